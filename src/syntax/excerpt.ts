/**
 * The part of a file that decides what a module-level name means in it: the statements that spell the name, the classes around
 * them, and star imports; where it is an attribute, all imports. It is often a tenth of the file, so a first answer can parse it in place of the whole.
 */
import { lowerBound } from "../base/collections";
import { wordOffsets } from "../base/words";
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import { type LogicalLine, scan } from "./scanner";

const CONTINUES_STATEMENT = /^(?:else|elif|except|finally)\b/;
const DEFINITION = /^(?:def|class|async)\b/;
const DYNAMIC_IMPORT = /import_module|__import__|load_source|_from_spec|sys\.modules/;
const STAR_IMPORT = /\bimport[\s\\]*\*/g;

/** False where the rest of the file may decide where imports lead or which module has the name, or spell it in another way. */
export function canExcerpt(text: string, name: string): boolean {
  if (text.includes("sys.path")) return false;
  const offsets = [...wordOffsets(text, name)];
  const isLookedUp = offsets.some((at) => /[.'"]\s*$/.test(text.slice(Math.max(0, at - 80), at)));
  if (isLookedUp && DYNAMIC_IMPORT.test(text)) return false;
  const normal = text.normalize("NFKC");
  return normal === text || [...wordOffsets(normal, name)].length === offsets.length;
}

/** Every line keeps its number and its columns; those left out are empty. */
export function excerpt(text: string, name: string): string {
  const { lines } = scan(text);
  const isAttribute = text.includes(`.${name}`);
  const parts: string[] = [];
  let done = 0;
  const keep = (start: number, end: number): void => {
    const gap = text.slice(done, start);
    const lastEnd = Math.max(gap.lastIndexOf("\n"), gap.lastIndexOf("\r"));
    parts.push("\n".repeat(gap.match(/\r\n?|\n/g)?.length ?? 0), text.slice(done + lastEnd + 1, end));
    done = end;
  };
  const beginning = (line: LogicalLine): string => text.slice(line.start, line.start + 8);
  const starts = lines.map((line) => line.start);
  const marks = [...wordOffsets(text, name), ...[...text.matchAll(STAR_IMPORT)].map((match) => match.index)].sort((left, right) => left - right);
  // Comments lie between the lines, and a docstring names nothing.
  const marked = marks.flatMap((at) => {
    const index = lowerBound(starts, at + 1) - 1;
    return index >= 0 && at < lines[index].end && !isDocstring(text.slice(lines[index].start, lines[index].end)) ? [index] : [];
  });
  const matters = (first: number, after: number): boolean => marked[lowerBound(marked, first)] < after;
  const keepStatements = (first: number, after: number): void => {
    for (let start = first, end = first; start < after; start = end) {
      const { indent } = lines[start];
      while (end < after - 1 && text[lines[end].start] === "@") end++;
      const header = end++;
      while (end < after && (lines[end].indent > indent || CONTINUES_STATEMENT.test(beginning(lines[end])))) end++;
      const isImport = isAttribute && indent === 0 && !DEFINITION.test(beginning(lines[header])) && text.slice(lines[start].start, lines[end - 1].end).includes("import");
      if (!matters(start, end) && !isImport) continue;
      const isSplit = /^class\b/.test(beginning(lines[header])) && matters(header + 1, end);
      keep(lines[start].start, lines[isSplit ? header : end - 1].end);
      if (isSplit) keepStatements(header + 1, end);
    }
  };
  if (marked.length > 0) keepStatements(0, lines.length);
  return `${parts.join("")}\n`;
}

function isDocstring(line: string): boolean {
  const opening = /^r?("""|''')/.exec(line);
  return opening !== null && line.indexOf(opening[1], opening[0].length) === line.length - 3;
}

/** Whether the excerpt has `x.name` with an `x` that it does not bind. */
export function lacksReceiver(facts: Facts, name: string): boolean {
  return facts.mentions(name).some((mention) => {
    let root = mention;
    while (facts.kind(root) === Kind.Attribute) root++;
    return root !== mention && facts.kind(root) === Kind.Name && !facts.isReached(root);
  });
}
