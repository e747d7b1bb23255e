import iconv from "iconv-lite";
import { BadInput } from "../base/errors";

export interface Decoded {
  /** Without a byte order mark. */
  readonly text: string;
  /** A name that iconv-lite knows. Encoding the text again may not give the same bytes, so compare before writing. */
  readonly encoding: string;
  readonly hasByteOrderMark: boolean;
}

const MARKS: readonly (readonly [string, readonly number[]])[] = [
  ["utf-8", [0xef, 0xbb, 0xbf]],
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

/** PEP 263: in the first line, or in the second after a comment or a blank line. */
const CODING_LINE = /^(?:[ \t\f]*(?:#[^\r\n]*)?(?:\r\n?|\n))??[ \t\f]*#[^\r\n]*?coding[:=][ \t]*([-\w.]+)/;
const HEAD_BYTES = 1024;
const LINE_FEED = 10;
const HASH = 35;

/** Python's names that iconv-lite spells differently. */
const PYTHON_NAMES: Readonly<Record<string, string | undefined>> = {
  latin: "latin1",
  l1: "latin1",
  isolatin1: "latin1",
  u8: "utf-8",
  utf: "utf-8",
  cp65001: "utf-8",
  utf8sig: "utf-8",
  ujis: "eucjp",
  uhc: "cp949",
  mbcs: "windows-1252",
  ansi: "windows-1252",
};

/** Nearly every file is UTF-8, which the platform decodes faster than iconv-lite, and with nothing to load. */
const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/**
 * Decodes a text file in the encoding that its byte order mark names, else its coding line, else UTF-8.
 * Throws `BadInput` for a binary file, an unknown encoding, or bytes that the encoding does not have.
 */
export function decode(bytes: Uint8Array): Decoded {
  const mark = MARKS.find(([, start]) => start.every((byte, index) => bytes[index] === byte));
  const body = bytes.subarray(mark?.[1].length ?? 0);
  const encoding = mark?.[0] ?? declaredEncoding(bytes) ?? "utf-8";
  const text = encoding === "utf-8" ? utf8.decode(body) : iconv.decode(body, encoding, { stripBOM: false });
  if (text.includes("\0"))
    throw new BadInput("it is a binary file (it has a NUL byte), or UTF-16 without a byte order mark");
  // The library gives U+FFFD for what it cannot read, but a file may also hold that character.
  const invalid = text.indexOf("\ufffd");
  if (invalid >= 0 && !iconv.encode(text, encoding).every((byte, index) => byte === body[index])) {
    const line = text.slice(0, invalid).split(/\r\n?|\n/).length;
    throw new BadInput(`line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8`);
  }
  return { text, encoding, hasByteOrderMark: mark !== undefined };
}

export function declaredEncoding(bytes: Uint8Array): string | undefined {
  const secondLine = bytes.indexOf(LINE_FEED) + 1;
  const headEnd = bytes.indexOf(LINE_FEED, secondLine);
  const head = bytes.subarray(0, headEnd < 0 ? HEAD_BYTES : Math.min(headEnd, HEAD_BYTES));
  const declared = head.includes(HASH) ? CODING_LINE.exec(utf8.decode(head))?.[1] : undefined;
  if (declared === undefined) return undefined;
  const plain = declared
    .toLowerCase()
    .replace(/-(?:unix|dos|mac)$/, "")
    .replace(/[-_.]/g, "");
  const name = PYTHON_NAMES[plain] ?? plain;
  // A file that could be read this far is not UTF-16, whatever it says; and ASCII is a part of UTF-8.
  if (/^(?:utf-?(?:8|16|32)|ascii$|usascii$)/.test(name)) return "utf-8";
  if (/^(?:hex|base64)$/.test(name) || !iconv.encodingExists(name))
    throw new BadInput(`its coding line names an unknown encoding, ${declared}`);
  return name;
}
