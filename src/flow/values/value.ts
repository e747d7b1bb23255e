/** What an expression may be. Values are interned by a `ValueTable`, so they compare by identity and can be stored. */
import type { Place } from "../../index/source-file";
import type { Class } from "../../names/classes";
import type { Module } from "../../names/modules";
import type { Context, Invocation } from "./context";

export { Trait } from "../../semantics/descriptors";

/** No value is there twice. The order means nothing, and no rule may depend on it. */
export type ValueSet = readonly Value[];

/** Each group has its own limit in a set, so that strings cannot crowd out functions. */
export const enum Group {
  Function,
  Class,
  Instance,
  Module,
  DottedText,
  Text,
  Container,
  Other,
  Unknown,
}

interface Common {
  readonly id: number;
  readonly group: Group;
  /** The set that holds just this value. */
  readonly only: ValueSet;
  /** Scratch space for the operations on sets. */
  mark: number;
}

/** Stands for whatever is missing from a set. */
export interface UnknownValue extends Common {
  readonly kind: "unknown";
  /** It is missing because a limit refused it. */
  readonly isCut: boolean;
}

/** A module, or (`namespace`) the dictionary of its variables. */
export interface ModuleValue extends Common {
  readonly kind: "module" | "namespace";
  readonly module: Module;
}

/** A library's module, class or function, or an attribute of `receiver`, by its documented dotted name. */
export interface LibraryValue extends Common {
  readonly kind: "library";
  readonly name: string;
  readonly receiver: Value | undefined;
}

/** An instance of a library's class. `payload` is what it was made from, where that matters: a spec's module. */
export interface ObjectValue extends Common {
  readonly kind: "object";
  readonly type: string;
  readonly payload: Value | undefined;
  /** The call that made it, where a framework's objects must be told apart: one router from another. */
  readonly site: Place | undefined;
}

/** A string that may be a name. With `suffix`, any string that starts with `text` and ends with that. */
export interface TextValue extends Common {
  readonly kind: "text";
  readonly text: string;
  readonly suffix: string | undefined;
  readonly joins: number;
}

/** Unless it is exact, it may be any subclass. */
export interface ClassValue extends Common {
  readonly kind: "class" | "instance";
  readonly cls: Class;
  readonly isExact: boolean;
}

export interface FunctionValue extends Common {
  readonly kind: "function";
  /** A Function or a Lambda. */
  readonly definition: Place;
  readonly closure: Context | undefined;
  readonly receiver: ClassValue | undefined;
  readonly traits: number;
  /** The positional arguments that `partial` has filled. */
  readonly filled: number;
}

export interface SuperValue extends Common {
  readonly kind: "super";
  readonly after: Class;
  readonly receiver: ClassValue;
}

export const VIEWS = ["values", "keys", "items", "pair", "slice"] as const;
export type View = (typeof VIEWS)[number];

/** Where a container comes from. What it holds is worked out from that, when something reads it. */
export type Origin =
  /** A display, a concatenation, a starred target or parameter, a generator function, or a class for its `__dict__`. */
  | { readonly kind: "code"; readonly place: Place; readonly context: Context | undefined }
  /** A library's call. `level` tells apart the containers of one call: 1 for the pairs inside `enumerate(...)`. */
  | { readonly kind: "model"; readonly invocation: Invocation; readonly callee: LibraryValue; readonly level: number }
  | { readonly kind: "view"; readonly of: Container; readonly view: View }
  /** Its contents are known from the start, as with an annotation. */
  | { readonly kind: "fixed"; readonly entries: readonly FixedEntry[]; readonly place: Place | undefined };

export interface FixedEntry {
  readonly key: string | undefined;
  readonly values: ValueSet;
}

/** A list, a dictionary, a generator or the like, by where it is made. */
export interface Container extends Common {
  readonly kind: "container";
  /** Its library class, such as `builtins.list`. */
  readonly type: string;
  readonly isMapping: boolean;
  readonly origin: Origin;
  /** Identifies it for later stores; absent if it cannot change. */
  readonly site: Place | undefined;
  /** What runs as it is iterated: a generator function or expression, in its context. */
  readonly producer: (Place & { readonly context: Context | undefined }) | undefined;
  /** Entering it gives what it yields. */
  readonly isManager: boolean;
}

export type Value =
  | UnknownValue
  | ModuleValue
  | LibraryValue
  | ObjectValue
  | TextValue
  | ClassValue
  | FunctionValue
  | SuperValue
  | Container;

export const GENERATOR = "types.GeneratorType";

export function isMappingType(type: string): boolean {
  return /(?:[dD]ict|Dictionary|Mapping|ChainMap|Counter)$/.test(type);
}

export function isClassOrInstance(value: Value): value is ClassValue {
  return value.kind === "class" || value.kind === "instance";
}

export function isExactText(value: Value): value is TextValue & { readonly suffix: undefined } {
  return value.kind === "text" && value.suffix === undefined;
}

export function matchesText({ text, suffix }: TextValue, name: string): boolean {
  return suffix === undefined
    ? name === text
    : name.length >= text.length + suffix.length && name.startsWith(text) && name.endsWith(suffix);
}

/** Whether a set may lack something: nothing was found, or something unknown was. */
export function isInDoubt(values: ValueSet): boolean {
  return values.length === 0 || values.some((value) => value.kind === "unknown");
}
