/** `pyglass unused`. */
import type { Certainty, Unused } from "../base/application";
import { lastWhere } from "../base/collections";
import { count, shortName } from "../base/words";
import { Extent, type ExtentFlags, FEW_RESULTS } from "./extent";
import { ExitStatus, plain, style, writeJson } from "./output";
import { byFile, type Report } from "./report";
import type { Workspace } from "./workspace";

/** In the order in which they are listed. */
const HEADINGS: Readonly<Record<Certainty, string>> = {
  unused: "Unused",
  unsure: "Unsure (something that cannot be followed may use it)",
  "tests-only": "Used only by tests",
};
const CERTAINTIES = Object.keys(HEADINGS) as Certainty[];

export async function unusedReport(workspace: Workspace, flags: ExtentFlags): Promise<Report> {
  const extent = new Extent(workspace, flags, FEW_RESULTS);
  const groups = await findUnused(workspace, extent, flags);
  const rows = groups.flatMap((group) => {
    // What lies in tests fails the command too, so it is not merely counted.
    const listed = extent.take(lastWhere(group, ({ symbol }) => workspace.engine.isInTests(symbol.id)));
    const inFiles = byFile(
      workspace,
      listed,
      ({ symbol }) => ({ path: symbol.path, line: symbol.keywordLine }),
      ({ symbol, reason }) => [`${plain(shortName(symbol))}  ${style.dim(plain(reason))}`],
    );
    return listed.length > 0 ? [style.bold(HEADINGS[listed[0].certainty]), ...inFiles.map((row) => `  ${row}`)] : [];
  });
  const [unused, unsure, tested] = groups.map(({ length }) => length);
  const files = count(workspace.readable.length, "file");
  const answer = `${unused} unused, ${unsure} unsure and ${tested} used only by tests, in ${files}`;
  return { ...extent.report(answer, rows), fails: unused > 0 };
}

export async function printUnusedJson(workspace: Workspace, flags: ExtentFlags): Promise<void> {
  const extent = new Extent(workspace, flags);
  const groups = await findUnused(workspace, extent, flags);
  if (groups[0].length > 0) process.exitCode ||= ExitStatus.Findings;
  return writeJson({ unused: extent.take(groups.flat()).map((each) => unusedJson(workspace, each)), ...extent.json() });
}

/** A group for each certainty. */
async function findUnused(workspace: Workspace, extent: Extent, { tests }: ExtentFlags): Promise<Unused[][]> {
  const { engine } = workspace;
  const all = extent
    .of(await engine.application.unused({ complete: true }))
    .filter(({ symbol }) => workspace.isGiven(symbol.path) && (tests !== false || !engine.isInTests(symbol.id)));
  return CERTAINTIES.map((certainty) => all.filter((each) => each.certainty === certainty));
}

function unusedJson(workspace: Workspace, { symbol, certainty, reason }: Unused): object {
  const { qualifiedName, kind, path, keywordLine, range } = symbol;
  return {
    qualifiedName,
    kind,
    file: workspace.shown(path),
    line: keywordLine + 1,
    endLine: range.end.line + 1,
    certainty,
    reason,
  };
}
