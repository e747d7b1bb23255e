import type { FileStat, FileSystem, FolderEntry } from "../base/files";
import { childOf } from "../base/paths";

interface Listing {
  readonly stamp: string | undefined;
  readonly names: ReadonlySet<string>;
}

/**
 * Storage that notes what is looked at, and can tell which of that has changed since. A watcher's events come late, so
 * a program that edits a file and asks at once would get the answer for the old text.
 */
export class ObservedFiles implements FileSystem {
  private readonly versions = new Map<string, string | undefined>();
  private readonly listings = new Map<string, Listing>();

  constructor(private readonly stored: FileSystem) {}

  stat(path: string): FileStat | undefined {
    const stat = this.stored.stat(path);
    // The first look counts: whoever took it may still rely on what it gave.
    if (!this.versions.has(path)) this.versions.set(path, versionOf(stat));
    return stat;
  }

  list(folder: string): readonly FolderEntry[] {
    const stamp = this.stat(folder)?.stamp;
    const entries = this.stored.list(folder);
    if (!this.listings.has(folder))
      this.listings.set(folder, { stamp, names: new Set(entries.map(({ name }) => name)) });
    return entries;
  }

  read(path: string, maxBytes?: number): Uint8Array {
    if (!this.versions.has(path)) this.stat(path);
    return this.stored.read(path, maxBytes);
  }

  realPath(path: string): string {
    return this.stored.realPath(path);
  }

  /** The files and folders that were changed, created or deleted since the last call. */
  takeChanges(): string[] {
    const changed = new Set<string>();
    for (const [path, version] of this.versions) {
      const stat = this.stored.stat(path);
      const listing = this.listings.get(path);
      if (versionOf(stat) !== version) {
        changed.add(path);
        this.versions.set(path, versionOf(stat));
        this.listings.delete(path);
      } else if (listing && listing.stamp !== stat?.stamp) {
        for (const name of this.relist(path, listing)) changed.add(childOf(path, name));
      }
    }
    return [...changed];
  }

  /** The names that have come or gone. Reporting the folder itself would have all of its files read again. */
  private relist(folder: string, { names: before }: Listing): string[] {
    this.listings.delete(folder);
    try {
      const after = new Set(this.list(folder).map(({ name }) => name));
      return [...before, ...after].filter((name) => before.has(name) !== after.has(name));
    } catch {
      // It can no longer be listed, and the engine will name the cause.
      return [...before];
    }
  }
}

/** What a folder holds is followed by its listing. */
function versionOf(stat: FileStat | undefined): string | undefined {
  return stat?.kind === "file" ? stat.stamp : stat?.kind;
}
