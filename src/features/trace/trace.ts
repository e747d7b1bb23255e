/** "What happens if I import this?": every effect in order, through parent packages and imported modules. */
import type { ModuleInfo, Step } from "../../base/answers";
import { append } from "../../base/collections";
import type { ImportCycle, ImportSummary, ImportTrace, TracedEffect, UnfollowedImport } from "../../base/effects";
import { MAX_TRACE_DEPTH, MAX_TRACED_MODULES } from "../../base/limits";
import type { Location } from "../../base/positions";
import { count } from "../../base/words";
import type { Work } from "../../base/work";
import type { Trigger } from "../../effects/effects";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import { argumentsOf } from "../../names/arguments";
import type { Module } from "../../names/modules";
import type { EffectAnalysis } from "../analysis";
import { byWeight, isWarning, type Finding } from "../check/findings";
import { chainOf, locate, locateStatement, phrase } from "../check/wording";
import { modulesRunBy, type Imported } from "./imports";

/** The standard modules whose import is an act. */
const ACTING_STANDARD_MODULES = new Map([["this", "output"], ["antigravity", "process"]] as const);

export type DescribeModule = (path: string) => ModuleInfo;

class Tracer {
  readonly modules: ModuleInfo[] = [];
  readonly effects: TracedEffect[] = [];
  readonly unfollowed = new Map<string, UnfollowedImport>();
  readonly cycles: ImportCycle[] = [];
  readonly imports = new Map<string, ImportTrace["imports"][number]>();
  private readonly started = new Set<Module>();
  private readonly running: Module[] = [];

  constructor(private readonly analysis: EffectAnalysis, private readonly describe: DescribeModule) {}

  /** `at` is the import, or the start of the file that was asked about. */
  *run(module: Module, at: Location, via: readonly Step[]): Work<void> {
    if (this.started.has(module) || (module.path === undefined && !module.isCompiled)) return;
    const file = this.analysis.names.fileOf(module);
    const obstacle = module.isCompiled ? "it is compiled, and has no source"
      : !file ? "it cannot be read"
      : file.path.endsWith(".pyi") ? "it has only a stub"
      : this.started.size >= MAX_TRACED_MODULES || this.running.length >= MAX_TRACE_DEPTH ? "the trace has reached its limit" : undefined;
    if (obstacle || !file) return this.miss(module.name, at, obstacle!);
    this.started.add(module);
    this.running.push(module);
    this.modules.push(this.describe(file.path));
    for (const { start, end } of file.facts.errors.slice(0, 1)) this.miss(module.name, { path: file.path, range: file.facts.lines.range(start, end) }, "it has a syntax error");
    yield* this.analysis.effects(file).prepare(file);
    const findings = new Map<Trigger, Finding[]>();
    for (const finding of this.analysis.findings(file)) append(findings, finding.trigger, finding);
    const told = new Set<string>();
    for (const trigger of this.analysis.effects(file).statements(file).flatMap(({ triggers }) => triggers)) {
      for (const statement of trigger.imports) yield* this.follow(statement, file, via);
      for (const { statement, category, severity, message, reached } of (findings.get(trigger) ?? []).sort(inOrder)) {
        if (told.has(`${statement} ${category}`)) continue;
        told.add(`${statement} ${category}`);
        this.effects.push({ ...locateStatement({ file, node: statement }), module: module.name, category, severity, message, via, chain: chainOf(reached) });
      }
    }
    this.running.pop();
  }

  private *follow(statement: Place, from: SourceFile, via: readonly Step[]): Work<void> {
    const { names } = this.analysis;
    const at = locate(statement);
    const current = this.running.at(-1)!;
    const parents = names.modules.packagesAbove(current);
    for (const { name, module } of this.importedBy(statement)) {
      const category = module ? undefined : ACTING_STANDARD_MODULES.get(name as "this");
      if (category) this.effects.push({ ...at, module: current.name, category, severity: "warning", message: `${phrase(category)} when imported: import ${name}`, via, chain: [] });
      if (!module && !isStandardModule(name.split(".")[0])) this.miss(name, at, name === COMPUTED ? "its name is computed" : "it is not in the workspace or on the search paths");
      if (!module) continue;
      const cycleStart = module === current || parents.includes(module) ? -1 : this.running.indexOf(module);
      const edge = `${from.path}\0${module.path}`;
      if (cycleStart >= 0 && !this.imports.has(edge)) this.cycles.push({ ...at, modules: [...this.running.slice(cycleStart), module].map((each) => each.name) });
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
    const found = flow.values(file, node).flatMap((value) => (value.kind === "module" ? [...names.modules.packagesAbove(value.module), value.module] : []));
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
  const [first, second] = [left, right].map(({ reached }) => [...reached.hops.map((hop) => hop.node), reached.act.node]);
  const at = first.findIndex((node, index) => node !== second[index]);
  return at < 0 ? byWeight(left, right) : first[at] - (second[at] ?? 0);
}

export function* trace(analysis: EffectAnalysis, file: SourceFile, describe: DescribeModule): Work<ImportTrace> {
  const { modules } = analysis.names;
  const tracer = new Tracer(analysis, describe);
  const module = modules.of(file.path);
  const start = { path: file.path, range: file.facts.lines.range(0, 0) };
  for (const each of [...modules.packagesAbove(module), module]) yield* tracer.run(each, start, []);
  const { effects, cycles } = tracer;
  const unfollowed = [...tracer.unfollowed.values()];
  const acts = effects.filter(({ severity }) => isWarning(severity));
  const opaque = effects.filter(({ category }) => category === "unknown-call" || category === "dynamic-code");
  const lesser = effects.filter((effect) => !acts.includes(effect) && !opaque.includes(effect));
  const does = (some: readonly TracedEffect[]): string => listed([...new Set(some.map(({ message }) => message.split(" when imported")[0]))]);
  const doubts = listed([opaque.length && count(opaque.length, "call"), unfollowed.length && count(unfollowed.length, "import")].filter(Boolean) as string[]);
  const isUnsure = Boolean(doubts) || lesser.some(({ message }) => message.startsWith("may "));
  const summary = [
    acts.length ? `Importing ${module.name} ${does(acts)}.` : lesser.length ? `Importing ${module.name} ${does(lesser)}.`
      : doubts ? `No effect of importing ${module.name} was found.` : `Importing ${module.name} only defines names and works in memory.`,
    ...(doubts ? [`${doubts} could not be followed.`] : []),
  ].join(" ");
  const verdict = acts.length ? "acts" : isUnsure ? "unknown" : "quiet";
  return { module: describe(file.path), verdict, summary, modules: tracer.modules, imports: [...tracer.imports.values()], effects, unfollowed, cycles };
}

function listed(parts: readonly string[]): string {
  return parts.length > 1 ? `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}` : (parts[0] ?? "");
}

export function* importAt(analysis: EffectAnalysis, file: SourceFile, offset: number, describe: DescribeModule): Work<ImportSummary | undefined> {
  const { facts } = file;
  const node = facts.nodeAt(offset);
  const statement: Node = facts.statement(node);
  if (statement === MODULE_NODE || (facts.kind(statement) !== Kind.Import && facts.kind(statement) !== Kind.ImportFrom)) return undefined;
  const aliases = facts.all(Kind.Alias, statement);
  const alias = aliases.find((each) => facts.contains(each, node)) ?? aliases[0];
  const { name, module } = modulesRunBy(analysis.names, file, statement, alias).at(-1) ?? { name: "" };
  const source = module && analysis.names.fileOf(module);
  const range = file.range(node);
  if (source) {
    const found = yield* trace(analysis, source, describe);
    return { range, module: module.name, summary: found.summary, trace: found };
  }
  const summary = isStandardModule(name.split(".")[0]) ? `${name} is part of the standard library.`
    : module && !module.isCompiled && module.path === undefined ? `${name} is a namespace package, which runs nothing.`
    : `What importing ${name} does is unknown: ${module?.isCompiled ? "it is compiled, and has no source" : "its source was not found"}.`;
  return { range, module: name, summary };
}
