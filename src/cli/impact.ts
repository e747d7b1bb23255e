/** `pyglass impact`: the entries and the tests that some definitions, or a diff, reach. */
import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import type { SymbolId } from "../base/answers";
import type { Change, Entry, Impact } from "../base/application";
import { append, inTurns, unique } from "../base/collections";
import { describeError } from "../base/errors";
import { childOf, isInside, parentOf, relativeTo, resolvePath } from "../base/paths";
import { LineMap } from "../base/positions";
import { count } from "../base/words";
import { toEnginePath } from "../host/node/files";
import { countKinds, entryJson, entryRows } from "./entries";
import { Extent, type ExtentFlags, FEW_RESULTS } from "./extent";
import { plain, style, UsageError, warn, writeJsonList, writeLines } from "./output";
import { type Omission, printReport, type Report, section } from "./report";
import { describeUnmatched, lookUp } from "./subject";
import { inWorkspace, STANDARD_INPUT, type Workspace } from "./workspace";

export interface ImpactFlags extends ExtentFlags {
  readonly diff?: string;
}

const COMPLETE = { complete: true };
const PLACE = /^(.+):([1-9]\d*)$/;

/** Names and places, and the text of a unified diff with what to call it in an error. */
export interface ImpactQuestion {
  readonly subjects: readonly string[];
  readonly diff?: { readonly source: string; readonly text: string };
}

export async function printImpact(subjects: readonly string[], flags: ImpactFlags): Promise<void> {
  if (subjects.length === 0 && flags.diff === undefined) throw new UsageError("name a subject, or give --diff");
  const question = { subjects, diff: flags.diff === undefined ? undefined : await readDiff(flags.diff) };
  await inWorkspace([], flags, async (workspace) => {
    if (!flags.json && !flags.tests) return printReport(await impactReport(workspace, question, flags));
    const extent = new Extent(workspace, flags);
    const found = await findImpact(workspace, question, extent);
    if (!flags.json) return printIds(workspace, found, extent);
    await writeJsonList({}, "subjects", subjectsJson(workspace, found, extent, flags), () => extent.json());
  });
}

/** Tests are counted by file; with `tests`, their ids are listed. */
export async function impactReport(
  workspace: Workspace,
  question: ImpactQuestion,
  flags: ExtentFlags,
): Promise<Report> {
  const extent = new Extent(workspace, flags, FEW_RESULTS);
  const found = await findImpact(workspace, question, extent);
  if (found.length === 0) return extent.report("No code has changed", []);
  const [entries, tests] = [
    distinct(found.flatMap((each) => each.entries)),
    distinct(found.flatMap((each) => each.tests)),
  ];
  const rows = entryRows(workspace, extent.take(inTurns(entries, ({ kind }) => kind)));
  const ofTests = flags.tests ? tests.map(({ name }) => name) : flags.tests === false ? [] : countByFile(tests);
  const listed = extent.take(ofTests).map((each) => `  ${plain(each)}`);
  const reasons = extent
    .take(unique(found.flatMap((each) => each.reasons)))
    .map((reason) => `  ${style.yellow(plain(reason))}`);
  const subject = found.length === 1 ? style.bold(plain(found[0].qualifiedName)) : count(found.length, "thing");
  const reached = `${entries.length > 0 ? countKinds(entries) : "no entry"} and ${count(tests.length, "test")}`;
  const report = extent.report(`A change to ${subject} is known to reach ${reached}`, [
    ...rows,
    ...section("Tests", listed),
    ...section("More is selected than calls alone lead to", reasons),
  ]);
  const ids: Omission[] = tests.length > 0 && !flags.tests ? [{ what: "the ids of the tests", shownBy: "tests" }] : [];
  return { ...report, omissions: [...(report.omissions ?? []), ...ids] };
}

async function findImpact(workspace: Workspace, { subjects, diff }: ImpactQuestion, extent: Extent): Promise<Impact[]> {
  const { application } = workspace.engine;
  const { ids, changes } = await readSubjects(workspace, subjects);
  if (diff) changes.push(...(await changesOf(workspace, diff.source, diff.text)));
  return [
    ...(ids.length > 0 ? extent.of(await application.impact(ids, COMPLETE)) : []),
    ...(changes.length > 0 ? extent.of(await application.impactOfChanges(changes, COMPLETE)) : []),
  ];
}

async function readDiff(source: string): Promise<ImpactQuestion["diff"]> {
  try {
    const bytes = await (source === STANDARD_INPUT ? buffer(process.stdin) : readFile(source));
    return { source: source === STANDARD_INPUT ? "standard input" : source, text: new TextDecoder().decode(bytes) };
  } catch (error) {
    throw new UsageError(`${source}: ${describeError(error)}`);
  }
}

async function changesOf(workspace: Workspace, source: string, diff: string): Promise<Change[]> {
  const { changesInDiff } = await import("../features/application/changes");
  try {
    const changes = changesInDiff(diff, (written) => locate(workspace, written));
    return changes.filter(({ path }) => isInside(path, workspace.root) || !workspace.files.stat(path));
  } catch (error) {
    throw new UsageError(`${source}: ${describeError(error)}`);
  }
}

/** git spells paths from the repository's top, behind `a/` or `b/`; other tools spell them from where they ran. */
function locate({ root, files }: Workspace, written: string): string {
  let top = root;
  while (top !== parentOf(top) && !files.stat(childOf(top, ".git"))) top = parentOf(top);
  const folders = unique([...(top === parentOf(top) ? [] : [top]), root, toEnginePath(".")]);
  const spellings = unique([written.replace(/^[abiwco]\//, ""), written]);
  const candidates = spellings.flatMap((each) => folders.map((folder) => resolvePath(folder, each)));
  return (
    candidates.find((path) => files.stat(path)) ??
    candidates.find((path) => files.stat(parentOf(path))) ??
    candidates[0]
  );
}

/** A place on a definition's own line stands for the definition, and any other for that line. */
async function readSubjects(
  workspace: Workspace,
  subjects: readonly string[],
): Promise<{ ids: SymbolId[]; changes: Change[] }> {
  const { engine, files, root } = workspace;
  const [ids, changes]: [SymbolId[], Change[]] = [[], []];
  await engine.whenIndexed();
  for (const subject of subjects) {
    const [, written = subject, line] = PLACE.exec(subject) ?? [];
    const path = [toEnginePath(written), resolvePath(root, written)].find((each) => files.stat(each)?.kind === "file");
    if (path) {
      // It would pass for a change that reaches nothing.
      if (line && Number(line) > lineCount(engine.text(path))) throw new UsageError(`${written} has no line ${line}`);
      const [first, last] = line ? [Number(line) - 1, Number(line) - 1] : [0, Infinity];
      const start = { line: first, character: engine.lineText(path, first).search(/\S|$/) };
      const around = line ? engine.enclosing(path, start) : undefined;
      if (around && around.kind !== "module" && around.kind !== "variable") ids.push(around.id);
      else changes.push({ path, first, last, removed: [] });
      continue;
    }
    if (line || written.includes("/")) throw new UsageError(`${written}: there is no such file`);
    const matches = await lookUp(workspace, subject);
    // With no tests to list, a typo would pass for a change that reaches nothing.
    if (matches.definitions.length === 0) throw new UsageError(describeUnmatched(subject, matches));
    ids.push(...matches.definitions.map(({ id }) => id));
  }
  return { ids: unique(ids), changes };
}

/** Of a file that cannot be read, any line may exist. */
function lineCount(text: string | undefined): number {
  return text === undefined ? Infinity : LineMap.of(text).starts.length;
}

async function* subjectsJson(
  workspace: Workspace,
  found: readonly Impact[],
  extent: Extent,
  flags: ExtentFlags,
): AsyncIterable<object[]> {
  for (const { qualifiedName, location, entries, tests, reasons } of found) {
    yield [
      {
        qualifiedName,
        file: workspace.shown(location.path),
        line: location.range.start.line + 1,
        entries: extent.take(entries).map((each) => entryJson(workspace, each)),
        tests: extent.take(flags.tests === false ? [] : tests).map(({ name, symbol }) => ({
          file: workspace.shown(symbol.path),
          line: symbol.keywordLine + 1,
          id: name,
        })),
        reasons,
      },
    ];
  }
}

/** pytest takes paths from the folder that it is started in. */
async function printIds(workspace: Workspace, found: readonly Impact[], extent: Extent): Promise<void> {
  const here = toEnginePath(".");
  const ids = unique(
    found.flatMap(({ tests }) => tests.map(({ name }) => relativeTo(childOf(workspace.root, name), here))),
  );
  await writeLines(extent.take(ids.sort()).map(plain));
  extent.warnIfCut();
  for (const { qualifiedName, reasons } of found) for (const reason of reasons) warn(`${qualifiedName}: ${reason}`);
  if (ids.length === 0) warn("no test is known to reach this; given no ids, pytest runs every test");
}

function distinct(entries: readonly Entry[]): Entry[] {
  return [...new Map(entries.map((each) => [`${each.kind} ${each.name} ${each.symbol.id}`, each])).values()];
}

/** "tests/test_cart.py: 12", the file with the most first. */
function countByFile(tests: readonly Entry[]): string[] {
  const byFile = new Map<string, Entry[]>();
  for (const test of tests) append(byFile, test.name.split("::", 1)[0], test);
  return [...byFile]
    .sort(([, left], [, right]) => right.length - left.length)
    .map(([file, { length }]) => `${file}: ${length}`);
}
