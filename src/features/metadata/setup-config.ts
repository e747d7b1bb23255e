/** Reads `setup.cfg`, with its `attr:`, `file:` and `find:` directives. */
import type { Json } from "../../base/extracts";
import { attemptFields, entryPoints, FIELDS, requirementLines, type Fields, type ProjectFolder } from "./fields";
import { parseIni } from "../../interpret/ini";

const ALIASES: Readonly<Record<string, string | undefined>> = {
  url: "home_page",
  description: "summary",
  classifiers: "classifier",
};

function items(text: string, separator = ","): string[] {
  return text
    .split(text.includes("\n") ? "\n" : separator)
    .map((item) => item.trim())
    .filter(Boolean);
}

export function readSetupConfig(folder: ProjectFolder, text: string): Fields {
  const ini = parseIni(text);
  const options = new Map(
    ["metadata", "options"].flatMap((section) =>
      [...(ini.get(section) ?? [])].map(([key, value]) => [key.toLowerCase().replaceAll("-", "_"), value] as const),
    ),
  );
  const expand = (value: string): string =>
    value.startsWith("file:") ? folder.read(value.slice("file:".length).split(",")) : value;
  const requirements = (value: string): string[] => requirementLines(items(expand(value), ";"));
  const section = (name: string, read: (value: string) => Json): Json | undefined => {
    const entries = ini.get(`options.${name}`);
    return entries && Object.fromEntries([...entries].map(([key, value]) => [key, read(value)]));
  };
  const folders = Object.fromEntries(
    items(options.get("package_dir") ?? "").map((pair) => pair.split("=").map((side) => side.trim())),
  );
  if (options.get("packages")?.startsWith("find"))
    folders[""] ??= items(ini.get("options.packages.find")?.get("where") ?? "")[0];
  const read = (field: (typeof FIELDS)[number]): Json | undefined => {
    if (field === "extras_require") return section(field, requirements);
    if (field === "entry_points" && !options.has(field)) return section(field, (value) => items(value));
    const expression = field === "license" ? options.get("license_expression") : undefined;
    const value = expression ?? options.get(field) ?? options.get(ALIASES[field] ?? "");
    if (value === undefined) return undefined;
    switch (field) {
      case "version":
        return value.startsWith("attr:")
          ? folder.versionAttribute(
              value.slice("attr:".length),
              folders,
              options.has("packages") || options.has("py_modules"),
            )
          : expand(value).trim();
      case "entry_points":
        return entryPoints(expand(value));
      case "description":
        return expand(value).trim();
      case "install_requires":
      case "setup_requires":
        return requirements(value);
      case "classifiers":
      case "keywords":
      case "py_modules":
      case "scripts":
        return items(expand(value));
      case "packages": {
        if (!/^find(_namespace)?:$/.test(value)) return items(value);
        const find = (key: string, otherwise: string): string[] =>
          items(ini.get("options.packages.find")?.get(key) || otherwise);
        return folder.findPackages(find("where", ".")[0], find("include", "*"), find("exclude", ""), value !== "find:");
      }
      default:
        return value;
    }
  };
  return attemptFields(Object.fromEntries(FIELDS.map((field) => [field, () => read(field)])));
}
