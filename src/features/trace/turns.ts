/** Hands out the sites of one run as the import system gets to them. */
import { lowerBound } from "../../base/collections";
import { inRunOrder } from "../../effects/sites";
import type { Turn } from "../../imports/follower";
import type { Facts } from "../../ir/facts";
import type { Node } from "../../ir/tree";

/** Each turn is handed out once. */
export function turnsOf(facts: Facts, all: readonly Turn[]): (node: Node, isWhole: boolean) => Turn[] {
  const sorted: (Turn | undefined)[] = all.toSorted((left, right) => left.node - right.node);
  const nodes = sorted.map((turn) => turn!.node);
  return (node, isWhole) => {
    const [start, end] = [lowerBound(nodes, node), lowerBound(nodes, isWhole ? facts.after(node) : node + 1)];
    const found = sorted.slice(start, end).filter((turn) => turn !== undefined);
    sorted.fill(undefined, start, end);
    return found.sort(inRunOrder(facts));
  };
}
