import { describe, expect, test } from "vitest";
import { applyEdits } from "../../src/base/positions";
import type { GuardRequest } from "../../src/base/effects";
import { MAIN, open } from "../support/safety";
import { dedent, type Fixture } from "../support/workspace";

/** The fixed text, or the grade and the reason. */
async function fix(fixture: Fixture, request?: GuardRequest) {
  const engine = await open(fixture);
  const plan = await engine.safety.guard(MAIN, request);
  if (plan?.kind === "safe") return applyEdits(engine.text(MAIN)!, plan.edits);
  return plan && `${plan.kind}: ${plan.kind === "refused" ? plan.reason.text : plan.risks[0].text}`;
}

const GUARD = 'if __name__ == "__main__":';
const DATABASE = "# file: db.py\ndef connect():\n    global line\n    line = input()\ndef query(): return line\n";

describe("text", () => {
  test.each([
    [
      "comments go along",
      "import os\n# Greet.\nprint(1)  # now\n\n# Part.\nprint(2)\n",
      `import os\n${GUARD}\n    # Greet.\n    print(1)  # now\n\n    # Part.\n    print(2)\n`,
    ],
    [
      "the file's head stays",
      "#!/bin/python\n# coding: latin-1\nprint(1)",
      `#!/bin/python\n# coding: latin-1\n${GUARD}\n    print(1)`,
    ],
    ["line ends and tabs", "def f():\r\n\tprint(1)\r\nf()\r\n", `def f():\r\n\tprint(1)\r\n${GUARD}\r\n\tf()\r\n`],
    ["strings", 'print("""a\n b""",\n  "c"\n  "d")\n', `${GUARD}\n    print("""a\n b""",\n      "c"\n      "d")\n`],
    ["semicolons", "A = 1; print(A); B = 2\n", `A = 1\n${GUARD}\n    print(A)\nB = 2\n`],
    [
      "a guard below",
      "print(1)\n\nif '__main__' == __name__:  # go\n  print(2)\n",
      "if '__main__' == __name__:  # go\n  print(1)\n\n  print(2)\n",
    ],
    ["a guard above", `${GUARD}\n    x = 1\nprint(2)\n`, `${GUARD}\n    x = 1\n    print(2)\n`],
    [
      "a guard with an else",
      `${GUARD}\n    pass\nelse:\n    pass\nprint(2)\n`,
      `${GUARD}\n    pass\nelse:\n    pass\n${GUARD}\n    print(2)\n`,
    ],
    [
      "Python 2's mixed indentation",
      "for n in 1, 2:\n\tprint n\n        print n\n",
      `${GUARD}\n\tfor n in 1, 2:\n\t\tprint n\n\t        print n\n`,
    ],
    ["temporaries join two blocks", "print(1)\nx = 2\nprint(x)\n", `${GUARD}\n    print(1)\n    x = 2\n    print(x)\n`],
    [
      "and so do quiet calls, also at the end",
      "a = [2]\nprint(a)\na.append(1)\nprint(a)\na.sort()\n",
      `a = [2]\n${GUARD}\n    print(a)\n    a.append(1)\n    print(a)\n    a.sort()\n`,
    ],
    [
      "work that leads up to the first effect is part of the script",
      "import torch\nRATE = 2\nnet = torch.Net(RATE)\nfor _ in range(9): net.step()\nprint(net)\n",
      `import torch\nRATE = 2\n${GUARD}\n    net = torch.Net(RATE)\n    for _ in range(9): net.step()\n    print(net)\n`,
    ],
    [
      "unless a function needs it",
      "import torch\nnet = torch.Net()\ndef guess(x): return net(x)\nnet.load()\nprint(guess(1))\n",
      `import torch\nnet = torch.Net()\ndef guess(x): return net(x)\nnet.load()\n${GUARD}\n    print(guess(1))\n`,
    ],
    [
      "a table that a loop fills is no such work",
      "rows = []\nfor n in range(3): rows.append(n)\nprint(rows)\n",
      `rows = []\nfor n in range(3): rows.append(n)\n${GUARD}\n    print(rows)\n`,
    ],
    [
      "two guards become one",
      `${GUARD}\n    print(1)\nx = 2\nprint(x)\n${GUARD}\n    print(3)\n`,
      `${GUARD}\n    print(1)\n    x = 2\n    print(x)\n    print(3)\n`,
    ],
    [
      "what a function needs does not join",
      "print(1)\nx = 2\nprint(x)\ndef f(): return x\n",
      `${GUARD}\n    print(1)\nx = 2\n${GUARD}\n    print(x)\ndef f(): return x\n`,
    ],
    [
      "nor does an effect that is accepted",
      "print(1)\nprint(2)  # pyglass: ignore\nprint(3)\n",
      `${GUARD}\n    print(1)\nprint(2)  # pyglass: ignore\n${GUARD}\n    print(3)\n`,
    ],
    ["what an import never reached", "raise SystemExit\nprint(1)\n", `${GUARD}\n    raise SystemExit\n    print(1)\n`],
    ["a later import stays", "open('a.txt', 'w')\nimport yaml\n", `${GUARD}\n    open('a.txt', 'w')\nimport yaml\n`],
    [
      "nor does a type that a call makes",
      "print(1)\nPair = type('Pair', (), {})\nprint(Pair)\n",
      `${GUARD}\n    print(1)\nPair = type('Pair', (), {})\n${GUARD}\n    print(Pair)\n`,
    ],
    ["nor do constants", "print(1)\nXY = 2\nprint(XY)\n", `${GUARD}\n    print(1)\nXY = 2\n${GUARD}\n    print(XY)\n`],
  ])("%s", async (_, before, after) => expect(await fix({ "main.py": before })).toBe(after));
});

describe("what is not safe", () => {
  test.each([
    ["x = input()\n__all__ = ['x']\n", "refused: x is exported in __all__"],
    ["x = input()\n# file: other.py\nimport main\nmain.x\n", "refused: other.py uses x"],
    [
      "x = input()\n# file: hub.py\nfrom main import *\n# file: other.py\nfrom hub import x\n",
      "refused: other.py uses x",
    ],
    ["x = input()\ny = x * 2\ndef f(a=y): pass\n", "refused: the definition of f needs what the script computes"],
    ["class A:\n    x = input()\n", "refused: the effect is part of the definition of A, which importers need"],
    ["print(1)\ndef f(:\n", "refused: the file has a syntax error"],
    ["x = input()\ndef f(): return x\n", "unsafe: f() reads x, which an import would no longer set"],
    ["T = {}\nT['a'] = input()\ndef f(): return T\n", "unsafe: f() reads T, which an import would no longer fill"],
    [
      "T = []\nU = T\nU.append(input())\ndef f(): return T\n",
      "unsafe: f() reads T, which an import would no longer fill",
    ],
    [
      "T = []\ndef fill(a): a.append(input())\nfill(T)\ndef f(): return T\n",
      "unsafe: f() reads T, which an import would no longer fill",
    ],
    [
      "db = None\ndef init():\n    global db\n    db = input()\ndef f(): return db\ninit()\n",
      "unsafe: f() reads db, which an import would no longer fill",
    ],
    ["x = input()\ndef f(k): return globals()[k]\n", "unsafe: globals() can read x without naming it"],
    [
      "T = {}\ndef add(f):\n    print(f)\n    T[1] = f\ndef ping(): pass\nadd(ping)\n",
      "unsafe: it also registers ping, which an import would no longer do",
    ],
    [
      "import threading\nout = []\ndef work(): out.append(1)\nt = threading.Thread(target=work)\nt.start()\nFIRST = out[0]\n",
      "unsafe: line 6 may rely on what line 5 does",
    ],
    ["import random\nrandom.seed(1)\nORDER = random.random()\n", "unsafe: line 3 may rely on what line 2 does"],
    ["x = input()\nTABLE = {1: lambda: x}\n", "unsafe: <lambda>() reads x, which an import would no longer set"],
    ["exec(input())\n", "unsafe: it binds names that cannot be listed"],
    ["import os\nos.environ['A'] = '1'\nimport framework\n", "unsafe: line 3 may rely on what line 2 does"],
    [
      "import os\nos.environ['A'] = '1'\ndef f(): return os.getenv('A')\n",
      "unsafe: f() relies on the environment, which an import would no longer set up",
    ],
    ["open('a', 'w').write('1')\nDATA = open('a').read()\n", "unsafe: line 2 may rely on what line 1 does"],
    [
      "import os\nos.chdir('a')\ndef f(): return open('b')\n",
      "unsafe: f() relies on the working folder, which an import would no longer set up",
    ],
    [
      "import os, lib\nos.environ['A'] = '1'\ndef f(): return lib.a()\n# file: lib.py\nimport os\ndef a(): return os.environ['A']\n",
      "unsafe: f() relies on the environment, which an import would no longer set up",
    ],
    [
      "import sys\nsys.setrecursionlimit(9999)\ndef f(n): return n and f(n - 1)\n",
      "unsafe: f() relies on the recursion limit, which an import would no longer set up",
    ],
    [
      "import gettext\ngettext.install('a')\ndef f(): return _('b')\n",
      "unsafe: f() relies on the builtins, which an import would no longer set up",
    ],
    [
      "import sys\ndef prepare(): print(sys.path.append('lib'))\nprepare()\ndef f(): import deep\n",
      "unsafe: f() relies on the import path, which an import would no longer set up",
    ],
    [
      "import os\nos.makedirs('out')\ndef f(): open('out/a', 'w')\n",
      "unsafe: f() uses a file or a folder that an import would no longer make",
    ],
    [
      `import db\ndb.connect()\ndef f(): return db.query()\n${DATABASE}`,
      "unsafe: f() relies on line in db.py, which an import would no longer fill",
    ],
    [
      `import db\ndb.connect()\nfrom db import line\n${DATABASE}`,
      "unsafe: line 3 relies on line in db.py, which an import would no longer fill",
    ],
    [
      "N = 0\ndef init():\n    global N\n    N = int(input())\ninit()\ndef f(): return 1 / N\n",
      "unsafe: f() reads N, which an import would no longer fill",
    ],
    [
      "T = []\ndef f(items=T): return items[0]\nT.append(input())\n",
      "unsafe: f holds T, which an import would no longer fill",
    ],
    [
      "T = []\nclass Box:\n    def __init__(self, items): self.items = items\nbox = Box(T)\nT.append(input())\ndef f(): return box\n",
      "unsafe: f() reads box, which an import would no longer fill",
    ],
    [
      "class A:\n    made = []\n    def __init__(self): print(self.made.append(self))\nA()\ndef f(): return A.made[0]\n",
      "unsafe: f() reads A, which an import would no longer fill",
    ],
    [
      "import threading\nout = []\ndef work(): out.append(1)\nthreading.Thread(target=work).start()\ndef f(): return out[0]\n",
      "unsafe: f() reads out, which an import would no longer fill",
    ],
    [
      "import decimal\ndecimal.setcontext(decimal.Context(prec=3))\nTHIRD = decimal.Decimal(1) / 3\n",
      "unsafe: line 3 may rely on what line 2 does",
    ],
    [
      "import decimal\ndecimal.setcontext(decimal.Context(prec=3))\ndef f(): return decimal.Decimal(1) / 3\n",
      "unsafe: f() relies on the decimal context, which an import would no longer set up",
    ],
    [
      "import decimal\ndecimal.getcontext().traps[decimal.Inexact] = True\ndef f(): return decimal.Decimal(1) / 3\n",
      "unsafe: f() relies on the decimal context, which an import would no longer set up",
    ],
    [
      "import os\nif os.sep:\n    LIMIT = 1\n    print(LIMIT)\n",
      "unsafe: the block also sets the constant LIMIT, which an import would no longer do",
    ],
    [
      "import os\nopen('d/t', 'w')\nos.chdir('d')\ndef f(): return open('t')\n",
      "unsafe: f() uses a file or a folder that an import would no longer make",
    ],
    [
      "import os\nos.mkdir('d')\nlog = open('d/t', 'w')\ndef f(): return log\n",
      "unsafe: f() reads log, which an import would no longer set",
    ],
    [
      "def make(): open('t', 'w')\nmake()\ndef f(): return open('t')\n",
      "unsafe: f() uses a file or a folder that an import would no longer make",
    ],
    [
      "import os\nos.chdir('a')\ndef read(path): return open(path)\ndef f(): return read('b')\n",
      "unsafe: f() relies on the working folder, which an import would no longer set up",
    ],
    [
      "import os\nos.chdir('a')\ndef f(path='b'): return open(path)\n",
      "unsafe: f() relies on the working folder, which an import would no longer set up",
    ],
    [
      "import os\nos.chdir('a')\ndef f(name): return open(os.path.join('b', name))\n",
      "unsafe: f() relies on the working folder, which an import would no longer set up",
    ],
    [
      "try:\n    import json\nexcept ImportError:\n    input()\n# file: other.py\nfrom main import json\n",
      "refused: other.py uses json",
    ],
    [
      "try:\n    import json\nexcept ImportError:\n    input()\n# file: other.py\nimport main\nmain.json\n",
      "refused: other.py uses json",
    ],
    [
      "try:\n    import json\nexcept ImportError:\n    input()\n# file: other.py\nfrom main import *\njson.dumps(1)\n",
      "refused: other.py uses json",
    ],
    [
      "import shutil\nshutil.copy('a', 'b')\ndef f(): return open('b')\n",
      "unsafe: f() uses a file or a folder that an import would no longer make",
    ],
    ["CONFIG = input()\n", "unsafe: nothing here reads CONFIG, so it is likely meant for importers"],
    [
      "import flask\ndef create():\n    print()\n    return flask.Flask('a')\napp = create()\n",
      "unsafe: a server may import the module to find app",
    ],
    [
      "import sys\nx = input()\ndef f(k): return getattr(sys.modules[__name__], k)\n",
      "unsafe: sys.modules can read x without naming it",
    ],
    ["x = input()\n__all__ = dir()\n", "refused: __all__ needs what the script computes"],
    ["x = input()\n# file: other.py\nimport main\ndef show(m): return m.x\nshow(main)\n", "refused: other.py uses x"],
  ])("%j", async (fixture, outcome) => expect(await fix(fixture)).toBe(outcome));

  test.each([
    ["if input():\n    import json\n", "refused: the import on line 2 would go under the guard"],
    [
      "import pygame\npygame.mixer.init()\ndef beep(): return pygame.mixer.Sound('a')\nprint(1)\n",
      "unsafe: beep() relies on pygame's initialised state, which an import would no longer set up",
    ],
    [
      "import multiprocessing as mp\nmp.set_start_method('spawn')\ndef pool(): return mp.Pool()\nprint(1)\n",
      "unsafe: pool() relies on the start method of processes, which an import would no longer set up",
    ],
    [
      "import os, subprocess\nos.environ['A'] = '1'\ndef run(): subprocess.run('env')\nprint(1)\n",
      "unsafe: run() relies on the environment, which an import would no longer set up",
    ],
    [
      "import board\nboard.prepare(1)\ndef on(): board.output(3)\nprint(1)\n",
      "unsafe: on() relies on the state of board, which an import would no longer set up",
    ],
    [
      "db = None\ndef init():\n    global db\n    if db is None: db = input()\ndef f(): return db\ninit()\n",
      "unsafe: f() reads db, which an import would no longer fill",
    ],
    [
      "T = {}\ndef add(k):\n    if k not in T: T[k] = input()\nadd(1)\n# file: other.py\nfrom main import T\n",
      "unsafe: other.py uses T, which an import would no longer fill",
    ],
    [
      "T = {'a': 1}\ndef f(): return T['b']\nfor k in 'bc': T[k] = input()\n",
      "unsafe: f() reads T, which an import would no longer fill",
    ],
    [
      "kind = int if input() else str\ndef f(x: 'list[kind]'): pass\n",
      "unsafe: an annotation names kind, which an import would no longer set",
    ],
    ["open('made.py', 'w')\nimport made\n", "unsafe: line 2 may rely on what line 1 does"],
    ["import os\nos.system('pip install x')\nimport x\n", "unsafe: line 3 may rely on what line 2 does"],
    [
      "T = {'a': 1}\ndef f(): return T['b']\nT['b'] = input()\nprint(f())\n",
      "unsafe: f() reads T, which an import would no longer fill",
    ],
    [
      "n = 1\ndef f(): return n\nn = int(input())\nprint(f())\n# file: other.py\nfrom main import f\n",
      "unsafe: f() reads n, which an import would no longer set",
    ],
  ])("%j", async (fixture, outcome) => expect(await fix(fixture)).toBe(outcome));

  test.each(["main", "start_up", "configure", "init", "run"])(
    "it makes no difference that a function is called %s",
    async (name) => {
      const sets = `import os\ndef ${name}():\n    print()\n    os.environ['A'] = '1'\ndef f(): return os.environ['A']\n${name}()\n`;
      expect(await fix(sets)).toMatch(/^unsafe: f\(\) relies on the environment/);
      const fills = `SEEN = []\ndef note(): SEEN.append(1)\ndef first(): return SEEN[0]\ndef ${name}(): print(note())\n${name}()\n`;
      expect(await fix(fills)).toMatch(/^unsafe: first\(\) reads SEEN/);
      const counts = `n = 0\ndef f(): return n\ndef ${name}():\n    global n\n    n += 1\n    print(n)\n${name}()\n`;
      expect(await fix(counts)).toContain(`${GUARD}\n    ${name}()`);
    },
  );

  test("a file is planned whole, and each risk names its statement", async () => {
    const names = [..."abcdefg"];
    const text = `print(1)\n${names.map((name) => `${name} = input()\ndef get_${name}(): return ${name}\n`).join("")}`;
    const plan = await (await open(text)).safety.guard(MAIN);
    expect(plan).toMatchObject({ kind: "unsafe", remaining: [] });
    const lines = plan?.kind === "unsafe" && plan.risks.map(({ statement }) => statement!.range.start.line);
    expect(lines).toEqual([1, 3, 5, 7, 9, 11, 13]);
  });

  test("one statement that cannot be guarded leaves the whole file without a fix, but not the other statement", async () => {
    const engine = await open("print(1)\nclass A:\n    x = input()\n");
    const reason = { statement: { range: { start: { line: 1 } } } };
    expect(await engine.safety.guard(MAIN)).toMatchObject({ kind: "refused", reason });
    expect((await engine.safety.check(MAIN)).map(({ fixable }) => fixable)).toEqual([false, false]);
    const start = { line: 0, character: 0 };
    expect(await engine.safety.guard(MAIN, { range: { start, end: start } })).toMatchObject({
      kind: "safe",
      remaining: [{ range: { start: { line: 2 } } }],
    });
  });
});

describe("who runs the file", () => {
  const SET_UP = "import socket\nsocket.setdefaulttimeout(3)\ndef f(): pass\n";
  const LOSES = "imports this module, and would lose what this sets up";
  const ONLY_RUNS = "unsafe: all.py imports this module only to run it";
  test.each([
    [`${SET_UP}print(1)\n# file: use.py\nfrom main import f\n`, `unsafe: use.py ${LOSES}`],
    [`${SET_UP}print(1)\n# file: use.py\nTASKS = ["main:f"]\n`, `unsafe: use.py ${LOSES}`],
    [SET_UP, "unsafe: the file has no script that this could be for, so it is likely meant for importers"],
    [
      "import sentry_sdk, fastapi\nsentry_sdk.init()\nclass Api(fastapi.FastAPI): pass\napi = Api()\n",
      "unsafe: a server may import this module to find api, and would lose what this sets up",
    ],
    [
      "import os, sys\nprint(1)\nif not os.getenv('A'): sys.exit('no A')\ndef f(): pass\n# file: use.py\nfrom main import f\n",
      "unsafe: use.py imports this module, and would no longer be stopped by this check",
    ],
    [
      "open('a', 'w')\ndef f(): pass\n# file: use.py\nfrom main import f\n",
      "unsafe: use.py imports this module, and it has no script that this could be for",
    ],
    ["print(1)\n# file: all.py\nimport main\n", ONLY_RUNS],
    ["print(1)\n# file: all.py\nfrom main import *\n", ONLY_RUNS],
    ["print(1)\n# file: all.py\nimport importlib\nimportlib.import_module('main')\n", ONLY_RUNS],
  ])("%j", async (fixture, outcome) => expect(await fix(fixture)).toBe(outcome));

  test.each([
    "import runpy\nrunpy.run_path('./main.py')",
    "import runpy\nrunpy.run_module('main')",
    "exec(open('main.py').read(), {})",
    "from importlib import util\nutil.spec_from_file_location('x', 'main.py')",
    "import importlib, main\nimportlib.reload(main)",
    "import importlib\nfor name in ['main']: importlib.import_module(name)",
    "import importlib, pkgutil\nfor each in pkgutil.iter_modules(['.']): importlib.import_module(each.name)",
  ])("%j only runs it", async (loader) => expect(await fix(`print(1)\n# file: all.py\n${loader}\n`)).toBe(ONLY_RUNS));

  test("a computed name may be any module of its package, and no other", async () => {
    const engine = await open({
      "all.py": "import importlib\ndef run(name): importlib.import_module(f'steps.{name}')\n",
      "steps/one.py": "print(1)\n",
      "main.py": "print(1)\n",
    });
    expect(await engine.safety.guard(MAIN.replace("main", "steps/one"))).toMatchObject({ kind: "unsafe" });
    expect(await engine.safety.guard(MAIN)).toMatchObject({ kind: "safe" });
  });

  const FILLS = "rows = [1]\ndef f(): return rows\nrows.append(input())\n";
  const POOL = `${GUARD}\n    multiprocessing.Pool().apply(f)\n`;
  test.each([
    ["a worker process", `import multiprocessing\n${FILLS}${POOL}`],
    [
      "another module's worker",
      `import jobs\n${FILLS}${GUARD}\n    jobs.run(f)\n# file: jobs.py\nimport multiprocessing\ndef run(f): multiprocessing.Pool().apply(f)\n`,
    ],
    ["a server", `import flask\napp = flask.Flask('a')\n${FILLS}`],
    ["an entry point", `${FILLS}# file: pyproject.toml\n[project.scripts]\nx = "main:f"\n`],
  ])("%s may call any function", async (_, fixture) =>
    expect(await fix(fixture)).toBe("unsafe: f() reads rows, which an import would no longer fill"),
  );

  test("a function under a guard may be sent to a worker", async () => {
    expect(await fix(`import data\nx = input()\n${GUARD}\n    def f(): return x\n    data.map(f)\n`)).toBe(
      "unsafe: f() reads x, which a worker process would no longer set",
    );
  });

  test.each([
    ["import warnings\nwarnings.simplefilter('error')\nprint(1)\ndef test_a(): pass\n", "unsafe"],
    ["assert input()\n", "unsafe"],
    ["import unittest\nclass A(unittest.TestCase):\n    def test_a(self): pass\nunittest.main()\n", "safe"],
  ])("a test runner imports %j", async (text, kind) => {
    const engine = await open({ "test_a.py": text });
    expect(await engine.safety.guard(MAIN.replace("main", "test_a"))).toMatchObject({ kind });
  });

  const USE = "def f(): pass\n# file: use.py\nimport main, lib\nmain.f(lib.TABLE)\n# file: lib.py\nTABLE = {}\n";
  test.each([
    ["import os\nos.makedirs('cache')\nprint(1)\n", `use.py ${LOSES}`],
    ["import os, sys\nos.environ['A'] = sys.argv[1]\n", `use.py ${LOSES}`],
    ["import logging\nprint(1)\nlogging.getLogger('a').addHandler(logging.FileHandler('a'))\n", `use.py ${LOSES}`],
    ["import json\nif input(): json.dumps = str\n", "use.py imports this module, and would lose what this registers"],
    [
      "import sys\nif input(): sys.path.append('a')\n",
      "use.py imports this module, and would lose what this registers",
    ],
    ["import lib\nlib.level = input()\n", "use.py imports this module, and would lose what this registers"],
    ["import threading\nprint(1)\nthreading.Thread(target=id).start()\n", `use.py ${LOSES}`],
    ["import lib\nlib.TABLE[1] = input()\n", "use.py may use TABLE in lib.py, which an import would no longer fill"],
  ])("an importer counts on %j", async (text, risk) => expect(await fix(text + USE)).toBe(`unsafe: ${risk}`));

  test("a logger's set-up stays between an imported module's prints", async () => {
    const setUp = "logging.getLogger('a').setLevel(10)";
    expect(await fix(`import logging\nprint(1)\n${setUp}\nprint(2)\n${USE}`)).toContain(`\n${setUp}\n`);
  });

  test.each([
    "import main\nvars(main)",
    "import main\nmain.__dict__",
    "import main\ndef get(name): return getattr(main, name)",
    "import lib\nlib.get().x\n# file: lib.py\nimport main\ndef get(): return main",
  ])("%j may take a variable from the module as an object", async (user) =>
    expect(await fix(`x = input()\n# file: use.py\n${user}\n`)).toBe(
      "unsafe: use.py may use x, which an import would no longer set",
    ),
  );

  test.each([
    ["AT = 'a'\nopen(AT, 'w')\nprint(1)", "from main import AT", "use.py may use the file at AT"],
    ["def f(): pass\nopen('a.db', 'w')\nprint(1)", "from main import f\nopen('a.db')", "use.py may use a.db"],
    [
      "import os\ndef f(): os.environ['KEY'] = input()\nf()",
      "import os\nfrom main import f\nos.getenv('KEY')",
      "use.py may use KEY",
    ],
    [
      "import configparser\nc = configparser.ConfigParser()\ndef f(): return c\nif input(): c.read('a')",
      "from main import f",
      "would get c unprepared",
    ],
    ["x = input()", "import main, lib\nlib.g(main)\n# file: lib.py\ndef g(m): return m.x", "lib.py may use x"],
    [
      "import os\ndef f(): return open('a')\nos.system('make')\nprint(1)",
      "from main import f",
      "what this command writes",
    ],
    [
      "import lib\ndef f(): pass\nlib.levels.append(input())",
      "from main import f\nfrom lib import get\n# file: lib.py\nlevels = []\ndef get(): return levels",
      "use.py may use levels in lib.py",
    ],
    ["x = input()", "import sys\nsys.modules['main'].x", "use.py uses x"],
  ])("%j leaves something for %j", async (text, user, risk) =>
    expect(await fix(`${text}\n# file: use.py\n${user}\n`)).toContain(risk),
  );

  test.each(["f = functools.cache(f)", "f.register(int, str)", "csv.register_dialect('a')"])(
    "%s is not taken along with the prints around it",
    async (line) => {
      const head = "import csv, functools\n@functools.singledispatch\ndef f(x): return csv.reader(x, 'a')\n";
      expect(await fix(`${head}print(1)\n${line}\nprint(2)\n`)).toContain(`\n${line}\n`);
    },
  );

  test("a script may set things up for itself, and an imported module may lose its demo", async () => {
    expect(await fix(`${SET_UP}print(1)\n`)).toContain(`${GUARD}\n    socket`);
    expect(await fix("def f(): pass\nprint(f())\n# file: use.py\nimport main\nmain.f()\n")).toContain(GUARD);
  });

  test("a mere print in a package's __init__.py is no script", async () => {
    const path = MAIN.replace("main.py", "shop/__init__.py");
    expect(await (await open({ "shop/__init__.py": "print(1)\n" })).safety.guard(path)).toMatchObject({
      kind: "unsafe",
    });
  });
});

test.each([
  [
    "a cache that fills itself",
    "CACHE = {}\ndef get(k): return CACHE.setdefault(k, 1)\ndef other(): return get(2), CACHE\ndef show(): print(get(1))\n",
    "show()",
  ],
  [
    "an object that is made on first use",
    "_one = None\ndef get():\n    global _one\n    if _one is None: _one = []\n    return _one\n",
    "get().append(input())",
  ],
  ["a board", "board = [' '] * 9\ndef is_full(): return ' ' not in board\n", "board[int(input())] = 'X'"],
  ["a score", "score = 0\ndef show(): return score\n", "score += int(input())"],
  ["a list that a function only adds to", "items = []\ndef add(): items.append(1)\n", "items.append(input())"],
  [
    "what the script's functions keep between them",
    "rows = []\ndef read(): rows.append(input())\ndef show(): print(rows)\n",
    "read(); show()",
  ],
  [
    "a path that is saved to",
    "import os\nfrom PIL import Image\ndef f(path): Image.new('L', (1, 1)).save(path)\n",
    "os.chdir(input())",
  ],
  ["a path that the caller chooses", "import os\ndef f(path): return open(path).read()\n", "os.chdir(input())"],
  [
    "a path beside the module",
    "import os\nHERE = os.path.dirname(__file__)\ndef f(): return open(os.path.join(HERE, 'b'))\n",
    "os.chdir(input())",
  ],
  ["another variable of the environment", "import os\ndef f(): return os.getenv('B')\n", "os.environ['A'] = input()"],
  ["a file that is removed", "import os\ndef f(): return open('a')\n", "os.remove('a')"],
  ["a file that a function makes anew", "def f(): open('a', 'a')\n", "open('a', 'w')"],
  ["another file in the same folder", "DIR = 'd'\ndef f(): return open(DIR + '/in')\n", "open(DIR + '/out', 'w')"],
  ["a constant's name for what the script reads", "", "if input(): MODE = 1; print(MODE)"],
  ["the source of a copy", "import shutil\ndef f(): return open('a')\n", "shutil.copy('a', 'b')"],
])("%s is no risk", async (_, definitions, call) =>
  expect(await fix(`${definitions}${call}\n`)).toBe(`${definitions}${GUARD}\n    ${call}\n`),
);

test("one statement takes along only what depends on it", async () => {
  const start = { line: 0, character: 2 };
  expect(await fix("x = input()\ny = x\nimport os\nprint(1)\n", { range: { start, end: start } })).toBe(
    `${GUARD}\n    x = input()\n    y = x\nimport os\nprint(1)\n`,
  );
});

describe("into main()", () => {
  test("the script moves, under a name that is free", async () => {
    expect(await fix("def main(): pass\nx = input()\nprint(x)\n", { intoMain: true })).toBe(
      dedent(`
      def main(): pass
      def run_script():
          x = input()
          print(x)


      ${GUARD}
          run_script()
    `),
    );
  });

  test("a star import does not get it", async () => {
    const fixture = "def f(): pass\nprint(1)\n# file: use.py\nfrom main import *\nf()\n";
    expect(await fix(fixture, { intoMain: true })).toContain("def _main():");
  });

  test("the variables that lead up to the script go with it", async () => {
    expect(await fix("LIMIT = 3\nn = 0\nn += int(input())\nprint(n)\n", { intoMain: true })).toContain(
      "LIMIT = 3\ndef main():\n    n = 0\n    n += int",
    );
  });

  test.each([
    ["n = 0\nimport os\nn += int(input())\n", "n would become a local, but it is used outside the script"],
    ["print(globals())\n", "globals needs the module's own scope"],
    ["input = input()\n", "input is read before it is set, which a local does not allow"],
    ["print(1)\ndef f(): pass\nprint(2)\n", "the script is not in one piece"],
    ["if input(): sum = 1\nprint(sum)\n", "sum is read before it is set, which a local does not allow"],
    [
      "from math import *\nif input(): pi = 3\nprint(pi)\n",
      "pi is read before it is set, which a local does not allow",
    ],
    ["import cProfile\nn = input()\ncProfile.run('n')\n", "run needs the module's own scope"],
    ["import sys\ndef f(): return sys._getframe(1)\nn = input()\nf()\n", "_getframe needs the module's own scope"],
    [`import doctest\nn = input()\n${GUARD}\n    doctest.testmod()\n`, "testmod needs the module's own scope"],
    [`out = open(input(), 'w')\n${GUARD}\n    pass\n`, "the script goes on under a guard"],
    ["n = input()\n# file: lib.py\ndef f():\n    from __main__ import n\n", "n may be read through __main__"],
    [
      "import atexit\nout = open(input(), 'w')\n",
      "atexit may run code after main() has returned and freed its variables",
    ],
  ])("%j is refused", async (text, reason) => expect(await fix(text, { intoMain: true })).toBe(`refused: ${reason}`));
});

test("a default for what the script reads is no constant of the module", async () => {
  expect(await fix("try:\n    COUNT = int(input())\nexcept ValueError:\n    COUNT = 3\nprint(COUNT)\n")).toContain(
    `${GUARD}\n    try:`,
  );
});

test("a sort key is no function that stays", async () => {
  expect(await fix("k = 0\nROWS = sorted([[1]], key=lambda row: row[k])\nk = input()\nprint(k)\n")).toMatch(
    /\n {4}k = input\(\)/,
  );
});

test("another module's object that is made on first use is no risk", async () => {
  const library =
    "# file: lib.py\n_one = None\ndef get():\n    global _one\n    if _one is None: _one = []\n    return _one\ndef show(): print(_one.append(1))\n";
  expect(await fix(`import lib\ndef f(): return lib.get()\nlib.show()\n${library}`)).toContain(
    `${GUARD}\n    lib.show()`,
  );
});
