/** Lists, dictionaries, generators and their kin: a slot for each constant key or index, and one for the rest. */
import { memoized, NOTHING } from "../../base/collections";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import type { Lineage } from "../../names/classes";
import type { Evaluator } from "../evaluator";
import { modelEntries } from "../models";
import type { Scope } from "../scope";
import { SlotKind } from "../slots";
import { EMPTY, flatMap, union, unionAll } from "../values/sets";
import {
  type ClassValue,
  type Container,
  GENERATOR,
  isMappingType,
  type Value,
  type ValueSet,
  type View,
} from "../values/value";
import { attribute, hasMethod, hasOfMetaclass, isEnum, namedBy } from "./attributes";
import { specialResult, yielded } from "./calls";
import { importByName } from "./dynamic-imports";
import { evaluateName } from "./expressions";
import { surplusContents } from "./parameters";
import { storedItems } from "./stores";

/** What a container holds under one key or index; without a key, under any. */
export interface Entry {
  readonly key: string | undefined;
  readonly source: () => ValueSet;
  /** `source` gives containers whose entries it takes over, under the same keys or with indexes moved on by this much. */
  readonly spread?: number;
}

/** The key under which a mapping holds its keys. No constant is spelled so. */
export const KEYS = "<keys>";
/** Anything under this key says that a list's items have moved, so that any of them may be at any index. */
export const MOVED = "<moved>";
export const LIST = "builtins.list";
/** A container of this type holds each field under its index and under `.name`. */
export const NAMED_TUPLE = "collections.namedtuple";

const SEQUENCE_TYPE = /^(?:builtins\.(?:list|set|tuple|frozenset)|collections\.(?:deque|UserList))$/;
const DISPLAY_TYPES: Readonly<Partial<Record<Kind, string>>> = {
  [Kind.List]: "list",
  [Kind.Tuple]: "tuple",
  [Kind.Set]: "set",
  [Kind.Dict]: "dict",
};
/** Indexes that `f(x, *args)` has moved further than this are not told apart, so recursion ends. */
const MAX_SPREAD_INDEX = 16;

/** The constant key or index that a node is, if it is one. */
export function constantKey(facts: Facts, node: Node): string | undefined {
  if (node === NO_NODE) return undefined;
  if (facts.kind(node) === Kind.Number) return facts.text(node);
  return facts.kind(node) === Kind.String && !facts.has(node, Flag.Long) ? `'${facts.text(node)}` : undefined;
}

/** Takes a List, a Tuple, a Set, a Dict or a Comprehension. */
export function display({ evaluator, file, facts, context }: Scope, node: Node): Container {
  const made = DISPLAY_TYPES[facts.kind(node)] ?? facts.text(node);
  const origin = { kind: "code", place: file.place(node), context } as const;
  if (made === "generator") return evaluator.values.container(GENERATOR, origin);
  const isLoopedOver = facts.kind(facts.parent(node)) === Kind.For || facts.kind(facts.parent(node)) === Kind.ForClause;
  return evaluator.values.container(`builtins.${made}`, origin, { isMutable: made !== "tuple" && !isLoopedOver });
}

/** `a + b`, `a |= b` and the like, of which the left one is known to be a container. */
export function concatenation({ evaluator, file, context }: Scope, node: Node, isMapping: boolean): Container {
  const origin = { kind: "code", place: file.place(node), context } as const;
  return evaluator.values.container(isMapping ? "builtins.dict" : LIST, origin, { isMutable: true });
}

export function viewOf({ values }: Evaluator, of: Container, view: View): Container {
  const type = view === "slice" ? of.type : view === "pair" ? "builtins.tuple" : LIST;
  return values.container(type, { kind: "view", of, view });
}

export function sliceOf(evaluator: Evaluator, whole: Container): Container {
  // A slice of a slice is the same, or `rest = rest[1:]` would never end.
  return whole.origin.kind === "view" && whole.origin.view === "slice" ? whole : viewOf(evaluator, whole, "slice");
}

/** What a container starts with. A source may be asked only by the rule of an `Items` slot, as it may hold its reader. */
export function entriesOf(evaluator: Evaluator, whole: Container): readonly Entry[] {
  const { origin } = whole;
  switch (origin.kind) {
    case "code":
      return writtenEntries(
        evaluator.scope(origin.place.file, origin.place.node, origin.context),
        whole,
        origin.place.node,
      );
    case "model":
      return modelEntries(evaluator, origin.callee, origin.invocation, origin.level);
    case "fixed":
      return origin.entries.map(({ key, values }) => ({ key, source: () => values }));
    case "view": {
      const [keys, all] = [() => read(evaluator, origin.of, KEYS), () => read(evaluator, origin.of, undefined)];
      if (origin.view === "pair") return indexed([keys, all]);
      if (origin.view === "items") return holding(() => viewOf(evaluator, origin.of, "pair").only);
      return holding(origin.view === "keys" ? keys : all);
    }
  }
}

/** Entries for values in no known order. */
export function holding(source: () => ValueSet): Entry[] {
  return [{ key: undefined, source }];
}

/** The entries of a tuple. */
export function indexed(sources: readonly (() => ValueSet)[]): Entry[] {
  return sources.map((source, index) => ({ key: String(index), source }));
}

function writtenEntries(scope: Scope, whole: Container, node: Node): Entry[] {
  const { evaluator, file, facts } = scope;
  switch (facts.kind(node)) {
    case Kind.Star:
      return holding(() => scope.evaluate(node));
    case Kind.Parameter:
      return surplusContents(scope, node);
    case Kind.Function:
    case Kind.Lambda:
      return holding(() => yielded(scope, node));
    case Kind.Class:
      return [
        { key: KEYS, source: () => evaluator.values.string.only },
        ...[...facts.variables(node)].flatMap(([name, { bindings }]) =>
          bindings.map((binding) => ({ key: `'${name}`, source: () => evaluator.variable(file, binding) })),
        ),
      ];
    case Kind.Operation:
    case Kind.AugmentedAssign: {
      const left = (): ValueSet =>
        facts.kind(node) === Kind.Operation
          ? scope.evaluate(facts.leftOperand(node))
          : evaluateName(scope, facts.target(node));
      const items = (operand: ValueSet): ValueSet =>
        flatMap(operand, (each) => (each.kind === "object" ? EMPTY : elements(evaluator, each)));
      return [left, () => scope.evaluate(facts.lastChild(node))].map((operand) =>
        whole.isMapping
          ? { key: undefined, source: operand, spread: 0 }
          : { key: undefined, source: () => items(operand()) },
      );
    }
    default:
      return displayEntries(scope, node);
  }
}

function displayEntries(scope: Scope, node: Node): Entry[] {
  const { evaluator, facts } = scope;
  const isComprehension = facts.kind(node) === Kind.Comprehension;
  const part = (inner: Node) => (): ValueSet => scope.evaluate(inner);
  const entries: Entry[] = [];
  let isPlaced = !isComprehension && facts.kind(node) !== Kind.Set;
  (isComprehension ? [facts.child(node, 0)] : facts.children(node)).forEach((child, index) => {
    switch (facts.kind(child)) {
      case Kind.Pair:
        entries.push({ key: KEYS, source: part(facts.key(child)) });
        entries.push({ key: constantKey(facts, facts.key(child)), source: part(facts.lastChild(child)) });
        break;
      case Kind.DoubleStar:
        entries.push({ key: undefined, source: part(facts.operand(child)), spread: 0 });
        break;
      case Kind.Star:
        isPlaced = false;
        entries.push({ key: undefined, source: () => elementsOf(evaluator, scope.evaluate(facts.operand(child))) });
        break;
      default:
        entries.push({ key: isPlaced ? String(index) : undefined, source: part(child) });
    }
  });
  return entries;
}

/** What a container may hold under a key, or under any. */
export function read(evaluator: Evaluator, from: Container, key: string | undefined): ValueSet {
  return evaluator.readNamed(SlotKind.Items, from.id, key);
}

/** The rule of an `Items` slot. */
export function itemValues(evaluator: Evaluator, from: Container, wanted: string | undefined): ValueSet {
  const stored = from.site ? storedItems(evaluator, from.site) : NOTHING;
  const key = stored.some((entry) => entry.key === MOVED) ? undefined : wanted;
  const found = flatMap([...entriesOf(evaluator, from), ...stored], (entry) => {
    if (entry.spread !== undefined) return spreadItems(evaluator, from, key, entry, entry.spread);
    if (key === KEYS || entry.key === KEYS || entry.key === MOVED) return key === entry.key ? entry.source() : EMPTY;
    return key === undefined || entry.key === undefined || key === entry.key ? entry.source() : EMPTY;
  });
  // Without a view of the whole program, anything may have been put in.
  return from.site && !evaluator.seesCallers ? union(found, evaluator.unknown) : found;
}

function spreadItems(
  evaluator: Evaluator,
  into: Container,
  key: string | undefined,
  entry: Entry,
  shift: number,
): ValueSet {
  const index = key === undefined || into.isMapping ? NaN : Number(key) - shift;
  if (index < 0) return EMPTY;
  const innerKey = into.isMapping ? key : index < MAX_SPREAD_INDEX ? String(index) : undefined;
  return flatMap(entry.source(), (value) => {
    if (value.kind === "namespace" && innerKey?.startsWith("'"))
      return attribute(evaluator, evaluator.values.module(value.module), innerKey.slice(1));
    const whole = asContainer(evaluator, value);
    return whole ? read(evaluator, whole, innerKey) : value.kind === "unknown" ? value.only : evaluator.unknown;
  });
}

/** What dictionaries hold under a name. */
export function valueUnder(evaluator: Evaluator, mappings: ValueSet, name: string): ValueSet {
  return flatMap(mappings, (value) =>
    value.kind === "container" ? read(evaluator, value, `'${name}`) : evaluator.unknown,
  );
}

const containerBase = memoized(({ libraryBases }: Lineage) =>
  libraryBases.find((name) => SEQUENCE_TYPE.test(name) || isMappingType(name)),
);

/** A container, or the one that all the instances of a subclass of `list` or `dict` are. */
export function asContainer({ declarations, values }: Evaluator, value: Value): Container | undefined {
  if (value.kind !== "instance") return value.kind === "container" ? value : undefined;
  const lineage = declarations.lineage(value.cls);
  const type = containerBase(lineage);
  if (!type) return undefined;
  const place = lineage.order.findLast((each) => declarations.lineage(each).libraryBases.includes(type)) ?? value.cls;
  return values.container(type, { kind: "fixed", entries: [], place }, { isMutable: true });
}

/** What iterating over a value gives. */
export function elements(evaluator: Evaluator, value: Value): ValueSet {
  const { values } = evaluator;
  if (value.kind === "container") return read(evaluator, value, value.isMapping ? KEYS : undefined);
  if (value.kind === "text" || value === values.string) return values.string.only;
  if (value.kind === "class" || value.kind === "instance") return evaluator.read(SlotKind.Elements, value.id);
  if (value.kind === "object" && value.payload?.kind === "instance") return value.payload.only;
  return value.kind === "unknown" ? value.only : evaluator.unknown;
}

export function elementsOf(evaluator: Evaluator, iterables: ValueSet): ValueSet {
  return flatMap(iterables, (value) => elements(evaluator, value));
}

/** The rule of an `Elements` slot. */
export function instanceElements(evaluator: Evaluator, value: ClassValue): ValueSet {
  if (value.kind === "class") {
    if (isEnum(evaluator, value.cls)) return evaluator.values.instance(value.cls, true).only;
    return hasOfMetaclass(evaluator, value, "__iter__")
      ? elementsOf(evaluator, specialResult(evaluator, value, "__iter__"))
      : evaluator.unknown;
  }
  const has = (name: string): boolean => hasMethod(evaluator, value, name);
  const [start, step] = has("__aiter__") ? ["__aiter__", "__anext__"] : ["__iter__", "__next__"];
  const parts = tupleFields(evaluator, value).map((field) => attribute(evaluator, value, field));
  for (const iterator of has(start) ? specialResult(evaluator, value, start) : EMPTY) {
    const hasStep = iterator.kind === "instance" && hasMethod(evaluator, iterator, step);
    parts.push(hasStep ? specialResult(evaluator, iterator, step) : elements(evaluator, iterator));
  }
  const whole = asContainer(evaluator, value);
  if (whole) parts.push(elements(evaluator, whole));
  else if (!has(start))
    parts.push(has("__getitem__") ? specialResult(evaluator, value, "__getitem__") : evaluator.unknown);
  return unionAll(parts);
}

/** The fields of an instance of a named tuple's class, where what they are given is followed. */
function tupleFields({ seesCallers, declarations }: Evaluator, value: Value): readonly string[] {
  if (!seesCallers || value.kind !== "instance") return NOTHING;
  const isTuple = declarations.lineage(value.cls).libraryBases.some((base) => /\.(?:NamedTuple|tuple)$/.test(base));
  return isTuple ? declarations.fields(value.cls) : NOTHING;
}

/** What unpacking gives at an index. */
export function elementAt(evaluator: Evaluator, value: Value, index: number | undefined): ValueSet {
  if (index === undefined) return elements(evaluator, value);
  if (value.kind === "container" && !value.isMapping) return read(evaluator, value, String(index));
  const field = tupleFields(evaluator, value).at(index);
  return field === undefined ? elements(evaluator, value) : attribute(evaluator, value, field);
}

/** The key of `whole[-count]`, if it is a tuple of known length. */
export function keyFromEnd(evaluator: Evaluator, whole: Container, count: number): string | undefined {
  const entries = whole.type === "builtins.tuple" && !whole.site ? entriesOf(evaluator, whole) : NOTHING;
  const isKnown = count > 0 && count <= entries.length && entries.every(({ key }, index) => key === String(index));
  return isKnown ? String(entries.length - count) : undefined;
}

/** `value[index]`, for a Subscript. */
export function item(scope: Scope, value: Value, subscript: Node): ValueSet {
  const { evaluator, file, facts } = scope;
  const { values } = evaluator;
  const index = facts.index(subscript);
  const whole = asContainer(evaluator, value);
  if (value.kind === "instance") {
    if (facts.kind(index) === Kind.Number && tupleFields(evaluator, value).length > 0)
      return elementAt(evaluator, value, Number(facts.text(index)));
    if (!whole || hasMethod(evaluator, value, "__getitem__")) return specialResult(evaluator, value, "__getitem__");
    if (hasMethod(evaluator, value, "__missing__"))
      return union(containerItem(scope, whole, index), specialResult(evaluator, value, "__missing__"));
  }
  if (whole) return containerItem(scope, whole, index);
  // `Stack[int]` is still `Stack`.
  if (value.kind === "class")
    return hasOfMetaclass(evaluator, value, "__getitem__")
      ? specialResult(evaluator, value, "__getitem__")
      : value.only;
  if (value.kind === "namespace")
    return flatMap(scope.evaluate(index), (name) => namedBy(evaluator, values.module(value.module), name));
  if (value.kind === "object" && value.payload?.kind === "instance")
    return (facts.kind(index) === Kind.Slice ? value : value.payload).only;
  if (value.kind === "object" && value.type === "sys.modules")
    return flatMap(scope.evaluate(index), (name) => importByName(evaluator, file, name));
  if (value.kind === "text" || value === values.string) return values.string.only;
  return value.kind === "unknown" ? value.only : evaluator.unknown;
}

function containerItem(scope: Scope, whole: Container, index: Node): ValueSet {
  const { evaluator, facts } = scope;
  if (facts.kind(index) === Kind.Slice) return sliceOf(evaluator, whole).only;
  const isFromEnd =
    facts.kind(index) === Kind.Unary && facts.text(index) === "-" && facts.kind(facts.operand(index)) === Kind.Number;
  if (isFromEnd) return read(evaluator, whole, keyFromEnd(evaluator, whole, Number(facts.text(facts.operand(index)))));
  const key = constantKey(facts, index);
  if (key !== undefined || !whole.isMapping) return read(evaluator, whole, key);
  return union(read(evaluator, whole, undefined), executedItem(scope, whole, index));
}

/** `namespace[name]`, for a dictionary in which `exec` has run a file. */
function executedItem(scope: Scope, whole: Container, index: Node): ValueSet {
  const { evaluator } = scope;
  const spread = whole.site ? storedItems(evaluator, whole.site).filter((entry) => entry.spread !== undefined) : [];
  return flatMap(
    flatMap(spread, ({ source }) => source()),
    (value) =>
      value.kind === "namespace"
        ? flatMap(scope.evaluate(index), (name) => namedBy(evaluator, evaluator.values.module(value.module), name))
        : EMPTY,
  );
}
