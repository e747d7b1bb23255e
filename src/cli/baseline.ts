/** `check --write-baseline`, and what a check says of the baselines that it has used. */
import { realpathSync, statSync } from "node:fs";
import { relative } from "node:path";
import type { AcceptedFinding, Baseline, Diagnostic } from "../base/effects";
import { BadInput } from "../base/errors";
import { isInside, parentOf, resolvePath } from "../base/paths";
import { count, shorten } from "../base/words";
import { parseBaseline, printBaseline } from "../features/baseline/format";
import { toEnginePath } from "../host/node/files";
import { whyNotWritten, writeWhole } from "../host/node/rewrite";
import { decode } from "../syntax/decode";
import { outliveReader, plain, UsageError, writeLines } from "./output";
import type { Workspace } from "./workspace";

const SOURCE_LENGTH = 60;

/** The baselines that apply to the files that are checked. */
export async function baselinesOf(workspace: Workspace): Promise<Baseline[]> {
  const baselines = new Set<Baseline | undefined>();
  for (const path of workspace.selected) baselines.add(await workspace.engine.safety.baseline(path));
  return [...baselines].filter((each) => each !== undefined);
}

/** How many accepted findings this check has looked for, and no longer found. */
export function countFixed(workspace: Workspace, baselines: readonly Baseline[], accepted: number): number {
  const sought = baselines.flatMap(({ path, findings }) => findings.filter(isCovered(workspace, path)));
  return Math.max(0, sought.length - accepted);
}

/** What the file says of the files that were not checked stays in it. */
export async function writeBaseline(
  workspace: Workspace,
  name: string,
  findings: readonly Diagnostic[],
): Promise<void> {
  const path = toEnginePath(name);
  const written = findings.map(({ path: file, range, code, fingerprint }): AcceptedFinding => ({
    file: relative(parentOf(path), file).replaceAll("\\", "/"),
    code,
    source: shorten(workspace.engine.lineText(file, range.start.line), SOURCE_LENGTH),
    fingerprint: fingerprint!,
  }));
  const covers = isCovered(workspace, path);
  const kept = earlierFindings(workspace, name).filter((each) => !covers(each));
  outliveReader();
  try {
    const like = statSync(path, { throwIfNoEntry: false });
    writeWhole(like ? realpathSync(path) : path, Buffer.from(printBaseline([...kept, ...written])), { like });
  } catch (error) {
    throw new UsageError(`${name} cannot be written: ${whyNotWritten(error)}`);
  }
  const others = kept.length > 0 ? `, beside ${kept.length} of other files` : "";
  const files = count(workspace.readable.length, "file");
  await writeLines([
    plain(workspace.summary(`${name} accepts ${count(written.length, "finding")} in ${files}${others}`)),
  ]);
}

function earlierFindings({ files }: Workspace, name: string): AcceptedFinding[] {
  const path = toEnginePath(name);
  // `touch` and `mktemp` leave an empty file.
  if (!files.stat(path)?.size) return [];
  try {
    return parseBaseline(decode(files.read(path)).text);
  } catch (error) {
    const cause = error instanceof BadInput ? error.message : whyNotWritten(error);
    throw new UsageError(`${name} was not replaced: ${cause}; delete it to start afresh`);
  }
}

/** Whether a finding's file was checked, or would have been if it still existed. */
function isCovered(workspace: Workspace, baseline: string): (finding: AcceptedFinding) => boolean {
  const checked = new Set(workspace.readable);
  return ({ file }) => {
    const path = resolvePath(parentOf(baseline), file);
    return checked.has(path) || (workspace.given.some((each) => isInside(path, each)) && !workspace.files.stat(path));
  };
}
