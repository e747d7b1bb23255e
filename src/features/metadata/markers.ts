/** Environment markers, by PEP 508. */

export type Marker = Comparison | { readonly joiner: "and" | "or"; readonly parts: readonly Marker[] };

/** Each side is as it is written: a variable, or a string in its quotes. */
interface Comparison {
  readonly left: string;
  readonly operator: string;
  readonly right: string;
}

const TOKEN = /"[^"]*"|'[^']*'|===|[<>=!~]=|not\s+in\b|[\w.]+|\S/g;
const OPERATOR = /^(?:===|[<>=!~]=|[<>]|in|not\s+in)$/;
const OPERAND =
  /^(?:"[^"]*"|'[^']*'|python_(?:full_version|version|implementation)|os[._]name|sys[._]platform|platform_(?:release|system)|platform[._](?:version|machine|python_implementation)|implementation_(?:name|version)|extra)$/;
const MOST_TOKENS = 2000;

/** Undefined for text that is no marker. */
export function parseMarker(text: string): Marker | undefined {
  const tokens = text.match(TOKEN) ?? [];
  let at = 0;
  const accept = (token: string): boolean => tokens[at] === token && ++at > 0;
  const chain = (joiner: "and" | "or", next: () => Marker | undefined): Marker | undefined => {
    const parts = [next()];
    while (accept(joiner)) parts.push(next());
    if (!parts.every((part) => part !== undefined)) return undefined;
    return parts.length === 1 ? parts[0] : { joiner, parts };
  };
  const whole = (): Marker | undefined => chain("or", () => chain("and", atom));
  const atom = (): Marker | undefined => {
    if (accept("(")) {
      const inner = whole();
      return accept(")") ? inner : undefined;
    }
    const [left = "", operator = "", right = ""] = tokens.slice(at, (at += 3));
    return OPERAND.test(left) && OPERATOR.test(operator) && OPERAND.test(right) ? { left, operator, right } : undefined;
  };
  const marker = tokens.length > MOST_TOKENS ? undefined : whole();
  return at === tokens.length ? marker : undefined;
}

export function spellMarker(marker: Marker, within?: "and" | "or"): string {
  if (!("joiner" in marker)) return `${marker.left} ${marker.operator} ${marker.right}`;
  const text = marker.parts.map((part) => spellMarker(part, marker.joiner)).join(` ${marker.joiner} `);
  return marker.joiner === "or" && within === "and" ? `(${text})` : text;
}

/** The form in which the names of packages and of extras are compared. */
export function canonicalName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, "-");
}

/** The extras that a marker speaks of. */
export function extrasIn(marker: Marker): string[] {
  if ("joiner" in marker) return marker.parts.flatMap(extrasIn);
  const { left, right } = marker;
  return left === "extra" ? [right.slice(1, -1)] : right === "extra" ? [left.slice(1, -1)] : [];
}

/** What is left of a marker when this extra is installed; "" is none. */
export function underExtra(marker: Marker, extra: string): Marker | boolean {
  if (!("joiner" in marker)) {
    if (extrasIn(marker).length === 0) return marker;
    const [left, right] = [marker.left, marker.right].map((side) =>
      canonicalName(side === "extra" ? extra : side.slice(1, -1)),
    );
    if (marker.operator.endsWith("in")) return right.includes(left) === (marker.operator === "in");
    return marker.operator === "!=" ? left !== right : marker.operator.endsWith("=") && left === right;
  }
  const decisive = marker.joiner === "or";
  const all = marker.parts.map((part) => underExtra(part, extra));
  if (all.includes(decisive)) return decisive;
  const parts = all.filter((part) => typeof part !== "boolean");
  return parts.length > 1 ? { ...marker, parts } : (parts[0] ?? !decisive);
}
