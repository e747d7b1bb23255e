import { remember } from "../base/collections";
import { BadInput, describeError } from "../base/errors";
import type { EntryKind, FactsCache, FileSystem, IgnoredPath, SkippedFile } from "../base/files";
import { MAX_FILE_BYTES } from "../base/limits";
import { compareText, isInside, parentOf } from "../base/paths";
import { megabytes } from "../base/words";
import { Facts } from "../ir/facts";
import { hashLastName } from "../ir/format";
import { canExcerpt, excerpt, needsMore } from "../syntax/excerpt";
import { lower } from "../syntax/lower";
import type { PythonParser } from "../syntax/parser";
import { Discovery, type DiscoveryOptions, hasExtension, hasPythonExtension, holdsRules } from "./discovery";
import { SourceFile } from "./source-file";
import { type Content, Storage } from "./storage";

export interface ProjectOptions extends DiscoveryOptions {
  readonly searchPaths?: readonly string[];
  readonly followed?: readonly string[];
}

/** A file whose facts someone else is to work out. */
export interface Job {
  readonly path: string;
  readonly content: Content;
}

export interface Consulted {
  readonly folders: readonly string[];
  readonly files: readonly string[];
}

/** A batch of more changes than this is cheaper to take in with one walk of the workspace. */
const MANY_CHANGES = 50;

/** The files of a workspace as they are now, unsaved text included. Facts are worked out when first needed. */
export class Project {
  /** Grows with each change to a file, or to which files there are. */
  revision = 0;
  /** Grows with each change that can alter where an import leads. */
  layoutRevision = 0;
  fromCache = 0;
  /** The files that look like Django's or Jinja's templates, by their folder or their extension. */
  readonly templates = new Set<string>();
  private options: ProjectOptions = { roots: [] };
  private readonly discovered = new Set<string>();
  private readonly overlays = new Map<string, string>();
  private readonly loaded = new Map<string, SourceFile>();
  private readonly failures = new Map<string, string>();
  /** The failures that are no fault of the file. */
  private readonly abandoned = new Set<string>();
  private readonly leftOut = new Map<string, IgnoredPath>();
  private readonly listings = new Map<string, ReadonlyMap<string, EntryKind>>();
  private readonly storage: Storage;
  private readonly jobs = new Map<string, Job>();
  /** What `unindexedWith` has found, by needle and path, until a file changes or all are indexed. */
  private readonly searches = new Map<string, Map<string, boolean>>();
  private allFiles: { readonly revision: number; readonly files: readonly SourceFile[] } | undefined;
  private sortedPaths: readonly string[] | undefined;
  /** The workspace's files that have no facts yet. */
  private readonly waiting = new Set<string>();
  /** The last revision that had each changed file as it was before, since the layout changed. */
  private readonly changes = new Map<string, number>();

  constructor(
    readonly files: FileSystem,
    readonly parser: PythonParser,
    private readonly cache?: FactsCache,
  ) {
    this.storage = new Storage(files, cache);
  }

  get roots(): readonly string[] {
    return this.options.roots;
  }

  get searchPaths(): readonly string[] {
    return this.options.searchPaths ?? [];
  }

  /** The top-level packages whose source counts, whatever else is known of them. */
  get followed(): readonly string[] {
    return this.options.followed ?? [];
  }

  /** The workspace's Python files, sorted: those found in the roots, and open ones that are no library's. */
  get paths(): readonly string[] {
    return (this.sortedPaths ??= [...new Set([...this.discovered, ...this.overlays.keys()])]
      .filter((path) => this.isInWorkspace(path))
      .sort(compareText));
  }

  get unindexed(): ReadonlySet<string> {
    return this.waiting;
  }

  get skipped(): SkippedFile[] {
    return [...this.failures]
      .map(([path, reason]) => ({ path, reason }))
      .sort((left, right) => compareText(left.path, right.path));
  }

  /** What ignore files, excludes and the rule for environments leave out, unless another root has it or it is open. */
  get ignored(): IgnoredPath[] {
    return [...this.leftOut.values()].filter(({ path }) => !this.isInWorkspace(path) && !this.roots.includes(path));
  }

  /** What has been looked at beside the workspace's own files: the folders that were listed, and the files that were read. */
  get consulted(): Consulted {
    const files = [...this.loaded.keys(), ...this.failures.keys()].filter((path) => !this.isInWorkspace(path));
    return { folders: [...this.listings.keys()], files };
  }

  isInWorkspace(path: string): boolean {
    if (this.discovered.has(path)) return true;
    return this.overlays.has(path) && (hasPythonExtension(path) || !hasExtension(path)) && !this.isInLibrary(path);
  }

  /** Search paths may lie inside a root, as `.venv` does, and a root inside a search path. */
  isInLibrary(path: string): boolean {
    const rootLength = this.rootOf(path)?.length ?? 0;
    return (
      !this.discovered.has(path) &&
      this.searchPaths.some((folder) => isInside(path, folder) && folder.length > rootLength)
    );
  }

  /** The innermost root that holds a path. */
  rootOf(path: string): string | undefined {
    let best: string | undefined;
    for (const root of this.roots) if (isInside(path, root) && root.length > (best?.length ?? -1)) best = root;
    return best;
  }

  configure(options: ProjectOptions): void {
    this.options = options;
    this.rediscover(new Discovery(this.files, options));
    this.changeLayout();
  }

  setOverlay(path: string, text: string | undefined): void {
    const before = this.overlays.get(path);
    if (before === text) return;
    // An editor may open a file that has changed before we are told so; asking a loaded file for its text finds that out.
    const isSame =
      (before === undefined || text === undefined) &&
      this.discovered.has(path) &&
      this.storedText(path) === (before ?? text) &&
      (before !== undefined || (this.loaded.get(path)?.text ?? text) === text);
    if (text === undefined) {
      this.overlays.delete(path);
      this.parser.forget(path);
    } else {
      this.overlays.set(path, text);
    }
    if (isSame && !this.abandoned.has(path)) return;
    this.drop(path);
    if (!this.discovered.has(path) && (before === undefined || text === undefined)) this.changeLayout();
    this.revision++;
  }

  filesChanged(paths: readonly string[]): void {
    const changed = new Set(paths);
    this.searches.clear();
    const isChanged = (path: string): boolean => {
      for (let each = path; !changed.has(each); each = parentOf(each)) if (each === parentOf(each)) return false;
      return true;
    };
    const areAllKnown = (): boolean => paths.every((path) => this.discovered.has(path));
    const wereAllKnown = areAllKnown();
    for (const path of new Set([
      ...paths,
      ...this.loaded.keys(),
      ...this.failures.keys(),
      ...this.waiting,
      ...this.templates,
    ])) {
      if (!isChanged(path)) continue;
      this.storage.forget(path);
      if (!this.overlays.has(path)) this.drop(path);
    }
    const discovery = new Discovery(this.files, this.options);
    if (paths.some(holdsRules) || paths.length > MANY_CHANGES) this.rediscover(discovery);
    else for (const path of changed) this.rediscover(discovery, path);
    if (!wereAllKnown || !areAllKnown()) this.changeLayout();
    // Saving an open file changes nothing: its unsaved text still stands for it.
    else if (!paths.every((path) => this.overlays.has(path))) this.revision++;
  }

  /** Any readable Python file, in the workspace or not. Parses it now if need be. */
  file(path: string): SourceFile | undefined {
    const known = this.loaded.get(path);
    if (known || this.failures.has(path)) return known;
    if (!this.overlays.has(path) && !this.discovered.has(path) && this.files.stat(path)?.kind !== "file")
      return undefined;
    const job = this.takeJob(path);
    try {
      if (job) this.finishJob(job, lower(this.parser, job.content.text));
    } catch (error) {
      this.fail(path, error);
    }
    return this.loaded.get(path);
  }

  /** It holds only while `layoutRevision` is the same. */
  changedSince(revision: number): string[] {
    return [...this.changes].flatMap(([path, before]) => (before >= revision ? [path] : []));
  }

  /** False once the file has changed. */
  isCurrent(file: SourceFile): boolean {
    return this.loaded.get(file.path) === file;
  }

  /** The workspace's files that have facts so far, sorted. */
  indexed(): readonly SourceFile[] {
    if (this.allFiles?.revision === this.revision) return this.allFiles.files;
    const files: SourceFile[] = [];
    for (const path of this.paths) {
      const file = this.loaded.get(path) ?? (this.overlays.has(path) ? this.file(path) : undefined);
      if (file) files.push(file);
    }
    if (this.waiting.size === 0) this.allFiles = { revision: this.revision, files };
    return files;
  }

  /** The files without facts whose text holds `needle`. Searching is hundreds of times cheaper than parsing. */
  unindexedWith(needle: string): string[] {
    const searched = remember(this.searches, needle, () => new Map<string, boolean>());
    return [...this.waiting].filter((path) =>
      remember(searched, path, () => this.overlays.has(path) || this.storedContent(path)?.spells(needle) === true),
    );
  }

  /** Every workspace file that may mention `name`, even before indexing is done. Those that do hold `needle`. */
  mentioning(name: string, needle = name): SourceFile[] {
    if (this.waiting.size > 0) for (const path of this.unindexedWith(needle)) this.file(path);
    const hash = hashLastName(name);
    return this.indexed().filter((file) => file.facts.hasNameHash(hash));
  }

  /**
   * As `mentioning`, but a file that has no facts yet may come as an excerpt, which tells only where it names a
   * module's variable. An excerpt is no part of the project.
   */
  *mentioningInPart(name: string): Iterable<SourceFile> {
    if (this.waiting.size === 0) return yield* this.mentioning(name);
    const unread = new Set(this.unindexedWith(name));
    const hash = hashLastName(name);
    for (const path of this.paths) {
      const isUnread = unread.has(path);
      const file = isUnread
        ? (this.excerptOf(path, name) ?? this.file(path))
        : this.waiting.has(path)
          ? undefined
          : this.file(path);
      if (file?.facts.hasNameHash(hash)) yield file;
    }
  }

  /** The text of any file, unsaved or stored. */
  text(path: string): string | undefined {
    return this.overlays.get(path) ?? this.storedText(path);
  }

  /** Why `text` gives nothing. */
  whyUnreadable(path: string): string | undefined {
    try {
      return void this.storage.read(path);
    } catch (error) {
      return describeError(error);
    }
  }

  /** What a folder holds, unsaved files included. Empty if it cannot be listed. */
  entries(folder: string): ReadonlyMap<string, EntryKind> {
    return remember(this.listings, folder, () => {
      const entries = new Map<string, EntryKind>();
      try {
        for (const { name, kind } of this.files.list(folder)) entries.set(name, kind);
      } catch {
        // Import paths name many folders that do not exist.
      }
      for (const path of this.overlays.keys()) {
        if (path === folder || !isInside(path, folder)) continue;
        const [name, ...below] = path.slice(folder.length).split("/").filter(Boolean);
        entries.set(name, below.length ? "folder" : "file");
      }
      return entries;
    });
  }

  /** Loads a file if it is unsaved or cached, and otherwise says what is to be lowered. */
  takeJob(path: string): Job | undefined {
    if (this.loaded.has(path) || this.failures.has(path)) return undefined;
    try {
      const overlay = this.overlays.get(path);
      if (overlay !== undefined) {
        if (overlay.length > MAX_FILE_BYTES) throw new BadInput(`it is larger than ${megabytes(MAX_FILE_BYTES)}`);
        if (!this.discovered.has(path) || overlay !== this.storedText(path)) {
          this.add(path, lower(this.parser, overlay, path), () => overlay);
          return undefined;
        }
      }
      const job = this.jobs.get(path) ?? { path, content: this.storage.read(path) };
      const cached = job.content.key === undefined ? undefined : this.cache?.get(job.content.key);
      if (!cached) {
        this.jobs.set(path, job);
        return job;
      }
      this.fromCache++;
      this.addStored(job, cached);
    } catch (error) {
      this.fail(path, error);
    }
    return undefined;
  }

  /** The result is dropped if the file has changed, or been loaded, since the job was taken. */
  finishJob(job: Job, result: Uint8Array | Error): void {
    if (this.jobs.get(job.path) !== job) return;
    if (result instanceof Error) return this.fail(job.path, result);
    if (job.content.key !== undefined) this.cache?.put(job.content.key, result);
    this.addStored(job, result);
  }

  /** Skips the files that have no facts yet, but for open ones. Each is tried again when it is opened or changed. */
  abandonUnindexed(reason: string): void {
    for (const path of this.waiting) {
      if (this.overlays.has(path)) continue;
      this.fail(path, new BadInput(reason));
      this.storage.forget(path);
      this.abandoned.add(path);
    }
    this.searches.clear();
  }

  private excerptOf(path: string, name: string): SourceFile | undefined {
    const whole = this.takeJob(path)?.content.text;
    if (whole === undefined || !canExcerpt(whole, name)) return undefined;
    try {
      const text = excerpt(whole, name);
      const facts = Facts.of(lower(this.parser, text));
      return facts.errors.length === 0 && !needsMore(facts, name) ? new SourceFile(path, facts, () => text) : undefined;
    } catch {
      // Reading the whole file will name the cause.
      return undefined;
    }
  }

  private addStored({ path, content }: Job, facts: Uint8Array): void {
    const { key } = content;
    const { length } = content.text;
    this.storage.forget(path);
    this.add(path, facts, () => this.textOfVersion(path, key, length), key);
  }

  /** If the stored file has changed unannounced, its next use gets fresh facts. */
  private textOfVersion(path: string, key: string | undefined, length: number): string {
    try {
      const content = this.storage.read(path);
      if (content.key === key && content.text.length === length) return content.text;
    } catch {
      // It is gone, which is a change too.
    }
    const overlay = this.overlays.get(path);
    if (overlay === undefined) this.filesChanged([path]);
    // An open file keeps these facts only as long as its text is the one that they came from.
    return overlay ?? "";
  }

  private add(path: string, facts: Uint8Array, readText: () => string, key?: string): void {
    this.loaded.set(path, new SourceFile(path, Facts.of(facts), readText, key));
    this.waiting.delete(path);
    this.jobs.delete(path);
    if (this.waiting.size === 0) this.searches.clear();
  }

  private fail(path: string, error: unknown): void {
    this.failures.set(path, describeError(error));
    this.waiting.delete(path);
    this.jobs.delete(path);
  }

  private drop(path: string): void {
    this.changes.set(path, this.revision);
    this.loaded.delete(path);
    this.failures.delete(path);
    this.abandoned.delete(path);
    this.jobs.delete(path);
    if (this.discovered.has(path) && !this.overlays.has(path)) this.waiting.add(path);
    else this.waiting.delete(path);
  }

  private storedText(path: string): string | undefined {
    return this.storedContent(path)?.text;
  }

  private storedContent(path: string): Content | undefined {
    try {
      return this.storage.read(path);
    } catch {
      return undefined;
    }
  }

  private rediscover(discovery: Discovery, within?: string): void {
    const { paths, templates, skipped, ignored } = discovery.find(within);
    for (const path of this.templates) if (within === undefined || isInside(path, within)) this.templates.delete(path);
    for (const path of templates) this.templates.add(path);
    for (const path of this.leftOut.keys())
      if (within === undefined || isInside(path, within)) this.leftOut.delete(path);
    for (const each of ignored) this.leftOut.set(each.path, each);
    const found = new Set(paths);
    for (const path of this.discovered) {
      if (found.has(path) || (within !== undefined && !isInside(path, within))) continue;
      this.discovered.delete(path);
      if (!this.overlays.has(path)) this.drop(path);
    }
    if (within === undefined) for (const path of this.failures.keys()) if (!found.has(path)) this.failures.delete(path);
    for (const path of paths) {
      this.discovered.add(path);
      if (!this.loaded.has(path) && !this.failures.has(path)) this.waiting.add(path);
    }
    for (const { path, reason } of skipped) this.failures.set(path, reason);
  }

  private changeLayout(): void {
    this.sortedPaths = undefined;
    this.listings.clear();
    this.changes.clear();
    this.layoutRevision++;
    this.revision++;
  }
}
