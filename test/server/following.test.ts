/** Answers and problems keep up with files that move, come back and go. */
import { readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { applyEdits } from "../../src/base/positions";
import type { Query } from "../../src/server/protocol";
import { connect, soon } from "./client";

const CHECK = { command: "pyglass.server.checkWorkspace" };
const LIBRARY = "def f(): ...\ndef g():\n    f()\n";

test("a question follows its definition through moves, and says when it is gone", async () => {
  const { root, rows, write, ask } = await connect({ "a.py": LIBRARY, "twin.py": LIBRARY, "in/other.py": "" });
  const id = `${root}/a.py#f`;
  const queries: Query[] = [
    { kind: "senders", id },
    { kind: "callees", id },
    { kind: "trace", path: `${root}/a.py` },
  ];
  const summaries = () => Promise.all(queries.map(async (query) => (await rows(query)).summary));
  expect((await summaries())[0]).toBe("1 call site.");
  renameSync(join(root, "a.py"), join(root, "b.py"));
  await expect
    .poll(summaries, soon)
    .toEqual(["Moved to b.py. 1 call site.", "Moved to b.py. It calls nothing.", expect.stringMatching(/^Moved to b/)]);
  write("in/c.py", `import os\n${LIBRARY}`);
  rmSync(join(root, "b.py"));
  await expect.poll(async () => (await summaries())[0], soon).toBe("Moved to in/c.py. 1 call site.");
  const graph = await ask("pyglass/graph", { subject: { id, path: "" }, tiers: ["resolved"], expanded: [] });
  expect(graph.summary).toMatch(/^f: 1 caller/);
  rmSync(join(root, "in/c.py"));
  await expect
    .poll(summaries, soon)
    .toEqual(["This definition is gone.", "This definition is gone.", "This file is gone, or cannot be read."]);
});

test("whatever a command can be about is not taken for gone", async () => {
  const text = "X = 1\nclass C:\n    def m(self, p):\n        self.a = lambda: X\n        return self.a, p\nC().m(1)\n";
  const { ask, rows, uri } = await connect({ "a.py": text });
  for (const [line, written] of text.split("\n").entries()) {
    for (const { index: character } of written.matchAll(/\w+/g)) {
      const { subject } = await ask("pyglass/subjectAt", { uri: uri("a.py"), position: { line, character } });
      if (subject)
        expect((await rows({ kind: "senders", id: subject.id })).summary ?? "", subject.id).not.toMatch(/gone/);
    }
  }
});

test("a file that moves while its tab is open counts once, and a new unsaved one counts", async () => {
  const { root, open, rows, tree } = await connect({ "lib.py": "def f(): ...\n", "p/a.py": "import lib\nlib.f()\n" });
  await open("p/a.py");
  await open("new.py", "");
  await tree();
  renameSync(join(root, "p"), join(root, "q"));
  await expect.poll(() => tree(), soon).toEqual(["q", "lib.py", "new.py"]);
  expect((await rows({ kind: "senders", id: `${root}/lib.py#f` })).summary).toBe("1 call site.");
  renameSync(join(root, "q"), join(root, "p"));
  await expect.poll(() => tree(), soon).toEqual(["p", "lib.py", "new.py"]);
});

test("after a check, Problems follows a revert, a move, and a change to what a file calls", async () => {
  const files = {
    "clean.py": "",
    "loud.py": "print(1)\n",
    "lib.py": "def f(): ...\n",
    "user.py": "import lib\nlib.f()\n",
  };
  const { ask, root, write, published } = await connect(files);
  const counts = () => ["clean.py", "loud.py", "moved.py", "user.py"].map((name) => published(name)?.length ?? 0);
  await ask("workspace/executeCommand", CHECK);
  expect(counts()).toEqual([0, 1, 0, 0]);
  write("clean.py", "input()\n");
  renameSync(join(root, "loud.py"), join(root, "moved.py"));
  write("lib.py", "def f(): print()\n");
  await expect.poll(counts, soon).toEqual([1, 0, 1, 1]);
});

test("a mistake in pyproject.toml is listed unasked, while the file is closed", async () => {
  const { write, published } = await connect({
    "a.py": "",
    "pyproject.toml": "[tool.pyglass]\n\nscripts = ['b.py']\n",
  });
  await expect
    .poll(() => published("pyproject.toml"), soon)
    .toMatchObject([{ severity: 3, range: { start: { line: 2 } } }]);
  write("b.py", "");
  await expect.poll(() => published("pyproject.toml"), soon).toEqual([]);
  write("pyproject.toml", "[tool.pyglass]\nbad = 1\n");
  await expect.poll(() => published("pyproject.toml"), soon).toMatchObject([{ severity: 1 }]);
});

test("a check counts errors apart, what it did not read, and only the folder asked", async () => {
  const { ask, uri } = await connect({
    "pyproject.toml": "[tool.pyglass]\nbad = 1\n",
    ".gitignore": "made.py\n",
    "a.py": "print(1)\n",
    "made.py": "",
    "in/b.py": "print(1)\ninput()\n",
    "in/made.py": "",
    "in/broken.ipynb": "{",
  });
  const check = (...folders: string[]) => ask("workspace/executeCommand", { ...CHECK, arguments: folders.map(uri) });
  expect(await check()).toMatchObject({ files: 2, errors: 1, warnings: 3, skipped: 1, ignored: { files: 2 } });
  expect(await check("in")).toMatchObject({ files: 1, errors: 0, warnings: 2, skipped: 1, ignored: { files: 1 } });
});

test("a guard is written in the file's own encoding, and not over a later change", async () => {
  const latin = Buffer.from("# coding: latin-1\r\nprint('é')\r\n", "latin1");
  const { ask, root, write } = await connect({ "a.py": latin, "b.py": "print(1)\n" });
  const guards = await ask("pyglass/guards");
  write("b.py", "print(2)\n");
  const reasons = [];
  for (const { uri, text, edits } of guards)
    reasons.push(await ask("pyglass/rewrite", { uri, before: text, after: applyEdits(text, edits) }));
  expect(reasons).toEqual([null, "it has changed since it was read"]);
  expect(["a.py", "b.py"].map((name) => readFileSync(join(root, name), "latin1"))).toEqual([
    "# coding: latin-1\r\nif __name__ == \"__main__\":\r\n    print('é')\r\n",
    "print(2)\n",
  ]);
});

test("a notebook's call keeps its cell's number once the notebook is open, and the graph leads to it", async () => {
  const sources = ["# Title", "import lib", "Text", "%time x = 1\nlib.f()"];
  const isCode = (index: number) => index % 2 === 1;
  const cells = sources.map((source, index) => ({ cell_type: isCode(index) ? "code" : "markdown", source }));
  const { ask, tell, root, uri } = await connect(
    { "lib.py": "def f(): ...\n", "N.IPYNB": JSON.stringify({ cells }) },
    { extension: true },
  );
  const subject = { id: `${root}/lib.py#f`, path: `${root}/lib.py` };
  const copied = () => ask("pyglass/rowsAsText", { query: { kind: "senders", id: subject.id } });
  const caller = async () =>
    (await ask("pyglass/graph", { subject, tiers: ["resolved"], expanded: [] })).places[`${root}/N.IPYNB#`];
  expect(await copied()).toContain("(N.IPYNB:cell 4:2)");
  expect(await caller()).toMatchObject({ uri: `${uri("N.IPYNB")}#cell-3`, range: { start: { line: 1 } } });
  expect([
    await ask("pyglass/text", await caller()),
    await ask("pyglass/text", { uri: `${uri("N.IPYNB")}#cell-1` }),
  ]).toEqual([sources[3], sources[1]]);
  await tell("notebookDocument/didOpen", {
    notebookDocument: {
      uri: uri("N.IPYNB"),
      notebookType: "jupyter-notebook",
      version: 1,
      cells: sources.map((_, index) => ({ kind: isCode(index) ? 2 : 1, document: `cell:${index}` })),
    },
    cellTextDocuments: sources.map((text, index) => ({
      uri: `cell:${index}`,
      languageId: isCode(index) ? "python" : "markdown",
      version: 1,
      text,
    })),
  });
  expect(await copied()).toContain("(N.IPYNB:cell 4:2)");
  expect(await caller()).toMatchObject({ uri: "cell:3", range: { start: { line: 1 } } });
});
