/** The builtin containers, their kin in `collections`, and their methods. */
import type { Evaluator } from "../evaluator";
import { callResult } from "../rules/calls";
import {
  asContainer,
  constantKey,
  elementAt,
  elements,
  elementsOf,
  type Entry,
  holding,
  KEYS,
  LIST,
  MOVED,
  read,
  viewOf,
} from "../rules/containers";
import { storeItem } from "../rules/stores";
import { Invocation } from "../values/context";
import { EMPTY, flatMap, unionAll } from "../values/sets";
import type { Container, ValueSet, View } from "../values/value";
import { type Model, type ModelCall, type Models, withCallers } from "./model";

export function containerModels(): Models {
  const sameElements = (isMutable: boolean): Model => ({
    result: (call) => call.container(call.callee.name, 0, isMutable),
    entries: (call) => holding(() => (call.count > 0 ? call.elementsAt(0) : EMPTY)),
  });
  const dictionary = (entries: (call: ModelCall) => Entry[]): Model =>
    withCallers({ result: (call) => call.container("builtins.dict", 0, true), entries });
  return {
    "builtins.list builtins.set builtins.frozenset collections.deque weakref.WeakSet queue.Queue": sameElements(true),
    "builtins.tuple": sameElements(false),
    "builtins.dict collections.OrderedDict weakref.WeakValueDictionary weakref.WeakKeyDictionary": {
      result: (call) => call.container(call.callee.name, 0, true),
      entries: ({ evaluator, invocation }) => mappingEntries(evaluator, invocation),
    },
    "collections.defaultdict": {
      result: (call) => call.container(call.callee.name, 0, true),
      entries: (call) => [
        ...mappingEntries(call.evaluator, call.invocation.without(1)),
        ...(call.count > 0 ? holding(() => madeByFactory(call)) : []),
      ],
    },
    "builtins.dict.fromkeys": dictionary((call) => [
      { key: KEYS, source: () => call.elementsAt(0) },
      { key: undefined, source: () => unionAll(call.from(1)) },
    ]),
    "collections.ChainMap types.MappingProxyType": dictionary((call) => [
      { key: undefined, source: () => call.allPositional, spread: 0 },
    ]),
    "queue.SimpleQueue queue.LifoQueue queue.PriorityQueue asyncio.Queue asyncio.LifoQueue asyncio.PriorityQueue":
      withCallers({ result: (call) => call.container(call.callee.name, 0, true) }),
    "heapq.heappush bisect.insort bisect.insort_left bisect.insort_right": {
      perform: (call) => {
        for (const list of call.at(0))
          if (list.kind === "container")
            storeAll(
              call.evaluator,
              list,
              holding(() => call.at(1)),
            );
      },
    },
  };
}

/** By their bare names. They also serve the instances of a class that derives from a container. */
export function containerMethods(): Models {
  const view = (name: View): Model =>
    method({ result: ({ evaluator }, whole) => (whole.isMapping ? viewOf(evaluator, whole, name).only : undefined) });
  const itemOrDefault = (call: ModelCall, whole: Container): ValueSet =>
    unionAll([read(call.evaluator, whole, keyOf(call, whole)), ...call.from(1)]);
  const anyItem = ({ evaluator }: ModelCall, whole: Container): ValueSet => read(evaluator, whole, undefined);
  const moves = ({ evaluator }: ModelCall, whole: Container): Entry[] =>
    whole.type === LIST ? [{ key: MOVED, source: () => evaluator.unknown }] : [];
  const setsItem = (call: ModelCall, whole: Container): Entry[] => {
    if (call.count < 2) return [];
    const item: Entry = { key: keyOf(call, whole), source: () => call.at(1) };
    return whole.isMapping ? [item, { key: KEYS, source: () => call.at(0) }] : [item];
  };
  const sort = method({ stores: moves });
  return {
    "get __getitem__": method({ result: itemOrDefault }),
    pop: method({ result: itemOrDefault, stores: (call, whole) => (call.count > 0 ? moves(call, whole) : []) }),
    setdefault: method({ result: itemOrDefault, stores: setsItem }),
    "popleft get_nowait __next__ next result": method({ result: anyItem }),
    "values itervalues": view("values"),
    "keys iterkeys": view("keys"),
    "items iteritems": view("items"),
    popitem: view("pair"),
    "copy difference intersection __iter__": method({ result: (_, whole) => whole.only }),
    union: method({ result: (call, whole) => unionAll([whole.only, ...call.from(0)]) }),
    "append appendleft add put put_nowait": method({ stores: (call) => holding(() => call.at(0)) }),
    __setitem__: method({ stores: setsItem }),
    insert: method({ stores: (call, whole) => [...setsItem(call, whole), ...moves(call, whole)] }),
    "remove reverse": method({ stores: moves }),
    "extend extendleft update __init__": {
      perform: (call) => fillContainer(call.evaluator, receiverOf(call), call.invocation),
    },
    sort: {
      perform: (call) => {
        sort.perform?.(call);
        const key = call.keyword("key");
        if (key) call.run(key, call.callback([elements(call.evaluator, receiverOf(call))]));
      },
    },
    send: {
      result: (call) => anyItem(call, receiverOf(call)),
      perform: (call) => {
        const { producer } = receiverOf(call);
        if (producer)
          storeItem(call.evaluator, producer.file.place(producer.node), { key: undefined, source: () => call.at(0) });
      },
    },
  };
}

/** Stores what `extend`, `update` or a constructor is given. */
export function fillContainer(evaluator: Evaluator, whole: Container, invocation: Invocation): void {
  const items = (): ValueSet =>
    flatMap(invocation.arguments.positional, (each) => elementsOf(evaluator, evaluator.argument(invocation, each)));
  storeAll(evaluator, whole, whole.isMapping ? mappingEntries(evaluator, invocation) : holding(items));
}

function method({
  result,
  stores,
}: {
  readonly result?: (call: ModelCall, whole: Container) => ValueSet | undefined;
  readonly stores?: (call: ModelCall, whole: Container) => readonly Entry[];
}): Model {
  return {
    result: result && ((call) => result(call, receiverOf(call))),
    perform: stores && ((call) => storeAll(call.evaluator, receiverOf(call), stores(call, receiverOf(call)))),
  };
}

/** A method's model is chosen only for a receiver that is a container. */
function receiverOf({ evaluator, callee: { receiver } }: ModelCall): Container {
  return asContainer(evaluator, receiver?.kind === "super" ? receiver.receiver : receiver!)!;
}

function storeAll(evaluator: Evaluator, { site }: Container, entries: readonly Entry[]): void {
  if (site) for (const entry of entries) storeItem(evaluator, site, entry);
}

function keyOf(call: ModelCall, whole: Container): string | undefined {
  const key = call.written(0);
  return whole.isMapping && typeof key === "number" ? constantKey(call.invocation.file.facts, key) : undefined;
}

/** The factory's call is put at the callee's node, so that a container which it makes is not the one that holds it. */
function madeByFactory(call: ModelCall): ValueSet {
  const { file, node, context, isWritten } = call.invocation;
  if (!isWritten) return call.evaluator.unknown;
  return callResult(call.evaluator, call.at(0), Invocation.implicit(file, file.facts.callee(node), context, []));
}

/** What `dict(...)` and `update(...)` take from their arguments: a mapping or pairs, and keywords. */
function mappingEntries(evaluator: Evaluator, invocation: Invocation): Entry[] {
  const { positional, keywords, doubleStarred } = invocation.arguments;
  const entries: Entry[] = [...keywords].map(([name, each]) => ({
    key: `'${name}`,
    source: () => evaluator.argument(invocation, each),
  }));
  for (const each of [...positional, ...doubleStarred]) {
    const only = (wantsMapping: boolean): ValueSet =>
      evaluator
        .argument(invocation, each)
        .filter((value) => (asContainer(evaluator, value)?.isMapping ?? value.kind === "unknown") === wantsMapping);
    const side = (index: number) => (): ValueSet =>
      flatMap(elementsOf(evaluator, only(false)), (pair) => elementAt(evaluator, pair, index));
    entries.push(
      { key: undefined, source: () => only(true), spread: 0 },
      { key: KEYS, source: side(0) },
      { key: undefined, source: side(1) },
    );
  }
  return entries;
}
