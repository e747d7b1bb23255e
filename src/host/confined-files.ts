import { BadInput } from "../base/errors";
import type { FileStat, FileSystem, FolderEntry } from "../base/files";
import { isInside, parentOf } from "../base/paths";

export const OUTSIDE = "it lies outside the roots and the search paths";

/** Storage in which nothing exists but some folders. A link that leads out of them can be seen, and not followed. */
export class ConfinedFiles implements FileSystem {
  private readonly realFolders: readonly string[];

  constructor(
    private readonly stored: FileSystem,
    private readonly folders: readonly string[],
  ) {
    this.realFolders = folders.map((folder) => stored.realPath(folder));
  }

  /** Whether a path is spelled as one of ours. Nothing is looked at to tell. */
  holds(path: string): boolean {
    return [...this.folders, ...this.realFolders].some((folder) => isInside(path, folder));
  }

  stat(path: string): FileStat | undefined {
    const stat = this.holds(path) ? this.stored.stat(path) : undefined;
    return stat && (this.leadsInside(path) || this.leadsInside(parentOf(path))) ? stat : undefined;
  }

  list(folder: string): readonly FolderEntry[] {
    return this.stored.list(this.allowed(folder));
  }

  read(path: string, maxBytes?: number): Uint8Array {
    return this.stored.read(this.allowed(path), maxBytes);
  }

  realPath(path: string): string {
    return this.holds(path) ? this.stored.realPath(path) : path;
  }

  private allowed(path: string): string {
    if (!this.holds(path)) throw new BadInput(OUTSIDE);
    if (!this.leadsInside(path)) throw new BadInput("it is a link that leads out of the roots and the search paths");
    return path;
  }

  private leadsInside(path: string): boolean {
    const real = this.stored.realPath(path);
    return this.realFolders.some((folder) => isInside(real, folder));
  }
}
