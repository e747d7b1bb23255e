// Writes the bytecode that src/cli/launcher.ts loads. V8 compiles a function when it first runs, so the language server
// first answers a question about the example project.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { createMessageConnection } from "vscode-languageserver/node";
import { root } from "./tools.mjs";

export const bytecode = join(root, "dist/command.bytecode");
const self = fileURLToPath(import.meta.url);

export async function writeBytecode() {
  const cache = mkdtempSync(join(tmpdir(), "pyglass-"));
  const server = spawn(process.execPath, [self, "lsp", "--stdio"], {
    env: { ...process.env, XDG_CACHE_HOME: cache },
    stdio: ["pipe", "pipe", "inherit"],
    timeout: 60_000,
  });
  const connection = createMessageConnection(server.stdout, server.stdin);
  const exited = once(server, "exit").finally(() => connection.dispose());
  const rootUri = pathToFileURL(join(root, "examples/bookshop")).href;
  const textDocument = { uri: `${rootUri}/shop/prices.py` };
  try {
    connection.listen();
    await connection.sendRequest("initialize", {
      processId: null,
      rootUri,
      capabilities: { textDocument: { diagnostic: {} } },
    });
    await connection.sendNotification("initialized", {});
    await connection.sendNotification("textDocument/didOpen", {
      textDocument: { ...textDocument, languageId: "python", version: 1, text: "def with_vat(cents): ...\n" },
    });
    await connection.sendRequest("textDocument/references", {
      textDocument,
      position: { line: 0, character: 4 },
      context: {},
    });
    await connection.sendRequest("shutdown");
    await connection.sendNotification("exit");
  } finally {
    server.stdin.end();
    await exited;
    rmSync(cache, { recursive: true, force: true });
  }
}

if (process.argv[1] === self) {
  const { script } = createRequire(self)("../dist/cli.js");
  process.on("exit", () => {
    writeFileSync(`${bytecode}.new`, script.createCachedData());
    renameSync(`${bytecode}.new`, bytecode);
  });
}
