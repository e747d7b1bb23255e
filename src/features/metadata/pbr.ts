/** What pbr, the plug-in behind `setup(pbr=True)`, takes from `requirements.txt` and from its own sections of `setup.cfg`. */
import type { Json } from "../../base/extracts";
import { MAX_VALUE_DEPTH } from "../../base/limits";
import { unsure } from "../../interpret/values";
import { attemptFields, requirementLines, type Fields, type ProjectFolder } from "./fields";
import { parseIni } from "../../interpret/ini";

const REQUIREMENTS_FILES = ["requirements.txt", "tools/pip-requires"];

export function readPbr(folder: ProjectFolder, text: string): Fields {
  const ini = parseIni(text);
  const option = (section: string, ...keys: string[]): string | undefined =>
    [...(ini.get(section) ?? [])].find(([key]) => keys.includes(key.toLowerCase().replaceAll("-", "_")))?.[1];
  const lines = (value: string | undefined): string[] | undefined =>
    value === undefined ? undefined : requirementLines(value);
  const section = (name: string, read: (value: string) => Json): Json | undefined =>
    ini.get(name) && Object.fromEntries([...ini.get(name)!].map(([key, value]) => [key, read(value)]));
  const fromFile = (path: string, depth: number): string[] =>
    requirementLines(folder.read([path])).flatMap((line) => {
      if (/^(-i|--index-url|--extra-index-url|-f|--find-links)/.test(line)) return [];
      if (line.startsWith("-r ") && depth < MAX_VALUE_DEPTH) return fromFile(line.slice("-r ".length), depth + 1);
      return /^-|:\/\//.test(line) ? unsure(`pbr rewrites the requirement ${line}`) : line.replace(/#.*/, "");
    });
  // pbr writes `name:marker` where others write `name; marker`.
  const withMarker = (line: string): string => line.replace(/^([^:;@]+):(?!\/)/, "$1;");
  return attemptFields({
    version: () => unsure("pbr works it out from version control"),
    python_requires: () => option("metadata", "python_requires", "requires_python"),
    install_requires: () => [
      ...(lines(option("metadata", "requires_dist")) ?? []).map((line) =>
        /[(:]/.test(line) ? unsure(`pbr rewrites the requirement ${line}`) : line,
      ),
      ...REQUIREMENTS_FILES.filter((path) => folder.files.stat(path))
        .slice(0, 1)
        .flatMap((path) => fromFile(path, 0)),
    ],
    // It adds an extra for the tests, from a file of its own.
    extras_require: () =>
      ["test-requirements.txt", "tools/test-requires"].some((path) => folder.files.stat(path))
        ? unsure("pbr adds the requirements of the tests")
        : section("extras", (value) => requirementLines(value).map(withMarker)),
    entry_points: () => section("entry_points", requirementLines),
    packages: () => unsure("pbr finds them"),
    py_modules: () => lines(option("files", "modules")),
    scripts: () => lines(option("files", "scripts")),
  });
}
