/** The command never calls clean what it has not read. */
import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { project, zip } from "../support/command";

const ACT = "print(1)\n";
const filesOf = (answer: { diagnostics: { file: string }[] }) => answer.diagnostics.map(({ file }) => file);

test("nothing in a wheel hides a member", () => {
  const hidden = ["p/_gen.py", "p/env/a.py", "p/node_modules/b.py"];
  const members = { ".gitignore": "_gen.py\n", "p/__init__.py": "", "p/env/pyvenv.cfg": "" };
  const archive = zip({ ...members, ...Object.fromEntries(hidden.map((name) => [name, ACT])), ".tox/c.py": ACT });
  const { json } = project({ "p.whl": archive, "p.zip": archive });
  expect(filesOf(json("check p.whl"))).toEqual([".tox/c.py", ...hidden]);
  expect(json("check p.zip")).toMatchObject({ diagnostics: hidden.map((file) => ({ file })), ignored: { folders: 1 } });
});

test("a wheel's data is spread as an installer does it", () => {
  const { json } = project({
    "p.whl": zip({
      "p-1.data/platlib/p/extra.py": ACT,
      "p-1.data/purelib/hook.pth": `${"#".repeat(300_000)}\fimport os\n`,
      "p/__init__.py": "from . import extra\n",
      "p/extra.py": "",
    }),
  });
  expect(json("trace p --root p.whl")).toMatchObject({
    verdict: "acts",
    skipped: [{ file: "p/extra.py" }, { file: "hook.pth" }],
  });
});

test.each(["p/extra.pyc", "p/extra/__init__.pyc", "p/extra/__init__.cpython-313-x86_64-linux-gnu.so"])(
  "%s makes the verdict unknown, on disk and in a wheel",
  (name) => {
    const files = { "p/__init__.py": "from . import extra\n", [name]: "" };
    const { json } = project({ ...files, "p.whl": zip(files) });
    for (const root of [".", "p.whl"])
      expect(json(`trace p --root ${root}`)).toMatchObject({ verdict: "unknown", unfollowed: [{ module: "p.extra" }] });
  },
);

test("so does a refused member, and a compiled package above the module", () => {
  const { json } = project({
    "p.whl": zipSync({
      "p/__init__.py": strToU8("from . import extra\n"),
      "p/extra.py": [strToU8(ACT), { os: 3, attrs: 0o120777 << 16 }],
    }),
    "q/__init__.pyc": "",
    "q/quiet.py": "",
  });
  expect(json("trace p --root p.whl")).toMatchObject({ verdict: "unknown", skipped: [{ reason: "it is a link" }] });
  expect(json("trace q.quiet").verdict).toBe("unknown");
});

test("a zip's names are read as Python reads them, without the forks that macOS adds", () => {
  const { json, shell } = project({
    "make.py": `import struct, zipfile, zlib
with zipfile.ZipFile("a.zip", "w") as z:
    for name in "MAller.py", "MBller.py", "__MACOSX/._a.py": z.writestr(name, "print(1)")
    renamed = zipfile.ZipInfo("b.dat")
    renamed.extra = struct.pack("<HHBL", 0x7075, 9, 1, zlib.crc32(b"b.dat")) + b"b.py"
    z.writestr(renamed, "print(1)")
data = open("a.zip", "rb").read().replace(b"MAller", b"M\\x81ller").replace(b"MBller", b"M\\x94ller")
open("a.zip", "wb").write(data)`,
  });
  shell("python3 make.py");
  expect(filesOf(json("check a.zip"))).toEqual(["Möller.py", "Müller.py", "b.py"]);
});

test.each([
  "check m.py",
  "check .",
  "fix m.py",
  "outline m.py",
  "calls m.py",
  "definitions m.py",
  "trace m.py",
  "value m.py X",
  "callers f",
])("%s ends with 2 if it can read nothing", (command) => {
  const { status, stdout, stderr } = project({ "m.py": "print(1)\n\0" }).run(command);
  expect([status, stderr]).toEqual([2, expect.stringContaining("skipped m.py: it is a binary file")]);
  expect(stdout).not.toContain("No warnings");
});

test("a folder whose files are all ignored does not pass, and one without Python does", () => {
  expect(project({ ".gitignore": "*.py", "a.py": ACT }).run("check")).toMatchObject({
    status: 2,
    stdout: "No file was checked (1 file ignored).\n",
  });
  expect(project({ "a.txt": "" }).run("check").status).toBe(0);
});

test("every summary counts what was skipped and ignored", () => {
  const { run, json } = project({
    ".gitignore": "gen/\n",
    ".venv/pyvenv.cfg": "",
    "gen/a.py": ACT,
    "gen/deep/b.py": ACT,
    "gen/c.txt": "",
    "bad.py": "\0",
    "ok.py": "def f(): ...\n",
  });
  const unread = "1 file skipped, 2 files and 1 folder ignored";
  expect(run("check")).toMatchObject({ status: 0, stdout: `No warnings in 1 file (${unread}).\n` });
  expect(run("fix .").stdout).toBe(`0 files changed, of 1 (${unread}).\n`);
  expect(run("check --require f").stdout).toContain(`the contract (${unread}).`);
  expect(run("callers f").stdout).toContain(unread);
  expect(json("outline .").ignored).toEqual({ files: 2, folders: 1 });
  expect(run("check gen/a.py").stdout).toContain("1 warning in 1 file.");
});

test("errors are not counted as warnings", () => {
  expect(project({ "a.py": ACT, "pyproject.toml": "[tool.pyglass]\nnope = 1\n" }).run("check").stdout).toContain(
    "1 error and 1 warning in 1 file.",
  );
});

test.runIf(process.platform === "linux")("a name that is not UTF-8 is given as the cause", () => {
  const { stderr } = project({ "a.py": "" }).shell(`touch "$(printf 'caf\\351.py')"; pyglass check`);
  expect(stderr).toContain("its name is not valid UTF-8");
});
