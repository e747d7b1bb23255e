/**
 * The calls that Python makes without their being written. To add one, add a rule to `RULES`: the call graph and the
 * effects both read it.
 *
 *     if cart:        # runs the first of `__bool__` and `__len__` that the class of `cart` has
 */
import { NOTHING } from "../base/collections";
import type { Facts, Span } from "../ir/facts";
import { Conversion, Flag, Kind, Part } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Class, Classes } from "../names/classes";
import { type Access, accessOf, objectNamedBy } from "./descriptors";
import { builtinCalledBy, iteratedBy, operandsOf, testedBy, textMethodCalledBy } from "./operands";
import {
  BINARY_METHODS,
  BUILTIN_METHODS,
  CLASS_CHECKS,
  COMPARISON_METHODS,
  METHODS_OF_ARGUMENT,
  UNARY_METHODS,
} from "./operators";

/** Where Python looks for the method, given the receiver. */
export type Lookup =
  /** In its type: an instance's class, or a class's metaclass. */
  | "type"
  /** In the type of the iterator that it gives. */
  | "iterator"
  /** In its type, but it is a container or a library that is given it which makes the call. */
  | "argument"
  /** As `argument`, in the type of each item that it holds. */
  | "items"
  /** It is a class, and has the method itself. */
  | "class"
  /** It is a new class, and one of its bases has the method. */
  | "bases"
  /** It is a class whose `__init__` is generated, as a dataclass's is. */
  | "record"
  /** It is a class, and is called. */
  | "constructor"
  /** It is a new class, whose metaclass is called. */
  | "metaclass";

export interface ImplicitCall extends Span {
  readonly node: Node;
  /** An expression, or the Name that a class statement binds. */
  readonly receiver: Node;
  /** Python runs the first of these that it finds. */
  readonly methods: readonly string[];
  readonly lookup: Lookup;
  /** Python tries it only if another method declines, or has no answer. */
  readonly isFallback: boolean;
  /** The expressions that the method gets, beside the receiver. */
  readonly given: readonly Node[];
  /** It runs only if the receiver lacks this attribute. */
  readonly missing?: string;
}

type Options = Partial<Omit<ImplicitCall, "node" | "receiver" | "methods">>;
/** Makes a call at the rule's node. Its span is the receiver's, unless one is given. */
type Run = (receiver: Node, methods: readonly string[], options?: Options) => ImplicitCall;

interface Rule {
  readonly kinds: readonly Kind[];
  /** All that it may run, so that a search for one method's callers can pass over the other rules. */
  readonly methods: readonly string[];
  calls(facts: Facts, node: Node, run: Run): readonly ImplicitCall[];
}

export const CONSTRUCTORS = ["__new__", "__init__"];
const TRUTH = ["__bool__", "__len__"];
const ITERATION = ["__iter__", "__getitem__"];
const FORMATTING = ["__format__", "__str__", "__repr__"];
export const ATTRIBUTE_HOOKS: Readonly<Record<Access, string>> = {
  get: "__getattribute__",
  set: "__setattr__",
  del: "__delattr__",
};
const ITEM_METHODS: Readonly<Record<Access, string>> = { get: "__getitem__", set: "__setitem__", del: "__delitem__" };
/** What serves where a class lacks a method. */
const STAND_INS: Readonly<Record<string, readonly string[] | undefined>> = {
  __bool__: TRUTH,
  __iter__: ITERATION,
  __format__: FORMATTING,
  __str__: ["__str__", "__repr__"],
  __ne__: ["__ne__", "__eq__"],
  __contains__: ["__contains__", ...ITERATION],
  __int__: ["__int__", "__index__"],
  __float__: ["__float__", "__index__"],
};
const BY_TAKER: Options = { lookup: "argument", isFallback: true };
const STEMS = Object.values(BINARY_METHODS);

const RULES: readonly Rule[] = [
  {
    kinds: [Kind.WithItem],
    methods: ["__enter__", "__exit__", "__aenter__", "__aexit__"],
    calls: (facts, item, run) =>
      (facts.has(facts.parent(item), Flag.Async) ? ["__aenter__", "__aexit__"] : ["__enter__", "__exit__"]).map(
        (method) => run(facts.operand(item), [method]),
      ),
  },
  {
    kinds: [Kind.For, Kind.ForClause],
    methods: ["__aiter__", "__anext__"],
    calls(facts, loop, run) {
      const iterable = facts.iterable(loop);
      return facts.has(loop, Flag.Async)
        ? [run(iterable, ["__aiter__"]), run(iterable, ["__anext__"], { lookup: "iterator", isFallback: true })]
        : NOTHING;
    },
  },
  {
    kinds: [Kind.For, Kind.ForClause, Kind.YieldFrom, Kind.Star, Kind.Assign, Kind.Call],
    methods: [...ITERATION, "__next__"],
    calls: (facts, node) => iteratedBy(facts, node).flatMap((iterable) => iterationOf(facts, node, iterable)),
  },
  {
    kinds: [Kind.DoubleStar],
    methods: ["keys", "__getitem__"],
    calls: (facts, node, run) => ["keys", "__getitem__"].map((method) => run(facts.operand(node), [method])),
  },
  {
    kinds: [Kind.Set, Kind.Pair],
    methods: ["__hash__"],
    calls: (facts, node, run) =>
      (facts.kind(node) === Kind.Pair ? [facts.key(node)] : facts.children(node))
        .filter((key) => facts.kind(key) !== Kind.String && facts.kind(key) !== Kind.Star)
        .map((key) => run(key, ["__hash__"])),
  },
  {
    kinds: [Kind.Await],
    methods: ["__await__"],
    calls: (facts, node, run) => [run(facts.operand(node), ["__await__"])],
  },
  {
    kinds: [Kind.Branch, Kind.While, Kind.Assert, Kind.IfClause, Kind.Case, Kind.Conditional, Kind.Boolean, Kind.Unary],
    methods: TRUTH,
    calls: (facts, node) => testedBy(facts, node).map((operand) => truthTest(facts, node, operand)),
  },
  {
    kinds: [Kind.Subscript],
    methods: [...Object.values(ITEM_METHODS), "__missing__", "__class_getitem__"],
    calls(facts, node, run) {
      const object = facts.object(node);
      const at = { start: facts.end(object), end: facts.end(node), given: [facts.index(node)] };
      const access = accessOf(facts, node);
      const read = [
        run(object, [ITEM_METHODS.get], at),
        run(object, ["__missing__"], { ...at, isFallback: true }),
        run(object, ["__class_getitem__"], { ...at, lookup: "class" }),
      ];
      if (access === "get") return read;
      const isUpdated = facts.kind(facts.parent(node)) === Kind.AugmentedAssign;
      return [...(isUpdated ? read : []), run(object, [ITEM_METHODS[access]], at)];
    },
  },
  {
    kinds: [Kind.Subscript],
    methods: ["__hash__", "__index__"],
    calls: (facts, node, run) =>
      [Kind.Name, Kind.Attribute, Kind.Call].includes(facts.kind(facts.index(node)))
        ? ["__hash__", "__index__"].map((method) => run(facts.index(node), [method], BY_TAKER))
        : NOTHING,
  },
  {
    kinds: [Kind.Call],
    methods: ["__lt__", "__gt__"],
    calls(facts, call, run) {
      const callee = facts.callee(call);
      const builtin = builtinCalledBy(facts, call);
      const isSort = facts.kind(callee) === Kind.Attribute && facts.text(callee) === "sort";
      if (!isSort && !["sorted", "min", "max"].includes(builtin)) return NOTHING;
      if (facts.children(call).some((each) => facts.kind(each) === Kind.Keyword && facts.text(each) === "key"))
        return NOTHING;
      const operands = isSort ? [facts.object(callee)] : operandsOf(facts, call);
      // Where one of the two is missing, the other serves with the operands swapped.
      const methods = builtin === "max" ? ["__gt__", "__lt__"] : ["__lt__", "__gt__"];
      return operands.map((each) =>
        run(each, methods, operands.length > 1 ? BY_TAKER : { ...BY_TAKER, lookup: "items" }),
      );
    },
  },
  {
    kinds: [Kind.Call],
    methods: [...METHODS_OF_ARGUMENT.values()].flat(),
    calls(facts, call, run) {
      const methods = METHODS_OF_ARGUMENT.get(facts.text(facts.callee(call))) ?? NOTHING;
      return methods.flatMap((method) => operandsOf(facts, call, 1).map((each) => run(each, [method], BY_TAKER)));
    },
  },
  {
    kinds: [Kind.Attribute, Kind.Call],
    methods: [...Object.values(ATTRIBUTE_HOOKS), "__getattr__"],
    calls(facts, node, run) {
      const name = facts.kind(node) === Kind.Call ? facts.child(node, 2) : node;
      const isByString = name !== node && name !== NO_NODE && facts.kind(name) === Kind.String;
      const object = name === node ? facts.object(node) : isByString ? objectNamedBy(facts, name) : NO_NODE;
      if (object === NO_NODE || (isByString && builtinCalledBy(facts, node) === "")) return NOTHING;
      const at = { start: isByString ? facts.start(name) : facts.attributeStart(node), end: facts.end(name) };
      const access = accessOf(facts, name);
      const hook = run(object, [ATTRIBUTE_HOOKS[access]], at);
      return access === "get" ? [hook, run(object, ["__getattr__"], { ...at, missing: facts.text(name) })] : [hook];
    },
  },
  {
    kinds: [Kind.Unary],
    methods: defined(Object.values(UNARY_METHODS)),
    calls(facts, node, run) {
      const method = UNARY_METHODS[facts.text(node)];
      return method ? [run(facts.operand(node), [method], operatorSpan(facts, node))] : NOTHING;
    },
  },
  {
    kinds: [Kind.Operation],
    methods: [
      ...STEMS.flatMap((stem) => [`__${stem}__`, `__r${stem}__`]),
      ...defined(Object.values(COMPARISON_METHODS).flat()).flatMap(withStandIns),
    ],
    calls(facts, node, run) {
      const stem = BINARY_METHODS[facts.text(node)];
      const [ofLeft, ofRight] = stem ? [`__${stem}__`, `__r${stem}__`] : (COMPARISON_METHODS[facts.text(node)] ?? []);
      const before = facts.leftOperand(node);
      // In `a < b < c` the second comparison is of `b`, but in `a + b + c` the second sum is of the first.
      const left = !stem && facts.kind(before) === Kind.Operation ? facts.operand(before) : before;
      const right = facts.operand(node);
      const at = operatorSpan(facts, node);
      return [
        ...(ofLeft ? [run(left, withStandIns(ofLeft), { ...at, given: [right] })] : []),
        ...(ofRight ? [run(right, withStandIns(ofRight), { ...at, isFallback: ofLeft !== undefined })] : []),
      ];
    },
  },
  {
    kinds: [Kind.AugmentedAssign],
    methods: STEMS.flatMap((stem) => [`__i${stem}__`, `__${stem}__`]),
    calls(facts, node, run) {
      const stem = BINARY_METHODS[facts.text(node)] ?? "";
      const [target, given] = [facts.target(node), [facts.lastChild(node)]];
      return facts.kind(target) === Kind.Subscript
        ? NOTHING
        : [run(target, [`__i${stem}__`], { given }), run(target, [`__${stem}__`], { given, isFallback: true })];
    },
  },
  {
    kinds: [Kind.Interpolation],
    methods: FORMATTING,
    calls: (facts, node, run) => [
      run(facts.operand(node), FORMATTING.slice(Math.min(facts.flags(node), Conversion.Repr))),
    ],
  },
  {
    kinds: [Kind.Operation],
    methods: withStandIns("__str__"),
    calls(facts, node, run) {
      if (facts.text(node) !== "%" || facts.kind(facts.leftOperand(node)) !== Kind.String) return NOTHING;
      const right = facts.operand(node);
      const items = facts.kind(right) === Kind.Tuple ? facts.children(right) : [right];
      const format = facts.text(facts.leftOperand(node));
      const isRepr = format.includes("%r");
      const isMixed = isRepr && format.includes("%s");
      return items.flatMap((item) => [
        ...(isRepr ? [run(item, ["__repr__"], { isFallback: isMixed })] : []),
        ...(isMixed || !isRepr ? [run(item, withStandIns("__str__"), { isFallback: isMixed })] : []),
      ]);
    },
  },
  {
    kinds: [Kind.Call],
    methods: defined(Object.values(BUILTIN_METHODS)).flatMap(withStandIns),
    calls(facts, call, run) {
      const builtin = builtinCalledBy(facts, call);
      if (builtin === "print") return operandsOf(facts, call).map((each) => run(each, withStandIns("__str__")));
      const method = Object.hasOwn(BUILTIN_METHODS, builtin) ? BUILTIN_METHODS[builtin] : undefined;
      const at = { start: facts.start(call), end: facts.end(facts.callee(call)) };
      return method ? operandsOf(facts, call, 1).map((each) => run(each, withStandIns(method), at)) : NOTHING;
    },
  },
  {
    kinds: [Kind.Call],
    methods: defined(Object.values(CLASS_CHECKS)),
    calls(facts, call, run) {
      const builtin = builtinCalledBy(facts, call);
      const method = Object.hasOwn(CLASS_CHECKS, builtin) ? CLASS_CHECKS[builtin] : undefined;
      if (!method) return NOTHING;
      return operandsOf(facts, call)
        .slice(1)
        .flatMap((classes) => (facts.kind(classes) === Kind.Tuple ? facts.children(classes) : [classes]))
        .map((cls) => run(cls, [method], { isFallback: true }));
    },
  },
  {
    kinds: [Kind.Call],
    methods: FORMATTING,
    calls(facts, call, run) {
      if (textMethodCalledBy(facts, call) !== "format") return NOTHING;
      const keywords = facts.children(call).filter((each) => facts.kind(each) === Kind.Keyword);
      const items = [...operandsOf(facts, call), ...keywords.map((each) => facts.operand(each))];
      // Which field converts which item is not worked out.
      const conversions = facts.text(facts.object(facts.callee(call))).match(/![rsa](?=[:}])/g) ?? [];
      const tried = new Set(["__format__", ...conversions.map((each) => (each === "!s" ? "__str__" : "__repr__"))]);
      return items.flatMap((item) =>
        [...tried].map((method) => run(item, withStandIns(method), { isFallback: tried.size > 1 })),
      );
    },
  },
  {
    kinds: [Kind.Call],
    methods: ["__post_init__"],
    calls: (facts, call, run) => [run(facts.callee(call), ["__post_init__"], { lookup: "record" })],
  },
  {
    kinds: [Kind.Raise],
    methods: CONSTRUCTORS,
    calls: (facts, node, run) =>
      facts
        .children(node)
        .filter((raised) => facts.kind(raised) !== Kind.Call)
        .map((raised) => run(raised, CONSTRUCTORS, { lookup: "constructor" })),
  },
  {
    kinds: [Kind.Class],
    methods: [...CONSTRUCTORS, "__prepare__", "__init_subclass__"],
    calls(facts, cls, run) {
      const name = facts.definedName(cls);
      const hasBases = facts.hasChildren(facts.child(cls, Part.Parameters));
      if (!hasBases && !facts.variables(cls).has("__metaclass__")) return NOTHING;
      return [
        run(name, ["__prepare__"]),
        run(name, CONSTRUCTORS, { lookup: "metaclass" }),
        run(name, ["__init_subclass__"], { lookup: "bases" }),
      ];
    },
  },
  {
    kinds: [Kind.Class],
    methods: ["__set_name__"],
    calls: (facts, cls, run) =>
      [...facts.variables(cls).values()]
        .flatMap(({ bindings }) => bindings.map((binding) => facts.parent(binding)))
        .filter((statement) => [Kind.Assign, Kind.AnnotatedAssign].includes(facts.kind(statement)))
        .map((statement) => facts.lastChild(statement))
        .filter((value) => facts.kind(value) === Kind.Call)
        .map((value) => run(value, ["__set_name__"])),
  },
];

const RULES_BY_KIND = new Map(
  RULES.flatMap(({ kinds }) => kinds).map((kind) => [kind, RULES.filter(({ kinds }) => kinds.includes(kind))]),
);

/** The methods that a node runs on its operands. With `method`, only the calls that may run that one. */
export function implicitCallsAt(facts: Facts, node: Node, method?: string): readonly ImplicitCall[] {
  const rules = RULES_BY_KIND.get(facts.kind(node));
  if (!rules) return NOTHING;
  const run: Run = (receiver, methods, options) => implicitCall(facts, node, receiver, methods, options);
  if (method === undefined) return rules.flatMap((rule) => rule.calls(facts, node, run));
  return rules
    .flatMap((rule) => (rule.methods.includes(method) ? rule.calls(facts, node, run) : NOTHING))
    .filter(({ methods }) => methods.includes(method));
}

/** Whether the node itself makes a call, and not a container or a library that it hands the receiver to. */
export function isDirect({ lookup }: ImplicitCall): boolean {
  return lookup !== "argument" && lookup !== "items";
}

/** The kinds of node that may run a method implicitly. Empty for an ordinary method. */
export function kindsThatRun(method: string): Kind[] {
  return [...new Set(RULES.flatMap(({ kinds, methods }) => (methods.includes(method) ? kinds : NOTHING)))];
}

/** What `node` runs to tell whether one of its operands is true. */
export function truthTest(facts: Facts, node: Node, operand: Node): ImplicitCall {
  return implicitCall(facts, node, operand, TRUTH);
}

/** What `node` runs to get an iterator, and then to get each item from that. */
export function iterationOf(facts: Facts, node: Node, iterable: Node): [ImplicitCall, ImplicitCall] {
  return [
    implicitCall(facts, node, iterable, ITERATION),
    implicitCall(facts, node, iterable, ["__next__"], { lookup: "iterator", isFallback: true }),
  ];
}

/** The method that a generated `__init__` would call, if the class has it. */
export function recordHookOf(classes: Classes, cls: Class): string | undefined {
  return classes.lookUp(cls, "__post_init__") && "__post_init__";
}

/** A class, or an instance of one. */
export interface Receiver {
  readonly kind: "class" | "instance";
  readonly cls: Class;
}

/**
 * The class in whose order Python looks for a call's methods, or which it calls. Undefined if the call does not happen
 * for this receiver. For the lookup `iterator`, the receiver is the iterator, and for `items` an item.
 */
export function searchedClass(classes: Classes, call: ImplicitCall, { kind, cls }: Receiver): Class | undefined {
  const { lookup, missing } = call;
  if (missing !== undefined && (/^__\w+__$/.test(missing) || classes.has(cls, missing))) return undefined;
  if (!isDirect(call)) return kind === "instance" ? cls : undefined;
  if (kind === "instance") return lookup === "type" || lookup === "iterator" ? cls : undefined;
  if (lookup === "type" || lookup === "metaclass") return classes.lineage(cls).metaclass;
  if (lookup === "record") return CONSTRUCTORS.some((name) => classes.lookUp(cls, name)) ? undefined : cls;
  return lookup === "iterator" ? undefined : cls;
}

/** An operator on the result of a call or of another operator. In arithmetic that is nearly every node, so following them is dear. */
export function isOnComputedOperand(facts: Facts, { node, receiver }: ImplicitCall): boolean {
  const isOperator = facts.kind(node) === Kind.Operation || facts.kind(node) === Kind.Unary;
  return isOperator && facts.kind(receiver) !== Kind.Name && facts.kind(receiver) !== Kind.Attribute;
}

function implicitCall(
  facts: Facts,
  node: Node,
  receiver: Node,
  methods: readonly string[],
  options?: Options,
): ImplicitCall {
  const [start, end] = [facts.start(receiver), facts.end(receiver)];
  return { node, receiver, methods, lookup: "type", isFallback: false, given: NOTHING, start, end, ...options };
}

function operatorSpan(facts: Facts, node: Node): Span {
  return { start: facts.start(node), end: facts.start(node) + facts.text(node).length };
}

function withStandIns(method: string): readonly string[] {
  return STAND_INS[method] ?? [method];
}

function defined(methods: readonly (string | undefined)[]): string[] {
  return methods.filter((method) => method !== undefined);
}
