import { memoized } from "../base/collections";
import type { Place, SourceFile } from "../index/source-file";
import type { Node } from "../ir/tree";
import type { Hierarchy } from "../names/hierarchy";
import type { Names } from "../names/names";
import { Evaluator, type ProgramState } from "./evaluator";
import { attribute, fallbackAttribute } from "./rules/attributes";
import { calleesOf, constructors, returned, specialResult } from "./rules/calls";
import { elements, valueUnder } from "./rules/containers";
import { guessedReceivers } from "./rules/guesses";
import { type Argument, Context, Invocation } from "./values/context";
import { compareValues } from "./values/order";
import type { ClassValue, FunctionValue, Value, ValueSet } from "./values/value";

const sorted = memoized((values: ValueSet): ValueSet => values.toSorted(compareValues));

function ordered(values: ValueSet): ValueSet {
  return values.length > 1 ? sorted(values) : values;
}

/** Questions to an evaluator. An empty answer means that nothing was found, which is as good as unknown. */
export class Flow {
  readonly evaluator: Evaluator;

  /** With `program`, arguments and stores are followed through the whole workspace. */
  constructor(names: Names, hierarchy: Hierarchy, program?: ProgramState) {
    this.evaluator = new Evaluator(names, hierarchy, program);
  }

  /** What an expression may be, or what a target may be given. `None` is left out. */
  values(file: SourceFile, node: Node, context?: Context): ValueSet {
    return ordered(this.evaluator.evaluate(file, node, context));
  }

  /** What one of a call's arguments may be. */
  argument(invocation: Invocation, argument: Argument): ValueSet {
    return ordered(this.evaluator.argument(invocation, argument));
  }

  /** What `value.name` may be: for a method, the bound function; for a property, its result. */
  attribute(value: Value, name: string): ValueSet {
    return ordered(attribute(this.evaluator, value, name));
  }

  /** What a library base or `__getattr__` gives for a name that a class does not have. */
  fallback(value: ClassValue, name: string): ValueSet {
    return ordered(fallbackAttribute(this.evaluator, value, name));
  }

  /** What iterating over a value gives. */
  elements(value: Value): ValueSet {
    return ordered(elements(this.evaluator, value));
  }

  /** What dictionaries hold under a name. */
  valueUnder(mappings: ValueSet, name: string): ValueSet {
    return ordered(valueUnder(this.evaluator, mappings, name));
  }

  /** What a function gives, whatever its arguments are; any other value stands for itself. */
  called(value: Value): ValueSet {
    return value.kind === "function" ? ordered(returned(this.evaluator, value, undefined)) : value.only;
  }

  /** What an instance's special method gives, whatever its arguments are. */
  specialResult(value: ClassValue, method: string): ValueSet {
    return ordered(specialResult(this.evaluator, value, method));
  }

  /** The instances that an Attribute's object is guessed to be, where it is not known. */
  guesses(file: SourceFile, node: Node): ValueSet {
    const scope = this.evaluator.scope(file, node, undefined);
    return ordered(guessedReceivers(scope, node, scope.evaluate(file.facts.object(node))));
  }

  /** The functions, classes and library names that a Call may run, and `unknown` if there may be more. */
  callees(file: SourceFile, call: Node, context?: Context): ValueSet {
    return this.runBy(this.values(file, file.facts.callee(call), context), new Invocation(file, call, context));
  }

  /** As `callees`, for values that are called in some other way: a decorator, a callback. */
  runBy(called: ValueSet, invocation: Invocation): ValueSet {
    return ordered(calleesOf(this.evaluator, called, invocation));
  }

  /** The `__new__` and `__init__` with source that calling a class runs, bound to it or to the new instance. */
  constructors(cls: ClassValue): readonly FunctionValue[] {
    const functions = ordered(constructors(this.evaluator, cls)).filter((value) => value.kind === "function");
    const isInit = ({ definition: { file, node } }: FunctionValue): number =>
      Number(file.facts.text(node) === "__init__");
    return functions.sort((left, right) => isInit(left) - isInit(right));
  }

  /** A written call, or with `given` an implicit one, whose arguments are nodes of `file` or values. */
  invocation(file: SourceFile, node: Node, context?: Context, given?: readonly Argument[]): Invocation {
    return given ? Invocation.implicit(file, node, context, given) : new Invocation(file, node, context);
  }

  /** The context in which to ask about a function's body: its parameters hold this call's arguments and receiver. */
  enter(callee: FunctionValue, invocation?: Invocation): Context {
    return new Context(callee, invocation, 0);
  }

  /** A definition as it is written, whatever its decorators make of it. */
  function(definition: Place, closure?: Context): FunctionValue {
    return this.evaluator.values.function(definition, closure);
  }
}
