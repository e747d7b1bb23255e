/** Reads a Poetry project as poetry-core 2 builds it: `[tool.poetry]` gives what `[project]` leaves out. */
import type { Json } from "../../base/extracts";
import { unsure } from "../../interpret/values";
import { entryGroups, isTable, strings, tableAt, type Readers, type Table } from "./fields";
import { canonicalName, extrasIn, underExtra } from "./markers";
import { platformMarkerOf, pythonMarkerOf, pythonSpecifierOf, specifierOf } from "./poetry-constraints";
import { parseRequirement, sortByExtra, withMarkers } from "./requirements";

/** The keys of a dependency that are read, or that leave no trace in a wheel. */
const KNOWN_KEYS = /^(version|url|extras|python|platform|markers|optional|source|allow-prereleases)$/;

interface Dependency {
  readonly name: string;
  readonly given: Table;
  readonly isOptional: boolean;
  /** Those of `[tool.poetry.extras]` that name it. */
  readonly extras: readonly string[];
  /** Its own marker names an extra, which then counts instead. */
  readonly namesExtra: boolean;
}

function requirement({ name, given }: Dependency): string {
  const { version = "*", url, extras, python, platform, markers } = given;
  if (!Object.keys(given).every((key) => KNOWN_KEYS.test(key)))
    unsure(`the Poetry dependency ${name} has a source that is not modelled`);
  const wanted = strings(extras).length ? `[${strings(extras).join()}]` : "";
  return withMarkers(name + wanted + (url ? ` @ ${String(url)}` : specifierOf(version)), [
    ...strings(markers),
    python ? pythonMarkerOf(python) : "",
    platform ? platformMarkerOf(platform) : "",
  ]);
}

class Requirements {
  private readonly always: readonly string[];
  private readonly extras: Table;
  private readonly poetryExtras: Table;

  constructor(
    private readonly project: Table,
    private readonly poetry: Table,
  ) {
    this.always = strings(project.dependencies);
    this.extras = tableAt(project["optional-dependencies"]) ?? {};
    this.poetryExtras = (!this.always.length && !Object.keys(this.extras).length && tableAt(poetry.extras)) || {};
  }

  required(): string[] {
    const own = this.dependencies().filter((each) => each.namesExtra || (!each.isOptional && !each.extras.length));
    return [...this.always, ...sortByExtra(own.map(requirement), []).always];
  }

  byExtra(): Json {
    const lines = this.dependencies().flatMap((each) =>
      each.namesExtra
        ? requirement(each)
        : each.extras.map((extra) => withMarkers(requirement(each), [`extra == "${extra}"`])),
    );
    return { ...sortByExtra(lines, Object.keys(this.poetryExtras)).extras, ...(this.extras as Record<string, Json>) };
  }

  /** Those of `[tool.poetry]` that count. Beside `[project]`'s own, they only supply the half that it leaves dynamic. */
  private dependencies(): Dependency[] {
    const all = Object.entries(tableAt(this.poetry.dependencies) ?? {})
      .filter(([name]) => name.toLowerCase() !== "python")
      // A list gives one requirement for each platform or version of Python.
      .flatMap(([name, constraints]) => [constraints ?? "*"].flat().map((each) => this.dependency(name, each)));
    const [hasRequired, hasOptional] = [this.always.length > 0, Object.values(this.extras).flat().length > 0];
    if (!hasRequired && !hasOptional) return all;
    const isDynamic = strings(this.project.dynamic).some((key) => key.endsWith("dependencies"));
    return isDynamic ? all.filter(({ isOptional }) => (isOptional ? !hasOptional : !hasRequired)) : [];
  }

  private dependency(name: string, constraint: Json): Dependency {
    const given = tableAt(constraint) ?? { version: constraint };
    const { marker } = parseRequirement(withMarkers(name, strings(given.markers)));
    const namesExtra = marker !== undefined && extrasIn(marker).length > 0;
    if (namesExtra && underExtra(marker, "") !== false)
      unsure(`whether Poetry keeps ${name}, whose marker holds without an extra too, is not modelled`);
    const extras = Object.keys(this.poetryExtras).filter((extra) =>
      strings(this.poetryExtras[extra]).some((each) => canonicalName(each) === canonicalName(name)),
    );
    return { name, given, extras, namesExtra, isOptional: given.optional === true || namesExtra };
  }
}

function consoleScripts(scripts: Table | undefined): Json | undefined {
  const entries = Object.entries(scripts ?? {}).flatMap(([name, script = null]): [string, Json][] => {
    if (!isTable(script)) return [[name, script]];
    if (script.type === "file") return [];
    if (script.type === "console" && !script.extras) return [[name, script.reference]];
    return unsure(`what becomes of the script ${name} depends on the version of Poetry`);
  });
  return entries.length ? Object.fromEntries(entries) : undefined;
}

/** `standard` reads `[project]` as for any back end. */
export function poetryReaders(root: Json, standard: Readers): Readers {
  const [project, poetry] = [tableAt(root, "project") ?? {}, tableAt(root, "tool", "poetry") ?? {}];
  const requirements = new Requirements(project, poetry);
  const python = tableAt(poetry.dependencies)?.python;
  // Only the first author is named.
  const listed = tableAt([project.authors ?? []].flat()[0]);
  const [, author, email] = /^([^<]*)(?:<(.*)>)?$/.exec(strings(poetry.authors)[0] ?? "") ?? [];
  const isPlaceholder = tableAt(root, "tool", "poetry-dynamic-versioning") !== undefined;
  return {
    name: () => project.name ?? poetry.name,
    version: () => project.version ?? (isPlaceholder ? undefined : poetry.version) ?? unsure("a plug-in works it out"),
    description: () => project.description || poetry.description,
    author: () => (listed ? listed.name : author?.trim() || undefined),
    author_email: () => (listed ? listed.email : email),
    license: () => (project.license ? standard.license?.() : poetry.license),
    url: () => (project.urls ? undefined : poetry.homepage),
    keywords: () => project.keywords ?? poetry.keywords,
    classifiers: () => project.classifiers ?? unsure("Poetry adds classifiers of its own"),
    python_requires: () => project["requires-python"] ?? (python === undefined ? undefined : pythonSpecifierOf(python)),
    install_requires: () => requirements.required(),
    extras_require: () => requirements.byExtra(),
    setup_requires: () => undefined,
    entry_points: () =>
      entryGroups({
        console_scripts: project.scripts ?? consoleScripts(tableAt(poetry.scripts)),
        gui_scripts: project["gui-scripts"],
        ...tableAt(project["entry-points"] ?? poetry.plugins),
      }),
  };
}
