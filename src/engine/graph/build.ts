/** A function's callers and callees as nodes and edges. Large neighbourhoods fold. */
import type { Answer, Sender, SymbolId, SymbolInfo, Tier } from "../../base/answers";
import { append } from "../../base/collections";
import { MAX_GRAPH_NODES } from "../../base/limits";
import { baseName, parentOf } from "../../base/paths";
import type { Location } from "../../base/positions";
import { count, LIMIT_REACHED, shortName } from "../../base/words";
import { hasExtension, hasPythonExtension } from "../../index/discovery";
import type { ApplicationQuestions, AskOptions, Navigation } from "../api";
import type { Safety } from "../safety";

/** How a function is entered from outside the program. */
export interface EntryMark {
  /** Such as "route" or "command". */
  readonly kind: string;
  /** As a user would give it: `GET /api/users/{id}`, `db upgrade`. */
  readonly name: string;
}

export interface GraphNode {
  readonly id: string;
  readonly label: string;
  readonly detail: string;
  readonly location?: Location;
  readonly isSubject?: boolean;
  /** A module that acts on import. */
  readonly acts?: boolean;
  /** The module that has the statement at which the import raises. */
  readonly fails?: boolean;
  /** A module on an import cycle. */
  readonly isInCycle?: boolean;
  readonly entry?: EntryMark;
  /** Stands for neighbours that are not shown, or hides again those that such a node has shown. */
  readonly isFold?: boolean;
  /** Absent where there is nothing more to show. */
  readonly toggle?: { readonly side: Side; readonly isOpen: boolean };
}

export interface GraphEdge {
  readonly from: string;
  readonly to: string;
  readonly tier: Tier;
  readonly isInCycle?: boolean;
}

export interface Graph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
  readonly summary: string;
  readonly partial: boolean;
  /** A limit of the analysis may have kept calls out. What is only folded does not count. */
  readonly truncated?: boolean;
}

export interface GraphOptions extends AskOptions {
  /** How many steps from the subject are shown to begin with. */
  readonly depth: number;
  readonly tiers: readonly Tier[];
  /** The nodes and folds that the user has switched: opened if they began closed, and the reverse. */
  readonly expanded?: readonly string[];
  /** How many neighbours of a node are shown before the rest fold. */
  readonly foldAfter?: number;
  /** How many nodes are shown in all. */
  readonly limit?: number;
  readonly withoutTests?: boolean;
  /** Looks behind each closed node, and gives no toggle to one that has nothing there. A picture in a file has no need. */
  readonly looksAhead?: boolean;
}

type Side = "in" | "out";
export type Source = Navigation & { readonly safety: Safety; readonly application: ApplicationQuestions };

export interface Neighbour {
  readonly node: GraphNode;
  readonly tier: Tier;
  readonly isLeaf: boolean;
  /** It is shown even past the graph's depth, under a neighbour that `leadsOn` and so begins open. */
  readonly matters?: boolean;
  readonly leadsOn?: boolean;
}

interface Link {
  readonly symbol?: SymbolInfo;
  readonly tier: Tier;
  readonly call?: Location;
  readonly isInTests?: boolean;
}

export type Mark = "fails" | "acts" | "cycle" | "entry";

/** What a node is coloured for: the gravest of its marks. */
export function markOf({ fails, acts, isInCycle, entry }: GraphNode): Mark | undefined {
  return fails ? "fails" : acts ? "acts" : isInCycle ? "cycle" : entry && "entry";
}

export const MAX_LABEL = 44;
const FOLD_AFTER = 12;

export async function buildCallGraph(engine: Source, id: SymbolId, options: GraphOptions): Promise<Graph> {
  const subject = engine.definition(id);
  if (!subject) return { nodes: [], edges: [], summary: "This definition is gone.", partial: false };
  const marks = new Map<SymbolId, EntryMark[]>();
  for (const { symbol, kind, name } of (await engine.application.entries(options)).value)
    if (symbol.kind !== "module") append(marks, symbol.id, { kind, name });
  const symbolNode = (symbol: SymbolInfo, call?: Location): GraphNode => {
    const entries = marks.get(symbol.id) ?? [];
    const entry = entries.at(0);
    const more = entries.length > 1 ? ` +${entries.length - 1}` : "";
    // Cut at its end, a long label would leave the methods of one class looking alike.
    const isLong = symbol.owner !== undefined && shortName(symbol).length > MAX_LABEL;
    const home = isLong ? `${symbol.owner}, ${baseName(symbol.path)}` : shortPath(symbol.path);
    return {
      id: symbol.id,
      label: isLong ? symbol.name : shortName(symbol),
      detail: entry ? `▶ ${entry.kind} ${entry.name}${more}` : home,
      entry,
      // A module's top level has no line of its own, and in a notebook no one cell.
      location: (symbol.kind === "module" && call) || { path: symbol.path, range: symbol.nameRange },
    };
  };
  let [partial, truncated] = [false, false];
  const neighbours = async (of: string, side: Side, isDrawn: boolean): Promise<Neighbour[]> => {
    const valueOf = <T>(answer: Answer<T>): T => {
      partial ||= answer.partial;
      truncated ||= isDrawn && answer.truncated === true;
      return answer.value;
    };
    const links: readonly Link[] =
      side === "in"
        ? valueOf(await engine.senders(of, options))
            .filter((sender) => sender.kind !== "reference" && !isRegistration(sender))
            .filter(({ isInTests }) => !(isInTests && options.withoutTests))
            .map(({ caller, tier, path, range, isInTests }) => ({
              symbol: caller,
              tier,
              call: { path, range },
              isInTests,
            }))
        : valueOf(await engine.callees(of, options)).flatMap(({ targets }) => targets);
    const best = new Map<string, Neighbour>();
    for (const { symbol, tier, call } of links.toSorted((left, right) => rankOf(left) - rankOf(right))) {
      if (symbol && options.tiers.includes(tier) && !best.has(symbol.id))
        best.set(symbol.id, {
          node: symbolNode(symbol, call),
          tier,
          isLeaf: symbol.kind === "module" && !isTemplate(symbol),
        });
    }
    // An entry must not vanish into a fold.
    return [...best.values()].sort((left, right) => Number(!left.node.entry) - Number(!right.node.entry));
  };
  const { nodes, edges, direct } = await grow(
    symbolNode(subject),
    { in: "caller", out: "callee" },
    neighbours,
    options,
  );
  return {
    nodes,
    edges,
    partial,
    truncated,
    summary: `${shortName(subject)}: ${count(direct.in, "caller")}, ${count(direct.out, "callee")} with source.${truncated ? ` ${LIMIT_REACHED}` : ""}`,
  };
}

/** What is folded first: matches by name, then tests, then what is only possible. */
function rankOf({ tier, isInTests }: Link): number {
  return 4 * Number(tier === "by-name") + 2 * Number(isInTests === true) + Number(tier === "possible");
}

/** A mark on the node says that, and the module that holds the line is no caller. */
function isRegistration({ kind, caller }: Sender): boolean {
  return kind === "framework" && caller.kind === "module" && !isTemplate(caller);
}

function isTemplate({ path }: SymbolInfo): boolean {
  return hasExtension(path) && !hasPythonExtension(path);
}

/** With its folder, since a large project has many a `base.py` and `views.py`. */
function shortPath(path: string): string {
  return `${baseName(parentOf(path))}/${baseName(path)}`;
}

/** Breadth first from the subject: callers lead on to their callers, and callees to their callees. */
export async function grow(
  subject: GraphNode,
  nouns: Partial<Record<Side, string>>,
  neighbours: (id: string, side: Side, isDrawn: boolean) => Promise<Neighbour[]>,
  { depth, expanded = [], foldAfter = FOLD_AFTER, limit = MAX_GRAPH_NODES, looksAhead }: GraphOptions,
): Promise<Pick<Graph, "nodes" | "edges"> & { direct: Record<Side, number> }> {
  const nodes = new Map<string, GraphNode>([[subject.id, { ...subject, isSubject: true }]]);
  const edges = new Map<string, GraphEdge>();
  const direct = { in: 0, out: 0 };
  const queue = (Object.keys(nouns) as Side[]).map((side) => ({ id: subject.id, side, distance: 0, isBrief: false }));

  for (const { id, side, distance, isBrief } of queue) {
    const link = (other: string, tier: Tier): void => {
      const [from, to] = side === "in" ? [other, id] : [id, other];
      edges.set(`${from}\n${to}`, { from, to, tier });
    };
    const all = await neighbours(id, side, true);
    if (all.length === 0) nodes.set(id, { ...nodes.get(id)!, toggle: undefined });
    if (distance === 0) direct[side] = all.length;
    const foldId = (shown: number): string => `fold ${side} ${shown} ${id}`;
    let shown = Math.max(isBrief ? 0 : foldAfter, all.filter(({ matters }) => matters).length);
    let shownBefore: number | undefined;
    while (expanded.includes(foldId(shown))) [shownBefore, shown] = [shown, shown + 2 * foldAfter];
    // A fold is no shorter than the one neighbour that it would stand for.
    const wanted = all.length <= shown + 1 ? all.length : shown;
    const room = Math.max(0, Math.min(wanted, limit - nodes.size));
    for (const { node, tier, isLeaf, leadsOn = false } of all.slice(0, room)) {
      link(node.id, tier);
      if (nodes.has(node.id)) continue;
      const isNear = distance + 1 < depth;
      const isOpen = (isNear || leadsOn) !== expanded.includes(node.id);
      const isEnd = isLeaf || (looksAhead && !isOpen && (await neighbours(node.id, side, false)).length === 0);
      nodes.set(node.id, isEnd ? node : { ...node, toggle: { side, isOpen } });
      if (isOpen && !isLeaf) queue.push({ id: node.id, side, distance: distance + 1, isBrief: leadsOn && !isNear });
    }
    const addFold = (at: number, label: string, detail: string, tier: Tier): void => {
      nodes.set(foldId(at), { id: foldId(at), label, detail, isFold: true });
      link(foldId(at), tier);
    };
    if (all.length > room) {
      const label = count(all.length - room, `more ${nouns[side]}`);
      addFold(shown, label, room < wanted ? "the graph is full" : "folded", all[room].tier);
    }
    // It has the id of the fold that was opened last, so switching it closes that, and the focus stays on it.
    if (shownBefore !== undefined && room > shownBefore)
      addFold(shownBefore, count(room - shownBefore, `fewer ${nouns[side]}`), "fold again", all[shownBefore].tier);
  }
  return { nodes: [...nodes.values()], edges: [...edges.values()], direct };
}
