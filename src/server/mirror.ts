/** Copies the Python files of a folder that only the client can read into memory, where the engine can. */
import type { Connection } from "vscode-languageserver";
import type { SkippedFile } from "../base/files";
import { MAX_BYTES_IN_MEMORY } from "../base/limits";
import { baseName, isInside } from "../base/paths";
import { megabytes } from "../base/words";
import { encodeEdited } from "../host/encoding";
import { isWorthKeeping, MemoryFolder, type MountedFiles } from "../host/mounts";
import type { FileRequests } from "./protocol";
import type { Uris } from "./uris";

const NEVER_PYTHON = /^(\..+|node_modules|__pycache__|site-packages)$/;
const AT_ONCE = 16;

export class Mirror {
  private readonly folders = new Map<string, MemoryFolder>();
  private readonly failures = new Map<string, string>();
  private bytes = 0;

  constructor(
    private readonly connection: Connection,
    private readonly uris: Uris,
    private readonly files: MountedFiles,
  ) {}

  get skipped(): SkippedFile[] {
    return [...this.failures].map(([path, reason]) => ({ path, reason }));
  }

  async load(roots: readonly string[]): Promise<void> {
    const added = roots.filter((root) => !this.folderOf(root));
    for (const root of added) {
      const folder = new MemoryFolder(root);
      this.folders.set(root, folder);
      this.files.mount(folder);
    }
    await this.copy(added.map((path) => ({ path, kind: "folder" })));
  }

  async update(paths: readonly string[]): Promise<void> {
    const present = [];
    for (const path of paths) {
      const folder = this.folderOf(path);
      if (
        !folder ||
        path
          .slice(folder.root.length + 1)
          .split("/")
          .slice(0, -1)
          .some((name) => NEVER_PYTHON.test(name))
      )
        continue;
      const stat = await this.ask("pyglass/stat", path);
      this.failures.delete(path);
      if (!stat) this.remove(folder, path);
      else if (stat.kind === "file" || !folder.stat(path)) present.push({ path, kind: stat.kind });
    }
    await this.copy(present.filter(({ path, kind }) => isWanted(baseName(path), kind)));
  }

  async read(path: string, checkSize: (size: number) => void): Promise<Uint8Array> {
    const stat = await this.ask("pyglass/stat", path);
    if (!stat) throw new Error("it does not exist");
    checkSize(stat.size);
    return this.ask("pyglass/read", path);
  }

  async rewrite(path: string, before: string, after: string): Promise<void> {
    const content = encodeEdited(await this.ask("pyglass/read", path), before, after);
    await this.connection.sendRequest("pyglass/write", { uri: this.uris.toUri(path), content });
  }

  private async copy(pending: { path: string; kind: string }[]): Promise<void> {
    while (pending.length > 0) {
      await Promise.all(
        pending.splice(-AT_ONCE).map(async ({ path, kind }) => {
          try {
            if (kind === "file") return await this.copyFile(path);
            for (const entry of await this.ask("pyglass/list", path)) {
              if (isWanted(entry.name, entry.kind)) pending.push({ path: `${path}/${entry.name}`, kind: entry.kind });
            }
          } catch (error) {
            this.failures.set(path, (error as Error).message);
          }
        }),
      );
    }
  }

  private async copyFile(path: string): Promise<void> {
    if (this.bytes > MAX_BYTES_IN_MEMORY)
      throw new Error(`the workspace holds more than ${megabytes(MAX_BYTES_IN_MEMORY)} of Python`);
    const content = await this.ask("pyglass/read", path);
    const hasExtension = baseName(path).includes(".");
    if (!hasExtension && !(content[0] === 0x23 && content[1] === 0x21)) return;
    const folder = this.folderOf(path)!;
    this.bytes += content.length - (folder.stat(path)?.size ?? 0);
    folder.write(path, content);
  }

  private remove(folder: MemoryFolder, path: string): void {
    const stat = folder.stat(path);
    if (stat?.kind === "folder") for (const { name } of folder.list(path)) this.remove(folder, `${path}/${name}`);
    this.bytes -= stat?.size ?? 0;
    if (path !== folder.root) folder.delete(path);
  }

  private folderOf(path: string): MemoryFolder | undefined {
    return [...this.folders.values()].find(({ root }) => isInside(path, root));
  }

  private ask<Method extends keyof FileRequests>(
    method: Method,
    path: string,
  ): Promise<FileRequests[Method]["result"]> {
    return this.connection.sendRequest(method, { uri: this.uris.toUri(path) });
  }
}

function isWanted(name: string, kind: string): boolean {
  return kind === "folder" ? !NEVER_PYTHON.test(name) : kind === "file" && isWorthKeeping(name);
}
