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
  ["unknown", "import heavy"],
  ["unknown", "import odd\ndef f(): odd.X"],
  ["unknown", "import not_installed\ndef f(): not_installed.X"],
  ["unknown", "from heavy import Big\n@route\ndef f(x: Big): pass"],
  ["unknown", "import heavy\ndef f(): heavy.work(eval('1'))"],
  ["unknown", "import p.a\ndef f(): p.a.X", { "user.py": "import p\ndef g(): p.a.X" }],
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
