import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { isSealed, lacksAttribute } from "../knowledge/members";
import type { Class, Member } from "../names/classes";
import { callMethod, callResult, returned } from "./calls";
import { container, CONTAINER_METHODS, hasOfMetaclass, KEYS, read } from "./containers";
import { Invocation } from "./context";
import type { Evaluator } from "./evaluator";
import { adoptedValues, NAMED_TUPLE } from "./records";
import { Cell } from "./solver";
import { TEXT_METHODS } from "./texts";
import {
  type ClassValue,
  isExactText,
  matchesText,
  type ModuleValue,
  type SuperValue,
  Trait,
  type Value,
} from "./values";

const MAX_LIBRARY_NAME_PARTS = 6;
/** Library classes whose instances hold whatever they are given. */
const HOLDERS =
  /^(?:builtins\.object|types\.(?:SimpleNamespace|ModuleType)|argparse\.Namespace|threading\.local|unittest\.mock\.\w+)$/;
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
const STRING_ATTRIBUTES = new Set(["__name__", "__qualname__", "__module__", "__doc__", "__file__"]);

/** What `value.name` may be. */
export function attribute(evaluator: Evaluator, value: Value, name: string): Cell {
  if (name === "__name__" && value.kind === "module")
    return evaluator.constant(evaluator.values.text(value.module.name));
  if (STRING_ATTRIBUTES.has(name)) return evaluator.constant(evaluator.values.string);
  if (value.kind === "unknown") return evaluator.constant(value);
  if (value.kind === "text" && !TEXT_METHODS.has(name)) return attribute(evaluator, evaluator.values.string, name);
  if (value.kind === "container" && value.type === NAMED_TUPLE) {
    return value.entries().some(({ key }) => key === `.${name}`)
      ? read(evaluator, value, `.${name}`)
      : evaluator.constant(evaluator.unknown);
  }
  if (value.kind === "container" && !CONTAINER_METHODS.has(name))
    return attribute(evaluator, evaluator.values.object(value.type), name);
  return (
    value.derived?.get(name) ?? evaluator.derive(value, name, (cell) => evaluateAttribute(evaluator, cell, value, name))
  );
}

/** The part of `value.name` that no class body or store of its family gives. It leaves their values unevaluated. */
export function fallbackAttribute(evaluator: Evaluator, value: ClassValue, name: string): Cell {
  if (STRING_ATTRIBUTES.has(name) || name === "__class__") return attribute(evaluator, value, name);
  return evaluator.derive(value, `<fallback>${name}`, (cell) => {
    const { hierarchy } = evaluator;
    const isInSubclass =
      !value.isExact && hierarchy.overrides(value.cls, name).length + hierarchy.storers(value.cls, name).length > 0;
    missingAttribute(evaluator, cell, value, name, isInSubclass);
  });
}

/** `getattr(value, name)`, where `name` may be a string that is partly known. */
export function namedBy(evaluator: Evaluator, value: Value, name: Value): Cell {
  const unknown = evaluator.constant(evaluator.unknown);
  if (name.kind !== "text") return unknown;
  if (isExactText(name) && name.joins === 0) return attribute(evaluator, value, name.text);
  // A computed name must exist, or a `__getattr__` that computes another would never end.
  return evaluator.derive(value, `<named>${name.text}\0${name.suffix ?? "\0"}`, (cell) => {
    const matching = [...memberNames(evaluator, value)].filter((each) => matchesText(name, each));
    for (const each of matching) evaluator.solver.flow(attribute(evaluator, value, each), cell);
    if (!isExactText(name) || matching.length === 0) evaluator.solver.add(cell, evaluator.unknown);
  });
}

/** For the String in `getattr(object, "name")` and its like, the object; else `NO_NODE`. */
export function objectNamedBy(facts: Facts, string: Node): Node {
  const call = facts.parent(string);
  const isName =
    facts.kind(call) === Kind.Call &&
    facts.child(call, 2) === string &&
    /^(?:(?:get|has|set|del)attr|object)$/.test(facts.text(call + 1));
  return isName ? facts.child(call, 1) : NO_NODE;
}

/** The names that a module, or a class and its family, are written to have. */
export function memberNames({ names, hierarchy }: Evaluator, value: Value): ReadonlySet<string> {
  if (value.kind === "module") return new Set(names.fileOf(value.module)?.facts.variables(0).keys());
  if (value.kind !== "class" && value.kind !== "instance") return new Set();
  const classes = value.isExact ? names.classes.lineage(value.cls).order : [...hierarchy.family(value.cls)];
  return new Set(
    classes.flatMap((cls) => [...cls.file.facts.variables(cls.node).keys(), ...names.classes.stores(cls).keys()]),
  );
}

/** A library's variable is an instance if its class is known. */
export function libraryValue({ names: { knowledge }, values }: Evaluator, dotted: string): Value {
  const type = knowledge.attribute(dotted);
  return type ? values.object(type) : values.library(knowledge.canonical(dotted));
}

function evaluateAttribute(evaluator: Evaluator, cell: Cell, value: Value, name: string): void {
  const { solver, values, unknown } = evaluator;
  switch (value.kind) {
    case "class":
    case "instance":
      return classAttribute(evaluator, cell, value, name);
    case "module":
      return moduleAttribute(evaluator, cell, value, name);
    case "super":
      return superAttribute(evaluator, cell, value, name);
    case "library":
      if (value.receiver || value.name.split(".").length >= MAX_LIBRARY_NAME_PARTS) return solver.add(cell, unknown);
      return solver.add(cell, libraryValue(evaluator, `${value.name}.${name}`));
    case "object":
      if (lacksAttribute(value.type, name)) return;
      if (!isSealed(value.type)) evaluator.inflow?.watchAttribute(value, name, (source) => solver.flow(source, cell));
      return solver.add(cell, HOLDERS.test(value.type) ? unknown : libraryMember(evaluator, value.type, name, value));
    case "container":
      return solver.add(cell, values.libraryMember(`${value.type}.${name}`, value));
    case "namespace":
      return solver.add(cell, values.libraryMember(`builtins.dict.${name}`, value));
    case "text":
      return solver.add(cell, values.libraryMember(`builtins.str.${name}`, value));
    case "function":
      evaluator.inflow?.watchAttribute(value, name, (source) => solver.flow(source, cell));
      if (/^(?:__call__|__func__|__wrapped__|func|fget|im_func)$/.test(name)) {
        return solver.add(cell, values.form(value, 0, name === "__call__" ? value.receiver : undefined));
      }
      return solver.add(cell, name === "__self__" && value.receiver ? value.receiver : unknown);
    case "unknown":
  }
}

function libraryMember(
  { names: { knowledge }, values }: Evaluator,
  type: string,
  name: string,
  receiver: Value,
): Value {
  const dotted = `${type}.${name}`;
  const held = knowledge.attribute(dotted);
  return held ? values.object(held) : values.libraryMember(knowledge.canonical(dotted), receiver);
}

function moduleAttribute(evaluator: Evaluator, cell: Cell, value: ModuleValue, name: string): void {
  const { solver, names, values } = evaluator;
  if (name === "__dict__") return solver.add(cell, values.module(value.module, "namespace"));
  evaluator.inflow?.watchAttribute(value, name, (source) => solver.flow(source, cell));
  const meanings = names.member(value.module, name);
  for (const meaning of meanings) solver.flow(evaluator.meaning(meaning), cell);
  if (meanings.length > 0) return;
  const file = names.fileOf(value.module);
  solver.add(cell, evaluator.unknown);
  if (!file) return;
  for (const fallback of names.member(value.module, "__getattr__")) {
    callResult(
      evaluator,
      cell,
      evaluator.meaning(fallback),
      new Invocation(file, 0, undefined, [evaluator.constant(values.text(name))]),
    );
  }
}

function classAttribute(evaluator: Evaluator, cell: Cell, value: ClassValue, name: string): void {
  const { solver, values, hierarchy } = evaluator;
  const { classes } = evaluator.names;
  const { cls, isExact } = value;
  if (name === "__class__" && value.kind === "instance") return solver.add(cell, values.class(cls, isExact));
  if (name === "__dict__" && value.kind === "class" && evaluator.inflow)
    return solver.add(cell, classDictionary(evaluator, cls));
  const lineage = classes.lineage(cls);
  const member = classes.lookUp(cls, name);
  if (member) flowMember(evaluator, cell, member, value, 0);
  const storers = lineage.order.filter((each) => classes.stores(each).has(name));
  const isInherited = member !== undefined || storers.length > 0;
  let isFound = isInherited;
  if (!isExact && hierarchy.subclasses(cls).length > 0) {
    for (const override of hierarchy.overrides(cls, name)) {
      flowMember(evaluator, cell, override, narrowed(evaluator, value, override.owner), Trait.Override);
      isFound = true;
    }
    storers.push(...hierarchy.storers(cls, name).filter((each) => !lineage.order.includes(each)));
  }
  for (const storer of storers) {
    for (const store of classes.stores(storer).get(name) ?? []) solver.flow(evaluator.cell(storer.file, store), cell);
  }
  evaluator.inflow?.watchAttribute(value, name, (source, isOnClass) => {
    if (isOnClass) solver.each(source, cell, (each) => bind(evaluator, cell, each, value, 0));
    else solver.flow(source, cell);
  });
  if (value.kind === "instance" && member && !name.startsWith("__") && interceptsReads(evaluator, cls))
    solver.add(cell, evaluator.unknown);
  if (lineage.isProtocol) solver.add(cell, evaluator.unknown);
  if (!isInherited) missingAttribute(evaluator, cell, value, name, isFound || storers.length > 0);
}

/** Its `__getattribute__` never asks a base, so what its body defines says little about what is read. */
function interceptsReads({ names }: Evaluator, cls: Class): boolean {
  const member = names.classes.lookUp(cls, "__getattribute__");
  if (!member) return false;
  const { facts } = member.owner.file;
  const method = facts.parent(member.bindings[0]);
  return !facts.all(Kind.Return, method).some((exit) => facts.mentions("__getattribute__", exit).length > 0);
}

function classDictionary(evaluator: Evaluator, { file, node }: Class): Value {
  return container("builtins.dict", () => [
    { key: KEYS, source: () => evaluator.constant(evaluator.values.string) },
    ...[...file.facts.variables(node)].flatMap(([name, { bindings }]) =>
      bindings.map((binding) => ({ key: `'${name}`, source: () => evaluator.cell(file, binding) })),
    ),
  ]);
}

/** The receiver as a subclass's method sees it. */
function narrowed({ names, values }: Evaluator, receiver: ClassValue, owner: Class): ClassValue {
  if (!names.classes.derivesFrom(owner, receiver.cls)) return receiver;
  return receiver.kind === "class" ? values.class(owner, false) : values.instance(owner, false);
}

/** Looks in the metaclass, the library bases and `__getattr__`. */
function missingAttribute(
  evaluator: Evaluator,
  cell: Cell,
  value: ClassValue,
  name: string,
  isInSubclass: boolean,
): void {
  const { solver, values } = evaluator;
  const { classes, knowledge } = evaluator.names;
  const { metaclass, libraryBases, isUncertain } = classes.lineage(value.cls);
  const ofMetaclass =
    value.kind === "class" && metaclass && !OF_OBJECT.has(name) ? classes.lookUp(metaclass, name) : undefined;
  if (ofMetaclass) return flowMember(evaluator, cell, ofMetaclass, value, 0, true);
  const describing = libraryBases.find((base) => knowledge.describes(`${base}.${name}`));
  if (describing) return solver.add(cell, libraryMember(evaluator, describing, name, value));
  if (/^__\w+__$/.test(name) && !isUncertain) {
    const base = libraryBases[0] ?? (name === "__subclasses__" ? "builtins.type" : "builtins.object");
    return solver.add(cell, values.libraryMember(`${base}.${name}`, value));
  }
  if (libraryBases.length > 0 && !isInSubclass)
    solver.add(cell, libraryMember(evaluator, libraryBases[0], name, value));
  if (!isInSubclass || isUncertain) solver.add(cell, evaluator.unknown);
  if (metaclass) storedByMetaclass(evaluator, cell, value, metaclass, name);
  if (value.kind === "instance" && evaluator.inflow)
    for (const source of adoptedValues(evaluator, value.cls, name)) solver.flow(source, cell);
  const hasFallback =
    value.kind === "instance"
      ? classes.lookUp(value.cls, "__getattr__")
      : hasOfMetaclass(evaluator, value, "__getattr__");
  if (hasFallback && !OF_OBJECT.has(name)) {
    const invocation = new Invocation(value.cls.file, value.cls.node, undefined, [
      evaluator.constant(values.text(name)),
    ]);
    solver.flow(callMethod(evaluator, value, "__getattr__", invocation), cell);
  }
}

/** A class is an instance of its metaclass, so what is stored on one of those is a member of the class. */
function storedByMetaclass(evaluator: Evaluator, cell: Cell, value: ClassValue, metaclass: Class, name: string): void {
  const {
    solver,
    values,
    names: { classes },
  } = evaluator;
  const take = (source: Cell): void => solver.each(source, cell, (each) => bind(evaluator, cell, each, value, 0));
  for (const storer of classes.lineage(metaclass).order) {
    for (const store of classes.stores(storer).get(name) ?? []) take(evaluator.cell(storer.file, store));
  }
  evaluator.inflow?.watchAttribute(values.instance(metaclass, true), name, take);
}

/** `super().name` goes on from `after` in the order of each class that the receiver may have. */
function superAttribute(evaluator: Evaluator, cell: Cell, { after, receiver }: SuperValue, name: string): void {
  const { classes } = evaluator.names;
  const cls = classes.derivesFrom(receiver.cls, after) ? receiver.cls : after;
  const member = classes.lookUp(cls, name, after);
  const seen = new Set([member?.owner]);
  if (member) flowMember(evaluator, cell, member, receiver, 0);
  for (const subclass of receiver.isExact ? [] : evaluator.hierarchy.descendants(cls)) {
    const other = classes.lookUp(subclass, name, after);
    if (!other || seen.has(other.owner)) continue;
    seen.add(other.owner);
    flowMember(evaluator, cell, other, receiver, Trait.Override);
  }
  const { libraryBases, isUncertain } = classes.lineage(cls);
  if (member) return;
  if (isUncertain) evaluator.solver.add(cell, evaluator.unknown);
  else
    evaluator.solver.add(
      cell,
      evaluator.values.libraryMember(`${libraryBases[0] ?? "builtins.object"}.${name}`, receiver),
    );
}

function flowMember(
  evaluator: Evaluator,
  cell: Cell,
  { owner, bindings }: Member,
  receiver: ClassValue,
  traits: number,
  bindsClass = false,
): void {
  const { facts } = owner.file;
  const isEnum = evaluator.names.classes
    .lineage(owner)
    .libraryBases.some((base) => /^enum\.\w*(?:Enum|Flag)$/.test(base));
  for (const binding of bindings) {
    if (isEnum && facts.kind(facts.parent(binding)) === Kind.Assign && !facts.text(binding).startsWith("_")) {
      evaluator.solver.add(cell, evaluator.values.instance(owner, true));
    } else {
      const isNew = facts.text(binding) === "__new__";
      evaluator.solver.each(evaluator.cell(owner.file, binding), cell, (value) => {
        bind(evaluator, cell, value, receiver, traits | (isNew ? Trait.Static : 0), bindsClass);
      });
    }
  }
}

/** Python's descriptor protocol: what a value in a class becomes when it is read from `receiver`. */
function bind(
  evaluator: Evaluator,
  cell: Cell,
  value: Value,
  receiver: ClassValue,
  added: number,
  bindsClass = false,
): void {
  const { solver, values } = evaluator;
  const isOnInstance = receiver.kind === "instance" || bindsClass;
  if (value.kind === "instance" && evaluator.names.classes.lookUp(value.cls, "__get__")) {
    const given = [
      isOnInstance ? evaluator.constant(receiver) : new Cell(undefined),
      evaluator.constant(values.class(receiver.cls, receiver.isExact)),
    ];
    return solver.flow(
      callMethod(evaluator, value, "__get__", new Invocation(value.cls.file, value.cls.node, undefined, given)),
      cell,
    );
  }
  if (value.kind !== "function") return solver.add(cell, value);
  const traits = value.traits | added;
  if (value.receiver || traits & Trait.Static) return solver.add(cell, values.withTraits(value, added));
  if (traits & Trait.Property) {
    if (!isOnInstance && !(traits & Trait.ClassProperty)) return solver.add(cell, values.object("builtins.property"));
    return solver.flow(returned(evaluator, values.form(value, traits & Trait.Override, receiver), undefined), cell);
  }
  if (traits & Trait.ClassMethod)
    return solver.add(cell, values.form(value, traits, values.class(receiver.cls, receiver.isExact)));
  solver.add(cell, values.form(value, traits, isOnInstance ? receiver : undefined));
}
