/**
 * What a node runs or names, by Python's own rules.
 *
 *     Thread(target=tank.drain)    # a call of `Thread`; `drain` is handed; `tank` is a reference
 */
import type { SendKind } from "../base/answers";
import { NOTHING } from "../base/collections";
import type { Range } from "../base/positions";
import type { Analysis } from "../flow/analysis";
import type { Value } from "../flow/values/value";
import type { Place, SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import type { Names } from "../names/names";
import { callsArgument, callTaking } from "../semantics/callbacks";
import { accessOf, objectOf } from "../semantics/descriptors";
import type { ImplicitCall } from "../semantics/implicit-calls";
import { CallTargets } from "./call-targets";
import { Denotations } from "./denotations";
import { isDictionaryKey, isListedMember } from "./fields";
import { takenByFramework } from "./frameworks/framework-sites";
import { accessorsOf, implicitResolution } from "./implicit-targets";
import { quotedNames } from "./quoted-names";
import { isPlace, mapReferents, type Referent, referentsOf, type Resolution } from "./resolution";
import { nameOf, nameRange } from "./symbols";
import { analysisOf, type View } from "./view";

/** One thing that a node does. It has an edge to each referent of its resolution. */
export interface Site {
  readonly file: SourceFile;
  readonly node: Node;
  readonly kind: SendKind;
  /** Null where nothing is named, as in `table[key]()`. */
  readonly name: string | null;
  readonly range: Range;
  readonly resolution: Resolution;
  /** A reference that stores to what it names. */
  readonly isWrite?: boolean;
  readonly framework?: FrameworkCall;
}

export interface FrameworkCall {
  readonly by: string;
  readonly why: string;
  /** `sends`: the code around the site makes it run. `hook`: any use of `owner` may. `registers`: it is only handed over here. */
  readonly role: "sends" | "hook" | "registers";
  readonly owner?: Place;
}

/** What is spelled out: a call, a decorator or a name. An open site is there even without targets, to be matched by name. */
export function writtenSitesAt(view: View, file: SourceFile, node: Node): readonly Site[] {
  switch (file.facts.kind(node)) {
    case Kind.Call:
      return [callSite(view, file, node)];
    case Kind.Decorator:
      return [decoratorSite(view, file, node)];
    case Kind.String:
      return [
        ...nameSites(view, file, node),
        ...quotedNames(view.analysis, file, node).map((each): Site => ({ file, node, kind: "reference", ...each })),
      ];
    case Kind.Name:
    case Kind.Attribute:
    case Kind.Keyword:
    case Kind.Alias:
    case Kind.Label:
      return nameSites(view, file, node);
    default:
      return NOTHING;
  }
}

/** The sites of a node that spells a name, and of the call or decorator that it is the callee of. */
export function sitesAround(view: View, file: SourceFile, mention: Node): Site[] {
  const { facts } = file;
  const parent = facts.parent(mention);
  const isCalled = facts.isCallee(mention) || facts.kind(parent) === Kind.Decorator;
  return [...(isCalled ? writtenSitesAt(view, file, parent) : []), ...writtenSitesAt(view, file, mention)];
}

/** An operator on an unknown value is no site: nearly every line would be one. */
export function implicitSite(view: View, file: SourceFile, call: ImplicitCall): Site | undefined {
  const resolution = mapReferents(implicitResolution(view, file, call), (each) => (isPlace(each) ? [each] : NOTHING));
  const first = referentsOf(resolution).find(isPlace);
  if (!first) return undefined;
  const range = file.facts.lines.range(call.start, call.end);
  return { file, node: call.node, kind: "implicit", name: nameOf(first), range, resolution };
}

export function callSite(view: View, file: SourceFile, call: Node): Site {
  const resolution = callResolution(view, file, call);
  return { file, node: call, kind: "call", name: calledName(file, call), range: callRange(file, call), resolution };
}

export function callResolution(view: View, file: SourceFile, call: Node): Resolution {
  return withFlow(view, file, call, analysisOf(view, file).part(CallTargets).at(file, call));
}

/** Takes a Call or a Decorator. */
export function calledName({ facts }: SourceFile, call: Node): string | null {
  const callee = facts.callee(call);
  return facts.kind(callee) === Kind.Name || facts.kind(callee) === Kind.Attribute ? facts.text(callee) : null;
}

/** The called name, or else a Call's opening parenthesis or a Decorator's `@`. */
export function callRange(file: SourceFile, call: Node): Range {
  const { facts } = file;
  if (calledName(file, call) !== null) return nameRange(file, facts.callee(call));
  const start = facts.kind(call) === Kind.Call ? facts.parenthesis(call) : facts.start(call);
  return facts.lines.range(start, start + 1);
}

export function isCallable({ file: { facts }, node }: Place): boolean {
  return facts.isFunction(node) || facts.kind(node) === Kind.Class;
}

function decoratorSite(view: View, file: SourceFile, decorator: Node): Site {
  const analysis = analysisOf(view, file);
  const { flow } = analysis;
  const invocation = flow.invocation(file, decorator, undefined, []);
  const local = analysis.part(CallTargets).of(flow.runBy(flow.values(file, file.facts.operand(decorator)), invocation));
  const resolution = withFlow(view, file, decorator, local);
  const [name, range] = [calledName(file, decorator), callRange(file, decorator)];
  return { file, node: decorator, kind: "implicit", name, range, resolution };
}

/** Adds what value flow has brought to a Call or a Decorator. */
function withFlow(view: View, file: SourceFile, call: Node, local: Resolution): Resolution {
  const { results } = view;
  const flowing = results?.targets(file, call) ?? NOTHING;
  if (flowing.length === 0 || flowing.every((each) => local.resolved.includes(each))) return local;
  const possible = [...new Set([...local.possible, ...flowing])].filter((each) => !local.resolved.includes(each));
  const callee = file.facts.callee(call);
  const isGuessed = file.facts.kind(callee) === Kind.Attribute && results!.guessedClasses(file, callee).length > 0;
  if (!isGuessed) return { ...local, possible };
  const member = analysisOf(view, file).part(Denotations).of(file, callee, results);
  const { guessed = NOTHING } = member;
  // A guessed member may be a variable, and then what it holds is guessed too.
  const isAllGuessed = guessed.length > 0 && guessed.length === referentsOf(member).length;
  const guesses = new Set(isAllGuessed ? flowing : guessed);
  return { ...local, possible, guessed: possible.filter((each) => guesses.has(each)) };
}

/** Each thing that a name may stand for is used in its own way: a property runs, a function is only referred to. */
function nameSites(view: View, file: SourceFile, node: Node): Site[] {
  const { facts } = file;
  if (!isUse(facts, node)) return [];
  const analysis = analysisOf(view, file);
  const denotations = analysis.part(Denotations);
  const meant = denotations.of(file, node, view.results);
  const isOpenMember = meant.isOpen && objectOf(facts, node) !== NO_NODE;
  if (referentsOf(meant).length === 0 && !isOpenMember) return [];
  const access = accessOf(facts, node);
  const isWrite = access === "set" || facts.kind(node) === Kind.Keyword || isDictionaryKey(facts, node);
  const isImport = facts.kind(node) === Kind.Alias || facts.kind(facts.parent(node)) === Kind.ImportFrom;
  const isMemberUse = facts.kind(node) !== Kind.Name && !isImport;
  const parent = facts.parent(node);
  const isCalled = facts.isCallee(node) || facts.kind(parent) === Kind.Decorator;
  const run = new Set(isCalled ? referentsOf(writtenSitesAt(view, file, parent)[0].resolution) : NOTHING);
  const taken =
    referentsOf(meant).some((each) => isPlace(each) && isCallable(each)) && takenByFramework(view, file, node);
  const handing = isWrite || taken ? undefined : handingOf(analysis, file, node);

  const kindFor = (referent: Referent): SendKind | undefined => {
    if (run.has(referent)) return undefined;
    if (!isPlace(referent)) return isImport ? undefined : "reference";
    if (isImport) return referent.node === MODULE_NODE ? "reference" : undefined;
    if (denotations.isProperty(referent)) return isMemberUse ? "implicit" : undefined;
    if (facts.kind(node) === Kind.Name && isWrite && isDefinition(facts, node, referent)) return undefined;
    if (!isCallable(referent)) return facts.isCallee(node) ? "call" : "reference";
    if (facts.kind(parent) === Kind.Raise || taken === "registered") return undefined;
    return handing ? "handed" : "reference";
  };
  const targetsFor = (kind: SendKind, referent: Referent): Referent[] => [
    ...(kindFor(referent) === kind ? [referent] : []),
    ...(kind === "implicit" && isMemberUse && isPlace(referent) ? accessorsOf(analysis, referent, access) : []),
  ];
  const [name, range] = [/[^.:]*$/.exec(facts.text(node))?.[0] ?? "", nameRange(file, node)];
  const openKind = handing === "known" ? "handed" : "reference";
  return (["call", "implicit", "handed", "reference"] as const).flatMap((kind) => {
    const resolution = mapReferents(meant, (referent) => targetsFor(kind, referent));
    const isThere = referentsOf(resolution).length > 0 || (isOpenMember && kind === openKind);
    return isThere ? [{ file, node, kind, name, range, resolution, isWrite: isWrite && kind === "reference" }] : [];
  });
}

/** Lists of names, and bindings other than assignments, use nothing. */
function isUse(facts: Facts, node: Node): boolean {
  const parent = facts.parent(node);
  switch (facts.kind(node)) {
    case Kind.Name:
      if (!facts.has(node, Flag.Store)) return true;
      return (
        ![Kind.Function, Kind.Class, Kind.Alias, Kind.Parameter].includes(facts.kind(parent)) &&
        !isDeclared(facts, node)
      );
    case Kind.Attribute:
      return !isDeclared(facts, node);
    case Kind.String:
      return facts.text(facts.target(facts.statement(node))) !== "__all__" && !isListedMember(facts, node);
    case Kind.Label:
      return facts.kind(parent) === Kind.Pattern || facts.kind(parent) === Kind.ImportFrom;
    default:
      return true;
  }
}

/** The target of `name: T`, which is given no value. */
function isDeclared(facts: Facts, target: Node): boolean {
  const statement = facts.parent(target);
  const isTarget = facts.kind(statement) === Kind.AnnotatedAssign && facts.target(statement) === target;
  return isTarget && facts.child(statement, 2) === NO_NODE;
}

function isDefinition(facts: Facts, name: Node, definition: Place): boolean {
  return definition.file.facts === facts && facts.statement(definition.node) === facts.statement(name);
}

/** Whether a node is an argument that a library calls: by what is `known` of it, or `assumed` because nothing is. */
function handingOf(
  { flow, knowledge, names }: Analysis,
  file: SourceFile,
  node: Node,
): "known" | "assumed" | undefined {
  const { facts } = file;
  const call = facts.kind(node) === Kind.String ? NO_NODE : callTaking(facts, node);
  if (call === NO_NODE) return undefined;
  const callees = flow.callees(file, call);
  const libraries = callees.flatMap((callee) => (callee.kind === "library" ? [callee.name] : []));
  if (libraries.some((name) => callsArgument(knowledge, name, facts, node))) return "known";
  const isForeign =
    libraries.some((name) => !names.isKnownLibrary(name)) || callees.some((each) => isInLibrary(names, file, each));
  return isForeign ? "assumed" : undefined;
}

/** Whether the workspace calls into a library's source, where values are not followed. */
export function isInLibrary({ project }: Names, caller: SourceFile, callee: Value): boolean {
  const definition = callee.kind === "function" ? callee.definition : callee.kind === "class" ? callee.cls : undefined;
  return definition !== undefined && project.isInLibrary(definition.file.path) && !project.isInLibrary(caller.path);
}
