/** `pyglass callees` and `pyglass calls`: call sites, each with what it may run. */
import type { Answer, CallSite, NameMatches, SymbolInfo } from "../base/answers";
import { count } from "../base/words";
import { KIND_NOTES } from "./callers";
import { Extent, type ExtentFlags, FEW_RESULTS } from "./extent";
import { callJson } from "./json";
import { plain, style, writeJsonList } from "./output";
import { breakdown, byFile, type Report } from "./report";
import { describeSubject, describeUndefined, lookUp, remarksOn, warnIfUnmatched } from "./subject";
import type { Workspace } from "./workspace";

export interface CallsFlags extends ExtentFlags {
  readonly all?: boolean;
}

/** The sites of each subject in turn, so that a long answer need not be held whole. */
type Sites = AsyncIterable<Answer<readonly CallSite[]>>;

const COMPLETE = { complete: true };
const SHOWN_TARGETS = 4;
/** A file may have a hundred thousand calls; a batch of these is garbage before it grows old. */
const BATCH_SIZE = 200;

export async function calleesReport(workspace: Workspace, name: string, flags: ExtentFlags): Promise<Report> {
  const extent = new Extent(workspace, flags, FEW_RESULTS);
  const matches = await lookUp(workspace, name);
  const sites: CallSite[] = [];
  for await (const answer of calleesOf(workspace, matches.definitions))
    for (const site of extent.of(answer)) sites.push(site);
  const listed = extent.take(extent.withTestsLast(sites, ({ caller }) => workspace.engine.isInTests(caller.id)));
  const answer =
    matches.definitions.length > 0
      ? `${describeSubject(name, matches)} makes ${new Tally().add(sites).toString()}`
      : describeUndefined(name, matches, "what it calls is not listed");
  return extent.report(answer, siteRows(workspace, listed), remarksOn(name, matches));
}

export async function printCalleesJson(workspace: Workspace, name: string, flags: ExtentFlags): Promise<void> {
  const matches = await lookUp(workspace, name);
  const extent = new Extent(workspace, flags);
  const subjects = extent.withTestsLast(matches.definitions, ({ id }) => workspace.engine.isInTests(id));
  await printSitesJson(workspace, extent, calleesOf(workspace, subjects), matches);
  warnIfUnmatched(name, matches);
}

export async function callsReport(workspace: Workspace, flags: CallsFlags): Promise<Report> {
  const extent = new Extent(workspace, flags);
  const tally = new Tally();
  const rows: string[][] = [];
  await workspace.engine.whenIndexed();
  for await (const answer of callsIn(workspace, workspace.programFirst, flags)) {
    tally.add(extent.of(answer));
    rows.push(siteRows(workspace, extent.take(answer.value)));
  }
  return extent.report(`${count(workspace.readable.length, "file")} with ${tally.toString()}`, rows.flat());
}

export function printCallsJson(workspace: Workspace, flags: CallsFlags): Promise<void> {
  return printSitesJson(workspace, new Extent(workspace, flags), callsIn(workspace, workspace.selected, flags));
}

async function* calleesOf({ engine }: Workspace, subjects: readonly SymbolInfo[]): Sites {
  for (const { id } of subjects) yield await engine.callees(id, COMPLETE);
}

async function* callsIn({ engine }: Workspace, paths: readonly string[], { all }: CallsFlags): Sites {
  for (const path of paths) yield await engine.calls(path, { ...COMPLETE, all });
}

function printSitesJson(workspace: Workspace, extent: Extent, answers: Sites, matches?: NameMatches): Promise<void> {
  const batches = async function* (): AsyncIterable<object[]> {
    for await (const answer of answers) {
      const sites = extent.take(extent.of(answer));
      for (let at = 0; at < sites.length; at += BATCH_SIZE)
        yield sites.slice(at, at + BATCH_SIZE).map((site) => callJson(workspace, site));
    }
  };
  return writeJsonList({}, "calls", batches(), () => extent.json(matches));
}

/** Counts calls by their surest target. */
class Tally {
  private readonly counts = { resolved: 0, possible: 0, unknown: 0 };

  add(sites: readonly CallSite[]): this {
    for (const { targets } of sites) {
      const isResolved = targets.some(({ tier }) => tier === "resolved");
      this.counts[isResolved ? "resolved" : targets.length > 0 ? "possible" : "unknown"]++;
    }
    return this;
  }

  toString(): string {
    const parts = Object.entries(this.counts).map(([words, amount]) => [amount, words] as const);
    const total = parts.reduce((sum, [amount]) => sum + amount, 0);
    return count(total, "call") + breakdown(parts);
  }
}

function siteRows(workspace: Workspace, sites: readonly CallSite[]): string[] {
  return byFile(
    workspace,
    sites,
    ({ path, range }) => ({ path, line: range.start.line }),
    (site) => [describeSite(site)],
  );
}

function describeSite({ name, kind, by, targets, open, truncated }: CallSite): string {
  const shown = targets
    .slice(0, SHOWN_TARGETS)
    .map(
      ({ qualifiedName, tier, isGuess }) =>
        plain(qualifiedName) + (tier === "resolved" ? "" : style.dim(isGuess ? " (a guess)" : " (possible)")),
    );
  const rest = [
    ...(targets.length > SHOWN_TARGETS ? [`${targets.length - SHOWN_TARGETS} more`] : []),
    ...(open ? [style.yellow("unknown")] : []),
    ...(truncated ? [style.yellow("cut by a limit")] : []),
  ];
  const note = by ? `by ${plain(by)}` : KIND_NOTES[kind];
  return `${style.bold(plain(name ?? "(…)"))}${note && style.dim(` (${note})`)} → ${[...shown, ...rest].join(", ")}`;
}
