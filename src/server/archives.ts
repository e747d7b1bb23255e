/** The archives that the user has opened. Each has an engine of its own, which sees nothing of the workspace. */
import { Cancelled } from "../base/cancel";
import { BadInput, describeError } from "../base/errors";
import type { FileStat, FileSystem, FolderEntry, SkippedFile } from "../base/files";
import type { VetReport } from "../base/packages";
import { isInside } from "../base/paths";
import type { Archive } from "../host/archives";
import { MountedFiles } from "../host/mounts";
import type { Requests, Settings } from "./protocol";
import type { Engine, Platform } from "./session";
import type { Uris } from "./uris";

export interface OpenArchive extends Archive {
  readonly uri: string;
  readonly engine: Engine;
  readonly files: MountedFiles;
  /** Differs each time an archive is read. */
  readonly edition: number;
  /** That of the file when it was read. */
  readonly stamp: string | undefined;
  /** Why the file, which has changed since, cannot be read again. */
  staleBecause?: string;
  /** Absent while it is being worked out. */
  report?: VetReport | Error;
}

/** Where archives are read from. */
interface Source {
  stamp(path: string): string | undefined;
  read(path: string): Promise<Uint8Array>;
}

export class Archives {
  all: readonly OpenArchive[] = [];
  /** Called when an archive has been opened, read again or closed, and for what its engine announces. */
  onDidChange: (what: "answers" | "status") => void = () => {};
  private libraries: readonly string[] = [];
  private settings: Pick<Settings, "severity" | "knowledge"> = { severity: {}, knowledge: {} };
  private editions = 0;
  private turns: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly platform: Platform,
    private readonly uris: Uris,
    private readonly source: Source,
  ) {}

  /** The archive that holds a path, or the definition with an id. */
  at(path: string): OpenArchive | undefined {
    return this.all.find((archive) => isInside(path, archive.path));
  }

  /** An archive's imports lead to installed libraries too. Settings that name the workspace's files do not apply. */
  configure(libraries: readonly string[], { severity, knowledge }: Settings): void {
    const areSame = JSON.stringify(libraries) === JSON.stringify(this.libraries);
    const knowsSame = JSON.stringify(knowledge) === JSON.stringify(this.settings.knowledge);
    this.libraries = libraries;
    this.settings = { severity, knowledge };
    for (const archive of this.all) {
      const { engine, root } = archive;
      if (!areSame) engine.configure({ roots: [root], searchPaths: libraries });
      engine.safety.configure({ ...this.settings, isolated: true });
      if (!areSame || !knowsSame) void this.vet(archive);
    }
  }

  /** Opens the archives that are new or have changed, and closes those that are not listed. */
  set(wanted: readonly string[]): Promise<Requests["pyglass/setOpened"]["result"]> {
    return this.inTurn(async () => {
      const failed: SkippedFile[] = [];
      const added: OpenArchive[] = [];
      const kept = this.all.filter((archive) => wanted.includes(archive.uri) && this.isFresh(archive));
      for (const uri of new Set(wanted)) {
        if (kept.some((archive) => archive.uri === uri)) continue;
        try {
          added.push(await this.open(uri));
        } catch (error) {
          failed.push({ path: uri, reason: describeError(error) });
        }
      }
      await this.replace([...added, ...kept]);
      return { failed, refused: added.flatMap(({ refused }) => refused) };
    });
  }

  /** Reads a rebuilt archive again. While a build has it deleted or half written, the last copy stays, marked. */
  filesChanged(paths: readonly string[]): Promise<void> {
    const inLibraries = paths.filter((path) => this.libraries.some((folder) => isInside(path, folder)));
    if (inLibraries.length > 0) for (const { engine } of this.all) engine.filesChanged(inLibraries);
    return this.inTurn(async () => {
      for (const archive of this.all) {
        if (!paths.some((path) => isInside(archive.path, path)) || this.isFresh(archive)) continue;
        const fresh = await this.open(archive.uri).catch((error) => {
          archive.staleBecause = describeError(error);
          return archive;
        });
        await this.replace(this.all.map((each) => (each === archive ? fresh : each)));
      }
    });
  }

  private isFresh({ path, stamp, staleBecause }: OpenArchive): boolean {
    return !staleBecause && stamp !== undefined && stamp === this.source.stamp(path);
  }

  private async open(uri: string): Promise<OpenArchive> {
    const { mountArchive } = await import("../host/archives");
    const path = this.uris.toPath(uri);
    const stamp = this.source.stamp(path);
    const bytes = await this.source.read(path);
    let files!: MountedFiles;
    const engine = await this.platform.createEngine(
      (stored) => (files = new MountedFiles(new FilesWithin(stored, () => this.libraries))),
    );
    const archive = await mountArchive(files, path, bytes);
    engine.onDidChange((what) => this.onDidChange(what));
    engine.configure({ roots: [archive.root], searchPaths: this.libraries });
    engine.safety.configure({ ...this.settings, isolated: true });
    const opened = { ...archive, uri, engine, files, stamp, edition: ++this.editions };
    void this.vet(opened);
    return opened;
  }

  private async vet(archive: OpenArchive): Promise<void> {
    const report = await archive.engine.packages.vet(archive.root).catch((error: Error) => error);
    // It has been closed.
    if (report instanceof Cancelled) return;
    archive.report = report;
    this.onDidChange("answers");
  }

  private async replace(archives: readonly OpenArchive[]): Promise<void> {
    const closed = this.all.filter((archive) => !archives.includes(archive));
    this.all = archives;
    this.uris.archives = archives.map(({ path }) => path);
    this.onDidChange("answers");
    await Promise.all(closed.map(({ engine }) => engine.dispose()));
  }

  private inTurn<T>(job: () => Promise<T>): Promise<T> {
    const done = this.turns.then(job);
    this.turns = done.catch(() => undefined);
    return done;
  }
}

/** A file system in which only some folders exist. */
class FilesWithin implements FileSystem {
  constructor(
    private readonly stored: FileSystem,
    private readonly folders: () => readonly string[],
  ) {}

  stat(path: string): FileStat | undefined {
    return this.holds(path) ? this.stored.stat(path) : undefined;
  }

  list(folder: string): readonly FolderEntry[] {
    return this.stored.list(this.checked(folder));
  }

  read(path: string, maxBytes?: number): Uint8Array {
    return this.stored.read(this.checked(path), maxBytes);
  }

  realPath(path: string): string {
    return this.holds(path) ? this.stored.realPath(path) : path;
  }

  private holds(path: string): boolean {
    return this.folders().some((folder) => isInside(path, folder));
  }

  private checked(path: string): string {
    if (!this.holds(path)) throw new BadInput("it does not exist");
    return path;
  }
}
