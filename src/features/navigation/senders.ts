import type { SendKind, Sender, Tier } from "../../base/answers";
import { compareText } from "../../base/paths";
import type { Work } from "../../base/work";
import { decoratorTrait } from "../../flow/decorators";
import { implicitCallsAt, isCalledImplicitly } from "../../flow/implicit";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { argumentsOf } from "../../names/arguments";
import { Denotations, type Resolution, tierIn } from "./denotations";
import { entryPointSenders } from "./entry-points";
import { eachMention, localScope } from "./mentions";
import { filesFor, findDefinitions, type NamePattern } from "./search";
import {
  byPosition, calledName, callRange, callResolution, decoratorRange, decoratorResolution, implicitResolution, sender, type View,
} from "./sites";
import { nameOf, nameRange } from "./symbols";

const TIERS: readonly Tier[] = ["resolved", "possible", "by-name"];
/** Decorators that only mark or wrap a function; any other library's is taken to call it. */
const KEEPS_TO_ITSELF = /^(?:builtins|functools\.(?!singledispatch)|abc|typing|typing_extensions|contextlib|dataclasses|enum|warnings)\b/;

/** The senders found so far, one for each place. */
class Found {
  private readonly byPlace = new Map<string, Sender>();

  add(found: Sender): void {
    const key = `${found.range.start.line}:${found.range.start.character}:${found.path}`;
    const known = this.byPlace.get(key);
    if (!known || TIERS.indexOf(found.tier) < TIERS.indexOf(known.tier)) this.byPlace.set(key, found);
  }

  get sorted(): Sender[] {
    return [...this.byPlace.values()].sort((left, right) =>
      TIERS.indexOf(left.tier) - TIERS.indexOf(right.tier) || compareText(left.path, right.path) || byPosition(left, right));
  }
}

export function* senders(view: View, definition: Place): Work<Sender[]> {
  const found = new Found();
  yield* addSenders(view, definition, found);
  return found.sorted;
}

/** The senders of each definition that matches; for a bare name, every other call that is spelled so too. */
export function* sendersOfName(view: View, pattern: NamePattern): Work<Sender[]> {
  const found = new Found();
  for (const definition of yield* findDefinitions(view.analysis, pattern)) yield* addSenders(view, definition, found);
  for (const file of filesFor(view.analysis, pattern)) {
    for (const call of callsSpelled(file, pattern)) {
      const resolution = callResolution(view, file, call);
      const library = [...resolution.resolved, ...resolution.possible].find((each) => typeof each === "string" && pattern.matchesQualified(each));
      const tier = library === undefined ? (resolution.isOpen && !pattern.isDotted ? "by-name" : undefined) : tierIn(resolution, library);
      if (tier) found.add(sender(view, file, call, callRange(file, call), "call", tier));
    }
    yield;
  }
  return found.sorted;
}

function callsSpelled(file: SourceFile, pattern: NamePattern): Node[] {
  return file.facts.all(Kind.Call).filter((call) => pattern.matchesName(calledName(file, call) ?? "\0") && calledName(file, call) !== null);
}

function* addSenders(view: View, definition: Place, found: Found): Work<void> {
  const { analysis, results, isComplete } = view;
  const denotations = analysis.part(Denotations);
  const name = nameOf(definition);
  const kind = definition.file.facts.kind(definition.node);
  const isCallable = kind === Kind.Function || kind === Kind.Lambda || kind === Kind.Class;
  const isProperty = denotations.isProperty(definition);
  const tierOf = (resolution: Resolution, spelled: string | null): Tier | undefined =>
    tierIn(resolution, definition) ?? (resolution.isOpen && spelled === name && localScope(definition) < 0 ? "by-name" : undefined);
  const addCall = (file: SourceFile, call: Node): Tier | undefined => {
    const tier = tierOf(callResolution(view, file, call), calledName(file, call));
    if (tier) found.add(sender(view, file, call, callRange(file, call), "call", tier));
    return tier;
  };
  const addDecorator = (file: SourceFile, decorator: Node): void => {
    const tier = tierOf(decoratorResolution(view, file, decorator), calledName(file, decorator));
    if (tier) found.add(sender(view, file, decorator, decoratorRange(file, decorator), "implicit", tier));
  };

  const owner = definition.file.place(definition.file.facts.owner(definition.node));
  const isConstructor = (name === "__init__" || name === "__new__") && owner.node !== MODULE_NODE;
  // Value flow knows the calls of the class too, but it may be on its way.
  yield* eachMention(analysis, isConstructor && !isComplete ? [definition, owner] : [definition], false, (file, node, spelled) => {
    const { facts } = file;
    const parent = facts.parent(node);
    const isCalled = facts.kind(parent) === Kind.Call && node === parent + 1;
    if (isCallable && !isProperty && isCalled && addCall(file, parent)) return;
    if (isCallable && facts.kind(parent) === Kind.Decorator) return addDecorator(file, parent);
    if (!isUse(file, node, isProperty, definition.node === MODULE_NODE)) return;
    const resolution = denotations.of(file, node, results);
    const tier = isProperty && facts.kind(node) === Kind.Attribute ? tierOf(resolution, spelled) : tierIn(resolution, definition);
    const how = isProperty ? "implicit" : isCalled && !isCallable ? "call" : isCallable && isHanded(view, file, node) ? "handed" : "reference";
    if (tier) found.add(sender(view, file, node, nameRange(file, node), how, tier));
  });
  if (!isCallable) return;
  for (const { file, node } of results?.indirectCalls(definition) ?? []) addCall(file, node);
  for (const each of [...libraryDecorators(view, definition), ...entryPointSenders(view, definition)]) found.add(each);
  const isNested = localScope(definition) >= 0 || name === "__call__";
  if (!isCalledImplicitly(name) && !isNested) return;
  for (const file of analysis.hierarchy.files) {
    // A decorator that is made by a call does not spell the function that it runs.
    if (isNested) file.facts.all(Kind.Decorator).forEach((decorator) => addDecorator(file, decorator));
    else addImplicitSenders(view, file, definition, found);
    yield;
  }
}

/** Imports, `__all__` and the definition itself are no senders. */
function isUse({ facts }: SourceFile, node: Node, isProperty: boolean, isModule: boolean): boolean {
  switch (facts.kind(node)) {
    case Kind.Name:
      return !facts.has(node, Flag.Store) && !(isProperty && facts.kind(facts.parent(facts.parent(node))) === Kind.Decorator);
    case Kind.Attribute:
      return isProperty || !facts.has(node, Flag.Store);
    case Kind.String:
      return facts.text(facts.statement(node) + 1) !== "__all__";
    default:
      return isModule;
  }
}

/** Whether a node is an argument that a library calls: by what is known of it, or because nothing is. */
function isHanded({ analysis: { flow, knowledge, names } }: View, file: SourceFile, node: Node): boolean {
  const { facts } = file;
  const parent = facts.parent(node);
  const call = facts.kind(parent) === Kind.Keyword ? facts.parent(parent) : parent;
  if (facts.kind(call) !== Kind.Call || node === call + 1 || facts.kind(node) === Kind.String) return false;
  const { positional, keywords } = argumentsOf(facts, call);
  return flow.callees(file, call).some((callee) => callee.kind === "library" && (
    !names.isKnownLibrary(callee.name) ||
    knowledge.callbacks(callee.name).some(({ position, keyword }) => (keyword === undefined ? positional[position ?? -1] : keywords.get(keyword)) === node)));
}

/** `@app.route("/")` hands the function to a library. */
function libraryDecorators(view: View, { file, node }: Place): Sender[] {
  const { facts } = file;
  const { flow, names } = view.analysis;
  const kind: SendKind = "handed";
  return facts.children(node + 1).flatMap((decorator) => {
    const named = facts.kind(decorator + 1) === Kind.Call ? decorator + 2 : decorator + 1;
    if (facts.kind(node) !== Kind.Function || decoratorTrait(names, file, decorator) || /^(?:setter|deleter|getter)$/.test(facts.text(named))) return [];
    const values = flow.values(file, named);
    const isLibrary = values.some((value) => value.kind === "library" && !KEEPS_TO_ITSELF.test(value.name));
    const isUnknown = values.length === 0 || values.every((value) => value.kind === "unknown");
    return isLibrary || isUnknown ? [sender(view, file, decorator, nameRange(file, named), kind, isLibrary ? "resolved" : "possible")] : [];
  });
}

/** An operator on an unknown value is no by-name sender: nearly every line would be one. */
function addImplicitSenders(view: View, file: SourceFile, definition: Place, found: Found): void {
  const { facts } = file;
  const name = nameOf(definition);
  for (let node = 0; node < facts.size; node++) {
    for (const call of implicitCallsAt(facts, node)) {
      const tier = call.method === name ? tierIn(implicitResolution(view, file, call), definition) : undefined;
      if (tier) found.add(sender(view, file, node, facts.lines.range(call.start, call.end), "implicit", tier));
    }
  }
}
