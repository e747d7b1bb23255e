import { createConnection } from "vscode-languageserver/node";
import { nodePlatform } from "./node";
import { serve } from "./server";

/** `pyglass lsp --stdio`. The process ends when the client says so, or goes away. */
export function serveStdio(): void {
  serve((options) => createConnection(process.stdin, process.stdout, options), nodePlatform());
}
