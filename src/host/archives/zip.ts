/** Lists a zip from its central directory. fflate's own reader does not say which members are links. */
import { Inflate } from "fflate";
import iconv from "iconv-lite";
import { BadInput, describeError } from "../../base/errors";
import type { Member } from "./member";

const END_OF_DIRECTORY = 0x06054b50;
const ZIP64_LOCATOR = 0x07064b50;
const DIRECTORY_ENTRY = 0x02014b50;
const LOCAL_HEADER = 0x04034b50;
const IN_ZIP64 = 0xffffffff;
const [ZIP64_FIELD, UNICODE_PATH_FIELD] = [0x0001, 0x7075];
const NAME_IS_UTF8 = 0x800;
const [STORED, DEFLATED] = [0, 8];
/** Deflate expands a thousandfold at most, so a member that lies about its size is caught within a few megabytes. */
const PIECE = 8192;

export function* zipMembers(bytes: Uint8Array): Generator<Member> {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const short = (at: number): number => view.getUint16(at, true);
  const word = (at: number): number => view.getUint32(at, true);
  const long = (at: number): number => Number(view.getBigUint64(at, true));

  let end = bytes.length - 22;
  while (end >= 0 && word(end) !== END_OF_DIRECTORY) end = bytes.length - end > 0x10016 ? -1 : end - 1;
  if (end < 0) throw new BadInput("it is not a zip, or it is cut short");
  const end64 = end >= 76 && word(end - 20) === ZIP64_LOCATOR ? end - 76 : undefined;
  const [length, offset] =
    end64 === undefined ? [word(end + 12), word(end + 16)] : [long(end64 + 40), long(end64 + 48)];
  const directoryEnd = end64 ?? end;
  // A zip may follow other bytes, such as the shebang of a .pyz.
  const shift = directoryEnd - length - offset;

  for (let at = offset + shift; at < directoryEnd; at += 46 + short(at + 28) + short(at + 30) + short(at + 32)) {
    if (shift < 0 || word(at) !== DIRECTORY_ENTRY) throw new BadInput("its list of members is damaged");
    const nameEnd = at + 46 + short(at + 28);
    const fieldsEnd = nameEnd + short(at + 30);
    const findField = (id: number): number => {
      let field = nameEnd;
      while (field < fieldsEnd && short(field) !== id) field += 4 + short(field + 2);
      return field;
    };
    const stored = bytes.subarray(at + 46, nameEnd);
    const unicode = findField(UNICODE_PATH_FIELD);
    // Python takes this field's name, if it was made for the stored one.
    const name =
      unicode < fieldsEnd && bytes[unicode + 4] === 1 && word(unicode + 5) === crc32(stored)
        ? decodeName(bytes.subarray(unicode + 9, unicode + 4 + short(unicode + 2)), true)
        : decodeName(stored, Boolean(short(at + 8) & NAME_IS_UTF8));
    let extra = findField(ZIP64_FIELD) - 4;
    const [size, packedSize, header] = [24, 20, 42].map((field) =>
      word(at + field) === IN_ZIP64 ? long((extra += 8)) : word(at + field),
    );
    const [isEncrypted, method, fileType] = [short(at + 8) & 1, short(at + 10), word(at + 38) >>> 28];
    yield {
      name,
      size,
      kind: fileType === 0o12 ? "link" : name.endsWith("/") ? "folder" : "file",
      read() {
        const local = header + shift;
        if (isEncrypted) throw new BadInput("it is encrypted");
        if (method !== STORED && method !== DEFLATED)
          throw new BadInput(`its compression (method ${method}) is not supported`);
        if (local + 30 > bytes.length || word(local) !== LOCAL_HEADER) throw new BadInput("it is damaged");
        const start = local + 30 + short(local + 26) + short(local + 28);
        const packed = bytes.subarray(start, start + packedSize);
        if (method === DEFLATED) return inflate(packed, size);
        if (packed.length !== size) throw new BadInput("its size is not the one that it declares");
        return new Uint8Array(packed);
      },
    };
  }
}

/** Without the flag a name is in code page 437, but `zip` and macOS write UTF-8 and leave the flag out. */
function decodeName(bytes: Uint8Array, isUtf8: boolean): string {
  const name = iconv.decode(bytes, "utf-8");
  return isUtf8 || !name.includes("\ufffd") ? name : iconv.decode(bytes, "cp437");
}

function crc32(bytes: Uint8Array): number {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

function inflate(packed: Uint8Array, size: number): Uint8Array {
  const content = new Uint8Array(size);
  let filled = 0;
  const inflater = new Inflate((piece) => {
    if (filled + piece.length > size) throw new BadInput("it is larger than it declares");
    content.set(piece, filled);
    filled += piece.length;
  });
  try {
    for (let at = 0; at < packed.length; at += PIECE)
      inflater.push(packed.subarray(at, at + PIECE), at + PIECE >= packed.length);
  } catch (error) {
    throw error instanceof BadInput ? error : new BadInput(`it is damaged (${describeError(error)})`);
  }
  if (filled < size) throw new BadInput("it is cut short");
  return content;
}
