import type { Json, MetadataField, PackageMetadata } from "../base/extracts";
import { baseName, childOf, compareText, parentOf, relativeTo } from "../base/paths";
import { describeError } from "../base/errors";
import { MountedFiles } from "../host/mounts";
import { createNodeEngine } from "../host/node/engine";
import { NodeFiles, toEnginePath } from "../host/node/files";
import { plain, style, UsageError, warn, writeJson, writeLines } from "./output";
import type { WorkspaceFlags } from "./workspace";

/** An sdist holds its project in a folder, and a survey holds its sdists in another. */
const DEEPEST_PROJECT = 2;

/** No workspace is opened: only the few files that each project's metadata names are read. */
export async function printMetadata(written: readonly string[], flags: WorkspaceFlags): Promise<void> {
  const files = new MountedFiles(new NodeFiles());
  const paths = (written.length ? written : ["."]).map((each) => {
    const path = toEnginePath(each);
    const kind = files.stat(path)?.kind;
    if (!kind) throw new UsageError(`${each}: it does not exist`);
    if (kind !== "folder" && !/^(setup\.(py|cfg)|pyproject\.toml|PKG-INFO)$/.test(baseName(path))) throw new UsageError(`${each}: it is no project, wheel or sdist`);
    return kind === "folder" ? path : parentOf(path);
  });
  const shown = (path: string): string => relativeTo(path, toEnginePath(".")) || ".";
  const engine = await createNodeEngine({ wrapFiles: () => files, cache: false, workers: 0 });
  const skipped: { file: string; reason: string }[] = [];
  const find = async (folder: string, depth: number): Promise<PackageMetadata[]> => {
    const own = await engine.safety.metadata(folder);
    if (own) return [own];
    const found = [];
    try {
      const names = depth < DEEPEST_PROJECT ? files.list(folder).map(({ name }) => name).filter((name) => !name.startsWith(".")).sort(compareText) : [];
      for (const child of names.map((name) => childOf(folder, name))) if (files.stat(child)?.kind === "folder") found.push(...await find(child, depth + 1));
      if (!found.length && depth < DEEPEST_PROJECT) skipped.push({ file: shown(folder), reason: "it has no setup.py, setup.cfg or pyproject.toml" });
    } catch (error) {
      skipped.push({ file: shown(folder), reason: describeError(error) });
    }
    return found;
  };
  try {
    const projects = [];
    for (const path of paths) projects.push(...await find(path, 0));
    if (!projects.length) throw new UsageError(`${skipped.at(-1)?.file}: ${skipped.at(-1)?.reason}`);
    const isOne = paths.length === 1 && projects.length === 1 && (projects[0].folder === paths[0] || new NodeFiles().stat(paths[0])?.kind === "file");
    const asJson = projects.map((each) => metadataJson(each, shown));
    if (flags.json) await writeJson(isOne ? { ...asJson[0], skipped } : { projects: asJson, skipped });
    else for (const project of projects) await writeLines(metadataLines(project, shown(project.folder)));
    for (const { file, reason } of skipped) warn(`skipped ${file}: ${reason}`);
  } finally {
    await engine.dispose();
  }
}

function metadataJson({ folder, sources, fields }: PackageMetadata, shown: (path: string) => string): object {
  const entries = Object.entries(fields);
  const collect = (pick: (field: MetadataField) => unknown): object => Object.fromEntries(entries.map(([name, field]) => [name, pick(field)]));
  return {
    ...collect((field) => (field.kind === "known" ? field.value : null)),
    unknown: entries.filter(([, { kind }]) => kind !== "known").map(([name]) => name),
    reasons: collect((field) => (field.kind === "unknown" ? field.reason : field.kind === "conditional" ? "it depends on a condition" : undefined)),
    alternatives: collect((field) => (field.kind === "conditional" ? field.alternatives : undefined)),
    folder: shown(folder),
    sources: sources.map((source) => relativeTo(source, folder)),
  };
}

function words(value: Json): string {
  if (typeof value !== "object" || value === null) return String(value ?? "");
  return Array.isArray(value) ? value.map(words).join(", ") : Object.entries(value).map(([key, each]) => `${key}: [${words(each)}]`).join(", ");
}

function metadataLines({ fields }: PackageMetadata, title: string): string[] {
  return [style.cyan(plain(title)), ...Object.entries(fields).flatMap(([name, field]) => {
    const label = `  ${name.padEnd(17)}`;
    if (field.kind === "unknown") return [label + style.yellow(`unknown: ${plain(field.reason)}`)];
    if (field.kind === "known") return words(field.value) ? [label + plain(words(field.value))] : [];
    return [label.trimEnd(), ...field.alternatives.map(({ condition, value }) => `    ${style.dim(plain(`if ${condition}:`))} ${plain(words(value)) || "nothing"}`)];
  })];
}
