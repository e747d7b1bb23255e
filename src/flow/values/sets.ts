/** Sets of values. They are never changed, and an operation gives back one of its operands where it can. */
import type { Value, ValueSet } from "./value";

export const EMPTY: ValueSet = [];

let lastMark = 0;

export function union(left: ValueSet, right: ValueSet): ValueSet {
  if (left === right || right.length === 0) return left;
  if (left.length === 0) return right;
  if (right.length === 1) return left.includes(right[0]) ? left : [...left, right[0]];
  return unionAll([left, right]);
}

export function unionAll(parts: readonly ValueSet[]): ValueSet {
  if (parts.length < 2) return parts[0] ?? EMPTY;
  const mark = ++lastMark;
  const all: Value[] = [];
  let largest = EMPTY;
  for (const part of parts) {
    if (part === largest) continue;
    if (part.length > largest.length) largest = part;
    for (const value of part) {
      if (value.mark === mark) continue;
      value.mark = mark;
      all.push(value);
    }
  }
  return all.length === largest.length ? largest : all;
}

/** All that `step` gives for each item. */
export function flatMap<T>(items: readonly T[], step: (item: T) => ValueSet | undefined): ValueSet {
  if (items.length === 0) return EMPTY;
  if (items.length === 1) return step(items[0]) ?? EMPTY;
  // Mostly the items all give the same set, or only one gives any.
  let first = EMPTY;
  let parts: ValueSet[] | undefined;
  for (const item of items) {
    const part = step(item);
    if (part === undefined || part === first || part.length === 0) continue;
    if (parts) parts.push(part);
    else if (first === EMPTY) first = part;
    else parts = [first, part];
  }
  return parts ? unionAll(parts) : first;
}

/** The values that `step` turns the items into; it gives undefined to drop one. */
export function map<T>(items: readonly T[], step: (item: T) => Value | undefined): ValueSet {
  return flatMap(items, (item) => step(item)?.only);
}

export function difference(left: ValueSet, right: ValueSet): ValueSet {
  const mark = ++lastMark;
  for (const value of right) value.mark = mark;
  return left.filter((value) => value.mark !== mark);
}
