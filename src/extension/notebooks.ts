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

/**
 * Shows a cell in its notebook's editor. False if the URI is not a cell's. The cell's own URI is not opened, since
 * that would name the tab after the cell.
 */
export async function showCell(uri: vscode.Uri, { selection, ...options }: CellOptions): Promise<boolean> {
  const shown = { ...options, preview: true };
  const cell = isClosedCell(uri) ? await openNotebookAt(uri, shown) : loadedCell(uri);
  if (!cell) return isClosedCell(uri);
  const range = new vscode.NotebookRange(cell.index, cell.index + 1);
  const notebook = await vscode.window.showNotebookDocument(cell.notebook, { ...shown, selections: [range] });
  notebook.selection = range;
  notebook.revealRange(range, vscode.NotebookEditorRevealType.InCenterIfOutsideViewport);
  // A cell has an editor only while it is in view, and none if it is collapsed.
  const editor = await waitFor(() => editorOf(cell.document.uri), DRAWING_MS);
  if (!options.preserveFocus) await vscode.commands.executeCommand("notebook.cell.edit");
  if (editor) editor.selection = new vscode.Selection(selection.start, selection.end);
  return true;
}

function isClosedCell({ fragment }: vscode.Uri): boolean {
  return fragment.startsWith(CLOSED_CELL);
}

function loadedCell(uri: vscode.Uri): vscode.NotebookCell | undefined {
  return vscode.workspace.notebookDocuments
    .flatMap((notebook) => notebook.getCells())
    .find(({ document }) => document.uri.toString() === uri.toString());
}

/** Undefined if the file opens as text, as it does without an extension that reads notebooks. */
async function openNotebookAt(uri: vscode.Uri, options: object): Promise<vscode.NotebookCell | undefined> {
  const file = uri.with({ fragment: "" });
  await vscode.commands.executeCommand("vscode.open", file, options);
  const find = (): vscode.NotebookDocument | undefined =>
    vscode.window.visibleNotebookEditors.find(({ notebook }) => notebook.uri.toString() === file.toString())?.notebook;
  await waitFor(() => find() ?? editorOf(file), LOADING_MS);
  return find()?.getCells()[Number(uri.fragment.slice(CLOSED_CELL.length))];
}
