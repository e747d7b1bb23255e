/** Files that a tool or a server finds by their place, such as Sphinx's `docs/conf.py`. No code of the project imports them. */
import picomatch from "picomatch";
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import rules from "./data/loaded-files.json";

export interface Loader {
  /** As it is named in a sentence: "Sphinx", "a WSGI server". */
  readonly tool: string;
  /** What the file is to the tool. */
  readonly kind: "script" | "configuration" | "application" | "page" | "migration" | "command" | "plugin";
}

/** Each list that is given must hold one item that fits. */
interface Rule extends Loader {
  /** Globs for the end of the path. */
  readonly paths: readonly string[];
  /** Names that the file binds at its top level. */
  readonly binds?: readonly string[];
  /** Top-level packages that it imports. */
  readonly imports?: readonly string[];
  /** Those that a top-level statement calls for no result, as in `st.title("Sales")`. */
  readonly calls?: readonly string[];
  /** Files in the same folder. */
  readonly beside?: readonly string[];
}

let matchers: readonly (readonly [Rule, RegExp[]])[] | undefined;

/** `hasSibling` tells whether the file's folder has an entry of that name. */
export function loaderOf(path: string, facts: Facts, hasSibling: (name: string) => boolean): Loader | undefined {
  matchers ??= (rules as readonly Rule[]).map((rule) => [
    rule,
    rule.paths.map((glob) => picomatch.makeRe(`**/${glob}`, { dot: true })),
  ]);
  const fits = (items: readonly string[] | undefined, test: (item: string) => boolean): boolean =>
    items?.some(test) ?? true;
  return matchers.find(
    ([{ binds, imports, calls, beside }, patterns]) =>
      patterns.some((pattern) => pattern.test(path)) &&
      fits(binds, (name) => facts.mayMention(name) && facts.variables(MODULE_NODE).has(name)) &&
      fits(imports, (name) => facts.all(Kind.Alias).some((alias) => packageOf(facts, alias) === name)) &&
      fits(calls, (name) => callsPackage(facts, name)) &&
      fits(beside, hasSibling),
  )?.[0];
}

function packageOf(facts: Facts, alias: Node): string {
  const statement = facts.parent(alias);
  return facts.text(facts.kind(statement) === Kind.Import ? alias : statement).split(".")[0];
}

function callsPackage(facts: Facts, name: string): boolean {
  if (!facts.mayMention(name)) return false;
  const isFromPackage = (binding: Node): boolean =>
    facts.kind(facts.parent(binding)) === Kind.Alias && packageOf(facts, facts.parent(binding)) === name;
  return facts.all(Kind.ExpressionStatement).some((statement) => {
    const call = facts.operand(statement);
    if (facts.kind(call) !== Kind.Call || facts.frame(call) !== MODULE_NODE) return false;
    const root = facts.attributeRoot(facts.callee(call));
    return facts.kind(root) === Kind.Name && facts.reaching(root).bindings.some(isFromPackage);
  });
}
