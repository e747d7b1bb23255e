import { Flag, Kind } from "../ir/kinds";
import {
  lowerAll,
  lowerBroken,
  lowerCodeArguments,
  lowerExpression,
  lowerOptional,
  lowerParameters,
  lowerSequence,
  unwrap,
} from "./lower-expressions";
import { lowerMatch } from "./lower-patterns";
import { isString } from "./lower-strings";
import { type Lowering, partsOf } from "./lowering";
import type { Syntax } from "./wasm-tree";

export function lowerStatement(lowering: Lowering, syntax: Syntax): void {
  const { out } = lowering;
  const parts = partsOf(syntax);
  switch (syntax.type) {
    case "expression_statement":
      return lowerExpressionStatement(lowering, syntax, parts);
    case "return_statement":
      return lowerAll(lowering, Kind.Return, syntax, parts);
    case "if_statement":
      return lowerIf(lowering, syntax, parts);
    case "function_definition":
    case "class_definition":
      return lowerDefinition(lowering, syntax, syntax, []);
    case "decorated_definition":
      return lowerDefinition(lowering, syntax, parts[parts.length - 1], parts.slice(0, -1));
    case "import_statement":
      lowering.open(Kind.Import, syntax, undefined, lazyFlag(lowering, syntax));
      for (const part of parts) lowerAlias(lowering, part);
      return out.close(syntax.end);
    case "import_from_statement":
      return lowerImportFrom(lowering, syntax, parts[0], parts.slice(1));
    case "future_import_statement": {
      const start = lowering.standIn.indexOf("__future__", syntax.start);
      return lowerImportFrom(lowering, syntax, { ...syntax, start, end: start + "__future__".length }, parts);
    }
    case "for_statement":
      lowering.open(Kind.For, syntax, undefined, asyncFlag(lowering, syntax));
      lowerExpression(lowering, parts[0], Flag.Store);
      lowerExpression(lowering, parts[1]);
      for (const part of parts.slice(2)) lowerBlock(lowering, part);
      return out.close();
    case "while_statement":
      lowering.open(Kind.While, syntax);
      lowerExpression(lowering, parts[0]);
      for (const part of parts.slice(1)) lowerBlock(lowering, part);
      return out.close();
    case "try_statement":
      return lowerTry(lowering, syntax, parts);
    case "with_statement":
      return lowerWith(lowering, syntax, parts);
    case "match_statement":
      return lowerMatch(lowering, syntax, lowerBlock);
    case "raise_statement":
      return lowerAll(lowering, Kind.Raise, syntax, parts.flatMap(withoutList));
    case "assert_statement":
      return lowerAll(lowering, Kind.Assert, syntax, parts);
    case "delete_statement":
      if (lowering.source.startsWith("exec", syntax.start))
        return lowerExec(lowering, syntax, splitAtIn(parts.flatMap(withoutList)));
      lowering.open(Kind.Delete, syntax);
      for (const part of parts.flatMap(withoutList)) lowerExpression(lowering, part, Flag.Delete);
      return out.close(syntax.end);
    case "pass_statement":
      return void out.leaf(Kind.Pass, syntax.start, syntax.end);
    case "break_statement":
      return void out.leaf(Kind.Break, syntax.start, syntax.end);
    case "continue_statement":
      return void out.leaf(Kind.Continue, syntax.start, syntax.end);
    case "global_statement":
    case "nonlocal_statement":
      lowering.open(syntax.type === "global_statement" ? Kind.Global : Kind.Nonlocal, syntax);
      for (const part of parts) out.leaf(Kind.Label, part.start, part.end, lowering.identifier(part));
      return out.close(syntax.end);
    case "print_statement": {
      const isRedirected = parts[0]?.type === "chevron";
      lowering.open(Kind.Print, syntax, undefined, isRedirected ? Flag.Redirected : 0);
      for (const part of parts) lowerExpression(lowering, part.type === "chevron" ? partsOf(part)[0] : part);
      return out.close(syntax.end);
    }
    case "exec_statement":
      return lowerExec(lowering, syntax, parts);
    case "type_alias_statement":
      return lowerTypeAlias(lowering, syntax, parts);
    case "block":
      return syntax.children.forEach((child) => lowerStatement(lowering, child));
    default:
      return lowerBroken(lowering, syntax);
  }
}

/** Takes a block, or a clause that ends in one. */
function lowerBlock(lowering: Lowering, syntax: Syntax): void {
  const block =
    syntax.type === "block" ? syntax : (syntax.children.findLast((child) => child.type === "block") ?? syntax);
  lowering.out.open(Kind.Block, block.children[0]?.start ?? block.start);
  for (const statement of block.children) lowerStatement(lowering, statement);
  lowering.out.close();
}

function asyncFlag(lowering: Lowering, syntax: Syntax): number {
  return lowering.startsWith(syntax, "async") ? Flag.Async : 0;
}

/** The stand-in has the next keyword in the place of `lazy`. */
function lazyFlag(lowering: Lowering, syntax: Syntax): number {
  return lowering.source.startsWith("lazy", syntax.start) ? Flag.Lazy : 0;
}

function withoutList(syntax: Syntax): Syntax[] {
  return syntax.type === "expression_list" ? partsOf(syntax) : [syntax];
}

function lowerExpressionStatement(lowering: Lowering, syntax: Syntax, parts: readonly Syntax[]): void {
  const first = parts[0] as Syntax | undefined;
  if (first?.type === "assignment") {
    lowerAssignment(lowering, syntax, first);
  } else if (first?.type === "augmented_assignment") {
    const [target, operator, value] = partsOf(first);
    lowering.open(Kind.AugmentedAssign, syntax, operator.type.slice(0, -1));
    lowerExpression(lowering, target, Flag.Store);
    lowerExpression(lowering, value);
    lowering.namedStrings.delete(lowering.text(target));
  } else {
    lowering.open(Kind.ExpressionStatement, syntax);
    lowerSequence(lowering, parts, lowering.standIn[syntax.end - 1] === ",");
  }
  lowering.out.close(syntax.end);
}

function lowerAssignment(lowering: Lowering, statement: Syntax, assignment: Syntax): void {
  let parts = partsOf(assignment);
  if (parts[1]?.type === "type") {
    lowering.open(Kind.AnnotatedAssign, statement);
    return parts.forEach((part, index) => lowerExpression(lowering, part, index === 0 ? Flag.Store : 0));
  }
  lowering.open(Kind.Assign, statement);
  for (; parts[1]?.type === "assignment"; parts = partsOf(parts[1])) lowerExpression(lowering, parts[0], Flag.Store);
  const [target, value] = parts;
  lowerExpression(lowering, target, Flag.Store);
  lowerExpression(lowering, value);
  if (target.type === "identifier" && parts.length > 1) {
    // Only a name that is assigned once is a constant.
    const name = lowering.text(target);
    lowering.namedStrings.set(name, isString(value) && !lowering.namedStrings.has(name) ? value : undefined);
  }
}

function lowerExec(lowering: Lowering, syntax: Syntax, parts: readonly Syntax[]): void {
  lowering.open(Kind.Exec, syntax);
  lowerCodeArguments(lowering, parts, true);
  lowering.out.close(syntax.end);
}

/** `exec code in names` was parsed as a comparison. */
function splitAtIn([first, ...rest]: readonly Syntax[]): Syntax[] {
  const parts = first.type === "comparison_operator" ? partsOf(first) : [];
  return parts.length === 3 && parts[1].type === "in" ? [parts[0], parts[2], ...rest] : [first, ...rest];
}

function lowerIf(lowering: Lowering, syntax: Syntax, parts: readonly Syntax[]): void {
  const lowerBranch = (branch: Syntax, [test, block]: readonly Syntax[]): void => {
    lowering.open(Kind.Branch, branch);
    lowerExpression(lowering, test);
    lowerBlock(lowering, block);
    lowering.out.close();
  };
  lowering.open(Kind.If, syntax);
  lowerBranch(syntax, parts);
  for (const clause of parts.slice(2)) {
    if (clause.type === "elif_clause") lowerBranch(clause, partsOf(clause));
    else lowerBlock(lowering, clause);
  }
  lowering.out.close();
}

function lowerTry(lowering: Lowering, syntax: Syntax, [body, ...clauses]: readonly Syntax[]): void {
  lowering.open(Kind.Try, syntax);
  lowerBlock(lowering, body);
  for (const clause of clauses) {
    if (clause.type === "except_clause") {
      // Two values are `except E as e`, or Python 2's `except E, e`.
      const values = partsOf(clause).slice(0, -1);
      const [type, target] = values.length === 1 ? splitAtAs(values[0]) : values;
      const isTuple =
        values.length > 2 ||
        (values.length === 2 &&
          /^[A-Z]/.test(lowering.text(values[1])) &&
          lowering.hasBetween(",", values[0].end, values[1].start));
      lowering.open(Kind.Handler, clause);
      if (isTuple) lowerSequence(lowering, values);
      else lowerOptional(lowering, type, clause.start);
      lowerOptional(lowering, isTuple ? undefined : target, values.at(-1)?.end ?? clause.start, Flag.Store);
    } else {
      lowering.open(clause.type === "else_clause" ? Kind.Else : Kind.Finally, clause);
    }
    lowerBlock(lowering, clause);
    lowering.out.close();
  }
  lowering.out.close();
}

/** The grammar ties `as` to the last operand: `a if b else (c as d)`. */
function splitAtAs(syntax: Syntax): [Syntax, Syntax | undefined] {
  const parts = partsOf(syntax);
  if (syntax.type === "as_pattern") return [parts[0], parts[1]];
  if (!/^(?:conditional_expression|lambda|not_operator|boolean_operator|named_expression)$/.test(syntax.type))
    return [syntax, undefined];
  const [last, target] = splitAtAs(parts[parts.length - 1]);
  return [{ ...syntax, end: last.end, children: [...parts.slice(0, -1), last] }, target];
}

function lowerWith(lowering: Lowering, syntax: Syntax, [clause, block]: readonly Syntax[]): void {
  lowering.open(Kind.With, syntax, undefined, asyncFlag(lowering, syntax));
  for (const item of partsOf(clause)) {
    const value = unwrap(item) ?? item;
    for (const each of value.type === "tuple" && value.children.length ? partsOf(value) : [value]) {
      const [manager, target] = splitAtAs(each);
      lowering.open(Kind.WithItem, each);
      lowerExpression(lowering, manager);
      if (target) lowerExpression(lowering, target, Flag.Store);
      lowering.out.close(each.end);
    }
  }
  lowerBlock(lowering, block);
  lowering.out.close();
}

function lowerDefinition(lowering: Lowering, statement: Syntax, syntax: Syntax, decorators: readonly Syntax[]): void {
  const { out } = lowering;
  const parts = partsOf(syntax);
  const part = (type: string): Syntax | undefined => parts.find((each) => each.type === type);
  const [name, body] = [parts[0], parts[parts.length - 1]];
  const isClass = syntax.type === "class_definition";
  const node = lowering.open(
    isClass ? Kind.Class : Kind.Function,
    statement,
    lowering.identifier(name),
    asyncFlag(lowering, syntax),
  );
  lowering.open(Kind.Decorators, statement);
  for (const decorator of decorators) {
    const value = partsOf(decorator)[0];
    lowerAll(lowering, Kind.Decorator, { ...decorator, end: value.end }, [value]);
  }
  out.close(syntax.start);
  lowering.name(name, Flag.Store);
  lowerTypeParameters(lowering, part("type_parameter"), name.end);
  const list = part(isClass ? "argument_list" : "parameters");
  if (!list) out.leaf(isClass ? Kind.Arguments : Kind.Parameters, name.end, name.end);
  else if (isClass) lowerAll(lowering, Kind.Arguments, list, partsOf(list));
  else lowerParameters(lowering, list);
  lowerOptional(lowering, part("type"), list?.end ?? name.end);
  const outer = lowering.function;
  if (!isClass) lowering.function = node;
  lowerBlock(lowering, body);
  lowering.function = outer;
  out.close();
}

function lowerTypeParameters(lowering: Lowering, syntax: Syntax | undefined, at: number): void {
  if (!syntax) return lowering.out.absent(at);
  const bounds = partsOf(syntax).flatMap((parameter) => {
    const inner = unwrap(parameter);
    if (inner?.type === "constrained_type") return partsOf(inner).slice(1);
    return inner && inner.type !== "identifier" && inner.type !== "splat_type" ? [inner] : [];
  });
  lowerAll(lowering, Kind.TypeParameters, syntax, bounds);
}

function lowerTypeAlias(lowering: Lowering, syntax: Syntax, [left, value]: readonly Syntax[]): void {
  const target = unwrap(left) ?? left;
  const [name, parameters] = target.type === "generic_type" ? partsOf(target) : [target, undefined];
  if (name?.type !== "identifier") return lowerBroken(lowering, syntax);
  lowering.open(Kind.TypeAlias, syntax);
  lowering.name(name, Flag.Store);
  lowerTypeParameters(lowering, parameters, name.end);
  lowerExpression(lowering, value);
  lowering.out.close(syntax.end);
}

function dottedName(lowering: Lowering, syntax: Syntax): string {
  return lowering.identifier(syntax).replace(/[\s\\]/g, "");
}

function lowerImportFrom(lowering: Lowering, syntax: Syntax, module: Syntax, names: readonly Syntax[]): void {
  const { out } = lowering;
  const text = dottedName(lowering, module);
  lowering.open(Kind.ImportFrom, syntax, text, lazyFlag(lowering, syntax));
  out.leaf(Kind.Label, module.start, module.end, text);
  for (const name of names) {
    if (name.type === "wildcard_import") out.leaf(Kind.StarImport, name.start, name.end);
    else lowerAlias(lowering, name);
  }
  out.close(syntax.end);
}

function lowerAlias(lowering: Lowering, syntax: Syntax): void {
  const parts = partsOf(syntax);
  const isRenamed = syntax.type === "aliased_import";
  lowering.open(Kind.Alias, syntax, dottedName(lowering, isRenamed ? parts[0] : syntax), isRenamed ? Flag.Renamed : 0);
  lowering.name(parts[isRenamed ? 1 : 0] ?? syntax, Flag.Store);
  lowering.out.close(syntax.end);
}
