/** Evaluates expressions. The result may be unknown; only an exception of the code or the step limit is thrown. */
import { Conversion, Flag, Kind, Part } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { evaluateCall } from "./calls";
import type { Evaluator } from "./evaluator";
import { convert, format } from "./formatting";
import { spend } from "./fuel";
import { binary, compare, getItem, getSlice, parseNumber, unary } from "./operators";
import { isLikelyRead, runAhead } from "./run-ahead";
import { NAMESPACE_ATTRIBUTES } from "./invalidator";
import { assign } from "./statements";
import {
  asString,
  bytes,
  dict,
  doubt,
  is,
  isTrue,
  iterate,
  known,
  lazySequence,
  list,
  set,
  sized,
  tuple,
  unknown,
  unsure,
  type ClassValue,
  type FunctionValue,
  type Scope,
  type Value,
} from "./values";

const CONSTANTS: Readonly<Record<string, Value | undefined>> = { None: null, True: true, False: false };
const CONVERSIONS = { [Conversion.Str]: "s", [Conversion.Repr]: "r", [Conversion.Ascii]: "a" } as Record<
  number,
  string | undefined
>;

export function evaluate(evaluator: Evaluator, node: Node, scope: Scope): Value {
  spend(1);
  const { facts } = scope.file;
  const value = (child: Node): Value => evaluate(evaluator, child, scope);
  switch (facts.kind(node)) {
    case Kind.Absent:
      return null;
    case Kind.Name:
      return evaluator.read(node, scope);
    case Kind.Constant:
      return facts.text(node) in CONSTANTS
        ? (CONSTANTS[facts.text(node)] as Value)
        : evaluator.library("builtins.Ellipsis");
    case Kind.Number:
      return evaluator.attempt([], () => parseNumber(facts.text(node)));
    case Kind.String:
      return evaluator.attempt([], () => {
        if (facts.has(node, Flag.Inexact)) unsure("a string has an escape that is not modelled");
        const text = sized(scope.file.stringValue(node));
        return facts.has(node, Flag.Bytes) ? bytes(text) : text;
      });
    case Kind.FormattedString: {
      const parts = facts.children(node).map(value);
      return evaluator.attempt([], () => parts.reduce<string>((text, part) => sized(text + asString(part)), ""));
    }
    case Kind.Interpolation: {
      const [inner, specification = ""] = facts.children(node).map(value);
      const letter = CONVERSIONS[facts.flags(node)];
      return evaluator.attempt([], () => format(letter ? convert(inner, letter) : inner, asString(specification)));
    }
    case Kind.List:
    case Kind.Tuple:
    case Kind.Set:
    case Kind.Dict:
      return display(evaluator, node, scope);
    case Kind.Attribute:
      return getAttribute(evaluator, value(facts.object(node)), facts.text(node));
    case Kind.Subscript:
      return subscript(evaluator, value(facts.object(node)), facts.index(node), scope);
    case Kind.Call:
      return evaluateCall(evaluator, node, scope);
    case Kind.Unary: {
      const operand = value(facts.operand(node));
      return evaluator.attempt([], () => unary(facts.text(node), operand));
    }
    case Kind.Binary:
      return facts
        .children(node)
        .slice(1)
        .reduce(
          (left: Value, operation) => {
            const right = value(facts.operand(operation));
            return evaluator.attempt([left, right], () => binary(facts.text(operation), left, right));
          },
          value(facts.firstChild(node)),
        );
    case Kind.Compare:
      return comparison(evaluator, node, scope);
    case Kind.Boolean:
      return shortCircuit(evaluator, node, scope);
    case Kind.Conditional: {
      const [chosen, test, alternative] = facts.children(node);
      const outcome = evaluator.decide(value(test), test, scope);
      return typeof outcome === "string" ? evaluator.skip(node, scope, outcome) : value(outcome ? chosen : alternative);
    }
    case Kind.Walrus: {
      const result = value(facts.lastChild(node));
      assign(evaluator, facts.target(node), result, scope);
      return result;
    }
    case Kind.Lambda:
      return defineFunction(evaluator, node, scope);
    case Kind.Comprehension:
      return comprehension(evaluator, node, scope);
    default:
      return evaluator.skip(node, scope, `the expression at ${evaluator.place(node, scope)} is not modelled`);
  }
}

export function defineFunction(evaluator: Evaluator, node: Node, scope: Scope): FunctionValue {
  const { facts } = scope.file;
  const defaults = new Map<string, Value>();
  for (const parameter of facts.children(facts.child(node, Part.Parameters))) {
    const given = facts.optional(parameter, 2);
    if (given !== NO_NODE) defaults.set(facts.text(parameter), evaluate(evaluator, given, scope));
    skipAnnotation(evaluator, facts.child(parameter, 1), scope);
  }
  skipAnnotation(evaluator, facts.child(node, Part.Returns), scope);
  return { kind: "function", node, scope, defaults };
}

/** Whether an annotation runs depends on the version of Python. Only its calls can matter. */
export function skipAnnotation(evaluator: Evaluator, node: Node, scope: Scope): void {
  if (scope.file.facts.all(Kind.Call, node).length)
    evaluator.skip(node, scope, `the annotation at ${evaluator.place(node, scope)} may change it`);
}

function display(evaluator: Evaluator, node: Node, scope: Scope): Value {
  const { facts } = scope.file;
  const kind = facts.kind(node);
  const seen: Value[] = [];
  const value = (child: Node): Value => seen[seen.push(evaluate(evaluator, child, scope)) - 1];
  // What is starred is read at once, since a later item may change it.
  const groups = facts.children(node).map((child): Value => {
    if (facts.kind(child) === Kind.Pair) return tuple([tuple(facts.children(child).map(value))]);
    if (facts.kind(child) !== Kind.Star && facts.kind(child) !== Kind.DoubleStar) return tuple([value(child)]);
    const source = value(facts.operand(child));
    return evaluator.attempt([], () => {
      if (kind !== Kind.Dict) return tuple(iterate(source, kind === Kind.Set));
      return is(known(source), "dict") && is(source, "dict")
        ? tuple([...source.entries.values()].map((pair) => tuple([...pair])))
        : unsure("** needs a dict");
    });
  });
  return collect(
    evaluator,
    kind === Kind.List ? "list" : kind === Kind.Tuple ? "tuple" : kind === Kind.Set ? "set" : "dict",
    seen,
    () => groups.flatMap((group) => iterate(group)),
  );
}

/** A dict's items are tuples of a key and a value. */
function collect(evaluator: Evaluator, kind: string, operands: Value[], items: () => Value[]): Value {
  return evaluator.attempt([{ kind: "tuple", items: operands }], () => {
    if (kind === "dict") return dict(items().map((pair) => iterate(pair) as [Value, Value]));
    return kind === "set" ? set(items()) : kind === "tuple" ? tuple(items()) : list(items());
  });
}

function classMember(evaluator: Evaluator, owner: ClassValue, name: string): Value | undefined {
  // Python renames a private name, and gives each class some special ones of its own.
  if (name.startsWith("__") && !(name.endsWith("__") && owner.scope.names.has(name))) return undefined;
  if (known(owner).scope.names.has(name)) return evaluator.member(owner.scope, name);
  const [base] = owner.bases;
  return owner.bases.length === 1 && is(base, "class") ? classMember(evaluator, base, name) : undefined;
}

export function getAttribute(evaluator: Evaluator, object: Value, name: string): Value {
  if (NAMESPACE_ATTRIBUTES.has(name)) return unknown("it depends on a namespace", evaluator.importer.all());
  if (is(object, "library")) return evaluator.library(`${object.name}.${name}`);
  return evaluator.attempt([{ kind: "tuple", items: [object] }], () => {
    if (is(object, "module") && name === "__dict__") return { ...object, isNamespace: true };
    if (is(object, "module", "class") && !("isNamespace" in object)) {
      const member =
        object.kind === "class" ? classMember(evaluator, object, name) : evaluator.member(object.scope, name);
      return member === undefined ? unsure(`the attribute ${name} is not known`) : member;
    }
    if (is(object, "unknown", "function", "method"))
      return (known(object), unsure(`the attribute ${name} is not known`));
    return (is(object, "native") ? object.attribute?.(name) : undefined) ?? { kind: "method", receiver: object, name };
  });
}

function subscript(evaluator: Evaluator, object: Value, index: Node, scope: Scope): Value {
  const { facts } = scope.file;
  if (facts.kind(index) === Kind.Slice) {
    const [lower, upper, step] = facts.children(index).map((bound) => evaluate(evaluator, bound, scope));
    return evaluator.attempt([object], () => getSlice(object, lower, upper, step));
  }
  const key = evaluate(evaluator, index, scope);
  if (typeof key === "string" && is(object, "module") && object.isNamespace) {
    return getAttribute(evaluator, evaluator.importer.moduleOf(object.scope), key);
  }
  if (is(object, "library") && object.name === "sys.modules") return evaluator.importer.registered(key, scope);
  return evaluator.attempt([object], () => getItem(object, key));
}

function comparison(evaluator: Evaluator, node: Node, scope: Scope): Value {
  const { facts } = scope.file;
  const [first, ...operations] = facts.children(node);
  let left = evaluate(evaluator, first, scope);
  for (const [at, operation] of operations.entries()) {
    const right = evaluate(evaluator, facts.operand(operation), scope);
    const outcome = evaluator.attempt([], () => compare(facts.text(operation), left, right));
    if (is(outcome, "unknown"))
      for (const later of operations.slice(at + 1)) evaluator.skip(later, scope, outcome.reason);
    if (outcome !== true) return outcome;
    left = right;
  }
  return true;
}

function shortCircuit(evaluator: Evaluator, node: Node, scope: Scope): Value {
  const { facts } = scope.file;
  const operands = facts.children(node);
  let result: Value = null;
  for (const [at, operand] of operands.entries()) {
    result = evaluate(evaluator, operand, scope);
    if (at === operands.length - 1) break;
    const outcome = evaluator.attempt([], () => isTrue(result));
    if (is(outcome, "unknown")) {
      for (const later of operands.slice(at + 1)) evaluator.skip(later, scope, outcome.reason);
      return unknown(outcome.reason, [result], outcome.platform);
    }
    if (outcome === (facts.text(node) === "or")) break;
  }
  return result;
}

function comprehension(evaluator: Evaluator, node: Node, outer: Scope): Value {
  const { facts } = outer.file;
  const kind = facts.text(node);
  if (kind === "generator" && !isLikelyRead(node, outer)) {
    const reason = `it depends on a generator (${evaluator.place(node, outer)})`;
    evaluator.invalidator.keep(node, outer, reason);
    return unknown(reason);
  }
  const [element, ...clauses] = facts.children(node);
  const items: Value[] = [];
  /** Gives the reason if it cannot go on. */
  const run = (scope: Scope, at: number): string | undefined => {
    if (at === clauses.length) {
      if ([Kind.Star, Kind.DoubleStar].includes(facts.kind(element)))
        return "unpacking in a comprehension is not modelled";
      const parts = (kind === "dict" ? facts.children(element) : [element]).map((part) =>
        evaluate(evaluator, part, scope),
      );
      return void items.push(kind === "dict" ? tuple(parts) : parts[0]);
    }
    const clause = clauses[at];
    if (facts.kind(clause) === Kind.IfClause) {
      const outcome = evaluator.decide(evaluate(evaluator, facts.test(clause), scope), facts.test(clause), scope);
      return typeof outcome === "string" ? outcome : outcome ? run(scope, at + 1) : undefined;
    }
    const source = evaluate(evaluator, facts.iterable(clause), scope);
    const each = evaluator.attempt([], () => lazySequence("iterator", iterate(source, kind === "set"), [source]));
    if (!is(each, "iterator")) return (evaluator.invalidator.expose(source, doubt(each)!), doubt(each));
    for (const item of each.items) {
      assign(evaluator, facts.target(clause), item, scope);
      const reason = run(scope, at + 1) ?? doubt(each);
      if (reason) return reason;
    }
    return undefined;
  };
  if (kind === "generator")
    return runAhead(evaluator, node, outer, [], () => run(evaluator.enter(node, outer), 0) ?? items);
  const scope = evaluator.enter(node, outer);
  const reason = run(scope, 0);
  return reason ? evaluator.skip(node, scope, reason) : collect(evaluator, kind, items, () => items);
}
