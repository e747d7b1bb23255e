/** The plain data that the engine gives for questions about a package as a whole. */
import type { Step } from "./answers";
import { append } from "./collections";
import type { Category, Severity } from "./effects";
import { baseName } from "./paths";
import type { Location } from "./positions";
import { shorten } from "./words";

/** When a package's code runs without being called: as it is installed, whenever Python starts, or on import. */
export const STAGES = ["install", "startup", "import"] as const;
export type Stage = (typeof STAGES)[number];

export const STAGE_WORDS: Readonly<Record<Stage, string>> = {
  install: "on install",
  startup: "at every start of Python",
  import: "on import",
};

/** The location is the statement that sets it off, at a top level or in a hook. */
export interface PackageEffect extends Location {
  readonly category: Category;
  /** `warning`: it makes the verdict `acts`. `information`: it is usual, or unlikely. `hint`: installing does not run it. */
  readonly severity: Severity;
  /** Such as "starts a process: Post.run → subprocess.run (echo hello)". */
  readonly message: string;
  /** The start of the message: "starts a process". */
  readonly does: string;
  /** What is called in the end, such as `subprocess.run`. */
  readonly call: string;
  /** The command, the address or the path, as far as it is constant. `…` stands for the rest. */
  readonly subject: string | null;
  /** The module that holds the statement. */
  readonly module: string;
  /** Importing a top-level package runs it, and not only importing some module below. */
  readonly isOnFirstImport: boolean;
  /** The steps that lead to `module`, outermost first. */
  readonly via: readonly Step[];
  /** The calls from the statement to the effect, outermost first. */
  readonly chain: readonly Step[];
}

/** Worst first. */
export const UNREAD_KINDS = ["decoded", "skipped", "native", "build", "computed", "calls", "dependency"] as const;
export type UnreadKind = (typeof UNREAD_KINDS)[number];

export const UNREAD_HEADINGS: Readonly<Record<UnreadKind, string>> = {
  decoded: "Code that is decoded and executed",
  skipped: "Skipped files",
  native: "Native and compiled files",
  build: "Other parts of the build",
  computed: "Computed code and imports",
  calls: "Files with calls that cannot be followed",
  dependency: "Other packages that it imports",
};

/** Something that may run, and of which we cannot tell what it does. */
export interface Unread {
  readonly kind: UnreadKind;
  readonly path: string;
  /** From zero. Absent if it is the whole file. */
  readonly line?: number;
  readonly reason: string;
  /** For a `dependency`, its top-level module. */
  readonly name?: string;
}

/** An entry point that another program loads by itself once the package is installed. */
export interface PlugIn {
  readonly group: string;
  readonly name: string;
  /** Such as `package.module:object`. */
  readonly target: string;
  /** The target's module, if the package holds it. */
  readonly path?: string;
}

/** Such as "requests 2.32.0". */
export function titleOf({ root, name, version }: Pick<VetReport, "root" | "name" | "version">): string {
  return shorten([name ?? baseName(root), version].filter(Boolean).join(" "), 80);
}

/** The lists of effects are in order, worst first. */
export interface VetReport extends Readonly<Record<Stage, readonly PackageEffect[]>> {
  readonly root: string;
  readonly name: string | null;
  readonly version: string | null;
  /** `acts`: some effect is a warning. `unknown`: none is, but something is unread or in doubt. None of them means safe. */
  readonly verdict: "acts" | "unknown" | "quiet";
  /** One or two plain sentences. */
  readonly summary: string;
  /** The files that each stage starts from; for `import`, every module. */
  readonly starts: Readonly<Record<Stage, readonly string[]>>;
  readonly plugIns: readonly PlugIn[];
  readonly unread: readonly Unread[];
  /** The files and folders with Python that an install does not copy, such as `tests`. They count only if they are imported. */
  readonly notInstalled: readonly string[];
}

/** Effects that end in the same call, with the same subject, are shown as one. */
export function groupEffects(effects: readonly PackageEffect[]): PackageEffect[][] {
  const groups = new Map<string, PackageEffect[]>();
  for (const each of effects) append(groups, `${each.severity} ${each.does} ${each.call} ${each.subject}`, each);
  return [...groups.values()];
}

export function groupUnread(unread: readonly Unread[]): [UnreadKind, Unread[]][] {
  const groups = new Map<UnreadKind, Unread[]>();
  for (const each of unread) append(groups, each.kind, each);
  return [...groups];
}

export const NO_PACKAGE = "it holds no Python package";

/** With nothing to read, `quiet` would pass for a clean result. */
export function isEmptyReport({ name, unread, starts }: VetReport): boolean {
  return name === null && unread.length === 0 && Object.values(starts).flat().length === 0;
}
