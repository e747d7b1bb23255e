/** Binds a call's arguments to a function's parameters. */
import type { Facts } from "../ir/facts";
import { Kind, ParameterFlag, Part } from "../ir/kinds";
import type { Node } from "../ir/tree";

/** The arguments of a call, whatever stands for each. */
export interface Arguments<T> {
  /** Up to the first `*`. */
  readonly positional: readonly T[];
  readonly keywords: ReadonlyMap<string, T>;
  /** The operands of `*`. */
  readonly starred: readonly T[];
  /** Positional arguments after a `*`, whose places are not known. */
  readonly trailing: readonly T[];
  /** The operands of `**`. */
  readonly doubleStarred: readonly T[];
}

const NO_KEYWORDS = new Map<string, never>();

export function positionalArguments<T>(positional: readonly T[]): Arguments<T> {
  return { positional, keywords: NO_KEYWORDS, starred: [], trailing: [], doubleStarred: [] };
}

/** Takes a Call, or a class's Arguments. */
export function argumentsOf(facts: Facts, call: Node): Arguments<Node> {
  const [positional, starred, trailing, doubleStarred]: Node[][] = [[], [], [], []];
  let keywords: Map<string, Node> | undefined;
  for (
    let node = facts.kind(call) === Kind.Call ? facts.after(facts.callee(call)) : facts.firstChild(call);
    node < facts.after(call);
    node = facts.after(node)
  ) {
    const kind = facts.kind(node);
    if (kind === Kind.Keyword) (keywords ??= new Map<string, Node>()).set(facts.text(node), facts.operand(node));
    else if (kind === Kind.Star) starred.push(facts.operand(node));
    else if (kind === Kind.DoubleStar) doubleStarred.push(facts.operand(node));
    else (starred.length ? trailing : positional).push(node);
  }
  return { positional, keywords: keywords ?? NO_KEYWORDS, starred, trailing, doubleStarred };
}

/** The first argument that is given under one of some positions and keywords. */
export function argumentIn<T>(given: Arguments<T>, slots: readonly (number | string)[] = []): T | undefined {
  return argumentsIn(given, slots).at(0);
}

export function argumentsIn<T>({ positional, keywords }: Arguments<T>, slots: readonly (number | string)[] = []): T[] {
  return slots
    .map((slot) => (typeof slot === "number" ? positional.at(slot) : keywords.get(slot)))
    .filter((argument) => argument !== undefined);
}

export function parametersOf(facts: Facts, definition: Node): Node[] {
  return facts.children(facts.child(definition, Part.Parameters));
}

export function parameterKind(facts: Facts, parameter: Node): ParameterFlag {
  return facts.flags(parameter);
}

export function takesPosition(facts: Facts, parameter: Node): boolean {
  return parameterKind(facts, parameter) <= ParameterFlag.Positional;
}

/**
 * The argument that is written for a named parameter, at `index` among the function's.
 * `bound` parameters are filled before the call's own: 1 for a method's receiver.
 */
export function argumentFor<T>(
  facts: Facts,
  parameter: Node,
  index: number,
  given: Arguments<T>,
  bound: number,
): T | undefined {
  const byPosition = takesPosition(facts, parameter) && index >= bound ? given.positional[index - bound] : undefined;
  if (byPosition !== undefined || parameterKind(facts, parameter) === ParameterFlag.PositionalOnly) return byPosition;
  return given.keywords.get(facts.text(parameter));
}
