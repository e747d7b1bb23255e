/**
 * The part of a file that decides what a bare name means in it: the statements that spell the name, the classes around
 * them, and star imports. It is often a tenth of the file, so a first answer can parse it in place of the whole.
 */
import { type LogicalLine, scan } from "./scanner";

const CONTINUES_STATEMENT = /^(?:else|elif|except|finally)\b/;
const STAR_IMPORT = /\bimport[\s\\]*\*/;

/** False where the name may be an attribute or a string, or where the rest of the file decides where imports lead. */
export function canExcerpt(text: string, name: string): boolean {
  if (!/^\w+$/.test(name) || text.includes("sys.path") || /[^\0-\x7f]/.test(text) && text.normalize("NFKC") !== text) return false;
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
    if (!/\w/.test(text.charAt(at + name.length)) && /(?:\.[\s\\]*|["':])$/.test(text.slice(Math.max(0, at - 200), at))) return false;
  }
  return true;
}

/** Every line keeps its number and its columns; those left out are empty. */
export function excerpt(text: string, name: string): string {
  const { lines } = scan(text);
  const parts: string[] = [];
  let done = 0;
  const keep = (start: number, end: number): void => {
    const gap = text.slice(done, start);
    const lastEnd = Math.max(gap.lastIndexOf("\n"), gap.lastIndexOf("\r"));
    parts.push("\n".repeat(gap.match(/\r\n?|\n/g)?.length ?? 0), text.slice(done + lastEnd + 1, end));
    done = end;
  };
  const beginning = (line: LogicalLine): string => text.slice(line.start, line.start + 8);
  const keepStatements = (first: number, after: number): void => {
    for (let start = first, end = first; start < after; start = end) {
      const { indent } = lines[start];
      while (end < after - 1 && text[lines[end].start] === "@") end++;
      const header = end++;
      while (end < after && (lines[end].indent > indent || CONTINUES_STATEMENT.test(beginning(lines[end])))) end++;
      const written = text.slice(lines[start].start, lines[end - 1].end);
      if (!written.includes(name) && !STAR_IMPORT.test(written)) continue;
      const isSplit = /^class\b/.test(beginning(lines[header])) && text.slice(lines[header].end, lines[end - 1].end).includes(name);
      keep(lines[start].start, lines[isSplit ? header : end - 1].end);
      if (isSplit) keepStatements(header + 1, end);
    }
  };
  keepStatements(0, lines.length);
  return `${parts.join("")}\n`;
}
