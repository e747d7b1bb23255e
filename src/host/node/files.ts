import {
  closeSync,
  constants,
  type Dirent,
  fstatSync,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
} from "node:fs";
import { resolve } from "node:path";
import { describeError } from "../../base/errors";
import type { EntryKind, FileStat, FileSystem, FolderEntry } from "../../base/files";
import { childOf } from "../../base/paths";

const CAUSES: Readonly<Record<string, string | undefined>> = {
  EACCES: "permission to read it is denied",
  EPERM: "permission to read it is denied",
  ELOOP: "it is a link that leads in a circle",
  EISDIR: "it is a folder",
  ENOTDIR: "it is not a folder",
  ENAMETOOLONG: "its path is too long",
};

/** A path of this machine as the engine spells it: absolute, with `/`, and with a drive letter in lower case. */
export function toEnginePath(path: string): string {
  return process.platform === "win32" ? fromWindowsPath(resolve(path)) : resolve(path);
}

export function fromWindowsPath(path: string): string {
  return path.replaceAll("\\", "/").replace(/^[A-Z]:/, (drive) => drive.toLowerCase());
}

export class NodeFiles implements FileSystem {
  stat(path: string): FileStat | undefined {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      return (
        stats && {
          kind: kindOf(stats),
          size: stats.size,
          stamp: `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}`,
        }
      );
    } catch {
      return undefined;
    }
  }

  list(folder: string): readonly FolderEntry[] {
    return explained(folder, () => readdirSync(folder, { withFileTypes: true })).map((entry) => {
      const isLink = entry.isSymbolicLink();
      return {
        name: entry.name,
        kind: isLink ? (this.stat(childOf(folder, entry.name))?.kind ?? "other") : kindOf(entry),
        isLink,
      };
    });
  }

  read(path: string, maxBytes = Infinity): Uint8Array {
    // Without O_NONBLOCK, opening a FIFO waits for a writer.
    const descriptor = explained(path, () => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
    try {
      const stats = fstatSync(descriptor);
      if (!stats.isFile()) throw new Error(stats.isDirectory() ? CAUSES.EISDIR : "it is not a regular file");
      const bytes = Buffer.allocUnsafe(Math.min(stats.size, maxBytes));
      let size = 0;
      for (let count = 1; count > 0 && size < bytes.length; size += count)
        count = readSync(descriptor, bytes, size, bytes.length - size, size);
      return bytes.subarray(0, size);
    } finally {
      closeSync(descriptor);
    }
  }

  realPath(path: string): string {
    return toEnginePath(explained(path, () => realpathSync.native(path)));
  }
}

function kindOf(entry: Stats | Dirent): EntryKind {
  return entry.isFile() ? "file" : entry.isDirectory() ? "folder" : "other";
}

/** Node spells the bytes of a name that are not UTF-8 as U+FFFD, and then cannot find the file. */
export function whyMissing(path: string): string {
  return path.includes("\ufffd") ? "its name is not valid UTF-8" : "it does not exist";
}

function explained<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    throw new Error(code === "ENOENT" ? whyMissing(path) : (CAUSES[code] ?? describeError(error)), { cause: error });
  }
}
