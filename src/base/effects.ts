/** The plain data that the engine gives for questions about what an import does, and how to make it safe. */
import type { ModuleInfo, Step } from "./answers";
import type { Location, Range, TextEdit } from "./positions";

export const CATEGORIES = [
  "output",
  "input",
  "file-read",
  "file-write",
  "network",
  "process",
  "exit",
  "blocking",
  "arguments",
  "dynamic-code",
  "global-state",
  "registration",
  "unknown-call",
  "environment",
] as const;
export type Category = (typeof CATEGORIES)[number];

export const SEVERITIES = ["error", "warning", "information", "hint"] as const;
export type Severity = (typeof SEVERITIES)[number];

/** Each has a page, `docs/codes/CODE.md`, which ships with the extension and the command. */
export const CODES = [
  "import-side-effect",
  "imports-acting-module",
  "import-fails",
  "shadows-stdlib",
  "syntax-error",
  "missing-definition",
  "forbidden-statement",
  "bad-configuration",
  "unused-code",
] as const;
export type Code = (typeof CODES)[number];

/** The range of an `import-side-effect` is its whole statement. */
export interface Diagnostic extends Location {
  readonly code: Code;
  readonly severity: Severity;
  /** Plain text, such as "prints when imported: test → print". */
  readonly message: string;
  readonly category: Category | null;
  /** The calls from the statement to the effect, outermost first. */
  readonly chain: readonly Step[];
  /** The file has a safe guard fix, which leaves it with no warning. */
  readonly fixable: boolean;
  /** Its identity within its file, which lasts when lines move or are formatted. A `pyproject.toml`'s errors have none. */
  readonly fingerprint?: string;
  /** A baseline accepts it, which has made it a hint. */
  readonly accepted?: boolean;
  /** What a contract asks for, if it is about one. */
  readonly requirement?: string;
}

export interface AcceptedFinding {
  /** From the baseline's folder, with `/`. */
  readonly file: string;
  readonly code: string;
  /** The start of its line, for whoever reviews the baseline. */
  readonly source: string;
  readonly fingerprint: string;
}

export interface Baseline {
  readonly path: string;
  readonly findings: readonly AcceptedFinding[];
  /** Why it could not be read. */
  readonly problem?: string;
}

/** Why a fix is risky or refused, in words for the user, and the code that is the cause. */
export interface Reason {
  readonly text: string;
  readonly location?: Location;
  /** In a guard's plan, the statement with a warning that it is about. */
  readonly statement?: Location;
}

interface GuardEdits {
  readonly edits: readonly TextEdit[];
  /** The statements that would still have a warning. A plan for the whole file leaves none. */
  readonly remaining: readonly Location[];
}

export type GuardPlan =
  | ({ readonly kind: "safe" } & GuardEdits)
  | ({ readonly kind: "unsafe"; readonly risks: readonly Reason[] } & GuardEdits)
  | { readonly kind: "refused"; readonly reason: Reason };

export interface GuardRequest {
  /** Guard the statements with an effect that touch this range, and what depends on them. Absent: the whole file. */
  readonly range?: Range;
  /** @deprecated A plan for the whole file takes in every statement, and is `unsafe` if one of them is. */
  readonly unsafe?: boolean;
  /** Move the script into a `main()` and guard its call. Such a plan is safe or refused. */
  readonly intoMain?: boolean;
}

/** A ready quick fix that adds a `# pyglass: ignore[...]` comment. */
export interface Suppression {
  readonly scope: "line" | "file";
  readonly title: string;
  readonly edits: readonly TextEdit[];
}

/** The location is the statement, in the module that is being imported at that moment. */
export interface TracedEffect extends Location {
  readonly module: string;
  readonly category: Category;
  readonly severity: Severity;
  readonly message: string;
  /** The import statements that lead to `module`, outermost first. */
  readonly via: readonly Step[];
  readonly chain: readonly Step[];
  /** What must hold for it to happen, such as `os.name == "nt"`. Null if nothing must, or if that has been decided. */
  readonly when: string | null;
}

export interface TracedModule extends ModuleInfo {
  /** As for an effect. */
  readonly when: string | null;
}

/** The location is the statement that raises. */
export interface ImportFailure extends Location {
  /** Such as `ImportError`. */
  readonly exception: string;
  /** Such as "a has not bound f yet (a → b → a)". */
  readonly message: string;
  /** The imports and calls that lead there, and the statement itself. */
  readonly chain: readonly Step[];
}

export interface UnfollowedImport extends Location {
  readonly module: string;
  readonly reason: string;
}

/** The location is the import that closes the cycle. */
export interface ImportCycle extends Location {
  /** Starts and ends with the same module. */
  readonly modules: readonly string[];
}

export interface ImportTrace {
  readonly module: ModuleInfo;
  /** `acts`: something is a warning. `unknown`: none is, but something could not be followed or is in doubt. */
  readonly verdict: "acts" | "unknown" | "quiet";
  /** One plain sentence, fit for a hover or a view's heading. */
  readonly summary: string;
  /** In the order in which they start to run, parent packages first. */
  readonly modules: readonly TracedModule[];
  /** Set if the import is sure to raise. The trace ends there, and its verdict is `acts`. */
  readonly failure: ImportFailure | null;
  /** Every import that was followed, by path, also to modules that had run already. */
  readonly imports: readonly { readonly from: string; readonly to: string }[];
  readonly effects: readonly TracedEffect[];
  /** What special methods, generators and stored callbacks would do. They are set up, but were not seen to run. */
  readonly latent: readonly TracedEffect[];
  readonly unfollowed: readonly UnfollowedImport[];
  readonly cycles: readonly ImportCycle[];
  /** A limit kept some call or import from being followed in full. Each such place is among the effects or the unfollowed. */
  readonly truncated: boolean;
}

/** What the import at a position does. `trace` is absent for a module without source. */
export interface ImportSummary {
  readonly range: Range;
  readonly module: string;
  readonly summary: string;
  readonly trace?: ImportTrace;
}

/** One top-level import of a module: the names that one statement takes from one module. */
export interface ImportCost extends Location {
  readonly module: string;
  /** The modules with source that only this import loads, and their lines. */
  readonly loads: readonly string[];
  readonly lines: number;
  /** False for what has no source here, such as the standard library. */
  readonly isCounted: boolean;
  /** `needed`: it must stay where it is. `acts`: it could move, but what it does would then happen later, or never. */
  readonly verdict: "deferrable" | "needed" | "acts" | "unknown";
  readonly reason: Reason;
}

export interface DeferRequest {
  /** Defer the imports on these lines. Absent: all whose waiting saves a module or mends a cycle. */
  readonly range?: Range;
  /** For the whole file, also take those whose verdict is `unknown`. */
  readonly unsafe?: boolean;
}

interface DeferEdits {
  readonly edits: readonly TextEdit[];
  /** The modules whose imports then wait. */
  readonly modules: readonly string[];
  /** How many modules an import of the file then no longer loads. */
  readonly saves: number;
  /** The edits write `lazy import`, and move nothing. */
  readonly isByKeyword: boolean;
}

export type DeferPlan =
  | ({ readonly kind: "safe" } & DeferEdits)
  | ({ readonly kind: "unsafe"; readonly risks: readonly Reason[] } & DeferEdits)
  | { readonly kind: "refused"; readonly reason: Reason };

/** The import of a cycle that can wait may be in another file than the statement that fails. */
export interface Mend {
  readonly path: string;
  readonly plan: DeferPlan;
}

export interface Purity {
  readonly kind: "pure" | "impure" | "unknown";
  /** Such as "prints: report → print" or "changes its argument `items`". Empty when pure. */
  readonly reason: string;
  readonly chain: readonly Step[];
}

export interface ContractRule {
  /** Globs, relative to the root. */
  readonly files: readonly string[];
  /** Such as `execute(job)`; a bare name asks only that it be bound. */
  readonly require?: readonly string[];
  readonly definitionsOnly?: boolean;
}

/** What the editor's settings or the command's options add. For severities, `[tool.pyglass]` wins. */
export interface SafetySettings {
  /**
   * By category or code, or `script-call` (a script's bare call that cannot be seen through). Leave out what the user
   * has not set. By default `file-read`, `dynamic-code` and `environment` are information, `registration` and `unknown-call` are hints.
   */
  readonly severity?: Readonly<Record<string, Severity | "off">>;
  /** Globs of further files that are scripts by nature, and so stay quiet. */
  readonly scripts?: readonly string[];
  /** Entries by dotted name, as in `[tool.pyglass.knowledge]`. */
  readonly knowledge?: Readonly<Record<string, unknown>>;
  /** Tables by the framework's name, as in `[tool.pyglass.frameworks]`. */
  readonly frameworks?: Readonly<Record<string, unknown>>;
  /** Patterns of qualified names that are used from outside, and so are never unused. */
  readonly keep?: readonly string[];
  readonly contracts?: readonly ContractRule[];
  /** The absolute path of a baseline, or false for none. Either wins over `[tool.pyglass]`. */
  readonly baseline?: string | false;
  /** `linux`, `darwin` or `win32`: it decides the branches on the platform. It wins over what the project says. */
  readonly platform?: string;
  /** A version such as `3.12`, likewise. */
  readonly python?: string;
  /** For code that is not trusted: its own `pyproject.toml` and comments do not count. Archives are always read so. */
  readonly isolated?: boolean;
  /**
   * The only files that will be asked about. Subclasses then count only in the modules that these import, so the answers
   * are the same however much of the workspace is indexed.
   */
  readonly onlyFiles?: readonly string[];
}
