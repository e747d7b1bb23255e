/** Writes source files in the encoding that they came in. */
import { randomBytes } from "node:crypto";
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  fsyncSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import iconv from "iconv-lite";
import { BadInput, describeError } from "../../base/errors";
import { decode } from "../../syntax/decode";

/** `text` in the encoding of `original`, byte order mark included. */
export function encodeLike(original: Uint8Array, text: string): Buffer {
  const { encoding, hasByteOrderMark } = decode(original);
  return iconv.encode(text, encoding, { addBOM: hasByteOrderMark });
}

/** Replaces a file in one step, through links and with its permissions. Throws `BadInput` if it leaves the file alone. */
export function rewriteSource(path: string, before: string, after: string): void {
  let temporary: string | undefined;
  try {
    const real = realpathSync(path);
    const original = readFileSync(real);
    if (decode(original).text !== before) throw new BadInput("it has changed since it was read");
    if (!encodeLike(original, before).equals(original))
      throw new BadInput("its bytes would not survive being encoded again");
    const { mode, uid, gid } = statSync(real);
    if (!(mode & 0o222)) throw new BadInput("it is read-only");
    accessSync(real, constants.W_OK);
    const name = join(dirname(real), `.pyglass-${randomBytes(6).toString("hex")}.tmp`);
    const descriptor = openSync(name, "wx", 0o600);
    temporary = name;
    try {
      writeFileSync(descriptor, encodeLike(original, after));
      if (process.getuid && (uid !== process.getuid() || gid !== process.getgid?.())) fchownSync(descriptor, uid, gid);
      fchmodSync(descriptor, mode);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    if (!readFileSync(real).equals(original)) throw new BadInput("it has changed since it was read");
    renameSync(temporary, real);
  } catch (error) {
    if (temporary) rmSync(temporary, { force: true });
    if ((error as NodeJS.ErrnoException).code === "ENOTDIR")
      throw new BadInput("it lies in an archive, which is read-only");
    throw error instanceof BadInput ? error : new BadInput(describeError(error));
  }
}
