/** Questions whose answer is easily an empty list that looks like proof. */
import { describe, expect, test } from "vitest";
import type { WorkspaceOptions } from "../../src/engine/api";
import { checkCalls, COMPLETE, idOf, open, shortPlace } from "../support/engine";
import { ROOT } from "../support/workspace";

async function callers(fixture: string, name: string, options: Partial<WorkspaceOptions> = {}) {
  const { value } = await open(fixture, options).engine.sendersOfName(name, COMPLETE);
  return value.map((each) =>
    [shortPlace(each), each.tier, each.isWrite ? "write" : each.kind, ...(each.isGuess ? ["guess"] : [])].join(" "),
  );
}

test.each([
  ["__init_subclass__", "class A:\n    def __init_subclass__(cls): ...\nclass B(A): ..."],
  ["__set_name__", "class A:\n    def __set_name__(self, owner, name): ...\nclass B: a = A()"],
  ["__len__", "class A:\n    def __len__(self): ...\nif A(): ..."],
  ["__post_init__", "import dataclasses\n@dataclasses.dataclass\nclass A:\n    def __post_init__(self): ...\nA()"],
  ["__missing__", "class A(dict):\n    def __missing__(self, key): ...\nA()[1]"],
  ["__getattr__", "class A:\n    def __getattr__(self, name): ...\nA().anything"],
  ["__init__", "class A(Exception):\n    def __init__(self): ...\nraise A"],
  ["read", "from builtins import property as p\nclass A:\n    def read(self): ...\n    x = p(read)\nA().x"],
  ...[
    ["__round__", "round(A())"],
    ["__index__", "hex(A())"],
    ["__iter__", "', '.join(A())"],
    ["__iter__", "zip([], A())"],
    ["__iter__", "map(str, A())"],
    ["__iter__", "max(A())"],
    ["__format__", "'{a}'.format(a=A())"],
    ["__hash__", "{A(): 1}"],
    ["__hash__", "{A()}"],
    ["__hash__", "{}[A()]"],
    ["__index__", "[1][A()]"],
    ["__lt__", "sorted([A(), A()])"],
    ["__lt__", "all = []; all.append(A()); all.sort()"],
    ["__lt__", "(lambda all: max(all))([A()])"],
    ["__gt__", "max(A(), 1)"],
    ["__fspath__", "open(A())"],
    ["__exit__", "import contextlib; contextlib.ExitStack().enter_context(A())"],
    ["keys", "{**A()}"],
    ["__getitem__", "print(**A())"],
  ].map(([name, use]) => [name, `class A:\n    def ${name}(self): ...\n${use}`]),
  [
    "__instancecheck__",
    "class M(type):\n    def __instancecheck__(cls, it): ...\nclass A(metaclass=M): ...\nisinstance(1, (int, A))",
  ],
])("%s is run implicitly, seen from both ends", async (name, text) => {
  const { engine } = open({ "main.py": `${text}\n` });
  const id = await idOf(engine, name);
  const line = `main.py:${text.split("\n").length}`;
  const senders = (await engine.senders(id, COMPLETE)).value.filter(({ kind }) => kind === "implicit");
  const callees = (await engine.callees(`${ROOT}/main.py#`, COMPLETE)).value.filter(
    ({ kind, targets }) => kind === "implicit" && targets.some(({ symbol }) => symbol?.id === id),
  );
  expect([senders.map(shortPlace), callees.map(shortPlace)]).toEqual([[line], [line]]);
});

describe("an attribute of what a library gives", () => {
  const PROGRAM = `
    from flask import g
    from django.conf import settings
    class Guest:
        visits = 0
        def welcome(self): ...
    g.guest.welcome()
    settings.GUEST.welcome()
    g.guest.visits = 1
    "".upper()
    import os; os.path.upper()
    class Shout:
        def upper(self): ...
  `;
  test("stays open", async () =>
    expect(await callers(PROGRAM, "Guest.welcome")).toEqual(["main.py:6 by-name call", "main.py:7 by-name call"]));
  test("may be a field", async () =>
    expect(await callers(PROGRAM, "Guest.visits")).toEqual(["main.py:8 by-name write"]));
  test("is closed where its type is known", async () => expect(await callers(PROGRAM, "Shout.upper")).toEqual([]));
});

test("a field's writes are listed beside its reads", async () =>
  expect(
    await callers(
      `
      from dataclasses import dataclass
      @dataclass
      class Door:
          pin: str
      door = Door(pin="1")
      door.pin = "2"
      door.pin
    `,
      "Door.pin",
    ),
  ).toEqual(["main.py:5 resolved write", "main.py:6 resolved write", "main.py:7 resolved reference"]));

test("a guess is marked as one, and a value that flows there is not", async () =>
  expect(
    await callers(
      `
      class Kettle:
          def fill_up(self): ...
          def boil_water(self): ...
      def guessed(thing):
          thing.fill_up()
          thing.boil_water()
      def flows(thing): thing.boil_water()
      flows(Kettle())
    `,
      "Kettle.boil_water",
    ),
  ).toEqual(["main.py:6 possible call guess", "main.py:7 possible call"]));

test("an inherited name is a subject", async () =>
  expect(await callers("class A:\n    def go(self): ...\nclass B(A): ...\nB().go()\n", "B.go")).toEqual([
    "main.py:4 resolved call",
  ]));

describe.each([[[]], [["/site"]]])("a library's name is a subject, with the search paths %j", (searchPaths) => {
  const PROGRAM = `
    import oven
    class Pizza(oven.Dish):
        def serve(self): ...
    def cook():
        oven.heat()
        Pizza().cool()
    cook()
    # file: /site/oven/__init__.py
    def heat(): ...
    class Dish:
        def serve(self): ...
        def cool(self): ...
  `;
  const match = async (name: string) => {
    const { value } = await open(PROGRAM, { searchPaths }).engine.match(name, COMPLETE);
    return [value.libraryNames, value.derived.map(({ qualifiedName }) => qualifiedName)];
  };
  test("of callers", async () => {
    // A package that is missing may be the project's own.
    const call = `main.py:5 ${searchPaths.length > 0 ? "resolved" : "possible"} call`;
    expect(await callers(PROGRAM, "oven.heat", { searchPaths })).toEqual([call]);
    expect(await callers(PROGRAM, "oven.h*", { searchPaths })).toEqual([call]);
    expect(await callers(PROGRAM, "Pizza.cool", { searchPaths })).toEqual([
      expect.stringMatching(/^main.py:6 \S+ call/),
    ]);
  });
  test("of implementors", async () => {
    expect(await match("oven.Dish")).toEqual([["oven.Dish"], ["main.Pizza"]]);
    expect(await match("oven.Dish.serve")).toEqual([["oven.Dish.serve"], ["main.Pizza.serve"]]);
  });
  test("of paths", async () => {
    const { value } = await open(PROGRAM, { searchPaths }).engine.reachOfLibraryName("oven.heat", COMPLETE);
    expect(value.chains.map(({ steps }) => steps.map(shortPlace))).toEqual([["main.py:7", "main.py:5"]]);
  });
});

test("a user's entry tells which argument a library calls", async () => {
  const program = "import os\ndef job(): ...\nos.getenv(job)\n";
  const entry = '# file: pyproject.toml\n[tool.pyglass.knowledge]\n"os.getenv" = { later = [0] }\n';
  expect(await callers(program, "job")).toEqual(["main.py:3 resolved reference"]);
  expect(await callers(program + entry, "job")).toEqual(["main.py:3 resolved handed"]);
});

test("a user's entry tells what a library returns", async () => {
  const program = "import acme\nacme.connect().send()\n";
  const entry = '# file: pyproject.toml\n[tool.pyglass.knowledge]\n"acme.connect" = { returns = "acme.Link" }\n';
  expect(await callers(program, "acme.Link.send")).toEqual([]);
  expect(await callers(program + entry, "acme.Link.send")).toEqual([expect.stringMatching(/^main.py:2 \S+ call/)]);
});

test("a star import passes over what only type checkers see", () =>
  checkCalls(`
    import kit
    kit.make()  # calls kit.real.make
    # file: kit/__init__.py
    from .real import *
    from .hints import *
    # file: kit/hints.py
    import typing
    if typing.TYPE_CHECKING:
        from .other import make
    # file: kit/other.py
    def make(): ...
    # file: kit/real.py
    def make(): ...
  `));

test.each([
  "__all__ = saws.__all__ + drills.__all__",
  "__all__ = [*saws.__all__, *drills.__all__]",
  "__all__ = list(saws.__all__)\n    __all__ += drills.__all__",
  "__all__ = []\n    __all__.extend(saws.__all__)\n    __all__.extend(drills.__all__)",
  "from .saws import __all__ as first\n    from .drills import __all__ as second\n    __all__ = first + second",
])("a star import takes the names of %s", (statement) =>
  checkCalls(`
    def hidden(): ...
    from kit import *
    cut()  # calls kit.saws.cut
    _bore()  # calls kit.drills._bore
    hidden()  # calls main.hidden
    # file: kit/__init__.py
    from . import saws, drills
    from .saws import *
    from .drills import *
    def hidden(): ...
    ${statement}
    # file: kit/saws.py
    __all__ = ["cut"]
    def cut(): ...
    # file: kit/drills.py
    __all__ = ["_bore"]
    def _bore(): ...
  `),
);

test("a private method's callers take in its mangled spelling", async () =>
  expect(await callers("class A:\n    def __go(self): ...\nA()._A__go()\n", "A.__go")).toEqual([
    "main.py:3 resolved call",
  ]));

describe("how a function is reached", () => {
  const reach = async (fixture: string, limit?: number) => {
    const { engine } = open(fixture);
    return engine.reach(await idOf(engine, "goal"), { ...COMPLETE, limit });
  };
  test("names a cycle that has no way in", async () => {
    const { value } = await reach("def goal(): ...\ndef a(): goal(); b()\ndef b(): a()\n");
    expect(value.chains.map(({ entry }) => entry)).toEqual(["cycle"]);
  });
  test("keeps the program among many tests, and counts what it leaves out", async () => {
    const tests = Array.from({ length: 40 }, (_, n) => `def test_${n}(): goal()\n`).join("");
    const program = `def goal(): ...\n${tests}def main(): goal()\nif __name__ == "__main__": main()\n`;
    const cut = await reach(program);
    expect([cut.truncated, cut.value.omitted, cut.value.chains.length]).toEqual([true, 11, 30]);
    expect(cut.value.chains.map(({ entry }) => entry)).toContain("guard");
    const whole = await reach(program, 41);
    expect([whole.truncated, whole.value.chains.length]).toEqual([undefined, 41]);
  });
});

test("a name that getattr looks up on an unknown object is listed by name", async () => {
  const program = `
    class Door:
        width = 1
        def swing(self): ...
    def use(thing):
        getattr(thing, "swing")()
        setattr(thing, "width", 2)
  `;
  expect(await callers(program, "Door.swing")).toEqual(["main.py:5 by-name reference"]);
  expect(await callers(program, "Door.width")).toEqual(["main.py:6 by-name write"]);
});

test("a class inside a quoted type is referred to", async () =>
  expect(await callers('class Line: ...\nlines: "list[Line]"\nprint("list[Line]")\n', "Line")).toEqual([
    "main.py:2 resolved reference",
  ]));

describe("callers that a limit has cost are said to be cut", () => {
  const repeat = (count: number, line: (at: number) => string) => [...Array(count).keys()].map(line).join("\n");
  test.each<[string, string, (count: number) => string]>([
    [
      "too many lists",
      "job1",
      (count) => `def run(jobs): jobs[0]()\n${repeat(count, (at) => `def job${at}(): ...\nrun([job${at}])`)}`,
    ],
    [
      "too many names",
      "Jobs.job1",
      (count) =>
        `class Jobs:\n${repeat(count, (at) => `    def job${at}(self): ...`)}\n` +
        `def run(name): getattr(Jobs(), name)()\n${repeat(count, (at) => `run("job${at}")`)}`,
    ],
    [
      "too many instances",
      "Kind1.__len__",
      (count) =>
        `def run(it): len(it)\n${repeat(count, (at) => `class Kind${at}:\n    def __len__(self): ...\nrun(Kind${at}())`)}`,
    ],
  ])("%s", async (_, name, program) => {
    const ask = async (count: number) => {
      const { value, truncated } = await open({ "main.py": `${program(count)}\n` }).engine.sendersOfName(
        name,
        COMPLETE,
      );
      return { isCalled: value.some(({ kind }) => kind !== "reference"), isCut: truncated === true };
    };
    expect(await ask(3)).toEqual({ isCalled: true, isCut: false });
    expect(await ask(30)).toEqual({ isCalled: false, isCut: true });
  });
});
