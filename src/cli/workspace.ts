import { buffer } from "node:stream/consumers";
import type { Command } from "commander";
import { moduleId } from "../base/answers";
import { lastWhere, remember, unique } from "../base/collections";
import { describeError } from "../base/errors";
import { countIgnored, type FileSystem, type IgnoredCounts, type IgnoredPath } from "../base/files";
import { childOf, isInside, parentOf, relativeTo } from "../base/paths";
import { LineMap, type Position } from "../base/positions";
import { describeUnread } from "../base/words";
import type { WorkspaceOptions } from "../engine/api";
import type { Engine } from "../engine/engine";
import { MountedFiles } from "../host/mounts";
import { createNodeEngine } from "../host/node/engine";
import { NodeFiles, toEnginePath, whyMissing } from "../host/node/files";
import { decode } from "../syntax/decode";
import { clearProgress, fail, showProgress, UsageError, warn } from "./output";
import { Archives, environmentPaths, libraryPaths } from "./sources";

export interface WorkspaceFlags {
  readonly root?: string;
  readonly searchPath?: readonly string[];
  readonly environment?: string | false;
  readonly exclude?: readonly string[];
  readonly ignore?: boolean;
  readonly cache?: boolean;
  readonly json?: boolean;
  /** The library that the command is about. If it has been opened already, `files` hold it. */
  readonly library?: Pick<WorkspaceOptions, "searchPaths" | "followed" | "exclude"> & { readonly files?: MountedFiles };
  /** `--tests` or `--no-tests`, if either was given. */
  readonly tests?: boolean;
}

export const STANDARD_INPUT = "-";
const STANDARD_INPUT_NAME = "<stdin>";

export function withWorkspaceFlags(command: Command): Command {
  const help =
    "the project's folder or archive, which paths are shown from (default: the folder given, else the current one)";
  return withIndexFlags(command.option("--root <folder>", help));
}

/** The flags that say which files and libraries are read. */
export function withIndexFlags(command: Command): Command {
  const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];
  return command
    .option("--search-path <folder>", "a folder of libraries or a wheel, read to resolve imports (repeatable)", collect)
    .option(
      "--environment <folder>",
      "the Python environment whose libraries are read (default: the project's own, else the active one)",
    )
    .option("--no-environment", "read no environment's libraries")
    .option("--exclude <glob>", "leave out these files (repeatable)", collect)
    .option("--no-ignore", "read files that .gitignore leaves out")
    .option("--no-cache", "neither read nor write the index cache");
}

/** The engine as one command sees it. */
export class Workspace {
  private readonly shownPaths = new Map<string, string>();
  private hasSummary = false;
  private latest:
    { readonly path: string; readonly text: string; readonly lines: LineMap; readonly hasPairs: boolean } | undefined;

  constructor(
    readonly engine: Engine,
    readonly files: MountedFiles,
    readonly root: string,
    /** The files and folders that the command was given. */
    readonly given: readonly string[],
    readonly archives: Archives,
    private readonly options: {
      /** What standard input held, if it was asked for. */
      readonly input?: Uint8Array;
      readonly withoutTests?: boolean;
    } = {},
  ) {}

  /** The Python files among and below those given. */
  get selected(): string[] {
    const modules = this.engine.paths();
    const all = unique(
      this.given.flatMap((each) =>
        this.files.stat(each)?.kind === "folder" ? modules.filter((path) => isInside(path, each)) : [each],
      ),
    );
    return this.options.withoutTests ? all.filter((path) => !this.isTestFile(path)) : all;
  }

  /** `selected`, with the files of tests last. */
  get programFirst(): string[] {
    const { selected } = this;
    return selected.length > 1 ? lastWhere(selected, (path) => this.isTestFile(path)) : selected;
  }

  /** Those of `selected` that have not been skipped so far. */
  get readable(): string[] {
    const skipped = new Set(this.engine.status().skipped.map(({ path }) => path));
    return this.selected.filter((path) => !skipped.has(path));
  }

  get skipped(): { file: string; reason: string }[] {
    const unread = this.engine.status().skipped.filter(({ path }) => this.isGiven(path));
    const refused = new Set(this.archives.skipped.map(({ path }) => path));
    return [...this.archives.skipped, ...unread.filter(({ path }) => !refused.has(path))].map(({ path, reason }) => ({
      file: this.shown(path),
      reason,
    }));
  }

  /** How much of what was given is left out on purpose. */
  get ignored(): IgnoredCounts {
    return countIgnored(this.ignoredPaths);
  }

  /** Something was given that should have been read, and nothing was. What `--exclude` names should not have been. */
  get hasReadNothing(): boolean {
    return (
      this.readable.length === 0 &&
      (this.skipped.length > 0 || this.ignoredPaths.some(({ by }) => by === "ignore-file"))
    );
  }

  /** Ends a summary with what it does not cover: "No warnings in 3 files (1 file skipped)." */
  summary(text: string): string {
    const unread = describeUnread(this.skipped.length, this.ignored);
    this.hasSummary = true;
    return unread ? `${text} (${unread}).` : `${text}.`;
  }

  /** Names the skipped files on standard error, and counts the ignored ones there if no summary has. */
  reportUnread(): void {
    const { skipped, ignored } = this;
    if (this.hasReadNothing)
      fail(`no file could be read${skipped.length ? "" : "; --no-ignore reads those that ignore files leave out"}`);
    for (const { file, reason } of skipped) warn(`skipped ${file}: ${reason}`);
    if (!this.hasSummary && this.ignoredPaths.some(({ by }) => by !== "tool"))
      warn(describeUnread(skipped.length, ignored));
  }

  isGiven(path: string): boolean {
    return this.given.some((each) => isInside(path, each));
  }

  isTestFile(path: string): boolean {
    return this.engine.isInTests(moduleId(path));
  }

  isPiped(path: string): boolean {
    return this.options.input !== undefined && path === childOf(this.root, STANDARD_INPUT_NAME);
  }

  /** Whether a selected file has been deleted since it was found. */
  hasVanished(path: string): boolean {
    return !this.isPiped(path) && !path.includes("\ufffd") && !this.files.stat(path);
  }

  /** Throws an Error that gives the cause. */
  bytes(path: string): Uint8Array {
    return this.isPiped(path) ? this.options.input! : this.files.read(path);
  }

  /** From the root, or absolute if it lies outside. */
  shown(path: string): string {
    return remember(this.shownPaths, path, () => relativeTo(path, this.root) || ".");
  }

  /** From 1, in code points. */
  column(path: string, { line, character }: Position): number {
    const { text, lines, hasPairs } = this.textOf(path);
    return 1 + (hasPairs ? [...lines.lineText(text, line).slice(0, character)].length : character);
  }

  /** `file:line`. */
  line(path: string, line: number): string {
    return `${this.shown(path)}:${line + 1}`;
  }

  /** `file:line:column`. */
  place(path: string, position: Position): string {
    return `${this.shown(path)}:${position.line + 1}:${this.column(path, position)}`;
  }

  /** A file that is named is read, whatever ignores it. */
  private get ignoredPaths(): IgnoredPath[] {
    const given = new Set(this.given);
    const folders = this.given.filter((path) => this.files.stat(path)?.kind === "folder");
    return this.engine
      .ignored()
      .filter(({ path, isFolder }) =>
        folders.some((each) => (isFolder && isInside(each, path)) || (isInside(path, each) && !given.has(path))),
      );
  }

  private textOf(path: string): NonNullable<Workspace["latest"]> {
    if (this.latest?.path !== path) {
      const text = this.engine.text(path) ?? "";
      this.latest = { path, text, lines: LineMap.of(text), hasPairs: /[\ud800-\udbff]/.test(text) };
    }
    return this.latest;
  }
}

/** Opens the workspace around some paths (none: the root), runs a command in it, and names the files that were skipped. */
export async function inWorkspace(
  paths: readonly string[],
  flags: WorkspaceFlags,
  command: (workspace: Workspace) => Promise<void>,
): Promise<void> {
  const { library } = flags;
  const files = library?.files ?? new MountedFiles(new NodeFiles());
  const existing = (written: string, isFolder: boolean): string => existingPath(files, written, isFolder);
  const archives = new Archives(files);
  const givenRoot = flags.root === undefined ? undefined : await archives.open(existing(flags.root, false));
  const named = paths.filter((each) => each !== STANDARD_INPUT).map((each) => existing(each, false));
  const stored: string[] = [];
  for (const path of named) {
    const opened = await archives.open(path);
    if (opened) stored.push(opened);
  }
  // With nothing left to read, success would pass for a clean result.
  if ((flags.root !== undefined && !givenRoot) || (named.length > 0 && stored.length === 0)) {
    throw new UsageError(
      archives.skipped.map(({ path, reason }) => `${relativeTo(path, toEnginePath("."))}: ${reason}`).join("; "),
    );
  }
  const isFolder = (path: string): boolean => files.stat(path)?.kind === "folder";
  const root =
    givenRoot === undefined
      ? named.length === 1 && stored.length === 1 && isFolder(stored[0])
        ? stored[0]
        : toEnginePath(".")
      : existing(givenRoot, true);
  const libraries: string[] = [];
  for (const each of flags.searchPath ?? [])
    libraries.push(...(await libraryPaths(files, existing(each, false), each)));
  const searchPaths = [
    ...(library?.searchPaths ?? []),
    ...libraries,
    ...environmentPaths(files, root, flags.environment),
  ];
  const outside = stored
    .filter((path) => !isInside(path, root) || archives.roots.includes(path))
    .map((path) => (isFolder(path) ? path : parentOf(path)));
  const usesRoot = flags.root !== undefined || paths.length === 0 || outside.length < stored.length;
  const engine = await createNodeEngine({ wrapFiles: () => files, cache: flags.cache === false ? false : undefined });
  const piped = paths.includes(STANDARD_INPUT) ? [childOf(root, STANDARD_INPUT_NAME)] : [];
  try {
    engine.onDidChange(() => showProgress(engine.status()));
    engine.configure({
      roots: unique([...(usesRoot ? [root] : []), ...outside]),
      searchPaths,
      followed: library?.followed,
      exclude: library?.exclude ?? flags.exclude,
      useIgnoreFiles: flags.ignore,
    });
    const input = piped.length ? await readStandardInput() : undefined;
    if (input) engine.setOverlay(piped[0], input.text);
    const options = { input: input?.bytes, withoutTests: flags.tests === false };
    // Telling tests apart takes their facts, which the parser's threads make sooner.
    if (options.withoutTests) await engine.whenIndexed();
    const workspace = new Workspace(
      engine,
      files,
      root,
      paths.length ? [...stored, ...piped] : [root],
      archives,
      options,
    );
    await command(workspace).finally(() => workspace.reportUnread());
  } finally {
    clearProgress();
    await engine.dispose();
  }
}

/** A path from the command line, as the engine spells it. */
export function existingPath(files: FileSystem, written: string, isFolder: boolean): string {
  const path = toEnginePath(written);
  const kind = files.stat(path)?.kind;
  if (!kind) throw new UsageError(`${written}: ${whyMissing(written)}`);
  if (isFolder && kind !== "folder") throw new UsageError(`${written}: it is not a folder`);
  return path;
}

export async function readStandardInput(): Promise<{ bytes: Uint8Array; text: string }> {
  try {
    const bytes = await buffer(process.stdin);
    return { bytes, text: decode(bytes).text };
  } catch (error) {
    throw new UsageError(`standard input: ${describeError(error)}`);
  }
}
