/** Asking a module for a name, as an attribute, in a `from` import, or from one of its own functions. */
import type { Work } from "../base/work";
import type { Place, SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import { isBuiltinName } from "../knowledge/python";
import { parametersOf } from "../names/arguments";
import { isPrivate } from "../names/hierarchy";
import type { Module } from "../names/modules";
import type { Meaning } from "../names/names";
import { hasCompiledTwin, steersImports } from "./hidden-names";
import { isPatchedIn, mayBeInjected, mayBePromised } from "./injected-names";
import { Has } from "./namespace";
import { type Lack, Raised } from "./raised";
import type { ImportSystem } from "./system";

export class Lookups {
  constructor(private readonly system: ImportSystem) {}

  /** As `hasattr(module, name)`: it sets off a lazy import, and asks the module's `__getattr__`. */
  *get(module: Module, name: string, site: Place): Work<Has> {
    const { system } = this;
    const state = system.stateOf(module);
    if (state?.pending.has(name)) yield* system.statements.resume(module, name, site);
    const has = system.namespaces.has(module, state, name);
    if (has === Has.Yes || (has === Has.Maybe && state?.bound.has(name))) return has;
    const isHooked = state ? state.bound.has("__getattr__") : this.hooksOf(module).length > 0;
    return isHooked ? Math.max(has, yield* this.askHook(module, name, site)) : has;
  }

  /** Why a module that was asked for a name does not have it. Undefined if it may have it after all. */
  lack(module: Module, name: string, user: SourceFile): Lack | undefined {
    const { names, namespaces } = this.system;
    const state = this.system.stateOf(module);
    const file = names.fileOf(module);
    if (!file || hasCompiledTwin(names, file)) return undefined;
    // In a class, `a.__x` asks for another name.
    if (isPrivate(name) && user.facts.all(Kind.Class).length > 0) return undefined;
    if (state?.isRunning && namespaces.isBoundLater(state, name))
      return isPatchedIn(names, file, name) ? undefined : { kind: "early", module, name };
    const submodule = names.modules.submodule(module, name);
    // Code that was not followed may have imported a submodule that is not running.
    if (submodule) {
      const isUnset = this.system.stateOf(submodule)?.isRunning && !mayBePromised(names, name);
      return isUnset ? { kind: "submodule", module, name } : undefined;
    }
    if (state?.isRunning && state.module !== this.system.current.module && names.member(module, name).length)
      return { kind: "early", module, name };
    const isInDoubt = steersImports(user.facts) || steersImports(file.facts) || mayBeInjected(names, file, name);
    return isInDoubt ? undefined : { kind: "missing", module, name };
  }

  /** Reads `a.b.c`, as far as it goes through modules. With a target, the last name is set and not read. */
  *readChain(file: SourceFile, root: Node, owner: Module): Work<void> {
    const { system } = this;
    const { facts } = file;
    let module: Module | undefined = owner;
    for (let inner = root; module && facts.isAttributeObject(inner); inner = facts.parent(inner)) {
      const attribute = facts.parent(inner);
      const name = facts.text(attribute);
      module = system.names.modules.firstPortion(module);
      if (facts.has(attribute, Flag.Store | Flag.Delete)) return system.ownState(module)?.bind(name, false);
      const site = file.place(attribute);
      const isAbsent = (yield* this.get(module, name, site)) === Has.No;
      const submodule: Module | undefined = isAbsent ? system.names.modules.submodule(module, name) : undefined;
      const isPromised = submodule !== undefined && system.statements.promised.has(submodule);
      if (isPromised) yield* system.load(submodule.name, submodule, site);
      const lack = isAbsent && !isPromised ? this.lack(module, name, file) : undefined;
      if (lack) return system.fail("AttributeError", site, lack);
      module = facts.isAttributeObject(attribute) ? this.moduleIn(module, name) : undefined;
    }
  }

  /** The module that a Name is, if imports alone bind it. */
  moduleAt(file: SourceFile, name: Node): Module | undefined {
    const { bindings } = file.facts.reaching(name);
    const isImported = bindings.length > 0 && bindings.every((each) => this.isSureImport(file, each));
    return isImported ? onlyModule(this.system.names.meanings(file, name)) : undefined;
  }

  private moduleIn(owner: Module, name: string): Module | undefined {
    const { names } = this.system;
    const file = names.fileOf(owner);
    const bindings = file?.facts.variables(MODULE_NODE).get(name)?.bindings ?? [];
    return bindings.every((each) => this.isSureImport(file!, each)) ? onlyModule(names.member(owner, name)) : undefined;
  }

  private isSureImport(file: SourceFile, binding: Node): boolean {
    const { facts } = file;
    const alias = facts.parent(binding);
    if (facts.kind(alias) !== Kind.Alias || this.isShadowed(file, alias)) return false;
    return this.isSurelyFound(
      file,
      facts.text(facts.kind(facts.parent(alias)) === Kind.Import ? alias : facts.parent(alias)),
    );
  }

  /** `import a.b as c` gives whatever `a` holds as `b`, as after `from .b import b`. */
  private isShadowed(file: SourceFile, alias: Node): boolean {
    const { names } = this.system;
    const { facts } = file;
    const [, above, last] = /^(.+)\.(.+)$/.exec(facts.text(alias)) ?? [];
    const parent = above && facts.has(alias, Flag.Renamed) ? names.modules.find(file, above) : undefined;
    return parent !== undefined && !onlyModule(names.member(parent, last));
  }

  /** Whether an import can only lead where we take it to: not so if that rests on how the program is started. */
  isSurelyFound(file: SourceFile, written: string): boolean {
    const { names } = this.system;
    if (written.startsWith(".")) return true;
    const [top] = written.split(".", 1);
    const module = names.modules.find(file, top, false);
    if (!module || module.name === top) return module !== undefined;
    return module.path !== file.path && !names.isKnownLibrary(top) && !names.modules.inLibraries(top);
  }

  /** Reads a global of a module that is still running. A name that nothing would bind is a linter's business. */
  readGlobal(file: SourceFile, node: Node): void {
    const { names, namespaces } = this.system;
    const name = file.facts.text(node);
    const own = names.modules.of(file.path);
    const state = this.system.stateOf(own);
    if (!state || state.bound.has(name) || isBuiltinName(name) || namespaces.has(own, state, name) !== Has.No) return;
    const isInFunction = file.facts.frame(node) !== MODULE_NODE;
    const starred = names.starImports(file).flatMap((star) => names.modules.find(file, file.facts.text(star)) ?? []);
    const module = [...(isInFunction ? [own] : []), ...starred].find((each) => {
      const source = this.system.stateOf(each);
      return (
        source?.isRunning && (each === own || names.isExported(each, name)) && namespaces.isBoundLater(source, name)
      );
    });
    if (module) this.system.fail("NameError", file.place(node), { kind: "early", module, name });
  }

  private hooksOf(module: Module): readonly Meaning[] {
    const { names } = this.system;
    const isBound = names.fileOf(module)?.facts.variables(MODULE_NODE).has("__getattr__");
    return isBound ? names.member(module, "__getattr__") : [];
  }

  /** The hook runs with the name as a constant. Only an `AttributeError` that it is sure to raise means no. */
  private *askHook(module: Module, name: string, site: Place): Work<Has> {
    const { system } = this;
    const [hook, ...others] = this.hooksOf(module) as readonly (Meaning | undefined)[];
    if (hook?.kind !== "binding" || others.length) return Has.Maybe;
    const { facts } = hook.file;
    const definition = hook.file.place(facts.parent(hook.node));
    if (facts.kind(definition.node) !== Kind.Function || facts.isDecorated(definition.node)) return Has.Maybe;
    const given = parametersOf(facts, definition.node)
      .slice(0, 1)
      .map((parameter) => [facts.boundName(parameter), name] as const);
    system.guards++;
    try {
      yield* system.call(site, definition, system.follower.hook(definition, new Map(given)));
      return Has.Maybe;
    } catch (error) {
      if (error instanceof Raised && error.exception === "AttributeError") return Has.No;
      throw error;
    } finally {
      system.guards--;
    }
  }
}

function onlyModule(meanings: readonly Meaning[]): Module | undefined {
  return meanings.length === 1 && meanings[0].kind === "module" ? meanings[0].module : undefined;
}
