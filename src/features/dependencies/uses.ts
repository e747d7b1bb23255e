/**
 * What the workspace uses of another package, and where.
 *
 *     from lib import Client            # lib.Client, by its path
 *     client = Client(timeout=3)        # lib.Client, by its alias
 *     client.get("/")                   # lib.core.Client.get, by the value of `client`
 */
import type { Tier } from "../../base/answers";
import { remember } from "../../base/collections";
import { compareText } from "../../base/paths";
import type { Dependency, DependencyUse } from "../../base/versions";
import type { Work } from "../../base/work";
import { isInDoubt, Trait, type Value } from "../../flow/values/value";
import { nameRange, Symbols } from "../../graph/symbols";
import type { View } from "../../graph/view";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import { type Class, hasDecorator } from "../../names/classes";
import { implicitCallsAt, isDirect } from "../../semantics/implicit-calls";
import { parametersOfFunction } from "../diff/parameters";
import { roleOf } from "./roles";

const topOf = (dotted: string): string => dotted.split(".", 1)[0];

/** The top-level modules that the workspace imports and does not hold, the most used first. */
export function dependencies({ analysis: { names, project } }: View): Dependency[] {
  const importers = new Map<string, Set<SourceFile>>();
  for (const file of project.indexed()) {
    for (const top of importedNames(file.facts).map(topOf).filter(Boolean)) {
      const module = names.modules.find(file, top);
      const home = module?.path ?? module?.folders[0];
      if (home === undefined || project.isInLibrary(home))
        remember(importers, top, () => new Set<SourceFile>()).add(file);
    }
  }
  return [...importers]
    .map(([name, files]) => ({ name, files: files.size, isStandard: isStandardModule(name) }))
    .sort(
      (left, right) =>
        Number(left.isStandard) - Number(right.isStandard) ||
        right.files - left.files ||
        compareText(left.name, right.name),
    );
}

function importedNames(facts: Facts): string[] {
  const aliases = facts.all(Kind.Import).flatMap((statement) => facts.children(statement));
  return [...aliases, ...facts.all(Kind.ImportFrom)].map((node) => facts.text(node));
}

/** `packages` are dotted names, and all below them counts. By path, then by position. */
export function* usesOf(view: View, packages: readonly string[]): Work<DependencyUse[]> {
  const found: DependencyUse[][] = [];
  for (const file of view.analysis.project.indexed()) {
    found.push(new FileUses(view, file, packages).all());
    yield;
  }
  return found.flat();
}

/** A name of the package that an expression stands for. */
type Meant = Pick<DependencyUse, "name" | "by" | "tier" | "isOnClass">;

class FileUses {
  private readonly facts: Facts;
  private readonly found: DependencyUse[] = [];
  /** The modules of the packages that the file imports with a star. */
  private readonly stars: readonly string[];

  constructor(
    private readonly view: View,
    private readonly file: SourceFile,
    private readonly packages: readonly string[],
  ) {
    this.facts = file.facts;
    const stars = view.analysis.names.starImports(file).map((star) => file.facts.text(star));
    this.stars = stars.filter((name) => this.isWanted(name));
  }

  all(): DependencyUse[] {
    const { facts } = this;
    for (let node = 1; node < facts.size; node++) {
      const kind = facts.kind(node);
      if (kind === Kind.Alias || kind === Kind.StarImport) this.addImport(node);
      else if (kind === Kind.Class) this.addOverrides(this.file.place(node));
      else if (kind === Kind.Attribute || (kind === Kind.Name && !facts.has(node, Flag.Store))) this.addName(node);
      for (const { receiver, methods, node: site } of implicitCallsAt(facts, node).filter(isDirect))
        for (const meant of this.meantBy(receiver, (value) => this.specialMember(value, methods)))
          this.add(site, meant, { kind: "call" });
    }
    return this.found.sort((left, right) => left.range.start.line - right.range.start.line);
  }

  private isWanted(name: string): boolean {
    return this.packages.some(
      (each) => name.startsWith(each) && (name.length === each.length || name[each.length] === "."),
    );
  }

  private add(node: Node, meant: Meant, role: Pick<DependencyUse, "kind" | "call" | "signature" | "defines">): void {
    if (this.isWanted(meant.name))
      this.found.push({ path: this.file.path, range: nameRange(this.file, node), ...meant, ...role });
  }

  private addImport(node: Node): void {
    const name = this.importedAs(node, true);
    if (name) this.add(node, { name, by: "path", tier: "resolved" }, { kind: "import" });
  }

  /** The dotted name that an Alias imports, or the one that it binds: `import a.b` binds `a`. */
  private importedAs(alias: Node, isWhole: boolean): string | undefined {
    const { facts, file } = this;
    const statement = facts.parent(alias);
    const own = facts.text(alias);
    const isPlain = facts.kind(statement) === Kind.Import;
    const name = isPlain
      ? isWhole || facts.has(alias, Flag.Renamed)
        ? own
        : topOf(own)
      : [facts.text(statement), own].filter(Boolean).join(".");
    if (!this.packages.some((each) => topOf(each) === topOf(name))) return undefined;
    // The workspace's own module of that name hides the package.
    const { names, project } = this.view.analysis;
    const path = names.modules.find(file, topOf(name))?.path;
    return path !== undefined && project.isInWorkspace(path) ? undefined : name;
  }

  private addName(node: Node): void {
    const { facts } = this;
    const spelled = this.spelled(node);
    // Only the whole of `lib.a.b` is a use.
    if (spelled && facts.isAttributeObject(node) && this.spelled(facts.parent(node))) return;
    const isCalled = facts.isCallee(node) || facts.kind(facts.parent(node)) === Kind.Decorator;
    const members =
      spelled || facts.kind(node) !== Kind.Attribute
        ? []
        : this.meantBy(facts.object(node), (value) => this.member(value, facts.text(node)));
    const named = spelled ? [spelled] : members;
    const called = isCalled ? this.meantBy(node, (value) => this.callee(value, named.length > 0)) : [];
    const passedOn = named.length + called.length === 0 && facts.kind(node) === Kind.Name ? this.reexported(node) : [];
    for (const meant of [...named, ...called, ...passedOn])
      this.add(node, meant, roleOf(this.view.analysis, this.file, node));
  }

  /** The name that an expression spells, from an import on. */
  private spelled(node: Node): Meant | undefined {
    const { facts, file } = this;
    const { names, flow } = this.view.analysis;
    if (facts.kind(node) === Kind.Attribute) {
      const object = facts.object(node);
      const owner = this.spelled(object);
      const isObject = owner && flow.values(file, object).some(({ kind }) => kind === "instance");
      return owner && !isObject
        ? { name: `${owner.name}.${facts.text(node)}`, by: "path", tier: "resolved" }
        : undefined;
    }
    if (facts.kind(node) !== Kind.Name) return undefined;
    const { bindings } = facts.reaching(node);
    for (const binding of bindings) {
      const name = facts.kind(facts.parent(binding)) === Kind.Alias && this.importedAs(facts.parent(binding), false);
      if (name) return { name, by: "alias", tier: "resolved" };
    }
    const star =
      bindings.length > 0
        ? undefined
        : this.stars.findLast((each) => {
            const source = names.imported(file, each);
            const text = facts.text(node);
            return source.kind === "module"
              ? names.isExported(source.module, text) && names.member(source.module, text).length > 0
              : names
                  .meanings(file, node)
                  .some((meaning) => meaning.kind === "library" && meaning.name === `${each}.${text}`);
          });
    return star === undefined ? undefined : { name: `${star}.${facts.text(node)}`, by: "star", tier: "resolved" };
  }

  /** What the file has through a module of the workspace that imports it. */
  private reexported(node: Node): Meant[] {
    return this.view.analysis.names.meanings(this.file, node).flatMap((meaning): Meant[] => {
      const holder = meaning.kind === "binding" ? meaning.file.facts.parent(meaning.node) : MODULE_NODE;
      const isDefinition =
        meaning.kind === "binding" && [Kind.Class, Kind.Function].includes(meaning.file.facts.kind(holder));
      const name = isDefinition
        ? this.nameOf(meaning.file.place(holder))
        : meaning.kind === "library"
          ? meaning.name
          : undefined;
      return name === undefined ? [] : [{ name, by: "value", tier: "resolved" }];
    });
  }

  /** Asks each value of an expression; where those are not known, each that flows there through the workspace. */
  private meantBy(node: Node, ask: (value: Value) => string | undefined): Meant[] {
    const { analysis, results } = this.view;
    const found = new Map<string, Meant>();
    const take = (values: readonly Value[], tier: Tier): void => {
      for (const value of values) {
        const name = ask(value);
        if (name !== undefined)
          remember(found, name, () => ({
            name,
            by: "value" as const,
            tier,
            isOnClass: value.kind === "class" && !name.endsWith(".__init__"),
          }));
      }
    };
    const near = analysis.flow.values(this.file, node);
    take(near, "resolved");
    if (results && isInDoubt(near)) take(results.values(this.file, node), "possible");
    return [...found.values()];
  }

  private member(owner: Value, name: string): string | undefined {
    if (owner.kind === "object") return `${owner.type}.${name}`;
    if (owner.kind === "library") return `${owner.name}.${name}`;
    if (owner.kind === "module")
      return this.nameOf(this.view.analysis.names.fileOf(owner.module)?.place(MODULE_NODE))?.concat(`.${name}`);
    if (owner.kind === "super") return this.inherited(owner.after, name, true);
    return owner.kind === "class" || owner.kind === "instance" ? this.inherited(owner.cls, name, false) : undefined;
  }

  private specialMember(owner: Value, methods: readonly string[]): string | undefined {
    if (owner.kind !== "instance") return undefined;
    const method = methods.find((each) => this.view.analysis.names.classes.lookUp(owner.cls, each));
    return method && this.inherited(owner.cls, method, false);
  }

  /** What a call of a value runs, beside what its own name says. */
  private callee(value: Value, isNamed: boolean): string | undefined {
    if (value.kind === "instance") return this.inherited(value.cls, "__call__", false);
    if (isNamed) return undefined;
    if (value.kind === "library") return value.name;
    if (value.kind === "function")
      return value.filled > 0 || value.traits & (Trait.Wrapper | Trait.Override)
        ? undefined
        : this.nameOf(value.definition);
    if (value.kind !== "class") return undefined;
    // A decorator may give a subclass a constructor of its own.
    return (
      this.nameOf(value.cls) ??
      (value.cls.file.facts.isDecorated(value.cls.node) ? undefined : this.inherited(value.cls, "__init__", false))
    );
  }

  /** A member under the name of the nearest class outside the workspace, unless a class of the workspace has it first. */
  private inherited(cls: Class, name: string, skipsOwn: boolean): string | undefined {
    const { classes } = this.view.analysis.names;
    const { order, libraryBases } = classes.lineage(cls);
    for (const each of order.slice(Number(skipsOwn))) {
      const outside = this.nameOf(each);
      if (outside !== undefined && (name === "__init__" || classes.has(each, name))) return `${outside}.${name}`;
      if (classes.own(each, name).length > 0) return undefined;
    }
    // What a base without source has is not known, so only what no class here sets is taken to be its.
    const isSetHere = order.slice(Number(skipsOwn)).some((each) => classes.stores(each).has(name));
    const base = isSetHere ? undefined : libraryBases.find((each) => this.isWanted(each));
    return base && `${base}.${name}`;
  }

  private addOverrides(cls: Class): void {
    const { facts, file } = this;
    const { names } = this.view.analysis;
    for (const method of facts.children(facts.body(cls.node)).filter((each) => facts.kind(each) === Kind.Function)) {
      const name = facts.text(method) === "__init__" ? undefined : this.inherited(cls, facts.text(method), true);
      if (name === undefined) continue;
      const isSure = names.classes.lookUp(cls, facts.text(method), cls) ?? names.librarySource(name).length > 0;
      if (!isSure && !names.knowledge.describes(name)) continue;
      const parameters = parametersOfFunction(file.place(method), !hasDecorator(facts, method, "staticmethod"));
      const signature = { parameters, isAsync: facts.has(method, Flag.Async) };
      this.add(facts.definedName(method), { name, by: "value", tier: "resolved" }, { kind: "override", signature });
    }
  }

  /** The qualified name of a definition outside the workspace. */
  private nameOf(place: Place | undefined): string | undefined {
    const { analysis } = this.view;
    return !place || analysis.project.isInWorkspace(place.file.path)
      ? undefined
      : analysis.part(Symbols).info(place).qualifiedName;
  }
}
