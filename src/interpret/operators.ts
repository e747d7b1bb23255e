/** Python's operators on known values. They throw `Unsure` for the rest. */
import { MAX_INTEGER_BITS, MAX_VALUE_DEPTH } from "../base/limits";
import { percentFormat } from "./formatting";
import { spend } from "./fuel";
import { bitLength, floatDivmod, floorDivide, fractionToFloat, toFraction } from "./numbers";
import {
  asInteger,
  asString,
  bytes,
  characters,
  checkSize,
  contents,
  dict,
  hashKey,
  is,
  isTrue,
  known,
  length,
  list,
  positionalArgs,
  set,
  sized,
  tuple,
  typeName,
  unsure,
  type SetValue,
  type Value,
} from "./values";

type Numeric = bigint | number | boolean;

export const isNumeric = (value: Value): value is Numeric => ["bigint", "number", "boolean"].includes(typeof value);

export function parseNumber(written: string): Value {
  const text = written.replaceAll("_", "").replace(/l$/i, "");
  if (/j$/i.test(text)) return unsure("complex numbers are not modelled");
  if (/^0\d+$/.test(text)) return /^[0-7]+$/.test(text) ? BigInt(`0o${text}`) : unsure("a number is malformed");
  checkBits(text.length);
  if (/^(\d+|0x[\da-f]+|0o[0-7]+|0b[01]+)$/i.test(text)) return BigInt(text);
  return Number.isNaN(Number(text)) ? unsure("a number is malformed") : Number(text);
}

function checkBits(bits: number): void {
  if (bits > MAX_INTEGER_BITS) unsure(`the number would be larger than the limit of ${MAX_INTEGER_BITS} bits`);
  spend(0, bits);
}

export function toFloat(value: Numeric): number {
  return typeof value === "bigint" ? finite(Number(value)) : Number(value);
}

function finite(value: number): number {
  return Number.isFinite(value) ? value : unsure("a float overflows");
}

export function unary(operator: string, operand: Value): Value {
  if (operator === "not") return !isTrue(operand);
  if (operator === "~") return ~asInteger(operand);
  const number = typeof operand === "number" ? operand : asInteger(operand);
  return operator === "-" ? -number : operator === "+" ? number : unsure("backticks are not modelled");
}

export function binary(operator: string, left: Value, right: Value): Value {
  known(left);
  if (operator === "%" && typeof left === "string") return percentFormat(left, right);
  known(right);
  if (isNumeric(left) && isNumeric(right)) {
    if (["/", "//", "%"].includes(operator) && Number(right) === 0) unsure("it divides by zero");
    if (typeof left === "number" || typeof right === "number")
      return floatOperation(operator, toFloat(left), toFloat(right));
    const result = integerOperation(operator, BigInt(left), BigInt(right));
    return typeof left === "boolean" && typeof right === "boolean" && "&|^".includes(operator)
      ? Boolean(result)
      : result;
  }
  if (operator === "*") return isNumeric(left) ? repeat(right, asInteger(left)) : repeat(left, asInteger(right));
  if (operator === "+" && typeName(left) === typeName(right)) {
    if (typeof left === "string") return sized(left + asString(right));
    if (is(left, "bytes") && is(right, "bytes")) return bytes(sized(left.text + right.text));
    if (is(left, "list", "tuple")) return { kind: left.kind, items: sized(left.items.concat(contents(right))) };
  }
  if (is(left, "set", "frozenset") && is(right, "set", "frozenset")) return setOperation(operator, left, right);
  if (operator === "|" && is(left, "dict") && is(right, "dict"))
    return dict([...left.entries.values(), ...right.entries.values()]);
  const joined = operator === "/" && is(left, "native") ? left.call("joinpath", positionalArgs(right)) : undefined;
  return joined ?? unsure(`${typeName(left)} ${operator} ${typeName(right)} is not modelled`);
}

function integerOperation(operator: string, left: bigint, right: bigint): Value {
  spend(0, bitLength(left));
  if ((operator === "<<" || operator === ">>") && right < 0n) unsure("a shift count is negative");
  switch (operator) {
    case "+":
      return left + right;
    case "-":
      return left - right;
    case "*":
      checkBits(bitLength(left) + bitLength(right));
      return left * right;
    case "/":
      return finite(fractionToFloat(left, right));
    case "//":
      return floorDivide(left, right);
    case "%":
      return left - floorDivide(left, right) * right;
    case "&":
      return left & right;
    case "|":
      return left | right;
    case "^":
      return left ^ right;
    case ">>":
      return left >> right;
    case "<<":
      checkBits(bitLength(left) + Number(right));
      return left << right;
    case "**":
      if (right < 0n) return floatOperation("**", toFloat(left), toFloat(right));
      checkBits(bitLength(left) * Number(right));
      return left ** right;
    default:
      return unsure(`int ${operator} int is not modelled`);
  }
}

function floatOperation(operator: string, left: number, right: number): Value {
  switch (operator) {
    case "+":
      return left + right;
    case "-":
      return left - right;
    case "*":
      return left * right;
    case "/":
      return left / right;
    case "//":
      return floatDivmod(finite(left), finite(right))[0];
    case "%":
      return floatDivmod(finite(left), finite(right))[1];
    case "**": {
      if (right === 0.5 && left > 0) return Math.sqrt(left);
      if (!Number.isInteger(right) || left === 0) unsure("the last digit of this power depends on the platform");
      const [top, bottom] = toFraction(finite(left)).map(
        (part) => integerOperation("**", part, BigInt(Math.abs(right))) as bigint,
      );
      return finite(right < 0 ? fractionToFloat(bottom, top) : fractionToFloat(top, bottom));
    }
    default:
      return unsure(`float ${operator} float is not modelled`);
  }
}

function repeat(value: Value, times: bigint): Value {
  const count = times > 0n ? times : 0n;
  checkSize(count);
  checkSize(length(value) * count);
  if (typeof value === "string") return value.repeat(Number(count));
  if (is(value, "bytes")) return bytes(value.text.repeat(Number(count)));
  if (!is(value, "list", "tuple")) return unsure(`a ${typeName(value)} cannot be repeated`);
  const { items } = value;
  return {
    kind: value.kind,
    items: Array.from({ length: items.length * Number(count) }, (_, index) => items[index % items.length]),
  };
}

export function setOperation(operator: string, left: SetValue, right: SetValue): SetValue {
  const only = (one: SetValue, other: SetValue, shared: boolean): Value[] =>
    [...one.members].filter(([key]) => other.members.has(key) === shared).map(([, member]) => member);
  switch (operator) {
    case "|":
      return set(sized([...left.members.values(), ...right.members.values()]), left.kind);
    case "&":
      return set(left.members.size < right.members.size ? only(left, right, true) : only(right, left, true), left.kind);
    case "-":
      return set(only(left, right, false), left.kind);
    case "^":
      return set([...only(left, right, false), ...only(right, left, false)], left.kind);
    default:
      return unsure(`set ${operator} set is not modelled`);
  }
}

const isSubset = (left: SetValue, right: SetValue): boolean =>
  [...left.members.keys()].every((key) => right.members.has(key));

export function equal(left: Value, right: Value, depth = 0): boolean {
  known(left);
  known(right);
  spend(1, typeof left === "string" ? left.length : 0);
  if (depth > MAX_VALUE_DEPTH) unsure("the values are too large to compare");
  if (isNumeric(left) && isNumeric(right)) {
    if (depth && Number.isNaN(left)) unsure("nan is not equal to itself");
    return left <= right && left >= right;
  }
  if (is(left, "view", "native", "range", "method") || is(right, "view", "native", "range", "method")) {
    return left === null || right === null ? false : unsure("this comparison is not modelled");
  }
  if (is(left, "set", "frozenset") && is(right, "set", "frozenset"))
    return isSubset(left, right) && isSubset(right, left);
  if (typeName(left) !== typeName(right)) return false;
  if (is(left, "bytes", "library")) return hashKey(left) === hashKey(right);
  const same = (one: Value, other: Value | undefined): boolean => other !== undefined && equal(one, other, depth + 1);
  if (is(left, "list", "tuple"))
    return length(left) === length(right) && left.items.every((item, at) => same(item, contents(right)[at]));
  if (!is(left, "dict") || !is(right, "dict")) return left === right;
  return (
    left.entries.size === right.entries.size &&
    [...left.entries].every(([key, [, item]]) => same(item, right.entries.get(key)?.[1]))
  );
}

/** Negative, zero or positive. */
export function order(left: Value, right: Value): number {
  spend(1, typeof left === "string" ? left.length : 0);
  known(left);
  known(right);
  if (isNumeric(left) && isNumeric(right))
    return left < right ? -1 : left > right ? 1 : left >= right ? 0 : unsure("nan has no order");
  if (is(left, "bytes") && is(right, "bytes")) return order(left.text, right.text);
  if (typeof left === "string" && typeof right === "string") {
    let at = 0;
    while (at < left.length && left[at] === right[at]) at++;
    return (left.codePointAt(at) ?? -1) - (right.codePointAt(at) ?? -1);
  }
  if (!is(left, "list", "tuple") || !is(right, left.kind))
    return unsure(`${typeName(left)} and ${typeName(right)} have no order`);
  const at = left.items.findIndex((item, index) => index < right.items.length && !equal(item, right.items[index]));
  return at < 0 ? left.items.length - right.items.length : order(left.items[at], right.items[at]);
}

function contains(container: Value, item: Value): boolean {
  known(container);
  if (typeof container === "string") return sized(container).includes(asString(item));
  if (is(container, "dict")) return container.entries.has(hashKey(item));
  if (is(container, "set", "frozenset")) return container.members.has(hashKey(item));
  if (is(container, "list", "tuple", "view")) return container.items.some((each) => equal(each, item));
  const answer = is(container, "native") ? container.call("__contains__", positionalArgs(item)) : undefined;
  if (typeof answer === "boolean") return answer;
  if (!is(container, "range")) return unsure(`"in" is not modelled for a ${typeName(container)}`);
  const offset = asInteger(item) - container.start;
  return offset % container.step === 0n && offset / container.step >= 0n && offset / container.step < length(container);
}

function identical(left: Value, right: Value): boolean {
  const hasIdentity = (value: Value): boolean =>
    value === null || typeof value === "boolean" || is(value, "list", "dict", "set", "function", "class", "module");
  for (const side of [left, right]) if (is(side, "unknown", "library")) known(side);
  if (is(left, "library") && is(right, "library")) return left.name === right.name;
  return hasIdentity(left) || hasIdentity(right)
    ? left === right
    : unsure("whether equal constants are one object is up to Python");
}

export function compare(operator: string, left: Value, right: Value): boolean {
  switch (operator) {
    case "==":
      return equal(left, right);
    case "!=":
    case "<>":
      return !equal(left, right);
    case "in":
      return contains(right, left);
    case "not in":
      return !contains(right, left);
    case "is":
      return identical(left, right);
    case "is not":
      return !identical(left, right);
  }
  const [low, high] = operator.startsWith("<") ? [left, right] : [right, left];
  const orEqual = operator.endsWith("=");
  if (is(low, "set", "frozenset") && is(high, "set", "frozenset"))
    return isSubset(known(low), known(high)) && (orEqual || !isSubset(high, low));
  return orEqual ? order(low, high) <= 0 : order(low, high) < 0;
}

/** The position that an index means, counting from the end if it is negative. */
export function position(index: Value | undefined, size: number): number {
  const at = Number(asInteger(index));
  return at >= -size && at < size ? (at + size) % size : unsure("an index is out of range");
}

export function getItem(container: Value, index: Value): Value {
  known(container);
  if (typeof container === "string") return characters(container)[position(index, Number(length(container)))];
  if (is(container, "list", "tuple")) return container.items[position(index, container.items.length)];
  if (is(container, "bytes")) return BigInt(container.text.charCodeAt(position(index, container.text.length)));
  if (is(container, "dict"))
    return (container.entries.get(hashKey(index)) ?? unsure(`the key ${hashKey(index)} is missing`))[1];
  const item = is(container, "native") ? container.call("__getitem__", positionalArgs(index)) : undefined;
  return item === undefined ? unsure(`a subscript is not modelled for a ${typeName(container)}`) : item;
}

export function getSlice(container: Value, lower: Value, upper: Value, stride: Value): Value {
  const size = Number(length(container));
  const step = stride === null ? 1 : Number(asInteger(stride)) || unsure("a slice's step is zero");
  const [first, last] = step > 0 ? [0, size] : [-1, size - 1];
  const bound = (given: Value, otherwise: number): number => {
    if (given === null) return otherwise;
    const at = Number(asInteger(given));
    return Math.min(last, Math.max(first, at < 0 ? at + size : at));
  };
  const pick = <T>(source: ArrayLike<T>): T[] => {
    const picked = [];
    const stop = bound(upper, step > 0 ? last : first);
    for (let at = bound(lower, step > 0 ? first : last); step > 0 ? at < stop : at > stop; at += step)
      picked.push(source[at]);
    return picked;
  };
  if (typeof container === "string") return pick(characters(container)).join("");
  if (is(container, "bytes")) return bytes(pick(container.text).join(""));
  if (is(container, "list")) return list(pick(container.items));
  return is(container, "tuple") ? tuple(pick(container.items)) : unsure(`a ${typeName(container)} cannot be sliced`);
}
