import { expect, test } from "vitest";
import { joinCells, readNotebook } from "../../src/host/notebooks";

const python = (cell: string) => joinCells([cell]).text.split("\n").slice(2, -1).join("\n");
const notebook = (cells: unknown[], metadata = {}) => JSON.stringify({ cells, metadata });

test.each([
  ["%matplotlib inline", "0"],
  ["if x:\n    !ls (", "if x:\n    0"],
  ["files = !ls", "files = _"],
  ["%time run(1)", "0;    run(1)"],
  ["%timeit -n 3 run()", "0"],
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
  for (const bytes of [
    Buffer.from(json),
    Buffer.from(`\ufeff${json}`),
    Buffer.from(`\ufeff${json}`, "utf16le"),
    Buffer.from(json, "latin1"),
  ]) {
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
  expect(() => readNotebook(Buffer.from("null"))).toThrow("no list of cells");
});
