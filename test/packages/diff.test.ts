import { describe, expect, test } from "vitest";
import { compareVersions, searchOptionsFor, topLevelNames } from "../../src/features/diff/diff";
import { COMPLETE, open } from "../support/engine";
import { dedent, filesOf, ROOT } from "../support/workspace";

/** A version without `# file:` is the one module `lib`. */
const under = (root: string, fixture: string) =>
  Object.fromEntries(
    Object.entries(filesOf(fixture)).map(([name, text]) => [`${root}/${name.replace("main.py", "lib.py")}`, text]),
  );

async function diff(old: string, next: string, user?: string) {
  const describe = (root: string, fixture: string) =>
    open(under(root, fixture), { roots: [root] }).engine.packages.describe(root);
  const [before, after] = [await describe("/old", old), await describe("/new", next)];
  if (user === undefined) return compareVersions(before, after);
  const { engine } = open({ ...under("/old", old), ...filesOf(user) }, searchOptionsFor(before, after));
  return compareVersions(before, after, (await engine.packages.uses(topLevelNames(before), COMPLETE)).value);
}

async function changes(old: string, next: string): Promise<string[]> {
  const found = (await diff(old, next)).changes;
  return found.map(({ breaking, qualifiedName, message }) => `${breaking ? "! " : ""}${qualifiedName} ${message}`);
}

/** A line of main.py that a change touches ends in `# KIND`, with `?` if that is only possible. The marks are exhaustive. */
async function checkUses(old: string, next: string, user: string) {
  const found = await diff(old, next, user);
  const expected = String(filesOf(user)["main.py"])
    .split("\n")
    .flatMap(
      (line, at) =>
        /# (.*)/
          .exec(line)?.[1]
          .split(" ")
          .map((mark) => `main.py:${at + 1} ${mark}`) ?? [],
    );
  const actual = found.changes.flatMap(({ kind, uses }) =>
    uses.map(
      ({ path, range, tier }) =>
        `${path.slice(ROOT.length + 1)}:${range.start.line + 1} ${tier === "resolved" ? "" : "?"}${kind}`,
    ),
  );
  expect(actual.sort()).toEqual(expected.sort());
  return found;
}

describe("public names", () => {
  test.each([
    ["a, b=1", "a, b = 1"],
    ["a='x'", 'a="x"'],
    ["a, /", "b, /"],
    ["*args, **kwargs", "*rest, **options"],
    ["a, b=1", "a", "! lost the parameter b"],
    ["a, *, b=1", "a, **rest", "lost the parameter b, though ** still takes the keyword"],
    ["a", "b", "! renamed the parameter a to b"],
    ["a, b", "b, a", "! moved a from position 1 to 2", "! moved b from position 2 to 1"],
    ["a", "a, b", "! has the new required parameter b"],
    ["a", "a, b=1", "has the new optional parameter b"],
    ["a=1", "a", "! now requires a"],
    ["a=1", "a=2", "changed the default of a from 1 to 2"],
    ["a", "*, a", "! made a keyword-only"],
    ["a", "a, /", "! made a positional-only"],
    ["*args, **kwargs", "", "! lost *args", "! lost **kwargs"],
  ])("f(%s) becomes f(%s)", async (old, next, ...expected) => {
    const found = await changes(`def f(${old}): ...`, `def f(${next}): ...`);
    expect(found.map((each) => each.replace("lib.f ", ""))).toEqual(expected);
  });

  test("kinds, bases, async, constructors and abstract methods", async () => {
    const old = `
      import abc, dataclasses
      def fetch(): ...
      def make(): ...
      class Error(ValueError): ...
      class Timeout(Error): ...
      class Base(abc.ABC):
          def gone(self): ...
          def size(self): ...
          def __repr__(self): ...
      class Child(Base):
          def lifted(self): ...
          def __init__(self): self.name = ""
      @dataclasses.dataclass
      class Point:
          x: int`;
    const next = `
      import abc, dataclasses
      async def fetch(): ...
      make = 1
      class Error(Exception): ...
      class Timeout(Error): ...
      class Base(abc.ABC):
          @property
          def size(self): ...
          def lifted(self): ...
      class Child(Base):
          @property
          def name(self): ...
          @abc.abstractmethod
          def run(self): ...
      @dataclasses.dataclass
      class Point:
          x: int
          y: int = dataclasses.field(repr=False)`;
    expect(await changes(old, next)).toEqual([
      "! lib.Base.gone is gone",
      "! lib.Base.size was a method, and is a property",
      "! lib.Child has the new abstract method run",
      "! lib.Child.name can no longer be set",
      "! lib.Error no longer derives from ValueError",
      "! lib.Point.__init__ has the new required parameter y",
      "! lib.fetch is now async",
      "! lib.make was a function, and is a variable",
    ]);
  });

  const OLD = `
    # file: lib/__init__.py
    import os
    from .api import get, post
    from ._private import helper as _helper
    # file: lib/api.py
    def get(url): ...
    def post(url): ...
    def put(url): ...
    def _hidden(): ...
    # file: lib/_private.py
    def helper(): ...
    # file: lib/old.py
    def stays(): ...
    # file: lib/dropped.py
    def only(): ...`;
  const NEW = `
    # file: lib/__init__.py
    from ._http import get
    # file: lib/api.py
    def post(url): ...
    # file: lib/_http.py
    def get(url): ...
    # file: lib/old.py
    from .verbs import stays
    # file: lib/verbs.py
    def put(url): ...
    def stays(): ...`;

  test("a name that moved but is still exported is no break, nor is a private one", async () => {
    expect(await changes(OLD, NEW)).toEqual([
      "! lib.api.put is now only lib.verbs.put",
      "! lib.dropped is gone",
      "! lib.post is now only lib.api.post",
      "lib.api.get is gone from here, but is still exported as lib.get",
      "lib.old.stays is now defined as lib.verbs.stays, and still exported",
    ]);
  });

  test("but either breaks the code that spells it", async () => {
    const { changes } = await checkUses(
      OLD,
      NEW,
      `
      import lib, lib.old
      import lib.dropped  # removed
      from lib.api import get  # moved
      from lib.api import _hidden  # removed
      from lib.api import post
      get("/"), lib.get("/"), post("/"), lib.old.stays()
      lib.post("/")  # moved
      _hidden()  # removed`,
    );
    expect(changes.filter(({ uses }) => uses.length > 0).every(({ breaking }) => breaking)).toBe(true);
  });

  test("a library's base may give what a class no longer defines", async () => {
    const classes = (body: string) =>
      `import threading\nclass Table(dict):\n ${body}\nclass Job(threading.Thread):\n ${body}\nclass Fault(ValueError):\n ${body}`;
    expect(await changes(classes("def copy(self): ...\n def own(self): ..."), classes("pass"))).toEqual([
      "! lib.Fault.copy is gone",
      "! lib.Fault.own is gone",
      "! lib.Job.copy is gone (unsure: it derives from threading.Thread)",
      "! lib.Job.own is gone (unsure: it derives from threading.Thread)",
      "! lib.Table.own is gone",
    ]);
  });

  test("a lost name's two places are versions of the file that defined it", async () => {
    const version = (names: string, code: string) =>
      `# file: lib/__init__.py\nfrom .core import ${names}\n# file: lib/core.py\n${code}`;
    const found = await diff(version("a, b", "def a(): ...\ndef b(): ..."), version("a", "def a(): ..."));
    expect(found.changes).toMatchObject([
      { before: { path: "/old/lib/core.py" }, after: { path: "/new/lib/core.py" } },
    ]);
  });

  test("a named tuple is a tuple, however it is made", async () => {
    const old = "import collections\nclass Url(collections.namedtuple('Url', 'host')): ...";
    expect(await changes(old, "import typing\nclass Url(typing.NamedTuple('Url', [('host', str)])): ...")).toEqual([]);
  });

  test("a module whose name now gives a function is said to be no longer one", async () => {
    const old = "# file: lib/__init__.py\n# file: lib/request.py\nclass Methods: ...";
    expect(await changes(old, "# file: lib/__init__.py\ndef request(): ...")).toEqual([
      "! lib.request is no longer a module",
    ]);
  });

  test("what may still be there is said to be unsure", async () => {
    const next = "def __getattr__(name):\n  if name == 'lazy': ...";
    expect(await changes("def lazy(): ...\ndef other(): ...", next)).toEqual([
      "! lib.other is gone (unsure: its __getattr__ can give any name)",
      "lib.lazy is no longer defined, but the module's __getattr__ may still give it",
    ]);
  });
});

test("uses are the very lines that break, also of a library that Pyglass describes", () =>
  checkUses(
    `
    # file: requests/__init__.py
    from .core import Session, get, connect
    # file: requests/core.py
    def get(url, timeout=None, retries=1): ...
    def connect(**options): return Session(**options)
    class Session:
        def __init__(self, proxy=None): ...
        def send(self, request, stream=False): ...
        def close(self): ...
        def hook(self): ...
        def __enter__(self): return self`,
    `
    # file: requests/__init__.py
    from ._core import Session, get, connect
    # file: requests/_core.py
    def get(url, *, retries=1): ...
    def connect(**options): return Session(**options)
    class Session:
        def __init__(self): ...
        def send(self, request): ...
        def hook(self, event=None): ...`,
    `
    import requests
    from requests import get as fetch, Session
    from compat import get
    requests.get("/")
    requests.get("/", retries=2)
    requests.get("/", timeout=3)  # parameter-removed
    fetch("/", 3)  # parameter-removed
    fetch("/", 3, 2)  # parameter-removed parameter-kind
    get("/", timeout=3)  # parameter-removed
    kept = {"retries": 1}
    fetch("/", **kept)
    def spread(**options): fetch("/", **options)  # ?parameter-removed
    stored = requests.get
    stored("/", timeout=3)  # parameter-removed
    session = requests.connect()
    requests.connect(proxy=1)  # parameter-removed
    session.send(1)
    session.send(1, stream=True)  # parameter-removed
    Session.send(session, 1)
    with session: pass  # removed
    def later(client): client.close()  # ?removed
    later(Session(proxy=1))  # parameter-removed
    class Mine(Session):
        def send(self, request, stream=False):  # parameter-removed
            super().send(request, stream)  # parameter-removed
        def close(self): ...  # removed
        def hook(self): ...  # parameter-added
    class Open(Session):
        def send(self, *args, **kwargs): ...
    class Unrelated:
        def send(self, request, stream=False): ...
    Open(proxy=1)  # parameter-removed
    Mine().send(1, stream=True), Unrelated().send(1, stream=True)
    # file: compat.py
    from requests import get`,
  ));

test("requirements, and the effects that are new, whatever their lines", async () => {
  const version = (requirements: string, setup: string, module: string) => `
    # file: pyproject.toml
    [project]
    name = "lib"
    version = "1"
    dependencies = [${requirements}]
    # file: setup.py
    import os
    ${setup}
    # file: lib/__init__.py
    import os
    ${module}
    # file: lib/far.py
    print("far")`;
  const { requirements, effects } = await diff(
    version('"a>=1,<3", "b", "C_d>=1"', 'def run(): os.system("one")\n    run()', 'os.system("same")'),
    version(
      '"a (<3, >=1)", "c-d>=2", "e"',
      '\n    def run(): os.system("one"); os.system("two")\n    run()',
      'from . import far\n    def moved(): os.system("same")\n    moved()',
    ),
  );
  expect(requirements).toEqual({
    added: ["e"],
    removed: ["b"],
    changed: [{ name: "c-d", old: "C_d>=1", new: "c-d>=2" }],
  });
  expect(effects).toMatchObject({ install: [{ subject: "two" }], startup: [], import: [{ module: "lib.far" }] });
});

test("the uses of a dependency that is not installed are those that spell it", async () => {
  const { engine } = open(
    dedent(`
      import os, shop.cart
      from shop import Item
      class Mine(Item): ...
      shop.cart.total(Item())
      def shadowed(shop): shop.cart`),
  );
  expect(await engine.packages.dependencies()).toEqual([
    { name: "shop", files: 1, isStandard: false },
    { name: "os", files: 1, isStandard: true },
  ]);
  const { value } = await engine.packages.uses(["shop"], COMPLETE);
  expect(value.map(({ range, kind, name }) => `${range.start.line + 1} ${kind} ${name}`)).toEqual([
    "1 import shop.cart",
    "2 import shop.Item",
    "3 subclass shop.Item",
    "4 call shop.cart.total",
    "4 call shop.Item",
  ]);
});

test("a partial passes its arguments, and may get more", () =>
  checkUses(
    "def get(url, timeout=None): ...\ndef put(url, data=None): ...",
    "def get(url): ...\ndef put(url, data): ...",
    `
    import lib
    from functools import partial
    partial(lib.get, "/")
    partial(lib.get, timeout=1)  # parameter-removed
    partial(lib.put, "/", "")
    partial(lib.put, "/")  # ?parameter-required`,
  ));
