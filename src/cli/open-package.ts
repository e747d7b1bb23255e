import type { FileSystem } from "../base/files";
import { MountedFiles } from "../host/mounts";
import { createNodeEngine } from "../host/node/engine";
import { NodeFiles } from "../host/node/files";
import { clearProgress, showProgress, UsageError } from "./output";
import type { PackageFlags } from "./packages";
import { Archives } from "./sources";
import { existingPath, Workspace } from "./workspace";

/** Opens a package by itself: no environment, ignore file or configuration counts, so the answer is the same anywhere. */
export async function inPackage<T>(
  written: string,
  flags: PackageFlags,
  command: (workspace: Workspace) => Promise<T>,
  storage: FileSystem = new NodeFiles(),
): Promise<T> {
  const files = new MountedFiles(storage);
  const path = existingPath(files, written, false);
  const archives = new Archives(files);
  const root = await archives.open(path);
  if (root === undefined) throw new UsageError(`${written}: ${archives.skipped[0].reason}`);
  if (files.stat(root)?.kind !== "folder")
    throw new UsageError(`${written}: it is not a wheel, an sdist, a zip or a folder`);
  const engine = await createNodeEngine({ wrapFiles: () => files, cache: flags.cache === false ? false : undefined });
  try {
    engine.onDidChange(() => showProgress(engine.status()));
    engine.configure({ roots: [root], useIgnoreFiles: false });
    return await command(new Workspace(engine, files, root, [root], archives));
  } finally {
    clearProgress();
    await engine.dispose();
  }
}
