/** What must hold for some code to run, where constants do not decide it. */
import { shorten } from "../base/words";
import type { SourceFile } from "../index/source-file";
import type { Constants } from "../interpret/constants";
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";

const MAX_TEXT = 80;

/** The words are made only when they are shown, since that reads the file. */
export interface Condition {
  readonly text: () => string;
  /** Set if it has an opposite: the same file and node, with the other `holds`. */
  readonly test?: { readonly file: SourceFile; readonly node: Node; readonly holds: boolean };
}

export function written(file: SourceFile, node: Node): string {
  return shorten(file.source(node), MAX_TEXT);
}

/** That an expression is true, or that it is false. */
export function outcome(file: SourceFile, node: Node, holds: boolean): Condition {
  return {
    text: () => (holds ? bracketed(file, node, [Kind.Boolean]) : negated(file, node)),
    test: { file, node, holds },
  };
}

function bracketed(file: SourceFile, node: Node, loose: readonly Kind[]): string {
  const { facts } = file;
  const kind = facts.kind(node);
  const isAnd = kind === Kind.Boolean && facts.text(node) === "and" && !loose.includes(Kind.Compare);
  return (loose.includes(kind) && !isAnd) || kind === Kind.Conditional || kind === Kind.Walrus
    ? `(${written(file, node)})`
    : written(file, node);
}

function negated(file: SourceFile, node: Node): string {
  const { facts } = file;
  if (facts.kind(node) === Kind.Unary && facts.text(node) === "not")
    return bracketed(file, facts.operand(node), [Kind.Boolean]);
  return `not ${bracketed(file, node, [Kind.Boolean, Kind.Compare])}`;
}

export function allOf(conditions: readonly Condition[]): string {
  return [...new Set(conditions.map(({ text }) => text()))].join(" and ");
}

/** That the code gets past a branch which was entered under `entered`, and which only goes on under `goesOn`. */
export function past(entered: Condition, goesOn: readonly Condition[] | undefined): Condition {
  const { test } = entered;
  const avoided = test ? outcome(test.file, test.node, !test.holds) : { text: () => `not (${entered.text()})` };
  return goesOn ? { text: () => `(${avoided.text()} or ${allOf(goesOn)})` } : avoided;
}

/**
 * What must hold for a part of an expression to be evaluated once `whole` is: the tests of the `and`, `or`, `if` and
 * comprehensions around it. Undefined if constants rule it out.
 */
export function conditionsWithin(
  file: SourceFile,
  constants: Constants,
  part: Node,
  whole: Node,
): Condition[] | undefined {
  const { facts } = file;
  const found: Condition[] = [];
  let isDead = false;
  const need = (test: Node, holds: boolean): void => {
    const truth = constants.truthOf(test);
    if (truth === undefined) found.unshift(outcome(file, test, holds));
    else isDead ||= truth !== holds;
  };
  for (let inner = part; inner > whole; inner = facts.parent(inner)) {
    const outer = facts.parent(inner);
    const kind = facts.kind(outer);
    if (kind === Kind.Conditional) {
      const [value, test] = facts.children(outer);
      if (inner !== test) need(test, inner === value);
    } else if (kind === Kind.Boolean) {
      for (const operand of facts.children(outer).reverse())
        if (operand < inner) need(operand, facts.text(outer) === "and");
    } else if (kind === Kind.Compare && inner > facts.child(outer, 1)) {
      found.unshift({ text: () => `${written(file, outer)} gets that far` });
    } else if (kind === Kind.Comprehension) {
      const [element, ...clauses] = facts.children(outer);
      for (const clause of clauses.reverse()) {
        if (inner !== element && clause >= inner) continue;
        if (facts.kind(clause) === Kind.IfClause) need(facts.test(clause), true);
        else if (!hasItems(file, facts.iterable(clause))) found.unshift(notEmpty(file, facts.iterable(clause)));
      }
    }
  }
  return isDead ? undefined : found;
}

export function notEmpty(file: SourceFile, iterable: Node): Condition {
  return { text: () => `${written(file, iterable)} is not empty` };
}

/** Whether an iterable is written with an item, or is a `range` of a positive number. */
export function hasItems({ facts }: SourceFile, iterable: Node): boolean {
  const kind = facts.kind(iterable);
  const parts = facts.children(iterable);
  if (kind === Kind.Call)
    return facts.text(parts[0]) === "range" && parts.length === 2 && Number(facts.text(parts[1])) > 0;
  const isDisplay = kind === Kind.List || kind === Kind.Tuple || kind === Kind.Set || kind === Kind.Dict;
  return isDisplay && parts.some((part) => facts.kind(part) !== Kind.Star && facts.kind(part) !== Kind.DoubleStar);
}
