/** Which variables some code rebinds or changes in place, itself or through what it calls. */
import { boundCount } from "../flow/values/context";
import type { Place } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { argumentFor, parametersOf } from "../names/arguments";
import type { Effects, Hop } from "./effects";
import { holders, type Variable } from "./holders";
import { Chance, type Link, type Run } from "./sites";

export interface Change extends Variable {
  readonly rebinds: boolean;
  /** Where the change is written, and the calls that lead there. */
  readonly site: Place;
  readonly hops: readonly Hop[];
}

/** The changes that the caller of `root` could see. */
export function changesOf(effects: Effects, root: Run, leastChance = Chance.Remote): Change[] {
  const { names } = effects.flow.evaluator;
  const { runs, targets } = effects.reach(root);
  const found = new Map([...runs.keys()].map((run) => [run, new Map<string, Change>()]));
  const callers = new Map<Run, [Run, Link][]>([...runs.keys()].map((run) => [run, []]));
  const queue: [Run, Change][] = [];
  const add = (run: Run, change: Change): void => {
    const key = `${change.file.path} ${change.scope} ${change.name} ${change.rebinds}`;
    const isOwnLocal = change.parameter === undefined && change.file === run.file && change.scope === run.node;
    // Other modules' variables are many. Far from the change, one of them is enough to tell that some are changed.
    const slot =
      change.file === root.file || change.parameter !== undefined || change.hops.length <= 2 ? key : "elsewhere";
    if (isOwnLocal || found.get(run)!.has(slot)) return;
    found.get(run)!.set(slot, change);
    queue.push([run, change]);
  };
  for (const run of runs.keys()) {
    const { links, changes } = effects.sites(run);
    for (const link of links) {
      const target = targets.get(link);
      if (target && (link.chance <= leastChance || run === root)) callers.get(target)!.push([run, link]);
    }
    for (const { node } of changes) {
      const { facts } = run.file;
      const rebinds =
        facts.kind(node) === Kind.Name &&
        facts.has(node, Flag.Store | Flag.Delete) &&
        facts.scopeOf(node) !== facts.frame(node);
      const variables = rebinds
        ? [{ file: run.file, name: facts.text(node), scope: facts.scopeOf(node) }]
        : holders(names, run.file, node);
      for (const variable of variables) add(run, { ...variable, rebinds, site: run.file.place(node), hops: [] });
    }
  }
  for (const [run, change] of queue) {
    for (const [caller, link] of callers.get(run)!) {
      const hops = [{ file: caller.file, node: link.node, enters: run }, ...change.hops];
      const isOwnParameter = change.parameter !== undefined && change.file === run.file && change.scope === run.node;
      const variables = isOwnParameter
        ? given(link, change.parameter).flatMap((node) => holders(names, caller.file, node))
        : [change];
      for (const { file, name, scope, parameter } of variables)
        add(caller, { ...change, file, name, scope, parameter, hops });
    }
  }
  return [...found.get(root)!.values()];
}

/** The expressions that a call passes for a parameter. */
function given({ target, invocation, receiver }: Link, parameter: Node): Node[] {
  if (!("kind" in target)) return [];
  const {
    file: { facts },
    node,
  } = target.definition;
  const index = parametersOf(facts, node).indexOf(parameter);
  const argument =
    index === 0 && target.receiver
      ? receiver
      : invocation && argumentFor(facts, parameter, index, invocation.arguments, boundCount(target));
  return typeof argument === "number" ? [argument] : [];
}
