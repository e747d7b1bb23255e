/** `check --write-baseline`, and what a check says of the baselines that it has used. */
import { realpathSync, statSync } from "node:fs";
import { basename, relative } from "node:path";
import type { AcceptedFinding, Baseline, Diagnostic } from "../base/effects";
import { BadInput } from "../base/errors";
import { childOf, isInside, parentOf, relativeTo, resolvePath } from "../base/paths";
import { count, shorten } from "../base/words";
import { parseBaseline, printBaseline } from "../features/baseline/format";
import { toEnginePath } from "../host/node/files";
import { whyNotWritten, writeWhole } from "../host/node/rewrite";
import { decode } from "../syntax/decode";
import { outliveReader, plain, UsageError, writeLines } from "./output";
import type { Workspace } from "./workspace";

const SOURCE_LENGTH = 60;

/**
 * A baseline's path, spelled by way of the same links as the files that are checked. Its findings are matched by path,
 * and `$PWD` may lead through a link where `.` does not.
 */
export function baselinePath({ files, given }: Workspace, name: string): string {
  const path = toEnginePath(name);
  const isFolder = (each: string): boolean => files.stat(each)?.kind === "folder";
  if (isFolder(path)) throw new UsageError(`${name || '""'}: it is a folder`);
  if (!isFolder(parentOf(path))) throw new UsageError(`${name}: its folder does not exist`);
  const real = childOf(files.realPath(parentOf(path)), basename(path));
  for (let folder = given[0]; folder !== parentOf(folder); folder = parentOf(folder)) {
    if (isInside(path, folder)) break;
    const realFolder = isFolder(folder) && files.realPath(folder);
    if (realFolder && isInside(real, realFolder)) return resolvePath(folder, relativeTo(real, realFolder));
  }
  return path;
}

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
  const path = baselinePath(workspace, name);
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
    throw new UsageError(`${name} was not replaced: ${cause}. If it is a baseline that you can spare, delete it first`);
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
