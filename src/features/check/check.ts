/** A file's diagnostics. */
import { append } from "../../base/collections";
import type { Code, Diagnostic, Severity } from "../../base/effects";
import type { Location } from "../../base/positions";
import type { Work } from "../../base/work";
import { importsOf, modulesRunBy } from "../../effects/imports";
import type { SourceFile } from "../../index/source-file";
import type { Node } from "../../ir/tree";
import type { EffectAnalysis } from "../analysis";
import { noteSeverity } from "../configuration/configuration";
import { contractBreaches } from "../contracts/contracts";
import { GuardPlanner } from "../guard/plan";
import { byWeight, isWarning, type Finding } from "./findings";
import { importFailures } from "./import-fails";
import { hiddenStandardModule } from "./shadowing";
import { Suppressions } from "./suppression";
import { chainOf, locate, locateStatement } from "./wording";

/** One for each statement: its weightiest effect. */
export function effectDiagnostics(analysis: EffectAnalysis, file: SourceFile, isFixable = false): Diagnostic[] {
  const byStatement = new Map<Node, Finding[]>();
  for (const finding of analysis.reported(file)) append(byStatement, finding.statement, finding);
  return [...byStatement]
    .sort(([left], [right]) => left - right)
    .map(([node, findings]) => {
      const [{ category, severity, message, reached }] = findings.sort(byWeight);
      const fixable = isWarning(severity) && isFixable;
      return {
        ...locateStatement({ file, node }),
        code: "import-side-effect",
        severity,
        message,
        category,
        chain: chainOf(reached),
        fixable,
      };
    });
}

export function* check(analysis: EffectAnalysis, file: SourceFile): Work<Diagnostic[]> {
  const { facts, path } = file;
  const { severity: settings, isIsolated, target } = analysis.configuration(file);
  const suppressions = new Suppressions(file);
  yield* analysis.effects(file).prepare(file);
  const acts = analysis.reported(file).some(({ severity }) => isWarning(severity));
  const found = effectDiagnostics(analysis, file, acts && new GuardPlanner(analysis, file).isSafe());
  const add = (
    code: Code,
    usual: Severity,
    location: Location,
    message: string,
    chain: Diagnostic["chain"] = [],
    requirement?: string,
  ): void => {
    const severity = settings[code] ?? usual;
    // A plug-in must not be able to talk its way out of a contract.
    const isAccepted =
      (usual !== "error" || code === "import-fails") &&
      !isIsolated &&
      suppressions.covers(location.range.start.line, location.range.end.line, code);
    if (severity !== "off" && !isAccepted)
      found.push({ ...location, code, severity, message, category: null, chain, fixable: false, requirement });
  };
  for (const { start, end } of facts.errors.slice(0, 1)) {
    add(
      "syntax-error",
      "information",
      { path, range: facts.lines.range(start, end) },
      "this is not valid Python, so what is said of the file may be incomplete",
    );
  }
  const note = noteSeverity(settings);
  if (note !== "off" && !isIsolated) {
    for (const mistake of suppressions.mistakes)
      found.push({
        path,
        ...mistake,
        code: "bad-configuration",
        severity: note,
        category: null,
        chain: [],
        fixable: false,
      });
  }
  const hidden = hiddenStandardModule(analysis.names, file, target);
  if (hidden) {
    const range = facts.lines.range(0, facts.lines.lineText(file.text, 0).length);
    add(
      "shadows-stdlib",
      "warning",
      { path, range },
      `this file hides the standard library's ${hidden} from the scripts beside it, and from all that they import`,
    );
  }
  for (const { code, location, message, chain, requirement } of contractBreaches(analysis, file))
    add(code, "error", location, message, chain, requirement);
  const failures = settings["import-fails"] === "off" ? [] : yield* importFailures(analysis, file);
  for (const { message, chain, ...location } of failures) add("import-fails", "error", location, message, chain);
  if (settings["imports-acting-module"] !== "off" && !analysis.configuration(file).isScript) {
    for (const statement of importsOf(analysis.effects(file), file)) {
      const acting = yield* firstActing(analysis, file, statement);
      if (acting)
        add("imports-acting-module", "information", locate({ file, node: statement }), acting.message, acting.chain);
    }
  }
  return found.sort(
    ({ range: { start: left } }, { range: { start: right } }) =>
      left.line - right.line || left.character - right.character,
  );
}

/** Looks only at the modules that the statement names; the trace follows their imports too. */
function* firstActing(
  analysis: EffectAnalysis,
  file: SourceFile,
  statement: Node,
): Work<Pick<Diagnostic, "message" | "chain"> | undefined> {
  const { names } = analysis;
  const own = new Set(names.modules.packagesAbove(names.modules.of(file.path)));
  for (const { module } of modulesRunBy(names, file, statement)) {
    const other =
      module?.path !== undefined && !own.has(module) && names.project.isInWorkspace(module.path)
        ? names.fileOf(module)
        : undefined;
    if (!other || other === file) continue;
    yield* analysis.effects(other).prepare(other);
    const finding = analysis.reported(other).find(({ severity }) => isWarning(severity));
    if (finding) return { message: `${module!.name} ${finding.message}`, chain: chainOf(finding.reached) };
  }
  return undefined;
}
