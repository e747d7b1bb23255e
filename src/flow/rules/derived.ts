/** The rule of each kind of derived slot. */
import type { Evaluator } from "../evaluator";
import { SlotKind } from "../slots";
import { annotationValues } from "./annotations";
import { attributesNamedBy, fallbackValues, lookUpAttribute } from "./attributes";
import { variableValues } from "./bindings";
import { constructorValues, instanceCallees, sharedResult, specialResultValues } from "./calls";
import { instanceElements, itemValues } from "./containers";
import { setterValues } from "./descriptors";
import { importedValues, modulesMatching } from "./dynamic-imports";
import { madeInstances } from "./factories";
import { fittingInstances } from "./guesses";
import type { ValueSet } from "../values/value";

export function derive(evaluator: Evaluator, kind: SlotKind, first: number, second: number): ValueSet {
  const { values, anchors } = evaluator;
  const { strings } = values;
  switch (kind) {
    case SlotKind.Attribute:
      return lookUpAttribute(evaluator, values.value(first), strings.text(second));
    case SlotKind.Fallback:
      return fallbackValues(evaluator, values.value(first), strings.text(second));
    case SlotKind.NamedBy:
      return attributesNamedBy(evaluator, values.value(first), values.value(second));
    case SlotKind.Annotation:
      return annotationValues(evaluator, anchors.place(first), values.value(second));
    case SlotKind.Made:
      return madeInstances(evaluator, values.value(first));
    case SlotKind.Guess:
      return fittingInstances(evaluator, strings.text(first), strings.text(second).split(" ").filter(Boolean));
    case SlotKind.Constructors:
      return constructorValues(evaluator, values.value(first));
    case SlotKind.Callees:
      return instanceCallees(evaluator, values.value(first));
    case SlotKind.Setters:
      return setterValues(evaluator, values.value(first), strings.text(second));
    case SlotKind.Modules:
      return modulesMatching(evaluator, values.value(first));
    case SlotKind.Imported:
      return importedValues(evaluator, anchors.place(first).file, strings.text(second));
    case SlotKind.Variable:
      return variableValues(evaluator, anchors.place(first), values.context(second));
    case SlotKind.Result:
      return sharedResult(evaluator, values.value(first));
    case SlotKind.SpecialResult:
      return specialResultValues(evaluator, values.value(first), strings.text(second));
    case SlotKind.Items:
      return itemValues(evaluator, values.value(first), strings.optional(second));
    case SlotKind.Elements:
      return instanceElements(evaluator, values.value(first));
    default:
      throw new Error(`slots of kind ${kind} are not derived`);
  }
}
