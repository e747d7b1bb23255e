/**
 * The pieces of a file that an edit invalidates apart: each outermost function, and all the rest. A unit is named by its
 * Function, and the rest by the Module.
 */
import { lowerBound, memoized } from "../base/collections";
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";

/** The Functions that lie in no other, in source order. */
export const outermostFunctions = memoized((facts: Facts): Int32Array => {
  const found: Node[] = [];
  for (let node = MODULE_NODE; node < facts.size; node++) {
    if (facts.kind(node) !== Kind.Function) continue;
    found.push(node);
    node = facts.after(node) - 1;
  }
  return Int32Array.from(found);
});

export function unitsOf(facts: Facts): Node[] {
  return [MODULE_NODE, ...outermostFunctions(facts)];
}

export function unitOf(facts: Facts, node: Node): Node {
  const functions = outermostFunctions(facts);
  const at = lowerBound(functions, node + 1) - 1;
  return at >= 0 && node < facts.after(functions[at]) ? functions[at] : MODULE_NODE;
}

/** The nodes of a unit that pass a test, in source order. */
export function nodesOfUnit(facts: Facts, unit: Node, test: (facts: Facts, node: Node) => boolean): Node[] {
  const found: Node[] = [];
  for (let node = unit, after = facts.after(unit); node < after; node++) {
    if (unit === MODULE_NODE && facts.kind(node) === Kind.Function) node = facts.after(node) - 1;
    else if (test(facts, node)) found.push(node);
  }
  return found;
}
