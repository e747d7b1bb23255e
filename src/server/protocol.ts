/** Our own messages, beside standard LSP. This is all that the extension knows of the server. */
import type { IndexStatus, SymbolId, Tier } from "../base/answers";
import type { Certainty, EntryKind as WayIn } from "../base/application";
import type { SafetySettings } from "../base/effects";
import type { EntryKind, IgnoredCounts, IgnoredPath, SkippedFile } from "../base/files";
import type { Location, Position, Range, TextEdit } from "../base/positions";
import type { Dependency } from "../base/versions";

/** Read-only documents: the members of an archive, and a module without its script. */
export const ARCHIVE_SCHEME = "pyglass-archive";
export const DEFINITIONS_SCHEME = "pyglass-definitions";

/** With a cell's index, the fragment of a URI that names a cell of a notebook that is not open. */
export const CLOSED_CELL = "cell-";

/** The server's command that checks the workspace, or the folder whose URI it is given. It gives a `CheckSummary`. */
export const CHECK_WORKSPACE = "pyglass.server.checkWorkspace";

/** The server's command that stands for a code action's edit, for clients that take only commands. */
export const APPLY_EDIT = "pyglass.server.applyEdit";

/** The extension's commands that hovers and lenses refer to. */
export const LINKED_COMMANDS = {
  open: "pyglass.open",
  senders: "pyglass.showSenders",
  implementors: "pyglass.showImplementors",
  trace: "pyglass.showImportTrace",
} as const;

/** The extension's commands that code actions run. No hover may link to them. */
export const FIX_COMMANDS = { explainRefusal: "pyglass.explainRefusal", preview: "pyglass.previewFix" } as const;

/** The extension's command that shows the page about a diagnostic's code. */
export const EXPLAIN_CODE = "pyglass.explainCode";

export const GUARD_FILE_ACTION = "refactor.rewrite.pyglass.guard";

export type Feature =
  | "hover"
  | "codeLens"
  | "definition"
  | "references"
  | "implementation"
  | "callHierarchy"
  | "typeHierarchy"
  | "outline"
  | "workspaceSymbols"
  | "diagnostics"
  | "codeActions"
  | "values"
  | "purity";

/** The `pyglass` section of a client's configuration, which may also come as `initializationOptions.settings`. */
export interface Settings extends SafetySettings {
  readonly features: Readonly<Partial<Record<Feature, boolean>>>;
  readonly hoverCallers: number;
  readonly referencesByName: boolean;
  readonly showTests: boolean;
  readonly fadeUnused: boolean;
  readonly exclude: readonly string[];
  /** Further globs for single workspace folders, by the folder's URI. */
  readonly excludeByFolder: Readonly<Record<string, readonly string[]>>;
  readonly useIgnoreFiles: boolean;
  readonly searchPaths: readonly string[];
  readonly environment: string;
  /** When false, no file of the workspace can point us to an environment outside it. */
  readonly trusted: boolean;
}

export interface InitializationOptions {
  readonly settings?: Partial<Settings>;
  /** The client is our extension: it has `LINKED_COMMANDS` and takes our notifications and requests. */
  readonly extension?: boolean;
}

export interface Place {
  readonly uri: string;
  readonly range: Range;
  /** An older version of the file, which is to be shown beside it. It has a range if what matters is only there. */
  readonly against?: { readonly uri: string; readonly range?: Range };
}

export interface RiskyFix {
  readonly uri: string;
  /** The version of the document that the edits are for. */
  readonly version: number | null;
  readonly edits: readonly TextEdit[];
  /** All the risks in one text. */
  readonly risk: string;
  /** Each with the line of the document that it is about. */
  readonly risks: readonly { readonly text: string; readonly line: number }[];
  /** It puts an import off, and is no guard. */
  readonly defers?: boolean;
}

/** Why a file with warnings has no safe guard fix. The place is the statement that stands in the way. */
export interface GuardObstacle extends Place {
  readonly label: string;
  readonly reason: string;
}

/** A safe guard fix for a whole file. */
export interface FileGuard {
  readonly uri: string;
  readonly label: string;
  /** The first thing that it does on import. */
  readonly effect: string;
  /** The text that the edits are for. */
  readonly text: string;
  readonly edits: readonly TextEdit[];
}

/** A definition or a module that a command is about. */
export interface Subject {
  readonly id: SymbolId;
  readonly name: string;
  readonly path: string;
  readonly isModule: boolean;
  readonly isVariable?: boolean;
}

/** What a command may mean at a place. */
export interface Aim {
  /** The name that stands there. */
  readonly name?: string;
  /** What that name means; for none, or a local variable, the same as `runnable`. */
  readonly subject?: Subject;
  /** The function, class or module that is named or called there, or else the one around it. */
  readonly runnable?: Subject;
  /** The module that is imported there, or else the file's own. */
  readonly module?: Subject;
}

/** Names a list of rows. Paths are the engine's, and mean nothing to the extension. */
export type Query =
  | { readonly kind: "workspace" }
  | { readonly kind: "folder"; readonly path: string; readonly root: string }
  | { readonly kind: "module" | "trace" | "metadata" | "library"; readonly path: string }
  | { readonly kind: "definition" | "implementors" | "callees" | "reach"; readonly id: SymbolId }
  | { readonly kind: "senders"; readonly id: SymbolId; readonly group?: SenderGroup }
  | ({ readonly kind: "sendersOfName"; readonly group?: SenderGroup } & ByName)
  | ({ readonly kind: "implementorsOfName" } & ByName)
  | { readonly kind: "entries"; readonly of?: WayIn }
  | { readonly kind: "allEntries" }
  | { readonly kind: "unused"; readonly of?: Certainty }
  | ImpactQuery
  | ComparisonQuery
  | { readonly kind: "uses"; readonly module: string }
  | { readonly kind: "sites"; readonly of: SendersQuery; readonly caller: SymbolId }
  | { readonly kind: "explain"; readonly id: SymbolId; readonly sender: Location };

/** What a change of one definition reaches, or what the changes since `pyglass/setBaseline` do. */
export type ImpactQuery = { readonly kind: "impact"; readonly id: SymbolId } | { readonly kind: "changes" };

/** Two URIs, each of an open archive, a folder or a `.dist-info`. The first is the old one, unless their versions say otherwise. */
export interface ComparisonQuery {
  readonly kind: "comparison";
  readonly versions: readonly [string, string];
}

export interface ByName {
  readonly pattern: string;
  /** The URI of any member of the archive to look in, in place of the workspace. */
  readonly archive?: string;
}

export type SendersQuery = Extract<Query, { kind: "senders" | "sendersOfName" }>;
export type SenderGroup = "tests" | "references" | "by-name";

/** A row of a tree. Every text in it is plain. */
export interface Row {
  /** Unique among its siblings, and unchanged by edits around it, so that expansion survives them. */
  readonly key: string;
  readonly label: string;
  readonly description?: string;
  readonly tooltip?: string;
  /** A codicon's name, and a theme colour for it. */
  readonly icon?: string;
  readonly color?: string;
  readonly place?: Place;
  readonly subject?: Subject;
  /** The URI of the folder that it stands for, if its files can be edited. */
  readonly folder?: string;
  /** What "Close" takes out of `Opened`. */
  readonly closes?: string;
  readonly isArchive?: boolean;
  readonly children?: Query | readonly Row[];
  readonly expanded?: boolean;
  /** "Next Result" stops at a `result` and looks inside a `group`. */
  readonly role?: "result" | "group";
}

export interface Rows {
  readonly rows: readonly Row[];
  /** How many there are without the limit. */
  readonly total: number;
  /** More may come; `pyglass/changed` follows. */
  readonly partial: boolean;
  /** A limit may have kept some out. The first row then says so. */
  readonly truncated?: boolean;
  /** A sentence about the whole list. */
  readonly summary?: string;
}

export interface Suggestions extends Rows {
  /** What was typed is a name or a pattern in its own right, and no abbreviation of the first row. */
  readonly isName: boolean;
}

/** What the user has added to the sidebar: archives by URI, library modules by path. */
export interface Opened {
  readonly archives: readonly string[];
  readonly modules: readonly string[];
}

export interface ImportableModule {
  readonly name: string;
  /** The file to show; for a namespace package, its folder. */
  readonly path: string;
  readonly uri?: string;
  readonly isPackage: boolean;
  readonly source: "source" | "stub" | "none";
  readonly origin: "workspace" | "installed" | "standard library";
}

export interface GraphRequest {
  readonly subject: Subject;
  readonly tiers: readonly Tier[];
  /** The nodes whose neighbours are shown too, and the folds that were opened. */
  readonly expanded: readonly string[];
}

export interface GraphPicture {
  readonly svg: string;
  readonly summary: string;
  readonly places: Readonly<Record<string, Place>>;
  readonly partial: boolean;
}

export interface CheckSummary {
  /** The Python files that were read. */
  readonly files: number;
  /** The errors and the warnings together. */
  readonly problems: number;
  readonly errors: number;
  readonly warnings: number;
  /** The files and folders that could not be read. */
  readonly skipped: number;
  readonly ignored: IgnoredCounts;
  readonly filesWithProblems: number;
  readonly cancelled: boolean;
}

export interface Status extends Omit<IndexStatus, "skipped"> {
  readonly skipped: number;
}

export interface StatusReport extends IndexStatus {
  readonly ignoredPaths: readonly IgnoredPath[];
  readonly roots: readonly string[];
  readonly environments: readonly string[];
  readonly searchPaths: readonly string[];
}

interface Message<Params, Result> {
  readonly params: Params;
  readonly result: Result;
}

/** From the extension to the server. */
export interface Requests {
  "pyglass/rows": Message<{ query: Query; limit: number }, Rows>;
  "pyglass/rowsAsText": Message<{ query: Query }, string>;
  /** The keys from the top of the Modules tree down to the definition around a position. */
  "pyglass/keysTo": Message<{ uri: string; position: Position }, readonly string[]>;
  "pyglass/subjectAt": Message<{ uri: string; position?: Position }, Aim>;
  "pyglass/guards": Message<{ folder?: string }, readonly FileGuard[]>;
  "pyglass/guardObstacles": Message<{ folder?: string }, readonly GuardObstacle[]>;
  /** Replaces the text of a stored file, in its own encoding. Gives the reason if it leaves the file alone. */
  "pyglass/rewrite": Message<{ uri: string; before: string; after: string }, string | null>;
  "pyglass/search": Message<{ text: string; archive?: string }, Suggestions>;
  "pyglass/text": Message<{ uri: string }, string | null>;
  "pyglass/definitionsOnly": Message<
    { uri: string },
    { text: string; caveats: readonly { text: string; range?: Range }[] } | null
  >;
  /** Go to Definition, for a document that shows another's lines. */
  "pyglass/definition": Message<{ uri: string; position: Position }, readonly Place[]>;
  "pyglass/dependencies": Message<object, readonly Dependency[]>;
  /** The URI of the `.dist-info` of the installed version of an open archive's package. */
  "pyglass/installed": Message<{ archive: string }, string | null>;
  "pyglass/graph": Message<GraphRequest, GraphPicture>;
  /** `failed` names archives by URI; `refused` names members of those that were opened just now. */
  "pyglass/setOpened": Message<Opened, { failed: readonly SkippedFile[]; refused: readonly SkippedFile[] }>;
  /** The top-level modules, or those in a package. */
  "pyglass/importable": Message<{ package: string }, readonly ImportableModule[]>;
  /** The files that differ from the last commit, each with its text there. */
  "pyglass/setBaseline": Message<{ files: readonly { uri: string; before: string }[] }, null>;
  /** As pytest takes them. */
  "pyglass/testIds": Message<{ query: ImpactQuery }, readonly string[]>;
  "pyglass/report": Message<object, StatusReport>;
}

/** From the server to the extension, for folders that are not on the server's disk. */
export interface FileRequests {
  /** Null where nothing exists. */
  "pyglass/stat": Message<{ uri: string }, { kind: EntryKind; size: number } | null>;
  "pyglass/list": Message<{ uri: string }, readonly { name: string; kind: EntryKind }[]>;
  /** The worker's port carries bytes as they are. */
  "pyglass/read": Message<{ uri: string }, Uint8Array>;
  "pyglass/write": Message<{ uri: string; content: Uint8Array }, void>;
}

/** From the server to the extension. */
export interface Notifications {
  /** What was shown may be out of date. */
  "pyglass/changed": object;
  /** Badges, values or counts have come that the Modules tree went without. */
  "pyglass/details": object;
  "pyglass/status": Status;
  /** A passing remark for the status bar. */
  "pyglass/notice": { readonly message: string };
}
