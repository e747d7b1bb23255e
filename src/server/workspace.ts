/** Tells the engine what to index: the client's folders, its settings, and the archives that the user opened. */
import type { Connection } from "vscode-languageserver";
import type { FileSystem, SkippedFile } from "../base/files";
import { isInside, parentOf, relativeTo } from "../base/paths";
import type { Archive } from "../host/archives";
import { type Environment, findEnvironment, resolveSetting, type Surroundings } from "../host/environment";
import type { MountedFiles } from "../host/mounts";
import { Mirror } from "./mirror";
import type { Opened, Requests, Settings } from "./protocol";
import type { Engine } from "./session";
import { completeSettings } from "./settings";
import type { Uris } from "./uris";

const ENVIRONMENT_FILE = /\/(pyvenv\.cfg|conda-meta|\.?venv|site-packages\/[^/]+\.pth)$/;

export interface OpenArchive extends Archive {
  readonly uri: string;
}

export class Workspace {
  settings: Settings;
  folders: readonly string[] = [];
  archives: readonly OpenArchive[] = [];
  /** Library modules that the user added to the sidebar. */
  libraries: readonly string[] = [];
  environments: readonly Environment[] = [];
  searchPaths: readonly string[] = [];
  /** Folders that are not on the disk are being copied into memory. */
  loading = false;
  /** Goes up when the folders, the archives or the settings change. */
  generation = 0;
  private readonly mirror: Mirror;
  private configured = "";
  private safetyConfigured = JSON.stringify({ severity: {}, scripts: [], knowledge: {}, contracts: [] });

  constructor(
    private readonly connection: Connection,
    private readonly engine: Engine,
    readonly files: MountedFiles,
    private readonly uris: Uris,
    private readonly surroundings: Surroundings,
    settings: unknown,
  ) {
    this.settings = this.complete(settings);
    this.mirror = new Mirror(connection, uris, files);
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
    if (paths.some((path) => ENVIRONMENT_FILE.test(path))) this.configure();
  }

  async setOpened({ archives, modules }: Opened): Promise<Requests["pyglass/setOpened"]["result"]> {
    const failed: SkippedFile[] = [];
    const added: OpenArchive[] = [];
    for (const uri of archives.filter((wanted) => !this.archives.some((open) => open.uri === wanted))) {
      try {
        const { checkArchiveSize, mountArchive } = await import("../host/archives");
        const path = this.uris.toPath(uri);
        const bytes = this.uris.isOnDisk(path) ? undefined : await this.mirror.read(path, checkArchiveSize);
        added.push({ ...(await mountArchive(this.files, path, bytes)), uri });
      } catch (error) {
        failed.push({ path: uri, reason: (error as Error).message });
      }
    }
    for (const { uri, path } of this.archives) if (!archives.includes(uri)) this.files.unmount(path);
    this.archives = [...added, ...this.archives.filter(({ uri }) => archives.includes(uri))];
    this.uris.archives = this.archives.map(({ path }) => path);
    this.libraries = modules;
    if (!this.loading) this.configure();
    return { failed, refused: added.flatMap(({ refused }) => refused) };
  }

  /** The files that could not be read, each with the cause. */
  get skipped(): SkippedFile[] {
    return [...this.engine.status().skipped, ...this.mirror.skipped];
  }

  get roots(): string[] {
    return [...this.folders, ...this.archives.map(({ root }) => root)];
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
    const base = libraries.find((folder) => isInside(path, folder)) ?? own;
    return base && base !== path ? relativeTo(path, base) : path.replace(/^\/@\/.*\//, "");
  }

  private complete(settings: unknown): Settings {
    return completeSettings(settings, (message) => this.connection.console.warn(message));
  }

  private configure(): void {
    const { exclude, excludeByFolder, useIgnoreFiles, severity, scripts, knowledge, contracts } = this.settings;
    this.generation++;
    this.findLibraries();
    const ofFolders = Object.entries(excludeByFolder).flatMap(([uri, globs]) =>
      globs.map((glob) =>
        this.folders.length > 1 ? `${this.uris.toPath(uri).replace(/[*?[\]{}()!+@]/g, "\\$&")}/${glob}` : glob,
      ),
    );
    const options = {
      roots: this.roots,
      searchPaths: this.searchPaths,
      exclude: [...exclude, ...ofFolders],
      useIgnoreFiles,
    };
    const safety = { severity, scripts, knowledge, contracts };
    if (this.configured !== (this.configured = JSON.stringify(options))) this.engine.configure(options);
    if (this.safetyConfigured !== (this.safetyConfigured = JSON.stringify(safety)))
      this.engine.safety.configure(safety);
  }

  private findLibraries(): void {
    const { environment, searchPaths, trusted } = this.settings;
    const files: FileSystem = this.files;
    const found = this.folders.flatMap((folder) => {
      try {
        return findEnvironment(files, folder, { ...this.surroundings, configured: environment, trusted }) ?? [];
      } catch (error) {
        this.connection.console.warn(`pyglass.environment: ${(error as Error).message}`);
        return [];
      }
    });
    this.environments = [...new Map(found.map((each) => [each.prefix, each])).values()];
    this.searchPaths = [
      ...new Set([
        ...this.folders.flatMap((folder) =>
          searchPaths.map((path) => resolveSetting(path, folder, this.surroundings.home)),
        ),
        ...this.environments.flatMap(({ sitePaths }) => sitePaths),
      ]),
    ].filter((path) => !this.folders.includes(path));
  }
}
