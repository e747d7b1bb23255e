import { Flag, Kind } from "../ir/kinds";
import { NO_NODE } from "../ir/tree";
import { lowerExpression, lowerOptional, lowerSequence } from "./lower-expressions";
import { type Lowering, partsOf } from "./lowering";
import type { Syntax } from "./wasm-tree";

export function lowerMatch(
  lowering: Lowering,
  syntax: Syntax,
  lowerBlock: (lowering: Lowering, block: Syntax) => void,
): void {
  const { out } = lowering;
  const parts = partsOf(syntax);
  lowering.open(Kind.Match, syntax);
  lowerSequence(lowering, parts.slice(0, -1));
  for (const clause of partsOf(parts[parts.length - 1]).filter((each) => each.type === "case_clause")) {
    const patterns = clause.children.filter((each) => each.type === "case_pattern");
    const guard = clause.children.find((each) => each.type === "if_clause");
    const { start, end } = { start: patterns[0]?.start ?? clause.start, end: patterns.at(-1)?.end ?? clause.start };
    const isIrrefutable = /^[\p{XID_Start}_]\p{XID_Continue}*$/u.test(lowering.source.slice(start, end));
    lowering.open(Kind.Case, clause);
    out.open(
      Kind.Pattern,
      start,
      undefined,
      isIrrefutable && !/^(?:None|True|False)$/.test(lowering.source.slice(start, end)) ? Flag.Irrefutable : 0,
    );
    lowerPatterns(lowering, patterns);
    out.close(end);
    lowerOptional(lowering, guard && partsOf(guard)[0], end);
    lowerBlock(lowering, clause);
    out.close();
  }
  out.close();
}

/** Writes what the patterns read and capture, without their structure. `cls` names the class whose arguments they are. */
function lowerPatterns(lowering: Lowering, patterns: readonly Syntax[], cls = NO_NODE): void {
  const { out } = lowering;
  for (const pattern of patterns) {
    const parts = partsOf(pattern);
    switch (pattern.type) {
      case "identifier":
        lowering.name(pattern, Flag.Store);
        break;
      case "dotted_name":
        if (parts.length === 1) lowering.name(parts[0], Flag.Store);
        else lowerDotted(lowering, parts);
        break;
      case "class_pattern": {
        const named = out.size;
        lowerDotted(lowering, partsOf(parts[0]));
        lowerPatterns(lowering, parts.slice(1), named);
        break;
      }
      case "keyword_pattern":
        out.link(out.leaf(Kind.Label, parts[0].start, parts[0].end, lowering.identifier(parts[0])), cls);
        lowerPatterns(lowering, parts.slice(1));
        break;
      default:
        if (pattern.type.endsWith("_pattern")) lowerPatterns(lowering, parts, cls);
        else lowerExpression(lowering, pattern);
    }
  }
}

function lowerDotted(lowering: Lowering, names: readonly Syntax[]): void {
  const attribute = (object: Syntax, name: Syntax): Syntax => ({
    type: "attribute",
    start: object.start,
    end: name.end,
    children: [object, name],
  });
  lowerExpression(lowering, names.reduce(attribute));
}
