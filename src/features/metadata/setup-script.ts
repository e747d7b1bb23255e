/**
 * Reads the arguments of `setup()` by evaluating `setup.py` up to that call.
 *
 * A field that is unknown because of a condition is tried again under each outcome of that condition alone, and so on.
 * That gives the smallest tree of conditions which the field really depends on.
 */
import { remember } from "../../base/collections";
import type { Alternative, Json, MetadataField } from "../../base/extracts";
import { MAX_EAGER_SETUP_IMPORTS, MAX_SETUP_RUNS } from "../../base/limits";
import type { SourceFile } from "../../index/source-file";
import type { Model } from "../../interpret/builtins";
import { describeFailure, Evaluator, type Condition } from "../../interpret/evaluator";
import { pathText } from "../../interpret/project-files";
import {
  asString,
  hashKey,
  is,
  iterate,
  list,
  Raised,
  take,
  unsure,
  type Args,
  type Value,
} from "../../interpret/values";
import { Kind } from "../../ir/kinds";
import {
  attemptField,
  entryPoints,
  FIELDS,
  isTable,
  mapTable,
  plainJson,
  requirementLines,
  type Fields,
  type ProjectFolder,
} from "./fields";
import { versionsUnder } from "./versions";

type FieldName = (typeof FIELDS)[number];

interface Run {
  readonly conditions: ReadonlyMap<string, Condition>;
  /** The arguments of `setup()`, or why they are not known. */
  readonly outcome: Args | string;
  /** The script ends before it calls `setup()`. */
  readonly ends: boolean;
}

class ReachedSetup {
  constructor(readonly args: Args) {}
}

/** The functions that take the arguments of `setup()` and hand them on to it. */
const SETUP_FUNCTIONS = [
  "setuptools.setup",
  "distutils.core.setup",
  "numpy.distutils.core.setup",
  "skbuild.setup",
  "cx_Freeze.setup",
];
/** Past this many conditions, one unknown outcome ends the search for known ones. */
const MOST_CONDITIONS_BESIDE_UNKNOWN = 2;
const SETUP_CALL = /^(?:\w*(?:setuptools|core|skbuild|cx_Freeze)\.)?setup$/;
/** Keywords by which a plug-in works fields out. */
const PLUG_INS: Partial<Record<FieldName, RegExp>> = {
  name: /^configuration$/,
  version: /^(pbr|d2to1|configuration|setuptools_git_versioning|vcversioner|(?!cmake_).+version.*|version.+)$/,
  packages: /^configuration$/,
  py_modules: /^configuration$/,
  scripts: /^configuration$/,
  install_requires: /^(pbr|d2to1)$/,
};

export function readSetupScript(folder: ProjectFolder, file: SourceFile): Fields {
  const runs = new Map<string, Run>();
  const explore = (field: FieldName, assumed: readonly (readonly [Condition, boolean])[]): Alternative[] | string => {
    const assumptions = new Map(assumed.map(([{ key }, outcome]) => [key, outcome]));
    const id = JSON.stringify([...assumptions]);
    const versions = versionsUnder(assumed.map(([{ text }, outcome]) => [text, outcome]));
    if (!versions.length) return [];
    if (!runs.has(id) && runs.size >= MAX_SETUP_RUNS) return "it depends on too many conditions";
    const { conditions, outcome, ends } = remember(runs, id, () => run(folder, file, assumptions));
    if (ends && assumed.length) return [];
    const found =
      typeof outcome === "string"
        ? { kind: "unknown" as const, reason: outcome }
        : attemptField(() => readField(field, outcome));
    if (found?.kind !== "unknown") return [{ condition: "", value: found?.kind === "known" ? found.value : null }];
    const condition = conditions.get(found.reason);
    // The evaluator is Python 3, so what it cannot do for Python 2 alone says nothing against the rest.
    if (!condition && versions.every(([major]) => major === 2)) return [];
    if (!condition || assumptions.has(condition.key))
      return / at versioneer\.py:/.test(found.reason) ? "Versioneer works it out from version control" : found.reason;
    const goesOn = assumed.length < MOST_CONDITIONS_BESIDE_UNKNOWN;
    const whenTrue = explore(field, [...assumed, [condition, true]]);
    const whenFalse =
      typeof whenTrue === "string" && !goesOn ? whenTrue : explore(field, [...assumed, [condition, false]]);
    const [ifTrue, ifFalse] = [whenTrue, whenFalse].map((each): Alternative[] =>
      typeof each === "string" ? [{ condition: "", value: null, unknown: each }] : each,
    );
    const reasons = [...ifTrue, ...ifFalse].map((each) => each.unknown);
    if (reasons.length > 0 && reasons.every((each) => each !== undefined)) return reasons[0];
    if (!ifTrue.length || !ifFalse.length || JSON.stringify(ifTrue) === JSON.stringify(ifFalse))
      return ifTrue.length ? ifTrue : ifFalse;
    return [...under(condition.text, ifTrue), ...under(`not (${condition.text})`, ifFalse)];
  };
  const fields: Fields = {};
  for (const field of FIELDS) {
    const found = toField(explore(field, []));
    const keyword = file.facts.mentions(field).find((node) => file.facts.kind(node) === Kind.Keyword);
    if (found)
      fields[field] = { ...found, location: { path: file.path, range: file.range(keyword ?? file.facts.child(0, 0)) } };
  }
  return fields;
}

function under(text: string, alternatives: readonly Alternative[]): Alternative[] {
  const bracketed = (part: string): string => (/ or /.test(part) && !part.startsWith("not (") ? `(${part})` : part);
  return alternatives.map(({ condition, ...rest }) => ({
    condition: condition ? `${bracketed(text)} and ${condition}` : bracketed(text),
    ...rest,
  }));
}

function toField(found: Alternative[] | string): MetadataField | undefined {
  if (typeof found === "string" || !found.length)
    return { kind: "unknown", reason: String(found) || "setup() is never reached" };
  const reason = found.find((each) => each.unknown)?.unknown;
  if (reason) return { kind: "unknown", reason, alternatives: found };
  if (found.length > 1) return { kind: "conditional", alternatives: found };
  return found[0].value === null ? undefined : { kind: "known", value: found[0].value };
}

function readField(field: FieldName, { keywords, rest }: Args): Json | undefined {
  const plugIn = [...keywords].find(([key, value]) => PLUG_INS[field]?.test(key) && value !== false && value !== null);
  if (plugIn) unsure(`a plug-in works it out (${plugIn[0]})`);
  const options = keywords.get("options");
  if (field === "version" && is(options, "dict") && options.entries.has(hashKey("egg_info")))
    unsure("the options of egg_info may add a tag to it");
  const given = (field === "license" ? keywords.get("license_expression") : undefined) ?? keywords.get(field);
  if (given === undefined) return rest && unsure(rest.reason);
  const value = plainJson(given);
  if (value === null) return undefined;
  switch (field) {
    case "version":
      return typeof value === "object"
        ? unsure("the version is no string")
        : typeof given === "number"
          ? String(given) + (Number.isInteger(given) ? ".0" : "")
          : String(value);
    case "install_requires":
    case "setup_requires":
      return is(given, "dict") ? unsure("the requirements are a dict") : requirementLines(value);
    case "extras_require":
      return isTable(value) ? mapTable(value, requirementLines) : unsure("the extras are no dict");
    case "entry_points":
      return entryPoints(value);
    default:
      return value;
  }
}

function run(folder: ProjectFolder, file: SourceFile, assumptions: ReadonlyMap<string, boolean>): Run {
  const setup: Model = (args) => {
    throw new ReachedSetup(args);
  };
  const finder =
    (namespaces: boolean): Model =>
    (args) => {
      const [where = ".", exclude, include] = take(args, "where", "exclude", "include");
      const patterns = (given: Value | undefined, otherwise: string[]): string[] =>
        given === undefined ? otherwise : iterate(given, true).map(asString);
      return list(folder.findPackages(pathText(where), patterns(include, ["*"]), patterns(exclude, []), namespaces));
    };
  const models = {
    ...Object.fromEntries(SETUP_FUNCTIONS.map((name) => [name, setup])),
    "setuptools.find_packages": finder(false),
    "setuptools.find_namespace_packages": finder(true),
  };
  const evaluator = new Evaluator(folder.names, {
    files: folder.freshFiles(),
    eagerImports: MAX_EAGER_SETUP_IMPORTS,
    installed: /^(setuptools|distutils)\b/,
    models,
    assumptions,
  });
  let outcome: Run["outcome"] = file.facts.errors.length
    ? "setup.py has a syntax error"
    : "setup.py does not call setup()";
  let ends = false;
  try {
    Evaluator.limited(() => evaluator.runModule(evaluator.importer.create(file, "__main__").scope));
  } catch (error) {
    outcome = error instanceof ReachedSetup ? error.args : `setup.py stops: ${describeFailure(error)}`;
    ends = error instanceof Raised;
  }
  // An earlier call of setup() may lie in code that was not run.
  const [, skipped] = [...evaluator.invalidator.skippedCalls].find(([name]) => SETUP_CALL.test(name)) ?? [];
  return { conditions: evaluator.conditions, outcome: skipped ?? outcome, ends: ends && skipped === undefined };
}
