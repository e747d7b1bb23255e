/** Read-only documents: the members of an archive, the cells of closed notebooks, the pages about diagnostics, and "Definitions Only". */
import * as vscode from "vscode";
import { type Code, CODES } from "../base/effects";
import { ARCHIVE_SCHEME, DEFINITIONS_SCHEME } from "../server/protocol";
import { CELL_COPY_SCHEME, cellConverters } from "./notebooks";
import { nameOf, open, showFile, tell, toRange } from "./places";
import { ReadOnlyFiles } from "./read-only-files";
import { isAnalysed, type Server } from "./server";
import { editorOf, pause, waitFor } from "./waiting";

const SETTLING_MS = 50;
const OPENING_MS = 5000;

export function provideArchiveMembers(server: Server, whenMounted: () => Promise<unknown>): vscode.Disposable {
  const files = new ReadOnlyFiles(ARCHIVE_SCHEME, async (uri) => {
    await whenMounted();
    const text = await server.ask("pyglass/text", { uri: uri.toString() });
    return text ?? "# This file is not in an archive that is open in Pyglass.\n";
  });
  return vscode.Disposable.from(
    files,
    server.onDidChange(() => files.refresh()),
  );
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

/** A view has the lines of its source, whose URI is its query. */
export class DefinitionsOnly implements vscode.DefinitionProvider, vscode.Disposable {
  private readonly files = new ReadOnlyFiles(DEFINITIONS_SCHEME, (uri) => this.textOf(uri));
  private readonly caveats = vscode.languages.createDiagnosticCollection("pyglass definitions");
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly server: Server,
    private readonly whenMounted: () => Promise<unknown>,
  ) {
    this.subscriptions = [
      vscode.languages.registerDefinitionProvider({ scheme: DEFINITIONS_SCHEME }, this),
      // A document outlives its tab by minutes, and its caveats must not.
      vscode.window.tabGroups.onDidChangeTabs(
        ({ opened, closed }) => opened.length + closed.length > 0 && this.refresh(),
      ),
      vscode.workspace.onDidOpenTextDocument(({ uri }) => uri.scheme === DEFINITIONS_SCHEME && this.refresh()),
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

  /** A definition that the view has kept is shown there, and any other in its own file. */
  async provideDefinition(
    view: vscode.TextDocument,
    { line, character }: vscode.Position,
    token: vscode.CancellationToken,
  ): Promise<vscode.Location[]> {
    const places = await this.server.ask(
      "pyglass/definition",
      { uri: view.uri.query, position: { line, character } },
      token,
    );
    return places.map((place) => {
      const [uri, range] = [cellConverters.protocol2Code(place.uri), toRange(place.range)];
      const isKept =
        uri.toString() === view.uri.query &&
        /^\p{ID_Continue}+$/u.test(view.getText(range)) &&
        !/^\s*#/.test(view.lineAt(range.start).text);
      return new vscode.Location(isKept ? view.uri : uri, range);
    });
  }

  private async textOf(uri: vscode.Uri): Promise<string> {
    await this.whenMounted();
    const view = await this.server.ask("pyglass/definitionsOnly", { uri: uri.query });
    const caveats = view?.caveats.map(({ text, range }) => {
      const caveat = new vscode.Diagnostic(
        range ? toRange(range) : new vscode.Range(0, 0, 0, 0),
        text,
        vscode.DiagnosticSeverity.Warning,
      );
      caveat.source = "pyglass";
      return caveat;
    });
    this.caveats.set(uri, hasTab(uri) ? caveats : undefined);
    return view?.text ?? "# This file is gone, or cannot be read.\n";
  }

  private refresh(): void {
    this.caveats.forEach((uri) => hasTab(uri) || this.caveats.delete(uri));
    this.files.refresh();
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions, this.files, this.caveats).dispose();
  }
}

function hasTab(uri: vscode.Uri): boolean {
  return vscode.window.tabGroups.all
    .flatMap(({ tabs }) => tabs)
    .some(({ input }) => input instanceof vscode.TabInputText && input.uri.toString() === uri.toString());
}
