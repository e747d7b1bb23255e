/** Reads `[tool.poetry]`, and spells its dependencies as the requirements that a build would give. */
import type { Json } from "../../base/extracts";
import { unsure } from "../../interpret/values";
import { entryGroups, mapTable, strings, tableAt, type Readers, type Table } from "./fields";

export function poetryVersion(root: Json): Json {
  const isPlaceholder = tableAt(root, "tool", "poetry-dynamic-versioning") !== undefined;
  return (isPlaceholder ? undefined : tableAt(root, "tool", "poetry")?.version) ?? unsure("a plug-in works it out");
}

/** Poetry's `^1.2` is `>=1.2,<2.0`, and `~1.2` is `>=1.2,<1.3`. */
function poetryConstraint(constraint: Json | undefined): string {
  const text =
    typeof constraint === "string" ? constraint.replaceAll(" ", "") : unsure("a Poetry constraint is not modelled");
  const [, sign, version] = /^([\^~]?)(\d+(?:\.\d+)*)$/.exec(text) ?? [];
  if (version === undefined)
    return text === "*"
      ? ""
      : /^([<>=!~]=|[<>])[^|^]+$/.test(text)
        ? text
        : unsure(`the Poetry constraint ${text} is not modelled`);
  if (!sign) return `==${version}`;
  const parts = version.split(".").map(Number);
  const firstNonZero = parts.findIndex(Boolean);
  const raised = Math.min(parts.length - 1, sign === "~" ? 1 : firstNonZero < 0 ? parts.length : firstNonZero);
  return `>=${version},<${parts.map((part, at) => (at < raised ? part : at === raised ? part + 1 : 0)).join(".")}`;
}

/** `~2.7 || >=3.4` as a test of `python_version`. */
function pythonMarker(constraint: Json): string {
  const comparison = (text: string): string => {
    const [, operator, version] =
      /^([<>=!~]=|[<>])(\d[\d.]*)$/.exec(text) ?? unsure(`the Poetry constraint ${text} is not modelled`);
    return `${version.split(".").length > 2 ? "python_full_version" : "python_version"} ${operator} "${version}"`;
  };
  return strings(constraint)
    .join()
    .split("||")
    .map((range) => poetryConstraint(range).split(",").map(comparison).join(" and "))
    .join(" or ");
}

function requirement(name: string, given: Json): string {
  const {
    version,
    extras,
    python,
    platform,
    markers,
    optional: _,
    "allow-prereleases": __,
    ...rest
  } = tableAt(given) ?? { version: given };
  if (Object.keys(rest).length) unsure(`the Poetry dependency ${name} has a source that is not modelled`);
  if (markers && (python ?? platform)) unsure(`how the markers of ${name} combine depends on the version of Poetry`);
  const tests = markers
    ? strings(markers)
    : [...(python ? [pythonMarker(python)] : []), ...strings(platform).map((each) => `sys_platform == "${each}"`)];
  const marker = tests.map((test) => (tests.length > 1 && test.includes(" or ") ? `(${test})` : test)).join(" and ");
  return name + (extras ? `[${strings(extras).join()}]` : "") + poetryConstraint(version) + (marker && `; ${marker}`);
}

export function poetryReaders(root: Json, poetry: Table): Readers {
  const { python, ...dependencies } = tableAt(poetry.dependencies) ?? {};
  // A list gives one requirement for each platform or version of Python.
  const requirements = (name: string): string[] =>
    [dependencies[name] ?? unsure(`${name} is no dependency`)].flat().map((given) => requirement(name, given));
  const [, author, email] = /^([^<]*)(?:<(.*)>)?$/.exec(strings(poetry.authors)[0] ?? "") ?? [];
  return {
    name: () => poetry.name,
    author: () => author?.trim() || undefined,
    author_email: () => email,
    setup_requires: () => undefined,
    version: () => poetryVersion(root),
    description: () => poetry.description,
    license: () => poetry.license,
    url: () => poetry.homepage,
    keywords: () => poetry.keywords,
    python_requires: () => (python === undefined ? undefined : poetryConstraint(python)),
    install_requires: () =>
      Object.keys(dependencies)
        .filter((name) => tableAt(dependencies[name])?.optional !== true)
        .flatMap(requirements),
    extras_require: () => mapTable(tableAt(poetry.extras) ?? {}, (names) => strings(names).flatMap(requirements)),
    entry_points: () => entryGroups({ ...tableAt(poetry.plugins), console_scripts: poetry.scripts }),
  };
}
