/** Puts archives, virtual folders and notebooks in front of a file system, so that the engine sees plain Python files. */
import { BadInput } from "../base/errors";
import type { ArchiveKind, FileStat, FileSystem, FolderEntry, MembersLeftOut } from "../base/files";
import { MAX_NOTEBOOK_BYTES } from "../base/limits";
import { MemoryFiles } from "../base/memory-files";
import { childOf, isInside } from "../base/paths";
import { megabytes } from "../base/words";
import { type CellLayout, isNotebook, readCells, readNotebook } from "./notebooks";

export class MountedFiles implements FileSystem {
  private mounts: readonly MemoryFolder[] = [];
  private readonly layouts = new Map<string, { stamp: string | undefined; layout: CellLayout }>();

  /** `stored` still has an archive as a file where that is mounted. */
  constructor(readonly stored: FileSystem) {}

  /** The folder hides whatever stood at its path. */
  mount(folder: MemoryFolder): void {
    this.mounts = [...this.mounts.filter(({ root }) => root !== folder.root), folder].sort(
      (a, b) => b.root.length - a.root.length,
    );
  }

  /** The same files, and the folders that another has mounted too. */
  with(other: MountedFiles): MountedFiles {
    const both = new MountedFiles(this.stored);
    for (const folder of [...this.mounts, ...other.mounts]) both.mount(folder);
    return both;
  }

  unmount(path: string): void {
    this.mounts = this.mounts.filter(({ root }) => root !== path);
  }

  stat(path: string): FileStat | undefined {
    return this.holder(path).stat(path);
  }

  list(folder: string): readonly FolderEntry[] {
    return this.holder(folder).list(folder);
  }

  read(path: string, maxBytes?: number): Uint8Array {
    if (!isNotebook(path)) return this.holder(path).read(path, maxBytes);
    return new TextEncoder().encode(this.notebook(path).text).subarray(0, maxBytes);
  }

  realPath(path: string): string {
    return this.holder(path).realPath(path);
  }

  archiveAt(path: string): ArchiveKind | undefined {
    return this.holder(path).archiveAt?.(path);
  }

  membersLeftOut(top: string): MembersLeftOut | undefined {
    return this.holder(top).membersLeftOut?.(top);
  }

  /** Where the cells of a stored notebook are in the text that `read` gives. */
  notebookLayout(path: string): CellLayout | undefined {
    const known = this.layouts.get(path);
    try {
      return known?.stamp && known.stamp === this.stat(path)?.stamp ? known.layout : this.notebook(path).layout;
    } catch {
      // The engine reads it too, and names the cause.
      return undefined;
    }
  }

  /** A cell of a stored notebook, as it was typed. Undefined if there is no such cell of code. */
  notebookCell(path: string, index: number): string | undefined {
    const isThere = this.notebookLayout(path)?.some((cell) => cell.index === index);
    return isThere ? readCells(this.holder(path).read(path))[index] : undefined;
  }

  private notebook(path: string): { text: string; layout: CellLayout } {
    const holder = this.holder(path);
    const stat = holder.stat(path);
    if (stat && stat.size > MAX_NOTEBOOK_BYTES)
      throw new BadInput(`it is larger than ${megabytes(MAX_NOTEBOOK_BYTES)}`);
    const notebook = readNotebook(holder.read(path));
    this.layouts.set(path, { stamp: stat?.stamp, layout: notebook.layout });
    return notebook;
  }

  private holder(path: string): FileSystem {
    return this.mounts.find(({ root }) => isInside(path, root)) ?? this.stored;
  }
}

/** A folder in memory, which exists even while it is empty. */
export class MemoryFolder extends MemoryFiles {
  constructor(readonly root: string) {
    super();
    this.write(childOf(root, "_"), "");
    this.delete(childOf(root, "_"));
  }
}

/** Whether the engine may read a file of this name: Python, or text that a `setup.py` or a setting may be in. */
export function isWorthKeeping(name: string): boolean {
  return /\.(py[iw]?|ipynb|toml|cfg|ini|txt|md|rst|in|pip|build|start|gitignore|ignore)$|^(readme|history|changes|changelog|version)\b|^[^.]+$/i.test(
    name,
  );
}
