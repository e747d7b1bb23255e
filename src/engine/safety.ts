import type { SymbolId } from "../base/answers";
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
import type { AskOptions } from "./api";

/**
 * Questions about what an import does, and about what can be had from a module without one. Reached as
 * `engine.safety`. With `complete`, subclasses in files not yet indexed count too. An unknown path or id gives nothing, not an error.
 */
export interface Safety {
  /** `[tool.pyglass]` is read by itself, from the `pyproject.toml` nearest to each file; report its changes too. */
  configure(settings: SafetySettings): void;
  /**
   * Every diagnostic of a file, by position, contracts included. Notebooks (a path that holds `.ipynb`) are scripts.
   * A `pyproject.toml` gives its `bad-configuration` errors.
   */
  check(path: string, options?: AskOptions): Promise<readonly Diagnostic[]>;
  /** The baseline that applies to a file. It is one object for all the files that share it. */
  baseline(path: string): Promise<Baseline | undefined>;
  /** What is wrong with the `pyproject.toml` that applies to a Python file. */
  configurationProblems(path: string): Promise<readonly Diagnostic[]>;
  /** Cheap: only `import-side-effect` warnings and errors, with `fixable` not worked out. For the sidebar's badge. */
  actingStatements(path: string, options?: AskOptions): Promise<readonly Diagnostic[]>;
  /** Undefined when there is nothing to guard. */
  guard(path: string, request?: GuardRequest, options?: AskOptions): Promise<GuardPlan | undefined>;
  suppressions(diagnostic: Pick<Diagnostic, "path" | "range" | "code" | "category">): Promise<readonly Suppression[]>;
  /** "What happens if I import this?" */
  trace(path: string, options?: AskOptions): Promise<ImportTrace | undefined>;
  /** Undefined unless the position is in an import statement. */
  importAt(path: string, position: Position, options?: AskOptions): Promise<ImportSummary | undefined>;
  /** What each top-level import of a file costs, and whether it can wait. In the order of the file. */
  importCosts(path: string, options?: AskOptions): Promise<readonly ImportCost[] | undefined>;
  /** The edits that make imports wait. Undefined when there is none to make. */
  defer(path: string, request?: DeferRequest, options?: AskOptions): Promise<DeferPlan | undefined>;
  /** For an `import-fails` of a cycle, the edits that make one of the cycle's imports wait. */
  mend(diagnostic: Pick<Diagnostic, "path" | "range">, options?: AskOptions): Promise<Mend | undefined>;
  /** What a module-level name holds once the import is over. */
  value(path: string, name: string, options?: AskOptions): Promise<ValueAnswer>;
  /** Undefined for what is no function or method. */
  purity(id: SymbolId, options?: AskOptions): Promise<Purity | undefined>;
  definitionsOnly(path: string, options?: AskOptions): Promise<DefinitionsView | undefined>;
  /** One result for each requirement that applies to the file. */
  contracts(path: string, options?: AskOptions): Promise<readonly ContractResult[]>;
  /** Undefined if the folder has no `setup.py`, `setup.cfg` or `pyproject.toml`. */
  metadata(folder: string, options?: AskOptions): Promise<PackageMetadata | undefined>;
}
