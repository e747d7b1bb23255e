import ignore, { type Ignore } from "ignore";
import picomatch from "picomatch/posix";
import { describeError } from "../base/errors";
import type { FileSystem, FolderEntry, SkippedFile } from "../base/files";
import { MAX_FILES } from "../base/limits";
import { baseName, childOf, compareText, isInside, parentOf, relativeTo } from "../base/paths";
import { decode } from "../syntax/decode";

export interface DiscoveryOptions {
  readonly roots: readonly string[];
  readonly exclude?: readonly string[];
  readonly useIgnoreFiles?: boolean;
}

export interface Found {
  readonly paths: string[];
  readonly skipped: SkippedFile[];
}

interface IgnoreRules {
  readonly folder: string;
  readonly rules: Ignore;
}

export const IGNORE_FILES = [".gitignore", ".ignore"];
const PYTHON_EXTENSION = /\.(?:py[wi]?|ipynb)$/i;
const PYTHON_SHEBANG = /^#![^\r\n]*\b(?:python|pypy|uv run)/;
const SHEBANG_BYTES = 200;
const TOOL_FOLDERS = new Set([
  ".git",
  ".hg",
  ".svn",
  ".tox",
  ".nox",
  ".eggs",
  ".mypy_cache",
  ".pytest_cache",
  ".ruff_cache",
  ".ipynb_checkpoints",
  "__pycache__",
  "__pypackages__",
  "node_modules",
]);
const ENVIRONMENT_MARKS = new Set(["pyvenv.cfg", "conda-meta"]);

export function hasPythonExtension(path: string): boolean {
  return PYTHON_EXTENSION.test(path);
}

export function hasExtension(path: string): boolean {
  return baseName(path).includes(".");
}

/** Finds the Python files of a workspace. */
export class Discovery {
  private readonly isExcluded: (path: string) => boolean;

  constructor(
    private readonly files: FileSystem,
    private readonly options: DiscoveryOptions,
  ) {
    const globs = (options.exclude ?? []).filter(Boolean).map((glob) => glob.replace(/(?<=.)\/$/, ""));
    this.isExcluded = globs.length ? picomatch(globs, { dot: true }) : () => false;
  }

  /** The files in each root; with `within`, only that file or those in that folder. */
  find(within?: string): Found {
    const found: Found = { paths: [], skipped: [] };
    for (const root of this.options.roots) {
      if (within !== undefined && !isInside(within, root) && !isInside(root, within)) continue;
      new Walk(this.files, this.options, root, within ?? root, this.isExcluded, found).run();
    }
    return { paths: [...new Set(found.paths)].sort(compareText), skipped: found.skipped };
  }
}

class Walk {
  /** Links wait until the real folders are done, so that a file is found under its own path. */
  private readonly links: [string, readonly IgnoreRules[]][] = [];
  private readonly realFolders: string[] = [];

  constructor(
    private readonly files: FileSystem,
    private readonly options: DiscoveryOptions,
    private readonly root: string,
    private readonly within: string,
    private readonly isExcluded: (path: string) => boolean,
    private readonly found: Found,
  ) {}

  run(): void {
    this.links.push([this.root, []]);
    for (const [link, ignores] of this.links) {
      try {
        const real = this.files.realPath(link);
        if (this.realFolders.some((folder) => isInside(real, folder) || isInside(folder, real))) continue;
        this.realFolders.push(real);
        this.folder(link, ignores);
      } catch (error) {
        this.found.skipped.push({ path: link, reason: describeError(error) });
      }
    }
  }

  private folder(folder: string, outerIgnores: readonly IgnoreRules[]): void {
    let entries: readonly FolderEntry[];
    try {
      entries = this.files.list(folder);
    } catch (error) {
      return void this.found.skipped.push({ path: folder, reason: describeError(error) });
    }
    if (folder !== this.root && entries.some((entry) => ENVIRONMENT_MARKS.has(entry.name))) return;
    const ignores = [...outerIgnores, ...this.ignoreRules(folder, entries)];
    for (const entry of entries) {
      if (this.found.paths.length > MAX_FILES) return;
      const isFolder = entry.kind === "folder";
      if (isFolder ? TOOL_FOLDERS.has(entry.name) : !hasPythonExtension(entry.name) && entry.name.includes("."))
        continue;
      const path = childOf(folder, entry.name);
      if (!isInside(path, this.within) && !isInside(this.within, path)) continue;
      if (this.isExcluded(relativeTo(path, this.root)) || this.isExcluded(path) || isIgnored(path, isFolder, ignores))
        continue;
      if (!isFolder) this.file(path, entry);
      else if (entry.isLink) this.links.push([path, ignores]);
      else this.folder(path, ignores);
    }
  }

  private file(path: string, entry: FolderEntry): void {
    if (!hasPythonExtension(entry.name) && (entry.kind !== "file" || !this.hasShebang(path))) return;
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

  private hasShebang(path: string): boolean {
    try {
      return PYTHON_SHEBANG.test(decode(this.files.read(path, SHEBANG_BYTES)).text);
    } catch {
      return false;
    }
  }

  private ignoreRules(folder: string, entries: readonly FolderEntry[]): IgnoreRules[] {
    if (this.options.useIgnoreFiles === false) return [];
    const MAX_BYTES = 1024 * 1024;
    return IGNORE_FILES.filter((name) => entries.some((entry) => entry.name === name && entry.kind === "file")).flatMap(
      (name) => {
        const path = childOf(folder, name);
        try {
          const rules = ignore({ ignorecase: false, allowRelativePaths: true }).add(
            decode(this.files.read(path, MAX_BYTES)).text,
          );
          return [{ folder, rules }];
        } catch (error) {
          this.found.skipped.push({ path, reason: describeError(error) });
          return [];
        }
      },
    );
  }
}

/** The nearest ignore file that speaks of the path decides. */
function isIgnored(path: string, isFolder: boolean, ignores: readonly IgnoreRules[]): boolean {
  for (const { folder, rules } of ignores.toReversed()) {
    const { ignored, unignored } = rules.test(relativeTo(path, folder) + (isFolder ? "/" : ""));
    if (ignored || unignored) return ignored;
  }
  return false;
}
