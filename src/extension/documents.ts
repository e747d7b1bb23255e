/** Read-only documents: the members of an archive, the cells of closed notebooks, the pages about diagnostics, and "Definitions Only". */
import * as vscode from "vscode";
import { type Code, CODES } from "../base/effects";
import { ARCHIVE_SCHEME, DEFINITIONS_SCHEME } from "../server/protocol";
import { CELL_COPY_SCHEME } from "./notebooks";
import { nameOf, open, showFile, tell, toRange } from "./places";
import { isAnalysed, type Server } from "./server";
import { editorOf, pause, waitFor } from "./waiting";

const SETTLING_MS = 50;
const OPENING_MS = 5000;

export function provideArchiveMembers(server: Server, whenMounted: () => Promise<unknown>): vscode.Disposable {
  return provideFromServer(server, ARCHIVE_SCHEME, async (uri) => {
    await whenMounted();
    const text = await server.ask("pyglass/text", { uri: uri.toString() });
    return text ?? "# This file is not in an archive that is open in Pyglass.\n";
  });
}

/** Peek shows the copy of a closed notebook's cell. An editor that opens it gives way to the notebook. */
export function provideCellCopies(server: Server): vscode.Disposable {
  const isCopy = ({ uri }: { uri: vscode.Uri }): boolean => uri.scheme === CELL_COPY_SCHEME;
  const copyIn = (tab: vscode.Tab | undefined): vscode.Uri | undefined =>
    tab?.input instanceof vscode.TabInputText && isCopy(tab.input) ? tab.input.uri : undefined;
  const giveWay = async (): Promise<void> => {
    const { tabGroups } = vscode.window;
    const { activeTab, viewColumn } = tabGroups.activeTabGroup;
    const copy = copyIn(activeTab);
    const editor = copy && (await waitFor(() => editorOf(copy), OPENING_MS));
    if (!editor) return;
    // The selection comes after the text.
    await pause(SETTLING_MS);
    await open({ uri: copy.query, range: editor.selection }, false, viewColumn);
    await tabGroups.close(tabGroups.all.flatMap(({ tabs }) => tabs).filter(copyIn), true);
  };
  let turns = Promise.resolve();
  const giveWaySoon = (): void => {
    turns = turns.then(giveWay).catch((error: Error) => server.log.error(error));
  };
  return vscode.Disposable.from(
    provideFromServer(server, CELL_COPY_SCHEME, async ({ query }) => {
      await server.start();
      return (await server.ask("pyglass/text", { uri: query })) ?? "# This cell is gone.\n";
    }),
    vscode.workspace.onDidOpenTextDocument((document) => {
      if (isCopy(document) && document.languageId !== "python")
        void vscode.languages.setTextDocumentLanguage(document, "python");
    }),
    vscode.window.tabGroups.onDidChangeTabs(giveWaySoon),
    vscode.window.onDidChangeActiveTextEditor(giveWaySoon),
  );
}

/** Documents whose text the server has, and which follow it when that changes. */
function provideFromServer(
  server: Server,
  scheme: string,
  provideTextDocumentContent: (uri: vscode.Uri) => Promise<string>,
): vscode.Disposable {
  const changed = new vscode.EventEmitter<vscode.Uri>();
  return vscode.Disposable.from(
    changed,
    vscode.workspace.registerTextDocumentContentProvider(scheme, {
      provideTextDocumentContent,
      onDidChange: changed.event,
    }),
    server.onDidChange(() => {
      for (const { uri } of vscode.workspace.textDocuments) if (uri.scheme === scheme) changed.fire(uri);
    }),
  );
}

/** As a rendered page, or as text where Markdown's preview is turned off. */
export async function explainCode(extensionUri: vscode.Uri, code: Code): Promise<void> {
  if (!CODES.includes(code)) return;
  const page = vscode.Uri.joinPath(extensionUri, `docs/codes/${code}.md`);
  await vscode.commands.executeCommand("markdown.showPreviewToSide", page).then(undefined, () => showFile(page));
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
    await showFile(uri, { viewColumn: vscode.ViewColumn.Beside });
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
