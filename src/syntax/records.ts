/** Packs what reaches each name into the one array of numbers that `Facts.reaching` and `Facts.variables` read. */
import { NO_NODE } from "../ir/tree";
import { mergeSorted, type State, UNBOUND } from "./reaching";
import type { Scope, Variable } from "./scopes";

/** For a name that the file binds nowhere. */
export const NEVER_BOUND_RECORD = 0;

/** Each method gives the place of what it wrote. Equal states share a record. */
export class Records {
  private readonly numbers: number[] = [NO_NODE, NO_NODE, 1];
  private readonly emptyRecords = new Map<Scope, number>();

  empty(scope: Scope): number {
    let record = this.emptyRecords.get(scope);
    if (record === undefined) this.emptyRecords.set(scope, (record = this.numbers.push(scope.node, NO_NODE, 1) - 3));
    return record;
  }

  of(variable: Variable, state: State): number {
    if (state.record >= 0) return state.record;
    const bindings = variable.foreignStores.length
      ? mergeSorted(state.bindings, variable.foreignStores)
      : state.bindings;
    if (bindings.length === 0) return this.empty(variable.scope);
    const record =
      this.numbers.push(variable.scope.node, state.narrowing, 2 * bindings.length + Number(state.mayBeUnbound)) - 3;
    for (const binding of bindings) this.numbers.push(binding);
    if (state !== UNBOUND) state.record = record;
    return record;
  }

  /** A module's or a class's variables, with their states in the same order. */
  table(scope: Scope, states: readonly State[]): number {
    const entries = [...scope.variables].flatMap(([textId, variable], index) => [
      textId,
      this.of(variable, states[index]),
    ]);
    const table = this.numbers.push(scope.variables.size) - 1;
    for (const entry of entries) this.numbers.push(entry);
    return table;
  }

  finish(): Int32Array {
    return Int32Array.from(this.numbers);
  }
}
