/** What a decorator makes of a method: a property, a class method and their like. */
import type { SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { argumentsOf } from "../names/arguments";
import type { Meaning, Names } from "../names/names";

export const enum Trait {
  Static = 1,
  ClassMethod = 2,
  Property = 4,
  /** A property that a class has too. */
  ClassProperty = 8,
  /** Made by `contextmanager`: entering its result gives what it yields. */
  Manager = 16,
  /** What a decorator put around the function that a name stands for. */
  Wrapper = 32,
  /** Found in a subclass of the receiver's class, or registered for a subclass of an argument's. */
  Override = 64,
}

const LIBRARY_TRAITS: Readonly<Record<string, number | undefined>> = {
  "builtins.staticmethod": Trait.Static,
  "builtins.classmethod": Trait.ClassMethod,
  "builtins.property": Trait.Property,
  "abc.abstractproperty": Trait.Property,
  "abc.abstractclassmethod": Trait.ClassMethod,
  "abc.abstractstaticmethod": Trait.Static,
  "types.DynamicClassAttribute": Trait.Property,
  "contextlib.contextmanager": Trait.Manager,
  "contextlib.asynccontextmanager": Trait.Manager,
};
const ACCESSORS = new Set(["setter", "deleter"]);

/** `object` has these, so they never come from a metaclass or from `__getattr__`. */
export const OF_OBJECT: ReadonlySet<string> = new Set([
  "__new__",
  "__init__",
  "__eq__",
  "__hash__",
  "__repr__",
  "__str__",
  "__setattr__",
]);

/** The trait that a Decorator gives a function, or 0. */
export function decoratorTrait(names: Names, file: SourceFile, decorator: Node): number {
  const traitOf = (meaning: Meaning): number => {
    if (meaning.kind === "library") return libraryTrait(meaning.name);
    const cls = names.classes.of(meaning);
    if (!cls || names.classes.lookUp(cls, "__call__")) return 0;
    const inherited = names.classes
      .lineage(cls)
      .libraryBases.map((name) => traitOf({ kind: "library", name }))
      .find(Boolean);
    return inherited ?? (names.classes.lookUp(cls, "__get__") ? Trait.Property | Trait.ClassProperty : 0);
  };
  return names.resolve(file, file.facts.operand(decorator)).map(traitOf).find(Boolean) ?? 0;
}

/** `@name.setter` and `@name.deleter`. */
export function isAccessor({ facts }: SourceFile, decorator: Node): boolean {
  const expression = facts.operand(decorator);
  return facts.kind(expression) === Kind.Attribute && ACCESSORS.has(facts.text(expression));
}

/** For the String in `getattr(object, "name")` and its like, the object; else `NO_NODE`. */
export function objectNamedBy(facts: Facts, string: Node): Node {
  const call = facts.parent(string);
  const isName =
    facts.kind(call) === Kind.Call &&
    facts.child(call, 2) === string &&
    /^(?:(?:get|has|set|del)attr|object)$/.test(facts.text(facts.callee(call)));
  return isName ? facts.child(call, 1) : NO_NODE;
}

/** The object whose member an Attribute or a String names, or `NO_NODE`. */
export function objectOf(facts: Facts, mention: Node): Node {
  if (facts.kind(mention) === Kind.Attribute) return facts.object(mention);
  return facts.kind(mention) === Kind.String ? objectNamedBy(facts, mention) : NO_NODE;
}

/** For `__total` in the class `Cart`, the name `_Cart__total` that Python gives it. */
export function mangled(name: string, className: string): string {
  return `_${className.replace(/^_+/, "")}${name}`;
}

/** For `_Cart__total`, the name `__total` under which the class `Cart` spells it. */
export function unmangled(name: string, className: string): string | undefined {
  const prefix = mangled("", className);
  return name.startsWith(`${prefix}__`) && !name.endsWith("__") ? name.slice(prefix.length) : undefined;
}

export type Access = "get" | "set" | "del";

/** What a descriptor's class has for each access. */
export const DESCRIPTOR_METHODS: Readonly<Record<Access, string>> = {
  get: "__get__",
  set: "__set__",
  del: "__delete__",
};

/** What is done to an Attribute or a Subscript, or to what the String in `setattr(object, "name", value)` names. */
export function accessOf(facts: Facts, node: Node): Access {
  if (facts.kind(node) !== Kind.String)
    return facts.has(node, Flag.Store) ? "set" : facts.has(node, Flag.Delete) ? "del" : "get";
  const builtin = objectNamedBy(facts, node) === NO_NODE ? "" : facts.text(facts.callee(facts.parent(node)));
  return builtin === "setattr" ? "set" : builtin === "delattr" ? "del" : "get";
}

/** The argument of `property(fget, fset, fdel)` that serves an access, under whatever name `property` is called. */
export function propertyArgument(names: Names, file: SourceFile, call: Node, access: Access): Node | undefined {
  const { facts } = file;
  const isProperty = (meaning: Meaning): boolean =>
    meaning.kind === "library" && libraryTrait(meaning.name) === (Trait.Property as number);
  if (facts.kind(call) !== Kind.Call || !names.resolve(file, facts.callee(call)).some(isProperty)) return undefined;
  const { positional, keywords } = argumentsOf(facts, call);
  return positional.at(["get", "set", "del"].indexOf(access)) ?? keywords.get(`f${access}`);
}

function libraryTrait(name: string): number {
  return LIBRARY_TRAITS[name] ?? (/property$/i.test(name) ? Trait.Property : 0);
}
