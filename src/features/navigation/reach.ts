/** "How is this reached?": a breadth-first search up the senders, so each entry point gets a shortest chain. */
import type { CallChain, EntryPoint, ModuleInfo, Reach, Sender } from "../../base/answers";
import { MAX_CHAINS, MAX_REACH_FUNCTIONS } from "../../base/limits";
import { baseName } from "../../base/paths";
import type { Work } from "../../base/work";
import { hasPythonExtension } from "../../index/discovery";
import type { Place } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { isUnderGuard } from "../../ir/guards";
import { MODULE_NODE } from "../../ir/tree";
import { senders } from "./senders";
import type { View } from "./sites";
import { placeOf, Symbols } from "./symbols";

const ENTRY_ORDER: readonly EntryPoint[] = ["import", "guard", "script", "test", "uncalled"];

interface Visit {
  readonly place: Place;
  readonly steps: readonly Sender[];
  /** Each step surely runs the next at once. */
  readonly isCertain: boolean;
}

export function* reach(view: View, definition: Place): Work<Reach> {
  const { project } = view.analysis;
  const chains: CallChain[] = [];
  const importedBy = new Map<string, ModuleInfo>();
  const entered = new Set<string>();
  const visited = new Map<Place, boolean>([[definition, true]]);
  const queue: Visit[] = [{ place: definition, steps: [], isCertain: true }];
  const addChain = (entry: EntryPoint, steps: readonly Sender[]): void => {
    const key = `${entry} ${steps[0].caller.id}`;
    if (!entered.has(key))
      chains.push({ entry, tier: steps.every((step) => step.tier === "resolved") ? "resolved" : "possible", steps });
    entered.add(key);
  };
  for (let index = 0; index < Math.min(queue.length, MAX_REACH_FUNCTIONS); index++) {
    const { place, steps, isCertain } = queue[index];
    if (steps.length > 0 && /^test/.test(steps[0].caller.name)) {
      addChain("test", steps);
      continue;
    }
    const calls = (yield* senders(view, place)).filter((each) => each.tier !== "by-name" && each.kind !== "reference");
    if (steps.length > 0 && calls.every((call) => call.caller.id === steps[0].caller.id)) addChain("uncalled", steps);
    // A generator's or a coroutine's body does not run when it is called.
    const runsAtOnce =
      isCertain &&
      !(place.file.facts.isFunction(place.node) && place.file.facts.has(place.node, Flag.Generator | Flag.Async));
    for (const call of calls) {
      const caller =
        hasPythonExtension(call.path) || project.isInWorkspace(call.path)
          ? placeOf(project, call.caller.id)
          : undefined;
      const chain = [call, ...steps];
      if (!caller) {
        addChain("script", chain);
        continue;
      }
      const { facts, path } = caller.file;
      const node = facts.nodeAt(facts.lines.offset(call.range.start));
      const isSure =
        runsAtOnce &&
        call.tier === "resolved" &&
        call.kind !== "handed" &&
        facts.kind(facts.frame(node)) !== Kind.Lambda;
      if (caller.node === MODULE_NODE) {
        const isScript = !hasPythonExtension(path) || /^__main__\.py$|\.ipynb$/i.test(baseName(path));
        const entry = isUnderGuard(facts, node) ? "guard" : isScript ? "script" : "import";
        addChain(entry, chain);
        if (entry === "import" && isSure) importedBy.set(path, view.analysis.part(Symbols).module(path));
      } else if (!visited.has(caller) || (isSure && !visited.get(caller))) {
        visited.set(caller, isSure);
        queue.push({ place: caller, steps: chain, isCertain: isSure });
      }
    }
  }
  const rank = (chain: CallChain): number => Number(chain.entry === "uncalled");
  chains.sort(
    (left, right) =>
      rank(left) - rank(right) ||
      left.steps.length - right.steps.length ||
      ENTRY_ORDER.indexOf(left.entry) - ENTRY_ORDER.indexOf(right.entry),
  );
  return { chains: chains.slice(0, MAX_CHAINS), importedBy: [...importedBy.values()] };
}
