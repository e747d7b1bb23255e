/**
 * Every value has the fields of every kind, though its type shows only its own. The JavaScript engine then sees one shape,
 * and reading `kind` or `mark` in a loop over a set is a plain load instead of a lookup.
 */
import type { Group, Value } from "./value";

type FieldOf<T> = T extends unknown ? keyof T : never;

/** The fields that are particular to a kind of value. */
type Own<T extends Value> = Omit<T, "id" | "group" | "only" | "mark">;

export function newValue<T extends Value>(id: number, group: Group, own: Own<T>): T {
  const value: Record<FieldOf<Value>, unknown> = {
    kind: "",
    id,
    group,
    only: undefined,
    mark: 0,
    cls: undefined,
    isExact: undefined,
    definition: undefined,
    closure: undefined,
    receiver: undefined,
    traits: 0,
    filled: 0,
    name: undefined,
    type: undefined,
    payload: undefined,
    text: undefined,
    suffix: undefined,
    joins: 0,
    isMapping: undefined,
    origin: undefined,
    site: undefined,
    producer: undefined,
    isManager: undefined,
    module: undefined,
    after: undefined,
    isCut: undefined,
  };
  value.only = [value];
  return Object.assign(value, own) as unknown as T;
}
