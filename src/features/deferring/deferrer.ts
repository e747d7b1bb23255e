/** What each import of a module costs, and the edits that make some of them wait. */
import type { DeferPlan, DeferRequest, ImportCost } from "../../base/effects";
import type { Work } from "../../base/work";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import type { Module } from "../../names/modules";
import type { EffectAnalysis } from "../analysis";
import { locate } from "../check/wording";
import { toTextEdits } from "../guard/edits";
import { Tracer } from "../trace/tracer";
import { DeferWriter } from "./edits";
import { mendsOf } from "./mends";
import { type ImportUnit, madeBy } from "./units";
import { Judge, type Judged } from "./verdicts";

export class Deferrer {
  private readonly tracer: Tracer;
  private readonly writer: DeferWriter;
  private judged: readonly Judged[] = [];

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
    deferrer.judged = yield* new Judge(deferrer.tracer, file).all();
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

  private loadedWithout(units: readonly ImportUnit[]): Set<Module> {
    const isGone = madeBy(units);
    return this.tracer.graph.reach((load) => !isGone(load));
  }
}

function linesOf({ facts }: SourceFile): number {
  const { starts } = facts.lines;
  return starts.length - Number(starts.at(-1) === facts.end(MODULE_NODE));
}
