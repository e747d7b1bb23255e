/** The browser entry: the server runs in a web worker. */
import * as vscode from "vscode";
import {
  BrowserMessageReader,
  BrowserMessageWriter,
  LanguageClient,
  type MessageTransports,
} from "vscode-languageclient/browser";
import { activateWith, type Pyglass } from "./activate";

export { deactivate } from "./activate";

export function activate(context: vscode.ExtensionContext): Promise<Pyglass> {
  let worker: Worker | undefined;
  const startServer = async (): Promise<MessageTransports> => {
    // Only VS Code can fetch the extension's files wherever it is installed.
    const names = ["web/server-worker.js", "encodings.json", "web-tree-sitter.wasm", "tree-sitter-python.wasm"];
    const [script, encodings, runtime, grammar] = await Promise.all(
      names.map((name) => vscode.workspace.fs.readFile(vscode.Uri.joinPath(context.extensionUri, "dist", name))),
    );
    worker?.terminate();
    const text = (bytes: Uint8Array): string => new TextDecoder().decode(bytes);
    const source = `function encodingTables() { return ${text(encodings)}; }\n${text(script)}`;
    worker = new Worker(URL.createObjectURL(new Blob([source], { type: "text/javascript" })));
    worker.postMessage({ runtime, grammar });
    return { reader: new BrowserMessageReader(worker), writer: new BrowserMessageWriter(worker) };
  };
  context.subscriptions.push({ dispose: () => worker?.terminate() });
  return activateWith(context, (options) => new LanguageClient("pyglass", "Pyglass", startServer, options));
}
