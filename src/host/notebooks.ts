/** A notebook's code cells as one Python module. Magics are blanked in place, so every column stays. */
import { BadInput, describeError } from "../base/errors";
import { decode } from "../syntax/decode";

/** The code cells in order: the number of each among all cells, and its first line in the module. */
export type CellLayout = readonly { readonly index: number; readonly firstLine: number }[];

/** Cell magics whose body is still Python. */
const PYTHON_CELL_MAGIC = /^\s*%%(time|timeit|capture|prun|debug)\b/;
/** Line magics whose argument is a statement that they run. */
const RUNNING_MAGIC = /^(\s*)(%(?:time|timeit|prun)\s+)(?=[\w([])/;
const ASSIGNED_MAGIC = /^(\s*[\w.,()[\] ]+=\s*)[%!]/;
const MAGIC = /^(\s*)(?:[%!?]|[\w.*]+\?{1,2}\s*$|(?:pip|conda|cd|ls)\s+[\w./~-])/;
const STRING_OR_BRACKET = /\\.|#.*|"""|'''|["'()[\]{}]/g;

export function isNotebook(path: string): boolean {
  return /\.ipynb$/i.test(path.slice(-6));
}

export function readNotebook(bytes: Uint8Array): { text: string; layout: CellLayout } {
  const json = decode(bytes).text;
  let notebook;
  try {
    notebook = json.trim() ? JSON.parse(json) : { cells: [] };
  } catch (error) {
    throw new BadInput(`it is not a notebook: ${describeError(error)}`);
  }
  // Format 3 kept its cells in worksheets, and their code in `input`.
  const cells: unknown = notebook?.cells ?? notebook?.worksheets?.[0]?.cells;
  if (!Array.isArray(cells)) throw new BadInput("it is not a notebook: it has no list of cells");
  const language = notebook.metadata?.kernelspec?.language ?? notebook.metadata?.language_info?.name ?? "python";
  if (!/^i?python/i.test(String(language))) return joinCells([]);
  return joinCells(
    cells.map((cell) => (cell?.cell_type === "code" ? [cell.source ?? cell.input ?? ""].flat().join("") : undefined)),
  );
}

/** `undefined` stands for a cell that holds no code. */
export function joinCells(sources: readonly (string | undefined)[]): { text: string; layout: CellLayout } {
  const lines: string[] = [];
  const layout: CellLayout[number][] = [];
  sources.forEach((source, index) => {
    if (source === undefined) return;
    // Two lines, so that no comment of the first cell is taken for a coding line.
    lines.push("", `# %% cell ${index + 1}`);
    layout.push({ index, firstLine: lines.length });
    for (const line of withoutMagics(source.split(/\r\n?|\n/))) lines.push(line);
  });
  return { text: `${lines.join("\n")}\n`, layout };
}

export function cellAt(layout: CellLayout, line: number): CellLayout[number] | undefined {
  return layout.findLast(({ firstLine }) => firstLine <= line) ?? layout[0];
}

function withoutMagics(lines: readonly string[]): string[] {
  const first = lines.find((line) => line.trim()) ?? "";
  if (first.trimStart().startsWith("%%") && !PYTHON_CELL_MAGIC.test(first)) return lines.map(() => "#");
  const open = { brackets: 0, quote: "", backslash: false };
  let magicGoesOn = false;
  return lines.map((line) => {
    const startsStatement = open.brackets === 0 && !open.quote && !open.backslash;
    const python = magicGoesOn ? "" : startsStatement ? asPython(line) : line;
    magicGoesOn = line.endsWith("\\") && !python.endsWith("\\");
    follow(open, python);
    return python;
  });
}

/** `0` stands in for a magic: it is a statement, so a block that holds nothing else stays whole. */
function asPython(line: string): string {
  if (RUNNING_MAGIC.test(line))
    return line.replace(RUNNING_MAGIC, (_, indent: string, magic: string) => indent + "0;".padEnd(magic.length));
  const assigned = ASSIGNED_MAGIC.exec(line);
  if (assigned) return `${assigned[1]}_`;
  const magic = MAGIC.exec(line);
  return magic && !/^\s*\w+\s+(?:if|in|is|and|or|not)\b/.test(line) ? `${magic[1]}0` : line;
}

/** Notes what a line leaves open: only at the start of a statement is `%` a magic. */
function follow(open: { brackets: number; quote: string; backslash: boolean }, line: string): void {
  const tokens = new RegExp(STRING_OR_BRACKET);
  for (let match; (match = tokens.exec(line));) {
    const [token] = match;
    if (open.quote) {
      if (token.startsWith(open.quote)) [tokens.lastIndex, open.quote] = [match.index + open.quote.length, ""];
      else if (token.startsWith("#")) tokens.lastIndex = match.index + 1;
    } else if (/^["']/.test(token)) open.quote = token;
    else if ("([{".includes(token)) open.brackets++;
    else if (")]}".includes(token)) open.brackets = Math.max(0, open.brackets - 1);
  }
  open.backslash = line.endsWith("\\");
  if (open.quote.length === 1 && !open.backslash) open.quote = "";
}
