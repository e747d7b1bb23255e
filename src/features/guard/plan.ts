/** Plans the edits that put a module's script under `if __name__ == "__main__":`, and grades them. */
import type { GuardPlan, GuardRequest, Reason } from "../../base/effects";
import type { Range } from "../../base/positions";
import type { SourceFile } from "../../index/source-file";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { EffectAnalysis } from "../analysis";
import { isWarning } from "../check/findings";
import { Dependencies } from "./dependencies";
import { GuardWriter, toTextEdits, type Replacement } from "./edits";
import { mainFunctionName, obstacleToMain } from "./main-function";
import { MOST_RISKS, Script, type Verdict } from "./script";

export class GuardPlanner {
  private analysed: Script | undefined;

  constructor(
    private readonly analysis: EffectAnalysis,
    private readonly file: SourceFile,
  ) {}

  isSafe(statement: Node): boolean {
    const { refusal, risks } = this.verdict(statement);
    return !refusal && !risks.length;
  }

  plan({ range, unsafe, intoMain }: GuardRequest): GuardPlan | undefined {
    const acting = this.acting(range);
    if (!acting.length) return undefined;
    const possible = acting.filter((statement) => !this.verdict(statement).refusal);
    if (!possible.length) return { kind: "refused", reason: this.verdict(acting[0]).refusal! };
    const safe = possible.filter((statement) => this.isSafe(statement));
    const taken = unsafe || range || !safe.length ? possible : safe;
    const risks = [
      ...new Map(taken.flatMap((each) => this.verdict(each).risks).map((risk) => [risk.text, risk])).values(),
    ].slice(0, MOST_RISKS);
    const chosen = this.script.choose(taken);
    const writer = new GuardWriter(this.file);
    if (!intoMain) return this.checked(writer, writer.guard(chosen), risks);
    const [block, ...others] = writer.blocks(chosen);
    const isInPieces = others.length > 0 || !writer.standsAlone(block);
    const reason =
      risks[0] ?? (isInPieces ? { text: "the script is not in one piece" } : obstacleToMain(this.file, block));
    const name = mainFunctionName(this.file);
    return reason ? { kind: "refused", reason } : this.checked(writer, writer.intoFunction(block, name), [], name);
  }

  private checked(
    writer: GuardWriter,
    replacements: readonly Replacement[],
    risks: readonly Reason[],
    main?: string,
  ): GuardPlan {
    if (!writer.keepsStatements(this.analysis.names.project.parser, replacements, main)) {
      return { kind: "refused", reason: { text: "the file's layout is such that indenting would change its meaning" } };
    }
    const edits = toTextEdits(this.file, replacements);
    return risks.length ? { kind: "unsafe", edits, risks } : { kind: "safe", edits };
  }

  /** The top-level statements with a warning, on the lines of `range`. */
  private acting(range?: Range): Node[] {
    const { file } = this;
    const touches = (node: Node): boolean =>
      !range || (file.range(node).start.line <= range.end.line && range.start.line <= file.range(node).end.line);
    const warnings = this.analysis.reported(file).filter(({ severity }) => isWarning(severity));
    return [...new Set(warnings.map(({ topLevel }) => topLevel))].filter(touches);
  }

  private get script(): Script {
    const { analysis, file } = this;
    return (this.analysed ??= new Script(
      analysis.names,
      new Dependencies(analysis.effects(file), file),
      new Set(this.acting()),
    ));
  }

  private verdict(statement: Node): Verdict {
    const { facts } = this.file;
    const refuse = (text: string): Verdict => ({ refusal: { text }, risks: [] });
    if (facts.errors.length) return refuse("the file has a syntax error");
    if (facts.variables(MODULE_NODE).has("__name__")) return refuse("the file sets __name__ itself");
    return this.script.verdict(statement) ?? refuse("it is under a guard already");
  }
}
