/** Tells the engine what to index: the client's folders, its settings, and the archives that the user opened. */
import type { Connection } from "vscode-languageserver";
import { BadInput } from "../base/errors";
import type { FileSystem, SkippedFile } from "../base/files";
import { isInside, parentOf, relativeTo } from "../base/paths";
import type { WorkspaceOptions } from "../engine/api";
import { validate } from "../features/configuration/validation";
import { type Environment, findEnvironment, resolveSetting } from "../host/environment";
import type { MountedFiles } from "../host/mounts";
import { isNotebook } from "../host/notebooks";
import { Archives } from "./archives";
import { Mirror } from "./mirror";
import type { Opened, Requests, Settings } from "./protocol";
import type { Engine, Platform } from "./session";
import { completeSettings, DEFAULTS, safetyOf } from "./settings";
import type { Uris } from "./uris";
import { LibraryWheels } from "./wheels";

const ENVIRONMENT_FILE = /\/(pyvenv\.cfg|conda-meta|\.?venv|site-packages\/[^/]+\.pth)$/;
const SOURCE_OR_FOLDER = /\.(py[iw]?|ipynb|toml|cfg)$|\/[^./]+$/;

export class Workspace {
  settings: Settings;
  folders: readonly string[] = [];
  readonly archives: Archives;
  /** Library modules that the user added to the sidebar. */
  libraries: readonly string[] = [];
  environments: readonly Environment[] = [];
  searchPaths: readonly string[] = [];
  /** Folders that are not on the disk are being copied into memory. */
  loading = false;
  /** Goes up when the folders or the settings change. */
  generation = 0;
  /** Goes up when stored Python or packaging files change. */
  saves = 0;
  /** What the engine was last configured with. */
  options: WorkspaceOptions = { roots: [] };
  private readonly mirror: Mirror;
  private readonly wheels: LibraryWheels;
  private configured = "";
  private safetyConfigured = JSON.stringify(safetyOf(DEFAULTS));

  constructor(
    private readonly connection: Connection,
    private readonly engine: Engine,
    readonly files: MountedFiles,
    private readonly uris: Uris,
    private readonly platform: Platform,
    settings: unknown,
  ) {
    this.settings = this.complete(settings);
    this.mirror = new Mirror(connection, uris, files);
    this.wheels = new LibraryWheels(files, uris, (message) => connection.console.warn(message));
    this.archives = new Archives(platform, uris, {
      stamp: (path) => (uris.isOnDisk(path) ? files.stored.stat(path)?.stamp : undefined),
      read: async (path) => {
        const { checkArchiveSize, readArchive } = await import("../host/archives");
        return uris.isOnDisk(path) ? readArchive(files.stored, path) : this.mirror.read(path, checkArchiveSize);
      },
    });
  }

  setSettings(settings: unknown): void {
    this.settings = this.complete(settings);
    if (!this.loading) this.configure();
  }

  async setFolders(folders: readonly string[]): Promise<void> {
    this.folders = folders;
    const elsewhere = folders.filter((folder) => !this.uris.isOnDisk(folder));
    if (elsewhere.length > 0) {
      this.loading = true;
      await this.mirror.load(elsewhere).finally(() => (this.loading = false));
    }
    this.configure();
  }

  async filesChanged(paths: readonly string[]): Promise<void> {
    const elsewhere = paths.filter((path) => !this.uris.isOnDisk(path));
    if (elsewhere.length > 0) await this.mirror.update(elsewhere);
    this.engine.filesChanged(paths);
    if (paths.some((path) => SOURCE_OR_FOLDER.test(path))) this.saves++;
    if (paths.some((path) => ENVIRONMENT_FILE.test(path) || this.wheels.has(path))) this.configure();
    await this.archives.filesChanged(paths);
  }

  /** Replaces the text of a file of the workspace. Throws `BadInput` if it leaves the file alone. */
  async rewrite(path: string, before: string, after: string): Promise<void> {
    if (!this.engine.paths().includes(path)) throw new BadInput("it is no longer in the workspace");
    if (isNotebook(path) || this.uris.isInArchive(path)) throw new BadInput("it is not a plain Python file");
    if (this.uris.isOnDisk(path)) this.platform.rewrite!(path, before, after);
    else await this.mirror.rewrite(path, before, after);
    await this.filesChanged([path]);
  }

  async setOpened({ archives, modules }: Opened): Promise<Requests["pyglass/setOpened"]["result"]> {
    this.libraries = modules;
    return this.archives.set(archives);
  }

  /** The files of the archive that holds a path, or else the workspace's. */
  filesAt(path: string): MountedFiles {
    return this.archives.at(path)?.files ?? this.files;
  }

  /** The engine of the archive that holds a path, or else the workspace's. */
  engineAt(path: string): Engine {
    return this.archives.at(path)?.engine ?? this.engine;
  }

  /** The files that could not be read, each with the cause. */
  get skipped(): SkippedFile[] {
    return [...this.engine.status().skipped, ...this.mirror.skipped];
  }

  get roots(): string[] {
    return [...this.folders, ...this.archives.all.map(({ root }) => root)];
  }

  /** The innermost folder or archive that holds a path. */
  rootOf(path: string): string | undefined {
    return this.roots.filter((root) => isInside(path, root)).sort((a, b) => b.length - a.length)[0];
  }

  /** A path as the user knows it: from its folder (with that folder's name, if there are several), or from where libraries are. */
  describe(path: string): string {
    const libraries = [
      ...this.searchPaths,
      ...this.environments.flatMap(({ standardLibrary }) => standardLibrary ?? []),
    ];
    const root = this.rootOf(path);
    const own = root && this.folders.length > 1 && this.folders.includes(root) ? parentOf(root) : root;
    const base = this.archives.at(path) ? root : (libraries.find((folder) => isInside(path, folder)) ?? own);
    return base && base !== path ? relativeTo(path, base) : path.replace(/^\/@\/.*\//, "");
  }

  private complete(settings: unknown): Settings {
    const warn = (message: string): void => this.connection.console.warn(message);
    const complete = completeSettings(settings, warn);
    for (const { at, message } of validate(safetyOf(complete)).mistakes)
      warn(`In the setting pyglass.${at[0]}, ${message}; it is ignored.`);
    return complete;
  }

  private configure(): void {
    const { exclude, excludeByFolder, useIgnoreFiles } = this.settings;
    this.generation++;
    this.findLibraries();
    void this.wheels.set(this.searchPaths).then((changed) => changed.length > 0 && this.engine.filesChanged(changed));
    const ofFolders = Object.entries(excludeByFolder).flatMap(([uri, globs]) =>
      globs.map((glob) =>
        this.folders.length > 1 ? `${this.uris.toPath(uri).replace(/[*?[\]{}()!+@]/g, "\\$&")}/${glob}` : glob,
      ),
    );
    const options = {
      roots: this.folders,
      searchPaths: this.searchPaths,
      exclude: [...exclude, ...ofFolders],
      useIgnoreFiles,
    };
    this.options = options;
    const safety = safetyOf(this.settings);
    if (this.configured !== (this.configured = JSON.stringify(options))) this.engine.configure(options);
    if (this.safetyConfigured !== (this.safetyConfigured = JSON.stringify(safety)))
      this.engine.safety.configure(safety);
    this.archives.configure(
      this.searchPaths.filter((path) => this.isApart(path)),
      this.settings,
    );
  }

  /** An editable install, for one, puts the workspace's own code among the libraries. */
  private isApart(library: string): boolean {
    const isInstalled = /\/(site|dist)-packages$/.test(library);
    return this.folders.every((folder) => !isInside(folder, library) && (isInstalled || !isInside(library, folder)));
  }

  private findLibraries(): void {
    const { environment, searchPaths, trusted } = this.settings;
    const files: FileSystem = this.files;
    const found = this.folders.flatMap((folder) => {
      try {
        return findEnvironment(files, folder, { ...this.platform, configured: environment, trusted }) ?? [];
      } catch (error) {
        this.connection.console.warn(`pyglass.environment: ${(error as Error).message}`);
        return [];
      }
    });
    this.environments = [...new Map(found.map((each) => [each.prefix, each])).values()];
    this.searchPaths = [
      ...new Set([
        ...this.folders.flatMap((folder) =>
          searchPaths.map((path) => resolveSetting(path, folder, this.platform.home)),
        ),
        ...this.environments.flatMap(({ sitePaths }) => sitePaths),
      ]),
    ].filter((path) => !this.folders.includes(path));
  }
}
