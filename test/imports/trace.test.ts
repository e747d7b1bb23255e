import { describe, expect, test } from "vitest";
import type { SafetySettings } from "../../src/base/effects";
import { byPackage } from "../../src/base/words";
import { buildImportGraph } from "../../src/engine/graph";
import { open as openEngine, shortPlace } from "../support/engine";
import { MAIN, open } from "../support/safety";
import { type Fixture, ROOT } from "../support/workspace";

async function traceOf(fixture: Fixture, settings: SafetySettings = {}, searchPaths: string[] = [], path = MAIN) {
  const { engine } = openEngine(fixture, { searchPaths });
  engine.safety.configure(settings);
  return (await engine.safety.trace(path, { complete: true }))!;
}

async function loaded(...given: Parameters<typeof traceOf>) {
  return (await traceOf(...given)).modules.map(({ name, when }) => (when ? `${name} if ${when}` : name));
}

const OTHERS = "\n# file: a.py\nX = 1\n# file: b.py\nimport c\n# file: c.py\n";

describe("conditions", () => {
  test.each<[string, string[], SafetySettings?]>([
    ["import os\nif os.name == 'nt': import b", ["b if os.name == 'nt'", "c if os.name == 'nt'"]],
    ["import os\nif os.name == 'nt': import a\nelse: import c", ["c"], { platform: "linux" }],
    ["import sys\nif sys.platform[:3] == 'win': import a", ["a"], { platform: "win32" }],
    ["import platform\nif platform.system() == 'Darwin': import a", ["a"], { platform: "darwin" }],
    ["import sys\nif sys.version_info >= (3, 12): import a\nelse: import c", ["c"], { python: "3.11" }],
    [
      "import sys\nif sys.version_info >= (3, 11, 4): import a",
      ["a if sys.version_info >= (3, 11, 4)"],
      { python: "3.11" },
    ],
    ["if x: import b\nimport b", ["b", "c"]],
    ["if x: import c\nelse: import b", ["c", "b if not x"]],
    ["def f():\n    if x: return\n    import a\nf()", ["a if not x"]],
    ["def f():\n    if x: raise ValueError\n    import a\nf()", ["a"]],
    ["def f():\n    return\n    import a\nf()", []],
    ["for each in items: import a", ["a if items is not empty"]],
    ["try: import a\nexcept ImportError: import c", ["a"]],
    ["try: from a import Y\nexcept ImportError: import c", ["a", "c"]],
    ["try:\n    import numpy, a\nexcept ImportError: import c", ["a", "c if not (numpy is installed)"]],
    ["try: import numpy\nexcept ImportError: pass\nelse: import a", ["a if numpy is installed"]],
    ["try: import tomllib\nexcept ImportError: import a", ["a"], { python: "3.10" }],
    ["try: import tomllib\nexcept ImportError: import a", [], { python: "3.11" }],
    ["try: import fcntl\nexcept ImportError: import a", ["a"], { platform: "win32" }],
  ])("%j loads %j with %j", async (main, expected, settings) => {
    expect((await loaded(main + OTHERS, settings)).slice(1)).toEqual(expected);
  });

  test.each([
    ["pyproject.toml", '[project]\nrequires-python = ">=3.9"', ["a"]],
    ["pyproject.toml", '[project]\nrequires-python = ">=3.7"', ["a if sys.version_info >= (3, 8)"]],
    ["pyproject.toml", '[tool.poetry.dependencies]\npython = "^3.9"', ["a"]],
    ["pyproject.toml", '[project]\nrequires-python = ">=3.9"\n[tool.pyglass]\npython = "3.7"', []],
    ["setup.cfg", "[options]\npython_requires = >=3.6, <3.8", []],
    ["setup.py", 'setup(name="x", python_requires=">=3.8")', ["a"]],
    [".python-version", "3.12.1", ["a"]],
  ])("%s declares %j", async (name, text, expected) => {
    const files = { "main.py": "import sys\nif sys.version_info >= (3, 8): import a\n", "a.py": "", [name]: text };
    expect((await loaded(files)).slice(1)).toEqual(expected);
    expect((await loaded(files, { isolated: true })).slice(1)).toEqual(["a if sys.version_info >= (3, 8)"]);
  });

  test("an effect has the conditions of its module and its own, and the summary says may", async () => {
    const { effects, summary } = await traceOf("if x: import a\n# file: a.py\nif y or z: print()\n");
    expect(effects.map(({ when }) => when)).toEqual(["x and (y or z)"]);
    expect(summary).toBe("Importing main may print.");
  });

  test("a failure under a condition is a doubt", async () => {
    const { failure, verdict, unfollowed } = await traceOf("if x: from a import Y" + OTHERS);
    expect([failure, verdict, unfollowed[0].reason]).toEqual([null, "unknown", "it may raise ImportError: a has no Y"]);
  });
});

describe("order", () => {
  test("each effect of a call comes in its turn, with the imports between", async () => {
    const { effects } = await traceOf(`
      import os
      def say(): print()
      def boot():
          say()
          import a
          os.remove("x")
          say()
      boot()
      # file: a.py
      input()
    `);
    expect(effects.map(({ chain, category }) => `${shortPlace(chain.at(-2) ?? chain[0])} ${category}`)).toEqual([
      "main.py:4 output",
      "a.py:1 input",
      "main.py:8 file-write",
      "main.py:7 output",
    ]);
  });

  test("a decorator and a default are rows of their own", async () => {
    const { effects } = await traceOf("def loud(f=0): print()\n@loud\ndef f(\n    x=loud(),\n): pass\n");
    expect(effects.map(shortPlace)).toEqual(["main.py:4", "main.py:2"]);
  });

  test("the trace ends at a failure, which acts", async () => {
    const trace = await traceOf("print()\nfrom a import (\n    Y,\n)\ninput()" + OTHERS);
    expect(trace.failure).toMatchObject({ exception: "ImportError", range: { start: { line: 1 }, end: { line: 3 } } });
    expect([trace.verdict, ...trace.effects.map(({ category }) => category)]).toEqual(["acts", "output", "exit"]);
  });

  test("filling another module's registry is told, but filling a cache or one's own is not", async () => {
    const { effects } = await traceOf(`
      import formats
      OWN = {}
      OWN["x"] = formats.cached(1)
      @formats.reader
      def read(): pass
      class Csv(formats.Format): pass
      formats.plugins.add(read)
      formats.DEFAULT = read
      # file: formats.py
      READERS, CACHE = {}, {}
      def cached(key): return CACHE.setdefault(key, key)
      def reader(f): READERS[f.__name__] = f
      class Format:
          known = []
          def __init_subclass__(cls): Format.known.append(cls)
      class Plugins:
          def __init__(self): self.all = []
          def add(self, each): self.all.append(each)
      plugins = Plugins()
    `);
    expect(effects.map((each) => `${shortPlace(each)} ${each.category} ${each.message.split(": ")[1]}`)).toEqual([
      "main.py:4 registration reader → formats.READERS",
      "main.py:6 registration Format.__init_subclass__ → formats.Format",
      "main.py:7 registration Plugins.add → formats.plugins",
      "main.py:8 registration formats.DEFAULT",
    ]);
  });

  test("what was not followed folds by package", async () => {
    const { unfollowed } = await traceOf("import web.a, web.b, other\n");
    expect(byPackage(unfollowed).map(({ name }) => name)).toEqual(["web (2 imports)", "other"]);
  });
});

describe("finding modules", () => {
  test("pkgutil.extend_path joins the portions, and one __init__ runs", async () => {
    const init = "from pkgutil import extend_path\n__path__ = extend_path(__path__, __name__)\n";
    const files = {
      "main.py": "import corp.two\n",
      "/a/corp/__init__.py": init,
      "/a/corp/one.py": "",
      "/b/corp/__init__.py": init,
      "/b/corp/two.py": "from . import one\n",
    };
    const { modules } = await traceOf(files, {}, ["/a", "/b"]);
    expect(modules.slice(1).map(({ path }) => path)).toEqual([
      "/a/corp/__init__.py",
      "/b/corp/two.py",
      "/a/corp/one.py",
    ]);
  });

  test.each([
    ["pyproject.toml", '[tool.setuptools.package-dir]\norchard = "code"\n'],
    ["pyproject.toml", '[tool.setuptools]\npackage-dir = { "orchard" = "code" }\n'],
    ["setup.cfg", "[options]\npackage_dir =\n    orchard = code\n"],
    ["setup.py", 'setup(package_dir={"orchard": "code"})\n'],
  ])("package-dir in %s: %j", async (name, text) => {
    const files = { "main.py": "import orchard.trees\n", "code/__init__.py": "", "code/trees.py": "", [name]: text };
    expect(await loaded(files)).toEqual(["main", "orchard", "orchard.trees"]);
  });

  test("walk_packages imports the subpackages", async () => {
    const init = "import pkgutil\nlist(pkgutil.walk_packages(__path__, 'p.'))\n";
    const files = {
      "main.py": "import p",
      "p/__init__.py": init,
      "p/m.py": "",
      "p/b/__init__.py": "",
      "p/b/c/__init__.py": "",
    };
    expect(await loaded(files)).toEqual(["main", "p", "p.b", "p.b.c"]);
  });

  test("inside a package a neighbour hides no standard module, but is found otherwise", async () => {
    const files = {
      "p/__init__.py": "",
      "p/u/logging.py": "",
      "p/u/near.py": "",
      "p/u/run.py": "import logging, near\n",
    };
    expect(await loaded(files, {}, [], `${ROOT}/p/u/run.py`)).toEqual(["p", "p.u.run", "p.u.near"]);
  });

  test("a stand-in for a standard module counts once Python has dropped its own", async () => {
    const files = { "main.py": "import cgi\n", "chunk.py": "", "/site/cgi.py": "" };
    expect(await loaded(files, { python: "3.13" }, ["/site"])).toEqual(["main", "cgi"]);
    expect(await loaded(files, { python: "3.12" }, ["/site"])).toEqual(["main"]);
    const codes = async (python: string) =>
      (await (await open(files, { python })).safety.check(`${ROOT}/chunk.py`)).length;
    expect([await codes("3.12"), await codes("3.13")]).toEqual([1, 0]);
  });
});

/** Each was run with CPython 3.15. */
describe("Python 3.14 and 3.15", () => {
  const P = "\n# file: p/__init__.py\n# file: p/m.py\n# file: p/n.py\n# file: idle.py\nlazy from a import X\n";
  test.each<[string, string[], string?]>([
    ["lazy import a\ndef f(): return a.X", []],
    ["import os; lazy import a\nimport c\na.X", ["c", "a"]],
    ["lazy from a import X\ndef f(): return X\nimport c\nf()", ["c", "a"]],
    ["lazy import p.m\nlazy import p.n\np.n", ["p", "p.n"]],
    ["import idle", ["idle"]],
    ["from idle import X", ["idle", "a"]],
    ["from idle import *", ["idle", "a"]],
    ["__lazy_modules__ = ['a']\nimport a, c", ["c"], "3.15"],
    ["__lazy_modules__ = ['a']\ntry: import a\nexcept ImportError: pass", ["a"], "3.15"],
    ["__lazy_modules__ = ['a']\nimport a", ["a"], "3.14"],
    ["__lazy_modules__ = ['a']\nimport a", ["a if sys.version_info < (3, 15)"]],
  ])("%j loads %j on %s", async (main, expected, python) => {
    expect((await loaded(main + OTHERS + P, { python })).slice(1)).toEqual(expected);
  });

  test("annotations do not run from 3.14 on", async () => {
    const warnings = async (python: string) =>
      (await (await open("def f(x: print()): pass\n", { python })).safety.check(MAIN)).length;
    expect([await warnings("3.13"), await warnings("3.14")]).toEqual([1, 0]);
  });

  test("unpacking in comprehensions parses", async () => {
    const text =
      "a = [*x for x in y]\nb = {*x for x in y}\nc = {**x for x in y}\nd = (*x for x in y)\ne = {**f(g, h) for x in y}, {**x, 1: 2}\n";
    expect((await (await open(text)).safety.check(MAIN)).filter(({ code }) => code === "syntax-error")).toEqual([]);
  });
});

test("the graph shows every module that acts, the cycle, and the module that fails", async () => {
  const loud = Array.from({ length: 15 }, (_, at) => `loud${at}`);
  const engine = await open({
    "main.py": "import hub, a\n",
    "hub.py": "import inner\n",
    "inner.py": `import ${loud.join(", ")}\n`,
    ...Object.fromEntries(loud.map((name) => [`${name}.py`, "print()\n"])),
    "a.py": "import b\nX = 1\n",
    "b.py": "from a import X\n",
  });
  const { nodes, edges } = await buildImportGraph(engine, MAIN, { depth: 1, tiers: ["resolved"] });
  expect(nodes.filter(({ acts }) => acts).map(({ label }) => label)).toEqual(loud);
  expect(nodes.filter(({ isInCycle }) => isInCycle).map(({ label, detail }) => `${label}: ${detail}`)).toEqual([
    "a: ↻ cycle",
    "b: ✖ raises ImportError ↻ cycle",
  ]);
  expect(edges.filter(({ isInCycle }) => isInCycle)).toHaveLength(2);
});
