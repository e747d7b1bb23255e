/** Where a project's build settings put its packages: setuptools' `package-dir`, in any of its three files. */
import { childOf, isInside, resolvePath } from "../base/paths";
import type { Project } from "../index/project";

export const PROJECT_FILES = ["pyproject.toml", "setup.py", "setup.cfg"];

export interface PackageFolder {
  /** Dotted. Empty for the folder that holds all other packages. */
  readonly name: string;
  readonly folder: string;
}

/** A TOML table, an inline table or a dictionary, and the value of an INI key with its indented lines. */
const MAPPINGS = [
  /^\[tool\.setuptools\.package-dir\][^\n]*((?:\n(?!\[).*)*)/m,
  /\bpackage[-_]dir["']?\s*[=:]\s*\{([^}]*)\}/,
  /^package_dir[ \t]*=((?:[ \t]*[\w.]*[ \t]*=.*)?\r?(?:\n[ \t]+.*\r?)*)/m,
];
const PAIR = /(?:^|,)[ \t]*["']?([\w.]*)["']?[ \t]*[=:][ \t]*["']?([\w./-]+)["']?[ \t]*(?=,|#|\r?$)/gm;
const FIND_WHERE = /^\[tool\.setuptools\.packages\.find\][^[]*?^where\s*=\s*\[\s*["']([\w./-]+)["']/m;

/** Imports cannot be resolved until these are known, so the files are read as text, and only literals count. */
export function packageFolders(project: Project, projectFolder: string): PackageFolder[] {
  const entries = project.entries(projectFolder);
  return PROJECT_FILES.filter((name) => entries.has(name))
    .flatMap((name) => {
      const text = project.text(childOf(projectFolder, name)) ?? "";
      const pairs = MAPPINGS.flatMap((mapping) => [...(mapping.exec(text)?.[1] ?? "").matchAll(PAIR)]);
      const where = FIND_WHERE.exec(text)?.[1];
      return [...pairs.map(([, key, value]) => [key, value]), ...(where ? [["", where]] : [])];
    })
    .map(([name, written]) => ({ name, folder: resolvePath(projectFolder, written) }))
    .filter(({ folder }) => isInside(folder, projectFolder) && project.entries(folder).size > 0)
    .sort((left, right) => right.name.length - left.name.length);
}
