/** Pyglass as a library: `import { openModule, openWorkspace } from "pyglass"`. Lines and characters count from zero. */
import { describeError } from "./base/errors";
import { MemoryFiles } from "./base/memory-files";
import type { ApplicationQuestions, Changes, Navigation } from "./engine/api";
import type { Safety } from "./engine/safety";
import { mountArchive } from "./host/archives";
import { MountedFiles } from "./host/mounts";
import { createNodeEngine } from "./host/node/engine";
import { NodeFiles, toEnginePath } from "./host/node/files";

export type * from "./base/answers";
export type * from "./base/application";
export type * from "./base/effects";
export type * from "./base/extracts";
export type { Location, Position, Range, TextEdit } from "./base/positions";
export type { ApplicationQuestions, AskOptions, FindReferencesOptions, ReachOptions } from "./engine/api";
export type { Safety };
export { applyEdits } from "./base/positions";

/** Call `dispose` when done, to stop its parser threads. */
export interface Pyglass extends Changes, Navigation {
  readonly safety: Safety;
  readonly application: ApplicationQuestions;
  /** What it was opened on, as the engine spells paths: absolute, with `/`. */
  readonly path: string;
}

export interface OpenOptions {
  /** Folders of libraries, read to resolve imports. */
  readonly searchPaths?: readonly string[];
  readonly exclude?: readonly string[];
  /** A folder, or false for none. By default the user's cache folder. */
  readonly cache?: string | false;
}

/** Opens a folder, a wheel, a zip or an sdist, and waits until it is indexed. */
export async function openWorkspace(
  folder: string,
  { searchPaths = [], exclude, cache }: OpenOptions = {},
): Promise<Pyglass> {
  const files = new MountedFiles(new NodeFiles());
  const given = toEnginePath(folder);
  const path =
    files.stat(given)?.kind === "folder"
      ? given
      : await mountArchive(files, given).then(
          ({ root }) => root,
          (error: unknown) => {
            throw new Error(`${folder}: ${describeError(error)}`);
          },
        );
  const engine = await createNodeEngine({ cache, wrapFiles: () => files });
  engine.configure({ roots: [path], searchPaths: searchPaths.map(toEnginePath), exclude });
  await engine.whenIndexed();
  return Object.assign(engine, { path });
}

/** Opens one module from its text. Nothing but Pyglass's own parser is read from disk. */
export async function openModule(source: string, name = "module"): Promise<Pyglass> {
  if (!/^[\p{ID_Continue}-]+$/u.test(name)) throw new Error(`${name}: it is not a module's name`);
  const path = `/memory/${name}.py`;
  const engine = await createNodeEngine({ wrapFiles: () => new MemoryFiles(), cache: false, workers: 0 });
  engine.configure({ roots: ["/memory"] });
  engine.setOverlay(path, source);
  return Object.assign(engine, { path });
}
