/** Read-only documents: the members of an archive, the pages about diagnostics, and "Definitions Only". */
import * as vscode from "vscode";
import { type Code, CODES } from "../base/effects";
import { ARCHIVE_SCHEME, DEFINITIONS_SCHEME } from "../server/protocol";
import { nameOf, tell, toRange } from "./places";
import { isAnalysed, type Server } from "./server";

export function provideArchiveMembers(server: Server, whenMounted: () => Promise<unknown>): vscode.Disposable {
  return vscode.workspace.registerTextDocumentContentProvider(ARCHIVE_SCHEME, {
    async provideTextDocumentContent(uri) {
      await whenMounted();
      const text = await server.ask("pyglass/text", { uri: uri.toString() });
      if (text === null) throw new Error("Its archive is not open in Pyglass.");
      return text;
    },
  });
}

/** As a rendered page, or as text where Markdown's preview is turned off. */
export async function explainCode(extensionUri: vscode.Uri, code: Code): Promise<void> {
  if (!CODES.includes(code)) return;
  const page = vscode.Uri.joinPath(extensionUri, `docs/codes/${code}.md`);
  await vscode.commands
    .executeCommand("markdown.showPreviewToSide", page)
    .then(undefined, () => vscode.window.showTextDocument(page));
}

export class DefinitionsOnly implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  private readonly caveats = vscode.languages.createDiagnosticCollection("pyglass definitions");
  private readonly subscriptions: vscode.Disposable[];
  readonly onDidChange = this.changed.event;

  constructor(private readonly server: Server) {
    this.subscriptions = [
      vscode.workspace.registerTextDocumentContentProvider(DEFINITIONS_SCHEME, this),
      // A document outlives its tab by minutes, and its caveats must not.
      vscode.window.tabGroups.onDidChangeTabs(
        ({ opened, closed }) => opened.length + closed.length > 0 && this.refresh(),
      ),
      server.onDidChange(() => this.refresh()),
    ];
  }

  async show(given: vscode.Uri | undefined): Promise<void> {
    const active = vscode.window.activeTextEditor?.document;
    const source = given ?? (active && isAnalysed(active) ? active.uri : undefined);
    if (!source) return tell("Open a Python file to see its definitions.");
    const stem = nameOf(source).replace(/\.\w+$/, "");
    const uri = vscode.Uri.from({
      scheme: DEFINITIONS_SCHEME,
      path: `/${stem} (definitions).py`,
      query: source.toString(),
    });
    await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside });
  }

  async provideTextDocumentContent(uri: vscode.Uri, token: vscode.CancellationToken): Promise<string> {
    const view = await this.server.ask("pyglass/definitionsOnly", { uri: uri.query }, token);
    this.caveats.set(
      uri,
      view?.caveats.map(({ text, range }) => {
        const caveat = new vscode.Diagnostic(
          range ? toRange(range) : new vscode.Range(0, 0, 0, 0),
          text,
          vscode.DiagnosticSeverity.Warning,
        );
        caveat.source = "pyglass";
        return caveat;
      }),
    );
    return view?.text ?? "# This file is gone, or cannot be read.\n";
  }

  private refresh(): void {
    const tabs = vscode.window.tabGroups.all.flatMap((group) => group.tabs);
    for (const { uri } of vscode.workspace.textDocuments.filter(
      (document) => document.uri.scheme === DEFINITIONS_SCHEME,
    )) {
      if (tabs.some(({ input }) => input instanceof vscode.TabInputText && input.uri.toString() === uri.toString()))
        this.changed.fire(uri);
      else this.caveats.delete(uri);
    }
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions, this.changed, this.caveats).dispose();
  }
}
