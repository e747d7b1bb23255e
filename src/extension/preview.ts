/** Shows a risky fix as a diff, names its risks, and applies it only if the user says so. */
import * as vscode from "vscode";
import { applyEdits } from "../base/positions";
import type { RiskyFix } from "../server/protocol";
import { loadedDocument, nameOf, plain, tell, toTextEdits } from "./places";

const SCHEME = "pyglass-preview";

export class FixPreview implements vscode.Disposable {
  private readonly texts = new Map<string, string>();
  private readonly registration = vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
    provideTextDocumentContent: ({ query }) => this.texts.get(query) ?? "",
  });
  private shown = 0;

  async show({ uri, version, edits, risk }: RiskyFix): Promise<void> {
    const document = loadedDocument(uri);
    if (!document) return;
    const name = nameOf(document.uri);
    const fixed = vscode.Uri.from({ scheme: SCHEME, path: `/${name}`, query: String(++this.shown) });
    this.texts.set(fixed.query, applyEdits(document.getText(), edits));
    await vscode.commands.executeCommand("vscode.diff", document.uri, fixed, `${name} ↔ guarded`, { preview: false });
    const apply =
      (await vscode.window.showWarningMessage(plain(`This fix is risky: ${risk}`), "Apply Anyway", "Discard")) ===
      "Apply Anyway";

    const tabs = vscode.window.tabGroups.all.flatMap((group) => group.tabs);
    await vscode.window.tabGroups.close(
      tabs.filter(
        ({ input }) => input instanceof vscode.TabInputTextDiff && input.modified.toString() === fixed.toString(),
      ),
    );
    this.texts.delete(fixed.query);
    if (!apply) return;
    if (document.isClosed || document.version !== version)
      return tell(`${name} has changed since the fix was worked out, so it was not applied.`);
    const edit = new vscode.WorkspaceEdit();
    edit.set(document.uri, toTextEdits(edits));
    await vscode.workspace.applyEdit(edit);
  }

  dispose(): void {
    this.registration.dispose();
  }
}
