/** Values as text: `repr`, `str`, `format`, `%` and `str.format`, and as JSON. */
import type { Json } from "../base/extracts";
import { MAX_VALUE_DEPTH, MAX_VALUE_SIZE } from "../base/limits";
import { floatRepr, formatFloatSize, isNegative } from "./numbers";
import {
  characters,
  checkSize,
  contents,
  hashKey,
  is,
  known,
  sized,
  typeName,
  unsure,
  type Args,
  type Value,
} from "./values";

const ESCAPES: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t", "\\": "\\\\", "'": "\\'" };
const MOST_DIGITS = 4300;

function escapeCharacter(character: string): string {
  const code = character.codePointAt(0)!;
  const [letter, width] = code < 0x100 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
  return ESCAPES[character] ?? `\\${letter}${code.toString(16).padStart(width, "0")}`;
}

function quote(text: string, unprintable: RegExp): string {
  const mark = text.includes("'") && !text.includes('"') ? '"' : "'";
  return (
    mark + text.replace(unprintable, (found) => (found === "'" && mark === '"' ? found : escapeCharacter(found))) + mark
  );
}

/** `anyOrder` allows sets, whose order Python does not fix. */
export function repr(value: Value, anyOrder = false, depth = 0): string {
  known(value);
  if (depth > MAX_VALUE_DEPTH) unsure("it is nested too deeply");
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "number") return floatRepr(value);
  if (typeof value === "string") return sized(quote(value, /[\\']|(?! )[\p{C}\p{Z}]/gu));
  if (typeof value === "bigint") {
    return anyOrder || String(value).length <= MOST_DIGITS
      ? String(value)
      : unsure("Python refuses to print so long an integer");
  }
  let size = 0;
  const show = (item: Value): string => {
    const text = repr(item, anyOrder, depth + 1);
    checkSize(text.length);
    if ((size += text.length + 2) > MAX_VALUE_SIZE) checkSize(size);
    return text;
  };
  const items = (): string => contents(value).map(show).join(", ");
  switch (value.kind) {
    case "bytes":
      return `b${quote(value.text, /[\\']|[^ -~]/g)}`;
    case "list":
      return `[${items()}]`;
    case "tuple":
      return `(${items()}${value.items.length === 1 ? "," : ""})`;
    case "dict":
      return `{${[...value.entries.values()].map((pair) => pair.map(show).join(": ")).join(", ")}}`;
    case "range":
      return `range(${value.start}, ${value.stop}${value.step === 1n ? "" : `, ${value.step}`})`;
    case "set":
    case "frozenset":
      if (value.members.size > 1 && !anyOrder) unsure("it depends on the order of a set");
      return !value.members.size
        ? `${value.kind}()`
        : value.kind === "set"
          ? `{${items()}}`
          : `frozenset({${items()}})`;
    case "library":
      return unsure(`it depends on ${value.name}`);
    default:
      return unsure(
        `it ${depth ? "holds" : "is"} ${/^[aeiou]/.test(typeName(value)) ? "an" : "a"} ${typeName(value)}, not a constant`,
      );
  }
}

export function str(value: Value): string {
  return typeof value === "string" ? value : is(value, "native") && value.text !== undefined ? value.text : repr(value);
}

/** `!s`, `!r` or `!a`. */
export function convert(value: Value, letter: string): string {
  if (letter === "s") return str(value);
  return letter === "r" ? repr(value) : repr(value).replace(/[^\0-\x7f]/gu, escapeCharacter);
}

/** Call `repr` first: it refuses what is unknown, too deep or too large. */
export function toJson(value: Value): Json {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === "number") return Number.isFinite(value) ? value : floatRepr(value);
  if (typeof value !== "object" || value === null) return value;
  if (is(value, "bytes", "range")) return repr(value);
  if (!is(value, "dict")) return contents(value).map(toJson);
  const pairs = [...value.entries.values()];
  const fields = Object.fromEntries(
    pairs.map(([key, item]) => [typeof key === "string" ? key : repr(key, true), toJson(item)]),
  );
  return Object.keys(fields).length === pairs.length ? fields : pairs.map((pair) => pair.map(toJson));
}

export function pad(text: string, width: number, fill: string, align: string): string {
  checkSize(width);
  const missing = Math.max(0, width - characters(text).length);
  const before = align === "<" ? 0 : align === "^" ? missing >> 1 : missing;
  return fill.repeat(before) + text + fill.repeat(missing - before);
}

const RADIXES: Readonly<Record<string, number>> = { "": 10, d: 10, b: 2, o: 8, x: 16, X: 16 };
const SPECIFICATION = /^(?:(.)?([<>=^]))?([-+ ])?(#)?(0)?(\d+)?([,_])?(?:\.(\d+))?([bdeEfFgGosxX%])?$/su;

export function format(value: Value, specification: string): string {
  if (!specification) return str(value);
  const refuse = (): never => unsure(`the format "${specification}" is not modelled for a ${typeName(known(value))}`);
  const [, fill, align, sign, alternate, zero, width, grouping, precision, type = ""] =
    SPECIFICATION.exec(specification) ?? refuse();
  const filler = fill ?? (zero ? "0" : " ");
  if (Number(precision) > MOST_DIGITS) refuse();
  if (typeof value === "string") {
    if (sign || alternate || grouping || align === "=" || !"s".includes(type)) refuse();
    return pad(
      precision ? [...value].slice(0, Number(precision)).join("") : value,
      Number(width ?? 0),
      filler,
      align ?? "<",
    );
  }
  if (typeof value === "object" || type === "s") return refuse();
  let digits: string;
  let prefix = (typeof value === "number" ? isNegative(value) : BigInt(value) < 0n)
    ? "-"
    : sign && sign !== "-"
      ? sign
      : "";
  if (typeof value !== "number" && type in RADIXES) {
    if (precision || (grouping && RADIXES[type] !== 10)) refuse();
    digits = (RADIXES[type] === 10 ? repr(BigInt(value)) : BigInt(value).toString(RADIXES[type])).replace("-", "");
    if (alternate && RADIXES[type] !== 10) prefix += `0${type}`;
  } else {
    const size = Math.abs(Number(value));
    if (alternate || (type ? type in RADIXES : precision) || (typeof value === "bigint" && size === Infinity)) refuse();
    const places = Number(precision ?? 6);
    digits =
      type === "%"
        ? `${formatFloatSize(size * 100, "f", places)}%`
        : type
          ? formatFloatSize(size, type.toLowerCase(), places)
          : floatRepr(size);
  }
  if (/[A-Z]/.test(type)) digits = digits.toUpperCase();
  const alignment = align ?? (zero ? "=" : ">");
  if (grouping) {
    if (alignment === "=" && filler === "0") refuse();
    digits = digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, grouping));
  }
  return alignment === "="
    ? prefix + pad(digits, Number(width ?? 0) - prefix.length, filler, ">")
    : pad(prefix + digits, Number(width ?? 0), filler, alignment);
}

/** `template % operand`. */
export function percentFormat(template: string, operand: Value): string {
  const queue = is(known(operand), "tuple") ? [...contents(operand)] : [operand];
  let size = 0;
  const text = template.replace(/%(?:\(([^()]*)\))?([-+ #0]*)(\d*)(\.\d+)?(.?)/gs, (whole, ...groups: string[]) => {
    if (whole === "%%") return "%";
    const [key, flags, width, precision = "", type] = groups;
    let value =
      key === undefined ? queue.shift() : is(operand, "dict") ? operand.entries.get(hashKey(key))?.[1] : undefined;
    if (value === undefined) return unsure("a % format lacks an argument");
    const left = flags.includes("-");
    let piece: string;
    if (/[sra]/.test(type)) {
      piece = format(convert(value, type), `${left ? "<" : ">"}${width}${precision}`);
    } else {
      if (!/[dixXoeEfFgG]/.test(type) || typeof known(value) === "string")
        unsure(`the format "${whole}" is not modelled here`);
      if (/[di]/.test(type) && typeof value === "number" && Number.isFinite(value)) value = BigInt(Math.trunc(value));
      const options = (flags.includes("+") ? "+" : flags.includes(" ") ? " " : "") + (flags.includes("#") ? "#" : "");
      const zero = !left && flags.includes("0") ? "0" : "";
      piece = format(value, `${left ? "<" : ""}${options}${zero}${width}${precision}${type === "i" ? "d" : type}`);
    }
    checkSize((size += piece.length));
    return piece;
  });
  return queue.length && !is(operand, "dict") ? unsure("a % format has too many arguments") : text;
}

/** `template.format(...)`. `member` reads a field's `.name` and `[key]` parts. */
export function braceFormat(template: string, args: Args, member: (value: Value, part: string) => Value): string {
  let next = 0;
  let size = 0;
  const numbering = new Set<boolean>();
  const expand = (text: string): string =>
    text.replace(
      /\{\{|\}\}|\{(\w*)((?:\.\w+|\[\w+\])*)(?:!([sra]))?(?::((?:[^{}]|\{\w*\})*))?\}|[{}]/g,
      (whole, ...groups: string[]) => {
        const [name, path, conversion, specification = ""] = groups;
        if (name === undefined) return whole.length === 2 ? whole[0] : unsure("a format field is not modelled");
        const numbered = /^\d*$/.test(name);
        if (numbered && numbering.add(name === "").size > 1) unsure("a format mixes its numbering");
        const argument = numbered ? args.positional[name ? Number(name) : next++] : args.keywords.get(name);
        if (argument === undefined) return unsure("a format lacks an argument");
        const value = (path.match(/\.\w+|\[\w+\]/g) ?? ([] as string[])).reduce<Value>(member, argument);
        const piece = format(conversion ? convert(value, conversion) : value, expand(specification));
        checkSize((size += piece.length));
        return piece;
      },
    );
  return expand(template);
}
