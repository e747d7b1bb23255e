/** What the features about effects share, for one state of the workspace. */
import { remember } from "../base/collections";
import type { SafetySettings } from "../base/effects";
import type { Target } from "../base/target";
import { Effects } from "../effects/effects";
import { ImportedHierarchy } from "../effects/imported-hierarchy";
import { Analysis } from "../flow/analysis";
import { Flow } from "../flow/flow";
import { ImportFailures } from "../imports/failures";
import type { SourceFile } from "../index/source-file";
import type { Entries } from "../knowledge/entries";
import type { Names } from "../names/names";
import { findingsOf, isWarning, type Finding } from "./check/findings";
import { Suppressions } from "./check/suppression";
import { locateStatement } from "./check/wording";
import { Configurations, type Configuration } from "./configuration/configuration";

export class EffectAnalysis {
  readonly configurations: Configurations;
  readonly names: Names;
  readonly failures: ImportFailures;
  private readonly flows = new Map<Entries | undefined, { flow: Flow; effects: Map<Target, Effects> }>();
  private readonly configured = new Map<SourceFile, Configuration>();
  private readonly found = new Map<SourceFile, readonly Finding[]>();

  constructor(
    private readonly shared: Analysis,
    private readonly settings: SafetySettings,
  ) {
    this.names = shared.names;
    this.configurations = new Configurations(this.names.project, settings);
    this.failures = new ImportFailures(this.names, (file) => this.effects(file).constants({ file }));
  }

  configuration(file: SourceFile): Configuration {
    return remember(this.configured, file, () => this.configurations.of(file.path));
  }

  /** Users' own entries change what calls return, so they need a flow of their own. */
  effects(file: SourceFile): Effects {
    const { knowledge, target } = this.configuration(file);
    const { flow, effects } = remember(this.flows, knowledge, () => {
      const { shared } = this;
      const { onlyFiles } = this.settings;
      const { names, flow } = knowledge ? new Analysis(shared.project, shared.knowledge.with(knowledge)) : shared;
      return {
        flow: onlyFiles ? new Flow(names, new ImportedHierarchy(names, onlyFiles)) : flow,
        effects: new Map<Target, Effects>(),
      };
    });
    return remember(effects, target, () => new Effects(flow, target));
  }

  /** All that the file does on import, whatever its comments say. */
  findings(file: SourceFile): readonly Finding[] {
    return remember(this.found, file, () => findingsOf(this.effects(file), file, this.configuration(file)));
  }

  /** What the user is to be told about: not for a script by nature, and not what a comment has accepted. */
  reported(file: SourceFile): readonly Finding[] {
    const { isScript, isIsolated } = this.configuration(file);
    if (isScript || file.path.endsWith(".pyi")) return [];
    const findings = this.findings(file).filter(({ isOff }) => !isOff);
    if (isIsolated || !file.facts.directives.length) return findings;
    const suppressions = new Suppressions(file);
    const isAccepted = (finding: Finding): boolean =>
      [finding.statement, finding.topLevel].some((node) => {
        const { start, end } = locateStatement({ file, node }).range;
        return suppressions.covers(start.line, end.line, finding.category, "import-side-effect");
      });
    // Whoever accepts what a call does has no use for a hint that a part of it cannot be followed.
    const accepted = new Set(findings.filter(isAccepted).map((finding) => finding.statement));
    const isMinor = ({ category, severity }: Finding): boolean => category === "unknown-call" || !isWarning(severity);
    return findings.filter((finding) => !isAccepted(finding) && !(accepted.has(finding.statement) && isMinor(finding)));
  }
}
