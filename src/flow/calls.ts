/** What a call runs, and what it gives. */
import { MAX_CALL_DEPTH, MAX_METHOD_CALL_DEPTH } from "../base/limits";
import type { Place } from "../index/source-file";
import { Flag, Kind, Part } from "../ir/kinds";
import { NO_NODE } from "../ir/tree";
import { annotated } from "./annotations";
import { attribute } from "./attributes";
import { declared } from "./bindings";
import { elementsOf, holding } from "./containers";
import { boundCount, Context, type Invocation } from "./context";
import type { Evaluator } from "./evaluator";
import { libraryResult, objectCallees } from "./library";
import { resultOf } from "./results";
import { madeInstead } from "./factories";
import { Cell } from "./solver";
import { type ClassValue, type FunctionValue, Trait, type Value } from "./values";

/** Calls `react` with each function, class, library name or unknown that calling a value of `callee` runs. */
export function eachCallee(
  evaluator: Evaluator,
  callee: Cell,
  target: Cell | undefined,
  invocation: Invocation,
  react: (callee: Value) => void,
): void {
  evaluator.solver.each(callee, target, (value) => {
    const inner = indirectCallees(evaluator, value, invocation);
    if (inner) evaluator.solver.each(inner, target, react);
    else react(value);
  });
}

/** What a callable object stands for; undefined for what is called itself. */
export function indirectCallees(evaluator: Evaluator, value: Value, invocation: Invocation): Cell | undefined {
  if (value.kind === "object") return objectCallees(evaluator, value, invocation);
  if (value.kind !== "instance") return undefined;
  return evaluator.derive(value, "<callees>", (cell) => {
    evaluator.mapInto(attribute(evaluator, value, "__call__"), cell, (each) => {
      if (each.kind === "library" && each.name === "builtins.object.__call__") return undefined;
      return each.kind === "instance" ? indirectCallees(evaluator, each, invocation) : evaluator.constant(each);
    });
  });
}

/** The `__new__` and `__init__` that calling a class runs, and its metaclass's `__call__`, bound as they are then. */
export function constructors(evaluator: Evaluator, cls: ClassValue): Cell {
  return evaluator.derive(cls, "<constructors>", (cell) => {
    const { solver, values } = evaluator;
    const { classes } = evaluator.names;
    const take = (source: Cell, receiver?: ClassValue, traits = 0): void =>
      solver.each(source, cell, (each) => {
        if (each.kind === "function")
          solver.add(cell, values.form(each, each.traits | traits, receiver ?? each.receiver));
      });
    take(attribute(evaluator, cls, "__new__"), cls);
    take(attribute(evaluator, values.instance(cls.cls, cls.isExact), "__init__"));
    const { metaclass } = classes.lineage(cls.cls);
    if (metaclass && classes.lookUp(metaclass, "__call__"))
      take(attribute(evaluator, values.instance(metaclass, true), "__call__"), cls, Trait.Wrapper);
  });
}

/** Lets what a call of `callee` gives flow into `cell`. */
export function callResult(evaluator: Evaluator, cell: Cell, callee: Cell, invocation: Invocation): void {
  const { solver, values } = evaluator;
  eachCallee(evaluator, callee, cell, invocation, (value) => {
    if (value.kind === "function") {
      if (!(value.traits & Trait.Wrapper)) solver.flow(returned(evaluator, value, invocation), cell);
    } else if (value.kind === "class") {
      const made = madeInstead(evaluator, value);
      if (made) solver.flow(made, cell);
      else solver.add(cell, values.instance(value.cls, value.isExact));
    } else if (value.kind === "library") {
      solver.flow(libraryResult(evaluator, value, invocation), cell);
    } else if (value.kind === "unknown" || value.kind === "object") {
      solver.add(cell, evaluator.unknown);
    }
  });
}

export function call(evaluator: Evaluator, callee: Cell, invocation: Invocation): Cell {
  return new Cell((cell) => callResult(evaluator, cell, callee, invocation));
}

export function callMethod(evaluator: Evaluator, receiver: Value, name: string, invocation: Invocation): Cell {
  return call(evaluator, attribute(evaluator, receiver, name), invocation);
}

/** What a method gives whatever its arguments are: for operators and their like, which are too many to tell apart. */
export function specialResult(evaluator: Evaluator, receiver: ClassValue, name: string): Cell {
  return (
    receiver.derived?.get(`<result>${name}`) ??
    evaluator.derive(receiver, `<result>${name}`, (cell) => {
      evaluator.mapInto(attribute(evaluator, receiver, name), cell, (method) => {
        if (method.kind !== "function") return evaluator.constant(evaluator.unknown);
        return method.traits & Trait.Wrapper ? undefined : returned(evaluator, method, undefined);
      });
    })
  );
}

/**
 * What a function gives: for this very call if that matters and is cheap, else for its receiver, else for any call.
 * Telling apart both the arguments and the receivers of a method would multiply them.
 */
export function returned(evaluator: Evaluator, callee: FunctionValue, invocation: Invocation | undefined): Cell {
  const { usesArguments, usesReceiver, isSmall } = resultOf(callee.definition);
  const isOverride = (callee.traits & Trait.Override) !== 0;
  const closureDepth = callee.closure?.depth ?? 0;
  const depth = 1 + Math.max(invocation?.context?.depth ?? 0, closureDepth);
  const hasReceiver = usesReceiver && isSmall && callee.receiver !== undefined && !isOverride;
  const isTold =
    invocation &&
    usesArguments &&
    isSmall &&
    !isOverride &&
    depth <= (callee.receiver ? MAX_METHOD_CALL_DEPTH : MAX_CALL_DEPTH);
  const seen =
    hasReceiver && !isTold
      ? callee
      : evaluator.values.form(callee, callee.traits & Trait.Manager, undefined, isTold ? boundCount(callee) : 0);
  if (isTold) return resultFor(evaluator, seen, invocation, depth);
  let result = seen.derived?.get("<result>");
  if (result) return result;
  result = new Cell(
    (cell) => {
      const needsContext = hasReceiver || seen.closure || (usesArguments && evaluator.inflow);
      evaluateResult(
        evaluator,
        cell,
        seen,
        needsContext ? new Context(seen, undefined, Math.max(closureDepth, 1)) : undefined,
      );
    },
    seen.definition.file,
    seen.definition.node,
    undefined,
    "result",
  );
  (seen.derived ??= new Map()).set("<result>", result);
  return result;
}

function resultFor(evaluator: Evaluator, callee: FunctionValue, invocation: Invocation, depth: number): Cell {
  const { file, node } = callee.definition;
  const known = invocation.results?.find((each) => each.callee === callee);
  if (known) return known.cell;
  const cell = new Cell(
    (result) => evaluateResult(evaluator, result, callee, new Context(callee, invocation, depth)),
    file,
    node,
    undefined,
    "result",
  );
  invocation.results = [...(invocation.results ?? []), { callee, cell }];
  return cell;
}

function evaluateResult(evaluator: Evaluator, cell: Cell, callee: FunctionValue, context: Context | undefined): void {
  const { file, node } = callee.definition;
  const { facts } = file;
  const exits = (): Cell[] =>
    resultOf(callee.definition).exits.map((exit) => exitCell(evaluator, callee.definition, exit, context));
  const inferred = (): Cell => evaluator.union(exits());
  const annotation = facts.optional(node, Part.Returns);
  if (facts.has(node, Flag.Generator)) {
    const yielded =
      annotation === NO_NODE
        ? inferred
        : (): Cell =>
            new Cell((items) =>
              declared(evaluator, items, elementsOf(evaluator, annotated(evaluator, file, annotation)), inferred),
            );
    const options = { producer: { file, node, context }, isManager: (callee.traits & Trait.Manager) !== 0 };
    return evaluator.solver.add(cell, holding("types.GeneratorType", yielded, options));
  }
  if (annotation === NO_NODE) return exits().forEach((exit) => evaluator.solver.flow(exit, cell));
  declared(evaluator, cell, annotated(evaluator, file, annotation, context?.receiver), inferred);
}

function exitCell(evaluator: Evaluator, { file }: Place, exit: number, context: Context | undefined): Cell {
  const value = evaluator.cell(file, exit + 1, context);
  return file.facts.kind(exit) === Kind.YieldFrom ? elementsOf(evaluator, value) : value;
}
