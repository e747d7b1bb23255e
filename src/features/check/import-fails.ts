/** The diagnostics `import-fails`: which first import sets each off, and what would mend it. */
import type { Diagnostic } from "../../base/effects";
import type { Work } from "../../base/work";
import { type Failure, isOfOrder } from "../../imports/failures";
import type { SourceFile } from "../../index/source-file";
import { MODULE_NODE } from "../../ir/tree";
import type { EffectAnalysis } from "../analysis";
import { mendsOf } from "../deferring/mends";
import { causeOf, chainOfFailure, locateFailing, nearName } from "./failure-wording";

export function* importFailures(
  analysis: EffectAnalysis,
  file: SourceFile,
): Work<Pick<Diagnostic, "path" | "range" | "message" | "chain">[]> {
  const byStatement = new Map<string, Pick<Diagnostic, "path" | "range" | "message" | "chain">>();
  for (const [place, failure] of file.path.endsWith(".pyi") ? [] : yield* analysis.failures.in(file)) {
    const { first, raised, lack } = failure;
    const at = locateFailing(place);
    const key = JSON.stringify(at.range);
    if (byStatement.has(key)) continue;
    const when = isOfOrder(lack) ? `if ${first.name} is imported first` : `when ${first.name} is imported`;
    const message = `raises ${raised.exception} ${when}: ${causeOf(raised)}. ${yield* advice(analysis, failure)}`;
    byStatement.set(key, { ...at, message, chain: chainOfFailure(analysis.names, raised) });
  }
  return [...byStatement.values()];
}

function* advice(analysis: EffectAnalysis, failure: Failure): Work<string> {
  const { names } = analysis;
  const { lack, raised } = failure;
  const { module, name } = lack;
  if (!isOfOrder(lack)) {
    const near = nearName(names, lack);
    const isInstalled = names.project.isInLibrary(module.path!);
    const remedy = isInstalled
      ? `install a version of ${module.name.split(".", 1)[0]} that has it`
      : `add it to ${module.name}`;
    return near ? `Did you mean ${near}?` : `To mend it, correct the name, or ${remedy}`;
  }
  const [mend] = yield* mendsOf(analysis, failure);
  if (mend) {
    const { unit, uses } = mend;
    const what = `the import of ${unit.name} in ${names.modules.of(unit.file.path).name} (line ${unit.file.range(unit.statement).start.line + 1})`;
    if (uses.isByKeyword) return `To mend it, make ${what} lazy`;
    const where = uses.homes.size ? "into the functions that use it" : "under TYPE_CHECKING";
    return `To mend it, ${uses.unused ? `remove ${what}, which nothing there uses` : `move ${what} ${where}`}`;
  }
  if (lack.kind === "submodule")
    return `To mend it, write "from ${module.name} import ${name}", or use it only in a function`;
  const leaves = raised.stack.find(
    ({ site: { file, node } }) => file.path === module.path && file.facts.frame(node) === MODULE_NODE,
  );
  const line = leaves
    ? ` above line ${leaves.site.file.range(leaves.site.file.facts.statement(leaves.site.node)).start.line + 1}`
    : " earlier";
  return `To mend it, bind ${name} in ${module.name}${line}, or move it to a module outside the cycle`;
}
