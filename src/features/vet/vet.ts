/** What runs of a package that nobody has called: on install, at every start of Python, and on import. */
import { unique } from "../../base/collections";
import type { SafetySettings } from "../../base/effects";
import type { PackageMetadata } from "../../base/extracts";
import { type PackageEffect, type PlugIn, type Stage, STAGE_WORDS, STAGES, type VetReport } from "../../base/packages";
import { baseName } from "../../base/paths";
import { count, listed } from "../../base/words";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import { isTestCode } from "../../graph/tests";
import { MODULE_NODE } from "../../ir/tree";
import { SCRIPT_GROUPS } from "../../knowledge/packaging";
import { EffectAnalysis } from "../analysis";
import { isWarning } from "../check/findings";
import { strings, tableAt, valuesOf } from "../metadata/fields";
import { readMetadata } from "../metadata/metadata";
import { PackageContents } from "./contents";
import { Install } from "./install";
import { loadStartup } from "./startup";
import { UnreadList } from "./unread";
import { type Scene, StageWalk } from "./walk";
import { GRAVE } from "./weights";

/** Of the settings only `knowledge` counts, and nothing of the package's own. */
export function* vet(
  analysis: Analysis,
  root: string,
  { knowledge }: SafetySettings,
  contents = new PackageContents(analysis.project, root, readMetadata(analysis.names, root)),
): Work<VetReport> {
  const { metadata } = contents;
  const unread = new UnreadList();
  const scene = { root, analysis, unread, effects: new EffectAnalysis(analysis, { knowledge, isolated: true }) };
  const [installing, starting, importing] = STAGES.map((stage) => new StageWalk(scene, stage));
  for (const each of contents.unread) unread.add(each);
  const install = new Install(scene, installing);
  if (!contents.isBuilt) yield* install.run(metadata);
  const startup = loadStartup(scene, contents, starting);
  yield* starting.drain();
  const modules = contents.modules.filter((path) => !install.starts.has(path) || isInPackage(analysis, path));
  const plugIns = plugInsOf(scene, metadata, modules);
  yield* importAll(scene, modules, plugIns, importing);
  const text = (field: string): string | null => {
    const found = metadata?.fields[field];
    return found?.kind === "known" && found.value !== null ? String(found.value as string) : null;
  };
  const found = {
    root,
    name: text("name"),
    version: text("version"),
    install: installing.recorder.effects,
    startup: starting.recorder.effects,
    import: importing.recorder.effects,
    starts: { install: [...install.starts], startup, import: modules },
    plugIns,
    unread: unread.all,
    notInstalled: contents.notInstalled.filter((path) => !install.starts.has(path)),
  };
  return { ...found, ...judge(found) };
}

function isInPackage({ names }: Analysis, path: string): boolean {
  const module = names.modules.of(path);
  return module.folders.length > 0 || names.modules.packagesAbove(module).length > 0;
}

/** First what importing the top-level names runs, then the other modules, and last the programs and tests that nothing imports. */
function* importAll(scene: Scene, paths: readonly string[], plugIns: readonly PlugIn[], walk: StageWalk): Work<void> {
  const { analysis } = scene;
  const { modules } = analysis.names;
  // No import statement can spell a name such as `run-tests`.
  const isProgram = (path: string): boolean =>
    !/^(?!__main__\.)\p{ID_Continue}+\.pyw?$/u.test(baseName(path)) || path.includes(".data/scripts/");
  const isTop = (path: string): boolean => modules.packagesAbove(modules.of(path)).length === 0 && !isProgram(path);
  const onlyFor = (path: string): string | undefined => {
    if (isTop(path) || plugIns.some((each) => each.path === path)) return undefined;
    if (isProgram(path)) return "a run as a program";
    const file = analysis.project.file(path);
    return file && isTestCode(analysis, file.place(MODULE_NODE)) ? "its own tests" : undefined;
  };
  for (const path of paths.filter(isTop)) walk.loadPath(path, { via: [], isOnFirstImport: true });
  yield* walk.drain();
  for (const path of paths) if (!onlyFor(path)) walk.loadPath(path, { via: [], isOnFirstImport: false });
  yield* walk.drain();
  for (const path of paths) walk.loadPath(path, { via: [], isOnFirstImport: false, onlyFor: onlyFor(path) });
  yield* walk.drain();
}

function plugInsOf(scene: Scene, metadata: PackageMetadata | undefined, paths: readonly string[]): PlugIn[] {
  const field = metadata?.fields.entry_points;
  const source = field?.location && scene.analysis.project.text(field.location.path);
  // Where `setup.py` cannot be evaluated every field is unknown, also one that it never gives.
  if (field?.kind === "unknown" && (source === undefined || /entry.points|\*\*/.test(source))) {
    const reason = `its entry points are not known: ${field.reason}`;
    scene.unread.add({ kind: "computed", path: field.location?.path ?? scene.root, reason });
  }
  const byName = new Map(paths.map((path) => [scene.analysis.names.modules.of(path).name, path]));
  const plugIns = valuesOf(field)
    .flatMap((table) => Object.entries(tableAt(table) ?? {}))
    .filter(([group]) => !SCRIPT_GROUPS.includes(group))
    .flatMap(([group, lines]) =>
      strings(lines).map((line): [string, PlugIn] => {
        const [name, target = ""] = line.split(/=(.*)/s).map((part) => part.trim());
        return [`${group} ${line}`, { group, name, target, path: byName.get(target.split(/[:\s[]/)[0]) }];
      }),
    );
  return [...new Map(plugIns).values()];
}

function judge(report: Omit<VetReport, "verdict" | "summary">): Pick<VetReport, "verdict" | "summary"> {
  const { unread, starts } = report;
  const warnings = (stage: Stage): PackageEffect[] => report[stage].filter(({ severity }) => isWarning(severity));
  const acting = STAGES.filter((stage) => warnings(stage).length > 0);
  const doubtful = STAGES.flatMap((stage) => report[stage]).filter(
    ({ category, severity }) => GRAVE.has(category) && severity === "information",
  );
  const decoded = unread.filter(({ kind }) => kind === "decoded").length;
  const told = (stage: Stage): string => {
    const all = warnings(stage);
    const kinds = unique(all.map(({ category }) => category)).slice(0, 3);
    const likeliest = kinds.map((kind) => all.filter(({ category }) => category === kind).map(({ does }) => does));
    const does = likeliest.map((some) => some.find((each) => !each.startsWith("may ")) ?? some[0]);
    return stage === "startup" && kinds.length === 1 && kinds[0] === "registration"
      ? `runs code ${STAGE_WORDS[stage]}`
      : `${listed(does.filter((_, at) => stage !== "startup" || kinds[at] !== "registration"))} ${STAGE_WORDS[stage]}`;
  };
  const summary = [
    acting.length > 0
      ? `It ${acting.map(told).join("; it ")}.`
      : `Nothing that acts was found in ${count(unique(Object.values(starts).flat()).length, "file")}.`,
    ...(decoded > 0 ? [`It decodes code and executes it, in ${count(decoded, "place")}.`] : []),
  ].join(" ");
  const isUnsure = unread.length > 0 || doubtful.length > 0;
  return { verdict: acting.length > 0 ? "acts" : isUnsure ? "unknown" : "quiet", summary };
}
