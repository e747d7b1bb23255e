/** Which names a module has: so far, if it is being run, and otherwise by its statements alone. */
import { remember } from "../base/collections";
import type { SourceFile } from "../index/source-file";
import { isForTypeCheckers, isUnderGuard } from "../ir/guards";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import { words } from "../knowledge/python";
import type { Module } from "../names/modules";
import type { Names } from "../names/names";
import { boundIndirectly, hiddenBinders } from "./hidden-names";

export const enum Has {
  No,
  Maybe,
  Yes,
}

const OF_EVERY_MODULE = words(`
  __annotate__ __annotations__ __builtins__ __cached__ __class__ __delattr__ __dict__ __dir__ __doc__ __eq__ __file__
  __format__ __ge__ __getattribute__ __getstate__ __gt__ __hash__ __init__ __init_subclass__ __le__ __loader__ __lt__
  __name__ __ne__ __new__ __package__ __path__ __reduce__ __reduce_ex__ __repr__ __setattr__ __sizeof__ __spec__ __str__
  __subclasshook__
`);

/** An entry of `sys.modules`. */
export class ModuleState {
  isRunning = true;
  /** The top-level statement that it has got to. */
  position: Node = MODULE_NODE;
  /** A star has brought names that cannot be told. */
  isOpen = false;
  /** Whether each name is sure to be bound. */
  bound = new Map<string, boolean>();
  /** The modules that were not run, and whose names a star has brought. */
  stars: Module[] = [];
  /** The Aliases of the lazy imports that no use has set off yet, by the name that each binds. */
  readonly pending = new Map<string, Node[]>();
  /** What must hold for its imports to succeed, if anything must. */
  risk: string | undefined;

  constructor(
    readonly module: Module,
    readonly file: SourceFile,
  ) {}

  bind(name: string, isSure: boolean): void {
    if (isSure || !this.bound.has(name)) this.bound.set(name, isSure);
  }

  copy(): ModuleState {
    const copy = Object.assign(new ModuleState(this.module, this.file), this);
    return Object.assign(copy, { bound: new Map(this.bound), pending: new Map(this.pending) });
  }
}

export class Namespaces {
  private readonly finished = new Map<Module, Map<string, Has>>();

  constructor(private readonly names: Names) {}

  /** `state` is absent for a module that was not run, which is taken to have run to its end. */
  has(module: Module, state: ModuleState | undefined, name: string): Has {
    if (OF_EVERY_MODULE.has(name)) return Has.Yes;
    if (!state) return this.whenFinished(module, name);
    const { facts } = state.file;
    const isSure = state.bound.get(name);
    if (isSure !== undefined) {
      const isOnEveryPath = !state.isRunning && facts.variables(MODULE_NODE).get(name)?.mayBeUnbound === false;
      return isSure || isOnEveryPath ? Has.Yes : Has.Maybe;
    }
    if (state.stars.some((star) => this.mayBring(star, name, new Set()))) return Has.Maybe;
    if (state.isOpen || facts.errors.length || boundIndirectly(facts).has(name)) return Has.Maybe;
    // What a statement of its own is about to bind does not come from a binder that has yet to run.
    const isDue = state.isRunning && this.isBoundLater(state, name);
    const isPast = (node: Node): boolean => node < facts.after(state.position) && facts.frame(node) === MODULE_NODE;
    const isCalled = (frame: Node): boolean =>
      frame !== MODULE_NODE && facts.mentions(facts.text(frame)).some((use) => facts.isCallee(use) && isPast(use));
    const mayHaveRun = (binder: Node): boolean => !isDue || isPast(binder) || isCalled(facts.frame(binder));
    return hiddenBinders(facts).some(mayHaveRun) ? Has.Maybe : Has.No;
  }

  /** Whether a module that is running would get a name, if it were to go on. */
  isBoundLater({ file, position }: ModuleState, name: string): boolean {
    const { facts } = file;
    const bindings = facts.variables(MODULE_NODE).get(name)?.bindings ?? [];
    if (bindings.some((binding) => binding >= position && runsOnImport(file, binding))) return true;
    return this.names.starImports(file).some((star) => {
      const source = star >= position ? this.names.modules.find(file, facts.text(star)) : undefined;
      return source !== undefined && this.mayBring(source, name, new Set());
    });
  }

  /** The names in `__all__`, if one literal gives them all. */
  exactExports(file: SourceFile): ReadonlySet<string> | undefined {
    const list = this.names.exportList(file);
    const isExact = list?.isComplete && !list.borrowed.length && file.facts.mentions("__all__").length === 1;
    return isExact ? list.names : undefined;
  }

  /** Whether a star may bring a name that the module has. A decorator such as `@public` may add to `__all__`. */
  mayExport(file: SourceFile, name: string): boolean {
    const exact = this.exactExports(file);
    if (!exact) return !name.startsWith("_") || this.names.exportList(file) !== undefined;
    const { facts } = file;
    const isDecorated = (binding: Node): boolean =>
      [Kind.Function, Kind.Class].includes(facts.kind(facts.parent(binding))) &&
      facts.isDecorated(facts.parent(binding));
    return exact.has(name) || Boolean(facts.variables(MODULE_NODE).get(name)?.bindings.some(isDecorated));
  }

  private whenFinished(module: Module, name: string): Has {
    const known = remember(this.finished, module, () => new Map<string, Has>());
    return remember(known, name, () => this.byStatements(module, name, new Set([module])));
  }

  private byStatements(module: Module, name: string, seen: Set<Module>): Has {
    const file = this.names.fileOf(module);
    if (!file || module.isCompiled || file.path.endsWith(".pyi")) return Has.Maybe;
    const { facts } = file;
    const { bindings = [], mayBeUnbound = true } = facts.variables(MODULE_NODE).get(name) ?? {};
    if (bindings.some((binding) => runsOnImport(file, binding))) return mayBeUnbound ? Has.Maybe : Has.Yes;
    if (facts.errors.length || boundIndirectly(facts).has(name) || hiddenBinders(facts).length) return Has.Maybe;
    const isBrought = this.names.starImports(file).some((star) => {
      const source = this.names.modules.find(file, facts.text(star));
      return runsOnImport(file, star) && (!source || this.mayBring(source, name, seen));
    });
    return isBrought ? Has.Maybe : Has.No;
  }

  /** Whether `from module import *` may bring a name, once the module has run. */
  private mayBring(module: Module, name: string, seen: Set<Module>): boolean {
    if (seen.has(module)) return false;
    seen.add(module);
    const file = this.names.fileOf(module);
    if (!file) return true;
    if (!this.mayExport(file, name)) return false;
    const isListed = this.names.exportList(file)?.names.has(name);
    return Boolean(isListed || this.names.modules.submodule(module, name) || this.byStatements(module, name, seen));
  }
}

function runsOnImport({ facts }: SourceFile, node: Node): boolean {
  return !isForTypeCheckers(facts, node) && !(facts.frame(node) === MODULE_NODE && isUnderGuard(facts, node));
}
