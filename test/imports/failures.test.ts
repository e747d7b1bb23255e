import { describe, expect, test } from "vitest";
import type { SafetySettings } from "../../src/base/effects";
import { open as openEngine, shortPlace } from "../support/engine";
import { MAIN, open } from "../support/safety";
import { filesOf, type Fixture, ROOT } from "../support/workspace";

async function errors(fixture: Fixture, settings?: SafetySettings) {
  const engine = await open(fixture, settings);
  const found = await Promise.all(engine.paths().map((path) => engine.safety.check(path)));
  return found.flat().filter(({ code }) => code === "import-fails");
}

/** The lines that end in `# fails` are those with the error. */
async function expectMarks(fixture: string, settings?: SafetySettings) {
  const marked = Object.entries(filesOf(fixture)).flatMap(([name, text]) =>
    String(text)
      .split("\n")
      .flatMap((line, at) => (line.endsWith("# fails") ? [`${name}:${at + 1}`] : [])),
  );
  expect((await errors(fixture, settings)).map(shortPlace).sort()).toEqual(marked.sort());
}

const half = (b: string) => `# file: a.py\nimport b\nclass A: pass\ndef mark(f): return f\n# file: b.py\n${b}\n`;

describe("a half-run module", () => {
  test.each([
    "from a import A  # fails",
    "import a\nclass B(a.A):  # fails\n    pass",
    "import a\n@a.mark  # fails\ndef f(): pass",
    "import a\ndef f(x=a.A): pass  # fails",
    "import a\ndef f(x: a.A): pass  # fails",
    "import a\ndef f():\n    return a.A  # fails\nX = f()",
    "class K:\n    def __init__(self): self.load()\n    def load(self):\n        from a import A  # fails\nk = K()",
    "from a import *\nX = A()  # fails",
    "lazy from a import A\nX = A()  # fails",
    "try:\n    from a import A  # fails\nexcept KeyError: pass",
    "try:\n    from a import A  # fails\nexcept ModuleNotFoundError: pass",
    "try:\n    from a import A\nexcept ImportError:\n    raise RuntimeError  # fails",
  ])("raises in %j", (b) => expectMarks(half(b)));

  test.each([
    "import a",
    "import a\ndef f(): return a.A",
    "import a\nf = lambda: a.A\ng = (a.A for _ in 'x')",
    "from a import *",
    "from __future__ import annotations\nimport a\ndef f(x: a.A): pass",
    "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    from a import A",
    "if __name__ == '__main__':\n    from a import A",
    "try:\n    from a import A\nexcept ImportError: A = None",
    "import contextlib\nwith contextlib.suppress(ImportError):\n    from a import A",
    "import pytest\nwith pytest.raises(ImportError):\n    from a import A",
    "import os\nif os.environ.get('X'):\n    from a import A",
    "import a, os\nX = os.name == 'nt' and a.A",
    "def f(x):\n    if x: return\n    from a import A\nf(input)",
    "from a import A  # pyglass: ignore[import-fails]",
    "lazy from a import A",
  ])("is harmless, or in doubt, in %j", (b) => expectMarks(half(b)));

  test("a version or a platform decides", async () => {
    await expectMarks(half("import a\ndef f(x: a.A): pass"), { python: "3.14" });
    await expectMarks(half("import sys\nif sys.platform == 'win32':\n    from a import A  # fails"), {
      platform: "win32",
    });
  });

  test("a submodule is found by `from` while it runs, but is no attribute yet", () =>
    expectMarks(`
      # file: p/__init__.py
      # file: p/a.py
      from p import b
      # file: p/b.py
      from p import a
      import p.a as same
      import p.a
      p.a  # fails
    `));

  test("a package that always enters its cycle by the right way is harmless", () =>
    expectMarks(`
      # file: p/__init__.py
      from . import a
      # file: p/a.py
      class A: pass
      from .b import B
      # file: p/b.py
      from .a import A
      class B(A): pass
    `));

  test("a submodule outlives its package's failure, and a lazy import finds one that runs", async () => {
    await expectMarks(`
      # file: top.py
      import p
      X = 1
      # file: p/__init__.py
      try: from . import sub
      except ImportError: from .sub.c import C
      # file: p/sub/__init__.py
      from . import c
      from top import X
      # file: p/sub/c.py
      C = 1
    `);
    await expectMarks("# file: a.py\nlazy import p.c\n# file: p/__init__.py\n# file: p/c.py\nimport a, p.c\np.c");
  });

  test("a star that may run early may as well run late", async () => {
    const a = "import os\nif os.environ: import b\nX = 1\nfrom b import X\n";
    const engine = await open({ "a.py": a, "b.py": "from a import *\n" });
    expect((await engine.safety.trace(`${ROOT}/a.py`))!.failure).toBeNull();
  });

  test("a neighbour is not taken for a library of its name", () =>
    expectMarks(`
      # file: p/__init__.py
      # file: p/log.py
      import yaml
      def get(): pass
      # file: p/yaml.py
      import yaml
      from p import log
      log.get(), yaml.load
    `));

  test("a function that runs before its module has bound a global", () =>
    expectMarks(`
      # file: a.py
      def get():
          return TABLE  # fails
      import b
      TABLE = {}
      # file: b.py
      from a import get
      get()
    `));

  test("the error names the first import, the chain and the mend", async () => {
    const [error] = await errors(half("from a import A\ndef make(): return A()"));
    expect(error.message).toBe(
      "raises ImportError if a is imported first: a has not bound A yet (a → b → a). " +
        "To mend it, move the import of a in b (line 1) into the functions that use it",
    );
    expect(error.chain.map((step) => `${shortPlace(step)} ${step.text}`)).toEqual([
      "a.py:1 a imports b",
      "b.py:1 a has not bound A yet",
    ]);
    expect(error.severity).toBe("error");
  });

  test("it comes and goes with an edit of the other file", async () => {
    const engine = await open(half("from a import A"));
    const codes = async () => (await engine.safety.check(`${ROOT}/b.py`)).map(({ code }) => code);
    expect(await codes()).toEqual(["import-fails"]);
    engine.setOverlay(`${ROOT}/a.py`, "class A: pass\nimport b\n");
    expect(await codes()).toEqual([]);
  });
});

describe("a name that a module does not have", () => {
  const using = (shelf: string, main = "from shelf import name") => `${main}\n# file: shelf.py\n${shelf}\n`;

  test.each([
    "other = 1",
    "name = 1\ndel name",
    "if __name__ == '__main__':\n    name = 1",
    "import typing\nif typing.TYPE_CHECKING:\n    name = 1",
    "from more import *\n# file: more.py\n__all__ = ['other']\nname = other = 1",
    "def __getattr__(key):\n    if key == 'other': return 1\n    raise AttributeError(key)",
  ])("is missing from %j", async (shelf) => {
    await expectMarks(using(shelf, "from shelf import name  # fails\nimport shelf\nshelf.name  # fails"));
  });

  test.each([
    "import os\nif os.name == 'nt':\n    name = 1",
    "def __getattr__(key): return 1",
    "def __getattr__(key):\n    if key == 'name': return 1\n    raise AttributeError(key)",
    "def setup():\n    global name\n    name = 1",
    "for key in 'ab': globals()[key] = 1",
    "import sys\nsys.modules[__name__] = object()",
    "import sys\ndel sys.modules['shelf']",
    "from math import *",
    "from not_installed import *",
    "from more import *\n# file: more.py\nname = 1",
    "def f(:",
    "name: int",
    "x = 1\n# file: patch.py\nimport shelf\nshelf.name = 1",
    "x = 1\n# file: shelf.cpython-312-x86_64-linux-gnu.so",
  ])("may be in %j", (shelf) => expectMarks(using(shelf)));

  test.each<[string, Record<string, string>]>([
    ["from p import X", { "p.py": "from sys import modules\nmodules['p'] = object()" }],
    ["from p import X", { "p.py": "import sys as _sys\n_sys.modules['p'] = object()" }],
    ["from p import X", { "p.py": "", "q.py": "import p as r\nr.__dict__.update(X=1)" }],
    ["from p import X", { "p.py": "", "q.py": "import p\ndef fill(m): m.X = 1\nfill(p)" }],
    ["from p import X", { "p.py": "", "q.py": "import sys\nsys.modules['p'].X = 1" }],
    ["from p import X", { "p.py": "from q import d\n@d\ndef f(): pass", "q.py": "def d(f): f.__globals__['X'] = f" }],
    [
      "from p import X",
      {
        "p.py": "import q\nclass A(q.B): pass",
        "q.py": "import sys\nclass B:\n    def __init_subclass__(c): setattr(sys.modules[c.__module__], 'X', c)",
      },
    ],
    ["from p import X", { "p.py": "", "lib/p.py": "X = 1" }],
    ["from p import X", { "p.py": "def f(n): globals()[n] = 1\nf('X')\nimport main\nX = 2" }],
    ["from p import X", { "p.py": "import q, main\nX = 2", "q.py": "import p\np.X = 1" }],
    ["import p.old", { "p/__init__.py": "from . import q", "p/q.py": "import sys\nsys.meta_path.append(Finder())" }],
    ["import p.old", { "p/__init__.py": "", "q.py": "import p\np.__path__.append('more')" }],
    ["import p.f as g\ng.X", { "p/__init__.py": "from .f import f", "p/f.py": "class f: X = 1" }],
    ["import p\nclass A: y = p.__x", { "p.py": "_A__x = 1" }],
    ["import p\np.__sizeof__, 1 > 2 > p.X", { "p.py": "" }],
  ])("%j may work, with %j", async (main, more) => {
    expect(await errors({ ...more, "main.py": `${main}\n` })).toEqual([]);
  });

  test("a library that is not installed, or not built, is no failure; a module that is gone is one", () =>
    expectMarks(`
      import not_installed.sub
      from not_installed import name
      from p import _speedups, fast
      from p.version import VERSION
      import p.gone  # fails
      from p import gone  # fails
      # file: p/__init__.py
      # file: p/fast.pyx
    `));

  test("an installed library is read for it, and a near name is offered", async () => {
    const files = { "main.py": "from lib import qoute\nfrom lib import zzz\n", "/site/lib.py": "def quote(): pass\n" };
    const { engine } = openEngine(files, { searchPaths: ["/site"] });
    expect((await engine.safety.check(MAIN)).map(({ message }) => message)).toEqual([
      "raises ImportError when main is imported: lib has no qoute. Did you mean quote?",
      "raises ImportError when main is imported: lib has no zzz. To mend it, correct the name, or install a version of lib that has it",
    ]);
  });
});
