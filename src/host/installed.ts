/** One installed distribution, as if it were alone in its `site-packages`. */
import type { FileStat, FileSystem, FolderEntry } from "../base/files";
import { childOf, isInside, parentOf, resolvePath } from "../base/paths";

const comparable = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, "_");

/** The `.dist-info` folder of the first distribution with a name. */
export function findInstalled(files: FileSystem, sitePaths: readonly string[], name: string): string | undefined {
  const isIt = (entry: string): boolean =>
    entry.endsWith(".dist-info") && comparable(entry.split("-")[0]) === comparable(name);
  return sitePaths
    .filter((site) => files.stat(site)?.kind === "folder")
    .flatMap((site) => files.list(site).flatMap((entry) => (isIt(entry.name) ? [childOf(site, entry.name)] : [])))
    .find((folder) => files.stat(childOf(folder, "RECORD")));
}

/** Shows only the files that the distribution's `RECORD` lists. */
export class InstalledFiles implements FileSystem {
  private readonly paths = new Set<string>();

  constructor(
    private readonly stored: FileSystem,
    distInfo: string,
  ) {
    const site = parentOf(distInfo);
    const record = new TextDecoder().decode(stored.read(childOf(distInfo, "RECORD")));
    // A row ends with a hash and a size, and a path with a comma in it is quoted.
    for (const [, written] of record.matchAll(/^"?(.+?)"?,[^,]*,\d*\r?$/gm))
      for (let path = resolvePath(site, written); isInside(path, site); path = parentOf(path)) {
        if (this.paths.has(path)) break;
        this.paths.add(path);
      }
  }

  stat(path: string): FileStat | undefined {
    return this.paths.has(path) ? this.stored.stat(path) : undefined;
  }

  list(folder: string): readonly FolderEntry[] {
    return this.stored.list(folder).filter(({ name }) => this.paths.has(childOf(folder, name)));
  }

  read(path: string, maxBytes?: number): Uint8Array {
    return this.stored.read(path, maxBytes);
  }

  realPath(path: string): string {
    return this.stored.realPath(path);
  }
}
