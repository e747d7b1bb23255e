/** `pyglass paths`: the shortest chains of calls that reach a function. */
import type { CallChain, EntryPoint, NameMatches, Reach, SymbolInfo } from "../base/answers";
import { inTurns } from "../base/collections";
import { count, describeImports, lastPart } from "../base/words";
import { describeSender } from "./callers";
import { Extent, type ExtentFlags } from "./extent";
import { callJson, siteOf } from "./json";
import { plain, style, writeJson } from "./output";
import { breakdown, type Report } from "./report";
import { describeSubject, lookUp, remarksOn, warnIfUnmatched } from "./subject";
import type { Workspace } from "./workspace";

/** How many chains the text shows, unless `--limit` says otherwise. */
export const FEW_CHAINS = 10;

const NAMED_IMPORTERS = 5;
const ENTRY_HEADINGS: Readonly<Record<EntryPoint, string>> = {
  route: "From the route",
  command: "From the command",
  task: "From the task",
  signal: "From the signal",
  hook: "From the hook",
  import: "From top-level code",
  guard: "From a __main__ guard",
  script: "From a script",
  test: "From a test",
  uncalled: "From a function with no known caller",
  cycle: "From a cycle of calls with no known way in",
};

interface Reached {
  readonly qualifiedName: string;
  /** Absent for a library's name. */
  readonly goal?: SymbolInfo;
  readonly reach: Reach;
}

export async function pathsReport(
  workspace: Workspace,
  name: string,
  flags: ExtentFlags & { readonly byName?: boolean },
): Promise<Report> {
  const extent = new Extent(workspace, flags, FEW_CHAINS);
  const matches = await lookUp(workspace, name);
  const all = await reachAll(workspace, matches, extent, Infinity);
  if (all.length === 0) return extent.report(`Nothing defines ${plain(name)}`, [], remarksOn(name, matches));
  const chains = all.flatMap(({ reach }) => reach.chains);
  const wanted = extent.withTestsLast(
    inTurns(chains, ({ entry }) => entry),
    isFromTest,
  );
  const surer = wanted.filter(({ tier }) => tier !== "by-name");
  const unfolded = flags.byName || surer.every(isFromTest) ? wanted : surer;
  extent.omit("by-name", wanted.length - unfolded.length);
  const listed = new Set(extent.take(unfolded));
  const rows = all.flatMap(({ qualifiedName, reach }) => {
    const own = reach.chains.filter((chain) => listed.has(chain));
    const imports = plain(describeImports(reach, NAMED_IMPORTERS));
    if (own.length === 0) return [];
    return [
      all.length > 1 ? `${style.bold(plain(qualifiedName))}. ${imports}` : imports,
      ...own.flatMap((chain) => chainRows(workspace, chain)),
    ];
  });
  const tests = chains.filter(isFromTest).length;
  const byName = chains.filter((chain) => chain.tier === "by-name" && !isFromTest(chain)).length;
  const parts = breakdown([
    [chains.length - tests - byName, "from the program"],
    [byName, "by name"],
    [tests, "from tests"],
  ]);
  const subject = describeSubject(name, matches);
  return extent.report(
    chains.length > 0
      ? `${subject} is reached by ${count(chains.length, "chain")} of calls${tests + byName > 0 ? parts : ""}`
      : `No chain of calls was found to reach ${subject}`,
    rows,
  );
}

/** Here the limit is on the chains of each definition. */
export async function printPathsJson(workspace: Workspace, name: string, flags: ExtentFlags): Promise<void> {
  const extent = new Extent(workspace, flags);
  const matches = await lookUp(workspace, name);
  const reached = (await reachAll(workspace, matches, extent, flags.limit)).map(({ qualifiedName, goal, reach }) => {
    extent.omit("limit", reach.omitted ?? 0);
    return {
      qualifiedName,
      importedBy: reach.importedBy.map((module) => module.name),
      chains: extent
        .withTestsLast(reach.chains, isFromTest)
        .map((chain) => chainJson(workspace, chain, qualifiedName, goal)),
      tests: reach.tests,
      omitted: reach.omitted,
    };
  });
  await writeJson({ reached, ...extent.json(matches) });
  warnIfUnmatched(name, matches);
}

async function reachAll(
  { engine }: Workspace,
  { definitions, libraryNames }: NameMatches,
  extent: Extent,
  limit: number | undefined,
): Promise<Reached[]> {
  const options = { complete: true, limit };
  const all: Reached[] = [];
  for (const goal of definitions)
    all.push({ qualifiedName: goal.qualifiedName, goal, reach: extent.of(await engine.reach(goal.id, options)) });
  for (const qualifiedName of libraryNames)
    all.push({ qualifiedName, reach: extent.of(await engine.reachOfLibraryName(qualifiedName, options)) });
  return all;
}

function isFromTest({ entry }: CallChain): boolean {
  return entry === "test";
}

function chainRows(workspace: Workspace, { entry, name, tier, steps }: CallChain): string[] {
  const named = name === undefined ? "" : `${entry === "script" ? "," : ""} ${style.bold(plain(name))}`;
  return [
    `  ${ENTRY_HEADINGS[entry]}${named} (${tier}):`,
    ...steps.map(
      (step) =>
        `    ${style.cyan(plain(workspace.line(step.path, step.range.start.line)))}  ${describeSender(workspace, step)}`,
    ),
  ];
}

function chainJson(
  workspace: Workspace,
  { entry, name, tier, steps }: CallChain,
  qualifiedName: string,
  goal: SymbolInfo | undefined,
): object {
  const calls = steps.map((step, index) => {
    const callee = steps.at(index + 1)?.caller ?? goal;
    const ofLibrary = {
      ...siteOf(step, lastPart(qualifiedName), []),
      targets: [{ qualifiedName, tier: step.tier }],
    };
    return callJson(workspace, callee ? siteOf(step, callee.name, [callee]) : ofLibrary);
  });
  return { entry, name, confidence: tier, calls };
}
