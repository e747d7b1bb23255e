/** A notebook's code cells as one Python module. */
import { BadInput, describeError } from "../base/errors";
import { decode } from "../syntax/decode";
import { typedLineComment } from "../syntax/typed-lines";
import { withoutMagics } from "./magics";

export { isNotebook } from "../syntax/typed-lines";

/** The code cells in order: the number of each among all cells, and its first line in the module. */
export type CellLayout = readonly { readonly index: number; readonly firstLine: number }[];

const CELL_TYPES = ["code", "markdown", "raw", "heading"];

export function readNotebook(bytes: Uint8Array): { text: string; layout: CellLayout } {
  return joinCells(readCells(bytes));
}

/** The source of each cell as it was typed, or `undefined` for a cell that holds no Python. */
export function readCells(bytes: Uint8Array): (string | undefined)[] {
  const json = decode(bytes).text;
  let notebook;
  try {
    notebook = json.trim() ? JSON.parse(withoutNonFinite(json)) : { cells: [] };
  } catch (error) {
    throw new BadInput(`it is not a notebook: ${describeError(error)}`);
  }
  // Format 3 kept its cells in worksheets, and their code in `input`.
  const cells: unknown = notebook?.cells ?? notebook?.worksheets?.[0]?.cells;
  if (!Array.isArray(cells)) throw new BadInput("it is not a notebook: it has no list of cells");
  // A cell of no known type may be code, which must not pass as read.
  const odd = cells.findIndex((cell) => !CELL_TYPES.includes(cell?.cell_type));
  if (odd >= 0) throw new BadInput(`the cell_type of cell ${odd + 1} is none of ${CELL_TYPES.join(", ")}`);
  const language = notebook.metadata?.kernelspec?.language ?? notebook.metadata?.language_info?.name ?? "python";
  if (!/^i?python/i.test(String(language))) return [];
  return cells.map((cell) =>
    cell?.cell_type === "code" ? [cell.source ?? cell.input ?? ""].flat().join("") : undefined,
  );
}

/** Python's `json` reads and writes `NaN` and `Infinity`, which JSON lacks. A zero as wide keeps an error's position. */
function withoutNonFinite(json: string): string {
  if (!/NaN|Infinity/.test(json)) return json;
  let isInString = false;
  return json.replace(/\\.|"|NaN|Infinity/g, (token) => {
    if (token === '"') isInString = !isInString;
    return isInString || token.length <= 2 ? token : "0".padEnd(token.length);
  });
}

/** `undefined` stands for a cell that holds no code. */
export function joinCells(sources: readonly (string | undefined)[]): { text: string; layout: CellLayout } {
  const lines: string[] = [];
  const comments: string[] = [];
  const layout: CellLayout[number][] = [];
  sources.forEach((source, index) => {
    if (source === undefined) return;
    // Two lines, so that no comment of the first cell is taken for a coding line.
    lines.push("", `# %% cell ${index + 1}`);
    layout.push({ index, firstLine: lines.length });
    const typed = source.split(/\r\n?|\n/);
    for (const [at, line] of withoutMagics(typed).entries()) {
      if (line !== "#" && line.trim() !== typed[at].trim()) comments.push(typedLineComment(lines.length, typed[at]));
      lines.push(line);
    }
  });
  return { text: `${[...lines, ...comments].join("\n")}\n`, layout };
}

export function cellAt(layout: CellLayout, line: number): CellLayout[number] | undefined {
  return layout.findLast(({ firstLine }) => firstLine <= line) ?? layout[0];
}
