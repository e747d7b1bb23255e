/** The browser entry: the server runs in a web worker. */
import * as vscode from "vscode";
import { BrowserMessageReader, BrowserMessageWriter, LanguageClient, type MessageTransports } from "vscode-languageclient/browser";
import { activateWith, type Pyglass } from "./activate";

export { deactivate } from "./activate";

export function activate(context: vscode.ExtensionContext): Promise<Pyglass> {
  let worker: Worker | undefined;
  const startServer = async (): Promise<MessageTransports> => {
    // Only VS Code can fetch the extension's files wherever it is installed.
    const [script, runtime, grammar] = await Promise.all(["web/server-worker.js", "web-tree-sitter.wasm", "tree-sitter-python.wasm"]
      .map((name) => vscode.workspace.fs.readFile(vscode.Uri.joinPath(context.extensionUri, "dist", name))));
    worker?.terminate();
    worker = new Worker(URL.createObjectURL(new Blob([new TextDecoder().decode(script)], { type: "text/javascript" })));
    worker.postMessage({ runtime, grammar });
    return { reader: new BrowserMessageReader(worker), writer: new BrowserMessageWriter(worker) };
  };
  context.subscriptions.push({ dispose: () => worker?.terminate() });
  return activateWith(context, (options) => new LanguageClient("pyglass", "Pyglass", startServer, options));
}
