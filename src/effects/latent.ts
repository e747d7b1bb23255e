/**
 * Code that a statement sets up, and that could run during the import without our seeing the call.
 *
 *     class Job:
 *         def __lt__(self, other): print()
 *     jobs = sorted([Job(), Job()])     # no call of __lt__ is written, but a Job is made
 *
 * That is too little for a warning, but enough to keep the import trace from calling a module quiet.
 */
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { isCategory } from "../knowledge/entries";
import type { Class } from "../names/classes";
import { isTakenAsBuiltin } from "./calls";
import type { Effects, Reach, Reached } from "./effects";

/** Wherever one of these runs, the scanner has followed it or has noted an unknown call. */
const FOLLOWED_METHODS = /^__(init|new|post_init|call|enter|exit|aenter|aexit|init_subclass|set_name|prepare)__$/;

/** The acts in the special methods of the objects, in the generators, and in the stored callbacks that some runs make. */
export function latentActs(effects: Effects, { runs }: Reach): Reached[] {
  const entered = new Set([...runs.keys()].map(({ file, node }) => file.place(node)));
  return [...runs.keys()]
    .flatMap((run) =>
      effects.sites(run).latent.flatMap(({ node, target }): Reached[] => {
        const { file } = run;
        if ("behaviour" in target) return [{ act: target, file, chance: target.chance, hops: [] }];
        const bodies = target.file.facts.kind(target.node) === Kind.Class ? hooksOf(effects, target) : [target];
        return bodies
          .filter((body) => !entered.has(body))
          .flatMap((enters) =>
            effects
              .acts(effects.body(enters))
              .map((each) => ({ ...each, hops: [{ file, node, enters }, ...each.hops] })),
          );
      }),
    )
    .filter(({ act: { behaviour } }) => isCategory(behaviour) && behaviour !== "unknown-call");
}

/** The methods that can run without a call of them being seen. */
export function hooksOf(effects: Effects, cls: Class): Class[] {
  const isHook = (name: string): boolean =>
    /^__\w+__$/.test(name) ? !FOLLOWED_METHODS.test(name) : isTakenAsBuiltin(name);
  return effects.flow.evaluator.names.classes.lineage(cls).order.flatMap(({ file, node }) =>
    [...file.facts.variables(node)]
      .filter(([name]) => isHook(name))
      .flatMap(([, { bindings }]) => bindings.map((binding): Node => file.facts.parent(binding)))
      .filter((definition) => file.facts.isFunction(definition))
      .map((definition) => file.place(definition)),
  );
}
