/** Plans the edits that put a module's script under `if __name__ == "__main__":`, and grades them. */
import type { GuardPlan, GuardRequest, Reason } from "../../base/effects";
import type { Range } from "../../base/positions";
import type { SourceFile } from "../../index/source-file";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { EffectAnalysis } from "../analysis";
import { type Finding, isWarning } from "../check/findings";
import { locateStatement } from "../check/wording";
import { Audience } from "./audience";
import { Dependencies, type Footprint } from "./dependencies";
import { GuardWriter, toTextEdits, type Replacement } from "./edits";
import { closeGaps } from "./gaps";
import { mainFunctionName, obstacleToMain } from "./main-function";
import { type Obstacle, Script } from "./script";

export class GuardPlanner {
  private readonly warnings: readonly Finding[];
  private readonly dependencies: Dependencies;
  private readonly audience: Audience;

  constructor(
    private readonly analysis: EffectAnalysis,
    private readonly file: SourceFile,
  ) {
    this.warnings = analysis.reported(file).filter(({ severity }) => isWarning(severity));
    this.dependencies = new Dependencies(analysis.effects(file), file);
    this.audience = new Audience(analysis.names, this.dependencies, this.warnings);
  }

  /** Whether the whole file has a safe fix. */
  isSafe(): boolean {
    const acting = this.acting();
    return !this.refusalOfFile(acting) && this.script(acting).obstacles().next().done === true;
  }

  plan({ range, intoMain }: GuardRequest): GuardPlan | undefined {
    const { file, dependencies, audience } = this;
    const acting = this.acting(range);
    if (!acting.length) return undefined;
    const refuse = (reason: Reason): GuardPlan => ({
      kind: "refused",
      reason: { statement: locateStatement(file.place(acting[0])), ...reason },
    });
    const refusal = this.refusalOfFile(acting);
    if (refusal) return refuse({ text: refusal });
    const script = this.script(acting);
    const risks = new Map<string, Reason>();
    for (const obstacle of script.obstacles()) {
      if (obstacle.isRefusal || intoMain) return refuse(this.explain(script, obstacle));
      if (!risks.has(obstacle.reason.text)) risks.set(obstacle.reason.text, this.explain(script, obstacle));
    }
    const chosen = closeGaps(script, {
      dependencies,
      audience,
      accepted: this.accepted(),
      takesLead: intoMain ? "always" : range || audience.imported ? "never" : "if it works",
      extend: (more) => this.script(acting, more),
    });
    const writer = new GuardWriter(file);
    const graded = (replacements: readonly Replacement[], main?: string): GuardPlan => {
      if (!writer.keepsStatements(this.analysis.names.project.parser, replacements, main))
        return refuse({ text: "the file's layout is such that indenting would change its meaning" });
      const edits = toTextEdits(file, replacements);
      const left = new Set(this.warnings.filter(({ topLevel }) => !chosen.has(topLevel)).map((each) => each.statement));
      const remaining = [...left].map((node) => locateStatement({ file, node }));
      return risks.size
        ? { kind: "unsafe", edits, remaining, risks: [...risks.values()] }
        : { kind: "safe", edits, remaining };
    };
    if (!intoMain) return graded(writer.guard(chosen));
    const [block, ...others] = writer.blocks(chosen);
    const isInPieces = others.length > 0 || !writer.standsAlone(block);
    const reason = isInPieces
      ? { text: "the script is not in one piece", statement: locateStatement(file.place((others.at(0) ?? block)[0])) }
      : obstacleToMain(this.analysis.names, file, block);
    const name = mainFunctionName(file, audience.importers);
    return reason ? refuse(reason) : graded(writer.intoFunction(block, name), name);
  }

  /** Adds the statement with a warning that the obstacle keeps from being guarded. */
  private explain({ members }: Script, { reason, statement }: Obstacle): Reason {
    return { ...reason, statement: locateStatement(this.file.place(members.get(statement)!.cause.node)) };
  }

  /** The top-level statements with a warning, on the lines of `range`. */
  private acting(range?: Range): Node[] {
    const { file } = this;
    const touches = (node: Node): boolean =>
      !range || (file.range(node).start.line <= range.end.line && range.start.line <= file.range(node).end.line);
    return [...new Set(this.warnings.map(({ topLevel }) => topLevel))].filter(touches);
  }

  private accepted(): Set<Node> {
    const { analysis, file } = this;
    const reported = new Set(analysis.reported(file));
    const silenced = analysis.findings(file).filter((each) => isWarning(each.severity) && !reported.has(each));
    return new Set(silenced.map(({ topLevel }) => topLevel));
  }

  private script(acting: readonly Node[], more: readonly Footprint[] = []): Script {
    const { analysis, dependencies, audience } = this;
    const chosen = new Set([...acting.map((node) => dependencies.at(node)!), ...more]);
    return new Script(analysis.names, dependencies, audience, chosen);
  }

  private refusalOfFile(acting: readonly Node[]): string | undefined {
    const { facts } = this.file;
    if (facts.errors.length) return "the file has a syntax error";
    if (facts.variables(MODULE_NODE).has("__name__")) return "the file sets __name__ itself";
    return acting.every((node) => this.dependencies.at(node)) ? undefined : "it is under a guard already";
  }
}
