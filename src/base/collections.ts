export const NOTHING: readonly never[] = Object.freeze([]);

/** The value at `key`, made and stored if there is none. */
export function remember<K, V>(
  map: Pick<Map<K, V>, "get" | "has"> & { set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  let value = map.get(key);
  if (value === undefined && !map.has(key)) map.set(key, (value = make()));
  return value as V;
}

/** A function that works out its result once for each object, for as long as that object lives. */
export function memoized<K extends object, V>(make: (key: K) => V): (key: K) => V {
  const results = new WeakMap<K, V>();
  return (key) => {
    let value = results.get(key);
    if (value === undefined && !results.has(key)) results.set(key, (value = make(key)));
    return value as V;
  };
}

export function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  const values = map.get(key);
  if (values) values.push(value);
  else map.set(key, [value]);
}

export function unique<T>(values: Iterable<T>): T[] {
  return [...new Set(values)];
}

/** The items in their order, but for some that go to the end. */
export function lastWhere<T>(items: readonly T[], isLast: (item: T) => boolean | undefined): T[] {
  const last = new Set(items.filter(isLast));
  return [...items.filter((item) => !last.has(item)), ...last];
}

/** The first of each kind, then the second of each, and so on: any number of them from the start has some of every kind. */
export function inTurns<T>(items: readonly T[], kindOf: (item: T) => unknown): T[] {
  const counts = new Map<unknown, number>();
  const turns = items.map((item) => {
    const turn = counts.get(kindOf(item)) ?? 0;
    counts.set(kindOf(item), turn + 1);
    return { item, turn };
  });
  return turns.sort((left, right) => left.turn - right.turn).map(({ item }) => item);
}

/** The index of the first element that is not below `value`. */
export function lowerBound(sorted: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
