import { MAX_REPAIRS } from "../base/limits";
import type { Span } from "../ir/facts";
import type { PythonParser } from "./parser";
import { findIndentationErrors, type LogicalLine, type Scan } from "./scanner";
import {
  applyPatches,
  asProgram,
  filler,
  isOutOfPlace,
  mendings,
  offsetBeforePatches,
  type Patch,
  respell,
  usualStandIn,
} from "./stand-ins";
import type { Syntax } from "./wasm-tree";

export interface Parsed {
  readonly root: Syntax;
  /** What the parser read. */
  readonly standIn: string;
  /** The file's text, with the same additions as `standIn`, so that offsets agree. */
  readonly source: string;
  /** In the file's own offsets. */
  readonly errors: readonly Span[];
  /** Takes an offset back to the file's; absent where nothing was added. */
  readonly restoreOffset?: (offset: number) => number;
}

/**
 * Parses any text. The grammar's own recovery can swallow all that follows an error, so each line that it stumbles on
 * is tried alone: respelled if it is valid Python, else mended or blanked. One bad line then costs only itself.
 */
export function parseWithRecovery(parser: PythonParser, text: string, scan: Scan, document?: string): Parsed {
  const usual = usualStandIn(text, scan);
  const errors: Span[] = findIndentationErrors(text, scan.lines);
  const patches = new Map<LogicalLine, Patch>();
  const tried = new Set<LogicalLine>();
  const parses = (line: string): boolean => parser.parse(asProgram(line)).faults.length === 0;

  const repair = (line: LogicalLine, index: number): void => {
    tried.add(line);
    const written = usual.slice(line.start, line.end);
    const isSimple = !line.unclosed && !written.includes("\n");
    if (patches.size >= MAX_REPAIRS) return;
    if (isOutOfPlace(usual, scan.lines, index)) {
      errors.push(line);
      return void patches.set(line, { ...filler(written, written.endsWith(":")), at: line.start });
    }
    if (isSimple && parses(written)) return;
    const respelled = /^["']/.test(line.unclosed)
      ? written.replace(/\r?\n/g, (end) => " ".repeat(end.length))
      : respell(written);
    if (!line.unclosed && parses(respelled)) return void patches.set(line, { at: line.start, text: respelled });
    errors.push(line);
    const attempts = mendings(respelled, line, (scan.lines[index + 1]?.indent ?? 0) > line.indent);
    const mended = attempts.find((patch) => parses(patch.text + (patch.added ?? ""))) ?? attempts[attempts.length - 1];
    patches.set(line, { ...mended, at: line.start });
  };

  scan.lines.forEach((line, index) => line.unclosed && repair(line, index));
  const MAX_ROUNDS = 4;
  for (let round = 1; ; round++) {
    const sorted = [...patches.values()].sort((left, right) => left.at - right.at);
    const additions = sorted.filter((patch) => patch.added);
    const restore = (offset: number): number => offsetBeforePatches(additions, offset);
    const standIn = sorted.length ? applyPatches(usual, sorted) : usual;
    const { root, faults } = parser.parse(standIn, document);
    const spans = faults.map((fault) => ({ start: restore(fault.start), end: restore(fault.end) }));
    if (spans.length && round < MAX_ROUNDS) {
      // A fault may be reported some lines away from its cause, so the later rounds try every line.
      const suspects = round === 1 ? spans.slice(0, MAX_REPAIRS) : [{ start: 0, end: text.length }];
      scan.lines.forEach((line, index) => {
        if (!tried.has(line) && suspects.some((span) => span.start <= line.end && line.start <= span.end))
          repair(line, index);
      });
      if (round === 1 || patches.size > sorted.length) continue;
    }
    return {
      root,
      standIn,
      source: additions.length ? applyPatches(text, additions, true) : text,
      errors: [...errors, ...spans].sort((left, right) => left.start - right.start),
      restoreOffset: additions.length ? restore : undefined,
    };
  }
}
