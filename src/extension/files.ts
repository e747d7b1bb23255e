/** Reads and writes files for the server where only VS Code can: on the web, and in virtual workspaces. */
import * as vscode from "vscode";
import type { BaseLanguageClient } from "vscode-languageclient";
import type { EntryKind } from "../base/files";
import type { FileRequests } from "../server/protocol";

export function serveFiles(client: BaseLanguageClient): vscode.Disposable {
  const { fs } = vscode.workspace;
  const serve = <Method extends keyof FileRequests>(
    method: Method,
    answer: (uri: vscode.Uri, params: FileRequests[Method]["params"]) => Thenable<FileRequests[Method]["result"]>,
  ): vscode.Disposable =>
    client.onRequest(
      method,
      (params: FileRequests[Method]["params"]) => answer(vscode.Uri.parse(params.uri), params) as Thenable<unknown>,
    );

  return vscode.Disposable.from(
    serve("pyglass/stat", (uri) =>
      fs.stat(uri).then(
        ({ type, size }) => ({ kind: kindOf(type), size }),
        () => null,
      ),
    ),
    serve("pyglass/list", async (uri) =>
      (await fs.readDirectory(uri)).map(([name, type]) => ({ name, kind: kindOf(type) })),
    ),
    serve("pyglass/read", (uri) => fs.readFile(uri)),
    serve("pyglass/write", (uri, { content }) => fs.writeFile(uri, content)),
  );
}

/** A linked folder counts as `other`: this API cannot tell where it leads, so it could be a loop. */
function kindOf(type: vscode.FileType): EntryKind {
  if (type === vscode.FileType.Directory) return "folder";
  return type & vscode.FileType.File ? "file" : "other";
}
