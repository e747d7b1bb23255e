/** Writes the edits that put imports off: `lazy`, or a move into the functions that use them. */
import { append } from "../../base/collections";
import type { SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import type { Replacement } from "../guard/edits";
import type { ImportUnit } from "./units";
import type { Uses } from "./uses";

const LINE_LENGTH = 88;

export interface Deferral {
  readonly unit: ImportUnit;
  readonly uses: Uses;
}

export class DeferWriter {
  private readonly facts: Facts;
  private readonly text: string;
  private readonly lineEnd: string;

  constructor(private readonly file: SourceFile) {
    this.facts = file.facts;
    this.text = file.text;
    this.lineEnd = /\r\n?|\n/.exec(this.text)?.[0] ?? "\n";
  }

  /** Why the layout of the file does not let an import be put off. */
  obstacle({ unit: { statement, aliases }, uses }: Deferral): string | undefined {
    const { facts } = this;
    const all = facts.all(Kind.Alias, statement);
    const isWhole = aliases.length === all.length;
    if (uses.isByKeyword && isWhole) return undefined;
    if (!this.ownsLines(statement) || this.isContinued(statement)) return "another statement shares its line";
    if (this.file.source(statement).includes("#") && !all.every((alias) => this.ownsLines(alias)))
      return "a comment inside it would be lost";
    if (uses.isByKeyword) return undefined;
    if (isWhole && this.shields(statement)) return "a string or a coding comment below it would come to count";
    const isCramped = (home: Node): boolean => {
      const [first, second] = facts.children(this.blockOf(home)) as [Node, Node?];
      if (this.isContinued(first) || (second !== undefined && this.isContinued(second))) return true;
      return this.hasDocstring(home) && second !== undefined && !(this.startsLine(first) && this.startsLine(second));
    };
    return [...uses.homes.keys()].some(isCramped) ? "a function that uses it has no line to spare for it" : undefined;
  }

  /** Whether it is the first statement, above what would be a docstring or name an encoding at the top of the file. */
  private shields(statement: Node): boolean {
    const { facts } = this;
    const top = facts.children(MODULE_NODE);
    const code = top.find((node) => !this.isImport(node));
    if (top[0] !== statement || code === undefined) return false;
    const isText = facts.kind(code) === Kind.ExpressionStatement && facts.kind(facts.operand(code)) === Kind.String;
    return isText || /coding[:=][ \t]*(?!utf-?8)\w/i.test(this.text.slice(facts.start(statement), facts.start(code)));
  }

  /** Sorted, and apart from each other. */
  write(deferrals: readonly Deferral[]): Replacement[] {
    const byStatement = new Map<Node, Node[]>();
    const byHome = new Map<Node, Node[]>();
    for (const { unit, uses } of deferrals) {
      for (const alias of unit.aliases) append(byStatement, unit.statement, alias);
      for (const [home, aliases] of uses.homes) for (const alias of aliases) append(byHome, home, alias);
    }
    const isByKeyword = deferrals.every(({ uses }) => uses.isByKeyword);
    const replacements = isByKeyword
      ? [...byStatement].flatMap(([statement, aliases]) => this.makeLazy(statement, aliases))
      : [
          ...this.declare(deferrals),
          ...[...byStatement].flatMap(([statement, aliases]) => this.remove(statement, aliases)),
          ...[...byHome].map(([home, aliases]) => this.insert(home, aliases)),
          ...[...new Set(deferrals.flatMap(({ uses }) => [...uses.quoted]))].map((node) => this.quote(node)),
        ];
    return this.withoutBlankStart(replacements.sort((left, right) => left.start - right.start || left.end - right.end));
  }

  private makeLazy(statement: Node, aliases: readonly Node[]): Replacement[] {
    const start = this.facts.start(statement);
    if (aliases.length === this.facts.all(Kind.Alias, statement).length) return [{ start, end: start, text: "lazy " }];
    const lines = this.statements(aliases, "", "lazy ");
    const end = this.nextLine(this.facts.end(statement));
    return [...this.remove(statement, aliases), this.linesAt(end, lines)];
  }

  private remove(statement: Node, aliases: readonly Node[]): Replacement[] {
    const { facts } = this;
    const all = facts.all(Kind.Alias, statement);
    const kept = all.filter((alias) => !aliases.includes(alias));
    const lines = (node: Node): Replacement => ({
      start: this.lineStart(facts.start(node)),
      end: this.nextLine(facts.end(node)),
      text: "",
    });
    if (kept.length === 0) return [lines(statement)];
    if (all.every((alias) => this.ownsLines(alias))) return aliases.map(lines);
    return [
      { start: facts.start(statement), end: facts.end(statement), text: this.statement(kept, "").join(this.lineEnd) },
    ];
  }

  /** After the docstring, and ahead of the comments on the first statement. */
  private insert(home: Node, aliases: readonly Node[]): Replacement {
    const { facts, text, lineEnd } = this;
    const [first] = facts.children(this.blockOf(home));
    const start = facts.start(first);
    if (!this.startsLine(first)) {
      const indent = this.indentAt(facts.start(facts.parent(this.blockOf(home)))) + this.step;
      const colon = text.lastIndexOf(":", start) + 1;
      return { start: colon, end: start, text: ["", ...this.statements(aliases, indent), "", indent].join(lineEnd) };
    }
    let at = this.lineStart(start);
    const above = (): string => text.slice(this.lineStart(at - 1), at);
    if (this.hasDocstring(home)) at = this.nextLine(facts.end(first));
    else while (/^\s*(?:#.*\s*)?$/.test(above())) at -= above().length;
    const next = text.slice(at, this.nextLine(at));
    const needsGap = /\S/.test(next) && !/^\s*(?:import|from)\s/.test(next);
    return this.linesAt(at, [...this.statements(aliases, this.indentAt(start)), ...(needsGap ? [""] : [])]);
  }

  /** Puts what annotations need under `if TYPE_CHECKING:`. */
  private declare(deferrals: readonly Deferral[]): Replacement[] {
    const { facts } = this;
    const aliases = deferrals.flatMap(({ uses }) => [...uses.forTypes]);
    if (aliases.length === 0) return [];
    const top = facts.children(MODULE_NODE);
    const block = top
      .filter(
        (node) => facts.kind(node) === Kind.If && facts.text(facts.test(facts.firstChild(node))) === "TYPE_CHECKING",
      )
      .map((node) => facts.consequence(facts.firstChild(node)))
      .find((each) => this.startsLine(each));
    if (block !== undefined)
      return [
        this.linesAt(this.lineStart(facts.start(block)), this.statements(aliases, this.indentAt(facts.start(block)))),
      ];
    const first = top.find(
      (node) =>
        this.isImport(node) && !this.isContinued(node) && facts.text(node) !== "__future__" && this.startsLine(node),
    )!;
    let last = top.indexOf(facts.parent(aliases[0]));
    while (last + 1 < top.length && this.isImport(top[last + 1]) && this.ownsLines(top[last + 1])) last++;
    const isBound = facts
      .variables(MODULE_NODE)
      .get("TYPE_CHECKING")
      ?.bindings.some((node) => node < facts.after(top[last]));
    return [
      ...(isBound ? [] : [this.linesAt(this.lineStart(facts.start(first)), ["from typing import TYPE_CHECKING"])]),
      this.linesAt(this.nextLine(facts.end(top[last])), [
        "",
        "if TYPE_CHECKING:",
        ...this.statements(aliases, this.step),
      ]),
    ];
  }

  private quote(annotation: Node): Replacement {
    const written = this.file.source(annotation);
    const mark = written.includes('"') ? "'" : '"';
    return { start: this.facts.start(annotation), end: this.facts.end(annotation), text: mark + written + mark };
  }

  /** The lines that import some Aliases: a statement for each that they come from, with its comment. */
  private statements(aliases: readonly Node[], indent: string, prefix = ""): string[] {
    const { facts } = this;
    const groups = new Map<Node, Node[]>();
    for (const alias of aliases.toSorted((left, right) => left - right)) append(groups, facts.parent(alias), alias);
    return [...groups].flatMap(([statement, some]) => {
      const [head, ...rest] = this.statement(some, indent, prefix);
      const remarks = [...this.remarksOn(statement), ...some.flatMap((alias) => this.remarksOn(alias))];
      return [[indent + head, ...remarks].join("  "), ...rest];
    });
  }

  /** The comments on the lines of an import or an Alias. Those of an Alias with a line to itself are not its statement's. */
  private remarksOn(node: Node): string[] {
    const { facts } = this;
    const lineOf = (each: Node): number => facts.lines.line(facts.end(each));
    const isAlias = facts.kind(node) === Kind.Alias;
    if (isAlias && !this.ownsLines(node)) return [];
    const own = isAlias ? [] : facts.all(Kind.Alias, node).filter((alias) => this.ownsLines(alias));
    const start = facts.start(node);
    return [...this.text.slice(start, this.nextLine(facts.end(node))).matchAll(/#[^\r\n]*/g)]
      .filter(({ index }) => !own.map(lineOf).includes(facts.lines.line(start + index)))
      .map(([comment]) => comment);
  }

  /** The first line comes without its indentation. */
  private statement(aliases: readonly Node[], indent: string, prefix = ""): string[] {
    const { facts } = this;
    const statement = facts.parent(aliases[0]);
    const names = aliases.map((alias) => this.file.source(alias).replace(/[\s\\]+/g, " "));
    if (facts.kind(statement) === Kind.Import) return [`${prefix}import ${names.join(", ")}`];
    const head = `${prefix}from ${facts.text(statement)} import `;
    return (indent + head + names.join(", ")).length <= LINE_LENGTH
      ? [head + names.join(", ")]
      : [`${head}(`, ...names.map((name) => `${indent}${this.step}${name},`), `${indent})`];
  }

  /** A file whose first lines go must not be left to start with empty ones. */
  private withoutBlankStart(replacements: Replacement[]): Replacement[] {
    let count = 0;
    while (replacements[count]?.text === "" && replacements[count].start === (replacements[count - 1]?.end ?? 0))
      count++;
    if (count === 0) return replacements;
    const last = replacements[count - 1];
    const blank = /^(?:[ \t]*(?:\r\n?|\n))*/.exec(this.text.slice(last.end, replacements[count]?.start))![0];
    return replacements.with(count - 1, { ...last, end: last.end + blank.length });
  }

  private linesAt(offset: number, lines: readonly string[]): Replacement {
    const lead = offset > 0 && !/[\r\n]/.test(this.text[offset - 1]) ? this.lineEnd : "";
    return { start: offset, end: offset, text: lead + lines.map((line) => line + this.lineEnd).join("") };
  }

  /** One level of indentation, as the file writes it. */
  private get step(): string {
    const block = this.facts.all(Kind.Block).find((each) => this.startsLine(each));
    return (block !== undefined && this.indentAt(this.facts.start(block))) || "    ";
  }

  private isImport(node: Node): boolean {
    return [Kind.Import, Kind.ImportFrom].includes(this.facts.kind(node));
  }

  private blockOf(home: Node): Node {
    return this.facts.kind(home) === Kind.Block ? home : this.facts.body(home);
  }

  private hasDocstring(home: Node): boolean {
    return this.facts.kind(home) === Kind.Function && this.facts.docstring(home) !== NO_NODE;
  }

  private lineStart(offset: number): number {
    return this.facts.lines.starts[this.facts.lines.line(offset)];
  }

  private nextLine(offset: number): number {
    return this.facts.lines.starts[this.facts.lines.line(offset) + 1] ?? this.text.length;
  }

  /** Python starts to count again after a form feed. */
  private indentAt(offset: number): string {
    return /^(?:[ \t]*\f)*([ \t]*)/.exec(this.text.slice(this.lineStart(offset), offset))![1];
  }

  private restOfLine(node: Node): string {
    return this.text.slice(this.facts.end(node), this.nextLine(this.facts.end(node)));
  }

  private startsLine(node: Node): boolean {
    return !/\S/.test(this.text.slice(this.lineStart(this.facts.start(node)), this.facts.start(node)));
  }

  /** Whether a backslash may join its line to the one above. */
  private isContinued(node: Node): boolean {
    const start = this.lineStart(this.facts.start(node));
    return /\\(?:\r\n?|\n)$/.test(this.text.slice(Math.max(0, start - 3), start));
  }

  /** Whether its lines hold nothing else but a comma and a comment. */
  private ownsLines(node: Node): boolean {
    return this.startsLine(node) && /^[\s,]*(?:#.*\s*)?$/.test(this.restOfLine(node));
  }
}
