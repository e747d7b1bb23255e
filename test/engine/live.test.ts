import { expect, test } from "vitest";
import { Cancelled } from "../../src/base/cancel";
import type { Engine } from "../../src/engine/engine";
import { Session } from "../../src/engine/session";
import { COMPLETE, idOf, open, positionOf, shortPlace } from "../support/engine";
import { memoryFiles, parser, ROOT } from "../support/workspace";

const LIBRARY = "# file: lib.py\ndef work(): ...\n";
const callers = async (engine: Engine, options: object = COMPLETE) =>
  (await engine.senders(`${ROOT}/lib.py#work`, options)).value.map((each) => `${shortPlace(each)} ${each.tier}`);
const names = (engine: Engine) => engine.modules().map(({ path }) => path.replace(`${ROOT}/`, ""));
const many = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, at) => [`m${at}.py`, `def f${at}(): ...\n`.repeat(50)]));

test("unsaved and untitled text counts until it is closed", async () => {
  const { engine } = open(`import lib\n${LIBRARY}`);
  engine.setOverlay(`${ROOT}/main.py`, "import lib\nlib.work()\n");
  engine.setOverlay("/untitled/Untitled-1", "from lib import work\nwork(\n");
  expect(await callers(engine)).toEqual(["main.py:2 resolved", "/untitled/Untitled-1:2 resolved"]);
  engine.setOverlay(`${ROOT}/main.py`, undefined);
  engine.setOverlay("/untitled/Untitled-1", undefined);
  expect(await callers(engine)).toEqual([]);
});

test("files and folders that are created, renamed and deleted", async () => {
  const { engine, files } = open(`from pkg.a import work\nwork()\n${LIBRARY}`);
  expect(await callers(engine)).toEqual(["main.py:2 by-name"]);
  files.write(`${ROOT}/pkg/a.py`, "from lib import work\n");
  engine.filesChanged([`${ROOT}/pkg`]);
  expect(await callers(engine)).toEqual(["main.py:2 resolved"]);
  files.delete(`${ROOT}/pkg`);
  files.write(`${ROOT}/moved/a.py`, "from lib import work\n");
  engine.filesChanged([`${ROOT}/pkg`, `${ROOT}/moved`]);
  expect([names(engine), await callers(engine)]).toEqual([["lib.py", "main.py", "moved/a.py"], ["main.py:2 by-name"]]);
});

test("what counts as Python, and what is left out", () => {
  const { engine, files } = open(
    {
      "a.py": "",
      "b.pyw": "",
      "c.pyi": "",
      tool: "#!/usr/bin/env python2\n",
      shell: "#!/bin/sh\n",
      "notes.txt": "",
      ".gitignore": "build/\n*_gen.py\n",
      "build/x.py": "",
      "x_gen.py": "",
      "sub/.gitignore": "!kept_gen.py\n",
      "sub/kept_gen.py": "",
      "env/pyvenv.cfg": "",
      "env/lib/y.py": "",
      "node_modules/z.py": "",
      "secret/s.py": "",
    },
    { exclude: ["**/secret"] },
  );
  expect(names(engine)).toEqual(["a.py", "b.pyw", "c.pyi", "sub/kept_gen.py", "tool"]);
  files.write(`${ROOT}/.gitignore`, "a.py\n");
  engine.filesChanged([`${ROOT}/.gitignore`]);
  expect(names(engine)).toEqual(["b.pyw", "build/x.py", "c.pyi", "sub/kept_gen.py", "tool", "x_gen.py"]);
});

test("a file that cannot be read is named with its cause until it is mended, and the rest go on", async () => {
  const { engine, files } = open({
    "bad.py": new Uint8Array([1, 0, 0, 2, 3]),
    "odd.py": "# coding: klingon\n",
    "good.py": "def f(): ...\n",
  });
  await idOf(engine, "f");
  await engine.whenIndexed();
  expect(engine.status().skipped).toEqual([
    { path: `${ROOT}/bad.py`, reason: "it is a binary file (it has a NUL byte), or UTF-16 without a byte order mark" },
    { path: `${ROOT}/odd.py`, reason: "its coding line names an unknown encoding, klingon" },
  ]);
  files.write(`${ROOT}/bad.py`, "def g(): ...\n");
  engine.filesChanged([`${ROOT}/bad.py`]);
  await idOf(engine, "g");
  expect(engine.status().skipped).toHaveLength(1);
});

test("a first answer parses only the files that can matter", async () => {
  const { engine } = open({ ...many(30), "lib.py": "def work(): ...\n", "z.py": "from lib import work\nwork()\n" });
  const found = await engine.references(`${ROOT}/lib.py`, positionOf(engine, "lib.py", "|work"), {
    includeDeclaration: false,
  });
  expect([found.map(shortPlace), engine.status().indexed]).toEqual([["z.py:1", "z.py:2"], 1]);
});

test("a keyword or a key that is spelled like a function does not make its references wait for the index", async () => {
  const { engine } = open({
    ...many(300),
    "lib.py": "def work(): ...\nclass A:\n    def go(self):\n        self.stop(work=1)['work']\n        work()\n",
  });
  const found = await engine.references(`${ROOT}/lib.py`, positionOf(engine, "lib.py", "|work"));
  expect([found.map(shortPlace), engine.status().indexed]).toEqual([["lib.py:1", "lib.py:5"], 1]);
});

test("references from excerpts are those from whole files", async () => {
  const files = {
    "lib.py": "def work(): ...\n",
    "class.py":
      'from lib import work\nX = """\nwork()\n"""\n@other\nclass A:\r\n  def f(self): ...\r\n  @deco\r\n  def g(self):  # note\r\n    work()\r\n  def h(self, work): work()\n',
    "alias.py": "import os; from lib import work as job\ndef f():\n  job()\n",
    "star.py": "def work(): ...\ntry:\n  pass\nexcept E:\n  work()\nfrom lib import *\nwork()\n",
    "attribute.py": "import lib\nsame = lib\nsame.work()\n",
    "dotted.py": "import os\nimport lib\ndef f(thing):\n  lib.work(); thing.work()\n",
    "broken.py": "from lib import work\nx = (\ndef f(): work()\n",
    "dynamic.py": "from importlib import import_module\nfound = import_module('lib')\nfound.work()\n",
    "unrelated.py": "from lib import work\nplugin = __import__('…')\nwork()\n",
    "clauses.py":
      "def f():\n  from lib import work\n  try:\n    a()\n    b()\n  except E:\n    c()\n    work()\n  else:\n    d()\n",
    "paths.py": "def f(x):\n  if x:\n    from lib import work\n    return\n  else:\n    work = x\n  work()\n",
    "wide.py": "from lib import work\nｗork()\n",
    // In a small workspace the question would wait for value flow, which reads every file whole.
    ...Object.fromEntries(Array.from({ length: 400 }, (_, n) => [`filler${n}.py`, ""])),
  };
  const { engine } = open(files);
  const ask = (each: Engine, options = {}) => each.references(`${ROOT}/lib.py`, { line: 0, character: 4 }, options);
  const early = await ask(engine);
  expect(engine.status().indexed).toBe(5);
  expect(early).toEqual(await ask(open(files).engine, COMPLETE));
  expect(early.map(shortPlace).sort()).toEqual([
    "alias.py:1",
    "alias.py:1",
    "alias.py:3",
    "attribute.py:3",
    "broken.py:1",
    "broken.py:3",
    "class.py:1",
    "class.py:10",
    "clauses.py:2",
    "clauses.py:8",
    "dotted.py:4",
    "dynamic.py:3",
    "lib.py:1",
    "paths.py:3",
    "star.py:7",
    "unrelated.py:1",
    "unrelated.py:3",
    "wide.py:1",
    "wide.py:2",
  ]);
});

test("references to a method wait for the subclasses, which need not spell it", async () => {
  const { engine } = open({
    ...many(30),
    "lib.py": "class A:\n  def f(self): self.g()\n",
    "mix.py": "class M:\n  def g(self): ...\n",
    "z.py": "from lib import A\nfrom mix import M\nclass B(A, M): ...\n",
  });
  const found = await engine.references(`${ROOT}/mix.py`, positionOf(engine, "mix.py", "def |g"), {
    includeDeclaration: false,
  });
  expect(found.map(shortPlace)).toEqual(["lib.py:2"]);
});

test("a partial answer says so, and its end is announced", async () => {
  const { engine } = open(`import lib\ndef run(action): action()\nrun(lib.work)\n${LIBRARY}`);
  expect((await engine.senders(`${ROOT}/lib.py#work`)).partial).toBe(true);
  await new Promise((resolve) =>
    engine.onDidChange((what) => what === "answers" && engine.status().phase === "ready" && resolve(what)),
  );
  expect((await engine.senders(`${ROOT}/lib.py#work`)).partial).toBe(false);
  expect(await callers(engine, {})).toContain("main.py:2 possible");
});

test("just after an edit, what value flow found in the other files still shows", async () => {
  const { engine } = open(`import lib\ndef run(action): action()\nrun(lib.work)\n${LIBRARY}`);
  await callers(engine);
  engine.setOverlay(`${ROOT}/lib.py`, "x = 1\ndef work(): ...\n");
  engine.setOverlay(`${ROOT}/main.py`, `# a comment\n${engine.text(`${ROOT}/main.py`)}`);
  expect(await callers(engine, {})).toContain("main.py:3 possible");
  await engine.dispose();
});

test("a cancelled question rejects, and the next is answered", async () => {
  const { engine } = open({ ...many(30), "lib.py": "def work(): ...\nwork()\n" });
  const token = { isCancellationRequested: false };
  const question = engine.senders(`${ROOT}/lib.py#work`, { complete: true, token });
  token.isCancellationRequested = true;
  await expect(question).rejects.toBeInstanceOf(Cancelled);
  expect(await callers(engine)).toEqual(["lib.py:2 resolved"]);
});

test("a batch of changes is announced once, and saving or opening a file is no change", async () => {
  const { engine, files } = open(many(60));
  await engine.whenIndexed();
  let changes = 0;
  engine.onDidChange((what) => void (what === "answers" && changes++));
  engine.setOverlay(`${ROOT}/m0.py`, engine.text(`${ROOT}/m0.py`));
  engine.filesChanged([`${ROOT}/m0.py`]);
  expect(changes).toBe(0);
  const paths = engine.modules().map(({ path }) => path);
  for (const path of paths) files.write(path, "def switched(): ...\n");
  engine.filesChanged(paths);
  expect(changes).toBe(1);
  expect((await engine.find("switched", COMPLETE)).value).toHaveLength(59);
});

test("edits leave no trees behind in the parser's memory", () => {
  const text = "def f(a):\n    return [a.b(c) for c in a]\n".repeat(200);
  const { engine } = open({ "main.py": text });
  const edit = (from: number, to: number) => {
    for (let at = from; at < to; at++) {
      engine.setOverlay(`${ROOT}/main.py`, at % 3 ? `x = ${at}\n${text}` : `${text}x = (${at}\n`);
      engine.enclosing(`${ROOT}/main.py`, { line: 0, character: 0 });
    }
    return parser.memoryBytes;
  };
  expect(edit(0, 10)).toBe(edit(10, 150));
});

test("a file that is opened before its change on disk is announced shows its new text", async () => {
  const { engine, files } = open(`import lib\n${LIBRARY}`);
  expect(await callers(engine)).toEqual([]);
  files.write(`${ROOT}/main.py`, "import lib\nlib.work()\n");
  engine.setOverlay(`${ROOT}/main.py`, "import lib\nlib.work()\n");
  engine.filesChanged([`${ROOT}/main.py`]);
  expect(await callers(engine)).toEqual(["main.py:2 resolved"]);
});

test("a complete question that starts again waits for the files that came meanwhile", async () => {
  const files = memoryFiles(LIBRARY);
  const session = new Session({ files, parser });
  session.project.configure({ roots: [ROOT] });
  const indexed = await session.ask(COMPLETE, function* ({ hierarchy }) {
    if (!session.project.isInWorkspace(`${ROOT}/late.py`)) {
      files.write(`${ROOT}/late.py`, "import lib\n");
      session.project.filesChanged([`${ROOT}/late.py`]);
      yield;
    }
    return hierarchy.files.map(({ path }) => path);
  });
  expect(indexed).toEqual([`${ROOT}/late.py`, `${ROOT}/lib.py`]);
});
