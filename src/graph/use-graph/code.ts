/** Reads one file's code into the use graph. */
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import type { Place, SourceFile } from "../../index/source-file";
import { isForTypeCheckers } from "../../ir/guards";
import type { Facts } from "../../ir/facts";
import { Flag, Kind, Part } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isQuotedType } from "../../semantics/quoted-types";
import { CallTargets } from "../call-targets";
import { bindingPlace, Denotations } from "../denotations";
import { quotedNames } from "../quoted-names";
import { takenByFramework } from "../frameworks/framework-sites";
import { guardedStatement, isRunOnly } from "../frameworks/scripts";
import { isPlace, referentsOf, type Resolution } from "../resolution";
import { callResolution, isCallable } from "../sites";
import { analysisOf } from "../view";
import { callsWrapped, isDecorated } from "../wrappers";
import type { Builder } from "./builder";
import { addDefinition } from "./definitions";
import { Reflection } from "./reflection";
import { holderOf, Role, type UseGraph, type Vertex } from "./use-graph";

const TYPE_TESTS = /^(?:isinstance|issubclass|cast)$/;

export class CodeReader {
  private readonly graph: UseGraph;
  private readonly facts: Facts;
  private readonly analysis: Analysis;
  private readonly denotations: Denotations;
  private readonly reflection: Reflection;
  private readonly load: Vertex;

  constructor(
    private readonly builder: Builder,
    private readonly file: SourceFile,
  ) {
    this.graph = builder.graph;
    this.facts = file.facts;
    this.analysis = analysisOf(builder.view, file);
    this.denotations = this.analysis.part(Denotations);
    this.reflection = new Reflection(builder, file);
    this.load = this.graph.vertex(`load ${file.path}`);
  }

  *read(): Work<void> {
    const { facts, file, graph, analysis } = this;
    const { modules } = analysis.names;
    for (const { path } of modules.packagesAbove(modules.of(file.path)))
      if (path) graph.add(this.load, graph.vertex(`load ${path}`), Role.Runs);
    for (const statement of facts.children(MODULE_NODE)) {
      const isDefinition = isCallable(file.place(statement));
      if (isDefinition) yield* this.readDefinition(statement, graph.vertex(file.place(MODULE_NODE)));
      else yield* this.readTopLevel(statement);
    }
  }

  private *readTopLevel(statement: Node): Work<void> {
    const { facts, file, graph, builder } = this;
    const vertex = graph.vertex(file.place(statement));
    const isScript = isRunOnly(file) || statement === guardedStatement(file);
    graph.add(graph.vertex(file.place(MODULE_NODE)), vertex, isScript ? Role.Uses : Role.Keeps);
    if (statement !== guardedStatement(file)) builder.runOnImport.push([this.load, vertex]);
    const variables = this.variablesSetBy(statement);
    for (const variable of variables) graph.add(graph.vertex(variable), vertex, Role.Uses);
    // What it hands to a library may run at any time after the import.
    if (variables.length === 0 && !isScript && this.callsOnlyLibraries(statement))
      graph.add(this.load, vertex, Role.Runs);
    const isImport = facts.kind(statement) === Kind.Import || facts.kind(statement) === Kind.ImportFrom;
    yield* this.readNodes(statement, facts.after(statement), isImport ? this.load : vertex);
  }

  private *readDefinition(node: Node, holder: Vertex): Work<void> {
    const { facts, file, graph, builder } = this;
    const definition = file.place(node);
    const vertex = graph.vertex(definition);
    graph.add(vertex, this.load, Role.Runs);
    if (facts.kind(node) === Kind.Class && facts.frame(node) === MODULE_NODE)
      builder.runOnImport.push([this.load, vertex]);
    addDefinition(builder, definition, holder);
    yield* this.readNodes(facts.firstChild(node), facts.after(node), vertex);
    yield;
  }

  private *readNodes(first: Node, after: Node, owner: Vertex): Work<void> {
    const { facts } = this;
    for (let node = first; node < after; node++) {
      switch (facts.kind(node)) {
        case Kind.Function:
        case Kind.Class:
          yield* this.readDefinition(node, owner);
          node = facts.after(node) - 1;
          break;
        case Kind.Name:
          if (!facts.has(node, Flag.Store) && !this.isPlainLocal(node)) this.readName(node, owner);
          break;
        case Kind.Attribute:
          this.readAttribute(node, owner);
          break;
        case Kind.Call:
          this.readCall(node, owner);
          break;
        case Kind.String:
          this.readString(node, owner);
          break;
        case Kind.Alias:
          this.readImport(node, owner);
          break;
        case Kind.ImportFrom:
          this.loadModule(facts.text(node), node, owner);
          break;
        case Kind.Parameter:
          if (this.reflection.isTestFile && facts.isDecorated(facts.parent(facts.parent(node))))
            this.graph.add(owner, this.graph.vertex(`string ${facts.text(node)}`), Role.Keeps);
          break;
        case Kind.Label:
          if (facts.kind(facts.parent(node)) === Kind.Pattern)
            this.graph.add(owner, this.graph.vertex(`attribute ${facts.text(node)}`), Role.Uses);
      }
    }
  }

  /** Most names are. */
  private isPlainLocal(name: Node): boolean {
    const { facts } = this;
    const scope = facts.scopeOf(name);
    if (scope <= MODULE_NODE || facts.kind(scope) === Kind.Class) return false;
    const isPlain = (binding: Node): boolean =>
      ![Kind.Function, Kind.Class, Kind.Alias].includes(facts.kind(facts.parent(binding)));
    const only = facts.onlyBinding(name);
    return only === NO_NODE ? facts.reaching(name).bindings.every(isPlain) : isPlain(only);
  }

  private readName(name: Node, owner: Vertex): void {
    this.addMeant(name, owner, this.denotations.of(this.file, name, undefined));
  }

  private readAttribute(node: Node, owner: Vertex): void {
    const { file, facts, graph } = this;
    const meant = this.denotations.of(file, node, undefined);
    this.addMeant(node, owner, meant);
    if (!meant.isOpen) return;
    // What flows here may not be all: a library may pass objects that we never see.
    graph.add(owner, graph.vertex(`attribute ${facts.text(node)}`), Role.Uses);
    if (!this.builder.isGlobalName(facts.text(node))) return;
    const { results } = this.builder.view;
    if (results?.values(file, facts.object(node)).some(({ kind }) => kind === "module"))
      this.addMeant(node, owner, this.denotations.of(file, node, results));
    else this.reflection.readOpenAttribute(node, owner);
  }

  private addMeant(node: Node, owner: Vertex, meant: Resolution): void {
    const { facts, file, graph, builder } = this;
    for (const referent of referentsOf(meant)) {
      const target = isPlace(referent) ? this.vertexPlace(referent) : undefined;
      if (!target) continue;
      if (target.node === MODULE_NODE) {
        this.reflection.readModuleName(node, owner, target.file);
        continue;
      }
      const isValue = isCallable(target) && !facts.isCallee(node) && facts.kind(facts.parent(node)) !== Kind.Decorator;
      if (isValue && takenByFramework(builder.view, file, node) === "registered") continue;
      const isSure = meant.resolved.includes(referent);
      const role = this.isOnlyType(node, target) ? Role.Keeps : Role.Uses;
      if (isSure) graph.add(owner, graph.vertex(target), role);
      else builder.addGuarded(owner, target, role);
      const isMade = target.file.facts.kind(target.node) === Kind.Class && facts.isCallee(node);
      const isTaken =
        (isValue && !facts.isAttributeObject(node) && facts.kind(facts.parent(node)) !== Kind.Arguments) || isMade;
      if (isTaken && role === Role.Uses) builder.noteTaken(owner, graph.vertex(target));
    }
  }

  /** A lambda, and a class's variable, count as part of what holds them. A function's own variables count for nothing. */
  private vertexPlace(place: Place): Place | undefined {
    const { file, node } = place;
    const { facts } = file;
    if (!this.analysis.project.isInWorkspace(file.path)) return undefined;
    const kind = facts.kind(node);
    if (kind === Kind.Function || kind === Kind.Class || node === MODULE_NODE) return place;
    if (kind === Kind.Name && facts.scopeOf(node) === MODULE_NODE) return place;
    return facts.frame(node) === MODULE_NODE ? holderOf(file, node) : undefined;
  }

  /** Naming a class in an annotation or a test of a type makes no instance. */
  private isOnlyType(node: Node, target: Place): boolean {
    const { facts } = this;
    if (target.file.facts.kind(target.node) !== Kind.Class) return false;
    let inner = node;
    while ([Kind.Tuple, Kind.Subscript, Kind.Binary, Kind.Operation].includes(facts.kind(facts.parent(inner))))
      inner = facts.parent(inner);
    const holder = facts.parent(inner);
    switch (facts.kind(holder)) {
      case Kind.Call:
        return !facts.isCallee(inner) && TYPE_TESTS.test(facts.text(facts.callee(holder)));
      case Kind.Handler:
        return true;
      case Kind.Function:
        // A framework makes the objects that a handler's annotations name.
        return !facts.isDecorated(holder) && inner === facts.child(holder, Part.Returns);
      case Kind.Parameter:
        return !facts.isDecorated(facts.parent(facts.parent(holder))) && inner === facts.child(holder, 1);
      default:
        return false;
    }
  }

  private readCall(call: Node, owner: Vertex): void {
    const { facts, file, graph, builder } = this;
    const callee = facts.callee(call);
    const name = facts.kind(callee) === Kind.Name || facts.kind(callee) === Kind.Attribute ? facts.text(callee) : "";
    const local = this.analysis.part(CallTargets).at(file, call);
    const isOfLibrary = local.possible.length === 0 && !local.isOpen && !local.resolved.some(isPlace);
    const { resolved, possible, guessed } = isOfLibrary ? local : callResolution(builder.view, file, call);
    for (const referent of resolved) {
      if (!isPlace(referent)) this.reflection.readLibraryCall(call, owner, referent);
      else if (this.isOwnDefinition(referent)) graph.add(owner, graph.vertex(referent), Role.Uses | Role.Calls);
    }
    const isWrapper = possible.length > 0 && callsWrapped(file, call);
    for (const referent of possible) {
      if (!isPlace(referent) || !this.isOwnDefinition(referent) || guessed?.includes(referent)) continue;
      const spelled = referent.file.facts.text(referent.node);
      // What is called by its name has been read there, and a class leads to its own constructors.
      if ((spelled === name && facts.kind(callee) === Kind.Attribute) || /^__(?:init|new|call)__$/.test(spelled))
        continue;
      if (!(isWrapper && isDecorated(referent))) builder.noteIndirectCall(owner, referent);
    }
    if (resolved.length + possible.length === 0) this.reflection.readUnknownCall(call, owner);
  }

  private isOwnDefinition({ file, node }: Place): boolean {
    return this.analysis.project.isInWorkspace(file.path) && file.facts.kind(node) !== Kind.Lambda;
  }

  private readString(string: Node, owner: Vertex): void {
    const { facts, file } = this;
    if (facts.kind(facts.parent(string)) === Kind.ExpressionStatement) return;
    if (facts.text(facts.target(facts.statement(string))) === "__all__") return;
    if (/\w[.:]\w+$/.test(facts.text(string)) || isQuotedType(facts, string))
      this.addMeant(string, owner, this.denotations.of(file, string, undefined));
    if (isQuotedType(facts, string)) this.readQuotedType(string, owner);
    this.reflection.readString(string, owner);
  }

  private readQuotedType(string: Node, owner: Vertex): void {
    const { file, graph, analysis } = this;
    for (const referent of quotedNames(analysis, file, string).flatMap(({ resolution }) => referentsOf(resolution))) {
      const target = isPlace(referent) && referent.node !== MODULE_NODE && this.vertexPlace(referent);
      if (target) graph.add(owner, graph.vertex(target), this.isOnlyType(string, target) ? Role.Keeps : Role.Uses);
    }
  }

  private readImport(alias: Node, owner: Vertex): void {
    const { facts } = this;
    const statement = facts.parent(alias);
    const from = facts.kind(statement) === Kind.Import ? "" : facts.text(statement).replace(/[^.]$/, "$&.");
    this.loadModule(from + facts.text(alias), alias, owner);
  }

  private loadModule(dotted: string, node: Node, owner: Vertex): void {
    const { file, facts, graph, analysis } = this;
    const path = analysis.names.modules.find(file, dotted)?.path;
    if (path === undefined || isForTypeCheckers(facts, node)) return;
    graph.add(facts.frame(node) === MODULE_NODE ? this.load : owner, graph.vertex(`load ${path}`), Role.Runs);
  }

  /** The module's variables that a top-level statement binds, or changes: `table[key] = value`, `table.update(...)`. */
  private variablesSetBy(statement: Node): Place[] {
    const { facts, file, denotations } = this;
    const found: Place[] = [];
    for (let node = statement; node < facts.after(statement); node++) {
      if (isCallable(file.place(node)) && facts.kind(node) !== Kind.Lambda) node = facts.after(node) - 1;
      if (facts.kind(node) !== Kind.Name || facts.kind(facts.parent(node)) === Kind.Alias) continue;
      if (facts.has(node, Flag.Store)) found.push(bindingPlace(file, node));
      else if (this.isChanged(node)) found.push(...referentsOf(denotations.of(file, node, undefined)).filter(isPlace));
    }
    return found.filter((place) => place.node !== MODULE_NODE && this.analysis.project.isInWorkspace(place.file.path));
  }

  private isChanged(name: Node): boolean {
    const { facts } = this;
    let outer = name;
    while (
      [Kind.Attribute, Kind.Subscript].includes(facts.kind(facts.parent(outer))) &&
      facts.object(facts.parent(outer)) === outer
    )
      outer = facts.parent(outer);
    const isStatement =
      facts.isCallee(outer) && facts.kind(facts.parent(facts.parent(outer))) === Kind.ExpressionStatement;
    return outer !== name && (facts.has(outer, Flag.Store) || isStatement);
  }

  private callsOnlyLibraries(statement: Node): boolean {
    const { facts, file, builder } = this;
    return facts.all(Kind.ExpressionStatement, statement).every((each) => {
      const call = facts.operand(each);
      if (facts.kind(call) !== Kind.Call || facts.frame(call) !== MODULE_NODE) return true;
      return (
        !builder.application.uses.acting(file, call) &&
        !referentsOf(callResolution(builder.view, file, call)).some(isPlace)
      );
    });
  }
}
