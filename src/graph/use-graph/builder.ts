/** Puts the use graph together: each file's code, then what frameworks add, then what runs on import. */
import { remember, unique } from "../../base/collections";
import type { Work } from "../../base/work";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import { classAround } from "../../names/fixtures";
import { Application } from "../frameworks/application";
import { membersOf } from "../frameworks/hooks";
import type { View } from "../view";
import { CodeReader } from "./code";
import { addFrameworkUses } from "./frameworks";
import { EdgeLists, NO_GUARD, Role, UseGraph, type Vertex } from "./use-graph";

const built = new WeakMap<Application, UseGraph>();

export function* useGraphOf(view: View): Work<UseGraph> {
  const application = Application.of(view);
  const known = built.get(application);
  if (known) return known;
  const builder = new Builder(application);
  for (const file of application.uses.files)
    if (!file.path.endsWith(".pyi")) yield* new CodeReader(builder, file).read();
  yield* addFrameworkUses(builder);
  builder.finish();
  built.set(application, builder.graph);
  return builder.graph;
}

export class Builder {
  readonly graph = new UseGraph();
  /** What exists once the program is imported, whichever test runs: models, and what top-level code has put somewhere. */
  readonly present = new Set<Vertex>();
  /** The top-level statements and class bodies, each with the import that runs it. */
  readonly runOnImport: [load: Vertex, code: Vertex][] = [];
  /** From a function or a class to those whose code takes it as a value. */
  private readonly takers = new Map<Vertex, Vertex[]>();
  private readonly indirectCalls: [source: Vertex, target: Place][] = [];

  private readonly setUps = new Map<Place, readonly Place[]>();
  private globalNames: ReadonlySet<string> | undefined;
  private names: readonly string[] | undefined;

  constructor(readonly application: Application) {}

  get view(): View {
    return this.application.view;
  }

  /** The names that any class of the workspace defines. */
  get memberNames(): readonly string[] {
    const classes = (): Place[] => [...this.view.analysis.hierarchy.allClasses()];
    return (this.names ??= unique(classes().flatMap(({ file, node }) => [...file.facts.variables(node).keys()])));
  }

  /** Whether any module of the workspace binds a name. */
  isGlobalName(name: string): boolean {
    const { files } = this.application.uses;
    return (this.globalNames ??= new Set(files.flatMap(({ facts }) => [...facts.variables(MODULE_NODE).keys()]))).has(
      name,
    );
  }

  /** The functions that set up the tests of a module or a class. */
  setUpIn(holder: Place, find: () => readonly Place[]): readonly Place[] {
    return remember(this.setUps, holder, find);
  }

  /** An edge that needs the target's class to be in play, if it is a member of one. */
  addGuarded(source: Vertex, target: Place, role: Role, reason?: string): void {
    const { graph } = this;
    const cls = classAround(target);
    graph.add(source, graph.vertex(target), role, cls ? graph.vertex(cls) : NO_GUARD, reason);
  }

  /** Code that we cannot follow may use any public member of a class. */
  doubtPublicMembers(source: Vertex, cls: Place, reason: string): void {
    for (const [name, member] of membersOf(this.view.analysis, cls))
      if (!name.startsWith("_")) this.addGuarded(source, member, Role.Runs | Role.Doubts, reason);
  }

  noteTaken(by: Vertex, target: Vertex): void {
    const takers = this.takers.get(target);
    if (!takers) this.takers.set(target, [by]);
    else if (takers.at(-1) !== by) takers.push(by);
  }

  /** A call that does not spell what it runs. */
  noteIndirectCall(source: Vertex, target: Place): void {
    this.indirectCalls.push([source, target]);
  }

  finish(): void {
    const { graph, present } = this;
    const onImport = this.followImports();
    for (const [target, takers] of this.takers) if (takers.some((each) => onImport.has(each))) present.add(target);
    // Whoever passes a function has an edge to it already, and the helper that calls it must not lead to all others' too.
    for (const [source, target] of this.indirectCalls) {
      const vertex = graph.vertex(target);
      const isPassed = this.takers.has(vertex) && !present.has(vertex);
      this.addGuarded(source, target, isPassed ? Role.Keeps : Role.Uses);
    }
    // Unused code is judged with its guards, so an edge that loses its guard for tests is split in two.
    for (let edge = graph.sources.length - 1; edge >= 0; edge--) {
      if (!present.has(graph.guards[edge]) || !(graph.roles[edge] & Role.Runs)) continue;
      graph.add(graph.sources[edge], graph.targets[edge], Role.Runs);
    }
  }

  /** Gives each function that an import surely calls a second vertex, from which only such calls lead on. */
  private followImports(): Set<Vertex> {
    const { graph } = this;
    const calls = new EdgeLists(graph.keys.length, graph.sources, (edge) => (graph.roles[edge] & Role.Calls) !== 0);
    const importing = (vertex: Vertex): Vertex => graph.vertex(`importing ${vertex}`);
    const found = new Set<Vertex>();
    for (const [load, code] of this.runOnImport) {
      graph.add(load, importing(code), Role.Runs);
      found.add(code);
    }
    for (const vertex of found) {
      for (const edge of calls.at(vertex)) {
        const target = graph.targets[edge];
        const { file, node } = graph.keys[target] as Place;
        if (file.facts.kind(node) !== Kind.Function) continue;
        graph.add(importing(vertex), importing(target), Role.Runs);
        found.add(target);
      }
    }
    return found;
  }
}
