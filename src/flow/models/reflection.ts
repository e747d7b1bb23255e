/** What looks into objects, classes and namespaces: `getattr`, `super`, `type`, `globals` and their like. */
import { MAX_REFLECTED } from "../../base/limits";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { receiverParameter } from "../../names/classes";
import type { Evaluator } from "../evaluator";
import { attribute, memberNames, namedBy } from "../rules/attributes";
import { entriesOf, read } from "../rules/containers";
import { storeAttribute } from "../rules/stores";
import { textValue } from "../rules/texts";
import { EMPTY, flatMap, map, unionAll } from "../values/sets";
import { isExactText, type Value, type ValueSet } from "../values/value";
import { gives, listOf, type ModelCall, type Models, rowsOf, withCallers } from "./model";

/** With more, a call of "one of its classes" says too little to be worth following. */
const MAX_METACLASS_USERS = 16;

export function reflectionModels(): Models {
  return {
    "builtins.getattr": gives((call) => {
      const names = unionAll([call.at(1), listedNames(call), call.evaluator.seesCallers ? affixedNames(call) : EMPTY]);
      return unionAll([named(call.evaluator, call.at(0), names), ...call.from(2)]);
    }),
    "builtins.object.__getattribute__": withCallers(
      gives((call) => named(call.evaluator, objectOf(call, 1), call.at(call.count - 1))),
    ),
    "builtins.setattr builtins.object.__setattr__": {
      perform: (call) => {
        const names = call.count >= 2 ? call.at(call.count - 2) : EMPTY;
        for (const name of isTooGeneral(objectOf(call, 2), names) ? EMPTY : names)
          if (isExactText(name))
            storeAttribute(call.evaluator, objectOf(call, 2), name.text, () => call.at(call.count - 1));
      },
    },
    "builtins.super": gives(superValue),
    "builtins.type": gives((call) => {
      const { values } = call.evaluator;
      if (call.count === 3)
        return map(call.elementsAt(1), (base) =>
          base.kind === "class" ? values.class(base.cls, false) : values.unknown,
        );
      return call.convert(0, (value) =>
        value.kind === "instance" ? values.class(value.cls, value.isExact) : values.unknown,
      );
    }),
    "*.__new__": gives((call) => {
      const { values } = call.evaluator;
      return call.convert(0, (value) =>
        value.kind === "class" ? values.instance(value.cls, value.isExact) : values.unknown,
      );
    }),
    "builtins.globals builtins.locals builtins.vars": gives(namespace),
    "builtins.eval": gives(evaluated),
    "inspect.getmembers": rowsOf((call) => [
      () => call.evaluator.values.string.only,
      () => membersOf(call.evaluator, call.at(0)),
    ]),
    "builtins.type.__subclasses__": listOf(({ evaluator: { declarations, values, unknown }, callee: { receiver } }) => {
      if (receiver?.kind !== "class") return unknown;
      const subclasses = receiver.isExact
        ? declarations.subclasses(receiver.cls)
        : declarations.descendants(receiver.cls);
      return map(subclasses, (each) => values.class(each, true));
    }),
    "builtins.type.__call__": withCallers(gives(metaclassInstances)),
  };
}

/** The methods of `globals()` and its like, by their bare names. */
export function namespaceMethods(): Models {
  const moduleOf = ({ evaluator, callee: { receiver } }: ModelCall): ValueSet =>
    receiver?.kind === "namespace" ? evaluator.values.module(receiver.module).only : EMPTY;
  const members = (call: ModelCall): ValueSet => membersOf(call.evaluator, moduleOf(call));
  return {
    get: gives((call) => unionAll([named(call.evaluator, moduleOf(call), call.at(0)), ...call.from(1)])),
    values: listOf(members),
    items: withCallers(rowsOf((call) => [() => call.evaluator.values.string.only, () => members(call)])),
  };
}

function named(evaluator: Evaluator, objects: ValueSet, names: ValueSet): ValueSet {
  if (isTooGeneral(objects, names)) return evaluator.values.cut.only;
  return flatMap(names, (name) => flatMap(objects, (object) => namedBy(evaluator, object, name)));
}

/** Any of many names on any of many objects says next to nothing, and costs their product. */
function isTooGeneral(objects: ValueSet, names: ValueSet): boolean {
  const count = (set: ValueSet): number => set.filter(({ kind }) => kind !== "unknown").length;
  return count(objects) > MAX_REFLECTED && count(names) > MAX_REFLECTED;
}

function membersOf(evaluator: Evaluator, objects: ValueSet): ValueSet {
  return flatMap(objects, (object) =>
    flatMap(memberNames(evaluator, object), (name) => attribute(evaluator, object, name)),
  );
}

/** The object of a method of `object`: its receiver if it is called with `boundCount` arguments, else its first. */
function objectOf(call: ModelCall, boundCount: number): ValueSet {
  const { receiver } = call.callee;
  if (!receiver || call.count !== boundCount) return call.at(0);
  return (receiver.kind === "super" ? receiver.receiver : receiver).only;
}

function namespace(call: ModelCall): ValueSet {
  const { evaluator, invocation } = call;
  const { values, unknown } = evaluator;
  const { file, node } = invocation;
  if (call.count > 0) {
    const hasDictionary = ({ kind }: Value): boolean =>
      kind === "module" || (kind === "class" && evaluator.seesCallers);
    return flatMap(call.at(0), (value) => (hasDictionary(value) ? attribute(evaluator, value, "__dict__") : unknown));
  }
  const isGlobal = call.callee.name === "builtins.globals" || file.facts.owner(node) === MODULE_NODE;
  return isGlobal ? values.module(evaluator.declarations.moduleOf(file), "namespace").only : unknown;
}

function evaluated(call: ModelCall): ValueSet | undefined {
  const { evaluator, invocation } = call;
  const { file, context } = invocation;
  const { facts } = file;
  const argument = call.written(0);
  if (typeof argument !== "number") return undefined;
  const code = facts.child(argument, 0);
  const statement = facts.kind(code) === Kind.Embedded ? facts.child(code, 0) : NO_NODE;
  if (facts.kind(statement) === Kind.ExpressionStatement)
    return evaluator.evaluate(file, facts.operand(statement), context);
  const module = evaluator.values.module(evaluator.declarations.moduleOf(file));
  return evaluator.seesCallers ? named(evaluator, module.only, call.at(0)) : undefined;
}

function superValue(call: ModelCall): ValueSet {
  const { evaluator, invocation } = call;
  const { file, node, context } = invocation;
  const { facts } = file;
  const { values } = evaluator;
  const supers = (after: Value, receivers: ValueSet): ValueSet =>
    map(receivers, (receiver) => {
      if (after.kind !== "class") return values.unknown;
      const isOfClass = receiver.kind === "class" || receiver.kind === "instance";
      return values.super(after.cls, isOfClass ? receiver : values.instance(after.cls, false));
    });
  if (call.count === 2) return flatMap(call.at(0), (after) => supers(after, call.at(1)));
  let method = facts.frame(node);
  while (method !== MODULE_NODE && facts.kind(facts.owner(method)) !== Kind.Class) method = facts.frame(method);
  const parameter = method === MODULE_NODE ? NO_NODE : receiverParameter(facts, method);
  if (parameter === NO_NODE) return evaluator.unknown;
  const self = facts.boundName(parameter);
  const receivers =
    method === facts.frame(node) ? evaluator.evaluate(file, self, context) : evaluator.variable(file, self, context);
  return supers(values.class(file.place(facts.owner(method)), true), receivers);
}

/** A metaclass's instances are the classes that name it. */
function metaclassInstances({ evaluator, callee: { receiver } }: ModelCall): ValueSet | undefined {
  if (receiver?.kind !== "instance") return undefined;
  const { declarations, values } = evaluator;
  const { hierarchy, classes } = declarations.classTree();
  const users = [...hierarchy.allClasses()].filter((cls) => classes.lineage(cls).metaclass === receiver.cls);
  if (users.length === 0 || users.length > MAX_METACLASS_USERS) return evaluator.unknown;
  return map(users, (cls) => values.instance(cls, true));
}

/** What is in each `names` of a `name in names` or `not in names` before `getattr(object, name)`, in the function around it. */
function listedNames(call: ModelCall): ValueSet {
  const { evaluator, invocation } = call;
  const { file, node, context } = invocation;
  const { facts } = file;
  const name = call.written(1);
  const frame = facts.frame(node);
  if (typeof name !== "number" || facts.kind(name) === Kind.String || frame === MODULE_NODE) return EMPTY;
  const isTest = (test: Node): boolean =>
    test < node &&
    /^(?:not )?in$/.test(facts.text(test)) &&
    facts.frame(test) === frame &&
    isSameCode(facts, facts.leftOperand(test), name);
  const lists = flatMap(facts.all(Kind.Operation, frame).filter(isTest), (test) =>
    evaluator.evaluate(file, facts.operand(test), context),
  );
  // Each entry is read alone, as a slot holds only a few strings.
  return flatMap(lists, (list) =>
    list.kind === "container" && !list.isMapping
      ? flatMap(entriesOf(evaluator, list), ({ key }) => read(evaluator, list, key))
      : EMPTY,
  );
}

function isSameCode(facts: Facts, left: Node, right: Node): boolean {
  const size = facts.after(left) - left;
  if (facts.after(right) - right !== size) return false;
  for (let at = 0; at < size; at++)
    if (facts.kind(left + at) !== facts.kind(right + at) || facts.textId(left + at) !== facts.textId(right + at))
      return false;
  return true;
}

/** The strings that fit each `name.startswith("...")` and `endswith` before `getattr(object, name)`. */
function affixedNames(call: ModelCall): ValueSet {
  const { evaluator, invocation } = call;
  const { file, node } = invocation;
  const { facts } = file;
  const name = call.written(1);
  if (typeof name !== "number" || facts.kind(name) !== Kind.Name) return EMPTY;
  const frame = facts.frame(node);
  const { bindings } = facts.reaching(name);
  if (frame === MODULE_NODE) evaluator.declarations.dependOnFile(file);
  return map([...facts.mentions("startswith", frame), ...facts.mentions("endswith", frame)], (method) => {
    if (method > node || facts.kind(method) !== Kind.Attribute || !facts.isCallee(method)) return undefined;
    const [object, affix] = [facts.object(method), facts.lastChild(facts.parent(method))];
    const isOnName =
      facts.kind(object) === Kind.Name && facts.reaching(object).bindings.some((each) => bindings.includes(each));
    if (!isOnName || facts.kind(affix) !== Kind.String) return undefined;
    const text = facts.text(affix);
    return facts.text(method) === "startswith" ? textValue(evaluator, text, "") : textValue(evaluator, "", text);
  });
}
