/** The library's own entry points. It needs `npm run build`. */
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import type * as Library from "../../src/library";
import { project, zip } from "../support/command";

const library: typeof Library = createRequire(import.meta.url)(resolve("dist/library.js"));
const { path } = project({
  "mill-1.0-py3-none-any.whl": zip({ "mill/__init__.py": "def grind(corn, fine=False): ...\n" }),
  "mill-2.0-py3-none-any.whl": zip({ "mill/__init__.py": "import os\nos.system('date')\ndef grind(corn): ...\n" }),
  "empty/notes.txt": "",
  "app/bake.py": "import mill\ndef bake():\n    mill.grind(1)\n    mill.grind(1, fine=True)\n",
});
const [OLD, NEW] = [path("mill-1.0-py3-none-any.whl"), path("mill-2.0-py3-none-any.whl")];

test("a cancelled question rejects with the exported class", async () => {
  const one = await library.openModule("def f(): ...\n");
  await expect(one.find("f", { token: { isCancellationRequested: true } })).rejects.toBeInstanceOf(library.Cancelled);
  await one.dispose();
});

test("it vets a package, and compares two versions for a project", async () => {
  expect(await library.vetPackage(NEW, { cache: false })).toMatchObject({
    verdict: "acts",
    import: [{ category: "process" }],
  });
  expect((await library.diffPackages(OLD, NEW, { usedBy: path("app"), cache: false })).changes).toMatchObject([
    { qualifiedName: "mill.grind", breaking: true, uses: [{ range: { start: { line: 3 } } }] },
  ]);
});

test("a folder with no package is neither quiet nor a version", async () => {
  const refusal = `${path("empty")}: it holds no Python package`;
  await expect(library.vetPackage(path("empty"), { cache: false })).rejects.toThrow(refusal);
  await expect(library.diffPackages(path("empty"), NEW, { cache: false })).rejects.toThrow(refusal);
});

test("a wheel serves as a search path", async () => {
  const app = await library.openWorkspace(path("app"), { searchPaths: [NEW], cache: false });
  expect(await app.safety.trace(`${app.path}/bake.py`)).toMatchObject({ effects: [{ category: "process" }] });
  await app.dispose();
});
