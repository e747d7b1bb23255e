/**
 * A notebook reaches the engine as Python, with stand-ins for its magics. So that answers can show those as they were
 * typed, a comment for each follows the last cell, where it moves no line.
 */

const mark = (line: number): string => `# line ${line + 1} was typed as: `;

export function isNotebook(path: string): boolean {
  return /\.ipynb$/i.test(path.slice(-6));
}

export function typedLineComment(line: number, typed: string): string {
  return mark(line) + typed;
}

/** Undefined for a line that is as it was typed. */
export function typedLine(path: string, text: string, line: number): string | undefined {
  const at = isNotebook(path) ? text.lastIndexOf(`\n${mark(line)}`) : -1;
  return at < 0 ? undefined : text.slice(at + 1 + mark(line).length, text.indexOf("\n", at + 1));
}
