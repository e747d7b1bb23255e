/** A module's top-level imports, in the parts that can be put off one by one. */
import { append } from "../../base/collections";
import { modulesRunBy } from "../../effects/imports";
import type { Load } from "../../imports/follower";
import type { SourceFile } from "../../index/source-file";
import { isForTypeCheckers, isUnderGuard } from "../../ir/guards";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Module } from "../../names/modules";
import type { Names } from "../../names/names";

/** The names that one statement takes from one module: all of `from a import x, y`, but a half of `import a, b`. */
export interface ImportUnit {
  readonly file: SourceFile;
  readonly statement: Node;
  /** Aliases, or one StarImport. */
  readonly aliases: readonly Node[];
  /** Dotted. */
  readonly name: string;
  /** Absent if no file was found. */
  readonly module: Module | undefined;
}

/** In the order of the file, without those that never run on import. */
export function importUnits(names: Names, file: SourceFile): ImportUnit[] {
  const { facts } = file;
  return [...facts.all(Kind.Import), ...facts.all(Kind.ImportFrom)]
    .filter((node) => facts.frame(node) === MODULE_NODE && facts.text(node) !== "__future__")
    .filter((node) => !isForTypeCheckers(facts, node) && !isUnderGuard(facts, node))
    .sort((left, right) => left - right)
    .flatMap((statement) => unitsOf(names, file, statement));
}

export function unitsOf(names: Names, file: SourceFile, statement: Node): ImportUnit[] {
  const { facts } = file;
  const groups = new Map<Module | string, Node[]>();
  for (const alias of facts.children(statement).filter((each) => facts.kind(each) !== Kind.Label)) {
    const steps = modulesRunBy(names, file, statement, facts.kind(alias) === Kind.Alias ? alias : undefined);
    const last =
      facts.kind(alias) === Kind.Alias
        ? steps.at(-1)
        : { name: facts.text(statement), module: names.modules.find(file, facts.text(statement)) };
    if (last) append(groups, last.module ?? last.name, alias);
  }
  return [...groups].map(([key, aliases]) =>
    typeof key === "string"
      ? { file, statement, aliases, name: key, module: undefined }
      : { file, statement, aliases, name: key.name, module: key },
  );
}

/** Tells the loads that some imports of one file make. */
export function madeBy(units: readonly ImportUnit[]): (load: Load) => boolean {
  const aliases = new Set(units.flatMap((unit) => unit.aliases));
  return ({ site }) => aliases.has(site.node) && site.file === units[0].file;
}
