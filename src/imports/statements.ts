/** What the `import` and `from` statements do. */
import { lastPart } from "../base/words";
import type { Work } from "../base/work";
import type { Place, SourceFile } from "../index/source-file";
import { importSteps } from "../interpret/imports";
import { attributeChain, importedPath } from "../ir/chains";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import { isStandardModule } from "../knowledge/python";
import { comesWith, isRemoved, removedIn } from "../knowledge/standard-modules";
import type { Module } from "../names/modules";
import { isLazy } from "../semantics/laziness";
import { mayBeBuilt, steersImports } from "./hidden-names";
import { mayBeProvided } from "./injected-names";
import { Has, type ModuleState } from "./namespace";
import type { ImportSystem } from "./system";

const BEFORE_LAZY_IMPORTS = { text: () => "sys.version_info < (3, 15)" };

export class Statements {
  /** The modules that lazy imports have named. A package imports such a submodule when it is asked for it. */
  readonly promised = new Set<Module | undefined>();
  /** A lazy import raises where its name is used. */
  private readonly uses = new Map<Place, Place>();

  constructor(private readonly system: ImportSystem) {}

  /** `isSure` tells whether the statement is sure to run once its module does. */
  *run({ file, node }: Place, isSure: boolean): Work<void> {
    const { system } = this;
    const { facts } = file;
    const own = system.names.modules.of(file.path);
    let source: Module | undefined;
    for (let alias = facts.firstChild(node); alias < facts.after(node); alias = facts.after(alias)) {
      if (facts.kind(alias) === Kind.StarImport) yield* this.star(file.place(alias), own, isSure);
      if (facts.kind(alias) !== Kind.Alias || system.options.without?.has(file.place(alias))) continue;
      const lazy = isLazy(system.names.modules, file, alias, system.target);
      // A thorough follower is to hear of each Alias that needs the module.
      if (lazy === false)
        source = yield* this.alias(file.place(alias), system.follower.isThorough ? undefined : source);
      else if (lazy === undefined) yield* system.under([BEFORE_LAZY_IMPORTS], () => this.alias(file.place(alias)));
      if (lazy !== false) this.promise(file, alias);
      const name = facts.boundName(alias);
      const state = facts.scopeOf(name) === MODULE_NODE ? system.ownState(own) : undefined;
      state?.bind(facts.text(name), isSure);
      if (state && lazy !== false)
        state.pending.set(facts.text(name), [...(state.pending.get(facts.text(name)) ?? []), alias]);
    }
  }

  /** Sets off the lazy imports that bind a name. `import a.b` runs `a.b` only once that is asked of `a`. */
  *resume(module: Module, name: string, use: Place): Work<void> {
    const { system } = this;
    const { file, pending } = system.ownState(module)!;
    const aliases = pending.get(name) ?? [];
    const read = use.file.facts.kind(use.node) === Kind.Name ? attributeChain(use.file.facts, use.node) : [name];
    // It stays pending if it raises, or if this use is not sure to happen.
    let waiting = aliases;
    pending.delete(name);
    try {
      const unfinished: Node[] = [];
      for (const alias of aliases) {
        const parts = importedPath(file.facts, alias) ?? [name];
        const other = parts.findIndex((part, at) => part !== read[at]);
        this.uses.set(file.place(alias), use);
        if (other < 0) yield* this.alias(file.place(alias));
        else yield* this.dotted(parts.slice(0, other).join("."), file.place(alias));
        if (other >= 0) unfinished.push(alias);
      }
      if (system.conditions.length === 0) waiting = unfinished;
    } finally {
      if (waiting.length) pending.set(name, waiting);
    }
  }

  private promise(file: SourceFile, alias: Node): void {
    const { facts } = file;
    const from = facts.text(facts.parent(alias));
    for (const step of importSteps(from + (/[^.]$/.test(from) ? "." : "") + facts.text(alias)))
      this.promised.add(this.system.names.modules.find(file, step));
  }

  /** Runs each package of a dotted name, and gives its last module if that has been found. */
  *dotted(written: string, site: Place): Work<Module | undefined> {
    const { system } = this;
    const steps = importSteps(written);
    const guess = system.names.modules.find(site.file, steps[0], false) ? undefined : this.find(site.file, steps[0]);
    if (!guess) return yield* this.descend(written, steps, site);
    // It is beside the file, or in a folder that another file adds to `sys.path`. It may as well be a library's name.
    if (!system.follower.isThorough || guess.path === site.file.path)
      return yield* this.descend(written, steps, site, true);
    const isFound = { text: () => `${steps[0]} is the project's ${guess.name}` };
    return yield* system.under([isFound], () => this.descend(written, steps, site));
  }

  private *descend(written: string, steps: readonly string[], site: Place, isAbsent = false): Work<Module | undefined> {
    const { system } = this;
    let found: Module | undefined;
    const modules = steps.map((step) => (isAbsent ? undefined : this.find(site.file, step)));
    // A submodule outlives a package that has raised, and Python then does not try that again, unless it is to be bound.
    const cached = modules.findLastIndex((each) => each && system.stateOf(each));
    const bindsTop = site.file.facts.kind(site.file.facts.parent(site.node)) === Kind.Import;
    for (const [at, step] of steps.entries()) {
      const module = modules[at];
      if (at < cached && module && system.hasRaised(module) && !(bindsTop && at === 0)) continue;
      if (!module) {
        yield* system.load(written, undefined, site);
        return void this.notFound(written, step, found, site);
      }
      yield* system.load(step, module, site);
      found = system.names.modules.firstPortion(module);
    }
    return found;
  }

  /** A stand-in for a standard module counts only once Python has dropped its own. */
  private find(file: SourceFile, name: string): Module | undefined {
    const { names, target } = this.system;
    const module = names.modules.find(file, name);
    const isHidden =
      module?.path !== undefined &&
      removedIn(name) &&
      names.project.isInLibrary(module.path) &&
      comesWith(name, target);
    return isHidden ? undefined : module;
  }

  private notFound(written: string, step: string, parent: Module | undefined, site: Place): void {
    const { system } = this;
    const [top] = written.split(".", 1);
    if (!parent && isStandardModule(top)) {
      const isThere = comesWith(top, system.target);
      // Those that were dropped of late have stand-ins, which may be installed.
      const isGone = isThere === false && (!isRemoved(top, system.target) || removedIn(top) === 300);
      if (isGone && system.guards > 0) throw system.raised("ModuleNotFoundError", site);
      if (!isThere) system.risk ??= `Python has ${top}`;
      return;
    }
    const name = lastPart(step);
    const file = parent && system.names.fileOf(parent);
    const isMissing =
      parent?.folders.length &&
      file &&
      !parent.isCompiled &&
      !steersImports(file.facts) &&
      !steersImports(site.file.facts) &&
      system.namespaces.has(parent, undefined, name) === Has.No &&
      system.lookups.isSurelyFound(site.file, written) &&
      !mayBeBuilt(system.names, parent, name) &&
      !mayBeProvided(system.names, parent);
    if (isMissing)
      system.fail("ModuleNotFoundError", this.uses.get(site) ?? site, { kind: "no-module", module: parent, name });
    else system.risk ??= parent ? `${parent.name}.${name} can be imported` : `${top} is installed`;
  }

  /** Gives the module of a `from` statement, which is `known` if an earlier Alias has run it. */
  private *alias(site: Place, known?: Module): Work<Module | undefined> {
    const { facts } = site.file;
    const statement = facts.parent(site.node);
    const name = facts.text(site.node);
    if (facts.kind(statement) === Kind.Import) return void (yield* this.dotted(name, site));
    const source = facts.text(statement);
    const module = known ?? (yield* this.dotted(source, site));
    if (module) yield* this.member(module, name, site, "ImportError");
    else if (source !== "__future__" && isStandardModule(source.split(".", 1)[0]))
      this.system.risk ??= `${source} has ${name}`;
    return module;
  }

  /** What a package lacks is imported as its submodule, which counts even while that is half run. */
  private *member(module: Module, name: string, site: Place, exception: string): Work<void> {
    const { system } = this;
    const { names, lookups } = system;
    const has = yield* lookups.get(module, name, site);
    const submodule = names.modules.submodule(module, name);
    if (submodule && (has !== Has.Yes || this.isSubmoduleBound(module, name)))
      return yield* system.load(submodule.name, submodule, site);
    if (has === Has.Yes) return;
    const { facts } = site.file;
    const isSure = has === Has.No && lookups.isSurelyFound(site.file, facts.text(facts.parent(site.node)));
    const lack = isSure ? lookups.lack(module, name, site.file) : undefined;
    const isBuilt = lack?.kind === "missing" && module.folders.length > 0 && mayBeBuilt(names, module, name);
    if (lack && !isBuilt) return system.fail(exception, this.uses.get(site) ?? site, lack);
    // A folder that is no package may be anything, and an extension module has no names that we could read.
    if (module.folders.length && (isBuilt || module.path === undefined))
      yield* system.load(`${module.name}.${name}`, undefined, site);
    system.risk ??= `${module.name} has ${name}`;
  }

  /** Whether a package's name stands for its submodule. It has run already, but this import needs it too. */
  private isSubmoduleBound(module: Module, name: string): boolean {
    const { names } = this.system;
    const submodule = names.modules.submodule(module, name);
    return names.member(module, name).every((each) => each.kind === "module" && each.module === submodule);
  }

  private *star(site: Place, own: Module, isSure: boolean): Work<void> {
    const { system } = this;
    const { names, namespaces } = system;
    const module = yield* this.dotted(site.file.facts.text(site.file.facts.parent(site.node)), site);
    const file = module && names.fileOf(module);
    if (!file) return void Object.assign(system.ownState(own) ?? {}, { isOpen: true });
    const source = system.stateOf(module);
    const hasList = source ? source.bound.has("__all__") : names.exportList(file) !== undefined;
    const exact = hasList ? namespaces.exactExports(file) : undefined;
    for (const name of hasList ? (names.exportList(file)?.names ?? []) : []) {
      if (exact || names.modules.submodule(module, name)) yield* this.member(module, name, site, "AttributeError");
    }
    const pending = source && !exact ? [...source.pending.keys()] : [];
    // Names are copied one by one, so what a lazy import runs may find some of them.
    if (pending.length && system.stateOf(own)) this.copyNames(source!, system.ownState(own)!, false);
    for (const name of pending) yield* this.resume(module, name, site);
    const state = system.ownState(own);
    if (!state) return;
    if (!source) state.stars = [...state.stars, module];
    else this.copyNames(system.stateOf(module)!, state, isSure);
  }

  private copyNames(source: ModuleState, state: ModuleState, isSure: boolean): void {
    const { namespaces } = this.system;
    const hasList = source.bound.has("__all__");
    const exact = hasList ? namespaces.exactExports(source.file) : undefined;
    for (const name of exact ?? []) state.bind(name, isSure);
    for (const [name, isBound] of source.bound) {
      if (hasList ? namespaces.mayExport(source.file, name) : !name.startsWith("_"))
        state.bind(name, isSure && isBound && !hasList);
    }
    if (exact) return;
    // Under a condition, the star may as well run later, when its source has got further.
    const isCut = source.isRunning && this.system.conditions.length === 0;
    state.stars = [...new Set([...state.stars, ...source.stars, ...(isCut ? [] : [source.module])])];
    state.isOpen ||= source.isOpen;
  }
}
