/** "How is this reached?": a breadth-first search up the callers, so each entry point gets a shortest chain. */
import type { CallChain, EntryPoint, ModuleInfo, Reach, Sender } from "../../base/answers";
import { append, inTurns } from "../../base/collections";
import { MAX_CHAINS, MAX_REACH_FUNCTIONS } from "../../base/limits";
import type { Work } from "../../base/work";
import { CallGraph, type Edge, edgesOf } from "../../graph/call-graph";
import { isPlace, type Referent } from "../../graph/resolution";
import { Symbols } from "../../graph/symbols";
import { isTest } from "../../graph/tests";
import type { View } from "../../graph/view";
import type { Place } from "../../index/source-file";
import { Flag } from "../../ir/kinds";
import type { Limited } from "./callees";
import { LibraryName } from "./library-names";
import { type Call, callsAmong, callsOf } from "./reach-steps";
import { NamePattern } from "./search";
import { TIERS } from "./senders";
import { implementationOf } from "./stubs";

const ENTRY_ORDER: readonly EntryPoint[] = [
  "route",
  "command",
  "task",
  "signal",
  "import",
  "guard",
  "script",
  "hook",
  "test",
  "uncalled",
  "cycle",
];

interface Visit {
  readonly place: Referent;
  readonly steps: readonly Sender[];
  /** Each step surely runs the next at once. */
  readonly isCertain: boolean;
}

export function* reach(view: View, definition: Place, limit = MAX_CHAINS): Work<Limited<Reach>> {
  const graph = CallGraph.of(view);
  const goal = implementationOf(view.analysis, definition);
  return yield* search(graph, goal, yield* callsOf(graph, goal, false), limit);
}

export function* reachOfLibraryName(view: View, name: string, limit = MAX_CHAINS): Work<Limited<Reach>> {
  const library = yield* LibraryName.of(view, new NamePattern(name));
  const edges: Edge[] = [];
  yield* library.eachSite((site) => edges.push(...edgesOf(site).filter(({ target }) => library.matches(target))));
  const calls = { value: callsAmong(view, edges), truncated: view.isCut === true };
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
  const addChain = (entry: EntryPoint, steps: readonly Sender[], at: Referent, name?: string): void => {
    const key = `${entry} ${name} ${steps[0].caller.id}`;
    const tier = TIERS.findLast((each) => steps.some((step) => step.tier === each))!;
    if (!chains.has(key)) chains.set(key, { entry, ...(name !== undefined && { name }), tier, steps });
    entered.add(at);
  };
  const unvisited: Referent[] = [];
  // Tests have room of their own, so that they cannot end the search for the program's way in.
  const searched = { program: 0, tests: 0 };
  for (const { place, steps, isCertain } of queue) {
    if (steps.length > 0 && isPlace(place) && isTest(view.analysis, place)) {
      addChain("test", steps, place);
      continue;
    }
    if (searched[steps.at(0)?.isInTests ? "tests" : "program"]++ >= MAX_REACH_FUNCTIONS) {
      unvisited.push(place);
      continue;
    }
    const calls = place === goal ? callsOfGoal : yield* callsOf(graph, place, steps[0].kind === "framework");
    truncated ||= calls.truncated;
    if (steps.length > 0 && calls.value.every(({ caller }) => caller === place)) addChain("uncalled", steps, place);
    const runsAtOnce = isCertain && !(isPlace(place) && runsLater(place));
    for (const { sender, caller, entry, name, isSure: isSureStep } of calls.value) {
      const chain = [sender, ...steps];
      const isSure = runsAtOnce && isSureStep;
      if (entry) addChain(entry, chain, place, name);
      if (entry === "import" && isSure) importedBy.set(sender.path, view.analysis.part(Symbols).module(sender.path));
      if (entry || !caller) continue;
      append(callees, caller, place);
      if (visited.has(caller) && (!isSure || visited.get(caller))) continue;
      visited.set(caller, isSure);
      queue.push({ place: caller, steps: chain, isCertain: isSure });
    }
  }
  for (const { place, steps } of closedCycles(queue, [...entered, ...unvisited], callees))
    if (steps.length > 0) addChain("cycle", steps, place);
  const shown = chainsToShow([...chains.values()], limit);
  const omitted = chains.size - shown.length;
  const tests = [...chains.values()].filter(({ entry }) => entry === "test").length;
  return {
    value: {
      chains: shown,
      importedBy: [...importedBy.values()],
      ...(tests > 0 && { tests }),
      ...(omitted > 0 && { omitted }),
    },
    truncated: truncated || unvisited.length > 0 || chains.size - tests > limit,
  };
}

/** A generator's or a coroutine's body does not run when it is called. */
function runsLater({ file: { facts }, node }: Place): boolean {
  return facts.isFunction(node) && facts.has(node, Flag.Generator | Flag.Async);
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

/**
 * The program's come first, and those that rest on a name after the surer ones. The kinds take turns, so that many routes
 * cannot crowd out the one command.
 */
function chainsToShow(chains: readonly CallChain[], limit: number): CallChain[] {
  const rank = ({ entry, tier }: CallChain): number =>
    entry === "test" ? 3 : tier === "by-name" ? 2 : Number(entry === "uncalled" || entry === "cycle");
  const sorted = chains.toSorted(
    (left, right) =>
      rank(left) - rank(right) ||
      left.steps.length - right.steps.length ||
      ENTRY_ORDER.indexOf(left.entry) - ENTRY_ORDER.indexOf(right.entry),
  );
  const surer = sorted.filter(({ entry, tier }) => entry !== "test" && tier !== "by-name");
  const inOrder = [...inTurns(surer, ({ entry }) => entry), ...sorted.slice(surer.length)];
  const shown = new Set(inOrder.slice(0, limit));
  return sorted.filter((chain) => shown.has(chain));
}
