import type { Command } from "commander";
import type { CallSite, EntryPoint, SymbolInfo } from "../base/answers";
import { type CallersFlags, printCallers, senderLine } from "./callers";
import { callJson, definitionJson, siteOf } from "./json";
import { heading, type OutlineFlags, printOutline } from "./outline";
import { plain, style, writeJson, writeJsonList, writeLines } from "./output";
import { inWorkspace, withWorkspaceFlags, type Workspace, type WorkspaceFlags } from "./workspace";

const COMPLETE = { complete: true };
const NAME_HELP = "a bare name, a dotted name, or a pattern such as 'setup_*'";
const PATH_HELP = "a file, a folder, a notebook or an archive; - reads standard input";
const SHOWN_TARGETS = 4;
/** A file may have a hundred thousand calls; a batch of these is garbage before it grows old. */
const BATCH_SIZE = 200;
const ENTRY_HEADINGS: Readonly<Record<EntryPoint, string>> = {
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
  add("implementors", "list the definitions of a name")
    .argument("<name>", NAME_HELP)
    .action(aboutName(printImplementors));
  add("callers", "list what calls a name, or passes it on")
    .argument("<name>", NAME_HELP)
    .option("--explain", "show how the function gets to each possible caller")
    .action(aboutName<CallersFlags>(printCallers));
  add("callees", "list what a function, or a module's top level, calls")
    .argument("<name>", NAME_HELP)
    .action(aboutName(printCallees));
  add("calls", "list every call and what it may run")
    .argument("[paths...]", PATH_HELP)
    .action((paths: string[], flags: WorkspaceFlags) =>
      inWorkspace(paths, flags, (workspace) => printCalls(workspace, flags)),
    );
  add("paths", "show the shortest call chains that reach a function")
    .argument("<name>", NAME_HELP)
    .action(aboutName(printPaths));
}

async function definitionsOf(
  { engine }: Workspace,
  name: string,
  flags: WorkspaceFlags,
): Promise<readonly SymbolInfo[]> {
  await engine.whenIndexed();
  const { value } = await engine.find(name, COMPLETE);
  if (value.length === 0 && !flags.json) await writeLines([`Nothing defines ${plain(name)}.`]);
  return value;
}

/** A dotted name also brings what overrides it, what it overrides, and what can stand in for it. */
async function printImplementors(workspace: Workspace, name: string, flags: WorkspaceFlags): Promise<void> {
  const { engine } = workspace;
  const found = await definitionsOf(workspace, name, flags);
  const relations = new Map<string, string | undefined>(found.map(({ id }) => [id, undefined]));
  for (const { id } of name.includes(".") ? found : []) {
    for (const { symbol, relation } of (await engine.implementors(id, COMPLETE)).value) {
      if (relation !== "namesake" && !relations.has(symbol.id)) relations.set(symbol.id, relation);
    }
  }
  const definitions = [...relations.keys()].flatMap((id) => engine.definition(id) ?? []);
  if (flags.json) {
    const implementors = definitions.map((each) => ({
      ...definitionJson(workspace, each),
      relation: relations.get(each.id),
    }));
    return writeJson({ implementors, skipped: workspace.skipped });
  }
  await writeLines(
    definitions.map((each) => {
      const note = [each.owner && `in ${each.owner}`, relations.get(each.id)].filter(Boolean).join(", ");
      return `${style.cyan(plain(workspace.place(each.path, each.nameRange.start)))}  ${heading(each)}${note && style.dim(`  ${plain(note)}`)}`;
    }),
  );
}

async function printCallees(workspace: Workspace, name: string, flags: WorkspaceFlags): Promise<void> {
  const found = await definitionsOf(workspace, name, flags);
  await printSites(workspace, flags, found, async ({ id }) => (await workspace.engine.callees(id, COMPLETE)).value);
}

async function printCalls(workspace: Workspace, flags: WorkspaceFlags): Promise<void> {
  await printSites(
    workspace,
    flags,
    workspace.selected,
    async (path) => (await workspace.engine.calls(path, COMPLETE)).value,
  );
}

async function printSites<T>(
  workspace: Workspace,
  flags: WorkspaceFlags,
  subjects: readonly T[],
  sitesOf: (subject: T) => Promise<readonly CallSite[]>,
): Promise<void> {
  if (flags.json) {
    const batches = async function* (): AsyncIterable<object[]> {
      for (const subject of subjects) {
        const sites = await sitesOf(subject);
        for (let at = 0; at < sites.length; at += BATCH_SIZE)
          yield sites.slice(at, at + BATCH_SIZE).map((site) => callJson(workspace, site));
      }
    };
    return writeJsonList({}, "calls", batches(), () => ({ skipped: workspace.skipped }));
  }
  for (const subject of subjects) await writeLines((await sitesOf(subject)).map((site) => siteLine(workspace, site)));
}

function siteLine(workspace: Workspace, { path, range, name, kind, targets, open }: CallSite): string {
  const shown = targets
    .slice(0, SHOWN_TARGETS)
    .map(({ qualifiedName, tier }) => plain(qualifiedName) + (tier === "resolved" ? "" : style.dim(" (possible)")));
  const rest = [
    ...(targets.length > SHOWN_TARGETS ? [`${targets.length - SHOWN_TARGETS} more`] : []),
    ...(open ? [style.yellow("unknown")] : []),
  ];
  const label = style.bold(plain(name ?? "(…)")) + (kind === "implicit" ? style.dim(" (implicit)") : "");
  return `${style.cyan(plain(workspace.place(path, range.start)))}  ${label} → ${[...shown, ...rest].join(", ")}`;
}

async function printPaths(workspace: Workspace, name: string, flags: WorkspaceFlags): Promise<void> {
  const reached: object[] = [];
  for (const definition of await definitionsOf(workspace, name, flags)) {
    const { chains, importedBy } = (await workspace.engine.reach(definition.id, COMPLETE)).value;
    reached.push({
      qualifiedName: definition.qualifiedName,
      importedBy: importedBy.map((module) => module.name),
      chains: chains.map(({ entry, tier, steps }) => ({
        entry,
        confidence: tier,
        calls: steps.map((step, index) => {
          const callee = steps[index + 1]?.caller ?? definition;
          return callJson(workspace, siteOf(step, callee.name, [callee]));
        }),
      })),
    });
    if (flags.json) continue;
    await writeLines([
      style.bold(plain(definition.qualifiedName)),
      importedBy.length
        ? `  Importing ${plain(importedBy.map((module) => module.name).join(", "))} reaches it.`
        : "  No import is known to reach it.",
      ...(chains.length ? [] : ["  No call chain was found."]),
      ...chains.flatMap(({ entry, tier, steps }) => [
        `  ${ENTRY_HEADINGS[entry]} (${tier}):`,
        ...steps.map((step) => `    ${senderLine(workspace, step)}`),
      ]),
    ]);
  }
  if (flags.json) await writeJson({ reached, skipped: workspace.skipped });
}
