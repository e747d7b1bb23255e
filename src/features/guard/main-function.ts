/** Whether a script can move into a function, where its variables become locals. */
import type { Reason } from "../../base/effects";
import type { SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isBuiltinName } from "../../knowledge/python";
import { READ_MODULE_SCOPE, RUN_AT_EXIT, RUN_STRINGS } from "../../knowledge/reflection";
import type { Names } from "../../names/names";
import { locate } from "../check/wording";
import { makesType } from "./dependencies";
import { isPlainGuard } from "./edits";
import type { Importers } from "./importers";

const ONLY_AT_TOP_LEVEL = [Kind.StarImport, Kind.Global, Kind.Exec, Kind.Await];

export function mainFunctionName({ facts }: SourceFile, { imports }: Importers): string {
  // A star import would put it in the place of the importer's own.
  let name = imports.some(({ file, node }) => file.facts.kind(node) === Kind.StarImport) ? "_main" : "main";
  while (facts.mentions(name).some((node) => facts.kind(node) === Kind.Name))
    name = name === "main" ? "run_script" : `_${name}`;
  return name;
}

export function obstacleToMain(names: Names, file: SourceFile, block: readonly Node[]): Reason | undefined {
  const { facts } = file;
  const [first, after] = [block[0], facts.after(block.at(-1)!)];
  const at = (node: Node, text: string): Reason => ({ text, location: locate({ file, node }) });
  const isGlobal = (node: Node): boolean => facts.kind(node) === Kind.Name && facts.scopeOf(node) === MODULE_NODE;
  const locals = new Set<string>();
  for (let node = first; node < after; node++) {
    const kind = facts.kind(node);
    const isReflection = [Kind.Name, Kind.Attribute].includes(kind) && READ_MODULE_SCOPE.has(facts.text(node));
    if (ONLY_AT_TOP_LEVEL.includes(kind) || isReflection)
      return at(node, `${facts.text(node) || "a statement"} needs the module's own scope`);
    if (makesType(facts, node)) return at(node, "pickle would no longer find this type in the module");
    if (isGlobal(node) && facts.has(node, Flag.Store | Flag.Delete)) locals.add(facts.text(node));
  }
  for (const name of locals) {
    const uses = facts.mentions(name);
    const outside = uses.find(
      (use) => (use < first || use >= after) && (isGlobal(use) || facts.kind(use) === Kind.Label),
    );
    if (outside !== undefined) return at(outside, `${name} would become a local, but it is used outside the script`);
    // Until a module sets a name it sees the builtin one, or that of a star import.
    const hasFallback = isBuiltinName(name) || names.starImports(file).length > 0;
    const early = uses.find((use) => {
      const isRead = !facts.has(use, Flag.Store) || facts.kind(facts.parent(use)) === Kind.AugmentedAssign;
      if (!isGlobal(use) || !isRead || facts.frame(use) !== MODULE_NODE) return false;
      const { bindings, mayBeUnbound } = facts.reaching(use);
      return !bindings.length || (mayBeUnbound && hasFallback);
    });
    if (early !== undefined) return at(early, `${name} is read before it is set, which a local does not allow`);
  }
  return locals.size ? (readerOfScope(names, file, locals) ?? survivor(file, after)) : undefined;
}

/** Code that finds the script's variables in the module without naming them there. */
function readerOfScope(names: Names, file: SourceFile, locals: ReadonlySet<string>): Reason | undefined {
  const { facts } = file;
  const runsString = (call: Node): boolean =>
    names.resolve(file, facts.callee(call)).some((each) => each.kind === "library" && RUN_STRINGS.has(each.name));
  // In a function, `locals()`, `vars()` and `dir()` are about that function.
  const isAboutModule = (node: Node): boolean =>
    [Kind.Name, Kind.Attribute].includes(facts.kind(node)) &&
    (facts.frame(node) === MODULE_NODE || !/^(locals|vars|dir)$/.test(facts.text(node)));
  const reader =
    [...READ_MODULE_SCOPE].flatMap((name) => facts.mentions(name)).find(isAboutModule) ??
    facts
      .all(Kind.Call)
      .flatMap((call) => (runsString(call) ? [facts.callee(call)] : []))
      .at(0);
  if (reader !== undefined)
    return { text: `${facts.text(reader)} needs the module's own scope`, location: locate(file.place(reader)) };
  for (const other of names.project.mentioning("__main__")) {
    const isTest = (node: Node): boolean => other.facts.mentions("__name__", other.facts.statement(node)).length > 0;
    const use = other.facts.mentions("__main__").find((node) => !isTest(node));
    const isMember = (node: Node): boolean =>
      [Kind.Attribute, Kind.Alias, Kind.String].includes(other.facts.kind(node));
    const name = use === undefined ? undefined : [...locals].find((each) => other.facts.mentions(each).some(isMember));
    if (name !== undefined)
      return { text: `${name} may be read through __main__`, location: locate(other.place(use!)) };
  }
  return undefined;
}

/** A function's objects are freed as it returns, and their files closed or removed. A module's last until the exit. */
function survivor(file: SourceFile, after: Node): Reason | undefined {
  const { facts } = file;
  const later = facts.children(MODULE_NODE).find((node) => node >= after && isPlainGuard(facts, node));
  if (later !== undefined) return { text: "the script goes on under a guard", location: locate(file.place(later)) };
  const isJoined = facts
    .mentions("join")
    .some((node) => facts.isCallee(node) && facts.children(facts.parent(node)).length === 1);
  const node = [...RUN_AT_EXIT, ...(isJoined ? [] : ["Thread", "Timer"])].flatMap((name) => facts.mentions(name)).at(0);
  if (node === undefined) return undefined;
  const text = `${facts.text(node)} may run code after main() has returned and freed its variables`;
  return { text, location: locate(file.place(node)) };
}
