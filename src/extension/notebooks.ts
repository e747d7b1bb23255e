/**
 * The cells of notebooks that are closed. Such a cell has no URI in VS Code, and loading its notebook to get one would
 * keep that alive: "Don't Save" would then discard nothing. So a read-only copy stands in for the cell in lists and in
 * Peek, and only an editor ever opens the notebook.
 */
import * as vscode from "vscode";
import type { LanguageClientOptions } from "vscode-languageclient";
import { CLOSED_CELL } from "../server/protocol";
import { editorOf, waitFor } from "./waiting";

export const CELL_COPY_SCHEME = "pyglass-cell";
/** An editor's notebook reaches the extension host a moment after the editor has opened. */
const LOADING_MS = 5000;
const DRAWING_MS = 2000;

interface CellOptions {
  readonly selection: vscode.Range;
  readonly preserveFocus: boolean;
  readonly viewColumn?: vscode.ViewColumn;
}

export const cellConverters: NonNullable<LanguageClientOptions["uriConverters"]> = {
  code2Protocol: (uri) => (uri.scheme === CELL_COPY_SCHEME ? uri.query : uri.toString()),
  protocol2Code(text) {
    const uri = vscode.Uri.parse(text);
    return isClosedCell(uri) ? vscode.Uri.from({ scheme: CELL_COPY_SCHEME, path: uri.path, query: text }) : uri;
  },
};

const GROUP_ORDINALS = ["First", "Second", "Third", "Fourth", "Fifth", "Sixth", "Seventh", "Eighth"];

/** A double click asks twice, and the second time must find the tab that the first has opened. */
let lastShown: Promise<unknown> = Promise.resolve();

/**
 * Shows a cell in its notebook's editor. False if the URI is not a cell's. The cell's own URI is not opened, since
 * that would name the tab after the cell.
 */
export async function showCell(uri: vscode.Uri, options: CellOptions): Promise<boolean> {
  const file = isClosedCell(uri) ? uri.with({ fragment: "" }) : loadedCell(uri)?.notebook.uri;
  if (!file) return false;
  const shown = lastShown.then(() => revealCell(file, uri, options));
  lastShown = shown.catch(() => undefined);
  await shown;
  return true;
}

async function revealCell(file: vscode.Uri, uri: vscode.Uri, { selection, ...options }: CellOptions): Promise<void> {
  const notebook = await showNotebook(file, options);
  const cell = isClosedCell(uri)
    ? notebook?.notebook.getCells()[Number(uri.fragment.slice(CLOSED_CELL.length))]
    : loadedCell(uri);
  if (!notebook || !cell) return;
  const range = new vscode.NotebookRange(cell.index, cell.index + 1);
  notebook.selection = range;
  notebook.revealRange(range, vscode.NotebookEditorRevealType.InCenterIfOutsideViewport);
  // A cell has an editor only while it is in view, and none if it is collapsed.
  const editor = await waitFor(() => editorOf(cell.document.uri), DRAWING_MS);
  if (!options.preserveFocus) await vscode.commands.executeCommand("notebook.cell.edit");
  if (editor) editor.selection = new vscode.Selection(selection.start, selection.end);
}

/**
 * Undefined if the file opens as text, as it does without an extension that reads notebooks.
 *
 * A notebook that has a tab is never opened again, not even by `showNotebookDocument`. Each opening makes a
 * `NotebookEditorInput`, and VS Code drops a second one without disposing of it. That one takes hold of the notebook when
 * it is next loaded, and never lets go.
 */
async function showNotebook(
  file: vscode.Uri,
  options: Omit<CellOptions, "selection">,
): Promise<vscode.NotebookEditor | undefined> {
  const isFile = (uri: vscode.Uri): boolean => uri.toString() === file.toString();
  const tabs = vscode.window.tabGroups.all
    .flatMap((group) => group.tabs)
    .filter(({ input }) => input instanceof vscode.TabInputNotebook && isFile(input.uri));
  const tab = tabs.find(({ isActive }) => isActive) ?? tabs.at(0);
  if (!tab) await vscode.commands.executeCommand("vscode.open", file, { ...options, preview: true });
  else if (!tab.isActive || !options.preserveFocus) await focusTab(tab);
  const find = (): vscode.NotebookEditor | undefined =>
    vscode.window.visibleNotebookEditors.find(
      ({ notebook, viewColumn }) => isFile(notebook.uri) && (!tab || viewColumn === tab.group.viewColumn),
    );
  await waitFor(() => find() ?? editorOf(file), LOADING_MS);
  return find();
}

async function focusTab(tab: vscode.Tab): Promise<void> {
  const ordinal = GROUP_ORDINALS.at(tab.group.viewColumn - 1) ?? "Last";
  await vscode.commands.executeCommand(`workbench.action.focus${ordinal}EditorGroup`);
  await vscode.commands.executeCommand("workbench.action.openEditorAtIndex", tab.group.tabs.indexOf(tab));
}

function isClosedCell({ fragment }: vscode.Uri): boolean {
  return fragment.startsWith(CLOSED_CELL);
}

function loadedCell(uri: vscode.Uri): vscode.NotebookCell | undefined {
  return vscode.workspace.notebookDocuments
    .flatMap((notebook) => notebook.getCells())
    .find(({ document }) => document.uri.toString() === uri.toString());
}
