/** Reads `pyproject.toml`: the `[project]` table with each back end's dynamic fields, and Flit's own. */
import type { Json } from "../../base/extracts";
import { unsure } from "../../interpret/values";
import {
  attemptFields,
  entryGroups,
  FIELDS,
  isTable,
  mapTable,
  requirementLines,
  strings,
  tableAt,
  type Fields,
  type ProjectFolder,
  type Readers,
  type Table,
} from "./fields";
import { poetryReaders } from "./poetry";

export function usesSetuptools(folder: ProjectFolder, root: Json): boolean {
  const backend = tableAt(root, "build-system")?.["build-backend"];
  if (backend === undefined) return !tableAt(root, "tool", "poetry") || folder.files.stat("setup.py") !== undefined;
  return /^(setuptools|pbr)\.|^_?(custom_)?(build_)?backend$/.test(String(backend));
}

export function readPyproject(folder: ProjectFolder, root: Json): Fields {
  const project = tableAt(root, "project");
  const backend = tableAt(root, "build-system")?.["build-backend"];
  // What a back end's own table is not read for must not pass for empty.
  const unread = Object.fromEntries(FIELDS.map((field) => [field, () => unsure("the build back end works it out")]));
  const hasPoetry = tableAt(root, "tool", "poetry") !== undefined;
  if (!usesSetuptools(folder, root) && (String(backend).startsWith("poetry") || (hasPoetry && !project)))
    return attemptFields({ ...unread, ...poetryReaders(root, standardReaders(folder, root, project ?? {})) });
  if (project) return attemptFields(standardReaders(folder, root, project));
  if (usesSetuptools(folder, root)) return {};
  const flit = tableAt(root, "tool", "flit", "metadata");
  return attemptFields({ ...unread, ...(flit && flitReaders(folder, flit)) });
}

/** The plug-in of setuptools that takes the version from version control, if one is set up. */
export function versionPlugIn(root: Json): string | undefined {
  return ["setuptools_scm", "setuptools-git-versioning", "versioningit"].find((name) => tableAt(root, "tool", name));
}

function standardReaders(folder: ProjectFolder, root: Json, project: Table): Readers {
  const setuptools = tableAt(root, "tool", "setuptools") ?? {};
  const directives = tableAt(root, "tool", "setuptools", "dynamic") ?? {};
  const isDynamic = (key: string): boolean => strings(project.dynamic).includes(key);
  const fileText = (directive: Json | undefined): string => folder.read(strings(tableAt(directive)?.file));
  const field =
    (key: string, otherwise: Json, dynamic?: (directive: Json) => Json, plain = (value: Json): Json => value) =>
    (): Json | undefined => {
      if (!isDynamic(key)) return project[key] === undefined ? otherwise : plain(project[key]);
      if (!usesSetuptools(folder, root))
        return key === "version"
          ? backendVersion(folder, root, String(project.name))
          : unsure("the build back end works it out");
      return directives[key] === undefined
        ? undefined
        : (dynamic?.(directives[key]) ?? unsure("this directive is not modelled"));
    };
  const people =
    (pick: (name: Json | undefined, email: Json | undefined) => Json | undefined) =>
    (value: Json): Json =>
      [value]
        .flat()
        .map((each) => pick(tableAt(each)?.name, tableAt(each)?.email))
        .filter(Boolean)
        .join(", ") || null;
  return {
    name: field("name", null),
    version: field("version", null, (directive) => {
      const attribute = tableAt(directive)?.attr;
      if (typeof attribute !== "string") return fileText(directive).trim();
      const where = strings(tableAt(setuptools.packages, "find")?.where)[0];
      return folder.versionAttribute(
        attribute,
        tableAt(setuptools["package-dir"]) ?? { "": where },
        Boolean(setuptools.packages ?? setuptools["py-modules"]),
      );
    }),
    description: field("description", null, (directive) => fileText(directive).trim()),
    author: field(
      "authors",
      null,
      undefined,
      people((name, email) => (email ? undefined : name)),
    ),
    author_email: field(
      "authors",
      null,
      undefined,
      people((name, email) => (name && email ? `${String(name)} <${String(email)}>` : email)),
    ),
    license: field("license", null, undefined, (value) =>
      isTable(value) ? (value.text ?? fileText(value).trim()) : value,
    ),
    keywords: field("keywords", null),
    classifiers: field("classifiers", null, (directive) => requirementLines(fileText(directive))),
    python_requires: field("requires-python", null),
    install_requires: field("dependencies", [], (directive) => requirementLines(fileText(directive))),
    extras_require: field("optional-dependencies", {}, (groups) =>
      mapTable(tableAt(groups) ?? {}, (each) => requirementLines(fileText(each))),
    ),
    entry_points() {
      if (["scripts", "gui-scripts", "entry-points"].some(isDynamic)) return unsure("the entry points are dynamic");
      return entryGroups({
        ...tableAt(project["entry-points"]),
        console_scripts: project.scripts,
        gui_scripts: project["gui-scripts"],
      });
    },
    py_modules: () => setuptools["py-modules"],
    packages() {
      const find = tableAt(setuptools.packages, "find");
      return !find
        ? setuptools.packages
        : strings(find.where ?? ".").flatMap((where) =>
            folder.findPackages(where, strings(find.include ?? "*"), strings(find.exclude), find.namespaces !== false),
          );
    },
  };
}

function backendVersion(folder: ProjectFolder, root: Json, name: string): Json {
  const backend = String(tableAt(root, "build-system")?.["build-backend"]);
  if (backend.startsWith("flit"))
    return flitVersion(folder, String(tableAt(root, "tool", "flit", "module")?.name ?? name));
  const {
    path,
    source = "regex",
    pattern,
    ...rest
  } = tableAt(root, "tool", backend.startsWith("pdm") ? "pdm" : "hatch", "version") ?? {};
  if (
    typeof path !== "string" ||
    !["regex", "file"].includes(String(source)) ||
    pattern !== undefined ||
    "expression" in rest
  ) {
    return unsure("the build back end works it out, as from version control");
  }
  return (
    /^(?:__version__|VERSION) *(?:: *str *)?= *(['"])v?(.+?)\1/im.exec(folder.read([path]))?.[2] ??
    unsure(`${path} holds no version`)
  );
}

function flitVersion(folder: ProjectFolder, module: string): string {
  return folder.versionAttribute(`${module.replaceAll("-", "_")}.__version__`);
}

function flitReaders(folder: ProjectFolder, flit: Table): Readers {
  return {
    name: () => flit["dist-name"] ?? flit.module,
    version: () => flitVersion(folder, String(flit.module)),
    install_requires: () => flit.requires ?? [],
    extras_require: () => flit["requires-extra"] ?? {},
    python_requires: () => flit["requires-python"],
    author: () => flit.author,
    author_email: () => flit["author-email"],
    url: () => flit["home-page"],
    license: () => flit.license,
    classifiers: () => flit.classifiers,
    setup_requires: () => undefined,
  };
}
