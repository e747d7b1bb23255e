/** A module's imports as a graph, with the modules that act, the cycles, and the one that fails. */
import { append, unique } from "../../base/collections";
import type { ImportTrace } from "../../base/effects";
import { baseName, isInside, parentOf } from "../../base/paths";
import { TOP_OF_FILE } from "../../base/positions";
import { type Graph, type GraphNode, type GraphOptions, grow, type Neighbour, type Source } from "./build";

/** With more modules on cycles than this, they are marked where they show, and are not opened for that. */
const MAX_CYCLE_MODULES_OPENED = 12;

export async function buildImportGraph(engine: Source, path: string, options: GraphOptions): Promise<Graph> {
  const trace = await engine.safety.trace(path, options);
  if (!trace) return { nodes: [], edges: [], summary: "This file is gone.", partial: false };
  const marks = new Marks(trace);
  const imports = importsToDraw(trace, marks);
  // Its parent packages run first, though it may not import them.
  const parents = trace.modules
    .map((module) => module.path)
    .filter((at) => marks.matters(at) && isParentPackage(at, path));
  imports.set(path, unique([...parents, ...(imports.get(path) ?? [])]));

  const neighbours = async (of: string): Promise<Neighbour[]> => {
    const followed = (imports.get(of) ?? []).map((to): Neighbour => ({
      node: marks.node(to),
      tier: "resolved",
      isLeaf: !imports.has(to) && !trace.unfollowed.some((each) => each.path === to),
      matters: marks.matters(to),
      leadsOn: marks.leading.has(to),
    }));
    const lost = trace.unfollowed
      .filter((each) => each.path === of)
      .map(({ module, ...location }): Neighbour => ({
        node: { id: `?${module}`, label: module, detail: "not followed", location },
        tier: "by-name",
        isLeaf: true,
      }));
    const rank = ({ node, matters }: Neighbour): number => Number(!matters) + Number(!node.acts && !node.fails);
    return [...followed.sort((left, right) => rank(left) - rank(right)), ...lost];
  };
  const { nodes, edges } = await grow(marks.node(path), { out: "import" }, neighbours, options);
  return {
    nodes,
    edges: edges.map((edge) => (marks.closesCycle(edge.from, edge.to) ? { ...edge, isInCycle: true } : edge)),
    summary: trace.summary,
    partial: false,
  };
}

/** All by path. */
class Marks {
  /** The modules that must be open for all that matters to show. */
  readonly leading = new Set<string>();
  private readonly names: ReadonlyMap<string, string>;
  private readonly categories = new Map<string, string[]>();
  private readonly registering = new Set<string>();
  private readonly nextInCycle = new Map<string, string[]>();
  private readonly importsActing = new Set<string>();
  private readonly failing: string | undefined;

  constructor(private readonly trace: ImportTrace) {
    this.names = new Map(trace.modules.map(({ path, name }) => [path, name]));
    const paths = new Map(trace.modules.map(({ path, name }) => [name, path]));
    // A failure is the last effect, and has its own mark.
    const effects = trace.failure ? trace.effects.slice(0, -1) : trace.effects;
    this.failing = trace.failure ? paths.get(trace.effects.at(-1)!.module) : undefined;
    for (const { module, category, severity } of effects) {
      if (severity === "warning" || severity === "error") append(this.categories, paths.get(module)!, category);
      else if (category === "registration") this.registering.add(paths.get(module)!);
    }
    for (const { modules } of trace.cycles)
      modules.slice(1).forEach((to, at) => append(this.nextInCycle, paths.get(modules[at])!, paths.get(to)!));
    const runners = new Map<string, string>();
    const first = [...this.names.keys()];
    for (const { from, to } of trace.imports)
      if (!runners.has(to) && first.indexOf(from) < first.indexOf(to)) runners.set(to, from);
    const addWay = (to: string, found: Set<string>): void => {
      for (let at = runners.get(to); at !== undefined && !found.has(at); at = runners.get(at)) found.add(at);
    };
    for (const path of this.categories.keys()) addWay(path, this.importsActing);
    const cyclic = this.nextInCycle.size <= MAX_CYCLE_MODULES_OPENED ? [...this.nextInCycle.keys()] : [];
    const open = [...cyclic, ...(this.failing ? [this.failing] : [])];
    for (const path of [...this.categories.keys(), ...open]) addWay(path, this.leading);
    for (const path of open) this.leading.add(path);
  }

  matters(path: string): boolean {
    return this.categories.has(path) || this.leading.has(path);
  }

  closesCycle(from: string, to: string): boolean {
    return this.nextInCycle.get(from)?.includes(to) ?? false;
  }

  node(path: string): GraphNode {
    const { failure } = this.trace;
    const [fails, acts, isInCycle] = [path === this.failing, this.categories.has(path), this.nextInCycle.has(path)];
    const words = [
      fails && `✖ raises ${failure!.exception}`,
      acts && `⚠ ${unique(this.categories.get(path)!).join(", ")}`,
      isInCycle && "↻ cycle",
      !acts && this.registering.has(path) && "registers something",
    ].filter(Boolean);
    return {
      id: path,
      label: this.names.get(path) ?? baseName(path),
      detail: words.join(" ") || (this.importsActing.has(path) ? "imports a module that acts" : baseName(path)),
      acts,
      ...(fails && { fails }),
      ...(isInCycle && { isInCycle }),
      location: fails ? { path: failure!.path, range: failure!.range } : { path, range: TOP_OF_FILE },
    };
  }
}

/** `import a.b.c` imports `a` and `a.b` too. Edges to them from every importer would bury the rest, so only the one that runs them stays. */
function importsToDraw({ imports }: ImportTrace, marks: Marks): Map<string, string[]> {
  const [all, drawn] = [new Map<string, string[]>(), new Map<string, string[]>()];
  for (const { from, to } of imports) append(all, from, to);
  const reached = new Set<string>();
  for (const { from, to } of imports) {
    const isOnTheWay = all.get(from)!.some((other) => isParentPackage(to, other));
    if (!isOnTheWay || !reached.has(to) || marks.closesCycle(from, to)) append(drawn, from, to);
    reached.add(to);
  }
  return drawn;
}

function isParentPackage(init: string, path: string): boolean {
  return init !== path && /\/__init__\.pyi?$/.test(init) && isInside(path, parentOf(init));
}
