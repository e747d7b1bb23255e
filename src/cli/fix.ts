import type { GuardPlan, Reason } from "../base/effects";
import { BadInput, describeError } from "../base/errors";
import { isInside, relativeTo } from "../base/paths";
import { applyEdits } from "../base/positions";
import { count } from "../base/words";
import { encodeEdited, encodeLike } from "../host/encoding";
import { rewriteSource } from "../host/node/rewrite";
import { configurationProblems } from "./check";
import { fail, outliveReader, plain, plainLines, UsageError, warn, write, writeLines } from "./output";
import { diffOfBytes, diffOfText } from "./patch";
import type { Workspace, WorkspaceFlags } from "./workspace";
import { writeEach } from "./writing";

export interface FixFlags extends WorkspaceFlags {
  readonly diff?: boolean;
  readonly unsafe?: boolean;
  readonly main?: boolean;
}

interface Change {
  readonly path: string;
  readonly before: string;
  readonly after: string;
}

const COMPLETE = { complete: true };

export async function fix(workspace: Workspace, flags: FixFlags): Promise<void> {
  if (!flags.diff) outliveReader();
  // What a baseline accepts is fixed too, so a damaged one is no reason to stop.
  workspace.engine.safety.configure({ baseline: false });
  const problem = (await configurationProblems(workspace)).find(({ severity }) => severity === "error");
  if (problem) throw new UsageError(`${workspace.place(problem.path, problem.range.start)}: ${problem.message}`);
  const files = workspace.selected;
  // Every file is planned before any is written, so that all the plans are about one state of the project.
  const changes = await planAll(workspace, files, flags);
  if (flags.diff) {
    for (const change of changes) if (change.before !== change.after) await printDiff(workspace, change);
    return;
  }
  for (const { path, after } of changes.filter((each) => workspace.isPiped(each.path)))
    await write(process.stdout.isTTY ? plainLines(after) : encodeLike(workspace.bytes(path), after));
  const stored = changes.filter(({ path, before, after }) => before !== after && !workspace.isPiped(path));
  let fixed = 0;
  await writeEach(stored, async ({ path, before, after }) => {
    try {
      rewriteSource(path, before, after);
      fixed++;
      await writeLines([plain(`Guarded ${workspace.shown(path)}`)]);
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      leave(workspace, path, error.message);
    }
  });
  if (!files.some((path) => workspace.isPiped(path)) || files.length > 1)
    await writeLines([workspace.summary(`${count(fixed, "file")} changed, of ${workspace.readable.length}`)]);
}

export function leave(workspace: Workspace, path: string, reason: string): void {
  fail(`${workspace.shown(path)} was left as it is: ${reason}`);
}

/** One change for each file, however many links lead to it. */
async function planAll(workspace: Workspace, paths: readonly string[], flags: FixFlags): Promise<Change[]> {
  const { engine, files } = workspace;
  const changes = new Map<string, Change>();
  for (const path of paths) {
    const plan = await engine.safety.guard(path, { intoMain: flags.main }, COMPLETE);
    const before = engine.text(path) ?? "";
    if (workspace.hasVanished(path)) leave(workspace, path, "it does not exist");
    else if (plan) {
      const isTaken = plan.kind === "safe" || (plan.kind === "unsafe" && flags.unsafe);
      const real = workspace.isPiped(path) ? path : files.realPath(path);
      if (real === path || !changes.has(real))
        changes.set(real, { path, before, after: isTaken ? applyEdits(before, plan.edits) : before });
      explain(workspace, path, plan, flags);
    }
  }
  return [...changes.values()];
}

export async function printDiff(workspace: Workspace, { path, before, after }: Change): Promise<void> {
  const { files, root } = workspace;
  try {
    // Neither `git apply` nor `patch` writes through a link.
    const [real, top] = [workspace.isPiped(path) ? path : files.realPath(path), files.realPath(root)];
    const name = isInside(real, top) ? relativeTo(real, top) : workspace.shown(path);
    const original = workspace.bytes(path);
    const edited = encodeEdited(original, before, after);
    await write(
      process.stdout.isTTY ? plainLines(diffOfText(name, before, after)) : diffOfBytes(name, original, edited),
    );
  } catch (error) {
    leave(workspace, path, describeError(error));
  }
}

/** Names the statements that stand in the way, or the risks that were taken. */
function explain(workspace: Workspace, path: string, plan: GuardPlan, { unsafe }: FixFlags): void {
  const say = ({ statement }: Reason, text: string): void =>
    warn(`${statement ? workspace.place(path, statement.range.start) : workspace.shown(path)}: ${text}`);
  if (plan.kind === "refused") say(plan.reason, `not guarded: ${plan.reason.text}`);
  for (const risk of plan.kind === "unsafe" ? plan.risks : [])
    say(risk, unsafe ? `risk: ${risk.text}` : `not guarded: ${risk.text} (--unsafe guards it all the same)`);
}
