import type { SymbolId } from "../base/answers";
import { remember } from "../base/collections";
import type {
  Baseline,
  DeferPlan,
  DeferRequest,
  Diagnostic,
  GuardPlan,
  GuardRequest,
  ImportCost,
  ImportSummary,
  ImportTrace,
  Mend,
  Purity,
  SafetySettings,
  Suppression,
} from "../base/effects";
import type { ContractResult, DefinitionsView, PackageMetadata, ValueAnswer } from "../base/extracts";
import type { Position } from "../base/positions";
import { atOnce, type Work } from "../base/work";
import type { EffectAnalysis } from "../features/analysis";
import { placeOf, Symbols } from "../graph/symbols";
import type * as Features from "../features/safety";
import type { Analysis } from "../flow/analysis";
import type { SourceFile } from "../index/source-file";
import type { AskOptions } from "./api";
import type { Safety } from "./safety";
import type { Session } from "./session";

interface Scene {
  readonly features: typeof Features;
  readonly analysis: Analysis;
  readonly effects: EffectAnalysis;
}

/** The features are loaded with the first question, to keep them out of the start-up. */
export class SafetyQuestions implements Safety {
  private scene: Scene | undefined;
  private readonly values = new WeakMap<Scene, Map<SourceFile, (name: string) => ValueAnswer>>();

  constructor(private readonly session: Session) {}

  configure(settings: SafetySettings): void {
    if (JSON.stringify(settings) === JSON.stringify(this.session.settings)) return;
    this.session.settings = settings;
    this.scene = undefined;
    this.session.announce();
  }

  check(path: string, options?: AskOptions): Promise<readonly Diagnostic[]> {
    if (path.endsWith(".toml")) return this.ask(options, ({ effects }) => effects.configurations.problemsIn(path));
    return this.inFileWithPauses<readonly Diagnostic[]>(path, options, [], function* ({ features, effects }, file) {
      const found = features.withFingerprints(file, yield* features.check(effects, file));
      const { baseline } = effects.configuration(file);
      return baseline === undefined ? found : effects.configurations.baselines.apply(baseline, found);
    });
  }

  baseline(path: string): Promise<Baseline | undefined> {
    return this.inFile(path, undefined, undefined, ({ effects }, file) => {
      const { baseline } = effects.configuration(file);
      return baseline === undefined ? undefined : effects.configurations.baselines.at(baseline);
    });
  }

  configurationProblems(path: string): Promise<readonly Diagnostic[]> {
    return this.ask(undefined, ({ effects }) => effects.configurations.problemsFor(path));
  }

  actingStatements(path: string, options?: AskOptions): Promise<readonly Diagnostic[]> {
    return this.inFileWithPauses<readonly Diagnostic[]>(path, options, [], function* ({ features, effects }, file) {
      yield* effects.effects(file).prepare(file);
      return features.effectDiagnostics(effects, file).filter(({ severity }) => features.isWarning(severity));
    });
  }

  guard(path: string, request: GuardRequest = {}, options?: AskOptions): Promise<GuardPlan | undefined> {
    return this.inFile(path, options, undefined, ({ features, effects }, file) =>
      new features.GuardPlanner(effects, file).plan(request),
    );
  }

  suppressions(diagnostic: Pick<Diagnostic, "path" | "range" | "code" | "category">): Promise<readonly Suppression[]> {
    const isFirm = ["missing-definition", "forbidden-statement", "bad-configuration"].includes(diagnostic.code);
    if (isFirm) return Promise.resolve([]);
    return this.inFile(diagnostic.path, undefined, [], ({ features }, file) =>
      new features.Suppressions(file).fixes(diagnostic),
    );
  }

  trace(path: string, options?: AskOptions): Promise<ImportTrace | undefined> {
    return this.inFileWithPauses(path, options, undefined, ({ features, effects, analysis }, file) =>
      features.trace(effects, file, (each) => analysis.part(Symbols).module(each)),
    );
  }

  importAt(path: string, position: Position, options?: AskOptions): Promise<ImportSummary | undefined> {
    return this.inFileWithPauses(path, options, undefined, ({ features, effects, analysis }, file) =>
      features.importAt(effects, file, file.facts.lines.offset(position), (each) =>
        analysis.part(Symbols).module(each),
      ),
    );
  }

  importCosts(path: string, options?: AskOptions): Promise<readonly ImportCost[] | undefined> {
    return this.inFileWithPauses(path, options, undefined, ({ features, effects }, file) =>
      features.importCosts(effects, file),
    );
  }

  defer(path: string, request: DeferRequest = {}, options?: AskOptions): Promise<DeferPlan | undefined> {
    return this.inFileWithPauses(path, options, undefined, ({ features, effects }, file) =>
      features.defer(effects, file, request),
    );
  }

  mend({ path, range }: Pick<Diagnostic, "path" | "range">, options?: AskOptions): Promise<Mend | undefined> {
    return this.inFileWithPauses(path, options, undefined, ({ features, effects }, file) =>
      features.mend(effects, file, range),
    );
  }

  async value(path: string, name: string, options?: AskOptions): Promise<ValueAnswer> {
    const { moduleValues } = await import("../features/values/value");
    return this.inFile(path, options, { known: false, reason: "the file cannot be read" }, (scene, file) => {
      if (!this.values.has(scene)) this.values.set(scene, new Map());
      return remember(this.values.get(scene)!, file, () => moduleValues(scene.analysis.names, file))(name);
    });
  }

  purity(id: SymbolId, options?: AskOptions): Promise<Purity | undefined> {
    return this.ask(options, ({ features, effects }) => {
      const place = placeOf(this.session.project, id);
      return place?.file.facts.isFunction(place.node)
        ? features.purityOf(effects.effects(place.file), place)
        : undefined;
    });
  }

  definitionsOnly(path: string, options?: AskOptions): Promise<DefinitionsView | undefined> {
    return this.inFile(path, options, undefined, ({ features, effects }, file) =>
      features.definitionsOnly(effects, file),
    );
  }

  contracts(path: string, options?: AskOptions): Promise<readonly ContractResult[]> {
    return this.inFile(path, options, [], ({ features, effects }, file) => features.contractResults(effects, file));
  }

  async metadata(folder: string, options?: AskOptions): Promise<PackageMetadata | undefined> {
    const { readMetadata } = await import("../features/metadata/metadata");
    return this.ask(options, ({ analysis }) => readMetadata(analysis.names, folder));
  }

  private ask<T>(options: AskOptions | undefined, question: (scene: Scene) => T): Promise<T> {
    return this.askWithPauses(options, (scene) => atOnce(question(scene)));
  }

  private async askWithPauses<T>(options: AskOptions | undefined, question: (scene: Scene) => Work<T>): Promise<T> {
    const features = await import("../features/safety");
    const sceneOf = (analysis: Analysis): Scene =>
      this.scene?.analysis === analysis
        ? this.scene
        : (this.scene = { features, analysis, effects: new features.EffectAnalysis(analysis, this.session.settings) });
    return this.session.ask(options, (analysis) => question(sceneOf(analysis)));
  }

  private inFile<T>(
    path: string,
    options: AskOptions | undefined,
    nothing: T,
    question: (scene: Scene, file: SourceFile) => T,
  ): Promise<T> {
    return this.inFileWithPauses(path, options, nothing, (scene, file) => atOnce(question(scene, file)));
  }

  private inFileWithPauses<T>(
    path: string,
    options: AskOptions | undefined,
    nothing: T,
    question: (scene: Scene, file: SourceFile) => Work<T>,
  ): Promise<T> {
    return this.askWithPauses(options, (scene) => {
      const file = this.session.project.file(path);
      return file ? question(scene, file) : atOnce(nothing);
    });
  }
}
