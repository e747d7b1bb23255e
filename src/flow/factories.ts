/** Classes whose call may give an instance of another class, through `__new__` or their metaclass's `__call__`. */
import type { Place } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Class } from "../names/classes";
import { assignedValue, type Names } from "../names/names";
import type { Evaluator } from "./evaluator";
import { resultOf } from "./results";
import type { Cell } from "./solver";
import type { ClassValue } from "./values";

/** A `__new__` with more ways out than this simplifies its arguments, and following it would swamp every use of the class. */
const MAX_EXITS = 4;

/** What calling a class gives, if that is not simply its instance. Only classes that the method spells are seen. */
export function madeInstead(evaluator: Evaluator, value: ClassValue): Cell | undefined {
  const { names, values, solver } = evaluator;
  const { metaclass } = names.classes.lineage(value.cls);
  const makers = [metaclass && names.classes.lookUp(metaclass, "__call__"), names.classes.lookUp(value.cls, "__new__")];
  if (!makers[0] && !makers[1]) return undefined;
  return evaluator.derive(value, "<made>", (cell) => {
    for (const maker of makers) {
      const method = maker?.owner.file.place(maker.owner.file.facts.parent(maker.bindings[0]));
      const exits = method?.file.facts.isFunction(method.node) ? resultOf(method).exits : [];
      if (!method || exits.length === 0 || exits.length > MAX_EXITS) continue;
      const made = exits.flatMap((exit) => classesMade(names, method, exit + 1, false, 0));
      // The deep evaluator's sets decide its memory, so beside the class itself it takes only the subclasses that a base picks.
      const picksSubclass =
        maker?.owner === value.cls && made.every((cls) => !cls || names.classes.derivesFrom(cls, value.cls));
      if (evaluator.inflow && made.includes(undefined) && !picksSubclass) continue;
      // A base that picks a subclass does not pick again when that subclass is called.
      if (made.includes(value.cls) && maker?.owner !== value.cls) continue;
      for (const cls of made) if (cls) solver.add(cell, values.instance(cls, true));
      if (!made.includes(undefined)) return;
    }
    solver.add(cell, values.instance(value.cls, value.isExact));
  });
}

/** The classes that an expression makes an instance of, or (`isClass`) is; undefined stands for the class that was called. */
function classesMade(names: Names, method: Place, node: Node, isClass: boolean, depth: number): (Class | undefined)[] {
  const MAX_DEPTH = 4;
  const { file } = method;
  const { facts } = file;
  const inner = (part: Node, wantsClass = isClass): (Class | undefined)[] =>
    depth < MAX_DEPTH ? classesMade(names, method, part, wantsClass, depth + 1) : [undefined];
  if (facts.kind(node) === Kind.Conditional) return [...inner(node + 1), ...inner(facts.lastChild(node))];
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
  const isAllocation = facts.text(node + 1) === "__new__" && facts.child(node, 1) !== NO_NODE;
  return inner(isAllocation ? facts.child(node, 1) : node + 1, true);
}
