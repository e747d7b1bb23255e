import { isForTypeCheckers, isUnderGuard } from "../ir/guards";
import type { SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE } from "../ir/tree";
import { compareText } from "../base/paths";
import { Hierarchy } from "../names/hierarchy";
import type { Names } from "../names/names";
import { modulesRunBy } from "./imports";

/**
 * The classes of the workspace's modules that importing some files loads. No other subclass exists during such an import,
 * so the rest of the workspace need not be read.
 */
export class ImportedHierarchy extends Hierarchy {
  private loaded: readonly SourceFile[] | undefined;

  constructor(
    private readonly resolver: Names,
    private readonly paths: readonly string[],
  ) {
    super(resolver);
  }

  override get files(): readonly SourceFile[] {
    return (this.loaded ??= filesLoadedBy(this.resolver, this.paths));
  }
}

function filesLoadedBy(names: Names, paths: readonly string[]): SourceFile[] {
  const { project, modules } = names;
  const pending = new Set(paths);
  const found: SourceFile[] = [];
  for (const path of pending) {
    const file = project.isInWorkspace(path) ? project.file(path) : undefined;
    if (!file) continue;
    found.push(file);
    const { facts } = file;
    const imported = [...facts.all(Kind.Import), ...facts.all(Kind.ImportFrom)]
      .filter(
        (node) => facts.frame(node) === MODULE_NODE && !isUnderGuard(facts, node) && !isForTypeCheckers(facts, node),
      )
      .flatMap((node) => modulesRunBy(names, file, node).map(({ module }) => module));
    for (const module of [...modules.packagesAbove(modules.of(path)), ...imported])
      if (module?.path !== undefined) pending.add(module.path);
  }
  return found.sort((left, right) => compareText(left.path, right.path));
}
