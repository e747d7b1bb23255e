/** Gives the cells of closed notebooks, which the server names by their index, their real URIs. */
import * as vscode from "vscode";
import type { Middleware } from "vscode-languageclient";
import { CLOSED_CELL } from "../server/protocol";

/** Loads the notebook without showing it. Any other URI stays as it is. */
export async function resolveCell(uri: vscode.Uri): Promise<vscode.Uri> {
  if (!uri.fragment.startsWith(CLOSED_CELL)) return uri;
  const file = uri.with({ fragment: "" });
  // Without an extension that reads notebooks, the file opens as text.
  const notebook = await vscode.workspace.openNotebookDocument(file).then(undefined, () => undefined);
  return notebook?.getCells()[Number(uri.fragment.slice(CLOSED_CELL.length))]?.document.uri ?? file;
}

export function notebookOf(cell: vscode.Uri): vscode.NotebookDocument | undefined {
  return vscode.workspace.notebookDocuments.find((notebook) =>
    notebook.getCells().some(({ document }) => document.uri.toString() === cell.toString()),
  );
}

async function resolveCells<T>(
  answer: vscode.ProviderResult<T[]>,
  holder: (item: T) => { uri: vscode.Uri },
): Promise<T[] | null | undefined> {
  const items = await answer;
  for (const each of items?.map(holder) ?? []) if (each.uri.fragment) each.uri = await resolveCell(each.uri);
  return items;
}

export const cellMiddleware: Middleware = {
  provideReferences: (document, position, options, token, next) =>
    resolveCells(next(document, position, options, token), (location) => location),
  provideCallHierarchyIncomingCalls: (item, token, next) => resolveCells(next(item, token), ({ from }) => from),
  provideWorkspaceSymbols: (query, token, next) => resolveCells(next(query, token), ({ location }) => location),
};
