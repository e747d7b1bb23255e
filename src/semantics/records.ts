/** Objects whose attributes no `self.name = ...` sets: dataclasses, named tuples, and those that take over a dictionary. */
import { memoized, NOTHING } from "../base/collections";
import type { Facts } from "../ir/facts";
import { Flag, Kind, Part } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { type Class, type Classes, classOfSelf } from "../names/classes";

/** The fields that a class without a constructor of its own takes as arguments, in order. */
export function fieldsOf(classes: Classes, cls: Class): string[] {
  const { order, libraryBases } = classes.lineage(cls);
  const mayBeRecord = libraryBases.length > 0 || order.some(({ file, node }) => file.facts.isDecorated(node));
  if (!mayBeRecord || classes.lookUp(cls, "__init__") || classes.lookUp(cls, "__new__")) return [];
  const names = order.toReversed().flatMap(({ file: { facts }, node }) => [
    ...facts
      .children(facts.child(node, Part.Parameters))
      .filter((base) => facts.kind(base) === Kind.Call && facts.text(facts.callee(base)) === "namedtuple")
      .flatMap((base) => fieldNames(facts, base)),
    ...facts
      .children(facts.body(node))
      .filter((each) => facts.kind(each) === Kind.AnnotatedAssign)
      .map((each) => facts.text(facts.target(each))),
  ]);
  return [...new Set(names)];
}

/** The fields that a call of `namedtuple` spells. */
export function fieldNames(facts: Facts, call: Node): string[] {
  const list = facts.children(call).at(2);
  if (list === undefined) return [];
  const parts = facts.kind(list) === Kind.List || facts.kind(list) === Kind.Tuple ? facts.children(list) : [list];
  return parts.every((each) => facts.kind(each) === Kind.String)
    ? parts.flatMap((each) => facts.text(each).split(/[\s,]+/)).filter(Boolean)
    : [];
}

/** Each `x` of `self.__dict__.update(x)`, `self.__dict__ = x` and `for name, value in x.items(): setattr(self, name, value)`. */
export const adoptedMappings = memoized(({ file: { facts }, node: cls }: Class): readonly Node[] => {
  const dictionaries = facts
    .mentions("__dict__", cls)
    .filter((node) => facts.kind(node) === Kind.Attribute && classOfSelf(facts, facts.object(node)) === cls);
  const copies = facts
    .mentions("setattr", cls)
    .filter((node) => facts.isCallee(node) && classOfSelf(facts, facts.after(node)) === cls);
  if (dictionaries.length + copies.length === 0) return NOTHING;
  return [
    ...dictionaries.flatMap((node) => putInto(facts, node)),
    ...copies.flatMap((node) => loopedOverFor(facts, facts.lastChild(facts.parent(node)))),
  ];
});

/** What a `self.__dict__` is assigned or updated with. */
function putInto(facts: Facts, dictionary: Node): Node[] {
  const use = facts.parent(dictionary);
  if (facts.has(dictionary, Flag.Store)) return facts.kind(use) === Kind.Assign ? [facts.lastChild(use)] : [];
  if (facts.kind(use) !== Kind.Attribute || facts.text(use) !== "update" || !facts.isCallee(use)) return [];
  const [, ...given] = facts.children(facts.parent(use));
  return given.map((each) => (facts.kind(each) === Kind.DoubleStar ? facts.operand(each) : each));
}

/** The `x` of each `for name, value in x.items()` that binds a Name. */
function loopedOverFor(facts: Facts, value: Node): Node[] {
  return (facts.kind(value) === Kind.Name ? facts.reaching(value).bindings : []).flatMap((binding) => {
    const pair = facts.parent(binding);
    const loop = facts.parent(pair);
    if (facts.kind(pair) !== Kind.Tuple || facts.kind(loop) !== Kind.For) return [];
    const items = facts.iterable(loop);
    const method = facts.callee(items);
    const isItems =
      facts.kind(items) === Kind.Call &&
      facts.kind(method) === Kind.Attribute &&
      /^(?:iter)?items$/.test(facts.text(method));
    return isItems ? [facts.object(method)] : [];
  });
}
