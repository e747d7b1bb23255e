import { memoized } from "../base/collections";
import { parentOf } from "../base/paths";
import { type Loader, loaderOf } from "../knowledge/loaded-files";
import type { Project } from "./project";
import type { SourceFile } from "./source-file";

const known = memoized((_: SourceFile) => ({ layoutRevision: -1, loader: undefined as Loader | undefined }));

/** The tool that loads a file by its place, if one does. */
export function toolLoading(project: Project, file: SourceFile): Loader | undefined {
  const entry = known(file);
  if (entry.layoutRevision !== project.layoutRevision) {
    entry.loader = loaderOf(file.path, file.facts, (name) => project.entries(parentOf(file.path)).has(name));
    entry.layoutRevision = project.layoutRevision;
  }
  return entry.loader;
}
