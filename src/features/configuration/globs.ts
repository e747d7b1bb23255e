/** The globs of `scripts` and of a contract's `files`. */
import picomatch from "picomatch";
import { MAX_ENTRIES_SEARCHED } from "../../base/limits";
import { childOf, isInside, relativeTo, resolvePath } from "../../base/paths";
import type { Project } from "../../index/project";

/** Tests a path against a glob that starts from `folder`. */
export function matcher(glob: string, folder: string): (path: string) => boolean {
  if (glob === "**") return () => true;
  const isMatch = picomatch(glob, { dot: true });
  return (path) => isMatch(relativeTo(path, folder));
}

/** Files that are not being checked count too, since a run may cover only a part of a project. False when in doubt. */
export function matchesNoFile(project: Project, glob: string, folder: string): boolean {
  const isMatch = matcher(glob, folder);
  if (project.paths.some((path) => isInside(path, folder) && isMatch(path))) return false;
  const { base, isGlob, negated } = picomatch.scan(glob, { unescape: true });
  const start = resolvePath(folder, negated ? "" : base);
  if (!isInside(start, folder)) return true;
  if (!isGlob && !negated) return project.files.stat(start)?.kind !== "file" || !isMatch(start);
  const folders = [start];
  let searched = 0;
  for (const each of folders) {
    for (const [name, kind] of project.entries(each)) {
      const path = childOf(each, name);
      if (++searched > MAX_ENTRIES_SEARCHED || (kind === "file" && isMatch(path))) return false;
      if (kind === "folder" && holdsOwnFiles(project, path, name)) folders.push(path);
    }
  }
  return true;
}

function holdsOwnFiles(project: Project, folder: string, name: string): boolean {
  return name !== ".git" && name !== "node_modules" && !project.entries(folder).has("pyvenv.cfg");
}
