/** The plain data that the engine gives for questions about definitions and calls. */
import type { EntryKind } from "./application";
import type { IgnoredCounts, SkippedFile } from "./files";
import type { Location, Range } from "./positions";

/** Names a definition or a module by path and qualified name, so it outlives edits around it. */
export type SymbolId = string;

export function moduleId(path: string): SymbolId {
  return `${path}#`;
}

/**
 * `resolved`: bindings, imports and types lead here. `possible`: an override, or one of the values that flow here.
 * `by-name`: the callee is unknown and only the name matches.
 */
export type Tier = "resolved" | "possible" | "by-name";

export type SymbolKind = "module" | "class" | "function" | "method" | "variable";

export type ParameterKind = "positional-only" | "positional" | "var-positional" | "keyword-only" | "var-keyword";

/** How a definition arises where it is not a `def`, a `class` or a plain assignment. */
export type Origin = "lambda" | "setattr" | "globals" | "exec";

export interface Parameter {
  readonly name: string;
  readonly kind: ParameterKind;
  readonly default: string | null;
  readonly annotation: string | null;
}

/** Enough of a definition, or of a module, to label a row and open it. */
export interface SymbolInfo {
  readonly id: SymbolId;
  readonly name: string;
  readonly qualifiedName: string;
  readonly kind: SymbolKind;
  readonly path: string;
  /** The whole statement, decorators included. */
  readonly range: Range;
  readonly nameRange: Range;
  /** The line of the `def`, `class` or `lambda` keyword. */
  readonly keywordLine: number;
  /** The name of the class that holds it. */
  readonly owner?: string;
  /** The function in which it is defined. */
  readonly outer?: string;
  readonly origin?: Origin;
}

export interface Definition extends SymbolInfo {
  /** `(a, b=1) -> int` for a function, `(Base)` for a class with bases, else empty. */
  readonly signature: string;
  readonly parameters: readonly Parameter[];
  readonly returns: string | null;
  /** A class's bases, as they are written. */
  readonly bases?: readonly string[];
  readonly decorators: readonly string[];
  readonly docstring: string | null;
  readonly isAsync: boolean;
  readonly isGenerator: boolean;
  readonly children: readonly Definition[];
}

export interface ModuleInfo {
  readonly id: SymbolId;
  readonly path: string;
  /** Dotted, as it would be imported. */
  readonly name: string;
  /** The workspace folder that holds it; absent for an untitled or outside file. */
  readonly root?: string;
}

export interface Outline extends ModuleInfo {
  readonly docstring: string | null;
  readonly definitions: readonly Definition[];
  /** Why the module may bind names that the outline lacks. Empty when it is complete. */
  readonly hiddenNames: readonly (Location & { readonly reason: string })[];
}

/**
 * `call`: a written call. `implicit`: `with`, `for`, an operator, a subscript, a property or a decorator.
 * `handed`: given to a library, which calls it. `framework`: a framework or a template calls it, by a rule that we know.
 * `reference`: passed, stored or named in a string.
 */
export type SendKind = "call" | "implicit" | "handed" | "framework" | "reference";

/** One place that calls, or refers to, a definition. The range is that of the name, or else of the parenthesis. */
export interface Sender extends Location {
  readonly kind: SendKind;
  readonly tier: Tier;
  /** The enclosing function, or the module. */
  readonly caller: SymbolInfo;
  /** It rests on a guess at an object's class, from the attributes that are used on it. */
  readonly isGuess?: boolean;
  /** A reference that gives a field or a variable a value. */
  readonly isWrite?: boolean;
  /** For the kind `framework`: its name, and the end of "called by Django: …". */
  readonly by?: string;
  readonly why?: string;
  /** The caller is a test, or serves tests. */
  readonly isInTests?: boolean;
}

export interface SenderOfName extends Sender {
  /** Those with the name that it reaches; none if it is a sender by name, or of a library's. */
  readonly definitions: readonly SymbolInfo[];
}

export interface Target {
  readonly qualifiedName: string;
  readonly tier: Tier;
  /** Absent where there is no source, as for a builtin. */
  readonly symbol?: SymbolInfo;
  /** It rests on a guess at an object's class, from the attributes that are used on it. */
  readonly isGuess?: boolean;
}

/** What a name or a pattern stands for. If the first two lists are empty, it is likely a typo. */
export interface NameMatches {
  readonly definitions: readonly SymbolInfo[];
  /** The qualified names of libraries that match. */
  readonly libraryNames: readonly string[];
  /** The workspace's classes that derive from one of those, or its methods that override one. */
  readonly derived: readonly SymbolInfo[];
  /** Where nothing matches, the qualified names that are spelled nearly so. */
  readonly similar: readonly string[];
}

/** A call, seen from where it is written. */
export interface CallSite extends Location {
  /** Null where nothing is named, as in `table[key]()`. */
  readonly name: string | null;
  readonly kind: SendKind;
  readonly caller: SymbolInfo;
  /** The callee is not fully known, so any definition of that name may be meant. */
  readonly open: boolean;
  readonly targets: readonly Target[];
  /** For the kind `framework`: its name, and why it calls. */
  readonly by?: string;
  readonly why?: string;
  /** A limit has kept some targets out. */
  readonly truncated?: boolean;
}

/** In the order in which implementors are listed. */
export type Relation = "self" | "overrides" | "overridden" | "satisfies" | "stands-in" | "namesake";

export interface Implementor {
  readonly symbol: SymbolInfo;
  /** What `symbol` is to the definition asked about: it `overrides` it, is `overridden` by it, and so on. */
  readonly relation: Relation;
  readonly tier: Tier;
}

/** What stands at a position. */
export interface NameAt {
  readonly name: string;
  readonly range: Range;
  readonly targets: readonly Target[];
}

/** A step of an explanation or of a call chain. */
export interface Step extends Location {
  readonly text: string;
}

/** `cycle`: one of some functions that call each other, and that nothing else is known to call. */
export type EntryPoint = EntryKind | "import" | "guard" | "uncalled" | "cycle";

/** A shortest chain of calls from an entry point, outermost first. */
export interface CallChain {
  readonly entry: EntryPoint;
  /** That of a route, a command, a task, a signal, a hook or an installed script. */
  readonly name?: string;
  /** That of its weakest link. */
  readonly tier: Tier;
  readonly steps: readonly Sender[];
}

export interface Reach {
  readonly chains: readonly CallChain[];
  /** The modules whose import is known to reach it. */
  readonly importedBy: readonly ModuleInfo[];
  /** How many tests reach it. Their chains come after the program's. */
  readonly tests?: number;
  /** How many more chains were found than the limit allows. */
  readonly omitted?: number;
}

/** `partial` while indexing or value flow is still at work; the engine announces a change when that ends. */
export interface Answer<T> {
  readonly value: T;
  readonly partial: boolean;
  /** Set if a limit may have kept something out. Unlike `partial`, waiting does not help. */
  readonly truncated?: boolean;
}

export interface IndexStatus {
  readonly phase: "indexing" | "following-values" | "ready";
  readonly files: number;
  readonly indexed: number;
  readonly fromCache: number;
  readonly skipped: readonly SkippedFile[];
  /** What is left out on purpose. */
  readonly ignored: IgnoredCounts;
}
