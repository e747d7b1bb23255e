/** What `value.name` may be. */
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import { isSealed, lacksAttribute } from "../../knowledge/members";
import type { Class, Member } from "../../names/classes";
import { OF_OBJECT, unmangled } from "../../semantics/descriptors";
import { adoptedMappings } from "../../semantics/records";
import type { Evaluator } from "../evaluator";
import { hasMethodModel } from "../models";
import { frameworkAttribute } from "../models/frameworks";
import { SlotKind } from "../slots";
import { Invocation } from "../values/context";
import { EMPTY, flatMap, union, unionAll } from "../values/sets";
import {
  type ClassValue,
  type FunctionValue,
  isExactText,
  type LibraryValue,
  matchesText,
  type ModuleValue,
  type ObjectValue,
  type SuperValue,
  type TextValue,
  Trait,
  type Value,
  type ValueSet,
} from "../values/value";
import { callMethod, callResult } from "./calls";
import { entriesOf, NAMED_TUPLE, read, valueUnder } from "./containers";
import { bind, bindAll } from "./descriptors";
import { storedAttribute, storedOnFamily } from "./stores";

const MAX_LIBRARY_NAME_PARTS = 6;
/** Library classes whose instances hold whatever they are given. */
const HOLDERS =
  /^(?:builtins\.object|types\.(?:SimpleNamespace|ModuleType)|argparse\.Namespace|threading\.local|unittest\.mock\.\w+)$/;
const STRING_ATTRIBUTES = new Set(["__name__", "__qualname__", "__module__", "__doc__", "__file__"]);
const GIVES_THE_FUNCTION = new Set(["__call__", "__func__", "__wrapped__", "func", "fget", "im_func"]);

export function attribute(evaluator: Evaluator, value: Value, name: string): ValueSet {
  const { values } = evaluator;
  if (STRING_ATTRIBUTES.has(name))
    return (name === "__name__" && value.kind === "module" ? values.text(value.module.name) : values.string).only;
  switch (value.kind) {
    case "unknown":
      return value.only;
    case "text":
      return hasMethodModel(value, name)
        ? values.library(`builtins.str.${name}`, value).only
        : attribute(evaluator, values.string, name);
    case "namespace":
      return values.library(`builtins.dict.${name}`, value).only;
    case "container":
      if (value.type === NAMED_TUPLE) {
        const hasField = entriesOf(evaluator, value).some(({ key }) => key === `.${name}`);
        return hasField ? read(evaluator, value, `.${name}`) : evaluator.unknown;
      }
      return hasMethodModel(value, name)
        ? values.library(`${value.type}.${name}`, value).only
        : attribute(evaluator, values.object(value.type), name);
    case "object":
      if (lacksAttribute(value.type, name)) return EMPTY;
  }
  return evaluator.readNamed(SlotKind.Attribute, value.id, name);
}

/** The rule of an `Attribute` slot. */
export function lookUpAttribute(evaluator: Evaluator, value: Value, name: string): ValueSet {
  switch (value.kind) {
    case "class":
    case "instance":
      return classAttribute(evaluator, value, name);
    case "module":
      return moduleAttribute(evaluator, value, name);
    case "super":
      return superAttribute(evaluator, value, name);
    case "library":
      return libraryAttribute(evaluator, value, name);
    case "object":
      return objectAttribute(evaluator, value, name);
    case "function":
      return functionAttribute(evaluator, value, name);
    default:
      return EMPTY;
  }
}

/** The part of `value.name` that no class body or store of its family gives. It leaves their values unevaluated. */
export function fallbackAttribute(evaluator: Evaluator, value: ClassValue, name: string): ValueSet {
  if (STRING_ATTRIBUTES.has(name) || name === "__class__") return attribute(evaluator, value, name);
  return evaluator.readNamed(SlotKind.Fallback, value.id, name);
}

/** The rule of a `Fallback` slot. */
export function fallbackValues(evaluator: Evaluator, value: ClassValue, name: string): ValueSet {
  const { declarations } = evaluator;
  const isInSubclass =
    !value.isExact &&
    declarations.overrides(value.cls, name).length + declarations.familyStores(value.cls, name).length > 0;
  return missingAttribute(evaluator, value, name, isInSubclass);
}

/** `getattr(value, name)`, where `name` may be a string that is partly known. */
export function namedBy(evaluator: Evaluator, value: Value, name: Value): ValueSet {
  if (name.kind !== "text") return name.kind === "unknown" ? name.only : evaluator.unknown;
  if (isExactText(name) && name.joins === 0) return attribute(evaluator, value, name.text);
  const hasMembers = value.kind === "module" || value.kind === "class" || value.kind === "instance";
  return hasMembers
    ? evaluator.read(SlotKind.NamedBy, value.id, evaluator.values.text(name.text, name.suffix).id)
    : evaluator.unknown;
}

/** The rule of a `NamedBy` slot. A computed name must exist, or a `__getattr__` that computes another would never end. */
export function attributesNamedBy(evaluator: Evaluator, value: Value, name: TextValue): ValueSet {
  const matching = memberNames(evaluator, value).filter((each) => matchesText(name, each));
  const found = flatMap(matching, (each) => attribute(evaluator, value, each));
  return isExactText(name) && matching.length > 0 ? found : union(found, evaluator.unknown);
}

/** The names that a module, or a class and its family, are written to have. */
export function memberNames({ declarations }: Evaluator, value: Value): string[] {
  if (value.kind === "module")
    return [...(declarations.anyNames().fileOf(value.module)?.facts.variables(MODULE_NODE).keys() ?? [])];
  if (value.kind !== "class" && value.kind !== "instance") return [];
  const { hierarchy, classes } = declarations.classTree();
  const family = value.isExact ? declarations.lineage(value.cls).order : [...hierarchy.family(value.cls)];
  // Any method may store to a new name on `self`.
  for (const { file } of family) declarations.dependOnFile(file);
  const names = family.flatMap((cls) => [...cls.file.facts.variables(cls.node).keys(), ...classes.stores(cls).keys()]);
  return [...new Set(names)];
}

/** A library's variable is an instance if its class is known. */
export function libraryValue(
  { declarations: { knowledge }, values }: Evaluator,
  dotted: string,
  receiver?: Value,
): Value {
  const type = knowledge.attribute(dotted);
  return type ? values.object(type) : values.library(knowledge.canonical(dotted), receiver);
}

/** Whether a class is served by its metaclass's method, and has none of that name for its instances. */
export function hasOfMetaclass({ declarations }: Evaluator, { cls }: ClassValue, name: string): boolean {
  const { metaclass } = declarations.lineage(cls);
  return (
    metaclass !== undefined && declarations.lookUp(metaclass, name) !== undefined && !declarations.lookUp(cls, name)
  );
}

export function hasMethod({ declarations }: Evaluator, { cls, isExact }: ClassValue, name: string): boolean {
  return declarations.lookUp(cls, name) !== undefined || (!isExact && declarations.overrides(cls, name).length > 0);
}

export function isEnum({ declarations }: Evaluator, cls: Class): boolean {
  return declarations.lineage(cls).libraryBases.some((base) => /^enum\.\w*(?:Enum|Flag)$/.test(base));
}

/** A library's variable may be an object that holds what the program puts there, as `flask.g` does. */
function libraryAttribute(evaluator: Evaluator, value: LibraryValue, name: string): ValueSet {
  if (value.receiver || value.name.split(".").length >= MAX_LIBRARY_NAME_PARTS) return evaluator.unknown;
  return union(libraryValue(evaluator, `${value.name}.${name}`).only, storedAttribute(evaluator, value, name));
}

function objectAttribute(evaluator: Evaluator, value: ObjectValue, name: string): ValueSet {
  const described = frameworkAttribute(evaluator, value, value.type, name);
  if (described) return described;
  // A manager of models may be of the program's own class.
  if (value.payload?.kind === "instance")
    return union(libraryValue(evaluator, `${value.type}.${name}`, value).only, evaluator.unknown);
  const own = HOLDERS.test(value.type)
    ? evaluator.unknown
    : libraryValue(evaluator, `${value.type}.${name}`, value).only;
  return isSealed(value.type) ? own : union(own, storedAttribute(evaluator, value, name));
}

function functionAttribute(evaluator: Evaluator, value: FunctionValue, name: string): ValueSet {
  const stored = storedAttribute(evaluator, value, name);
  if (GIVES_THE_FUNCTION.has(name))
    return union(stored, evaluator.values.form(value, 0, name === "__call__" ? value.receiver : undefined).only);
  return union(stored, name === "__self__" && value.receiver ? value.receiver.only : evaluator.unknown);
}

function moduleAttribute(evaluator: Evaluator, value: ModuleValue, name: string): ValueSet {
  const { values } = evaluator;
  if (name === "__dict__") return values.module(value.module, "namespace").only;
  const names = evaluator.declarations.anyNames();
  const stored = storedAttribute(evaluator, value, name);
  const meanings = names.member(value.module, name);
  if (meanings.length > 0) return unionAll([stored, ...meanings.map((meaning) => evaluator.meaning(meaning))]);
  const file = names.fileOf(value.module);
  if (!file) return union(stored, evaluator.unknown);
  const hooks = flatMap(names.member(value.module, "__getattr__"), (meaning) => evaluator.meaning(meaning));
  const invocation = Invocation.implicit(file, MODULE_NODE, undefined, [values.text(name).only]);
  return unionAll([stored, evaluator.unknown, callResult(evaluator, hooks, invocation)]);
}

function classAttribute(evaluator: Evaluator, value: ClassValue, name: string): ValueSet {
  const { values, declarations, seesCallers } = evaluator;
  const { cls, isExact } = value;
  if (name === "__class__" && value.kind === "instance") return values.class(cls, isExact).only;
  if (name === "__dict__" && value.kind === "class" && seesCallers)
    return values.container("builtins.dict", { kind: "code", place: cls, context: undefined }).only;
  const member = declarations.lookUp(cls, name);
  const overrides = isExact ? [] : declarations.overrides(cls, name);
  const inheritedStores = declarations.inheritedStores(cls, name);
  const hasSubclasses = !isExact && declarations.subclasses(cls).length > 0;
  const stores = hasSubclasses ? [...inheritedStores, ...declarations.familyStores(cls, name)] : inheritedStores;
  const parts = [
    member ? memberValues(evaluator, member, value, 0) : EMPTY,
    ...overrides.map((each) => memberValues(evaluator, each, narrowed(evaluator, value, each.owner), Trait.Override)),
    storeValues(evaluator, stores),
    storedOnFamily(evaluator, value, name, (stored) => bindAll(evaluator, stored, value)),
  ];
  const isIntercepted =
    value.kind === "instance" && member && !name.startsWith("__") && interceptsReads(evaluator, cls);
  if (isIntercepted || declarations.lineage(cls).isProtocol) parts.push(evaluator.unknown);
  if (!member && inheritedStores.length === 0)
    parts.push(missingAttribute(evaluator, value, name, overrides.length + stores.length > 0));
  return unionAll(parts);
}

function storeValues(evaluator: Evaluator, stores: readonly Place[]): ValueSet {
  return flatMap(stores, ({ file, node }) => evaluator.variable(file, node));
}

/** Its `__getattribute__` never asks a base, so what its body defines says little about what is read. */
function interceptsReads({ declarations }: Evaluator, cls: Class): boolean {
  const member = declarations.lookUp(cls, "__getattribute__");
  if (!member) return false;
  const { file } = member.owner;
  const method = file.facts.parent(member.bindings[0]);
  declarations.dependOnCode(file, method);
  return !file.facts.all(Kind.Return, method).some((exit) => file.facts.mentions("__getattribute__", exit).length > 0);
}

/** The receiver as a subclass's method sees it. */
function narrowed({ declarations, values }: Evaluator, receiver: ClassValue, owner: Class): ClassValue {
  if (!declarations.derivesFrom(owner, receiver.cls)) return receiver;
  return receiver.kind === "class" ? values.class(owner, false) : values.instance(owner, false);
}

/** Looks in the metaclass, the library bases and `__getattr__`. */
function missingAttribute(evaluator: Evaluator, value: ClassValue, name: string, isInSubclass: boolean): ValueSet {
  const { values, declarations } = evaluator;
  const { cls } = value;
  const { order, metaclass, libraryBases, isUncertain } = declarations.lineage(cls);
  const ofMetaclass =
    value.kind === "class" && metaclass && !OF_OBJECT.has(name) && declarations.lookUp(metaclass, name);
  if (ofMetaclass) return memberValues(evaluator, ofMetaclass, value, 0, true);
  const [spelled] = order.flatMap(({ file, node }) => unmangled(name, file.facts.text(node)) ?? []);
  if (spelled) return attribute(evaluator, value, spelled);
  if (value.kind === "instance" && /^(?:value|_value_)$/.test(name) && evaluator.seesCallers && isEnum(evaluator, cls))
    return union(enumValues(evaluator, cls), evaluator.unknown);
  for (const base of libraryBases) {
    const described = frameworkAttribute(evaluator, value, base, name);
    if (described) return described;
  }
  const describing = libraryBases.find((base) => declarations.knowledge.describes(`${base}.${name}`));
  if (describing) return libraryValue(evaluator, `${describing}.${name}`, value).only;
  if (/^__\w+__$/.test(name) && !isUncertain) {
    const base = libraryBases[0] ?? (name === "__subclasses__" ? "builtins.type" : "builtins.object");
    return values.library(`${base}.${name}`, value).only;
  }
  const parts: ValueSet[] = [];
  if (libraryBases.length > 0 && !isInSubclass)
    parts.push(libraryValue(evaluator, `${libraryBases[0]}.${name}`, value).only);
  if (!isInSubclass || isUncertain) parts.push(evaluator.unknown);
  if (metaclass) parts.push(storedByMetaclass(evaluator, value, metaclass, name));
  if (value.kind === "instance" && evaluator.seesCallers) parts.push(adoptedValues(evaluator, order, name));
  const hasHook =
    value.kind === "instance"
      ? declarations.lookUp(cls, "__getattr__")
      : hasOfMetaclass(evaluator, value, "__getattr__");
  if (hasHook && !OF_OBJECT.has(name)) {
    const invocation = Invocation.implicit(cls.file, cls.node, undefined, [values.text(name).only]);
    parts.push(callMethod(evaluator, value, "__getattr__", invocation));
  }
  return unionAll(parts);
}

/** What the dictionaries that an instance takes over hold under a name. */
function adoptedValues(evaluator: Evaluator, order: readonly Class[], name: string): ValueSet {
  return flatMap(order, (cls) =>
    flatMap(adoptedMappings(cls), (node) => valueUnder(evaluator, evaluator.variable(cls.file, node), name)),
  );
}

/** What the members of an enum are assigned. They are all one instance to us. */
function enumValues(evaluator: Evaluator, { file, node }: Class): ValueSet {
  evaluator.declarations.dependOnCode(file, node);
  const bindings = [...file.facts.variables(node).values()].flatMap((variable) => variable.bindings);
  return flatMap(bindings, (binding) =>
    isEnumMember({ file, node: binding }) ? evaluator.variable(file, binding) : EMPTY,
  );
}

function isEnumMember({ file: { facts }, node: binding }: Place): boolean {
  return facts.kind(facts.parent(binding)) === Kind.Assign && !facts.text(binding).startsWith("_");
}

/** A class is an instance of its metaclass, so what is stored on one of those is a member of the class. */
function storedByMetaclass(evaluator: Evaluator, value: ClassValue, metaclass: Class, name: string): ValueSet {
  const fromOutside = storedOnFamily(evaluator, evaluator.values.instance(metaclass, true), name, (stored) => stored);
  const inMethods = storeValues(evaluator, evaluator.declarations.inheritedStores(metaclass, name));
  return bindAll(evaluator, union(inMethods, fromOutside), value);
}

/** `super().name` goes on from `after` in the order of each class that the receiver may have. */
function superAttribute(evaluator: Evaluator, { after, receiver }: SuperValue, name: string): ValueSet {
  const { declarations, values } = evaluator;
  const cls = declarations.derivesFrom(receiver.cls, after) ? receiver.cls : after;
  const member = declarations.lookUp(cls, name, after);
  const seen = new Set([member?.owner]);
  const mixedIn = flatMap(receiver.isExact ? [] : declarations.descendants(cls), (subclass) => {
    const other = declarations.lookUpInDescendant(subclass, name, after);
    if (!other || seen.has(other.owner)) return EMPTY;
    seen.add(other.owner);
    return memberValues(evaluator, other, receiver, Trait.Override);
  });
  if (member) return union(memberValues(evaluator, member, receiver, 0), mixedIn);
  const { libraryBases, isUncertain } = declarations.lineage(cls);
  const inherited = isUncertain
    ? values.unknown
    : values.library(`${libraryBases[0] ?? "builtins.object"}.${name}`, receiver);
  return union(inherited.only, mixedIn);
}

function memberValues(
  evaluator: Evaluator,
  { owner, bindings }: Member,
  receiver: ClassValue,
  traits: number,
  bindsClass = false,
): ValueSet {
  const { file } = owner;
  return flatMap(bindings, (binding) => {
    if (isEnumMember({ file, node: binding }) && isEnum(evaluator, owner))
      return evaluator.values.instance(owner, true).only;
    const added = traits | (file.facts.text(binding) === "__new__" ? Trait.Static : 0);
    return flatMap(evaluator.variable(file, binding), (value) => bind(evaluator, value, receiver, added, bindsClass));
  });
}
