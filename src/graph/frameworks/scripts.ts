/** What is started from outside: the entry points of a project's files, and the modules that are written to be run. */
import { baseName, childOf, isInside, parentOf, relativeTo } from "../../base/paths";
import { LineMap, type Location } from "../../base/positions";
import { memoized } from "../../base/collections";
import type { Analysis } from "../../flow/analysis";
import { hasPythonExtension } from "../../index/discovery";
import type { Place, SourceFile } from "../../index/source-file";
import { isUnderGuard } from "../../ir/guards";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { Denotations } from "../denotations";
import { isPlace, referentsOf } from "../resolution";
import { isCallable } from "../sites";

export interface Script {
  /** A plug-in's entry point is a hook. */
  readonly kind: "script" | "hook";
  readonly name: string;
  /** A function, a class or a module. */
  readonly target: Place;
  readonly origin: Location;
}

export const PROJECT_FILES = ["pyproject.toml", "setup.cfg", "setup.py"];
/** `name = package.module:function`, in TOML, in INI, or in a string of `setup.py`. */
const ENTRY_POINT = /^[^#\r\n]*?([\w.-]+)["']?[ \t]*=[ \t]*["']?([\w.]+(:[\w.]+)?)["']?(?=[ \t]*(?:$|[,[\]}#"']))/dgm;
/** A section's header, or the key of a list of entry points. */
const GROUP = /^[ \t]*\[([^\]\n]+)\][ \t]*$|([\w.]+)["']?[ \t]*[:=][ \t]*(?:\[|$)/gm;

/** The folders that hold some of the workspace's files and a file that describes a project, each with one of those files. */
export const projectFolders = memoized(({ project, hierarchy }: Analysis): ReadonlyMap<string, SourceFile> => {
  const seen = new Map<string, SourceFile>();
  for (const file of hierarchy.files) {
    const root = project.rootOf(file.path);
    for (
      let folder = parentOf(file.path);
      root && isInside(folder, root) && !seen.has(folder);
      folder = parentOf(folder)
    )
      seen.set(folder, file);
  }
  return new Map([...seen].filter(([folder]) => PROJECT_FILES.some((name) => project.entries(folder).has(name))));
});

export const declaredScripts = memoized((analysis: Analysis): Script[] =>
  [...projectFolders(analysis)].flatMap(([folder, member]) =>
    PROJECT_FILES.filter((name) => analysis.project.entries(folder).get(name) === "file").flatMap((name) =>
      entryPointsIn(analysis, childOf(folder, name), member),
    ),
  ),
);

function entryPointsIn(analysis: Analysis, path: string, member: SourceFile): Script[] {
  const text = analysis.project.text(path) ?? "";
  const groups = [...text.matchAll(GROUP)];
  return [...text.matchAll(ENTRY_POINT)].flatMap((match): Script[] => {
    const [start, end] = match.indices![2];
    const before = groups.filter(({ index }) => index < start);
    const group = before.at(-1)?.[0] ?? "";
    // Without a colon it names a module, which only its section tells from any other setting.
    if (!match[3] && !/entry.?points|plugins/.test(before.findLast((each) => each[1])?.[0] ?? "")) return [];
    const meant = analysis.part(Denotations).ofMeanings(analysis.names.resolveDotted(member, match[2]));
    const range = LineMap.of(text).range(end - /[^.:]*$/.exec(match[2])![0].length, end);
    const kind = /scripts/.test(group) ? "script" : "hook";
    return referentsOf(meant)
      .filter(isPlace)
      .filter((target) => kind === "script" || target.node === MODULE_NODE || isCallable(target))
      .map((target) => ({ kind, name: match[1], target, origin: { path, range } }));
  });
}

/** The first statement of a file that runs only when the file is started. */
export const guardedStatement = memoized(({ facts }: SourceFile): Node | undefined =>
  facts
    .mentions("__main__")
    .map((string) => facts.statement(string))
    .filter((statement) => facts.kind(statement) === Kind.If && facts.frame(statement) === MODULE_NODE)
    .find((statement) => isUnderGuard(facts, facts.consequence(facts.firstChild(statement)))),
);

/** Whether a file is there to be run, and not to be imported. */
export function isRunOnly({ path }: SourceFile): boolean {
  return !hasPythonExtension(path) || /^__main__\.py$|\.ipynb$/i.test(baseName(path));
}

export function runnableModule({ project, names }: Analysis, file: SourceFile): Script | undefined {
  const { path, facts } = file;
  const guard = guardedStatement(file);
  if (guard === undefined && !isRunOnly(file)) return undefined;
  const module = names.modules.of(path).name;
  const name = module.endsWith(".__main__")
    ? `python -m ${module.slice(0, module.lastIndexOf("."))}`
    : relativeTo(path, project.rootOf(path) ?? parentOf(path));
  const start = guard === undefined ? 0 : facts.start(guard);
  return {
    kind: "script",
    name,
    target: file.place(MODULE_NODE),
    origin: { path, range: facts.lines.range(start, start) },
  };
}
