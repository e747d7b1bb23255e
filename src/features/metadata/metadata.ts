/** A project's metadata, merged as setuptools does: `[project]` wins over `setup()`, and that over `setup.cfg`. */
import { BadInput, describeError } from "../../base/errors";
import type { Json, MetadataField, PackageMetadata } from "../../base/extracts";
import { childOf } from "../../base/paths";
import { LineMap } from "../../base/positions";
import { Kind } from "../../ir/kinds";
import type { Names } from "../../names/names";
import { parseToml } from "../configuration/toml";
import { readBuiltMetadata } from "./built";
import { entryPoints, FIELDS, ProjectFolder, type Fields } from "./fields";
import { readPbr } from "./pbr";
import { readPyproject, usesSetuptools } from "./pyproject";
import { readSetupConfig } from "./setup-config";
import { readSetupScript } from "./setup-script";

const DEFAULTS: Partial<Record<keyof Fields, Json>> = {
  install_requires: [],
  setup_requires: [],
  extras_require: {},
  entry_points: {},
};

export function readMetadata(names: Names, path: string): PackageMetadata | undefined {
  const { project } = names;
  const folder = new ProjectFolder(names, path);
  const sources: string[] = [];
  /** A file that cannot be read may have declared anything. */
  const read = (name: string, reader: (text: string, source: string) => Fields): Fields => {
    const source = childOf(path, name);
    if (project.files.stat(source)?.kind !== "file" && project.entries(path).get(name) !== "file") return {};
    sources.push(source);
    try {
      if (!folder.files.holds(source)) throw new BadInput("it is a link that leaves the project");
      const text = project.text(source);
      if (text === undefined) throw new BadInput(project.whyUnreadable(source));
      return located(reader(text, source), source, text);
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      return Object.fromEntries(
        FIELDS.map((field) => [field, { kind: "unknown", reason: `${name}: ${describeError(error)}` }]),
      );
    }
  };
  let hasSetuptools = true;
  const pyproject = read("pyproject.toml", (text) => {
    const root = parseToml(text);
    hasSetuptools = usesSetuptools(folder, root);
    return readPyproject(folder, root);
  });
  let usesPbr = false as boolean;
  const script = !hasSetuptools
    ? {}
    : read("setup.py", (_, source) => {
        const file = project.file(source);
        if (!file)
          throw new BadInput(project.skipped.find((each) => each.path === source)?.reason ?? "it cannot be read");
        usesPbr = file.facts
          .mentions("pbr")
          .some((node) => file.facts.kind(node) === Kind.Keyword && file.facts.text(node + 1) === "True");
        return readSetupScript(folder, file);
      });
  const config = hasSetuptools
    ? read("setup.cfg", (text) => ({ ...readSetupConfig(folder, text), ...(usesPbr && readPbr(folder, text)) }))
    : {};
  const wheel = sources.length
    ? undefined
    : [...project.entries(path).keys()].find((name) => name.endsWith(".dist-info"));
  const built =
    wheel === undefined
      ? read("PKG-INFO", readBuiltMetadata)
      : {
          ...read(`${wheel}/METADATA`, readBuiltMetadata),
          ...read(`${wheel}/entry_points.txt`, (text) => ({
            entry_points: { kind: "known", value: entryPoints(text) },
          })),
        };
  if (!sources.length) return undefined;
  const merge = (field: keyof Fields): MetadataField => {
    const legacy = usesPbr ? (config[field] ?? script[field]) : overlay(script[field], config[field]);
    const declared = wheel ? built[field] : preferProject(pyproject[field], legacy);
    if (field !== "name" && field !== "version") return withDefault(declared, DEFAULTS[field] ?? null);
    // An sdist records what its build worked out. Its other fields may be for one platform only.
    if (declared && declared.kind !== "unknown" && !isEmpty(declared)) return declared;
    return (
      built[field] ??
      (declared?.kind === "unknown"
        ? declared
        : { kind: "unknown", reason: `no ${field} is declared, so a plug-in may work it out` })
    );
  };
  return { folder: path, sources, fields: Object.fromEntries(FIELDS.map((field) => [field, merge(field)])) };
}

function isEmptyValue(value: Json): boolean {
  return !value || (typeof value === "object" && Object.keys(value).length === 0);
}

function isEmpty(field: MetadataField): boolean {
  return field.kind === "known" && isEmptyValue(field.value);
}

/** Old versions of setuptools still take what `[project]` leaves out from the other files. */
function preferProject(
  project: MetadataField | undefined,
  legacy: MetadataField | undefined,
): MetadataField | undefined {
  const isDisputed =
    project?.kind === "known" && project.value === null && legacy?.kind === "known" && !isEmpty(legacy);
  return isDisputed
    ? {
        location: legacy.location,
        kind: "unknown",
        reason: "it is not in [project], so whether it counts depends on the version of setuptools",
      }
    : (project ?? legacy);
}

/** `setup.cfg` fills what `setup()` leaves empty. */
function overlay(script: MetadataField | undefined, config: MetadataField | undefined): MetadataField | undefined {
  if (!script || (config && isEmpty(script))) return config;
  if (script.kind !== "conditional" || !config || !script.alternatives.some(({ value }) => isEmptyValue(value)))
    return script;
  if (config.kind !== "known") return config;
  return {
    ...script,
    alternatives: script.alternatives.map((each) =>
      isEmptyValue(each.value) ? { ...each, value: config.value } : each,
    ),
  };
}

function withDefault(field: MetadataField | undefined, otherwise: Json): MetadataField {
  if (field?.kind !== "conditional") return field ?? { kind: "known", value: otherwise };
  return {
    ...field,
    alternatives: field.alternatives.map(({ condition, value }) => ({ condition, value: value ?? otherwise })),
  };
}

const OTHER_SPELLINGS: Readonly<Record<string, string | undefined>> = {
  install_requires: "dependencies",
  python_requires: "requires-python",
  extras_require: "optional-dependencies",
};

/** Points each field that has no location at the first line that starts with its key. */
function located(fields: Fields, path: string, text: string): Fields {
  const lines = LineMap.of(text);
  return Object.fromEntries(
    Object.entries(fields).map(([name, field]) => {
      const start = Math.max(
        0,
        text.search(new RegExp(`^(\\[\\w+\\.)?(${name}|${OTHER_SPELLINGS[name] ?? name})\\b`, "im")),
      );
      return [name, { location: { path, range: lines.range(start, start) }, ...field }];
    }),
  );
}
