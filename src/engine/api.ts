import type {
  Answer,
  CallSite,
  Definition,
  Implementor,
  IndexStatus,
  ModuleInfo,
  NameAt,
  NameMatches,
  Outline,
  Reach,
  Sender,
  SenderOfName,
  Step,
  SymbolId,
  SymbolInfo,
} from "../base/answers";
import type { Change, Entry, Impact, Unused } from "../base/application";
import type { VetReport } from "../base/packages";
import type { Location, Position } from "../base/positions";
import type { Dependency, DependencyUse, PackageVersion } from "../base/versions";

export interface WorkspaceOptions {
  /** The folders whose Python files are indexed and reported on. */
  readonly roots: readonly string[];
  /** Folders of libraries, read on demand to resolve imports. */
  readonly searchPaths?: readonly string[];
  /** Top-level packages on the search paths whose source is followed, though Pyglass has a description of them. */
  readonly followed?: readonly string[];
  /** Globs, relative to a root, of what to leave out. */
  readonly exclude?: readonly string[];
  /** Whether `.gitignore` and `.ignore` files apply. True by default. */
  readonly useIgnoreFiles?: boolean;
}

export interface AskOptions {
  /** Wait for indexing and value flow, so that the answer is never partial. */
  readonly complete?: boolean;
  /** An LSP cancellation token fits. A cancelled question rejects with `Cancelled`. */
  readonly token?: { readonly isCancellationRequested: boolean };
}

export interface ReachOptions extends AskOptions {
  /** How many chains to give. 30 by default. */
  readonly limit?: number;
}

export interface FindReferencesOptions extends AskOptions {
  readonly includeDeclaration?: boolean;
  readonly includeByName?: boolean;
}

/** Keeps the engine in step with the files. */
export interface Changes {
  /** Finds the files and starts to index them in the background. */
  configure(options: WorkspaceOptions): void;
  /** Unsaved text, for any path; `undefined` goes back to the stored file. */
  setOverlay(path: string, text: string | undefined): void;
  /** Stored files or folders were created, changed or deleted. One call is one batch. */
  filesChanged(paths: readonly string[]): void;
  /** `answers`: what was asked before may now come out differently. `status`: only progress. Returns the undo. */
  onDidChange(listener: (what: "answers" | "status") => void): () => void;
  status(): IndexStatus;
  whenIndexed(): Promise<void>;
  /** Follows values through the whole workspace, after which no answer is partial until a file changes. */
  whenSettled(): Promise<void>;
  /** Uses idle time after indexing to work out what first questions would wait for. It changes no answer. */
  warmUp(): Promise<void>;
  /** Saves the cache and stops the workers. */
  dispose(): Promise<void>;
}

/** Questions about definitions and calls. An unknown path or id gives nothing, not an error. */
export interface Navigation {
  /** The workspace's Python files, sorted. */
  paths(): readonly string[];
  modules(): readonly ModuleInfo[];
  text(path: string): string | undefined;
  /** A line of code without its line end. */
  lineText(path: string, line: number): string;
  outline(path: string): Outline | undefined;
  definition(id: SymbolId): Definition | undefined;
  /** Whether a definition or a module is a test, or stands beside tests to serve them. */
  isInTests(id: SymbolId): boolean;
  /** The innermost definition around a position, or else the module. */
  enclosing(path: string, position: Position): SymbolInfo | undefined;
  /** The name at a position, in a definition or a use, and what it means. */
  nameAt(path: string, position: Position, options?: AskOptions): Promise<Answer<NameAt | undefined>>;
  /** Where a target without a symbol is defined, in the standard library at `folder`. Empty if it has no source there. */
  standardSource(qualifiedName: string, folder: string, options?: AskOptions): Promise<readonly Location[]>;
  /** The definitions whose name is `pattern`: bare, dotted, or with `*` and `?`. */
  find(pattern: string, options?: AskOptions): Promise<Answer<readonly SymbolInfo[]>>;
  /** All that a name or pattern stands for, libraries' names included; for a typo, the names that are near it. */
  match(pattern: string, options?: AskOptions): Promise<Answer<NameMatches>>;
  /** The best `limit` definitions for letters typed in order, as in "Go to Symbol". */
  search(query: string, limit: number, options?: AskOptions): Promise<Answer<readonly SymbolInfo[]>>;
  /** Whether some code calls or imports something of this bare name, which then need not be defined here. */
  isNameInUse(name: string, options?: AskOptions): Promise<boolean>;
  /** The definition itself, those related to it, then the other namesakes. */
  implementors(id: SymbolId, options?: AskOptions): Promise<Answer<readonly Implementor[]>>;
  /** Calls and references, best tier first, then by path and position. */
  senders(id: SymbolId, options?: AskOptions): Promise<Answer<readonly Sender[]>>;
  /** Smalltalk's senders of a name or pattern, whether or not anything defines it. */
  sendersOfName(pattern: string, options?: AskOptions): Promise<Answer<readonly SenderOfName[]>>;
  /** The calls that a function, or a module's top level, makes. */
  callees(id: SymbolId, options?: AskOptions): Promise<Answer<readonly CallSite[]>>;
  /** What a function calls, each once: the qualified name where the call is resolved, else the name as it is written. */
  calledNames(id: SymbolId, options?: AskOptions): Promise<readonly string[]>;
  /** Every written call in a file; with `all`, the implicit and handed ones too. */
  calls(path: string, options?: AskOptions & { readonly all?: boolean }): Promise<Answer<readonly CallSite[]>>;
  /** Where the name at a position is written, imports and aliases included. It waits briefly for value flow, if that matters. */
  findReferences(
    path: string,
    position: Position,
    options?: FindReferencesOptions,
  ): Promise<Answer<readonly Location[]>>;
  /** The list of `findReferences` alone, which cannot say that it is partial. */
  references(path: string, position: Position, options?: FindReferencesOptions): Promise<readonly Location[]>;
  supertypes(id: SymbolId, options?: AskOptions): Promise<Answer<readonly SymbolInfo[]>>;
  subtypes(id: SymbolId, options?: AskOptions): Promise<Answer<readonly SymbolInfo[]>>;
  /** The steps by which a definition gets to one of its senders. */
  explain(id: SymbolId, sender: Location, options?: AskOptions): Promise<readonly Step[]>;
  /** "How is this reached?" */
  reach(id: SymbolId, options?: ReachOptions): Promise<Answer<Reach>>;
  /** The same for one of the `libraryNames` that `match` gives. */
  reachOfLibraryName(name: string, options?: ReachOptions): Promise<Answer<Reach>>;
}

/** Questions about a whole application. Without `complete`, the last three give nothing until value flow has settled. */
export interface ApplicationQuestions {
  /** Routes, commands, tasks, signals, scripts and hooks; with `withTests`, the tests too. */
  entries(options?: AskOptions & { readonly withTests?: boolean }): Promise<Answer<readonly Entry[]>>;
  /** The entries and the tests that may run each of some definitions. */
  impact(ids: readonly SymbolId[], options?: AskOptions): Promise<Answer<readonly Impact[]>>;
  /** The same for each definition, statement or file that some changes touch. */
  impactOfChanges(changes: readonly Change[], options?: AskOptions): Promise<Answer<readonly Impact[]>>;
  /** The outermost definitions that no entry reaches, by path and position. */
  unused(options?: AskOptions): Promise<Answer<readonly Unused[]>>;
}

/** Questions about a package as a whole. `root` is a folder, or an archive's. */
export interface PackageQuestions {
  /** What runs on install, at every start of Python and on import, and what cannot be read. */
  vet(root: string, options?: AskOptions): Promise<VetReport>;
  /** All of a package that `compareVersions` needs. */
  describe(root: string, options?: AskOptions): Promise<PackageVersion>;
  /** The top-level modules that the workspace imports and does not hold. */
  dependencies(options?: AskOptions): Promise<readonly Dependency[]>;
  /** Where the workspace uses anything in or below some modules, by path and position. */
  uses(modules: readonly string[], options?: AskOptions): Promise<Answer<readonly DependencyUse[]>>;
}
