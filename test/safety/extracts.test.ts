import { describe, expect, test } from "vitest";
import { askPython, MAIN, open } from "../support/safety";
import { dedent } from "../support/workspace";

test.each([
  ["def f(a): return [n * 2 for n in sorted(a)]", "pure"],
  ["RATE = 2\ndef f(s): return s.strip() * RATE", "pure"],
  ["def add(a): a.append(1)\ndef f():\n    own = []\n    add(own)\n    return own", "pure"],
  ["class P:\n    def __init__(self): self.x = 1\ndef f(): return P()", "pure"],
  ["def f(n): return n and f(n - 1)", "pure"],
  ["def show(): print()\ndef f(): show()", "impure prints: show → print"],
  [
    "import time\ndef f(): return time.time()",
    "impure depends on the clock, the environment or other outside state: time.time",
  ],
  ["def f():\n    global n\n    n = 1", "impure sets the global n"],
  ["SEEN = {}\ndef f(k): SEEN[k] = 1", "impure changes the global SEEN"],
  [
    "def add(a): a.append(1)\ndef f(items):\n    row = items[0]\n    add(row)",
    "impure changes its argument items: add",
  ],
  ["import heapq\ndef f(heap): heapq.heappush(heap, 1)", "impure changes its argument heap"],
  ["def f(rows):\n    copies = list(rows)\n    copies.append([])", "pure"],
  ["def f(rows):\n    copies = [[n for n in row] for row in rows]\n    copies[0][0] = 1", "pure"],
  ["def f(rows):\n    copies = list(rows)\n    copies[0].append(1)", "impure changes its argument rows"],
  ["def f(rows):\n    for n, row in enumerate(rows): row[0] = n", "impure changes its argument rows"],
  ["def f(a):\n    own, same = [], a\n    own.append(1)", "pure"],
  ["def f(a):\n    own, same = [], a\n    same.append(1)", "impure changes its argument a"],
  ["T = []\ndef table(): return T\ndef f(): table().append(1)", "impure changes the global T"],
  [
    "def loud(g):\n    def inner(): return print(g())\n    return inner\n@loud\ndef f(): return 1",
    "impure prints: inner → print",
  ],
  ["def f(items): items += [1]", "impure changes its argument items"],
  ["def f():\n    yield input()", "impure reads input: input"],
  ["def f(action): return action()", "unknown calls code that cannot be followed: action"],
  ["import missing\ndef f(): return missing.g()", "unknown calls code that cannot be followed: missing.g"],
])("purity of %j", async (text, expected) => {
  const engine = await open({ "main.py": text });
  const { kind, reason } = (await engine.safety.purity(
    engine.outline(MAIN)!.definitions.find(({ name }) => name === "f")!.id,
  ))!;
  expect(`${kind} ${reason}`.trim()).toBe(expected);
});

describe("definitions only", () => {
  const view = async (text: string) => (await (await open({ "main.py": text })).safety.definitionsOnly(MAIN))!;

  test("keeps imports, definitions and what they need, on their own lines", async () => {
    const { text, caveats } = await view(
      dedent(`
      """Homework."""
      import math
      rate = 3; print("hi")
      table = {}
      for n in range(3):
          table[n] = n * rate
      unused = 5
      def price(n): return table[n] * math.pi
      count = int(input(
          "How many?"))
      total = price(count)
      def report(): return total
      def ask(answer=input()): pass
      if __name__ == "__main__":
          report()
    `),
    );
    expect(text).toBe(
      dedent(`
      """Homework."""
      import math
      rate = 3; pass  # pyglass: removed: print("hi")
      table = {}
      for n in range(3):
          table[n] = n * rate
      # pyglass: removed: unused = 5
      def price(n): return table[n] * math.pi
      # pyglass: removed: count = int(input(

      # pyglass: removed: total = price(count)
      def report(): return total
      def ask(answer=input()): pass
      # pyglass: removed: if __name__ == "__main__":

    `),
    );
    expect(caveats.map((each) => each.text)).toEqual([
      "report needs total, which a removed statement sets",
      "ask still reads input when imported: input",
    ]);
  });

  test("a table that the script fills is named too", async () => {
    const { caveats } = await view("rates = {}\nrates['a'] = input()\ndef cost(k): return rates[k]\n");
    expect(caveats.map((each) => each.text)).toEqual(["cost needs rates, which a removed statement fills"]);
  });

  test("CPython runs the result quietly, and finds the functions on their lines", async () => {
    const { text } = await view(
      "print(\n1); x = 2\r\nseen = []\nseen.append(input())\nprint(seen)\ndef f(): return x + len(seen)\nwhile True:\n  print(f())",
    );
    expect(
      askPython(
        "import json, sys\nnames = {}\nexec(json.load(sys.stdin), names)\nprint([names['f'](), names['f'].__code__.co_firstlineno])",
        text,
      ),
    ).toEqual([2, 6]);
  });
});

describe("contracts", () => {
  async function reason(text: string, rule: object) {
    const [result] = await (
      await open(`${text}\n`, { contracts: [{ files: ["main.py"], ...rule }] })
    ).safety.contracts(MAIN);
    return result.met ? "met" : result.reason;
  }

  test.each([
    ["def run(job, retries=1): pass", /^met/],
    ["run = lambda *args: None", /^met/],
    ["from lib import go as run\n# file: lib.py\ndef go(job): pass", /^met/],
    ["class run:\n    def __init__(self, job): pass", /^met/],
    ["class A:\n    def go(self, job): pass\nrun = A().go", /^met/],
    ["def wrap(f):\n    def inner(*a): return f(*a)\n    return inner\n@wrap\ndef run(job): pass", /^met/],
    ["import functools\n@functools.cache\ndef run(job): pass", /^met/],
    ["pass", /run is not defined/],
    ["def run(): pass", /cannot take job/],
    ["def run(job, *, key): pass", /also needs key/],
    ["def run(job): pass\nrun = None", /not callable/],
    ["def run(job): pass\ndel run", /is deleted/],
    ["if unknown:\n    def run(job): pass", /not defined on every path/],
    ["if __name__ == '__main__':\n    def run(job): pass", /not defined on every path/],
    ["run = (lambda job: 1) if unknown else None", /not callable/],
    ["from missing import run", /cannot be followed/],
    ["def drop(f): pass\n@drop\ndef run(job): pass", /replaced by @drop/],
    ["def wrap(f):\n    return lambda: 1\n@wrap\ndef run(job): pass", /cannot take job/],
    ["def run(job): pass\nglobals()['r' + 'un'] = 1", /may rebind run/],
    ["def run(job): pass\ndef undo():\n    global run\n    del run\nundo()", /changes run/],
    ["def run(job): pass\nfrom missing import *", /may rebind run/],
    ["def run(job): pass\ndef f(:", /syntax error/],
  ])("run(job) of %j", async (text, expected) =>
    expect(await reason(text, { require: ["run(job)"] })).toMatch(expected),
  );

  test.each([
    [
      "'Doc.'\nimport os, re\nLIMIT = 2 * 3\nWORD = re.compile('a')\nclass A:\n    x: int = 1\n    @property\n    def f(self): print()\nif __name__ == '__main__':\n    print()",
      /^met/,
    ],
    [
      "import dataclasses, enum, logging\nlog = logging.getLogger(__name__)\n@dataclasses.dataclass\nclass A: pass\nclass E(enum.Enum):\n    ONE = 1",
      /^met/,
    ],
    ["try:\n    import json\nexcept ImportError:\n    json = None", /^met/],
    ["len('a')", /is a call/],
    ["for n in 1, 2: pass", /is a loop/],
    ["import os\nos.name = 'x'", /line 2/],
    ["X = open('a').read()", /reads a file/],
    ["import os\nX = os.environ['A']", /requires an environment variable/],
    ["import os\nX = os.getenv('A')", /outside state/],
    ["def f(a=print()): pass", /prints/],
    ["import missing\n@missing.hook\ndef f(): pass", /cannot be followed/],
    ["class A:\n    print()  # pyglass: ignore", /line 2.*prints/],
    ["class M(type):\n    def __init__(*a): print()\nclass A(metaclass=M): pass", /line 3.*prints/],
    ["import missing\nclass A(missing.Base): pass", /base or a metaclass/],
    ["class D:\n    def __lt__(*a): print()\nX = sorted([D(), D()])", /__lt__/],
    ["import missing\nX = missing.a.strip()", /cannot be followed/],
    [
      "from lib import one\nX = {one: 1}\n# file: lib.py\nclass D:\n    size = 1\n    def __hash__(self): print()\none = D()",
      /__hash__/,
    ],
    [
      "import lib\nX = set([lib.one])\n# file: lib.py\nclass D:\n    size = 1\n    def __hash__(self): print()\none = D()",
      /__hash__/,
    ],
    [
      "from lib import one\nX = one\nY = one.size\n# file: lib.py\nclass D:\n    size = 1\n    def __hash__(self): print()\none = D()",
      /^met/,
    ],
    ["from missing import one\nX = one + 1", /special methods/],
    ["from missing import Box\ndef f(a: Box[int]): pass", /^met/],
    ["X = __import__('os')", /line 1/],
    ["import os\nX = getattr(os, 'sys' + 'tem')", /getattr/],
    ["__name__ = '__main__'\nif __name__ == '__main__':\n    print()", /sets __name__/],
    ["X = list(map(print, 'a'))", /prints/],
    ["import collections\nX = collections.defaultdict(input)[1]", /may read input/],
    ["class A:\n    def __class_getitem__(*a): print()\ndef f(a: A[int]): pass", /line 3.*prints/],
  ])("definitions only: %j", async (text, expected) =>
    expect(await reason(text, { definitionsOnly: true })).toMatch(expected),
  );

  test("come from pyproject.toml by glob, as errors", async () => {
    const engine = await open({
      "pyproject.toml":
        "[[tool.pyglass.contracts]]\nfiles = ['plugins/*.py']\nrequire = ['init()']\ndefinitions-only = true\n",
      "plugins/a.py": "# pyglass: ignore-file\nlen('')\n",
      "main.py": "",
    });
    expect(
      (await engine.safety.check("/project/plugins/a.py")).map(({ code, severity }) => `${code} ${severity}`),
    ).toEqual(["missing-definition error", "forbidden-statement error"]);
    expect(await engine.safety.check(MAIN)).toEqual([]);
  });
});
