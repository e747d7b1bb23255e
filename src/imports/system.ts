/**
 * Python's import system: which modules are running, and what each has bound so far.
 *
 *     # a.py               # b.py
 *     from b import g      from a import f     # raises if a is imported first: a has not bound f yet
 *     def f(): ...         def g(): ...
 *
 * `Walker` goes through the statements, and a `Follower` tells which calls they make.
 */
import { MAX_IMPORT_CALL_DEPTH, MAX_IMPORT_RETRIES } from "../base/limits";
import type { Target } from "../base/target";
import type { Work } from "../base/work";
import type { Place, SourceFile } from "../index/source-file";
import { MODULE_NODE } from "../ir/tree";
import type { Module } from "../names/modules";
import type { Names } from "../names/names";
import type { Condition } from "./conditions";
import type { Body, Follower } from "./follower";
import { Lookups } from "./lookups";
import { ModuleState, type Namespaces } from "./namespace";
import { type Entered, type Lack, Raised } from "./raised";
import { Statements } from "./statements";
import { Walker } from "./walker";

export interface SystemOptions {
  /** A system whose modules have been imported before. It stays as it is. */
  readonly after?: ImportSystem;
  /** Aliases that are taken to have been moved into functions. */
  readonly without?: ReadonlySet<Place>;
  /** Takes the failures that no handler waits for, and says whether to go on as if there had been none. */
  readonly tolerates?: (raised: Raised) => boolean;
}

export class ImportSystem {
  /** Outermost first. */
  readonly stack: Entered[] = [];
  readonly conditions: Condition[] = [];
  /** The first reason why an import so far may fail, as what must hold for it not to: "numpy is installed". */
  risk: string | undefined;
  /** The `try` and `with` statements that are under way. */
  guards = 0;
  readonly lookups = new Lookups(this);
  readonly statements = new Statements(this);
  private readonly states: Map<Module, ModuleState | undefined>;
  private readonly running: { readonly state: ModuleState; readonly base: number }[] = [];
  private readonly attempts = new Map<Module, number>();
  private readonly failed: Set<Module>;

  constructor(
    readonly names: Names,
    readonly namespaces: Namespaces,
    readonly target: Target,
    readonly follower: Follower,
    readonly options: SystemOptions = {},
  ) {
    this.states = new Map(options.after?.states);
    this.failed = new Set(options.after?.failed);
  }

  /** The modules that are half run, outermost first. */
  get halfRun(): Module[] {
    return this.running.map(({ state }) => state.module);
  }

  get current(): ModuleState {
    return this.running.at(-1)!.state;
  }

  /** Those that have come into force since the current module began to run. */
  get localConditions(): Condition[] {
    return this.conditions.slice(this.running.at(-1)!.base);
  }

  stateOf(module: Module): ModuleState | undefined {
    return this.states.get(module);
  }

  /** Whether a module is sure to have been run, and taken out again. */
  hasRaised(module: Module): boolean {
    return this.failed.has(module) && !this.states.has(module);
  }

  /** A state that may be changed: one that came from an earlier system is copied first. */
  ownState(module: Module): ModuleState | undefined {
    const state = this.states.get(module);
    if (state && state === this.options.after?.states.get(module)) this.states.set(module, state.copy());
    return this.states.get(module);
  }

  /** Imports a module as a program would, its packages first. Gives the exception that is sure to end that. */
  *importFirst(module: Module): Work<Raised | undefined> {
    const { modules } = this.names;
    try {
      for (const each of [...modules.packagesAbove(module), module]) yield* this.run(modules.firstPortion(each));
      return undefined;
    } catch (error) {
      if (error instanceof Raised) return error;
      throw error;
    }
  }

  /** `module` is absent if no file was found for the name. */
  *load(name: string, found: Module | undefined, site: Place): Work<void> {
    const module = found && this.names.modules.firstPortion(found);
    this.follower.loads({ from: this.current.module, name, module, site, conditions: this.localConditions });
    if (!module) return;
    if (!this.states.has(module)) yield* this.run(module, site);
    const state = this.states.get(module);
    if (state) this.risk ??= state.risk;
    else if (module.path !== undefined || module.isCompiled) this.risk ??= `${module.name} can be imported`;
  }

  /** Runs a function's body. An exception that is not sure to be raised ends only the function. */
  *call(site: Place, definition: Place, body: Body): Work<void> {
    if (!this.canCall(definition)) return;
    this.stack.push({ site, definition });
    try {
      yield* this.surely(() => new Walker(this, definition, body).run());
    } finally {
      this.stack.pop();
    }
  }

  /** False in a recursion, and past the limit. */
  canCall(definition: Place): boolean {
    const calls = this.stack.slice(this.stack.findLastIndex((each) => "module" in each) + 1);
    return (
      calls.length < MAX_IMPORT_CALL_DEPTH &&
      !calls.some((each) => !("module" in each) && each.definition === definition)
    );
  }

  /** Runs some work under further conditions. Undefined if it raised, which it does only if they hold. */
  *under<T>(conditions: readonly Condition[], work: () => Work<T>): Work<T | undefined> {
    return yield* this.surely(() => {
      this.conditions.push(...conditions);
      return work();
    });
  }

  /** Lets through only the exceptions that rest on no condition of the work's own, and drops its conditions after it. */
  *surely<T>(work: () => Work<T>): Work<T | undefined> {
    const depth = this.conditions.length;
    try {
      return yield* work();
    } catch (error) {
      if (!(error instanceof Raised) || error.depth <= depth) throw error;
      this.doubt(error);
      return undefined;
    } finally {
      this.conditions.length = depth;
    }
  }

  /** Notes an exception that may be raised, and lets the code go on. */
  doubt(raised: Raised): void {
    const { module } = this.current;
    if (/^(?:Import|ModuleNotFound|Attribute|Name)Error$/.test(raised.exception))
      this.risk ??= `${module.name} raises no ${raised.exception}`;
    if (this.guards === 0) this.follower.mayRaise?.(raised);
  }

  raised(exception: string, place: Place, lack?: Lack): Raised {
    return new Raised(exception, place, [...this.stack], this.conditions.length, lack);
  }

  /** Raises for a name that a module lacks. It returns only if the failure is tolerated. */
  fail(exception: string, place: Place, lack: Lack): void {
    const raised = this.raised(exception, place, lack);
    if (this.guards > 0 || !this.options.tolerates?.(raised)) throw raised;
  }

  private *run(module: Module, site?: Place): Work<void> {
    if (this.states.has(module)) return;
    const attempts = this.attempts.get(module) ?? 0;
    const started = attempts > MAX_IMPORT_RETRIES ? undefined : yield* this.follower.start(module, site);
    const state = started && new ModuleState(module, started.file);
    this.states.set(module, state);
    if (state) yield* this.execute(state, started.file, started.body, site);
    const parent = this.names.modules.packagesAbove(module).at(-1);
    const isChild = parent?.name === module.name.slice(0, module.name.lastIndexOf("."));
    if (parent && isChild)
      this.ownState(this.names.modules.firstPortion(parent))?.bind(
        module.name.slice(parent.name.length + 1),
        this.conditions.length === 0,
      );
  }

  private *execute(state: ModuleState, file: SourceFile, body: Body, site: Place | undefined): Work<void> {
    const { module } = state;
    const [outer, height] = [this.risk, this.stack.length];
    this.risk = undefined;
    this.running.push({ state, base: this.conditions.length });
    if (site) this.stack.push({ site, module });
    try {
      yield;
      yield* this.surely(() => new Walker(this, file.place(MODULE_NODE), body).run());
      state.isRunning = false;
      state.risk = this.risk;
    } catch (error) {
      // A module that raises is taken out of `sys.modules`, so the next import runs it again.
      this.states.delete(module);
      this.attempts.set(module, (this.attempts.get(module) ?? 0) + 1);
      if (this.conditions.length === 0) this.failed.add(module);
      throw error;
    } finally {
      this.risk = outer;
      this.running.pop();
      this.stack.length = height;
    }
  }
}
