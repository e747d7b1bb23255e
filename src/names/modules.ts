/**
 * Where an import leads. With no Python to ask, the import path of a file is put together as its users would have it:
 * what it puts first on `sys.path`, the folder above its top package, each project's folder and `src` on the way up to
 * the workspace's root, the other roots, what it appends, the standard library, and the search paths.
 */
import { memoized, remember, unique } from "../base/collections";
import { baseName, childOf, isAbsolute, isInside, parentOf, relativeTo, resolvePath } from "../base/paths";
import { parseVersion } from "../base/target";
import type { Project } from "../index/project";
import type { SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { isBuiltIntoInterpreter, isStandardModule } from "../knowledge/python";
import { removedIn } from "../knowledge/standard-modules";
import { type PackageFolder, packageFolders, PROJECT_FILES } from "./package-folders";
import { packagePathEdits, type PathEdit, pathEdits } from "./path-expressions";

export interface Module {
  /** Dotted. */
  readonly name: string;
  /** Its source or stub. Absent for a namespace package, and for a compiled module without a stub. */
  readonly path?: string;
  /** Where its submodules are; empty unless it is a package. */
  readonly folders: readonly string[];
  readonly isCompiled?: boolean;
}

export const SOURCE_FOLDERS = ["src", "lib"];
const INIT_FILES = ["__init__.py", "__init__.pyi"];
const COMPILED = /^([^.]+)\.(?:[\w-]+\.)?(?:so|pyd|pyc)$/;

const joinsPortions = memoized(
  (facts: Facts) => facts.mayMention("extend_path") || facts.mayMention("declare_namespace"),
);
const latest = new WeakMap<Project, Modules>();

export class Modules {
  private readonly byKey = new Map<string, Module>();
  private readonly inFolders = new Map<string, Module | undefined>();
  private readonly importPaths = new WeakMap<SourceFile, readonly string[]>();
  private readonly usualPaths = new Map<string, readonly string[]>();
  private readonly foundByFile = new WeakMap<SourceFile, Map<string, Module>>();
  private readonly foundByFolder = new Map<string, Map<string, Module>>();
  private readonly packages = new Map<Module, readonly Module[]>();
  private readonly mappings = new Map<string, readonly PackageFolder[]>();
  private readonly compiledNames = new Map<string, ReadonlySet<string>>();
  private addedAnywhere: { readonly revision: number; readonly folders: readonly string[] } | undefined;
  private pathChanges = 0;
  private readonly layoutRevision: number;
  /** What each folder's own build settings said, as of `mappingsRevision`. */
  private readonly ownMappings = new Map<string, readonly PackageFolder[]>();
  private mappingsRevision: number;

  private constructor(private readonly project: Project) {
    this.layoutRevision = project.layoutRevision;
    this.mappingsRevision = project.revision;
  }

  /** It is kept for as long as no file comes or goes, and no `setup.py` moves a package. */
  static of(project: Project): Modules {
    let modules = latest.get(project);
    if (modules?.layoutRevision !== project.layoutRevision || !modules.mappingsHold())
      latest.set(project, (modules = new Modules(project)));
    return modules;
  }

  /** The module that a file is. */
  of(path: string): Module {
    return remember(this.byKey, path, () => {
      const isPackage = /\/__init__\.py[wi]?$/.test(path);
      const stem = isPackage ? parentOf(path) : path.replace(/\.(?:py[wi]?|ipynb)$/i, "");
      return { name: this.dottedName(stem), path, folders: isPackage ? [stem] : [] };
    });
  }

  /**
   * What `import name` finds from a file; `name` may start with dots. Undefined for what has no file here.
   * The standard library's own files are found only by `inLibraries`.
   */
  find(importer: SourceFile, name: string, triesUnusualPlaces = true): Module | undefined {
    const known = this.foundFrom(importer);
    const usual = known.get(name) ?? this.search(importer, name, false);
    // A namespace package may have portions in the folders that any file adds.
    if (usual?.path !== undefined) known.set(name, usual);
    return usual ?? (triesUnusualPlaces ? this.search(importer, name, true) : undefined);
  }

  /** The files of a folder find the same, unless they change `sys.path`. */
  private foundFrom(importer: SourceFile): Map<string, Module> {
    const make = (): Map<string, Module> => new Map();
    return remember(this.foundByFile, importer, () =>
      pathEdits(importer).length ? make() : remember(this.foundByFolder, parentOf(importer.path), make),
    );
  }

  private search(importer: SourceFile, name: string, triesUnusualPlaces: boolean): Module | undefined {
    const level = /^\.*/.exec(name)?.[0].length ?? 0;
    const parts = name.slice(level).split(".").filter(Boolean);
    if (level > 0) return this.descend(this.packageAbove(importer.path, level), parts);
    if (parts.length === 0 || isBuiltIntoInterpreter(parts[0])) return undefined;
    const [top, ...rest] = parts;
    const folder = parentOf(importer.path);
    const mapped = this.findMapped(folder, parts);
    if (mapped) return mapped;
    let own = this.lookIn(this.importPath(importer), top);
    if (isStandardModule(top))
      return this.descend(own?.path && !this.project.isInLibrary(own.path) ? own : this.backport(top), rest);
    const installed = own?.path ? undefined : this.lookIn(this.project.searchPaths, top);
    // Inside a package, a folder that is none itself may hold scripts or tests, which import their neighbours.
    if (!own?.path && !installed?.path && !this.isPackage(folder) && this.isInPackage(folder))
      own = this.lookIn([folder, ...(own?.folders.map(parentOf) ?? [])], top);
    return (
      (installed?.path ? this.descend(installed, rest) : (this.descend(own, rest) ?? this.descend(installed, rest))) ??
      // Python 2, and a script inside a package, import from their own folder; another file may have extended the path.
      (own?.path || installed || !triesUnusualPlaces
        ? undefined
        : (this.findIn([folder], parts) ?? this.findIn(this.addedFolders(), parts)))
    );
  }

  /** A module on the search paths. */
  inLibraries(name: string): Module | undefined {
    return this.findIn(this.project.searchPaths, name.split("."));
  }

  inFolder(folder: string, name: string): Module | undefined {
    return this.lookIn([folder], name);
  }

  submodule(module: Module, name: string): Module | undefined {
    if (!module.folders.length) return undefined;
    return this.lookIn(module.folders, name) ?? this.lookIn(this.furtherFolders(module), name);
  }

  /** Of the portions of a package that `pkgutil.extend_path` joins, the one whose `__init__.py` runs. */
  firstPortion(module: Module): Module {
    const first = this.extendsPath(module) ? this.portionsOf(module).find((each) => this.isPackage(each)) : undefined;
    return (first === undefined ? undefined : this.packageAt(first)) ?? module;
  }

  /** Whether a folder is a regular package, or lies below one. */
  isInPackage(folder: string): boolean {
    return this.topFolder(folder) !== folder;
  }

  /** The packages that are imported before a module, outermost first. */
  packagesAbove(module: Module): readonly Module[] {
    const known = this.packages.get(module);
    if (known) return known;
    const packages: Module[] = [];
    this.packages.set(module, packages);
    let folder = parentOf(module.folders[0] ?? module.path ?? "/");
    for (let levels = module.name.split(".").length - 1; levels > 0; levels--, folder = parentOf(folder)) {
      const found = this.packageAt(folder);
      if (found) packages.unshift(found);
    }
    return packages;
  }

  /** The folders that a path written in `file` may mean; a relative one depends on where the program is started. */
  placesOf(file: SourceFile, written: string): string[] {
    if (isAbsolute(written)) return [resolvePath("/", written)];
    const starts = [parentOf(file.path), this.project.rootOf(file.path) ?? parentOf(file.path)];
    return unique(starts.map((start) => resolvePath(start, written)));
  }

  /** Grows when an edit changes what the workspace adds to `sys.path`, once an import has depended on that. */
  get pathRevision(): number {
    if (this.addedAnywhere) this.addedFolders();
    return this.pathChanges;
  }

  /** What a package adds to its own `__path__`. */
  private furtherFolders(module: Module): string[] {
    const file = module.path === undefined ? undefined : this.project.file(module.path);
    if (!file?.facts.mayMention("__path__") && !this.extendsPath(module)) return [];
    const added = packagePathEdits(file!).flatMap((edit) => this.foldersOf(file!, edit));
    return [...added, ...(this.extendsPath(module) ? this.portionsOf(module) : [])];
  }

  private extendsPath({ path, folders }: Module): boolean {
    const facts = path === undefined || !folders.length ? undefined : this.project.file(path)?.facts;
    return facts !== undefined && joinsPortions(facts);
  }

  /** The folders of a package's name, along the whole import path. */
  private portionsOf({ name, folders: [own] }: Module): string[] {
    const { roots, searchPaths } = this.project;
    const path = [...roots.flatMap((root) => this.usualPath(root)), ...searchPaths];
    const portions = path.map((folder) => name.split(".").reduce(childOf, folder));
    return (portions.includes(own) ? portions : [own, ...portions]).filter(
      (each) => this.project.entries(each).size > 0,
    );
  }

  /** An installed stand-in for a standard module, unless it is installed for a Python that still has its own. */
  private backport(top: string): Module | undefined {
    const removed = removedIn(top);
    if (removed === undefined) return undefined;
    const isAfter = (folder: string): boolean =>
      (parseVersion(/\/python(\d\.\d+)t?\//.exec(folder)?.[1] ?? "") ?? removed) >= removed;
    const found = this.lookIn(this.project.searchPaths.filter(isAfter), top);
    return found?.path === undefined ? undefined : found;
  }

  /** The `package-dir` of the projects around a folder, the nearest first. */
  mappingsAt(folder: string): readonly PackageFolder[] {
    return remember(this.mappings, folder, () => {
      const root = this.project.rootOf(folder);
      if (root === undefined || this.project.isInLibrary(folder)) return [];
      const own = packageFolders(this.project, folder);
      this.ownMappings.set(folder, own);
      return [...own, ...(folder === root ? [] : this.mappingsAt(parentOf(folder)))];
    });
  }

  /** To the project, an edit of `setup.py` is one of code like any other, and leaves the layout as it is. */
  private mappingsHold(): boolean {
    const { project } = this;
    if (this.mappingsRevision === project.revision) return true;
    for (const path of project.changedSince(this.mappingsRevision)) {
      const known = PROJECT_FILES.includes(baseName(path)) && this.ownMappings.get(parentOf(path));
      if (known && JSON.stringify(known) !== JSON.stringify(packageFolders(project, parentOf(path)))) return false;
    }
    this.mappingsRevision = project.revision;
    return true;
  }

  private findMapped(from: string, parts: readonly string[]): Module | undefined {
    const mappings = this.mappingsAt(from);
    const dotted = mappings.length ? `${parts.join(".")}.` : "";
    const mapping = mappings.find(({ name }) => name && dotted.startsWith(`${name}.`));
    if (!mapping) return undefined;
    const { name, folder } = mapping;
    return this.descend(this.packageAt(folder) ?? this.namespacePackage([folder]), parts.slice(name.split(".").length));
  }

  private findIn(folders: readonly string[], [top, ...rest]: readonly string[]): Module | undefined {
    return this.descend(this.lookIn(folders, top), rest);
  }

  private descend(from: Module | undefined, parts: readonly string[]): Module | undefined {
    return parts.reduce((module: Module | undefined, part) => module && this.submodule(module, part), from);
  }

  /** The first module or regular package wins; folders without `__init__.py` add up to a namespace package. */
  private lookIn(folders: readonly string[], name: string): Module | undefined {
    const portions: string[] = [];
    for (const folder of folders) {
      const path = childOf(folder, name);
      const found = remember(this.inFolders, path, () => this.regularModule(folder, name));
      if (found) return found;
      if (this.project.entries(folder).get(name) === "folder") portions.push(path);
    }
    return portions.length ? this.namespacePackage(portions) : undefined;
  }

  private regularModule(folder: string, name: string): Module | undefined {
    const entries = this.project.entries(folder);
    const path = childOf(folder, name);
    const found = entries.get(name) === "folder" ? this.packageAt(path) : undefined;
    if (found) return found;
    const source = [".py", ".pyw"].find((extension) => entries.get(name + extension) === "file");
    if (source) return this.of(path + source);
    const stub = entries.get(`${name}.pyi`) === "file" ? this.of(`${path}.pyi`) : undefined;
    if (!this.hasCompiled(folder, name)) return stub;
    return stub
      ? Object.assign(stub, { isCompiled: true })
      : { name: this.dottedName(path), folders: [], isCompiled: true };
  }

  private namespacePackage(folders: readonly string[]): Module {
    return remember(this.byKey, `${folders.join("\0")}/`, () => ({ name: this.dottedName(folders[0]), folders }));
  }

  private hasCompiled(folder: string, name: string): boolean {
    const stems = (): Set<string> =>
      new Set([...this.project.entries(folder).keys()].map((each) => COMPILED.exec(each)?.[1] ?? ""));
    return remember(this.compiledNames, folder, stems).has(name);
  }

  /** Whether a folder is a regular package: its `__init__` is source, a stub, or compiled. */
  private isPackage(folder: string): boolean {
    const entries = this.project.entries(folder);
    return INIT_FILES.some((name) => entries.get(name) === "file") || this.hasCompiled(folder, "__init__");
  }

  private packageAt(folder: string): Module | undefined {
    const entries = this.project.entries(folder);
    const init = INIT_FILES.find((name) => entries.get(name) === "file");
    const written = init === undefined ? undefined : this.of(childOf(folder, init));
    if (init === "__init__.py" || !this.hasCompiled(folder, "__init__")) return written;
    if (written) return Object.assign(written, { isCompiled: true });
    return remember(this.byKey, childOf(folder, "__init__"), () => ({
      name: this.dottedName(folder),
      folders: [folder],
      isCompiled: true,
    }));
  }

  private packageAbove(path: string, level: number): Module {
    let folder = path;
    for (let step = 0; step < level; step++) folder = parentOf(folder);
    const found = this.packageAt(folder);
    if (found) return found;
    // A namespace package that is reached through an added folder has its other portions too.
    const added = this.addedFolders().find((each) => each !== folder && isInside(folder, each));
    const whole =
      added === undefined
        ? undefined
        : this.findIn([...this.project.roots, added], relativeTo(folder, added).split("/"));
    return whole?.folders.includes(folder) ? whole : this.namespacePackage([folder]);
  }

  /** The folder above the outermost package around `folder`; a folder between two packages counts as one. */
  private topFolder(folder: string): string {
    const root = this.project.rootOf(folder);
    let top = folder;
    for (let each = folder; each !== parentOf(each); each = parentOf(each)) {
      if (this.isPackage(each)) top = parentOf(each);
      else if (root === undefined || each === root || !isInside(each, root) || this.isProjectFolder(each)) break;
    }
    return top;
  }

  private isProjectFolder(folder: string): boolean {
    const entries = this.project.entries(folder);
    return PROJECT_FILES.some((name) => entries.has(name));
  }

  private dottedName(stem: string): string {
    const mapping = this.mappingsAt(parentOf(stem)).find(({ name, folder }) => name && isInside(stem, folder));
    if (mapping) return mapping.name + stem.slice(mapping.folder.length).replaceAll("/", ".");
    const library = this.project.isInLibrary(stem)
      ? this.project.searchPaths.findLast((each) => isInside(stem, each))
      : undefined;
    let top = library ?? this.topFolder(parentOf(stem));
    const root = this.project.rootOf(stem);
    if (library === undefined && top === parentOf(stem) && !this.isPackage(stem) && root !== undefined) {
      // A loose file is named from its project's folder, as a namespace package would have it.
      while (top !== root && isInside(top, root) && baseName(top) !== "src" && !this.isProjectFolder(top))
        top = parentOf(top);
    }
    return relativeTo(stem, top).replaceAll("/", ".");
  }

  private importPath(file: SourceFile): readonly string[] {
    return remember(this.importPaths, file, () => {
      const usual = this.usualPath(parentOf(file.path));
      const edits = pathEdits(file);
      if (edits.length === 0) return usual;
      const added = (isFirst: boolean): string[] =>
        edits.filter((edit) => edit.isFirst === isFirst).flatMap((edit) => this.foldersOf(file, edit));
      return unique([...added(true).reverse(), ...usual, ...added(false)]);
    });
  }

  /** Untrusted code must not send us reading all over the disk. */
  isNear(file: SourceFile, path: string): boolean {
    const home = this.project.rootOf(file.path) ?? parentOf(file.path);
    return [home, ...this.project.roots, ...this.project.searchPaths].some((folder) => isInside(path, folder));
  }

  private usualPath(folder: string): readonly string[] {
    return remember(this.usualPaths, folder, () => {
      const { roots } = this.project;
      const withSources = (each: string): string[] => [
        each,
        ...SOURCE_FOLDERS.filter(
          (name) => this.project.entries(each).get(name) === "folder" && !this.isPackage(childOf(each, name)),
        ).map((name) => childOf(each, name)),
      ];
      if (this.project.isInLibrary(folder)) return [];
      const top = this.topFolder(folder);
      const root = this.project.rootOf(folder);
      const path = [top, ...this.mappingsAt(folder).flatMap((each) => (each.name ? [] : [each.folder]))];
      for (let each = top; root !== undefined && each !== root && isInside(each, root); each = parentOf(each)) {
        if (this.isProjectFolder(each)) path.push(...withSources(each));
      }
      const others = [...(root === undefined ? [] : [root]), ...roots];
      return unique([
        ...path,
        ...others.flatMap((each) => (this.isPackage(each) ? [this.topFolder(each)] : withSources(each))),
      ]);
    });
  }

  /** What any file of the workspace adds to `sys.path`. */
  private addedFolders(): readonly string[] {
    const { revision } = this.project;
    if (this.addedAnywhere?.revision !== revision) {
      const files = this.project.mentioning("sys", "sys.path");
      const folders = unique(files.flatMap((file) => pathEdits(file).flatMap((edit) => this.foldersOf(file, edit))));
      if (this.addedAnywhere && this.addedAnywhere.folders.join("\0") !== folders.join("\0")) this.pathChanges++;
      this.addedAnywhere = { revision, folders };
    }
    return this.addedAnywhere.folders;
  }

  private foldersOf(file: SourceFile, edit: PathEdit): string[] {
    return this.placesOf(file, edit.path).filter((each) => this.isNear(file, each));
  }
}
