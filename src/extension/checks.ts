/** The commands that check and guard whole files and folders. */
import * as vscode from "vscode";
import { count } from "../base/words";
import { CHECK_WORKSPACE, type CheckSummary, type FileGuard, GUARD_FILE_ACTION, type Place } from "../server/protocol";
import { literal } from "./pickers";
import { type FileTarget, open, plain, tell, toTextEdits, uriOf } from "./places";
import { isCancellation, type Server } from "./server";

export async function checkWorkspace(server: Server): Promise<void> {
  const { files, problems, filesWithProblems, cancelled } = await check(server);
  const checked = `Pyglass ${cancelled ? "stopped after" : "checked"} ${count(files, "file")}`;
  if (problems === 0) return tell(`${checked} and found no warnings.`);
  await vscode.commands.executeCommand("workbench.actions.view.problems");
  void vscode.window
    .showInformationMessage(
      `${checked}: ${count(problems, "warning")} in ${count(filesWithProblems, "file")}.`,
      "Guard Scripts…",
    )
    .then((chosen) => chosen && guardFolder(server, undefined));
}

export async function guardFile(target: FileTarget): Promise<void> {
  const uri = uriOf(target);
  if (uri) await vscode.window.showTextDocument(uri);
  await vscode.commands.executeCommand("editor.action.codeAction", { kind: GUARD_FILE_ACTION, apply: "first" });
}

/** Applies the safe fixes that the user leaves ticked as one refactoring. */
export async function guardFolder(server: Server, target: FileTarget): Promise<void> {
  const guards = await findGuards(server, uriOf(target));
  if (!guards) return;
  if (guards.length === 0) return report(server, "Nothing here can be guarded without risk.");
  const items = guards.map((guard) => ({
    label: literal(guard.label),
    description: literal(guard.effect),
    picked: true,
    guard,
  }));
  const chosen = await vscode.window.showQuickPick(items, {
    title: 'Guard Scripts with if __name__ == "__main__":',
    placeHolder: "Run as a script, each of these will do the same as before",
    canPickMany: true,
  });
  if (!chosen?.length) return;
  const progress = {
    location: vscode.ProgressLocation.Notification,
    title: `Pyglass: guarding ${count(chosen.length, "file")}`,
  };
  await vscode.window.withProgress(progress, async () =>
    report(server, await applyGuards(chosen.map(({ guard }) => guard))),
  );
}

export async function explainRefusal(reason: string, cause?: Place): Promise<void> {
  const actions = cause ? ["Show the Cause"] : [];
  const chosen = await vscode.window.showInformationMessage(plain(`This cannot be guarded: ${reason}`), ...actions);
  if (chosen && cause) await open(cause);
}

async function check(server: Server): Promise<CheckSummary> {
  await server.start();
  return vscode.commands.executeCommand<CheckSummary>(CHECK_WORKSPACE);
}

/** Undefined if the user cancels. */
async function findGuards(server: Server, folder: vscode.Uri | undefined): Promise<readonly FileGuard[] | undefined> {
  const progress = {
    location: vscode.ProgressLocation.Notification,
    title: "Pyglass: looking for scripts to guard",
    cancellable: true,
  };
  try {
    return await vscode.window.withProgress(progress, (_, token) =>
      server.ask("pyglass/guards", { folder: folder?.toString() }, token),
    );
  } catch (error) {
    if (isCancellation(error)) return undefined;
    throw error;
  }
}

/** Gives a sentence on what was done. */
async function applyGuards(guards: readonly FileGuard[]): Promise<string> {
  const documents = await Promise.all(
    guards.map(({ uri }) => vscode.workspace.openTextDocument(vscode.Uri.parse(uri)).then(undefined, () => undefined)),
  );
  const edit = new vscode.WorkspaceEdit();
  const left: string[] = [];
  guards.forEach(({ label, text, edits }, index) => {
    const document = documents[index];
    // VS Code heeds no coding line, and saving what it has misread would ruin the file.
    if (document && withLineFeeds(document.getText()) === withLineFeeds(text))
      edit.set(document.uri, toTextEdits(edits));
    else left.push(label);
  });
  if (left.length > 0) {
    void vscode.window.showWarningMessage(
      plain(
        `Not guarded, since they have changed or VS Code reads them in another encoding than Python: ${left.join(", ")}`,
      ),
    );
  }
  const isApplied = edit.size > 0 && (await vscode.workspace.applyEdit(edit, { isRefactoring: true }));
  return `Guarded ${count(isApplied ? edit.size : 0, "file")}.`;
}

/** Says what was done, and lists what remains. */
async function report(server: Server, done: string): Promise<void> {
  const { problems, filesWithProblems, cancelled } = await check(server);
  if (problems === 0) return tell(cancelled ? done : `${done} No warnings remain.`);
  tell(`${done} Left: ${count(problems, "warning")} in ${count(filesWithProblems, "file")}.`);
  await vscode.commands.executeCommand("workbench.actions.view.problems");
}

function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}
