/** "How is this reached?": a breadth-first search up the callers, so each entry point gets a shortest chain. */
import type { CallChain, EntryPoint, ModuleInfo, Reach, Sender } from "../../base/answers";
import { append, memoized } from "../../base/collections";
import { MAX_CHAINS, MAX_REACH_FUNCTIONS } from "../../base/limits";
import { baseName } from "../../base/paths";
import type { Work } from "../../base/work";
import { CallGraph } from "../../graph/call-graph";
import { Symbols } from "../../graph/symbols";
import type { View } from "../../graph/view";
import { hasPythonExtension } from "../../index/discovery";
import type { Place, SourceFile } from "../../index/source-file";
import { isUnderGuard } from "../../ir/guards";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Limited } from "./callees";
import { bySenderOrder, senderOf } from "./senders";

const ENTRY_ORDER: readonly EntryPoint[] = ["import", "guard", "script", "test", "uncalled", "cycle"];

interface Call {
  readonly sender: Sender;
  /** Absent for an entry point that a project file names. */
  readonly caller?: Place;
  /** Set if nothing need call the caller. */
  readonly entry?: EntryPoint;
  /** The caller surely makes the call as it runs. */
  readonly isSure: boolean;
}

interface Visit {
  readonly place: Place;
  readonly steps: readonly Sender[];
  /** Each step surely runs the next at once. */
  readonly isCertain: boolean;
}

/** The overrides of a method are mostly reached through the same few functions. */
const knownCalls = memoized((_: CallGraph) => new Map<Place, Limited<Call[]>>());

export function* reach(view: View, definition: Place): Work<Limited<Reach>> {
  const graph = CallGraph.of(view);
  const chains = new Map<string, CallChain>();
  const importedBy = new Map<string, ModuleInfo>();
  const visited = new Map<Place, boolean>([[definition, true]]);
  const queue: Visit[] = [{ place: definition, steps: [], isCertain: true }];
  const callees = new Map<Place, Place[]>();
  const entered = new Set<Place>();
  let truncated = false;
  const addChain = (entry: EntryPoint, steps: readonly Sender[], at: Place): void => {
    const key = `${entry} ${steps[0].caller.id}`;
    const tier = steps.every((step) => step.tier === "resolved") ? "resolved" : "possible";
    if (!chains.has(key)) chains.set(key, { entry, tier, steps });
    entered.add(at);
  };
  for (let index = 0; index < Math.min(queue.length, MAX_REACH_FUNCTIONS); index++) {
    const { place, steps, isCertain } = queue[index];
    if (steps.length > 0 && /^test/.test(steps[0].caller.name)) {
      addChain("test", steps, place);
      continue;
    }
    const calls = yield* callsOf(graph, place);
    truncated ||= calls.truncated;
    if (steps.length > 0 && calls.value.every(({ caller }) => caller === place)) addChain("uncalled", steps, place);
    // A generator's or a coroutine's body does not run when it is called.
    const { facts } = place.file;
    const runsAtOnce =
      isCertain && !(facts.isFunction(place.node) && facts.has(place.node, Flag.Generator | Flag.Async));
    for (const { sender, caller, entry, isSure: isSureStep } of calls.value) {
      const chain = [sender, ...steps];
      const isSure = runsAtOnce && isSureStep;
      if (entry) addChain(entry, chain, place);
      if (entry === "import" && isSure) importedBy.set(sender.path, view.analysis.part(Symbols).module(sender.path));
      if (entry || !caller) continue;
      append(callees, caller, place);
      if (visited.has(caller) && (!isSure || visited.get(caller))) continue;
      visited.set(caller, isSure);
      queue.push({ place: caller, steps: chain, isCertain: isSure });
    }
  }
  const unvisited = queue.splice(MAX_REACH_FUNCTIONS).map(({ place }) => place);
  for (const { place, steps } of closedCycles(queue, [...entered, ...unvisited], callees))
    if (steps.length > 0) addChain("cycle", steps, place);
  return {
    value: { chains: chainsToShow([...chains.values()]), importedBy: [...importedBy.values()] },
    truncated: truncated || unvisited.length > 0 || chains.size > MAX_CHAINS,
  };
}

/** The calls of a definition: of those that one caller makes in the same way, the first. */
function* callsOf(graph: CallGraph, definition: Place): Work<Limited<Call[]>> {
  const known = knownCalls(graph).get(definition);
  if (known) return known;
  const { view } = graph;
  const { edges, outside, isTruncated } = yield* graph.incoming(definition);
  const calls = edges
    .filter(({ kind }) => kind !== "reference")
    .map((edge): Call => {
      const { file, node } = edge.site;
      const caller = view.analysis.part(Symbols).caller(file, node);
      const isInLambda = file.facts.kind(file.facts.frame(node)) === Kind.Lambda;
      const isSure = edge.tier === "resolved" && edge.kind !== "handed" && !isInLambda;
      return {
        sender: senderOf(view, edge),
        caller,
        isSure,
        entry: caller.node === MODULE_NODE ? entryAt(file, node) : undefined,
      };
    });
  for (const sender of outside) calls.push({ sender, entry: "script", isSure: false });
  const distinct = new Map<string, Call>();
  for (const call of calls.sort((left, right) => bySenderOrder(left.sender, right.sender))) {
    const key = `${call.entry} ${call.isSure} ${call.sender.caller.id}`;
    if (!distinct.has(key)) distinct.set(key, call);
  }
  const result = { value: [...distinct.values()], truncated: isTruncated };
  knownCalls(graph).set(definition, result);
  return result;
}

function entryAt({ facts, path }: SourceFile, node: Node): EntryPoint {
  if (isUnderGuard(facts, node)) return "guard";
  return !hasPythonExtension(path) || /^__main__\.py$|\.ipynb$/i.test(baseName(path)) ? "script" : "import";
}

/** One function of each group that call only each other, and that nothing else is known to call. */
function closedCycles(
  visits: readonly Visit[],
  entered: readonly Place[],
  callees: ReadonlyMap<Place, Place[]>,
): Visit[] {
  const reached = new Set<Place>();
  const heads = new Map<Place, Visit>();
  const spreadFrom = (start: Place): void => {
    const pending = reached.has(start) ? [] : [start];
    reached.add(start);
    for (const caller of pending) {
      for (const callee of callees.get(caller) ?? []) {
        // What a later start leads to was no head after all.
        if (callee !== start) heads.delete(callee);
        if (!reached.has(callee)) pending.push(callee);
        reached.add(callee);
      }
    }
  };
  entered.forEach(spreadFrom);
  for (const visit of visits.toReversed()) {
    if (reached.has(visit.place)) continue;
    heads.set(visit.place, visit);
    spreadFrom(visit.place);
  }
  return [...heads.values()];
}

/** The kinds of entry take turns, so that many tests cannot crowd out the one program. */
function chainsToShow(chains: readonly CallChain[]): CallChain[] {
  const leadsNowhere = ({ entry }: CallChain): number => Number(entry === "uncalled" || entry === "cycle");
  const sorted = chains.toSorted(
    (left, right) =>
      leadsNowhere(left) - leadsNowhere(right) ||
      left.steps.length - right.steps.length ||
      ENTRY_ORDER.indexOf(left.entry) - ENTRY_ORDER.indexOf(right.entry),
  );
  const counts = new Map<EntryPoint, number>();
  const turns = sorted.map((chain) => {
    const turn = counts.get(chain.entry) ?? 0;
    counts.set(chain.entry, turn + 1);
    return { chain, turn };
  });
  const shown = new Set(
    turns
      .sort((left, right) => left.turn - right.turn)
      .slice(0, MAX_CHAINS)
      .map(({ chain }) => chain),
  );
  return sorted.filter((chain) => shown.has(chain));
}
