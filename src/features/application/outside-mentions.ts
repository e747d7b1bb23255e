/** The functions that files other than Python name: `handler: jobs.nightly` in a deployment's or a task runner's settings. */
import { unique } from "../../base/collections";
import { childOf, relativeTo } from "../../base/paths";
import type { Analysis } from "../../flow/analysis";
import { projectFolders } from "../../graph/frameworks/scripts";

const SETTINGS_FILE = /\.(?:toml|ya?ml|ini|cfg|conf|json|sh|service|tf)$|^(?:Procfile|Dockerfile|Makefile|[Jj]ustfile)/;
const MAX_BYTES = 256 * 1024;
const DOTTED = /\w+(?:[.:]\w+)+/g;

/** From `module.name`, with the last part of the module's name, to the file that spells it. Only a project's own folder is looked at. */
export function outsideMentions(analysis: Analysis): Map<string, string> {
  const { project } = analysis;
  const found = new Map<string, string>();
  for (const folder of unique([...project.roots, ...projectFolders(analysis).keys()])) {
    for (const [name, kind] of project.entries(folder)) {
      const path = childOf(folder, name);
      if (kind !== "file" || !SETTINGS_FILE.test(name) || (project.files.stat(path)?.size ?? Infinity) > MAX_BYTES)
        continue;
      for (const [dotted] of project.text(path)?.matchAll(DOTTED) ?? []) {
        const parts = dotted.split(/[.:]/);
        for (let at = 1; at < parts.length; at++)
          found.set(`${parts[at - 1]}.${parts[at]}`, relativeTo(path, project.rootOf(path) ?? folder));
      }
    }
  }
  return found;
}
