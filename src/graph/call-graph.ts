/**
 * The call graph, both ways. It stores no edges: value flow is the stored form, and `sitesAt` reads edges off it.
 * `outgoing` asks at each node of a definition. `incoming` asks at the nodes that could lead to one, which it finds by
 * name, by value flow's list of indirect calls, and by the kinds of node that run a special method.
 */
import type { Sender, SendKind, Tier } from "../base/answers";
import { append, NOTHING } from "../base/collections";
import { MAX_REMEMBERED_EDGES } from "../base/limits";
import type { Work } from "../base/work";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { DESCRIPTOR_METHODS, objectOf } from "../semantics/descriptors";
import { CONSTRUCTORS, implicitCallsAt, kindsThatRun } from "../semantics/implicit-calls";
import { mayLackCallers } from "./cut-callers";
import { Denotations } from "./denotations";
import { OUTSIDE_SOURCES, SITE_SOURCES } from "./edge-sources";
import { accessorsOf, isUnfollowed } from "./implicit-targets";
import { eachMention, localScope, writtenName } from "./mentions";
import type { Referent } from "./resolution";
import { implicitSite, isCallable, type Site, sitesAround, writtenSitesAt } from "./sites";
import { nameOf, Symbols } from "./symbols";
import type { View } from "./view";

export interface Edge {
  readonly site: Site;
  readonly target: Referent;
  /** The site's, but for a match by name: an unknown attribute that has a property's name would run it. */
  readonly kind: SendKind;
  readonly tier: Tier;
  /** It rests on a guess at an object's class. */
  readonly isGuess: boolean;
}

export interface Incoming {
  readonly edges: readonly Edge[];
  /** The callers that are not Python. */
  readonly outside: readonly Sender[];
  /** The sites that are open and spell the definition's name. Namesakes of one kind share the list. */
  readonly namesakes: readonly Site[];
  /** A limit may have kept some edges from being found. */
  readonly isTruncated: boolean;
}

/** All that a node does. */
export function sitesAt(view: View, file: SourceFile, node: Node): Site[] {
  return [
    ...writtenSitesAt(view, file, node),
    ...implicitCallsAt(file.facts, node).flatMap((call) => implicitSite(view, file, call) ?? []),
    ...SITE_SOURCES.flatMap((source) => source.sitesAt(view, file, node)),
  ];
}

export function edgesOf(site: Site): Edge[] {
  const { resolved, possible, guessed } = site.resolution;
  const guesses = new Set(guessed);
  const edge = (target: Referent, tier: Tier): Edge => ({
    site,
    target,
    kind: site.kind,
    tier,
    isGuess: guesses.has(target),
  });
  return [...resolved.map((each) => edge(each, "resolved")), ...possible.map((each) => edge(each, "possible"))];
}

/** The edges of some sites, by target. */
class EdgeIndex {
  readonly byTarget = new Map<Referent, Edge[]>();
  readonly open: Site[] = [];
  isTruncated = false;
  isSpelledInString = false;
  size = 0;

  add(sites: readonly Site[]): void {
    for (const site of sites) {
      const edges = edgesOf(site);
      for (const edge of edges) append(this.byTarget, edge.target, edge);
      if (site.resolution.isOpen) this.open.push(site);
      this.size += edges.length + 1;
    }
  }
}

const settledGraphs = new WeakMap<object, CallGraph>();

export class CallGraph {
  /** A name such as `save` may have thousands of definitions, and its mentions are read once for them all. */
  private readonly indexes = new Map<string | Place, EdgeIndex>();
  private rememberedEdges = 0;

  private constructor(readonly view: View) {}

  /** Questions share a graph once value flow has settled. Until then its edges grow, so each has its own. */
  static of(view: View): CallGraph {
    const { results } = view;
    if (!view.isComplete || !results) return new CallGraph(view);
    const known = settledGraphs.get(results);
    if (known?.view.analysis === view.analysis && known.view.configured === view.configured) return known;
    const graph = new CallGraph(view);
    settledGraphs.set(results, graph);
    return graph;
  }

  /** The sites that a function or a module's top level runs; for a class, those of its body. */
  *outgoing(definition: Place): Work<Site[]> {
    const { view } = this;
    const { file } = definition;
    const sites: Site[] = [];
    for (const node of nodesRunBy(view, definition)) {
      sites.push(...sitesAt(view, file, node));
      if (file.facts.kind(node) === Kind.Block) yield;
    }
    return sites;
  }

  *incoming(definition: Place): Work<Incoming> {
    const { view } = this;
    const named = yield* this.mentionsOf(definition);
    const indexes = [named, this.furtherSites(definition)];
    if (isCallable(definition)) indexes.push(...(yield* this.unnamedSites(definition, named)));
    indexes.push(...(yield* this.specialMethodSites([nameOf(definition)], definition)));
    const seen = new Set<string>();
    const edges = indexes
      .flatMap((index) => index.byTarget.get(definition) ?? [])
      .filter(({ site: { file, node, kind, range } }) => {
        const key = `${node} ${kind} ${range.start.line} ${range.start.character} ${file.path}`;
        return !seen.has(key) && seen.add(key);
      });
    const isTruncated =
      view.isCut === true ||
      indexes.some((index) => index.isTruncated) ||
      (isCallable(definition) &&
        (yield* mayLackCallers(
          view,
          definition,
          edges.map(({ site }) => site),
          named.isSpelledInString,
        )));
    const outside = isCallable(definition) ? OUTSIDE_SOURCES.flatMap((source) => source(view, definition)) : NOTHING;
    return { edges, outside, namesakes: named.open, isTruncated };
  }

  /** What an open site that spells a definition's name would do to it, if it did mean it. */
  kindByName(site: Site, definition: Place): SendKind | undefined {
    const { facts } = site.file;
    const isAttribute = facts.kind(site.node) === Kind.Attribute;
    if (site.name !== nameOf(definition) || localScope(definition) !== NO_NODE) return undefined;
    const isOnObject = objectOf(facts, site.node) !== NO_NODE;
    if (this.view.analysis.part(Denotations).isProperty(definition)) return isOnObject ? "implicit" : undefined;
    if (isCallable(definition)) return !isAttribute || site.kind === "handed" ? site.kind : undefined;
    if (!isOnObject || !isMember(definition)) return undefined;
    return facts.isCallee(site.node) ? "call" : "reference";
  }

  private furtherSites(definition: Place): EdgeIndex {
    const { view } = this;
    const index = new EdgeIndex();
    for (const source of SITE_SOURCES)
      for (const { file, node } of source.nodesLeadingTo(view, definition)) index.add(source.sitesAt(view, file, node));
    return index;
  }

  private mentionsOf(definition: Place): Work<EdgeIndex> {
    const isConfined = !isCallable(definition) && localScope(definition) !== NO_NODE;
    const isApart = isConfined || !this.view.analysis.project.isInWorkspace(definition.file.path);
    const name = writtenName(this.view.analysis, definition);
    return this.named(isApart ? definition : `name ${name}`, name, isApart ? definition : undefined);
  }

  private named(key: string | Place, name: string, home?: Place): Work<EdgeIndex> {
    return this.indexed(key, (index) => {
      const visit = (file: SourceFile, node: Node): void => {
        index.isSpelledInString ||= file.facts.kind(node) === Kind.String;
        index.add(sitesAround(this.view, file, node));
      };
      return eachMention(this.view.analysis, { names: [name], home, visitCompound: visit }, visit);
    });
  }

  /** The sites that may run a function or a class without spelling its name. */
  private *unnamedSites(definition: Place, named: EdgeIndex): Work<EdgeIndex[]> {
    const { view } = this;
    const { file, node } = definition;
    const { facts } = file;
    const name = nameOf(definition);
    const references = (named.byTarget.get(definition) ?? NOTHING).filter(
      ({ kind }) => kind !== "call" && kind !== "implicit",
    );
    const indexes = [yield* this.indirectCalls(definition)];

    const isClass = facts.kind(node) === Kind.Class;
    const isConstructor = CONSTRUCTORS.includes(name) && facts.kind(facts.owner(node)) === Kind.Class;
    const isRunByValue =
      references.length > 0 || isConstructor || name === "__call__" || localScope(definition) !== NO_NODE;
    if (isRunByValue) indexes.push(yield* this.decorators());
    // Value flow knows the calls of a constructor's class too, but it may be on its way.
    if (isConstructor && !view.isComplete) indexes.push(yield* this.mentionsOf(file.place(facts.owner(node))));

    // A class's member may hold it: `__radd__ = __add__`, `size = property(get_size)`.
    const holders = references.flatMap(({ site }) => memberAssignedBy(site.file, site.node) ?? []);
    const assigned = facts.kind(node) === Kind.Lambda ? (memberAssignedBy(file, node) ?? []) : [];
    const members = [...holders, assigned].flat();
    const methods = [...members.map(nameOf), ...(isClass ? CONSTRUCTORS.slice(0, 1) : [])];
    indexes.push(...(yield* this.specialMethodSites(methods, definition)));
    if (Object.values(DESCRIPTOR_METHODS).includes(name)) members.push(...(yield* this.descriptorsUsing(definition)));
    for (const member of new Set(members.map(nameOf))) indexes.push(yield* this.named(`name ${member}`, member));
    return indexes;
  }

  private *indirectCalls(definition: Place): Work<EdgeIndex> {
    const { view } = this;
    const index = new EdgeIndex();
    for (const call of view.results?.indirectCalls(definition) ?? NOTHING) {
      const atCall = yield* this.indexed(call, function* (each) {
        each.add(writtenSitesAt(view, call.file, call.node));
        yield;
      });
      for (const edge of atCall.byTarget.get(definition) ?? NOTHING) append(index.byTarget, definition, edge);
    }
    return index;
  }

  private decorators(): Work<EdgeIndex> {
    const { view } = this;
    return this.everywhere("decorators", [Kind.Decorator], (index, file, node) =>
      index.add(writtenSitesAt(view, file, node)),
    );
  }

  private *specialMethodSites(methods: readonly string[], definition: Place): Work<EdgeIndex[]> {
    const { view } = this;
    const indexes: EdgeIndex[] = [];
    for (const method of definition.node === MODULE_NODE ? NOTHING : new Set(methods)) {
      const kinds = kindsThatRun(method);
      if (kinds.length === 0) continue;
      // The rules that run one constructor run both.
      const key = `method ${CONSTRUCTORS.includes(method) ? CONSTRUCTORS[0] : method}`;
      const index = yield* this.everywhere(key, kinds, (each, file, node) => {
        for (const call of implicitCallsAt(file.facts, node, method)) {
          const site = implicitSite(view, file, call);
          if (site) each.add([site]);
          else each.isTruncated ||= isUnfollowed(file, call);
        }
      });
      indexes.push(index);
    }
    return indexes;
  }

  /** The members that hold a descriptor with this `__get__`, `__set__` or `__delete__`. */
  private *descriptorsUsing(method: Place): Work<Place[]> {
    const { analysis } = this.view;
    const members: Place[] = [];
    for (const file of analysis.hierarchy.files) {
      const { facts } = file;
      for (const statement of facts.classMembers()) {
        const member = memberAssignedBy(file, statement);
        const accessors = member
          ? (["get", "set", "del"] as const).flatMap((each) => accessorsOf(analysis, member, each))
          : [];
        if (member && accessors.includes(method)) members.push(member);
      }
      yield;
    }
    return members;
  }

  private everywhere(
    key: string,
    kinds: readonly Kind[],
    visit: (index: EdgeIndex, file: SourceFile, node: Node) => void,
  ): Work<EdgeIndex> {
    const { hierarchy } = this.view.analysis;
    return this.indexed(key, function* (index) {
      for (const file of hierarchy.files) {
        for (const kind of kinds) for (const node of file.facts.all(kind)) visit(index, file, node);
        yield;
      }
    });
  }

  private *indexed(key: string | Place, fill: (index: EdgeIndex) => Work<void>): Work<EdgeIndex> {
    const known = this.indexes.get(key);
    if (known) return known;
    const index = new EdgeIndex();
    yield* fill(index);
    if (this.rememberedEdges > MAX_REMEMBERED_EDGES) {
      this.indexes.clear();
      this.rememberedEdges = 0;
    }
    this.rememberedEdges += index.size;
    this.indexes.set(key, index);
    return index;
  }
}

/** The nodes that a function or a module's top level runs; for a class, its body's. */
export function* nodesRunBy({ analysis }: View, { file, node: definition }: Place): Iterable<Node> {
  const { facts } = file;
  const symbols = analysis.part(Symbols);
  const isOwn = facts.isFunction(definition) || definition === MODULE_NODE;
  const caller = isOwn ? file.place(definition) : symbols.caller(file, definition);
  const root = isOwn ? facts.body(definition) : facts.statement(definition);
  for (let node = root; node < facts.after(root); node++) {
    const isBody = facts.kind(node) === Kind.Block && node !== root && facts.isFunction(facts.parent(node));
    const isAnothers = isBody && symbols.caller(file, facts.child(node, 0)) !== caller;
    if (isAnothers && facts.kind(definition) !== Kind.Lambda) node = facts.after(node) - 1;
    else yield node;
  }
}

/** A variable of a class, or an attribute that is stored on `self`. */
function isMember({ file: { facts }, node }: Place): boolean {
  if (facts.kind(node) === Kind.Attribute) return true;
  return facts.kind(node) === Kind.Name && facts.kind(facts.scopeOf(node)) === Kind.Class;
}

/** The class's variable whose assignment holds a node. */
function memberAssignedBy(file: SourceFile, node: Node): Place | undefined {
  const { facts } = file;
  const statement = facts.statement(node);
  if (facts.kind(statement) !== Kind.Assign && facts.kind(statement) !== Kind.AnnotatedAssign) return undefined;
  const target = file.place(facts.target(statement));
  return facts.kind(target.node) === Kind.Name && isMember(target) ? target : undefined;
}
