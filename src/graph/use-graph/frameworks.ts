/** The edges that frameworks, templates and test runners add to the use graph. */
import { NOTHING } from "../../base/collections";
import { childOf, isInside, parentOf } from "../../base/paths";
import type { Work } from "../../base/work";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import { classAround, Fixtures } from "../../names/fixtures";
import type { TemplateFacts } from "../../syntax/templates";
import { methodsRunOn } from "../frameworks/framework-sites";
import { membersOf } from "../frameworks/hooks";
import { namesOf, type Registration } from "../frameworks/registrations";
import type { Use } from "../frameworks/uses";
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
    for (const node of file.facts.all(Kind.Class)) addHooks(builder, file.place(node));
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
    // A plug-in's host calls what it likes.
    for (const each of way.registration ? NOTHING : methodsRunOn(builder.view, way.handler))
      graph.add(graph.vertex(way), graph.vertex(each), Role.Uses);
    if (!way.registration && way.entry.kind === "hook")
      graph.add(graph.vertex("on test"), graph.vertex(way), Role.Runs);
  }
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

function addHooks({ graph, application }: Builder, cls: Place): void {
  for (const { member, by, why, isAssumed } of application.hooks.of(cls)) {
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

function addSends({ graph, application }: Builder): void {
  const { uses, sends, templates, routes } = application;
  const ownerOf = ({ file, node }: Use): Vertex => graph.ownerOf(file, node);
  for (const { handler } of routes.all)
    if (handler) graph.add(graph.vertex("any route"), graph.vertex(handler), Role.Runs);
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
  }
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
    ...application.injections.allFixturesOf(definition, cls),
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
