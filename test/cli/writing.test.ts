/** The command loses no file, and ends no half-done job with status 0. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { env, project } from "../support/command";

const SCRIPT = "def f(): ...\nprint(1)\n";
const NOTEBOOK = JSON.stringify({ cells: [{ cell_type: "code", source: "def other(): ...\n" }] });
const many = (text: string) => Object.fromEntries(Array.from({ length: 150 }, (_, at) => [`s/a${100 + at}.py`, text]));

describe("definitions --out", () => {
  test("replaces its own output after the sources change, but not once that is edited", () => {
    const { run, read, path } = project({ "s/a.py": SCRIPT, "s/b.py": "BB = 1\n" });
    run("definitions s --out g");
    writeFileSync(path("s/a.py"), "AA = 2\n");
    writeFileSync(path("s/b.py"), "BB = 2\n");
    expect([run("definitions s --out g").status, read("g/a.py"), read("g/b.py")]).toEqual([0, "AA = 2\n", "BB = 2\n"]);
    writeFileSync(path("g/b.py"), "# pyglass: removed: x\nMINE = 1\n");
    expect([run("definitions s --out g").status, read("g/b.py")]).toEqual([2, expect.stringContaining("MINE")]);
  });

  test("replaces what 0.1.0 wrote", () => {
    const { run, read } = project({
      "s/a.py": SCRIPT,
      "g/a.py": "# pyglass: removed: print(0)\n",
      "s/b.py": "BB = 1\n",
      "g/b.py": "BB = 1\n",
    });
    expect([run("definitions s --out g").status, read("g/a.py")]).toEqual([0, expect.stringContaining("def f")]);
  });

  test("writes nothing while another file is in the way, and never over an input", () => {
    const { run, read, folder } = project({ "s/a.py": SCRIPT, "s/test.py": SCRIPT, "test.py": "MINE = 1\n" });
    expect(run("definitions s --out .")).toMatchObject({ status: 2, stderr: expect.stringContaining("(test.py)") });
    expect([readdirSync(folder).sort(), read("test.py")]).toEqual([["s", "test.py"], "MINE = 1\n"]);
    expect([run("definitions s --out . --force").status, read("test.py")]).toEqual([
      0,
      expect.stringContaining("def f"),
    ]);
    expect([run("definitions s --out s --force").status, read("s/a.py")]).toEqual([2, SCRIPT]);
  });

  test("gives each input its own output", () => {
    const { run, json, read } = project({ "s/hw.py": SCRIPT, "s/hw.ipynb": NOTEBOOK });
    expect(json("definitions s --out g").modules).toMatchObject([
      { file: "hw.ipynb", output: "g/hw_ipynb.py" },
      { file: "hw.py", output: "g/hw.py", text: read("g/hw.py"), removed: [{ line: 2, endLine: 2 }], caveats: [] },
    ]);
    expect(read("g/hw_ipynb.py")).toContain("def other");
    expect([run("definitions s/hw.ipynb --out s").status, read("s/hw.py")]).toEqual([2, SCRIPT]);
  });
});

describe("a job that is disturbed", () => {
  const guarded = (folder: string) =>
    readdirSync(folder).filter((name) => readFileSync(`${folder}/${name}`, "utf8").includes("__main__"));
  const start = (cwd: string) => spawn(process.execPath, [env.CLI, "fix", "s"], { cwd, env });

  test("goes on when its reader leaves", () => {
    const { shell, path } = project(many("x = input()\ndef f(): return x\n"));
    expect(shell("(pyglass definitions s --out g 2>&1; echo $? >&3) 3>&2 | head -1").stderr).toBe("0\n");
    expect(readdirSync(path("g")).filter((name) => name.endsWith(".py"))).toHaveLength(150);
    const scripts = project(many(SCRIPT));
    scripts.shell("pyglass fix s | head -1");
    expect(guarded(scripts.path("s"))).toHaveLength(150);
  });

  test("names a file that has vanished", async () => {
    const { folder, path } = project(many(SCRIPT));
    const child = start(folder);
    let stderr = "";
    child.stderr.on("data", (text) => (stderr += text));
    child.stdout.once("data", () => rmSync(path("s/a249.py")));
    expect(await once(child, "close")).toEqual([2, null]);
    expect(stderr).toBe("pyglass: a249.py was left as it is: it does not exist\n");
  });

  test("stops between two files at Ctrl+C", async () => {
    const { folder, path } = project(many(SCRIPT));
    const child = start(folder);
    child.stdout.once("data", () => child.kill("SIGINT"));
    expect(await once(child, "close")).toEqual([null, "SIGINT"]);
    expect(readdirSync(path("s"))).toHaveLength(150);
  });

  test("fails, and leaves the files whole, when the disk takes only a part", () => {
    const long = `def f(): "${"x".repeat(9000)}"\nprint(1)\n`;
    const { shell, read, path } = project({ "s/a.py": long });
    for (const command of ["fix s", "definitions s --out g", "fix --diff s > patch"])
      expect(shell(`ulimit -f 4; pyglass ${command}`).status, command).toBe(2);
    expect([read("s/a.py"), readdirSync(path("s")), readdirSync(path("g"))]).toEqual([
      long,
      ["a.py"],
      [".written-by-pyglass.json"],
    ]);
  });
});

test.each(["git apply", "patch -p1"])("%s makes of fix --diff what fix writes", (tool) => {
  const text = "import os\n\ndef f(): ...\nprint('表é')\n";
  const contents = {
    bom: `\ufeff${text}`,
    latin: Buffer.from("# coding: latin-1\nprint('\xe9')\n", "latin1"),
    sjis: iconv.encode("# coding: shift_jis\nprint('表')\n", "shift_jis"),
    utf16le: iconv.encode(text, "utf-16le", { addBOM: true }),
    utf16be: iconv.encode(text, "utf-16be", { addBOM: true }),
    crlf: text.replaceAll("\n", "\r\n"),
    cr: text.replaceAll("\n", "\r"),
    mixed: text.replace("\n", "\r\n"),
    unended: text.trimEnd(),
    ...Object.fromEntries(["a b", "é", 'q"\\', "t\tn\n", " lead", "-x"].map((name) => [name, text])),
  };
  const { shell, path } = project(
    Object.fromEntries(Object.entries(contents).map(([name, each]) => [`a/${name}.py`, each])),
  );
  symlinkSync("crlf.py", path("a/alias.py"));
  cpSync(path("a"), path("b"), { recursive: true, verbatimSymlinks: true });
  expect(shell("pyglass fix b")).toMatchObject({ status: 0, stdout: expect.stringContaining("15 files changed") });
  expect(shell(`cd a && pyglass fix --diff . | ${tool} && diff -r . ../b`)).toMatchObject({ status: 0 });
});
