/** Lists, dictionaries, generators and their kin: a slot for each constant key or index, and one for the rest. */
import { NOTHING } from "../base/collections";
import type { SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { attribute, namedBy } from "./attributes";
import { specialResult } from "./calls";
import type { Context, Invocation } from "./context";
import { importByName } from "./dynamic-imports";
import type { Evaluator } from "./evaluator";
import { constantKey } from "./expressions";
import { Cell } from "./solver";
import { type ClassValue, type Container, type Entry, Group, type Value } from "./values";

/** The key under which a mapping holds its keys. No constant is spelled so. */
export const KEYS = "<keys>";

/** Those that read or change what it holds. */
export const CONTAINER_METHODS: ReadonlySet<string> = new Set([
  "get",
  "pop",
  "setdefault",
  "__getitem__",
  "popleft",
  "__next__",
  "next",
  "send",
  "values",
  "keys",
  "items",
  "itervalues",
  "iterkeys",
  "iteritems",
  "popitem",
  "copy",
  "difference",
  "intersection",
  "__iter__",
  "union",
  "append",
  "appendleft",
  "add",
  "put",
  "insert",
  "__setitem__",
  "extend",
  "extendleft",
  "update",
  "sort",
  "reverse",
  "remove",
  "put_nowait",
  "get_nowait",
  "result",
]);

const MAPPING_TYPE = /(?:[dD]ict|Dictionary|Mapping|ChainMap|Counter)$/;
const CONTAINER_TYPE = /^(?:builtins\.(?:list|set|tuple|frozenset)|collections\.(?:deque|UserList))$/;
const DISPLAY_TYPES: Readonly<Partial<Record<Kind, string>>> = {
  [Kind.List]: "list",
  [Kind.Tuple]: "tuple",
  [Kind.Set]: "set",
  [Kind.Dict]: "dict",
};
/** Indexes that `f(x, *args)` has moved further than this are not told apart, so recursion ends. */
const MAX_SPREAD_INDEX = 16;

type Options = Partial<Pick<Container, "site" | "producer" | "isManager">>;

export function container(
  type: string,
  entries: () => readonly Entry[],
  { site, producer, isManager = false }: Options = {},
): Container {
  let known: readonly Entry[] | undefined;
  return {
    kind: "container",
    group: Group.Container,
    derived: undefined,
    constant: undefined,
    type,
    isMapping: MAPPING_TYPE.test(type),
    entries: () => (known ??= entries()),
    site,
    producer,
    isManager,
  };
}

/** A container that holds the values of one cell, in no known order. */
export function holding(type: string, source: () => Cell, options?: Options): Container {
  return container(type, () => [{ key: undefined, source }], options);
}

export function tupleOf(sources: readonly (() => Cell)[]): Container {
  return container("builtins.tuple", () => sources.map((source, index) => ({ key: String(index), source })));
}

export function display(evaluator: Evaluator, file: SourceFile, node: Node, context: Context | undefined): Container {
  const { facts } = file;
  const isComprehension = facts.kind(node) === Kind.Comprehension;
  const made = DISPLAY_TYPES[facts.kind(node)] ?? facts.text(node);
  const part = (inner: Node) => (): Cell => evaluator.cell(file, inner, context);
  const entries = (): Entry[] => {
    let isPlaced = !isComprehension && made !== "set";
    return (isComprehension ? [node + 1] : facts.children(node)).flatMap((child, index): Entry[] => {
      switch (facts.kind(child)) {
        case Kind.Pair:
          return [
            { key: KEYS, source: part(child + 1) },
            { key: constantKey(file, child + 1), source: part(facts.after(child + 1)) },
          ];
        case Kind.DoubleStar:
          return [{ key: undefined, source: part(child + 1), spread: 0 }];
        case Kind.Star:
          isPlaced = false;
          return [{ key: undefined, source: () => elementsOf(evaluator, part(child + 1)()) }];
        default:
          return [{ key: isPlaced ? String(index) : undefined, source: part(child) }];
      }
    });
  };
  if (made === "generator") return container("types.GeneratorType", entries, { producer: { file, node, context } });
  const isLoopedOver = facts.kind(facts.parent(node)) === Kind.For || facts.kind(facts.parent(node)) === Kind.ForClause;
  return container(`builtins.${made}`, entries, {
    site: made === "tuple" || isLoopedOver ? undefined : file.place(node),
  });
}

/** `a + b`, `a | b` and the like, of which the left one is known to be a container. */
export function concatenation(
  evaluator: Evaluator,
  like: Container,
  operands: readonly Cell[],
  site: object,
): Container {
  const entry = (operand: Cell): Entry =>
    like.isMapping
      ? { key: undefined, source: () => operand, spread: 0 }
      : {
          key: undefined,
          source: () =>
            evaluator.map(operand, (each) => (each.kind === "object" ? undefined : elements(evaluator, each))),
        };
  return container(like.isMapping ? "builtins.dict" : "builtins.list", () => operands.map(entry), { site });
}

/** What a container may hold under a key, or under any. */
export function read(evaluator: Evaluator, from: Container, key: string | undefined): Cell {
  return evaluator.derive(from, `<at>${key ?? ""}`, (cell) => {
    const take = (entry: Entry): void => {
      const { spread } = entry;
      if (cell.hasOverflowed) return;
      if (spread !== undefined) {
        const index = key === undefined || from.isMapping ? NaN : Number(key) - spread;
        if (index < 0) return;
        const inner = from.isMapping ? key : index < MAX_SPREAD_INDEX ? String(index) : undefined;
        return evaluator.mapInto(entry.source(), cell, (value) => {
          const whole = asContainer(evaluator, value);
          return whole ? read(evaluator, whole, inner) : evaluator.constant(evaluator.unknown);
        });
      }
      const matches =
        key === KEYS || entry.key === KEYS
          ? key === entry.key
          : key === undefined || entry.key === undefined || key === entry.key;
      if (matches) evaluator.solver.flow(entry.source(), cell);
    };
    from.entries().forEach(take);
    if (from.site && evaluator.inflow) evaluator.inflow.watchContainer(from.site, take);
    // Without a view of the whole program, anything may have been put in.
    else if (from.site) evaluator.solver.add(cell, evaluator.unknown);
  });
}

/** A container, or the one that an instance of a subclass of `list` or `dict` is. */
export function asContainer(evaluator: Evaluator, value: Value): Container | undefined {
  if (value.kind === "container") return value;
  if (value.kind !== "instance") return undefined;
  const { classes } = evaluator.names;
  const isContainerType = (name: string): boolean => CONTAINER_TYPE.test(name) || MAPPING_TYPE.test(name);
  const type = classes.lineage(value.cls).libraryBases.find(isContainerType);
  if (!type) return undefined;
  const root =
    classes.lineage(value.cls).order.findLast((each) => classes.lineage(each).libraryBases.includes(type)) ?? value.cls;
  const shared = evaluator.values.instance(root, false);
  let cell = shared.derived?.get("<container>");
  if (!cell)
    (shared.derived ??= new Map()).set(
      "<container>",
      (cell = evaluator.solver.constant(container(type, () => [], { site: root }))),
    );
  return cell.values[0] as Container;
}

/** What iterating over a value gives. */
export function elements(evaluator: Evaluator, value: Value): Cell {
  if (value.kind === "container") return read(evaluator, value, value.isMapping ? KEYS : undefined);
  if (value.kind === "text" || value === evaluator.values.string) return evaluator.constant(evaluator.values.string);
  if (
    value.kind === "class" &&
    evaluator.names.classes.lineage(value.cls).libraryBases.some((name) => name.startsWith("enum."))
  ) {
    return evaluator.constant(evaluator.values.instance(value.cls, true));
  }
  if (value.kind === "class" && hasOfMetaclass(evaluator, value, "__iter__")) {
    return evaluator.derive(value, "<elements>", (cell) =>
      evaluator.solver.flow(elementsOf(evaluator, specialResult(evaluator, value, "__iter__")), cell),
    );
  }
  if (value.kind !== "instance") return evaluator.constant(evaluator.unknown);
  return evaluator.derive(value, "<elements>", (cell) => {
    for (const field of tupleFields(evaluator, value)) evaluator.solver.flow(attribute(evaluator, value, field), cell);
    const has = (name: string): boolean => hasMethod(evaluator, value, name);
    const call = (receiver: ClassValue, name: string): Cell => specialResult(evaluator, receiver, name);
    const [start, step] = has("__aiter__") ? ["__aiter__", "__anext__"] : ["__iter__", "__next__"];
    if (has(start)) {
      evaluator.mapInto(call(value, start), cell, (iterator) =>
        iterator.kind === "instance" && hasMethod(evaluator, iterator, step)
          ? call(iterator, step)
          : elements(evaluator, iterator),
      );
    }
    const whole = asContainer(evaluator, value);
    if (whole) evaluator.solver.flow(elements(evaluator, whole), cell);
    else if (!has(start))
      evaluator.solver.flow(
        has("__getitem__") ? call(value, "__getitem__") : evaluator.constant(evaluator.unknown),
        cell,
      );
  });
}

export function hasMethod({ names, hierarchy }: Evaluator, { cls, isExact }: ClassValue, name: string): boolean {
  return names.classes.lookUp(cls, name) !== undefined || (!isExact && hierarchy.overrides(cls, name).length > 0);
}

/** Whether a class is served by its metaclass's method, and has none of that name for its instances. */
export function hasOfMetaclass({ names: { classes } }: Evaluator, { cls }: ClassValue, name: string): boolean {
  const { metaclass } = classes.lineage(cls);
  return metaclass !== undefined && classes.lookUp(metaclass, name) !== undefined && !classes.lookUp(cls, name);
}

/** The fields of an instance of a named tuple's class, where what they are given is followed. */
function tupleFields({ inflow, names }: Evaluator, value: Value): readonly string[] {
  if (!inflow || value.kind !== "instance") return NOTHING;
  return names.classes.lineage(value.cls).libraryBases.some((base) => /\.(?:NamedTuple|tuple)$/.test(base))
    ? inflow.fieldsOf(value.cls)
    : NOTHING;
}

export function elementsOf(evaluator: Evaluator, source: Cell): Cell {
  return evaluator.map(source, (value) => elements(evaluator, value));
}

/** What unpacking gives at an index. */
export function elementAt(evaluator: Evaluator, value: Value, index: number | undefined): Cell {
  const field = index === undefined ? undefined : tupleFields(evaluator, value).at(index);
  if (field !== undefined) return attribute(evaluator, value, field);
  return value.kind === "container" && !value.isMapping && index !== undefined
    ? read(evaluator, value, String(index))
    : elements(evaluator, value);
}

/** The key of `whole[-count]`, if it is a tuple of known length. */
export function keyFromEnd(whole: Container, count: number): string | undefined {
  const entries = whole.type === "builtins.tuple" && !whole.site ? whole.entries() : NOTHING;
  return count > 0 && count <= entries.length && entries.every(({ key }, index) => key === String(index))
    ? String(entries.length - count)
    : undefined;
}

/** `value[index]`, for a Subscript. */
export function item(
  evaluator: Evaluator,
  value: Value,
  file: SourceFile,
  subscript: Node,
  context: Context | undefined,
): Cell {
  const index = file.facts.after(subscript + 1);
  const indexes = (): Cell => evaluator.cell(file, index, context);
  const whole = asContainer(evaluator, value);
  if (file.facts.kind(index) === Kind.Number && tupleFields(evaluator, value).length > 0)
    return elementAt(evaluator, value, Number(file.facts.text(index)));
  if (value.kind === "instance" && (!whole || hasMethod(evaluator, value, "__getitem__"))) {
    return specialResult(evaluator, value, "__getitem__");
  }
  if (value.kind === "class" && hasOfMetaclass(evaluator, value, "__getitem__"))
    return specialResult(evaluator, value, "__getitem__");
  if (whole && value.kind === "instance" && hasMethod(evaluator, value, "__missing__")) {
    return evaluator.union([
      read(evaluator, whole, constantKey(file, index)),
      specialResult(evaluator, value, "__missing__"),
    ]);
  }
  const isFromEnd =
    file.facts.kind(index) === Kind.Unary &&
    file.facts.text(index) === "-" &&
    file.facts.kind(index + 1) === Kind.Number;
  if (whole && isFromEnd) return read(evaluator, whole, keyFromEnd(whole, Number(file.facts.text(index + 1))));
  if (whole)
    return file.facts.kind(index) === Kind.Slice
      ? sliceOf(evaluator, whole)
      : read(evaluator, whole, constantKey(file, index));
  if (value.kind === "namespace")
    return evaluator.map(indexes(), (name) => namedBy(evaluator, evaluator.values.module(value.module), name));
  if (value.kind === "object" && value.type === "sys.modules")
    return evaluator.map(indexes(), (name) => importByName(evaluator, file, name));
  if (value.kind === "text" || value === evaluator.values.string) return evaluator.constant(evaluator.values.string);
  // `Stack[int]` is still `Stack`.
  return evaluator.constant(value.kind === "class" ? value : evaluator.unknown);
}

export function sliceOf(evaluator: Evaluator, whole: Container): Cell {
  return evaluator.derive(whole, "<slice>", (cell) => {
    const slice = holding(whole.type, () => read(evaluator, whole, undefined));
    // A slice of a slice is the same, or `rest = rest[1:]` would never end.
    slice.derived = new Map([["<slice>", cell]]);
    evaluator.solver.add(cell, slice);
  });
}

/** What a method of a container gives; undefined if that has nothing to do with what it holds. */
export function containerMethodResult(
  evaluator: Evaluator,
  whole: Container,
  name: string,
  invocation: Invocation,
): Cell | undefined {
  const { positional } = invocation.arguments;
  const view = (source: () => Cell): Cell | undefined =>
    !whole.isMapping
      ? undefined
      : evaluator.derive(whole, `<${name}>`, (cell) => evaluator.solver.add(cell, holding("builtins.list", source)));
  const all = (): Cell => read(evaluator, whole, undefined);
  const keys = (): Cell => read(evaluator, whole, KEYS);
  const pair = (): Cell =>
    evaluator.derive(whole, "<pair>", (cell) => evaluator.solver.add(cell, tupleOf([keys, all])));
  switch (name.replace(/^iter/, "")) {
    case "get":
    case "pop":
    case "setdefault":
    case "__getitem__": {
      const key =
        whole.isMapping && typeof positional[0] === "number" ? constantKey(invocation.file, positional[0]) : undefined;
      return evaluator.union([
        read(evaluator, whole, key),
        ...positional.slice(1).map((each) => evaluator.argument(invocation, each)),
      ]);
    }
    case "popleft":
    case "get_nowait":
    case "__next__":
    case "next":
    case "send":
      return all();
    case "values":
      return view(all);
    case "keys":
      return view(keys);
    case "items":
      return view(pair);
    case "popitem":
      return pair();
    case "copy":
    case "difference":
    case "intersection":
    case "__iter__":
      return evaluator.constant(whole);
    case "union":
      return evaluator.union([
        evaluator.constant(whole),
        ...positional.map((each) => evaluator.argument(invocation, each)),
      ]);
    default:
      return undefined;
  }
}

/** The entries that a method puts into a container. */
export function storedBy(evaluator: Evaluator, whole: Container, name: string, invocation: Invocation): Entry[] {
  const { positional } = invocation.arguments;
  const given = (index: number) => (): Cell => evaluator.argument(invocation, positional[index]);
  // Once a list's items have moved, any of them may be at any index.
  const hasMoved =
    whole.type === "builtins.list" &&
    (/^(?:insert|remove|reverse|sort)$/.test(name) || (name === "pop" && positional.length > 0));
  const moved = hasMoved
    ? whole
        .entries()
        .filter(({ key }) => key !== undefined)
        .map(({ source }): Entry => ({ key: undefined, source }))
    : [];
  switch (name) {
    case "append":
    case "appendleft":
    case "add":
    case "put":
    case "put_nowait":
      return [{ key: undefined, source: given(0) }];
    case "insert":
    case "setdefault":
    case "__setitem__": {
      const key =
        whole.isMapping && typeof positional[0] === "number" ? constantKey(invocation.file, positional[0]) : undefined;
      return positional.length < 2
        ? []
        : [{ key, source: given(1) }, ...(whole.isMapping ? [{ key: KEYS, source: given(0) }] : moved)];
    }
    case "extend":
    case "extendleft":
    case "update":
    case "__init__":
      return whole.isMapping
        ? mappingEntries(evaluator, invocation)
        : positional.map((_, index) => ({ key: undefined, source: () => elementsOf(evaluator, given(index)()) }));
    default:
      return moved;
  }
}

/** What `dict(...)` and `update(...)` take from their arguments: a mapping or pairs, and keywords. */
export function mappingEntries(evaluator: Evaluator, invocation: Invocation): Entry[] {
  const { positional, keywords, doubleStarred } = invocation.arguments;
  const entries: Entry[] = [...keywords].map(([name, each]) => ({
    key: `'${name}`,
    source: () => evaluator.argument(invocation, each),
  }));
  for (const each of [...positional, ...doubleStarred]) {
    const only = (wantsMapping: boolean): Cell =>
      evaluator.map(evaluator.argument(invocation, each), (value) =>
        (asContainer(evaluator, value)?.isMapping ?? value.kind === "unknown") === wantsMapping
          ? evaluator.constant(value)
          : undefined,
      );
    const side = (index: number) => (): Cell =>
      evaluator.map(elementsOf(evaluator, only(false)), (pair) => elementAt(evaluator, pair, index));
    entries.push(
      { key: undefined, source: () => only(true), spread: 0 },
      { key: KEYS, source: side(0) },
      { key: undefined, source: side(1) },
    );
  }
  return entries;
}

/** `(name, member)` pairs or the members alone, as `inspect.getmembers` and `vars(x).values()` give them. */
export function membersOf(evaluator: Evaluator, value: Value, names: Iterable<string>): Cell {
  return new Cell((cell) => {
    for (const name of names) evaluator.solver.flow(attribute(evaluator, value, name), cell);
  });
}
