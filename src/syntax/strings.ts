/** The values of string literals, read from the source. */

export interface Quoting {
  /** Where the text between the quotes starts and ends. */
  readonly start: number;
  readonly end: number;
  readonly isRaw: boolean;
  readonly isBytes: boolean;
  readonly isFormatted: boolean;
  readonly isTemplate: boolean;
  /** Python 2's backticks, which the grammar takes for quotes. */
  readonly isRepr: boolean;
}

export function quotingOf(source: string, start: number, end: number): Quoting {
  let quote = start;
  while (quote < end && !"\"'`".includes(source[quote])) quote++;
  const prefix = quote === start ? "" : source.slice(start, quote).toLowerCase();
  const width = end - quote >= 6 && source[quote + 1] === source[quote] && source[quote + 2] === source[quote] ? 3 : 1;
  return {
    start: quote + width,
    end: Math.max(quote + width, end - width),
    isRaw: prefix.includes("r"),
    isBytes: prefix.includes("b"),
    isFormatted: prefix.includes("f") || prefix.includes("t"),
    isTemplate: prefix.includes("t"),
    isRepr: source[quote] === "`",
  };
}

const SIMPLE_ESCAPES: Readonly<Record<string, string | undefined>> = {
  "\\": "\\",
  "'": "'",
  '"': '"',
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\n": "",
  "\r": "",
  "\r\n": "",
};
const SPECIAL = /\\(?:\r\n|[0-7]{1,3}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[^{}])|\r\n?|\{\{|\}\}/g;

/** The value of `source` from `start` to `end`, inside quotes. `offsets` gets the place of each of its characters. */
export function unescape(source: string, start: number, end: number, quoting: Quoting, offsets?: number[]): string {
  const written = source.slice(start, end);
  let done = 0;
  const note = (upTo: number): void => {
    for (; offsets && done < upTo; done++) offsets.push(start + done);
  };
  const value = written.replace(SPECIAL, (special: string, at: number) => {
    const meaning = meaningOf(special, quoting);
    note(at);
    for (let index = 0; offsets && index < meaning.length; index++) offsets.push(start + at);
    done = at + special.length;
    return meaning;
  });
  note(written.length);
  return value;
}

function meaningOf(special: string, { isRaw, isBytes, isFormatted }: Quoting): string {
  if (special[0] === "\r") return "\n";
  if (special[0] !== "\\") return isFormatted ? special[0] : special;
  if (isRaw) return special.replace(/\r\n?/, "\n");
  const body = special.slice(1);
  if (/^[0-7]/.test(body)) return String.fromCharCode(parseInt(body, 8) & (isBytes ? 0xff : 0xffff));
  if (body.length <= 2) return SIMPLE_ESCAPES[body] ?? special;
  const code = parseInt(body.slice(1), 16);
  return (isBytes && body[0] !== "x") || code > 0x10ffff ? special : String.fromCodePoint(code);
}

/** `\N{DASH}` would need Unicode's table of names. */
export function hasNamedEscape(source: string, quoting: Quoting): boolean {
  return !quoting.isRaw && !quoting.isBytes && source.slice(quoting.start, quoting.end).includes("\\N{");
}

/** The value of adjacent literals without fields, such as `"a" 'b'`, with any comments between them. */
export function valueOfLiterals(written: string): string {
  const opening = /#[^\r\n]*|[a-zA-Z]{0,2}("""|'''|"|')/g;
  let value = "";
  for (let match = opening.exec(written); match; match = opening.exec(written)) {
    const quote = match[1] as string | undefined;
    if (!quote) continue;
    let end = opening.lastIndex;
    while (end < written.length && !written.startsWith(quote, end)) end += written[end] === "\\" ? 2 : 1;
    opening.lastIndex = end + quote.length;
    const quoting = quotingOf(written, match.index, opening.lastIndex);
    value += unescape(written, quoting.start, quoting.end, quoting);
  }
  return value;
}
