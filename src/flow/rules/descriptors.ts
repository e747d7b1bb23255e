/** Python's descriptor protocol: what a class's member becomes when it is read, and what runs when it is stored to. */
import { Kind } from "../../ir/kinds";
import { argumentsOf } from "../../names/arguments";
import { assignedValue } from "../../names/names";
import { isAccessor } from "../../semantics/descriptors";
import type { Evaluator } from "../evaluator";
import { SlotKind } from "../slots";
import { Invocation } from "../values/context";
import { EMPTY, flatMap, union } from "../values/sets";
import { type ClassValue, Trait, type Value, type ValueSet } from "../values/value";
import { attribute } from "./attributes";
import { callMethod, returned } from "./calls";

/** What a value in a class becomes when it is read from `receiver`. `bindsClass` is for a metaclass's member. */
export function bind(
  evaluator: Evaluator,
  value: Value,
  receiver: ClassValue,
  addedTraits: number,
  bindsClass = false,
): ValueSet {
  const { values, declarations } = evaluator;
  const isOnInstance = receiver.kind === "instance" || bindsClass;
  if (value.kind === "instance" && declarations.lookUp(value.cls, "__get__")) {
    const given = [isOnInstance ? receiver.only : EMPTY, values.class(receiver.cls, receiver.isExact).only];
    return callMethod(
      evaluator,
      value,
      "__get__",
      Invocation.implicit(value.cls.file, value.cls.node, undefined, given),
    );
  }
  if (value.kind !== "function") return value.only;
  const traits = value.traits | addedTraits;
  if (value.receiver || traits & Trait.Static) return values.withTraits(value, addedTraits).only;
  if (traits & Trait.Property) {
    if (!isOnInstance && !(traits & Trait.ClassProperty)) return values.object("builtins.property").only;
    return returned(evaluator, values.form(value, traits & Trait.Override, receiver), undefined);
  }
  if (traits & Trait.ClassMethod) return values.form(value, traits, values.class(receiver.cls, receiver.isExact)).only;
  return values.form(value, traits, isOnInstance ? receiver : undefined).only;
}

export function bindAll(evaluator: Evaluator, members: ValueSet, receiver: ClassValue): ValueSet {
  return flatMap(members, (member) => bind(evaluator, member, receiver, 0));
}

/** What takes the object and the value when `instance.name` is stored to. */
export function setters(evaluator: Evaluator, { cls }: ClassValue, name: string): ValueSet {
  const member = evaluator.declarations.lookUp(cls, name);
  return member ? evaluator.readNamed(SlotKind.Setters, evaluator.values.class(member.owner, true).id, name) : EMPTY;
}

/** The rule of a `Setters` slot: `@name.setter`, the second argument of `property`, and a descriptor's `__set__`. */
export function setterValues(evaluator: Evaluator, { cls }: ClassValue, name: string): ValueSet {
  const { values, declarations } = evaluator;
  const { file } = cls;
  const { facts } = file;
  declarations.dependOnCode(file, cls.node);
  const decorated = flatMap(facts.children(facts.body(cls.node)), (definition) => {
    const isSetter =
      facts.kind(definition) === Kind.Function &&
      facts.text(definition) === name &&
      facts
        .decorators(definition)
        .some((each) => isAccessor(file, each) && facts.text(facts.operand(each)) === "setter");
    return isSetter ? values.function(file.place(definition), undefined).only : EMPTY;
  });
  const assigned = flatMap(facts.variables(cls.node).get(name)?.bindings ?? [], (binding) => {
    const call = assignedValue({ file, node: binding });
    if (facts.kind(call) !== Kind.Call) return EMPTY;
    const isProperty = evaluator
      .evaluate(file, facts.callee(call))
      .some((callee) => callee.kind === "library" && callee.name === "builtins.property");
    const { positional, keywords } = argumentsOf(facts, call);
    const setter = isProperty ? (positional.at(1) ?? keywords.get("fset")) : undefined;
    if (setter !== undefined) return evaluator.evaluate(file, setter);
    return flatMap(evaluator.variable(file, binding), (each) =>
      each.kind === "instance" && declarations.lookUp(each.cls, "__set__")
        ? attribute(evaluator, each, "__set__")
        : EMPTY,
    );
  });
  return union(decorated, assigned);
}
