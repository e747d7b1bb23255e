/**
 * Sets of values that only grow, and the rules between them. A cell's rule runs when something first depends on the
 * cell, so only what a question needs is worked out. Work waits in queues, not on the stack, so the solver can pause.
 */
import { MAX_VALUES } from "../base/limits";
import type { SourceFile } from "../index/source-file";
import { NO_NODE, type Node } from "../ir/tree";
import type { Context } from "./context";
import type { Value } from "./values";

/** In the order of `Group`. */
const LIMITS = [
  MAX_VALUES.functions, MAX_VALUES.classes, MAX_VALUES.instances, MAX_VALUES.modules, MAX_VALUES.dottedTexts, MAX_VALUES.texts,
  MAX_VALUES.containers, MAX_VALUES.others,
];
/** Up to this many values, a search of the list beats a Set. No limit is below it. */
const SHORT = Math.min(12, ...LIMITS);
const NO_VALUES: Value[] = [];

export type Rule = (cell: Cell) => void;

interface Reaction {
  /** The one cell that `react` adds to, if it adds to any. */
  readonly target: Cell | undefined;
  readonly react: (value: Value) => void;
}

export class Cell {
  values = NO_VALUES;
  /** For each value, the cell that it first came from. */
  origins: (Cell | undefined)[] | undefined = undefined;
  crowd: { readonly members: Set<Value>; readonly counts: number[] } | undefined = undefined;
  /** How many of the values its listeners have seen. */
  delivered = 0;
  listeners: (Cell | Reaction)[] | undefined = undefined;
  isQueued = false;
  hasOverflowed = false;
  /** It never changes, so it need not know who listens. */
  isConstant = false;

  constructor(
    /** Taken away when the cell is first needed. */
    public rule: Rule | undefined,
    /** The expression or target that it stands for, if any. */
    readonly file?: SourceFile,
    readonly node: Node = NO_NODE,
    readonly context?: Context,
    /** For an explanation: what `node` does with the values, where it is not their expression. */
    readonly role?: "argument" | "annotation" | "item" | "guess",
  ) {}

  has(value: Value): boolean {
    return this.crowd ? this.crowd.members.has(value) : this.values.includes(value);
  }
}

export class Solver {
  private readonly unstarted: [Cell, Rule][] = [];
  private changed: Cell[] = [];
  private draining: Cell[] = [];
  private next = 0;
  private source: Cell | undefined;

  /**
   * Past a limit, a cell of a `keepsFirst` solver keeps what it has and gains `unknown`; such a solver must always be
   * run in one order. Otherwise the cell and all that depends on it count as unknown, which comes out the same in any order.
   */
  constructor(
    private readonly unknown: Value,
    private readonly keepsFirst: boolean,
  ) {}

  constant(value: Value): Cell {
    const cell = new Cell(undefined);
    cell.values = [value];
    cell.delivered = 1;
    cell.isConstant = true;
    return cell;
  }

  demand(cell: Cell): void {
    if (!cell.rule) return;
    this.unstarted.push([cell, cell.rule]);
    cell.rule = undefined;
  }

  add(cell: Cell, value: Value, origin = this.source): void {
    if (cell.hasOverflowed || cell.has(value)) return;
    if (cell.values.length === SHORT) {
      const counts = LIMITS.map(() => 0);
      for (const each of cell.values) counts[each.group]++;
      cell.crowd = { members: new Set(cell.values), counts };
    }
    if (cell.crowd) {
      if (cell.crowd.counts[value.group]++ >= LIMITS[value.group] && (value !== this.unknown || !this.keepsFirst)) return this.overflow(cell);
      cell.crowd.members.add(value);
    }
    if (cell.values === NO_VALUES) {
      cell.values = [value];
      if (this.keepsFirst) cell.origins = [origin];
    } else {
      cell.values.push(value);
      cell.origins?.push(origin);
    }
    this.enqueue(cell);
  }

  /** All that `source` may be, `target` may be. */
  flow(source: Cell, target: Cell): void {
    if (source !== target) this.listen(source, target);
  }

  /** Calls `react` once for each value of `source`, now or later. It must add to no cell but `target`. */
  each(source: Cell, target: Cell | undefined, react: (value: Value) => void): void {
    this.listen(source, { target, react });
  }

  /** Works until nothing changes, or for `steps` steps. Returns whether it is done. */
  run(steps = Infinity): boolean {
    for (let left = steps; left > 0; left--) {
      const unstarted = this.unstarted.pop();
      if (unstarted) {
        this.source = undefined;
        unstarted[1](unstarted[0]);
      } else if (this.next < this.draining.length) {
        this.deliver(this.draining[this.next++]);
      } else if (this.changed.length > 0) {
        this.draining = this.changed;
        this.changed = [];
        this.next = 0;
      } else {
        return true;
      }
    }
    return false;
  }

  /** What a cell holds when all is done. */
  solve(cell: Cell): readonly Value[] {
    this.demand(cell);
    this.run();
    return cell.hasOverflowed && !this.keepsFirst ? [this.unknown] : cell.values;
  }

  private listen(source: Cell, listener: Cell | Reaction): void {
    this.demand(source);
    if (source.listeners) source.listeners.push(listener);
    else if (!source.isConstant) source.listeners = [listener];
    this.tell(source, listener, 0, source.delivered);
  }

  private deliver(cell: Cell): void {
    const { listeners, delivered } = cell;
    const count = (cell.delivered = cell.values.length);
    cell.isQueued = false;
    // Those that start to listen meanwhile are told by `listen`.
    for (let index = 0, known = listeners?.length ?? 0; listeners && index < known; index++) this.tell(cell, listeners[index], delivered, count);
  }

  private tell(cell: Cell, listener: Cell | Reaction, from: number, to: number): void {
    if (cell.hasOverflowed && !this.keepsFirst) {
      const target = listener instanceof Cell ? listener : listener.target;
      if (target) this.overflow(target);
    } else if (listener instanceof Cell) {
      for (let index = from; index < to; index++) this.add(listener, cell.values[index], cell);
    } else {
      const outer = this.source;
      this.source = cell;
      for (let index = from; index < to; index++) listener.react(cell.values[index]);
      this.source = outer;
    }
  }

  private overflow(cell: Cell): void {
    if (cell.hasOverflowed) return;
    if (this.keepsFirst) this.add(cell, this.unknown);
    else this.enqueue(cell);
    cell.hasOverflowed = true;
  }

  private enqueue(cell: Cell): void {
    if (cell.isQueued) return;
    cell.isQueued = true;
    this.changed.push(cell);
  }
}
