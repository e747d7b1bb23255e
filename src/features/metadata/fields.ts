/** What the readers of `setup.py`, `setup.cfg` and `pyproject.toml` share. */
import picomatch from "picomatch";
import type { Json, MetadataField } from "../../base/extracts";
import { MAX_EAGER_SETUP_IMPORTS } from "../../base/limits";
import { childOf } from "../../base/paths";
import { call } from "../../interpret/calls";
import { describeFailure, Evaluator } from "../../interpret/evaluator";
import { evaluate } from "../../interpret/expressions";
import { repr, str, toJson } from "../../interpret/formatting";
import { ProjectFiles } from "../../interpret/project-files";
import { is, positionalArgs, unsure, type Value } from "../../interpret/values";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import { assignedValue, type Names } from "../../names/names";
import { parseIni } from "../../interpret/ini";

export const FIELDS = [
  "name",
  "version",
  "description",
  "author",
  "author_email",
  "url",
  "license",
  "keywords",
  "classifiers",
  "install_requires",
  "extras_require",
  "python_requires",
  "setup_requires",
  "entry_points",
  "packages",
  "py_modules",
  "scripts",
] as const;

/** Only what a file declares. */
export type Fields = Partial<Record<(typeof FIELDS)[number], MetadataField>>;

export type Table = { readonly [key: string]: Json | undefined };

export function isTable(value: Json | undefined): value is { readonly [key: string]: Json } {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export const strings = (value: Json | undefined): string[] => [value ?? []].flat().map(String);

/** What a field is known to be, under any condition. */
export function valuesOf(field: MetadataField | undefined): Json[] {
  return field?.kind === "known" ? [field.value] : (field?.alternatives ?? []).map(({ value }) => value);
}

export function tableAt(root: Json | undefined, ...keys: string[]): Table | undefined {
  const found = keys.reduce((value, key) => (isTable(value) ? value[key] : undefined), root);
  return isTable(found) ? found : undefined;
}

export function mapTable(table: Table, change: (value: Json) => Json): { [key: string]: Json } {
  return Object.fromEntries(Object.entries(table).map(([key, value]) => [key, change(value ?? null)]));
}

/** Undefined from `read` means that nothing is declared. */
export function attemptField(read: () => Json | undefined): MetadataField | undefined {
  try {
    const value = Evaluator.limited(read);
    return value === undefined ? undefined : { kind: "known", value };
  } catch (error) {
    return { kind: "unknown", reason: describeFailure(error) };
  }
}

/** Each gives undefined to leave its field to another file. */
export type Readers = Partial<Record<keyof Fields, () => Json | undefined>>;

export function attemptFields(readers: Readers): Fields {
  return Object.fromEntries(
    Object.entries(readers)
      .map(([field, read]) => [field, attemptField(read)])
      .filter(([, found]) => found),
  );
}

export function plainJson(value: Value): Json {
  const plain = is(value, "iterator", "view") && !value.invalidated ? { ...value, kind: "list" as const } : value;
  repr(plain, true);
  return toJson(plain);
}

/** As setuptools reads them: text or nested lists, without blank lines and comments. */
export function requirementLines(value: Json): string[] {
  if (Array.isArray(value)) return value.flatMap(requirementLines);
  if (typeof value !== "string") return value === null ? [] : unsure("a requirement is no string");
  const lines = value
    .replace(/[ \t]?\\(\r\n?|\n)[ \t]*/g, " ")
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .filter((line) => line && !line.startsWith("#"));
  return lines.map((line) => line.split(" #")[0].trim());
}

export function entryPoints(value: Json): Json {
  if (typeof value !== "string") return isTable(value) ? mapTable(value, requirementLines) : {};
  const groups = parseIni(value.replace(/^[ \t]+/gm, ""));
  return Object.fromEntries(
    [...groups].map(([group, entries]) => [group, [...entries].map((entry) => entry.join(" = "))]),
  );
}

/** Tables of `name = target` by group, as `pyproject.toml` has them. */
export function entryGroups(groups: Table): Json {
  const present = Object.fromEntries(Object.entries(groups).filter(([, entries]) => isTable(entries)));
  return mapTable(present, (entries) =>
    Object.entries(entries as Table).map(
      ([name, target]) => `${name} = ${typeof target === "string" ? target : unsure("an entry point is no string")}`,
    ),
  );
}

/** A project's folder, and what its files can ask of it. */
export class ProjectFolder {
  readonly files: ProjectFiles;
  /** The module that `versionIn` had to evaluate, as a build does. */
  versionModule: string | undefined;

  constructor(
    readonly names: Names,
    readonly path: string,
  ) {
    this.files = this.freshFiles();
  }

  freshFiles(): ProjectFiles {
    return new ProjectFiles(this.names.project.files, this.path, this.path);
  }

  read(paths: readonly string[]): string {
    return paths.map((path) => this.files.readText(path.trim())).join("\n");
  }

  /** `find_packages` and `find_namespace_packages`. */
  findPackages(where: string, include: readonly string[], exclude: readonly string[], namespaces: boolean): string[] {
    const matcher = (patterns: readonly string[]): ((name: string) => boolean) =>
      picomatch(patterns.filter(Boolean), { dot: true, nobrace: true, noextglob: true, nonegate: true });
    const [isIncluded, isExcluded] = [matcher(include), matcher(["ez_setup", "*__pycache__", ...exclude])];
    const below = (folder: string, prefix: string): string[] =>
      this.files
        .list(folder)
        .filter(({ kind, name, isLink }) => kind === "folder" && !isLink && !name.includes("."))
        .flatMap(({ name }) => {
          const path = childOf(folder, name);
          return namespaces || this.files.stat(childOf(path, "__init__.py"))
            ? [prefix + name, ...below(path, `${prefix}${name}.`)]
            : [];
        });
    return below(where || ".", "").filter((name) => isIncluded(name) && !isExcluded(name));
  }

  /** `attr: package.module.NAME`, as a version. `folders` is `package_dir`. Where no packages are listed, setuptools prefers `src`. */
  versionAttribute(dotted: string, folders: Table = {}, listsPackages = false): string {
    const parts = dotted.trim().split(".");
    const name = parts.pop()!;
    const own = folders[parts[0]];
    const find = (stem: readonly string[]): string[] =>
      [`${stem.join("/")}/__init__.py`, `${stem.join("/")}.py`].filter((each) => this.files.stat(each)).slice(0, 1);
    const usual = (listsPackages ? [".", "src"] : ["src", "."]).flatMap((each) => find([each, ...parts]));
    const top = folders[""];
    const path = (
      typeof own === "string"
        ? find([own, ...parts.slice(1)])
        : top === undefined
          ? usual
          : find([String(top || "."), ...parts])
    ).at(0);
    if (
      usual.length > 1 &&
      this.files.stat("setup.py") &&
      /packages|package_dir|py_modules/.test(this.read(["setup.py"]))
    )
      unsure(`setup.py decides whether ${dotted} is read from ${usual.join(" or ")}`);
    return this.versionIn(path ?? unsure(`the module of ${dotted} is not in the project`), name, parts.join("."));
  }

  /** Like setuptools, takes the first literal that is assigned before it tries to evaluate the module. */
  versionIn(path: string, name: string, moduleName: string): string {
    const file =
      (this.files.stat(path) && this.names.project.file(this.files.absolute(path))) || unsure(`${path} cannot be read`);
    const { facts } = file;
    const evaluator = new Evaluator(this.names, { files: this.freshFiles(), eagerImports: MAX_EAGER_SETUP_IMPORTS });
    const { scope } = evaluator.importer.create(file, moduleName);
    const [first] = facts
      .mentions(name)
      .filter((node) => facts.kind(node) === Kind.Name && facts.parent(facts.parent(node)) === MODULE_NODE)
      .map((node) => assignedValue({ file, node }))
      .filter((node) => node > 0);
    const isLiteral = first !== undefined && !facts.all(Kind.Name, first).length;
    if (!isLiteral) {
      this.versionModule = file.path;
      evaluator.runModule(scope);
    }
    let value: Value =
      (isLiteral ? evaluate(evaluator, first, scope) : evaluator.member(scope, name)) ??
      unsure(`${path} does not define ${name}`);
    if (is(value, "function")) value = call(evaluator, value, positionalArgs(), value.node, value.scope);
    return is(value, "tuple", "list") ? (plainJson(value), value.items.map(str).join(".")) : str(value);
  }
}
