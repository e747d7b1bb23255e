/** Read-only documents: the members of an archive, and "Definitions Only". */
import * as vscode from "vscode";
import { ARCHIVE_SCHEME, DEFINITIONS_SCHEME } from "../server/protocol";
import { tell, toRange } from "./places";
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

export class DefinitionsOnly implements vscode.TextDocumentContentProvider, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  private readonly caveats = vscode.languages.createDiagnosticCollection("pyglass definitions");
  private readonly subscriptions: vscode.Disposable[];
  readonly onDidChange = this.changed.event;

  constructor(private readonly server: Server) {
    this.subscriptions = [
      vscode.workspace.registerTextDocumentContentProvider(DEFINITIONS_SCHEME, this),
      vscode.workspace.onDidCloseTextDocument(({ uri }) => this.caveats.delete(uri)),
      server.onDidChange(() => {
        for (const { uri } of vscode.workspace.textDocuments) if (uri.scheme === DEFINITIONS_SCHEME) this.changed.fire(uri);
      }),
    ];
  }

  async show(given: vscode.Uri | undefined): Promise<void> {
    const active = vscode.window.activeTextEditor?.document;
    const source = given?.with({ fragment: "" }) ?? (active && isAnalysed(active) ? active.uri : undefined);
    if (!source) return tell("Open a Python file to see its definitions.");
    const stem = source.path.split("/").pop()!.replace(/\.\w+$/, "");
    const uri = vscode.Uri.from({ scheme: DEFINITIONS_SCHEME, path: `/${stem} (definitions).py`, query: source.toString() });
    await vscode.window.showTextDocument(uri, { viewColumn: vscode.ViewColumn.Beside });
  }

  async provideTextDocumentContent(uri: vscode.Uri, token: vscode.CancellationToken): Promise<string> {
    const view = await this.server.ask("pyglass/definitionsOnly", { uri: uri.query }, token);
    this.caveats.set(uri, view?.caveats.map(({ text, range }) => {
      const caveat = new vscode.Diagnostic(range ? toRange(range) : new vscode.Range(0, 0, 0, 0), text, vscode.DiagnosticSeverity.Warning);
      caveat.source = "pyglass";
      return caveat;
    }));
    return view?.text ?? "# This file is gone, or cannot be read.\n";
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions, this.changed, this.caveats).dispose();
  }
}
