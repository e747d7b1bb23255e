/** Strings that may be names, and what joining, formatting and splitting makes of them. */
import { MAX_NAME_LENGTH, MAX_TEXT_JOINS } from "../base/limits";
import type { SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import { tupleOf } from "./containers";
import type { Context, Invocation } from "./context";
import type { Evaluator } from "./evaluator";
import { Cell } from "./solver";
import { isExactText, type TextValue, type Value } from "./values";

const NAME_LIKE = /^[\p{XID_Continue}.:%{}()+-]*$/u;

export const TEXT_METHODS: ReadonlySet<string> = new Set([
  "format",
  "join",
  "lower",
  "upper",
  "strip",
  "replace",
  "split",
  "rsplit",
  "partition",
  "rpartition",
]);

/** Prose and markup are just `str`. */
export function textValue({ values }: Evaluator, text: string, suffix?: string, joins = 0): Value {
  const whole = text + (suffix ?? "");
  const isUseless = suffix !== undefined && !/\w/.test(whole);
  return whole.length > MAX_NAME_LENGTH || joins > MAX_TEXT_JOINS || isUseless || !NAME_LIKE.test(whole)
    ? values.string
    : values.text(text, suffix, joins);
}

/** The pieces one after another. One that is no known string leaves a gap. */
export function join(evaluator: Evaluator, pieces: readonly (Cell | string)[]): Cell {
  const { solver, values } = evaluator;
  if (pieces.length > MAX_TEXT_JOINS || pieces.some((piece) => typeof piece === "string" && !NAME_LIKE.test(piece))) {
    return evaluator.constant(values.string);
  }
  const gap = values.text("", "");
  const asText = (value: Value): TextValue => (value.kind === "text" ? value : gap);
  const concatenate = (left: TextValue, right: TextValue): Value => {
    const joins = left.joins + right.joins + 1;
    if (right.suffix !== undefined)
      return textValue(evaluator, left.suffix === undefined ? left.text + right.text : left.text, right.suffix, joins);
    return left.suffix === undefined
      ? textValue(evaluator, left.text + right.text, undefined, joins)
      : textValue(evaluator, left.text, left.suffix + right.text, joins);
  };
  const [head = evaluator.constant(values.text("")), ...rest] = pieces
    .filter((piece) => piece !== "")
    .map((piece) => (typeof piece === "string" ? evaluator.constant(values.text(piece)) : piece));
  if (rest.length === 0)
    return evaluator.map(head, (value) => evaluator.constant(value.kind === "text" ? value : values.string));
  const texts = (source: Cell): Cell =>
    source.isConstant ? source : evaluator.map(source, (value) => evaluator.constant(asText(value)));
  return rest.reduce(
    (left, piece) =>
      new Cell((cell) => {
        const right = texts(piece);
        solver.each(texts(left), cell, (first) =>
          solver.each(right, cell, (second) => solver.add(cell, concatenate(asText(first), asText(second)))),
        );
      }),
    head,
  );
}

export function formatted(evaluator: Evaluator, file: SourceFile, node: Node, context: Context | undefined): Cell {
  const { facts } = file;
  return join(
    evaluator,
    facts
      .children(node)
      .map((part) => (facts.kind(part) === Kind.String ? facts.text(part) : evaluator.cell(file, part + 1, context))),
  );
}

/** `template % operand`. */
export function percentFormat(
  evaluator: Evaluator,
  template: TextValue,
  file: SourceFile,
  operand: Node,
  context: Context | undefined,
): Cell {
  const operands = file.facts.kind(operand) === Kind.Tuple ? file.facts.children(operand) : [operand];
  return fill(evaluator, template, /%(?:\(\w*\))?[\d.-]*[a-z]/, (index) =>
    index < operands.length ? evaluator.cell(file, operands[index], context) : undefined,
  );
}

function fill(
  evaluator: Evaluator,
  template: TextValue,
  field: RegExp,
  given: (index: number) => Cell | undefined,
): Cell {
  const string = evaluator.constant(evaluator.values.string);
  if (!isExactText(template) || template.joins > 0) return string;
  return join(
    evaluator,
    template.text
      .split(field)
      .flatMap((literal, index) => (index === 0 ? [literal] : [given(index - 1) ?? string, literal])),
  );
}

/** Each `names` of an `argument in names` or `not in names` before a call, in the function around it. */
export function listsTestedFor(
  evaluator: Evaluator,
  { file, node, context, arguments: { positional } }: Invocation,
  index: number,
): Cell[] {
  const { facts } = file;
  const argument = positional[index];
  const frame = facts.frame(node);
  if (typeof argument !== "number" || facts.kind(argument) === Kind.String || frame === MODULE_NODE) return [];
  const isArgument = (other: Node): boolean => {
    const size = facts.after(argument) - argument;
    if (facts.after(other) - other !== size) return false;
    for (let at = 0; at < size; at++)
      if (
        facts.kind(other + at) !== facts.kind(argument + at) ||
        facts.textId(other + at) !== facts.textId(argument + at)
      )
        return false;
    return true;
  };
  return facts
    .all(Kind.Operation, frame)
    .filter((test) => test < node && /^(?:not )?in$/.test(facts.text(test)) && isArgument(facts.leftOperand(test)))
    .map((test) => evaluator.cell(file, test + 1, context));
}

/** The strings that fit each `argument.startswith("...")` and `endswith` before a call, in the function around it. */
export function prefixesTestedFor(
  evaluator: Evaluator,
  { file: { facts }, node, arguments: { positional } }: Invocation,
  index: number,
): Cell[] {
  const argument = positional[index];
  if (typeof argument !== "number" || facts.kind(argument) !== Kind.Name) return [];
  const isTest = (test: Node): boolean =>
    test < node &&
    facts.kind(test + 1) === Kind.Attribute &&
    /^(?:starts|ends)with$/.test(facts.text(test + 1)) &&
    facts.kind(test + 2) === Kind.Name &&
    facts.kind(facts.lastChild(test)) === Kind.String &&
    facts.reaching(test + 2).bindings.some((each) => facts.reaching(argument).bindings.includes(each));
  return facts
    .all(Kind.Call, facts.frame(node))
    .filter(isTest)
    .map((test) => {
      const text = facts.text(facts.lastChild(test));
      return evaluator.constant(
        facts.text(test + 1) === "startswith" ? textValue(evaluator, text, "") : textValue(evaluator, "", text),
      );
    });
}

/** `".".join(parts[:-1])`, for parts that a known string was split into. */
function joinAllButLast(
  evaluator: Evaluator,
  separator: string,
  { file, context }: Invocation,
  subscript: Node,
): Cell | undefined {
  const { facts } = file;
  const slice = facts.after(subscript + 1);
  const upper = slice + 2;
  const isAllButLast =
    facts.kind(slice) === Kind.Slice &&
    facts.kind(slice + 1) === Kind.Absent &&
    facts.kind(upper) === Kind.Unary &&
    facts.text(upper) === "-" &&
    facts.text(upper + 1) === "1";
  if (!isAllButLast) return undefined;
  return evaluator.map(evaluator.cell(file, subscript + 1, context), (value) => {
    const parts =
      value.kind === "container" && !value.site
        ? value
            .entries()
            .slice(0, -1)
            .map(({ source }) => source())
        : [];
    const texts = parts.flatMap((part) =>
      part.isConstant && isExactText(part.values[0]) ? [part.values[0].text] : [],
    );
    return evaluator.constant(
      texts.length > 0 && texts.length === parts.length
        ? textValue(evaluator, texts.join(separator), undefined, 1)
        : evaluator.values.string,
    );
  });
}

/** What a method of a known string gives; undefined if it is not followed. */
export function textMethodResult(
  evaluator: Evaluator,
  value: TextValue,
  name: string,
  invocation: Invocation,
): Cell | undefined {
  const {
    file: { facts },
    arguments: { positional, keywords },
  } = invocation;
  if (!isExactText(value)) return undefined;
  const { text } = value;
  const written = positional.map((each) =>
    typeof each === "number" && [Kind.String, Kind.Number].includes(facts.kind(each)) ? facts.text(each) : undefined,
  );
  const [first, second] = written;
  const exactly = (result: string, joins = value.joins): Cell =>
    evaluator.constant(textValue(evaluator, result, undefined, joins));
  const parts = (texts: readonly string[]): Cell =>
    evaluator.derive(value, `<${name}>${written.join("\0")}`, (cell) =>
      evaluator.solver.add(cell, tupleOf(texts.map((each) => () => exactly(each)))),
    );
  switch (name) {
    case "format": {
      const fields = text.match(/\{[^}]*\}/g) ?? [];
      return fill(evaluator, value, /\{[^}]*\}/, (index) => {
        const key = fields[index].slice(1, -1);
        const argument = key === "" ? positional[index] : (keywords.get(key) ?? positional[Number(key)]);
        return evaluator.argument(invocation, argument);
      });
    }
    case "join": {
      const list = positional[0];
      if (typeof list === "number" && facts.kind(list) === Kind.Subscript)
        return joinAllButLast(evaluator, text, invocation, list);
      if (typeof list !== "number" || ![Kind.List, Kind.Tuple].includes(facts.kind(list))) return undefined;
      return join(
        evaluator,
        facts
          .children(list)
          .flatMap((each, index) => [index ? text : "", evaluator.argument(invocation, each)])
          .filter((each) => each !== ""),
      );
    }
    case "lower":
      return exactly(text.toLowerCase());
    case "upper":
      return exactly(text.toUpperCase());
    case "strip":
      return positional.length ? undefined : exactly(text);
    case "replace":
      return first && second !== undefined ? exactly(text.replaceAll(first, second), value.joins + 1) : undefined;
    case "split":
    case "rsplit":
    case "partition":
    case "rpartition": {
      if (!first || (positional.length > 1 && second !== "1")) return undefined;
      const at = name.startsWith("r") ? text.lastIndexOf(first) : text.indexOf(first);
      const halves = at < 0 ? [text] : [text.slice(0, at), text.slice(at + first.length)];
      if (name.endsWith("split")) return parts(second === "1" ? halves : text.split(first));
      return parts(at >= 0 ? [halves[0], first, halves[1]] : name.startsWith("r") ? ["", "", text] : [text, "", ""]);
    }
    default:
      return undefined;
  }
}
