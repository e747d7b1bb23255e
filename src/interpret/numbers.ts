/** Python's floats, where JavaScript rounds or prints differently. Exact fractions do the rounding. */

const abs = (value: bigint): bigint => (value < 0n ? -value : value);

export function bitLength(value: bigint): number {
  if (value === 0n) return 0;
  const hex = abs(value).toString(16);
  return (hex.length - 1) * 4 + (32 - Math.clz32(parseInt(hex[0], 16)));
}

export function floorDivide(left: bigint, right: bigint): bigint {
  return left / right - (left % right !== 0n && left < 0n !== right < 0n ? 1n : 0n);
}

/** A finite float as a numerator and a denominator. */
export function toFraction(value: number): [bigint, bigint] {
  let denominator = 1n;
  for (; !Number.isInteger(value); value *= 2) denominator *= 2n;
  return [BigInt(value), denominator];
}

/** Ties go to the even neighbour. The denominator is positive. */
export function roundFraction(numerator: bigint, denominator: bigint): bigint {
  const floor = floorDivide(numerator, denominator);
  const twiceRest = 2n * (numerator - floor * denominator);
  return twiceRest > denominator || (twiceRest === denominator && floor % 2n !== 0n) ? floor + 1n : floor;
}

export function fractionToFloat(numerator: bigint, denominator: bigint): number {
  const sign = numerator < 0n !== denominator < 0n ? -1 : 1;
  const [top, bottom] = [abs(numerator), abs(denominator)];
  const scale = (exponent: number): [bigint, bigint] =>
    exponent < 0 ? [top << BigInt(-exponent), bottom] : [top, bottom << BigInt(exponent)];
  const guess = bitLength(top) - bitLength(bottom);
  const [scaledTop, scaledBottom] = scale(guess);
  const exponent = Math.max(guess - (scaledTop >= scaledBottom ? 52 : 53), -1074);
  const half = Math.trunc(exponent / 2);
  return sign * Number(roundFraction(...scale(exponent))) * 2 ** half * 2 ** (exponent - half);
}

/** `value * 10 ** places`, rounded to a whole number. */
export function shiftDecimal(value: number, places: number): bigint {
  const [numerator, denominator] = toFraction(value);
  const power = 10n ** BigInt(Math.abs(places));
  return places < 0 ? roundFraction(numerator, denominator * power) : roundFraction(numerator * power, denominator);
}

export function isNegative(value: number): boolean {
  return value < 0 || Object.is(value, -0);
}

function fixed(size: number, places: number): string {
  const digits = shiftDecimal(size, places)
    .toString()
    .padStart(places + 1, "0");
  return places ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits;
}

/** The first `count` significant digits, and the power of ten of the first. */
function significant(size: number, count: number): [string, number] {
  if (size === 0) return ["0".repeat(count), 0];
  for (let exponent = Number(size.toExponential().split("e")[1]) - 1; ; exponent++) {
    const digits = shiftDecimal(size, count - 1 - exponent).toString();
    if (digits.length <= count) return [digits, exponent];
  }
}

function scientific(digits: string, exponent: number): string {
  const fraction = digits.length > 1 ? `.${digits.slice(1)}` : "";
  return `${digits[0]}${fraction}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

/** A float that is not negative, in the format `f`, `e` or `g`. */
export function formatFloatSize(size: number, type: string, precision: number): string {
  if (!Number.isFinite(size)) return Number.isNaN(size) ? "nan" : "inf";
  if (type === "f") return fixed(size, precision);
  if (type === "e") return scientific(...significant(size, precision + 1));
  const [digits, exponent] = significant(size, precision || 1);
  if (exponent < -4 || exponent >= digits.length) return scientific(digits.replace(/(?<=.)0+$/, ""), exponent);
  const text = fixed(size, digits.length - 1 - exponent);
  return text.includes(".") ? text.replace(/\.?0*$/, "") : text;
}

export function floatRepr(value: number): string {
  const size = Math.abs(value);
  const sign = isNegative(value) ? "-" : "";
  if (!Number.isFinite(size)) return sign + formatFloatSize(size, "f", 0);
  if (size === 0 || (size >= 1e-4 && size < 1e16)) return sign + String(size) + (Number.isInteger(size) ? ".0" : "");
  const [mantissa, exponent] = size.toExponential().split("e");
  return sign + scientific(mantissa.replace(".", ""), Number(exponent));
}

/** CPython's `float_divmod`. */
export function floatDivmod(left: number, right: number): [number, number] {
  let rest = left % right;
  let quotient = (left - rest) / right;
  if (rest === 0) rest = right < 0 ? -0 : 0;
  else if (right < 0 !== rest < 0) [rest, quotient] = [rest + right, quotient - 1];
  if (quotient === 0) return [isNegative(left / right) ? -0 : 0, rest];
  const floor = Math.floor(quotient);
  return [quotient - floor > 0.5 ? floor + 1 : floor, rest];
}
