/** The methods of lists, tuples, dicts and sets, and stores into them. */
import { equal, order, position, setOperation } from "./operators";
import {
  asInteger,
  dict,
  hashKey,
  is,
  isTrue,
  iterate,
  known,
  lazySequence,
  list,
  lookUp,
  putEntry,
  set,
  take,
  tuple,
  typeName,
  unsure,
  type Args,
  type Dict,
  type Mutable,
  type Sequence,
  type SetValue,
  type Value,
} from "./values";

/** Calls a value of the evaluated program, such as a sort key. */
export type Invoke = (callee: Value, ...positional: Value[]) => Value;
type Methods<T> = Readonly<Record<string, (self: T, args: Args, invoke: Invoke) => Value>>;

function one(args: Args): Value {
  const [value] = take(args, "");
  return value === undefined ? unsure("an argument is missing") : value;
}

export function sortItems(items: Value[], key: Value | undefined, reverse: Value | undefined, invoke: Invoke): Value[] {
  const direction = isTrue(reverse ?? false) ? -1 : 1;
  const keyed = items.map((item) => [key == null ? item : invoke(key, item), item]);
  return keyed.sort(([left], [right]) => direction * order(left, right)).map(([, item]) => item);
}

/** The pairs that `dict(...)` and `update(...)` take. */
export function dictPairs({ positional, keywords }: Args): (readonly [Value, Value])[] {
  if (positional.length > 1) unsure("a dict is made from too many arguments");
  const given = positional.flatMap((source) => {
    if (is(source, "dict")) return [...known(source).entries.values()];
    return iterate(source).map((each) => {
      const pair = iterate(each);
      return pair.length === 2 ? ([pair[0], pair[1]] as const) : unsure("a dict is made from what is not a pair");
    });
  });
  return [...given, ...keywords];
}

function indexOf(self: Sequence, args: Args): number {
  const at = self.items.findIndex((item) => equal(item, one(args)));
  return at < 0 ? unsure("an item is missing") : at;
}

const SEQUENCE_READERS: Methods<Sequence> = {
  index: (self, args) => BigInt(indexOf(self, args)),
  count: (self, args) => BigInt(self.items.filter((item) => equal(item, one(args))).length),
};

const LIST_READERS: Methods<Sequence> = { ...SEQUENCE_READERS, copy: (self) => list([...self.items]) };

const LIST_WRITERS: Methods<Sequence> = {
  append: (self, args) => (self.items.push(one(args)), null),
  // The list has changed by now, so an iterator that reads it is stale, as it would be after the first item.
  extend: (self, args) => ((self.items = list(self.items.concat(iterate(one(args)))).items), null),
  insert: (self, args) => (
    self.items.splice(Number(asInteger(take(args, "", "")[0])), 0, args.positional[1] ?? null),
    null
  ),
  remove: (self, args) => (self.items.splice(indexOf(self, args), 1), null),
  pop: (self, args) => self.items.splice(position(take(args, "")[0] ?? -1n, self.items.length), 1)[0],
  clear: (self) => ((self.items = []), null),
  reverse: (self) => (self.items.reverse(), null),
  sort(self, args, invoke) {
    const [key, reverse] = take(args, "key", "reverse");
    self.items = sortItems(self.items, key, reverse, invoke);
    return null;
  },
  __setitem__: (self, { positional: [index, value] }) => (
    (self.items[position(index, self.items.length)] = value),
    null
  ),
  __delitem__: (self, args) => (self.items.splice(position(one(args), self.items.length), 1), null),
};

const view =
  (pick: (pair: readonly [Value, Value]) => Value) =>
  (self: Dict): Value =>
    lazySequence("view", [...self.entries.values()].map(pick), [self]);

const DICT_READERS: Methods<Dict> = {
  keys: view(([key]) => key),
  values: view(([, value]) => value),
  items: view((pair) => tuple([...pair])),
  copy: (self) => dict(self.entries.values()),
  get(self, args) {
    const [key = null, otherwise = null] = take(args, "", "");
    return (self.entries.get(hashKey(key)) ?? [key, otherwise])[1];
  },
};

const DICT_WRITERS: Methods<Dict> = {
  update: (self, args) => (dictPairs(args).forEach(([key, value]) => putEntry(self, key, value)), null),
  clear: (self) => (self.entries.clear(), null),
  setdefault(self, args) {
    const [key = null, value = null] = take(args, "", "");
    if (!self.entries.has(hashKey(key))) putEntry(self, key, value);
    return self.entries.get(hashKey(key))![1];
  },
  pop(self, args) {
    const [key = null, otherwise] = take(args, "", "");
    const [, value] = self.entries.get(hashKey(key)) ?? [key, otherwise];
    self.entries.delete(hashKey(key));
    return value === undefined ? unsure(`the key ${hashKey(key)} is missing`) : value;
  },
  __setitem__: (self, { positional: [key, value] }) => (putEntry(self, key, value), null),
  __delitem__: (self, args) => (self.entries.delete(hashKey(one(args))) ? null : unsure("a key is missing")),
};

const combining =
  (operator: string) =>
  (self: SetValue, { positional }: Args): SetValue =>
    positional.reduce<SetValue>(
      (result, other) => setOperation(operator, result, set(iterate(other, true))),
      set(self.members.values(), self.kind),
    );

const SET_READERS: Methods<SetValue> = {
  union: combining("|"),
  intersection: combining("&"),
  difference: combining("-"),
  copy: combining("|"),
};

function addMembers(self: SetValue, items: readonly Value[]): null {
  for (const [key, member] of set(items).members) if (!self.members.has(key)) self.members.set(key, member);
  return null;
}

const SET_WRITERS: Methods<SetValue> = {
  add: (self, args) => addMembers(self, [one(args)]),
  update: (self, args) =>
    addMembers(
      self,
      args.positional.flatMap((other) => iterate(other, true)),
    ),
  discard: (self, args) => (self.members.delete(hashKey(one(args))), null),
  remove: (self, args) => (self.members.delete(hashKey(one(args))) ? null : unsure("a member is missing")),
  clear: (self) => (self.members.clear(), null),
};

const READERS = {
  list: LIST_READERS,
  tuple: SEQUENCE_READERS,
  dict: DICT_READERS,
  set: SET_READERS,
  frozenset: SET_READERS,
};
const WRITERS = { list: LIST_WRITERS, dict: DICT_WRITERS, set: SET_WRITERS };

export const CHANGING_METHODS: ReadonlySet<string> = new Set(
  Object.values(WRITERS).flatMap((methods) => Object.keys(methods)),
);

/** Whether the method is known to leave its receiver as it is. */
export function onlyReads(receiver: Value, name: string): boolean {
  return Boolean(lookUp(lookUp<Methods<never>>(READERS, typeName(receiver)) ?? {}, name));
}

export function callContainerMethod(receiver: Mutable, name: string, args: Args, invoke: Invoke): Value {
  const writes = !onlyReads(receiver, name);
  const method = lookUp(lookUp<Methods<never>>(writes ? WRITERS : READERS, known(receiver).kind) ?? {}, name);
  if (!method) return unsure(`${receiver.kind}.${name} is not modelled`);
  if (writes) receiver.version = (receiver.version ?? 0) + 1;
  return method(receiver as never, args, invoke);
}
