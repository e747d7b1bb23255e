/** The questions about what imports cost, and about putting them off. */
import { memoized } from "../../base/collections";
import type { DeferPlan, DeferRequest, ImportCost, Mend } from "../../base/effects";
import type { Range } from "../../base/positions";
import type { Work } from "../../base/work";
import type { SourceFile } from "../../index/source-file";
import type { EffectAnalysis } from "../analysis";
import { locateFailing } from "../check/failure-wording";
import { Deferrer } from "./deferrer";
import { mendsOf } from "./mends";
import { importUnits, type ImportUnit } from "./units";
import { usesOf } from "./uses";

/** A hover and a quick fix ask about the same file, one after the other. A trace is too large to keep for each. */
const latest = memoized((_: EffectAnalysis): { file?: SourceFile; deferrer?: Deferrer } => ({}));

function* deferrerOf(analysis: EffectAnalysis, file: SourceFile): Work<Deferrer> {
  const kept = latest(analysis);
  if (kept.file !== file) Object.assign(kept, { deferrer: yield* Deferrer.of(analysis, file), file });
  return kept.deferrer!;
}

const overlap = (left: Range, right: Range): boolean =>
  left.start.line <= right.end.line && right.start.line <= left.end.line;

export function* importCosts(analysis: EffectAnalysis, file: SourceFile): Work<ImportCost[]> {
  return importUnits(analysis.names, file).length ? (yield* deferrerOf(analysis, file)).costs() : [];
}

export function* defer(analysis: EffectAnalysis, file: SourceFile, request: DeferRequest): Work<DeferPlan | undefined> {
  const { range } = request;
  const isAsked = ({ statement }: ImportUnit): boolean => !range || overlap(range, file.range(statement));
  const units = importUnits(analysis.names, file).filter(isAsked);
  if (units.length === 0) return undefined;
  // An editor asks at each move of the cursor, and most imports show by the file alone that they must stay.
  const obstacles = units.map((unit) => usesOf(analysis.names, unit, analysis.configuration(file).target).obstacle);
  if (range && obstacles.every(Boolean)) return { kind: "refused", reason: obstacles[0]! };
  return yield* (yield* deferrerOf(analysis, file)).plan(request);
}

/** The first safe one, or else the first at all. */
export function* mend(analysis: EffectAnalysis, file: SourceFile, range: Range): Work<Mend | undefined> {
  const failures = [...(yield* analysis.failures.in(file))].filter(([place]) =>
    overlap(locateFailing(place).range, range),
  );
  let risky: Mend | undefined;
  for (const { unit } of failures.length ? yield* mendsOf(analysis, failures[0][1]) : []) {
    const plan = (yield* deferrerOf(analysis, unit.file)).mend(unit);
    if (plan?.kind === "safe") return { path: unit.file.path, plan };
    risky ??= plan && { path: unit.file.path, plan };
  }
  return risky;
}
