/** Applies guard fixes to many files, one after the other, and leaves each saved. */
import * as vscode from "vscode";
import { applyEdits, LineMap } from "../base/positions";
import type { FileGuard } from "../server/protocol";
import { loadedDocument, toTextEdits } from "./places";
import type { Server } from "./server";

export interface Outcome {
  readonly done: readonly FileGuard[];
  readonly failed: readonly { readonly label: string; readonly reason: string }[];
}

export async function applyGuards(server: Server, guards: readonly FileGuard[], title: string): Promise<Outcome> {
  const done: FileGuard[] = [];
  const failed: Outcome["failed"][number][] = [];
  const options = { location: vscode.ProgressLocation.Notification, title, cancellable: true };
  await vscode.window.withProgress(options, async (progress, token) => {
    for (const guard of guards) {
      const reason = token.isCancellationRequested
        ? "the command was cancelled"
        : await applyGuard(server, guard).catch((error: Error) => error.message);
      if (reason) failed.push({ label: guard.label, reason });
      else done.push(guard);
      progress.report({ increment: 100 / guards.length });
    }
  });
  return { done, failed };
}

/** The fix that takes a fix back. */
export function reversed(guard: FileGuard): FileGuard {
  const text = applyEdits(guard.text, guard.edits);
  return { ...guard, text, edits: [{ range: LineMap.of(text).range(0, text.length), newText: guard.text }] };
}

/** Gives the reason if the file was not changed and saved. */
async function applyGuard(server: Server, { uri, text, edits }: FileGuard): Promise<string | null> {
  const document = loadedDocument(uri);
  // VS Code is never made to load a file for this: it keeps only some dozens, and heeds no coding line.
  if (!document) return server.ask("pyglass/rewrite", { uri, before: text, after: applyEdits(text, edits) });
  if (withLineFeeds(document.getText()) !== withLineFeeds(text)) return "it has changed since it was read";
  if (text.includes("\ufffd"))
    return "VS Code may have opened it in the wrong encoding, and saving would ruin it; close it and try again";
  const edit = new vscode.WorkspaceEdit();
  edit.set(document.uri, toTextEdits(edits));
  if (!(await vscode.workspace.applyEdit(edit))) return "VS Code refused the edit";
  return (await document.save()) ? null : "it was changed in its editor, but could not be saved";
}

function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}
