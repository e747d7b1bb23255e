import { describe, expect, test } from "vitest";
import { MAX_FOLLOWED_OPERATORS } from "../../src/base/limits";
import { COMPLETE, idOf, open, positionOf, shortPlace } from "../support/engine";
import { ROOT } from "../support/workspace";

async function sendersOf(fixture: string, name: string) {
  const { engine } = open(fixture);
  const { value } = await engine.senders(await idOf(engine, name), COMPLETE);
  return value.map((each) => `${shortPlace(each)} ${each.tier} ${each.kind} in ${each.caller.name}`);
}

describe("senders", () => {
  test("come by tier, and by-name candidates are never hidden", async () =>
    expect(
      await sendersOf(
        `
      class Bag:
          def get(self): ...
      def known(): Bag().get()
      def flows(bag): bag.get()
      def unknown(thing): thing.get()
      def other(): {}.get()
      flows(Bag())
    `,
        "Bag.get",
      ),
    ).toEqual([
      "main.py:3 resolved call in known",
      "main.py:4 possible call in flows",
      "main.py:5 by-name call in unknown",
    ]));

  test("Python 2, with the call at top level", async () =>
    expect(await sendersOf("def test(var): print var\ntest(3)\n", "test")).toEqual([
      "main.py:2 resolved call in main",
    ]));

  test("a function that is stored is a reference; one given to a library is handed", async () =>
    expect(
      await sendersOf(
        `
      import threading, flask
      from unittest import mock
      app = flask.Flask("a")
      @app.route("/")
      def work(): ...
      kept = [work]
      threading.Thread(target=work)
      sorted([], key=work)
      mock.patch("main.work")
      # file: other.py
      from main import work as job
      job()
      # file: pyproject.toml
      [project.scripts]
      tool = "main:work"
    `,
        "work",
      ),
    ).toEqual([
      "main.py:4 resolved framework in main",
      "main.py:6 resolved reference in main",
      "main.py:7 resolved handed in main",
      "main.py:8 resolved handed in main",
      "main.py:9 resolved reference in main",
      "other.py:2 resolved call in other",
      "pyproject.toml:2 resolved handed in pyproject.toml",
    ]));

  const IMPLICIT = `
    class Bag:
        def __enter__(self): ...
        def __exit__(self, *error): ...
        def __iter__(self): ...
        def __add__(self, other): ...
        def __rmul__(self, other): ...
        def __getitem__(self, key): ...
        def __setitem__(self, key, value): ...
        def __contains__(self, key): ...
        def __len__(self): ...
        def __init__(self): ...
        @property
        def size(self): ...
        def mark(self, f): ...
    bag = Bag()
    with bag: pass
    for each in bag: pass
    bag + 1
    2 * bag
    bag[0]
    bag[0] = 1
    1 in bag
    len(bag)
    bag.size
    @bag.mark
    def marked(): ...
  `;

  test.each([
    ["__enter__", "16 resolved implicit"],
    ["__exit__", "16 resolved implicit"],
    ["__iter__", "17 resolved implicit"],
    ["__add__", "18 resolved implicit"],
    ["__rmul__", "19 possible implicit"],
    ["__getitem__", "20 resolved implicit"],
    ["__setitem__", "21 resolved implicit"],
    ["__contains__", "22 resolved implicit"],
    ["__len__", "23 resolved implicit"],
    ["size", "24 resolved implicit"],
    ["mark", "25 resolved implicit"],
    ["__init__", "15 resolved call"],
  ])("%s is sent at line %s", async (name, where) =>
    expect(await sendersOf(IMPLICIT, name)).toEqual([`main.py:${where} in main`]),
  );

  test("a property's getter and setter each have their own", async () => {
    const { engine } = open(
      "class A:\n  @property\n  def x(self): ...\n  @x.setter\n  def x(self, v): ...\nA().x\nA().x = 1\n",
    );
    const { value } = await engine.find("x", COMPLETE);
    const lines = await Promise.all(
      value.map(async ({ id }) => (await engine.senders(id, COMPLETE)).value.map(shortPlace)),
    );
    expect(lines).toEqual([["main.py:6"], ["main.py:7"]]);
  });

  test("of a pattern, and of a name that nothing defines", async () => {
    const { engine } = open("import os\ndef setup_a(): ...\ndef f(x):\n  setup_a()\n  x.setup_b()\n  os.getcwd()\n");
    const senders = async (name: string) =>
      (await engine.sendersOfName(name, COMPLETE)).value.map((each) => `${shortPlace(each)} ${each.tier}`);
    expect(await senders("setup_*")).toEqual(["main.py:4 resolved", "main.py:5 by-name"]);
    expect(await senders("os.getcwd")).toEqual(["main.py:6 resolved"]);
  });

  test("callees hold implicit calls and a lambda's, but not an inner function's", async () => {
    const { engine } = open(
      `${IMPLICIT}def outer():\n        def inner(): marked()\n        return bag.size, lambda: Bag()\n`,
    );
    const { value } = await engine.callees(await idOf(engine, "outer"), COMPLETE);
    expect(value.map(({ name, kind }) => `${name} ${kind}`)).toEqual(["size implicit", "Bag call"]);
  });
});

describe("references", () => {
  const FIXTURE = `
    from kit import Base, tool as renamed
    class Child(Base):
        def copy(self): self.count = 1
    def f(child: Child, anything):
        child.copy(); renamed(size=1)
        anything.copy()
        return child.count
    # file: kit.py
    __all__ = ["tool"]
    class Base:
        def copy(self): ...
    class Stranger:
        def copy(self): self.copy()
    def tool(size): return size
  `;
  const { engine } = open(FIXTURE);
  const at = async (file: string, needle: string, options = {}) =>
    (await engine.references(`${ROOT}/${file}`, positionOf(engine, file, needle), options)).map(shortPlace).sort();

  test("follow an alias and __all__", async () =>
    expect(await at("kit.py", "def |tool")).toEqual(["kit.py:1", "kit.py:6", "main.py:1", "main.py:1", "main.py:5"]));

  test("take in overrides, leave out strangers, and add unknown receivers only if asked", async () => {
    expect(await at("kit.py", "def |copy", { includeDeclaration: false })).toEqual(["main.py:5"]);
    expect(await at("kit.py", "def |copy", { includeDeclaration: false, includeByName: true })).toEqual([
      "main.py:5",
      "main.py:6",
    ]);
  });

  test("of an attribute and of a parameter", async () => {
    expect(await at("main.py", "child.|count")).toEqual(["main.py:3", "main.py:7"]);
    expect(await at("kit.py", "return |size")).toEqual(["kit.py:6", "kit.py:6"]);
  });

  test("a keyword leads to its parameter, and a module's name to its file", async () => {
    const targets = async (needle: string) =>
      (await engine.nameAt(`${ROOT}/main.py`, positionOf(engine, "main.py", needle))).value?.targets.map(
        (each) => each.qualifiedName,
      );
    expect(await targets("(|size=")).toEqual(["kit.tool.size"]);
    expect(await targets("from k|it")).toEqual(["kit"]);
    expect(await targets("|def f")).toBeUndefined();
  });
});

test("implementors: relatives, then what satisfies an interface or stands in, then namesakes", async () => {
  const { engine } = open(`
    import abc, typing
    class Sink(typing.Protocol):
        def put(self): ...
        def close(self): ...
    class Base(abc.ABC):
        @abc.abstractmethod
        def put(self): ...
        @abc.abstractmethod
        def size(self): ...
    class Mine(Base):
        def put(self): ...
        def close(self): ...
    class Deep(Mine):
        def put(self): ...
    class Duck:
        def put(self): ...
    class Sized:
        def put(self): ...
        def size(self): ...
    def put(): ...
    def fill(sink): sink.put()
    fill(Mine()); fill(Duck())
  `);
  const of = async (name: string) =>
    (await engine.implementors(await idOf(engine, name), COMPLETE)).value.map(
      ({ symbol, relation }) => `${relation} ${symbol.owner ?? symbol.name}`,
    );
  expect(await of("Mine.put")).toEqual([
    "self Mine",
    "overrides Deep",
    "overridden Base",
    "satisfies Sink",
    "satisfies Sized",
    "stands-in Duck",
    "namesake put",
  ]);
  expect(await of("Base.put")).toEqual(expect.arrayContaining(["satisfies Sized", "namesake Duck"]));
  expect(await of("Sink")).toEqual(["self Sink", "satisfies Mine", "satisfies Deep"]);
});

describe("why", () => {
  async function why(fixture: string, name: string) {
    const { engine } = open(fixture);
    const id = await idOf(engine, name);
    const sender = (await engine.senders(id, COMPLETE)).value.find((each) => each.tier === "possible")!;
    return (await engine.explain(id, sender)).map((step) => `${step.range.start.line + 1} ${step.text}`);
  }

  test("a callback", async () =>
    expect(await why("def ping(): ...\ndef retry(action):\n  action()\nretry(ping)\n", "ping")).toEqual([
      "1 ping is defined here",
      "4 ping is passed to retry",
      "2 the parameter action of retry receives it",
      "3 action is called here",
    ]));

  test.each([
    [
      "a subclass's variable",
      "class A:\n  size = 1\n  def f(self): return self.size\nclass B(A):\n  size = 2\n",
      "B.size",
      "4 B is a subclass of A",
    ],
    [
      "a name in a string",
      "class A:\n  def f(self): return hasattr(self, 'g')\nclass B(A):\n  def g(self): ...\n",
      "B.g",
      "3 B is a subclass of A",
    ],
    [
      "a subclass's constructor",
      "class A:\n  def f(self): return self.__class__()\nclass B(A):\n  def __init__(self): ...\n",
      "B.__init__",
      "3 B is a subclass of A",
    ],
    [
      "a module that is passed",
      "import lib\ndef f(where): where.g()\nf(lib)\n# file: lib.py\ndef g(): ...\n",
      "lib.g",
      "3 the module lib is passed to f",
    ],
    [
      "the right operand",
      "class A:\n  def __eq__(self, other): ...\ndef f(x): return 1 == x\nf(A())\n",
      "A.__eq__",
      "4 an instance of A is passed to f",
    ],
    [
      "one of two bindings",
      "if x:\n  def g(): ...\nelse:\n  from os import g\ng()\n",
      "main.g",
      "5 depending on the path taken, g is bound to it or to 1 other definition",
    ],
    [
      "a method's wrapper",
      "def deco(f):\n  def inner(self): ...\n  return inner\nclass A:\n  @deco\n  def g(self): ...\nA().g()\n",
      "deco.inner",
      "7 a decorator puts the wrapper deco.inner in the place of A().g",
    ],
  ])("%s", async (_, fixture, name, step) => expect((await why(fixture, name)).join("\n")).toContain(step));

  test("an object that is injected", async () =>
    expect(
      await why(
        `
      class Bell:
          def ring(self): ...
      class Oven:
          def __init__(self, alarm): self.alarm = alarm
          def done(self): self.alarm.ring()
      Oven(Bell())
    `,
        "ring",
      ),
    ).toEqual([
      "2 Bell.ring is defined here",
      "6 Bell() makes an instance of Bell",
      "6 an instance of Bell is passed to Oven",
      "4 the parameter alarm of Oven.__init__ receives it",
      "4 an instance of Bell is stored in self.alarm",
      "5 self.alarm.ring is called here",
    ]));

  test("an override", async () =>
    expect(
      await why("class A:\n  def f(self): ...\n  def g(self): self.f()\nclass B(A):\n  def f(self): ...\n", "B.f"),
    ).toEqual([
      "5 B.f is defined here",
      "4 B is a subclass of A",
      "3 self in A.g is an instance of A or of a subclass",
      "3 self.f is called here",
    ]));

  test("a guess says that it is one", async () =>
    expect((await why("class A:\n  def hum(self): ...\ndef f(x): x.hum()\n", "hum"))[1]).toMatch(
      /^3 a guess: .*\(hum\).* A$/,
    ));
});

test("reach gives the shortest chain from each kind of entry point, and says which imports get there", async () => {
  const { engine } = open(`
    def goal(): ...
    def near(): goal()
    def far(): near()
    def lazy(): yield goal()
    def orphan(): goal()
    far()
    if __name__ == "__main__":
        near()
    # file: test_it.py
    import main
    def test_goal(): main.far()
    # file: other.py
    from main import lazy
    lazy()
  `);
  const { chains, importedBy } = (await engine.reach(await idOf(engine, "goal"), COMPLETE)).value;
  expect(chains.map(({ entry, steps }) => `${entry}: ${steps.map((step) => step.caller.name).join(" ")}`)).toEqual([
    "import: other lazy",
    "guard: main near",
    "import: main far near",
    "uncalled: orphan",
    "test: test_goal far near",
  ]);
  expect(importedBy.map((module) => module.name)).toEqual(["main"]);
});

test("in a file of formulas, only the operators on a name or an attribute are followed", async () => {
  const source = "class V:\n  def __add__(self, other): ...\nv = V()\nv + 1\nV() + 1\n";
  const lines = async (text: string) => {
    const { engine } = open({ "main.py": text });
    return (await engine.senders(await idOf(engine, "__add__"), COMPLETE)).value.map(
      ({ range }) => range.start.line + 1,
    );
  };
  expect([await lines(source), await lines(source + "1 * 2\n".repeat(MAX_FOLLOWED_OPERATORS))]).toEqual([[4, 5], [4]]);
});
