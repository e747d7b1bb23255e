/** The identity of findings, and baselines. The command's tests need `npm run build`. */
import { symlinkSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { parseBaseline, printBaseline } from "../../src/features/baseline/format";
import { project } from "../support/command";
import { MAIN, open } from "../support/safety";
import { ROOT } from "../support/workspace";

const fingerprints = async (text: string, settings = {}) =>
  (await (await open({ "main.py": text }, settings)).safety.check(MAIN)).map(({ fingerprint }) => fingerprint);

describe("a finding's identity", () => {
  test("lasts when lines move, or are formatted or commented", async () => {
    const moved = '# New.\nimport os\n\nif os:\n    print(\n        "a",  # why\n        os.sep,\n    )\n';
    expect(await fingerprints(moved)).toEqual(await fingerprints("import os\nprint('a', os.sep)\n"));
  });

  test("lasts when a formatter respells a number", async () => {
    const formatted = await fingerprints("print(0.5, 1.0, 1e5, 0xFF, 10j, 1_000)\n");
    expect(await fingerprints("print(.5, 1., 1E+5, 0Xff, 10J, 1000)\n")).toEqual(formatted);
    expect(await fingerprints("print(0.6, 1.0, 1e5, 0xFF, 10j, 1_000)\n")).not.toEqual(formatted);
  });

  test("tells statements apart, and numbers those that are alike", async () => {
    const [first, other, second] = await fingerprints("print(1)\nprint(2)\nprint(1)\n");
    expect(second).toBe(first!.replace(/:1$/, ":2"));
    expect(other).toMatch(/:1$/);
    expect(other).not.toBe(first);
  });

  test("of a missing definition is what was required", async () => {
    const requiring = (...require: string[]) => fingerprints("X = 1\n", { contracts: [{ files: ["**"], require }] });
    expect((await requiring("init()", "run()"))[1]).toBe((await requiring("run()"))[0]);
  });
});

/** As version 1 was first written. Users have these on disk, so it must go on accepting this code. */
const STORED = String.raw`{
  "version": 1,
  "findings": [
    {"file":"main.py","code":"import-side-effect","source":"os.chdir(name)","fingerprint":"6b4d52605452d28f:1"},
    {"file":"main.py","code":"import-side-effect","source":"print(f\"{name}!\", 2, end=\"\")","fingerprint":"b03e42a1851a2081:1"}
  ]
}
`;
const ACCEPTED = 'import os\nfor name in os.listdir("."):\n    print(f"{name}!", 2, end="")\nos.chdir(name)\n';
const configured = (baseline: string) =>
  open({
    "main.py": `${ACCEPTED}print(3)\n`,
    "pyproject.toml": '[tool.pyglass]\nbaseline = "b.json"\n',
    "b.json": baseline,
  });

test.each([STORED, `\ufeff${STORED.replaceAll("\n", "\r\n")}`])(
  "a stored baseline makes hints of what it accepts",
  async (text) => {
    const found = await (await configured(text)).safety.check(MAIN);
    expect(found.filter(({ severity }) => severity === "warning").map(({ range }) => range.start.line)).toEqual([4]);
    expect(found.filter(({ accepted }) => accepted).map(({ severity }) => severity)).toEqual(["hint", "hint"]);
  },
);

test("the file is the same whatever order its findings come in", () =>
  expect(printBaseline(parseBaseline(STORED).reverse())).toBe(STORED));

test.each([
  ["{", "it is not JSON"],
  ["<<<<<<< ours\n", "unresolved merge conflict"],
  ["[]", "it is no baseline"],
  [STORED.replace('"version": 1', '"version": 2'), "its version is 2"],
  [STORED.replace('"fingerprint"', '"print"'), 'its finding number 1 has no "fingerprint"'],
])("a damaged baseline is an error on its setting: %#", async (text, cause) => {
  expect(await (await configured(text)).safety.configurationProblems(MAIN)).toMatchObject([
    { path: `${ROOT}/pyproject.toml`, range: { start: { line: 1 } }, message: expect.stringContaining(cause) },
  ]);
});

test("the command accepts today's findings, and fails on new ones", () => {
  const { run, json, read, path } = project({ "app/a.py": "print(1)\n", "b.py": "input()\n", "ci/keep": "x" });
  expect(run("check --write-baseline ci/b.json")).toMatchObject({
    status: 0,
    stdout: "ci/b.json accepts 2 findings in 2 files.\n",
  });
  const [{ fingerprint }] = JSON.parse(read("ci/b.json")).findings;
  writeFileSync(path("app/a.py"), "\n\nprint(1)\nprint(1)\n");
  expect(json("check app --baseline ci/b.json")).toMatchObject({ diagnostics: [{ line: 4 }], accepted: [{ line: 3 }] });
  const { results } = JSON.parse(run("check app --format sarif").stdout).runs[0];
  expect(Object.values(results[0].partialFingerprints)).toEqual([fingerprint]);

  writeFileSync(path("app/a.py"), "");
  expect(run("check --baseline ci/b.json")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^No new warnings in 2 files\. 1 finding of the baseline is gone/),
  });
  // What was not checked stays.
  run("check app --write-baseline ci/b.json");
  expect(JSON.parse(read("ci/b.json")).findings).toMatchObject([{ file: "../b.py", source: "input()" }]);
});

test("the command neither takes nor replaces a file that is no baseline", () => {
  const { run, read } = project({ "a.py": "print(1)\n" });
  expect(run("check --baseline gone.json")).toMatchObject({
    status: 2,
    stderr: "pyglass: gone.json: it does not exist\n",
  });
  expect([run("check --write-baseline a.py").status, read("a.py")]).toEqual([2, "print(1)\n"]);
  expect(run("check --write-baseline no/b.json").stderr).toBe("pyglass: no/b.json: its folder does not exist\n");
  // As from a variable that is not set.
  expect(run("check --baseline ").status).toBe(2);
});

test("a baseline holds when the project, or the baseline, is named through a link", () => {
  const { run, read, path } = project({ "real/a.py": "print(1)\n" });
  symlinkSync(path("real"), path("link"));
  run("check link --write-baseline real/b.json");
  expect(JSON.parse(read("real/b.json")).findings).toMatchObject([{ file: "a.py" }]);
  for (const args of ["real --baseline link/b.json", "link/a.py --baseline real/b.json"])
    expect(run(`check ${args}`).stdout).toMatch(/^No new warnings in 1 file\./);
});
