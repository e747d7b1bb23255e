import { describe, expect, test } from "vitest";
import { applyEdits } from "../../src/base/positions";
import { MAIN, open } from "../support/safety";
import { filesOf, ROOT } from "../support/workspace";

/** `# output` marks a warning and `# (file-read)` anything quieter. The marks of main.py are exhaustive. */
async function check(fixture: string) {
  const engine = await open(fixture);
  const found = (await engine.safety.check(MAIN)).filter(({ code }) => code === "import-side-effect");
  const marks = new Map(
    found.map(({ range, category, severity }) => [
      range.start.line,
      severity === "warning" ? category : `(${category})`,
    ]),
  );
  const text = filesOf(fixture)["main.py"] as string;
  const marked = text
    .split("\n")
    .map((line, at) => line.replace(/ {2}# [-a-z()]+$/, "") + (marks.has(at) ? `  # ${marks.get(at)}` : ""));
  expect(marked.join("\n")).toBe(text);
}

describe("what runs at import", () => {
  test("statements of every kind", () =>
    check(`
    import os, subprocess, sys, time
    from pathlib import Path
    print(1)  # output
    name = input()  # input
    for n in range(3):
        time.sleep(n)  # blocking
    with open("log", "a") as log:  # file-write
        pass
    text = open("data").read()  # (file-read)
    (Path("a") / "b").write_text("x")  # file-write
    [subprocess.run(each) for each in "ab"]  # process
    os.environ["A"] = "1"  # global-state
    sys.stdout = None  # global-state
    first = sys.argv[1]  # arguments
    program = sys.argv[0]
    sys.path.insert(0, "lib")  # (registration)
    if name:
        raise SystemExit(1)  # exit
    while True:  # blocking
        pass
  `));

  test("the parts of a definition", () =>
    check(`
    def loud(function):
        print("wrapping")
        return function
    class Meta(type):
        def __new__(cls, *rest): print("new")
    class Base:
        def __init_subclass__(cls): print("sub")
    def base():
        print("base")
        return object
    @loud  # output
    def a(): print("not now")
    def b(x=input()): pass  # input
    def c(x: print("annotation")): pass  # output
    class D(metaclass=Meta): pass  # output
    class E(Base): pass  # output
    class F(base()): pass  # output
    class G:
        level = input()  # input
        def method(self): print("not now")
  `));

  test("hooks of descriptors and dataclasses", () =>
    check(`
    import dataclasses
    class Field:
        def __set_name__(self, owner, name): print(name)
    @dataclasses.dataclass
    class Row:
        cell = Field()  # output
        def __post_init__(self): print()
    row = Row()  # output
  `));

  test("implicit calls", () =>
    check(`
    import contextlib
    class Noisy:
        def __enter__(self): print()
        def __exit__(self, *rest): pass
        def __add__(self, other): print()
        def __getitem__(self, key): print()
        def __len__(self): print()
        def __call__(self): print()
        @property
        def size(self): print()
    @contextlib.contextmanager
    def managed():
        print()
        yield
    thing = Noisy()
    with thing: pass  # output
    with managed(): pass  # output
    a = thing + 1  # output
    b = thing[0]  # output
    c = len(thing)  # output
    d = thing()  # output
    e = thing.size  # output
  `));

  test("operators, tests and formats on the project's objects", () =>
    check(`
    class Noisy:
        def __eq__(self, other): print()
        def __contains__(self, item): print()
        def __radd__(self, other): print()
        def __iadd__(self, other): print()
        def __neg__(self): print()
        def __bool__(self): print()
        def __str__(self): print()
        def __class_getitem__(cls, item): print()
    thing = Noisy()
    a = thing == 1  # output
    b = 1 in thing  # output
    c = 1 + thing  # output
    d = -thing  # output
    if thing: pass  # output
    e = f"{thing}"  # output
    f = "%s" % thing  # output
    g = Noisy[int]  # output
    h = thing is None
    thing += 1  # output
  `));

  test("attribute hooks", () =>
    check(`
    import enum, lazy
    class Field:
        def __get__(self, instance, owner): print()
    class Record:
        cell = Field()
        plain = 1
        def read(self): input()
        size = property(read)
        def __getattr__(self, name): exit()
        def __setattr__(self, name, value): print()
    record = Record()
    a = record.cell  # output
    b = record.plain
    c = record.size  # input
    d = getattr(record, "size")  # input
    e = record.missing  # exit
    record.plain = 2  # output
    f = lazy.thing  # output
    class Level(enum.Enum):  # output
        LOW = 1
        def __init__(self, value): print()
    # file: lazy.py
    def __getattr__(name): print()
  `));

  test("what the file puts in place of another module's constants and functions", () =>
    check(`
    import settings
    settings.DEBUG = True
    settings.hook = input
    if settings.DEBUG: print()  # output
    settings.report()  # output
    a = settings.hook()  # input
    # file: settings.py
    DEBUG = False
    def hook(): pass
    def report():
        if DEBUG: print()
  `));

  test("arguments decide what a library call does", () =>
    check(`
    import os, pandas
    a = os.open("a", os.O_RDONLY)  # (file-read)
    b = os.open("a", os.O_WRONLY | os.O_CREAT)  # file-write
    c = open("a", os.environ["MODE"])  # file-write
    d = pandas.read_csv("https://example.org/a.csv")  # network
    e = d.to_latex()
    f = d.to_latex(buf="a.tex")  # file-write
  `));

  test("each site supplies its own callback", () =>
    check(`
    import functools, threading
    def retry(action): return action()
    def twice(action): return retry(action)
    def ping(): print("ping")
    def noop(): return 1
    a = twice(ping)  # output
    b = twice(noop)
    c = sorted("ab", key=lambda each: print(each))  # output
    d = functools.partial(ping)
    e = d()  # output
    worker = threading.Thread(target=ping)
    worker.start()  # blocking
  `));

  test("generators and coroutines run only when driven", () =>
    check(`
    def lines():
        print("reading")
        yield 1
    def total(items): return sum(items)
    async def later(): print()
    stream = lines()
    numbered = enumerate(lines())
    lazy = (print(n) for n in "ab")
    mapped = map(print, "ab")
    pending = later()
    a = list(stream)  # output
    b = list(numbered)  # output
    c = list(lazy)  # output
    d = list(mapped)  # output
    e = total(lines())  # output
    for _ in lines(): pass  # output
    f = 1 in lines()  # output
    lines().send(None)  # output
    a += lines()  # output
  `));

  test("constants rule branches out", () =>
    check(`
    from typing import TYPE_CHECKING
    DEBUG = False
    IS_MAIN = __name__ == "__main__"
    def load(verbose=False):
        if verbose:
            print("loading")
    if TYPE_CHECKING: print()
    if DEBUG and input(): print()
    if IS_MAIN: print()
    if "__main__" == __name__: print()
    if __name__ in ("__main__", "__console__"): print()
    if __name__.endswith("__main__"): print()
    __name__ == "__main__" and print()
    if __name__ != "__main__":
        print()  # output
    else:
        print()
    load()
    load(verbose=True)  # output
  `));

  test("names are resolved, not matched", () =>
    check(`
    from os import system as go
    import tools
    def print(text): return text
    print("nothing")
    go("ls")  # process
    tools.Job().start()  # file-write
    # file: tools.py
    class Job:
        def start(self): self.step()
        def step(self): open("state", "w")
  `));

  test("memory and loggers are no effects; the root logger is", () =>
    check(`
    import io, json, logging, re
    log = logging.getLogger(__name__)
    log.setLevel(10)
    WORD = re.compile("a")
    TABLE = {}
    TABLE.update(a=1)
    buffer = io.StringIO()
    print("x", file=buffer)
    json.dump({}, buffer)
    logging.getLogger().setLevel(10)  # global-state
    logging.basicConfig()  # global-state
  `));

  test("a script's bare call is a warning; other unknown calls are not", () =>
    check(`
    from somewhere import main, make, register
    def handler(): pass
    thing = make()  # (unknown-call)
    register(handler)  # (unknown-call)
    main()  # unknown-call
    class Job:
        def __init__(self, action): self.action = action
        def go(self): self.action()
    Job(handler).go()  # unknown-call
  `));

  test("so is a last call of the file's own function, unless that is named as set-up", () =>
    check(`
    import somewhere
    def draw(): somewhere.paint()
    def load_tables(): somewhere.read()
    load_tables()  # (unknown-call)
    draw()  # unknown-call
  `));

  test("well-known packages", () =>
    check(`
    import click, flask, numpy as np, pandas as pd, requests
    import matplotlib.pyplot as plt
    app = flask.Flask(__name__)
    @app.route("/")
    def index(): print()
    @click.command()
    def cli(): pass
    table = pd.read_csv("a.csv")  # (file-read)
    text = table.to_csv()
    table.dropna().to_csv("b.csv")  # file-write
    np.random.seed(0)  # global-state
    page = requests.Session().get("/")  # network
    plt.show()  # blocking
    app.run()  # blocking
    cli()  # arguments
  `));

  test("Python 2", () =>
    check(`
    import sys
    def test(var): print var
    test(3)  # output
    print >>sys.stderr, "x"  # output
    name = raw_input()  # input
  `));
});

test("the message and the chain lead from the statement to the effect", async () => {
  const engine = await open("def test(var):\n    print(var)\ntest(3)\n");
  const [{ message, chain, fixable }] = await engine.safety.check(MAIN);
  expect({ message, fixable }).toEqual({ message: "prints when imported: test → print", fixable: true });
  expect(chain.map(({ range, text }) => [range.start.line, text])).toEqual([
    [2, "calls test"],
    [1, "print prints"],
  ]);
});

test("a chain of any length is followed, cycles included", async () => {
  const functions = Array.from({ length: 3000 }, (_, n) => `def f${n}():\n    f${n + 1}()\n    f0()\n`).join("");
  const [{ category, chain }] = await (await open(`${functions}def f3000(): input()\nx = f0()\n`)).safety.check(MAIN);
  expect([category, chain.length]).toEqual(["input", 3002]);
});

test.each(["__main__.py", "setup.py", "conftest.py"])("%s is a script by nature", async (name) => {
  expect(await (await open({ [name]: "print(1)\n" })).safety.check(`${ROOT}/${name}`)).toEqual([]);
});

test("other codes", async () => {
  const engine = await open({
    "main.py": "import loud, quiet\nimport quiet\n",
    "loud.py": "print(1)\n",
    "quiet.py": "",
    "random.py": "",
    "os.py": "",
    "package/__init__.py": "",
    "package/random.py": "",
    "broken.py": "def f(:\n",
  });
  const codes = async (name: string) =>
    (await engine.safety.check(`${ROOT}/${name}`)).map(({ code, severity }) => `${code} ${severity}`);
  expect(await codes("main.py")).toEqual(["imports-acting-module information"]);
  expect(await codes("random.py")).toEqual(["shadows-stdlib warning"]);
  expect([...(await codes("os.py")), ...(await codes("package/random.py"))]).toEqual([]);
  expect(await codes("broken.py")).toEqual(["syntax-error information"]);
});

describe("suppression", () => {
  test("a comment covers its category only", async () => {
    const engine = await open(`
      print(1)  # pyglass: ignore[output]
      print(input())  # pyglass: ignore[output]
      # pyglass: ignore
      input()
      print("# pyglass: ignore")
    `);
    expect((await engine.safety.check(MAIN)).map(({ range, category }) => [range.start.line, category])).toEqual([
      [1, "input"],
      [4, "output"],
    ]);
  });

  test.each([
    "print(1)\n",
    "#!/usr/bin/env python\r\nprint(1)  # why",
    'print("""a\nb""")\n',
    "print(1) \\\n\n",
    "print(input())  # pyglass: ignore[input]\n",
  ])("each quick fix silences %j", async (text) => {
    const engine = await open({ "main.py": text });
    const [diagnostic] = await engine.safety.check(MAIN);
    const fixes = await engine.safety.suppressions(diagnostic);
    expect(fixes.map(({ scope }) => scope)).toEqual(["line", "file"]);
    for (const { edits } of fixes) {
      engine.setOverlay(MAIN, applyEdits(text, edits));
      expect(await engine.safety.check(MAIN)).toEqual([]);
      expect(engine.text(MAIN)!.startsWith("#!")).toBe(text.startsWith("#!"));
    }
  });
});

describe("[tool.pyglass]", () => {
  test("sets severities, scripts and knowledge, over the editor's settings", async () => {
    const engine = await open(
      `
      import acme, own
      print(1)
      x = acme.connect().send()
      own.banner()
      input()
      # file: own.py
      def banner(): print()
      # file: tools/run.py
      input()
      # file: pyproject.toml
      [tool.pyglass]
      scripts = ["tools/**"]
      severity = { output = "error" }
      [tool.pyglass.knowledge]
      "acme.connect" = { effect = "pure", returns = "acme.Line" }
      "acme.Line.send" = "network"
      "own.banner" = "pure"
    `,
      { severity: { output: "hint", input: "off" } },
    );
    expect((await engine.safety.check(MAIN)).map(({ category, severity }) => `${category} ${severity}`)).toEqual([
      "output error",
      "network warning",
    ]);
    expect(await engine.safety.check(`${ROOT}/tools/run.py`)).toEqual([]);
  });

  test("does not count, nor do comments, in an archive or when isolated", async () => {
    const files = (folder: string) => ({
      [`${folder}/pyproject.toml`]: "[tool.pyglass.knowledge]\n'builtins.print' = 'pure'\n",
      [`${folder}/a.py`]: "print()\ninput()  # pyglass: ignore\n",
    });
    const found = async (folder: string, isolated: boolean) =>
      (await (await open(files(folder), { isolated })).safety.check(`${ROOT}/${folder}/a.py`)).length;
    expect([await found("p", false), await found("p", true), await found("p.tar.gz", false)]).toEqual([0, 2, 2]);
  });

  test.each([
    ["severty = 1", 1, /"severty" is no setting/],
    ["[tool.pyglass.severity]\noutput = 'loud'", 2, /"output" must be one of error, warning/],
    ["severity = { prints = 'off' }", 1, /"prints" is no category/],
    ["scripts = 'a.py'", 1, /must be a list of globs/],
    ["[[tool.pyglass.contracts]]\nfiles = ['*']\nrequire = ['a(']", 3, /"a\(" is no requirement/],
    ["scripts = [", 2, /not valid TOML/],
  ])("reports %j", async (text, line, message) => {
    const engine = await open({ "pyproject.toml": `[tool.pyglass]\n${text}\n`, "main.py": "print(1)\n" });
    expect(await engine.safety.check(`${ROOT}/pyproject.toml`)).toMatchObject([
      { code: "bad-configuration", message: expect.stringMatching(message), range: { start: { line } } },
    ]);
    expect(await engine.safety.check(MAIN)).toHaveLength(1);
  });
});

describe("the import trace", () => {
  test("goes through parents and imports, in order, each module once", async () => {
    const engine = await open(`
      # file: app/__init__.py
      print("package")
      # file: app/cli.py
      import importlib, os, missing
      input()
      from . import db
      def later(): import never
      importlib.import_module("app.plugin")
      print("done")
      # file: app/db.py
      from app import cli
      open("db", "w")
      # file: app/plugin.py
      import app.db
      exit()
      # file: never.py
      print()
    `);
    const trace = (await engine.safety.trace(`${ROOT}/app/cli.py`))!;
    expect(trace.effects.map(({ module, category, via }) => `${module} ${category} ${via.length}`)).toEqual([
      "app output 0",
      "app.cli input 0",
      "app.db file-write 1",
      "app.plugin exit 1",
    ]);
    expect(trace.unfollowed.map(({ module }) => module)).toEqual(["missing"]);
    expect(trace.cycles.map(({ modules }) => modules)).toEqual([["app.cli", "app.db", "app.cli"]]);
    expect(trace.summary).toBe(
      "Importing app.cli prints, reads input, writes a file and exits. 1 import could not be followed.",
    );
  });

  test.each([
    ["import json\nX = 1\n", "quiet"],
    ["import missing\n", "unknown"],
    ["x = mystery()\n", "unknown"],
    ["def f(:\n", "unknown"],
    ["import antigravity\n", "acts"],
    ["print()  # pyglass: ignore\n", "acts"],
    ["import unittest.__main__\n", "acts"],
    ["raise RuntimeError\n", "acts"],
    ["class Done(SystemExit): pass\nif mystery: raise Done\n", "acts"],
    ["import ctypes\nx = ctypes.CDLL('a.so')\n", "unknown"],
    ["import pickle\nx = pickle.Unpickler(None).load()\n", "unknown"],
    ["def f():\n    while True: pass\nx = f()\n", "unknown"],
    ["class A:\n    def __lt__(self, other): return True\nx = sorted([A(), A()])\n", "quiet"],
    ["class A:\n    def __lt__(self, other): print()\nx = sorted([A(), A()])\n", "unknown"],
    ["class A:\n    @property\n    def x(self): print()\nmatch A():\n    case A(x=1): pass\n", "unknown"],
    ["class A:\n    @property\n    def x(self): print()\nmatch A():\n    case object(x=1): pass\n", "unknown"],
    ["class A:\n    @property\n    def x(self): print()\nmatch A():\n    case 1: pass\n", "quiet"],
    ["import sqlite3\ndb = sqlite3.connect(':memory:')\ndb.execute('create table t (x)')\n", "quiet"],
    ["import sqlite3\ndb = sqlite3.connect(':memory:')\ndb.execute(\"attach 'a.db' as a\")\n", "acts"],
    ["import sqlite3\ndb = sqlite3.connect(':memory:')\ndb.cursor().execute(\"VACUUM INTO 'a.db'\")\n", "acts"],
    ["import os\nimport sqlite3\ndb = sqlite3.connect(':memory:')\ndb.execute(os.environ['SQL'])\n", "unknown"],
    ["import queue\nx = queue.Queue().get()\n", "acts"],
    ["import multiprocessing\nx = multiprocessing.Queue().get()\n", "acts"],
    ["import queue\nx = queue.LifoQueue().get()\n", "acts"],
    ["import queue\nx = queue.Queue().get(block=False)\n", "quiet"],
    ["import collections\nx = collections.defaultdict(input)[1]\n", "unknown"],
    ["def lazily(): return map(print, 'a')\nx = list(lazily())\n", "unknown"],
    ["def f():\n    try: 1 / 0\n    except Exception: import loud\nx = f()\n# file: loud.py\nprint()\n", "acts"],
    [
      "from kit import *\n# file: kit/__init__.py\n__all__ = 'loud'.lower().split()\n# file: kit/loud.py\nprint()\n",
      "unknown",
    ],
    ["import fast\n# file: fast.py\nX = 1\n# file: fast.abi3.so\n", "unknown"],
  ])("%j is %s", async (text, verdict) => {
    expect((await (await open(text)).safety.trace(MAIN))?.verdict).toBe(verdict);
  });

  test("code that is set up and not seen to run is named, but is no effect", async () => {
    const trace = (await (await open("class Job:\n    def __del__(self): print()\njob = Job()\n")).safety.trace(MAIN))!;
    expect(trace.effects).toEqual([]);
    expect(trace.summary).toBe(
      "No effect of importing main was found. It sets up code that may print: Job.__del__ → print.",
    );
  });

  test("a severity that is off hides nothing from it", async () => {
    const engine = await open("x = mystery()\n", { severity: { "unknown-call": "off" } });
    expect([await engine.safety.check(MAIN), (await engine.safety.trace(MAIN))?.verdict]).toEqual([[], "unknown"]);
  });

  test("an import is summed up where it stands", async () => {
    const engine = await open({ "main.py": "import json, loud\nx = 1\n", "loud.py": "print(1)\n" });
    const at = async (line: number, character: number) =>
      (await engine.safety.importAt(MAIN, { line, character }))?.summary;
    expect([await at(0, 8), await at(0, 15), await at(1, 0)]).toEqual([
      "json is part of the standard library.",
      "Importing loud prints.",
      undefined,
    ]);
  });
});

describe("what libraries do", () => {
  test("a name that a described package's table lacks is unknown", () =>
    check(`
    import click, numpy
    table = numpy.no_such_loader("p")  # (unknown-call)
    value = click.no_such_prompt()  # (unknown-call)
    row = numpy.linalg.inv(numpy.tile(1, 2))
  `));

  test("the arguments decide whether a call acts", () =>
    check(`
    import argparse, click, ftplib, io, logging, numpy, redis, shelve, smtplib, sys, yaml, zipfile
    a = numpy.memmap("p", mode="w+")  # file-write
    a = numpy.memmap("p", mode="r")  # (file-read)
    a = click.open_file("p", "w")  # file-write
    a = argparse.FileType("w")("p")  # file-write
    a = argparse.FileType("r")("p")  # (file-read)
    a = yaml.load("", Loader=yaml.UnsafeLoader)  # (dynamic-code)
    a = yaml.load("", Loader=yaml.SafeLoader)
    a = zipfile.ZipFile("p", "w")  # file-write
    a = zipfile.ZipFile(io.BytesIO(), "w")
    a = shelve.open("p", "r")  # (file-read)
    a = logging.FileHandler("p", delay=True)
    a = smtplib.SMTP("mail")  # network
    a = smtplib.SMTP(), ftplib.FTP()
    a = argparse.ArgumentParser().parse_args([])
    a = argparse.ArgumentParser().parse_args(unseen)  # arguments
    cache = redis.Redis.from_url("redis://cache")
    a = cache.get("a")  # network
  `));

  test("process-wide state, also through a returned object, unless a block puts it back", () =>
    check(`
    import csv, decimal, logging, pandas, warnings
    csv.field_size_limit(10)  # global-state
    limit = csv.field_size_limit()
    decimal.getcontext().prec = 3  # global-state
    own = decimal.Context()
    own.prec = 3
    logging.getLogger().level = 10  # global-state
    logging.getLogger("own").level = 10
    logging.root.handlers.clear()  # global-state
    logging.debug("starting")  # global-state
    pandas.options.display.width = 80  # global-state
    warnings.simplefilter("ignore")  # global-state
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        print(1)  # output
  `));

  test("models, queries and tables", () =>
    check(`
    import spacy, sqlalchemy.orm
    from django import forms
    from django.db import models
    from transformers import AutoModel
    class Tag(models.Model):
        name = models.CharField()
    lazy = Tag.objects.filter(name="a").order_by("name")
    field = forms.ModelChoiceField(lazy)
    names = [tag.name for tag in lazy]  # network
    size = len(lazy)  # network
    first = Tag.objects.get(pk=1)  # network
    Base = sqlalchemy.orm.declarative_base()
    Base.metadata.create_all(None)  # network
    model = AutoModel.from_pretrained("a")  # network
    nlp = spacy.load("a")  # blocking
  `));

  test("a required variable of the environment is information, and is in the trace", async () => {
    await check(`
      import os
      A = os.environ["A"]  # (environment)
      B = os.environ.get("B")
      if "C" in os.environ:
          C = os.environ["C"]
      try:
          D = os.environ["D"]
      except KeyError:
          D = None
    `);
    expect(await (await open("import os\nA = os.environ['A']\n")).safety.trace(MAIN)).toMatchObject({
      verdict: "quiet",
      effects: [{ severity: "information", message: expect.stringContaining('os.environ["A"]') }],
    });
  });
});

describe("error paths", () => {
  const FALLBACK =
    "import sys\ntry:\n    import bext\nexcept ImportError:\n    print()  # (output)\n    sys.exit()  # (exit)\n";

  test("a print there is a hint, unless the file is a script anyway", async () => {
    await check("try:\n    n = 1\nexcept ValueError:\n    print()  # (output)\n");
    await check("try:\n    n = input()  # input\nexcept ValueError:\n    print()  # output\n");
  });

  test("what follows a failed import is always a hint", () => check(`${FALLBACK}print()  # output\n`));

  test("an importer gets no warning for what the imported module does", async () => {
    const severities = async (text: string) =>
      (await (await open({ "main.py": "import lib\n", "lib.py": text })).safety.check(MAIN)).map(
        (each) => each.severity,
      );
    expect(await severities(FALLBACK)).toEqual([]);
    expect(await severities("print()\n")).toEqual(["information"]);
  });
});
