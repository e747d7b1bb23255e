import { createTwoFilesPatch } from "diff";
import { BadInput, describeError } from "../base/errors";
import { applyEdits } from "../base/positions";
import { count } from "../base/words";
import { encodeLike, rewriteSource } from "../host/node/rewrite";
import { configurationProblems } from "./check";
import { plain, plainLines, UsageError, warn, write, writeLines } from "./output";
import type { Workspace, WorkspaceFlags } from "./workspace";

export interface FixFlags extends WorkspaceFlags {
  readonly diff?: boolean;
  readonly unsafe?: boolean;
}

const COMPLETE = { complete: true };
/** Finding the smallest diff takes time by the square of the lines that differ. */
const MOST_LINES_DIFFED = 2000;

export async function fix(workspace: Workspace, flags: FixFlags): Promise<void> {
  const { engine } = workspace;
  const [problem] = await configurationProblems(workspace);
  if (problem) throw new UsageError(`${workspace.place(problem.path, problem.range.start)}: ${problem.message}`);
  // Every file is planned before any is written, so that all the plans are about one state of the project.
  const changes: { path: string; before: string; after: string }[] = [];
  for (const path of workspace.selected) {
    const plan = await engine.safety.guard(path, { unsafe: flags.unsafe }, COMPLETE);
    const isTaken = plan?.kind === "safe" || (plan?.kind === "unsafe" && flags.unsafe);
    const before = engine.text(path) ?? "";
    changes.push({ path, before, after: isTaken ? applyEdits(before, plan.edits) : before });
    if (plan?.kind === "unsafe" && isTaken)
      for (const risk of plan.risks) warn(`${workspace.shown(path)}: risk: ${risk.text}`);
    if (plan) await explainRest(workspace, path, flags);
  }
  let fixed = 0;
  for (const { path, before, after } of changes) {
    const name = workspace.shown(path);
    const isPiped = !workspace.files.stat(path);
    if (isPiped && !flags.diff)
      await write(process.stdout.isTTY || !workspace.input ? plainLines(after) : encodeLike(workspace.input, after));
    if (before === after || (isPiped && !flags.diff)) continue;
    if (flags.diff) {
      await write(plainLines(unifiedDiff(name, before, after)));
      continue;
    }
    try {
      rewriteSource(path, before, after);
      await writeLines([plain(`Guarded ${name}`)]);
      fixed++;
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      warn(`${name} was left as it is: ${describeError(error)}`);
    }
  }
  if (!flags.diff && changes.some(({ path }) => workspace.files.stat(path)))
    await writeLines([workspace.summary(`${count(fixed, "file")} changed, of ${workspace.readable.length}`)]);
}

function unifiedDiff(name: string, before: string, after: string): string {
  const smallest = createTwoFilesPatch(`a/${name}`, `b/${name}`, before, after, undefined, undefined, {
    maxEditLength: MOST_LINES_DIFFED,
  });
  if (smallest !== undefined) return smallest.replace(/^=+\n/, "");
  const [removed, added] = [before, after].map((text) => text.split(/(?<=\n)/));
  const marked = (sign: string, lines: string[]): string =>
    sign + lines.join(sign) + (lines.at(-1)!.endsWith("\n") ? "" : "\n\\ No newline at end of file\n");
  return `--- a/${name}\n+++ b/${name}\n@@ -1,${removed.length} +1,${added.length} @@\n${marked("-", removed)}${marked("+", added)}`;
}

async function explainRest(workspace: Workspace, path: string, flags: FixFlags): Promise<void> {
  const { safety } = workspace.engine;
  const told = new Set<string>();
  for (const { code, severity, fixable, range } of await safety.check(path, COMPLETE)) {
    if (code !== "import-side-effect" || fixable || (severity !== "warning" && severity !== "error")) continue;
    const plan = await safety.guard(path, { range }, COMPLETE);
    const reason =
      plan?.kind === "refused"
        ? plan.reason.text
        : plan?.kind === "unsafe" && !flags.unsafe
          ? `${plan.risks[0].text} (--unsafe guards it all the same)`
          : "";
    if (reason && !told.has(reason)) warn(`${workspace.place(path, range.start)}: not guarded: ${reason}`);
    told.add(reason);
  }
}
