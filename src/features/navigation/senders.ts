import type { SendKind, Sender, SenderOfName, Tier } from "../../base/answers";
import { append, remember } from "../../base/collections";
import { compareText } from "../../base/paths";
import type { Range } from "../../base/positions";
import type { Work } from "../../base/work";
import { decoratorTrait } from "../../semantics/descriptors";
import { implicitSendsAt, isCalledImplicitly } from "../../semantics/implicit-calls";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { argumentsOf } from "../../names/arguments";
import { Denotations, type Referent, type Resolution, tierIn } from "./denotations";
import { descriptorNames, descriptorResolution } from "./descriptors";
import { entryPointSenders } from "./entry-points";
import { eachMention, localScope, writtenName } from "./mentions";
import { filesFor, findDefinitions, type NamePattern } from "./search";
import {
  byPosition,
  calledName,
  callRange,
  callResolution,
  decoratorRange,
  decoratorResolution,
  implicitResolution,
  sender,
  type View,
} from "./sites";
import { nameOf, nameRange, Symbols } from "./symbols";

const TIERS: readonly Tier[] = ["resolved", "possible", "by-name"];
/** Decorators that only mark or wrap a function; any other library's is taken to call it. */
const KEEPS_TO_ITSELF =
  /^(?:builtins|functools\.(?!singledispatch)|abc|typing|typing_extensions|contextlib|dataclasses|enum|warnings)\b/;

/** How surely a place sends, and to which of the definitions that are asked about; by name, to none. */
interface Match {
  readonly tier: Tier;
  readonly definitions: readonly Place[];
}

/** The senders found so far, one for each place. */
class Found {
  private readonly byPlace = new Map<string, { sender: Sender; readonly definitions: Set<Place> }>();

  add(sender: Sender, definitions: readonly Place[]): void {
    const {
      range: { start },
      path,
      kind,
    } = sender;
    // In `with lock:` one place both names a variable and runs a method.
    const known = remember(this.byPlace, `${start.line}:${start.character}:${kind === "reference"}:${path}`, () => ({
      sender,
      definitions: new Set<Place>(),
    }));
    if (TIERS.indexOf(sender.tier) < TIERS.indexOf(known.sender.tier)) known.sender = sender;
    for (const each of definitions) known.definitions.add(each);
  }

  get sorted(): { sender: Sender; definitions: ReadonlySet<Place> }[] {
    return [...this.byPlace.values()].sort(
      ({ sender: left }, { sender: right }) =>
        TIERS.indexOf(left.tier) - TIERS.indexOf(right.tier) ||
        compareText(left.path, right.path) ||
        byPosition(left, right),
    );
  }
}

export function* senders(view: View, definition: Place): Work<Sender[]> {
  const found = new Found();
  yield* addSenders(view, [definition], found);
  return found.sorted.map((each) => each.sender);
}

/** The senders of each definition that matches; for a bare name, every other call that is spelled so too. */
export function* sendersOfName(view: View, pattern: NamePattern): Work<SenderOfName[]> {
  const found = new Found();
  yield* addSenders(view, yield* findDefinitions(view.analysis, pattern), found);
  for (const file of filesFor(view.analysis, pattern)) {
    for (const call of callsSpelled(file, pattern)) {
      const resolution = callResolution(view, file, call);
      const library = [...resolution.resolved, ...resolution.possible].find(
        (each) => typeof each === "string" && pattern.matchesQualified(each),
      );
      const tier =
        library === undefined
          ? resolution.isOpen && !pattern.isDotted
            ? "by-name"
            : undefined
          : tierIn(resolution, library);
      if (tier) found.add(sender(view, file, call, callRange(file, call), "call", tier), []);
    }
    yield;
  }
  const symbols = view.analysis.part(Symbols);
  return found.sorted.map((each) => ({
    ...each.sender,
    definitions: [...each.definitions].map((place) => symbols.info(place)),
  }));
}

function callsSpelled(file: SourceFile, pattern: NamePattern): Node[] {
  return file.facts
    .all(Kind.Call)
    .filter((call) => pattern.matchesName(calledName(file, call) ?? "\0") && calledName(file, call) !== null);
}

/** Namesakes are looked for together: a name such as `main` may have thousands, and each search reads every mention. */
function* addSenders(view: View, definitions: readonly Place[], found: Found): Work<void> {
  const { analysis, results } = view;
  const alike = new Map<Place | string, Place[]>();
  for (const each of definitions) {
    const key = `${isCallable(each)} ${analysis.part(Denotations).isProperty(each)} ${each.node === MODULE_NODE} ${writtenName(analysis, each)}`;
    append(alike, localScope(each) === NO_NODE ? key : each, each);
  }
  for (const group of alike.values()) yield* addMentions(new Wanted(view, group, found));

  const callables = definitions.filter(isCallable);
  const wanted = new Wanted(view, callables, found);
  const indirect = new Set<Place>();
  for (const definition of callables) {
    for (const { file, node } of results?.indirectCalls(definition) ?? []) indirect.add(file.place(node));
    for (const each of [...libraryDecorators(view, definition), ...entryPointSenders(view, definition)])
      found.add(each, [definition]);
    yield;
  }
  for (const { file, node } of indirect) wanted.addCall(file, node);
  for (const name of yield* descriptorNames(analysis, callables)) yield* addDescriptorUses(wanted, name);
  // A decorator that is made by a call does not spell the function that it runs.
  const mayDecorate = callables.some((each) => localScope(each) !== NO_NODE || nameOf(each) === "__call__");
  const methods = new Set(
    callables
      .filter((each) => localScope(each) === NO_NODE)
      .map(nameOf)
      .filter(isCalledImplicitly),
  );
  for (const file of mayDecorate || methods.size > 0 ? analysis.hierarchy.files : []) {
    if (mayDecorate) for (const decorator of file.facts.all(Kind.Decorator)) wanted.addDecorator(file, decorator);
    if (methods.size > 0) addImplicitSenders(wanted, file, methods);
    yield;
  }
}

/** Definitions whose senders are being collected. */
class Wanted {
  private readonly places: ReadonlySet<Referent>;
  /** Those under which they can be called from anywhere. */
  private readonly names: ReadonlySet<string | null>;

  constructor(
    readonly view: View,
    readonly definitions: readonly Place[],
    private readonly found: Found,
  ) {
    this.places = new Set(definitions);
    this.names = new Set(definitions.filter((each) => localScope(each) === NO_NODE).map(nameOf));
  }

  /** With the name that the place spells, an open one matches by name. */
  match({ resolved, possible, isOpen }: Resolution, spelled: string | null = null): Match | undefined {
    const isWanted = (each: Referent): each is Place => this.places.has(each);
    const definitions = [...resolved.filter(isWanted), ...possible.filter(isWanted)];
    if (definitions.length > 0)
      return { tier: resolved.includes(definitions[0]) ? "resolved" : "possible", definitions };
    return isOpen && this.names.has(spelled) ? { tier: "by-name", definitions } : undefined;
  }

  add(file: SourceFile, node: Node, range: Range, kind: SendKind, { tier, definitions }: Match): void {
    this.found.add(sender(this.view, file, node, range, kind, tier), definitions);
  }

  /** Returns whether it is a sender. */
  addCall(file: SourceFile, call: Node): boolean {
    const match = this.match(callResolution(this.view, file, call), calledName(file, call));
    if (match) this.add(file, call, callRange(file, call), "call", match);
    return match !== undefined;
  }

  addDecorator(file: SourceFile, decorator: Node): void {
    const match = this.match(decoratorResolution(this.view, file, decorator), calledName(file, decorator));
    if (match) this.add(file, decorator, decoratorRange(file, decorator), "implicit", match);
  }
}

function isCallable({ file: { facts }, node }: Place): boolean {
  return facts.isFunction(node) || facts.kind(node) === Kind.Class;
}

/** The definitions have one name, and are alike in how they are used. */
function* addMentions(wanted: Wanted): Work<void> {
  const { view, definitions } = wanted;
  const denotations = view.analysis.part(Denotations);
  const [first] = definitions;
  const isProperty = denotations.isProperty(first);
  const canBeCalled = isCallable(first);
  // Value flow knows the calls of a constructor's class too, but it may be on its way.
  const needsClasses = !view.isComplete && /^__(?:init|new)__$/.test(nameOf(first));
  const classes = (needsClasses ? definitions : [])
    .map(({ file, node }) => file.place(file.facts.owner(node)))
    .filter(({ node }) => node !== MODULE_NODE);
  yield* eachMention(view.analysis, [...definitions, ...classes], false, (file, node, spelled) => {
    const { facts } = file;
    const parent = facts.parent(node);
    const isCalled = facts.kind(parent) === Kind.Call && node === parent + 1;
    if (canBeCalled && !isProperty && isCalled && wanted.addCall(file, parent)) return;
    if (canBeCalled && facts.kind(parent) === Kind.Decorator) return wanted.addDecorator(file, parent);
    if (!isUse(file, node, isProperty, first.node === MODULE_NODE)) return;
    const match = wanted.match(
      denotations.of(file, node, view.results),
      isProperty && facts.kind(node) === Kind.Attribute ? spelled : null,
    );
    if (!match) return;
    const kind = isProperty
      ? "implicit"
      : isCalled && !canBeCalled
        ? "call"
        : canBeCalled && isHanded(view, file, node)
          ? "handed"
          : "reference";
    wanted.add(file, node, nameRange(file, node), kind, match);
  });
}

/** Imports, `__all__` and the definition itself are no senders. */
function isUse({ facts }: SourceFile, node: Node, isProperty: boolean, isModule: boolean): boolean {
  switch (facts.kind(node)) {
    case Kind.Name:
      return (
        !facts.has(node, Flag.Store) && !(isProperty && facts.kind(facts.parent(facts.parent(node))) === Kind.Decorator)
      );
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
  return flow
    .callees(file, call)
    .some(
      (callee) =>
        callee.kind === "library" &&
        (!names.isKnownLibrary(callee.name) ||
          knowledge
            .callbacks(callee.name)
            .some(
              ({ position, keyword }) =>
                (keyword === undefined ? positional[position ?? -1] : keywords.get(keyword)) === node,
            )),
    );
}

/** `@app.route("/")` hands the function to a library. */
function libraryDecorators(view: View, { file, node }: Place): Sender[] {
  const { facts } = file;
  const { flow, names } = view.analysis;
  const kind: SendKind = "handed";
  return facts.children(node + 1).flatMap((decorator) => {
    const named = facts.kind(decorator + 1) === Kind.Call ? decorator + 2 : decorator + 1;
    if (
      facts.kind(node) !== Kind.Function ||
      decoratorTrait(names, file, decorator) ||
      /^(?:setter|deleter|getter)$/.test(facts.text(named))
    )
      return [];
    const values = flow.values(file, named);
    const isLibrary = values.some((value) => value.kind === "library" && !KEEPS_TO_ITSELF.test(value.name));
    const isUnknown = values.length === 0 || values.every((value) => value.kind === "unknown");
    return isLibrary || isUnknown
      ? [sender(view, file, decorator, nameRange(file, named), kind, isLibrary ? "resolved" : "possible")]
      : [];
  });
}

function* addDescriptorUses(wanted: Wanted, name: string): Work<void> {
  const { analysis, results } = wanted.view;
  for (const file of analysis.project.mentioning(name)) {
    for (const node of file.facts.mentions(name)) {
      const match =
        file.facts.kind(node) === Kind.Attribute
          ? wanted.match(descriptorResolution(analysis, file, node, results))
          : undefined;
      if (match) wanted.add(file, node, nameRange(file, node), "implicit", match);
    }
    yield;
  }
}

/** An operator on an unknown value is no by-name sender: nearly every line would be one. */
function addImplicitSenders(wanted: Wanted, file: SourceFile, methods: ReadonlySet<string>): void {
  const { facts } = file;
  for (let node = 0; node < facts.size; node++) {
    for (const call of implicitSendsAt(facts, node)) {
      const match = methods.has(call.method) ? wanted.match(implicitResolution(wanted.view, file, call)) : undefined;
      if (match) wanted.add(file, node, facts.lines.range(call.start, call.end), "implicit", match);
    }
  }
}
