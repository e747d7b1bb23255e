/** What VS Code opens reaches the extension host some time after the command that opened it has ended. */
import * as vscode from "vscode";

const STEP_MS = 20;

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Undefined if nothing is found in time. */
export async function waitFor<T>(find: () => T | undefined, milliseconds: number): Promise<T | undefined> {
  const end = Date.now() + milliseconds;
  while (!find() && Date.now() < end) await pause(STEP_MS);
  return find();
}

export function editorOf(uri: vscode.Uri): vscode.TextEditor | undefined {
  return vscode.window.visibleTextEditors.find(({ document }) => document.uri.toString() === uri.toString());
}
