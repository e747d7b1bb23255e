import { MAX_STORED_STRING } from "../base/limits";
import { Conversion, Flag, Kind } from "../ir/kinds";
import { type Lowering, partsOf } from "./lowering";
import { hasNamedEscape, type Quoting, quotingOf, unescape } from "./strings";
import type { Syntax } from "./wasm-tree";

type LowerExpression = (lowering: Lowering, syntax: Syntax) => void;

const CONVERSIONS: Readonly<Record<string, Conversion | undefined>> = {
  "!s": Conversion.Str,
  "!r": Conversion.Repr,
  "!a": Conversion.Ascii,
};

function literalsOf(syntax: Syntax): Syntax[] {
  return syntax.type === "string" ? [syntax] : partsOf(syntax);
}

/** Writes a literal, or adjacent ones. `inside` writes what hangs below a plain String. */
export function lowerString(
  lowering: Lowering,
  syntax: Syntax,
  expression: LowerExpression,
  inside?: () => void,
): void {
  const { out, source } = lowering;
  const literals = literalsOf(syntax);
  const quotings = literals.map((literal) => quotingOf(source, literal.start, literal.end));
  if (quotings[0].isRepr) return lowerRepr(lowering, syntax, quotings[0]);
  if (literals.some((literal) => literal.children.length > 0)) {
    lowering.open(Kind.FormattedString, syntax);
    literals.forEach((literal, index) => {
      lowerFields(lowering, partsOf(literal), quotings[index].start, quotings[index].end, quotings[index], expression);
    });
    return out.close(syntax.end);
  }
  let flags = quotings[0].isBytes ? Flag.Bytes : 0;
  let value: string | undefined = "";
  if (syntax.end - syntax.start > MAX_STORED_STRING) {
    flags |= Flag.Long;
    value = undefined;
  }
  for (const quoting of quotings) {
    if (quoting.isTemplate || hasNamedEscape(source, quoting)) flags |= Flag.Inexact;
    if (value !== undefined) value += unescape(source, quoting.start, quoting.end, quoting);
  }
  lowering.open(Kind.String, syntax, value, flags);
  inside?.();
  out.close(syntax.end);
}

function lowerRepr(lowering: Lowering, syntax: Syntax, { start, end }: Quoting): void {
  const { out } = lowering;
  lowering.open(Kind.Unary, syntax, "repr");
  const before = out.size;
  lowering.embed(
    lowering.source.slice(start, end),
    Array.from({ length: end - start + 1 }, (_, index) => start + index),
    true,
  );
  if (out.size === before) out.leaf(Kind.Broken, start, end);
  out.close(syntax.end);
}

function lowerFields(
  lowering: Lowering,
  fields: readonly Syntax[],
  start: number,
  end: number,
  quoting: Quoting,
  expression: LowerExpression,
): void {
  const { out, source } = lowering;
  const isInexact = quoting.isTemplate || hasNamedEscape(source, quoting);
  const literal = (from: number, to: number): void => {
    if (from < to || isInexact)
      out.leaf(Kind.String, from, to, unescape(source, from, to, quoting), isInexact ? Flag.Inexact : 0);
  };
  let done = start;
  for (const field of fields) {
    const [value, ...options] = partsOf(field) as (Syntax | undefined)[];
    if (!value) continue;
    literal(done, field.start);
    done = field.end;
    const format = options.find((option) => option?.type === "format_specifier");
    const written = options.find((option) => option?.type === "type_conversion");
    let conversion = (written && CONVERSIONS[lowering.text(written)]) ?? Conversion.None;
    const echoEnd = options[0]?.start ?? field.end - 1;
    if (lowering.hasBetween("=", value.end, echoEnd)) {
      out.leaf(Kind.String, field.start, field.start, source.slice(field.start + 1, echoEnd));
      if (!written && !format) conversion = Conversion.Repr;
    }
    lowering.open(Kind.Interpolation, field, undefined, conversion);
    expression(lowering, value);
    if (format) {
      lowering.open(Kind.FormattedString, format);
      lowerFields(lowering, partsOf(format), format.start + 1, field.end - 1, quoting, expression);
      out.close(field.end - 1);
    }
    out.close(field.end);
  }
  literal(done, end);
}

/** Writes the code in a literal as Embedded. */
export function embedString(lowering: Lowering, syntax: Syntax): void {
  const offsets: number[] = [];
  let code = "";
  let end = syntax.end;
  for (const literal of literalsOf(syntax)) {
    if (literal.children.length > 0) return;
    const quoting = quotingOf(lowering.source, literal.start, literal.end);
    code += unescape(lowering.source, quoting.start, quoting.end, quoting, offsets);
    end = quoting.end;
  }
  offsets.push(end);
  lowering.embed(code, offsets, false);
}

export function isString(syntax: Syntax): boolean {
  return syntax.type === "string" || syntax.type === "concatenated_string";
}
