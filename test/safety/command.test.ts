/** The commands about effects, the library, and the README's recipes. It needs `npm run build`. */
import { spawnSync } from "node:child_process";
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import Ajv from "ajv";
import { applyPatch } from "diff";
import { strToU8, zipSync } from "fflate";
import { afterAll, describe, expect, test } from "vitest";
import { CODES } from "../../src/base/effects";
import { rewriteSource } from "../../src/host/node/rewrite";
import type * as Library from "../../src/library";

const scratch = mkdtempSync(join(tmpdir(), "pyglass-"));
afterAll(() => rmSync(scratch, { recursive: true }));

function project(files: Record<string, string | Buffer>) {
  const folder = mkdtempSync(join(scratch, "p"));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  const env = { ...process.env, PYGLASS_NO_CACHE: "1", NODE: process.execPath, CLI: resolve("dist/cli.js") };
  return {
    path: (name: string) => join(folder, name),
    run: (args: string, input?: string) =>
      spawnSync(process.execPath, [env.CLI, ...args.split(" ")], { cwd: folder, env, input, encoding: "utf8" }),
    shell: (script: string) =>
      spawnSync("sh", ["-c", `pyglass() { "$NODE" "$CLI" "$@"; }\n${script}`], { cwd: folder, env, encoding: "utf8" }),
  };
}

const zip = (files: Record<string, string>) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)]))));

const GUARD = 'if __name__ == "__main__":';

describe("check", () => {
  const { run, path } = project({
    "a #1,%.py": "def f():\n    open('marker', 'w')\nf()\n",
    "quiet.py": "x = unknown()\n",
  });

  test("fails on a warning, and runs nothing", () => {
    expect(run("check")).toMatchObject({
      status: 1,
      stdout: expect.stringContaining("a #1,%.py:3:1: warning: writes a file when imported: f → open"),
    });
    expect(run("check quiet.py")).toMatchObject({
      status: 0,
      stdout: "No warnings in 1 file.\nLeft out: 1 hint (--hints).\n",
    });
    expect(existsSync(path("marker"))).toBe(false);
  });

  test("as SARIF and for GitHub, a file's name stays a name", () => {
    expect(JSON.parse(run("check --format sarif").stdout).runs[0].results).toMatchObject([
      {
        ruleId: "import-side-effect",
        level: "warning",
        codeFlows: [{ threadFlows: [{ locations: [{}, {}] }] }],
        locations: [{ physicalLocation: { artifactLocation: { uri: "a%20%231%2C%25.py" }, region: { startLine: 3 } } }],
      },
    ]);
    expect(run("check --format github").stdout).toMatch(
      /^::warning file=a #1%2C%25\.py,line=3,endLine=3,col=1,title=import-side-effect::writes/,
    );
  });

  test("bad settings are errors, and stop a fix", () => {
    const bad = project({ "pyproject.toml": "[tool.pyglass]\nscript = []\n", "a.py": "" });
    expect(bad.run("check")).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('pyproject.toml:2:1: error: [tool.pyglass]: "script" is no setting'),
    });
    expect(bad.run("fix a.py").status).toBe(2);
    expect(run("check --require f(").status).toBe(2);
  });

  test.each(CODES)("%s has its page", (code) =>
    expect(readFileSync(`docs/codes/${code}.md`, "utf8")).toContain(`# ${code}\n`),
  );
});

describe("fix", () => {
  test("keeps encodings, permissions and links", () => {
    const latin = (text: string) => Buffer.from(`# coding: latin-1\r\n${text}`, "latin1");
    const { run, path } = project({
      "real/a.py": latin("print('é')"),
      "b.py": Buffer.from("\ufeffprint(1)\n", "utf16le"),
    });
    chmodSync(path("real/a.py"), 0o751);
    symlinkSync("real/a.py", path("a.py"));
    expect(run("fix a.py b.py").status).toBe(0);
    expect(readFileSync(path("real/a.py"))).toEqual(latin(`${GUARD}\r\n    print('é')`));
    expect(readFileSync(path("b.py"), "utf16le")).toBe(`\ufeff${GUARD}\n    print(1)\n`);
    expect([
      statSync(path("a.py")).mode & 0o777,
      lstatSync(path("a.py")).isSymbolicLink(),
      readdirSync(path("real")),
    ]).toEqual([0o751, true, ["a.py"]]);
  });

  test("does not touch an archive", () => {
    expect(project({ "a.whl": zip({ "a.py": "print(1)\n" }) }).run("fix a.whl").stderr).toContain(
      "a.py was left as it is: it lies in an archive",
    );
  });

  test("leaves alone a file that changed since it was read", () => {
    const { path } = project({ "a.py": "new\n" });
    expect(() => rewriteSource(path("a.py"), "old\n", "fixed\n")).toThrow("it has changed since it was read");
    expect(readFileSync(path("a.py"), "utf8")).toBe("new\n");
  });

  test("finishes a file or leaves it as it was, and names the statement in the way", () => {
    const text = "print(1)\nx = input()\ndef f(): return x\n";
    const { run, path } = project({ "a.py": text, "b.py": "n = 2\nprint(n)\n" });
    expect(run("fix a.py").stderr).toContain("a.py:2:1: not guarded: f() reads x");
    expect(run("fix --main a.py b.py").stderr).toContain("a.py:2:1: not guarded: f() reads x");
    expect(["a.py", "b.py"].map((name) => readFileSync(path(name), "utf8"))).toEqual([
      text,
      `def main():\n    n = 2\n    print(n)\n\n\n${GUARD}\n    main()\n`,
    ]);
  });

  test("takes a risk only under --unsafe, and only prints under --diff", () => {
    const text = "x = input()\ndef f(): return x\n";
    const { run, path } = project({ "a.py": text });
    expect(run("fix a.py").stderr).toContain("a.py:1:1: not guarded: f() reads x");
    expect(run("fix --unsafe --diff a.py")).toMatchObject({
      stdout: expect.stringContaining(`+${GUARD}\n+    x = input()`),
      stderr: expect.stringContaining("risk: f() reads x"),
    });
    expect(readFileSync(path("a.py"), "utf8")).toBe(text);
    expect(run("fix -", "print(1)\n").stdout).toBe(`${GUARD}\n    print(1)\n`);
  });
});

test("trace and value", () => {
  const { run } = project({
    "app/__init__.py": "",
    "app/a.py": "from . import b\nSIZE = b.N ** 70\n",
    "app/b.py": "N = 2\nprint(N)\n",
  });
  expect(JSON.parse(run("trace app.a --json").stdout).effects).toMatchObject([
    { category: "output", file: "app/b.py", line: 2, via: [{ file: "app/a.py", line: 1 }] },
  ]);
  expect(run("trace app.missing").status).toBe(2);
  expect(run("value app/a.py SIZE").stdout).toBe("1180591620717411303424\n");
  expect(JSON.parse(run("value - X --json", "X = {'a': (1, None)}").stdout)).toMatchObject({
    known: true,
    value: { a: [1, null] },
  });
});

test("outline --json follows its schema, which names every field", () => {
  const { run } = project({
    "a.py":
      "import missing\nN = 1\ng = lambda: 1\nexec(missing.x)\nclass A:\n    @missing.hook\n    async def f(self, /, a: int = 1, *r, k, **o) -> str:\n        'Doc.'\n        print(a)\n",
  });
  const schema = JSON.parse(readFileSync("docs/outline.schema.json", "utf8"), (_, value) =>
    value?.properties ? { ...value, additionalProperties: false } : value,
  );
  const validate = new Ajv({ allowUnionTypes: true }).compile(schema);
  const outline = JSON.parse(run("outline --json --source --purity").stdout);
  expect([validate(outline), validate.errors]).toEqual([true, null]);
  expect(outline.modules[0].definitions.at(-1).children[0]).toMatchObject({
    purity: "impure",
    async: true,
    docstring: "Doc.",
  });
});

test("the library opens a string and a wheel", async () => {
  const { openModule, openWorkspace } = createRequire(import.meta.url)("../../dist/library.js") as typeof Library;
  const module = await openModule("LIMIT = 6 * 7\ndef f(a=1): pass\nprint(f())\n");
  expect(module.outline(module.path)?.definitions.map(({ name }) => name)).toEqual(["LIMIT", "f"]);
  expect(await module.safety.value(module.path, "LIMIT")).toMatchObject({ value: 42 });
  expect(await module.safety.check(module.path)).toMatchObject([{ category: "output" }]);
  const workspace = await openWorkspace(project({ "a.whl": zip({ "a.py": "" }) }).path("a.whl"), { cache: false });
  expect(workspace.modules()).toMatchObject([{ name: "a" }]);
  await Promise.all([module.dispose(), workspace.dispose()]);
});

describe("the README's recipes", () => {
  const recipe = (title: string) =>
    new RegExp(`\\*\\*${title}[^]*?\`\`\`sh\\n([^]*?)\`\`\``).exec(readFileSync("README.md", "utf8"))![1];

  test("the team", () => {
    const { shell } = project({ "old.py": "print(1)\n" });
    expect(shell(recipe("A team")).status).toBe(0);
    const { status, stdout } = shell(`echo 'input()' > new.py; ${recipe("A team").split("\n")[1]}`);
    expect([status, stdout.match(/^::warning file=[\w.]+/gm)]).toEqual([1, ["::warning file=new.py"]]);
  });

  test("the teacher", () => {
    const { shell } = project({
      "submissions/ada/area.py": "scale = 2\ndef area(w, h): return w * h * scale\nprint(area(int(input()), 2))\n",
    });
    expect(
      shell(`${recipe("A teacher")}cd graded/ada && python3 -c 'import area; print(area.area(2, 3))'`).stdout,
    ).toMatch(/ada\/area.py +ok\n[^]*Wrote 1 module to graded.\n12\n$/);
  });

  test("the plug-in host", () => {
    const good = "def init(): pass\ndef execute(job): pass\ncleanup = lambda: None\n";
    const { shell } = project({
      "plugins/good.py": good,
      "plugins/=bad.py": `${good}del init\n`,
      "plugins/binary.py": "\0\0\0",
    });
    const { status, stdout } = shell(recipe("A plug-in host"));
    expect([status, stdout]).toEqual([
      1,
      expect.stringMatching(/=bad.py +FAIL +ok +ok +FAIL\n[^]*good.py +ok +ok +ok +ok\n[^]*1 of 3 files keeps/),
    ]);
    expect(shell(`${recipe("A plug-in host").trim()} --format csv`).stdout).toContain(
      `"'=bad.py","fail: line 4: init() is required, but init is deleted","ok"`,
    );
  });

  test("the dependency survey", () => {
    const { shell, path } = project({
      "projects/a/setup.py":
        "from setuptools import setup\nopen('marker', 'w')\nsetup(name='a', version='1', install_requires=['b'])\n",
      "projects/c.whl": zip({ "c-1.dist-info/METADATA": "Name: c\nVersion: 1\n" }),
      "projects/d.zip": zip({
        "d-2/setup.py":
          "from setuptools import setup\nopen('README.md').read()\nsetup(name='d', version=open('VERSION').read())",
        "d-2/VERSION": "2",
        "d-2/README.md": "",
      }),
      "projects/e.zip": "damaged",
      "projects/b/pyproject.toml": "[project]\nname = 'b'\ndynamic = ['version']\n",
    });
    shell(recipe("A dependency survey"));
    expect(JSON.parse(readFileSync(path("survey.json"), "utf8"))).toMatchObject({
      projects: [
        { name: "a", install_requires: ["b"], unknown: [] },
        { name: "b", unknown: ["version"] },
        { name: "c" },
        { name: "d", version: "2" },
      ],
      skipped: [{ file: "projects/e.zip" }],
    });
    expect(existsSync(path("projects/a/marker"))).toBe(false);
  });
});

test("piped code comes out in the encoding that its coding line names", () => {
  const text = "# coding: latin-1\nNAME = 'caf\xe9'\nprint(NAME)\n";
  const { shell, path } = project({ "old.py": Buffer.from(text, "latin1") });
  shell("pyglass fix - < old.py > fixed.py; pyglass definitions old.py > bare.py");
  for (const name of ["fixed.py", "bare.py"])
    expect(readFileSync(path(name), "latin1")).toContain("NAME = 'caf\xe9'\n");
});

test("metadata takes a setup.py from standard input, and --root", () => {
  const { run } = project({ "p/VERSION": "2.0" });
  const { stdout } = run(
    "metadata - --root p --json",
    "from setuptools import setup\nsetup(name='p', version=open('VERSION').read())\n",
  );
  expect(JSON.parse(stdout)).toMatchObject({ name: "p", version: "2.0", folder: "." });
});

test("a wheel's start-up file is named, its extras are told apart, and nothing in it is fixable", () => {
  const requirements = ["a", "b; extra == 'x' and os_name == 'nt'", "c; os_name == 'nt' and extra == 'x'"]
    .map((each) => `Requires-Dist: ${each}\n`)
    .join("");
  const { run } = project({
    "p.whl": zip({
      "p.py": "print(1)\n",
      "p.pth": "import os\n",
      "p-1.dist-info/METADATA": `Name: p\n${requirements}`,
    }),
  });
  expect(JSON.parse(run("check p.whl --json").stdout)).toMatchObject({
    diagnostics: [{ fixable: false }],
    skipped: [{ file: "p.pth", reason: expect.stringContaining("whenever Python starts") }],
  });
  expect(JSON.parse(run("metadata p.whl --json").stdout)).toMatchObject({
    install_requires: ["a"],
    extras_require: { x: ["b; os_name == 'nt'", "c; os_name == 'nt'"] },
  });
});

test("the diff of a very long script applies", () => {
  const before = "print(1)\n".repeat(1100).trimEnd();
  const { run } = project({ "long.py": before });
  expect(applyPatch(before, run("fix --diff long.py").stdout)).toBe(`${GUARD}\n${before.replace(/^/gm, "    ")}`);
});
