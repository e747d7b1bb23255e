/** What a package holds, by its files alone. No ignore file counts, since an installer reads none. */
import { describeError } from "../../base/errors";
import type { PackageMetadata } from "../../base/extracts";
import type { FolderEntry } from "../../base/files";
import type { Unread } from "../../base/packages";
import { baseName, childOf, compareText, isInside, relativeTo } from "../../base/paths";
import type { Project } from "../../index/project";
import { NOT_INSTALLED, STARTUP_MODULES } from "../../knowledge/packaging";
import { SOURCE_FOLDERS } from "../../names/modules";
import { PROJECT_FILES } from "../../names/package-folders";
import { strings, valuesOf } from "../metadata/fields";

const NATIVE_FILES: readonly (readonly [RegExp, string])[] = [
  [/\.(?:so(?:\.\d+)*|pyd|dll|dylib|exe|wasm|jar)$/i, "it is native code"],
  [/\.py[co]$/, "it is compiled Python"],
  [/\.(?:whl|egg|pyz)$/, "it is another package"],
];
const NATIVE_SOURCE = /\.(?:pyx|c|cc|cpp|cxx|rs|f|f90)$/i;
/** How ELF, Mach-O and Windows programs start. */
const PROGRAM_MAGIC = /^(?:\x7fELF|\xcf\xfa\xed\xfe|\xca\xfe\xba\xbe|MZ\x90)/;
const VERSION_CONTROL = new Set([".git", ".hg", ".svn"]);

export class PackageContents {
  /** It is a wheel, or what one unpacks to: nothing is built, and all of it is installed. */
  readonly isBuilt: boolean;
  /** The Python files that are installed. */
  readonly modules: string[] = [];
  readonly stubs: string[] = [];
  /** `.pth` and `.start` files. */
  readonly pathFiles: string[] = [];
  readonly unread: Unread[] = [];
  readonly notInstalled: string[] = [];
  /** The first parts of the names that the metadata says are installed. Empty if it does not say. */
  private readonly declared: ReadonlySet<string>;
  /** The folders at the top that hold those names. Undefined unless all of them were found. */
  private readonly homes: ReadonlySet<string> | undefined;

  constructor(
    private readonly project: Project,
    readonly root: string,
    readonly metadata: PackageMetadata | undefined,
  ) {
    const top = [...project.entries(root).keys()];
    this.isBuilt =
      project.files.archiveAt?.(root) === "wheel" ||
      (top.some((name) => name.endsWith(".dist-info")) && !PROJECT_FILES.some((name) => top.includes(name)));
    const fields = [metadata?.fields.packages, metadata?.fields.py_modules];
    this.declared = new Set(
      fields
        .flatMap(valuesOf)
        .flatMap(strings)
        .map((name) => name.split(".")[0]),
    );
    const homes = [...this.declared].map((name) => this.homeOf(name));
    const isComplete = homes.length > 0 && homes.every(Boolean) && fields.every((field) => field?.kind !== "unknown");
    this.homes = isComplete ? new Set(homes) : this.hasDiscoveredSource() ? new Set(["src"]) : undefined;
    this.walk(root, true);
    const { refused = [], unkept = [] } = project.files.membersLeftOut?.(root) ?? {};
    for (const { path, reason } of refused) this.unread.push({ kind: "skipped", path, reason });
    for (const path of unkept)
      if (!this.isBuilt && path.endsWith(".pth"))
        this.unread.push({ kind: "skipped", path, reason: "it is too large for a list of paths" });
      else if (isInside(path, root) && this.isInstalled(this.topOf(path))) this.noteNative(path);
      else this.noteSource(path);
  }

  private walk(folder: string, isInstalled: boolean): void {
    let entries: readonly FolderEntry[];
    try {
      entries = this.project.files.list(folder).toSorted((left, right) => compareText(left.name, right.name));
    } catch (error) {
      return void this.unread.push({ kind: "skipped", path: folder, reason: describeError(error) });
    }
    for (const entry of entries) {
      const path = childOf(folder, entry.name);
      if (entry.isRefused || (folder === this.root && VERSION_CONTROL.has(entry.name))) continue;
      const isShipped = isInstalled && (folder !== this.root || this.isInstalled(entry.name));
      if (!isShipped && folder === this.root && this.holdsPython(path, entry)) this.notInstalled.push(path);
      if (entry.kind === "folder" && !isShipped && this.isEnvironment(path)) continue;
      if (entry.isLink && isShipped && !this.staysInside(path))
        this.unread.push({ kind: "skipped", path, reason: "it is a link that leaves the package" });
      else if (entry.kind === "folder" && !entry.isLink) this.walk(path, isShipped);
      else if (entry.kind === "file") this.file(path, isShipped);
    }
  }

  private file(path: string, isInstalled: boolean): void {
    // `data_files` can put a `.pth` file from anywhere in a source tree beside the packages.
    const isOnPath = !this.isBuilt || /^(?:[^/]+\.data\/.*)?[^/]+$/.test(relativeTo(path, this.root));
    if (/\.(?:pth|start)$/.test(path) && isOnPath) this.pathFiles.push(path);
    else if (!isInstalled) this.noteSource(path);
    else if (path.endsWith(".pyi")) this.stubs.push(path);
    else if (/\.pyw?$/.test(path)) this.modules.push(path);
    else if (!this.isStaleCache(path)) this.noteNative(path);
  }

  private noteNative(path: string): void {
    const name = baseName(path);
    const reason =
      NATIVE_FILES.find(([pattern]) => pattern.test(name))?.[1] ??
      (!name.includes(".") && PROGRAM_MAGIC.test(this.head(path)) ? "it is a native program" : undefined);
    if (reason) this.unread.push({ kind: "native", path, reason });
    else this.noteSource(path);
  }

  /** What is compiled need not lie in a folder that is installed. */
  private noteSource(path: string): void {
    if (!this.isBuilt && NATIVE_SOURCE.test(path) && !NOT_INSTALLED.has(this.topOf(path)))
      this.unread.push({ kind: "native", path, reason: "it is the source of native code" });
  }

  /** Python checks a cached file against its source's time, unless its flags (PEP 552) say to go by a hash. */
  private isStaleCache(path: string): boolean {
    return /\/__pycache__\/[^/]+\.pyc$/.test(path) && (this.head(path).charCodeAt(4) & 1) === 0;
  }

  private head(path: string): string {
    try {
      return String.fromCharCode(...this.project.files.read(path, 8));
    } catch {
      return "";
    }
  }

  /** Takes a name at the top. */
  private isInstalled(name: string): boolean {
    const path = childOf(this.root, name);
    const top = this.project.entries(this.root);
    const stem = name.replace(/\.py$/, "");
    if (this.isBuilt || (top.has("__init__.py") && name !== "setup.py")) return true;
    if (this.declared.has(stem) || STARTUP_MODULES.includes(stem)) return true;
    if (this.homes) return this.homes.has(name);
    // Only a project has a layout by custom, and its own name may be any.
    const isAside =
      PROJECT_FILES.some((each) => top.has(each)) &&
      (NOT_INSTALLED.has(name) || /^test_.*\.py$/.test(name)) &&
      !valuesOf(this.metadata?.fields.name).includes(stem);
    return !isAside && !name.startsWith(".") && !this.isEnvironment(path);
  }

  /** Where nothing is declared, setuptools installs only what is in `src`. Its own files are read only if it builds. */
  private hasDiscoveredSource(): boolean {
    const { fields = {}, sources = [] } = this.metadata ?? {};
    const isUndeclared = [fields.packages, fields.py_modules].every((each) => each?.kind === "known" && !each.value);
    const hasSetuptools = sources.some((path) => ["setup.py", "setup.cfg"].includes(baseName(path)));
    const names = valuesOf(fields.name).flatMap(strings);
    const isInSource = names.some((name) => this.homeOf(name.toLowerCase().replaceAll("-", "_")) === "src");
    return isUndeclared && hasSetuptools && isInSource;
  }

  /** The name at the top under which a declared package or module lies, or "". */
  private homeOf(name: string): string {
    const holds = (folder: string): boolean =>
      [name, `${name}.py`].some((each) => this.project.entries(folder).has(each));
    return holds(this.root) ? name : (SOURCE_FOLDERS.find((each) => holds(childOf(this.root, each))) ?? "");
  }

  private topOf(path: string): string {
    return relativeTo(path, this.root).split("/")[0];
  }

  private isEnvironment(folder: string): boolean {
    const entries = this.project.entries(folder);
    return !entries.has("__init__.py") && (entries.has("pyvenv.cfg") || entries.has("conda-meta"));
  }

  private holdsPython(path: string, { kind }: FolderEntry): boolean {
    return kind === "folder"
      ? this.isEnvironment(path) || this.project.paths.some((each) => isInside(each, path))
      : path.endsWith(".py");
  }

  private staysInside(link: string): boolean {
    try {
      return isInside(this.project.files.realPath(link), this.project.files.realPath(this.root));
    } catch {
      return false;
    }
  }
}
