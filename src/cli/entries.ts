/** `pyglass entries`. */
import { ENTRY_KINDS, type Entry } from "../base/application";
import { inTurns } from "../base/collections";
import { count, ENTRY_HEADINGS, shortName } from "../base/words";
import { Extent, type ExtentFlags, FEW_RESULTS } from "./extent";
import { plain, style, writeJson } from "./output";
import type { Report } from "./report";
import type { Workspace } from "./workspace";

export async function entriesReport(workspace: Workspace, flags: ExtentFlags): Promise<Report> {
  const extent = new Extent(workspace, flags, FEW_RESULTS);
  const all = await findEntries(workspace, extent, flags);
  const answer = all.length > 0 ? `${count(all.length, "entry", "entries")}: ${countKinds(all)}` : "No entry was found";
  return extent.report(answer, entryRows(workspace, extent.take(inTurns(all, ({ kind }) => kind))));
}

export async function printEntriesJson(workspace: Workspace, flags: ExtentFlags): Promise<void> {
  const extent = new Extent(workspace, flags);
  const entries = extent.take(await findEntries(workspace, extent, flags));
  return writeJson({ entries: entries.map((each) => entryJson(workspace, each)), ...extent.json() });
}

async function findEntries(workspace: Workspace, extent: Extent, { tests }: ExtentFlags): Promise<Entry[]> {
  const { engine } = workspace;
  const all = extent.of(await engine.application.entries({ complete: true, withTests: tests }));
  return all.filter(
    ({ symbol }) => workspace.isGiven(symbol.path) && (tests !== false || !engine.isInTests(symbol.id)),
  );
}

/** "8 routes, 1 command". */
export function countKinds(entries: readonly Entry[]): string {
  return byKind(entries)
    .map((group) => count(group.length, group[0].kind))
    .join(", ");
}

export function entryRows(workspace: Workspace, entries: readonly Entry[]): string[] {
  return byKind(entries).flatMap((group) => [
    style.bold(ENTRY_HEADINGS[group[0].kind]),
    ...group.map(({ name, symbol, isGuess }) => {
      const place = style.cyan(plain(workspace.line(symbol.path, symbol.keywordLine)));
      return `  ${plain(name)}${isGuess ? style.yellow(" (a guess)") : ""}  ${style.dim(plain(shortName(symbol)))}  ${place}`;
    }),
  ]);
}

export function entryJson(workspace: Workspace, { kind, name, by, symbol, origin, isGuess }: Entry): object {
  const { qualifiedName, path } = symbol;
  const line = symbol.kind === "module" && origin.path === path ? origin.range.start.line : symbol.keywordLine;
  return { kind, name, qualifiedName, file: workspace.shown(path), line: line + 1, by, guess: isGuess };
}

function byKind(entries: readonly Entry[]): Entry[][] {
  return ENTRY_KINDS.map((kind) => entries.filter((entry) => entry.kind === kind)).filter(({ length }) => length > 0);
}
