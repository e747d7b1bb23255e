/** The edges that frameworks, templates and test runners add to the use graph. */
import { NOTHING, unique } from "../../base/collections";
import { childOf, isInside, parentOf } from "../../base/paths";
import type { Work } from "../../base/work";
import { isClassOrInstance } from "../../flow/values/value";
import type { Place } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { argumentsIn } from "../../names/arguments";
import { classAround, Fixtures } from "../../names/fixtures";
import type { TemplateFacts } from "../../syntax/templates";
import { methodsRunOn } from "../frameworks/framework-sites";
import { membersOf } from "../frameworks/hooks";
import { namesOf, type Registration } from "../frameworks/registrations";
import { argumentOf, type Use } from "../frameworks/uses";
import { runnerOf, type TestCase } from "../tests";
import type { Builder } from "./builder";
import { NO_GUARD, Role, type Vertex } from "./use-graph";

/** The occasions that every test is. */
const WITH_EVERY_TEST = ["test", "migrate"];

export function* addFrameworkUses(builder: Builder): Work<void> {
  const { graph, application } = builder;
  const { uses, registrations, templates } = application;
  for (const registration of registrations.all) addRegistration(builder, registration);
  yield;
  for (const file of uses.files) {
    for (const node of file.facts.all(Kind.Class)) {
      addHooks(builder, file.place(node));
      addFields(builder, file.place(node));
    }
    for (const node of file.facts.all(Kind.Function)) {
      const source = graph.vertex(file.place(node));
      for (const { providers } of application.injections.into(file.place(node)))
        for (const each of providers) graph.add(source, graph.vertex(each), Role.Uses);
    }
    yield;
  }
  addSends(builder);
  yield;
  for (const template of templates.all.values()) {
    const vertex = graph.vertex(`template ${template.path}`);
    graph.add(graph.vertex("any template"), vertex, Role.Uses);
    addTemplateUses(builder, vertex, template);
    yield;
  }
  for (const way of application.ways) {
    for (const each of [way.handler, way.cls ?? way.handler])
      graph.add(graph.vertex(way), graph.vertex(each), Role.Uses);
    // An application's factory cannot go while its routes stay.
    const { file, node } = way.handler;
    for (let frame = file.facts.frame(node); frame > MODULE_NODE; frame = file.facts.frame(frame))
      graph.add(graph.vertex(way), graph.vertex(file.place(frame)), Role.Keeps);
    // A plug-in's host calls what it likes.
    for (const each of way.registration ? NOTHING : methodsRunOn(builder.view, way.handler))
      graph.add(graph.vertex(way), graph.vertex(each), Role.Uses);
    if (!way.registration && way.entry.kind === "hook")
      graph.add(graph.vertex("on test"), graph.vertex(way), Role.Runs);
  }
  addUnnamedTemplates(builder);
  for (const test of application.tests) {
    addTest(builder, test);
    yield;
  }
}

export function addTemplateUses({ graph, application }: Builder, source: Vertex, template: TemplateFacts): void {
  const { templates } = application;
  graph.add(source, graph.vertex("on render"), Role.Runs);
  for (const { root, attributes } of template.chains) {
    for (const { text } of attributes) graph.add(source, graph.vertex(`attribute ${text}`), Role.Uses);
    if (root) graph.add(source, graph.vertex(`string ${root.text}`), Role.Keeps);
  }
  for (const { text } of template.helpers) graph.add(source, graph.vertex(`tag ${text}`), Role.Uses);
  const others = templates.othersOf(template);
  if (!others) graph.add(source, graph.vertex("any template"), Role.Uses);
  for (const { path } of others ?? NOTHING) graph.add(source, graph.vertex(`template ${path}`), Role.Uses);
}

/** A template that no code names is one that a library finds by itself: a generic view's, or an error page. */
function addUnnamedTemplates({ graph, application }: Builder): void {
  if (application.templates.all.size === 0) return;
  const [any, unnamed] = [graph.vertex("any template"), graph.vertex("any unnamed template")];
  const named = new Set(graph.targets.filter((_, edge) => graph.sources[edge] !== any));
  for (const path of application.templates.all.keys()) {
    const vertex = graph.vertex(`template ${path}`);
    if (!named.has(vertex)) graph.add(unnamed, vertex, Role.Runs);
  }
  graph.add(graph.vertex("on request"), unnamed, Role.Runs);
  for (const way of application.ways) if (way.cls === way.handler) graph.add(graph.vertex(way), unnamed, Role.Runs);
}

function addRegistration(builder: Builder, registration: Registration): void {
  const { graph, application, view } = builder;
  const { kind, when, origin, handlers, use } = registration;
  const isDefinition = origin.file.facts.kind(origin.node) === Kind.Decorator || origin === handlers[0];
  const around = isDefinition ? origin.file.facts.parent(handlers[0].node) : origin.node;
  const isOnImport = origin.file.facts.owner(around) === MODULE_NODE && origin.file.facts.kind(around) !== Kind.Block;
  const registrar = graph.ownerOf(origin.file, around);
  for (const handler of handlers) {
    const vertex = graph.vertex(handler);
    for (const each of methodsRunOn(view, handler)) graph.add(vertex, graph.vertex(each), Role.Uses);
    const runBy = (source: Vertex): void => graph.add(source, vertex, Role.Uses);
    if (kind === "fixture") {
      if (Fixtures.of(view.analysis.names).at(handler)?.isAutomatic) graph.add(registrar, vertex, Role.Keeps);
      // Plug-ins give fixtures to other functions than tests, and a string may ask for one.
      for (const name of namesOf(registration)) graph.add(graph.vertex(`string ${name}`), vertex, Role.Keeps);
      continue;
    }
    if (kind === "tag") {
      for (const name of namesOf(registration)) runBy(graph.vertex(`tag ${name}`));
      graph.add(
        graph.vertex(origin.file.place(MODULE_NODE)),
        vertex,
        Role.Doubts,
        NO_GUARD,
        "it is registered for templates, but none here uses it",
      );
      continue;
    }
    const owner = when === "class" ? classAround(handler) : undefined;
    const senders = kind === "signal" ? application.sends.sendersFor(registration) : NOTHING;
    const isOwnSignal =
      kind === "signal" && use && application.sends.signalsOf(use).some((each) => typeof each !== "string");
    graph.add(registrar, vertex, Role.Keeps);
    if (owner) runBy(graph.vertex(owner));
    else if (when !== undefined) graph.add(graph.vertex(`on ${when}`), vertex, Role.Runs);
    else if (kind !== "hook" && kind !== "signal") graph.add(graph.vertex(`any ${kind}`), vertex, Role.Runs);
    else if (senders.length > 0) for (const each of senders) graph.add(graph.vertex(each), vertex, Role.Runs);
    else if (!isOwnSignal) graph.add(isOnImport ? graph.vertex("on test") : registrar, vertex, Role.Runs);
  }
}

function addHooks({ graph, application, view }: Builder, cls: Place): void {
  for (const { member, by, why, isAssumed } of application.hooks.of(cls)) {
    const isOptions = member.file.facts.kind(member.node) === Kind.Class;
    for (const option of isOptions ? membersOf(view.analysis, member).values() : NOTHING)
      graph.add(graph.vertex(member), graph.vertex(option), Role.Uses);
    if (isAssumed)
      graph.add(
        graph.vertex(cls),
        graph.vertex(member),
        Role.Runs | Role.Doubts,
        NO_GUARD,
        `${by} may call it: ${why}`,
      );
    else graph.add(graph.vertex(cls), graph.vertex(member), Role.Uses);
  }
}

/** A serializer's fields read attributes of their names, and a model's field may give another model an attribute. */
function addFields({ graph, application }: Builder, cls: Place): void {
  const { file } = cls;
  const { facts } = file;
  const vertex = graph.vertex(cls);
  const inBody = (kind: Kind): Node[] =>
    facts.all(kind, cls.node).filter((node) => facts.frame(node) === facts.frame(cls.node));
  if (application.hooks.rulesOf(cls).some((rule) => rule.readsAttributes)) {
    const paths = inBody(Kind.String).map((string) => facts.text(string));
    const names = [
      ...inBody(Kind.Name).flatMap((name) => (facts.has(name, Flag.Store) ? [facts.text(name)] : [])),
      ...paths.flatMap((path) => (/^[\w.]+$/.test(path) ? path.split(".") : [])),
    ];
    for (const name of names) graph.add(vertex, graph.vertex(`attribute ${name}`), Role.Uses);
  }
  for (const call of application.hooks.isDiscovered(cls) ? inBody(Kind.Call) : NOTHING) {
    const use = application.uses.at(file, call);
    const name = use && argumentOf(use, use.rule.reverseName);
    if (name !== undefined) graph.add(graph.vertex(`attribute ${facts.text(name)}`), vertex, Role.Runs);
  }
}

function addSends(builder: Builder): void {
  const { graph, application } = builder;
  const { uses, sends, templates, routes } = application;
  const ownerOf = ({ file, node }: Use): Vertex => graph.ownerOf(file, node);
  for (const { handler, registration } of routes.all) {
    const trigger = routes.triggerOf(registration);
    if (handler) graph.add(graph.vertex("any route"), graph.vertex(handler), Role.Runs);
    if (trigger) graph.add(graph.vertex("any route"), graph.vertex(`on ${trigger}`), Role.Runs);
  }
  for (const { handler } of application.commands.all)
    graph.add(graph.vertex("any command"), graph.vertex(handler), Role.Runs);
  for (const [{ file, node }, sent] of sends.all) {
    const source = graph.ownerOf(file, node);
    for (const { kind, targets, isOpen, triggers, follows } of sent) {
      for (const each of targets) graph.add(source, graph.vertex(each), Role.Uses);
      for (const each of triggers) graph.add(source, graph.vertex(`on ${each}`), Role.Runs);
      if (isOpen) graph.add(source, graph.vertex(`any ${kind}`), Role.Runs);
      if (follows) graph.add(source, graph.vertex("following"), Role.Runs);
    }
  }
  for (const use of uses.all("triggers")) graph.add(ownerOf(use), graph.vertex(`on ${use.rule.triggers}`), Role.Runs);
  for (const use of uses.all("redirects")) {
    const next = sends.redirectedBy(use)?.flatMap(({ handler }) => (handler ? [graph.vertex(handler)] : []));
    for (const each of next ?? [graph.vertex("any route")])
      graph.add(ownerOf(use), each, Role.Runs, graph.vertex("following"));
  }
  for (const use of uses.all("renders")) {
    const rendered = templates.renderedBy(use)?.map(({ path }) => graph.vertex(`template ${path}`));
    for (const each of rendered ?? [graph.vertex("any template")]) graph.add(ownerOf(use), each, Role.Uses);
    if (rendered?.length === 0) addUnreadTemplate(builder, use);
  }
}

/** It may use any public member of the objects that it is given. */
function addUnreadTemplate(builder: Builder, { file, node, rule, given }: Use): void {
  const { flow } = builder.view.analysis;
  const written = rule.context === "keywords" ? [...given.keywords.values()] : argumentsIn(given, rule.context);
  const expressions = written.flatMap((each) =>
    [Kind.Name, Kind.Attribute, Kind.Call].flatMap((kind) => file.facts.all(kind, each)),
  );
  const values = unique([...written, ...expressions]).flatMap((each) => flow.values(file, each));
  const objects = [...values, ...values.flatMap((value) => flow.elements(value))].filter(isClassOrInstance);
  const source = builder.graph.ownerOf(file, node);
  for (const cls of unique(objects.map((each) => each.cls)))
    builder.doubtPublicMembers(source, cls, "its object is given to a template that was not read");
}

function addTest(builder: Builder, test: TestCase): void {
  const { graph, application } = builder;
  const { analysis } = builder.view;
  const { definition, cls } = test;
  const { file } = cls ?? definition;
  const source = graph.vertex(test);
  const beside = builder.setUpIn(file.place(MODULE_NODE), () =>
    file.facts
      .children(MODULE_NODE)
      .map((node) => file.place(node))
      .filter((each) => isSetUp(builder, each)),
  );
  const inClass = cls
    ? builder.setUpIn(cls, () => [...membersOf(analysis, cls).values()].filter((each) => isSetUp(builder, each)))
    : NOTHING;
  for (const each of [
    definition,
    ...(cls ? [cls] : []),
    ...beside,
    ...inClass,
    ...application.injections.allFixturesOf(test),
  ])
    graph.add(source, graph.vertex(each), Role.Uses);
  for (const occasion of WITH_EVERY_TEST) graph.add(source, graph.vertex(`on ${occasion}`), Role.Runs);
  const root = analysis.project.rootOf(file.path) ?? parentOf(file.path);
  for (let folder = parentOf(file.path); isInside(folder, root); folder = parentOf(folder)) {
    const conftest = graph.existing(`load ${childOf(folder, "conftest.py")}`);
    if (conftest !== undefined) graph.add(source, conftest, Role.Runs);
    if (folder === parentOf(folder)) break;
  }
}

function isSetUp({ view: { analysis } }: Builder, place: Place): boolean {
  const { facts } = place.file;
  return (
    facts.kind(place.node) === Kind.Function &&
    analysis.knowledge.frameworks.lists("setUp", facts.text(place.node)) &&
    runnerOf(analysis, place) !== undefined
  );
}
