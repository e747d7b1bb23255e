/** Shows a risky fix as a diff, with each risk at its statement. It stays until the user applies it or closes it. */
import * as vscode from "vscode";
import { applyEdits } from "../base/positions";
import type { RiskyFix } from "../server/protocol";
import { loadedDocument, nameOf, showFile, tell, toTextEdits } from "./places";

const SCHEME = "pyglass-preview";

interface Preview {
  readonly fix: RiskyFix;
  readonly text: string;
  readonly threads: vscode.CommentThread[];
}

export class FixPreview implements vscode.Disposable {
  /** By the query of the changed side's URI. */
  private readonly previews = new Map<string, Preview>();
  private readonly comments = vscode.comments.createCommentController("pyglass.risks", "Pyglass: risks of a fix");
  private readonly subscriptions = [
    this.comments,
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
      provideTextDocumentContent: ({ query }) => this.previews.get(query)?.text ?? "",
    }),
    vscode.window.tabGroups.onDidChangeTabs(({ closed }) => {
      for (const key of closed.map(keyOf)) if (key !== undefined && tabsOf(key).length === 0) this.forget(key);
    }),
  ];
  private shown = 0;

  async show(fix: RiskyFix): Promise<void> {
    const document = loadedDocument(fix.uri);
    if (!document) return;
    const name = nameOf(document.uri);
    // A tab that VS Code restores after a restart must not pass for a new preview.
    const fixed = vscode.Uri.from({ scheme: SCHEME, path: `/${name}`, query: `${Date.now()}-${++this.shown}` });
    const threads: vscode.CommentThread[] = [];
    this.previews.set(fixed.query, { fix, text: applyEdits(document.getText(), fix.edits), threads });
    await vscode.commands.executeCommand(
      "vscode.diff",
      document.uri,
      fixed,
      `${name} ↔ ${fix.defers ? "deferred" : "guarded"} (risky)`,
      {
        preview: false,
      },
    );
    if (!this.previews.has(fixed.query)) return;
    for (const line of new Set(fix.risks.map((risk) => risk.line))) threads.push(this.thread(fixed, fix, line));
  }

  /** The buttons of the editor's title give the changed side; the palette gives nothing. */
  async apply(fixed?: vscode.Uri): Promise<void> {
    const key = fixed?.scheme === SCHEME ? fixed.query : keyOf(vscode.window.tabGroups.activeTabGroup.activeTab);
    const fix = key === undefined ? undefined : this.previews.get(key)?.fix;
    const document = fix && loadedDocument(fix.uri);
    if (!document || document.version !== fix.version) {
      await this.discard(fixed);
      return tell("The file has changed since the fix was worked out, so it was not applied.");
    }
    // Were the diff the file's only editor, closing it after the edit would ask whether to save.
    await showFile(document.uri);
    await vscode.window.tabGroups.close(tabsOf(key!));
    const edit = new vscode.WorkspaceEdit();
    edit.set(document.uri, toTextEdits(fix.edits));
    await vscode.workspace.applyEdit(edit);
  }

  async discard(fixed?: vscode.Uri): Promise<void> {
    const key = fixed?.scheme === SCHEME ? fixed.query : keyOf(vscode.window.tabGroups.activeTabGroup.activeTab);
    if (key !== undefined) await vscode.window.tabGroups.close(tabsOf(key));
  }

  dispose(): void {
    for (const each of this.subscriptions) each.dispose();
  }

  /** The risks of the statement that starts on a line of the original. */
  private thread(fixed: vscode.Uri, { edits, risks, defers }: RiskyFix, line: number): vscode.CommentThread {
    const added = edits
      .filter(({ range }) => range.start.line <= line)
      .reduce(
        (sum, { range, newText }) => sum + newText.split(/\r\n?|\n/).length - 1 - (range.end.line - range.start.line),
        0,
      );
    const comments = risks.flatMap((risk, index) =>
      risk.line === line
        ? [
            {
              body: risk.text,
              mode: vscode.CommentMode.Preview,
              author: { name: `Risk ${index + 1} of ${risks.length}` },
            },
          ]
        : [],
    );
    const at = Math.max(0, line + added);
    const thread = this.comments.createCommentThread(fixed, new vscode.Range(at, 0, at, 0), comments);
    thread.label = defers ? "If this import waits" : "If this goes under the guard";
    thread.canReply = false;
    thread.collapsibleState = vscode.CommentThreadCollapsibleState.Expanded;
    return thread;
  }

  private forget(key: string): void {
    for (const thread of this.previews.get(key)?.threads ?? []) thread.dispose();
    this.previews.delete(key);
  }
}

function keyOf(tab: vscode.Tab | undefined): string | undefined {
  const input = tab?.input;
  const uri =
    input instanceof vscode.TabInputTextDiff
      ? input.modified
      : input instanceof vscode.TabInputText
        ? input.uri
        : undefined;
  return uri?.scheme === SCHEME ? uri.query : undefined;
}

function tabsOf(key: string): vscode.Tab[] {
  return vscode.window.tabGroups.all.flatMap((group) => group.tabs).filter((tab) => keyOf(tab) === key);
}
