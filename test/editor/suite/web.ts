/** A web extension that serves the example project from memory as `memfs:`, and runs the suite on it. */
import * as vscode from "vscode";
import { runAll } from "./harness";
import { portableTests } from "./portable";

/** The example project's files by path, which the test bundles in. */
declare const EXAMPLE: Record<string, string>;

export function activate(): void {
  const files = new Map(
    Object.entries(EXAMPLE).map(([path, text]) => [`/bookshop/${path}`, new TextEncoder().encode(text) as Uint8Array]),
  );
  const changes = new vscode.EventEmitter<vscode.FileChangeEvent[]>();
  const below = (uri: vscode.Uri) =>
    [...files.keys()].filter((path) => path.startsWith(`${uri.path.replace(/\/$/, "")}/`));
  const typeOf = (path: string) => (files.has(path) ? vscode.FileType.File : vscode.FileType.Directory);
  const provider: vscode.FileSystemProvider = {
    onDidChangeFile: changes.event,
    watch: () => new vscode.Disposable(() => {}),
    createDirectory() {},
    stat(uri) {
      if (!files.has(uri.path) && below(uri).length === 0) throw vscode.FileSystemError.FileNotFound(uri);
      return { type: typeOf(uri.path), ctime: 0, mtime: 0, size: files.get(uri.path)?.length ?? 0 };
    },
    readDirectory: (uri) =>
      [...new Set(below(uri).map((path) => path.slice(uri.path.length + 1).split("/")[0]))].map((name) => [
        name,
        typeOf(`${uri.path}/${name}`),
      ]),
    readFile(uri) {
      if (!files.has(uri.path)) throw vscode.FileSystemError.FileNotFound(uri);
      return files.get(uri.path)!;
    },
    writeFile(uri, content) {
      files.set(uri.path, content);
      changes.fire([{ uri, type: vscode.FileChangeType.Created }]);
    },
    delete(uri) {
      for (const path of [uri.path, ...below(uri)]) files.delete(path);
      changes.fire([{ uri, type: vscode.FileChangeType.Deleted }]);
    },
    rename(from, to) {
      provider.writeFile(to, files.get(from.path)!, { create: true, overwrite: true });
      provider.delete(from, { recursive: false });
    },
  };
  vscode.workspace.registerFileSystemProvider("memfs", provider, { isCaseSensitive: true });
  vscode.commands.registerCommand("suite.run", async () => {
    const isWeb = typeof process === "undefined" && vscode.workspace.workspaceFolders![0].uri.scheme === "memfs";
    const outcomes = isWeb
      ? await runAll(portableTests)
      : [{ name: "it runs on the web", error: "This is not the web extension host." }];
    await vscode.env.clipboard.writeText(JSON.stringify(outcomes));
    void vscode.window.showInformationMessage("The suite has ended.", { modal: true });
  });
}
