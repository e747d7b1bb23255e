/**
 * What depends on when a module is loaded, though the module does nothing.
 *
 *     import shop                # elsewhere
 *     shop.cart.total()          # works only once someone has imported shop.cart
 */
import type { Reason } from "../../base/effects";
import { lastPart } from "../../base/words";
import { modulesRunBy } from "../../effects/imports";
import type { Load } from "../../imports/follower";
import type { Place, SourceFile } from "../../index/source-file";
import { isForTypeCheckers, isUnderGuard } from "../../ir/guards";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import type { Class } from "../../names/classes";
import type { Module } from "../../names/modules";
import type { Meaning, Names } from "../../names/names";
import { locate } from "../check/wording";
import type { Tracer } from "../trace/tracer";
import { isPatch } from "./outsiders";
import type { ImportUnit } from "./units";

export class Lateness {
  private readonly names: Names;
  private subclassListers: readonly Place[] | undefined;

  /** `tracer` has gone through an import of the file. */
  constructor(
    private readonly tracer: Tracer,
    private readonly file: SourceFile,
  ) {
    this.names = tracer.analysis.names;
  }

  /** `late` has the modules that would be loaded later. */
  doubt(unit: ImportUnit, late: ReadonlySet<Module>): Reason | undefined {
    for (const module of late) {
      const found = this.reliance(module, late) ?? this.overwriting(module, late) ?? this.listedSubclass(module);
      if (found) return found;
    }
    return this.rebinding(unit);
  }

  private reliance(module: Module, late: ReadonlySet<Module>): Reason | undefined {
    const { names } = this;
    const last = lastPart(module.name);
    for (const other of last === module.name ? [] : names.project.mentioning(last)) {
      const { facts } = other;
      const user = names.modules.of(other.path);
      if (late.has(user)) continue;
      // A package gets its submodule as a variable.
      const isIt = (node: Node): boolean =>
        facts.kind(node) === Kind.Name
          ? facts.scopeOf(node) === NO_NODE && names.modules.submodule(user, last) === module
          : facts.kind(node) === Kind.Attribute &&
            names.resolve(other, node).some((each) => each.kind === "module" && each.module === module);
      const use = facts.mentions(last).find((node) => isIt(node) && !this.isImportedFor(other, node, module));
      if (use !== undefined) return this.reason(other.place(use), `uses ${module.name} without importing it`);
    }
    return undefined;
  }

  /** Whether an import of a file's own is sure to have loaded a module by the time of a use. */
  private isImportedFor(other: SourceFile, use: Node, module: Module): boolean {
    const { facts } = other;
    if (isForTypeCheckers(facts, use)) return true;
    const root = facts.attributeRoot(use);
    const comesFirst = (alias: Node): boolean => {
      const frame = facts.frame(alias);
      if (isForTypeCheckers(facts, alias)) return facts.reaching(root).bindings.includes(facts.boundName(alias));
      if (frame !== MODULE_NODE) return facts.contains(frame, use);
      if (isUnderGuard(facts, alias)) return isUnderGuard(facts, use);
      // Any import of this file may move, and goes only where its own name is used.
      const isRoot = facts.text(facts.boundName(alias)) === facts.text(root) && facts.scopeOf(root) === MODULE_NODE;
      return other !== this.file || isRoot;
    };
    const starts = [...facts.all(Kind.Alias).filter(comesFirst), ...facts.all(Kind.StarImport)]
      .flatMap((each) =>
        modulesRunBy(this.names, other, facts.parent(each), facts.kind(each) === Kind.Alias ? each : undefined),
      )
      .flatMap((each) => each.module ?? []);
    const isKept = ({ from, conditions }: Load): boolean => from !== this.tracer.module && conditions.length === 0;
    return starts.includes(module) || this.tracer.graph.reach(isKept, starts).has(module);
  }

  /** Loading `shop.cart` sets `cart` in the package, over a function of that name. */
  private overwriting(module: Module, late: ReadonlySet<Module>): Reason | undefined {
    const { names } = this;
    const parent = names.modules.packagesAbove(module).at(-1);
    const file = parent && !late.has(parent) ? names.fileOf(parent) : undefined;
    const name = lastPart(module.name);
    const [binding] = file?.facts.variables(MODULE_NODE).get(name)?.bindings ?? [];
    if (!file || binding === undefined) return undefined;
    const isItself = names.member(parent!, name).every((each) => each.kind === "module" && each.module === module);
    return isItself ? undefined : this.reason(file.place(binding), `binds ${name}, which ${module.name} would replace`);
  }

  /** `Plugin.__subclasses__()` lists only the classes that have been made. */
  private listedSubclass(module: Module): Reason | undefined {
    const { names, tracer } = this;
    const file = tracer.record.modules.get(module);
    if (!file || !names.project.isInWorkspace(file.path)) return undefined;
    this.subclassListers ??= [
      ...new Set([...names.project.mentioning("__subclasses__"), ...tracer.record.modules.values()]),
    ].flatMap((other) =>
      other.facts
        .mentions("__subclasses__")
        .filter((node) => other.facts.kind(node) === Kind.Attribute)
        .map((node) => other.place(node)),
    );
    for (const cls of this.subclassListers.length ? file.facts.all(Kind.Class) : []) {
      const bases = names.classes.lineage(file.place(cls)).order.filter((each) => each.file !== file);
      const lister = this.subclassListers.find((each) => bases.some((base) => this.mayList(each, base)));
      if (lister) return this.reason(lister, `may look for ${file.facts.text(cls)} among a class's subclasses`);
    }
    return undefined;
  }

  private mayList({ file, node }: Place, base: Class): boolean {
    const { names } = this;
    const classes = names.resolve(file, file.facts.object(node)).flatMap((each) => names.classes.of(each) ?? []);
    if (classes.length) return classes.includes(base);
    return file === base.file || [file, base.file].every(({ path }) => names.project.isInWorkspace(path));
  }

  /** `from a import x` takes the value that `x` has at that moment. */
  private rebinding({ statement, aliases }: ImportUnit): Reason | undefined {
    const { names, file } = this;
    if (file.facts.kind(statement) !== Kind.ImportFrom) return undefined;
    const source = names.imported(file, file.facts.text(statement));
    const isSource = (each: Meaning): boolean =>
      each.kind === "module"
        ? source.kind === "module" && each.module === source.module
        : each.kind === "library" && source.kind === "library" && each.name === source.name;
    const origin = source.kind === "module" ? names.fileOf(source.module) : undefined;
    for (const name of aliases.map((alias) => file.facts.text(alias))) {
      for (const other of new Set([...(origin ? [origin] : []), ...names.project.mentioning(name)])) {
        const { facts } = other;
        const rebinds = (node: Node): boolean => {
          const outer = facts.parent(node);
          if (facts.kind(outer) === Kind.Global) return other === origin;
          const isStore = facts.kind(node) === Kind.Attribute && facts.has(node, Flag.Store);
          if (isStore) return names.resolve(other, facts.object(node)).some(isSource);
          if (facts.kind(node) !== Kind.String || !isPatch(facts, outer)) return false;
          if (facts.text(node) === name) return names.resolve(other, facts.child(outer, 1)).some(isSource);
          return (
            facts.text(node) === `${source.kind === "module" ? source.module.name : file.facts.text(statement)}.${name}`
          );
        };
        const node = facts.mentions(name).find(rebinds);
        if (node !== undefined) return this.reason(other.place(node), `may give ${name} another value before its use`);
      }
    }
    return undefined;
  }

  private reason(place: Place, does: string): Reason {
    return { text: `${this.names.modules.of(place.file.path).name} ${does}`, location: locate(place) };
  }
}
