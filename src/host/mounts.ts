/** Puts archives, virtual folders and notebooks in front of a file system, so that the engine sees plain Python files. */
import { BadInput } from "../base/errors";
import type { FileStat, FileSystem, FolderEntry } from "../base/files";
import { MAX_NOTEBOOK_BYTES } from "../base/limits";
import { baseName, childOf, isInside, parentOf } from "../base/paths";
import { megabytes } from "../base/words";
import { type CellLayout, isNotebook, readNotebook } from "./notebooks";

export class MountedFiles implements FileSystem {
  private mounts: readonly MemoryFolder[] = [];
  private readonly layouts = new Map<string, { stamp: string | undefined; layout: CellLayout }>();

  constructor(private readonly stored: FileSystem) {}

  /** The folder hides whatever stood at its path. */
  mount(folder: MemoryFolder): void {
    this.mounts = [...this.mounts.filter(({ root }) => root !== folder.root), folder].sort((a, b) => b.root.length - a.root.length);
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

  private notebook(path: string): { text: string; layout: CellLayout } {
    const holder = this.holder(path);
    const stat = holder.stat(path);
    if (stat && stat.size > MAX_NOTEBOOK_BYTES) throw new BadInput(`it is larger than ${megabytes(MAX_NOTEBOOK_BYTES)}`);
    const notebook = readNotebook(holder.read(path));
    this.layouts.set(path, { stamp: stat?.stamp, layout: notebook.layout });
    return notebook;
  }

  private holder(path: string): FileSystem {
    return this.mounts.find(({ root }) => isInside(path, root)) ?? this.stored;
  }
}

/** A folder whose files are in memory. */
export class MemoryFolder implements FileSystem {
  private readonly files = new Map<string, Uint8Array>();
  private readonly folders = new Map<string, Set<string>>();

  constructor(readonly root: string) {
    this.folders.set(root, new Set());
  }

  write(path: string, content: Uint8Array): void {
    this.files.set(path, content);
    for (let child = path; child !== this.root; child = parentOf(child)) {
      const names = this.folders.get(parentOf(child));
      if (names) return void names.add(baseName(child));
      this.folders.set(parentOf(child), new Set([baseName(child)]));
    }
  }

  /** Removes a file or a folder, and gives the bytes that this frees. */
  remove(path: string): number {
    let freed = this.files.get(path)?.length ?? 0;
    for (const name of [...(this.folders.get(path) ?? [])]) freed += this.remove(childOf(path, name));
    this.files.delete(path);
    if (path !== this.root) this.folders.delete(path);
    this.folders.get(parentOf(path))?.delete(baseName(path));
    return freed;
  }

  stat(path: string): FileStat | undefined {
    if (this.folders.has(path)) return { kind: "folder", size: 0 };
    const content = this.files.get(path);
    return content && { kind: "file", size: content.length };
  }

  list(folder: string): readonly FolderEntry[] {
    const names = this.folders.get(folder);
    if (!names) throw new BadInput("there is no such folder");
    return [...names].map((name) => ({ name, kind: this.folders.has(childOf(folder, name)) ? "folder" : "file", isLink: false }));
  }

  read(path: string, maxBytes?: number): Uint8Array {
    const content = this.files.get(path);
    if (!content) throw new BadInput("there is no such file");
    // A copy, since the engine may hand its buffer over to a worker.
    return new Uint8Array(content.subarray(0, maxBytes));
  }

  realPath(path: string): string {
    return path;
  }
}

/** Whether the engine may read a file of this name: Python, or text that a `setup.py` or a setting may be in. */
export function isWorthKeeping(name: string): boolean {
  return /\.(py[iw]?|ipynb|toml|cfg|ini|txt|in|pip|gitignore|ignore)$|^(readme|history|changes|changelog|version)\b|^[^.]+$/i.test(name);
}
