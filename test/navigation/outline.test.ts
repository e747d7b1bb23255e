import { expect, test } from "vitest";
import type { Definition } from "../../src/base/answers";
import { COMPLETE, open, positionOf } from "../support/engine";
import { ROOT } from "../support/workspace";

const outlineOf = (fixture: string) => open(fixture).engine.outline(`${ROOT}/main.py`)!;
const rows = (definitions: readonly Definition[]): string[] =>
  definitions.flatMap((each) => [
    `${each.keywordLine + 1} ${each.kind} ${each.qualifiedName}${each.signature}${each.origin ? ` by ${each.origin}` : ""}`,
    ...rows(each.children),
  ]);

test("lists classes, functions and constants, at their keywords", () =>
  expect(
    rows(
      outlineOf(`
    LIMIT, OTHER = 1, 2
    LIMIT = 3
    @decorated
    class Cart(Base, metaclass=Meta):
        items: list
        async def add(self, a, /, b: int = 1, *, c=None,
                      **rest) -> "Cart":
            local = 1
            def inner(*args, d): ...
  `).definitions,
    ),
  ).toEqual([
    "1 variable main.LIMIT",
    "1 variable main.OTHER",
    "4 class main.Cart(Base, metaclass=Meta)",
    "5 variable main.Cart.items",
    '6 method main.Cart.add(self, a, /, b: int = 1, *, c=None, **rest) -> "Cart"',
    "9 function main.Cart.add.inner(*args, d)",
  ]));

test("marks how a definition arises", () =>
  expect(
    rows(
      outlineOf(`
    import sys
    double = lambda x: 2 * x
    exec("""
    def made(a):\\n\\tpass""")
    class Box: ...
    setattr(Box, "open", lambda self: 1)
    globals()["LEVEL"] = 3
    setattr(sys.modules[__name__], "DEPTH", 4)
  `).definitions,
    ),
  ).toEqual([
    "2 function main.double(x) by lambda",
    "4 function main.made(a) by exec",
    "5 class main.Box",
    "6 method main.Box.open(self) by setattr",
    "7 variable main.LEVEL by globals",
    "8 variable main.DEPTH by setattr",
  ]));

test("says when its names cannot all be known", () => {
  const { hiddenNames } = outlineOf(
    "from missing import *\nglobals()[name] = 1\nexec(code)\ndef __getattr__(name): ...\n",
  );
  expect(hiddenNames.map(({ range }) => range.start.line + 1).sort()).toEqual([1, 2, 3, 4]);
  expect(outlineOf("exec('x = 1')\ndef f(): exec(code)\n").hiddenNames).toEqual([]);
});

test("gives a docstring, however long, without its indentation", () => {
  const long = "word ".repeat(100).trim();
  const [f] = outlineOf(
    `def f():\n    """First.\n\n      Indented\\tline.\n    ${long}\n    """\n    yield\n`,
  ).definitions;
  expect([f.docstring, f.isGenerator]).toEqual([`First.\n\n  Indented\tline.\n${long}`, true]);
});

test("an id outlives edits around its definition", () => {
  const { engine } = open("class A:\n  def f(self): ...\n");
  const { id } = engine.enclosing(`${ROOT}/main.py`, positionOf(engine, "main.py", "|..."))!;
  engine.setOverlay(`${ROOT}/main.py`, "x = 1\nclass A:\n  def g(self): ...\n  def f(self, more): ...\n");
  expect(engine.definition(id)).toMatchObject({ qualifiedName: "main.A.f", keywordLine: 3 });
});

test("finds definitions by bare, dotted, exported and wildcard names", async () => {
  const { engine } = open(
    "# file: pkg/__init__.py\nfrom .a import setup_db\n# file: pkg/a.py\ndef setup_db(): ...\nclass K:\n  def setup_ui(self): ...\n",
  );
  const find = async (pattern: string) =>
    (await engine.find(pattern, COMPLETE)).value.map((each) => each.qualifiedName);
  expect(await find("setup_*")).toEqual(["pkg.a.setup_db", "pkg.a.K.setup_ui"]);
  expect(await find("K.setup_??")).toEqual(["pkg.a.K.setup_ui"]);
  expect(await find("pkg.setup_db")).toEqual(["pkg.a.setup_db"]);
  expect(await find("pkg.a")).toEqual(["pkg.a"]);
  expect(await find("*a*a*a*a*a*a*a*a*b")).toEqual([]);
  expect((await engine.search("sui", 5, COMPLETE)).value.map((each) => each.name)).toEqual(["setup_ui"]);
});
