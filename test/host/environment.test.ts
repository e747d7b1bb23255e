import { expect, test } from "vitest";
import { findEnvironment } from "../../src/host/environment";
import { listModules } from "../../src/host/importable";
import { MemoryFolder } from "../../src/host/mounts";

function disk(files: Record<string, string>) {
  const folder = new MemoryFolder("/");
  for (const [path, text] of Object.entries(files)) folder.write(path, Buffer.from(text));
  return folder;
}

const site = "/app/.venv/lib/python3.12/site-packages";
const venv = {
  "/app/.venv/pyvenv.cfg": "home = /usr/bin\r\nversion = 3.12.1\r\n",
  [`${site}/editable.pth`]: "# a comment\n/src/lib\nimport os; os.system('x')\n",
  "/src/lib/a.py": "",
  "/usr/lib/python3.12/os.py": "",
  "/usr/lib/python3.13/os.py": "",
};

test("a virtual environment gives its site-packages, its .pth folders and its own standard library", () => {
  expect(findEnvironment(disk(venv), "/app", {})).toEqual({
    prefix: "/app/.venv",
    sitePaths: [site, "/src/lib"],
    standardLibrary: "/usr/lib/python3.12",
  });
});

test("an untrusted workspace's files cannot point outside it", () => {
  expect(findEnvironment(disk(venv), "/app", { trusted: false })).toEqual({ prefix: "/app/.venv", sitePaths: [site] });
  const linked = Object.assign(disk(venv), { realPath: (path: string) => path.replace("/app/.venv", "/elsewhere") });
  expect(findEnvironment(linked, "/app", { trusted: false })).toBeUndefined();
});

test("a Windows layout under any name is found", () => {
  const files = disk({ "/app/tools/pyvenv.cfg": "", "/app/tools/Lib/site-packages/a.py": "" });
  expect(findEnvironment(files, "/app", {})?.sitePaths).toEqual(["/app/tools/Lib/site-packages"]);
});

test("the setting wins, then the conda environment that the project names, then the active one", () => {
  const environments = Object.fromEntries(
    ["set", "named", "active"].map((name) => [`/home/envs/${name}/lib/python3.11/site-packages/a.py`, ""]),
  );
  const files = disk({
    ...environments,
    "/home/envs/set/bin/python": "",
    "/app/environment.yml": "name: named",
    "/home/.conda/environments.txt": "/home/envs/named\n",
  });
  const options = { home: "/home", variables: { VIRTUAL_ENV: "/home/envs/active" } };
  expect(findEnvironment(files, "/app", { ...options, configured: "~/envs/set/bin/python" })?.prefix).toBe(
    "/home/envs/set",
  );
  expect(findEnvironment(files, "/app", options)?.prefix).toBe("/home/envs/named");
  expect(findEnvironment(files, "/other", options)?.prefix).toBe("/home/envs/active");
  expect(() => findEnvironment(files, "/app", { configured: "nowhere" })).toThrow(
    "/app/nowhere is not a Python environment",
  );
});

test("a compiled module is listed with its stub, or as having no source", () => {
  const names = [
    "p/__init__.py",
    "p/fast.cpython-312-x86_64-linux-gnu.so",
    "p/fast.pyi",
    "p/raw.pyd",
    "p/slow.py",
    "p/notes.txt",
    "p-1.dist-info/METADATA",
  ];
  const files = disk(Object.fromEntries(names.map((name) => [`/site/${name}`, ""])));
  const list = (parent: string) => listModules(files, ["/site"], parent).map(({ name, source }) => `${name} ${source}`);
  expect([list(""), list("p"), list("..")]).toEqual([["p source"], ["p.fast stub", "p.raw none", "p.slow source"], []]);
});
