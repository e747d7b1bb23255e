/** The versions of Python and the platform that a project says it is for. */
import { satisfies, validRange } from "@renovatebot/pep440";
import { childOf } from "../../base/paths";
import { parseVersion, type Platform, type Target, VERSIONS, versionText } from "../../base/target";
import type { Project } from "../../index/project";

const PROJECT_FILES = ["pyproject.toml", "setup.cfg", "setup.py"];
/** Read as text: `setup.py` need not be evaluated for this, and a mistake elsewhere in the file does not hide it. */
const REQUIREMENT =
  /^[ \t]*(?:requires-python|python_requires|python)[ \t]*=[ \t]*["']?([<>=!~^][^"'\r\n#]*)|\bpython_requires\s*=\s*["']([^"']+)["']\s*[,)]/m;
const SYSTEMS: readonly (readonly [RegExp, Platform])[] = [
  [/^POSIX :: Linux/, "linux"],
  [/^MacOS/, "darwin"],
  [/^Microsoft :: Windows/, "win32"],
];

/** Undefined unless the folder is a project's. */
export function declaredTarget(project: Project, folder: string): Target | undefined {
  const read = (name: string): string[] => {
    const path = childOf(folder, name);
    return project.files.stat(path)?.kind === "file" ? [project.text(path) ?? ""] : [];
  };
  const [texts, pins] = [PROJECT_FILES.flatMap(read), read(".python-version")];
  if (texts.length + pins.length === 0) return undefined;
  return {
    python: texts.map(requiredVersions).find(Boolean) ?? pins.map(pinnedVersions).find(Boolean),
    platform: onlyPlatform(texts.join("\n")),
  };
}

function requiredVersions(text: string): Target["python"] {
  const [, inTable, inCall] = REQUIREMENT.exec(text) ?? [];
  // Poetry writes `^3.9` and `~3.9`.
  const range = (inTable ?? inCall ?? "")
    .trim()
    .replace(/^\^/, ">=")
    .replace(/^~(\d+\.\d+).*/, "==$1.*");
  if (!range || !validRange(range)) return undefined;
  const allowed = VERSIONS.filter((version) =>
    ["0", "99"].some((micro) => satisfies(`${versionText(version)}.${micro}`, range)),
  );
  return allowed.length ? [allowed[0], allowed.at(-1)!] : undefined;
}

function pinnedVersions(text: string): Target["python"] {
  const pinned = [...text.matchAll(/^\d\.\d+/gm)].flatMap(([written]) => parseVersion(written) ?? []);
  return pinned.length ? [Math.min(...pinned), Math.max(...pinned)] : undefined;
}

/** The one platform that all of the classifiers name. */
function onlyPlatform(text: string): Platform | undefined {
  const named = new Set(
    [...text.matchAll(/Operating System :: (.*)/g)].map(
      ([, system]) => SYSTEMS.find(([pattern]) => pattern.test(system))?.[1],
    ),
  );
  return named.size === 1 ? [...named][0] : undefined;
}
