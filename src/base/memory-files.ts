import { remember } from "./collections";
import type { EntryKind, FileStat, FileSystem, FolderEntry } from "./files";
import { baseName, parentOf } from "./paths";

const encoder = new TextEncoder();

/** Files that are held in memory. Folders exist where a file lies below them. */
export class MemoryFiles implements FileSystem {
  private readonly contents = new Map<string, Uint8Array>();
  private readonly folders = new Map<string, Map<string, EntryKind>>();

  write(path: string, content: string | Uint8Array): void {
    this.contents.set(path, typeof content === "string" ? encoder.encode(content) : content);
    for (let each = path; each !== parentOf(each); each = parentOf(each)) {
      remember(this.folders, parentOf(each), () => new Map<string, EntryKind>()).set(
        baseName(each),
        each === path ? "file" : "folder",
      );
    }
  }

  /** A file, or a folder with all in it. */
  delete(path: string): void {
    for (const name of this.folders.get(path)?.keys() ?? []) this.delete(`${path}/${name}`);
    this.contents.delete(path);
    this.folders.delete(path);
    this.folders.get(parentOf(path))?.delete(baseName(path));
  }

  stat(path: string): FileStat | undefined {
    const content = this.contents.get(path);
    if (content) return { kind: "file", size: content.length };
    return this.folders.has(path) ? { kind: "folder", size: 0 } : undefined;
  }

  list(folder: string): readonly FolderEntry[] {
    const entries = this.folders.get(folder);
    if (!entries) throw new Error("it does not exist");
    return [...entries].map(([name, kind]) => ({ name, kind, isLink: false }));
  }

  read(path: string, maxBytes?: number): Uint8Array {
    const content = this.contents.get(path);
    if (!content) throw new Error("it does not exist");
    return content.subarray(0, maxBytes);
  }

  realPath(path: string): string {
    return path;
  }
}
