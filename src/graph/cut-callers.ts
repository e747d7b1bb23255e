/** Whether a limit of value flow may have kept a call from a definition's callers, where no match by name makes up for it. */
import type { Work } from "../base/work";
import type { Place } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { NO_NODE } from "../ir/tree";
import { CONSTRUCTORS, kindsThatRun } from "../semantics/implicit-calls";
import { Denotations } from "./denotations";
import type { FlowResults } from "./flow-results";
import { eachMention } from "./mentions";
import { referentsOf } from "./resolution";
import type { Site } from "./sites";
import { nameOf } from "./symbols";
import type { View } from "./view";

const HOLDERS = [Kind.List, Kind.Tuple, Kind.Set, Kind.Dict, Kind.Pair];

/** `uses` are the sites that are known to lead to it. */
export function* mayLackCallers(
  view: View,
  definition: Place,
  uses: readonly Site[],
  isSpelledInString: boolean,
): Work<boolean> {
  const { results } = view;
  if (!results) return false;
  return (
    results.program.wasRefused(definition) ||
    uses.some((site) => isInRefusedDisplay(results, site)) ||
    isRunOnRefusedInstance(view, results, definition) ||
    (isSpelledInString && (yield* isBehindCutGetattr(view, results, definition)))
  );
}

/** `run([job])`, where `run` has been given too many lists. */
function isInRefusedDisplay({ program }: FlowResults, { file, node, kind }: Site): boolean {
  const { facts } = file;
  if (kind !== "reference") return false;
  for (let outer = facts.parent(node); HOLDERS.includes(facts.kind(outer)); outer = facts.parent(outer))
    if (facts.kind(outer) !== Kind.Pair && program.wasRefused(file.place(outer))) return true;
  return false;
}

/** `len(thing)` and `thing()` do not spell the method that they run. */
function isRunOnRefusedInstance({ analysis }: View, { program }: FlowResults, method: Place): boolean {
  const name = nameOf(method);
  const owner = method.file.place(method.file.facts.owner(method.node));
  const isUnspelled = name === "__call__" || (kindsThatRun(name).length > 0 && !CONSTRUCTORS.includes(name));
  if (!isUnspelled || owner.file.facts.kind(owner.node) !== Kind.Class) return false;
  return [owner, ...analysis.hierarchy.descendants(owner)].some((cls) => program.wasInstanceRefused(cls));
}

/** `getattr(thing, name)`, where `thing` has the definition and the names are too many. */
function* isBehindCutGetattr({ analysis }: View, results: FlowResults, definition: Place): Work<boolean> {
  const denotations = analysis.part(Denotations);
  let isBehind = false;
  yield* eachMention(analysis, { names: ["getattr"] }, (file, mention) => {
    const { facts } = file;
    if (isBehind || !facts.isCallee(mention)) return;
    const call = facts.parent(mention);
    const [, object = NO_NODE, name = NO_NODE] = facts.children(call);
    if (name === NO_NODE || facts.kind(name) === Kind.String) return;
    isBehind =
      referentsOf(denotations.ofMember(file, object, nameOf(definition), results)).includes(definition) &&
      results.lacksReceivers(file, call);
  });
  return isBehind;
}
