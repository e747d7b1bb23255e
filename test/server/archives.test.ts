/** An open archive and the workspace know nothing of each other, and an archive is never shown as fresher than it is. */
import { rmSync } from "node:fs";
import { join } from "node:path";
import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { connect, soon } from "./client";

const pack = (files: Record<string, string>) =>
  zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)])));
const PACKAGE = { "p/__init__.py": "def f(): ...\n", "p/use.py": "from p import f\ndef g(x):\n    f()\n    x.f()\n" };

test("a wheel of the workspace's own package stays apart, both ways", async () => {
  const site = ".venv/lib/python3.12/site-packages";
  const { ask, at, uri, root, rows, write, tree, open } = await connect({
    ...Object.fromEntries(Object.entries(PACKAGE).map(([name, text]) => [`src/${name}`, text])),
    "src/own.py": "",
    "main.py": "import p, packed\np.f()\n",
    ".venv/pyvenv.cfg": "",
    [`${site}/lib.py`]: "",
    [`${site}/editable.pth`]: "../../../../src\n",
    "p-1.whl": pack({ ...PACKAGE, "packed.py": "import own, main, lib\nprint(1)\n" }),
  });
  const member = (name: string) => `${uri("p-1.whl").replace("file://", "pyglass-archive:")}/${name}`;
  const defined = async (name: string, line: number, character: number) =>
    (await at("definition", name, line, character)).map((place: { uri: string }) => place.uri);
  const callers = async (path: string) => (await rows({ kind: "senders", id: `${root}/${path}#f` })).summary;
  const ofWorkspace = async () => [
    await defined("main.py", 1, 2),
    await defined("main.py", 0, 11),
    await callers("src/p/__init__.py"),
    (await rows({ kind: "implementorsOfName", pattern: "f" })).summary,
    (await ask("workspace/symbol", { query: "g" })).length,
    await ask("workspace/executeCommand", { command: "pyglass.server.checkWorkspace" }),
  ];
  const before = await ofWorkspace();
  expect(before.slice(0, 3)).toEqual([[uri("src/p/__init__.py")], [], "2 call sites, 1 by name."]);

  await ask("pyglass/setOpened", { archives: [uri("p-1.whl")], modules: [] });
  await open(member("p/use.py"), PACKAGE["p/use.py"]);
  expect(await ofWorkspace()).toEqual(before);
  expect(await callers("p-1.whl/p/__init__.py")).toBe("1 call site, 1 by name.");
  expect(await defined(member("p/use.py"), 2, 4)).toEqual([member("p/__init__.py")]);
  expect(await Promise.all([7, 12, 18].map((column) => defined(member("packed.py"), 0, column)))).toEqual([
    [],
    [],
    [uri(`${site}/lib.py`)],
  ]);
  const named = await rows({ kind: "implementorsOfName", pattern: "f", archive: member("packed.py") });
  expect(named.rows.map(({ place }) => place!.uri)).toEqual([member("p/__init__.py")]);

  // Neither a change to the archive nor a member's tab that outlives it brings its files into the workspace.
  write("p-1.whl", pack(PACKAGE));
  await expect.poll(() => tree("p-1.whl"), soon).not.toContain("packed.py: acts on import");
  await ask("pyglass/setOpened", { archives: [], modules: [] });
  expect(await ofWorkspace()).toEqual(before);
});

test.each([
  ["is watched", "p-1.whl"],
  ["is opened again", "../p-1.whl"],
])("a rebuilt wheel that %s gets a new verdict", async (_, name) => {
  const { ask, uri, write, tree, open, under, published } = await connect({ [name]: pack({ "p.py": "x = 1\n" }) });
  const show = () => ask("pyglass/setOpened", { archives: [uri(name)], modules: [] });
  await show();
  await expect.poll(async () => (await tree("p-1.whl"))[1], soon).toBe("Runs on import: no warning in 1 module");
  const member = (await under("p-1.whl")).rows[2].place!.uri;
  await open(member, "x = 1\n");
  write(name, pack({ "p.py": "input()\n" }));
  if (name.startsWith("..")) await show();
  await expect.poll(async () => (await tree("p-1.whl"))[1], soon).toBe("Runs on import: 1 warning in 1 module");
  expect(await ask("pyglass/text", { uri: member })).toBe("input()\n");
  await expect.poll(() => published(member), soon).toHaveLength(1);
});

test("an archive that can no longer be read says so, and its verdict counts what it leaves out", async () => {
  const sdist = pack({ "q-1/q.py": "", "q-1/n.ipynb": "{", "q-1/env/pyvenv.cfg": "", "q-1/fast.so": "" });
  const { ask, uri, root, tree, write } = await connect({ "q-1.zip": sdist });
  await ask("pyglass/setOpened", { archives: [uri("q-1.zip")], modules: [] });
  await expect
    .poll(async () => (await tree("q-1.zip")).slice(0, 4), soon)
    .toEqual([
      "Unknown: Nothing that acts was found in 1 file.",
      "Runs on import: no warning in 1 module",
      "Could not be read: 1",
      "Not installed: 1",
    ]);
  rmSync(join(root, "q-1.zip"));
  await expect.poll(() => tree(), soon).toEqual(["q-1.zip: archive, out of date"]);
  write("q-1.zip", sdist);
  await expect.poll(() => tree(), soon).toEqual(["q-1.zip: archive"]);
});

test("a wheel is compared with the installed version, and the lines that break follow a save", async () => {
  const site = ".venv/lib/python3.12/site-packages";
  const { ask, uri, write } = await connect({
    ".venv/pyvenv.cfg": "",
    [`${site}/p.py`]: "def get(url, timeout=1): ...\n",
    [`${site}/other.py`]: "def unrelated(): ...\n",
    [`${site}/p-1.dist-info/METADATA`]: "Name: p\nVersion: 1\n",
    [`${site}/p-1.dist-info/RECORD`]: "p.py,sha256=x,1\np-1.dist-info/METADATA,,\n../../../bin/p,,\n",
    "p-2.whl": pack({ "p.py": "\ndef get(url): ...\n", "p-2.dist-info/METADATA": "Name: P\nVersion: 2\n" }),
    "main.py": "import p\np.get('/')\n",
  });
  await ask("pyglass/setOpened", { archives: [uri("p-2.whl")], modules: [] });
  const installed = (await ask("pyglass/installed", { archive: uri("p-2.whl") }))!;
  const compare = () =>
    ask("pyglass/rows", { query: { kind: "comparison", versions: [uri("p-2.whl"), installed] }, limit: 9 });
  expect((await compare()).summary).toMatch(/^p 1 → P 2. No break was found in your 2 uses of it. 1 breaking change,/);
  write("main.py", "import p\np.get('/', timeout=2)\n");
  await expect
    .poll(async () => (await compare()).rows, soon)
    .toMatchObject([
      {
        label: "Touch your code",
        children: [
          {
            label: "get",
            place: { range: { start: { line: 1 } }, against: { uri: uri(`${site}/p.py`) } },
            children: [{ label: "p.get('/', timeout=2)" }],
          },
        ],
      },
    ]);
  const uses = await ask("pyglass/rows", { query: { kind: "uses", module: "p" }, limit: 9 });
  expect(uses.summary).toBe("2 uses of 2 names, in 1 file.");
});

test("a wheel on the search paths is a library, whose members open read-only", async () => {
  const files = { "p-1.whl": pack({ "p.py": "def get(): ...\n" }), "main.py": "import p\np.get()\n" };
  const { ask, uri } = await connect(files, { settings: { searchPaths: ["p-1.whl"] } });
  const definitions = () => ask("pyglass/definition", { uri: uri("main.py"), position: { line: 1, character: 3 } });
  await expect
    .poll(definitions, soon)
    .toMatchObject([{ uri: expect.stringMatching(/^pyglass-archive:.*p-1.whl\/p.py$/) }]);
  expect(await ask("pyglass/text", (await definitions())[0])).toBe("def get(): ...\n");
});
