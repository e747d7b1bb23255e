/** The commands about a whole application: `entries` and `unused`. */
import type { Command } from "commander";
import type { SymbolInfo } from "../base/answers";
import type { Certainty, Entry, Unused } from "../base/application";
import { isInside } from "../base/paths";
import { count, ENTRY_HEADINGS } from "../base/words";
import { type ImpactFlags, printImpact } from "./impact";
import { ExitStatus, plain, style, writeJson, writeLines } from "./output";
import { Extent, type LimitFlags, positive } from "./subject";
import { inWorkspace, withWorkspaceFlags, type Workspace } from "./workspace";

interface EntriesFlags extends LimitFlags {
  readonly tests?: boolean;
}

const COMPLETE = { complete: true };
const CERTAINTY_HEADINGS: Readonly<Record<Certainty, string>> = {
  unused: "Unused",
  unsure: "Unsure (something that cannot be followed may use it)",
  "tests-only": "Used only by tests",
};

export function addApplicationCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    withWorkspaceFlags(program.command(name).description(description).option("--json", "print JSON"));
  const addForPaths = (name: string, description: string): Command =>
    add(name, description)
      .argument("[paths...]", "list only what lies in these files or folders")
      .option("--limit <count>", "list at most this many results", positive);
  addForPaths("entries", "list the ways into an application: routes, commands, tasks, signals, scripts")
    .option("--tests", "list the tests too")
    .action((paths: string[], flags: EntriesFlags) => inWorkspace(paths, flags, (each) => printEntries(each, flags)));
  add("impact", "list the entries and the tests that a change reaches")
    .argument("[subjects...]", "names, or places such as app.py:12")
    .option("--diff <file>", "take the changes from a unified diff; - reads standard input")
    .option("--tests", "print only the tests' ids, for pytest")
    .action((subjects: string[], flags: ImpactFlags) => printImpact(subjects, flags));
  addForPaths("unused", "list the functions and classes that no entry reaches").action(
    (paths: string[], flags: LimitFlags) => inWorkspace(paths, flags, (each) => printUnused(each, flags)),
  );
}

export function entryJson(workspace: Workspace, { kind, name, by, symbol, origin, isGuess }: Entry): object {
  const { qualifiedName, path } = symbol;
  const line = symbol.kind === "module" && origin.path === path ? origin.range.start.line : symbol.keywordLine;
  return { kind, name, qualifiedName, file: workspace.shown(path), line: line + 1, by, guess: isGuess };
}

export function entryLines(workspace: Workspace, entries: readonly Entry[], indent = ""): string[] {
  return Object.entries(ENTRY_HEADINGS).flatMap(([kind, heading]) => {
    const ofKind = entries.filter((entry) => entry.kind === kind);
    const lines = ofKind.map(
      ({ name, symbol, isGuess }) =>
        `${indent}  ${plain(name)}${isGuess ? style.yellow(" (a guess)") : ""}  ${style.dim(plain(symbol.qualifiedName))}  ${placeOf(workspace, symbol)}`,
    );
    return ofKind.length > 0 ? [`${indent}${style.bold(heading)}: ${ofKind.length}`, ...lines] : [];
  });
}

function placeOf(workspace: Workspace, { path, keywordLine }: SymbolInfo): string {
  return style.cyan(plain(`${workspace.shown(path)}:${keywordLine + 1}`));
}

function isGiven({ given }: Workspace, { symbol }: Entry | Unused): boolean {
  return given.some((each) => isInside(symbol.path, each));
}

async function printEntries(workspace: Workspace, flags: EntriesFlags): Promise<void> {
  const extent = new Extent(workspace, flags);
  const all = extent.of(await workspace.engine.application.entries({ ...COMPLETE, withTests: flags.tests }));
  const found = all.filter((each) => isGiven(workspace, each));
  const entries = extent.take(found);
  if (flags.json) return writeJson({ entries: entries.map((each) => entryJson(workspace, each)), ...extent.json() });
  const summary = found.length > 0 ? count(found.length, "entry", "entries") : "No entry was found";
  await writeLines([...entryLines(workspace, entries), workspace.summary(summary)]);
  extent.report();
}

async function printUnused(workspace: Workspace, flags: LimitFlags): Promise<void> {
  const extent = new Extent(workspace, flags);
  const all = extent.of(await workspace.engine.application.unused(COMPLETE)).filter((each) => isGiven(workspace, each));
  const groups = Object.keys(CERTAINTY_HEADINGS).map((certainty) => all.filter((each) => each.certainty === certainty));
  const shown = groups.map((group) => extent.take(group));
  if (groups[0].length > 0) process.exitCode ||= ExitStatus.Findings;
  if (flags.json)
    return writeJson({ unused: shown.flat().map((each) => unusedJson(workspace, each)), ...extent.json() });
  const lines = shown.flatMap((group, index) => [
    ...(group.length > 0 ? [`${style.bold(CERTAINTY_HEADINGS[group[0].certainty])}: ${groups[index].length}`] : []),
    ...group.map(
      ({ symbol, reason }) =>
        `  ${placeOf(workspace, symbol)}  ${plain(symbol.qualifiedName)}  ${style.dim(plain(reason))}`,
    ),
  ]);
  const [unused, unsure, tested] = groups.map(({ length }) => length);
  const summary = `${unused} unused, ${unsure} unsure and ${tested} used only by tests, in ${count(workspace.readable.length, "file")}`;
  await writeLines([...lines, workspace.summary(summary)]);
  extent.report();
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
