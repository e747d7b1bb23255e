import type { Place } from "../index/source-file";
import { call } from "./calls";
import { elementsOf, holding } from "./containers";
import { Invocation } from "./context";
import type { Evaluator } from "./evaluator";
import type { Cell } from "./solver";
import type { LibraryValue, Value } from "./values";

/** A call as a model sees it. */
export class Given {
  constructor(
    readonly evaluator: Evaluator,
    readonly invocation: Invocation,
    readonly callee: LibraryValue,
  ) {}

  get count(): number {
    return this.invocation.arguments.positional.length;
  }

  get site(): Place {
    return this.invocation.file.place(this.invocation.node);
  }

  at(index: number): Cell {
    return this.evaluator.argument(this.invocation, this.invocation.arguments.positional[index]);
  }

  from(index: number): Cell[] {
    return this.invocation.arguments.positional
      .slice(index)
      .map((each) => this.evaluator.argument(this.invocation, each));
  }

  keyword(name: string): Cell | undefined {
    const argument = this.invocation.arguments.keywords.get(name);
    return argument === undefined ? undefined : this.evaluator.argument(this.invocation, argument);
  }

  /** What each `*argument` holds. */
  get starred(): Cell[] {
    return this.invocation.arguments.starred.map((each) =>
      elementsOf(this.evaluator, this.evaluator.argument(this.invocation, each)),
    );
  }

  elementsAt(index: number): Cell {
    return elementsOf(this.evaluator, this.at(index));
  }

  /** Maps each value of an argument to a value. */
  convert(index: number, step: (value: Value) => Value): Cell {
    return this.evaluator.map(this.at(index), (value) => this.only(step(value)));
  }

  only(value: Value): Cell {
    return this.evaluator.constant(value);
  }

  /** A container made by this call. */
  made(type: string, source: () => Cell): Cell {
    const canChange = /list|set|deque|Queue|WeakSet/.test(type) && type === this.callee.name;
    return this.only(holding(type, source, { site: canChange ? this.site : undefined }));
  }

  calling(callee: Cell, given: readonly Cell[]): Cell {
    const { file, node, context } = this.invocation;
    return this.invocation.isWritten
      ? call(this.evaluator, callee, new Invocation(file, node, context, given))
      : this.only(this.evaluator.unknown);
  }
}

export type Model = (given: Given) => Cell | undefined;

export const LIST = "builtins.list";
export const first: Model = (given) => given.at(0);

/** A key holds one or more dotted names, with spaces between them. */
export function modelTable(models: Readonly<Record<string, Model>>): ReadonlyMap<string, Model> {
  return new Map(
    Object.entries(models).flatMap(([names, model]) => names.split(" ").map((name) => [name, model] as const)),
  );
}
