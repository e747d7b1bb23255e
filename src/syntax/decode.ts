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

const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/**
 * Decodes a text file as Python would, and also as people save it: UTF-16, and Windows-1252 with no coding line.
 * Throws `BadInput` for a binary file or an unknown encoding.
 */
export function decode(bytes: Uint8Array): Decoded {
  const mark = MARKS.find(([, start]) => start.every((byte, index) => bytes[index] === byte));
  const body = bytes.subarray(mark?.[1].length ?? 0);
  const encoding = mark?.[0] ?? unmarkedUtf16(bytes) ?? declaredEncoding(bytes) ?? "utf-8";
  const decoded = { ...decodeAs(body, encoding, mark !== undefined), hasByteOrderMark: mark !== undefined };
  if (decoded.text.includes("\0")) throw new BadInput("it is a binary file (it has a NUL byte)");
  return decoded;
}

function decodeAs(bytes: Uint8Array, encoding: string, isCertain: boolean): Omit<Decoded, "hasByteOrderMark"> {
  if (encoding !== "utf-8") return { text: iconv.decode(bytes, encoding, { stripBOM: false }), encoding };
  try {
    return { text: strictUtf8.decode(bytes), encoding };
  } catch {
    return isCertain ? { text: new TextDecoder().decode(bytes), encoding } : decodeAs(bytes, "windows-1252", false);
  }
}

/** Source starts in ASCII, so every other byte is zero. */
function unmarkedUtf16(bytes: Uint8Array): string | undefined {
  if (bytes.length < 4 || bytes.length % 2) return undefined;
  const isText = (byte: number): boolean => byte >= 9 && byte < 127;
  if (isText(bytes[0]) && bytes[1] === 0 && isText(bytes[2]) && bytes[3] === 0) return "utf-16le";
  return bytes[0] === 0 && isText(bytes[1]) && bytes[2] === 0 && isText(bytes[3]) ? "utf-16be" : undefined;
}

const looseUtf8 = new TextDecoder();

export function declaredEncoding(bytes: Uint8Array): string | undefined {
  const secondLine = bytes.indexOf(LINE_FEED) + 1;
  const headEnd = bytes.indexOf(LINE_FEED, secondLine);
  const head = bytes.subarray(0, headEnd < 0 ? HEAD_BYTES : Math.min(headEnd, HEAD_BYTES));
  const declared = head.includes(HASH) ? CODING_LINE.exec(looseUtf8.decode(head))?.[1] : undefined;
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
