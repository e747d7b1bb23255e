/** What a call runs, and what it gives. */
import {
  MAX_CALL_DEPTH,
  MAX_CALLEES_IN_CONTEXT,
  MAX_FOLLOWED_OVERRIDES,
  MAX_METHOD_CALL_DEPTH,
} from "../../base/limits";
import { Flag, Kind, Part } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import type { Evaluator } from "../evaluator";
import { libraryResult, objectCallees } from "../models";
import type { Scope } from "../scope";
import { SlotKind } from "../slots";
import { boundCount, Context, type Invocation } from "../values/context";
import { EMPTY, flatMap, map, union, unionAll } from "../values/sets";
import { type ClassValue, type FunctionValue, GENERATOR, Trait, type Value, type ValueSet } from "../values/value";
import { annotated, declared } from "./annotations";
import { attribute } from "./attributes";
import { elementsOf } from "./containers";
import { resultOf } from "./results";

/** The functions, classes, library names and unknowns that calling these values runs. */
export function calleesOf(evaluator: Evaluator, called: ValueSet, invocation: Invocation): ValueSet {
  if (called.every(isCalledItself)) return called;
  return flatMap(called, (value) => {
    if (value.kind === "object") return objectCallees(evaluator, value, invocation).filter(isCalledItself);
    if (value.kind === "instance") return evaluator.read(SlotKind.Callees, value.id);
    return isCalledItself(value) ? value.only : EMPTY;
  });
}

function isCalledItself({ kind }: Value): boolean {
  return kind === "function" || kind === "class" || kind === "library" || kind === "unknown";
}

/** The rule of a `Callees` slot. */
export function instanceCallees(evaluator: Evaluator, instance: ClassValue): ValueSet {
  return flatMap(attribute(evaluator, instance, "__call__"), (each) => {
    if (each.kind === "instance") return evaluator.read(SlotKind.Callees, each.id);
    if (each.kind === "object") return evaluator.unknown;
    return isCalledItself(each) && !(each.kind === "library" && each.name === "builtins.object.__call__")
      ? each.only
      : EMPTY;
  });
}

/** The `__new__` and `__init__` that calling a class runs, and its metaclass's `__call__`, bound as they are then. */
export function constructors(evaluator: Evaluator, cls: ClassValue): ValueSet {
  return evaluator.read(SlotKind.Constructors, cls.id);
}

/** The rule of a `Constructors` slot. */
export function constructorValues(evaluator: Evaluator, cls: ClassValue): ValueSet {
  const { values, declarations } = evaluator;
  const functions = (owner: ClassValue, name: string, receiver?: ClassValue, traits = 0): ValueSet =>
    map(attribute(evaluator, owner, name), (each) =>
      each.kind === "function" ? values.form(each, each.traits | traits, receiver ?? each.receiver) : undefined,
    );
  const { metaclass } = declarations.lineage(cls.cls);
  return unionAll([
    functions(cls, "__new__", cls),
    functions(values.instance(cls.cls, cls.isExact), "__init__"),
    metaclass && declarations.lookUp(metaclass, "__call__")
      ? functions(values.instance(metaclass, true), "__call__", cls, Trait.Wrapper)
      : EMPTY,
  ]);
}

/** What a call of these values gives. */
export function callResult(evaluator: Evaluator, called: ValueSet, invocation: Invocation): ValueSet {
  const callees = calleesOf(evaluator, called, invocation);
  const ownArguments = callees.length <= MAX_CALLEES_IN_CONTEXT ? invocation : undefined;
  return flatMap(withFewOverrides(evaluator, callees), (callee) => {
    if (callee.kind === "function")
      return callee.traits & Trait.Wrapper ? EMPTY : returned(evaluator, callee, ownArguments);
    if (callee.kind === "class") return evaluator.read(SlotKind.Made, callee.id);
    return callee.kind === "library" ? libraryResult(evaluator, callee, invocation) : callee.only;
  });
}

/** The overrides of a large family's method lead into most of a program, and together they give nearly anything. */
function withFewOverrides(evaluator: Evaluator, callees: ValueSet): ValueSet {
  if (callees.length <= MAX_FOLLOWED_OVERRIDES) return callees;
  const rest = callees.filter((each) => each.kind !== "function" || !(each.traits & Trait.Override));
  return callees.length - rest.length > MAX_FOLLOWED_OVERRIDES ? union(rest, evaluator.values.cut.only) : callees;
}

export function callMethod(evaluator: Evaluator, receiver: Value, name: string, invocation: Invocation): ValueSet {
  return callResult(evaluator, attribute(evaluator, receiver, name), invocation);
}

/** What a method gives whatever its arguments are: for operators and their like, which are too many to tell apart. */
export function specialResult(evaluator: Evaluator, receiver: ClassValue, name: string): ValueSet {
  return evaluator.readNamed(SlotKind.SpecialResult, receiver.id, name);
}

/** The rule of a `SpecialResult` slot. */
export function specialResultValues(evaluator: Evaluator, receiver: ClassValue, name: string): ValueSet {
  return flatMap(withFewOverrides(evaluator, attribute(evaluator, receiver, name)), (method) => {
    if (method.kind !== "function") return evaluator.unknown;
    return method.traits & Trait.Wrapper ? EMPTY : returned(evaluator, method, undefined);
  });
}

/**
 * What a function gives: for this very call if that matters and is cheap, else for its receiver, else for any call.
 * Telling apart both the arguments and the receivers of a method would multiply them.
 */
export function returned(evaluator: Evaluator, callee: FunctionValue, invocation: Invocation | undefined): ValueSet {
  const { values, declarations } = evaluator;
  const { definition, receiver } = callee;
  const asManager = callee.traits & Trait.Manager;
  const forAnyCall = (): ValueSet => evaluator.read(SlotKind.Result, values.form(callee, asManager, undefined, 0).id);
  if (callee.traits & Trait.Override) return forAnyCall();
  declarations.dependOnDefinition(definition);
  const { usesArguments, usesReceiver, isSmall } = resultOf(definition);
  if (!isSmall) return forAnyCall();
  const depth = 1 + Math.max(invocation?.context?.depth ?? 0, callee.closure?.depth ?? 0);
  if (invocation && usesArguments && depth <= (receiver ? MAX_METHOD_CALL_DEPTH : MAX_CALL_DEPTH)) {
    const unbound = values.form(callee, asManager, undefined, boundCount(callee));
    return evaluateResult(evaluator, unbound, new Context(unbound, invocation, depth));
  }
  if (!usesReceiver || !receiver) return forAnyCall();
  return evaluator.read(SlotKind.Result, values.form(callee, asManager, receiver).id);
}

/** The rule of a `Result` slot. */
export function sharedResult(evaluator: Evaluator, callee: FunctionValue): ValueSet {
  const { definition, receiver, closure } = callee;
  evaluator.declarations.dependOnCode(definition.file, definition.node);
  const needsContext = receiver ?? closure ?? (evaluator.seesCallers && resultOf(definition).usesArguments);
  const context = needsContext ? new Context(callee, undefined, Math.max(closure?.depth ?? 0, 1)) : undefined;
  return evaluateResult(evaluator, callee, context);
}

function evaluateResult(evaluator: Evaluator, callee: FunctionValue, context: Context | undefined): ValueSet {
  const { definition } = callee;
  const { file, node } = definition;
  if (file.facts.has(node, Flag.Generator)) {
    const isManager = (callee.traits & Trait.Manager) !== 0;
    return evaluator.values.container(GENERATOR, { kind: "code", place: definition, context }, { isManager }).only;
  }
  const scope = evaluator.scope(file, node, context);
  const inferred = (): ValueSet => flatMap(resultOf(definition).exits, (exit) => scope.evaluate(exit));
  const annotation = file.facts.optional(node, Part.Returns);
  if (annotation === NO_NODE) return inferred();
  return declared(evaluator, annotated(evaluator, file, annotation, context?.receiver), inferred);
}

/** What a generator function yields. */
export function yielded(scope: Scope, definition: Node): ValueSet {
  const { evaluator, file, facts } = scope;
  const inferred = (): ValueSet =>
    flatMap(resultOf(file.place(definition)).exits, (exit) => {
      const values = scope.evaluate(facts.operand(exit));
      return facts.kind(exit) === Kind.YieldFrom ? elementsOf(evaluator, values) : values;
    });
  const annotation = facts.optional(definition, Part.Returns);
  if (annotation === NO_NODE) return inferred();
  return declared(evaluator, elementsOf(evaluator, annotated(evaluator, file, annotation)), inferred);
}
