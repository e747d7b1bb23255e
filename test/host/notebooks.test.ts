import { expect, test } from "vitest";
import { project } from "../support/command";
import { joinCells, readNotebook } from "../../src/host/notebooks";

const python = (cell: string) =>
  joinCells([cell])
    .text.split("\n")
    .slice(2, 2 + cell.split("\n").length)
    .join("\n");
const notebook = (cells: unknown[], metadata = {}) => JSON.stringify({ cells, metadata });

test.each([
  ["%matplotlib inline", "0"],
  ["if x:\n    !ls (", "if x:\n    0"],
  ["files = !ls", "files = _"],
  ["%time run(1)", "     \frun(1)"],
  ["%timeit -n 3 -qr2 run()", "                 \frun()"],
  ["%prun -s cumulative -q f()", "                      \ff()"],
  ["if x:\n  %time for a in b: f()", "if x:\n     \f  for a in b: f()"],
  ["r = %time f()", "r =       f()"],
  ["r = %timeit -o f()", "r = _;         f()"],
  ["%%timeit -n 1 x = f()\ng(x)", "             \fx = f()\ng(x)"],
  ["%%timeit -n 1\ng()", "0\ng()"],
  ["%time !ls", "0"],
  ["  if x:\n    f()", " \fif x:\n \f  f()"],
  [">>> if x:\n...   f()", "   \fif x:\n   \f  f()"],
  ["run??", "0"],
  ["pip install numpy", "0"],
  ["!echo a \\\n  b c\nx = 1", "0\n\nx = 1"],
  ["%%time\nrun()", "0\nrun()"],
  ["%%bash\nls -l", "#\n#"],
])("the magic %j becomes Python", (cell, expected) => expect(python(cell)).toBe(expected));

test.each(["x = (a\n  % b)", "x = a \\\n  % b", "s = '''#\n%s\n!'''", "x = a != b", "cd = 1", "ls if a else b"])(
  "%j is left alone",
  (cell) => expect(python(cell)).toBe(cell),
);

test("the layout skips cells that hold no code, however the file is saved", () => {
  const json = notebook([
    { cell_type: "markdown", source: "# é" },
    { cell_type: "code", source: ["é = 1\r\n", "b = 2"] },
    { cell_type: "code", source: "c = 3" },
  ]);
  for (const bytes of [Buffer.from(json), Buffer.from(`\ufeff${json}`), Buffer.from(`\ufeff${json}`, "utf16le")]) {
    const { text, layout } = readNotebook(bytes);
    expect(layout.map(({ index, firstLine }) => [index, text.split("\n")[firstLine]])).toEqual([
      [1, "é = 1"],
      [2, "c = 3"],
    ]);
  }
});

test("a notebook in another language is empty, and a broken one gets a reason", () => {
  expect(
    readNotebook(Buffer.from(notebook([{ cell_type: "code", source: "x <- 1" }], { kernelspec: { language: "R" } })))
      .layout,
  ).toEqual([]);
  expect(() => readNotebook(Buffer.from("{"))).toThrow("it is not a notebook");
  expect(() => readNotebook(Buffer.from(notebook([{ cell_type: "Code" }])))).toThrow("the cell_type of cell 1");
  expect(() => readNotebook(Buffer.from("null"))).toThrow("no list of cells");
});

test("NaN and Infinity are read as Python reads them, and left alone in strings", () => {
  const cell = String.raw`{"cell_type": "code", "source": "x = \"NaN\\\\\"", "outputs": [NaN, Infinity, -Infinity]}`;
  expect(readNotebook(Buffer.from(`{"cells": [${cell}]}`)).text).toContain(String.raw`x = "NaN\\"`);
});

test("the calls in magics are the notebook's own, in their columns and as they were typed", () => {
  const typed = ["    f()", "%timeit -n 1 -r 1 f()", "r = %time f()", "%time for i in range(1): f()", ">>> f()"];
  const cells = ["def f():\n    return 1", ...typed, "print(1)"].map((source) => ({ cell_type: "code", source }));
  const { run, json } = project({ "n.IPYNB": notebook(cells) });
  expect(json("callers f").calls).toMatchObject(typed.map((line) => ({ caller: "n", column: line.indexOf("f(") + 1 })));
  const { stdout } = run("callers f");
  for (const line of typed) expect(stdout).toContain(line.trim());
  expect(json("check").diagnostics).toEqual([]);
});
