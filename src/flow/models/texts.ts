/** What is done to strings that may be names. */
import { lastPart } from "../../base/words";
import { Flag, Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import type { Evaluator } from "../evaluator";
import { fill, join, type Piece, textValue } from "../rules/texts";
import { flatMap } from "../values/sets";
import { isExactText, type TextValue, type ValueSet } from "../values/value";
import { gives, type Model, type ModelCall, type Models, withCallers } from "./model";

export function textModels(): Models {
  return {
    "builtins.str builtins.unicode sys.intern": gives((call) =>
      call.convert(0, (value) => (value.kind === "text" ? value : call.evaluator.values.string)),
    ),
    // A list of names is often written as one string, which is itself no name.
    "builtins.str.split": withCallers(gives(splitLiteral)),
  };
}

/** The methods of a known string, by their bare names. */
export function textMethods(): Models {
  const changed = (change: (text: string, call: ModelCall) => string | undefined, addedJoins = 0): Model =>
    onExactText((call, { text, joins }) => {
      const result = change(text, call);
      return result === undefined ? undefined : textValue(call.evaluator, result, undefined, joins + addedJoins).only;
    });
  return {
    lower: changed((text) => text.toLowerCase()),
    upper: changed((text) => text.toUpperCase()),
    strip: changed((text, call) => (call.count > 0 ? undefined : text)),
    replace: changed((text, call) => {
      const [old, replacement] = [literalAt(call, 0), literalAt(call, 1)];
      return old && replacement !== undefined ? text.replaceAll(old, replacement) : undefined;
    }, 1),
    format: onExactText((call, template) => {
      const fields = template.text.match(/\{[^}]*\}/g) ?? [];
      return fill(call.evaluator, template, /\{[^}]*\}/, (index) => {
        const key = fields[index].slice(1, -1);
        return key === ""
          ? call.at(index)
          : (call.keyword(key) ?? (/^\d+$/.test(key) ? call.at(Number(key)) : call.evaluator.unknown));
      });
    }),
    join: onExactText(joined),
    "split rsplit partition rpartition": onExactText(parted),
  };
}

function onExactText(result: (call: ModelCall, receiver: TextValue) => ValueSet | undefined): Model {
  return gives((call) => {
    const { receiver } = call.callee;
    return receiver && isExactText(receiver) ? result(call, receiver) : undefined;
  });
}

function literalAt(call: ModelCall, index: number): string | undefined {
  const { facts } = call.invocation.file;
  const argument = call.written(index);
  const isLiteral = typeof argument === "number" && [Kind.String, Kind.Number].includes(facts.kind(argument));
  return isLiteral ? facts.text(argument) : undefined;
}

function tupleOfTexts(evaluator: Evaluator, texts: readonly string[], joins: number): ValueSet {
  const entries = texts.map((text, index) => ({
    key: String(index),
    values: textValue(evaluator, text, undefined, joins).only,
  }));
  return evaluator.values.container("builtins.tuple", { kind: "fixed", entries, place: undefined }).only;
}

function splitLiteral(call: ModelCall): ValueSet | undefined {
  const { file, node, isWritten } = call.invocation;
  const { facts } = file;
  if (!isWritten || call.count > 1 || facts.kind(facts.callee(node)) !== Kind.Attribute) return undefined;
  const string = facts.object(facts.callee(node));
  const separator = call.count === 0 ? /\s+/ : literalAt(call, 0);
  if (facts.kind(string) !== Kind.String || facts.has(string, Flag.Long) || separator === undefined) return undefined;
  return tupleOfTexts(
    call.evaluator,
    (call.count === 0 ? facts.text(string).trim() : facts.text(string)).split(separator),
    0,
  );
}

function parted(call: ModelCall, { text, joins }: TextValue): ValueSet | undefined {
  const method = lastPart(call.callee.name);
  const [separator, count] = [literalAt(call, 0), literalAt(call, 1)];
  if (call.count === 0 && method === "split") return tupleOfTexts(call.evaluator, [text], joins);
  if (!separator || (call.count > 1 && count !== "1")) return undefined;
  const isFromRight = method.startsWith("r");
  const at = isFromRight ? text.lastIndexOf(separator) : text.indexOf(separator);
  const halves = at < 0 ? [text] : [text.slice(0, at), text.slice(at + separator.length)];
  if (method.endsWith("split"))
    return tupleOfTexts(call.evaluator, count === "1" ? halves : text.split(separator), joins);
  const whole = isFromRight ? ["", "", text] : [text, "", ""];
  return tupleOfTexts(call.evaluator, at >= 0 ? [halves[0], separator, halves[1]] : whole, joins);
}

function joined(call: ModelCall, { text: separator }: TextValue): ValueSet | undefined {
  const { evaluator, invocation } = call;
  const { facts } = invocation.file;
  const list = call.written(0);
  if (typeof list !== "number") return undefined;
  if (facts.kind(list) === Kind.Subscript) return joinedButForLast(call, separator, list);
  if (facts.kind(list) !== Kind.List && facts.kind(list) !== Kind.Tuple) return undefined;
  const pieces = facts
    .children(list)
    .flatMap((each, index): Piece[] => [index ? separator : "", () => evaluator.argument(invocation, each)]);
  return join(
    evaluator,
    pieces.filter((each) => each !== ""),
  );
}

/** `".".join(parts[:-1])`, for parts that a known string was split into. */
function joinedButForLast(
  { evaluator, invocation }: ModelCall,
  separator: string,
  subscript: Node,
): ValueSet | undefined {
  const { facts } = invocation.file;
  const slice = facts.index(subscript);
  if (facts.kind(slice) !== Kind.Slice) return undefined;
  const [lower, upper] = facts.children(slice);
  const isMinusOne =
    facts.kind(upper) === Kind.Unary && facts.text(upper) === "-" && facts.text(facts.operand(upper)) === "1";
  if (facts.kind(lower) !== Kind.Absent || !isMinusOne) return undefined;
  return flatMap(evaluator.argument(invocation, facts.object(subscript)), (value) => {
    const entries =
      value.kind === "container" && value.origin.kind === "fixed" ? value.origin.entries.slice(0, -1) : [];
    const texts = entries.flatMap(({ values }) =>
      values.length === 1 && isExactText(values[0]) ? [values[0].text] : [],
    );
    const isKnown = texts.length > 0 && texts.length === entries.length;
    return (isKnown ? textValue(evaluator, texts.join(separator), undefined, 1) : evaluator.values.string).only;
  });
}
