import { lastWhere } from "../base/collections";
import { type DependencyUse, usesByName } from "../base/versions";
import { count, shorten } from "../base/words";
import { Extent, type ExtentFlags } from "./extent";
import { plain, style, writeJson } from "./output";
import { placeText } from "./page";
import { printReport } from "./report";
import type { Workspace } from "./workspace";

const FEW_NAMES = 20;
/** The share of the limit that the lines of one name get. */
const LINES_SHARE = 1 / 5;

export async function printUses(workspace: Workspace, name: string, flags: ExtentFlags): Promise<void> {
  const limit = flags.json ? Infinity : (flags.limit ?? FEW_NAMES);
  const extent = new Extent(workspace, flags);
  const all = extent.of(await workspace.engine.packages.uses([name], { complete: true }));
  const isInTests = ({ path }: DependencyUse): boolean => workspace.isTestFile(path);
  const listed = extent.withTestsLast(lastWhere(all, isInTests), isInTests);
  const groups = usesByName(listed);
  if (flags.json) {
    const names = groups.map(([qualifiedName, some]) => ({
      qualifiedName,
      uses: some.map((use) => useJson(workspace, use)),
    }));
    return writeJson({ names, ...extent.json() });
  }
  const [shown, linesEach] = [groups.slice(0, limit), Math.ceil(limit * LINES_SHARE)];
  const rows = shown.flatMap(([qualifiedName, some]) => [
    `${style.bold(plain(qualifiedName))} (${some.length})`,
    ...some.slice(0, linesEach).map((use) => `  ${useLine(workspace, use)}`),
  ]);
  extent.omit("limit", listed.length - (rows.length - shown.length));
  const counted = flags.tests === false ? listed : all;
  const names = count(new Set(counted.map((use) => use.name)).size, "name");
  const files = count(new Set(counted.map(({ path }) => path)).size, "file");
  await printReport(extent.report(plain(`${count(counted.length, "use")} of ${names} of ${name}, in ${files}`), rows));
}

export function useJson(workspace: Workspace, { path, range: { start }, kind, tier }: DependencyUse): object {
  return {
    file: workspace.shown(path),
    line: start.line + 1,
    column: workspace.column(path, start),
    kind,
    confidence: tier,
  };
}

export function useLine({ engine, root }: Workspace, { path, range: { start }, tier }: DependencyUse): string {
  const code = plain(shorten(engine.lineText(path, start.line), 100));
  return `${placeText(root, path, start.line)}  ${code}${tier === "resolved" ? "" : style.dim(`  (${tier})`)}`;
}
