/**
 * The cells of notebooks that are closed. Such a cell has no URI in VS Code, and loading its notebook to get one would
 * keep that alive: "Don't Save" would then discard nothing. So a read-only copy stands in for the cell in lists and in
 * Peek, and only an editor ever opens the notebook.
 */
import * as vscode from "vscode";
import type { LanguageClientOptions } from "vscode-languageclient";
import { CLOSED_CELL } from "../server/protocol";

export const CELL_COPY_SCHEME = "pyglass-cell";
/** An editor's notebook reaches the extension host a moment after the editor has opened. */
const LOADING_MS = 5000;

export const cellConverters: NonNullable<LanguageClientOptions["uriConverters"]> = {
  code2Protocol: (uri) => (uri.scheme === CELL_COPY_SCHEME ? uri.query : uri.toString()),
  protocol2Code(text) {
    const uri = vscode.Uri.parse(text);
    return isClosedCell(uri) ? vscode.Uri.from({ scheme: CELL_COPY_SCHEME, path: uri.path, query: text }) : uri;
  },
};

/** Opens the notebook of a cell in an editor, and gives the cell's real URI. Any other URI stays as it is. */
export async function showNotebookOf(uri: vscode.Uri, options: vscode.TextDocumentShowOptions): Promise<vscode.Uri> {
  const { preserveFocus, viewColumn } = options;
  const shown = { preserveFocus, viewColumn, preview: true };
  if (!isClosedCell(uri)) {
    const notebook = vscode.workspace.notebookDocuments.find((each) =>
      each.getCells().some(({ document }) => document.uri.toString() === uri.toString()),
    );
    // Opened by a cell's URI alone, the notebook would get a tab that is named after that cell.
    if (notebook) await vscode.window.showNotebookDocument(notebook, shown);
    return uri;
  }
  const file = uri.with({ fragment: "" });
  await vscode.commands.executeCommand("vscode.open", file, shown);
  const notebook = await whenLoaded(file);
  return notebook?.getCells()[Number(uri.fragment.slice(CLOSED_CELL.length))]?.document.uri ?? file;
}

function isClosedCell({ fragment }: vscode.Uri): boolean {
  return fragment.startsWith(CLOSED_CELL);
}

/** Undefined if the file has opened as text, as it does without an extension that reads notebooks. */
async function whenLoaded(file: vscode.Uri): Promise<vscode.NotebookDocument | undefined> {
  const isFile = ({ uri }: { uri: vscode.Uri }): boolean => uri.toString() === file.toString();
  for (const end = Date.now() + LOADING_MS; Date.now() < end;) {
    const notebook = vscode.workspace.notebookDocuments.find(isFile);
    if (notebook || vscode.window.visibleTextEditors.some(({ document }) => isFile(document))) return notebook;
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  return undefined;
}
