/**
 * What statements hand on: arguments to parameters, and stores to attributes and items. A task does that for a few nodes
 * of one unit. How nodes are grouped into tasks decides only how much is repeated, never a result.
 */
import { memoized } from "../../base/collections";
import { MAX_CALLS_APART } from "../../base/limits";
import type { Place } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { classOfSelf } from "../../names/classes";
import { starImportsOf } from "../../names/names";
import { BINARY_METHODS } from "../../semantics/operators";
import type { Evaluator } from "../evaluator";
import { performLibraryCall } from "../models";
import { fillContainer } from "../models/containers";
import { fieldArgument } from "../models/records";
import type { Scope } from "../scope";
import { SlotKind } from "../slots";
import type { Slot } from "../solver/solver";
import { nodesOfUnit } from "../units";
import { type Argument, boundCount, Invocation } from "../values/context";
import { EMPTY, flatMap, map, union } from "../values/sets";
import { type ClassValue, type FunctionValue, Trait, type Value, type ValueSet } from "../values/value";
import { attribute } from "./attributes";
import { calleesOf, constructors } from "./calls";
import { asContainer, constantKey, elementsOf, KEYS } from "./containers";
import { decorated, VARIANTS } from "./decorators";
import { setters } from "./descriptors";
import { evaluateName } from "./expressions";
import { passArguments } from "./parameters";
import { withoutRepeats } from "./repeats";
import { storeAttribute, storeItem } from "./stores";

const NODES_PER_TASK = 8;

/** The nodes of a unit that may hand something on, and in a long one the Calls that each stands for. */
const handing = memoized((unit: Place): { nodes: Node[]; repeats?: Map<Node, Node[]> } => {
  const nodes = nodesOfUnit(unit.file.facts, unit.node, mayHandOn);
  return nodes.length > MAX_CALLS_APART ? withoutRepeats(unit, nodes) : { nodes };
});

export function taskCount(unit: Place): number {
  return Math.ceil(handing(unit).nodes.length / NODES_PER_TASK);
}

export function nodesOfTask({ anchors, solver }: Evaluator, task: Slot): Place & { readonly nodes: readonly Node[] } {
  const unit = anchors.place(solver.firstOf(task));
  const first = solver.secondOf(task) * NODES_PER_TASK;
  return { file: unit.file, node: unit.node, nodes: handing(unit).nodes.slice(first, first + NODES_PER_TASK) };
}

/** A task's Calls, with those that repeat them. */
export function callsOfTask(evaluator: Evaluator, task: Slot): Place[] {
  const { file, node: unit, nodes } = nodesOfTask(evaluator, task);
  const { repeats } = handing(file.place(unit));
  return nodes
    .filter((node) => file.facts.kind(node) === Kind.Call)
    .flatMap((call) => [call, ...(repeats?.get(call) ?? [])])
    .map((call) => file.place(call));
}

export function runTask(evaluator: Evaluator, task: Slot): void {
  const { file, node: unit, nodes } = nodesOfTask(evaluator, task);
  const scope = evaluator.scope(file, unit, undefined);
  for (const node of nodes) {
    evaluator.tracer?.noteSite(file.place(node));
    handOn(scope, node, task);
  }
}

/** Hands a call's arguments to whatever it runs, and gives that: functions, classes with their constructors, and the rest. */
export function perform(evaluator: Evaluator, called: ValueSet, invocation: Invocation): ValueSet {
  const callees = calleesOf(evaluator, called, invocation);
  const all = union(
    callees,
    flatMap(callees, (callee) => (callee.kind === "class" ? constructors(evaluator, callee) : EMPTY)),
  );
  const { positional, keywords, starred, doubleStarred } = invocation.arguments;
  const hasArguments = positional.length + keywords.size + starred.length + doubleStarred.length > 0;
  // A hundred classes may inherit one constructor, and it takes the arguments alike for each.
  const boundCounts = all.length > 2 ? new Map<Place, number>() : undefined;
  const pass = (callee: FunctionValue): void => {
    if (boundCounts?.get(callee.definition) === boundCount(callee)) return;
    boundCounts?.set(callee.definition, boundCount(callee));
    passArguments(evaluator, callee, invocation);
  };
  for (const callee of all) {
    // Without arguments a call hands nothing on, but a list may move its items.
    if (callee.kind === "library") performLibraryCall(evaluator, callee, invocation);
    else if (hasArguments && callee.kind === "function") pass(callee);
    else if (hasArguments && callee.kind === "class") fillRecord(evaluator, callee, invocation);
  }
  return all;
}

function mayHandOn(facts: Facts, node: Node): boolean {
  switch (facts.kind(node)) {
    case Kind.Call:
    case Kind.AugmentedAssign:
      return true;
    case Kind.Attribute:
    case Kind.Subscript:
      return facts.has(node, Flag.Store);
    case Kind.Decorators:
      return facts.hasChildren(node);
    case Kind.Operation:
      return mayBeFunction(facts, facts.operand(node)) || mayBeFunction(facts, facts.leftOperand(node));
    default:
      return false;
  }
}

function handOn(scope: Scope, node: Node, task: Slot): void {
  const { evaluator, facts } = scope;
  switch (facts.kind(node)) {
    case Kind.Call: {
      const callee = facts.callee(node);
      const run = perform(evaluator, scope.evaluate(callee), scope.invocation(node));
      const indirect = run.filter((value) => isCalledAs(value, facts.text(callee)) === false);
      evaluator.offer(SlotKind.IndirectCallees, task, 0, indirect);
      const variant = facts.child(node, 2);
      if (variant !== NO_NODE) register(scope, callee, () => scope.evaluate(variant));
      return;
    }
    case Kind.Decorators:
      return decorate(scope, facts.parent(node));
    case Kind.Attribute:
      return storeToAttribute(scope, node);
    case Kind.Subscript:
      return storeToItem(scope, node);
    case Kind.AugmentedAssign:
      return updateInPlace(scope, node);
    case Kind.Operation:
      return passFunctionOperand(scope, node);
  }
}

/** Whether a function or a class is defined under a name; undefined for any other value. */
function isCalledAs(value: Value, name: string): boolean | undefined {
  const definition = value.kind === "function" ? value.definition : value.kind === "class" ? value.cls : undefined;
  return definition && definition.file.facts.text(definition.node) === name;
}

function decorate(scope: Scope, definition: Node): void {
  const { evaluator, file, facts } = scope;
  decorated(scope, definition, (decorator, given) => {
    const expression = facts.operand(decorator);
    evaluator.tracer?.noteSite(file.place(decorator));
    perform(evaluator, scope.evaluate(expression), Invocation.implicit(file, decorator, undefined, [given]));
    register(scope, facts.kind(expression) === Kind.Call ? facts.callee(expression) : expression, () => given);
  });
}

/** `dispatcher.register` adds a variant to a function that `singledispatch` has made. */
function register(scope: Scope, method: Node, variants: () => ValueSet): void {
  const { evaluator, facts } = scope;
  if (facts.kind(method) !== Kind.Attribute || facts.text(method) !== "register") return;
  const dispatchers = scope.evaluate(facts.object(method)).filter((value) => value.kind === "function");
  storeAttribute(evaluator, dispatchers, VARIANTS, () =>
    map(variants(), (each) =>
      each.kind === "function" ? evaluator.values.withTraits(each, Trait.Override) : undefined,
    ),
  );
}

function storeToAttribute(scope: Scope, target: Node): void {
  const { evaluator, file, facts } = scope;
  const name = facts.text(target);
  const objects = scope.evaluate(facts.object(target));
  // A store on `self` is read from the class itself.
  if (classOfSelf(facts, facts.object(target)) === NO_NODE)
    storeAttribute(evaluator, objects, name, () => scope.evaluate(target));
  const guards = flatMap(objects, (object) => (object.kind === "instance" ? setters(evaluator, object, name) : EMPTY));
  if (guards.length > 0) perform(evaluator, guards, Invocation.implicit(file, target, undefined, [objects, target]));
}

function storeToItem(scope: Scope, target: Node): void {
  const { evaluator, facts } = scope;
  const index = facts.index(target);
  const objects = scope.evaluate(facts.object(target));
  runMethod(scope, target, objects, "__setitem__", [index, target]);
  for (const object of objects) {
    const whole = asContainer(evaluator, object);
    if (!whole?.site) continue;
    const source = (): ValueSet =>
      facts.kind(index) === Kind.Slice ? elementsOf(evaluator, scope.evaluate(target)) : scope.evaluate(target);
    storeItem(evaluator, whole.site, { key: whole.isMapping ? constantKey(facts, index) : undefined, source });
    if (whole.isMapping) storeItem(evaluator, whole.site, { key: KEYS, source: () => scope.evaluate(index) });
  }
}

/** `event += handler`. */
function updateInPlace(scope: Scope, statement: Node): void {
  const { evaluator, facts } = scope;
  const method = `__i${BINARY_METHODS[facts.text(statement)] ?? ""}__`;
  if (evaluator.declarations.holders(method).definers.length === 0) return;
  const target = facts.target(statement);
  let before = facts.kind(target) === Kind.Name ? evaluateName(scope, target) : EMPTY;
  if (facts.kind(target) === Kind.Attribute)
    before = flatMap(scope.evaluate(facts.object(target)), (object) =>
      attribute(evaluator, object, facts.text(target)),
    );
  runMethod(scope, statement, before, method, [facts.lastChild(statement)]);
}

/** Arithmetic is too common to follow, so an operator counts only where an operand is a function: `pipeline | step`. */
function passFunctionOperand(scope: Scope, operation: Node): void {
  const { facts } = scope;
  const stem = BINARY_METHODS[facts.text(operation)];
  const [left, right] = [facts.leftOperand(operation), facts.operand(operation)];
  if (stem && isFunction(scope, right)) runMethod(scope, operation, scope.evaluate(left), `__${stem}__`, [right]);
  else if (stem && isFunction(scope, left)) runMethod(scope, operation, scope.evaluate(right), `__r${stem}__`, [left]);
}

/** A lambda, or a Name that is not one of the plain variables of its function or module. */
function mayBeFunction(facts: Facts, node: Node): boolean {
  if (facts.kind(node) !== Kind.Name) return facts.kind(node) === Kind.Lambda;
  const scope = facts.scopeOf(node);
  const isOwn =
    scope === MODULE_NODE ? facts.isReached(node) && starImportsOf(facts).length === 0 : facts.isFunction(scope);
  if (!isOwn) return true;
  return facts
    .reaching(node)
    .bindings.some((each) => [Kind.Function, Kind.Alias].includes(facts.kind(facts.parent(each))));
}

function isFunction({ evaluator, file, facts }: Scope, node: Node): boolean {
  if (facts.kind(node) !== Kind.Name) return facts.kind(node) === Kind.Lambda;
  return evaluator.declarations
    .meanings(file, node)
    .some(
      (each) => each.kind === "binding" && each.file.facts.kind(each.file.facts.parent(each.node)) === Kind.Function,
    );
}

function runMethod({ evaluator, file }: Scope, node: Node, receivers: ValueSet, name: string, given: Argument[]): void {
  const methods = flatMap(receivers, (receiver) =>
    receiver.kind === "instance"
      ? attribute(evaluator, receiver, name).filter(({ kind }) => kind === "function")
      : EMPTY,
  );
  if (methods.length > 0) perform(evaluator, methods, Invocation.implicit(file, node, undefined, given));
}

/** A class without an `__init__` to read: a dataclass's arguments go to its fields, and a list's into the list. */
function fillRecord(evaluator: Evaluator, { cls, isExact }: ClassValue, invocation: Invocation): void {
  const { declarations, values } = evaluator;
  const instance = values.instance(cls, isExact);
  const fields = declarations.fields(cls);
  fields.forEach((name, index) => {
    const source = fieldArgument(evaluator, invocation, name, index);
    if (source) storeAttribute(evaluator, instance.only, name, source);
  });
  const whole = fields.length === 0 ? asContainer(evaluator, instance) : undefined;
  if (whole && !declarations.lookUp(cls, "__init__")) fillContainer(evaluator, whole, invocation);
}
