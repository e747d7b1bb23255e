/** The operands that a construct iterates over, tests or hands to a builtin, read from its syntax alone. */
import { NOTHING } from "../base/collections";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { ITERATING_BUILTINS } from "./operators";

/** What a loop, an unpacking or a builtin such as `list` iterates over. */
export function iteratedBy(facts: Facts, node: Node): readonly Node[] {
  switch (facts.kind(node)) {
    case Kind.For:
    case Kind.ForClause:
      return facts.has(node, Flag.Async) ? NOTHING : [facts.iterable(node)];
    case Kind.Assign:
      return [Kind.Tuple, Kind.List].includes(facts.kind(facts.target(node))) ? [facts.lastChild(node)] : NOTHING;
    case Kind.Call:
      return iteratedByCall(facts, node);
    default:
      return facts.has(node, Flag.Store) ? NOTHING : [facts.operand(node)];
  }
}

function iteratedByCall(facts: Facts, call: Node): readonly Node[] {
  const builtin = builtinCalledBy(facts, call);
  if (ITERATING_BUILTINS.has(builtin) || textMethodCalledBy(facts, call) === "join") return operandsOf(facts, call, 1);
  if (builtin === "zip") return operandsOf(facts, call);
  if (builtin === "map" || builtin === "filter") return operandsOf(facts, call).slice(1);
  // Given several, these compare them.
  const compared = builtin === "min" || builtin === "max" ? operandsOf(facts, call) : NOTHING;
  return compared.length === 1 ? compared : NOTHING;
}

/** The method that a Call calls on a literal string; else "". */
export function textMethodCalledBy(facts: Facts, call: Node): string {
  const callee = facts.callee(call);
  const isOnText = facts.kind(callee) === Kind.Attribute && facts.kind(facts.object(callee)) === Kind.String;
  return isOnText ? facts.text(callee) : "";
}

/** The operands whose truth a node asks for. The last of `a and b` is left to whatever tests the whole. */
export function testedBy(facts: Facts, node: Node): Node[] {
  const last = (operand: Node): Node =>
    facts.kind(operand) === Kind.Boolean ? last(facts.lastChild(operand)) : operand;
  switch (facts.kind(node)) {
    case Kind.Boolean:
      return facts.children(node).slice(0, -1).map(last);
    case Kind.Unary:
      return facts.text(node) === "not" ? [last(facts.operand(node))] : [];
    case Kind.Case:
    case Kind.Conditional:
      return facts.optional(node, 1) === NO_NODE ? [] : [last(facts.child(node, 1))];
    default:
      return [last(facts.test(node))];
  }
}

/** The name that a Call calls, if the file never binds it; else "". */
export function builtinCalledBy(facts: Facts, call: Node): string {
  const callee = facts.callee(call);
  return facts.kind(callee) === Kind.Name && facts.scopeOf(callee) === NO_NODE ? facts.text(callee) : "";
}

/** A Call's plain positional arguments. */
export function operandsOf(facts: Facts, call: Node, most = Infinity): Node[] {
  return facts
    .children(call)
    .slice(1, 1 + most)
    .filter((each) => ![Kind.Keyword, Kind.Star, Kind.DoubleStar].includes(facts.kind(each)));
}
