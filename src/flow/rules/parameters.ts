/** What a parameter holds: in a context, what that call passes; otherwise what any caller does. */
import { memoized } from "../../base/collections";
import type { Place } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind, ParameterFlag } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { argumentFor, parameterKind, parametersOf, takesPosition } from "../../names/arguments";
import { hasDecorator, receiverParameter } from "../../names/classes";
import type { Evaluator } from "../evaluator";
import { fixtureValues } from "../models/frameworks";
import type { Scope } from "../scope";
import { GUESSING_ROUND, SlotKind } from "../slots";
import { type Argument, boundCount, type Invocation } from "../values/context";
import { EMPTY, flatMap, union, unionAll } from "../values/sets";
import type { FunctionValue, ValueSet } from "../values/value";
import { annotated } from "./annotations";
import { elementAt, type Entry, KEYS, valueUnder } from "./containers";
import { storeItem } from "./stores";

const ARITHMETIC = new Set(["*", "**", "-"]);
const TAKES_CLASS = new Set(["__new__", "__init_subclass__", "__class_getitem__"]);

interface Signature {
  readonly parameters: readonly Node[];
  /** A method's `self` or `cls`, or `NO_NODE`. */
  readonly receiver: Node;
}

const signatureOf = memoized(({ file: { facts }, node }: Place): Signature => {
  const isMethod = facts.kind(node) === Kind.Function && facts.kind(facts.owner(node)) === Kind.Class;
  return { parameters: parametersOf(facts, node), receiver: isMethod ? receiverParameter(facts, node) : NO_NODE };
});

export function evaluateParameter(scope: Scope, parameter: Node): ValueSet {
  const { evaluator, file, facts, context } = scope;
  const definition = file.place(facts.parent(facts.parent(parameter)));
  const { parameters, receiver } = signatureOf(definition);
  const index = parameters.indexOf(parameter);
  const isBound = context !== undefined && index < context.bound && takesPosition(facts, parameter);
  if (isBound && index === 0 && context.receiver) return context.receiver.only;
  const invocation = isBound ? undefined : context?.invocation;
  if (parameter === receiver && !invocation) return anyReceiver(evaluator, definition, parameter);
  if (isSurplus(definition, parameter)) return surplus(scope, parameter);
  // What `partial` was given is not kept with the function, but all that the parameter ever gets includes it.
  // A nested function is left out: as a decorator's wrapper it would mix the receivers of all that it wraps.
  if (isBound && evaluator.seesCallers && facts.owner(definition.node) === MODULE_NODE)
    return evaluator.variable(file, facts.boundName(parameter));

  const [annotation, fallback] = [facts.optional(parameter, 1), facts.optional(parameter, 2)];
  const byDefault = (): ValueSet =>
    fallback === NO_NODE ? EMPTY : evaluator.variable(file, fallback, context?.closure);
  const byAnnotation = (): ValueSet => (annotation === NO_NODE ? EMPTY : annotated(evaluator, file, annotation));
  if (context && invocation) {
    const written = argumentFor(facts, parameter, index, invocation.arguments, context.bound);
    const passed =
      written === undefined
        ? spreadInto(evaluator, invocation, context.bound, definition, parameter, index)
        : evaluator.argument(invocation, written);
    // `partial` may have given it by keyword.
    if (!passed) return fallback === NO_NODE ? evaluator.unknown : byDefault();
    const known =
      annotation === NO_NODE
        ? passed
        : flatMap(passed, (each) => (each.kind === "unknown" ? byAnnotation() : each.only));
    return written === undefined ? union(byDefault(), known) : known;
  }
  const isPlain = annotation === NO_NODE && fallback === NO_NODE;
  const injected = isPlain ? fixtureValues(evaluator, definition, facts.text(parameter)) : undefined;
  if (injected) return injected;
  const stated = union(byDefault(), byAnnotation());
  // A result that all callers share must not hand one of them what another passed.
  if (!evaluator.seesCallers || context) return annotation === NO_NODE ? union(stated, evaluator.unknown) : stated;
  const all = union(stated, evaluator.read(SlotKind.Argument, evaluator.anchors.at(file, parameter)));
  return all.length === 0 && evaluator.solver.hasReached(GUESSING_ROUND) ? evaluator.unknown : all;
}

/** Offers a call's arguments to the parameters of a function that it runs. */
export function passArguments(evaluator: Evaluator, callee: FunctionValue, invocation: Invocation): void {
  const { definition } = callee;
  const { file } = definition;
  const bound = boundCount(callee);
  evaluator.declarations.dependOnHeader(definition);
  const { parameters, receiver } = signatureOf(definition);
  parameters.forEach((parameter, index) => {
    if (parameter === receiver) return;
    if (isSurplus(definition, parameter)) {
      for (const entry of surplusEntries(evaluator, invocation, bound, definition, parameter))
        storeItem(evaluator, file.place(parameter), entry);
      return;
    }
    const written = argumentFor(file.facts, parameter, index, invocation.arguments, bound);
    const passed =
      written === undefined
        ? spreadInto(evaluator, invocation, bound, definition, parameter, index)
        : followedArgument(evaluator, invocation, written);
    if (passed?.length) evaluator.offer(SlotKind.Argument, evaluator.anchors.at(file, parameter), 0, passed);
  });
}

/** A formula is left out: such code is mostly made of them, and they hand on nothing that plain arguments do not. */
function followedArgument(evaluator: Evaluator, invocation: Invocation, argument: Argument): ValueSet {
  const isLeftOut = evaluator.seesCallers && typeof argument === "number" && isFormula(invocation.file.facts, argument);
  return isLeftOut ? EMPTY : evaluator.argument(invocation, argument);
}

/** Arithmetic that cannot be the joining of strings or of containers. */
export function isFormula(facts: Facts, node: Node): boolean {
  if (facts.kind(node) === Kind.Unary) return facts.text(node) === "-";
  for (let each = node; facts.kind(node) === Kind.Binary && each < facts.after(node); each++) {
    if (facts.kind(each) === Kind.String || facts.kind(each) === Kind.List) return false;
    if (facts.kind(each) === Kind.Number || (facts.kind(each) === Kind.Operation && ARITHMETIC.has(facts.text(each))))
      return true;
  }
  return false;
}

/** What `*args` or `**kwargs` starts with. Outside a context, its callers' arguments come as stores. */
export function surplusContents({ evaluator, file, facts, context }: Scope, parameter: Node): Entry[] {
  const isMapping = parameterKind(facts, parameter) === ParameterFlag.VarKeyword;
  const keys: Entry[] = isMapping ? [{ key: KEYS, source: () => evaluator.values.string.only }] : [];
  const definition = file.place(facts.parent(facts.parent(parameter)));
  if (context?.invocation)
    return [...keys, ...surplusEntries(evaluator, context.invocation, context.bound, definition, parameter)];
  const annotation = facts.optional(parameter, 1);
  if (annotation !== NO_NODE)
    return [...keys, { key: undefined, source: () => annotated(evaluator, file, annotation) }];
  return context ? [...keys, { key: undefined, source: () => evaluator.unknown }] : keys;
}

function anyReceiver({ values, declarations }: Evaluator, { file, node }: Place, parameter: Node): ValueSet {
  const { facts } = file;
  const cls = file.place(facts.owner(node));
  const isNamedSo = /^(?:cls|klass)$/.test(facts.text(parameter)) && !declarations.isMetaclass(cls);
  const takesClass = isNamedSo || TAKES_CLASS.has(facts.text(node)) || hasDecorator(facts, node, "classmethod");
  return (takesClass ? values.class(cls, false) : values.instance(cls, false)).only;
}

function isSurplus({ file: { facts } }: Place, parameter: Node): boolean {
  const kind = parameterKind(facts, parameter);
  return kind === ParameterFlag.VarPositional || kind === ParameterFlag.VarKeyword;
}

/** What a call's `*` and `**` may give a named parameter; undefined if it has none that could. */
function spreadInto(
  evaluator: Evaluator,
  invocation: Invocation,
  bound: number,
  { file: { facts } }: Place,
  parameter: Node,
  index: number,
): ValueSet | undefined {
  const { positional, starred, trailing, doubleStarred } = invocation.arguments;
  if (starred.length + doubleStarred.length === 0) return undefined;
  const sources = doubleStarred.map((each) =>
    valueUnder(evaluator, evaluator.argument(invocation, each), facts.text(parameter)),
  );
  const offset = index - bound - positional.length;
  if (takesPosition(facts, parameter) && offset >= 0) {
    starred.forEach((each, order) => {
      const at = order === 0 ? offset : undefined;
      sources.push(flatMap(evaluator.argument(invocation, each), (value) => elementAt(evaluator, value, at)));
    });
    sources.push(...trailing.map((each) => evaluator.argument(invocation, each)));
  }
  return sources.length > 0 ? unionAll(sources) : undefined;
}

/** The tuple of `*args` or the dictionary of `**kwargs`. */
function surplus({ evaluator, file, facts, context }: Scope, parameter: Node): ValueSet {
  const type = parameterKind(facts, parameter) === ParameterFlag.VarKeyword ? "builtins.dict" : "builtins.tuple";
  const isMutable = !context && (evaluator.seesCallers || facts.optional(parameter, 1) === NO_NODE);
  return evaluator.values.container(type, { kind: "code", place: file.place(parameter), context }, { isMutable }).only;
}

/** What one call gives `*args` or `**kwargs`. */
function surplusEntries(
  evaluator: Evaluator,
  invocation: Invocation,
  bound: number,
  definition: Place,
  parameter: Node,
): Entry[] {
  const { facts } = definition.file;
  const { parameters } = signatureOf(definition);
  const { positional, keywords, starred, doubleStarred } = invocation.arguments;
  const entry = (key: string | undefined, argument: Argument, spread?: number): Entry => ({
    key,
    source: () =>
      invocation.context ? evaluator.argument(invocation, argument) : followedArgument(evaluator, invocation, argument),
    spread,
  });
  if (parameterKind(facts, parameter) === ParameterFlag.VarKeyword) {
    const unnamed = [...keywords].filter(([name]) => !parameters.some((each) => facts.text(each) === name));
    return [
      ...unnamed.map(([name, each]) => entry(`'${name}`, each)),
      ...doubleStarred.map((each) => entry(undefined, each, 0)),
    ];
  }
  const index = parameters.indexOf(parameter);
  const firstKey = Math.max(0, bound - index);
  return [
    ...positional.slice(Math.max(0, index - bound)).map((each, at) => entry(String(firstKey + at), each)),
    ...starred.map((each) => entry(undefined, each, positional.length + bound - index)),
  ];
}
