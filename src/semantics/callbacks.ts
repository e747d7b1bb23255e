/** Which of the functions that a library is given it calls. */
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Knowledge } from "../knowledge/knowledge";
import { argumentsOf } from "../names/arguments";

/** The Call that a node is an argument of, by position or by keyword; else `NO_NODE`. */
export function callTaking(facts: Facts, node: Node): Node {
  const parent = facts.parent(node);
  const call = facts.kind(parent) === Kind.Keyword ? facts.parent(parent) : parent;
  return facts.kind(call) === Kind.Call && !facts.isCallee(node) ? call : NO_NODE;
}

/** Whether the library's function `callee` is known to call an argument, at once or later. */
export function callsArgument(knowledge: Knowledge, callee: string, facts: Facts, argument: Node): boolean {
  const callbacks = knowledge.callbacks(callee);
  if (callbacks.length === 0) return false;
  const { positional, keywords } = argumentsOf(facts, callTaking(facts, argument));
  return callbacks.some(
    ({ position, keyword }) =>
      (keyword === undefined ? positional[position ?? -1] : keywords.get(keyword)) === argument,
  );
}

/** Whether a library's decorator is taken to call the function, as `@app.route("/")` does. */
export function callsDecorated(knowledge: Knowledge, decorator: string): boolean {
  return knowledge.entry(decorator).decorates ?? !knowledge.frameworks.rule(decorator)?.wraps;
}
