import { MAX_REACHING_BINDINGS } from "../base/limits";
import { NO_NODE, type Node } from "../ir/tree";
import type { Variable } from "./scopes";

/** What is known of one variable at one point of a frame. States are shared, so they never change. */
export interface State {
  readonly bindings: readonly Node[];
  readonly mayBeUnbound: boolean;
  readonly narrowing: Node;
  /** Where it was written into the records, or -1. */
  record: number;
}

export function stateOf(bindings: readonly Node[], mayBeUnbound: boolean, narrowing = NO_NODE): State {
  return { bindings, mayBeUnbound, narrowing, record: -1 };
}

export const UNBOUND: State = stateOf([], true);

export function joinStates(left: State, right: State, variable: Variable): State {
  if (left === right) return left;
  const bindings = unionOf(left.bindings, right.bindings, variable);
  const mayBeUnbound = left.mayBeUnbound || right.mayBeUnbound;
  const narrowing = left.narrowing === right.narrowing ? left.narrowing : NO_NODE;
  const isSame = (state: State): boolean =>
    state.bindings.length === bindings.length && state.mayBeUnbound === mayBeUnbound && state.narrowing === narrowing;
  return isSame(left) ? left : isSame(right) ? right : stateOf(bindings, mayBeUnbound, narrowing);
}

function unionOf(left: readonly Node[], right: readonly Node[], variable: Variable): readonly Node[] {
  if (left === right || right.length === 0) return left;
  if (left.length === 0) return right;
  return left.length + right.length > 2 * MAX_REACHING_BINDINGS ? variable.stores : mergeSorted(left, right);
}

export function mergeSorted(left: readonly Node[], right: readonly Node[]): readonly Node[] {
  const merged: Node[] = [];
  let leftAt = 0;
  let rightAt = 0;
  while (leftAt < left.length || rightAt < right.length) {
    const next = Math.min(left[leftAt] ?? Infinity, right[rightAt] ?? Infinity);
    merged.push(next);
    if (left[leftAt] === next) leftAt++;
    if (right[rightAt] === next) rightAt++;
  }
  return merged;
}

/** The states of all of a frame's variables on one path through it. */
export class Path {
  constructor(
    private readonly variables: readonly Variable[],
    readonly states: State[] = new Array<State>(variables.length).fill(UNBOUND),
    /** It has returned, raised or jumped, so it adds nothing where paths meet. */
    public hasEnded = false,
  ) {}

  fork(): Path {
    return new Path(this.variables, this.states.slice(), this.hasEnded);
  }

  /** Either path may be the result, so neither can be used afterwards. */
  join(other: Path | undefined): Path {
    if (!other || (other.hasEnded && !this.hasEnded)) return this;
    if (this.hasEnded && !other.hasEnded) return other;
    const states = this.states;
    for (let slot = 0; slot < states.length; slot++) {
      if (states[slot] !== other.states[slot])
        states[slot] = joinStates(states[slot], other.states[slot], this.variables[slot]);
    }
    return this;
  }
}
