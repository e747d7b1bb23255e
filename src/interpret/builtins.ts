/** The builtins and the library functions that only compute, by dotted name. */
import { dictPairs, sortItems, type Invoke } from "./containers";
import { format, repr, str } from "./formatting";
import { fractionToFloat, roundFraction, shiftDecimal } from "./numbers";
import { binary, compare, isNumeric, order, parseNumber, toFloat, unary } from "./operators";
import { decode, strip } from "./strings";
import {
  asInteger,
  asString,
  dict,
  is,
  isTrue,
  iterate,
  known,
  lazySequence,
  length,
  list,
  set,
  take,
  tuple,
  typeName,
  unsure,
  type Args,
  type Value,
} from "./values";

export type Model = (args: Args, invoke: Invoke) => Value;

function only(args: Args): Value {
  const [value] = take(args, "");
  return value === undefined ? unsure("an argument is missing") : value;
}

/** Python itself refuses a longer integer. */
function numeral(value: Value): string {
  const LONGEST = 4300;
  return asString(value).length > LONGEST ? unsure("a number is written with too many digits") : strip(asString(value));
}

function float(value: Value): number {
  if (isNumeric(known(value))) return toFloat(value as number);
  const text = numeral(value);
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : unsure(`${repr(value)} is not a float`);
}

function whole(value: Value, round: (value: number) => number): bigint {
  if (typeof value !== "number") return asInteger(value);
  return Number.isFinite(value) ? BigInt(round(value)) : unsure("an infinite float has no integer");
}

const RADIX_PREFIXES: Readonly<Record<string, string | undefined>> = { 2: "0b", 8: "0o", 10: "", 16: "0x" };

function integer(args: Args): Value {
  const [value = 0n, base] = take(args, "", "base");
  if (typeof value !== "string" && base === undefined) return whole(value, Math.trunc);
  const prefix = RADIX_PREFIXES[String(asInteger(base ?? 10n))] ?? unsure("this base is not modelled");
  const [, sign, digits] = /^([-+]?)0*([\da-f]+)$/i.exec(numeral(value)) ?? unsure(`${repr(value)} is not an integer`);
  if (!prefix && /\D/.test(digits)) unsure(`${repr(value)} is not an integer`);
  return unary(sign || "+", asInteger(parseNumber(prefix + digits)));
}

function round(args: Args): Value {
  const [value = null, digits = null] = take(args, "number", "ndigits");
  const places = digits === null ? 0 : Number(asInteger(digits));
  if (Math.abs(places) > 300 || (typeof value === "number" && !Number.isFinite(value)))
    unsure("this rounding is not modelled");
  const power = 10n ** BigInt(Math.abs(places));
  if (typeof value !== "number") return places < 0 ? roundFraction(asInteger(value), power) * power : asInteger(value);
  const shifted = shiftDecimal(value, places);
  if (digits === null) return shifted;
  return shifted === 0n
    ? value * 0
    : places < 0
      ? fractionToFloat(shifted * power, 1n)
      : fractionToFloat(shifted, power);
}

const extreme =
  (direction: number): Model =>
  ({ positional, keywords }, invoke) => {
    const [key = null, otherwise] = take({ positional: [], keywords }, "key", "default");
    const items = positional.length === 1 ? iterate(positional[0], key === null) : positional;
    if (!items.length) return otherwise === undefined ? unsure("a sequence is empty") : otherwise;
    const keyed = items.map((item) => [key === null ? item : invoke(key, item), item]);
    return keyed.reduce((best, each) => (direction * order(each[0], best[0]) > 0 ? each : best))[1];
  };

/** Python would leave the rest of an iterator unread. */
function readAll(source: Value): Value[] {
  const items = iterate(source, true);
  if (is(source, "iterator")) source.invalidated = "it is an iterator that was partly read";
  return items;
}

function zip(sources: readonly Value[]): Value[][] {
  if (new Set(sources).size < sources.length && sources.some((each) => is(each, "iterator")))
    unsure("an iterator is read twice over");
  const columns = sources.map((source) => (is(source, "iterator") ? readAll(source) : iterate(source)));
  const count = columns.length ? Math.min(...columns.map((column) => column.length)) : 0;
  return Array.from({ length: count }, (_, row) => columns.map((column) => column[row]));
}

function isInstance(value: Value, type: Value): boolean {
  if (is(type, "tuple")) return type.items.some((each) => isInstance(value, each));
  const name =
    is(type, "library") && /^builtins\.(str|bytes|int|float|bool|list|tuple|dict|set|frozenset)$/.exec(type.name)?.[1];
  if (!name || is(value, "unknown", "library")) return unsure("this isinstance test is not modelled");
  return typeName(value) === name || (name === "int" && typeof value === "boolean");
}

function dedent(text: string): string {
  const lines = text.replace(/^[ \t]+$/gm, "").split("\n");
  const indents = lines.filter(Boolean).map((line) => /^[ \t]*/.exec(line)![0]);
  const margin = indents.reduce((common, indent) => {
    while (!indent.startsWith(common)) common = common.slice(0, -1);
    return common;
  }, indents[0] ?? "");
  return lines.map((line) => line.slice(margin.length)).join("\n");
}

const inBase =
  (specification: string): Model =>
  (args) =>
    format(asInteger(only(args)), specification);
const collected = (args: Args, anyOrder = false): Value[] => iterate(take(args, "")[0] ?? "", anyOrder);

export const COMPUTING_MODELS: Readonly<Record<string, Model>> = {
  "builtins.len": (args) => length(only(args)),
  "builtins.bool": (args) => args.positional.length > 0 && isTrue(only(args)),
  "builtins.int": integer,
  "builtins.float": (args) => float(only(args)),
  "builtins.repr": (args) => repr(only(args)),
  "builtins.format": (args) => format(take(args, "", "")[0] ?? null, asString(args.positional[1] ?? "")),
  "builtins.hex": inBase("#x"),
  "builtins.oct": inBase("#o"),
  "builtins.bin": inBase("#b"),
  "builtins.round": round,
  "builtins.min": extreme(-1),
  "builtins.max": extreme(1),
  "builtins.list": (args) => list(collected(args)),
  "builtins.tuple": (args) => tuple(collected(args)),
  "builtins.set": (args) => set(collected(args, true)),
  "builtins.frozenset": (args) => set(collected(args, true), "frozenset"),
  "builtins.dict": (args) => dict(dictPairs(args)),
  "builtins.dict.fromkeys": (args) =>
    dict(iterate(take(args, "", "")[0] ?? null).map((key) => [key, args.positional[1] ?? null])),
  "builtins.any": (args) => readAll(only(args)).some(isTrue),
  "builtins.all": (args) => readAll(only(args)).every(isTrue),
  "builtins.isinstance": (args) => isInstance(take(args, "", "")[0] ?? null, args.positional[1] ?? null),
  "builtins.pow": (args) => binary("**", take(args, "", "")[0] ?? null, args.positional[1] ?? null),
  "builtins.divmod": (args) =>
    tuple(["//", "%"].map((each) => binary(each, take(args, "", "")[0] ?? null, args.positional[1] ?? null))),
  "builtins.iter": (args) =>
    is(only(args), "iterator") ? only(args) : lazySequence("iterator", iterate(only(args)), args.positional),
  "builtins.reversed": (args) => lazySequence("iterator", iterate(only(args)).reverse(), args.positional),
  "builtins.zip": (args) => (
    take({ ...args, positional: [] }),
    lazySequence("iterator", zip(args.positional).map(tuple), args.positional)
  ),
  "builtins.str"(args) {
    const [value = "", encoding] = take(args, "object", "encoding");
    return encoding === undefined
      ? str(value)
      : is(value, "bytes")
        ? decode(value.text, encoding)
        : unsure("only bytes can be decoded");
  },
  "builtins.abs"(args) {
    const value = unary("+", only(args));
    return typeof value === "number" ? Math.abs(value) : compare("<", value, 0n) ? unary("-", value) : value;
  },
  "builtins.chr"(args) {
    const code = Number(asInteger(only(args)));
    return code >= 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff)
      ? String.fromCodePoint(code)
      : unsure("no character has this code");
  },
  "builtins.ord": (args) =>
    length(only(args)) === 1n ? BigInt(asString(only(args)).codePointAt(0)!) : unsure("ord needs one character"),
  "builtins.sum"(args) {
    const [items = null, start = 0n] = take(args, "", "start");
    const terms = [start, ...iterate(items, true)];
    const isRounded =
      terms.length > 3 && terms.some((term) => typeof term === "number" && !Number.isSafeInteger(term * 2 ** 20));
    if (isRounded || typeof start === "string") unsure("how this sum rounds depends on the version of Python");
    return terms.reduce((total, term) => binary("+", total, term));
  },
  "builtins.sorted"(args, invoke) {
    const [items = null, key = null, reverse] = take(args, "", "key", "reverse");
    return list(sortItems(iterate(items, key === null), key, reverse, invoke));
  },
  "builtins.range"(args) {
    const [first, second, step = 1n] = take(args, "", "", "").map((each) =>
      each === undefined ? each : asInteger(each),
    );
    if (first === undefined || step === 0n) return unsure("a range is malformed");
    return { kind: "range", start: second === undefined ? 0n : first, stop: second ?? first, step };
  },
  "builtins.enumerate"(args) {
    const [items = null, start = 0n] = take(args, "iterable", "start");
    return lazySequence(
      "iterator",
      iterate(items).map((item, at) => tuple([asInteger(start) + BigInt(at), item])),
      [items],
    );
  },
  "builtins.map": ({ positional: [callee = null, ...sources] }, invoke) =>
    lazySequence(
      "iterator",
      zip(sources).map((row) => invoke(callee, ...row)),
      sources,
    ),
  "builtins.filter": ({ positional: [test = null, items = null] }, invoke) =>
    lazySequence(
      "iterator",
      iterate(items).filter((item) => isTrue(test === null ? item : invoke(test, item))),
      [items],
    ),
  "builtins.next"(args) {
    const [source = null, otherwise] = take(args, "", "");
    if (!is(source, "iterator")) return unsure("next is not modelled for this");
    const item = known(source).items.length ? source.items.shift() : otherwise;
    return item === undefined ? unsure("an iterator is used up") : item;
  },
  "math.floor": (args) => whole(only(args), Math.floor),
  "math.ceil": (args) => whole(only(args), Math.ceil),
  "math.sqrt": (args) =>
    compare("<", only(args), 0n) ? unsure("a square root is of a negative number") : Math.sqrt(float(only(args))),
  "itertools.chain": ({ positional }) =>
    lazySequence(
      "iterator",
      positional.flatMap((each) => iterate(each)),
      positional,
    ),
  "itertools.chain.from_iterable"(args) {
    const sources = iterate(only(args));
    return lazySequence(
      "iterator",
      sources.flatMap((each) => iterate(each)),
      [only(args), ...sources],
    );
  },
  "textwrap.dedent": (args) => dedent(asString(only(args))),
  "typing.cast": (args) => take(args, "typ", "val")[1] ?? null,
};

const LOWER = "abcdefghijklmnopqrstuvwxyz";

export const LIBRARY_CONSTANTS: Readonly<Record<string, Value>> = {
  "math.pi": Math.PI,
  "math.e": Math.E,
  "math.tau": 2 * Math.PI,
  "math.inf": Infinity,
  "string.ascii_lowercase": LOWER,
  "string.ascii_uppercase": LOWER.toUpperCase(),
  "string.ascii_letters": LOWER + LOWER.toUpperCase(),
  "string.digits": "0123456789",
  "string.hexdigits": "0123456789abcdefABCDEF",
  "typing.TYPE_CHECKING": false,
  "os.curdir": ".",
  "os.pardir": "..",
  "os.path.curdir": ".",
  "os.path.pardir": "..",
};
