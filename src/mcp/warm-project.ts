/** The one engine behind an MCP server. It reads only its roots and search paths, and is in step with the disk at each question. */
import { unique } from "../base/collections";
import { resolvePath } from "../base/paths";
import { inPackage } from "../cli/open-package";
import { UsageError } from "../cli/output";
import { ARCHIVE, Archives, environmentPaths, libraryPaths } from "../cli/sources";
import { existingPath, Workspace, type WorkspaceFlags } from "../cli/workspace";
import type { Engine } from "../engine/engine";
import { ConfinedFiles, OUTSIDE } from "../host/confined-files";
import { MountedFiles } from "../host/mounts";
import { createNodeEngine } from "../host/node/engine";
import { NodeFiles, toEnginePath } from "../host/node/files";
import { ObservedFiles } from "../host/observed-files";

export class WarmProject {
  private latest: Promise<unknown> = Promise.resolve();
  /** The files that the last question named, though they are no modules of the project. */
  private strangers: readonly string[] = [];

  private constructor(
    readonly engine: Engine,
    private readonly roots: readonly string[],
    private readonly confined: ConfinedFiles,
    private readonly observed: ObservedFiles,
    private readonly files: MountedFiles,
    private readonly flags: WorkspaceFlags,
  ) {}

  static async open(folders: readonly string[], flags: WorkspaceFlags): Promise<WarmProject> {
    const disk = new NodeFiles();
    const roots = unique(folders.map((each) => existingPath(disk, each, true)));
    const libraries = (flags.searchPath ?? []).map((each) => existingPath(disk, each, false));
    // A project's own files must not be able to name further folders to read.
    const installed = roots.flatMap((root) => environmentPaths(disk, root, flags.environment, { trusted: false }));
    const confined = new ConfinedFiles(disk, [...roots, ...libraries, ...installed]);
    const observed = new ObservedFiles(confined);
    const files = new MountedFiles(observed);
    const given: string[] = [];
    for (const path of libraries) given.push(...(await libraryPaths(files, path, path)));
    const searchPaths = unique([...given, ...installed]);
    const engine = await createNodeEngine({ wrapFiles: () => files, cache: flags.cache === false ? false : undefined });
    engine.configure({ roots, searchPaths, exclude: flags.exclude, useIgnoreFiles: flags.ignore });
    // The first question then finds the work done. It rejects only if the engine is disposed of first.
    engine.whenSettled().catch(() => undefined);
    return new WarmProject(engine, roots, confined, observed, files, flags);
  }

  /** A question is several of the engine's, and another must not change the files between them. */
  inTurn<T>(question: () => Promise<T>): Promise<T> {
    return (this.latest = this.latest.then(question, question));
  }

  /** A package inside the roots, with an engine of its own. */
  inPackage<T>(written: string, question: (workspace: Workspace) => Promise<T>): Promise<T> {
    return inPackage(this.resolve(written), this.flags, question, this.confined);
  }

  /** The project as it is on disk now, with some of its files or folders selected, or all. */
  async workspace(paths: readonly string[] = []): Promise<Workspace> {
    const given = paths.length > 0 ? paths.map((each) => this.resolve(each)) : this.roots;
    const isFile = (path: string): boolean => this.confined.stat(path)?.kind === "file";
    const archive = given.findIndex((path) => ARCHIVE.test(path) && isFile(path));
    if (archive >= 0) throw new UsageError(`${paths[archive]}: it is an archive, which only the tool vet reads`);
    // Else a stranger that could not be read would count as skipped in every later answer.
    const changed = [...this.observed.takeChanges(), ...this.strangers];
    if (changed.length > 0) this.engine.filesChanged(changed);
    await this.engine.whenIndexed();
    this.strangers = given.filter((path) => isFile(path) && !this.engine.paths().includes(path));
    return new Workspace(this.engine, this.files, this.roots[0], given, new Archives(this.files));
  }

  /** A path from the first root, or an absolute one. */
  private resolve(written: string): string {
    const path = toEnginePath(resolvePath(this.roots[0], written.replaceAll("\\", "/")));
    if (!this.confined.holds(path)) throw new UsageError(`${written}: ${OUTSIDE}`);
    if (!this.confined.stat(path)) throw new UsageError(`${written}: it does not exist`);
    return path;
  }
}
