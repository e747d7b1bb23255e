/** "What happens if I import this?": every effect in order, through parent packages and imported modules. */
import type { ModuleInfo, Step } from "../../base/answers";
import { append, remember } from "../../base/collections";
import type {
  Category,
  ImportCycle,
  ImportSummary,
  ImportTrace,
  Severity,
  TracedEffect,
  UnfollowedImport,
} from "../../base/effects";
import { MAX_TRACE_DEPTH, MAX_TRACED_MODULES } from "../../base/limits";
import type { Location } from "../../base/positions";
import { count } from "../../base/words";
import type { Work } from "../../base/work";
import type { Trigger } from "../../effects/effects";
import { hasCompiledTwin, mayBeStarred, modulesRunBy, type Imported } from "../../effects/imports";
import { latentActs } from "../../effects/latent";
import { Chance, type Run } from "../../effects/sites";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import { argumentsOf } from "../../names/arguments";
import type { Module } from "../../names/modules";
import type { EffectAnalysis } from "../analysis";
import { byWeight, isWarning, type Finding } from "../check/findings";
import { arrows, chainOf, locate, locateStatement, phrase } from "../check/wording";

/** The standard modules whose import is an act. */
const ACTING_STANDARD_MODULES = new Map<string, Category>([
  ["this", "output"],
  ["antigravity", "process"],
  ["idlelib.idle", "blocking"],
]);

export type DescribeModule = (path: string) => ModuleInfo;

/** How an effect is told in the summary. */
type Telling = Pick<Finding, "does" | "isSure">;

class Tracer {
  readonly modules: ModuleInfo[] = [];
  readonly effects: TracedEffect[] = [];
  readonly latent = new Map<string, TracedEffect>();
  readonly tellings = new Map<TracedEffect, Telling>();
  /** Whether something hands a record to `logging` or `warnings`. */
  logs = false;
  /** Whether a limit has kept a call or an import from being followed. */
  isTruncated = false;
  readonly unfollowed = new Map<string, UnfollowedImport>();
  readonly cycles: ImportCycle[] = [];
  readonly imports = new Map<string, ImportTrace["imports"][number]>();
  /** The bodies far from any statement that have been looked into. Once is enough for each. */
  private readonly searchedForImports = new Set<Run>();
  private readonly searchedForLatent = new Set<Run>();
  private readonly started = new Set<Module>();
  private readonly running: Module[] = [];
  /** The modules that may be imported, with why that is not sure. */
  private readonly possible = new Map<Module, readonly [Location, string]>();

  constructor(
    private readonly analysis: EffectAnalysis,
    private readonly describe: DescribeModule,
  ) {}

  /** `at` is the import, or the start of the file that was asked about. */
  *run(module: Module, at: Location, via: readonly Step[]): Work<void> {
    if (this.started.has(module) || (module.path === undefined && !module.isCompiled)) return;
    const file = this.analysis.names.fileOf(module);
    const isAtLimit = this.started.size >= MAX_TRACED_MODULES || this.running.length >= MAX_TRACE_DEPTH;
    this.isTruncated ||= isAtLimit;
    const obstacle = module.isCompiled
      ? "it is compiled, and has no source"
      : !file
        ? "it cannot be read"
        : file.path.endsWith(".pyi")
          ? "it has only a stub"
          : isAtLimit
            ? "the trace has reached its limit"
            : undefined;
    if (obstacle || !file) return this.miss(module.name, at, obstacle!);
    this.started.add(module);
    this.running.push(module);
    this.modules.push(this.describe(file.path));
    for (const { start, end } of file.facts.errors.slice(0, 1))
      this.miss(module.name, { path: file.path, range: file.facts.lines.range(start, end) }, "it has a syntax error");
    if (hasCompiledTwin(this.analysis.names, file))
      this.miss(module.name, at, "a compiled module of the same name is imported in its place");
    const effects = this.analysis.effects(file);
    yield* effects.prepare(file);
    const findings = new Map<Trigger, Finding[]>();
    for (const finding of this.analysis.findings(file)) append(findings, finding.trigger, finding);
    const reported = new Set<string>();
    for (const trigger of effects.statements(file).flatMap(({ triggers }) => triggers)) {
      this.logs ||= trigger.acts.some(({ act, chance }) => act.behaviour === "logs" && chance !== Chance.Remote);
      this.isTruncated ||= trigger.acts.some(({ act }) => act.isCut);
      const { node, isImport, enters } = trigger;
      const imports = enters
        ? effects.imports(effects.reach(enters, this.searchedForImports))
        : isImport
          ? [file.place(node)]
          : [];
      for (const statement of imports) yield* this.follow(statement, file, via);
      for (const finding of (findings.get(trigger) ?? []).sort(inOrder)) {
        const { statement, category, severity, message, reached } = finding;
        if (reported.has(`${statement} ${category}`)) continue;
        reported.add(`${statement} ${category}`);
        this.add(finding, {
          ...locateStatement({ file, node: statement }),
          module: module.name,
          category,
          severity,
          message,
          via,
          chain: chainOf(reached),
        });
      }
    }
    for (const { run } of effects.statements(file)) this.noteUnseen(run, via);
    this.running.pop();
  }

  /** A module that only may be imported leaves the trace in doubt, unless it has been followed by another way. */
  finish(): void {
    for (const [module, [at, reason]] of this.possible)
      if (!this.started.has(module)) this.miss(module.name, at, reason);
  }

  private add(telling: Telling, effect: TracedEffect): void {
    this.effects.push(effect);
    this.tellings.set(effect, telling);
  }

  /** What a top-level statement does or may do, apart from its findings. */
  private noteUnseen(statement: Run, via: readonly Step[]): void {
    const { file, node } = statement;
    const effects = this.analysis.effects(file);
    const effect = (category: Category, severity: Severity, message: string, chain: readonly Step[]): TracedEffect => ({
      ...locateStatement(statement),
      module: this.running.at(-1)!.name,
      category,
      severity,
      message,
      via,
      chain,
    });
    if (
      file.facts.kind(node) === Kind.Raise &&
      !effects.sites(statement).acts.some(({ behaviour }) => behaviour === "exit")
    ) {
      const does = "raises an exception";
      this.add({ does, isSure: true }, effect("exit", "warning", `${does} when imported: raise`, []));
    }
    const reach = effects.reach(statement, this.searchedForLatent);
    for (const reached of latentActs(effects, reach)) {
      const {
        act: { behaviour, label },
        hops,
      } = reached;
      const message = `${phrase(reached.act, false)} when imported: ${arrows(hops, label)}`;
      const isReported = (): boolean =>
        this.effects.some(
          (each) =>
            each.category === behaviour &&
            each.path === file.path &&
            each.range.start.line === file.range(node).start.line,
        );
      if (behaviour === "environment" || this.latent.has(message) || isReported()) continue;
      const latent = effect(behaviour as Category, "hint", message, chainOf(reached));
      this.latent.set(message, latent);
      this.tellings.set(latent, { does: `${phrase(reached.act, false)}: ${arrows(hops, label)}`, isSure: false });
    }
    const imports = new Set(effects.imports(reach));
    for (const place of [...reach.runs.keys()].flatMap((run) =>
      run === statement ? [] : effects.sites(run).imports.map((each) => run.file.place(each.node)),
    )) {
      for (const { module } of imports.has(place) ? [] : this.importedBy(place)) {
        if (module)
          remember(
            this.possible,
            module,
            () => [locate(place), "it is imported only after a failure, or by an override"] as const,
          );
      }
    }
  }

  private *follow(statement: Place, from: SourceFile, via: readonly Step[]): Work<void> {
    const { names } = this.analysis;
    const at = locate(statement);
    const current = this.running.at(-1)!;
    const parents = names.modules.packagesAbove(current);
    for (const module of mayBeStarred(names, statement))
      remember(this.possible, module, () => [at, "a computed __all__ may name it"] as const);
    for (const { name, module } of this.importedBy(statement)) {
      const isProgram = name.endsWith(".__main__") && isStandardModule(name.split(".")[0]);
      const category = module ? undefined : isProgram ? "arguments" : ACTING_STANDARD_MODULES.get(name);
      if (category)
        this.add(
          { does: phrase({ behaviour: category }), isSure: true },
          {
            ...at,
            module: current.name,
            category,
            severity: "warning",
            message: `${phrase({ behaviour: category })} when imported: import ${name}`,
            via,
            chain: [],
          },
        );
      if (!module && !isStandardModule(name.split(".")[0]))
        this.miss(
          name,
          at,
          name === COMPUTED ? "its name is computed" : "it is not in the workspace or on the search paths",
        );
      if (!module) continue;
      const cycleStart = module === current || parents.includes(module) ? -1 : this.running.indexOf(module);
      const edge = `${from.path}\0${module.path}`;
      if (cycleStart >= 0 && !this.imports.has(edge))
        this.cycles.push({ ...at, modules: [...this.running.slice(cycleStart), module].map((each) => each.name) });
      if (module.path !== undefined && module !== current) this.imports.set(edge, { from: from.path, to: module.path });
      yield* this.run(module, at, [...via, { ...at, text: `${current.name} imports ${module.name}` }]);
    }
  }

  /** `place` is an import statement, or a call such as `import_module(name)`. */
  private importedBy({ file, node }: Place): Imported[] {
    const { names } = this.analysis;
    if (file.facts.kind(node) !== Kind.Call) return modulesRunBy(names, file, node);
    const { flow } = this.analysis.effects(file);
    const [name] = argumentsOf(file.facts, node).positional;
    const found = flow
      .values(file, node)
      .flatMap((value) =>
        value.kind === "module" ? [...names.modules.packagesAbove(value.module), value.module] : [],
      );
    if (found.length) return found.map((module) => ({ name: module.name, module }));
    return [{ name: name !== undefined && file.facts.kind(name) === Kind.String ? file.facts.text(name) : COMPUTED }];
  }

  private miss(module: string, at: Location, reason: string): void {
    const key = module === COMPUTED ? `${at.path}:${at.range.start.line}` : module;
    if (!this.unfollowed.has(key)) this.unfollowed.set(key, { ...at, module, reason });
  }
}

const COMPUTED = "<computed>";

/** As the calls on their chains are written. */
function inOrder(left: Finding, right: Finding): number {
  const [first, second] = [left, right].map(({ reached }) => [
    ...reached.hops.map((hop) => hop.node),
    reached.act.node,
  ]);
  const at = first.findIndex((node, index) => node !== second[index]);
  return at < 0 ? byWeight(left, right) : first[at] - (second[at] ?? 0);
}

export function* trace(analysis: EffectAnalysis, file: SourceFile, describe: DescribeModule): Work<ImportTrace> {
  const { modules } = analysis.names;
  const tracer = new Tracer(analysis, describe);
  const module = modules.of(file.path);
  const start = { path: file.path, range: file.facts.lines.range(0, 0) };
  for (const each of [...modules.packagesAbove(module), module]) yield* tracer.run(each, start, []);
  tracer.finish();
  const { effects, cycles } = tracer;
  const latent = [...tracer.latent.values()];
  const unfollowed = [...tracer.unfollowed.values()];
  const acts = effects.filter(({ severity }) => isWarning(severity));
  const opaque = effects.filter(({ category }) => category === "unknown-call" || category === "dynamic-code");
  const lesser = effects.filter((effect) => !acts.includes(effect) && !opaque.includes(effect));
  const told = (effect: TracedEffect): Telling => tracer.tellings.get(effect)!;
  const does = (some: readonly TracedEffect[]): string => {
    const sure = new Set(some.filter((each) => told(each).isSure).map(({ category }) => category));
    const reported = some.filter((each) => told(each).isSure || !sure.has(each.category));
    return listed([...new Set(reported.map((each) => told(each).does))]);
  };
  const doubts = listed(
    [opaque.length && count(opaque.length, "call"), unfollowed.length && count(unfollowed.length, "import")].filter(
      Boolean,
    ) as string[],
  );
  const isUnsure = Boolean(doubts) || latent.length > 0 || lesser.some((each) => !told(each).isSure);
  const summary = [
    acts.length
      ? `Importing ${module.name} ${does(acts)}.`
      : lesser.length
        ? `Importing ${module.name} ${does(lesser)}.`
        : isUnsure
          ? `No effect of importing ${module.name} was found.`
          : `Importing ${module.name} only defines names${tracer.logs ? ", logs" : ""} and works in memory.`,
    ...(doubts ? [`${doubts} could not be followed.`] : []),
    ...(latent.length && !acts.length ? [`It sets up code that ${told(latent[0]).does}.`] : []),
  ].join(" ");
  const verdict = acts.length ? "acts" : isUnsure ? "unknown" : "quiet";
  return {
    module: describe(file.path),
    verdict,
    summary,
    modules: tracer.modules,
    imports: [...tracer.imports.values()],
    effects,
    latent,
    unfollowed,
    cycles,
    truncated: tracer.isTruncated,
  };
}

function listed(parts: readonly string[]): string {
  return parts.length > 1 ? `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}` : (parts[0] ?? "");
}

export function* importAt(
  analysis: EffectAnalysis,
  file: SourceFile,
  offset: number,
  describe: DescribeModule,
): Work<ImportSummary | undefined> {
  const { facts } = file;
  const node = facts.nodeAt(offset);
  const statement: Node = facts.statement(node);
  if (statement === MODULE_NODE || (facts.kind(statement) !== Kind.Import && facts.kind(statement) !== Kind.ImportFrom))
    return undefined;
  const aliases = facts.all(Kind.Alias, statement);
  const alias = aliases.find((each) => facts.contains(each, node)) ?? aliases[0];
  const { name, module } = modulesRunBy(analysis.names, file, statement, alias).at(-1) ?? { name: "" };
  const source = module && analysis.names.fileOf(module);
  const range = file.range(node);
  if (source) {
    const found = yield* trace(analysis, source, describe);
    return { range, module: module.name, summary: found.summary, trace: found };
  }
  const summary = isStandardModule(name.split(".")[0])
    ? `${name} is part of the standard library.`
    : module && !module.isCompiled && module.path === undefined
      ? `${name} is a namespace package, which runs nothing.`
      : `What importing ${name} does is unknown: ${module?.isCompiled ? "it is compiled, and has no source" : "its source was not found"}.`;
  return { range, module: name, summary };
}
