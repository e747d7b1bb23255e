import type { Json, MetadataField, PackageMetadata } from "../base/extracts";
import { baseName, childOf, compareText, parentOf, relativeTo } from "../base/paths";
import { describeError } from "../base/errors";
import type { Engine } from "../engine/engine";
import { MountedFiles } from "../host/mounts";
import { createNodeEngine } from "../host/node/engine";
import { NodeFiles, toEnginePath } from "../host/node/files";
import { plain, style, UsageError, warn, writeJson, writeLines } from "./output";
import { Archives } from "./sources";
import { readStandardInput, STANDARD_INPUT, type WorkspaceFlags } from "./workspace";

const PROJECT_FILE = /^(setup\.(py|cfg)|pyproject\.toml|PKG-INFO)$/;

const shown = (path: string, root: string): string => relativeTo(path, root) || ".";

/** Reads projects one by one. No workspace is opened: only the few files that each one's metadata names are read. */
class Survey {
  readonly projects: PackageMetadata[] = [];
  private readonly archives: Archives;

  constructor(
    private readonly engine: Engine,
    private readonly files: MountedFiles,
    private readonly root: string,
  ) {
    this.archives = new Archives(files);
  }

  get skipped(): { file: string; reason: string }[] {
    return this.archives.skipped.map(({ path, reason }) => ({ file: shown(path, this.root), reason }));
  }

  /** A project, or a folder of them. Gives whether it was one project. */
  async add(path: string): Promise<boolean> {
    const count = this.projects.length;
    if (await this.addProject(path)) return true;
    try {
      const names =
        this.files.stat(path)?.kind === "folder"
          ? this.files
              .list(path)
              .map(({ name }) => name)
              .sort(compareText)
          : [];
      for (const child of names.filter((name) => !name.startsWith(".")).map((name) => childOf(path, name))) {
        if (!(await this.addProject(child)) && this.files.stat(child)?.kind === "folder") this.skip(child);
      }
      if (this.projects.length === count) this.skip(path);
    } catch (error) {
      this.skip(path, describeError(error));
    }
    return false;
  }

  private skip(path: string, reason = "it has no setup.py, setup.cfg or pyproject.toml"): void {
    if (!this.archives.skipped.some((each) => each.path === path)) this.archives.skipped.push({ path, reason });
  }

  private async addProject(path: string): Promise<boolean> {
    const folder = await this.archives.open(path);
    const found =
      folder !== undefined && this.files.stat(folder)?.kind === "folder"
        ? await this.engine.safety.metadata(folder)
        : undefined;
    if (found) this.projects.push(found);
    else if (folder !== undefined && this.archives.roots.includes(folder)) this.skip(path);
    // A thousand archives would not fit in memory together.
    this.files.unmount(path);
    return found !== undefined;
  }
}

export async function printMetadata(written: readonly string[], flags: WorkspaceFlags): Promise<void> {
  const files = new MountedFiles(new NodeFiles());
  const root = toEnginePath(flags.root ?? ".");
  const paths = (written.length ? written : [flags.root ?? "."]).map((each) => {
    const path = each === STANDARD_INPUT ? root : toEnginePath(each);
    if (!files.stat(path)) throw new UsageError(`${each}: it does not exist`);
    return PROJECT_FILE.test(baseName(path)) ? parentOf(path) : path;
  });
  const engine = await createNodeEngine({ wrapFiles: () => files, cache: false, workers: 0 });
  const survey = new Survey(engine, files, root);
  let isOne = paths.length === 1;
  try {
    if (written.includes(STANDARD_INPUT))
      engine.setOverlay(childOf(root, "setup.py"), (await readStandardInput()).text);
    for (const path of paths) isOne = (await survey.add(path)) && isOne;
  } finally {
    await engine.dispose();
  }
  const { projects, skipped } = survey;
  if (!projects.length) throw new UsageError(`${skipped.at(-1)?.file}: ${skipped.at(-1)?.reason}`);
  if (flags.json)
    await writeJson(
      isOne
        ? { ...metadataJson(projects[0], root), skipped }
        : { projects: projects.map((each) => metadataJson(each, root)), skipped },
    );
  else await writeLines(projects.flatMap((each) => metadataLines(each, root)));
  for (const { file, reason } of skipped) warn(`skipped ${file}: ${reason}`);
}

function metadataJson({ folder, sources, fields }: PackageMetadata, root: string): object {
  const entries = Object.entries(fields);
  const collect = (pick: (field: MetadataField) => unknown): object =>
    Object.fromEntries(entries.map(([name, field]) => [name, pick(field)]));
  return {
    ...collect((field) => (field.kind === "known" ? field.value : null)),
    unknown: entries.filter(([, { kind }]) => kind !== "known").map(([name]) => name),
    reasons: collect((field) =>
      field.kind === "unknown" ? field.reason : field.kind === "conditional" ? "it depends on a condition" : undefined,
    ),
    alternatives: collect((field) => (field.kind === "known" ? undefined : field.alternatives)),
    folder: shown(folder, root),
    sources: sources.map((source) => relativeTo(source, folder)),
  };
}

function words(value: Json): string {
  if (typeof value !== "object" || value === null) return String(value ?? "");
  return Array.isArray(value)
    ? value.map(words).join(", ")
    : Object.entries(value)
        .map(([key, each]) => `${key}: [${words(each)}]`)
        .join(", ");
}

function metadataLines({ folder, fields }: PackageMetadata, root: string): string[] {
  return [
    style.cyan(plain(shown(folder, root))),
    ...Object.entries(fields).flatMap(([name, field]) => {
      const label = `  ${name.padEnd(17)}`;
      const doubt = (reason: string): string => style.yellow(`unknown: ${plain(reason)}`);
      if (field.kind === "unknown" && !field.alternatives) return [label + doubt(field.reason)];
      if (field.kind === "known") return words(field.value) ? [label + plain(words(field.value))] : [];
      return [
        label.trimEnd(),
        ...(field.alternatives ?? []).map(
          ({ condition, value, unknown }) =>
            `    ${style.dim(plain(`if ${condition}:`))} ${unknown ? doubt(unknown) : plain(words(value)) || "nothing"}`,
        ),
      ];
    }),
  ];
}
