/**
 * Keeps sets small, in a way that no order can influence. A slot takes the values of a round together or not at all, so
 * it keeps those that are fewest steps away. What it refuses is replaced by something wider, or by `cut`.
 */
import { NOTHING } from "../../base/collections";
import { MAX_VALUES, VALUES_BURST } from "../../base/limits";
import type { Class, Classes } from "../../names/classes";
import { difference, union, unionAll } from "./sets";
import { type ClassValue, Group, type Value, type ValueSet } from "./value";
import type { ValueTable } from "./value-table";

/** In the order of `Group`. */
const LIMITS = [
  MAX_VALUES.functions,
  MAX_VALUES.classes,
  MAX_VALUES.instances,
  MAX_VALUES.modules,
  MAX_VALUES.dottedTexts,
  MAX_VALUES.texts,
  MAX_VALUES.containers,
  MAX_VALUES.others,
  Infinity,
];
const SMALLEST_LIMIT = Math.min(...LIMITS);

/** A slot that holds this many sorts of value, and too much of one, is a meeting point. */
const SORTS_AT_MEETING_POINT = 3;

/**
 * Whether a slot is where unrelated values meet, as the parameter of a generic helper is. Whatever else it took would be
 * handed to every reader of every such slot, which doubles the work on a large program and finds next to nothing.
 */
export function isMeetingPoint(values: ValueTable, held: ValueSet): boolean {
  if (held.length <= SMALLEST_LIMIT) return false;
  const counts = countGroups(held);
  const sorts = [
    counts[Group.Function] + counts[Group.Class],
    counts[Group.Instance],
    counts[Group.Text] + counts[Group.DottedText],
    counts[Group.Container],
  ];
  const isFull = hasFullGroup(counts) || held.includes(values.cut);
  return isFull && sorts.filter((count) => count > 0).length >= SORTS_AT_MEETING_POINT;
}

/**
 * What a slot holds once it has been offered more. A group that is not yet full may overshoot its limit, once. A slot that
 * has had too much of anything takes only what can be called from then on; and so does every slot when it `isLate`.
 */
export function admit(values: ValueTable, held: ValueSet, offered: ValueSet, isLate: boolean): ValueSet {
  const all = union(held, offered);
  if ((all.length <= SMALLEST_LIMIT && !isLate) || all.length === held.length) return all;
  const [before, counts] = [countGroups(held), countGroups(all)];
  const isClosed = isLate || hasFullGroup(before);
  const fits = ({ group }: Value): boolean =>
    group === Group.Unknown ||
    ((!isClosed || group <= Group.Class) &&
      before[group] < LIMITS[group] &&
      counts[group] <= VALUES_BURST * LIMITS[group]);
  const added = difference(offered, held);
  return added.every(fits) ? all : unionAll([held, added.filter(fits), values.cut.only]);
}

/** An expression's own set, without the groups that are too large to work on. */
export function bounded(values: ValueTable, set: ValueSet): ValueSet {
  if (set.length <= VALUES_BURST * SMALLEST_LIMIT) return set;
  const counts = countGroups(set);
  const fits = ({ group }: Value): boolean => counts[group] <= 2 * VALUES_BURST * LIMITS[group];
  if (set.every(fits)) return set;
  return union(set.filter(fits), values.cut.only);
}

/**
 * Replaces the instances of one family by an instance of their nearest common ancestor or any subclass, if there are too
 * many to be taken one by one.
 */
export function widenInstances(values: ValueTable, set: ValueSet, orderOf: (cls: Class) => readonly Class[]): ValueSet {
  if (set.length <= MAX_VALUES.instances || countGroups(set)[Group.Instance] <= VALUES_BURST * MAX_VALUES.instances)
    return set;
  const commonByRoot = new Map<Class, readonly Class[]>();
  const members = new Map<Class, Value[]>();
  for (const value of set) {
    if (value.kind !== "instance") continue;
    const order = orderOf(value.cls);
    const root = order[order.length - 1];
    commonByRoot.set(root, commonByRoot.get(root)?.filter((each) => order.includes(each)) ?? order);
    members.set(root, [...(members.get(root) ?? []), value]);
  }
  const widened = [...commonByRoot].map(([root, common]) => {
    const family = members.get(root) ?? [];
    // Of several that are as near, none is nearer than their own common root.
    const nearest = common.find((cls) => common.every((other) => orderOf(cls).includes(other))) ?? root;
    return family.length === 1 ? family : values.instance(nearest, false).only;
  });
  return unionAll([set.filter((value) => value.kind !== "instance"), ...widened]);
}

/** A set with no more values, or no more instances, is read as it is. */
export const FEW_VALUES = 3;

export interface Thinned {
  readonly values: ValueSet;
  /** The classes whose descendants decide what is left. */
  readonly ancestors: readonly Class[];
}

/**
 * What readers get of a slot's set. Of a meeting point, that is only what can be called. Elsewhere an instance of a class
 * or any subclass stands for the instances of those subclasses, whose methods are among its overrides.
 */
export function thinned(values: ValueTable, classes: Classes, set: ValueSet): Thinned {
  if (isMeetingPoint(values, set)) {
    const callable = set.filter(({ group }) => group <= Group.Class || group === Group.Unknown);
    return { values: union(callable, values.cut.only), ancestors: NOTHING };
  }
  const instances = set.filter((value): value is ClassValue => value.kind === "instance");
  if (instances.length <= FEW_VALUES) return { values: set, ancestors: NOTHING };
  const wide = instances.filter(({ isExact }) => !isExact);
  const covers = (ancestor: ClassValue, { cls, isExact }: ClassValue): boolean =>
    classes.derivesFrom(cls, ancestor.cls) && (isExact || !classes.derivesFrom(ancestor.cls, cls));
  const rest = set.filter((value) => value.kind !== "instance" || !wide.some((ancestor) => covers(ancestor, value)));
  return {
    values: rest.length === set.length ? set : rest,
    ancestors: wide.filter((value) => rest.includes(value)).map(({ cls }) => cls),
  };
}

function hasFullGroup(counts: readonly number[]): boolean {
  return counts.some((count, group) => count >= LIMITS[group]);
}

function countGroups(set: ValueSet): number[] {
  const counts = [0, 0, 0, 0, 0, 0, 0, 0, 0];
  for (const { group } of set) counts[group]++;
  return counts;
}
