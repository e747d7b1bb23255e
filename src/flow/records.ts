/** Objects whose attributes no `self.name = ...` sets: dataclasses, named tuples, and those that take over a dictionary. */
import { memoized } from "../base/collections";
import type { Facts } from "../ir/facts";
import { Flag, Kind, Part } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { type Class, type Classes, classOfSelf, isDecorated } from "../names/classes";
import { container, elementAt, read } from "./containers";
import type { Invocation } from "./context";
import type { Evaluator } from "./evaluator";
import type { Cell } from "./solver";
import type { Container, Entry } from "./values";

/** A container of this type holds each field under its index and under `.name`. */
export const NAMED_TUPLE = "collections.namedtuple";

/** The fields that a class without a constructor of its own takes as arguments, in order. */
export function fieldsOf(classes: Classes, cls: Class): string[] {
  const { order, libraryBases } = classes.lineage(cls);
  const hasDecorators = order.some(({ file, node }) => isDecorated(file.facts, node));
  if (
    (!hasDecorators && libraryBases.length === 0) ||
    classes.lookUp(cls, "__init__") ||
    classes.lookUp(cls, "__new__")
  )
    return [];
  const names = order.toReversed().flatMap(({ file: { facts }, node }) => [
    ...facts
      .children(facts.child(node, Part.Parameters))
      .flatMap((base) =>
        facts.kind(base) === Kind.Call && facts.text(base + 1) === "namedtuple" ? fieldNames(facts, base) : [],
      ),
    ...facts
      .children(facts.body(node))
      .filter((each) => facts.kind(each) === Kind.AnnotatedAssign)
      .map((each) => facts.text(each + 1)),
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

/** What a call gives the field at `index`; undefined if it gives nothing. */
export function fieldArgument(
  evaluator: Evaluator,
  invocation: Invocation,
  name: string,
  index: number,
): (() => Cell) | undefined {
  const { positional, keywords, starred, doubleStarred } = invocation.arguments;
  const written = positional.at(index) ?? keywords.get(name);
  if (written !== undefined) return () => evaluator.argument(invocation, written);
  if (starred.length + doubleStarred.length === 0) return undefined;
  return () =>
    evaluator.union([
      ...starred.map((each, order) =>
        evaluator.map(evaluator.argument(invocation, each), (value) =>
          elementAt(evaluator, value, order === 0 ? index - positional.length : undefined),
        ),
      ),
      ...doubleStarred.map((each) => valueUnder(evaluator, evaluator.argument(invocation, each), name)),
    ]);
}

export function namedTuple(evaluator: Evaluator, fields: readonly string[], invocation: Invocation): Container {
  return container(NAMED_TUPLE, () =>
    fields.flatMap((name, index): Entry[] => {
      const source = fieldArgument(evaluator, invocation, name, index);
      return source
        ? [
            { key: String(index), source },
            { key: `.${name}`, source },
          ]
        : [];
    }),
  );
}

/** What the dictionaries that an instance takes over hold under a name. */
export function adoptedValues(evaluator: Evaluator, cls: Class, name: string): Cell[] {
  return evaluator.names.classes
    .lineage(cls)
    .order.flatMap((each) =>
      adoptedMappings(each).map((node) => valueUnder(evaluator, evaluator.cell(each.file, node), name)),
    );
}

function valueUnder(evaluator: Evaluator, mappings: Cell, name: string): Cell {
  return evaluator.map(mappings, (value) =>
    value.kind === "container" ? read(evaluator, value, `'${name}`) : evaluator.constant(evaluator.unknown),
  );
}

/** Each `x` of `self.__dict__.update(x)`, `self.__dict__ = x` and `for name, value in x.items(): setattr(self, name, value)`. */
const adoptedMappings = memoized(({ file: { facts }, node: cls }: Class): readonly Node[] => {
  const mappings: Node[] = [];
  for (let node = cls, after = facts.after(cls); node < after; node++) {
    const kind = facts.kind(node);
    if (kind === Kind.Attribute && facts.text(node) === "__dict__" && classOfSelf(facts, node + 1) === cls) {
      const use = facts.parent(node);
      if (facts.has(node, Flag.Store) && facts.kind(use) === Kind.Assign) mappings.push(facts.lastChild(use));
      else if (
        facts.kind(use) === Kind.Attribute &&
        facts.text(use) === "update" &&
        facts.kind(facts.parent(use)) === Kind.Call
      ) {
        mappings.push(
          ...facts
            .children(facts.parent(use))
            .slice(1)
            .map((each) => (facts.kind(each) === Kind.DoubleStar ? each + 1 : each)),
        );
      }
    } else if (
      kind === Kind.Call &&
      facts.text(node + 1) === "setattr" &&
      classOfSelf(facts, facts.after(node + 1)) === cls &&
      facts.kind(facts.lastChild(node)) === Kind.Name
    ) {
      for (const binding of facts.reaching(facts.lastChild(node)).bindings) {
        const pair = facts.parent(binding);
        const items = facts.after(pair);
        const isOfLoop = facts.kind(pair) === Kind.Tuple && facts.kind(facts.parent(pair)) === Kind.For;
        if (
          isOfLoop &&
          facts.kind(items) === Kind.Call &&
          facts.kind(items + 1) === Kind.Attribute &&
          /^(?:iter)?items$/.test(facts.text(items + 1))
        )
          mappings.push(items + 2);
      }
    }
  }
  return mappings;
});
