import { append, memoized } from "../base/collections";
import type { Facts } from "./facts";
import { isUnderGuard } from "./guards";
import { Flag, Kind } from "./kinds";
import { MODULE_NODE, type Node } from "./tree";

/** The attributes that a file sets as it is imported, as in `config.DEBUG = True`, by their names. */
export const topLevelStores = memoized((facts: Facts): ReadonlyMap<string, readonly Node[]> => {
  const stores = new Map<string, Node[]>();
  for (let node = MODULE_NODE; node < facts.size; node = facts.isFunction(node) ? facts.after(node) : node + 1) {
    if (facts.kind(node) === Kind.Attribute && facts.has(node, Flag.Store) && !isUnderGuard(facts, node))
      append(stores, facts.text(node), node);
  }
  return stores;
});
