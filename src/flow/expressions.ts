import type { SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { attribute } from "./attributes";
import { callResult, specialResult } from "./calls";
import { concatenation, display, item } from "./containers";
import { type Context, Invocation } from "./context";
import type { Evaluator } from "./evaluator";
import { BINARY_METHODS, UNARY_METHODS } from "./operators";
import type { Cell } from "./solver";
import { formatted, join, percentFormat, textValue } from "./texts";
import type { Value } from "./values";

const PLAIN_TYPES = /^builtins\.(?:str|bytes|int|float|bool)$/;

export function literalValue(evaluator: Evaluator, { facts }: SourceFile, node: Node): Value | undefined {
  const { values } = evaluator;
  switch (facts.kind(node)) {
    case Kind.String:
      if (facts.has(node, Flag.Bytes)) return values.object("builtins.bytes");
      return facts.has(node, Flag.Long | Flag.Inexact) ? values.string : textValue(evaluator, facts.text(node));
    case Kind.Number:
      return values.object(/^(?:0[xob].*|[\d_]+l?)$/i.test(facts.text(node)) ? "builtins.int" : "builtins.float");
    case Kind.Compare:
      return values.object("builtins.bool");
    default:
      return undefined;
  }
}

/** What a Name's bindings may hold, whatever was tested of it. */
export function evaluateName(evaluator: Evaluator, file: SourceFile, name: Node, context: Context | undefined): Cell {
  const meanings = evaluator.names.meanings(file, name);
  if (meanings.length === 0) return evaluator.constant(evaluator.unknown);
  const [first] = meanings;
  if (first.kind === "library" && first.name === "types.ModuleType.__name__") {
    return evaluator.constant(evaluator.values.text(evaluator.names.modules.of(file.path).name));
  }
  if (meanings.length === 1) return evaluator.meaning(first, context);
  return evaluator.union(meanings.map((meaning) => evaluator.meaning(meaning, context)));
}

/** `None` adds nothing: no call can be made on it. */
export function evaluateExpression(
  evaluator: Evaluator,
  cell: Cell,
  file: SourceFile,
  node: Node,
  context: Context | undefined,
): void {
  const { facts } = file;
  const { solver } = evaluator;
  const part = (inner: Node): Cell => evaluator.cell(file, inner, context);
  switch (facts.kind(node)) {
    case Kind.Name: {
      const tested = facts.child(facts.narrowing(node), 2);
      const types =
        facts.kind(tested) === Kind.Binary && facts.text(facts.lastChild(tested)) === "|"
          ? facts.children(tested).map((each) => (facts.kind(each) === Kind.Operation ? each + 1 : each))
          : [tested];
      return types.forEach((type) => narrow(evaluator, cell, evaluateName(evaluator, file, node, context), part(type)));
    }
    case Kind.Attribute: {
      const name = facts.text(node);
      evaluator.inflow?.reads.push(cell);
      return solver.each(part(node + 1), cell, (value) => solver.flow(attribute(evaluator, value, name), cell));
    }
    case Kind.Call:
      return callResult(evaluator, cell, part(node + 1), new Invocation(file, node, context));
    case Kind.Subscript:
      return evaluator.mapInto(part(node + 1), cell, (value) => item(evaluator, value, file, node, context));
    case Kind.Lambda:
      return solver.add(cell, evaluator.values.function(file.place(node), context));
    case Kind.List:
    case Kind.Tuple:
    case Kind.Set:
    case Kind.Dict:
    case Kind.Comprehension:
      return solver.add(cell, display(evaluator, file, node, context));
    case Kind.FormattedString:
      return solver.flow(formatted(evaluator, file, node, context), cell);
    case Kind.Conditional:
      solver.flow(part(node + 1), cell);
      return solver.flow(part(facts.lastChild(node)), cell);
    case Kind.Boolean:
      return (facts.text(node) === "or" ? facts.children(node) : [facts.lastChild(node)]).forEach((each) =>
        solver.flow(part(each), cell),
      );
    case Kind.Await:
      // A coroutine stands for its result, so only an object with `__await__` turns into something else.
      return evaluator.mapInto(part(node + 1), cell, (value) =>
        value.kind === "instance" &&
        !isOfCoroutine(evaluator, file, node + 1) &&
        evaluator.names.classes.lookUp(value.cls, "__await__")
          ? evaluator.map(specialResult(evaluator, value, "__await__"), (each) => generatorResult(evaluator, each))
          : evaluator.constant(value),
      );
    case Kind.Yield:
      evaluator.inflow?.watchContainer(file.place(facts.frame(node)), (sent) => solver.flow(sent.source(), cell));
      return solver.add(cell, evaluator.unknown);
    case Kind.YieldFrom:
      return evaluator.mapInto(part(node + 1), cell, (value) => generatorResult(evaluator, value));
    case Kind.Walrus:
      return solver.flow(part(facts.lastChild(node)), cell);
    case Kind.Operation:
      return operate(evaluator, cell, part(facts.leftOperand(node)), file, node, context);
    case Kind.Unary: {
      const method = UNARY_METHODS[facts.text(node)];
      if (!method)
        return solver.add(cell, evaluator.values.object(facts.text(node) === "not" ? "builtins.bool" : "builtins.str"));
      return evaluator.mapInto(part(node + 1), cell, (value) =>
        value.kind === "instance" ? specialResult(evaluator, value, method) : evaluator.constant(value),
      );
    }
    case Kind.Constant:
      if (/^(?:True|False)$/.test(facts.text(node))) solver.add(cell, evaluator.values.object("builtins.bool"));
      return;
    default:
      return solver.add(cell, evaluator.unknown);
  }
}

function isOfCoroutine({ names }: Evaluator, file: SourceFile, node: Node): boolean {
  return (
    file.facts.kind(node) === Kind.Call &&
    names
      .resolve(file, node + 1)
      .some(
        (each) =>
          each.kind === "binding" &&
          each.file.facts.kind(each.file.facts.parent(each.node)) === Kind.Function &&
          each.file.facts.has(each.file.facts.parent(each.node), Flag.Async),
      )
  );
}

/** What a generator returns when it is done. */
function generatorResult(evaluator: Evaluator, value: Value): Cell {
  const producer = value.kind === "container" ? value.producer : undefined;
  if (!producer?.file.facts.isFunction(producer.node)) return evaluator.constant(evaluator.unknown);
  const { file, node, context } = producer;
  const exits = file.facts.returns(node).filter((exit) => file.facts.after(exit) > exit + 1);
  return evaluator.union(exits.map((exit) => evaluator.cell(file, exit + 1, context)));
}

/** What an Operation or an AugmentedAssign makes of its left side. */
export function operate(
  evaluator: Evaluator,
  cell: Cell,
  left: Cell,
  file: SourceFile,
  node: Node,
  context: Context | undefined,
): void {
  const operator = file.facts.text(node);
  const operand = file.facts.lastChild(node);
  const right = (): Cell => evaluator.cell(file, operand, context);
  const method = BINARY_METHODS[operator];
  let isJoined = false;
  let isReflected = false;
  let isConcatenated = false;
  evaluator.mapInto(left, cell, (value) => {
    if (value.kind === "instance") return specialResult(evaluator, value, `__${method}__`);
    if (value.kind === "text" && operator === "%") return percentFormat(evaluator, value, file, operand, context);
    if (value.kind === "container") {
      if (isConcatenated) return undefined;
      isConcatenated = true;
      return evaluator.constant(concatenation(evaluator, value, [left, right()], file.place(node)));
    }
    if (
      operator === "+" &&
      (value.kind === "text" || value === evaluator.values.string || file.facts.kind(operand) === Kind.String)
    ) {
      if (isJoined) return undefined;
      isJoined = true;
      return join(evaluator, [left, right()]);
    }
    if (value.kind === "text") return evaluator.constant(evaluator.values.string);
    if (value.kind !== "object") return evaluator.constant(evaluator.unknown);
    if (!PLAIN_TYPES.test(value.type)) {
      const type = evaluator.names.knowledge.returns(`${value.type}.__${method}__`);
      return evaluator.constant(type ? evaluator.values.object(type) : evaluator.unknown);
    }
    if (operator === "%") return evaluator.constant(value);
    if (isReflected) return undefined;
    isReflected = true;
    // `2 * vector` is up to the vector.
    return evaluator.map(right(), (other) =>
      other.kind === "instance"
        ? specialResult(evaluator, other, `__r${method}__`)
        : evaluator.constant(other.kind === "text" ? evaluator.values.string : other),
    );
  });
}

/** Under `isinstance(x, C)`, `x` is a `C`; the test says nothing that we can use about an abstract library class. */
function narrow(evaluator: Evaluator, cell: Cell, wide: Cell, tested: Cell, depth = 0): void {
  const { solver, values, names } = evaluator;
  solver.each(tested, cell, (type) => {
    if (type.kind === "class" && !names.classes.lineage(type.cls).isProtocol) {
      solver.add(cell, values.instance(type.cls, false));
    } else if (type.kind === "container" && depth < 2) {
      for (const entry of type.entries()) narrow(evaluator, cell, wide, entry.source(), depth + 1);
    } else if (type.kind === "library" && /^builtins\.(?!object|type|.*(?:Error|Exception)$)/.test(type.name)) {
      solver.each(wide, cell, (value) => {
        const fits =
          value.kind === "instance"
            ? names.classes.lineage(value.cls).libraryBases.length > 0
            : value.kind === "container" || value.kind === "text";
        solver.add(cell, fits ? value : values.object(type.name));
      });
    } else {
      solver.flow(wide, cell);
    }
  });
}

/** The constant key or index that a node is, if it is one. */
export function constantKey({ facts }: SourceFile, node: Node): string | undefined {
  if (node === NO_NODE) return undefined;
  if (facts.kind(node) === Kind.Number) return facts.text(node);
  return facts.kind(node) === Kind.String && !facts.has(node, Flag.Long) ? `'${facts.text(node)}` : undefined;
}
