/** Notes on a path which `isinstance` tests are known to have been true. */
import { Kind } from "../ir/kinds";
import { NO_NODE, type Node, type Tree } from "../ir/tree";
import { type Path, type State, stateOf } from "./reaching";
import type { Scope, Scopes } from "./scopes";

export interface Undo {
  readonly slot: number;
  readonly wide: State;
  readonly narrow: State;
}

/** Where the binder stands. */
export interface Point {
  readonly tree: Tree;
  readonly scopes: Scopes;
  readonly scope: Scope;
  readonly path: Path;
}

/** For the tests that hold when `test` comes out as `outcome`. */
export function narrow(point: Point, test: Node, outcome: boolean): Undo[] {
  const { tree, scope, path } = point;
  const kind = tree.kind(test);
  if (kind === Kind.Unary && tree.text(test) === "not") return narrow(point, test + 1, !outcome);
  if (kind === Kind.Boolean && (tree.text(test) === "and") === outcome) {
    return tree.children(test).flatMap((operand) => narrow(point, operand, outcome));
  }
  if (!outcome || kind !== Kind.Call || tree.kind(test + 1) !== Kind.Name || tree.text(test + 1) !== "isinstance")
    return [];
  const subject = test + 2;
  if (tree.child(test, 2) === NO_NODE || tree.kind(subject) !== Kind.Name) return [];
  const variable = point.scopes.lookUp(tree.textId(subject), scope);
  if (variable?.scope.frame !== scope.frame) return [];
  const wide = path.states[variable.slot];
  path.states[variable.slot] = stateOf(wide.bindings, wide.mayBeUnbound, test);
  return [{ slot: variable.slot, wide, narrow: path.states[variable.slot] }];
}

export function widen({ states }: Path, undo: Undo[]): void {
  for (const { slot, wide, narrow: narrowed } of undo.reverse()) if (states[slot] === narrowed) states[slot] = wide;
}
