/** Where a command's files come from, beside the disk: archives and the environment. */
import { homedir } from "node:os";
import { describeError } from "../base/errors";
import type { FileSystem, SkippedFile } from "../base/files";
import { childOf } from "../base/paths";
import { type EnvironmentOptions, findEnvironment, importRootsOf, PATH_FILE_CODE } from "../host/environment";
import type { MountedFiles } from "../host/mounts";
import { toEnginePath } from "../host/node/files";
import { UsageError } from "./output";

export const ARCHIVE = /\.(whl|zip|egg|pyz|tar|tgz|tar\.(gz|bz2|xz))$/i;

export class Archives {
  /** The folder at which each one's modules start. */
  readonly roots: string[] = [];
  /** Archives that cannot be read, and refused members. */
  readonly skipped: SkippedFile[] = [];

  constructor(private readonly files: MountedFiles) {}

  /** An archive becomes a folder; any other path stays as it is. Undefined for an archive that cannot be read. */
  async open(path: string): Promise<string | undefined> {
    if (!ARCHIVE.test(path) || this.files.stat(path)?.kind !== "file") return path;
    const { mountArchive } = await import("../host/archives");
    try {
      const { root, refused } = await mountArchive(this.files, path);
      this.roots.push(root);
      for (const member of refused) this.skipped.push({ ...member, path: childOf(path, member.path) });
      for (const each of this.startUpFiles(root))
        this.skipped.push({
          path: each,
          reason: "once installed, it runs code whenever Python starts, and that code is not checked",
        });
      return root;
    } catch (error) {
      this.skipped.push({ path, reason: describeError(error) });
      return undefined;
    }
  }

  /** The `.pth` files with code that end up beside the packages: from the top, or by way of a wheel's data. */
  private *startUpFiles(folder: string, isTop = true): Iterable<string> {
    for (const { name, kind } of this.files.list(folder)) {
      const path = childOf(folder, name);
      if (kind === "folder" && (!isTop || name.endsWith(".data"))) yield* this.startUpFiles(path, false);
      if (
        kind === "file" &&
        name.endsWith(".pth") &&
        PATH_FILE_CODE.test(new TextDecoder().decode(this.files.read(path)))
      )
        yield path;
    }
  }
}

/** The folders that a `--search-path` stands for. An archive is mounted, and an sdist's `src` counts too. */
export async function libraryPaths(files: MountedFiles, path: string, written: string): Promise<string[]> {
  const archives = new Archives(files);
  const root = await archives.open(path);
  if (root === undefined) throw new UsageError(`${written}: ${archives.skipped[0].reason}`);
  if (files.stat(root)?.kind !== "folder") throw new UsageError(`${written}: it is not a folder`);
  return archives.roots.length > 0 ? importRootsOf(files, root) : [root];
}

/** The folders of the environment's libraries. `configured` is `--environment`, or false for none. */
export function environmentPaths(
  files: FileSystem,
  root: string,
  configured: string | false | undefined,
  { trusted }: Pick<EnvironmentOptions, "trusted"> = {},
): readonly string[] {
  if (configured === false) return [];
  try {
    const options = {
      configured: configured && toEnginePath(configured),
      home: homedir(),
      variables: process.env,
      trusted,
    };
    return findEnvironment(files, root, options)?.sitePaths.filter((path) => path !== root) ?? [];
  } catch (error) {
    throw new UsageError(describeError(error));
  }
}
