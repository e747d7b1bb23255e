/** `pyglass imports`: what each import of a module costs, and `--defer`. */
import type { ImportCost } from "../base/effects";
import { BadInput } from "../base/errors";
import { applyEdits } from "../base/positions";
import { count, describeCost } from "../base/words";
import { encodeLike } from "../host/encoding";
import { rewriteSource } from "../host/node/rewrite";
import { Extent, FEW_RESULTS } from "./extent";
import { leave, printDiff } from "./fix";
import { plain, plainLines, style, UsageError, warn, write, writeJson, writeLines } from "./output";
import { printReport, type Report } from "./report";
import { type TraceFlags, withModule } from "./trace";
import type { Workspace } from "./workspace";

export interface ImportsFlags extends TraceFlags {
  readonly defer?: boolean;
  readonly diff?: boolean;
  readonly unsafe?: boolean;
}

const COMPLETE = { complete: true };
const COLOURS = { deferrable: style.cyan, needed: style.dim, acts: style.yellow, unknown: style.dim };

export function imports(module: string, flags: ImportsFlags): Promise<void> {
  if (flags.unsafe && !flags.defer && !flags.diff) throw new UsageError("--unsafe goes with --defer");
  return withModule(module, flags, async (workspace, path) => {
    const costs = await workspace.engine.safety.importCosts(path, COMPLETE);
    if (!costs) return false;
    const deferred = flags.defer || flags.diff ? await defer(workspace, path, flags) : undefined;
    const extent = new Extent(workspace, flags, FEW_RESULTS);
    if (flags.json)
      await writeJson({
        imports: extent.take(costs).map((each) => costJson(workspace, each)),
        deferred,
        ...extent.json(),
      });
    else if (!deferred) await printReport(costReport(workspace, costs, extent));
    return true;
  });
}

/** Gives the modules whose imports now wait. */
async function defer(
  workspace: Workspace,
  path: string,
  { diff, unsafe, json }: ImportsFlags,
): Promise<readonly string[]> {
  const { engine } = workspace;
  const found = await engine.safety.defer(path, { unsafe }, COMPLETE);
  const plan = found?.kind === "refused" ? undefined : found;
  const before = engine.text(path) ?? "";
  const after = applyEdits(before, plan?.edits ?? []);
  const say = (text: string): Promise<void> => writeLines(json ? [] : [plain(text)]);
  for (const { text, statement } of plan?.kind === "unsafe" ? plan.risks : [])
    warn(`${workspace.place(path, statement!.range.start)}: risk: ${text}`);
  if (diff) {
    if (plan) await printDiff(workspace, { path, before, after });
  } else if (workspace.isPiped(path)) {
    await write(process.stdout.isTTY ? plainLines(after) : encodeLike(workspace.bytes(path), after));
  } else if (!plan) {
    await say(`${workspace.shown(path)} has no import that can safely wait and would save something.`);
  } else {
    try {
      if (!engine.paths().includes(path) || workspace.archives.roots.length)
        throw new BadInput("it is not a file of the project");
      rewriteSource(path, before, after);
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      leave(workspace, path, error.message);
      return [];
    }
    await say(
      `Deferred ${plan.modules.join(", ")} in ${workspace.shown(path)}: that saves ${count(plan.saves, "module")} on import.`,
    );
  }
  return plan?.modules ?? [];
}

function costJson(
  workspace: Workspace,
  { module, path, range, loads, lines, isCounted, verdict, reason }: ImportCost,
): object {
  const [file, line] = [workspace.shown(path), range.start.line + 1];
  return { module, file, line, modules: loads.length, lines, loads, counted: isCounted, verdict, reason: reason.text };
}

/** The dearest first. */
function costReport(workspace: Workspace, costs: readonly ImportCost[], extent: Extent): Report {
  const deferrable = costs.filter(({ verdict, loads }) => verdict === "deferrable" && loads.length > 0).length;
  const rows = extent
    .take(costs.toSorted((left, right) => right.lines - left.lines))
    .flatMap((cost) => [
      `${style.cyan(plain(workspace.line(cost.path, cost.range.start.line)))}  ${style.bold(plain(cost.module))}  ${describeCost(cost)}`,
      `    ${COLOURS[cost.verdict](cost.verdict)}: ${plain(cost.reason.text)}`,
    ]);
  return extent.report(
    `${count(costs.length, "import")}${deferrable ? `; --defer can make ${deferrable} wait` : ""}`,
    rows,
  );
}
