/** What a binary operator gives. */
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import { BINARY_METHODS } from "../../semantics/operators";
import type { Scope } from "../scope";
import { EMPTY, flatMap } from "../values/sets";
import type { ValueSet } from "../values/value";
import { specialResult } from "./calls";
import { concatenation } from "./containers";
import { join, percentFormat } from "./texts";

const PLAIN_TYPES = /^builtins\.(?:str|bytes|int|float|bool)$/;

export function evaluateOperation(scope: Scope, operation: Node): ValueSet {
  const { facts } = scope;
  const left = facts.leftOperand(operation);
  // A sum of thousands of terms is worked out from its start, so that the stack stays shallow.
  if (facts.kind(left) === Kind.Operation && !scope.hasEvaluated(left)) {
    for (let each = facts.child(facts.parent(operation), 1); each < left; each = facts.after(each))
      scope.evaluate(each);
  }
  return operate(scope, scope.evaluate(left), operation);
}

/** What an Operation or an AugmentedAssign makes of its left side. */
export function operate(scope: Scope, left: ValueSet, node: Node): ValueSet {
  const { evaluator, facts } = scope;
  const { values } = evaluator;
  const operator = facts.text(node);
  const operand = facts.lastChild(node);
  const stem = BINARY_METHODS[operator];
  let isJoined = false;
  let isReflected = false;
  return flatMap(left, (value) => {
    if (value.kind === "instance") return specialResult(evaluator, value, `__${stem}__`);
    if (value.kind === "text" && operator === "%") return percentFormat(scope, value, operand);
    if (value.kind === "container") return concatenation(scope, node, value.isMapping).only;
    if (operator === "+" && (value.kind === "text" || value === values.string || facts.kind(operand) === Kind.String)) {
      if (isJoined) return EMPTY;
      isJoined = true;
      return join(evaluator, [left, scope.evaluate(operand)]);
    }
    if (value.kind === "text") return values.string.only;
    if (value.kind === "unknown") return value.only;
    if (value.kind !== "object") return evaluator.unknown;
    if (!PLAIN_TYPES.test(value.type)) {
      const type = evaluator.declarations.knowledge.returns(`${value.type}.__${stem}__`);
      return type ? values.object(type).only : evaluator.unknown;
    }
    if (operator === "%") return value.only;
    if (isReflected) return EMPTY;
    isReflected = true;
    // `2 * vector` is up to the vector.
    return flatMap(scope.evaluate(operand), (other) => {
      if (other.kind === "instance") return specialResult(evaluator, other, `__r${stem}__`);
      return other.kind === "text" ? values.string.only : other.only;
    });
  });
}
