/** Whether each import of a module can wait. Each verdict holds whichever of the others are put off too. */
import type { ImportCost, Reason } from "../../base/effects";
import { count } from "../../base/words";
import type { Work } from "../../base/work";
import type { Load } from "../../imports/follower";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Module } from "../../names/modules";
import type { EffectAnalysis } from "../analysis";
import { isWarning } from "../check/findings";
import { bodyName, locate } from "../check/wording";
import { isOpaque, type Noted } from "../trace/record";
import type { Tracer } from "../trace/tracer";
import { readerOf } from "./annotations";
import { type Deferral, DeferWriter } from "./edits";
import { Lateness } from "./lateness";
import { Outsiders } from "./outsiders";
import { importUnits, type ImportUnit, madeBy } from "./units";
import { isLazyAlready, usesOf } from "./uses";

export interface Judged extends Deferral {
  readonly verdict: ImportCost["verdict"];
  readonly reason: Reason;
  /** False if there is no edit to make, even at a risk. */
  readonly canBeWritten: boolean;
}

type Need = Reason & { readonly isUnused?: boolean };

export class Judge {
  private readonly analysis: EffectAnalysis;
  private readonly outsiders: Outsiders;
  private readonly lateness: Lateness;
  private readonly writer: DeferWriter;

  /** `tracer` has gone through an import of the file. */
  constructor(
    private readonly tracer: Tracer,
    private readonly file: SourceFile,
  ) {
    this.analysis = tracer.analysis;
    this.outsiders = new Outsiders(this.analysis.names, file);
    this.lateness = new Lateness(tracer, file);
    this.writer = new DeferWriter(file);
  }

  /** In the order of the file. */
  *all(): Work<Judged[]> {
    const { analysis, file } = this;
    const { names } = analysis;
    const { target } = analysis.configuration(file);
    const deferrals = importUnits(names, file).map((unit) => ({ unit, uses: usesOf(names, unit, target) }));
    const needs = new Map(deferrals.map((each) => [each.unit, this.need(each)]));
    const units = [...needs.keys()];
    const free = new Set(units.filter((unit) => !needs.get(unit)));
    const judged: Judged[] = [];
    for (const [at, deferral] of deferrals.entries()) {
      const { unit, uses } = deferral;
      const need = needs.get(unit);
      const direct = this.tracer.graph.from(this.tracer.module).filter(madeBy([unit]));
      const add = (verdict: Judged["verdict"], reason: Reason, canBeWritten = !need): void =>
        void judged.push({ ...deferral, verdict, reason, canBeWritten });
      if (isLazyAlready(names, unit, target) && direct.length === 0)
        add("deferrable", { text: "it is lazy already" }, false);
      else if (need && !need.isUnused) add("needed", need);
      else {
        // What a later import loads too would still happen, but in another order.
        const act = this.actOf(unit, this.loadedOnlyBy(direct, [...free, ...units.slice(at)]));
        const doubt =
          act ??
          need ??
          uses.doubts.at(0) ??
          this.doubtOfMove(deferral) ??
          this.doubtOf(unit, direct, this.loadedOnlyBy(direct, [...free])) ??
          (yield* this.reordering(unit));
        add(act ? "acts" : doubt ? "unknown" : "deferrable", doubt ?? { text: describeUses(deferral) });
        if (act) free.delete(unit);
      }
      yield;
    }
    return judged;
  }

  /** The modules that some loads lead to, and that are not sure to run if some imports are gone. */
  private loadedOnlyBy(direct: readonly Load[], gone: readonly ImportUnit[]): Set<Module> {
    const { graph } = this.tracer;
    const isGone = madeBy(gone);
    const anyway = graph.reach((load) => !isGone(load) && load.conditions.length === 0);
    const starts = direct.flatMap(({ module }) => (module && !anyway.has(module) ? [module] : []));
    return graph.reach(({ module }) => !anyway.has(module!), starts);
  }

  /** Why an import must stay where it is. */
  private need(deferral: Deferral): Need | undefined {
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
    const taken = uses.isByKeyword ? undefined : names.map((name) => this.outsiders.useOf(name)).find(Boolean);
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

  /** Who may miss the names, once they are gone from the module. */
  private doubtOfMove({ unit, uses }: Deferral): Reason | undefined {
    if (uses.isByKeyword) return undefined;
    const { file } = this;
    const { names } = this.analysis;
    for (const node of uses.inTypes) {
      const reader = readerOf(names, file.place(node));
      if (!reader) continue;
      const text = `a type on line ${file.range(node).start.line + 1} uses it, and may be evaluated at run time`;
      return { text, location: locate(reader) };
    }
    return unit.aliases.map((alias) => this.outsiders.possibleUseOf(alias)).find(Boolean);
  }

  private doubtOf(unit: ImportUnit, direct: readonly Load[], own: ReadonlySet<Module>): Reason | undefined {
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
    const mayFail = (module: Module): boolean =>
      this.tracer.system.stateOf(module)?.risk !== undefined ||
      (module.path !== undefined && this.analysis.names.project.isInLibrary(module.path));
    // Some standard modules are missing on some platforms.
    const probe = !unit.module || [...own].some(mayFail) ? this.outsiders.probe() : undefined;
    return probe ?? this.lateness.doubt(unit, own);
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
