/** Which definitions an implicit call runs, and which the use of a descriptor does. */
import { memoized, NOTHING } from "../base/collections";
import { MAX_FOLLOWED_OPERATORS } from "../base/limits";
import type { Analysis } from "../flow/analysis";
import type { Value } from "../flow/values/value";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { assignedValue } from "../names/names";
import { type Access, DESCRIPTOR_METHODS, propertyArgument } from "../semantics/descriptors";
import { type ImplicitCall, isOnComputedOperand, searchedClass } from "../semantics/implicit-calls";
import { CallTargets } from "./call-targets";
import { bindingPlace, Denotations } from "./denotations";
import type { Receiver } from "./flow-results";
import { Alternatives, asPossible, isPlace, NOTHING_MEANT, referentsOf, type Resolution } from "./resolution";
import { analysisOf, type View } from "./view";

const operatorsIn = memoized(({ facts }: SourceFile) => facts.all(Kind.Operation).length);

/** Whether a limit keeps an operator from being followed. */
export function isUnfollowed(file: SourceFile, call: ImplicitCall): boolean {
  return isOnComputedOperand(file.facts, call) && operatorsIn(file) > MAX_FOLLOWED_OPERATORS;
}

export function implicitResolution(view: View, file: SourceFile, call: ImplicitCall): Resolution {
  if (isUnfollowed(file, call)) return NOTHING_MEANT;
  const analysis = analysisOf(view, file);
  const values = receiversOf(analysis, file, call);
  const targets = new Alternatives();
  targets.isOpen = values.length === 0 || values.some(({ kind }) => kind === "unknown");
  const add = (receiver: Receiver | undefined, isPossible: boolean): void => {
    const { resolved, possible } = receiver ? runOn(analysis, call, receiver) : NOTHING_MEANT;
    if (!isPossible && resolved.length > 0) targets.add(...resolved);
    else if (!isPossible) targets.addEmpty();
    for (const each of isPossible ? [...resolved, ...possible] : possible) targets.addPossible(each);
  };
  for (const value of values) add(asReceiver(value), false);
  if (targets.isOpen) for (const receiver of flowingTo(view, file, call)) add(receiver, true);
  return call.isFallback ? asPossible(targets.resolution) : targets.resolution;
}

/** What runs when a class's member is used that holds a descriptor: `size = Field()` or `size = property(get_size)`. */
export function accessorsOf(analysis: Analysis, member: Place, access: Access): Place[] {
  const { flow, names } = analysis;
  const { file, node } = member;
  const { facts } = file;
  if (facts.kind(node) !== Kind.Name || facts.kind(facts.scopeOf(node)) !== Kind.Class) return [];
  const call = assignedValue(member);
  if (facts.kind(call) !== Kind.Call) return [];
  const accessor = propertyArgument(names, file, call, access);
  if (accessor !== undefined) return functionsAmong(flow.values(file, accessor));
  return flow.values(file, call).flatMap((value) => {
    const method = value.kind === "instance" ? names.classes.lookUp(value.cls, DESCRIPTOR_METHODS[access]) : undefined;
    return method?.bindings.map((binding) => bindingPlace(method.owner.file, binding)) ?? [];
  });
}

function flowingTo({ results }: View, file: SourceFile, { receiver, lookup }: ImplicitCall): readonly Receiver[] {
  if (!results) return NOTHING;
  if (lookup !== "items") return results.receivers(file, receiver);
  return results.elements(file, receiver).flatMap((value) => asReceiver(value) ?? []);
}

function receiversOf(
  { flow }: Analysis,
  file: SourceFile,
  { node, receiver, lookup, methods }: ImplicitCall,
): readonly Value[] {
  const { facts } = file;
  // A class is made before its decorators replace it.
  if (facts.kind(node) === Kind.Class && receiver === facts.definedName(node))
    return [flow.evaluator.values.class(file.place(node), true)];
  if (facts.kind(node) === Kind.AugmentedAssign && facts.kind(receiver) === Kind.Attribute)
    return flow.values(file, facts.object(receiver)).flatMap((object) => flow.attribute(object, facts.text(receiver)));
  const values = flow.values(file, receiver);
  if (lookup === "items") return values.flatMap((value) => flow.elements(value));
  if (lookup !== "iterator") return values;
  const start = methods[0].replace("next", "iter");
  return values.flatMap((value) => {
    const iterators = value.kind === "instance" ? flow.specialResult(value, start) : NOTHING;
    return iterators.some(({ kind }) => kind === "instance") ? iterators : [value];
  });
}

function runOn(analysis: Analysis, call: ImplicitCall, receiver: Receiver): Resolution {
  const { names, flow } = analysis;
  const { classes } = names;
  const denotations = analysis.part(Denotations);
  if (receiver.kind === "module") {
    const isAsked = call.missing !== undefined && !/^__\w+__$/.test(call.missing);
    return isAsked && names.member(receiver.module, call.missing).length === 0
      ? denotations.ofMeanings(names.member(receiver.module, call.methods[0]))
      : NOTHING_MEANT;
  }
  const cls = searchedClass(classes, call, receiver);
  if (!cls) return NOTHING_MEANT;
  const isExact = receiver.isExact || cls !== receiver.cls;
  if (call.lookup === "constructor" || call.lookup === "metaclass")
    return analysis.part(CallTargets).of([flow.evaluator.values.class(cls, isExact)]);
  const targets = new Alternatives();
  const hasLibraryBase = classes.lineage(cls).libraryBases.length > 0;
  for (const [index, method] of call.methods.entries()) {
    const member = classes.lookUp(cls, method, call.lookup === "bases" ? cls : undefined);
    const own = member ? definitionsBound(analysis, member.owner.file, member.bindings.at(-1) ?? NO_NODE) : [];
    // A library's class, or a subclass, may have the attribute or the earlier method.
    const mayBeServed = call.missing === undefined ? index > 0 && hasLibraryBase : hasLibraryBase || !isExact;
    if (mayBeServed) for (const each of own) targets.addPossible(each);
    else if (own.length > 0) targets.add(...own);
    for (const { owner, bindings } of isExact ? NOTHING : analysis.hierarchy.overrides(cls, method))
      for (const each of definitionsBound(analysis, owner.file, bindings.at(-1) ?? NO_NODE)) targets.addPossible(each);
    if (member) break;
  }
  return targets.resolution;
}

/** A method, or for `__radd__ = __add__` the variable and the method that it holds. */
function definitionsBound(analysis: Analysis, file: SourceFile, binding: Node): Place[] {
  const places = referentsOf(analysis.part(Denotations).of(file, binding, undefined)).filter(isPlace);
  const isAssigned = assignedValue({ file, node: binding }) !== NO_NODE;
  return isAssigned ? [...new Set([...places, ...functionsAmong(analysis.flow.values(file, binding))])] : places;
}

function asReceiver(value: Value): Receiver | undefined {
  if (value.kind === "module") return { kind: "module", module: value.module };
  return value.kind === "class" || value.kind === "instance" ? value : undefined;
}

function functionsAmong(values: readonly Value[]): Place[] {
  return values.flatMap((value) => (value.kind === "function" ? [value.definition] : []));
}
