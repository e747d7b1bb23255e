import { describe, expect, test } from "vitest";
import { checkCalls, COMPLETE, idOf, open, shortPlace } from "../support/engine";

describe("a target is not resolved when something else runs", () => {
  test("`__new__` and a metaclass may make another class's instance", () =>
    checkCalls(`
      class Real:
          def go(self): ...
      class Front:
          def __new__(cls): return Real()  # calls main.Real
          def go(self): ...
      class Base:
          def __new__(cls): return super().__new__(Sub if cls is Base else cls)
          def go(self): ...
      class Sub(Base):
          def go(self): ...
      class Meta(type):
          def __call__(cls): return Real()  # calls main.Real
      class Made(metaclass=Meta): ...
      front = Front()  # calls main.Front main.Front.__new__
      base = Base()  # calls main.Base main.Base.__new__
      made = Made()  # calls main.Made ?main.Meta.__call__
      front.go()  # calls main.Real.go
      base.go()  # calls ?main.Base.go ?main.Sub.go
      made.go()  # calls main.Real.go
    `));

  test("an attribute is replaced from outside", () =>
    checkCalls(`
      import jobs
      def fake(): ...
      class Clock:
          def now(self): ...
      clock = Clock()  # calls main.Clock
      clock.now = fake
      clock.now()  # calls ?main.Clock.now ?main.fake open
      jobs.hook = fake
      # file: jobs.py
      hook = None
      def run(): hook()  # calls ?main.fake open
    `));

  test("a base comes from a class factory", () =>
    checkCalls(`
      class Plain:
          def go(self): ...
      def logged(base):
          class Logged(base):
              def go(self): ...
          return Logged
      class Mine(logged(Plain)): ...  # calls main.logged
      Mine().go()  # calls main.Mine main.logged.Logged.go
    `));

  test("`await` and `yield from` give what the generator returns", () =>
    checkCalls(`
      def done(): ...
      class Later:
          def __await__(self):
              yield
              return done
          def __call__(self): ...
      def steps():
          yield
          return done
      async def wait(): (await Later())()  # calls main.Later main.done
      def drive(): (yield from steps())()  # calls main.steps main.done
    `));

  test("a metaclass serves its class's subscripts, loops and missing names", () =>
    checkCalls(`
      def item(): ...
      def each(): ...
      def missing(): ...
      class Meta(type):
          def __getitem__(cls, key): return item
          def __iter__(cls): yield each
          def __getattr__(cls, name): return missing
      class Table(metaclass=Meta): ...
      Table["a"]()  # calls main.item
      for one in Table: one()  # calls main.each
      Table.other()  # calls ?main.missing open
    `));
});

/** Each program must let `wanted` reach the call on its last line, and keep `other` away from it. */
const REACHES: Record<string, string> = {
  "a list whose items moved": "steps = [None, wanted]\nsteps.pop(0)\nsteps[0]()",
  "a reversed list": "steps = [None, wanted]\nsteps.reverse()\nsteps[0]()",
  "a heap": "import heapq\nheap = []\nheapq.heappush(heap, (other, wanted))\nheapq.heappop(heap)[1]()",
  "a queue": "import queue\nq = queue.SimpleQueue()\nq.put_nowait(wanted)\nq.get_nowait()()",
  "chained mappings": "import collections\ncollections.ChainMap({'a': other}, {'b': wanted})['b']()",
  "`fromkeys`": "dict.fromkeys('ab', wanted)['a']()",
  "`__missing__`": "class Table(dict):\n    def __missing__(self, key): return wanted\ntable = Table()\ntable['a']()",
  "a namespace": "import types\ntypes.SimpleNamespace(a=other, b=wanted).b()",
  "a parser's defaults":
    "import argparse\np = argparse.ArgumentParser()\np.set_defaults(func=wanted, x=other)\np.parse_args().func()",
  "a named tuple": "import collections\nPair = collections.namedtuple('Pair', 'a, b')\nPair(other, b=wanted).b()",
  "an unpacked named tuple":
    "import typing\nclass Pair(typing.NamedTuple):\n    a: object\n    b: object\nx, y = Pair(other, wanted)\ny()",
  "a field's default":
    "from dataclasses import dataclass, field\n@dataclass\nclass Job:\n    run: object = field(default=wanted)\njob = Job()\njob.run()",
  "`__dict__.update`":
    "class Bag:\n    def __init__(self, **given): self.__dict__.update(given)\nbag = Bag(a=other, b=wanted)\nbag.b()",
  "a loop of `setattr`":
    "class Bag:\n    def __init__(self, **given):\n        for k, v in given.items(): setattr(self, k, v)\nbag = Bag(a=other, b=wanted)\nbag.b()",
  "a class's dictionary": "class Table:\n    a = other\n    b = wanted\nvars(Table)['b']()",
  "a property's setter":
    "class Box:\n    @property\n    def f(self): ...\n    @f.setter\n    def f(self, v): self._f = v\nbox = Box()\nbox.f = wanted\nbox._f()",
  "`__set__`":
    "class Field:\n    def __set__(self, o, v): self.held = v\nclass Box:\n    f = Field()\nbox = Box()\nbox.f = wanted\nfield = Field()\nfield.held()",
  "`+=` on an event":
    "class Event:\n    def __iadd__(self, f): self.f = f\nclass Button:\n    click = Event()\nButton.click += wanted\nevent = Event()\nevent.f()",
  "an operator with a function":
    "class Pipe:\n    def __or__(self, f): self.f = f\npipe = Pipe()\npipe | wanted\npipe.f()",
  "`partialmethod`":
    "import functools\nclass A:\n    def m(self, f, g): self.g = g\n    p = functools.partialmethod(m, other)\na = A()\na.p(wanted)\na.g()",
  "`reduce`": "import functools\nfunctools.reduce(lambda total, f:\n    f(), [wanted], other)",
  "a thread's keywords":
    "import threading\nthreading.Thread(kwargs={'f': wanted, 'g': other}, target=lambda f, g:\n    f())",
  "a future":
    "import concurrent.futures as cf\nfuture = cf.ThreadPoolExecutor().submit(lambda: wanted)\nfuture.result()()",
  "`gather`":
    "import asyncio\nasync def give(f): return f\nasync def main():\n    a, b = await asyncio.gather(give(other), give(wanted))\n    b()",
  "a pattern": "steps = [wanted]\nmatch steps:\n    case [f]:\n        f()",
  "a decorator that gives another function": "def swap(f): return wanted\n@swap\ndef gone(): ...\ngone()",
  "a starred pattern": "steps = [None, wanted]\nmatch steps:\n    case [_, *rest]:\n        rest[0]()",
  "an index from the end": "pair = (other, wanted)\npair[-1]()",
  "a target after a star": "*rest, last = (other, other, wanted)\nlast()",
  "`partial` of a class":
    "import functools\nclass Job:\n    def __init__(self, name, f): self.f = f\njob = functools.partial(Job, other)(wanted)\njob.f()",
  "what `partial` holds":
    "import functools\ndef pick(table, key): return table[key]\nchosen = functools.partial(pick, {'a': wanted})('a')\nchosen()",
  "a dictionary's subclass": "class Table(dict): ...\ntable = Table(a=other, b=wanted)\ntable['b']()",
  "`super().__setattr__`":
    "class Frozen:\n    def __init__(self, f): super().__setattr__('f', f)\nfrozen = Frozen(wanted)\nfrozen.f()",
  "`send`": "def start():\n    waiting = wait()\n    waiting.send(wanted)\ndef wait():\n    (yield)()",
  "a metaclass's registry":
    "ALL = []\nclass Meta(type):\n    def __init__(cls, *rest): ALL.append(cls)\nclass A(metaclass=Meta):\n    run = wanted\nclass B:\n    run = other\nmade = ALL[0]()\nmade.run()",
  "a tested prefix":
    "import sys\nme = sys.modules[__name__]\nfor name in dir(me):\n    if name.startswith('wan'): getattr(me, name)()",
  "names in one string": "for name in 'wanted absent'.split(): globals()[name]()",
  "`eval` of a prefix": "eval('wan' + input())()",
  "a dotted name that is split and joined":
    "import importlib\nparts = 'main.wanted'.split('.')\ngetattr(importlib.import_module('.'.join(parts[:-1])), parts[-1])()",
  "a path given to a loader":
    "import runpy, os\ndef load(path): return runpy.run_path(path)\nload(f'{os.path.dirname(__file__)}/main.py')['wanted']()",
};

test.each(Object.entries(REACHES))("a function is followed through %s", async (_, program) => {
  const text = `def wanted(): ...\ndef other(): ...\n${program}\n`;
  const { engine } = open({ "main.py": text });
  const callers = async (name: string) =>
    (await engine.senders(await idOf(engine, `main.${name}`), COMPLETE)).value
      .filter(({ kind, tier }) => kind === "call" && tier !== "by-name")
      .map(shortPlace);
  const lastLine = `main.py:${text.trimEnd().split("\n").length}`;
  expect(await callers("wanted")).toContain(lastLine);
  expect(await callers("other")).not.toContain(lastLine);
});

describe("implicit senders", () => {
  const PROGRAM = `
    class Cursor:
        def __next__(self): ...
    class Field:
        def __get__(self, owner, kind): ...
        def __set__(self, owner, value): ...
    class Rows:
        size = Field()
        def get_name(self): ...
        name = property(get_name)
        def __iter__(self): return Cursor()
        def __bool__(self): ...
        def __repr__(self): ...
        def __iadd__(self, other): ...
    class Holder:
        rows = Rows()
    rows = Rows()
    for row in rows: ...
    first, second = rows
    print(*rows)
    sorted(rows)
    if rows: ...
    f"{rows!r}"
    rows.size
    rows.size = 1
    rows.name
    Holder.rows += 1
  `;

  test.each([
    ["Cursor.__next__", [17, 18, 19, 20]],
    ["__iter__", [17, 18, 19, 20]],
    ["__bool__", [21]],
    ["__repr__", [22]],
    ["__get__", [23]],
    ["__set__", [24]],
    ["get_name", [25]],
    ["__iadd__", [26]],
  ])("of %s", async (name, lines) => {
    const { engine } = open(PROGRAM);
    const { value } = await engine.senders(await idOf(engine, name), COMPLETE);
    expect(value.filter(({ kind }) => kind === "implicit").map(({ range }) => range.start.line + 1)).toEqual(lines);
  });

  test("are not hidden by a reference at the same place", async () => {
    const { value } = await open(PROGRAM).engine.sendersOfName("*", COMPLETE);
    expect(
      value
        .filter((each) => shortPlace(each) === "main.py:21")
        .map(({ kind }) => kind)
        .sort(),
    ).toEqual(["implicit", "reference"]);
  });
});
