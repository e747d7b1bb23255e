/** Classes whose call may give an instance of another class, through `__new__` or their metaclass's `__call__`. */
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import type { Class } from "../../names/classes";
import { assignedValue, type Names } from "../../names/names";
import type { Evaluator } from "../evaluator";
import { EMPTY, map, union } from "../values/sets";
import type { ClassValue, ValueSet } from "../values/value";
import { resultOf } from "./results";

/** A `__new__` with more ways out than this simplifies its arguments, and following it would swamp every use of the class. */
const MAX_EXITS = 4;
const MAX_DEPTH = 4;

/** The rule of a `Made` slot. Beside the class itself, only classes that the method spells are seen. */
export function madeInstances(evaluator: Evaluator, { cls: called, isExact }: ClassValue): ValueSet {
  const { declarations, values } = evaluator;
  const { metaclass } = declarations.lineage(called);
  let found = EMPTY;
  for (const maker of [
    metaclass && declarations.lookUp(metaclass, "__call__"),
    declarations.lookUp(called, "__new__"),
  ]) {
    if (!maker) continue;
    const { file } = maker.owner;
    const method = file.place(file.facts.parent(maker.bindings[0]));
    declarations.dependOnCode(file, method.node);
    const exits = file.facts.isFunction(method.node) ? resultOf(method).exits : [];
    if (exits.length === 0 || exits.length > MAX_EXITS) continue;
    const made = exits.flatMap((exit) =>
      classesMade(declarations.anyNames(), method, file.facts.operand(exit), false, 0),
    );
    const isOwn = maker.owner === called;
    // The whole program's sets decide its memory, so beside the class itself it takes only the subclasses that a base picks.
    const picksSubclass = isOwn && made.every((cls) => !cls || declarations.derivesFrom(cls, called));
    if (evaluator.seesCallers && made.includes(undefined) && !picksSubclass) continue;
    // A base that picks a subclass does not pick again when that subclass is called.
    if (made.includes(called) && !isOwn) continue;
    found = union(
      found,
      map(made, (cls) => cls && values.instance(cls, true)),
    );
    if (!made.includes(undefined)) return found;
  }
  return union(found, values.instance(called, isExact).only);
}

/** The classes that an expression makes an instance of, or (`isClass`) is; undefined stands for the class that was called. */
function classesMade(names: Names, method: Place, node: Node, isClass: boolean, depth: number): (Class | undefined)[] {
  const { file } = method;
  const { facts } = file;
  const inner = (part: Node, wantsClass = isClass): (Class | undefined)[] =>
    depth < MAX_DEPTH ? classesMade(names, method, part, wantsClass, depth + 1) : [undefined];
  if (facts.kind(node) === Kind.Conditional) return [...inner(facts.child(node, 0)), ...inner(facts.lastChild(node))];
  if (facts.kind(node) === Kind.Name && facts.scopeOf(node) === method.node) {
    const values = facts.reaching(node).bindings.map((binding) => assignedValue({ file, node: binding }));
    return values.length > 0 ? values.flatMap((each) => (each === NO_NODE ? [undefined] : inner(each))) : [undefined];
  }
  if (isClass)
    return [
      names
        .resolve(file, node)
        .map((meaning) => names.classes.of(meaning))
        .find(Boolean),
    ];
  if (facts.kind(node) !== Kind.Call) return [undefined];
  const isAllocation = facts.text(facts.callee(node)) === "__new__" && facts.child(node, 1) !== NO_NODE;
  return inner(isAllocation ? facts.child(node, 1) : facts.callee(node), true);
}
