import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { MAX_VALUES, VALUES_BURST } from "../../src/base/limits";
import type { Engine } from "../../src/engine/engine";
import { Evaluator } from "../../src/flow/evaluator";
import { DiskCache } from "../../src/host/node/cache";
import { DiskGraphCache } from "../../src/host/node/graph-cache";
import { COMPLETE, open } from "../support/engine";
import { filesOf, ROOT } from "../support/workspace";

const PROGRAM = filesOf(`
  # file: parts.py
  import functools
  from dataclasses import dataclass
  HOOKS = {}
  def hook(name):
      def keep(function):
          HOOKS[name] = function
          return function
      return keep
  def logged(inner):
      @functools.wraps(inner)
      def wrapper(*args, **kwargs):
          return inner(*args, **kwargs)
      return wrapper
  class Motor:
      def start(self):
          self.spin()
      def spin(self):
          pass
  class Turbo(Motor):
      def spin(self):
          super().spin()
          self.boost = boost
          self.boost()
  class Pedal:
      def start(self):
          pass
      def creak(self):
          pass
  def boost():
      pass
  @dataclass
  class Job:
      action: object
      motor: Motor
  # file: cars.py
  from parts import *
  from parts import Turbo as Fast
  class Car:
      def __init__(self, motor, spare=None):
          self.motor = motor
          self.spare = spare
          self.listeners = []
      @property
      def drive(self):
          return self.motor
      def on(self, listener):
          self.listeners.append(listener)
          return listener
      @logged
      def go(self, done):
          self.drive.start()
          self.spare.start()
          for listener in self.listeners:
              listener(self)
          done()
  def make(kind):
      motor = kind()
      car = Car(motor, spare=Pedal())
      return car
  def repair(thing):
      thing.creak()
      thing.start()
  def each(cars):
      for car in cars:
          yield car.motor
  # file: garage.py
  import cars
  import parts
  from cars import Car, make, Fast
  @parts.hook("open")
  def opened(car):
      car.drive.spin()
  def finish():
      pass
  def run():
      car = make(Fast)
      other = Car(parts.Pedal())
      other.spare = parts.Motor()
      car.on(opened)
      car.on(lambda each: each.spare.creak())
      car.go(finish)
      parts.HOOKS["open"](other)
      job = parts.Job(finish, other.motor)
      job.action()
      for motor in cars.each([car, other]):
          motor.start()
      getattr(car.motor, "sp" + "in")()
`) as Record<string, string>;

const WORDS = "Motor Turbo Pedal Car Fast motor spare car other start spin boost finish opened logged drive".split(" ");

const change = fc.record({
  file: fc.constantFrom(...Object.keys(PROGRAM)),
  how: fc.constantFrom("pass", "pass", "remove", "copy", "rename", "rename", "restore", "delete"),
  at: fc.nat(200),
  from: fc.nat(200),
  word: fc.constantFrom(...WORDS),
});
type Change = typeof change extends fc.Arbitrary<infer T> ? T : never;

/** Undefined if the file is deleted. */
function changed(text: string | undefined, { file, how, at, from, word }: Change): string | undefined {
  if (how === "delete") return undefined;
  if (how === "restore" || text === undefined) return PROGRAM[file];
  const lines = text.split("\n");
  const line = at % lines.length;
  const indent = /^ */.exec(lines[line])![0];
  const words = [...lines[line].matchAll(new RegExp(`\\b(?:${WORDS.join("|")})\\b`, "g"))];
  const old = words[from % words.length];
  if (how === "remove") lines.splice(line, 1);
  else if (how === "pass") lines[line] = lines[line].endsWith(":") ? lines[line] : `${indent}pass`;
  else if (how === "copy") lines.splice(line, 0, indent + lines[from % lines.length].trim().replace(/:$/, ": pass"));
  else if (old) lines[line] = lines[line].slice(0, old.index) + word + lines[line].slice(old.index + old[0].length);
  return lines.join("\n");
}

/** Every call with its targets, and the callers of every definition. */
async function everything(engine: Engine): Promise<string[]> {
  const rows: string[] = [];
  for (const path of engine.paths()) {
    for (const { range, open: isOpen, targets } of (await engine.calls(path, COMPLETE)).value) {
      const listed = targets.map(({ tier, qualifiedName }) => `${tier} ${qualifiedName}`).sort();
      rows.push(`${path} ${JSON.stringify(range.start)} ${isOpen} ${listed}`);
    }
  }
  for (const { path, range, tier, definitions } of (await engine.sendersOfName("*", COMPLETE)).value)
    rows.push(`${path} ${JSON.stringify(range.start)} ${tier} ${definitions.map(({ id }) => id).sort()}`);
  return rows.sort();
}

function caches() {
  const folder = mkdtempSync(join(tmpdir(), "pyglass-kept-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return { folder, host: () => ({ cache: new DiskCache(folder), graphs: new DiskGraphCache(folder) }) };
}

/** Counts the computations of the whole program's flow. */
function countComputations() {
  const spy = vi.spyOn(Evaluator.prototype, "compute");
  onTestFinished(() => spy.mockRestore());
  return () => (spy.mock.contexts.splice(0) as Evaluator[]).filter(({ seesCallers }) => seesCallers).length;
}

test("edited equals fresh", () =>
  fc.assert(
    fc.asyncProperty(fc.array(change, { minLength: 3, maxLength: 6 }), async (changes) => {
      const { engine, files } = open(PROGRAM);
      const now = { ...PROGRAM };
      await everything(engine);
      for (const each of changes) {
        const [path, text] = [`${ROOT}/${each.file}`, changed(now[each.file], each)];
        if (text === undefined) delete now[each.file];
        else now[each.file] = text;
        if (text === undefined) files.delete(path);
        else files.write(path, text);
        engine.filesChanged([path]);
        expect(await everything(engine)).toEqual(await everything(open(now).engine));
      }
    }),
    { seed: 1, numRuns: 25 },
  ));

test("stored equals fresh, whatever has changed between two starts", () => {
  const { host } = caches();
  return fc.assert(
    fc.asyncProperty(fc.array(change, { maxLength: 3 }), change, async (changes, unsaved) => {
      const now = { ...PROGRAM };
      for (const each of changes) {
        const text = changed(now[each.file], each);
        if (text === undefined) delete now[each.file];
        else now[each.file] = text;
      }
      const { engine } = open(now, {}, host());
      expect(await everything(engine)).toEqual(await everything(open(now).engine));
      engine.setOverlay(`${ROOT}/${unsaved.file}`, changed(now[unsaved.file], unsaved));
      await everything(engine);
      await engine.dispose();
    }),
    { seed: 2, numRuns: 25 },
  );
});

/** Each has files, and a change of one that gives a call in another a new target. */
const FAR_CHANGES: Record<string, [Record<string, string>, Record<string, string>]> = {
  "a decorator's class becomes a descriptor": [
    {
      "lazy.py": "class lazy:\n    def __init__(self, make): ...\n",
      "a.py":
        "from lazy import lazy\ndef job(): ...\nclass A:\n    @lazy\n    def work(self): return job\ndef run(a): a.work()\nrun(A())\n",
    },
    { "lazy.py": "class lazy:\n    def __init__(self, make): ...\n    def __get__(self, *rest): ...\n" },
  ],
  "a subclass joins the members that a guess rests on": [
    {
      "a.py": "class A:\n    def swing(self): ...\nclass B:\n    def swing(self): ...\nclass C:\n    latch = 1\n",
      "b.py":
        "def close(door):\n    door.latch\n    door.swing()()\n    hold(door.swing)\ndef hold(action): action()\n",
      "c.py": "from a import A, C\nclass D(A): ...\n",
    },
    { "c.py": "from a import A, C\nclass D(A, C): ...\n" },
  ],
  "a module that is imported by a string comes": [
    { "a.py": "import importlib\ndef run(name): importlib.import_module(name).job()\nrun('late')\n" },
    { "late.py": "def job(): ...\n" },
  ],
  "a library is installed": [
    {
      "a.py": "from tools import same\ndef job(): ...\ndef run(action): action()\nrun(same(job))\n",
      "/site/other.py": "",
    },
    { "/site/tools.py": "def same(value): return value\n" },
  ],
  "a library exports another function": [
    {
      "a.py":
        "from tools import pick\ndef one(): ...\ndef two(): ...\ndef run(action): action()\nrun(pick(one, two))\n",
      "/site/tools.py": "from inner import first as pick\n",
      "/site/inner.py": "def first(a, b): return a\ndef second(a, b): return b\n",
    },
    { "/site/tools.py": "from inner import second as pick\n" },
  ],
  "the project's settings map a package": [
    {
      "a.py": "from shop import run\ndef job(): ...\nrun(job)\n",
      "code/main/__init__.py": "def run(action): action()\n",
      "pyproject.toml": "",
    },
    { "pyproject.toml": '[tool.setuptools.package-dir]\nshop = "code/main"\n' },
  ],
};

test.each(Object.entries(FAR_CHANGES))("kept equals fresh after %s", async (_, [before, change]) => {
  const options = { searchPaths: ["/site"] };
  const fresh = await everything(open({ ...before, ...change }, options).engine);
  const { host } = caches();
  const first = open(before, options, host()).engine;
  expect(await everything(first)).not.toEqual(fresh);
  await first.dispose();
  expect(await everything(open({ ...before, ...change }, options, host()).engine)).toEqual(fresh);
});

test("edited equals fresh when setup.py maps a package, and when it no longer does", async () => {
  const setup = (settings: string) => `from setuptools import setup\ndef main():\n    setup(${settings})\n`;
  const program = {
    "a.py": "from shop import run\ndef job(): ...\nrun(job)\n",
    "code/main/__init__.py": "def run(action): action()\n",
  };
  const { engine } = open({ ...program, "setup.py": setup("") });
  for (const text of [setup("package_dir={'shop': 'code/main'}"), setup("")]) {
    const before = await everything(engine);
    engine.setOverlay(`${ROOT}/setup.py`, text);
    const fresh = await everything(open({ ...program, "setup.py": text }).engine);
    expect(fresh).not.toEqual(before);
    expect(await everything(engine)).toEqual(fresh);
  }
});

test("what a limit has refused is kept between starts, and forgotten once an edit lets it in", async () => {
  const jobs = (count: number) => [...Array(count).keys()].map((at) => `def job${at}(): ...\nrun(job${at})\n`).join("");
  const crowded = { "a.py": `def run(action): action()\n${jobs(VALUES_BURST * MAX_VALUES.functions + 1)}` };
  const isCut = async (engine: Engine) => (await engine.senders(`${ROOT}/a.py#job0`, COMPLETE)).truncated === true;
  const { host } = caches();
  const first = open(crowded, {}, host()).engine;
  await first.whenSettled();
  await first.dispose();
  const second = open(crowded, {}, host()).engine;
  expect(await isCut(second)).toBe(true);
  second.setOverlay(`${ROOT}/a.py`, `def run(action): action()\n${jobs(2)}`);
  expect(await isCut(second)).toBe(false);
});

test("a new function costs the same, however many decorators and guesses other files have", async () => {
  const computations = countComputations();
  const costOfEdit = async (others: number) => {
    const padding = (at: number) => [
      `other${at}.py`,
      `class K${at}:\n    @property\n    def size${at}(self): ...\ndef use(thing): print(thing.size${at})\n`,
    ];
    const { engine } = open({ "a.py": "", ...Object.fromEntries([...Array(others).keys()].map(padding)) });
    await engine.whenSettled();
    computations();
    engine.setOverlay(`${ROOT}/a.py`, "def new(): print(new)\n");
    await engine.whenSettled();
    return computations();
  };
  expect(await costOfEdit(50)).toBe(await costOfEdit(5));
});

test("a second start solves nothing, and a damaged store is solved again", async () => {
  const { folder, host } = caches();
  const computations = countComputations();
  const start = async () => {
    const { engine } = open(PROGRAM, {}, host());
    const found = await everything(engine);
    await engine.dispose();
    return { found, computations: computations() };
  };
  const first = await start();
  expect(first.computations).toBeGreaterThan(0);
  expect(await start()).toEqual({ found: first.found, computations: 0 });

  const [stored] = readdirSync(join(folder, "graphs")).map((name) => join(folder, "graphs", name));
  const bytes = readFileSync(stored);
  bytes[bytes.length >> 1] ^= 1;
  writeFileSync(stored, bytes);
  expect(await start()).toEqual(first);
});

test("an edit costs what it changes, however much other code there is", async () => {
  const computations = countComputations();
  const costOfEdit = async (others: number) => {
    const padding = (at: number) => [
      `other${at}.py`,
      `def run${at}(action): action()\ndef job(): ...\nrun${at}(job)\n`,
    ];
    const { engine } = open({ ...PROGRAM, ...Object.fromEntries([...Array(others).keys()].map(padding)) });
    const callers = async () => (await engine.senders(`${ROOT}/garage.py#finish`, COMPLETE)).value.length;
    const before = await callers();
    computations();
    engine.setOverlay(`${ROOT}/garage.py`, `# a comment\n${PROGRAM["garage.py"]}`);
    expect([await callers(), computations()]).toEqual([before, 0]);
    engine.setOverlay(`${ROOT}/garage.py`, PROGRAM["garage.py"].replace("car.go(finish)", "pass"));
    expect(await callers()).toBeLessThan(before - 1);
    return computations();
  };
  expect(await costOfEdit(50)).toBe(await costOfEdit(5));
});

test("the names and the order of files decide nothing, even past a limit", async () => {
  const classes = [...Array(40).keys()].map(
    (at) => `class Kind${at}:\n    def act(self): ...\n    def act${at}(self): ...\n`,
  );
  const sources = classes.map(
    (text, at) => `from hub import use, relay\n${text}${at % 4 ? "relay" : "use"}(Kind${at}())\n`,
  );
  const hub = "def use(thing): thing.act()\ndef relay(thing): use(thing)\n";
  const targetsIn = async (order: string[]) => {
    const { engine } = open({ "hub.py": hub, ...Object.fromEntries(order.map((text, at) => [`part${at}.py`, text])) });
    const [site] = (await engine.calls(`${ROOT}/hub.py`, COMPLETE)).value;
    return site.targets.map(({ symbol }) => symbol?.owner).sort();
  };
  const expected = await targetsIn(sources);
  // Those that are passed directly are nearer, and the limit keeps them.
  expect(expected).toEqual([...Array(10).keys()].map((at) => `Kind${4 * at}`).sort());
  for (const order of fc.sample(fc.shuffledSubarray(sources, { minLength: 40 }), { seed: 3, numRuns: 4 }))
    expect(await targetsIn(order)).toEqual(expected);
});
