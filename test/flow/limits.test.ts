import { expect, test } from "vitest";
import {
  MAX_CALLS_APART,
  MAX_FOLLOWED_OVERRIDES,
  MAX_FORMULA_NODES,
  MAX_VALUES,
  VALUES_BURST,
} from "../../src/base/limits";
import type { Analysis } from "../../src/flow/analysis";
import { ProgramFlow } from "../../src/flow/program/program-flow";
import { finish } from "../../src/base/work";
import { FlowResults } from "../../src/graph/flow-results";
import { Kind } from "../../src/ir/kinds";
import { analyse, ROOT } from "../support/workspace";

const lines = (count: number, line: (at: number) => string) => [...Array(count).keys()].map(line).join("\n") + "\n";

/** What the call of the attribute or the name `probe` runs, with all callers in view. */
function probe(text: string, mustStop = () => false) {
  const analysis: Analysis = analyse({ "main.py": text });
  const program = new ProgramFlow(analysis);
  const isSolved = finish(program.update(mustStop));
  const file = analysis.project.file(`${ROOT}/main.py`)!;
  const { facts } = file;
  const call = facts.all(Kind.Call).find((each) => facts.text(facts.callee(each)) === "probe")!;
  const callees = program.flow.callees(file, call);
  return {
    isSolved,
    functions: callees.filter(({ kind }) => kind === "function").length,
    isCut: callees.some((each) => each.kind === "unknown" && each.isCut),
    wasRefused: (name: string) =>
      program.wasRefused(file.place(facts.all(Kind.Function).find((each) => facts.text(each) === name)!)),
  };
}

test("a parameter takes every function up to the limit, and past it says which it has refused", () => {
  const passing = (count: number) =>
    `def run(probe): probe()\n${lines(count, (at) => `def job${at}(): ...\nrun(job${at})`)}`;
  const most = VALUES_BURST * MAX_VALUES.functions;
  const within = probe(passing(most));
  expect([within.functions, within.isCut, within.wasRefused("job0")]).toEqual([most, false, false]);
  const past = probe(passing(most + 1));
  expect([past.isCut, past.wasRefused("job0"), past.wasRefused("run")]).toEqual([true, true, false]);
});

test("where too many unrelated values meet, later ones are refused and the answer is cut", () => {
  const program = (others: string) =>
    `def run(probe): probe()\ndef early(): ...\ndef late(): ...\nrun(early)\n${others}` +
    `def step0(value): run(value)\n${lines(4, (at) => `def step${at + 1}(value): step${at}(value)`)}step4(late)\n`;
  const lists = lines(MAX_VALUES.containers, () => "run([early])");
  const mixed = `class Thing: ...\nrun(Thing())\n`;
  expect(probe(program(lists))).toMatchObject({ functions: 2, isCut: false });
  expect(probe(program(mixed))).toMatchObject({ functions: 2, isCut: false });
  const met = probe(program(lists + mixed));
  expect([met.functions, met.isCut, met.wasRefused("late")]).toEqual([1, true, true]);
});

test("other calls of a function do not crowd out its callback", () => {
  const noise = lines(200, () => "run(noise, str(1))");
  expect(
    probe(`def run(probe, label): probe()\ndef noise(): ...\ndef job(): ...\n${noise}run(job, str(1))\n`).functions,
  ).toBe(2);
});

test("what the overrides of a method return is followed up to the limit, and past it only the method's own result", () => {
  const family = (count: number) =>
    `def job(): ...\nclass Base:\n    def pick(self): return job\n    def run(self):\n        probe = self.pick()\n        probe()\n` +
    lines(count, (at) => `def job${at}(): ...\nclass Sub${at}(Base):\n    def pick(self): return job${at}`);
  expect(probe(family(MAX_FOLLOWED_OVERRIDES)).functions).toBe(MAX_FOLLOWED_OVERRIDES + 1);
  expect(probe(family(MAX_FOLLOWED_OVERRIDES + 1))).toMatchObject({ functions: 1, isCut: true });
});

test("too many instances of one family become their common ancestor", () => {
  const count = 5 * MAX_VALUES.instances;
  const kinds = lines(count, (at) => `class Kind${at}(Base):\n    def probe(self): ...`);
  const all = [...Array(count).keys()].map((at) => `Kind${at}()`).join(", ");
  const found = probe(`class Base: ...\n${kinds}def use():\n    for each in (${all}): each.probe()\n`);
  expect([found.functions, found.isCut]).toEqual([count, false]);
});

test("a function is followed further than an object, and what is too far away counts as cut", () => {
  const chain = (length: number, last: string, first: string) =>
    `def job(): ...\nclass Thing:\n    def probe(self): ...\n${lines(7, (at) => `class Other${at}:\n    def probe(self): ...`)}` +
    `def step0(probe): ${last}\n${lines(length, (at) => `def step${at + 1}(value): step${at}(value)`)}step${length}(${first})\n`;
  expect(probe(chain(5, "probe.probe()", "Thing()"))).toMatchObject({ functions: 1, isCut: false });
  expect(probe(chain(20, "probe.probe()", "Thing()"))).toMatchObject({ functions: 0, isCut: true });
  expect(probe(chain(20, "probe()", "job"))).toMatchObject({ functions: 1, isCut: false });
  expect(probe(chain(50, "probe()", "job"))).toMatchObject({ functions: 0, isCut: true });
});

test("long chains of variables and of operators need no deep stack", () => {
  const variables = lines(5000, (at) => `    step${at + 1} = step${at}`);
  expect(
    probe(`def job(): ...\ndef f():\n    step0 = job\n${variables}    probe = step5000\n    probe()\n`).functions,
  ).toBe(1);
  const sum = Array(20_000).fill("one").join(" + ");
  expect(
    probe(
      `class N:\n    def __add__(self, other): return self\n    def probe(self): ...\none = N()\n(${sum}).probe()\n`,
    ).functions,
  ).toBe(1);
});

test("any of many names on any of many objects is not followed", () => {
  const program = (count: number) =>
    `def use(object, name):\n    probe = getattr(object, name)\n    probe()\n` +
    lines(count, (at) => `class Kind${at}:\n    def act${at}(self): ...\nuse(Kind${at}(), "act${at}")`);
  expect(probe(program(4))).toMatchObject({ functions: 4, isCut: false });
  expect(probe(program(5))).toMatchObject({ functions: 0, isCut: true });
});

test("a solve that is stopped says so, and still answers", () => {
  expect(probe("def run(probe): probe()\nrun(print)\n", () => true)).toMatchObject({ isSolved: false, functions: 0 });
});

test("a meeting point hands on its functions, and says that its objects are cut", () => {
  const others = (count: number) => lines(count, () => "run([job])");
  const program = (use: string, count: number) =>
    `def job(): ...\nclass Thing:\n    def probe(self): ...\n${lines(7, (at) => `class Other${at}:\n    def probe(self): ...`)}` +
    `def run(probe): ${use}\nrun(job)\nrun(Thing())\n${others(count)}`;
  expect(probe(program("probe.probe()", 1))).toMatchObject({ functions: 1, isCut: false });
  expect(probe(program("probe.probe()", MAX_VALUES.containers))).toMatchObject({ functions: 0, isCut: true });
  expect(probe(program("probe()", MAX_VALUES.containers))).toMatchObject({ functions: 1, isCut: true });
});

test("an instance of any subclass stands for those of the subclasses, and their methods are still found", () => {
  const kinds = lines(5, (at) => `class Kind${at}(Base):\n    def probe(self): ...\nuse(Kind${at}())`);
  const base = "class Base:\n    def go(self): use(self)\nclass Apart:\n    def probe(self): ...\n";
  const found = probe(`def use(each): each.probe()\n${base}use(Apart())\n${kinds}`);
  expect([found.functions, found.isCut]).toEqual([6, false]);
});

test("in a long function, calls that are written alike are worked on once, and each is still a caller", () => {
  const solve = (count: number) => {
    const calls = lines(count, (at) => `    alias(${at} * x, first)`);
    const analysis = analyse({
      "main.py":
        "def run(size, probe): probe()\ndef first(): ...\ndef second(): ...\n" +
        `def use(x):\n    alias = run\n${calls}    alias(2 * x, second)\n    alias = print\n    alias(2 * x, first)\n`,
    });
    const program = new ProgramFlow(analysis);
    finish(program.update(() => false));
    const file = analysis.project.file(`${ROOT}/main.py`)!;
    const run = file.place(file.facts.all(Kind.Function)[0]);
    const results = new FlowResults(program);
    return {
      computations: program.flow.evaluator.solver.computations,
      callers: results.indirectCalls(run).length,
      probed: results.targets(file, file.facts.all(Kind.Call)[0]).length,
    };
  };
  const [few, many] = [solve(MAX_CALLS_APART), solve(10 * MAX_CALLS_APART)];
  expect([few.callers, few.probed]).toEqual([MAX_CALLS_APART + 1, 2]);
  expect([many.callers, many.probed]).toEqual([10 * MAX_CALLS_APART + 1, 2]);
  expect(many.computations).toBeLessThan(few.computations + 5);
});

test("what short arithmetic gives is followed, and a long formula's result is unknown", () => {
  const program = (terms: number) =>
    `class N:\n    def __mul__(self, other): return self\n    def __call__(self): ...\n` +
    `def use(one):\n    probe = ${Array(terms).fill("one").join(" * ")}\n    probe()\nuse(N())\n`;
  expect([probe(program(3)).functions, probe(program(MAX_FORMULA_NODES)).functions]).toEqual([1, 0]);
});

test("a set that is cut takes functions from near by, but none from far away", () => {
  const program = (steps: number) =>
    `def run(probe): probe()\ndef job(): ...\n${lines(VALUES_BURST * MAX_VALUES.texts + 1, (at) => `run("name${at}")`)}` +
    `def step0(value): run(value)\n${lines(steps, (at) => `def step${at + 1}(value): step${at}(value)`)}step${steps}(job)\n`;
  const [near, far] = [probe(program(0)), probe(program(4))];
  expect([near.functions, near.wasRefused("job"), far.functions, far.wasRefused("job")]).toEqual([1, false, 0, true]);
});
