/** A place in a text, as LSP counts it: from zero, in UTF-16 code units. */
export interface Position {
  readonly line: number;
  readonly character: number;
}

export interface Range {
  readonly start: Position;
  readonly end: Position;
}

export interface Location {
  readonly path: string;
  readonly range: Range;
}

export interface TextEdit {
  readonly range: Range;
  readonly newText: string;
}

export const TOP_OF_FILE: Range = { start: { line: 0, character: 0 }, end: { line: 0, character: 0 } };

const PAST_THE_END = 2 ** 30;
const LINE_FEED = 10;
const CARRIAGE_RETURN = 13;

/** The offset at which each line starts. LF, CRLF and a lone CR all end a line, as in Python and LSP. */
export function findLineStarts(text: string): Int32Array {
  const starts = [0];
  if (text.includes("\r")) {
    for (let offset = 0; offset < text.length; offset++) {
      const code = text.charCodeAt(offset);
      if (code === LINE_FEED || (code === CARRIAGE_RETURN && text.charCodeAt(offset + 1) !== LINE_FEED)) {
        starts.push(offset + 1);
      }
    }
  } else {
    for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", end + 1)) starts.push(end + 1);
  }
  return Int32Array.from(starts);
}

/** Converts between offsets and positions. */
export class LineMap {
  constructor(readonly starts: Int32Array) {}

  static of(text: string): LineMap {
    return new LineMap(findLineStarts(text));
  }

  line(offset: number): number {
    let low = 0;
    let high = this.starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  position(offset: number): Position {
    const line = this.line(offset);
    return { line, character: offset - this.starts[line] };
  }

  range(start: number, end: number): Range {
    return { start: this.position(start), end: this.position(end) };
  }

  /** A position past the end of its line stays on that line, and one below the last line is past all the text. */
  offset({ line, character }: Position): number {
    if (line >= this.starts.length) return PAST_THE_END;
    const start = Math.max(0, line);
    return Math.min(this.starts[start] + character, (this.starts[start + 1] ?? Infinity) - 1);
  }

  /** A line of `text` without its line end. */
  lineText(text: string, line: number): string {
    const end = line + 1 < this.starts.length ? this.starts[line + 1] : text.length;
    return text.slice(this.starts[line], end).replace(/\r?\n$|\r$/, "");
  }
}

/** The edits are in order, and do not overlap. */
export function applyEdits(text: string, edits: readonly TextEdit[]): string {
  const lines = LineMap.of(text);
  const endOf = (edit: TextEdit | undefined): number => (edit ? lines.offset(edit.range.end) : 0);
  return (
    edits
      .map(({ range, newText }, at) => text.slice(endOf(edits[at - 1]), lines.offset(range.start)) + newText)
      .join("") + text.slice(endOf(edits.at(-1)))
  );
}
