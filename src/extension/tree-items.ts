/** How a row looks in a tree view. */
import * as vscode from "vscode";
import { plain } from "../base/words";
import { ARCHIVE_SCHEME, type Row } from "../server/protocol";

export function toTreeItem(row: Row): vscode.TreeItem {
  const { Collapsed, Expanded, None } = vscode.TreeItemCollapsibleState;
  const item = new vscode.TreeItem(plain(row.label), row.children ? (row.expanded ? Expanded : Collapsed) : None);
  item.description = row.description && plain(row.description);
  item.accessibilityInformation = { label: spoken(row) };
  item.contextValue = traitsOf(row);
  if (row.icon)
    item.iconPath = new vscode.ThemeIcon(row.icon, row.color ? new vscode.ThemeColor(row.color) : undefined);
  return item;
}

export function tooltipOf(row: Row): string {
  return row.tooltip?.split("\n").map(plain).join("\n") ?? spoken(row);
}

/** Equal for two rows that VS Code could not tell apart, though they may lead to different lines. */
export function lookOf(row: Row): string {
  return JSON.stringify([
    row.label,
    row.description,
    row.icon,
    row.color,
    Boolean(row.children),
    Boolean(row.place),
    traitsOf(row),
  ]);
}

function spoken({ label, description }: Row): string {
  return plain(description ? `${label}, ${description}` : label);
}

/** The words that the menus' `when` clauses look for. */
function traitsOf({ subject, place, folder, closes, isArchive }: Row): string {
  const isFile = subject?.isModule && place !== undefined;
  return [
    subject && (subject.isModule ? "module" : subject.isVariable ? "variable" : "definition"),
    isFile && "file",
    isFile && !place.uri.startsWith(ARCHIVE_SCHEME) && !/\.ipynb$/i.test(subject.path) && "editable",
    folder && "folder",
    closes && "closable",
    isArchive && "archive",
  ]
    .filter(Boolean)
    .join(" ");
}
