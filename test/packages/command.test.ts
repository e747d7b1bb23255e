import { expect, test } from "vitest";
import { project, zip } from "../support/command";

const SETUP = "from setuptools import setup\nsetup()\n";
const ESCAPE = "\x1b[2J";

test("vet reads an archive, and shows its text as text", () => {
  const { run, json } = project({
    "demo-1.0.zip": zip({
      "demo-1.0/setup.py": `import os\nos.system("echo one \u202e")\nos.system("echo two")\n${SETUP}`,
      [`demo-1.0/demo/${ESCAPE}.dll`]: "",
      "../outside.py": "",
    }),
    "quiet-1-py3-none-any.whl": zip({ "quiet.py": "def f(): ...\n", "setup.py": "def g(): print()\n" }),
    "cut.whl": "PK",
    "empty/notes.txt": "",
  });
  expect(json("vet demo-1.0.zip")).toMatchObject({
    verdict: "acts",
    install: [
      { category: "process", file: "setup.py", line: 2, chain: [{ line: 2 }] },
      { subject: "echo two", message: "starts a process: os.system (echo two)" },
    ],
    unread: [
      { file: "../outside.py", reason: "its path leaves the archive" },
      { file: `demo/${ESCAPE}.dll`, reason: "it is native code" },
    ],
  });
  const { stdout, status } = run("vet demo-1.0.zip --limit 1");
  expect(status).toBe(1);
  expect(stdout).toMatch(/^demo-1.0: acts. It starts a process on install.\nWarnings: 2 on install/);
  expect(stdout).toMatch(/\nLeft out: 1 more \(--limit all\).\n$/);
  for (const unwanted of [ESCAPE, "\u202e", "echo two", "safe"]) expect(stdout).not.toContain(unwanted);
  expect(run("vet quiet-1-py3-none-any.whl").status).toBe(0);
  expect(run("vet cut.whl")).toMatchObject({ status: 2, stderr: expect.stringContaining("cut.whl: it is not a zip") });
  expect(run("vet empty")).toMatchObject({ status: 2, stderr: expect.stringContaining("holds no Python package") });
});

test("diff fails on a break, and with --used-by only on one that is used; a wheel serves as a search path", () => {
  const { run, json } = project({
    "lib-1.whl": zip({ "lib.py": "def get(url, timeout=None): ...\ndef gone(): ...\n" }),
    "lib-2/lib.py": "def get(url): ...\n",
    "calm/app.py": "import lib\nlib.get('/')\n",
    "hit/app.py": `import lib\nlib.get('/')\nlib.get('${ESCAPE}', timeout=1)\n`,
  });
  expect(run("diff lib-1.whl lib-2").status).toBe(1);
  expect(run("diff lib-1.whl lib-2 --used-by calm").status).toBe(0);
  const { stdout, status } = run("diff lib-1.whl lib-2 --used-by hit");
  expect(status).toBe(1);
  expect(stdout).toMatch(/^lib-1.whl → lib-2: 1 change breaks 1 line of your code. 2 breaking changes/);
  expect(stdout).toContain("app.py:3  lib.get('\\u001b[2J', timeout=1)");
  expect(json("uses lib --root hit --search-path lib-1.whl").names[0]).toMatchObject({
    qualifiedName: "lib.get",
    uses: [{ file: "app.py", line: 2, kind: "call" }, { line: 3 }],
  });
  expect(json("calls calm/app.py --search-path lib-1.whl").calls[0].targets).toMatchObject([{ line: 1 }]);
});
