/** What each import of a module costs, whether it can wait, and the edits that make it. */
import type { DeferPlan, DeferRequest, ImportCost, Reason } from "../../base/effects";
import { count } from "../../base/words";
import type { Work } from "../../base/work";
import type { Load } from "../../imports/follower";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import type { Module } from "../../names/modules";
import type { EffectAnalysis } from "../analysis";
import { isWarning } from "../check/findings";
import { bodyName, locate } from "../check/wording";
import { toTextEdits } from "../guard/edits";
import { isOpaque, type Noted } from "../trace/record";
import { Tracer } from "../trace/tracer";
import { type Deferral, DeferWriter } from "./edits";
import { mendsOf } from "./mends";
import { Outsiders } from "./outsiders";
import { importUnits, type ImportUnit } from "./units";
import { isLazyAlready, usesOf } from "./uses";

interface Judged extends Deferral {
  readonly verdict: ImportCost["verdict"];
  readonly reason: Reason;
  /** False if there is no edit to make, even at a risk. */
  readonly canBeWritten: boolean;
}

export class Deferrer {
  private readonly tracer: Tracer;
  private readonly writer: DeferWriter;
  private readonly judged: Judged[] = [];

  private constructor(
    private readonly analysis: EffectAnalysis,
    private readonly file: SourceFile,
  ) {
    // An import that fails is to be mended, so what lies past it counts too.
    this.tracer = new Tracer(analysis, file, { tolerates: () => true });
    this.writer = new DeferWriter(file);
  }

  static *of(analysis: EffectAnalysis, file: SourceFile): Work<Deferrer> {
    const deferrer = new Deferrer(analysis, file);
    yield* deferrer.tracer.run();
    yield* deferrer.judgeAll();
    return deferrer;
  }

  costs(): ImportCost[] {
    const { file, tracer } = this;
    const all = tracer.graph.reach(() => true);
    return this.judged.map(({ unit, verdict, reason }) => {
      const kept = this.loadedWithout([unit]);
      const own = [...tracer.record.modules].filter(([module]) => all.has(module) && !kept.has(module));
      const isWhole =
        unit.aliases.length ===
        file.facts.children(unit.statement).length - Number(file.facts.kind(unit.statement) === Kind.ImportFrom);
      const [first, last] = isWhole ? [unit.statement, unit.statement] : [unit.aliases[0], unit.aliases.at(-1)!];
      return {
        path: file.path,
        range: { start: file.range(first).start, end: file.range(last).end },
        module: unit.name,
        loads: own.map(([module]) => module.name),
        lines: own.reduce((sum, [, source]) => sum + linesOf(source), 0),
        isCounted: unit.module !== undefined && !unit.module.isCompiled,
        verdict,
        reason,
      };
    });
  }

  /** For the whole file, it takes the imports whose waiting saves a module or mends a cycle. */
  *plan({ range, unsafe }: DeferRequest): Work<DeferPlan | undefined> {
    const { file } = this;
    const touches = ({ unit: { statement } }: Judged): boolean =>
      !range ||
      (file.range(statement).start.line <= range.end.line && range.start.line <= file.range(statement).end.line);
    const asked = this.judged.filter(touches);
    const possible = asked.filter(({ canBeWritten, verdict }) => canBeWritten && verdict !== "acts");
    const safe = possible.filter(({ verdict }) => verdict === "deferrable");
    if (range && asked.length) {
      const chosen = safe.length ? safe : possible;
      return chosen.length ? this.write(chosen) : { kind: "refused", reason: asked[0].reason };
    }
    const candidates = unsafe ? possible : safe;
    const kept = this.loadedWithout(candidates.map(({ unit }) => unit));
    const mending = yield* this.mendingAliases();
    const chosen = candidates.filter(
      ({ unit: { module, aliases, name } }) =>
        mending.has(aliases[0]) || (module ? !kept.has(module) : !isStandardModule(name.split(".", 1)[0])),
    );
    return chosen.length ? this.write(chosen) : undefined;
  }

  /** The plan for one import that mends a cycle. What the import does is a risk then, and no obstacle. */
  mend({ aliases }: ImportUnit): DeferPlan | undefined {
    const judged = this.judged.find(({ unit }) => unit.aliases[0] === aliases[0]);
    return judged?.canBeWritten ? this.write([judged]) : undefined;
  }

  private write(chosen: readonly Judged[]): DeferPlan {
    const [all, kept] = [this.loadedWithout([]), this.loadedWithout(chosen.map(({ unit }) => unit))];
    const plan = {
      edits: toTextEdits(this.file, this.writer.write(chosen)),
      modules: [...new Set(chosen.map(({ unit }) => unit.name))],
      saves: [...this.tracer.record.modules.keys()].filter((module) => all.has(module) && !kept.has(module)).length,
      isByKeyword: chosen[0].uses.isByKeyword,
    };
    const risks = chosen
      .filter(({ verdict }) => verdict !== "deferrable")
      .map(({ reason, unit }) => ({ ...reason, statement: locate(this.file.place(unit.statement)) }));
    return risks.length ? { kind: "unsafe", risks, ...plan } : { kind: "safe", ...plan };
  }

  private *mendingAliases(): Work<Set<Node>> {
    const found = new Set<Node>();
    for (const failure of yield* this.analysis.failures.around(this.tracer.module)) {
      const mend = (yield* mendsOf(this.analysis, failure)).find(({ unit }) => unit.file === this.file);
      if (mend) found.add(mend.unit.aliases[0]);
    }
    return found;
  }

  private isOf(units: readonly ImportUnit[]): (load: Load) => boolean {
    const aliases = new Set(units.flatMap((unit) => unit.aliases));
    return ({ site }) => site.file === this.file && aliases.has(site.node);
  }

  private loadedWithout(units: readonly ImportUnit[]): Set<Module> {
    const isGone = this.isOf(units);
    return this.tracer.graph.reach((load) => !isGone(load));
  }

  private *judgeAll(): Work<void> {
    const { analysis, file, tracer } = this;
    const { names } = analysis;
    const { target } = analysis.configuration(file);
    const outsiders = new Outsiders(names, file);
    const units = importUnits(names, file).map((unit) => {
      const deferral = { unit, uses: usesOf(names, unit, target) };
      return { ...deferral, need: this.need(deferral, outsiders) };
    });
    // Each verdict must hold whichever of the others wait too.
    const free = units.filter(({ need }) => !need || need.isUnused).map(({ unit }) => unit);
    const isFree = this.isOf(free);
    const loadedAnyway = tracer.graph.reach((load) => !isFree(load) && load.conditions.length === 0);
    for (const { need, ...deferral } of units) {
      const { unit, uses } = deferral;
      const direct = tracer.graph.from(tracer.module).filter(this.isOf([unit]));
      const starts = direct.flatMap(({ module }) => (module && !loadedAnyway.has(module) ? [module] : []));
      const own = tracer.graph.reach(({ module }) => !loadedAnyway.has(module!), starts);
      const judge = (verdict: Judged["verdict"], reason: Reason, canBeWritten = !need): void =>
        void this.judged.push({ ...deferral, verdict, reason, canBeWritten });
      const act = this.actOf(unit, own);
      if (isLazyAlready(names, unit, target) && direct.length === 0)
        judge("deferrable", { text: "it is lazy already" }, false);
      else if (need && !need.isUnused) judge("needed", need);
      else if (act) judge("acts", act);
      else {
        const doubt =
          need ?? uses.doubts.at(0) ?? this.doubtOf(direct, own, outsiders) ?? (yield* this.reordering(unit));
        judge(doubt ? "unknown" : "deferrable", doubt ?? { text: describeUses(deferral) });
      }
      yield;
    }
  }

  /** Why an import must stay where it is. */
  private need(deferral: Deferral, outsiders: Outsiders): (Reason & { isUnused?: boolean }) | undefined {
    const { file, tracer } = this;
    const { unit, uses } = deferral;
    const names = unit.aliases
      .filter((each) => file.facts.kind(each) === Kind.Alias)
      .map((each) => file.facts.text(file.facts.boundName(each)));
    if (uses.obstacle) return uses.obstacle;
    const called = [...uses.homes.keys()]
      .map((home) => file.place(home))
      .find((home) => tracer.record.called.has(home));
    if (called) return { text: `${bodyName(called)} uses it, and runs on import`, location: locate(called) };
    const taken = uses.isByKeyword ? undefined : names.map((name) => outsiders.useOf(name)).find(Boolean);
    if (taken) return taken;
    if (uses.unused && !uses.isByKeyword) return { ...uses.unused, isUnused: true };
    const layout = this.writer.obstacle(deferral);
    return layout === undefined ? undefined : { text: layout };
  }

  private actOf(unit: ImportUnit, own: ReadonlySet<Module>): Reason | undefined {
    const { file, tracer } = this;
    const { names } = this.analysis;
    const { line } = file.range(unit.statement).start;
    const isOwn = ({ module, at }: Noted): boolean =>
      own.has(module) ||
      (module === tracer.module && !unit.module && at.path === file.path && at.range.start.line === line);
    // What an installed package puts into its own tables, it puts there for any importer.
    const isInternal = ({ module, fills }: Noted): boolean =>
      fills !== undefined &&
      names.project.isInLibrary(fills.path) &&
      own.has(names.modules.of(fills.path)) &&
      names.modules.of(fills.path).name.split(".", 1)[0] === module.name.split(".", 1)[0];
    const acts = tracer.record.effects.filter(
      (each) =>
        isOwn(each) &&
        !isOpaque(each) &&
        (isWarning(each.severity) || (each.isSure && each.category === "registration" && !isInternal(each))),
    );
    const act = acts.find(({ severity }) => isWarning(severity)) ?? acts.at(0);
    return act && { text: `${act.module.name} ${act.message}`, location: act.at };
  }

  private doubtOf(direct: readonly Load[], own: ReadonlySet<Module>, outsiders: Outsiders): Reason | undefined {
    const { record } = this.tracer;
    const lost = direct.find(({ module, name }) => !module && record.unfollowed.has(name));
    const gap = lost
      ? record.unfollowed.get(lost.name)
      : [...own].map((module) => record.gaps.get(module)).find(Boolean);
    if (gap) return { text: `what importing ${gap.module} does is unknown: ${gap.reason}`, location: gap };
    const unsure = [...record.effects, ...record.latent.values()].find(
      (each) => own.has(each.module) && (isOpaque(each) || (!each.isSure && each.category !== "file-read")),
    );
    if (unsure) return { text: `${unsure.module.name} ${unsure.message}`, location: unsure.at };
    return outsiders.relianceOn(own);
  }

  /** With the import gone, a cycle may be entered by another way. */
  private *reordering({ file, aliases, module }: ImportUnit): Work<Reason | undefined> {
    const { analysis, tracer } = this;
    if (!module || tracer.record.cycles.length === 0) return undefined;
    const without = new Set(aliases.map((alias) => file.place(alias)));
    const order = [tracer.module, module];
    if (!(yield* analysis.failures.tryWithout(order, without)).fails) return undefined;
    if ((yield* analysis.failures.tryWithout(order, new Set())).fails) return undefined;
    return { text: "without it, an import cycle is entered by a way that fails" };
  }
}

function describeUses({ unit: { file }, uses: { homes, forTypes } }: Deferral): string {
  const functions = [...homes.keys()].filter((home) => file.facts.isFunction(home));
  const users = [
    ...(functions.length === 1
      ? [bodyName(file.place(functions[0]))]
      : functions.length
        ? [count(functions.length, "function")]
        : []),
    ...(functions.length < homes.size ? ["the __main__ guard"] : []),
    ...(forTypes.size ? ["annotations"] : []),
  ];
  return `it is used only by ${users.join(" and ")}`;
}

function linesOf({ facts }: SourceFile): number {
  const { starts } = facts.lines;
  return starts.length - Number(starts.at(-1) === facts.end(MODULE_NODE));
}
