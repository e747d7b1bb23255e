/** Watches folders for a client that cannot. Changes that come together are reported together. */
import { existsSync, type FSWatcher, lstatSync, watch } from "node:fs";
import { readdir } from "node:fs/promises";
import { baseName, childOf, isInside, parentOf } from "../../base/paths";
import type { Changes, Navigation } from "../../engine/api";

const QUIET_MS = 60;
const NOT_WATCHED = /^(\..+|node_modules|__pycache__|site-packages)$/;
/** Linux allows a user as few as 8,192 watches, and other programs need theirs. */
const MAX_FOLDERS_WITHOUT_PYTHON = 4000;

export function watchFolders(
  roots: readonly string[],
  engine: Changes & Navigation,
  listener: (paths: string[]) => void,
): () => void {
  // On Linux, Node's recursive watch opens every file, so folders are watched one by one.
  const recursive = process.platform !== "linux";
  const watchers = new Map<string, FSWatcher>();
  const changed = new Set<string>();
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;

  const note = (path: string): void => {
    changed.add(path);
    clearTimeout(timer);
    timer = setTimeout(report, QUIET_MS).unref();
  };

  const add = (folder: string): void => {
    if (stopped || watchers.has(folder)) return;
    try {
      const watcher = watch(folder, { recursive, persistent: false }, (_, name) =>
        note(name ? childOf(folder, name.replaceAll("\\", "/")) : folder),
      );
      watchers.set(
        folder,
        watcher.on("error", () => note(folder)),
      );
    } catch {
      // It is gone already, or cannot be read; the engine names what it cannot read.
    }
  };

  const addTree = async (folder: string, limit: number): Promise<void> => {
    if (stopped || watchers.size > limit) return;
    add(folder);
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
      if (entry.isDirectory() && !NOT_WATCHED.test(entry.name)) await addTree(childOf(folder, entry.name), limit);
    }
  };

  async function report(): Promise<void> {
    const paths = [...changed];
    changed.clear();
    for (const path of recursive ? [] : paths) {
      // A folder that was replaced needs new watches.
      for (const [folder, watcher] of watchers.has(path) ? watchers : []) {
        if (!isInside(folder, path)) continue;
        watcher.close();
        watchers.delete(folder);
      }
      const isFolder = existsSync(path) && lstatSync(path, { throwIfNoEntry: false })?.isDirectory();
      if (isFolder && !NOT_WATCHED.test(baseName(path)))
        await addTree(path, watchers.size + MAX_FOLDERS_WITHOUT_PYTHON);
    }
    if (!stopped) listener(paths);
  }

  roots.forEach(add);
  if (!recursive) {
    for (const path of engine.paths()) {
      const root = roots.find((each) => isInside(path, each));
      for (
        let folder = parentOf(path);
        root && isInside(folder, root) && !watchers.has(folder) && folder !== root;
        folder = parentOf(folder)
      )
        add(folder);
    }
    const addTheRest = async (): Promise<void> => {
      for (const root of roots) await addTree(root, watchers.size + MAX_FOLDERS_WITHOUT_PYTHON);
    };
    // The wait rejects when the engine is disposed of first.
    void engine.whenIndexed().then(addTheRest, () => {});
  }

  return () => {
    stopped = true;
    clearTimeout(timer);
    watchers.forEach((watcher) => watcher.close());
  };
}
