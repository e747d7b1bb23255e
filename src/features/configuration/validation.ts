/** Tells the sound settings from the mistaken ones. */
import { CATEGORIES, CODES, type ContractRule, type SafetySettings, SEVERITIES } from "../../base/effects";
import { isPlatform, parseVersion, PLATFORMS } from "../../base/target";
import { entryProblem } from "../../knowledge/entries";
import { frameworkProblem } from "../../knowledge/framework-rules";
import { requirementProblem } from "../contracts/requirement";
import type { KeyPath } from "./key-ranges";

export const SEVERITY_KEYS: readonly string[] = [...CATEGORIES, "script-call", ...CODES];
const LEVELS: readonly unknown[] = [...SEVERITIES, "off"];

export type Table = Readonly<Record<string, unknown>>;

export interface Mistake {
  readonly at: KeyPath;
  readonly message: string;
}

export interface Validated {
  /** What is sound. */
  readonly settings: SafetySettings;
  readonly mistakes: readonly Mistake[];
  /** The globs in `settings`, each with its place. */
  readonly globs: readonly { readonly at: KeyPath; readonly glob: string }[];
}

export const isTable = (value: unknown): value is Table =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isStrings = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((each) => typeof each === "string" && each !== "");

type Problem = string | false | undefined;

export function validate(table: Table): Validated {
  const { severity, scripts, knowledge, frameworks, keep, contracts, baseline, platform, python, ...others } = table;
  const mistakes: Mistake[] = [];
  const globs: Validated["globs"][number][] = [];
  const sound = (at: KeyPath, problem: Problem, name = at.findLast((step) => typeof step === "string")): boolean => {
    if (problem) mistakes.push({ at, message: `"${name}" ${problem}` });
    return !problem;
  };
  const entries = (key: string, table: unknown, problemOf: (key: string, value: unknown) => Problem): Table =>
    table === undefined || !sound([key], !isTable(table) && "must be a table")
      ? {}
      : Object.fromEntries(
          Object.entries(table as Table).filter(([name, value]) => sound([key, name], problemOf(name, value))),
        );
  const noted = (at: KeyPath, list: string[]): string[] => {
    list.forEach((glob, index) => globs.push({ at: [...at, index], glob }));
    return list;
  };
  const contract = (rule: unknown, index: number): ContractRule[] => {
    const at = ["contracts", index];
    const {
      files,
      require = [],
      definitionsOnly,
      "definitions-only": dashed,
      ...rest
    } = isTable(rule) ? rule : ({} as Table);
    const only = dashed ?? definitionsOnly ?? false;
    for (const key of Object.keys(rest))
      sound([...at, key], "is no part of a contract; the parts are files, require and definitions-only");
    const checks = [
      sound([...at, "files"], !isStrings(files) && 'needs "files", a list of globs', "contracts"),
      sound([...at, "require"], !isStrings(require) && 'must be a list such as ["execute(job)"]'),
      ...(isStrings(require) ? require : []).map((each, item) =>
        sound([...at, "require", item], requirementProblem(each), each),
      ),
      sound(
        [...at, dashed === undefined ? "definitionsOnly" : "definitions-only"],
        typeof only !== "boolean" && "must be true or false",
      ),
    ];
    if (!checks.every(Boolean)) return [];
    return [
      {
        files: noted([...at, "files"], files as string[]),
        require: require as string[],
        definitionsOnly: only === true,
      },
    ];
  };

  for (const key of Object.keys(others))
    sound(
      [key],
      "is no setting; the settings are severity, scripts, knowledge, frameworks, keep, contracts, baseline, platform and python",
    );
  const hasScripts = scripts !== undefined && sound(["scripts"], !isStrings(scripts) && "must be a list of globs");
  const hasRules =
    contracts !== undefined &&
    sound(["contracts"], !Array.isArray(contracts) && "must be a list of tables: [[tool.pyglass.contracts]]");
  const text = (key: string, value: unknown, isSound: (text: string) => boolean, wanted: string): string | undefined =>
    value !== undefined && value !== "" && sound([key], !(typeof value === "string" && isSound(value)) && wanted)
      ? (value as string)
      : undefined;
  const settings = {
    severity: entries("severity", severity, (key, level) =>
      !SEVERITY_KEYS.includes(key)
        ? `is no category or code; there are ${SEVERITY_KEYS.join(", ")}`
        : !LEVELS.includes(level) && `must be one of ${LEVELS.join(", ")}, not ${JSON.stringify(level)}`,
    ) as SafetySettings["severity"],
    scripts: hasScripts ? noted(["scripts"], scripts as string[]) : [],
    knowledge: entries("knowledge", knowledge, entryProblem),
    frameworks: entries("frameworks", frameworks, (_, table) => frameworkProblem(table)),
    keep:
      keep !== undefined && sound(["keep"], !isStrings(keep) && 'must be a list such as ["shop.api.*"]')
        ? (keep as string[])
        : [],
    contracts: hasRules ? (contracts as unknown[]).flatMap(contract) : [],
    baseline:
      baseline !== undefined && sound(["baseline"], !isStrings([baseline]) && "must be the path of a file")
        ? (baseline as string)
        : undefined,
    platform: text("platform", platform, isPlatform, `must be one of ${PLATFORMS.join(", ")}`),
    python: text("python", python, (each) => parseVersion(each) !== undefined, 'must be a version such as "3.12"'),
  };
  return { settings, mistakes, globs };
}
