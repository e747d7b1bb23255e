/** Writes files whole or not at all, and source in the encoding that it came in. */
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
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { BadInput, describeError } from "../../base/errors";
import { CHANGED, encodeEdited } from "../encoding";

const CAUSES: Readonly<Record<string, string | undefined>> = {
  ENOENT: "it does not exist",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "it would be larger than the system allows",
  EACCES: "permission to write it is denied",
  EPERM: "permission to write it is denied",
  EROFS: "it is on a read-only disk",
  EISDIR: "it is a folder",
};

export function whyNotWritten(error: unknown): string {
  return CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? describeError(error);
}

/** Replaces a file in one step, through links and with its permissions. Throws `BadInput` if it leaves the file alone. */
export function rewriteSource(path: string, before: string, after: string): void {
  try {
    const real = realpathSync(path);
    const original = readFileSync(real);
    const edited = encodeEdited(original, before, after);
    const like = statSync(real);
    if (!(like.mode & 0o222)) throw new BadInput("it is read-only");
    accessSync(real, constants.W_OK);
    writeWhole(real, edited, { like, mayReplace: () => readFileSync(real).equals(original) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOTDIR")
      throw new BadInput("it lies in an archive, which is read-only");
    throw new BadInput(whyNotWritten(error));
  }
}

interface WriteOptions {
  /** The file whose owner and permissions the new one gets. */
  readonly like?: Stats;
  /** Asked at the last moment. */
  readonly mayReplace?: () => boolean;
}

/** Writes beside the file and renames, so that a failure leaves the old file and nothing else. */
export function writeWhole(path: string, content: Uint8Array, { like, mayReplace }: WriteOptions = {}): void {
  const temporary = join(dirname(path), `.pyglass-${randomBytes(6).toString("hex")}.tmp`);
  const descriptor = openSync(temporary, "wx", like ? 0o600 : 0o666);
  try {
    try {
      writeFileSync(descriptor, content);
      if (like && process.getuid && (like.uid !== process.getuid() || like.gid !== process.getgid?.()))
        fchownSync(descriptor, like.uid, like.gid);
      if (like) fchmodSync(descriptor, like.mode);
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    if (mayReplace?.() === false) throw new BadInput(CHANGED);
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}
