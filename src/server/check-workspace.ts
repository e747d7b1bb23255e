/** Checks every file of the workspace or of one folder, and counts what was found and what was not read. */
import type { WorkDoneProgressReporter } from "vscode-languageserver";
import { countIgnored } from "../base/files";
import { isInside } from "../base/paths";
import { count } from "../base/words";
import { pause } from "./background";
import type { Diagnostics } from "./diagnostics";
import type { CheckSummary } from "./protocol";
import type { Session } from "./session";

const REPORT_INTERVAL_MS = 50;

interface Watcher {
  readonly progress: WorkDoneProgressReporter;
  isCancelled(): boolean;
}

export async function checkWorkspace(
  session: Session,
  diagnostics: Diagnostics,
  folder: string | undefined,
  { progress, isCancelled }: Watcher,
): Promise<CheckSummary> {
  const { engine, workspace } = session;
  const isAsked = (path: string): boolean => folder === undefined || isInside(path, folder);
  await engine.whenIndexed();
  const skipped = new Set(workspace.skipped.map(({ path }) => path).filter(isAsked));
  const sources = new Set(engine.paths().filter((path) => isAsked(path) && !skipped.has(path)));
  // A bad key would otherwise switch a contract off unseen.
  const configurations = (await diagnostics.faultyConfigurations({})).filter(isAsked);
  const summary = { files: 0, errors: 0, warnings: 0, filesWithProblems: 0, cancelled: false };
  let reportedAt = 0;
  for (const path of [...configurations, ...sources]) {
    if ((summary.cancelled = isCancelled())) break;
    const found = await engine.safety.check(path);
    const [errors, warnings] = ["error", "warning"].map((level) => found.filter(({ severity }) => severity === level));
    summary.files += Number(sources.has(path));
    summary.errors += errors.length;
    summary.warnings += warnings.length;
    summary.filesWithProblems += Math.sign(errors.length + warnings.length);
    diagnostics.showClosed(path, found);
    if (performance.now() - reportedAt > REPORT_INTERVAL_MS) {
      // No file's name goes here: VS Code would turn a link in it into one that runs a command.
      progress.report(
        Math.floor((100 * summary.files) / Math.max(1, sources.size)),
        `${summary.files} of ${count(sources.size, "file")}`,
      );
      await pause();
      reportedAt = performance.now();
    }
  }
  if (!summary.cancelled) diagnostics.watch(folder);
  // The folder that was asked for may itself lie in one that is ignored.
  const ignored = countIgnored(engine.ignored().filter(({ path }) => isAsked(path) || isInside(folder!, path)));
  return { ...summary, problems: summary.errors + summary.warnings, skipped: skipped.size, ignored };
}
