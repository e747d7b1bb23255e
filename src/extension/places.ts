/** Opens places, and finds out what a command is about. */
import * as vscode from "vscode";
import { baseName } from "../base/paths";
import type { Range, TextEdit } from "../base/positions";
import type { Aim, Place, Subject } from "../server/protocol";
import { showCell } from "./notebooks";
import { isAnalysed, type Server } from "./server";
import type { Node } from "./tree";
import { editorOf, waitFor } from "./waiting";

/** A command comes from a tree's row, a hover or a lens, a file's menu, or with nothing: the cursor. */
export type Target = Node | Subject | vscode.Uri | undefined;
export type FileTarget = Exclude<Target, Subject>;

/** The file or folder of a row or a menu. */
export function uriOf(target: FileTarget): vscode.Uri | undefined {
  if (target instanceof vscode.Uri) return target;
  const uri = target?.row?.folder ?? target?.row?.place?.uri;
  return uri === undefined ? undefined : vscode.Uri.parse(uri);
}

export function nameOf({ path }: vscode.Uri): string {
  return baseName(path);
}

export function toTextEdits(edits: readonly TextEdit[]): vscode.TextEdit[] {
  return edits.map(({ range, newText }) => new vscode.TextEdit(toRange(range), newText));
}

export function toRange({ start, end }: Range): vscode.Range {
  return new vscode.Range(start.line, start.character, end.line, end.character);
}

let previewed: Place | undefined;

/** Whether the cursor is where a row or a graph's node has put it, and not the user. */
export function isAtPreview({ document, selection }: vscode.TextEditor): boolean {
  return previewed?.uri === document.uri.toString() && selection.start.isEqual(toRange(previewed.range).start);
}

export async function open(place: Place, preserveFocus = false, viewColumn?: vscode.ViewColumn): Promise<void> {
  previewed = preserveFocus ? place : undefined;
  const options = { selection: toRange(place.range), preserveFocus, viewColumn };
  const uri = vscode.Uri.parse(place.uri);
  if (place.against) return showDiff(place.against, uri, options);
  if (!(await showCell(uri, options))) await showFile(uri, options);
}

async function showDiff(
  against: NonNullable<Place["against"]>,
  uri: vscode.Uri,
  options: vscode.TextDocumentShowOptions,
): Promise<void> {
  const old = vscode.Uri.parse(against.uri);
  await vscode.commands.executeCommand("vscode.diff", old, uri, `${nameOf(old)} (old) ↔ ${nameOf(uri)} (new)`, options);
  // The command can select only on the new side.
  const editor = against.range && (await waitFor(() => editorOf(old), 1000));
  if (!editor || !against.range) return;
  const range = toRange(against.range);
  editor.selection = new vscode.Selection(range.start, range.end);
  editor.revealRange(range, vscode.TextEditorRevealType.InCenter);
}

/** Unlike `showTextDocument`, this leaves the document to the editor, so that it closes with its tab. */
export async function showFile(uri: vscode.Uri, options?: vscode.TextDocumentShowOptions): Promise<void> {
  await vscode.commands.executeCommand("vscode.open", uri, options);
}

/** A document that VS Code has loaded already. `openTextDocument` would keep one alive for minutes. */
export function loadedDocument(uri: string): vscode.TextDocument | undefined {
  const wanted = vscode.Uri.parse(uri).toString();
  return vscode.workspace.textDocuments.find((document) => document.uri.toString() === wanted);
}

export async function aim(server: Server, target: Target): Promise<Aim> {
  if (target && !(target instanceof vscode.Uri)) {
    const subject = "row" in target ? target.row.subject : target;
    if (subject?.id)
      return {
        subject,
        runnable: subject.isVariable ? undefined : subject,
        module: subject.isModule ? subject : undefined,
      };
  }
  const editor = vscode.window.activeTextEditor;
  if (target instanceof vscode.Uri && target.toString() !== editor?.document.uri.toString()) {
    return server.ask("pyglass/subjectAt", { uri: target.toString() });
  }
  if (!editor || !isAnalysed(editor.document)) return {};
  const { line, character } = editor.selection.start;
  return server.ask("pyglass/subjectAt", { uri: editor.document.uri.toString(), position: { line, character } });
}

/** Notifications turn `[text](command:…)` into a link, and a file or a name may be spelled so. */
export function plain(text: string): string {
  return text.replaceAll("](", "]\u200b(");
}

export function tell(message: string): void {
  void vscode.window.showInformationMessage(plain(message));
}
