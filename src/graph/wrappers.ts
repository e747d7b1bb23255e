/**
 * Tells a decorator that only wraps a function from one that keeps it for later.
 *
 *     def logged(function):
 *         def wrapper(*args):
 *             return function(*args)     # runs only the function whose name was called
 *         return wrapper
 */
import type { ValueSet } from "../flow/values/value";
import type { Place, SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { parametersOf } from "../names/arguments";
import { receiverParameter } from "../names/classes";
import { callTaking } from "../semantics/callbacks";
import { analysisOf, type View } from "./view";

/** Whether a function does no more with its first argument than read it, call it, give it back, or hand it to a wrapper. */
export function onlyWraps(view: View, { file, node }: Place): boolean {
  const { facts } = file;
  const parameter = decoratedParameter(facts, node);
  if (parameter === NO_NODE) return false;
  const usesOf = (named: Node): Node[] =>
    facts
      .mentions(facts.text(named), facts.body(node))
      .filter((each) => facts.kind(each) === Kind.Name && facts.scopeOf(each) === node && !facts.has(each, Flag.Store));
  const isKept = (wrapper: Node): boolean =>
    usesOf(wrapper).some((use) => !facts.isAttributeObject(use) && !isHarmless(view, file, node, use)) ||
    facts
      .decorators(wrapper)
      .some((each) => isOfLibrary(view, file, facts.operand(each)) && !wrapsByRule(view, file, facts.operand(each)));
  const wrappers = facts.all(Kind.Function, facts.body(node)).filter((each) => facts.owner(each) === node);
  return usesOf(parameter).every((use) => isHarmless(view, file, node, use)) && !wrappers.some(isKept);
}

/** Whether a Call runs the function that the decorator around it was given. */
export function callsWrapped({ facts }: SourceFile, call: Node): boolean {
  const callee = facts.callee(call);
  if (facts.kind(callee) !== Kind.Name) return false;
  const decorator = facts.scopeOf(callee);
  if (!facts.isFunction(decorator) || facts.frame(call) === decorator) return false;
  const parameter = decoratedParameter(facts, decorator);
  return parameter !== NO_NODE && facts.textId(parameter) === facts.textId(callee);
}

/** Whether a definition stands under a decorator, so that its name gives the wrapper too. */
export function isDecorated({ file: { facts }, node }: Place): boolean {
  return facts.kind(node) === Kind.Function && facts.isDecorated(node);
}

function decoratedParameter(facts: Facts, definition: Node): Node {
  if (!facts.isFunction(definition)) return NO_NODE;
  const isMethod =
    facts.kind(facts.owner(definition)) === Kind.Class && receiverParameter(facts, definition) !== NO_NODE;
  return parametersOf(facts, definition).at(Number(isMethod)) ?? NO_NODE;
}

function isHarmless(view: View, file: SourceFile, decorator: Node, use: Node): boolean {
  const { facts } = file;
  const parent = facts.parent(use);
  if (facts.isCallee(use)) return facts.frame(use) !== decorator;
  // A mark on the function is there for some other code to find it by.
  if (facts.isAttributeObject(use)) return facts.flags(parent) === 0;
  if ([Kind.Return, Kind.Compare, Kind.Branch].includes(facts.kind(parent))) return true;
  if (facts.kind(parent) === Kind.Assign) return facts.target(parent) === use;
  const call = callTaking(facts, use);
  if (call === NO_NODE) return false;
  const isGivenBack = facts.kind(facts.parent(call)) !== Kind.ExpressionStatement;
  return isGivenBack && wrapsByRule(view, file, facts.callee(call));
}

function wrapsByRule(view: View, file: SourceFile, decorator: Node): boolean {
  const { frameworks } = analysisOf(view, file).knowledge;
  const called = namedBy(view, file, decorator);
  return called.length > 0 && called.every((each) => each.kind === "library" && frameworks.rule(each.name)?.wraps);
}

function isOfLibrary(view: View, file: SourceFile, decorator: Node): boolean {
  return !namedBy(view, file, decorator).some(({ kind }) => kind === "function");
}

/** What a decorator is, or what is called to make it. */
function namedBy(view: View, file: SourceFile, decorator: Node): ValueSet {
  const { facts } = file;
  return analysisOf(view, file).flow.values(
    file,
    facts.kind(decorator) === Kind.Call ? facts.callee(decorator) : decorator,
  );
}
