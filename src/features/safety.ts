/** The features about effects, which the engine loads together when it first needs one. */
export { EffectAnalysis } from "./analysis";
export { withFingerprints } from "./baseline/fingerprints";
export { check, effectDiagnostics } from "./check/check";
export { isWarning } from "./check/findings";
export { Suppressions } from "./check/suppression";
export { contractResults } from "./contracts/contracts";
export { definitionsOnly } from "./definitions/definitions";
export { defer, importCosts, mend } from "./deferring";
export { GuardPlanner } from "./guard/plan";
export { purityOf } from "./purity/purity";
export { importAt, trace } from "./trace/trace";
