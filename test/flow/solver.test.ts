import fc from "fast-check";
import { expect, test } from "vitest";
import { type Problem, Solver } from "../../src/flow/solver/solver";
import { KeyTable, ListTable } from "../../src/flow/solver/tables";

const [CODE, SHARED, TASK, DERIVED] = [0, 1, 2, 3];
const SIZE = 6;
const LIMIT = 3;
const OVERFLOW = 1 << 10;

/** Sets are bit masks. A rule adds constants to what it reads, and one with `unless` is not monotone. */
interface Rule {
  constant: number;
  reads: [number, number][];
  unless: [number, number] | null;
  target: number;
}
type Rules = Record<number, Rule[]>;

class Masks implements Problem {
  solver: Solver;

  constructor(
    public rules: Rules,
    order = [...Array(SIZE).keys()],
    stored?: Int32Array[],
  ) {
    this.solver = new Solver(this, stored);
    if (!stored) for (const number of order) this.solver.start(this.solver.slot(TASK, number));
  }

  isDerived = (kind: number) => kind === DERIVED;
  roundFor = (kind: number, round: number) => (kind === TASK ? Math.ceil(round / 3) * 3 : round);
  union = (left: number, right: number) => left | right;

  compute(slot: number) {
    const { solver } = this;
    const [kind, number] = [solver.kindOf(slot), solver.firstOf(slot)];
    const { constant, reads, unless, target } = this.rules[kind][number];
    const read = (key: [number, number]) => solver.read(solver.slot(...key));
    solver.dependOn(solver.slot(CODE, kind, number));
    const isOff = unless && (read(unless) !== 0 || !solver.hasReached(7));
    const set = isOff ? 0 : reads.reduce((all, key) => all | read(key), constant);
    return set ? [kind === TASK ? solver.slot(SHARED, target) : slot, set] : [];
  }

  merge(_: number, held: number, offered: readonly number[]) {
    const all = offered.reduce(this.union, held);
    return [...(all & ~OVERFLOW).toString(2)].filter((bit) => bit === "1").length > LIMIT ? held | OVERFLOW : all;
  }

  edit(kind: number, number: number, rule: Rule) {
    this.rules = { ...this.rules, [kind]: this.rules[kind].with(number, rule) };
    this.solver.invalidate(this.solver.slot(CODE, kind, number));
  }

  get result() {
    const { solver } = this;
    solver.run();
    return [SHARED, DERIVED].flatMap((kind) => [...Array(SIZE).keys()].map((at) => solver.read(solver.slot(kind, at))));
  }
}

const number = fc.nat(SIZE - 1);
const key = fc.tuple(fc.constantFrom(SHARED, DERIVED), number);
const rule = fc.record({
  constant: fc.oneof(
    fc.constant(0),
    fc.nat(7).map((bit) => 1 << bit),
  ),
  reads: fc.array(key, { maxLength: 3 }),
  unless: fc.oneof({ arbitrary: fc.constant(null), weight: 4 }, key),
  target: number,
});
const six = fc.array(rule, { minLength: SIZE, maxLength: SIZE });
const rules = fc.record({ [TASK]: six, [DERIVED]: six });

test("the order of the work decides nothing, with limits and rules that are not monotone", () =>
  fc.assert(
    fc.property(rules, fc.shuffledSubarray([...Array(SIZE).keys()], { minLength: SIZE }), (each, order) => {
      expect(new Masks(each, order).result).toEqual(new Masks(each).result);
    }),
    { seed: 1, numRuns: 500 },
  ));

test("a replay equals a fresh solve, also when it is cut short by the next edit, or goes on from a stored state", () => {
  const edit = fc.record({
    kind: fc.constantFrom(TASK, DERIVED),
    number,
    rule,
    then: fc.constantFrom("solve", "interrupt", "store"),
    steps: fc.nat(20),
  });
  fc.assert(
    fc.property(rules, fc.array(edit, { minLength: 1, maxLength: 8 }), (start, edits) => {
      let masks = new Masks(start);
      void masks.result;
      for (const { kind, number: at, rule: changed, then, steps } of edits) {
        masks.edit(kind, at, changed);
        if (then === "interrupt") masks.solver.run(steps);
        else expect(masks.result).toEqual(new Masks(masks.rules).result);
        if (then === "store")
          masks = new Masks(
            masks.rules,
            [],
            masks.solver.contents.map((table) => table.slice()),
          );
      }
      expect(masks.result).toEqual(new Masks(masks.rules).result);
    }),
    { seed: 2, numRuns: 1500 },
  );
});

const NONE: Rule = { constant: 0, reads: [], unless: null, target: SIZE - 1 };
const withTasks = (...tasks: Partial<Rule>[]): Rules => ({
  [TASK]: [...Array(SIZE).keys()].map((at) => ({ ...NONE, ...tasks[at] })),
  [DERIVED]: Array(SIZE).fill(NONE),
});
const CYCLE = withTasks(
  { constant: 1, target: 0 },
  { reads: [[SHARED, 0]], target: 1 },
  { reads: [[SHARED, 1]], target: 0 },
);

test("values in a cycle do not keep each other alive", () => {
  const masks = new Masks(CYCLE);
  expect(masks.result.slice(0, 2)).toEqual([1, 1]);
  masks.edit(TASK, 0, NONE);
  expect(masks.result.slice(0, 2)).toEqual([0, 0]);
});

test("an edit that changes no offer repeats nothing else", () => {
  const masks = new Masks(CYCLE);
  void masks.result;
  const before = masks.solver.computations;
  masks.edit(TASK, 0, { ...NONE, constant: 1, target: 0 });
  void masks.result;
  expect(masks.solver.computations - before).toBe(1);
});

test("a table finds each key again after it has grown, been stored, and had keys moved", () => {
  const table = new KeyTable();
  const rows = [...Array(1000).keys()].map((at) => table.intern(at, -at, 0, 7));
  table.rekey(rows[5], 5000, 0, 0, 0);
  for (const each of [table, new KeyTable(table.contents.slice())]) {
    expect([each.find(5, -5, 0, 7), each.find(5000, 0, 0, 0), each.find(999, -999, 0, 7)]).toEqual([
      0,
      rows[5],
      rows[999],
    ]);
  }
  const lists = new ListTable();
  for (const items of [[], [4], [1, 2, 3], [1, 2, 3, 9]]) expect(lists.items(lists.idOf(items))).toEqual(items);
});
