/** The calls that Python makes without their being written: `with`, `for`, operators, subscripts and some builtins. */
import type { Facts, Span } from "../ir/facts";
import { Conversion, Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { BINARY_METHODS, BUILTIN_METHODS, COMPARISON_METHODS, ITERATING_BUILTINS, UNARY_METHODS } from "./operators";

export interface ImplicitCall extends Span {
  readonly node: Node;
  readonly receiver: Node;
  readonly method: string;
  /** Python tries it only if another method is missing or declines. */
  readonly isFallback: boolean;
}

const NONE: readonly ImplicitCall[] = [];

/** The methods that a node runs on its operands. */
export function implicitCallsAt(facts: Facts, node: Node): readonly ImplicitCall[] {
  const on = (
    receiver: Node,
    methods: readonly string[],
    isFallback = false,
    start = facts.start(receiver),
    end = facts.end(receiver),
  ): ImplicitCall[] => methods.map((method) => ({ node, receiver, method, isFallback, start, end }));
  switch (facts.kind(node)) {
    case Kind.WithItem:
      return on(
        node + 1,
        facts.has(facts.parent(node), Flag.Async) ? ["__aenter__", "__aexit__"] : ["__enter__", "__exit__"],
      );
    case Kind.For:
    case Kind.ForClause: {
      const [start, step] = facts.has(node, Flag.Async) ? ["__aiter__", "__anext__"] : ["__iter__", "__next__"];
      return [...on(facts.after(node + 1), [start]), ...on(facts.after(node + 1), [step], true)];
    }
    case Kind.YieldFrom:
      return on(node + 1, ["__iter__"]);
    case Kind.Await:
      return facts.kind(node + 1) === Kind.Call ? NONE : on(node + 1, ["__await__"]);
    case Kind.Subscript: {
      const isUpdated = facts.kind(facts.parent(node)) === Kind.AugmentedAssign && facts.has(node, Flag.Store);
      const method = facts.has(node, Flag.Store)
        ? "__setitem__"
        : facts.has(node, Flag.Delete)
          ? "__delitem__"
          : "__getitem__";
      return on(node + 1, isUpdated ? ["__getitem__", method] : [method], false, facts.end(node + 1), facts.end(node));
    }
    case Kind.Unary: {
      const method = UNARY_METHODS[facts.text(node)];
      return method ? on(node + 1, [method], false, facts.start(node), facts.start(node) + 1) : NONE;
    }
    case Kind.Operation: {
      const operator = facts.text(node);
      const stem = BINARY_METHODS[operator];
      const [left, right] = stem ? [`__${stem}__`, `__r${stem}__`] : (COMPARISON_METHODS[operator] ?? []);
      const before = facts.leftOperand(node);
      const operand = !stem && facts.kind(before) === Kind.Operation ? before + 1 : before;
      const [start, end] = [facts.start(node), facts.start(node) + operator.length];
      return [
        ...on(operand, left ? [left] : [], false, start, end),
        ...on(node + 1, right ? [right] : [], left !== undefined, start, end),
      ];
    }
    case Kind.AugmentedAssign: {
      const stem = BINARY_METHODS[facts.text(node)] ?? "";
      return facts.kind(node + 1) === Kind.Name
        ? [...on(node + 1, [`__i${stem}__`]), ...on(node + 1, [`__${stem}__`], true)]
        : NONE;
    }
    case Kind.Call: {
      const isBuiltin =
        facts.kind(node + 1) === Kind.Name &&
        facts.scopeOf(node + 1) === NO_NODE &&
        Object.hasOwn(BUILTIN_METHODS, facts.text(node + 1));
      const argument = isBuiltin ? facts.child(node, 1) : NO_NODE;
      return argument === NO_NODE
        ? NONE
        : on(argument, [BUILTIN_METHODS[facts.text(node + 1)] ?? ""], false, facts.start(node), facts.end(node + 1));
    }
    default:
      return NONE;
  }
}

/**
 * As `implicitCallsAt`, with the places that only convert a value: unpacking, a test of truth, a format, `list(x)`.
 * They are senders too, but so common that no value is followed for their sake.
 */
export function implicitSendsAt(facts: Facts, node: Node): readonly ImplicitCall[] {
  const on = (receiver: Node, method: string, isFallback = false): ImplicitCall[] => [
    { node, receiver, method, isFallback, start: facts.start(receiver), end: facts.end(receiver) },
  ];
  const isHeld = (part: Node): boolean => facts.kind(part) === Kind.Name || facts.kind(part) === Kind.Attribute;
  switch (facts.kind(node)) {
    case Kind.Star:
      return facts.has(node, Flag.Store) ? NONE : on(node + 1, "__iter__");
    case Kind.Assign:
      return facts.kind(node + 1) === Kind.Tuple || facts.kind(node + 1) === Kind.List
        ? on(facts.lastChild(node), "__iter__")
        : NONE;
    case Kind.Branch:
    case Kind.While:
    case Kind.Assert:
    case Kind.IfClause:
      return isHeld(node + 1) ? on(node + 1, "__bool__") : NONE;
    case Kind.Unary:
      return facts.text(node) === "not" && isHeld(node + 1) ? on(node + 1, "__bool__") : implicitCallsAt(facts, node);
    case Kind.Interpolation:
      if (facts.flags(node) === (Conversion.None as number))
        return [...on(node + 1, "__format__"), ...on(node + 1, "__str__", true)];
      return on(node + 1, facts.flags(node) === (Conversion.Str as number) ? "__str__" : "__repr__");
    case Kind.AugmentedAssign: {
      const stem = BINARY_METHODS[facts.text(node)] ?? "";
      return facts.kind(node + 1) === Kind.Attribute
        ? [...on(node + 1, `__i${stem}__`), ...on(node + 1, `__${stem}__`, true)]
        : implicitCallsAt(facts, node);
    }
    case Kind.Call: {
      const isIterating =
        facts.kind(node + 1) === Kind.Name &&
        ITERATING_BUILTINS.has(facts.text(node + 1)) &&
        facts.scopeOf(node + 1) === NO_NODE;
      return isIterating && facts.child(node, 1) !== NO_NODE
        ? on(facts.child(node, 1), "__iter__")
        : implicitCallsAt(facts, node);
    }
    default:
      return implicitCallsAt(facts, node);
  }
}

/** An operator on the result of a call or of another operator. In arithmetic that is nearly every node, so following them is dear. */
export function isOnComputedOperand(facts: Facts, { node, receiver }: ImplicitCall): boolean {
  const isOperator = facts.kind(node) === Kind.Operation || facts.kind(node) === Kind.Unary;
  return isOperator && facts.kind(receiver) !== Kind.Name && facts.kind(receiver) !== Kind.Attribute;
}

const STEMS = Object.values(BINARY_METHODS);
const IMPLICIT_METHODS = new Set([
  "__enter__",
  "__exit__",
  "__aenter__",
  "__aexit__",
  "__aiter__",
  "__anext__",
  "__await__",
  "__getitem__",
  "__setitem__",
  "__delitem__",
  ...Object.values(BUILTIN_METHODS),
  ...Object.values(UNARY_METHODS),
  ...Object.values(COMPARISON_METHODS).flat(),
  ...STEMS.flatMap((stem) => ["", "r", "i"].map((prefix) => `__${prefix}${stem}__`)),
]);

export function isCalledImplicitly(method: string): boolean {
  return IMPLICIT_METHODS.has(method);
}
