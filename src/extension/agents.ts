/** Offers `pyglass mcp` to VS Code's agents. The API came in 1.101, after the oldest version that we support. */
import { existsSync } from "node:fs";
import * as vscode from "vscode";
import type { Server } from "./server";
import { readSettings, watchSettings } from "./settings";

/** As in `contributes.mcpServerDefinitionProviders`. */
const PROVIDER_ID = "pyglass.mcp";

interface McpApi {
  readonly lm?: {
    registerMcpServerDefinitionProvider?(
      id: string,
      provider: {
        onDidChangeMcpServerDefinitions: vscode.Event<void>;
        provideMcpServerDefinitions(): Promise<object[]>;
      },
    ): vscode.Disposable;
  };
  readonly McpStdioServerDefinition: new (
    label: string,
    command: string,
    args: string[],
    env: Record<string, string>,
    version: string,
  ) => object;
}

export function offerToAgents(context: vscode.ExtensionContext, server: Server): vscode.Disposable[] {
  const api = vscode as unknown as McpApi;
  if (!api.lm?.registerMcpServerDefinitionProvider) return [];
  const changed = new vscode.EventEmitter<void>();
  const provideMcpServerDefinitions = async (): Promise<object[]> => {
    const folders = (vscode.workspace.workspaceFolders ?? []).filter(({ uri }) => uri.scheme === "file");
    if (folders.length === 0) return [];
    const roots = folders.map(({ uri }) => uri.fsPath);
    const args = [context.asAbsolutePath("dist/command.js"), "mcp", ...(await flags(server)), "--", ...roots];
    const { version } = context.extension.packageJSON as { version: string };
    // The editor's own runtime serves, so the user needs no Node.
    return [
      new api.McpStdioServerDefinition("Pyglass", process.execPath, args, { ELECTRON_RUN_AS_NODE: "1" }, version),
    ];
  };
  return [
    changed,
    watchSettings(() => changed.fire()),
    api.lm.registerMcpServerDefinitionProvider(PROVIDER_ID, {
      onDidChangeMcpServerDefinitions: changed.event,
      provideMcpServerDefinitions,
    }),
  ];
}

/** So that agents see the files and the libraries that the editor does. */
async function flags(server: Server): Promise<string[]> {
  const { exclude, useIgnoreFiles } = readSettings();
  const { searchPaths } = await server.ask("pyglass/report", {});
  return [
    ...exclude.map((glob) => `--exclude=${glob}`),
    ...searchPaths.filter((path) => existsSync(path)).map((path) => `--search-path=${path}`),
    "--no-environment",
    ...(useIgnoreFiles ? [] : ["--no-ignore"]),
  ];
}
