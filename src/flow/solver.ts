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
  MAX_VALUES.functions,
  MAX_VALUES.classes,
  MAX_VALUES.instances,
  MAX_VALUES.modules,
  MAX_VALUES.dottedTexts,
  MAX_VALUES.texts,
  MAX_VALUES.containers,
  MAX_VALUES.others,
];
/** Up to this many values, a search of the list beats a Set. */
const SHORT = 24;
const NO_VALUES: Value[] = [];

const enum State {
  Queued = 1,
  Overflowed = 2,
  Constant = 4,
}

export type Rule = (cell: Cell) => void;

interface Reaction {
  /** The one cell that `react` adds to, if it adds to any. */
  readonly target: Cell | undefined;
  readonly react: (value: Value) => void;
}

type Listener = Cell | Reaction;

/** There are millions of these, and most have one value and one listener, so lists are made only when needed. */
export class Cell {
  values = NO_VALUES;
  /** Where its values first came from: one cell for all, or one for each. */
  origins: Cell | undefined | (Cell | undefined)[] = undefined;
  crowd: { readonly members: Set<Value>; readonly counts: number[] } | undefined = undefined;
  /** How many of the values its listeners have seen. */
  delivered = 0;
  listeners: Listener | Listener[] | undefined = undefined;
  state = 0;

  constructor(
    /** Taken away when the cell is first needed. */
    public rule: Rule | undefined,
    /** The expression or target that it stands for, if any. */
    readonly file?: SourceFile,
    readonly node: Node = NO_NODE,
    readonly context?: Context,
    /** For an explanation: what `node` does with the values, where it is not their expression. */
    readonly role?: "result" | "annotation" | "guess",
  ) {}

  get isConstant(): boolean {
    return (this.state & State.Constant) !== 0;
  }

  /** Nothing more will come, so it need not know who listens. */
  get isFinal(): boolean {
    return this.state === (State.Constant as number) || this.state === (State.Overflowed as number);
  }

  get hasOverflowed(): boolean {
    return (this.state & State.Overflowed) !== 0;
  }

  has(value: Value): boolean {
    return this.crowd ? this.crowd.members.has(value) : this.values.includes(value);
  }

  originOf(value: Value): Cell | undefined {
    return Array.isArray(this.origins) ? this.origins[this.values.indexOf(value)] : this.origins;
  }

  /** Whether there is room for a value of this group. */
  admits({ group }: Value): boolean {
    if (this.crowd) return this.crowd.counts[group] < LIMITS[group];
    if (this.values.length < LIMITS[group]) return true;
    let count = 0;
    for (const each of this.values) if (each.group === group) count++;
    return count < LIMITS[group];
  }

  append(value: Value, origin: Cell | undefined): void {
    const { values, origins } = this;
    if (values.length === 0) this.origins = origin;
    else if (Array.isArray(origins)) this.origins = grown(origins, origin);
    else if (origins !== origin) this.origins = grown(new Array<Cell | undefined>(values.length).fill(origins), origin);
    this.values = grown(values, value);
    if (this.crowd) {
      this.crowd.members.add(value);
      this.crowd.counts[value.group]++;
    } else if (values.length > SHORT) {
      this.crowd = {
        members: new Set(values),
        counts: LIMITS.map((_, group) => values.filter((each) => (each.group as number) === group).length),
      };
    }
  }
}

/** A short list is copied, since `push` reserves room for sixteen more. */
function grown<T>(list: T[], added: T): T[] {
  const { length } = list;
  if (length === 0) return [added];
  if (length === 1) return [list[0], added];
  if (length === 2) return [list[0], list[1], added];
  if (length === 3) return [list[0], list[1], list[2], added];
  if (length < SHORT) return list.concat([added]);
  list.push(added);
  return list;
}

export class Solver {
  private readonly unstarted: Cell[] = [];
  private readonly rules: Rule[] = [];
  private changed: Cell[] = [];
  private draining: Cell[] = [];
  private next = 0;
  private source: Cell | undefined;

  /**
   * Past a limit, a cell of a `keepsFirst` solver keeps what it has, gains `unknown` and takes no more; such a solver must always be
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
    cell.state = State.Constant;
    return cell;
  }

  demand(cell: Cell): void {
    if (!cell.rule) return;
    this.unstarted.push(cell);
    this.rules.push(cell.rule);
    cell.rule = undefined;
  }

  add(cell: Cell, value: Value, origin = this.source): void {
    if (cell.state & State.Overflowed || cell.has(value)) return;
    if (!cell.admits(value)) return this.overflow(cell);
    cell.append(value, this.keepsFirst ? origin : undefined);
    this.enqueue(cell);
  }

  /** All that `source` may be, `target` may be. */
  flow(source: Cell, target: Cell): void {
    if (source !== target && !target.hasOverflowed) this.listen(source, target);
  }

  /** Calls `react` once for each value of `source`, now or later. It must add to no cell but `target`. */
  each(source: Cell, target: Cell | undefined, react: (value: Value) => void): void {
    if (!target?.hasOverflowed) this.listen(source, { target, react });
  }

  /** Works until nothing changes, or for `steps` steps. Returns whether it is done. */
  run(steps = Infinity): boolean {
    for (let left = steps; left > 0; left--) {
      const unstarted = this.unstarted.pop();
      if (unstarted) {
        this.source = undefined;
        this.rules.pop()?.(unstarted);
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

  private listen(source: Cell, listener: Listener): void {
    const { listeners } = source;
    this.demand(source);
    if (!source.isFinal) {
      if (Array.isArray(listeners)) source.listeners = grown(listeners, listener);
      else source.listeners = listeners ? [listeners, listener] : listener;
    }
    this.tell(source, listener, 0, source.delivered);
  }

  private deliver(cell: Cell): void {
    const { listeners, delivered } = cell;
    const count = (cell.delivered = cell.values.length);
    cell.state &= ~State.Queued;
    if (cell.isFinal) cell.listeners = undefined;
    if (!Array.isArray(listeners)) return listeners && this.tell(cell, listeners, delivered, count);
    // Those that start to listen meanwhile are told by `listen`.
    for (let index = 0, known = listeners.length; index < known; index++)
      this.tell(cell, listeners[index], delivered, count);
  }

  private tell(cell: Cell, listener: Listener, from: number, to: number): void {
    const target = listener instanceof Cell ? listener : listener.target;
    if (target?.hasOverflowed) return;
    if (cell.hasOverflowed && !this.keepsFirst) {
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
    if (this.keepsFirst && !cell.has(this.unknown)) cell.append(this.unknown, undefined);
    cell.state |= State.Overflowed;
    this.enqueue(cell);
  }

  private enqueue(cell: Cell): void {
    if (cell.state & State.Queued) return;
    cell.state |= State.Queued;
    this.changed.push(cell);
  }
}
