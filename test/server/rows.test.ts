/** What the sidebar shows. */
import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { applyEdits } from "../../src/base/positions";
import { connect, soon } from "./client";

test("the tree goes from packages to definitions, with what acts on import", async () => {
  const { tree } = await connect({
    "pkg/__init__.py": "",
    "pkg/tool.py":
      "SIZE = 2 * 3\ndef test(var):\n    print(var)\nclass Box(dict):\n    def open(self): ...\ntwice = lambda x: 2 * x\ntest(3)\n",
    run: "#!/usr/bin/env python\ndef go(): ...\n",
    "binary.py": new Uint8Array([1, 0, 0, 2, 0, 0, 0, 0]),
    "pyproject.toml": '[project]\nname = "pkg"\nversion = "1"\ndependencies = ["a>1", "b"]\n',
  });
  expect(await tree()).toEqual(expect.arrayContaining(["pkg", "run", "Package metadata", "Skipped: 1 file"]));
  expect(await tree("pkg")).toEqual(["__init__.py", "tool.py: acts on import"]);
  expect(await tree("pkg", "tool.py")).toEqual([
    "Runs on import: 1 statement",
    "SIZE: = 6",
    "test: (var) · impure",
    "Box: (dict)",
    "twice: (x) · pure · a lambda",
  ]);
  expect(await tree("pkg", "tool.py", "Runs on import")).toEqual(["test(3): prints when imported: test → print"]);
  await expect
    .poll(() => tree("pkg", "tool.py", "test"), soon)
    .toEqual(["Implementors: 1", "Call sites: 1", "Calls: 1"]);
  expect(await tree("pkg", "tool.py", "test", "Call sites")).toEqual(["pkg.tool: resolved · test(3)"]);
  expect(await tree("Package metadata")).toEqual(expect.arrayContaining(["name: pkg", "install_requires: a>1, b"]));
  expect(await tree("Skipped")).toEqual([expect.stringMatching(/^binary.py: .*binary/)]);
  expect(await tree("binary.py")).toEqual([expect.stringMatching(/^This file cannot be read: .*binary/)]);
});

test("a possible caller explains itself, and leads on to its own callers", async () => {
  const { tree } = await connect({
    "a.py": "def ping(): ...\ndef retry(action):\n    action()\ndef main():\n    retry(ping)\n",
  });
  const sites = ["a.py", "ping", "Call sites"];
  expect(await tree(...sites)).toEqual(["retry: possible · action()", "References: 1"]);
  expect((await tree(...sites, "retry", "action()", "Why?")).join()).toContain("a.py:5");
  expect(await tree(...sites, "retry", "Callers of retry")).toEqual(["main: resolved · retry(ping)"]);
});

test("having no known caller does not hide the candidates by name", async () => {
  const { tree } = await connect({ "a.py": "def send(): ...\ndef f():\n    unknown().send()\n" });
  await expect.poll(() => tree("a.py", "send"), soon).toContain("Call sites: 0 + 1 by name");
  expect(await tree("a.py", "send", "Call sites", "By name")).toEqual(["f: by name · unknown().send()"]);
});

test("10,000 call sites come a page at a time, and copy as text in full", async () => {
  const callers = Array.from({ length: 10_000 }, (_, index) => `def c${index}():\n    f()\n`).join("");
  const { under, rows, ask } = await connect({ "a.py": `def f(): ...\n${callers}` });
  const query = { kind: "senders", id: (await under("a.py")).rows[0].subject!.id } as const;
  const page = await rows(query, 50);
  expect([page.rows.length, page.total, page.summary]).toEqual([50, 10_000, "10,000 call sites."]);
  expect(await ask("pyglass/rowsAsText", { query })).toContain("\nc9999  resolved · f()  (a.py:20001)\n");
});

test("the keys to the cursor name rows of the tree, in any root", async () => {
  const { ask, uri, under } = await connect(
    { "one/a.py": "", "two/p/b.py": "class C:\n    def m(self):\n        pass\n" },
    { roots: ["one", "two"] },
  );
  const labels = ["two", "p", "b.py", "C", "m"];
  const keys = await Promise.all(
    labels.map(
      async (label, depth) => (await under(...labels.slice(0, depth))).rows.find((row) => row.label === label)!.key,
    ),
  );
  expect(await ask("pyglass/keysTo", { uri: uri("two/p/b.py"), position: { line: 2, character: 0 } })).toEqual(keys);
});

test("the import trace lists effects in order, and what it could not follow", async () => {
  const { rows, root } = await connect({
    "a.py": "import b\nimport missing\ninput()\n",
    "b.py": "print(1)\nimport a\n",
  });
  const trace = await rows({ kind: "trace", path: `${root}/a.py` });
  expect(trace.rows.map(({ label, description }) => `${label}: ${description}`)).toEqual([
    "b: output",
    "a: input",
    "Not followed: 1",
    "Cycles: 1",
    "Modules, in the order in which they start: 2",
  ]);
});

test("the trace folds modules that have only hints, and keeps the order", async () => {
  const hint = "import gone\nx = gone.make()\n";
  const { rows, root, ask, uri } = await connect({
    "a.py": "import b, c, d\n",
    "b.py": hint,
    "c.py": hint,
    "d.py": "print(1)\n",
  });
  expect((await rows({ kind: "trace", path: `${root}/a.py` })).rows.slice(0, 2).map(({ label }) => label)).toEqual([
    "Hints in 2 modules",
    "d",
  ]);
  const meant = async (character: number) =>
    (await ask("pyglass/subjectAt", { uri: uri("a.py"), position: { line: 0, character } })).module.name;
  expect([await meant(0), await meant(13)]).toEqual(["a", "d"]);
});

test("a wheel opens unextracted, with read-only sources and its refused members", async () => {
  const wheel = zipSync({
    "p/__init__.py": strToU8("def f(): ...\nprint(f())\n"),
    "../evil.py": strToU8(""),
    "p-1.dist-info/METADATA": strToU8("Name: p\nVersion: 1\nRequires-Dist: six\n"),
  });
  const { ask, uri, tree, under } = await connect({ "p-1.whl": wheel, "bad.zip": "text" });
  expect(await ask("pyglass/setOpened", { archives: [uri("p-1.whl"), uri("bad.zip")], modules: [] })).toEqual({
    failed: [{ path: uri("bad.zip"), reason: "it is not a zip, or it is cut short" }],
    refused: [{ path: "../evil.py", reason: "its path leaves the archive" }],
  });
  await expect
    .poll(() => tree("p-1.whl"), soon)
    .toEqual([
      "Acts: It prints on import.",
      "Runs on import: 1 warning in 1 module",
      "Could not be read: 1",
      "p: acts on import",
      "Package metadata",
    ]);
  expect(await tree("p-1.whl", "Package metadata")).toContain("install_requires: six");
  const [{ place }] = (await under("p-1.whl", "p", "__init__.py", "f", "Call sites")).rows;
  expect([place!.uri.split(":")[0], await ask("pyglass/text", place)]).toEqual([
    "pyglass-archive",
    "def f(): ...\nprint(f())\n",
  ]);
  await ask("pyglass/setOpened", { archives: [], modules: [] });
  expect(await tree()).toEqual([]);
});

test("the environment's libraries are followed into and browsed, but not listed", async () => {
  const site = ".venv/lib/python3.12/site-packages";
  const { ask, at, places, tree } = await connect({
    "a.py": "import lib\nlib.work()\n",
    ".venv/pyvenv.cfg": "",
    [`${site}/lib/__init__.py`]: "def work(): ...\n",
    [`${site}/lib/fast.so`]: "",
  });
  expect(await tree()).toEqual(["a.py"]);
  expect(places(await at("definition", "a.py", 1, 5))).toEqual(["__init__.py:0"]);
  const modules = await ask("pyglass/importable", { package: "" });
  expect(modules.map(({ name, origin }) => `${name} ${origin}`)).toEqual(["a workspace", "lib installed"]);
  await ask("pyglass/setOpened", { archives: [], modules: [modules[1].path] });
  expect(await tree("lib")).toEqual(["__init__.py", "fast: compiled, no source"]);
  expect(await tree("lib", "__init__.py", "work", "Call sites")).toEqual(["a: resolved · lib.work()"]);
});

test("an archive says first what in it runs by itself, and what cannot be read", async () => {
  const pack = (files: Record<string, string>) =>
    zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)])));
  const { ask, uri, tree, under } = await connect({
    "a.py": "",
    "p-1.whl": pack({
      "p/__init__.py": "",
      "p/deep/er.py": "import os\nos.system('x')\n",
      "p/fast.abi3.so": "\0",
      "hook.pth": "lib\r\nimport p\r\n",
      "paths.pth": "lib\n",
    }),
    "q-1.zip": pack({ "q-1/setup.py": "import os\nos.remove('/x')\n", "q-1/q.py": "" }),
  });
  await ask("pyglass/setOpened", { archives: [uri("p-1.whl"), uri("q-1.zip")], modules: [] });
  expect(await tree()).toEqual(["p-1.whl: archive", "q-1.zip: archive", "a.py"]);
  await expect
    .poll(() => tree("p-1.whl"), soon)
    .toEqual([
      "Acts: It runs code at every start of Python; it starts a process on import.",
      "Runs whenever Python starts: 1 warning in hook.pth",
      "Runs on import: 1 warning in 2 modules",
      "Could not be read: 1",
      "p",
      "Package metadata",
    ]);
  const [{ label, place }] = (await under("p-1.whl", "Runs whenever Python starts")).rows;
  expect([label, place!.range.start.line, await ask("pyglass/text", place)]).toEqual([
    "import p",
    1,
    "lib\r\nimport p\r\n",
  ]);
  expect(await tree("p-1.whl", "Runs on import")).toEqual(["x: starts a process · er.py:2"]);
  expect(await tree("p-1.whl", "Could not be read", "Native and compiled files")).toEqual([
    "p/fast.abi3.so: it is native code",
  ]);
  await expect.poll(async () => (await tree("q-1.zip"))[1], soon).toBe("Runs on install: 1 warning in setup.py");
  expect(await tree("q-1.zip", "Runs on install")).toEqual(["/x: writes a file · setup.py:2"]);
});

test("a command on a local variable is about what it calls, or else the function around it", async () => {
  const source =
    "LIMIT = 1\ndef ping(): ...\ndef retry(action, times):\n    action()\n    print(times, LIMIT)\nretry(ping, 1)\n";
  const { ask, uri } = await connect({ "a.py": source });
  const meant = async (line: number, character: number) => {
    const { subject, runnable } = await ask("pyglass/subjectAt", { uri: uri("a.py"), position: { line, character } });
    return `${subject?.name} ${runnable?.name}`;
  };
  await expect.poll(() => meant(3, 5), soon).toBe("ping ping");
  expect([await meant(4, 11), await meant(4, 18), await meant(4, 5), await meant(4, 0), await meant(0, 1)]).toEqual([
    "retry retry",
    "LIMIT retry",
    "undefined retry",
    "retry retry",
    "LIMIT a",
  ]);
});

test("a dotted name's implementors are those of the method, not only itself", async () => {
  const { rows } = await connect({ "a.py": "class A:\n    def m(self): ...\nclass B(A):\n    def m(self): ...\n" });
  expect((await rows({ kind: "implementorsOfName", pattern: "A.m" })).rows.map(({ label }) => label)).toEqual([
    "A.m",
    "B.m",
  ]);
});

test("a chain of calls ends at its goal, and explains its possible steps", async () => {
  const { under, rows } = await connect({ "a.py": "def ping(): ...\ndef retry(action):\n    action()\nretry(ping)\n" });
  const { id } = (await under("a.py")).rows.find(({ label }) => label === "ping")!.subject!;
  const steps = (await rows((await rows({ kind: "reach", id })).rows[0].children)).rows;
  expect(steps.map(({ label, children }) => [label, children !== undefined])).toEqual([
    ["a", false],
    ["retry", true],
    ["ping", false],
  ]);
  const [why] = (await rows(steps[1].children)).rows;
  expect((await rows(why.children)).rows.map(({ description }) => description)).toContain("a.py:4");
});

test("with several folders, a path names its folder", async () => {
  const { rows } = await connect(
    { "one/a.py": "def f(): ...\n", "two/a.py": "def f(): ...\n" },
    { roots: ["one", "two"] },
  );
  expect((await rows({ kind: "implementorsOfName", pattern: "f" })).rows.map(({ description }) => description)).toEqual(
    ["one/a.py", "two/a.py"],
  );
});

test("Browse Module offers the workspace's namespace packages", async () => {
  const { ask } = await connect({ "a.py": "import space.deep.b\n", "space/deep/b.py": "" });
  const names = async (parent: string) =>
    (await ask("pyglass/importable", { package: parent })).map(({ name }) => name);
  expect([await names(""), await names("space"), await names("space.deep")]).toEqual([
    ["a", "space"],
    ["space.deep"],
    ["space.deep.b"],
  ]);
});

test("a folder's guards are the safe ones, inside it", async () => {
  const { ask, uri } = await connect({
    "s/safe.py": "print(1)\n",
    "s/risky.py": "name = input()\ndef f():\n    return name\n",
    "s/quiet.py": "x = 1\n",
    "other.py": "input()\n",
  });
  const guards = await ask("pyglass/guards", { folder: uri("s") });
  expect(guards.map(({ label, text, edits }) => [label, applyEdits(text, edits)])).toEqual([
    ["s/safe.py", 'if __name__ == "__main__":\n    print(1)\n'],
  ]);
  expect((await ask("pyglass/guards")).map(({ label }) => label)).toEqual(["other.py", "s/safe.py"]);
  expect(await ask("pyglass/guardObstacles")).toMatchObject([
    { label: "s/risky.py", range: { start: { line: 0 } }, reason: expect.stringContaining("f() reads name") },
  ]);
});

test("files are sorted as in the Explorer", async () => {
  const { tree } = await connect(
    Object.fromEntries(["week10.py", "week2.py", "Zoo.py", "_a.py", "__init__.py"].map((name) => [`p/${name}`, ""])),
  );
  expect(await tree("p")).toEqual(["__init__.py", "_a.py", "week2.py", "week10.py", "Zoo.py"]);
});

test("a list says that it was cut, marks guesses and writes, and tells a typo", async () => {
  const tests = Array.from({ length: 40 }, (_, n) => `def test_${n}(): goal()\n`).join("");
  const { rows, root, tree } = await connect({
    "a.py": `def goal(): ...\n${tests}`,
    "b.py":
      "class Pot:\n    heat = 0\n    def stir_well(self): ...\ndef cook(x):\n    x.stir_well()\n    Pot().heat = 1\n",
  });
  const reached = await rows({ kind: "reach", id: `${root}/a.py#goal` });
  expect([reached.truncated, reached.rows[0].label]).toEqual([true, "Some may be missing"]);
  expect(reached.summary).toContain("10 not shown");
  expect(await tree("b.py", "Pot", "stir_well", "Call sites")).toEqual(["cook: possible, a guess · x.stir_well()"]);
  expect((await rows({ kind: "sendersOfName", pattern: "Pot.heat" })).summary).toBe("No known callers, 1 write.");
  expect((await rows({ kind: "sendersOfName", pattern: "gaol" })).summary).toContain("Did you mean a.goal?");
});
