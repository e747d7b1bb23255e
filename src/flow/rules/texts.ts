/** Strings that may be names, and what joining and formatting makes of them. */
import { MAX_JOINED_TEXTS, MAX_NAME_LENGTH, MAX_TEXT_JOINS } from "../../base/limits";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import type { Evaluator } from "../evaluator";
import type { Scope } from "../scope";
import { flatMap, map } from "../values/sets";
import { isExactText, type TextValue, type Value, type ValueSet } from "../values/value";

const NAME_LIKE = /^[\p{XID_Continue}.:%{}()+-]*$/u;

/** A literal, or a value that is evaluated only if the whole may be a name. */
export type Piece = string | ValueSet | (() => ValueSet);

/** Prose and markup are just `str`. */
export function textValue({ values }: Evaluator, text: string, suffix?: string, joins = 0): Value {
  const whole = text + (suffix ?? "");
  const isUseless = suffix !== undefined && !/\w/.test(whole);
  return whole.length > MAX_NAME_LENGTH || joins > MAX_TEXT_JOINS || isUseless || !NAME_LIKE.test(whole)
    ? values.string
    : values.text(text, suffix, joins);
}

/** The pieces one after another. One that is no known string leaves a gap. */
export function join(evaluator: Evaluator, pieces: readonly Piece[]): ValueSet {
  const { values } = evaluator;
  if (pieces.length > MAX_TEXT_JOINS || pieces.some((piece) => typeof piece === "string" && !NAME_LIKE.test(piece)))
    return values.string.only;
  const [head = values.text("").only, ...rest] = pieces
    .filter((piece) => piece !== "")
    .map((piece) =>
      typeof piece === "string" ? values.text(piece).only : typeof piece === "function" ? piece() : piece,
    );
  if (rest.length === 0) return map(head, (value) => (value.kind === "text" ? value : values.string));
  const gap = values.text("", "");
  const texts = (set: ValueSet): readonly TextValue[] =>
    map(set, (value) => (value.kind === "text" ? value : gap)) as readonly TextValue[];
  return rest.reduce((left, right) => {
    const [firsts, seconds] = [texts(left), texts(right)];
    if (firsts.length * seconds.length > MAX_JOINED_TEXTS) return [values.string, values.cut];
    return flatMap(firsts, (first) => map(seconds, (second) => concatenate(evaluator, first, second)));
  }, head);
}

function concatenate(evaluator: Evaluator, left: TextValue, right: TextValue): Value {
  const joins = left.joins + right.joins + 1;
  if (left.suffix === undefined) return textValue(evaluator, left.text + right.text, right.suffix, joins);
  return textValue(evaluator, left.text, right.suffix ?? left.suffix + right.text, joins);
}

/** Takes a FormattedString. */
export function formatted(scope: Scope, node: Node): ValueSet {
  const { facts } = scope;
  const piece = (part: Node): Piece =>
    facts.kind(part) === Kind.String ? facts.text(part) : () => scope.evaluate(facts.operand(part));
  return join(scope.evaluator, facts.children(node).map(piece));
}

/** `template % operand`. */
export function percentFormat(scope: Scope, template: TextValue, operand: Node): ValueSet {
  const operands = scope.facts.kind(operand) === Kind.Tuple ? scope.facts.children(operand) : [operand];
  return fill(scope.evaluator, template, /%(?:\(\w*\))?[\d.-]*[a-z]/, (index) =>
    index < operands.length ? scope.evaluate(operands[index]) : scope.evaluator.values.string.only,
  );
}

/** A template with each of its fields replaced. */
export function fill(
  evaluator: Evaluator,
  template: TextValue,
  field: RegExp,
  given: (index: number) => ValueSet,
): ValueSet {
  if (!isExactText(template) || template.joins > 0) return evaluator.values.string.only;
  const literals = template.text.split(field);
  return join(
    evaluator,
    literals.flatMap((literal, index): Piece[] => (index === 0 ? [literal] : [() => given(index - 1), literal])),
  );
}
