import type { Command } from "commander";
import type { Answer, CallSite, EntryPoint, NameMatches, Reach, SymbolInfo } from "../base/answers";
import { MAX_CHAINS } from "../base/limits";
import { count, describeImports } from "../base/words";
import { type CallersFlags, KIND_NOTES, printCallers, senderLine } from "./callers";
import { callJson, definitionJson, siteOf } from "./json";
import { heading, type OutlineFlags, printOutline } from "./outline";
import { plain, style, writeJson, writeJsonList, writeLines } from "./output";
import { Extent, type LimitFlags, lookUp, matchedNames, positive, warnIfUnmatched } from "./subject";
import { inWorkspace, withWorkspaceFlags, type Workspace, type WorkspaceFlags } from "./workspace";

interface CallsFlags extends LimitFlags {
  readonly all?: boolean;
}

interface PathsFlags extends LimitFlags {
  readonly tests?: boolean;
}

const FEW_TESTS = 2;
const COMPLETE = { complete: true };
const NAME_HELP = "a bare name, a dotted name, or a pattern such as 'setup_*'";
const PATH_HELP = "a file, a folder, a notebook or an archive; - reads standard input";
const SHOWN_TARGETS = 4;
/** A file may have a hundred thousand calls; a batch of these is garbage before it grows old. */
const BATCH_SIZE = 200;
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

export function addNavigationCommands(program: Command): void {
  const add = (name: string, description: string): Command =>
    withWorkspaceFlags(program.command(name).description(description).option("--json", "print JSON"));
  const addForName = (name: string, description: string, limit = "list at most this many results"): Command =>
    add(name, description).argument("<name>", NAME_HELP).option("--limit <count>", limit, positive);
  const aboutName =
    <Flags extends WorkspaceFlags>(print: (workspace: Workspace, name: string, flags: Flags) => Promise<void>) =>
    (name: string, flags: Flags): Promise<void> =>
      inWorkspace([], flags, (workspace) => print(workspace, name, flags));

  add("outline", "list the classes, functions and constants of each module")
    .argument("[paths...]", PATH_HELP)
    .option("--source", "add each definition's source")
    .option("--purity", "say whether each function is pure, impure or unknown")
    .action((paths: string[], flags: OutlineFlags) =>
      inWorkspace(paths, flags, (workspace) => printOutline(workspace, flags)),
    );
  addForName("implementors", "list the definitions of a name").action(aboutName(printImplementors));
  addForName("callers", "list what calls a name, or passes it on")
    .option("--explain", "show how the function gets to each possible caller")
    .action(aboutName<CallersFlags>(printCallers));
  addForName("callees", "list what a function, or a module's top level, calls").action(aboutName(printCallees));
  add("calls", "list every written call and what it may run")
    .argument("[paths...]", PATH_HELP)
    .option("--all", "add the implicit calls, and the functions that are handed to a library")
    .action((paths: string[], flags: CallsFlags) =>
      inWorkspace(paths, flags, (workspace) => printCalls(workspace, flags)),
    );
  addForName(
    "paths",
    "show the shortest call chains that reach a function",
    `show at most this many chains for each definition (default: ${MAX_CHAINS})`,
  )
    .option("--tests", "show the chains from tests, however many they are")
    .action(aboutName<PathsFlags>(printPaths));
}

async function subjectOf(workspace: Workspace, name: string, flags: WorkspaceFlags): Promise<NameMatches> {
  const matches = await lookUp(workspace, name);
  if (matchedNames(matches).length === 0 && !flags.json) await writeLines([`Nothing defines ${plain(name)}.`]);
  warnIfUnmatched(name, matches);
  return matches;
}

/** A dotted name also brings what overrides it, what it overrides, and what can stand in for it. */
async function printImplementors(workspace: Workspace, name: string, flags: LimitFlags): Promise<void> {
  const { engine } = workspace;
  const extent = new Extent(workspace, flags);
  const matches = await subjectOf(workspace, name, flags);
  const found = matches.definitions;
  const relations = new Map<string, string | undefined>(found.map(({ id }) => [id, undefined]));
  for (const { id } of matches.derived) if (!relations.has(id)) relations.set(id, "overrides");
  for (const { id } of name.includes(".") ? found : []) {
    for (const { symbol, relation } of extent.of(await engine.implementors(id, COMPLETE))) {
      if (relation !== "namesake" && !relations.has(symbol.id)) relations.set(symbol.id, relation);
    }
  }
  const definitions = extent.take([...relations.keys()].flatMap((id) => engine.definition(id) ?? []));
  if (flags.json) {
    const implementors = definitions.map((each) => ({
      ...definitionJson(workspace, each),
      relation: relations.get(each.id),
    }));
    return writeJson({ implementors, ...extent.json(matches) });
  }
  if (relations.size === 0) await writeLines(libraryNotes(matches, "nothing here derives from it"));
  await writeLines(
    definitions.map((each) => {
      const note = [each.owner && `in ${each.owner}`, relations.get(each.id)].filter(Boolean).join(", ");
      return `${style.cyan(plain(workspace.place(each.path, each.nameRange.start)))}  ${heading(each)}${note && style.dim(`  ${plain(note)}`)}`;
    }),
  );
  extent.report();
}

function libraryNotes({ libraryNames }: NameMatches, remark: string): string[] {
  return libraryNames.map((each) => `${plain(each)} is a library's; ${remark}.`);
}

async function printCallees(workspace: Workspace, name: string, flags: LimitFlags): Promise<void> {
  const matches = await subjectOf(workspace, name, flags);
  if (matches.definitions.length === 0 && !flags.json)
    await writeLines(libraryNotes(matches, "what it calls is not listed"));
  await printSites(workspace, flags, matches.definitions, ({ id }) => workspace.engine.callees(id, COMPLETE), matches);
}

function printCalls(workspace: Workspace, flags: CallsFlags): Promise<void> {
  const options = { ...COMPLETE, all: flags.all };
  return printSites(workspace, flags, workspace.selected, (path) => workspace.engine.calls(path, options));
}

async function printSites<T>(
  workspace: Workspace,
  flags: LimitFlags,
  subjects: readonly T[],
  ask: (subject: T) => Promise<Answer<readonly CallSite[]>>,
  matches?: NameMatches,
): Promise<void> {
  const extent = new Extent(workspace, flags);
  const sitesOf = async (subject: T): Promise<readonly CallSite[]> => extent.take(extent.of(await ask(subject)));
  if (flags.json) {
    const batches = async function* (): AsyncIterable<object[]> {
      for (const subject of subjects) {
        const sites = await sitesOf(subject);
        for (let at = 0; at < sites.length; at += BATCH_SIZE)
          yield sites.slice(at, at + BATCH_SIZE).map((site) => callJson(workspace, site));
      }
    };
    return writeJsonList({}, "calls", batches(), () => extent.json(matches));
  }
  for (const subject of subjects) await writeLines((await sitesOf(subject)).map((site) => siteLine(workspace, site)));
  extent.report();
}

function siteLine(workspace: Workspace, { path, range, name, kind, by, targets, open, truncated }: CallSite): string {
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
  const label = style.bold(plain(name ?? "(…)")) + style.dim(by ? ` (by ${plain(by)})` : KIND_NOTES[kind]);
  return `${style.cyan(plain(workspace.place(path, range.start)))}  ${label} → ${[...shown, ...rest].join(", ")}`;
}

async function printPaths(workspace: Workspace, name: string, flags: PathsFlags): Promise<void> {
  const { engine } = workspace;
  const matches = await subjectOf(workspace, name, flags);
  // The limit is on the chains of each definition, and the engine applies it.
  const extent = new Extent(workspace, { json: flags.json });
  const options = { ...COMPLETE, limit: flags.limit };
  const reached: object[] = [];
  const show = async (qualifiedName: string, goal: SymbolInfo | undefined, answer: Answer<Reach>): Promise<void> => {
    // In text, the tests that are left out are counted.
    const reach = extent.of({
      ...answer,
      truncated: answer.truncated || (flags.json && Boolean(answer.value.omitted)),
    });
    if (flags.json) reached.push(reachJson(workspace, qualifiedName, goal, reach));
    else await writeLines(reachLines(workspace, qualifiedName, reach, flags.tests === true));
  };
  for (const each of matches.definitions) await show(each.qualifiedName, each, await engine.reach(each.id, options));
  for (const each of matches.libraryNames) await show(each, undefined, await engine.reachOfLibraryName(each, options));
  if (flags.json) await writeJson({ reached, ...extent.json(matches) });
  extent.report();
}

function reachJson(workspace: Workspace, qualifiedName: string, goal: SymbolInfo | undefined, reach: Reach): object {
  return {
    qualifiedName,
    importedBy: reach.importedBy.map((module) => module.name),
    chains: reach.chains.map(({ entry, name, tier, steps }) => ({
      entry,
      name,
      confidence: tier,
      calls: steps.map((step, index) => {
        const callee = steps.at(index + 1)?.caller ?? goal;
        const ofLibrary = {
          ...siteOf(step, qualifiedName.split(".").at(-1)!, []),
          targets: [{ qualifiedName, tier: step.tier }],
        };
        return callJson(workspace, callee ? siteOf(step, callee.name, [callee]) : ofLibrary);
      }),
    })),
    tests: reach.tests,
    omitted: reach.omitted,
  };
}

/** A few tests are shown, and more are only counted. */
function reachLines(workspace: Workspace, qualifiedName: string, reach: Reach, showsTests: boolean): string[] {
  const { chains, tests = 0, omitted = 0 } = reach;
  const isFolded = !showsTests && tests > FEW_TESTS;
  const shown = chains.filter(({ entry }) => entry !== "test" || !isFolded);
  const more = chains.length + omitted - shown.length - (isFolded ? tests : 0);
  return [
    style.bold(plain(qualifiedName)),
    `  ${chains.length > 0 ? plain(describeImports(reach)) : "No call chain was found."}`,
    ...shown.flatMap(({ entry, name, tier, steps }) => [
      `  ${ENTRY_HEADINGS[entry]}${name === undefined ? "" : `${entry === "script" ? "," : ""} ${style.bold(plain(name))}`} (${tier}):`,
      ...steps.map((step) => `    ${senderLine(workspace, step)}`),
    ]),
    ...(more > 0 ? [`  And ${count(more, "more chain")}; --limit sets how many are shown.`] : []),
    ...(isFolded ? [`  From ${count(tests, "test")}; --tests shows their chains.`] : []),
  ];
}
