/** `pyglass impact`: the entries and the tests that some definitions, or a diff, reach. */
import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import type { SymbolId } from "../base/answers";
import type { Change, Entry, Impact } from "../base/application";
import { unique } from "../base/collections";
import { describeError } from "../base/errors";
import { childOf, isInside, parentOf, relativeTo, resolvePath } from "../base/paths";
import { count } from "../base/words";
import { toEnginePath } from "../host/node/files";
import { entryJson, entryLines } from "./application";
import { plain, style, UsageError, warn, writeJsonList, writeLines } from "./output";
import { describeUnmatched, Extent, lookUp } from "./subject";
import { inWorkspace, STANDARD_INPUT, type Workspace, type WorkspaceFlags } from "./workspace";

export interface ImpactFlags extends WorkspaceFlags {
  readonly diff?: string;
  readonly tests?: boolean;
}

const COMPLETE = { complete: true };
const PLACE = /^(.+):([1-9]\d*)$/;
const FILES_SHOWN = 10;

export async function printImpact(subjects: readonly string[], flags: ImpactFlags): Promise<void> {
  if (subjects.length === 0 && flags.diff === undefined) throw new UsageError("name a subject, or give --diff");
  const diff = flags.diff === undefined ? undefined : await readDiff(flags.diff);
  await inWorkspace([], flags, async (workspace) => {
    const { application } = workspace.engine;
    const extent = new Extent(workspace, flags);
    const { ids, changes } = await readSubjects(workspace, subjects);
    if (diff !== undefined) changes.push(...(await changesOf(workspace, flags.diff!, diff)));
    const found = [
      ...(ids.length > 0 ? extent.of(await application.impact(ids, COMPLETE)) : []),
      ...(changes.length > 0 ? extent.of(await application.impactOfChanges(changes, COMPLETE)) : []),
    ];
    if (flags.json) await writeJsonList({}, "subjects", subjectsJson(workspace, found), () => extent.json());
    else if (flags.tests) await printIds(workspace, found);
    else
      await writeLines([...found.flatMap((each) => impactLines(workspace, each)), workspace.summary(summaryOf(found))]);
    extent.report();
  });
}

async function readDiff(source: string): Promise<string> {
  try {
    return new TextDecoder().decode(await (source === STANDARD_INPUT ? buffer(process.stdin) : readFile(source)));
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
    throw new UsageError(`${source === STANDARD_INPUT ? "standard input" : source}: ${describeError(error)}`);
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
      const [first, last] = line ? [Number(line) - 1, Number(line) - 1] : [0, Infinity];
      const start = { line: first, character: engine.lineText(path, first).search(/\S|$/) };
      const around = line ? engine.enclosing(path, start) : undefined;
      if (around && around.kind !== "module" && around.kind !== "variable") ids.push(around.id);
      else changes.push({ path, first, last, removed: [] });
      continue;
    }
    if (line) throw new UsageError(`${written}: there is no such file`);
    const matches = await lookUp(workspace, subject);
    // With no tests to list, a typo would pass for a change that reaches nothing.
    if (matches.definitions.length === 0) throw new UsageError(describeUnmatched(subject, matches));
    ids.push(...matches.definitions.map(({ id }) => id));
  }
  return { ids: unique(ids), changes };
}

async function* subjectsJson(workspace: Workspace, found: readonly Impact[]): AsyncIterable<object[]> {
  for (const { qualifiedName, location, entries, tests, reasons } of found) {
    yield [
      {
        qualifiedName,
        file: workspace.shown(location.path),
        line: location.range.start.line + 1,
        entries: entries.map((each) => entryJson(workspace, each)),
        tests: tests.map(({ name, symbol }) => ({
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
async function printIds(workspace: Workspace, found: readonly Impact[]): Promise<void> {
  const here = toEnginePath(".");
  const ids = unique(
    found.flatMap(({ tests }) => tests.map(({ name }) => relativeTo(childOf(workspace.root, name), here))),
  );
  await writeLines(ids.sort().map(plain));
  for (const { qualifiedName, reasons } of found) for (const reason of reasons) warn(`${qualifiedName}: ${reason}`);
  if (ids.length === 0) warn("no test is known to reach this; given no ids, pytest runs every test");
}

function impactLines(workspace: Workspace, { qualifiedName, location, entries, tests, reasons }: Impact): string[] {
  const place = `${workspace.shown(location.path)}:${location.range.start.line + 1}`;
  return [
    `${style.bold(plain(qualifiedName))}  ${style.cyan(plain(place))}`,
    ...(entries.length > 0 ? entryLines(workspace, entries, "  ") : ["  No entry is known to reach it."]),
    ...(tests.length > 0 ? testLines(tests) : ["  No test is known to reach it."]),
    ...reasons.map((reason) => style.yellow(`  More is selected: ${plain(reason)}.`)),
  ];
}

function testLines(tests: readonly Entry[]): string[] {
  const byFile = new Map<string, number>();
  for (const { name } of tests) byFile.set(name.split("::", 1)[0], (byFile.get(name.split("::", 1)[0]) ?? 0) + 1);
  const shown = [...byFile]
    .slice(0, FILES_SHOWN)
    .map(([file, amount]) => `    ${plain(file)}  ${style.dim(String(amount))}`);
  const rest = byFile.size - shown.length;
  return [
    `  ${style.bold("Tests")}: ${tests.length}`,
    ...shown,
    ...(rest > 0 ? [`    and ${count(rest, "more file")}`] : []),
  ];
}

function summaryOf(found: readonly Impact[]): string {
  if (found.length === 0) return "No code has changed";
  const distinct = (pick: (each: Impact) => readonly Entry[]): number =>
    new Set(found.flatMap(pick).map(({ kind, name, symbol }) => `${kind} ${name} ${symbol.id}`)).size;
  const [entries, tests] = [distinct((each) => each.entries), distinct((each) => each.tests)];
  return `${count(entries, "entry", "entries")} and ${count(tests, "test")}${tests > 0 ? "; --tests prints their ids" : ""}`;
}
