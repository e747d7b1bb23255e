/** The plain data that the engine gives for questions about a whole application. */
import type { SymbolInfo } from "./answers";
import type { Location } from "./positions";

export const ENTRY_KINDS = ["route", "command", "task", "signal", "script", "hook", "test"] as const;
export type EntryKind = (typeof ENTRY_KINDS)[number];

/** A way into the program. */
export interface Entry {
  readonly kind: EntryKind;
  /** `GET /users/{id}`, `db upgrade`; for a test, the id that pytest takes. `…` stands for what is not known. */
  readonly name: string;
  /** The framework or the tool that runs it. */
  readonly by: string;
  /** The function that handles it; a class or a module where there is no one function. */
  readonly symbol: SymbolInfo;
  /** Where it is registered. */
  readonly origin: Location;
  /** Only a method's name tells that this is the framework's. */
  readonly isGuess?: boolean;
}

/** Some lines of a file as it is now, and what was taken out there. */
export interface Change {
  readonly path: string;
  /** From zero, both included. Where lines were only removed, `last` is one before `first`. */
  readonly first: number;
  readonly last: number;
  readonly removed: readonly string[];
}

/** What one changed thing reaches. */
export interface Impact {
  /** A definition's or a module's; for another file, its path. */
  readonly qualifiedName: string;
  readonly location: Location;
  readonly entries: readonly Entry[];
  readonly tests: readonly Entry[];
  /** Why more was selected than calls alone lead to. */
  readonly reasons: readonly string[];
}

/** `unused`: we would delete it. `unsure`: something that we cannot follow may use it. */
export type Certainty = "unused" | "unsure" | "tests-only";

export interface Unused {
  readonly symbol: SymbolInfo;
  readonly certainty: Certainty;
  readonly reason: string;
}
