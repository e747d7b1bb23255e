import { type Command, Option } from "commander";
import type { Tier } from "../base/answers";
import { MAX_GRAPH_NODES } from "../base/limits";
import { count } from "../base/words";
import type { GraphOptions } from "../engine/graph/build";
import type { Graph } from "../engine/graph";
import { toEnginePath } from "../host/node/files";
import { parseLimit, positive, withTestSwitch } from "./extent";
import { UsageError, warn, write } from "./output";
import { describeUnmatched, lookUp, matchedNames } from "./subject";
import { inWorkspace, withWorkspaceFlags, type Workspace, type WorkspaceFlags } from "./workspace";

interface GraphFlags extends WorkspaceFlags {
  readonly format: "svg" | "dot" | "mermaid";
  readonly tier: Tier;
  readonly depth: number;
  readonly fold: number;
  readonly limit: number;
}

const TIERS: readonly Tier[] = ["resolved", "possible", "by-name"];
const SHOWN_CANDIDATES = 5;

export function addGraphCommand(program: Command): void {
  withTestSwitch(withWorkspaceFlags(program.command("graph")), "draw the callers in tests (the default)")
    .description("draw a function's callers and callees, or a module's imports")
    .argument("<name>", "a function or a class, by its bare or dotted name; or a module, by its name or its file")
    .addOption(new Option("--format <format>", "what to write").choices(["svg", "dot", "mermaid"]).default("svg"))
    .addOption(new Option("--tier <tier>", "the least certain calls to draw").choices(TIERS).default("possible"))
    .option("--depth <steps>", "how far to go from it", positive, 2)
    .option("--fold <count>", "how many neighbours of a node to draw before the rest fold", positive, 12)
    .option("--limit <count>", 'how many nodes to draw before the rest fold, or "all"', parseLimit, MAX_GRAPH_NODES)
    .action((name: string, flags: GraphFlags) =>
      inWorkspace([], flags, async (workspace) => {
        const { toDot, toMermaid, toSvg } = await import("../engine/graph");
        const options = {
          complete: true,
          depth: flags.depth,
          foldAfter: flags.fold,
          limit: flags.limit,
          withoutTests: flags.tests === false,
          tiers: TIERS.slice(0, TIERS.indexOf(flags.tier) + 1),
        };
        const graph = await graphOf(workspace, name, options);
        await write({ svg: toSvg, dot: toDot, mermaid: toMermaid }[flags.format](graph));
        if (graph.truncated) warn("a limit of the analysis was reached, so some calls may be missing");
      }),
    );
}

async function graphOf(workspace: Workspace, name: string, options: GraphOptions): Promise<Graph> {
  const { engine } = workspace;
  const { buildCallGraph, buildImportGraph } = await import("../engine/graph");
  const file = toEnginePath(name);
  const module = engine.modules().find((each) => each.path === file || (each.name === name && name.includes(".")));
  const named = module ? [] : (await engine.find(name, options)).value.filter(({ kind }) => kind !== "variable");
  const imported =
    module ??
    (named.every(({ kind }) => kind === "module") ? engine.modules().find((each) => each.name === name) : undefined);
  if (imported) return buildImportGraph(engine, imported.path, options);
  const names = [...new Set(named.map(({ qualifiedName }) => qualifiedName))];
  if (names.length === 0) {
    const matches = await lookUp(workspace, name);
    const isKnown = matchedNames(matches).length > 0;
    throw new UsageError(
      isKnown ? `${name} is no function, class or module of the project` : describeUnmatched(name, matches),
    );
  }
  if (names.length > 1) {
    const some = names.slice(0, SHOWN_CANDIDATES).join(", ") + (names.length > SHOWN_CANDIDATES ? ", …" : "");
    throw new UsageError(`${name} names ${count(names.length, "definition")}; give one of ${some}`);
  }
  return buildCallGraph(engine, named.at(-1)!.id, options);
}
