/** Which modules an import statement runs. */
import type { Place, SourceFile } from "../index/source-file";
import { importSteps } from "../interpret/imports";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import type { Module } from "../names/modules";
import type { Names } from "../names/names";
import { isLazyStatement } from "../semantics/laziness";
import type { Effects } from "./effects";

export interface Imported {
  /** As it is written. */
  readonly name: string;
  /** Absent if no file was found. */
  readonly module?: Module;
}

/** The file's own import statements that run when it is imported. */
export function importsOf(effects: Effects, file: SourceFile): Node[] {
  const { modules } = effects.flow.evaluator.names;
  const { target } = effects.constants({ file });
  return effects
    .statements(file)
    .flatMap(({ run }) => effects.sites(run).imports.map(({ node }) => node))
    .filter((node) => file.facts.kind(node) !== Kind.Call && !isLazyStatement(modules, file, node, target));
}

/** Parents first. For `only`, an Alias, the statement's other names are left out. */
export function modulesRunBy(names: Names, file: SourceFile, statement: Node, only?: Node): Imported[] {
  const { facts } = file;
  const aliases = only === undefined ? facts.all(Kind.Alias, statement) : [only];
  const follow = (dotted: string): Imported[] => {
    const steps = importSteps(dotted).map((name) => ({ name, module: names.modules.find(file, name) }));
    const missing = steps.findIndex(({ module }) => !module);
    return missing < 0 ? steps : [...steps.slice(0, missing), { name: dotted }];
  };
  if (facts.kind(statement) === Kind.Import) return aliases.flatMap((alias) => follow(facts.text(alias)));
  const found = follow(facts.text(statement));
  const { module } = found.at(-1) ?? {};
  if (!module?.folders.length) return found;
  const source = names.fileOf(module);
  const isStar = facts.kind(facts.lastChild(statement)) === Kind.StarImport;
  const members = isStar
    ? [...((source && names.exportList(source)?.names) ?? [])]
    : aliases.map((alias) => facts.text(alias));
  return [
    ...found,
    ...members.flatMap((name) => {
      const isShadowed = source !== file && source?.facts.variables(MODULE_NODE).has(name);
      const submodule = isShadowed ? undefined : names.modules.submodule(module, name);
      return submodule ? [{ name: submodule.name, module: submodule }] : [];
    }),
  ];
}

/** The submodules that `from package import *` may run, where the package's `__all__` cannot be read in full. */
export function mayBeStarred(names: Names, { file, node }: Place): Module[] {
  const { facts } = file;
  const module =
    facts.kind(facts.lastChild(node)) === Kind.StarImport ? names.modules.find(file, facts.text(node)) : undefined;
  const source = module && names.fileOf(module);
  if (!source || names.exportList(source)?.isComplete !== false) return [];
  const stems = module.folders
    .flatMap((folder) => [...names.project.entries(folder).keys()])
    .map((name) => name.replace(/\.py$/, ""));
  return stems
    .filter((stem) => /^(?!__)\w+$/.test(stem))
    .flatMap((stem) => names.modules.submodule(module, stem) ?? [])
    .filter(({ path }) => path !== undefined);
}
