/** Drives the import system through one import, with all that `effects` knows of calls, and records what happens. */
import type { Step } from "../../base/answers";
import { append } from "../../base/collections";
import type { Category } from "../../base/effects";
import { MAX_TRACE_DEPTH, MAX_TRACED_MODULES } from "../../base/limits";
import type { Location } from "../../base/positions";
import { type Target, versionText } from "../../base/target";
import type { Work } from "../../base/work";
import { mayBeStarred } from "../../effects/imports";
import type { Run } from "../../effects/sites";
import { allOf } from "../../imports/conditions";
import type { Body, Follower, Load } from "../../imports/follower";
import { hasCompiledTwin } from "../../imports/hidden-names";
import { LoadGraph } from "../../imports/load-graph";
import type { Raised } from "../../imports/raised";
import { ImportSystem, type SystemOptions } from "../../imports/system";
import type { Place, SourceFile } from "../../index/source-file";
import type { ParameterValues } from "../../interpret/constants";
import { Kind } from "../../ir/kinds";
import { isStandardModule } from "../../knowledge/python";
import { isRemoved, removedIn } from "../../knowledge/standard-modules";
import type { Module } from "../../names/modules";
import type { EffectAnalysis } from "../analysis";
import { causeOf, locateFailing, stepsOf } from "../check/failure-wording";
import { phrase } from "../check/wording";
import { COMPUTED } from "./by-name";
import { ModuleRun } from "./module-run";
import { type Happening, type Noted, TraceRecord } from "./record";

/** The standard modules whose import is an act. */
const ACTING_STANDARD_MODULES = new Map<string, Category>([
  ["this", "output"],
  ["antigravity", "process"],
  ["idlelib.idle", "blocking"],
]);

export class Tracer implements Follower {
  readonly isThorough = true;
  readonly record = new TraceRecord();
  readonly module: Module;
  readonly graph: LoadGraph;
  readonly system: ImportSystem;
  /** The bodies far from any statement that have been looked into, for imports and for latent effects. */
  readonly distant = new Set<Run>();
  readonly searchedForLatent = new Set<Run>();
  private readonly target: Target;
  private readonly runs = new Map<Module, ModuleRun>();
  private readonly ways = new Map<Module, readonly Step[]>();
  /** The modules that may be imported, each with who may do that, where, and why it is not sure. */
  private readonly possible = new Map<Module, [Module, Location, string][]>();

  constructor(
    readonly analysis: EffectAnalysis,
    private readonly file: SourceFile,
    options?: SystemOptions,
  ) {
    const { names, failures } = analysis;
    const { modules } = names;
    this.module = modules.of(file.path);
    this.target = analysis.configuration(file).target;
    this.graph = new LoadGraph(
      [...modules.packagesAbove(this.module), this.module].map((each) => modules.firstPortion(each)),
    );
    this.system = new ImportSystem(names, failures.namespaces, this.target, this, options);
  }

  /** Gives the exception that ends the import. */
  *run(): Work<Raised | undefined> {
    const raised = yield* this.system.importFirst(this.module);
    for (const [module, askers] of this.possible)
      for (const [owner, at, reason] of this.record.modules.has(module) ? [] : askers)
        this.record.miss(owner, module.name, at, reason);
    return raised;
  }

  *start(module: Module, site: Place | undefined): ReturnType<Follower["start"]> {
    const { record, system } = this;
    const { names } = this.analysis;
    if (module.path === undefined && !module.isCompiled) return undefined;
    const at = (): Location =>
      site ? locateFailing(site) : { path: this.file.path, range: this.file.facts.lines.range(0, 0) };
    const file = names.fileOf(module);
    const isAtLimit = record.modules.size >= MAX_TRACED_MODULES || system.halfRun.length >= MAX_TRACE_DEPTH;
    record.isTruncated ||= isAtLimit;
    const obstacle = obstacleTo(module, file) ?? (isAtLimit ? "the trace has reached its limit" : undefined);
    if (obstacle || !file) return void record.miss(module, module.name, at(), obstacle!);
    record.modules.set(module, file);
    for (const { start, end } of file.facts.errors.slice(0, 1))
      record.miss(
        module,
        module.name,
        { path: file.path, range: file.facts.lines.range(start, end) },
        "it has a syntax error",
      );
    if (hasCompiledTwin(names, file))
      record.miss(module, module.name, at(), "a compiled module of the same name is imported in its place");
    const imports = [...system.stack, ...(site ? [{ site, module }] : [])].filter((each) => "module" in each);
    this.ways.set(module, stepsOf(names, imports));
    yield* this.analysis.effects(file).prepare(file);
    const run = new ModuleRun(this, file);
    this.runs.set(module, run);
    return { file, body: run };
  }

  hook(definition: Place, parameters: ParameterValues): Body {
    this.record.called.add(definition);
    const { file } = definition;
    const effects = this.analysis.effects(file);
    return this.runs.get(this.system.current.module)!.hook({ ...definition, parameters }, effects);
  }

  loads(load: Load): void {
    const { record, system } = this;
    const { names } = this.analysis;
    const { from, module, site } = load;
    this.graph.add(load);
    if (!module) return this.notFound(load);
    const { facts } = site.file;
    if (facts.kind(site.node) === Kind.StarImport)
      for (const each of mayBeStarred(names, site.file.place(facts.parent(site.node))))
        this.mayImport(each, site, "a computed __all__ may name it");
    const edge = `${from.path}\0${module.path}`;
    if (module.path === undefined || module === from || record.imports.has(edge)) return;
    record.imports.set(edge, { from: from.path!, to: module.path });
    const running = system.stateOf(module)?.isRunning && !names.modules.packagesAbove(from).includes(module);
    const cycle = running ? [...system.halfRun.slice(system.halfRun.indexOf(module)), module] : [];
    if (running) record.cycles.push({ ...locateFailing(site), modules: cycle.map((each) => each.name) });
  }

  mayRaise(raised: Raised): void {
    if (!raised.lack) return;
    const { module } = this.system.current;
    const reason = `it may raise ${raised.exception}: ${causeOf(raised)}`;
    this.record.miss(module, raised.lack.module.name, locateFailing(raised.place), reason);
  }

  /** A module that only may be imported leaves the trace in doubt, unless it is followed by another way. */
  mayImport(module: Module, site: Place, reason: string): void {
    const { module: owner } = this.system.current;
    if (this.record.modules.has(module) || this.possible.get(module)?.some(([each]) => each === owner)) return;
    append(this.possible, module, [owner, locateFailing(site), reason]);
  }

  /** It is the running module's, under the conditions that are in force. */
  noted(happening: Happening): Noted {
    const { current: state, conditions: all, localConditions: conditions } = this.system;
    const attempt = { state, conditions: all.slice(0, all.length - conditions.length) };
    return { ...happening, module: state.module, via: this.wayTo(state.module), conditions, attempt };
  }

  /** The conditions of an effect. A run that has raised stands for itself, as the next import runs the module again. */
  when({ module, conditions, attempt }: Noted): string | null {
    if (!attempt?.state.isRunning) return this.graph.when(module, conditions);
    return allOf([...attempt.conditions, ...conditions]) || null;
  }

  /** The imports that led to a module. */
  wayTo(module: Module): readonly Step[] {
    return this.ways.get(module) ?? [];
  }

  private notFound({ from, name, site }: Load): void {
    const [top] = name.split(".", 1);
    const miss = (reason: string): void => this.record.miss(from, name, locateFailing(site), reason);
    if (!isStandardModule(top))
      return miss(name === COMPUTED ? "its name is computed" : "it is not in the workspace or on the search paths");
    if (isRemoved(top, this.target) && this.system.guards === 0)
      return miss(`Python has not had it since ${versionText(removedIn(top)!)}, and no stand-in was found`);
    const category = name.endsWith(".__main__") ? "arguments" : ACTING_STANDARD_MODULES.get(name);
    if (!category) return;
    const does = phrase({ behaviour: category });
    const message = `${does} when imported: import ${name}`;
    this.record.effects.push(
      this.noted({ at: locateFailing(site), category, severity: "warning", message, chain: [], does, isSure: true }),
    );
  }
}

function obstacleTo({ isCompiled }: Module, file: SourceFile | undefined): string | undefined {
  if (isCompiled) return "it is compiled, and has no source";
  if (!file) return "it cannot be read";
  return file.path.endsWith(".pyi") ? "it has only a stub" : undefined;
}
