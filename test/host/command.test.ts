/** Archives, environments, notebooks and graphs on the command line. It needs `npm run build`. */
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { strToU8, zipSync } from "fflate";
import { afterAll, expect, test } from "vitest";

const folder = mkdtempSync(join(tmpdir(), "pyglass-"));
afterAll(() => rmSync(folder, { recursive: true }));

for (const [name, content] of Object.entries({
  "p-1.whl": zipSync({ "p/__init__.py": strToU8("def f(): ...\ndef g(): f()\n"), "../evil.py": strToU8("") }),
  "bad.zip": "text",
  "app.py": "import lib\ndef main():\n    lib.work()\n",
  "n.ipynb": JSON.stringify({
    cells: [{ cell_type: "code", source: ["%load_ext x\n", "import app\n", "app.main()"] }],
  }),
  "jobs/nightly.py": "import lib\ndef nightly(): ...\n",
  ".venv/pyvenv.cfg": "",
  ".venv/lib/python3.12/site-packages/lib.py": "def work(): ...\n",
})) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), content);
}

const pyglass = (...args: string[]) =>
  spawnSync(process.execPath, [resolve("dist/cli.js"), ...args, "--no-cache"], { cwd: folder, encoding: "utf8" });
const json = (...args: string[]) => JSON.parse(pyglass(...args, "--json").stdout);

test("a wheel stands for a folder, and its refused members are named", () => {
  expect(json("outline", "p-1.whl")).toMatchObject({
    modules: [{ file: "p/__init__.py", name: "p" }],
    skipped: [{ file: "../evil.py", reason: "its path leaves the archive" }],
  });
  expect(json("callers", "f", "--root", "p-1.whl").calls).toMatchObject([
    { file: "p/__init__.py", line: 2, caller: "p.g" },
  ]);
});

test("a broken archive is skipped among others, and is an error alone", () => {
  expect(json("outline", "bad.zip", "p-1.whl")).toMatchObject({
    modules: [{ file: "p-1.whl/p/__init__.py", name: "p" }],
    skipped: [{ file: "bad.zip" }, {}],
  });
  expect(pyglass("outline", "bad.zip")).toMatchObject({
    status: 2,
    stderr: "pyglass: bad.zip: it is not a zip, or it is cut short\n",
  });
});

test("calls follow into the project's environment, unless told not to", () => {
  expect(json("callees", "main").calls[0].targets[0].file).toMatch(/site-packages\/lib\.py$/);
  expect(json("callees", "main", "--no-environment").calls[0].targets.filter(({ file }) => file)).toEqual([]);
  expect(pyglass("callees", "main", "--environment", "nowhere")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("is not a Python environment"),
  });
});

test("a module's dotted name draws its imports, even where it holds a function of its own name", () => {
  expect(pyglass("graph", "jobs.nightly", "--format", "dot").stdout).toMatch(/n1 \[label="lib[^]*n0 -> n1/);
});

test("a notebook is a caller, in a graph too", () => {
  expect(json("callers", "main").calls).toMatchObject([{ file: "n.ipynb", line: 5, column: 5 }]);
  expect(pyglass("graph", "main", "--format", "mermaid").stdout).toMatch(
    /n1\[".*<br>.*n\.ipynb"\][^]*n1 --> n0\n {2}n0 --> n2/,
  );
  expect(pyglass("graph", "main").stdout).toMatch(/^<svg [^]*>work<\/text>/);
  expect(pyglass("graph", "nothing")).toMatchObject({ status: 2, stderr: "pyglass: nothing is named nothing\n" });
});
