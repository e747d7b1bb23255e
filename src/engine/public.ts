/**
 * The part of the engine that the library promises to keep. The engine has more, for the editor and the command; what
 * 0.1.0 exported of that is marked as deprecated, and goes on working.
 */
import type { ApplicationQuestions, Changes, Navigation, PackageQuestions } from "./api";
import type { Safety as AllSafety } from "./safety";

type Following = "setOverlay" | "filesChanged" | "onDidChange" | "status" | "dispose";
type Definitions = "modules" | "text" | "outline" | "definition" | "find" | "match" | "nameAt";
type Hierarchy = "implementors" | "supertypes" | "subtypes";
type Calls = "senders" | "sendersOfName" | "callees" | "calls" | "findReferences" | "explain" | "reach";

/** An opened workspace or module. Call `dispose` when done, to stop its parser threads. */
export interface Pyglass
  extends Pick<Changes, Following>, Pick<Navigation, Definitions | Hierarchy | Calls>, Internals {
  /** What it was opened on, as the engine spells paths: absolute, with `/`. */
  readonly path: string;
  readonly safety: Safety;
  readonly application: ApplicationQuestions;
  readonly packages: Pick<PackageQuestions, "dependencies" | "uses">;
}

type Imports = "check" | "trace" | "guard" | "importCosts" | "defer" | "mend";
type Extracts = "value" | "purity" | "definitionsOnly" | "contracts" | "metadata";

/** Questions about what an import does, and about what can be had from a module without one. */
export interface Safety extends Pick<AllSafety, "configure" | Imports | Extracts>, SafetyInternals {}

interface Internals {
  /** @deprecated Give the options to `openWorkspace`. */
  configure: Changes["configure"];
  /** @deprecated Ask with `{ complete: true }`. */
  whenIndexed: Changes["whenIndexed"];
  /** @deprecated It changes no answer. */
  warmUp: Changes["warmUp"];
  /** @deprecated Use `modules`. */
  paths: Navigation["paths"];
  /** @deprecated Use `text`. */
  lineText: Navigation["lineText"];
  /** @deprecated Use `outline`, whose definitions have ranges. */
  enclosing: Navigation["enclosing"];
  /** @deprecated Use `find`. */
  search: Navigation["search"];
  /** @deprecated Use `callees`. */
  calledNames: Navigation["calledNames"];
  /** @deprecated Use `findReferences`, which says whether its answer is partial. */
  references: Navigation["references"];
}

interface SafetyInternals {
  /** @deprecated Use `check` on the `pyproject.toml`. */
  configurationProblems: AllSafety["configurationProblems"];
  /** @deprecated Use `check`. */
  actingStatements: AllSafety["actingStatements"];
  /** @deprecated It serves the editor's quick fixes. */
  suppressions: AllSafety["suppressions"];
  /** @deprecated Use `trace`. */
  importAt: AllSafety["importAt"];
}
