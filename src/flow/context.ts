import type { Place, SourceFile } from "../index/source-file";
import type { Node } from "../ir/tree";
import { type Arguments, argumentsOf, positionalArguments } from "../names/arguments";
import type { Cell } from "./solver";
import type { ClassValue, FunctionValue } from "./values";

/** An argument: an expression of the call's file, or what an implicit call is given. */
export type Argument = Node | Cell;

/** A call at a place, written or implicit. */
export class Invocation {
  /** Its arguments are those of the Call at `node`. */
  readonly isWritten: boolean;
  /** What each function that it runs gives for these arguments. */
  results: readonly { readonly callee: FunctionValue; readonly cell: Cell }[] | undefined = undefined;
  private parsed: Arguments<Argument> | undefined;

  /** Without `given`, `node` is a Call. */
  constructor(
    readonly file: SourceFile,
    readonly node: Node,
    readonly context: Context | undefined,
    given?: readonly Argument[],
  ) {
    this.isWritten = given === undefined;
    this.parsed = given && positionalArguments(given);
  }

  get arguments(): Arguments<Argument> {
    // Reading them again is cheaper than keeping them for every call of a workspace.
    return this.parsed ?? argumentsOf(this.file.facts, this.node);
  }

  /** The same call without its first `count` positional arguments, as `partial` hands them on. */
  without(count: number): Invocation {
    const rest = new Invocation(this.file, this.node, this.context, []);
    rest.parsed = { ...this.arguments, positional: this.arguments.positional.slice(count) };
    return rest;
  }

  /** A call at the same place with `*list` and `**mapping`, as a thread calls its target. */
  spreading(list: Argument | undefined, mapping: Argument | undefined): Invocation {
    const spread = new Invocation(this.file, this.node, this.context, []);
    spread.parsed = {
      ...spread.arguments,
      starred: list === undefined ? [] : [list],
      doubleStarred: mapping === undefined ? [] : [mapping],
    };
    return spread;
  }
}

/**
 * A function as one call, one receiver or one closure sees it. Outside any context, a function stands for all its
 * calls at once; inside, `identity(f)` gives `f` and not what the other callers pass.
 */
export class Context {
  readonly definition: Place;
  readonly closure: Context | undefined;
  readonly receiver: ClassValue | undefined;
  /** The parameters that are filled before the call's own arguments. */
  readonly bound: number;
  readonly cells = new Map<Node, Cell>();

  constructor(
    callee: FunctionValue,
    readonly invocation: Invocation | undefined,
    readonly depth: number,
  ) {
    this.definition = callee.definition;
    this.closure = callee.closure;
    this.receiver = callee.receiver;
    this.bound = boundCount(callee);
  }
}

export function boundCount(callee: FunctionValue): number {
  return callee.filled + (callee.receiver ? 1 : 0);
}

/** The context, out of `context` and its closures, in which a node is evaluated. */
export function contextAround(context: Context | undefined, file: SourceFile, node: Node): Context | undefined {
  let each = context;
  while (
    each &&
    !(each.definition.file === file && each.definition.node < node && node < file.facts.after(each.definition.node))
  ) {
    each = each.closure;
  }
  return each;
}
