/** The wheels among the search paths, which are mounted as folders of libraries. */
import { describeError } from "../base/errors";
import type { MountedFiles } from "../host/mounts";
import type { Uris } from "./uris";

const WHEEL = /\.(whl|zip|egg)$/i;

export class LibraryWheels {
  /** The stamp that each file had when it was read. */
  private readonly stamps = new Map<string, string | undefined>();

  constructor(
    private readonly files: MountedFiles,
    private readonly uris: Uris,
    private readonly warn: (message: string) => void,
  ) {}

  has(path: string): boolean {
    return this.stamps.has(path);
  }

  /** Gives the paths that have been read, read again or dropped. */
  async set(searchPaths: readonly string[]): Promise<string[]> {
    const { files, stamps } = this;
    const wanted = searchPaths.filter((path) => WHEEL.test(path) && files.stored.stat(path)?.kind !== "folder");
    const dropped = [...stamps.keys()].filter((path) => !wanted.includes(path));
    const fresh = wanted.filter((path) => !stamps.has(path) || stamps.get(path) !== files.stored.stat(path)?.stamp);
    for (const path of [...dropped, ...fresh]) files.unmount(path);
    for (const path of dropped) stamps.delete(path);
    for (const path of fresh) stamps.set(path, files.stored.stat(path)?.stamp);
    this.uris.wheels = wanted;
    for (const path of fresh) {
      const { mountArchive } = await import("../host/archives");
      await mountArchive(files, path).catch((error) =>
        this.warn(`pyglass.searchPaths: ${path}: ${describeError(error)}`),
      );
    }
    return [...dropped, ...fresh];
  }
}
