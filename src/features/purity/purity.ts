/** Whether a function only computes. Reading a variable of the module is no impurity; changing one is. */
import type { Purity } from "../../base/effects";
import { changesOf, type Change } from "../../effects/changes";
import type { Effects, Reached } from "../../effects/effects";
import { Chance } from "../../effects/sites";
import { Trait } from "../../flow/values/value";
import type { Place } from "../../index/source-file";
import { Kind, Part } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import { receiverParameter } from "../../names/classes";
import { arrows, chainOf, chainTo, phrase } from "../check/wording";

const DOUBTFUL = new Set(["unknown-call", "memory", "dynamic-code"]);
const CONSTRUCTORS = new Set(["__init__", "__new__", "__post_init__"]);

export function purityOf(effects: Effects, definition: Place): Purity {
  const { file, node } = definition;
  const { facts } = file;
  if (
    file.path.endsWith(".pyi") ||
    facts.errors.some(({ start, end }) => start < facts.end(node) && facts.start(node) <= end)
  ) {
    return {
      kind: "unknown",
      reason: file.path.endsWith(".pyi") ? "it is a stub" : "it has a syntax error",
      chain: [],
    };
  }
  const run = effects.body(definition);
  // A call by its name runs what its decorators have put around it too.
  const wrappers = facts.isDecorated(node) ? effects.flow.values(file, facts.child(node, Part.Name)) : [];
  const wrapping = wrappers
    .flatMap((value) => (value.kind === "function" && value.traits & Trait.Wrapper ? [value.definition] : []))
    .flatMap((enters) =>
      effects
        .acts(effects.body(enters))
        .filter(({ act }) => !DOUBTFUL.has(act.behaviour))
        .map((each) => ({ ...each, hops: [{ file, node: facts.decorators(node)[0], enters }, ...each.hops] })),
    );
  const acts = [...effects.acts(run), ...wrapping].sort(
    (left, right) => left.chance - right.chance || left.hops.length - right.hops.length,
  );
  const told = (kind: Purity["kind"], reached: Reached): Purity => ({
    kind,
    reason: `${phrase(reached.act, reached.chance === Chance.Certain || kind === "unknown")}: ${arrows(reached.hops, reached.act.label)}`,
    chain: chainOf(reached),
  });
  const act = acts.find(({ act: { behaviour } }) => !DOUBTFUL.has(behaviour));
  if (act) return told("impure", act);
  // A constructor that fills its new object changes nothing that was there before.
  const fresh =
    facts.kind(node) === Kind.Function && CONSTRUCTORS.has(facts.text(node))
      ? receiverParameter(facts, node)
      : undefined;
  const change = changesOf(effects, run).find(
    (each) => each.file !== file || each.parameter === undefined || each.parameter !== fresh,
  );
  if (change) {
    const text = describeChange(change, definition);
    return {
      kind: "impure",
      reason: change.hops.length ? `${text}: ${arrows(change.hops)}` : text,
      chain: chainTo(change.hops, change.site, text),
    };
  }
  const [imported] = effects
    .imports(effects.reach(run))
    .filter((place) => place.file.facts.kind(place.node) === Kind.Call);
  if (imported)
    return {
      kind: "unknown",
      reason: "imports a module by name",
      chain: chainTo([], imported, "imports a module by name"),
    };
  return acts.length ? told("unknown", acts[0]) : { kind: "pure", reason: "", chain: [] };
}

function describeChange({ file, name, scope, parameter, rebinds }: Change, definition: Place): string {
  const isOwn = parameter !== undefined && file === definition.file && scope === definition.node;
  return `${rebinds ? "sets" : "changes"} ${isOwn ? "its argument" : scope === MODULE_NODE ? "the global" : "the enclosing variable"} ${name}`;
}
