import { findLineStarts } from "../base/positions";
import { Builder } from "../ir/builder";
import { Kind } from "../ir/kinds";
import { bind } from "./binder";
import { lowerSequence } from "./lower-expressions";
import { lowerStatement } from "./lower-statements";
import { Lowering, partsOf } from "./lowering";
import type { PythonParser } from "./parser";
import { parseWithRecovery } from "./recovery";
import { scan } from "./scanner";

const MAX_EMBEDDING_DEPTH = 3;

/**
 * Turns a text into packed facts; `Facts.of` reads them. Throws `BadInput` past a limit.
 * `document` names a text that is being edited, so that its next version parses faster.
 */
export function lower(parser: PythonParser, text: string, document?: string): Uint8Array<ArrayBuffer> {
  const scanned = scan(text);
  const parsed = parseWithRecovery(parser, text, scanned, document);
  const out = new Builder();
  const lowering = new Lowering(out, parsed, embedder(parser, out, 1), lowerStatement);
  out.open(Kind.Module, 0);
  for (const statement of parsed.root.children) lowerStatement(lowering, statement);
  out.close(parsed.source.length);
  if (parsed.restoreOffset) out.moveOffsets(0, parsed.restoreOffset);

  const directives: number[] = [];
  for (let index = 0; index < scanned.comments.length; index += 2) {
    const [start, end] = [scanned.comments[index], scanned.comments[index + 1]];
    if (text.slice(start, end).includes("pyglass")) directives.push(start, end);
  }
  return out.finish({
    records: bind(out.draft()),
    lineStarts: findLineStarts(text),
    errors: Int32Array.from(parsed.errors.flatMap(({ start, end }) => [start, end])),
    directives: Int32Array.from(directives),
  });
}

/** Code in a string that does not parse is left as a string. */
function embedder(parser: PythonParser, out: Builder, depth: number): Lowering["embed"] {
  return (code, offsets, isExpression) => {
    if (depth > MAX_EMBEDDING_DEPTH) return;
    const parsed = parseWithRecovery(parser, code, scan(code));
    const statements = parsed.root.children;
    if (parsed.errors.length > 0 || statements.length === 0) return;
    const lowering = new Lowering(out, parsed, embedder(parser, out, depth + 1), lowerStatement);
    const first = out.size;
    if (isExpression) {
      lowerSequence(lowering, partsOf(statements[0]));
    } else {
      out.open(Kind.Embedded, 0);
      for (const statement of statements) lowerStatement(lowering, statement);
      out.close(code.length);
    }
    out.moveOffsets(first, (offset) => offsets[offset]);
  };
}
