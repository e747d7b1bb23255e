/**
 * dist/command.js: the `pyglass` command. The extension starts the same file as its worker and as its MCP server, so that
 * it ships one copy of the engine.
 */
import { isMainThread } from "node:worker_threads";
import { boundGarbage } from "./host/node/heap";

async function main(commandLine: readonly string[]): Promise<void> {
  boundGarbage();
  // A language server is timed from its start, so it does not wait for the other commands to load.
  if (commandLine.join(" ") === "lsp --stdio") return (await import("./server/stdio")).serveStdio();
  const [{ run }, { addMcpCommand }] = await Promise.all([import("./cli/program"), import("./mcp/command")]);
  return run(commandLine, addMcpCommand);
}

void (isMainThread ? main(process.argv.slice(2)) : import("./server/node-worker"));
