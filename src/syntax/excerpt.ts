/**
 * The part of a file that decides what a module-level name means in it: the statements that spell the name, the headers
 * around them, and star imports; where it is looked up on something, all imports and the whole statement. It is often
 * a fortieth of the file, so a first answer can parse it in place of the whole.
 */
import { lowerBound } from "../base/collections";
import { wordOffsets } from "../base/words";
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import { type LogicalLine, scan } from "./scanner";

const CONTINUES_STATEMENT = /^(?:else|elif|except|finally)\b/;
const DEFINITION = /^(?:def|class|async)\b/;
const DYNAMIC_IMPORT = /import_module|__import__|load_source|_from_spec|sys\.modules/;
const STAR_IMPORT = /\bimport[\s\\]*\*/g;

/** False where the rest of the file may decide where imports lead or which module has the name, or spell it in another way. */
export function canExcerpt(text: string, name: string): boolean {
  if (text.includes("sys.path")) return false;
  const offsets = [...wordOffsets(text, name)];
  if (offsets.some((at) => isLookUp(text, at)) && DYNAMIC_IMPORT.test(text)) return false;
  const normal = text.normalize("NFKC");
  return normal === text || [...wordOffsets(normal, name)].length === offsets.length;
}

/** Every line keeps its number and its columns; those left out are empty. */
export function excerpt(text: string, name: string): string {
  return new Excerpt(text, name).write();
}

/** Whether what was left out may change what a mention means: it may bind the `x` of `x.name`, or choose between local bindings. */
export function needsMore(facts: Facts, name: string): boolean {
  const isAmbiguous = (use: Node): boolean =>
    facts.scopeOf(use) > MODULE_NODE && facts.reaching(use).bindings.length > 1;
  return facts.mentions(name).some((mention) => {
    const root = facts.attributeRoot(mention);
    return facts.kind(root) === Kind.Name && (root === mention ? isAmbiguous(root) : !facts.isReached(root));
  });
}

/** An attribute, or a string that `getattr` may be given. */
function isLookUp(text: string, offset: number): boolean {
  return /[.'"]\s*$/.test(text.slice(Math.max(0, offset - 80), offset));
}

class Excerpt {
  private readonly lines: readonly LogicalLine[];
  /** The indexes of the lines that spell the name or import a star, and of those that look the name up. */
  private readonly marked: readonly number[];
  private readonly lookUps: readonly number[];
  private readonly parts: string[] = [];
  private done = 0;

  constructor(
    private readonly text: string,
    name: string,
  ) {
    const { lines } = scan(text);
    const starts = lines.map((line) => line.start);
    // Comments lie between the lines, and a docstring names nothing.
    const linesAt = (offsets: readonly number[]): number[] =>
      offsets.flatMap((at) => {
        const index = lowerBound(starts, at + 1) - 1;
        return index >= 0 && at < lines[index].end && !isDocstring(text.slice(lines[index].start, lines[index].end))
          ? [index]
          : [];
      });
    const offsets = [...wordOffsets(text, name)];
    this.lines = lines;
    this.marked = linesAt(
      [...offsets, ...[...text.matchAll(STAR_IMPORT)].map((match) => match.index)].sort((left, right) => left - right),
    );
    this.lookUps = linesAt(offsets.filter((at) => isLookUp(text, at)));
  }

  write(): string {
    if (this.marked.length > 0) this.keepStatements(0, this.lines.length, false);
    return `${this.parts.join("")}\n`;
  }

  private keepStatements(first: number, after: number, isInFunction: boolean): void {
    const { text, lines } = this;
    for (let start = first, end = first; start < after; start = end) {
      const { indent } = lines[start];
      while (end < after - 1 && text[lines[end].start] === "@") end++;
      const header = end++;
      while (end < after && (lines[end].indent > indent || CONTINUES_STATEMENT.test(this.beginning(end)))) end++;
      const keyword = DEFINITION.exec(this.beginning(header))?.[0];
      const isImport =
        this.lookUps.length > 0 &&
        indent === 0 &&
        !keyword &&
        text.slice(lines[start].start, lines[end - 1].end).includes("import");
      if (!isImport && !hasAny(this.marked, start, end)) continue;
      // At the top level, the paths through a statement decide which binding is in force.
      const canSplit =
        (keyword === "class" && !isInFunction) ||
        ((keyword !== undefined || isInFunction) && !hasAny(this.lookUps, start, end));
      if (canSplit) this.keepClauses(start, end, isInFunction || keyword !== "class");
      else this.keep(lines[start].start, lines[end - 1].end);
    }
  }

  private keepClauses(first: number, after: number, isInFunction: boolean): void {
    const { lines } = this;
    for (let header = first, end = first; header < after; header = end) {
      for (end++; end < after && lines[end].indent > lines[first].indent;) end++;
      this.keep(lines[header].start, lines[header].end);
      if (hasAny(this.marked, header + 1, end)) {
        this.keepStatements(header + 1, end, isInFunction);
      } else if (header + 1 < end) {
        this.keep(lines[header + 1].start, lines[header + 1].start);
        this.parts.push("pass");
      }
    }
  }

  private keep(start: number, end: number): void {
    const gap = this.text.slice(this.done, start);
    const lastEnd = Math.max(gap.lastIndexOf("\n"), gap.lastIndexOf("\r"));
    this.parts.push("\n".repeat(gap.match(/\r\n?|\n/g)?.length ?? 0), this.text.slice(this.done + lastEnd + 1, end));
    this.done = end;
  }

  private beginning(line: number): string {
    return this.text.slice(this.lines[line].start, this.lines[line].start + 8);
  }
}

function hasAny(sorted: readonly number[], first: number, after: number): boolean {
  return sorted[lowerBound(sorted, first)] < after;
}

function isDocstring(line: string): boolean {
  const opening = /^r?("""|''')/.exec(line);
  return opening !== null && line.indexOf(opening[1], opening[0].length) === line.length - 3;
}
