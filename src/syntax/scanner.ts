/**
 * A quick pass over the text before the parser sees it. It finds what the grammar gets wrong or is slow on (comments,
 * line ends in brackets, `:=` in a format) and what it does not check (indentation).
 */
import { BadInput } from "../base/errors";
import { MAX_NESTING, MAX_TOKENS } from "../base/limits";

/** A statement or a block's header, over as many lines as its brackets and backslashes join. */
export interface LogicalLine {
  readonly start: number;
  readonly end: number;
  readonly indent: number;
  /** The quotes and brackets that it leaves open, as they would close it. */
  readonly unclosed: string;
}

export interface Scan {
  readonly lines: readonly LogicalLine[];
  /** Start and end of each. */
  readonly comments: readonly number[];
  /** Where a format starts with `=`, as in `f"{x:=10}"`. */
  readonly paddedFormats: readonly number[];
}

const enum Char {
  Tab = 9,
  LineFeed = 10,
  FormFeed = 12,
  Return = 13,
  Space = 32,
  Quote = 34,
  Hash = 35,
  Apostrophe = 39,
  OpenRound = 40,
  CloseRound = 41,
  Colon = 58,
  Equals = 61,
  OpenSquare = 91,
  Backslash = 92,
  CloseSquare = 93,
  OpenCurly = 123,
  CloseCurly = 125,
}

const TAB_STOP = 8;
const UNTERMINATED = -1;
const STATEMENT_KEYWORD =
  /(?:def|class|return|import|raise|while|try|except|finally|elif|with|pass|del|async[ \t]+def)\b/y;

export function scan(text: string): Scan {
  return new Scanner(text).run();
}

class Scanner {
  private readonly comments: number[] = [];
  private readonly paddedFormats: number[] = [];
  private tokens = 0;
  /** Once a search has failed, later ones would too. */
  private readonly unterminatedQuotes = new Set<number>();

  constructor(private readonly text: string) {}

  run(): Scan {
    const { text } = this;
    const lines: LogicalLine[] = [];
    let indent = 0;
    for (let at = 0; at < text.length;) {
      const code = text.charCodeAt(at);
      if (code === Char.Space) indent++;
      else if (code === Char.Tab) indent += TAB_STOP - (indent % TAB_STOP);
      else if (code === Char.LineFeed || code === Char.Return || code === Char.FormFeed) {
        indent = 0;
        this.countToken();
      } else if (code === Char.Hash) at = this.comment(at) - 1;
      else if (code !== 0xfeff) {
        const line = this.logicalLine(at, indent);
        lines.push(line);
        while (this.comments[this.comments.length - 1] > line.end) this.comments.length -= 2;
        at = line.end - 1;
      }
      at++;
    }
    return { lines, comments: this.comments, paddedFormats: this.paddedFormats };
  }

  /** Whatever takes memory of its own counts: a word, a sign, a comment, a line end, and an escape or a field in a string. */
  private countToken(): void {
    if (++this.tokens > MAX_TOKENS) throw new BadInput(`it has more than ${MAX_TOKENS.toLocaleString("en")} tokens`);
  }

  private comment(start: number): number {
    this.countToken();
    const end = this.lineEnd(start);
    this.comments.push(start, end);
    return end;
  }

  private lineEnd(from: number): number {
    let end = from;
    while (end < this.text.length && !isLineEnd(this.text.charCodeAt(end))) end++;
    return end;
  }

  private logicalLine(start: number, indent: number): LogicalLine {
    const { text } = this;
    const closers: string[] = [];
    const unclosed = (quote = ""): string => quote + closers.toReversed().join("");
    let end = start;
    /** Where it would end if its brackets turn out never to close. */
    let fallback: LogicalLine | undefined;
    for (let at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === Char.Space || code === Char.Tab || code === Char.FormFeed) continue;
      this.countToken();
      if (code > Char.CloseCurly || isWordCode(code)) {
        while (isWordCode(text.charCodeAt(at + 1))) at++;
        end = at + 1;
        continue;
      }
      switch (code) {
        case Char.Hash:
          at = this.comment(at) - 1;
          continue;
        case Char.LineFeed:
        case Char.Return: {
          if (closers.length === 0) return { start, end, indent, unclosed: "" };
          let next = at + 1;
          while (text.charCodeAt(next) === Char.Space || text.charCodeAt(next) === Char.Tab) next++;
          if (matchesAt(STATEMENT_KEYWORD, text, next)) return fallback ?? { start, end, indent, unclosed: unclosed() };
          if (!fallback && next - at - 1 <= indent && isWordCode(text.charCodeAt(next))) {
            fallback = { start, end, indent, unclosed: unclosed() };
          }
          at = next - 1;
          continue;
        }
        case Char.Backslash:
          if (text.charCodeAt(at + 1) === Char.Return) at++;
          if (text.charCodeAt(at + 1) === Char.LineFeed) at++;
          break;
        case Char.Quote:
        case Char.Apostrophe: {
          const after = this.string(at, 0);
          if (after === UNTERMINATED) {
            const quote = text.startsWith(text[at].repeat(3), at) ? text[at].repeat(3) : text[at];
            return fallback ?? { start, end: this.lineEnd(at), indent, unclosed: unclosed(quote) };
          }
          at = after - 1;
          break;
        }
        case Char.OpenRound:
        case Char.OpenSquare:
        case Char.OpenCurly:
          if (closers.push(code === Char.OpenRound ? ")" : code === Char.OpenSquare ? "]" : "}") > MAX_NESTING) {
            if (fallback) return fallback;
            throw new BadInput(`its brackets are nested more than ${MAX_NESTING} levels deep`);
          }
          break;
        case Char.CloseRound:
        case Char.CloseSquare:
        case Char.CloseCurly:
          closers.pop();
          break;
        default:
      }
      end = at + 1;
    }
    return closers.length && fallback ? fallback : { start, end, indent, unclosed: unclosed() };
  }

  /** The offset after the string whose first quote is at `start`. */
  private string(start: number, depth: number): number {
    const { text } = this;
    const quote = text.charCodeAt(start);
    const isTriple = text.charCodeAt(start + 1) === quote && text.charCodeAt(start + 2) === quote;
    if (isTriple && this.unterminatedQuotes.has(quote)) return UNTERMINATED;
    const isFormatted =
      isWordCode(text.charCodeAt(start - 1)) &&
      /(?:^|\W)(?:r?[ft]|[ft]r)$/i.test(text.slice(Math.max(0, start - 3), start));
    for (let at = start + (isTriple ? 3 : 1); at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === quote) {
        if (!isTriple) return at + 1;
        if (text.charCodeAt(at + 1) === quote && text.charCodeAt(at + 2) === quote) return at + 3;
      } else if (code === Char.Backslash) {
        this.countToken();
        if (text.startsWith("\r\n", at + 1)) at++;
        if (text.charCodeAt(at + 1) !== Char.OpenCurly) at++;
      } else if (isLineEnd(code)) {
        if (!isTriple) return UNTERMINATED;
        this.countToken();
      } else if (code === Char.OpenCurly && isFormatted) {
        this.countToken();
        at = text.charCodeAt(at + 1) === Char.OpenCurly ? at + 1 : Math.max(at, this.field(at + 1, depth + 1) - 1);
      }
    }
    if (isTriple) this.unterminatedQuotes.add(quote);
    return UNTERMINATED;
  }

  /** Where the expression of a replacement field ends. Since Python 3.12 it may hold any string and span lines. */
  private field(start: number, depth: number): number {
    const MAX_DEPTH = 8;
    const MAX_LENGTH = 2000;
    const { text } = this;
    let brackets = 0;
    for (let at = start; depth < MAX_DEPTH && at < Math.min(text.length, start + MAX_LENGTH); at++) {
      const code = text.charCodeAt(at);
      if (!isWordCode(code)) this.countToken();
      if (code === Char.Quote || code === Char.Apostrophe) {
        const after = this.string(at, depth);
        if (after === UNTERMINATED) break;
        at = after - 1;
      } else if (code === Char.Hash) {
        at = this.lineEnd(at);
      } else if (code === Char.OpenRound || code === Char.OpenSquare || code === Char.OpenCurly) {
        brackets++;
      } else if (code === Char.CloseRound || code === Char.CloseSquare || code === Char.CloseCurly) {
        if (brackets-- === 0) return at;
      } else if (code === Char.Colon && brackets === 0) {
        if (text.charCodeAt(at + 1) === Char.Equals) this.paddedFormats.push(at + 1);
        return at;
      }
    }
    return UNTERMINATED;
  }
}

/** The lines that are indented where no block starts, not indented where one must, or dedented to no outer level. */
export function findIndentationErrors(text: string, lines: readonly LogicalLine[]): LogicalLine[] {
  const errors: LogicalLine[] = [];
  const levels = [0];
  let header: LogicalLine | undefined;
  for (const line of lines) {
    if (line.indent > levels[levels.length - 1]) {
      if (!header) errors.push(line);
      levels.push(line.indent);
    } else {
      if (header) errors.push(header);
      while (line.indent < levels[levels.length - 1]) levels.pop();
      if (line.indent > levels[levels.length - 1]) {
        errors.push(line);
        levels.push(line.indent);
      }
    }
    header = text.charCodeAt(line.end - 1) === Char.Colon ? line : undefined;
  }
  return header ? [...errors, header] : errors;
}

function isLineEnd(code: number): boolean {
  return code === Char.LineFeed || code === Char.Return;
}

function isWordCode(code: number): boolean {
  return (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || (code >= 48 && code <= 57) || code === 95;
}

function matchesAt(pattern: RegExp, text: string, at: number): boolean {
  pattern.lastIndex = at;
  return pattern.test(text);
}
