/** What the caches of facts and of graphs share. */
import { closeSync, fstatSync, openSync, readdirSync, readSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";

const STALE_TEMPORARY_MILLISECONDS = 60 * 60 * 1000;

/** Removes the files that were used longest ago, and what a killed writer left. */
export function evict(folder: string, extension: string, maxBytes: number, maxFiles: number): void {
  const files = readdirSync(folder)
    .filter((name) => name.endsWith(extension) || name.endsWith(".tmp"))
    .flatMap((name) => {
      const stats = statSync(join(folder, name), { throwIfNoEntry: false });
      return stats ? [{ path: join(folder, name), size: stats.size, time: stats.mtimeMs }] : [];
    });
  let bytes = 0;
  files
    .sort((left, right) => right.time - left.time)
    .forEach(({ path, size, time }, index) => {
      const isSurplus = path.endsWith(".tmp")
        ? Date.now() - time > STALE_TEMPORARY_MILLISECONDS
        : (bytes += size) > maxBytes || index >= maxFiles;
      if (isSurplus) rmSync(path, { force: true });
    });
}

export function readPart(path: string, offset: number, length: number): Buffer | undefined {
  let part: Buffer | undefined;
  attempt(() => {
    const descriptor = openSync(path, "r");
    try {
      if (offset + length > fstatSync(descriptor).size) return;
      const bytes = Buffer.allocUnsafeSlow(length);
      if (readSync(descriptor, bytes, 0, length, offset) === length) part = bytes;
    } finally {
      closeSync(descriptor);
    }
  });
  return part;
}

/** A cache that cannot be read or written is only slower, so its failures are not the user's concern. */
export function attempt(action: () => unknown): boolean {
  try {
    action();
    return true;
  } catch {
    return false;
  }
}
