import type { Builder } from "../ir/builder";
import { Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Parsed } from "./recovery";
import type { Syntax } from "./wasm-tree";

/** What the parts of the lowering share while they write one text's nodes. */
export class Lowering {
  readonly source: string;
  readonly standIn: string;
  /** The function being written, which a `yield` makes a generator. */
  function: Node = NO_NODE;
  /** The offset of a `*` that has been moved outwards, and of its operand. */
  liftedStar = -1;
  liftedOperand = -1;
  /** The string literals assigned to names so far, in case one is given to `exec`. */
  readonly namedStrings = new Map<string, Syntax | undefined>();
  private readonly isAscii: boolean;

  constructor(
    readonly out: Builder,
    parsed: Parsed,
    /** Writes the statements of code that stands in a string; `offsets` places each of its characters. */
    readonly embed: (code: string, offsets: readonly number[], isExpression: boolean) => void,
    /** Writes a statement. Expressions hold none but through `embed` and errors, and this keeps the imports one-way. */
    readonly statement: (lowering: Lowering, syntax: Syntax) => void,
  ) {
    this.source = parsed.source;
    this.standIn = parsed.standIn;
    this.isAscii = !/[\u0080-\uffff]/.test(parsed.source);
  }

  text(syntax: Syntax): string {
    return this.source.slice(syntax.start, syntax.end);
  }

  /** Python compares identifiers in NFKC. */
  identifier(syntax: Syntax): string {
    const text = this.source.slice(syntax.start, syntax.end);
    return this.isAscii ? text : text.normalize("NFKC");
  }

  start(syntax: Syntax): number {
    return syntax.start === this.liftedStar ? this.liftedOperand : syntax.start;
  }

  open(kind: Kind, syntax: Syntax, text?: string, flags = 0): Node {
    return this.out.open(kind, this.start(syntax), text, flags);
  }

  name(syntax: Syntax, flags = 0): void {
    this.out.leaf(Kind.Name, syntax.start, syntax.end, this.identifier(syntax), flags);
  }

  /** Whether a sign stands between two offsets, where only punctuation can be. */
  hasBetween(sign: string, start: number, end: number): boolean {
    return this.standIn.slice(start, end).includes(sign);
  }

  startsWith(syntax: Syntax, word: string): boolean {
    return this.standIn.startsWith(word, syntax.start);
  }
}

/** The children that fill a node's slots: without what the parser skipped. */
export function partsOf(syntax: Syntax): Syntax[] {
  for (const child of syntax.children)
    if (child.type === "ERROR") return syntax.children.filter((each) => each.type !== "ERROR");
  return syntax.children;
}
