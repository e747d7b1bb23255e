/** The definitions of a file, with names and ids. */
import {
  moduleId,
  type ModuleInfo,
  type Origin,
  type SymbolId,
  type SymbolInfo,
  type SymbolKind,
} from "../base/answers";
import { memoized, remember } from "../base/collections";
import type { Range } from "../base/positions";
import { lastPart } from "../base/words";
import type { Analysis } from "../flow/analysis";
import type { Project } from "../index/project";
import type { Place, SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind, Part } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { dynamicBindings } from "../names/exports";

export interface Entry {
  /** A Function, a Lambda, a Class or the Module; for a variable, the Name or the string that first binds it. */
  readonly node: Node;
  readonly nameNode: Node;
  /** Dotted, without the module. */
  readonly localName: string;
  readonly name: string;
  /** Tells apart the entries of one file that share a local name. */
  readonly key: string;
  readonly kind: SymbolKind;
  readonly origin: Origin | undefined;
  readonly parent: Entry | undefined;
  readonly children: Entry[];
}

export class SymbolTable {
  readonly byNode = new Map<Node, Entry>();
  readonly byKey = new Map<string, Entry>();
  readonly module: Entry = {
    node: MODULE_NODE,
    nameNode: NO_NODE,
    localName: "",
    name: "",
    key: "",
    kind: "module",
    origin: undefined,
    parent: undefined,
    children: [],
  };
  private readonly counts = new Map<string, number>();

  constructor(private readonly facts: Facts) {
    this.byNode.set(MODULE_NODE, this.module);
    this.byKey.set("", this.module);
    for (let node = 1; node < facts.size; node++) {
      const kind = facts.kind(node);
      if (kind === Kind.Function || kind === Kind.Class)
        this.add(node, facts.child(node, Part.Name), facts.owner(node));
      else if (kind === Kind.Lambda && !this.byNode.has(node)) this.addLambda(node);
      else if (kind === Kind.Name && facts.has(node, Flag.Store)) this.addVariable(node);
    }
    for (const { node, value, origin, object } of dynamicBindings(facts).known) {
      const bindings = facts.kind(object) === Kind.Name ? facts.reaching(object).bindings : [];
      const owner = object === NO_NODE ? MODULE_NODE : bindings.length === 1 ? facts.parent(bindings[0]) : NO_NODE;
      if (owner === MODULE_NODE || facts.kind(owner) === Kind.Class) this.addDynamic(node, value, owner, origin);
    }
  }

  private addLambda(lambda: Node): void {
    const statement = this.facts.parent(lambda);
    const isNamed =
      [Kind.Assign, Kind.AnnotatedAssign].includes(this.facts.kind(statement)) &&
      this.facts.kind(this.facts.target(statement)) === Kind.Name;
    this.add(
      lambda,
      isNamed ? this.facts.target(statement) : NO_NODE,
      this.facts.owner(lambda),
      isNamed ? "lambda" : undefined,
    );
  }

  private addVariable(name: Node): void {
    const { facts } = this;
    const scope = facts.scopeOf(name);
    if (scope !== MODULE_NODE && facts.kind(scope) !== Kind.Class) return;
    let statement = facts.parent(name);
    while ([Kind.Tuple, Kind.List, Kind.Star].includes(facts.kind(statement))) statement = facts.parent(statement);
    if (![Kind.Assign, Kind.AnnotatedAssign, Kind.TypeAlias].includes(facts.kind(statement))) return;
    if (name === facts.target(statement) && facts.kind(facts.lastChild(statement)) === Kind.Lambda) return;
    if (!this.counts.has(localNameIn(this.byNode.get(scope), facts.text(name)))) this.add(name, name, scope);
  }

  private addDynamic(name: Node, value: Node, owner: Node, origin: Origin): void {
    const anonymous = this.byNode.get(value);
    if (anonymous) anonymous.parent?.children.splice(anonymous.parent.children.indexOf(anonymous), 1);
    const bindings = this.facts.kind(value) === Kind.Name ? this.facts.reaching(value).bindings : [];
    const isFunction =
      bindings.length > 0 && bindings.every((binding) => this.facts.kind(this.facts.parent(binding)) === Kind.Function);
    this.add(anonymous ? value : name, name, owner, origin, isFunction);
  }

  private add(node: Node, nameNode: Node, owner: Node, origin?: Origin, isFunction = false): void {
    const { facts } = this;
    const parent = this.byNode.get(owner) ?? this.module;
    const name = facts.text(nameNode === NO_NODE ? node : nameNode);
    const localName = localNameIn(parent, name);
    const count = (this.counts.get(localName) ?? 0) + 1;
    const callable = parent.kind === "class" ? "method" : "function";
    const kind =
      isFunction || facts.isFunction(node) ? callable : facts.kind(node) === Kind.Class ? "class" : "variable";
    const key = localName.replaceAll("#", "%23") + (count > 1 ? `~${count}` : "");
    const entry: Entry = {
      node,
      nameNode,
      localName,
      name,
      key,
      kind,
      origin: origin ?? (isEmbedded(facts, node) ? "exec" : undefined),
      parent,
      children: [],
    };
    this.counts.set(localName, count);
    this.byNode.set(node, entry);
    this.byKey.set(key, entry);
    parent.children.push(entry);
  }
}

function localNameIn(parent: Entry | undefined, name: string): string {
  return parent?.localName ? `${parent.localName}.${name}` : name;
}

function isEmbedded(facts: Facts, node: Node): boolean {
  for (let each = node; each > MODULE_NODE; each = facts.parent(each))
    if (facts.kind(each) === Kind.Embedded) return true;
  return false;
}

export const symbolTable = memoized((file: SourceFile) => new SymbolTable(file.facts));

/** An anonymous lambda has an entry, as it can be called, but is no row of an outline. */
export function isNamed(entry: Entry): boolean {
  return entry.nameNode !== NO_NODE;
}

function symbolId({ file, node }: Place): SymbolId {
  return `${file.path}#${symbolTable(file).byNode.get(node)?.key ?? `@${node}`}`;
}

/** The definition that an id names in the present version of its file. */
export function placeOf(project: Project, id: SymbolId): Place | undefined {
  const separator = id.lastIndexOf("#");
  const path = id.slice(0, separator);
  const file = separator < 0 || project.templates.has(path) ? undefined : project.file(path);
  const key = id.slice(separator + 1);
  if (!file) return undefined;
  const node = key.startsWith("@") ? Number(key.slice(1)) : symbolTable(file).byKey.get(key)?.node;
  return node !== undefined && node >= 0 && node < file.facts.size ? file.place(node) : undefined;
}

/** The name that a definition goes by: a lambda's is that of its variable. */
export function nameOf({ file, node }: Place): string {
  return file.facts.kind(node) === Kind.Lambda
    ? (symbolTable(file).byNode.get(node)?.name ?? "")
    : file.facts.text(node);
}

/** Where a Name, an Attribute, an Alias or a string spells its last name. */
export function nameRange({ facts }: SourceFile, node: Node): Range {
  const [start, end] = [facts.start(node), facts.end(node)];
  switch (facts.kind(node)) {
    case Kind.Attribute:
      return facts.lines.range(facts.attributeStart(node), end);
    case Kind.Alias:
    case Kind.Keyword:
      return facts.lines.range(start, Math.min(end, start + facts.text(node).length));
    case Kind.String: {
      const length = /[^.:]*$/.exec(facts.text(node))?.[0].length ?? 0;
      return end - start === facts.text(node).length + 2
        ? facts.lines.range(end - 1 - length, end - 1)
        : facts.lines.range(start, end);
    }
    default:
      return facts.lines.range(start, end);
  }
}

/** Describes definitions for one revision. */
export class Symbols {
  private readonly infos = new Map<Place, SymbolInfo>();

  constructor(private readonly analysis: Analysis) {}

  module(path: string): ModuleInfo {
    const { project, names } = this.analysis;
    return {
      id: moduleId(path),
      path,
      name: names.modules.of(path).name,
      root: project.isInLibrary(path) ? undefined : project.rootOf(path),
    };
  }

  /** Takes an entry's node, or any other Name or Attribute that is stored to. */
  info(place: Place): SymbolInfo {
    return remember(this.infos, place, () => this.describe(place));
  }

  /** The innermost function with a name whose run evaluates a node, or the module. */
  caller(file: SourceFile, node: Node): Place {
    let frame = file.facts.frame(node);
    while (file.facts.kind(frame) === Kind.Lambda && nameOf(file.place(frame)) === "<lambda>")
      frame = file.facts.frame(frame);
    return file.place(frame);
  }

  private describe(place: Place): SymbolInfo {
    const { file, node } = place;
    const { facts, path } = file;
    const table = symbolTable(file);
    const entry = table.byNode.get(node);
    const moduleName = this.analysis.names.modules.of(path).name;
    const id = symbolId(place);
    if (node === MODULE_NODE) {
      const name = lastPart(moduleName);
      return {
        id,
        name,
        qualifiedName: moduleName,
        kind: "module",
        path,
        range: file.range(node),
        nameRange: facts.lines.range(0, 0),
        keywordLine: 0,
      };
    }
    const name = entry?.name ?? facts.text(node);
    const scope = facts.kind(node) === Kind.Attribute ? facts.owner(facts.owner(node)) : facts.owner(node);
    const parent =
      entry?.parent ??
      table.byNode.get(facts.kind(facts.parent(node)) === Kind.Parameter ? facts.scopeOf(node) : scope);
    const isDefinition = facts.isFunction(node) || facts.kind(node) === Kind.Class;
    const isStatement = facts.kind(node) === Kind.Function || facts.kind(node) === Kind.Class;
    const nameNode = entry ? entry.nameNode : node;
    const keywordStart = isDefinition ? facts.keywordStart(node) : facts.start(node);
    const isOwnRange = isStatement || nameNode === NO_NODE || facts.kind(facts.parent(node)) === Kind.Parameter;
    return {
      id,
      name,
      qualifiedName: `${moduleName}.${entry?.localName ?? localNameIn(parent, name)}`,
      kind: entry?.kind ?? "variable",
      path,
      range: file.range(isOwnRange ? node : facts.statement(nameNode)),
      nameRange:
        nameNode === NO_NODE
          ? facts.lines.range(keywordStart, keywordStart + "lambda".length)
          : nameRange(file, nameNode),
      keywordLine: facts.lines.line(keywordStart),
      owner: parent?.kind === "class" ? parent.name : undefined,
      outer: entry && (parent?.kind === "function" || parent?.kind === "method") ? parent.name : undefined,
      origin: entry?.origin,
    };
  }
}
