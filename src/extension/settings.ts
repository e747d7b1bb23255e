/** Turns VS Code's settings into the server's. */
import * as vscode from "vscode";
import type { Settings } from "../server/protocol";

/** Extensions that fill the Outline for Python. */
const OUTLINE_PROVIDERS = [
  "ms-python.python",
  "ms-python.vscode-pylance",
  "ms-pyright.pyright",
  "detachhead.basedpyright",
  "anysphere.cursorpyright",
  "astral-sh.ty",
  "meta.pyrefly",
  "zuban.zubanls",
];

export function readSettings(): Settings {
  // The configuration is a proxy, which cannot be posted to a worker.
  const own = JSON.parse(JSON.stringify(vscode.workspace.getConfiguration().get("pyglass")));
  const folders = vscode.workspace.workspaceFolders ?? [];
  return {
    ...own,
    features: { ...own.features, outline: showsOutline(own.features.outline) },
    excludeByFolder: Object.fromEntries(folders.map(({ uri }) => [uri.toString(), hiddenFiles(uri)])),
    trusted: vscode.workspace.isTrusted,
  };
}

export function watchSettings(listener: () => void): vscode.Disposable {
  return vscode.Disposable.from(
    vscode.workspace.onDidChangeConfiguration((event) => {
      if (event.affectsConfiguration("pyglass") || event.affectsConfiguration("files.exclude")) listener();
    }),
    vscode.workspace.onDidGrantWorkspaceTrust(listener),
    vscode.workspace.onDidChangeWorkspaceFolders(listener),
    vscode.extensions.onDidChange(listener),
  );
}

/** Writes where the present value comes from, or the switch would seem to do nothing. */
export async function setSwitch(name: "showTests" | "fadeUnused" | "followCursor", on: boolean): Promise<void> {
  const settings = vscode.workspace.getConfiguration("pyglass");
  const isWorkspaces = settings.inspect(name)?.workspaceValue !== undefined;
  await settings.update(name, on, vscode.ConfigurationTarget[isWorkspaces ? "Workspace" : "Global"]);
}

function showsOutline(setting: string): boolean {
  if (setting !== "auto") return setting !== "off";
  return !OUTLINE_PROVIDERS.some((id) => vscode.extensions.getExtension(id));
}

function hiddenFiles(folder: vscode.Uri): string[] {
  const patterns = vscode.workspace.getConfiguration("files", folder).get<Record<string, unknown>>("exclude", {});
  return Object.keys(patterns).filter((pattern) => patterns[pattern] === true);
}
