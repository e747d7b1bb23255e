/** What Python puts off until it is used: annotations since 3.14, and imports that ask for it since 3.15. */
import { memoized } from "../base/collections";
import { isAtLeast, type Target } from "../base/target";
import type { SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import type { Modules } from "../names/modules";

export const LAZY_ANNOTATIONS_VERSION = 314;
export const LAZY_IMPORTS_VERSION = 315;

export const hasFutureAnnotations = memoized((facts: Facts): boolean =>
  facts.mentions("annotations").some((each) => facts.text(facts.parent(each)) === "__future__"),
);

/** Whether a definition evaluates its annotations. It is taken to, unless the target rules that out. */
export function evaluatesAnnotations(facts: Facts, target: Target): boolean {
  return !isAtLeast(target, LAZY_ANNOTATIONS_VERSION) && !hasFutureAnnotations(facts);
}

/**
 * Whether the module of an Alias runs only when its name is first used. Undefined if that depends on the version:
 * before 3.15, `__lazy_modules__` is a variable like any other.
 */
export function isLazy(modules: Modules, file: SourceFile, alias: Node, target: Target): boolean | undefined {
  const { facts } = file;
  const statement = facts.parent(alias);
  if (facts.has(statement, Flag.Lazy)) return true;
  const lists = facts.variables(MODULE_NODE).get("__lazy_modules__")?.bindings;
  if (!lists || facts.owner(statement) !== MODULE_NODE) return false;
  for (let outer = statement; outer > MODULE_NODE; outer = facts.parent(outer))
    if (facts.kind(outer) === Kind.Try) return false;
  const written = facts.text(facts.kind(statement) === Kind.Import ? alias : statement);
  const name = written.startsWith(".") ? modules.find(file, written)?.name : written;
  const isListed = lists.some(
    (list) => list < statement && facts.all(Kind.String, facts.parent(list)).some((each) => facts.text(each) === name),
  );
  return isListed && isAtLeast(target, LAZY_IMPORTS_VERSION);
}

/** Whether an Import or an ImportFrom is sure to run no module where it stands. */
export function isLazyStatement(modules: Modules, file: SourceFile, statement: Node, target: Target): boolean {
  const aliases = file.facts.all(Kind.Alias, statement);
  return aliases.length > 0 && aliases.every((alias) => isLazy(modules, file, alias, target));
}
