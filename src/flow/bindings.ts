/** What a target is given: by an assignment, a loop, a `with`, a definition or a call. */
import { MAX_SURPLUS_CALLS } from "../base/limits";
import type { Place, SourceFile } from "../index/source-file";
import { Flag, Kind, ParameterFlag } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { argumentFor, parameterKind, parametersOf, takesPosition } from "../names/arguments";
import { hasDecorator, receiverParameter } from "../names/classes";
import { annotated, instanceOf } from "./annotations";
import { specialResult } from "./calls";
import { container, elementAt, elements, elementsOf, keyFromEnd, KEYS, read, sliceOf } from "./containers";
import { type Context, type Invocation } from "./context";
import { decorated } from "./decorators";
import type { Evaluator } from "./evaluator";
import { evaluateName, operate } from "./expressions";
import type { Cell } from "./solver";
import type { Container, Entry, Value } from "./values";

const TAKES_CLASS = new Set(["__new__", "__init_subclass__", "__class_getitem__"]);

export function evaluateTarget(
  evaluator: Evaluator,
  cell: Cell,
  file: SourceFile,
  target: Node,
  context: Context | undefined,
): void {
  const { facts } = file;
  const { solver } = evaluator;
  const parent = facts.parent(target);
  const part = (node: Node): Cell => evaluator.cell(file, node, context);
  const { inflow } = evaluator;
  if (
    inflow?.patchedNames.has(facts.text(target)) &&
    facts.kind(target) === Kind.Name &&
    facts.scopeOf(target) === MODULE_NODE
  ) {
    inflow.watchAttribute(
      evaluator.values.module(evaluator.names.modules.of(file.path)),
      facts.text(target),
      (source) => solver.flow(source, cell),
    );
  }
  switch (facts.kind(parent)) {
    case Kind.Assign:
    case Kind.Walrus:
      return solver.flow(part(facts.lastChild(parent)), cell);
    case Kind.AnnotatedAssign: {
      const value = facts.child(parent, 2);
      return declared(
        evaluator,
        cell,
        annotated(evaluator, file, facts.after(target)),
        value === NO_NODE ? undefined : () => part(value),
      );
    }
    case Kind.AugmentedAssign: {
      const operand = facts.after(target);
      if (facts.kind(target) !== Kind.Name)
        return solver.each(part(operand), cell, (value) => value.kind === "container" && solver.add(cell, value));
      const before = evaluateName(evaluator, file, target, context);
      solver.each(before, cell, (value) => value.kind === "instance" && solver.add(cell, value));
      return operate(evaluator, cell, before, file, parent, context);
    }
    case Kind.For:
    case Kind.ForClause:
      return solver.flow(elementsOf(evaluator, part(facts.after(target))), cell);
    case Kind.WithItem:
      return evaluator.mapInto(part(parent + 1), cell, (value) =>
        entered(evaluator, value, facts.has(facts.parent(parent), Flag.Async)),
      );
    case Kind.Handler:
      return evaluator.mapInto(part(parent + 1), cell, (type) =>
        type.kind === "container"
          ? evaluator.map(elements(evaluator, type), (each) => evaluator.constant(instanceOf(evaluator, each)))
          : evaluator.constant(instanceOf(evaluator, type)),
      );
    case Kind.Tuple:
    case Kind.List: {
      const siblings = facts.children(parent);
      const index = siblings.indexOf(target);
      const isPlaced = !siblings.slice(0, index + 1).some((each) => facts.kind(each) === Kind.Star);
      return evaluator.mapInto(part(parent), cell, (value) =>
        !isPlaced && value.kind === "container" && !value.isMapping && facts.kind(target) !== Kind.Star
          ? read(evaluator, value, keyFromEnd(value, siblings.length - index))
          : elementAt(evaluator, value, isPlaced ? index : undefined),
      );
    }
    case Kind.Star:
      return solver.add(
        cell,
        container("builtins.list", () => [{ key: undefined, source: () => part(parent) }]),
      );
    case Kind.Function:
    case Kind.Class:
      return solver.flow(decorated(evaluator, file, parent, context), cell);
    case Kind.Parameter:
      return evaluateParameter(evaluator, cell, file.place(facts.parent(facts.parent(parent))), parent, context);
    case Kind.Pattern:
      return inflow
        ? evaluator.mapInto(part(facts.parent(facts.parent(parent)) + 1), cell, (value) =>
            captured(evaluator, value, file, target),
          )
        : solver.add(cell, evaluator.unknown);
    case Kind.Alias:
      return evaluator.names.alias(file, parent).forEach((meaning) => solver.flow(evaluator.meaning(meaning), cell));
    default:
      return solver.add(cell, evaluator.unknown);
  }
}

/** The facts do not keep a pattern's shape: a capture at its end may be the whole subject, and any capture a part of a container. */
function captured(evaluator: Evaluator, subject: Value, { facts }: SourceFile, capture: Node): Cell {
  const isAtEnd = facts.end(capture) === facts.end(facts.parent(capture));
  if (subject.kind === "container")
    return evaluator.union([
      read(evaluator, subject, undefined),
      subject.isMapping ? evaluator.constant(subject) : sliceOf(evaluator, subject),
    ]);
  return evaluator.constant(isAtEnd ? subject : evaluator.unknown);
}

/** An annotation stands for the value where it says something; with callers in view, both count. */
export function declared(evaluator: Evaluator, cell: Cell, annotation: Cell, actual: (() => Cell) | undefined): void {
  const { solver } = evaluator;
  if (evaluator.inflow && actual) solver.flow(actual(), cell);
  solver.each(annotation, cell, (value) => {
    if (value !== evaluator.unknown || !actual) solver.add(cell, value);
    else if (!evaluator.inflow) solver.flow(actual(), cell);
  });
}

/** What `with value as x` binds. */
export function entered(evaluator: Evaluator, value: Value, isAsync: boolean): Cell {
  if (value.kind === "container" && value.isManager) return elements(evaluator, value);
  if (value.kind === "object") {
    const type = evaluator.names.knowledge.returns(`${value.type}.__enter__`);
    return evaluator.constant(
      type && type !== value.type && !evaluator.names.knowledge.ancestry(value.type).includes(type)
        ? evaluator.values.object(type)
        : value,
    );
  }
  if (value.kind !== "instance") return evaluator.constant(evaluator.unknown);
  const method = isAsync ? "__aenter__" : "__enter__";
  const inheritsIt = !evaluator.names.classes.lookUp(value.cls, method);
  return inheritsIt ? evaluator.constant(value) : specialResult(evaluator, value, method);
}

function evaluateParameter(
  evaluator: Evaluator,
  cell: Cell,
  definition: Place,
  parameter: Node,
  context: Context | undefined,
): void {
  const { file, node } = definition;
  const { facts } = file;
  const { solver, values } = evaluator;
  const index = parametersOf(facts, node).indexOf(parameter);
  const annotation = facts.optional(parameter, 1);
  if (context?.receiver && index === 0 && takesPosition(facts, parameter)) return solver.add(cell, context.receiver);
  const owner = facts.owner(node);
  const isReceiver =
    facts.kind(owner) === Kind.Class &&
    facts.kind(node) === Kind.Function &&
    receiverParameter(facts, node) === parameter;
  const invocation =
    context && !(index < context.bound && takesPosition(facts, parameter)) ? context.invocation : undefined;
  if (isReceiver && !invocation) {
    const cls = file.place(owner);
    const isNamedSo = /^(?:cls|klass)$/.test(facts.text(parameter)) && !evaluator.names.classes.isMetaclass(cls);
    const takesClass = isNamedSo || TAKES_CLASS.has(facts.text(node)) || hasDecorator(facts, node, "classmethod");
    return solver.add(cell, takesClass ? values.class(cls, false) : values.instance(cls, false));
  }
  if (
    parameterKind(facts, parameter) === ParameterFlag.VarPositional ||
    parameterKind(facts, parameter) === ParameterFlag.VarKeyword
  ) {
    return solver.add(cell, surplus(evaluator, definition, parameter, index, context));
  }
  // What `partial` was given is not kept with the function, but all that the parameter ever gets includes it.
  // A nested function is left out: as a decorator's wrapper it would mix the receivers of all that it wraps.
  if (evaluator.inflow && context && owner === MODULE_NODE && index < context.bound && takesPosition(facts, parameter))
    return solver.flow(evaluator.cell(file, parameter + 1), cell);
  const fallback = facts.optional(parameter, 2);
  const useDefault = (): void => {
    if (fallback !== NO_NODE) solver.flow(evaluator.cell(file, fallback, context?.closure), cell);
  };
  if (context && invocation) {
    const { sources, isCertain } = sourcesFor(evaluator, invocation, context.bound, definition, parameter, index);
    if (!isCertain) useDefault();
    for (const source of sources) {
      if (annotation === NO_NODE) solver.flow(source, cell);
      else
        evaluator.mapInto(source, cell, (value) =>
          value === evaluator.unknown ? annotated(evaluator, file, annotation) : evaluator.constant(value),
        );
    }
    // `partial` may have given it by keyword.
    if (sources.length === 0 && fallback === NO_NODE) solver.add(cell, evaluator.unknown);
    return;
  }
  useDefault();
  if (annotation !== NO_NODE)
    solver.each(annotated(evaluator, file, annotation), cell, (value) => solver.add(cell, value));
  // A result that all callers share must not hand one of them what another passed.
  if (!evaluator.inflow || context) return annotation === NO_NODE ? solver.add(cell, evaluator.unknown) : undefined;
  evaluator.inflow.watchParameter(definition, cell, (call, bound) => {
    if (cell.hasOverflowed) return;
    for (const source of sourcesFor(evaluator, call, bound, definition, parameter, index).sources)
      solver.flow(source, cell);
  });
}

/** What a call gives a named parameter. */
export function sourcesFor(
  evaluator: Evaluator,
  invocation: Invocation,
  bound: number,
  { file: { facts } }: Place,
  parameter: Node,
  index: number,
): { sources: Cell[]; isCertain: boolean } {
  const given = invocation.arguments;
  const written = argumentFor(facts, parameter, index, given, bound);
  if (written !== undefined) return { sources: [evaluator.argument(invocation, written)], isCertain: true };
  const sources: Cell[] = [];
  const offset = index - bound - given.positional.length;
  if (takesPosition(facts, parameter) && offset >= 0) {
    given.starred.forEach((starred, order) => {
      sources.push(
        evaluator.map(evaluator.argument(invocation, starred), (value) =>
          elementAt(evaluator, value, order === 0 ? offset : undefined),
        ),
      );
    });
    sources.push(...given.trailing.map((each) => evaluator.argument(invocation, each)));
  }
  for (const mapping of given.doubleStarred) {
    sources.push(
      evaluator.map(evaluator.argument(invocation, mapping), (value) =>
        value.kind === "container"
          ? read(evaluator, value, `'${facts.text(parameter)}`)
          : evaluator.constant(evaluator.unknown),
      ),
    );
  }
  return { sources, isCertain: false };
}

/** The tuple of `*args` or the dictionary of `**kwargs`. */
function surplus(
  evaluator: Evaluator,
  definition: Place,
  parameter: Node,
  index: number,
  context: Context | undefined,
): Container {
  const { file, node } = definition;
  const { facts } = file;
  const isMapping = parameterKind(facts, parameter) === ParameterFlag.VarKeyword;
  const named = new Set(parametersOf(facts, node).map((each) => facts.text(each)));
  const entriesOf = (invocation: Invocation, bound: number): Entry[] => {
    const { positional, keywords, starred, doubleStarred } = invocation.arguments;
    const handedOn = (isMapping ? doubleStarred : starred).map((each): Entry => ({
      key: undefined,
      source: () => evaluator.argument(invocation, each),
      spread: isMapping ? 0 : positional.length + bound - index,
    }));
    const own = isMapping
      ? [...keywords].filter(([name]) => !named.has(name)).map(([name, each]) => ({ key: `'${name}`, each }))
      : positional
          .slice(Math.max(0, index - bound))
          .map((each, at) => ({ key: String(at + Math.max(0, bound - index)), each }));
    return [...own.map(({ key, each }) => ({ key, source: () => evaluator.argument(invocation, each) })), ...handedOn];
  };
  const keys: Entry[] = isMapping ? [{ key: KEYS, source: () => evaluator.constant(evaluator.values.string) }] : [];
  const type = isMapping ? "builtins.dict" : "builtins.tuple";
  const { invocation, bound } = context ?? {};
  if (invocation) return container(type, () => [...keys, ...entriesOf(invocation, bound ?? 0)]);
  const annotation = facts.optional(parameter, 1);
  const declaredEntries: Entry[] =
    annotation === NO_NODE ? [] : [{ key: undefined, source: () => annotated(evaluator, file, annotation) }];
  const site = file.place(parameter);
  const anything: Entry = { key: undefined, source: () => evaluator.constant(evaluator.unknown) };
  if (context && annotation === NO_NODE) return container(type, () => [...keys, anything]);
  const inflow = context ? undefined : evaluator.inflow;
  let isWatching = false;
  return container(
    type,
    () => {
      if (inflow && !isWatching) {
        isWatching = true;
        let callsLeft = MAX_SURPLUS_CALLS;
        inflow.watchParameter(definition, undefined, (call, count) => {
          const entries = callsLeft < 0 ? [] : entriesOf(call, count);
          if (entries.length === 0) return;
          for (const entry of --callsLeft < 0 ? [anything] : entries) inflow.store(site, entry);
        });
      }
      return [...keys, ...declaredEntries];
    },
    { site: inflow || annotation === NO_NODE ? site : undefined },
  );
}
