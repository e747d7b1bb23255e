/** Turns a choice of top-level statements into text edits, and checks that they change nothing but the guards. */
import { lowerBound } from "../../base/collections";
import type { TextEdit } from "../../base/positions";
import { SourceFile } from "../../index/source-file";
import { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { lower } from "../../syntax/lower";
import type { PythonParser } from "../../syntax/parser";

const GUARD = 'if __name__ == "__main__":';

export interface Replacement {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Neighbouring top-level statements. */
type Block = readonly Node[];

/** `if __name__ == "__main__":` in either order, with no other branch. */
export function isPlainGuard(facts: Facts, node: Node): boolean {
  if (facts.kind(node) !== Kind.If || facts.child(node, 1) !== NO_NODE) return false;
  const test = facts.test(facts.firstChild(node));
  if (facts.kind(test) !== Kind.Compare) return false;
  const [left, operation, ...more] = facts.children(test);
  if (more.length > 0 || facts.text(operation) !== "==") return false;
  const sides = [left, facts.operand(operation)].map((side) => `${facts.kind(side)} ${facts.text(side)}`);
  return sides.includes(`${Kind.Name} __name__`) && sides.includes(`${Kind.String} __main__`);
}

export function applyReplacements(text: string, replacements: readonly Replacement[]): string {
  return (
    replacements
      .map(({ start, text: inserted }, at) => text.slice(replacements[at - 1]?.end ?? 0, start) + inserted)
      .join("") + text.slice(replacements.at(-1)?.end ?? 0)
  );
}

export function toTextEdits({ facts }: SourceFile, replacements: readonly Replacement[]): TextEdit[] {
  return replacements.map(({ start, end, text }) => ({ range: facts.lines.range(start, end), newText: text }));
}

export class GuardWriter {
  private readonly facts: Facts;
  private readonly text: string;
  private readonly statements: readonly Node[];
  private readonly lineEnd: string;
  private readonly unit: string;

  constructor(private readonly file: SourceFile) {
    const { facts, text } = file;
    this.facts = facts;
    this.text = text;
    this.statements = facts.children(MODULE_NODE);
    this.lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
    const indents = facts
      .all(Kind.Block)
      .slice(0, 20)
      .map((block) => this.before(facts.start(block)));
    this.unit = indents.find((indent) => /^(\t| {2,8})$/.test(indent)) ?? "    ";
  }

  blocks(chosen: ReadonlySet<Node>): Block[] {
    const blocks: Node[][] = [];
    this.statements.forEach((statement, at) => {
      if (!chosen.has(statement)) return;
      if (!chosen.has(this.statements[at - 1])) blocks.push([]);
      blocks.at(-1)!.push(statement);
    });
    return blocks;
  }

  guard(chosen: ReadonlySet<Node>): Replacement[] {
    return this.blocks(chosen).flatMap((block) => {
      const previous = this.previous(block[0]);
      const next = this.facts.after(block.at(-1)!);
      const [indentBefore, indentAfter] = [previous, next].map((neighbour) => this.joinableIndent(neighbour, block));
      const { lines } = this.facts;
      const fromLine = indentBefore ? lines.line(this.facts.end(previous!)) + 1 : undefined;
      if (indentBefore && indentBefore !== indentAfter) return this.indent(block, indentBefore, "", fromLine);
      if (!indentAfter) return this.indent(block, this.indentFor(block), GUARD + this.lineEnd);
      const line = lines.line(this.facts.start(next));
      const [start, end] = [lines.starts[line], lines.starts[line + 1]];
      const header = this.text.slice(start, end);
      // Between two guards it makes one of all three, unless a comment would be lost.
      if (indentBefore && header.includes("#")) return this.indent(block, indentBefore, "", fromLine);
      return [
        ...this.indent(block, indentAfter, indentBefore ? "" : header, fromLine, line - 1),
        { start, end, text: "" },
      ];
    });
  }

  intoFunction(block: Block, name: string): Replacement[] {
    const { lineEnd, facts } = this;
    const edits = this.indent(block, this.indentFor(block), `def ${name}():${lineEnd}`);
    const line = facts.lines.line(facts.end(block.at(-1)!));
    const end = facts.lines.starts[line] + facts.lines.lineText(this.text, line).length;
    return [...edits, { start: end, end, text: lineEnd.repeat(3) + GUARD + lineEnd + `${this.unit}${name}()` }];
  }

  /** Whether it begins and ends with lines of its own. */
  standsAlone(block: Block): boolean {
    return !this.sharesLine(block[0]) && !this.sharesLine(this.facts.after(block.at(-1)!));
  }

  /** Whether the edited text parses to the same statements, once guards and the function `name` are taken off. */
  keepsStatements(parser: PythonParser, replacements: readonly Replacement[], name?: string): boolean {
    const text = applyReplacements(this.text, replacements);
    const edited = new SourceFile(this.file.path, Facts.of(lower(parser, text)), () => text);
    return !edited.facts.errors.length && outline(edited, name) === outline(this.file);
  }

  private previous(statement: Node): Node | undefined {
    const at = lowerBound(this.statements, statement);
    return this.statements[at] === statement ? this.statements[at - 1] : undefined;
  }

  private before(offset: number): string {
    return this.text.slice(this.facts.lines.starts[this.facts.lines.line(offset)], offset);
  }

  /** It follows a semicolon. */
  private sharesLine(statement: Node): boolean {
    const previous = this.previous(statement);
    return (
      previous !== undefined &&
      /^[ \t\f]*;([ \t\f]|\\\r?\n)*$/.test(this.text.slice(this.facts.end(previous), this.facts.start(statement)))
    );
  }

  /** Spaces before a tab would change the levels of Python 2 code that mixes the two. */
  private indentFor(block: Block): string {
    const written = this.text.slice(this.facts.start(block[0]), this.facts.end(block.at(-1)!));
    const hasTabs =
      /^ *\t/m.test(written) &&
      block.some((statement) =>
        this.facts.all(Kind.Block, statement).some((inner) => this.before(this.facts.start(inner)).includes("\t")),
      );
    return hasTabs ? "\t" : this.unit;
  }

  /** The indentation of a neighbouring guard that the block can become a part of. */
  private joinableIndent(neighbour: Node | undefined, block: Block): string | undefined {
    const { facts } = this;
    if (neighbour === undefined || neighbour >= facts.size || !isPlainGuard(facts, neighbour)) return undefined;
    const indent = this.before(facts.start(facts.consequence(facts.firstChild(neighbour))));
    const header = facts.lines.lineText(this.text, facts.lines.line(facts.start(neighbour)));
    const fits =
      /^[ \t]+$/.test(indent) &&
      /^if[^#]*:\s*(#.*)?$/.test(header) &&
      (indent.includes("\t") || this.indentFor(block) === this.unit);
    return fits && (this.unit !== "\t" || indent === "\t") ? indent : undefined;
  }

  /** The comments just above a statement go with it, unless they head the file. */
  private firstLineWithComments(statement: Node): number {
    const { lines } = this.facts;
    const own = lines.line(this.facts.start(statement));
    const previous = this.previous(statement);
    const floor = previous === undefined ? 0 : lines.line(this.facts.end(previous)) + 1;
    let first = own;
    while (first > floor && lines.lineText(this.text, first - 1).startsWith("#")) first--;
    return first < 2 && previous === undefined ? own : first;
  }

  private indent(block: Block, indent: string, header: string, fromLine?: number, toLine?: number): Replacement[] {
    const { facts, text, lineEnd } = this;
    const { lines } = facts;
    const [first, last] = [block[0], block.at(-1)!];
    const edits: Replacement[] = [];
    let line = fromLine ?? this.firstLineWithComments(first);
    let pending = header;
    if (this.sharesLine(first)) {
      edits.push({ start: facts.end(this.previous(first)!), end: facts.start(first), text: lineEnd + header + indent });
      line = lines.line(facts.start(first)) + 1;
      pending = "";
    }
    const inStrings = this.linesInStrings(first, facts.after(last));
    for (const end = toLine ?? lines.line(facts.end(last)); line <= end; line++) {
      const written = lines.lineText(text, line);
      if (inStrings.has(line) || !written.trim()) continue;
      // A form feed sets the column back to zero.
      const start = lines.starts[line] + (/^[ \t\f]*\f/.exec(written)?.[0].length ?? 0);
      edits.push({ start, end: start, text: pending + indent });
      pending = "";
    }
    const next = facts.after(last);
    if (this.sharesLine(next)) edits.push({ start: facts.end(last), end: facts.start(next), text: lineEnd });
    return edits;
  }

  /** The lines that start inside a literal. Those that start between adjacent literals are free to move. */
  private linesInStrings(first: Node, after: Node): Set<number> {
    const { facts } = this;
    const inside = new Set<number>();
    for (let node = first; node < after; node++) {
      if (facts.kind(node) !== Kind.String && facts.kind(node) !== Kind.FormattedString) continue;
      const start = facts.start(node);
      const written = this.text.slice(start, facts.end(node));
      const isSimple = written
        .split(/\r\n?|\n/)
        .every((line) =>
          /^\s*(?:[a-z]{0,2}(?:"(?!"")(?:[^"\\]|\\.)*"|'(?!'')(?:[^'\\]|\\.)*')\s*)*(?:#.*|\\)?$/i.test(
            line.slice(0, 2000),
          ),
        );
      for (let line = facts.lines.line(start) + 1; !isSimple && line <= facts.lines.line(facts.end(node)); line++)
        inside.add(line);
      node = facts.after(node) - 1;
    }
    return inside;
  }
}

/** The top-level statements as text that ignores layout, with guards, and the function `name` and its call, taken off. */
function outline(file: SourceFile, name?: string): string {
  const { facts } = file;
  const flatten = (statement: Node): Node[] => {
    if (isPlainGuard(facts, statement))
      return facts.children(facts.consequence(facts.firstChild(statement))).flatMap(flatten);
    if (name === undefined) return [statement];
    if (facts.kind(statement) === Kind.Function && facts.text(statement) === name)
      return facts.children(facts.body(statement));
    return file.source(statement) === `${name}()` ? [] : [statement];
  };
  return JSON.stringify(
    facts
      .children(MODULE_NODE)
      .flatMap(flatten)
      .map((statement) =>
        Array.from({ length: facts.after(statement) - statement }, (_, offset) => {
          const node = statement + offset;
          const text =
            facts.kind(node) === Kind.String && facts.has(node, Flag.Long) ? file.stringValue(node) : facts.text(node);
          return [facts.kind(node), facts.flags(node), facts.after(node) - node, text];
        }),
      ),
  );
}
