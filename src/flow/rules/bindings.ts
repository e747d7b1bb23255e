/** What a target is given: by an assignment, a loop, a `with` or a definition. */
import type { Place } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { dynamicBindings } from "../../names/exports";
import type { Evaluator } from "../evaluator";
import type { Scope } from "../scope";
import type { Context } from "../values/context";
import { flatMap, map, union } from "../values/sets";
import type { Value, ValueSet } from "../values/value";
import { annotated, declared, instanceOf } from "./annotations";
import { specialResult } from "./calls";
import { elementAt, elements, elementsOf, keyFromEnd, read, sliceOf } from "./containers";
import { decorated } from "./decorators";
import { evaluateName } from "./expressions";
import { operate } from "./operators";
import { evaluateParameter } from "./parameters";
import { storedAttribute } from "./stores";

/** A chain of local variables is followed on the stack only within a block of this many nodes. */
const BLOCK_NODES = 512;

/** The rule of a `Variable` slot. */
export function variableValues(evaluator: Evaluator, { file, node }: Place, context: Context | undefined): ValueSet {
  const { facts } = file;
  const scope = evaluator.scope(file, node, context);
  if (facts.kind(node) === Kind.String || facts.kind(node) === Kind.Keyword) {
    const dynamic = dynamicBindings(facts).known.find((each) => each.node === node);
    if (dynamic) return scope.evaluate(dynamic.value);
  }
  if (facts.kind(node) !== Kind.Name || facts.scopeOf(node) !== MODULE_NODE || !evaluator.seesCallers)
    return scope.evaluate(node);
  // Another module may set it, as in `config.handler = mine`.
  const module = evaluator.values.module(evaluator.declarations.moduleOf(file));
  return union(scope.evaluate(node), storedAttribute(evaluator, module, facts.text(node)));
}

/** What one binding of a local variable gives to a use. */
export function evaluateBinding(scope: Scope, binding: Node, use: Node): ValueSet {
  return isJustBefore(scope.facts, binding, use)
    ? scope.evaluate(binding)
    : scope.evaluator.variable(scope.file, binding, scope.context);
}

/** Whether a binding is complete shortly before a use in the same function, so that its value cannot depend on that use. */
function isJustBefore(facts: Facts, binding: Node, use: Node): boolean {
  const owner = facts.scopeOf(use);
  if (facts.scopeOf(binding) !== owner || facts.kind(owner) === Kind.Class) return false;
  const frame = facts.frame(use);
  if (frame !== (facts.isFunction(owner) ? owner : facts.frame(owner))) return false;
  let holder = facts.parent(binding);
  while (facts.kind(holder) === Kind.Tuple || facts.kind(holder) === Kind.List || facts.kind(holder) === Kind.Star)
    holder = facts.parent(holder);
  if (facts.kind(holder) === Kind.Parameter) return true;
  const start = frame === MODULE_NODE ? owner : frame;
  if (Math.floor((use - start) / BLOCK_NODES) !== Math.floor((binding - start) / BLOCK_NODES)) return false;
  switch (facts.kind(holder)) {
    case Kind.ForClause:
      // The element of a comprehension is written before its clauses.
      return use >= facts.after(holder) || facts.contains(facts.child(facts.parent(holder), 0), use);
    case Kind.For:
      return use >= facts.after(facts.iterable(holder));
    case Kind.Handler:
      return use > binding;
    case Kind.Function:
    case Kind.Class:
      return false;
    default:
      return use >= facts.after(holder);
  }
}

export function evaluateTarget(scope: Scope, target: Node): ValueSet {
  const { evaluator, file, facts, context } = scope;
  const parent = facts.parent(target);
  switch (facts.kind(parent)) {
    case Kind.Assign:
    case Kind.Walrus:
      return scope.evaluate(facts.lastChild(parent));
    case Kind.AnnotatedAssign: {
      const value = facts.child(parent, 2);
      const annotation = annotated(evaluator, file, facts.child(parent, 1));
      return declared(evaluator, annotation, value === NO_NODE ? undefined : () => scope.evaluate(value));
    }
    case Kind.AugmentedAssign: {
      if (facts.kind(target) !== Kind.Name)
        return scope.evaluate(facts.lastChild(parent)).filter((value) => value.kind === "container");
      const before = evaluateName(scope, target);
      return union(
        before.filter((value) => value.kind === "instance"),
        operate(scope, before, parent),
      );
    }
    case Kind.For:
    case Kind.ForClause:
      return elementsOf(evaluator, scope.evaluate(facts.iterable(parent)));
    case Kind.WithItem: {
      const isAsync = facts.has(facts.parent(parent), Flag.Async);
      return flatMap(scope.evaluate(facts.operand(parent)), (value) => entered(evaluator, value, isAsync));
    }
    case Kind.Handler:
      return flatMap(scope.evaluate(facts.test(parent)), (type) =>
        map(type.kind === "container" ? elements(evaluator, type) : type.only, (each) => instanceOf(evaluator, each)),
      );
    case Kind.Tuple:
    case Kind.List:
      return unpacked(scope, target);
    case Kind.Star:
      return evaluator.values.container("builtins.list", { kind: "code", place: file.place(parent), context }).only;
    case Kind.Function:
    case Kind.Class:
      return decorated(scope, parent);
    case Kind.Parameter:
      return evaluateParameter(scope, parent);
    case Kind.Pattern: {
      if (!evaluator.seesCallers) return evaluator.unknown;
      const subjects = scope.evaluate(facts.test(facts.parent(facts.parent(parent))));
      return flatMap(subjects, (subject) => captured(scope, subject, target));
    }
    case Kind.Alias:
      return flatMap(evaluator.declarations.alias(file, parent), (meaning) => evaluator.meaning(meaning));
    default:
      return evaluator.unknown;
  }
}

/** What one of the targets in `a, *b, c = ...` gets; for a Star, what its list holds. */
function unpacked(scope: Scope, target: Node): ValueSet {
  const { evaluator, facts } = scope;
  const siblings = facts.children(facts.parent(target));
  const index = siblings.indexOf(target);
  const isPlaced = !siblings.slice(0, index + 1).some((each) => facts.kind(each) === Kind.Star);
  const countsFromEnd = !isPlaced && facts.kind(target) !== Kind.Star;
  return flatMap(scope.evaluate(facts.parent(target)), (value) =>
    countsFromEnd && value.kind === "container" && !value.isMapping
      ? read(evaluator, value, keyFromEnd(evaluator, value, siblings.length - index))
      : elementAt(evaluator, value, isPlaced ? index : undefined),
  );
}

/** The facts do not keep a pattern's shape: a capture at its end may be the whole subject, and any capture a part of a container. */
function captured({ evaluator, facts }: Scope, subject: Value, capture: Node): ValueSet {
  if (subject.kind !== "container") return isWholePattern(facts, capture) ? subject.only : evaluator.unknown;
  return union(read(evaluator, subject, undefined), (subject.isMapping ? subject : sliceOf(evaluator, subject)).only);
}

export function isWholePattern(facts: Facts, capture: Node): boolean {
  return facts.end(capture) === facts.end(facts.parent(capture));
}

/** What `with value as x` binds. */
export function entered(evaluator: Evaluator, value: Value, isAsync: boolean): ValueSet {
  const { declarations, values } = evaluator;
  if (value.kind === "container" && value.isManager) return elements(evaluator, value);
  if (value.kind === "object") {
    const type = declarations.knowledge.returns(`${value.type}.__enter__`);
    const isOther = type !== undefined && !declarations.knowledge.ancestry(value.type).includes(type);
    return (isOther ? values.object(type) : value).only;
  }
  if (value.kind !== "instance") return value.kind === "unknown" ? value.only : evaluator.unknown;
  const method = isAsync ? "__aenter__" : "__enter__";
  return declarations.lookUp(value.cls, method) ? specialResult(evaluator, value, method) : value.only;
}
