/** Shows how far the index is, and what it had to skip. */
import * as vscode from "vscode";
import type { IgnoredPath } from "../base/files";
import { count } from "../base/words";
import type { Status } from "../server/protocol";
import type { Server } from "./server";

const IGNORED_BY: Record<IgnoredPath["by"], string> = {
  "ignore-file": "an ignore file names it",
  exclude: "a setting excludes it",
  tool: "it is an environment, or a tool's folder",
};

export function showStatus(server: Server, view: vscode.TreeView<unknown>): vscode.Disposable {
  const item = vscode.languages.createLanguageStatusItem("pyglass.status", { language: "python" });
  item.name = item.text = "Pyglass";
  item.command = { title: "Details", command: "pyglass.showStatus" };
  let endProgress: (() => void) | undefined;

  const subscription = server.onDidChangeStatus((status) => {
    const busy = status.phase !== "ready";
    item.busy = busy;
    item.detail = view.description = describe(status);
    item.severity =
      status.skipped > 0 ? vscode.LanguageStatusSeverity.Warning : vscode.LanguageStatusSeverity.Information;
    void vscode.commands.executeCommand("setContext", "pyglass.ready", !busy);
    if (status.phase === "indexing" && !endProgress) {
      const done = new Promise<void>((resolve) => (endProgress = resolve));
      void vscode.window.withProgress({ location: { viewId: "pyglass.modules" } }, () => done);
    } else if (status.phase !== "indexing") {
      endProgress?.();
      endProgress = undefined;
    }
  });
  return vscode.Disposable.from(item, subscription, { dispose: () => endProgress?.() });
}

function describe({ phase, files, indexed, skipped }: Status): string {
  if (phase === "indexing") return `indexing ${indexed.toLocaleString("en")} of ${count(files, "file")}`;
  return (
    count(files, "file") +
    (skipped > 0 ? `, ${skipped} skipped` : "") +
    (phase === "ready" ? "" : ", following values…")
  );
}

/** Writes the index's state to the log, and shows it. */
export async function reportStatus(server: Server): Promise<void> {
  const report = await server.ask("pyglass/report", {});
  const list = (title: string, items: readonly string[]): string[] =>
    items.length === 0 ? [`${title}: none`] : [`${title}:`, ...items.map((item) => `  ${item}`)];
  server.log.info(
    [
      `Index: ${report.phase}; ${report.indexed} of ${count(report.files, "file")} indexed, ${report.fromCache} from the cache`,
      ...list("Folders", report.roots),
      ...list("Environments", report.environments),
      ...list("Libraries are read from", report.searchPaths),
      ...list(
        "Skipped",
        report.skipped.map(({ path, reason }) => `${path}: ${reason}`),
      ),
      ...list(
        "Ignored",
        report.ignoredPaths.map(({ path, by }) => `${path}: ${IGNORED_BY[by]}`),
      ),
    ].join("\n"),
  );
  server.log.show();
}
