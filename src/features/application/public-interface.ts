/** What a library offers to code that we cannot see. */
import { NOTHING } from "../../base/collections";
import { isInside } from "../../base/paths";
import { bindingPlace } from "../../graph/denotations";
import { Application } from "../../graph/frameworks/application";
import { projectFolders } from "../../graph/frameworks/scripts";
import { isTestCode } from "../../graph/tests";
import type { View } from "../../graph/view";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";

export interface PublicInterface {
  /** In an `__all__`, or in the `__init__.py` of a package that is distributed. */
  readonly exported: readonly Place[];
  /** The other public names of a library that exports some. Its users may import them all the same. */
  readonly importable: readonly Place[];
}

const NOT_SHIPPED = /\/(?:docs?|examples?|scripts|tools|benchmarks?)\//;

export function publicInterface(view: View): PublicInterface {
  const { analysis } = view;
  const { names, project } = analysis;
  const folders = [...projectFolders(analysis).keys()];
  // As a wheel is, or a package in site-packages.
  const isRecord = (name: string): boolean => name === "__init__.py" || /\.(?:dist|egg)-info$/.test(name);
  const isInstalled =
    folders.length === 0 && project.roots.some((root) => [...project.entries(root).keys()].some(isRecord));
  const files = analysis.hierarchy.files.filter((file) => !isTestCode(analysis, file.place(MODULE_NODE)));
  const isShipped = ({ path }: SourceFile): boolean => {
    const root = project.rootOf(path) ?? path;
    const isDistributed = isInstalled || folders.some((folder) => isInside(path, folder));
    return (
      isDistributed && !NOT_SHIPPED.test(path.slice(root.length)) && !/(?:^|\.)_(?!_)/.test(names.modules.of(path).name)
    );
  };
  const meant = (file: SourceFile, name: string): Place[] =>
    names
      .globalMeanings(file, name)
      .flatMap((each) => (each.kind === "binding" ? [bindingPlace(each.file, each.node)] : []));
  const publicNames = (file: SourceFile, seen = new Set([file])): string[] => [
    ...[...file.facts.variables(MODULE_NODE).keys()].filter((name) => !name.startsWith("_")),
    ...names.starImports(file).flatMap((star) => {
      const source = names.imported(file, file.facts.text(star));
      const starred = source.kind === "module" ? names.fileOf(source.module) : undefined;
      return starred && !seen.has(starred) ? publicNames(starred, seen.add(starred)) : [];
    }),
  ];
  const exported = files.flatMap((file) => {
    const list = names.exportList(file);
    const isPackage = file.path.endsWith("/__init__.py") && isShipped(file);
    const listed = [...(list?.names ?? []), ...(isPackage && !list?.isComplete ? publicNames(file) : [])];
    return listed.flatMap((name) => meant(file, name));
  });
  const isProgram =
    !isInstalled &&
    Application.of(view).ways.some(
      ({ entry, handler }) =>
        ["route", "command", "script"].includes(entry.kind) &&
        handler.node !== MODULE_NODE &&
        !NOT_SHIPPED.test(handler.file.path.slice(project.rootOf(handler.file.path)?.length)),
    );
  const others = (isProgram ? [] : files.filter(isShipped)).flatMap((file) =>
    file.facts
      .children(MODULE_NODE)
      .filter(
        (node) => [Kind.Function, Kind.Class].includes(file.facts.kind(node)) && !file.facts.text(node).startsWith("_"),
      )
      .map((node) => file.place(node)),
  );
  const exportsDefinitions = exported.some(({ file, node }) => file.facts.kind(node) !== Kind.Name);
  return exportsDefinitions
    ? { exported, importable: others }
    : { exported: [...exported, ...others], importable: NOTHING };
}
