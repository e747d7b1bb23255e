/** The commands that check and guard whole files and folders. */
import * as vscode from "vscode";
import { count, describeUnread } from "../base/words";
import { CHECK_WORKSPACE, type CheckSummary, type FileGuard, GUARD_FILE_ACTION, type Place } from "../server/protocol";
import { applyGuards, type Outcome, reversed } from "./guard-files";
import { literal } from "./pickers";
import { type FileTarget, loadedDocument, open, plain, showFile, tell, uriOf } from "./places";
import { isCancellation, type Server } from "./server";
import { reportStatus } from "./status";

const MAX_NAMED = 3;

/** What each button of a notification does. */
type Buttons = Readonly<Record<string, () => unknown>>;

export async function checkWorkspace(server: Server): Promise<void> {
  const summary = await check(server, undefined);
  const checked = `Pyglass ${summary.cancelled ? "stopped after" : "checked"} ${count(summary.files, "file")}`;
  const found =
    summary.problems === 0
      ? `${checked}${summary.files > 0 ? " and found no warnings" : ""}.`
      : `${checked}: ${problemsIn(summary)}.`;
  await report(
    server,
    found,
    summary,
    summary.warnings > 0 ? { "Guard Scripts…": () => guardFolder(server, undefined) } : {},
  );
}

export async function guardFile(target: FileTarget): Promise<void> {
  const uri = uriOf(target);
  if (uri) await showFile(uri);
  await vscode.commands.executeCommand("editor.action.codeAction", { kind: GUARD_FILE_ACTION, apply: "first" });
}

/** Applies and saves the safe fixes that the user leaves ticked. */
export async function guardFolder(server: Server, target: FileTarget): Promise<void> {
  const folder = uriOf(target);
  const guards = await findGuards(server, folder);
  if (!guards) return;
  if (guards.length === 0) return reportLeft(server, folder, "Nothing here can be guarded without risk.");
  const items = guards.map((guard) => ({
    label: literal(guard.label),
    description: literal(guard.effect),
    detail: loadedDocument(guard.uri)?.isDirty ? "Your unsaved changes will be saved with it" : undefined,
    picked: true,
    guard,
  }));
  const chosen = await vscode.window.showQuickPick(items, {
    title: 'Guard Scripts with if __name__ == "__main__":',
    placeHolder: "Run as a script, each of these will do the same as before",
    canPickMany: true,
  });
  if (!chosen?.length) return;
  const ticked = chosen.map(({ guard }) => guard);
  const { done, failed } = await applyGuards(server, ticked, `Pyglass: guarding ${count(ticked.length, "file")}`);
  warnOf(server, "Not guarded", failed);
  const undo = async (): Promise<void> => {
    const undone = await applyGuards(server, done.map(reversed), `Pyglass: restoring ${count(done.length, "file")}`);
    warnOf(server, "Not restored", undone.failed);
    tell(`Restored ${count(undone.done.length, "file")}.`);
  };
  await reportLeft(
    server,
    folder,
    `Guarded and saved ${count(done.length, "file")}.`,
    done.length > 0 ? { Undo: undo } : {},
  );
}

export async function explainRefusal(reason: string, cause?: Place): Promise<void> {
  const actions = cause ? ["Show the Cause"] : [];
  const chosen = await vscode.window.showInformationMessage(plain(`This cannot be guarded: ${reason}`), ...actions);
  if (chosen && cause) await open(cause);
}

async function check(server: Server, folder: vscode.Uri | undefined): Promise<CheckSummary> {
  await server.start();
  return vscode.commands.executeCommand<CheckSummary>(CHECK_WORKSPACE, ...(folder ? [folder.toString()] : []));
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

/** Names the first files with their reasons; the log has all. */
function warnOf(server: Server, title: string, failed: Outcome["failed"]): void {
  if (failed.length === 0) return;
  const lines = failed.map(({ label, reason }) => `${label}: ${reason}`);
  server.log.warn([`${title}:`, ...lines].join("\n  "));
  const rest = lines.length > MAX_NAMED ? `; and ${lines.length - MAX_NAMED} more` : "";
  void vscode.window
    .showWarningMessage(
      plain(`${title}: ${lines.slice(0, MAX_NAMED).join("; ")}${rest}.`),
      ...(rest ? ["Show All"] : []),
    )
    .then((chosen) => chosen && server.log.show());
}

/** Says what was done, and what remains in the folder that was asked for. */
async function reportLeft(
  server: Server,
  folder: vscode.Uri | undefined,
  done: string,
  buttons: Buttons = {},
): Promise<void> {
  const summary = await check(server, folder);
  const left =
    summary.problems > 0 ? `Left: ${problemsIn(summary)}.` : `No warnings remain in ${count(summary.files, "file")}.`;
  const why: Buttons = summary.problems > 0 ? { "Show Why": () => showObstacles(server, folder) } : {};
  await report(server, summary.cancelled ? done : `${done} ${left}`, summary, { ...why, ...buttons });
}

/** Lists each statement that keeps a file from being guarded, and opens the one that is picked. */
async function showObstacles(server: Server, folder: vscode.Uri | undefined): Promise<void> {
  const items = server.ask("pyglass/guardObstacles", { folder: folder?.toString() }).then((obstacles) =>
    obstacles.map((place) => ({
      label: literal(`${place.label}:${place.range.start.line + 1}`),
      detail: literal(place.reason),
      place,
    })),
  );
  const chosen = await vscode.window.showQuickPick(items, {
    title: "Why These Files Were Left as They Are",
    matchOnDetail: true,
    ignoreFocusOut: true,
  });
  if (chosen) await open(chosen.place);
}

/** Adds what was not read, and shows the problems. */
async function report(server: Server, message: string, summary: CheckSummary, buttons: Buttons): Promise<void> {
  const unread = describeUnread(summary.skipped, summary.ignored);
  const all: Buttons = unread ? { ...buttons, "Show Unread Files": () => reportStatus(server) } : buttons;
  if (summary.problems > 0) await vscode.commands.executeCommand("workbench.actions.view.problems");
  const show = summary.skipped > 0 ? vscode.window.showWarningMessage : vscode.window.showInformationMessage;
  void show(unread ? `${message} Not read: ${unread}.` : message, ...Object.keys(all)).then(
    (chosen) => chosen && all[chosen](),
  );
}

/** "1 error and 3 warnings in 2 files". */
function problemsIn({ errors, warnings, filesWithProblems }: CheckSummary): string {
  const kinds = [errors > 0 && count(errors, "error"), warnings > 0 && count(warnings, "warning")];
  return `${kinds.filter(Boolean).join(" and ")} in ${count(filesWithProblems, "file")}`;
}
