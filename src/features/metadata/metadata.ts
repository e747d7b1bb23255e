/** A project's metadata, merged as setuptools does: `[project]` wins over `setup()`, and that over `setup.cfg`. */
import { BadInput, describeError } from "../../base/errors";
import type { Alternative, Json, MetadataField, PackageMetadata } from "../../base/extracts";
import { childOf } from "../../base/paths";
import { LineMap } from "../../base/positions";
import { parseIni } from "../../interpret/ini";
import { Kind } from "../../ir/kinds";
import type { Names } from "../../names/names";
import { parseToml } from "../configuration/toml";
import { withMarkersOfKeys, withTags, withValidValues } from "./as-built";
import { readBuiltMetadata } from "./built";
import { entryPoints, FIELDS, ProjectFolder, tableAt, type Fields, type Table } from "./fields";
import { readPbr } from "./pbr";
import { readPyproject, usesSetuptools, versionPlugIn } from "./pyproject";
import { readSetupConfig } from "./setup-config";
import { readSetupScript } from "./setup-script";

const DEFAULTS: Partial<Record<keyof Fields, Json>> = {
  install_requires: [],
  setup_requires: [],
  extras_require: {},
  entry_points: {},
};

/** A string such as `":python_version < '3'"`, which as a key of `extras_require` adds to `install_requires`. */
const MARKER_KEY = /["']:[ (]*(?:python_|sys[._]|os[._]name|platform[._]|implementation_|["'{%])/;

export function readMetadata(names: Names, path: string): PackageMetadata | undefined {
  const { project } = names;
  const folder = new ProjectFolder(names, path);
  const sources: string[] = [];
  /** A file that cannot be read may have declared anything. */
  const read = (name: string, reader: (text: string, source: string) => Fields): Fields => {
    const source = childOf(path, name);
    // A wheel may pack a setup.py or a pyproject.toml, which no installer reads.
    if (project.files.archiveAt?.(path) === "wheel" && !/\.dist-info\//.test(name)) return {};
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
  let plugIn: string | undefined;
  let eggInfo: Table = {};
  const pyproject = read("pyproject.toml", (text) => {
    const root = parseToml(text);
    hasSetuptools = usesSetuptools(folder, root);
    plugIn = versionPlugIn(root);
    eggInfo = (hasSetuptools && tableAt(root, "tool", "distutils", "egg_info")) || {};
    return readPyproject(folder, root);
  });
  let usesPbr = false as boolean;
  let hasMarkerKey = false;
  const script = !hasSetuptools
    ? {}
    : read("setup.py", (text, source) => {
        hasMarkerKey = MARKER_KEY.test(text);
        const file = project.file(source);
        if (!file)
          throw new BadInput(project.skipped.find((each) => each.path === source)?.reason ?? "it cannot be read");
        usesPbr = file.facts
          .mentions("pbr")
          .some(
            (node) => file.facts.kind(node) === Kind.Keyword && file.facts.text(file.facts.operand(node)) === "True",
          );
        return readSetupScript(folder, file);
      });
  const config = hasSetuptools
    ? read("setup.cfg", (text) => {
        eggInfo = { ...Object.fromEntries(parseIni(text).get("egg_info") ?? []), ...eggInfo };
        return { ...readSetupConfig(folder, text), ...(usesPbr && readPbr(folder, text)) };
      })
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
    if (declared && declared.kind !== "unknown" && !isEmpty(declared))
      return field === "version" ? withTags(declared, eggInfo) : declared;
    const reason =
      field === "version" && plugIn
        ? `${plugIn} works it out from version control`
        : `no ${field} is declared, so a plug-in may work it out`;
    if (built[field] || declared?.kind !== "unknown") return built[field] ?? { kind: "unknown", reason };
    return field === "version" ? withTags(declared, eggInfo) : declared;
  };
  const merged = Object.fromEntries(FIELDS.map((field) => [field, merge(field)])) as Required<Fields>;
  const fields = withValidValues(withMarkersOfKeys(merged, hasMarkerKey));
  return { folder: path, sources, fields, ...(folder.versionModule && { versionModule: folder.versionModule }) };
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
  const isGap = ({ value, unknown }: Alternative): boolean => !unknown && isEmptyValue(value);
  if (script.kind === "known" || !config || !script.alternatives?.some(isGap)) return script;
  if (config.kind !== "known") return config;
  return {
    ...script,
    alternatives: script.alternatives.map((each) => (isGap(each) ? { ...each, value: config.value } : each)),
  };
}

function withDefault(field: MetadataField | undefined, otherwise: Json): MetadataField {
  if (!field || field.kind === "known" || !field.alternatives) return field ?? { kind: "known", value: otherwise };
  return {
    ...field,
    alternatives: field.alternatives.map((each) => (each.unknown ? each : { ...each, value: each.value ?? otherwise })),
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
