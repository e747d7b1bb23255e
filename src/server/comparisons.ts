/** Compares two versions of a package for the Browser. Only the latest comparison is kept. */
import { BadInput, describeError } from "../base/errors";
import type { FileSystem } from "../base/files";
import { baseName, parentOf } from "../base/paths";
import type { DependencyUse, PackageDiff, PackageVersion } from "../base/versions";
import type { WorkspaceOptions } from "../engine/api";
import { InstalledFiles } from "../host/installed";
import type { Documents } from "./documents";
import type { ComparisonQuery } from "./protocol";
import type { Engine, Platform } from "./session";
import type { Workspace } from "./workspace";

/** Keeps one result, for as long as its key is the same. */
class Latest<T> {
  private kept: { readonly key: string; readonly value: T } | undefined;

  get(parts: readonly unknown[], make: () => T): T {
    const key = JSON.stringify(parts);
    if (this.kept?.key !== key) this.kept = { key, value: make() };
    return this.kept.value;
  }
}

export class Comparisons {
  private readonly versions = [new Latest<Promise<PackageVersion>>(), new Latest<Promise<PackageVersion>>()];
  private readonly diff = new Latest<Promise<PackageDiff>>();

  constructor(
    private readonly platform: Platform,
    private readonly workspace: Workspace,
    private readonly documents: Documents,
    private readonly engine: Engine,
  ) {}

  /** The comparison, or a sentence that says why there is none. It follows the files as they are saved. */
  async of({ versions }: ComparisonQuery): Promise<PackageDiff | string> {
    const { archives, generation, saves } = this.workspace;
    const paths = versions.map((uri) => this.documents.path(uri));
    const keys = paths.map((path) => [path, generation, archives.at(path)?.edition ?? `folder ${saves}`]);
    try {
      return await this.diff.get([keys, saves], async () => {
        const [first, second] = await Promise.all(
          paths.map((path, at) => this.versions[at].get(keys[at], () => this.describe(path))),
        );
        const { compareVersions, isLater } = await import("../features/diff/diff");
        const [old, next] = isLater(first, second) ? [second, first] : [first, second];
        return compareVersions(old, next, await this.usesOf(old, next));
      });
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      return describeError(error);
    }
  }

  /** `path` is that of an open archive, of a folder, or of an installed distribution's `.dist-info`. */
  private async describe(path: string): Promise<PackageVersion> {
    const { files, archives } = this.workspace;
    const archive = archives.at(path);
    if (!archive && files.stat(path)?.kind !== "folder") throw new BadInput(`${baseName(path)} is no longer open.`);
    const isInstalled = !archive && path.endsWith(".dist-info");
    const root = archive?.root ?? (isInstalled ? parentOf(path) : path);
    const own = archive?.files ?? (isInstalled ? new InstalledFiles(files, path) : files);
    // Both are read without libraries, so that what differs is the package's own doing.
    const version = await this.withEngine(own, { roots: [root], useIgnoreFiles: false }, (engine) =>
      engine.packages.describe(root),
    );
    if (version.modules.size === 0) throw new BadInput(`${baseName(path)} holds no Python package.`);
    return version;
  }

  /** The workspace is read again with the old version as its library, whichever is installed. */
  private async usesOf(old: PackageVersion, next: PackageVersion): Promise<readonly DependencyUse[] | undefined> {
    const { workspace, documents } = this;
    if (workspace.folders.length === 0) return undefined;
    const { searchOptionsFor, topLevelNames } = await import("../features/diff/diff");
    const { searchPaths, followed, exclude } = searchOptionsFor(old, next);
    const options = {
      ...workspace.options,
      searchPaths: [...searchPaths, ...workspace.searchPaths],
      exclude: [...exclude, ...(workspace.options.exclude ?? [])],
      followed,
    };
    return this.withEngine(workspace.files.with(workspace.filesAt(old.report.root)), options, async (engine) => {
      for (const { path } of documents.all())
        if (!workspace.archives.at(path)) engine.setOverlay(path, this.engine.text(path));
      return (await engine.packages.uses(topLevelNames(old), { complete: true })).value;
    });
  }

  private async withEngine<T>(
    files: FileSystem,
    options: WorkspaceOptions,
    ask: (engine: Engine) => Promise<T>,
  ): Promise<T> {
    const engine = await this.platform.createEngine(() => files);
    try {
      engine.configure(options);
      return await ask(engine);
    } finally {
      await engine.dispose();
    }
  }
}
