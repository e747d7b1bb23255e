/** What one run of a body does by itself, before the functions that it calls are looked into. */
import type { Context, Invocation } from "../flow/values/context";
import type { FunctionValue } from "../flow/values/value";
import type { Place, SourceFile } from "../index/source-file";
import type { ParameterValues } from "../interpret/constants";
import type { Facts } from "../ir/facts";
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { ALL_BEHAVIOURS, type Behaviour, type Entry } from "../knowledge/entries";

export const enum Chance {
  Certain,
  /** Under a condition that constants do not settle, or one of several targets. */
  Conditional,
  /** Only on the way out of a failure, or in an override that no caller is known to reach. */
  Remote,
}

/** A function's body, a generator expression or a top-level statement, as some of its calls see it. */
export interface Run extends Place {
  readonly context?: Context;
  readonly parameters?: ParameterValues;
}

interface Site {
  readonly node: Node;
  readonly chance: Chance;
}

/** Something that is done by code without source. */
export interface Act extends Site {
  readonly behaviour: Behaviour;
  /** As the user would name it: `print`, `os.system`. */
  readonly label: string;
  /** The dotted name of what it calls or assigns to, and what is known of that. */
  readonly library?: string;
  readonly entry?: Entry;
  /** It depends on an argument whose value is not known. */
  readonly isDoubtful?: boolean;
  /** It is an unknown call because a limit kept it from being followed in full. */
  readonly isCut?: boolean;
}

export interface Link extends Site {
  /** A function that is called, or a generator that is driven. */
  readonly target: FunctionValue | Run;
  readonly invocation?: Invocation;
  /** The expression that the callee gets as `self`, unless that is a new object. */
  readonly receiver?: Node;
}

export interface Sites {
  readonly acts: Act[];
  readonly links: Link[];
  /** Import and ImportFrom statements, and calls such as `import_module(name)`. */
  readonly imports: Site[];
  /** The expressions whose objects are changed, and the Names of outer variables that are bound. */
  readonly changes: Site[];
  /** What it sets up without running it: a class that is instantiated, a generator, a callback that is kept. */
  readonly latent: { readonly node: Node; readonly target: Place | Act }[];
}

/** A call on the way to an act: where it is, and the body that it enters. */
export interface Hop extends Place {
  readonly enters: Place;
}

export interface Reached {
  readonly act: Act;
  readonly file: SourceFile;
  /** That of the least likely step. */
  readonly chance: Chance;
  /** Outermost first. */
  readonly hops: readonly Hop[];
}

const KINDS_BY_BEHAVIOUR = new Map(ALL_BEHAVIOURS.map((behaviour, at) => [behaviour, 2 * at]));
const CUT_KIND = 2 * ALL_BEHAVIOURS.length;
/** One chain is kept for each kind of act: each behaviour, as set-up or not, and a cut. */
export const ACT_KINDS = CUT_KIND + 1;

export function kindOf({ behaviour, entry, isCut }: Act): number {
  return isCut ? CUT_KIND : KINDS_BY_BEHAVIOUR.get(behaviour)! + (entry?.setUp ? 1 : 0);
}

/** How likely a callee's act is, once its body runs. */
export function chanceOf({ chance, isDoubtful }: Act): Chance {
  return isDoubtful ? Chance.Remote : chance;
}

/** Compares sites by when they are done: a node when its last part is, and a decorator when its definition is. */
export function inRunOrder(facts: Facts): (left: { node: Node }, right: { node: Node }) => number {
  const end = (node: Node): Node => facts.after(facts.kind(node) === Kind.Decorator ? facts.decorated(node) : node);
  const rank = (node: Node): number => (facts.kind(node) === Kind.Decorator ? facts.size - node : -node);
  return (left, right) => end(left.node) - end(right.node) || rank(left.node) - rank(right.node);
}

/** Stands for what a limit hides of the call at `node`. */
export function cutAt(node: Node, callee: Place): Act {
  const label = `${callee.file.facts.text(callee.node)} (past the limit)`;
  return { node, chance: Chance.Remote, behaviour: "unknown-call", label, isCut: true };
}
