import { Flag, Kind, ParameterFlag } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { embedString, isString, lowerString } from "./lower-strings";
import { type Lowering, partsOf } from "./lowering";
import type { Syntax } from "./wasm-tree";

const ASTERISK = 42;
const CONSTANTS: Readonly<Record<string, string>> = { true: "True", false: "False", none: "None", ellipsis: "..." };

/** Python's, which the grammar gets wrong for `&` and `^`. */
const PRECEDENCE: Readonly<Record<string, number>> = {
  "|": 1,
  "^": 2,
  "&": 3,
  "<<": 4,
  ">>": 4,
  "+": 5,
  "-": 5,
  "*": 6,
  "@": 6,
  "/": 6,
  "//": 6,
  "%": 6,
};

/** Writes exactly one node. `use` is `Flag.Store` or `Flag.Delete` for a target. */
export function lowerExpression(lowering: Lowering, syntax: Syntax | undefined, use = 0): void {
  const { out } = lowering;
  if (!syntax) return void out.leaf(Kind.Broken, 0, 0);
  if (syntax.type === "identifier") return lowering.name(syntax, use);
  if (lowering.standIn.charCodeAt(syntax.start) === ASTERISK && liftsStar(lowering, syntax, use)) return;
  const parts = partsOf(syntax);
  switch (syntax.type) {
    case "attribute":
    case "member_type": {
      const name = parts[parts.length - 1];
      out.link(lowering.open(Kind.Attribute, syntax, lowering.identifier(name), use), name.start);
      lowerExpression(lowering, parts[0]);
      return out.close(syntax.end);
    }
    case "call":
      return lowerCall(lowering, syntax, parts);
    case "string":
    case "concatenated_string":
      return lowerString(lowering, syntax, lowerExpression);
    case "integer":
    case "float":
      return void out.leaf(Kind.Number, syntax.start, syntax.end, lowering.text(syntax));
    case "true":
    case "false":
    case "none":
    case "ellipsis":
      return void out.leaf(Kind.Constant, syntax.start, syntax.end, CONSTANTS[syntax.type]);
    case "keyword_argument":
      return lowerAll(lowering, Kind.Keyword, syntax, parts.slice(1), 0, lowering.identifier(parts[0]));
    case "binary_operator":
      return lowerBinary(lowering, syntax);
    case "comparison_operator":
      return lowerChain(lowering, Kind.Compare, syntax, parts);
    case "union_type":
      return lowerChain(lowering, Kind.Binary, syntax, [
        parts[0],
        { ...parts[0], type: "|", start: parts[0].end },
        parts[1],
      ]);
    case "subscript":
      return lowerSubscript(lowering, syntax, parts[0], parts.slice(1), use);
    case "generic_type":
      return lowerSubscript(lowering, syntax, parts[0], partsOf(parts[1]), use);
    case "tuple_pattern":
      if (parts.length === 1 && !lowering.hasBetween(",", parts[0].end, syntax.end))
        return lowerExpression(lowering, parts[0], use);
      return lowerAll(lowering, Kind.Tuple, syntax, parts, use);
    case "tuple":
    case "expression_list":
    case "pattern_list":
    case "constrained_type":
      return lowerAll(lowering, Kind.Tuple, syntax, parts, use);
    case "list":
    case "list_pattern":
      return lowerAll(lowering, Kind.List, syntax, parts, use);
    case "parenthesized_expression":
    case "parenthesized_list_splat":
    case "type":
    case "as_pattern":
      return lowerExpression(lowering, unwrap(syntax), use);
    case "as_pattern_target":
      return parts.length ? lowerExpression(lowering, parts[0], use) : lowering.name(syntax, use);
    case "dictionary":
      return lowerAll(lowering, Kind.Dict, syntax, parts);
    case "pair":
      // The `**` of a comprehension's element has a key and a colon for its stand-in.
      if (lowering.source.startsWith("**", syntax.start))
        return lowerAll(lowering, Kind.DoubleStar, syntax, parts.slice(1));
      return lowerAll(lowering, Kind.Pair, syntax, parts);
    case "set":
      return lowerAll(lowering, Kind.Set, syntax, parts);
    case "boolean_operator":
      return lowerBoolean(lowering, syntax);
    case "not_operator":
      return lowerAll(lowering, Kind.Unary, syntax, parts, 0, "not");
    case "unary_operator":
      return lowerAll(lowering, Kind.Unary, syntax, parts.slice(1), 0, parts[0].type);
    case "conditional_expression":
      return lowerConditional(lowering, syntax, parts);
    case "named_expression":
      lowering.open(Kind.Walrus, syntax);
      lowering.name(parts[0], Flag.Store);
      lowerExpression(lowering, parts[1]);
      return out.close(syntax.end);
    case "list_splat":
    case "list_splat_pattern":
    case "splat_type":
      if (syntax.start === lowering.liftedStar) return lowerExpression(lowering, parts[0]);
      return lowerAll(lowering, Kind.Star, syntax, parts, use);
    case "dictionary_splat":
    case "dictionary_splat_pattern":
      return lowerAll(lowering, Kind.DoubleStar, syntax, parts);
    case "slice":
      return lowerSlice(lowering, syntax, parts);
    case "list_comprehension":
      return lowerComprehension(lowering, syntax, parts, "list");
    case "set_comprehension":
      return lowerComprehension(lowering, syntax, parts, "set");
    case "dictionary_comprehension":
      return lowerComprehension(lowering, syntax, parts, "dict");
    case "generator_expression":
      return lowerComprehension(lowering, syntax, parts, "generator");
    case "lambda":
      return lowerLambda(lowering, syntax, parts);
    case "await":
      return lowerAll(lowering, Kind.Await, syntax, parts);
    case "yield": {
      if (lowering.function !== NO_NODE) out.addFlag(lowering.function, Flag.Generator);
      const delegates = parts.length > 0 && lowering.hasBetween("from", syntax.start, parts[0].start);
      return lowerAll(lowering, delegates ? Kind.YieldFrom : Kind.Yield, syntax, parts);
    }
    default:
      return lowerBroken(lowering, syntax);
  }
}

/** Skips parentheses in a loop, since they can be deep. */
export function unwrap(syntax: Syntax): Syntax | undefined {
  let inner = partsOf(syntax)[0] as Syntax | undefined;
  while (inner?.type === "parenthesized_expression") inner = partsOf(inner)[0];
  return inner;
}

export function lowerAll(
  lowering: Lowering,
  kind: Kind,
  syntax: Syntax,
  parts: readonly Syntax[],
  use = 0,
  text?: string,
): void {
  lowering.open(kind, syntax, text, use);
  for (const part of parts) lowerExpression(lowering, part, use);
  lowering.out.close(syntax.end);
}

/** Several values with commas between them are a tuple. */
export function lowerSequence(lowering: Lowering, parts: readonly Syntax[], hasTrailingComma = false): void {
  if (parts.length <= 1 && !hasTrailingComma) return lowerExpression(lowering, parts[0]);
  lowerAll(lowering, Kind.Tuple, { ...parts[0], end: parts[parts.length - 1].end }, parts);
}

export function lowerOptional(lowering: Lowering, syntax: Syntax | undefined, at: number, use = 0): void {
  if (syntax) lowerExpression(lowering, syntax, use);
  else lowering.out.absent(at);
}

export function lowerBroken(lowering: Lowering, syntax: Syntax): void {
  lowering.open(Kind.Broken, syntax);
  for (const child of syntax.children) {
    if (/_(?:statement|definition)$|^block$/.test(child.type)) lowering.statement(lowering, child);
    else if (/^[a-z_]+$/.test(child.type) && !/splat|pair|keyword_argument|slice/.test(child.type))
      lowerExpression(lowering, child);
  }
  lowering.out.close(syntax.end);
}

/** The grammar reads `*g(x)` as `(*g)(x)`. */
function liftsStar(lowering: Lowering, syntax: Syntax, use: number): boolean {
  if (
    syntax.start === lowering.liftedStar ||
    !/^(?:call|attribute|subscript|.*_operator|conditional_expression)$/.test(syntax.type)
  ) {
    return false;
  }
  let star = syntax;
  while (star.type !== "list_splat" && star.children.length) star = star.children[0];
  if (star.type !== "list_splat" || star.children.length === 0) return false;
  lowering.open(Kind.Star, syntax, undefined, use);
  lowering.liftedStar = syntax.start;
  lowering.liftedOperand = star.children[0].start;
  lowerExpression(lowering, syntax, use);
  lowering.out.close(syntax.end);
  return true;
}

function lowerCall(lowering: Lowering, syntax: Syntax, [callee, list]: readonly Syntax[]): void {
  lowering.out.link(lowering.open(Kind.Call, syntax), list.start);
  lowerExpression(lowering, callee);
  const parts = list.type === "argument_list" ? partsOf(list) : [list];
  const name = callee.type === "identifier" && callee.end - callee.start === 4 ? lowering.text(callee) : "";
  if (name === "exec" || name === "eval") lowerCodeArguments(lowering, parts, name === "exec");
  else for (const part of parts) lowerExpression(lowering, part);
  lowering.out.close(syntax.end);
}

/** Constant code that runs in the scope around it becomes part of the file. In a function, `exec` binds nothing. */
export function lowerCodeArguments(lowering: Lowering, parts: readonly Syntax[], binds: boolean): void {
  const [code, ...namespaces] = parts as readonly (Syntax | undefined)[];
  const literal = code?.type === "identifier" ? lowering.namedStrings.get(lowering.text(code)) : code;
  const runsHere = namespaces.every((each) => each && /^(?:globals|locals)\(\)$/.test(lowering.text(each)));
  if (!code || !literal || !isString(literal) || !runsHere || (binds && lowering.function !== NO_NODE)) {
    for (const part of parts) lowerExpression(lowering, part);
    return;
  }
  if (code === literal) {
    lowerString(lowering, code, lowerExpression, () => embedString(lowering, literal));
  } else {
    lowering.open(Kind.Name, code, lowering.identifier(code));
    embedString(lowering, literal);
    lowering.out.close(code.end);
  }
  for (const part of namespaces) lowerExpression(lowering, part);
}

function lowerSubscript(
  lowering: Lowering,
  syntax: Syntax,
  object: Syntax,
  indexes: readonly Syntax[],
  use: number,
): void {
  lowering.open(Kind.Subscript, syntax, undefined, use);
  lowerExpression(lowering, object);
  const isTuple =
    indexes.length === 1 &&
    (lowering.hasBetween(",", indexes[0].end, syntax.end) || lowering.startsWith(indexes[0], "*"));
  lowerSequence(lowering, indexes, isTuple);
  lowering.out.close(syntax.end);
}

function lowerSlice(lowering: Lowering, syntax: Syntax, parts: readonly Syntax[]): void {
  const bounds: (Syntax | undefined)[] = [undefined, undefined, undefined];
  let slot = 0;
  for (const part of parts) {
    if (part.type === ":") slot++;
    else bounds[slot] = part;
  }
  lowering.open(Kind.Slice, syntax);
  for (const bound of bounds) lowerOptional(lowering, bound, syntax.start);
  lowering.out.close(syntax.end);
}

/** `terms` are operands with an operator between each two. */
function lowerChain(
  lowering: Lowering,
  kind: Kind,
  syntax: Syntax,
  terms: readonly Syntax[],
  lowerOperand = (index: number): void => lowerExpression(lowering, terms[index]),
): void {
  const { out } = lowering;
  let left: Node = lowering.open(kind, syntax) + 1;
  lowerOperand(0);
  for (let index = 1; index + 1 < terms.length; index += 2) {
    const operation = out.open(
      Kind.Operation,
      terms[index].start,
      terms[index].type === "<>" ? "!=" : terms[index].type,
    );
    out.link(operation, left);
    lowerOperand(index + 1);
    out.close(terms[index + 1].end);
    left = operation;
  }
  out.close(syntax.end);
}

function lowerBinary(lowering: Lowering, syntax: Syntax): void {
  const isPower = (each: Syntax): boolean => partsOf(each)[1]?.type === "**";
  const parts = partsOf(syntax);
  if (isPower(syntax) || (parts[0].type !== "binary_operator" && parts[2]?.type !== "binary_operator")) {
    return lowerChain(lowering, Kind.Binary, syntax, parts);
  }
  const terms: Syntax[] = [];
  for (const pending = [syntax]; pending.length;) {
    const next = pending.pop() as Syntax;
    if (next.type === "binary_operator" && !isPower(next)) pending.push(...partsOf(next).toReversed());
    else terms.push(next);
  }
  lowerByPrecedence(lowering, terms);
}

function lowerByPrecedence(lowering: Lowering, terms: readonly Syntax[]): void {
  if (terms.length < 3) return lowerExpression(lowering, terms[0]);
  const precedence = (index: number): number => PRECEDENCE[terms[index].type] ?? 0;
  let lowest = Infinity;
  for (let index = 1; index < terms.length; index += 2) lowest = Math.min(lowest, precedence(index));
  const groups: (readonly Syntax[])[] = [];
  const outline: Syntax[] = [];
  for (let first = 0, index = 1; index <= terms.length; index += 2) {
    if (index < terms.length && precedence(index) !== lowest) continue;
    groups.push(terms.slice(first, index));
    outline.push(terms[index - 1]);
    if (index < terms.length) outline.push(terms[index]);
    first = index + 1;
  }
  const whole = { ...terms[0], end: terms[terms.length - 1].end };
  lowerChain(lowering, Kind.Binary, whole, outline, (index) => lowerByPrecedence(lowering, groups[index / 2]));
}

function lowerBoolean(lowering: Lowering, syntax: Syntax): void {
  const operator = partsOf(syntax)[1].type;
  const operands: Syntax[] = [];
  let left = syntax;
  for (; left.type === "boolean_operator" && partsOf(left)[1].type === operator; left = partsOf(left)[0]) {
    operands.push(partsOf(left)[2]);
  }
  lowerAll(lowering, Kind.Boolean, syntax, [left, ...operands.reverse()], 0, operator);
}

/** The grammar reads `a := b if c else d` as `(a := b) if c else d`. */
function lowerConditional(lowering: Lowering, syntax: Syntax, parts: readonly Syntax[]): void {
  if (parts[0].type !== "named_expression") return lowerAll(lowering, Kind.Conditional, syntax, parts);
  const [name, value] = partsOf(parts[0]);
  const conditional = { ...syntax, start: value.start, children: [value, ...parts.slice(1)] };
  lowerExpression(lowering, { ...syntax, type: "named_expression", children: [name, conditional] });
}

function lowerComprehension(
  lowering: Lowering,
  syntax: Syntax,
  [element, ...clauses]: readonly Syntax[],
  makes: string,
): void {
  lowering.open(Kind.Comprehension, syntax, makes);
  lowerExpression(lowering, element);
  for (const clause of clauses) {
    const parts = partsOf(clause);
    if (clause.type === "if_clause") {
      lowerAll(lowering, Kind.IfClause, clause, parts);
      continue;
    }
    lowering.open(Kind.ForClause, clause, undefined, lowering.startsWith(clause, "async") ? Flag.Async : 0);
    lowerExpression(lowering, parts[0], Flag.Store);
    lowerSequence(lowering, parts.slice(1));
    lowering.out.close(clause.end);
  }
  lowering.out.close(syntax.end);
}

function lowerLambda(lowering: Lowering, syntax: Syntax, parts: readonly Syntax[]): void {
  const { out } = lowering;
  const body = parts[parts.length - 1];
  const lambda = lowering.open(Kind.Lambda, syntax, "<lambda>");
  out.leaf(Kind.Decorators, syntax.start, syntax.start);
  out.absent(syntax.start);
  out.absent(syntax.start);
  if (parts.length > 1) lowerParameters(lowering, parts[0]);
  else out.leaf(Kind.Parameters, syntax.start, syntax.start);
  out.absent(body.start);
  const outer = lowering.function;
  lowering.function = lambda;
  lowering.open(Kind.Block, body);
  lowerAll(lowering, Kind.Return, body, [body]);
  out.close();
  lowering.function = outer;
  out.close(syntax.end);
}

export function lowerParameters(lowering: Lowering, syntax: Syntax): void {
  const { out } = lowering;
  const parameters = partsOf(syntax);
  const slash = parameters.findIndex((parameter) => parameter.type === "positional_separator");
  let isPastStar = false;
  lowering.open(Kind.Parameters, syntax);
  parameters.forEach((parameter, index) => {
    if (parameter.type === "keyword_separator") isPastStar = true;
    if (parameter.type.endsWith("separator")) return;
    const parts = parameter.type.endsWith("parameter") ? partsOf(parameter) : [parameter];
    let name = parts[0];
    let kind =
      index < slash ? ParameterFlag.PositionalOnly : isPastStar ? ParameterFlag.KeywordOnly : ParameterFlag.Positional;
    if (name.type.endsWith("splat_pattern")) {
      kind = name.type === "list_splat_pattern" ? ParameterFlag.VarPositional : ParameterFlag.VarKeyword;
      isPastStar = true;
      name = partsOf(name)[0] ?? name;
    }
    lowering.open(Kind.Parameter, parameter, lowering.identifier(name), kind);
    lowerExpression(lowering, name, Flag.Store);
    lowerOptional(lowering, parts[1]?.type === "type" ? parts[1] : undefined, name.end);
    lowerOptional(
      lowering,
      parameter.type.endsWith("default_parameter") ? parts[parts.length - 1] : undefined,
      parameter.end,
    );
    out.close(parameter.end);
  });
  out.close(syntax.end);
}
