/** The settings in force for a file: the editor's or the command's, under `[tool.pyglass]` of the nearest `pyproject.toml`. */
import picomatch from "picomatch";
import { remember } from "../../base/collections";
import {
  CATEGORIES,
  CODES,
  SEVERITIES,
  type ContractRule,
  type Diagnostic,
  type SafetySettings,
  type Severity,
} from "../../base/effects";
import { baseName, childOf, isInside, parentOf, relativeTo } from "../../base/paths";
import { LineMap } from "../../base/positions";
import type { Project } from "../../index/project";
import { entryProblem, type Entries } from "../../knowledge/entries";
import { requirementProblem } from "../contracts/requirement";
import { BadToml, parseToml } from "./toml";

const CONFIGURATION_FILE = "pyproject.toml";

const SEVERITY_KEYS: readonly string[] = [...CATEGORIES, "script-call", ...CODES];
const LEVELS: readonly unknown[] = [...SEVERITIES, "off"];
const IN_ARCHIVE = /\.(?:whl|zip|egg|pyz|tar|tar\.gz|tgz)\//i;
const SCRIPTS_BY_NATURE = /(?:^|\/)(?:__main__|setup|conftest)\.py$|\.(?:ipynb|IPYNB)\b/;

export interface Configuration {
  readonly severity: Readonly<Record<string, Severity | "off" | undefined>>;
  /** It is meant to be run, so that effects are no fault. */
  readonly isScript: boolean;
  /** The project's own settings and comments do not count. */
  readonly isIsolated: boolean;
  /** The same object for all files that have the same entries. */
  readonly knowledge: Entries | undefined;
  readonly require: readonly string[];
  readonly definitionsOnly: boolean;
}

interface Layer {
  readonly folder: string;
  readonly settings: SafetySettings;
  readonly knowledge: Entries | undefined;
  readonly problems: readonly Diagnostic[];
}

type Table = Readonly<Record<string, unknown>>;
const isTable = (value: unknown): value is Table =>
  typeof value === "object" && value !== null && !Array.isArray(value);
const isStrings = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((each) => typeof each === "string" && each !== "");

export class Configurations {
  private readonly layers = new Map<string, Layer | undefined>();
  private readonly given: SafetySettings;
  private readonly isolated: boolean;

  constructor(
    private readonly project: Project,
    { isolated = false, ...given }: SafetySettings,
  ) {
    this.isolated = isolated;
    this.given = validate(given as Table, () => undefined);
  }

  of(path: string): Configuration {
    const layer = this.nearest(path);
    const root = this.project.rootOf(path) ?? parentOf(path);
    const sources = [{ folder: root, settings: this.given }, ...(layer ? [layer] : [])];
    const matches = (globs: readonly string[] | undefined, folder: string): boolean =>
      Boolean(globs?.some((glob) => glob === "**" || picomatch.isMatch(relativeTo(path, folder), glob, { dot: true })));
    const rules = sources.flatMap(({ folder, settings }) =>
      (settings.contracts ?? []).filter((rule) => matches(rule.files, folder)),
    );
    return {
      severity: { ...this.given.severity, ...layer?.settings.severity },
      isScript:
        SCRIPTS_BY_NATURE.test(path) || sources.some(({ folder, settings }) => matches(settings.scripts, folder)),
      isIsolated: this.isIsolated(path),
      knowledge: layer?.knowledge ?? nonEmpty(this.given.knowledge),
      require: [...new Set(rules.flatMap((rule) => rule.require ?? []))],
      definitionsOnly: rules.some((rule) => rule.definitionsOnly),
    };
  }

  /** What is wrong with a `pyproject.toml`. */
  problemsIn(path: string): readonly Diagnostic[] {
    return baseName(path) === CONFIGURATION_FILE ? (this.layer(parentOf(path))?.problems ?? []) : [];
  }

  /** What is wrong with the `pyproject.toml` that applies to a file. */
  problemsFor(path: string): readonly Diagnostic[] {
    return this.nearest(path)?.problems ?? [];
  }

  private isIsolated(path: string): boolean {
    return this.isolated || IN_ARCHIVE.test(path);
  }

  /** The search goes on above the root, so that checking one folder of a project gives what checking all does. */
  private nearest(path: string): Layer | undefined {
    if (this.isIsolated(path)) return undefined;
    for (let folder = parentOf(path); ; folder = parentOf(folder)) {
      const layer = this.layer(folder);
      const endsProject =
        isInside(this.project.rootOf(path) ?? path, folder) && this.project.files.stat(childOf(folder, ".git"));
      if (layer || endsProject || folder === parentOf(folder)) return layer;
    }
  }

  private layer(folder: string): Layer | undefined {
    return remember(this.layers, folder, () => {
      const path = childOf(folder, CONFIGURATION_FILE);
      const text = this.project.text(path);
      if (!text?.includes("pyglass")) return undefined;
      const lines = LineMap.of(text);
      const problems: Diagnostic[] = [];
      const report = (message: string, line: number): void => {
        const range = { start: { line, character: 0 }, end: { line, character: lines.lineText(text, line).length } };
        problems.push({
          path,
          range,
          code: "bad-configuration",
          severity: "error",
          message,
          category: null,
          chain: [],
          fixable: false,
        });
      };
      let table: unknown = {};
      try {
        const { tool } = parseToml(text) as Table;
        table = isTable(tool) ? tool.pyglass : undefined;
      } catch (error) {
        if (!(error instanceof BadToml)) throw error;
        report(error.message, error.line);
      }
      if (table === undefined) return undefined;
      const header = Math.max(0, text.indexOf("tool.pyglass"));
      if (!isTable(table)) report("[tool.pyglass] must be a table", lines.line(header));
      const settings = validate(isTable(table) ? table : {}, (key, problem) =>
        report(`[tool.pyglass]: "${key}" ${problem}`, lines.line(Math.max(header, text.indexOf(key, header)))),
      );
      return {
        folder,
        settings,
        problems,
        knowledge: nonEmpty(settings.knowledge) && nonEmpty({ ...this.given.knowledge, ...settings.knowledge }),
      };
    });
  }
}

function nonEmpty(entries: Table | undefined): Entries | undefined {
  return entries && Object.keys(entries).length ? (entries as Entries) : undefined;
}

type Report = (key: string, problem: string) => void;

/** Keeps what is sound, and reports the rest. */
function validate({ severity, scripts, knowledge, contracts, ...others }: Table, report: Report): SafetySettings {
  const sound = (key: string, problem: string | false | undefined): boolean =>
    problem ? (report(key, problem), false) : true;
  const entries = (
    key: string,
    table: unknown,
    problemOf: (key: string, value: unknown) => string | false | undefined,
  ): Table =>
    table === undefined || !sound(key, !isTable(table) && "must be a table")
      ? {}
      : Object.fromEntries(
          Object.entries(table as Table).filter(([name, value]) => sound(name, problemOf(name, value))),
        );
  for (const key of Object.keys(others))
    report(key, "is no setting; the settings are severity, scripts, knowledge and contracts");
  const hasRules =
    contracts !== undefined &&
    sound("contracts", !Array.isArray(contracts) && "must be a list of tables: [[tool.pyglass.contracts]]");
  return {
    severity: entries("severity", severity, (key, level) =>
      !SEVERITY_KEYS.includes(key)
        ? `is no category or code; there are ${SEVERITY_KEYS.join(", ")}`
        : !LEVELS.includes(level) && `must be one of ${LEVELS.join(", ")}, not ${JSON.stringify(level)}`,
    ) as SafetySettings["severity"],
    scripts:
      scripts !== undefined && sound("scripts", !isStrings(scripts) && "must be a list of globs")
        ? (scripts as string[])
        : [],
    knowledge: entries("knowledge", knowledge, entryProblem),
    contracts: (hasRules ? (contracts as unknown[]) : []).flatMap((rule): ContractRule[] => {
      const {
        files,
        require = [],
        definitionsOnly,
        "definitions-only": only = definitionsOnly,
        ...rest
      } = isTable(rule) ? rule : ({} as Table);
      for (const key of Object.keys(rest))
        report(key, "is no part of a contract; the parts are files, require and definitions-only");
      const isSound =
        sound("contracts", !isStrings(files) && 'needs "files", a list of globs') &&
        sound("require", !isStrings(require) && 'must be a list such as ["execute(job)"]') &&
        (require as string[]).every((each) => sound(each, requirementProblem(each))) &&
        sound("definitions-only", typeof (only ?? false) !== "boolean" && "must be true or false");
      return isSound
        ? [{ files: files as string[], require: require as string[], definitionsOnly: only === true }]
        : [];
    }),
  };
}
