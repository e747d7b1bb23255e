/** Pyglass as a library: `import { openModule, openWorkspace } from "pyglass"`. Lines and characters count from zero. */
import { describeError } from "./base/errors";
import { MemoryFiles } from "./base/memory-files";
import { isEmptyReport, NO_PACKAGE, type VetReport } from "./base/packages";
import { isEmptyVersion, type PackageDiff, type PackageVersion } from "./base/versions";
import type { WorkspaceOptions } from "./engine/api";
import type { Engine } from "./engine/engine";
import type { Pyglass } from "./engine/public";
import { mountArchive } from "./host/archives";
import { importRootsOf } from "./host/environment";
import { MountedFiles } from "./host/mounts";
import { createNodeEngine } from "./host/node/engine";
import { NodeFiles, toEnginePath } from "./host/node/files";

export type * from "./base/answers";
export type * from "./base/application";
export type * from "./base/effects";
export type * from "./base/extracts";
export type * from "./base/packages";
export type * from "./base/versions";
export type { Location, Position, Range, TextEdit } from "./base/positions";
export type { ApplicationQuestions, AskOptions, FindReferencesOptions, ReachOptions } from "./engine/api";
export type { Pyglass, Safety } from "./engine/public";
export { Cancelled } from "./base/cancel";
export { applyEdits } from "./base/positions";

export interface OpenOptions {
  /** Folders of libraries, or wheels, read to resolve imports. */
  readonly searchPaths?: readonly string[];
  readonly exclude?: readonly string[];
  /** A folder, or false for none. By default the user's cache folder. */
  readonly cache?: string | false;
}

export interface DiffOptions extends Pick<OpenOptions, "cache"> {
  /** A project's folder. Each change then lists the project's lines that it breaks. */
  readonly usedBy?: string;
}

/** Opens a folder, a wheel, a zip or an sdist, and waits until it is indexed. */
export async function openWorkspace(
  folder: string,
  { searchPaths = [], exclude, cache }: OpenOptions = {},
): Promise<Pyglass> {
  const files = new MountedFiles(new NodeFiles());
  const libraries: string[] = [];
  for (const written of searchPaths) {
    const path = toEnginePath(written);
    libraries.push(...(files.stat(path)?.kind === "file" ? importRootsOf(files, await mount(files, written)) : [path]));
  }
  return open(folder, { searchPaths: libraries, exclude }, cache, files);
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

/** What a wheel, an sdist, a zip or a folder runs on install, at every start of Python and on import. */
export async function vetPackage(path: string, { cache }: Pick<OpenOptions, "cache"> = {}): Promise<VetReport> {
  const report = await inspect(open(path, WHOLE_PACKAGE, cache), (engine) => engine.packages.vet(engine.path));
  if (isEmptyReport(report)) throw new Error(`${path}: ${NO_PACKAGE}`);
  return report;
}

/** How two versions of a package differ: in their public names, their requirements and what they run. */
export async function diffPackages(
  oldPath: string,
  newPath: string,
  { usedBy, cache }: DiffOptions = {},
): Promise<PackageDiff> {
  const { compareVersions, searchOptionsFor, topLevelNames } = await import("./features/diff/diff");
  const describe = async (written: string, files?: MountedFiles): Promise<PackageVersion> => {
    const version = await inspect(open(written, WHOLE_PACKAGE, cache, files), ({ packages, path }) =>
      packages.describe(path),
    );
    if (isEmptyVersion(version)) throw new Error(`${written}: ${NO_PACKAGE}`);
    return version;
  };
  // The project's imports lead into the old version, so the two share their files.
  const files = new MountedFiles(new NodeFiles());
  const old = await describe(oldPath, files);
  const next = await describe(newPath);
  if (usedBy === undefined) return compareVersions(old, next);
  const uses = await inspect(open(usedBy, searchOptionsFor(old, next), cache, files), ({ packages }) =>
    packages.uses(topLevelNames(old), { complete: true }),
  );
  return compareVersions(old, next, uses.value);
}

type Opened = Engine & { readonly path: string };

/** A package's own ignore files must not hide any of it. */
const WHOLE_PACKAGE = { useIgnoreFiles: false };

async function open(
  written: string,
  options: Omit<WorkspaceOptions, "roots">,
  cache: OpenOptions["cache"],
  files = new MountedFiles(new NodeFiles()),
): Promise<Opened> {
  const given = toEnginePath(written);
  const path = files.stat(given)?.kind === "folder" ? given : await mount(files, written);
  const engine = await createNodeEngine({ cache, wrapFiles: () => files });
  engine.configure({ ...options, roots: [path] });
  await engine.whenIndexed();
  return Object.assign(engine, { path });
}

/** Gives the folder at which the archive's modules start. */
async function mount(files: MountedFiles, written: string): Promise<string> {
  try {
    return (await mountArchive(files, toEnginePath(written))).root;
  } catch (error) {
    throw new Error(`${written}: ${describeError(error)}`, { cause: error });
  }
}

async function inspect<T>(opening: Promise<Opened>, question: (engine: Opened) => Promise<T>): Promise<T> {
  const engine = await opening;
  return question(engine).finally(() => engine.dispose());
}
