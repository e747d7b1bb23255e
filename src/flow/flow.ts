import type { Place, SourceFile } from "../index/source-file";
import type { Node } from "../ir/tree";
import type { Hierarchy } from "../names/hierarchy";
import type { Names } from "../names/names";
import { attribute, fallbackAttribute } from "./attributes";
import { constructors, indirectCallees, specialResult } from "./calls";
import { elements } from "./containers";
import { type Argument, Context, Invocation } from "./context";
import { Evaluator } from "./evaluator";
import type { Inflow } from "./inflow";
import type { Cell } from "./solver";
import type { ClassValue, FunctionValue, Value } from "./values";

/** Asks an evaluator and waits for the answer. An empty answer means that nothing was found, which is as good as unknown. */
export class Flow {
  readonly evaluator: Evaluator;

  constructor(names: Names, hierarchy: Hierarchy, inflow?: Inflow) {
    this.evaluator = new Evaluator(names, hierarchy, inflow);
    if (inflow) inflow.evaluator = this.evaluator;
  }

  /** What an expression may be, or what a target may be given. `None` is left out. */
  values(file: SourceFile, node: Node, context?: Context): readonly Value[] {
    return this.solve(this.evaluator.cell(file, node, context));
  }

  /** What `value.name` may be: for a method, the bound function; for a property, its result. */
  attribute(value: Value, name: string): readonly Value[] {
    return this.solve(attribute(this.evaluator, value, name));
  }

  /** What a library base or `__getattr__` gives for a name that a class does not have. */
  fallback(value: ClassValue, name: string): readonly Value[] {
    return this.solve(fallbackAttribute(this.evaluator, value, name));
  }

  /** What iterating over a value gives. */
  elements(value: Value): readonly Value[] {
    return this.solve(elements(this.evaluator, value));
  }

  /** What an instance's special method gives, whatever its arguments are. */
  specialResult(value: ClassValue, method: string): readonly Value[] {
    return this.solve(specialResult(this.evaluator, value, method));
  }

  /** The functions, classes and library names that a Call may run, and `unknown` if there may be more. */
  callees(file: SourceFile, call: Node, context?: Context): readonly Value[] {
    return this.runBy(this.values(file, call + 1, context), new Invocation(file, call, context));
  }

  /** As `callees`, for values that are called in some other way: a decorator, a callback. */
  runBy(called: readonly Value[], invocation: Invocation): readonly Value[] {
    if (called.length === 1 && isCalledItself(called[0])) return called;
    const callees = new Set<Value>();
    for (const value of called) {
      const inner = indirectCallees(this.evaluator, value, invocation);
      for (const each of inner ? this.solve(inner) : [value]) if (isCalledItself(each)) callees.add(each);
    }
    return [...callees];
  }

  /** The `__new__` and `__init__` with source that calling a class runs, bound to it or to the new instance. */
  constructors(cls: ClassValue): readonly FunctionValue[] {
    return this.solve(constructors(this.evaluator, cls)).filter((value) => value.kind === "function");
  }

  /** A written call, or with `given` an implicit one, whose arguments are nodes of `file` or values. */
  invocation(
    file: SourceFile,
    node: Node,
    context?: Context,
    given?: readonly (Node | readonly Value[])[],
  ): Invocation {
    const argument = (each: Node | readonly Value[]): Argument =>
      typeof each === "number" ? each : this.evaluator.union(each.map((value) => this.evaluator.constant(value)));
    return new Invocation(file, node, context, given?.map(argument));
  }

  /** The context in which to ask about a function's body: its parameters hold this call's arguments and receiver. */
  enter(callee: FunctionValue, invocation?: Invocation): Context {
    return new Context(callee, invocation, 0);
  }

  /** A definition as it is written, whatever its decorators make of it. */
  function(definition: Place, closure?: Context): FunctionValue {
    return this.evaluator.values.function(definition, closure);
  }

  private solve(cell: Cell): readonly Value[] {
    return this.evaluator.solver.solve(cell);
  }
}

function isCalledItself({ kind }: Value): boolean {
  return kind === "function" || kind === "class" || kind === "library" || kind === "unknown";
}
