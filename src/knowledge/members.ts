/** The public attributes of the commonest types, from `dir()`, with Python 2's. */
import { words } from "./python";

const SEALED: ReadonlyMap<string, ReadonlySet<string>> = new Map([
  [
    "builtins.str",
    words(`
    capitalize casefold center count decode encode endswith expandtabs find format format_map index isalnum isalpha
    isascii isdecimal isdigit isidentifier islower isnumeric isprintable isspace istitle isupper join ljust lower
    lstrip maketrans partition removeprefix removesuffix replace rfind rindex rjust rpartition rsplit rstrip split
    splitlines startswith strip swapcase title translate upper zfill
  `),
  ],
  [
    "builtins.bytes",
    words(`
    capitalize center count decode encode endswith expandtabs find fromhex hex index isalnum isalpha isascii isdigit
    islower isspace istitle isupper join ljust lower lstrip maketrans partition removeprefix removesuffix replace
    rfind rindex rjust rpartition rsplit rstrip split splitlines startswith strip swapcase title translate upper
    zfill
  `),
  ],
  [
    "builtins.int",
    words(`
    as_integer_ratio bit_count bit_length conjugate denominator from_bytes imag is_integer numerator real to_bytes
  `),
  ],
  [
    "builtins.bool",
    words(`
    as_integer_ratio bit_count bit_length conjugate denominator from_bytes imag numerator real to_bytes
  `),
  ],
  [
    "builtins.float",
    words(`
    as_integer_ratio conjugate fromhex hex imag is_integer real
  `),
  ],
  [
    "builtins.list",
    words(`
    append clear copy count extend index insert pop remove reverse sort
  `),
  ],
  [
    "builtins.tuple",
    words(`
    count index
  `),
  ],
  [
    "builtins.set",
    words(`
    add clear copy difference difference_update discard intersection intersection_update isdisjoint issubset
    issuperset pop remove symmetric_difference symmetric_difference_update union update
  `),
  ],
  [
    "builtins.frozenset",
    words(`
    copy difference intersection isdisjoint issubset issuperset symmetric_difference union
  `),
  ],
  [
    "builtins.dict",
    words(`
    clear copy fromkeys get has_key items iteritems iterkeys itervalues keys pop popitem setdefault update values
  `),
  ],
]);

const OF_FILES_AND_MATCHES = words(`
  buffer close closed detach encoding end endpos errors expand fileno findall finditer flags flush fullmatch group
  groupdict groupindex groups isatty lastgroup lastindex line_buffering match name newlines pattern pos re read
  readable readline readlines reconfigure regs scanner search seek seekable span split start string sub subn tell
  truncate writable write write_through writelines
`);

/** Whether instances of a class have just the attributes that it gives them. */
export function isSealed(type: string): boolean {
  return SEALED.has(type);
}

/** Whether it is certain that instances of a class have no such attribute. */
export function lacksAttribute(type: string, name: string): boolean {
  return SEALED.get(type)?.has(name) === false && !name.startsWith("__");
}

/** Whether it is certain that they have it. */
export function hasAttribute(type: string, name: string): boolean {
  return SEALED.get(type)?.has(name) === true;
}

/** Whether a base marks what kind of class derives from it, and gives it next to no attribute. */
export function isMarkerBase(type: string): boolean {
  return /^(?:(?:typing|abc|enum)\.|builtins\.(?:object|\w*(?:Error|Exception|Warning))$)/.test(type);
}

/** Whether a string, a number, a container, a file or a regular expression has the attribute. */
export function isCommonAttribute(name: string): boolean {
  return OF_FILES_AND_MATCHES.has(name) || [...SEALED.values()].some((names) => names.has(name));
}
