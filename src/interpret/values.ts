/** The values of the evaluator. `None`, `bool`, `int`, `float` and `str` are null, boolean, bigint, number and string. */
import { MAX_VALUE_DEPTH, MAX_VALUE_SIZE } from "../base/limits";
import { spend } from "./fuel";
import type { SourceFile } from "../index/source-file";

export type Value = null | boolean | bigint | number | string | ObjectValue;

export type ObjectValue =
  | Unknown
  | Bytes
  | Sequence
  | Dict
  | SetValue
  | Range
  | FunctionValue
  | ClassValue
  | ModuleValue
  | Library
  | Method
  | Native;

export interface Unknown {
  readonly kind: "unknown";
  readonly reason: string;
  /** What it may be, or contain. Whatever changes it may change these. */
  readonly holds: readonly Value[];
  /** It depends only on the platform or the version of Python. */
  readonly platform?: boolean;
}

/** Once `invalidated` gives a reason, the contents are unknown for good. */
interface Invalidatable {
  invalidated?: string;
  /** Unknown code can reach its items, those that are stored later too. */
  exposed?: string;
}

export interface Bytes {
  readonly kind: "bytes";
  /** One character a byte. */
  readonly text: string;
}

/** An `iterator` is used up as it is read. A `view` is a dict's keys, values or items at the time. */
export interface Sequence extends Invalidatable {
  readonly kind: "list" | "tuple" | "iterator" | "view";
  items: Value[];
  /** A lazy iterator or a view goes stale when what it reads changes. */
  readonly staleness?: readonly Staleness[];
  version?: number;
}

/** Says why something that was read earlier no longer holds, if that is so. */
export type Staleness = () => string | undefined;

export interface Dict extends Invalidatable {
  readonly kind: "dict";
  readonly entries: Map<string, readonly [Value, Value]>;
  version?: number;
}

export interface SetValue extends Invalidatable {
  readonly kind: "set" | "frozenset";
  readonly members: Map<string, Value>;
  version?: number;
}

export type Mutable = Sequence | Dict | SetValue;

export interface Range {
  readonly kind: "range";
  readonly start: bigint;
  readonly stop: bigint;
  readonly step: bigint;
}

/** An import that is run only when its name is read. */
export interface Deferred {
  readonly kind: "deferred";
  readonly force: () => Value;
}

export interface Scope {
  /** The Module, Class, Function, Lambda or Comprehension. */
  readonly node: number;
  readonly file: SourceFile;
  readonly names: Map<string, Value | Deferred>;
  readonly parent?: Scope;
  /** For code that `exec` has run: its names are a copy of a dict's entries. */
  staleness?: Staleness;
}

export interface FunctionValue extends Invalidatable {
  readonly kind: "function";
  readonly node: number;
  readonly scope: Scope;
  readonly defaults: ReadonlyMap<string, Value>;
}

export interface ClassValue extends Invalidatable {
  readonly kind: "class";
  readonly scope: Scope;
  readonly bases: readonly Value[];
}

export interface ModuleValue {
  readonly kind: "module";
  readonly name: string;
  readonly scope: Scope;
  /** It stands for the module's dict, as `globals()` gives it. */
  readonly isNamespace?: boolean;
}

/** Something without source, by its dotted name. */
export interface Library {
  readonly kind: "library";
  readonly name: string;
}

export interface Method {
  readonly kind: "method";
  readonly receiver: Value;
  readonly name: string;
}

/** An instance of a library class that the evaluator models: a path, an open file, a pattern, a match. */
export interface Native extends Invalidatable {
  readonly kind: "native";
  readonly type: string;
  /** Unknown code that gets it may change it. */
  readonly isMutable?: boolean;
  /** What `str` gives. */
  readonly text?: string;
  /** Equal for those that are equal as keys. */
  readonly key?: string;
  readonly attribute?: (name: string) => Value | undefined;
  readonly call: (method: string, args: Args) => Value | undefined;
}

export interface Args {
  readonly positional: readonly Value[];
  readonly keywords: ReadonlyMap<string, Value>;
  /** A `*` or `**` of something unknown, which may add arguments. */
  readonly rest?: Unknown;
}

/** In a scope's names: why it may hold names that are not listed. No identifier can equal it. */
export const OTHER_NAMES = "*";

/** Thrown where the result is not known, or Python would raise an error. It becomes an `Unknown`. */
export class Unsure {
  constructor(
    readonly reason: string,
    readonly platform = false,
  ) {}
}

/** An exception that the code is known to raise. */
export class Raised {
  constructor(
    readonly type: string,
    readonly message: string,
  ) {}
}

export function unsure(reason: string): never {
  throw new Unsure(reason);
}

export const unknown = (reason: string, holds: readonly Value[] = [], platform = false): Unknown => ({
  kind: "unknown",
  reason,
  holds,
  platform,
});
export const list = (items: Value[]): Sequence => ({ kind: "list", items: sized(items) });
export const tuple = (items: Value[]): Sequence => ({ kind: "tuple", items: sized(items) });
export const bytes = (text: string): Bytes => ({ kind: "bytes", text });
export const positionalArgs = (...positional: Value[]): Args => ({ positional, keywords: new Map() });

export function lazySequence(kind: "iterator" | "view", items: Value[], from: readonly Value[]): Sequence {
  const staleness = from.flatMap((each) =>
    is(each, "iterator", "view")
      ? (each.staleness ?? [])
      : is(each, "list", "dict", "set")
        ? [watchContainer(each)]
        : [],
  );
  return { kind, items: sized(items), staleness };
}

export function watchContainer(container: Mutable): Staleness {
  const { version } = container;
  return () =>
    container.invalidated ?? (container.version === version ? undefined : "it reads a container that has changed");
}

export function dict(pairs: Iterable<readonly [Value, Value]> = []): Dict {
  const made: Dict = { kind: "dict", entries: new Map() };
  for (const [key, value] of pairs) putEntry(made, key, value);
  return made;
}

/** An equal key that is already there stays, as `1` does when `True` is stored. */
export function putEntry(target: Dict, key: Value, value: Value): void {
  const hash = hashKey(key);
  target.entries.set(hash, [target.entries.get(hash)?.[0] ?? key, value]);
}

export function set(items: Iterable<Value>, kind: SetValue["kind"] = "set"): SetValue {
  const members = new Map<string, Value>();
  for (const item of items) if (!members.has(hashKey(item))) members.set(hashKey(item), item);
  return { kind, members };
}

type OfKind<V, K> = V extends { readonly kind: infer Own } ? (K extends Own ? V : never) : never;

export function is<K extends ObjectValue["kind"]>(
  value: Value | undefined,
  ...kinds: K[]
): value is OfKind<ObjectValue, K> {
  return typeof value === "object" && value !== null && (kinds as string[]).includes(value.kind);
}

export function checkSize(size: number | bigint): void {
  if (size > MAX_VALUE_SIZE) unsure(`it would be longer than the limit of ${MAX_VALUE_SIZE}`);
  spend(0, Number(size));
}

export function sized<T extends { readonly length: number }>(value: T): T {
  checkSize(value.length);
  return value;
}

/** Why the value itself, apart from what it contains, is not known. */
export function doubt(value: Value): string | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  if (value.kind === "unknown") return value.reason;
  if ("invalidated" in value && value.invalidated) return value.invalidated;
  const checks = "staleness" in value ? (value.staleness ?? []) : [];
  spend(0, checks.length);
  return checks.find((check) => check())?.();
}

export function describesPlatform(name: string): boolean {
  return /^(sys\.(version|hexversion|platform|implementation|maxsize|byteorder|pypy_version_info)|os\.name$|platform\.)/.test(
    name,
  );
}

export function known<T extends Value>(value: T): T {
  const reason = doubt(value);
  if (reason) throw new Unsure(reason, is(value, "unknown") && value.platform);
  if (!is(value, "library") || value.name.startsWith("builtins.")) return value;
  throw new Unsure(`it depends on ${value.name}`, describesPlatform(value.name));
}

export function contents(value: Value): readonly Value[] {
  if (is(value, "list", "tuple", "iterator", "view")) return value.items;
  if (is(value, "dict")) return [...value.entries.values()].flat();
  if (is(value, "set", "frozenset")) return [...value.members.values()];
  if (is(value, "method")) return [value.receiver];
  return is(value, "unknown") ? value.holds : [];
}

export function typeName(value: Value): string {
  if (value === null) return "NoneType";
  if (typeof value === "object") return value.kind === "native" ? value.type : value.kind;
  return typeof value === "string"
    ? "str"
    : typeof value === "bigint"
      ? "int"
      : typeof value === "number"
        ? "float"
        : "bool";
}

/** Equal values have equal keys. */
export function hashKey(value: Value, depth = 0): string {
  known(value);
  spend(1, typeof value === "string" ? value.length : 0);
  if (depth > MAX_VALUE_DEPTH) unsure("a key is nested too deeply");
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "number" && Number.isNaN(value)) unsure("nan is not equal to itself");
  if (typeof value === "boolean" || (typeof value === "number" && Number.isInteger(value)))
    return BigInt(value).toString();
  if (typeof value !== "object" || value === null) return String(value);
  if (value.kind === "bytes") return `b${JSON.stringify(value.text)}`;
  if (value.kind === "library") return value.name;
  if (value.kind === "native" && value.key !== undefined) return `${value.type} ${JSON.stringify(value.key)}`;
  if (value.kind === "tuple") return `(${value.items.map((item) => hashKey(item, depth + 1)).join()})`;
  if (value.kind === "frozenset") return `{${[...value.members.keys()].sort().join()}}`;
  return unsure(`a ${typeName(value)} is used as a key`);
}

export function isTrue(value: Value): boolean {
  known(value);
  if (typeof value !== "object" || value === null) return Boolean(value) || Number.isNaN(value);
  return is(value, "bytes", "list", "tuple", "view", "dict", "set", "frozenset", "range") ? length(value) > 0n : true;
}

export function length(value: Value): bigint {
  known(value);
  if (typeof value === "string") return BigInt(characters(value).length);
  if (is(value, "bytes")) return BigInt(value.text.length);
  if (is(value, "list", "tuple", "view")) return BigInt(value.items.length);
  if (is(value, "dict")) return BigInt(value.entries.size);
  if (is(value, "set", "frozenset")) return BigInt(value.members.size);
  if (!is(value, "range")) return unsure(`a ${typeName(value)} has no length`);
  const count = (value.stop - value.start + value.step - (value.step > 0n ? 1n : -1n)) / value.step;
  return count > 0n ? count : 0n;
}

/** Indexed by code point, as Python does. */
export function characters(text: string): string | string[] {
  spend(0, text.length);
  return /[\uD800-\uDFFF]/.test(text) ? [...text] : text;
}

/** What iterating gives. A set's order differs from run to run, so it is only for callers that ignore the order. */
export function iterate(value: Value, anyOrder = false): Value[] {
  known(value);
  if (typeof value === "string" || is(value, "list", "tuple", "view", "dict", "set", "frozenset", "bytes"))
    checkSize(length(value));
  if (typeof value === "string") return [...value];
  if (is(value, "list", "tuple", "view")) return [...value.items];
  if (is(value, "iterator")) return value.items.splice(0);
  if (is(value, "dict")) return [...value.entries.values()].map(([key]) => key);
  if (is(value, "bytes")) return [...value.text].map((byte) => BigInt(byte.charCodeAt(0)));
  if (is(value, "set", "frozenset")) {
    return anyOrder || value.members.size < 2
      ? [...value.members.values()]
      : unsure("it depends on the order of a set");
  }
  if (is(value, "range")) {
    checkSize(length(value));
    return Array.from({ length: Number(length(value)) }, (_, index) => value.start + BigInt(index) * value.step);
  }
  const lines = is(value, "native") ? value.call("__iter__", positionalArgs()) : undefined;
  return lines === undefined ? unsure(`a ${typeName(value)} cannot be iterated`) : iterate(lines);
}

export function asString(value: Value | undefined): string {
  return typeof known(value ?? null) === "string" ? (value as string) : unsure("a string was expected");
}

export function asInteger(value: Value | undefined): bigint {
  known(value ?? null);
  return typeof value === "bigint" || typeof value === "boolean" ? BigInt(value) : unsure("an integer was expected");
}

/** The arguments in the order of `names`. Any other argument makes the call unknown, rather than being ignored. */
export function take(args: Args, ...names: string[]): (Value | undefined)[] {
  const stray = [...args.keywords.keys()].find((name) => names.indexOf(name) < args.positional.length);
  if (stray !== undefined || args.positional.length > names.length)
    unsure("a call has arguments that are not modelled");
  return names.map((name, index) =>
    index < args.positional.length ? args.positional[index] : args.keywords.get(name),
  );
}

/** Looks a name from the user's code up in one of our tables, without finding `Object.prototype`. */
export function lookUp<T>(table: Readonly<Record<string, T>>, name: string): T | undefined {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

/** An instance of one of the project's classes is an unknown that holds its class. */
export function mayBeInstance(value: Value): boolean {
  return is(value, "unknown") && value.holds.some((each) => is(each, "class"));
}
