/** `# pyglass: ignore[category, code]` for a statement, and `# pyglass: ignore-file[...]` for a file. */
import { CATEGORIES, CODES, type Diagnostic, type Suppression } from "../../base/effects";
import type { Range } from "../../base/positions";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";

const DIRECTIVE = /#\s*pyglass:\s*ignore(-file)?(?![\w-])(?:\s*\[([^\]]*)(\])?)?/;
/** A list in brackets shows that a directive was meant. */
const MISSPELT_DIRECTIVE = /(#\s*pyglass:\s*)([\w-]+)\s*\[/;
const NAMES: readonly string[] = [...CATEGORIES, ...CODES];

interface Directive {
  readonly isForFile: boolean;
  /** A comment on a line of its own is for the next line. */
  readonly line: number;
  /** Absent: everything. */
  readonly names?: readonly string[];
  /** The offset of its closing bracket. */
  readonly listEnd?: number;
}

export class Suppressions {
  /** The parts of comments that accept nothing. */
  readonly mistakes: { readonly range: Range; readonly message: string }[] = [];
  private readonly directives: Directive[] = [];

  constructor(private readonly file: SourceFile) {
    const { lines, directives } = file.facts;
    const text = directives.length ? file.text : "";
    for (const { start, end } of directives) {
      const comment = text.slice(start, end);
      const found = DIRECTIVE.exec(comment);
      if (!found) {
        this.checkSpelling(comment, start);
        continue;
      }
      if (found[2] !== undefined) this.checkNames(found[2], start + found.index + found[0].indexOf("[") + 1);
      const line = lines.line(start);
      this.directives.push({
        isForFile: found[1] !== undefined,
        line: text.slice(lines.starts[line], start).trim() ? line : line + 1,
        names: found[2]?.split(",").map((name) => name.trim()),
        listEnd: found[3] ? start + found.index + found[0].length - 1 : undefined,
      });
    }
  }

  /** Whether a comment on one of these lines, or for the file, covers one of the names. */
  covers(firstLine: number, lastLine: number, ...names: readonly (string | null)[]): boolean {
    return this.directives.some(
      (each) =>
        (each.isForFile || (firstLine <= each.line && each.line <= lastLine)) &&
        (each.names?.some((name) => names.includes(name)) ?? true),
    );
  }

  fixes({ range, code, category }: Pick<Diagnostic, "range" | "code" | "category">): Suppression[] {
    const { facts, text } = this.file;
    const name = category ?? code;
    const lineEnd = /\r\n?|\n/.exec(text)?.[0] ?? "\n";
    const insert = (offset: number, newText: string): Suppression["edits"] => [
      { range: facts.lines.range(offset, offset), newText },
    ];
    const extend = (isWanted: (directive: Directive) => boolean): Suppression["edits"] | undefined => {
      const listEnd = this.directives.find((each) => each.listEnd !== undefined && isWanted(each))?.listEnd;
      return listEnd === undefined ? undefined : insert(listEnd, `, ${name}`);
    };
    const line = [range.start.line, range.end.line].find((each) => this.endsInCode(each));
    const written = facts.lines.lineText(text, line ?? range.start.line);
    const forLine =
      extend((each) => !each.isForFile && each.line === (line ?? range.start.line)) ??
      (line === undefined
        ? insert(
            facts.lines.starts[range.start.line],
            `${/^\s*/.exec(written)![0]}# pyglass: ignore[${name}]${lineEnd}`,
          )
        : insert(facts.lines.starts[line] + written.length, `  # pyglass: ignore[${name}]`));
    // A shebang and a coding line must stay on the first two lines.
    const head = /^(?:[ \t]*#[^\r\n]*(?:\r\n?|\n)){0,2}/.exec(text)![0];
    const forFile =
      extend((each) => each.isForFile) ?? insert(head.length, `# pyglass: ignore-file[${name}]${lineEnd}`);
    return [
      { scope: "line", title: `Ignore ${name} on this line`, edits: forLine },
      { scope: "file", title: `Ignore ${name} in this file`, edits: forFile },
    ];
  }

  private checkSpelling(comment: string, start: number): void {
    const found = MISSPELT_DIRECTIVE.exec(comment);
    if (!found) return;
    const [, lead, word] = found;
    const message = `"${word}" is no directive; there are ignore and ignore-file`;
    this.noteMistake(start + found.index + lead.length, word.length, message);
  }

  private checkNames(list: string, start: number): void {
    const names = [...list.matchAll(/[^,\s](?:[^,]*[^,\s])?/g)];
    if (names.length === 0) this.noteMistake(start - 1, list.length + 1, "this list is empty, so it accepts nothing");
    for (const { 0: name, index } of names) {
      if (NAMES.includes(name)) continue;
      const message = `"${name}" is no category or code, so it accepts nothing; there are ${NAMES.join(", ")}`;
      this.noteMistake(start + index, name.length, message);
    }
  }

  private noteMistake(start: number, length: number, message: string): void {
    this.mistakes.push({ range: this.file.facts.lines.range(start, start + length), message });
  }

  /** A comment cannot follow a backslash, or stand inside a string. */
  private endsInCode(line: number): boolean {
    const { facts, text } = this.file;
    const written = facts.lines.lineText(text, line);
    const end = facts.lines.starts[line] + written.length;
    const isString = (node: Node): boolean =>
      facts.kind(node) === Kind.String || facts.kind(node) === Kind.FormattedString;
    for (let node = facts.nodeAt(end); node > MODULE_NODE; node = facts.parent(node)) {
      if (isString(node) && end < facts.end(node)) return false;
    }
    return !written.endsWith("\\");
  }
}
