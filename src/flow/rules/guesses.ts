/**
 * Where nothing is known of a receiver, the attributes that are used on it may still single out a few classes.
 *
 *     def close(door):
 *         door.latch.drop()
 *         door.swing(0)        # of the classes with `swing`, those that also have `latch`
 */
import { memoized, remember, unique } from "../../base/collections";
import { MAX_GUESSED_CLASSES } from "../../base/limits";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isCommonAttribute } from "../../knowledge/members";
import { type Class, classOfSelf } from "../../names/classes";
import type { Evaluator } from "../evaluator";
import type { Scope } from "../scope";
import { GUESSING_ROUND, SlotKind } from "../slots";
import { EMPTY, map } from "../values/sets";
import { isInDoubt, type ValueSet } from "../values/value";

/** The instances that an Attribute's object is guessed to be, given what it is known to be. */
export function guessedReceivers({ evaluator, file, facts }: Scope, attribute: Node, objects: ValueSet): ValueSet {
  if (!evaluator.seesCallers || !isInDoubt(objects)) return EMPTY;
  const name = facts.text(attribute);
  const { definers, storers } = evaluator.declarations.holders(name);
  if (definers.length + storers.length === 0 || (name.startsWith("__") && name.endsWith("__"))) return EMPTY;
  if (!evaluator.solver.hasReached(GUESSING_ROUND)) return EMPTY;
  const subject = subjectOf(facts, facts.object(attribute));
  if (subject && !facts.isFunction(subject.owner)) evaluator.declarations.dependOnFile(file);
  const { strings } = evaluator.values;
  return evaluator.read(SlotKind.Guess, strings.idOf(name), strings.idOf(usesOf(file, subject) ?? name));
}

/** The names that are used on an Attribute's object: in its function, or for `self.part` in its class. */
export function usedWith(file: SourceFile, attribute: Node): string[] {
  const { facts } = file;
  return (usesOf(file, subjectOf(facts, facts.object(attribute))) ?? facts.text(attribute)).split(" ");
}

/** The rule of a `Guess` slot: of the classes that have `name`, those whose family has most of the other names. */
export function fittingInstances({ declarations, values }: Evaluator, name: string, used: readonly string[]): ValueSet {
  const { hierarchy, classes } = declarations.classTree();
  const holdersOf = (each: string): Class[] => {
    const { definers, storers } = declarations.holders(each);
    return [...definers, ...storers];
  };
  const others = used.filter((each) => each !== name).map((each) => ({ name: each, holders: holdersOf(each) }));
  const candidates = unique(holdersOf(name));
  const matches = candidates.map((cls) => {
    const family = hierarchy.family(cls);
    return others.filter(({ holders }) => holders.some((holder) => family.has(holder)));
  });
  const best = matches.reduce((most, matched) => Math.max(most, matched.length), 0);
  // What is used only as a string or a list would be is far more likely one of those.
  const isTelling = (matched: typeof others): boolean =>
    !isCommonAttribute(name) || matched.some((each) => !isCommonAttribute(each.name));
  const fitting = new Set(candidates.filter((_, index) => matches[index].length === best && isTelling(matches[index])));
  const roots = [...fitting].filter(
    (cls) => !classes.lineage(cls).order.some((each) => each !== cls && fitting.has(each)),
  );
  return roots.length <= MAX_GUESSED_CLASSES ? map(roots, (cls) => values.instance(cls, false)) : EMPTY;
}

interface Subject {
  readonly owner: Node;
  readonly key: string;
}

/** What makes two expressions the same value: one variable with the same bindings, or one attribute of `self`. */
function subjectOf(facts: Facts, object: Node): Subject | undefined {
  let root = object;
  let path = "";
  for (; facts.kind(root) === Kind.Attribute; root = facts.object(root)) path = `.${facts.text(root)}${path}`;
  if (facts.kind(root) !== Kind.Name) return undefined;
  const cls = classOfSelf(facts, root);
  if (cls !== NO_NODE) return { owner: cls, key: `self${path}` };
  const scope = facts.scopeOf(root);
  return scope > MODULE_NODE
    ? { owner: scope, key: `${facts.reachingId(root)}${path}` }
    : { owner: MODULE_NODE, key: facts.text(root) + path };
}

/** Sorted, with spaces between them. */
function usesOf(file: SourceFile, subject: Subject | undefined): string | undefined {
  return subject && usesIn(file.place(subject.owner)).get(subject.key);
}

const usesIn = memoized(({ file: { facts }, node: owner }: Place): ReadonlyMap<string, string> => {
  const uses = new Map<string, Set<string>>();
  for (const attribute of facts.all(Kind.Attribute, owner)) {
    const subject = subjectOf(facts, facts.object(attribute));
    if (subject?.owner === owner) remember(uses, subject.key, () => new Set<string>()).add(facts.text(attribute));
  }
  return new Map([...uses].map(([key, names]) => [key, [...names].sort().join(" ")]));
});
