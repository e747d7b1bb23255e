/** The modules that a call imports: `import_module(name)`, `__import__(name)` and `walk_packages(path)`. */
import { compareText } from "../../base/paths";
import type { Effects } from "../../effects/effects";
import type { Run } from "../../effects/sites";
import { isExactText } from "../../flow/values/value";
import { type Condition, written } from "../../imports/conditions";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import { argumentIn, argumentsOf } from "../../names/arguments";
import type { Module } from "../../names/modules";
import type { Names } from "../../names/names";

export const COMPUTED = "<computed>";

export interface Named {
  readonly name: string;
  /** Parents first. Empty if the name is to be looked up as in an `import` statement. */
  readonly modules: readonly Module[];
  /** Set if it is one of several that the call may import. */
  readonly condition?: Condition;
}

export function importedByName(effects: Effects, run: Run, call: Node): Named[] {
  const { flow } = effects;
  const { file, context } = run;
  const { names } = flow.evaluator;
  const { facts } = file;
  const withParents = (module: Module): Module[] => [...names.modules.packagesAbove(module), module];
  const argument = argumentIn(argumentsOf(facts, call), [0, "name", "path"]);
  const walks = flow
    .callees(file, call, context)
    .some((callee) => callee.kind === "library" && callee.name === "pkgutil.walk_packages");
  if (walks) {
    const owners =
      argument === undefined || facts.text(argument) !== "__path__"
        ? []
        : facts.kind(argument) === Kind.Name
          ? [names.modules.of(file.path)]
          : flow
              .values(file, facts.object(argument), context)
              .map((each) => (each.kind === "module" ? each.module : undefined));
    if (owners.length !== 1 || !owners[0]) return [{ name: COMPUTED, modules: [] }];
    return subpackages(names, owners[0]).map((module) => ({ name: module.name, modules: [module] }));
  }
  const texts = argument === undefined ? [] : flow.values(file, argument, context);
  // `__import__("a.b")` gives `a`, so a name that is known is looked up itself.
  const constant = argument === undefined ? undefined : effects.constants(run).valueOf(argument);
  const name = texts.length === 1 && isExactText(texts[0]) ? texts[0].text : constant;
  if (typeof name === "string" && !name.startsWith(".")) return [{ name, modules: [] }];
  const values = flow.values(file, call, context);
  const isSure = values.length === 1 && texts.every(isExactText);
  const found = values.flatMap((value) => (value.kind === "module" ? [value.module] : []));
  if (found.length === 0) {
    const isSpelled = argument !== undefined && facts.kind(argument) === Kind.String;
    return [{ name: isSpelled ? facts.text(argument) : COMPUTED, modules: [] }];
  }
  return found.map((module) => ({
    name: module.name,
    modules: withParents(module),
    condition: isSure ? undefined : { text: () => `${written(file, argument ?? call)} names ${module.name}` },
  }));
}

/** As `walk_packages` imports them: the regular packages, by name, each before its own. */
function subpackages(names: Names, parent: Module, seen = new Set<string>()): Module[] {
  const { project, modules } = names;
  const folders = parent.folders.filter((folder) => !seen.has(project.files.realPath(folder)));
  for (const folder of folders) seen.add(project.files.realPath(folder));
  return folders
    .flatMap((folder) => [...project.entries(folder)].flatMap(([name, kind]) => (kind === "folder" ? [name] : [])))
    .sort(compareText)
    .flatMap((name) => (name.includes(".") ? [] : (modules.submodule(parent, name) ?? [])))
    .flatMap((module) =>
      module.path !== undefined && module.folders.length ? [module, ...subpackages(names, module, seen)] : [],
    );
}
