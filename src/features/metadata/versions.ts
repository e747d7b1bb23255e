/** Which versions of Python some outcomes of conditions such as `sys.version_info < (3, 4)` leave. */

type Version = readonly [major: number, minor: number];

const LAST_MINOR = 40;
const VERSIONS = [2, 3].flatMap((major) =>
  Array.from({ length: (major === 2 ? 7 : LAST_MINOR) + 1 }, (_, minor): Version => [major, minor]),
);
const TEST = /^sys\.version_info(\[:2\]|\[0\]|\.major)? ?([<>]=?|[=!]=) ?(?:(\d)|\((\d),(?: ?(\d+))?\))$/;

/** A condition of any other form rules nothing out. */
export function versionsUnder(outcomes: readonly (readonly [text: string, holds: boolean])[]): readonly Version[] {
  return VERSIONS.filter((version) => outcomes.every(([text, holds]) => (truthFor(text, version) ?? holds) === holds));
}

function truthFor(text: string, [major, minor]: Version): boolean | undefined {
  const [, part, operator, number, first, second] = (TEST.exec(text) ?? []) as (string | undefined)[];
  const isMajor = part === "[0]" || part === ".major";
  if (operator === undefined || isMajor !== (number !== undefined)) return undefined;
  // Of two tuples that start alike, the longer is the greater.
  const rest = second === undefined ? 1 : minor - Number(second) || (part ? 0 : 1);
  const order = isMajor ? major - Number(number) : major - Number(first) || rest;
  return order === 0
    ? operator.endsWith("=") && operator !== "!="
    : operator === "!=" || operator.startsWith(order < 0 ? "<" : ">");
}
