import picomatch from "picomatch/posix";
import { describeError } from "../base/errors";
import type { FileSystem, FolderEntry, IgnoredPath, SkippedFile } from "../base/files";
import { MAX_FILES, MAX_IGNORED_ENTRIES, MAX_TEMPLATES } from "../base/limits";
import { baseName, childOf, compareText, isAbsolute, isInside, parentOf, relativeTo } from "../base/paths";
import type { Repository } from "./git";
import { IGNORE_FILES, IgnoreRules } from "./ignore-rules";

export interface DiscoveryOptions {
  readonly roots: readonly string[];
  readonly exclude?: readonly string[];
  readonly useIgnoreFiles?: boolean;
}

export interface Found {
  readonly paths: string[];
  readonly templates: string[];
  readonly skipped: SkippedFile[];
  readonly ignored: IgnoredPath[];
}

const PYTHON_EXTENSION = /\.(?:py[wi]?|ipynb)$/i;
const PYTHON_SHEBANG = /^#![^\r\n]*\b(?:python|pypy|uv run)/;
const TEMPLATE =
  /\.(?:jinja2?|j2|djhtml)$|\/(?:templates?|jinja2)\/.*\.(?:html?|txt|xml|json|svg|md|csv|tex|sql|ya?ml|js|css|mjml|tpl|tmpl|eml)$/i;
const SHEBANG_BYTES = 200;
/** They hold no source, so leaving them out is not worth a word. */
const RECORD_FOLDERS = new Set([".git", ".hg", ".svn", ".mypy_cache", ".pytest_cache", ".ruff_cache", "__pycache__"]);
const TOOL_FOLDERS = new Set([".tox", ".nox", ".eggs", ".ipynb_checkpoints", "__pypackages__", "node_modules"]);
const ENVIRONMENT_MARKS = new Set(["pyvenv.cfg", "conda-meta"]);

export function hasPythonExtension(path: string): boolean {
  return PYTHON_EXTENSION.test(path);
}

export function hasExtension(path: string): boolean {
  return baseName(path).includes(".");
}

/** Whether a change to this file can change which other files are found. */
export function holdsRules(path: string): boolean {
  return [...IGNORE_FILES, "pyvenv.cfg"].includes(baseName(path)) || path.endsWith("/info/exclude");
}

type Excludes = (path: string, root: string) => boolean;

/** As in VS Code, a glob matches from the root unless it is absolute, and `!` is a letter like any other. */
function excludesOf(written: readonly string[]): Excludes {
  const globs = written.filter(Boolean).map((glob) => glob.replace(/(?<=.)\/$/, ""));
  const [absolute, relative] = [true, false].map((wanted) =>
    picomatch(
      globs.filter((glob) => isAbsolute(glob) === wanted),
      { dot: true, nonegate: true },
    ),
  );
  return (path, root) => absolute(path) || relative(relativeTo(path, root));
}

/** Finds the Python files of a workspace. It serves one batch of changes, as it remembers what git tracks. */
export class Discovery {
  private readonly excludes: Excludes;
  private readonly repositories = new Map<string, Repository>();

  constructor(
    private readonly files: FileSystem,
    private readonly options: DiscoveryOptions,
  ) {
    this.excludes = excludesOf(options.exclude ?? []);
  }

  /** The files in each root; with `within`, only that file or those in that folder. */
  find(within?: string): Found {
    const { files, options, repositories } = this;
    const found: Found = { paths: [], templates: [], skipped: [], ignored: [] };
    for (const root of options.roots) {
      if (within !== undefined && !isInside(within, root) && !isInside(root, within)) continue;
      // An installer reads no ignore file.
      const rules =
        options.useIgnoreFiles === false || files.archiveAt?.(root)
          ? undefined
          : IgnoreRules.above({ files, skipped: found.skipped, repositories }, root);
      new Walk(files, root, within ?? root, this.excludes, found).run(rules);
    }
    return { ...found, paths: [...new Set(found.paths)].sort(compareText) };
  }
}

class Walk {
  /** Links wait until the real folders are done, so that a file is found under its own path. */
  private readonly links: [string, IgnoreRules | undefined][] = [];
  private readonly realFolders: string[] = [];
  private ignoredEntries = 0;

  constructor(
    private readonly files: FileSystem,
    private readonly root: string,
    private readonly within: string,
    private readonly excludes: Excludes,
    private readonly found: Found,
  ) {}

  run(rulesAbove: IgnoreRules | undefined): void {
    this.links.push([this.root, rulesAbove]);
    for (const [link, rules] of this.links) {
      try {
        const real = this.files.realPath(link);
        if (this.realFolders.some((folder) => isInside(real, folder) || isInside(folder, real))) continue;
        this.realFolders.push(real);
        this.folder(link, rules);
      } catch (error) {
        this.found.skipped.push({ path: link, reason: describeError(error) });
      }
    }
  }

  private folder(folder: string, outerRules: IgnoreRules | undefined): void {
    let entries: readonly FolderEntry[];
    try {
      entries = this.files.list(folder);
    } catch (error) {
      return void this.found.skipped.push({ path: folder, reason: describeError(error) });
    }
    if (this.belongsToTool(folder, entries))
      return void this.found.ignored.push({ path: folder, isFolder: true, by: "tool" });
    const rules = outerRules?.inside(folder, entries);
    for (const [path, entry] of this.candidates(folder, entries)) {
      if (this.found.paths.length > MAX_FILES) return;
      const isFolder = entry.kind === "folder";
      if (this.excludes(path, this.root)) this.leaveOut(path, entry, "exclude");
      else if (rules?.ignores(path, isFolder)) this.leaveOut(path, entry, "ignore-file");
      else if (!isFolder) this.file(path, entry);
      else if (entry.isLink) this.links.push([path, rules]);
      else this.folder(path, rules);
    }
  }

  /** The entries that may be Python or a template, or hold some. */
  private *candidates(folder: string, entries: readonly FolderEntry[]): Iterable<[string, FolderEntry]> {
    for (const entry of entries) {
      const { name, kind, isRefused } = entry;
      const path = childOf(folder, name);
      const isOther = kind !== "folder" && !hasPythonExtension(name) && name.includes(".");
      if (isRefused || (isOther && !this.isTemplate(path))) continue;
      if (kind === "folder" && RECORD_FOLDERS.has(name) && !this.mayBeInstalled(path)) continue;
      if (isInside(path, this.within) || isInside(this.within, path)) yield [path, entry];
    }
  }

  private belongsToTool(folder: string, entries: readonly FolderEntry[]): boolean {
    const looksSo = TOOL_FOLDERS.has(baseName(folder)) || entries.some(({ name }) => ENVIRONMENT_MARKS.has(name));
    return looksSo && folder !== this.root && !this.mayBeInstalled(folder);
  }

  /** A name or a stray `pyvenv.cfg` must hide nothing in a wheel, nor in a package of another archive. */
  private mayBeInstalled(folder: string): boolean {
    const archive = this.files.archiveAt?.(folder);
    if (archive !== "other") return archive === "wheel";
    for (let each = folder; isInside(each, this.root); each = parentOf(each))
      if (this.files.stat(childOf(each, "__init__.py"))) return true;
    return false;
  }

  private leaveOut(path: string, entry: FolderEntry, by: IgnoredPath["by"]): void {
    const { ignored } = this.found;
    if (entry.kind !== "folder")
      return void (this.isPython(path, entry) && ignored.push({ path, isFolder: false, by }));
    let entries: readonly FolderEntry[] | undefined;
    try {
      if (!entry.isLink && this.ignoredEntries < MAX_IGNORED_ENTRIES) entries = this.files.list(path);
    } catch {
      // It is counted whole.
    }
    if (!entries) return void ignored.push({ path, isFolder: true, by });
    if (this.belongsToTool(path, entries)) return void ignored.push({ path, isFolder: true, by: "tool" });
    this.ignoredEntries += entries.length;
    for (const [child, each] of this.candidates(path, entries)) this.leaveOut(child, each, by);
  }

  private file(path: string, entry: FolderEntry): void {
    const { templates } = this.found;
    if (entry.kind === "file" && this.isTemplate(path) && templates.length < MAX_TEMPLATES) templates.push(path);
    if (!this.isPython(path, entry)) return;
    if (entry.kind !== "file") {
      this.found.skipped.push({
        path,
        reason: entry.isLink ? "it is a link that leads to no file" : "it is not a regular file",
      });
    } else if (this.found.paths.push(path) > MAX_FILES) {
      const reason = `it has more than ${MAX_FILES.toLocaleString("en")} Python files; those from ${parentOf(path)} on are left out`;
      this.found.skipped.push({ path: this.root, reason });
    }
  }

  private isTemplate(path: string): boolean {
    return TEMPLATE.test(path.slice(parentOf(this.root).length));
  }

  private isPython(path: string, { name, kind }: FolderEntry): boolean {
    if (name.includes(".")) return hasPythonExtension(name);
    try {
      return kind === "file" && PYTHON_SHEBANG.test(new TextDecoder().decode(this.files.read(path, SHEBANG_BYTES)));
    } catch {
      return false;
    }
  }
}
