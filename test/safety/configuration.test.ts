import { readdirSync, readFileSync } from "node:fs";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { CATEGORIES } from "../../src/base/effects";
import { MAIN, open } from "../support/safety";
import { ROOT } from "../support/workspace";

const TOML = `${ROOT}/pyproject.toml`;

/** "LINE SEVERITY the marked text" for each problem of a file. */
async function marks(files: Record<string, string>, path = TOML, settings = {}) {
  const engine = await open({ "main.py": "", ...files }, settings);
  return (await engine.safety.check(path))
    .filter(({ code }) => code === "bad-configuration")
    .map(
      ({ severity, range: { start, end } }) =>
        `${start.line} ${severity} ${engine.lineText(path, start.line).slice(start.character, end.character)}`,
    );
}

test.each([
  ["a key that a comment spells first", "# see tool.pyglass\n[tool.pyglass]\n# script\nscript = 1", ["3 error script"]],
  ["a key inside another", "[tool.pyglass.severity]\nfile-read = 'off'\nread = 'off'", ["2 error read"]],
  ["dotted keys", "[tool]\nother.x = 1\npyglass.severity.x = 'off'", ["2 error x"]],
  ["a quoted table", "[a]\nbad = 1\n[tool.'pyglass']\n\"bad\" = 1", ['3 error "bad"']],
  ["a misspelt table", "[tool.pyglass]\n\n[tool.pyglass.sevrity]\nx = 1", ["2 error tool.pyglass.sevrity"]],
  ["CRLF", "[tool.pyglass]\r\n\r\nbad = 1\r\n", ["2 error bad"]],
  ["no table", "[tool]\n\npyglass = 1", ["2 error pyglass"]],
  [
    "each mistake of a second contract",
    "[[tool.pyglass.contracts]]\nfiles = ['*']\nrequire = ['a']\n[[tool.pyglass.contracts]]\nrequire = [\n 'a',\n 'b(',\n]",
    ["3 error tool.pyglass.contracts", "6 error 'b('"],
  ],
  [
    "globs that match nothing",
    "[tool.pyglass]\nscripts = [\n 'main.py',\n 'tols/**',\n]\n[[tool.pyglass.contracts]]\nfiles = ['x/*.py']",
    ["3 information 'tols/**'", "6 information 'x/*.py'"],
  ],
  [
    "errors as set, and notes never louder",
    "[tool.pyglass]\nbad = 1\nscripts = ['x']\nseverity.bad-configuration = 'warning'",
    ["1 warning bad", "2 information 'x'"],
  ],
])("marks %s", async (_, text, expected) => {
  expect(await marks({ "pyproject.toml": text })).toEqual(expected);
});

test("a glob may match only files that are left out, and a folder's name gets advice", async () => {
  const engine = await open({
    "pyproject.toml": "[tool.pyglass]\nscripts = ['made/**', 'made/a.py', '**/a.py', 'made']",
    ".gitignore": "made\n",
    "made/a.py": "",
  });
  expect((await engine.safety.check(TOML)).map(({ message }) => message)).toEqual([
    '[tool.pyglass]: "made" matches no file; for those in the folder, write "made/**"',
  ]);
});

test("an ignore comment's unknown names are notes, unless comments do not count", async () => {
  const text = [
    "print()  # pyglass: ignore[output, file-wirte ,shadows-stdlib,]",
    "# pyglass: ignore-file[outptu]",
    "# pyglass: ignroe[output]",
    "# pyglass: ignore[]",
    "# pyglass: ignore",
    "'# pyglass: ignore[text]'",
  ].join("\n");
  expect(await marks({ "main.py": text }, MAIN, { severity: { "bad-configuration": "error" } })).toEqual([
    "0 information file-wirte",
    "1 information outptu",
    "2 information ignroe",
    "3 information [",
  ]);
  expect(await marks({ "main.py": text }, MAIN, { isolated: true })).toEqual([]);
});

test("the settings' schema takes every category, and every code that has a page", () => {
  const sections = JSON.parse(readFileSync("package.json", "utf8")).contributes.configuration;
  const schemas = Object.assign({}, ...sections.map((section: { properties: object }) => section.properties));
  const accepts = (name: string, value: unknown) => new Ajv({ strict: false }).validate(schemas[name], value);
  const codes = readdirSync("docs/codes").map((name) => name.replace(".md", ""));
  const keys = [...CATEGORIES, "script-call", ...codes, "unknown"];
  expect(keys.filter((key) => !accepts("pyglass.severity", { [key]: "off" }))).toEqual(["unknown"]);
  expect(accepts("pyglass.contracts", [{ files: ["*"], "definitions-only": true }])).toBe(true);
});

test("a notebook is a script, however its ending is spelt", async () => {
  const engine = await open({ "A.IPYNB": "print(1)\n" });
  expect([engine.paths(), await engine.safety.check(`${ROOT}/A.IPYNB`)]).toEqual([[`${ROOT}/A.IPYNB`], []]);
});
