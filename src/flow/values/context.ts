import type { Place, SourceFile } from "../../index/source-file";
import type { Node } from "../../ir/tree";
import { type Arguments, argumentsOf, positionalArguments } from "../../names/arguments";
import type { ClassValue, FunctionValue, ValueSet } from "./value";

/** An argument: an expression of the call's file, or what an implicit call is given. */
export type Argument = Node | ValueSet;

/** How an invocation gets its arguments. */
export type Passing =
  /** From the Call, but for its first positional ones, as `partial` hands them on. */
  | { readonly kind: "written"; readonly skipped: number }
  | { readonly kind: "given"; readonly arguments: readonly Argument[] }
  /** As `*list` and `**mapping`, as a thread calls its target. */
  | { readonly kind: "spread"; readonly list: Argument; readonly mapping: Argument }
  /** As values alone, so that all calls which pass the same ones share a context. */
  | { readonly kind: "values"; readonly arguments: Arguments<ValueSet> };

const AS_WRITTEN: Passing = { kind: "written", skipped: 0 };

/** A call at a place, written or implicit. */
export class Invocation {
  /** 0 until a `ValueTable` has interned it. */
  id = 0;
  private parsed: Arguments<Argument> | undefined = undefined;

  constructor(
    readonly file: SourceFile,
    readonly node: Node,
    readonly context: Context | undefined,
    readonly passing: Passing = AS_WRITTEN,
  ) {}

  static implicit(file: SourceFile, node: Node, context: Context | undefined, given: readonly Argument[]): Invocation {
    return new Invocation(file, node, context, { kind: "given", arguments: given });
  }

  /** Whether its arguments are just those of the Call at `node`. */
  get isWritten(): boolean {
    return this.passing.kind === "written" && this.passing.skipped === 0;
  }

  get arguments(): Arguments<Argument> {
    return (this.parsed ??= this.parse());
  }

  /** The same call without its first `count` positional arguments. */
  without(count: number): Invocation {
    const { file, node, context, passing } = this;
    if (passing.kind === "given") return Invocation.implicit(file, node, context, passing.arguments.slice(count));
    if (passing.kind !== "written") return this;
    return new Invocation(file, node, context, { kind: "written", skipped: passing.skipped + count });
  }

  private parse(): Arguments<Argument> {
    const { passing } = this;
    if (passing.kind === "given") return positionalArguments(passing.arguments);
    if (passing.kind === "values") return passing.arguments;
    if (passing.kind === "spread")
      return { ...positionalArguments<Argument>([]), starred: [passing.list], doubleStarred: [passing.mapping] };
    const written = argumentsOf(this.file.facts, this.node);
    return passing.skipped === 0 ? written : { ...written, positional: written.positional.slice(passing.skipped) };
  }
}

/**
 * A function as one call, one receiver or one closure sees it. Outside any context, a function stands for all its
 * calls at once; inside, `identity(f)` gives `f` and not what the other callers pass.
 */
export class Context {
  /** 0 until a `ValueTable` has interned it. */
  id = 0;
  readonly definition: Place;
  readonly closure: Context | undefined;
  readonly receiver: ClassValue | undefined;
  /** The parameters that are filled before the call's own arguments. */
  readonly bound: number;

  constructor(
    readonly callee: FunctionValue,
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
  const holds = ({ definition }: Context): boolean =>
    definition.file === file && definition.node !== node && file.facts.contains(definition.node, node);
  let each = context;
  while (each && !holds(each)) each = each.closure;
  return each;
}
