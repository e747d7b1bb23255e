/** The settings in force for a file: the editor's or the command's, under `[tool.pyglass]` of the nearest `pyproject.toml`. */
import { remember } from "../../base/collections";
import type { Diagnostic, SafetySettings, Severity } from "../../base/effects";
import { baseName, childOf, isInside, parentOf, resolvePath } from "../../base/paths";
import { LineMap, type Range } from "../../base/positions";
import { ANY_TARGET, isPlatform, parseVersion, type Target } from "../../base/target";
import { toolLoading } from "../../index/loaders";
import type { Project } from "../../index/project";
import type { Entries } from "../../knowledge/entries";
import { Baselines } from "../baseline/baselines";
import { declaredTarget } from "./declared-target";
import { matcher, matchesNoFile } from "./globs";
import { type KeyPath, keyRanges } from "./key-ranges";
import { BadToml, parseToml } from "./toml";
import { isTable, type Table, validate, type Validated } from "./validation";

const CONFIGURATION_FILE = "pyproject.toml";

const IN_ARCHIVE = /\.(?:whl|zip|egg|pyz|tar|tar\.gz|tgz)\//i;
const IN_NOTEBOOK = /\.ipynb\b/i;

export interface Configuration {
  readonly severity: Readonly<Record<string, Severity | "off" | undefined>>;
  /** It is meant to be run, or a tool loads it by its place, so that effects are no fault. */
  readonly isScript: boolean;
  /** The project's own settings and comments do not count. */
  readonly isIsolated: boolean;
  /** The same object for all files that have the same entries. */
  readonly knowledge: Entries | undefined;
  /** Likewise the same object. */
  readonly frameworks: Table | undefined;
  readonly keep: readonly string[];
  readonly require: readonly string[];
  readonly definitionsOnly: boolean;
  /** The path of the baseline. */
  readonly baseline: string | undefined;
  /** The same object for all files that have the same target. */
  readonly target: Target;
}

interface Layer extends Validated {
  readonly folder: string;
  readonly text: string;
  readonly knowledge: Entries | undefined;
  readonly syntaxError?: BadToml;
}

export class Configurations {
  readonly baselines: Baselines;
  private readonly layers = new Map<string, Layer | undefined>();
  private readonly problems = new Map<Layer, readonly Diagnostic[]>();
  private readonly declarations = new Map<string, Target>();
  private readonly targets = new Map<string, Target>();
  private readonly given: SafetySettings;
  private readonly isolated: boolean;
  private readonly givenBaseline: SafetySettings["baseline"];

  constructor(
    private readonly project: Project,
    { isolated = false, baseline, ...given }: SafetySettings,
  ) {
    this.baselines = new Baselines(project);
    this.isolated = isolated;
    this.givenBaseline = baseline;
    this.given = validate(given as Table).settings;
  }

  of(path: string): Configuration {
    const layer = this.nearest(path);
    const root = this.project.rootOf(path) ?? parentOf(path);
    const sources = [{ folder: root, settings: this.given }, ...(layer ? [layer] : [])];
    const matches = (globs: readonly string[] | undefined, folder: string): boolean =>
      Boolean(globs?.some((glob) => matcher(glob, folder)(path)));
    const rules = sources.flatMap(({ folder, settings }) =>
      (settings.contracts ?? []).filter((rule) => matches(rule.files, folder)),
    );
    return {
      severity: { ...this.given.severity, ...layer?.settings.severity },
      isScript:
        this.isScriptByNature(path) || sources.some(({ folder, settings }) => matches(settings.scripts, folder)),
      isIsolated: this.isIsolated(path),
      knowledge: layer?.knowledge ?? nonEmpty(this.given.knowledge),
      frameworks: [layer?.settings.frameworks, this.given.frameworks].find(
        (each) => each && Object.keys(each).length > 0,
      ),
      keep: sources.flatMap(({ settings }) => settings.keep ?? []),
      require: [...new Set(rules.flatMap((rule) => rule.require ?? []))],
      definitionsOnly: rules.some((rule) => rule.definitionsOnly),
      baseline: (this.givenBaseline ?? (layer && baselineOf(layer))) || undefined,
      target: this.targetOf(path),
    };
  }

  /** What is wrong with a `pyproject.toml`. */
  problemsIn(path: string): readonly Diagnostic[] {
    return baseName(path) === CONFIGURATION_FILE ? this.problemsOf(this.layer(parentOf(path))) : [];
  }

  /** What is wrong with the `pyproject.toml` that applies to a file. */
  problemsFor(path: string): readonly Diagnostic[] {
    return this.problemsOf(this.nearest(path));
  }

  /** A library runs on the Python of the project that imports it. Untrusted code cannot declare a branch away. */
  private targetOf(path: string): Target {
    const { project, given } = this;
    const home = project.isInLibrary(path) && project.roots.length ? childOf(project.roots[0], baseName(path)) : path;
    const chosen = this.nearest(home)?.settings;
    const declared = this.isIsolated(home) ? ANY_TARGET : this.declared(parentOf(home));
    const version = parseVersion(given.python ?? chosen?.python ?? "");
    const target: Target = {
      platform: [given.platform, chosen?.platform, declared.platform].find(isPlatform),
      python: version === undefined ? declared.python : [version, version],
    };
    return remember(this.targets, JSON.stringify(target), () => target);
  }

  private declared(folder: string): Target {
    return remember(this.declarations, folder, () => {
      const isTop = folder === parentOf(folder) || this.project.files.stat(childOf(folder, ".git"));
      return declaredTarget(this.project, folder) ?? (isTop ? ANY_TARGET : this.declared(parentOf(folder)));
    });
  }

  private isScriptByNature(path: string): boolean {
    const { project } = this;
    const file = project.file(path);
    return IN_NOTEBOOK.test(path) || (file !== undefined && toolLoading(project, file) !== undefined);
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

  /** Every folder is asked after each edit, and to fail at reading a file costs far more than a look at a listing. */
  private textIn(folder: string): string | undefined {
    const { project } = this;
    const isListed = project.rootOf(folder) === undefined || project.entries(folder).has(CONFIGURATION_FILE);
    return isListed ? project.text(childOf(folder, CONFIGURATION_FILE)) : undefined;
  }

  private layer(folder: string): Layer | undefined {
    return remember(this.layers, folder, () => {
      const text = this.textIn(folder);
      if (!text?.includes("pyglass")) return undefined;
      let table: unknown = {};
      let syntaxError: BadToml | undefined;
      try {
        const { tool } = parseToml(text) as Table;
        table = isTable(tool) ? tool.pyglass : undefined;
      } catch (error) {
        if (!(error instanceof BadToml)) throw error;
        syntaxError = error;
      }
      if (table === undefined) return undefined;
      const found = isTable(table)
        ? validate(table)
        : { settings: {}, globs: [], mistakes: [{ at: [], message: "it must be a table" }] };
      const own = nonEmpty(found.settings.knowledge);
      return { ...found, folder, text, syntaxError, knowledge: own && nonEmpty({ ...this.given.knowledge, ...own }) };
    });
  }

  /** Worked out only when asked for, since it may search the disk. */
  private problemsOf(layer: Layer | undefined): readonly Diagnostic[] {
    return layer ? remember(this.problems, layer, () => this.findProblems(layer)) : [];
  }

  private findProblems(layer: Layer): Diagnostic[] {
    const { folder, text, settings, mistakes, globs, syntaxError } = layer;
    const chosen = { ...this.given.severity, ...settings.severity };
    const path = childOf(folder, CONFIGURATION_FILE);
    const problems: Diagnostic[] = [];
    const report = (severity: Severity | "off", range: Range, message: string): void => {
      if (severity === "off") return;
      problems.push({
        path,
        range,
        code: "bad-configuration",
        severity,
        message,
        category: null,
        chain: [],
        fixable: false,
      });
    };
    let ranges: ReturnType<typeof keyRanges> | undefined;
    const rangeOf = (at: KeyPath): Range => (ranges ??= keyRanges(text))(["tool", "pyglass", ...at]);
    const error = chosen["bad-configuration"] ?? "error";
    if (syntaxError) {
      const { line, message } = syntaxError;
      const character = LineMap.of(text).lineText(text, line).length;
      report(error, { start: { line, character: 0 }, end: { line, character } }, message);
    }
    for (const { at, message } of mistakes) report(error, rangeOf(at), `[tool.pyglass]: ${message}`);
    const baseline = this.givenBaseline === undefined ? baselineOf(layer) : undefined;
    const problem = baseline && this.baselines.at(baseline).problem;
    if (problem)
      report(error, rangeOf(["baseline"]), `[tool.pyglass]: the baseline "${settings.baseline}": ${problem}`);
    for (const { at, glob } of globs) {
      if (!matchesNoFile(this.project, glob, folder)) continue;
      const isFolder = this.project.files.stat(resolvePath(folder, glob))?.kind === "folder";
      const advice = isFolder ? `; for those in the folder, write "${childOf(glob, "**")}"` : "";
      report(noteSeverity(chosen), rangeOf(at), `[tool.pyglass]: "${glob}" matches no file${advice}`);
    }
    return problems.sort((left, right) => left.range.start.line - right.range.start.line);
  }
}

function baselineOf({ folder, settings }: Layer): string | undefined {
  return settings.baseline ? resolvePath(folder, settings.baseline) : undefined;
}

function nonEmpty(entries: Table | undefined): Entries | undefined {
  return entries && Object.keys(entries).length ? (entries as Entries) : undefined;
}

/** A mistake that changes nothing is only a note, however loud the settings make the errors. */
export function noteSeverity(settings: Configuration["severity"]): Severity | "off" {
  const chosen = settings["bad-configuration"];
  return chosen === "off" || chosen === "hint" ? chosen : "information";
}
