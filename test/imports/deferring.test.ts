import { describe, expect, test } from "vitest";
import type { SafetySettings } from "../../src/base/effects";
import { applyEdits } from "../../src/base/positions";
import { project } from "../support/command";
import { MAIN, open } from "../support/safety";
import { dedent, ROOT } from "../support/workspace";

const LIBRARY = {
  "heavy.py": "import parts\nclass Big: pass\ndef work(): pass\n",
  "parts.py": "A = 1\nB = 2\n",
  "loud.py": "print()\nX = 1\n",
  "odd.py": "X = mystery()\n",
  "table.py": "ALL = []\ndef add(f): ALL.append(f)\n",
  "plugin.py": "import table\n@table.add\ndef run(): pass\n",
  "p/__init__.py": "",
  "p/a.py": "X = 1\n",
  "p/b.py": "X = 1\n",
};

async function deferred(main: string, settings?: SafetySettings) {
  const plan = await (await open({ ...LIBRARY, "main.py": main }, settings)).safety.defer(MAIN);
  return plan?.kind === "safe" ? applyEdits(main, plan.edits) : undefined;
}

test("an import costs what only it loads", async () => {
  const { safety } = await open({ ...LIBRARY, "main.py": "import heavy, os\nfrom p import a, b\n" });
  expect((await safety.importCosts(MAIN))!.map(({ module, loads, lines }) => [module, loads, lines])).toEqual([
    ["heavy", ["heavy", "parts"], 5],
    ["os", [], 0],
    ["p.a", ["p.a"], 1],
    ["p.b", ["p.b"], 1],
  ]);
});

test.each<[string, string, Record<string, string>?]>([
  ["deferrable", "import heavy\ndef f(): heavy.work()"],
  ["deferrable", "import heavy\nif __name__ == '__main__': heavy.work()"],
  ["needed", "import heavy\nclass A(heavy.Big): pass"],
  ["needed", "import heavy\ndef f(): heavy.work()\nf()"],
  ["needed", "import heavy\nf = lambda: heavy.work()"],
  ["needed", "from heavy import *\ndef f(): work()"],
  ["needed", "try: import heavy\nexcept ImportError: pass\ndef f(): heavy.work()"],
  ["needed", "import heavy\ndef f():\n    global heavy\n    heavy = None"],
  ["needed", "from heavy import work\n__all__ = ['work']\ndef f(): work()"],
  ["needed", "from heavy import work\ndef f(): work()", { "user.py": "from main import work" }],
  ["needed", "import heavy\ndef f(): heavy.work()", { "test_it.py": "patch('main.heavy.work')" }],
  ["acts", "import loud\ndef f(): loud.X"],
  ["acts", "import plugin\ndef f(): plugin.run()"],
  ["acts", "import plugin"],
  ["acts", "import r\ndef f(): r.A", { "r.py": "import collections.abc as c\nclass A: pass\nc.Sequence.register(A)" }],
  ["unknown", "import heavy"],
  ["unknown", "import odd\ndef f(): odd.X"],
  ["unknown", "import not_installed\ndef f(): not_installed.X"],
  ["unknown", "from heavy import Big\n@route\ndef f(x: Big): pass"],
  ["unknown", "import heavy\ndef f(): heavy.work(eval('1'))"],
  ["unknown", "import p.a\ndef f(): p.a.X", { "user.py": "import p\ndef g(): p.a.X" }],
  ["needed", "import heavy\ndef f():\n    class A: heavy = heavy"],
  ["needed", "from heavy import __x as x\nclass A:\n    def f(self): x", { "heavy.py": "__x = 1" }],
  ["needed", "from heavy import work\ndef f(): work()", { "pyproject.toml": "[project.scripts]\nx = 'main:work'" }],
  ["needed", "import heavy\ndef f(): \\\n    heavy.work()"],
  ["needed", "x = 1; \\\nimport heavy\ndef f(): heavy.work()"],
  ["needed", "import heavy\n'No docstring.'\ndef f(): heavy.work()"],
  ["needed", "import heavy\n\n# coding: latin-1\ndef f(): heavy.work()"],
  // The name is looked up without being spelled.
  ["unknown", "import heavy\ndef f(a): heavy.work(**locals())"],
  ["unknown", "import heavy\nALL = dir()\ndef f(): heavy.work()"],
  ["unknown", "import heavy, sys\ndef f(a): heavy.work(getattr(sys.modules[__name__], a))"],
  ["unknown", "import heavy, cProfile\ndef f(): heavy.work(cProfile.run('heavy.work()'))"],
  ["unknown", "import heavy\n@njit\ndef f(): heavy.work()"],
  ["unknown", "import heavy\ndef f(): heavy.work()", { "test_it.py": "patch(f'{MAIN}.heavy.work')" }],
  ["unknown", "import heavy\ndef f(): heavy.work()", { "user.py": "import main\ndef g(a): getattr(main, a)" }],
  ["unknown", "from heavy import work as app\nif __name__ == '__main__': app()"],
  ["unknown", "from heavy import work\nfrom other import *\ndef f(): work()", { "other.py": "work = 1" }],
  // An annotation is evaluated later.
  ["unknown", "from heavy import Big\n@dataclass\nclass A:\n    x: Big"],
  ["unknown", "from heavy import Big\n@inject\nclass A:\n    def __init__(self, x: Big): pass"],
  ["unknown", "from heavy import Big\ndef f(x: Big): pass", { "user.py": "import main\ndef g(): run(main.f)" }],
  ["unknown", "from __future__ import annotations\nimport heavy\ndef f():\n    @route\n    def g(x: heavy.Big): ..."],
  ["deferrable", "from heavy import Big\nclass A:\n    def __init__(self, x: Big): isinstance(x, (A, int))"],
  // It matters when the module is loaded.
  ["unknown", "from heavy import work\ndef f(): work()", { "user.py": "import heavy\ndef g(): heavy.work = g" }],
  ["unknown", "from n import N\ndef f(): N", { "n.py": "N = 0\ndef bump():\n    global N\n    N += 1" }],
  ["unknown", "from p.a import X\nimport p\np.a.X\ndef f(): X"],
  ["unknown", "import p.a\ndef f(): p.a.X\ndef g():\n    import p.b\n    p.a.X"],
  ["unknown", "import p.a\ndef f(): p.a.X", { "user.py": "import p\ndef g(): p.a.X\ndef h(): import p.a" }],
  ["deferrable", "import p.b\ndef f(): p.b.X", { "p/b.py": "from . import a\nX = 1", "user.py": "import p.b\np.a.X" }],
  ["unknown", "from p.a import X\nimport p\np.a()\ndef f(): X", { "p/__init__.py": "def a(): pass" }],
  [
    "unknown",
    "import sub\ndef f(): sub.A",
    { "sub.py": "import heavy\nclass A(heavy.Big): pass", "user.py": "import heavy\nheavy.Big.__subclasses__()" },
  ],
  [
    "unknown",
    "import fast\ndef f(): fast.X",
    { "fast.py": "from os import fork as X", "user.py": "try: import main\nexcept ImportError: pass" },
  ],
  [
    "unknown",
    "import x\nimport y\ny.Y\ndef f(): x.X",
    { "x.py": "X = 1\nfrom y import Y\n", "y.py": "from x import X\nY = 1\n" },
  ],
])("%s: %j", async (verdict, main, more) => {
  const { safety } = await open({ ...LIBRARY, ...more, "main.py": `${main}\n` });
  const [cost] = (await safety.importCosts(MAIN))!;
  expect(cost.verdict, cost.reason.text).toBe(verdict);
  expect((await safety.defer(MAIN))?.kind).toBe(verdict === "deferrable" ? "safe" : undefined);
});

describe("the fix", () => {
  test("moves imports into their functions, and keeps annotations for type checkers", async () => {
    const before = dedent(`
      """Doc."""
      import json, p.a
      from heavy import Big, work  # noqa: I001

      def f(big: Big, *rest: "list[Big]") -> None:
          """Doc."""
          def inner(): return work()

      class K:
          def g(self):
              # Why.
              return p.a.X, json, Big()

          def h(self): return work()
    `);
    expect(await deferred(before)).toBe(
      dedent(`
        """Doc."""
        from typing import TYPE_CHECKING
        import json

        if TYPE_CHECKING:
            from heavy import Big  # noqa: I001

        def f(big: "Big", *rest: "list[Big]") -> None:
            """Doc."""
            from heavy import work  # noqa: I001

            def inner(): return work()

        class K:
            def g(self):
                import p.a
                from heavy import Big  # noqa: I001

                # Why.
                return p.a.X, json, Big()

            def h(self):
                from heavy import work  # noqa: I001

                return work()
      `),
    );
  });

  test("gives each function the submodule that it uses, and keeps line ends and tabs", async () => {
    expect(await deferred("import p.a\r\nimport p.b\r\n\r\ndef f():\r\n\tp.a.X\r\ndef g():\r\n\tp.b.X")).toBe(
      "def f():\r\n\timport p.a\r\n\r\n\tp.a.X\r\ndef g():\r\n\timport p.b\r\n\r\n\tp.b.X",
    );
  });

  test("keeps every comment of a statement", async () => {
    expect(await deferred("from heavy import (  # a\n    # b\n    work,  # c\n)\ndef f():\n\f    work()\n")).toBe(
      "def f():\n    from heavy import work  # a  # b  # c\n\n\f    work()\n",
    );
  });

  test("leaves an import eager if globals() would give its stand-in", async () => {
    const before = "from heavy import work\ndef f(name): work(globals()[name])\n";
    expect(await deferred(before, { python: "3.15" })).toBeUndefined();
  });

  test("writes lazy where the project's Python allows", async () => {
    const before = "import heavy\nfrom p import a, b\nb.X\nf = lambda x: (heavy.work(), a.X)\n";
    expect(await deferred(before, { python: "3.15" })).toBe(
      "lazy import heavy\nfrom p import b\nlazy from p import a\nb.X\nf = lambda x: (heavy.work(), a.X)\n",
    );
  });

  test("mends a cycle, in the file where that can be done", async () => {
    const a = "from b import B\nclass A:\n    def make(self): return B()\n";
    const engine = await open({ "a.py": a, "b.py": "from a import A\nclass B(A): pass\n" });
    const [error] = await engine.safety.check(`${ROOT}/b.py`);
    const { path, plan } = (await engine.safety.mend(error))!;
    expect([path, plan.kind]).toEqual([`${ROOT}/a.py`, "safe"]);
    engine.setOverlay(path, applyEdits(a, plan.kind === "safe" ? plan.edits : []));
    expect([...(await engine.safety.check(path)), ...(await engine.safety.check(`${ROOT}/b.py`))]).toEqual([]);
  });
});

test("the command lists, prints and rewrites, and CPython then loads less", () => {
  const main = "import heavy, odd\n\ndef f():\n    return heavy.Big.__name__, odd\n";
  const { json, run, read, shell } = project({
    ...LIBRARY,
    "odd.py": "X = [].copy().copy\nY = X()\n",
    "main.py": main,
  });
  expect(json("imports main").imports[0]).toMatchObject({
    module: "heavy",
    file: "main.py",
    line: 1,
    modules: 2,
    lines: 5,
    verdict: "deferrable",
  });
  expect(run("imports main --diff").stdout).toContain("+    import heavy");
  expect(read("main.py")).toBe(main);
  expect(run("imports main --defer").stdout).toMatch(/^Deferred heavy/);
  const script = `python3 -B -c "import main, sys; print('heavy' in sys.modules, main.f()[0])"`;
  expect(shell(script).stdout).toBe("False Big\n");
});
