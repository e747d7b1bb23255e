/** The methods of `str` and `bytes`. */
import { braceFormat, pad } from "./formatting";
import { getItem } from "./operators";
import {
  asInteger,
  asString,
  bytes,
  characters,
  checkSize,
  is,
  isTrue,
  iterate,
  list,
  sized,
  take,
  tuple,
  unsure,
  type Args,
  type Value,
} from "./values";

type StringMethod = (text: string, args: Args) => Value;

const SPACES =
  "\t\n\v\f\r\x1c\x1d\x1e\x1f \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000";
const LINE_BREAKS = "\n\v\f\r\x1c\x1d\x1e\x85\u2028\u2029";
const LINE = new RegExp(`([^${LINE_BREAKS}]*)(\r\n|[${LINE_BREAKS}]|$)`, "g");

export function strip(text: string, left = true, right = true, unwanted = SPACES): string {
  const all = characters(text);
  const removed = new Set(unwanted);
  let [start, end] = [0, all.length];
  while (left && start < end && removed.has(all[start])) start++;
  while (right && start < end && removed.has(all[end - 1])) end--;
  return [...all.slice(start, end)].join("");
}

const reverse = (text: string): string => [...text].reverse().join("");

function split(text: string, separator: Value, most: Value): string[] {
  const limit = Number(asInteger(most));
  if (separator !== null) {
    const parts = text.split(asString(separator) || unsure("a separator is empty"));
    return limit < 0 || parts.length <= limit
      ? parts
      : [...parts.slice(0, limit), parts.slice(limit).join(asString(separator))];
  }
  const words = [...text.matchAll(new RegExp(`[^${SPACES}]+`, "g"))];
  const whole = words.map(([word]) => word);
  return limit < 0 || words.length <= limit ? whole : [...whole.slice(0, limit), text.slice(words[limit].index)];
}

/** Outside ASCII, JavaScript and Python differ on case and on classes of characters. */
function ascii(text: string): string {
  return /[^\0-\x7f]/.test(text) ? unsure("this method is modelled only for ASCII") : text;
}

export function encode(text: string, encoding: Value = "utf-8"): string {
  if (!/^utf[-_]?8$/i.test(asString(encoding))) return asciiIn(text, encoding);
  if (/\p{Cs}/u.test(text)) unsure("a lone surrogate cannot be encoded");
  return sized(Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join(""));
}

export function decode(raw: string, encoding: Value = "utf-8"): string {
  const name = asString(encoding);
  if (/^(latin[-_]?1|iso-8859-1)$/i.test(name)) return raw;
  if (!/^utf[-_]?8([-_]sig)?$/i.test(name)) return asciiIn(raw, name);
  try {
    const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: !/sig$/i.test(name) });
    return decoder.decode(new Uint8Array(raw.length).map((_, at) => raw.charCodeAt(at)));
  } catch {
    return unsure("the bytes are not UTF-8");
  }
}

function asciiIn(text: string, encoding: Value): string {
  return /^(ascii|latin[-_]?1|iso-8859-1|cp1252)$/i.test(asString(encoding))
    ? ascii(text)
    : unsure("the encoding is not modelled");
}

const plain =
  (run: (text: string) => Value): StringMethod =>
  (text, args) => (take(args), run(text));
const withText =
  (run: (text: string, other: string) => Value): StringMethod =>
  (text, args) =>
    run(text, asString(take(args, "")[0]));
const matching = (pattern: RegExp): StringMethod => plain((text) => pattern.test(ascii(text)));
const stripping =
  (left: boolean, right: boolean): StringMethod =>
  (text, args) =>
    strip(text, left, right, asString(take(args, "")[0] ?? SPACES));
const affix =
  (test: (text: string, part: string) => boolean): StringMethod =>
  (text, args) => {
    const [parts] = take(args, "");
    return (is(parts, "tuple") ? parts.items : [parts]).some((part) => test(text, asString(part)));
  };
const finding = (last: boolean, required: boolean): StringMethod =>
  withText((text, part) => {
    const at = last ? text.lastIndexOf(part) : text.indexOf(part);
    return at >= 0 ? BigInt(characters(text.slice(0, at)).length) : required ? unsure("a substring is missing") : -1n;
  });
const partitioning = (last: boolean): StringMethod =>
  withText((text, part) => {
    if (!part) unsure("a separator is empty");
    const at = last ? text.lastIndexOf(part) : text.indexOf(part);
    return tuple(
      at >= 0 ? [text.slice(0, at), part, text.slice(at + part.length)] : last ? ["", "", text] : [text, "", ""],
    );
  });
const padding =
  (align: string): StringMethod =>
  (text, args) => {
    const [size, fill = " "] = take(args, "", "");
    const width = Number(asInteger(size));
    if (characters(asString(fill)).length !== 1) unsure("a fill is not one character");
    const oddOneFirst = align === "^" && width % 2 === 1 && (width - characters(text).length) % 2 === 1;
    return pad(oddOneFirst ? asString(fill) + text : text, width, asString(fill), align);
  };

function formatField(value: Value, part: string): Value {
  if (part.startsWith(".")) return unsure("an attribute in a format is not modelled");
  const key = part.slice(1, -1);
  return getItem(value, /^\d+$/.test(key) ? BigInt(key) : key);
}

export const STRING_METHODS: Readonly<Record<string, StringMethod>> = {
  upper: plain((text) => text.toUpperCase()),
  lower: plain((text) => text.toLowerCase()),
  casefold: plain((text) => ascii(text).toLowerCase()),
  title: plain((text) =>
    ascii(text)
      .toLowerCase()
      .replace(/(?<![a-z])[a-z]/g, (letter) => letter.toUpperCase()),
  ),
  capitalize: plain((text) => ascii(text).slice(0, 1).toUpperCase() + text.slice(1).toLowerCase()),
  isdigit: matching(/^\d+$/),
  isdecimal: matching(/^\d+$/),
  isnumeric: matching(/^\d+$/),
  isalpha: matching(/^[a-z]+$/i),
  isalnum: matching(/^[a-z\d]+$/i),
  isidentifier: matching(/^[a-z_]\w*$/i),
  isupper: plain((text) => /[A-Z]/.test(ascii(text)) && !/[a-z]/.test(text)),
  islower: plain((text) => /[a-z]/.test(ascii(text)) && !/[A-Z]/.test(text)),
  isspace: plain((text) => text !== "" && strip(text) === ""),
  strip: stripping(true, true),
  lstrip: stripping(true, false),
  rstrip: stripping(false, true),
  startswith: affix((text, part) => text.startsWith(part)),
  endswith: affix((text, part) => text.endsWith(part)),
  removeprefix: withText((text, part) => (text.startsWith(part) ? text.slice(part.length) : text)),
  removesuffix: withText((text, part) => (text.endsWith(part) ? text.slice(0, text.length - part.length) : text)),
  find: finding(false, false),
  rfind: finding(true, false),
  index: finding(false, true),
  rindex: finding(true, true),
  count: withText((text, part) => BigInt(part ? text.split(part).length - 1 : characters(text).length + 1)),
  partition: partitioning(false),
  rpartition: partitioning(true),
  ljust: padding("<"),
  rjust: padding(">"),
  center: padding("^"),
  zfill(text, args) {
    const sign = /^[-+]?/.exec(text)![0];
    return sign + pad(text.slice(sign.length), Number(asInteger(take(args, "")[0])) - sign.length, "0", ">");
  },
  split(text, args) {
    const [separator = null, most = -1n] = take(args, "sep", "maxsplit");
    return list(split(text, separator, most));
  },
  rsplit(text, args) {
    const [separator = null, most = -1n] = take(args, "sep", "maxsplit");
    return list(
      split(reverse(text), separator === null ? null : reverse(asString(separator)), most)
        .map(reverse)
        .reverse(),
    );
  },
  splitlines(text, args) {
    const keep = isTrue(take(args, "keepends")[0] ?? false);
    return list([...text.matchAll(LINE)].filter(([line]) => line).map(([line, bare]) => (keep ? line : bare)));
  },
  join(text, args) {
    const parts = iterate(take(args, "")[0] ?? null).map(asString);
    checkSize(parts.reduce((size, part) => size + part.length + text.length, 0));
    return parts.join(text);
  },
  replace(text, args) {
    const [old, replacement, most = -1n] = take(args, "", "", "");
    const parts = split(text, asString(old), most);
    checkSize(text.length + parts.length * asString(replacement).length);
    return parts.join(asString(replacement));
  },
  format: (text, args) => braceFormat(text, args, formatField),
  encode: (text, args) => bytes(encode(text, take(args, "encoding")[0])),
};

export const BYTES_METHODS: Readonly<Record<string, StringMethod>> = {
  decode: (text, args) => decode(text, take(args, "encoding")[0]),
  strip: plain((text) => bytes(strip(text, true, true, " \t\n\r\v\f"))),
  hex: plain((text) => sized([...text].map((byte) => byte.charCodeAt(0).toString(16).padStart(2, "0")).join(""))),
};
