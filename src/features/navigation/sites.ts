import type { CallSite, SendKind, Sender, Target, Tier } from "../../base/answers";
import { memoized, remember, unique } from "../../base/collections";
import { MAX_FOLLOWED_OPERATORS } from "../../base/limits";
import type { Range } from "../../base/positions";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import { type ImplicitCall, implicitSendsAt, isOnComputedOperand } from "../../semantics/implicit-calls";
import type { Value } from "../../flow/values/value";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { CallTargets } from "./call-targets";
import { Denotations, type Referent, type Resolution, UNRESOLVED } from "./denotations";
import { descriptorResolution } from "./descriptors";
import type { FlowResults } from "./flow-results";
import { nameRange, Symbols } from "./symbols";

const operatorsIn = memoized(({ facts }: SourceFile) => facts.all(Kind.Operation).length);

/** What is known at the moment of a question. */
export interface View {
  readonly analysis: Analysis;
  readonly results?: FlowResults;
  /** Value flow is done for every file as it is now. */
  readonly isComplete?: boolean;
  /** Value flow was stopped for lack of memory. */
  readonly isCut?: boolean;
}

/** The targets of a Call. Callers and callees both come from here, so they cannot disagree. */
export function callResolution({ analysis, results }: View, file: SourceFile, call: Node): Resolution {
  return withPossible(analysis.part(CallTargets).at(file, call), results?.targets(file, call));
}

export function decoratorResolution({ analysis, results }: View, file: SourceFile, decorator: Node): Resolution {
  const invocation = analysis.flow.invocation(file, decorator, undefined, []);
  const local = analysis
    .part(CallTargets)
    .of(analysis.flow.runBy(analysis.flow.values(file, decorator + 1), invocation));
  return withPossible(local, results?.targets(file, decorator));
}

export function implicitResolution({ analysis, results }: View, file: SourceFile, call: ImplicitCall): Resolution {
  const { receiver, method, isFallback } = call;
  if (isOnComputedOperand(file.facts, call) && operatorsIn(file) > MAX_FOLLOWED_OPERATORS) return UNRESOLVED;
  const unwritten = unwrittenReceivers(analysis, file, call);
  const denotations = analysis.part(Denotations);
  const { resolved, possible, isOpen } = unwritten
    ? denotations.ofMemberIn(unwritten, method)
    : denotations.ofMember(file, receiver, method, results);
  // `for x in Colour` and `List[int]` run the metaclass's method, not the one that the class has for its instances.
  if (
    analysis.flow
      .values(file, receiver)
      .some((value) => value.kind === "class" && analysis.names.classes.lookUp(value.cls, method))
  ) {
    return { resolved: [], possible: [], isOpen };
  }
  return isFallback ? { resolved: [], possible: [...resolved, ...possible], isOpen } : { resolved, possible, isOpen };
}

/** Where a method is not run on what its operand gives: on the iterator that a loop gets, or on what an updated attribute held. */
function unwrittenReceivers(
  { flow }: Analysis,
  file: SourceFile,
  { node, receiver, method }: ImplicitCall,
): readonly Value[] | undefined {
  const { facts } = file;
  if (facts.kind(node) === Kind.AugmentedAssign && facts.kind(receiver) === Kind.Attribute) {
    return flow.values(file, receiver + 1).flatMap((object) => flow.attribute(object, facts.text(receiver)));
  }
  if (facts.kind(node) === Kind.Call || (method !== "__next__" && method !== "__anext__")) return undefined;
  const iterators = flow
    .values(file, receiver)
    .flatMap((value) => (value.kind === "instance" ? flow.specialResult(value, method.replace("next", "iter")) : []));
  return iterators.some((each) => each.kind === "instance") ? iterators : undefined;
}

function withPossible(local: Resolution, more: readonly Place[] | undefined): Resolution {
  if (!more?.length) return local;
  return {
    ...local,
    possible: [...new Set([...local.possible, ...more])].filter((each) => !local.resolved.includes(each)),
  };
}

/** The called name, or else the opening parenthesis. */
export function callRange(file: SourceFile, call: Node): Range {
  const { facts } = file;
  return calledName(file, call) === null
    ? facts.lines.range(facts.parenthesis(call), facts.parenthesis(call) + 1)
    : nameRange(file, call + 1);
}

export function calledName({ facts }: SourceFile, call: Node): string | null {
  return facts.kind(call + 1) === Kind.Name || facts.kind(call + 1) === Kind.Attribute ? facts.text(call + 1) : null;
}

export function decoratorRange(file: SourceFile, decorator: Node): Range {
  const start = file.facts.start(decorator);
  return calledName(file, decorator) === null
    ? file.facts.lines.range(start, start + 1)
    : nameRange(file, decorator + 1);
}

export function sender(
  { analysis }: View,
  file: SourceFile,
  node: Node,
  range: Range,
  kind: SendKind,
  tier: Tier,
): Sender {
  const symbols = analysis.part(Symbols);
  return { path: file.path, range, kind, tier, caller: symbols.info(symbols.caller(file, node)) };
}

export function targetsOf(analysis: Analysis, { resolved, possible }: Resolution): Target[] {
  const target = (referent: Referent, tier: Tier): Target => {
    if (typeof referent === "string") return { qualifiedName: referent, tier };
    const symbol = analysis.part(Symbols).info(referent);
    return { qualifiedName: symbol.qualifiedName, tier, symbol };
  };
  return [...resolved.map((each) => target(each, "resolved")), ...possible.map((each) => target(each, "possible"))];
}

function callSite(
  view: View,
  file: SourceFile,
  node: Node,
  range: Range,
  name: string | null,
  kind: SendKind,
  open: boolean,
  targets: readonly Target[],
): CallSite {
  const symbols = view.analysis.part(Symbols);
  return { path: file.path, range, name, kind, caller: symbols.info(symbols.caller(file, node)), open, targets };
}

function writtenCall(view: View, file: SourceFile, call: Node): CallSite {
  const resolution = callResolution(view, file, call);
  return callSite(
    view,
    file,
    call,
    callRange(file, call),
    calledName(file, call),
    "call",
    resolution.isOpen,
    targetsOf(view.analysis, resolution),
  );
}

export function byPosition(left: { readonly range: Range }, right: { readonly range: Range }): number {
  return left.range.start.line - right.range.start.line || left.range.start.character - right.range.start.character;
}

export function writtenCalls(view: View, file: SourceFile): CallSite[] {
  const { analysis, results } = view;
  // The calls of one name share their list of targets.
  const lists = new Map<Resolution, Map<readonly Place[] | undefined, readonly Target[]>>();
  return file.facts
    .all(Kind.Call)
    .map((call) => {
      const local = analysis.part(CallTargets).at(file, call);
      const added = results?.targets(file, call);
      const targets = remember(
        remember(lists, local, () => new Map()),
        added,
        () => targetsOf(analysis, withPossible(local, added)),
      );
      return callSite(view, file, call, callRange(file, call), calledName(file, call), "call", local.isOpen, targets);
    })
    .sort(byPosition);
}

/** The nodes that a function or a module's top level runs; for a class, its body's. */
function* nodesRunBy({ analysis }: View, { file, node: definition }: Place): Iterable<Node> {
  const { facts } = file;
  const symbols = analysis.part(Symbols);
  const isOwn = facts.isFunction(definition) || definition === MODULE_NODE;
  const caller = isOwn ? file.place(definition) : symbols.caller(file, definition);
  const root = isOwn
    ? facts.body(definition)
    : facts.kind(definition) === Kind.Class
      ? definition
      : facts.statement(definition);
  for (let node = root; node < facts.after(root); node++) {
    const isBody = facts.kind(node) === Kind.Block && node !== root && facts.isFunction(facts.parent(node));
    if (isBody && symbols.caller(file, node) !== caller && facts.kind(definition) !== Kind.Lambda)
      node = facts.after(node) - 1;
    else if (facts.kind(node) !== Kind.Name) yield node;
  }
}

/** What a definition calls in writing, each once: the qualified name where the call is resolved, else the name as it is written. */
export function calledNames({ analysis }: View, definition: Place): string[] {
  const { file } = definition;
  const calls = [...nodesRunBy({ analysis }, definition)].filter((node) => file.facts.kind(node) === Kind.Call);
  return unique(
    calls
      .sort((left, right) => file.facts.parenthesis(left) - file.facts.parenthesis(right))
      .flatMap((call) => {
        const [target] = analysis.part(CallTargets).at(file, call).resolved as readonly (Referent | undefined)[];
        return (
          (typeof target === "object" ? analysis.part(Symbols).info(target).qualifiedName : target) ??
          calledName(file, call) ??
          []
        );
      }),
  );
}

/** A definition's written calls, and the implicit ones that reach source. */
export function* callees(view: View, definition: Place): Work<CallSite[]> {
  const { file } = definition;
  const { facts } = file;
  const { analysis } = view;
  const denotations = analysis.part(Denotations);
  const sites: CallSite[] = [];
  const addImplicit = (
    node: Node,
    range: Range,
    name: string | null,
    resolution: Resolution,
    keeps = (_: Place): boolean => true,
  ): void => {
    const only = (referents: readonly Referent[]): Referent[] =>
      referents.filter((each) => typeof each !== "string" && keeps(each));
    const kept = { ...resolution, resolved: only(resolution.resolved), possible: only(resolution.possible) };
    if (kept.resolved.length + kept.possible.length > 0)
      sites.push(callSite(view, file, node, range, name, "implicit", kept.isOpen, targetsOf(analysis, kept)));
  };
  for (const node of nodesRunBy(view, definition)) {
    const kind = facts.kind(node);
    if (kind === Kind.Call) sites.push(writtenCall(view, file, node));
    else if (kind === Kind.Decorator)
      addImplicit(node, decoratorRange(file, node), calledName(file, node), decoratorResolution(view, file, node));
    else if (
      kind === Kind.Attribute &&
      !(facts.has(node, Flag.Store) && facts.kind(facts.parent(node)) === Kind.AnnotatedAssign)
    ) {
      addImplicit(node, nameRange(file, node), facts.text(node), denotations.of(file, node, view.results), (place) =>
        denotations.isProperty(place),
      );
      addImplicit(
        node,
        nameRange(file, node),
        facts.text(node),
        descriptorResolution(analysis, file, node, view.results),
      );
    }
    for (const call of implicitSendsAt(facts, node)) {
      addImplicit(node, facts.lines.range(call.start, call.end), call.method, implicitResolution(view, file, call));
    }
    if (kind === Kind.Block) yield;
  }
  return sites.sort(byPosition);
}
