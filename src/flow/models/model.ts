/**
 * A model says what a library's function does with the values that it is given. To add one, put it into the table of the
 * file for its topic:
 *
 *     "heapq.nlargest": listOf((call) => call.elementsAt(1)),
 */
import type { Evaluator } from "../evaluator";
import { callResult } from "../rules/calls";
import { elementsOf, type Entry, holding, indexed, LIST } from "../rules/containers";
import { perform } from "../rules/tasks";
import { type Argument, Invocation } from "../values/context";
import { map, unionAll } from "../values/sets";
import type { LibraryValue, Value, ValueSet } from "../values/value";

export interface Model {
  /** What the call gives. Undefined leaves that to the class that `knowledge` names. */
  readonly result?: (call: ModelCall) => ValueSet | undefined;
  /** What the containers that `result` makes hold. */
  readonly entries?: (call: ModelCall, level: number) => readonly Entry[];
  /** What the call stores, and which of its arguments it calls. */
  readonly perform?: (call: ModelCall) => void;
  /** Its result only carries values from one place to another. That matters to `possible` targets alone. */
  readonly needsCallers?: boolean;
}

/**
 * A key holds one or more dotted names with spaces between them. `*.submit` is the method of any class, and
 * `*Executor.map` that of any class whose name ends so.
 */
export type Models = Readonly<Record<string, Model>>;

/** A call of a library, as a model sees it. */
export class ModelCall {
  constructor(
    readonly evaluator: Evaluator,
    readonly invocation: Invocation,
    readonly callee: LibraryValue,
  ) {}

  /** Its positional arguments. */
  get count(): number {
    return this.invocation.arguments.positional.length;
  }

  /** An argument as it is written. */
  written(index: number, keyword?: string): Argument | undefined {
    const { positional, keywords } = this.invocation.arguments;
    return positional.at(index) ?? (keyword === undefined ? undefined : keywords.get(keyword));
  }

  /** Unknown if there is no such argument. */
  at(index: number, keyword?: string): ValueSet {
    return this.evaluator.argument(this.invocation, this.written(index, keyword));
  }

  from(index: number): ValueSet[] {
    return this.invocation.arguments.positional
      .slice(index)
      .map((each) => this.evaluator.argument(this.invocation, each));
  }

  keyword(name: string): ValueSet | undefined {
    const argument = this.invocation.arguments.keywords.get(name);
    return argument === undefined ? undefined : this.evaluator.argument(this.invocation, argument);
  }

  /** Every positional argument, those in a `*argument` too. */
  get allPositional(): ValueSet {
    const { evaluator, invocation } = this;
    const spread = invocation.arguments.starred.map((each) =>
      elementsOf(evaluator, evaluator.argument(invocation, each)),
    );
    return unionAll([...this.from(0), ...spread]);
  }

  elementsAt(index: number): ValueSet {
    return elementsOf(this.evaluator, this.at(index));
  }

  /** The elements of each positional argument from `index` on. */
  elementsFrom(index: number): ValueSet[] {
    return this.from(index).map((each) => elementsOf(this.evaluator, each));
  }

  /** Maps each value of an argument to a value. */
  convert(index: number, step: (value: Value) => Value): ValueSet {
    return map(this.at(index), step);
  }

  /** A container that this call makes. The model's `entries` say what it holds. */
  container(type: string, level = 0, isMutable = false): ValueSet {
    const { evaluator, invocation, callee } = this;
    return evaluator.values.container(type, { kind: "model", invocation, callee, level }, { isMutable }).only;
  }

  /** A call that the library makes. Only a written call is followed so, or `map(map, ...)` could go on for ever. */
  callback(given: readonly ValueSet[]): Invocation | undefined {
    const { file, node, context, isWritten } = this.invocation;
    return isWritten ? Invocation.implicit(file, node, context, given) : undefined;
  }

  /** As `callback`, with the arguments that follow the one at `index`. */
  callbackWithRest(index: number): Invocation | undefined {
    return this.invocation.isWritten ? this.invocation.without(index + 1) : undefined;
  }

  resultOf(callee: ValueSet, callback: Invocation | undefined): ValueSet {
    return callback ? callResult(this.evaluator, callee, callback) : this.evaluator.unknown;
  }

  /** Only `perform` may use it. */
  run(callee: ValueSet, callback: Invocation | undefined): void {
    if (callback) perform(this.evaluator, callee, callback);
  }
}

export function gives(result: NonNullable<Model["result"]>): Model {
  return { result };
}

export const firstArgument = gives((call) => call.at(0));

/** A list, or an iterator, of some values. */
export function listOf(source: (call: ModelCall) => ValueSet): Model {
  return { result: (call) => call.container(LIST), entries: (call) => holding(() => source(call)) };
}

/** A list of tuples. */
export function rowsOf(columns: (call: ModelCall) => (() => ValueSet)[]): Model {
  return {
    result: (call) => call.container(LIST),
    entries: (call, level) =>
      level === 0 ? holding(() => call.container("builtins.tuple", 1)) : indexed(columns(call)),
  };
}

export function withCallers(model: Model): Model {
  return { ...model, needsCallers: true };
}
