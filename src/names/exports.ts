/** What a module offers beyond its plain variables: `__all__`, and names that are bound by string. */
import type { Origin } from "../base/answers";
import { memoized } from "../base/collections";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";

export interface ExportList {
  readonly names: ReadonlySet<string>;
  /** The `core` of `__all__ += core.__all__`, or the statement `from .core import __all__ as names`. */
  readonly borrowed: readonly Node[];
  /** False if a part of it is computed. */
  readonly isComplete: boolean;
}

/** The literal forms of `__all__`; undefined if the module has none. */
export function exportList(facts: Facts): ExportList | undefined {
  if (!facts.variables(MODULE_NODE).has("__all__")) return undefined;
  const names = new Set<string>();
  const borrowed: Node[] = [];
  let isComplete = true;
  const add = (node: Node): void => {
    const kind = facts.kind(node);
    if (kind === Kind.String && !facts.has(node, Flag.Long)) names.add(facts.text(node));
    else if (kind === Kind.List || kind === Kind.Tuple || kind === Kind.Star || kind === Kind.Binary)
      facts.children(node).forEach(add);
    else if (kind === Kind.Operation && facts.text(node) === "+") add(facts.firstChild(node));
    else if (kind === Kind.Attribute && facts.text(node) === "__all__") borrowed.push(facts.object(node));
    else if (kind === Kind.Call && isCopy(facts, node)) add(facts.lastChild(node));
    else if (kind !== Kind.Name) isComplete = false;
    else if (facts.text(node) !== "__all__") addImported(facts.reaching(node).bindings);
  };
  const addImported = (bindings: readonly Node[]): void => {
    const aliases = bindings.map((binding) => facts.parent(binding));
    const areLists = aliases.every((alias) => facts.kind(alias) === Kind.Alias && facts.text(alias) === "__all__");
    if (areLists && aliases.length > 0) borrowed.push(...aliases.map((alias) => facts.parent(alias)));
    else isComplete = false;
  };
  for (const name of facts.mentions("__all__")) {
    if (facts.kind(name) !== Kind.Name || facts.scopeOf(name) !== MODULE_NODE) continue;
    const use = facts.parent(name);
    if (facts.has(name, Flag.Store)) {
      if (facts.kind(use) === Kind.Alias) addImported([name]);
      else add(facts.lastChild(use));
    } else if (facts.kind(use) === Kind.Attribute && facts.kind(facts.parent(use)) === Kind.Call) {
      const argument = facts.lastChild(facts.parent(use));
      if (facts.text(use) === "remove") names.delete(facts.text(argument));
      else if (/^(?:append|extend|insert)$/.test(facts.text(use))) add(argument);
    }
  }
  return { names, borrowed, isComplete };
}

/** `list(names)` and its like. */
function isCopy(facts: Facts, call: Node): boolean {
  return /^(?:list|tuple|sorted|set)$/.test(facts.text(facts.callee(call))) && facts.children(call).length === 2;
}

/** A name that is bound by a string or from outside its class. */
export interface DynamicBinding {
  readonly name: string;
  /** The String or Keyword that spells it. */
  readonly node: Node;
  readonly value: Node;
  readonly origin: Origin;
  /** What `setattr` is given; `NO_NODE` for the module itself. */
  readonly object: Node;
}

export interface DynamicBindings {
  readonly known: readonly DynamicBinding[];
  /** The calls that may bind module-level names which cannot be told, and what each does. */
  readonly hidden: readonly { readonly node: Node; readonly reason: string }[];
}

const NONE: DynamicBindings = { known: [], hidden: [] };
const BINDERS = ["globals", "locals", "vars", "setattr", "exec", "execfile"];

export const dynamicBindings = memoized(findDynamicBindings);

function findDynamicBindings(facts: Facts): DynamicBindings {
  const known: DynamicBinding[] = [];
  const hidden: DynamicBindings["hidden"][number][] = [];
  const bind = (key: Node, value: Node, origin: Origin, object: Node, call: Node): void => {
    const isSpelled =
      facts.kind(key) === Kind.Keyword || (facts.kind(key) === Kind.String && !facts.has(key, Flag.Long));
    if (isSpelled) known.push({ name: facts.text(key), node: key, value, origin, object });
    else if (object === NO_NODE)
      hidden.push({ node: call, reason: `${origin === "globals" ? "globals()" : origin} is given a computed name` });
  };
  const runsCode = (node: Node, [code, ...namespaces]: readonly Node[]): void => {
    const isHere = namespaces.length ? facts.text(namespaces[0] + 1) === "globals" : facts.frame(node) === MODULE_NODE;
    if (isHere && facts.kind(code + 1) !== Kind.Embedded)
      hidden.push({ node, reason: "code that is not a constant is run in its namespace" });
  };
  for (const name of BINDERS.flatMap((binder) => facts.mentions(binder))) {
    const call = facts.parent(name);
    if (
      facts.kind(name) !== Kind.Name ||
      facts.scopeOf(name) !== NO_NODE ||
      facts.kind(call) !== Kind.Call ||
      name !== facts.callee(call)
    )
      continue;
    const [, ...given] = facts.children(call);
    const use = facts.parent(call);
    const outer = facts.parent(use);
    if (facts.text(name) === "setattr") {
      if (given.length === 3)
        bind(given[1], given[2], "setattr", isOwnModule(facts, given[0]) ? NO_NODE : given[0], call);
    } else if (facts.text(name).startsWith("exec")) {
      if (given.length) runsCode(call, given);
    } else if (given.length > 0 || (facts.text(name) !== "globals" && facts.owner(call) !== MODULE_NODE)) {
      continue;
    } else if (facts.kind(use) === Kind.Subscript && facts.has(use, Flag.Store) && facts.kind(outer) === Kind.Assign) {
      bind(facts.after(call), facts.lastChild(outer), "globals", NO_NODE, call);
    } else if (facts.kind(use) === Kind.Attribute && facts.text(use) === "update" && facts.kind(outer) === Kind.Call) {
      for (const entry of facts
        .children(outer)
        .slice(1)
        .flatMap((each) => (facts.kind(each) === Kind.Dict ? facts.children(each) : [each]))) {
        bind(facts.kind(entry) === Kind.Pair ? entry + 1 : entry, facts.lastChild(entry), "globals", NO_NODE, call);
      }
    }
  }
  for (const statement of facts.all(Kind.Exec)) runsCode(statement, facts.children(statement));
  return known.length || hidden.length ? { known: known.sort((left, right) => left.node - right.node), hidden } : NONE;
}

/** `sys.modules[__name__]`, or a variable that holds it. */
function isOwnModule(facts: Facts, node: Node): boolean {
  const bindings = facts.kind(node) === Kind.Name ? facts.reaching(node).bindings : [];
  const value =
    bindings.length === 1 && facts.kind(facts.parent(bindings[0])) === Kind.Assign
      ? facts.lastChild(facts.parent(bindings[0]))
      : node;
  return (
    facts.kind(value) === Kind.Subscript &&
    facts.text(value + 1) === "modules" &&
    facts.text(facts.lastChild(value)) === "__name__"
  );
}
