/** "How is this reached?": a breadth-first search up the callers, so each entry point gets a shortest chain. */
import type { CallChain, EntryPoint, ModuleInfo, Reach, Sender } from "../../base/answers";
import { append, memoized } from "../../base/collections";
import { MAX_CHAINS, MAX_REACH_FUNCTIONS } from "../../base/limits";
import { baseName } from "../../base/paths";
import type { Work } from "../../base/work";
import { CallGraph, type Edge, edgesOf } from "../../graph/call-graph";
import { isPlace, type Referent } from "../../graph/resolution";
import { Symbols } from "../../graph/symbols";
import { isTest } from "../../graph/tests";
import type { View } from "../../graph/view";
import { hasPythonExtension } from "../../index/discovery";
import type { Place, SourceFile } from "../../index/source-file";
import { isUnderGuard } from "../../ir/guards";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Limited } from "./callees";
import { LibraryName } from "./library-names";
import { NamePattern } from "./search";
import { bySenderOrder, senderOf } from "./senders";
import { implementationOf } from "./stubs";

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
  readonly place: Referent;
  readonly steps: readonly Sender[];
  /** Each step surely runs the next at once. */
  readonly isCertain: boolean;
}

/** The overrides of a method are mostly reached through the same few functions. */
const knownCalls = memoized((_: CallGraph) => new Map<Place, Limited<Call[]>>());

export function* reach(view: View, definition: Place, limit = MAX_CHAINS): Work<Limited<Reach>> {
  const graph = CallGraph.of(view);
  const goal = implementationOf(view.analysis, definition);
  return yield* search(graph, goal, yield* callsOf(graph, goal), limit);
}

export function* reachOfLibraryName(view: View, name: string, limit = MAX_CHAINS): Work<Limited<Reach>> {
  const library = yield* LibraryName.of(view, new NamePattern(name));
  const edges: Edge[] = [];
  yield* library.eachSite((site) => edges.push(...edgesOf(site).filter(({ target }) => library.matches(target))));
  const calls = { value: distinctCalls(view, edges, []), truncated: view.isCut === true };
  return yield* search(CallGraph.of(view), name, calls, limit);
}

function* search(graph: CallGraph, goal: Referent, callsOfGoal: Limited<Call[]>, limit: number): Work<Limited<Reach>> {
  const { view } = graph;
  const chains = new Map<string, CallChain>();
  const importedBy = new Map<string, ModuleInfo>();
  const visited = new Map<Referent, boolean>([[goal, true]]);
  const queue: Visit[] = [{ place: goal, steps: [], isCertain: true }];
  const callees = new Map<Referent, Referent[]>();
  const entered = new Set<Referent>();
  let truncated = false;
  const addChain = (entry: EntryPoint, steps: readonly Sender[], at: Referent): void => {
    const key = `${entry} ${steps[0].caller.id}`;
    const tier = steps.every((step) => step.tier === "resolved") ? "resolved" : "possible";
    if (!chains.has(key)) chains.set(key, { entry, tier, steps });
    entered.add(at);
  };
  for (let index = 0; index < Math.min(queue.length, MAX_REACH_FUNCTIONS); index++) {
    const { place, steps, isCertain } = queue[index];
    if (steps.length > 0 && isPlace(place) && isTest(view.analysis, place)) {
      addChain("test", steps, place);
      continue;
    }
    const calls = place !== goal && isPlace(place) ? yield* callsOf(graph, place) : callsOfGoal;
    truncated ||= calls.truncated;
    if (steps.length > 0 && calls.value.every(({ caller }) => caller === place)) addChain("uncalled", steps, place);
    const runsAtOnce = isCertain && !(isPlace(place) && runsLater(place));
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
  const shown = chainsToShow([...chains.values()], limit);
  const omitted = chains.size - shown.length;
  return {
    value: { chains: shown, importedBy: [...importedBy.values()], ...(omitted > 0 && { omitted }) },
    truncated: truncated || unvisited.length > 0 || omitted > 0,
  };
}

/** A generator's or a coroutine's body does not run when it is called. */
function runsLater({ file: { facts }, node }: Place): boolean {
  return facts.isFunction(node) && facts.has(node, Flag.Generator | Flag.Async);
}

function* callsOf(graph: CallGraph, definition: Place): Work<Limited<Call[]>> {
  const known = knownCalls(graph).get(definition);
  if (known) return known;
  const { edges, outside, isTruncated } = yield* graph.incoming(definition);
  const calls = { value: distinctCalls(graph.view, edges, outside), truncated: isTruncated };
  knownCalls(graph).set(definition, calls);
  return calls;
}

/** Of the calls that one caller makes in the same way, the first. */
function distinctCalls(view: View, edges: readonly Edge[], outside: readonly Sender[]): Call[] {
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
  return [...distinct.values()];
}

function entryAt({ facts, path }: SourceFile, node: Node): EntryPoint {
  if (isUnderGuard(facts, node)) return "guard";
  return !hasPythonExtension(path) || /^__main__\.py$|\.ipynb$/i.test(baseName(path)) ? "script" : "import";
}

/** One function of each group that call only each other, and that nothing else is known to call. */
function closedCycles(
  visits: readonly Visit[],
  entered: readonly Referent[],
  callees: ReadonlyMap<Referent, Referent[]>,
): Visit[] {
  const reached = new Set<Referent>();
  const heads = new Map<Referent, Visit>();
  const spreadFrom = (start: Referent): void => {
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
function chainsToShow(chains: readonly CallChain[], limit: number): CallChain[] {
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
      .slice(0, limit)
      .map(({ chain }) => chain),
  );
  return sorted.filter((chain) => shown.has(chain));
}
