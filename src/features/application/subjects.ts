/** Turns a definition, or some changed lines, into the vertices of the use graph that stand for it. */
import type { Change } from "../../base/application";
import { NOTHING, unique } from "../../base/collections";
import { baseName, parentOf, relativeTo } from "../../base/paths";
import type { Location } from "../../base/positions";
import { lastPart } from "../../base/words";
import { Application } from "../../graph/frameworks/application";
import { isCallable } from "../../graph/sites";
import { Symbols } from "../../graph/symbols";
import { holderOf, type UseGraph, type Vertex } from "../../graph/use-graph/use-graph";
import type { View } from "../../graph/view";
import { hasPythonExtension } from "../../index/discovery";
import { toolLoading } from "../../index/loaders";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { guardedStatement } from "../../graph/frameworks/scripts";

export interface Subject {
  readonly qualifiedName: string;
  readonly location: Location;
  readonly vertices: readonly Vertex[];
  /** Whoever imports a module that runs it is reached too. */
  readonly countsImports?: boolean;
  /** Every entry and every test. */
  readonly reachesAll?: boolean;
  /** Why more is selected than calls lead to. */
  readonly reason?: string;
}

/** No program reads these, unless its code names them. */
const PROSE =
  /(?:\.(?:md|rst|adoc|png|jpe?g|gif|webp|ico)|^(?:LICEN[CS]E|COPYING|AUTHORS|CHANGES|CHANGELOG|NOTICE|CODEOWNERS)[^/]*|^\.git\w+)$/i;
const DEFINING_LINE = /^(\s*)(?:async\s+)?(?:def|class)\s+([\p{XID_Start}_]\p{XID_Continue}*)/u;
const IS_CODE = /^\s*[^\s#]/;

export class Subjects {
  constructor(
    private readonly view: View,
    private readonly graph: UseGraph,
  ) {}

  ofDefinition(place: Place): Subject {
    const { graph } = this;
    const { file, node } = place;
    const { qualifiedName, path, nameRange, keywordLine } = this.view.analysis.part(Symbols).info(place);
    const start = nameRange.start.line === keywordLine ? nameRange.start : { line: keywordLine, character: 0 };
    const named = { qualifiedName, location: { path, range: { start, end: nameRange.end } } };
    if (node === MODULE_NODE) return { ...named, ...this.wholeModule(file) };
    const holder = holderOf(file, node);
    if (!isCallable(holder)) return { ...named, ...this.topLevel(holder) };
    return {
      ...named,
      vertices: [graph.vertex(holder)],
      countsImports: file.facts.kind(holder.node) === Kind.Function,
    };
  }

  ofChanges(changes: readonly Change[]): Subject[] {
    const found = changes.flatMap((change) => this.ofChange(change));
    return [
      ...new Map(
        found.map((each) => [`${each.qualifiedName} ${each.location.range.start.line} ${each.location.path}`, each]),
      ).values(),
    ];
  }

  private ofChange(change: Change): Subject[] {
    const { project } = this.view.analysis;
    const { path, first, last, removed } = change;
    const file = project.isInWorkspace(path) ? project.file(path) : undefined;
    if (!file && !hasPythonExtension(path)) return [this.ofOtherFile(path)];
    if (!file)
      return project.files.stat(path) ? [this.everything(path, "this file was not read")] : this.ofDeletedFile(change);
    const holders = unique(codeIn(file, first, last).map((node) => holderOf(file, node)));
    const subjects = holders.map((holder) =>
      isCallable(holder) ? this.ofDefinition(holder) : this.ofStatement(holder),
    );
    const isBroken = file.facts.errors.length > 0;
    const module = isBroken
      ? [
          {
            ...this.ofDefinition(file.place(MODULE_NODE)),
            reason: "the file does not parse, so every import of it fails",
          },
        ]
      : [];
    return [...subjects, ...this.ofRemoved(file, first, removed, holders), ...module];
  }

  /** Removed lines were part of the definition before them, or of the top level, or were definitions of their own. */
  private ofRemoved(file: SourceFile, line: number, removed: readonly string[], changed: readonly Place[]): Subject[] {
    const { facts } = file;
    const subjects: Subject[] = [];
    let definitionIndent = Infinity;
    for (const text of removed.filter((each) => IS_CODE.test(each))) {
      const indent = text.search(/\S/);
      if (indent > definitionIndent || (indent === definitionIndent && text.trimStart().startsWith(")"))) continue;
      const name = DEFINING_LINE.exec(text)?.[2];
      definitionIndent = name === undefined ? Infinity : indent;
      const around = enclosingAt(file, line, indent);
      if (name !== undefined && !changed.some(({ node }) => facts.text(node) === name))
        subjects.push(this.ofDeleted(file, line, name, around));
      if (name !== undefined || changed.length > 0) continue;
      const decorated = text.trimStart().startsWith("@")
        ? codeIn(file, line, line).map((node) => holderOf(file, node))
        : NOTHING;
      subjects.push(this.ofDefinition(decorated.find(isCallable) ?? around));
    }
    return subjects;
  }

  /** What still names a definition that is gone would fail, and the users of its class may have run it unnamed. */
  private ofDeleted(file: SourceFile | string, line: number, name: string, around: Place | undefined): Subject {
    const { graph, view } = this;
    const path = typeof file === "string" ? file : file.path;
    const isMember = around !== undefined && around.node !== MODULE_NODE;
    const mentions = view.analysis.project.mentioning(name).flatMap((each) =>
      each.facts
        .mentions(name)
        .filter((node) =>
          (isMember ? [Kind.Attribute, Kind.String] : [Kind.Name, Kind.Attribute, Kind.Alias, Kind.String]).includes(
            each.facts.kind(node),
          ),
        )
        .map((node) =>
          each.facts.kind(node) === Kind.Alias && each.facts.frame(node) === MODULE_NODE
            ? graph.vertex(`load ${each.path}`)
            : graph.ownerOf(each, node),
        ),
    );
    const prefix = around
      ? view.analysis.part(Symbols).info(around).qualifiedName
      : view.analysis.names.modules.of(path).name;
    const templates = [graph.existing(`attribute ${name}`), graph.existing(`tag ${name}`)].filter(
      (each) => each !== undefined,
    );
    // A decorator may have registered it, and then only its module's importers tell who ran it.
    const holder = isMember ? graph.vertex(around) : mentions.length === 0 ? graph.vertex(`load ${path}`) : undefined;
    return {
      qualifiedName: `${prefix}.${name}`,
      location: at(path, line),
      vertices: [...mentions, ...(isMember ? templates : []), ...(holder === undefined ? [] : [holder])],
      countsImports: true,
      reason: `it was deleted, so all that names ${name} counts${isMember ? ", and all that uses its class" : ""}`,
    };
  }

  private ofDeletedFile({ path, removed }: Change): Subject[] {
    const { graph, view } = this;
    const module = view.analysis.names.modules.of(path).name;
    const stem = lastPart(module);
    const importers = view.analysis.project.mentioning(stem).map((each) => graph.vertex(`load ${each.path}`));
    const names = removed.flatMap((text) => (/^\S/.test(text) ? (DEFINING_LINE.exec(text)?.[2] ?? []) : []));
    return [
      {
        qualifiedName: module,
        location: at(path, 0),
        vertices: importers,
        reason: "it was deleted, so all that import a module of its name count",
      },
      ...names.map((name) => this.ofDeleted(path, 0, name, undefined)),
    ];
  }

  private ofStatement(statement: Place): Subject {
    const { file, node } = statement;
    const { facts } = file;
    const module = this.view.analysis.names.modules.of(file.path).name;
    const target = facts.target(node);
    const isVariable = facts.kind(target) === Kind.Name && facts.has(target, Flag.Store);
    return {
      qualifiedName: isVariable ? `${module}.${facts.text(target)}` : module,
      location: { path: file.path, range: file.range(node) },
      ...this.topLevel(statement),
    };
  }

  /** A constant matters to those who read it. Any other top-level code may fail, or act, on import. */
  private topLevel({ file, node }: Place): Omit<Subject, "qualifiedName" | "location"> {
    const { graph } = this;
    const { facts } = file;
    const own = graph.vertex(file.place(node));
    if (node === guardedStatement(file) || facts.docstring(MODULE_NODE) === facts.firstChild(node))
      return { vertices: [own] };
    const isAssignment = facts.kind(node) === Kind.Assign || facts.kind(node) === Kind.AnnotatedAssign;
    const isConstant =
      isAssignment && facts.kind(facts.target(node)) === Kind.Name && facts.all(Kind.Call, node).length === 0;
    const whole = this.wholeModule(file);
    if (!isConstant || whole.reachesAll) return { ...whole, vertices: [own, ...whole.vertices] };
    // A module that is passed around is read by name.
    return { vertices: [own, graph.vertex(`attribute ${facts.text(facts.target(node))}`)], countsImports: false };
  }

  private wholeModule(file: SourceFile): Omit<Subject, "qualifiedName" | "location"> {
    const { graph } = this;
    const { path } = file;
    const { project } = this.view.analysis;
    const loader = toolLoading(project, file);
    if (loader?.kind === "configuration" && !/\bdocs?\//.test(path))
      return {
        vertices: [],
        reachesAll: true,
        reason: `${loader.tool} reads this file as its settings, which anything may depend on`,
      };
    // A module that only registers routes is imported by the framework, and runs none of its own code for a request.
    const registered = Application.of(this.view).registrations.all.filter(({ origin }) => origin.file === file);
    const handlers = registered.flatMap((each) => each.handlers.map((handler) => graph.vertex(handler)));
    return {
      vertices: [graph.vertex(`load ${path}`), graph.vertex(file.place(MODULE_NODE)), ...handlers],
      reason: "top-level code runs on import, so all that import this module count",
    };
  }

  private ofOtherFile(path: string): Subject {
    const { graph, view } = this;
    const named = { qualifiedName: this.nameOf(path), location: at(path, 0) };
    const template = graph.existing(`template ${path}`);
    if (template !== undefined) return { ...named, vertices: [template] };
    const name = baseName(path);
    if (!PROSE.test(name))
      return this.everything(path, "this is no Python and no template, so we cannot tell what reads it");
    const readers = view.analysis.hierarchy.files.flatMap((file) =>
      file.facts
        .mentions(lastPart(name))
        .filter((node) => baseName(file.facts.text(node)) === name)
        .map((node) => graph.ownerOf(file, node)),
    );
    return {
      ...named,
      vertices: readers,
      reason: readers.length > 0 ? "all code that names this file counts" : undefined,
    };
  }

  private everything(path: string, reason: string): Subject {
    return { qualifiedName: this.nameOf(path), location: at(path, 0), vertices: [], reachesAll: true, reason };
  }

  private nameOf(path: string): string {
    return relativeTo(path, this.view.analysis.project.rootOf(path) ?? parentOf(path));
  }
}

function at(path: string, line: number): Location {
  const start = { line, character: 0 };
  return { path, range: { start, end: start } };
}

/** A node for each piece of code on some lines. Comments and blank lines have none. */
function codeIn({ facts }: SourceFile, first: number, last: number): Node[] {
  const { starts } = facts.lines;
  if (last < first || first >= starts.length) return [];
  const [start, end] = [starts[first], last + 1 < starts.length ? starts[last + 1] : Infinity];
  const found: Node[] = [];
  for (let node = facts.firstChild(MODULE_NODE); node < facts.size; node++) {
    if (facts.end(node) <= start || facts.start(node) >= end) node = facts.after(node) - 1;
    else if (facts.start(node) < facts.end(node) && facts.kind(node) !== Kind.Block && isOn(node)) found.push(node);
  }
  return found;

  /** A statement that spans the lines is on them only if it is a simple one. */
  function isOn(node: Node): boolean {
    const isSimple = facts.statement(node) === node && facts.all(Kind.Block, node).length === 0;
    return facts.start(node) >= start || isSimple;
  }
}

/** The innermost definition that ends at or after a line, and that code with this indent would be part of. */
function enclosingAt(file: SourceFile, line: number, indent: number): Place {
  const { facts } = file;
  const definitions = [...facts.all(Kind.Function), ...facts.all(Kind.Class)].sort((left, right) => right - left);
  const columnOf = (node: Node): number => file.range(node).start.character;
  const before = definitions.filter((node) => file.range(node).start.line < line);
  const found = indent > 0 ? before.find((node) => columnOf(node) < indent) : undefined;
  const isInLaterStatement =
    found !== undefined &&
    facts.children(MODULE_NODE).some((each) => each > found && file.range(each).start.line < line);
  return file.place(found === undefined || isInLaterStatement ? MODULE_NODE : found);
}
