import type { Answer, NameAt } from "../../base/answers";
import { memoized } from "../../base/collections";
import type { Location, Position } from "../../base/positions";
import type { Work } from "../../base/work";
import { objectOf } from "../../semantics/descriptors";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { argumentFor, argumentsOf, parametersOf } from "../../names/arguments";
import { meaningKey } from "../../names/names";
import { CallGraph } from "../../graph/call-graph";
import { Denotations, namesOnlyField } from "../../graph/denotations";
import { isPlace, referentsOf, type Resolution, UNRESOLVED } from "../../graph/resolution";
import { targetsOf } from "./callees";
import { stubTwins } from "./stubs";
import { relatives } from "./implementors";
import { eachMention, localScope, writtenName } from "../../graph/mentions";
import { quotedNames } from "../../graph/quoted-names";
import { callResolution, isCallable } from "../../graph/sites";
import type { View } from "../../graph/view";
import { nameOf, nameRange } from "../../graph/symbols";

const DYNAMIC_IMPORTERS = ["import_module", "__import__", "load_source", "module_from_spec"];
const importsDynamically = memoized(
  (facts: Facts) =>
    DYNAMIC_IMPORTERS.some((name) => facts.mayMention(name)) ||
    facts.mentions("modules").some((node) => facts.text(facts.object(node)) === "sys"),
);

/** The Name, Attribute, Alias, Label, Keyword or String whose name is at a position. */
export function nameNodeAt(file: SourceFile, position: Position): Node {
  const { facts } = file;
  const offset = facts.lines.offset(position);
  const node = facts.nodeAt(offset);
  const parent = facts.parent(node);
  switch (facts.kind(node)) {
    case Kind.Name:
      return facts.kind(parent) === Kind.Alias &&
        !facts.has(parent, Flag.Renamed) &&
        facts.text(parent) === facts.text(node)
        ? parent
        : node;
    case Kind.Attribute:
      return offset >= facts.attributeStart(node) ? node : NO_NODE;
    case Kind.Alias:
    case Kind.Keyword:
      return offset <= facts.start(node) + facts.text(node).length ? node : NO_NODE;
    case Kind.Label:
    case Kind.String:
      return node;
    default:
      return NO_NODE;
  }
}

export function nameAt(view: View, file: SourceFile, position: Position): NameAt | undefined {
  const { facts } = file;
  const node = nameNodeAt(file, position);
  if (node === NO_NODE) return undefined;
  const targets = targetsOf(
    view.analysis,
    facts.kind(node) === Kind.Keyword ? namedByKeyword(view, file, node) : meantBy(view, file, node),
  );
  if (facts.kind(node) === Kind.String && targets.length === 0) return undefined;
  return { name: /[^.:]*$/.exec(facts.text(node))?.[0] ?? "", range: nameRange(file, node), targets };
}

/** A name that is called also means what the call runs, where that is not just its definition: a callback, a stored method. */
function meantBy(view: View, file: SourceFile, node: Node): Resolution {
  const { facts } = file;
  const written = view.analysis.part(Denotations).of(file, node, view.results);
  const isVariable = [...written.resolved, ...written.possible].every(
    (each) =>
      typeof each !== "string" &&
      !each.file.facts.isFunction(each.node) &&
      each.file.facts.kind(each.node) !== Kind.Class,
  );
  if (!facts.isCallee(node) || !isVariable) return written;
  const run = callResolution(view, file, facts.parent(node));
  return { ...written, possible: [...new Set([...written.possible, ...run.resolved, ...run.possible])] };
}

/** A record's field, or else a parameter. */
function namedByKeyword(view: View, file: SourceFile, keyword: Node): Resolution {
  const field = view.analysis.part(Denotations).of(file, keyword, view.results);
  return referentsOf(field).length > 0 ? field : parameterFor(view, file, keyword);
}

function parameterFor(view: View, file: SourceFile, keyword: Node): Resolution {
  const call = file.facts.parent(keyword);
  if (file.facts.kind(call) !== Kind.Call) return UNRESOLVED;
  const given = { ...argumentsOf(file.facts, call), positional: [] };
  const parameters = (functions: Resolution["resolved"]): Place[] =>
    functions.flatMap((each) => {
      if (typeof each === "string" || !each.file.facts.isFunction(each.node)) return [];
      const { facts } = each.file;
      return parametersOf(facts, each.node)
        .filter((parameter) => argumentFor(facts, parameter, 0, given, 0) === file.facts.operand(keyword))
        .map((parameter) => each.file.place(facts.boundName(parameter)));
    });
  const { resolved, possible, isOpen } = callResolution(view, file, call);
  return { resolved: parameters(resolved), possible: parameters(possible), isOpen };
}

export interface ReferenceOptions {
  readonly includeDeclaration?: boolean;
  readonly includeByName?: boolean;
}

/**
 * A method's references take in those of the methods that it overrides and that override it. The answer is partial
 * only if value flow is not done and could add to it, which for most functions it cannot.
 */
export function* references(
  view: View,
  file: SourceFile,
  position: Position,
  options: ReferenceOptions,
): Work<Answer<Location[]>> {
  const { analysis, results } = view;
  const denotations = analysis.part(Denotations);
  const node = nameNodeAt(file, position);
  if (node === NO_NODE) return { value: [], partial: false };
  const meant =
    file.facts.kind(node) === Kind.Keyword ? namedByKeyword(view, file, node) : denotations.of(file, node, results);
  const named = (meant.resolved.length ? meant.resolved : meant.possible).filter(isPlace);
  const own = named.flatMap((place) => [place, ...stubTwins(analysis, place)]);
  const library = new Set(own.length ? [] : meant.resolved);
  const origins = new Set(own.flatMap((place) => [place, ...relatives(analysis, place).map((each) => each.place)]));
  const isOrigin = (referent: Place | string): boolean =>
    typeof referent === "string" ? library.has(referent) : origins.has(referent);
  const found: Location[] = [];
  const isMember = own.length > 0 && own.every((place) => !isModuleLevel(place) && localScope(place) === NO_NODE);
  const isOfModule = own.length > 0 && own.every(isModuleLevel);
  const isQuick = isOfModule && !view.isComplete && !options.includeByName;
  const isLocal = own.length > 0 && own.every((place) => localScope(place) !== NO_NODE);
  // A member of an object that is not known: value flow may yet tell what it is, or a limit has kept it from that.
  let restsOnFlow = meant.isOpen && (objectOf(file.facts, node) !== NO_NODE || file.facts.kind(node) === Kind.Keyword);
  let isCut = false;
  const noteUndecided = (inFile: SourceFile, mention: Node): void => {
    const object = objectOf(inFile.facts, mention);
    if (object === NO_NODE || isLocal) return;
    restsOnFlow = true;
    isCut ||= isMember && view.isComplete === true && results?.lacksReceivers(inFile, object) === true;
  };
  const matches = (inFile: SourceFile, mention: Node): boolean => {
    const { facts } = inFile;
    // Outside its class, a bare name cannot mean a member.
    if (isMember && facts.kind(mention) === Kind.Name && facts.kind(facts.scopeOf(mention)) !== Kind.Class)
      return false;
    if (isOfModule && namesOnlyField(facts, mention)) return false;
    if (isQuick && isOnOtherThanModule(view, inFile, mention)) {
      noteUndecided(inFile, mention);
      return false;
    }
    // Value flow only adds to what a member may be, and asking it is the dear part.
    if (isMember && referentsOf(denotations.of(inFile, mention, undefined)).some(isOrigin)) return true;
    const { resolved, possible, isOpen } = denotations.of(inFile, mention, results);
    const isMatch = resolved.some(isOrigin) || possible.some(isOrigin) || (options.includeByName === true && isOpen);
    if (isOpen && !isMatch) noteUndecided(inFile, mention);
    return isMatch;
  };
  // The uses of a name in a file mostly mean the same as the one before.
  let last: { readonly file: SourceFile; readonly key: number; readonly isMatch: boolean } | undefined;
  const names = (origins.size > 0 ? [...origins] : [file.place(node)]).map((place) => writtenName(analysis, place));
  const visitCompound = (inFile: SourceFile, string: Node, spelling: string): void => {
    for (const { name, range, resolution } of quotedNames(analysis, inFile, string))
      if (name === spelling && referentsOf(resolution).some(isOrigin)) found.push({ path: inFile.path, range });
  };
  yield* eachMention(
    analysis,
    { names, home: own.at(0), isSought: isOrigin, takesExcerpts: isQuick, visitCompound },
    (inFile, mention) => {
      const { facts } = inFile;
      const key = mentionKey(inFile, mention);
      if (last?.file !== inFile || last.key !== key) last = { file: inFile, key, isMatch: matches(inFile, mention) };
      if (!last.isMatch) return;
      const parent = facts.parent(mention);
      const isDeclaration =
        facts.kind(parent) === Kind.Function || facts.kind(parent) === Kind.Class
          ? facts.has(mention, Flag.Store)
          : own.includes(inFile.place(mention));
      if (options.includeDeclaration !== false || !isDeclaration)
        found.push({ path: inFile.path, range: nameRange(inFile, mention) });
    },
  );
  // A special method is seldom spelled where it runs: `Amount(30)` refers to `__init__`, and `a + b` to `__add__`.
  const specialMethods = own.filter((each) => isCallable(each) && /^__\w+__$/.test(nameOf(each)));
  for (const method of specialMethods) {
    const { edges, isTruncated } = yield* CallGraph.of(view).incoming(method);
    for (const { site } of edges) found.push({ path: site.file.path, range: site.range });
    restsOnFlow = true;
    isCut ||= isTruncated;
  }
  const truncated = isCut || (restsOnFlow && view.isCut === true);
  return {
    value: specialMethods.length > 0 ? distinct(found) : found,
    partial: restsOnFlow && !view.isComplete,
    ...(truncated && { truncated }),
  };
}

function distinct(locations: readonly Location[]): Location[] {
  const key = ({ path, range: { start } }: Location): string => `${start.line} ${start.character} ${path}`;
  return [...new Map(locations.map((each) => [key(each), each])).values()];
}

/** Equal for the mentions of one file that denote the same. */
function mentionKey(file: SourceFile, node: Node): number {
  const isRead = file.facts.kind(node) === Kind.Name && !file.facts.has(node, Flag.Store);
  return isRead ? 2 * meaningKey(file, node) + 1 : 2 * node;
}

/** A module, or one of its variables. */
function isModuleLevel(place: Place): boolean {
  const { facts } = place.file;
  return facts.kind(place.node) === Kind.Name
    ? facts.scopeOf(place.node) === MODULE_NODE
    : facts.owner(place.node) === MODULE_NODE && facts.kind(place.node) !== Kind.Attribute;
}

/**
 * Whether a mention is an attribute of something that is not written as a module. Finding out what else it may be is
 * the dear part of a search, and is left to value flow.
 */
function isOnOtherThanModule({ analysis: { names, flow }, results }: View, file: SourceFile, mention: Node): boolean {
  const { facts } = file;
  const object = objectOf(facts, mention);
  if (object === NO_NODE) return false;
  const written = importsDynamically(facts) ? flow.values(file, object) : names.resolve(file, object);
  return ![...written, ...(results?.receivers(file, object) ?? [])].some(
    ({ kind }) => kind === "module" || kind === "library",
  );
}
