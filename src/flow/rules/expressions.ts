/** What an expression may be. `None` adds nothing: no call can be made on it. */
import { MAX_FORMULA_NODES } from "../../base/limits";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { UNARY_METHODS } from "../../semantics/operators";
import type { Evaluator } from "../evaluator";
import type { Scope } from "../scope";
import { EMPTY, flatMap, map, union } from "../values/sets";
import type { Value, ValueSet } from "../values/value";
import { attribute } from "./attributes";
import { evaluateBinding } from "./bindings";
import { callResult, specialResult } from "./calls";
import { display, item, read } from "./containers";
import { withSourcePath } from "./dynamic-imports";
import { guessedReceivers } from "./guesses";
import { evaluateOperation } from "./operators";
import { isFormula } from "./parameters";
import { storedItems } from "./stores";
import { formatted, textValue } from "./texts";

/** Undefined for a node that is no literal. */
export function literalValue(scope: Scope, node: Node): ValueSet | undefined {
  const { evaluator, facts } = scope;
  const { values } = evaluator;
  switch (facts.kind(node)) {
    case Kind.String:
      if (facts.has(node, Flag.Bytes)) return values.object("builtins.bytes").only;
      if (facts.has(node, Flag.Long | Flag.Inexact)) return values.string.only;
      return withSourcePath(scope, node, textValue(evaluator, facts.text(node)).only);
    case Kind.Number:
      return (/^(?:0[xob].*|[\d_]+l?)$/i.test(facts.text(node)) ? values.integer : values.object("builtins.float"))
        .only;
    case Kind.Compare:
      return values.boolean.only;
    case Kind.Constant:
      return facts.text(node) === "True" || facts.text(node) === "False" ? values.boolean.only : EMPTY;
    default:
      return undefined;
  }
}

/** What a Name's bindings may hold, whatever was tested of it. */
export function evaluateName(scope: Scope, name: Node): ValueSet {
  const { evaluator, file, facts } = scope;
  const only = facts.isFunction(facts.scopeOf(name)) ? facts.onlyBinding(name) : NO_NODE;
  // Most names are a local variable that is bound once, which needs no resolver.
  if (only !== NO_NODE && facts.kind(facts.parent(only)) !== Kind.Alias) return evaluateBinding(scope, only, name);
  const meanings = evaluator.declarations.meanings(file, name);
  if (meanings.length === 0) return evaluator.unknown;
  const [first] = meanings;
  if (first.kind === "library" && first.name === "types.ModuleType.__name__")
    return evaluator.values.text(evaluator.declarations.moduleOf(file).name).only;
  const isLocal = file.facts.scopeOf(name) > MODULE_NODE;
  return flatMap(meanings, (meaning) =>
    isLocal && meaning.kind === "binding" && meaning.file === file
      ? evaluateBinding(scope, meaning.node, name)
      : evaluator.meaning(meaning, scope.context),
  );
}

export function evaluateExpression(scope: Scope, node: Node): ValueSet {
  const { evaluator, file, facts, context } = scope;
  const { values } = evaluator;
  switch (facts.kind(node)) {
    case Kind.Name:
      return narrowedName(scope, node);
    case Kind.Attribute: {
      const name = facts.text(node);
      const objects = scope.evaluate(facts.object(node));
      const known = flatMap(objects, (object) => attribute(evaluator, object, name));
      const guessed = guessedReceivers(scope, node, objects);
      return union(
        known,
        flatMap(guessed, (object) => attribute(evaluator, object, name)),
      );
    }
    case Kind.Call:
      return withSourcePath(
        scope,
        node,
        callResult(evaluator, scope.evaluate(facts.callee(node)), scope.invocation(node)),
      );
    case Kind.Subscript:
      return flatMap(scope.evaluate(facts.object(node)), (object) => item(scope, object, node));
    case Kind.Lambda:
      return values.function(file.place(node), context).only;
    case Kind.List:
    case Kind.Tuple:
    case Kind.Set:
    case Kind.Dict:
    case Kind.Comprehension:
      return display(scope, node).only;
    case Kind.FormattedString:
      return withSourcePath(scope, node, formatted(scope, node));
    case Kind.Conditional:
      return union(scope.evaluate(facts.child(node, 0)), scope.evaluate(facts.lastChild(node)));
    case Kind.Boolean:
      return facts.text(node) === "or"
        ? flatMap(facts.children(node), (each) => scope.evaluate(each))
        : scope.evaluate(facts.lastChild(node));
    case Kind.Await:
      return flatMap(scope.evaluate(facts.operand(node)), (value) => awaited(scope, value, facts.operand(node)));
    case Kind.Yield:
      return union(evaluator.unknown, sentTo(scope, facts.frame(node)));
    case Kind.YieldFrom:
      return flatMap(scope.evaluate(facts.operand(node)), (value) => generatorResult(evaluator, value));
    case Kind.Walrus:
    case Kind.Return:
      return scope.evaluate(facts.lastChild(node));
    case Kind.Binary:
      if (evaluator.seesCallers && facts.after(node) - node > MAX_FORMULA_NODES && isFormula(facts, node))
        return evaluator.unknown;
      return withSourcePath(scope, node, scope.evaluate(facts.lastChild(node)));
    case Kind.Operation:
      return evaluateOperation(scope, node);
    case Kind.Unary: {
      const method = UNARY_METHODS[facts.text(node)];
      if (!method) return values.object(facts.text(node) === "not" ? "builtins.bool" : "builtins.str").only;
      return flatMap(scope.evaluate(facts.operand(node)), (value) =>
        value.kind === "instance" ? specialResult(evaluator, value, method) : value.only,
      );
    }
    default:
      return evaluator.unknown;
  }
}

/** What `send` gives a generator. It is stored as in a container whose site is the function. */
function sentTo({ evaluator, file }: Scope, generator: Node): ValueSet {
  return flatMap(storedItems(evaluator, file.place(generator)), ({ source }) => source());
}

/** A coroutine stands for its result, so only an object with `__await__` turns into something else. */
function awaited(scope: Scope, value: Value, operand: Node): ValueSet {
  const { evaluator } = scope;
  if (value.kind !== "instance" || !evaluator.declarations.lookUp(value.cls, "__await__")) return value.only;
  return isOfCoroutine(scope, operand)
    ? value.only
    : flatMap(specialResult(evaluator, value, "__await__"), (each) => generatorResult(evaluator, each));
}

function isOfCoroutine(scope: Scope, node: Node): boolean {
  const { facts, evaluator } = scope;
  return (
    facts.kind(node) === Kind.Call &&
    scope.evaluate(facts.callee(node)).some((callee) => {
      if (callee.kind !== "function") return false;
      const { definition } = callee;
      evaluator.declarations.dependOnHeader(definition);
      return definition.file.facts.has(definition.node, Flag.Async);
    })
  );
}

/** What a generator returns when it is done. */
function generatorResult(evaluator: Evaluator, value: Value): ValueSet {
  const producer = value.kind === "container" ? value.producer : undefined;
  if (!producer?.file.facts.isFunction(producer.node)) return evaluator.unknown;
  const { file, node, context } = producer;
  evaluator.declarations.dependOnCode(file, node);
  const exits = file.facts.returns(node).filter((exit) => file.facts.hasChildren(exit));
  return flatMap(exits, (exit) => evaluator.variable(file, exit, context));
}

/** A Name under `isinstance(name, C)` or `isinstance(name, C | D)`. */
function narrowedName(scope: Scope, name: Node): ValueSet {
  const { facts } = scope;
  const tested = facts.child(facts.narrowing(name), 2);
  const isUnion = facts.kind(tested) === Kind.Binary && facts.text(facts.lastChild(tested)) === "|";
  const types = isUnion
    ? facts.children(tested).map((each) => (facts.kind(each) === Kind.Operation ? facts.operand(each) : each))
    : [tested];
  let wide: ValueSet | undefined;
  const wideValues = (): ValueSet => (wide ??= evaluateName(scope, name));
  return flatMap(types, (type) => narrow(scope.evaluator, wideValues, scope.evaluate(type), 0));
}

const MAX_NESTED_TUPLES = 2;
const CONCRETE_BUILTIN = /^builtins\.(?!object|type|.*(?:Error|Exception)$)/;

/** Under `isinstance(x, C)`, `x` is a `C`; the test says nothing that we can use about an abstract library class. */
function narrow(evaluator: Evaluator, wide: () => ValueSet, types: ValueSet, depth: number): ValueSet {
  const { values, declarations } = evaluator;
  return flatMap(types, (type) => {
    if (type.kind === "class" && !declarations.lineage(type.cls).isProtocol)
      return values.instance(type.cls, false).only;
    if (type.kind === "container" && depth < MAX_NESTED_TUPLES)
      return narrow(evaluator, wide, read(evaluator, type, undefined), depth + 1);
    if (type.kind !== "library" || !CONCRETE_BUILTIN.test(type.name)) return wide();
    return map(wide(), (value) => {
      const fits =
        value.kind === "instance"
          ? declarations.lineage(value.cls).libraryBases.length > 0
          : value.kind === "container" || value.kind === "text";
      return fits ? value : values.object(type.name);
    });
  });
}
