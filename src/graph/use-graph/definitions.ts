/** The edges that a definition has just by being where it is, whatever code names it. */
import { NOTHING } from "../../base/collections";
import { resultOf } from "../../flow/rules/results";
import type { Value } from "../../flow/values/value";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { hasDecorator } from "../../names/classes";
import { classAround } from "../../names/fixtures";
import { decoratorTrait, isAccessor, mangled } from "../../semantics/descriptors";
import { handedByDecorator } from "../library-decorators";
import { analysisOf } from "../view";
import { onlyWraps } from "../wrappers";
import type { Builder } from "./builder";
import { NO_GUARD, Role, type Vertex } from "./use-graph";

const SPECIAL = /^__\w+__$/;

/** `holder` is the vertex of the code around it. */
export function addDefinition(builder: Builder, definition: Place, holder: Vertex): void {
  const { graph } = builder;
  const { file, node } = definition;
  const { facts } = file;
  const vertex = graph.vertex(definition);
  const name = facts.text(node);
  const cls = classAround(definition);
  if (cls) addMember(builder, cls, definition);
  else if (facts.owner(node) === MODULE_NODE) {
    graph.add(
      graph.vertex(`global ${name}`),
      vertex,
      Role.Runs | Role.Doubts,
      NO_GUARD,
      "a module that is imported by a computed name is asked for this name",
    );
    const passedModule = graph.vertex(`passed ${file.path}`);
    graph.add(graph.vertex(`attribute ${name}`), vertex, Role.Uses, passedModule);
    if (SPECIAL.test(name)) graph.add(holder, vertex, Role.Keeps);
  }
  // A property's setter, an overload, the other branch of an `if`.
  const namesakes = facts.owner(node) === MODULE_NODE || cls ? namesakesOf(definition) : NOTHING;
  for (const other of namesakes) graph.add(vertex, graph.vertex(other), Role.Uses);
  for (const decorator of facts.decorators(node)) addDecorator(builder, definition, decorator, holder);
  if (facts.kind(node) === Kind.Class) addClass(builder, definition, holder);
}

function namesakesOf({ file, node }: Place): Place[] {
  const { facts } = file;
  const owner = facts.owner(node);
  const bindings = facts.variables(owner).get(facts.text(node))?.bindings ?? NOTHING;
  if (bindings.length === 1 && facts.parent(bindings[0]) === node && !facts.isDecorated(node)) return [];
  return (
    facts
      .mentions(facts.text(node), owner)
      .filter((each) => facts.kind(each) === facts.kind(node) && facts.owner(each) === owner && each !== node)
      // One that a later definition merely hides is dead.
      .filter((each) => facts.isDecorated(each) || facts.parent(each) !== facts.parent(node))
      .map((each) => file.place(each))
  );
}

function addMember(builder: Builder, cls: Place, member: Place): void {
  const { graph } = builder;
  const { file, node } = member;
  const { facts } = file;
  const { names, knowledge } = analysisOf(builder.view, file);
  const [owner, vertex, name] = [graph.vertex(cls), graph.vertex(member), facts.text(node)];
  const isPublic = !name.startsWith("_");
  graph.add(vertex, owner, Role.Uses);
  if (SPECIAL.test(name)) return graph.add(owner, vertex, Role.Uses);
  for (const spelling of new Set([name, mangled(name, facts.text(cls.node))]))
    graph.add(graph.vertex(`attribute ${spelling}`), vertex, Role.Uses, owner);
  graph.add(graph.vertex(`string ${name}`), vertex, Role.Doubts, owner, "a string spells its name");
  if (isPublic && !facts.text(cls.node).startsWith("_")) graph.add(owner, vertex, Role.Offers);
  if (knowledge.frameworks.lists("protocols", name))
    graph.add(
      owner,
      vertex,
      Role.Runs | Role.Doubts,
      NO_GUARD,
      "Python's library calls a method of this name on objects that it is given",
    );
  const { order, isProtocol, isUncertain, metaclass } = names.classes.lineage(cls);
  if (isProtocol) graph.add(owner, vertex, Role.Keeps);
  for (const base of order.slice(1)) {
    const declared = names.classes.own(base, name).map((binding) => base.file.place(base.file.facts.parent(binding)));
    for (const each of declared) if (isAbstract(each)) graph.add(vertex, graph.vertex(each), Role.Keeps);
  }
  const isBaseUnknown = isUncertain && builder.application.hooks.rulesOf(cls).length === 0;
  if (isPublic && isBaseUnknown)
    graph.add(owner, vertex, Role.Runs | Role.Doubts, NO_GUARD, "a base of its class is not known, and may call it");
  if (facts.kind(node) === Kind.Class && (metaclass || isBaseUnknown)) graph.add(owner, vertex, Role.Uses);
}

function isAbstract({ file: { facts }, node }: Place): boolean {
  return facts.kind(node) === Kind.Function && hasDecorator(facts, node, "abstractmethod");
}

/** A base that is told of its subclasses may make one that nothing names. */
function addClass(builder: Builder, cls: Place, holder: Vertex): void {
  const { graph } = builder;
  const { classes } = analysisOf(builder.view, cls.file).names;
  const { order, metaclass } = classes.lineage(cls);
  const vertex = graph.vertex(cls);
  if (builder.application.hooks.isDiscovered(cls)) {
    graph.add(holder, vertex, Role.Keeps);
    builder.present.add(vertex);
  }
  const told = classes.lookUp(cls, "__init_subclass__", cls)?.owner ?? (order.length > 1 ? metaclass : undefined);
  if (!told) return;
  const reason = `${told.file.facts.text(told.node)} is told of each subclass, and may keep it`;
  graph.add(holder, vertex, Role.Doubts, NO_GUARD, reason);
  builder.present.add(vertex);
}

/** A decorator that keeps the definition makes it live. One that only wraps it does not. */
function addDecorator(builder: Builder, definition: Place, decorator: Node, holder: Vertex): void {
  const { graph, view, application } = builder;
  const { file, node } = definition;
  const { facts } = file;
  const { flow, names } = analysisOf(view, file);
  const expression = facts.operand(decorator);
  if (isAccessor(file, decorator) || decoratorTrait(names, file, decorator)) return;
  const rule = application.uses.at(file, expression)?.rule;
  if (rule?.wraps || application.registrations.at(file, decorator)) return;
  const vertex = graph.vertex(definition);
  const applied = flow.values(file, expression);
  if (facts.kind(node) === Kind.Function && applied.length > 0 && applied.every((each) => isWrapping(builder, each)))
    return;
  const isOwn =
    applied.length > 0 && applied.every(({ kind }) => kind === "function" || kind === "class" || kind === "instance");
  const isHanded = facts.kind(node) === Kind.Class ? !isOwn : handedByDecorator(view, file, decorator).length > 0;
  const isOnImport = facts.owner(node) === MODULE_NODE;
  graph.add(holder, vertex, isOnImport ? Role.Keeps : Role.Uses);
  if (isOnImport && isHanded) graph.add(graph.vertex(`load ${file.path}`), vertex, Role.Runs);
  builder.present.add(vertex);
}

function isWrapping({ view }: Builder, decorator: Value): boolean {
  if (decorator.kind !== "function") return false;
  const { definition } = decorator;
  const isInLibrary = view.analysis.project.isInLibrary(definition.file.path);
  return !isInLibrary && resultOf(definition).exits.length > 0 && onlyWraps(view, definition);
}
