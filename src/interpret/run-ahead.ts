/**
 * Generators, `map` and `filter` are run to their end as soon as they are made, though Python runs them bit by bit.
 *
 *     scale = 1
 *     sizes = keep(n * scale for n in [1, 2])     # run here: [1, 2]
 *     scale = 5                                   # the items are now stale, and so unknown
 *
 * The two agree if the code changes nothing outside itself, and all that it read stays as it was until the items are used.
 */
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import type { Evaluator } from "./evaluator";
import { spend } from "./fuel";
import { isDeferred } from "./invalidator";
import {
  contents,
  doubt,
  is,
  Raised,
  unknown,
  watchContainer,
  type Deferred,
  type Scope,
  type Sequence,
  type Staleness,
  type Value,
} from "./values";

/** They read an iterator to its end before any other code runs. */
const DRAINING_BUILTINS = /^(list|tuple|set|frozenset|dict|sorted|sum)$/;

/** What the code that is being run ahead has read and bound outside itself. */
export class Recording {
  readonly checks: Staleness[] = [];
  /** Python would not have read these yet. */
  readonly iterators: Sequence[] = [];
  bindsOutside = false;
  private readonly own = new Set<Scope["names"]>();
  private readonly seenNames = new Map<Scope["names"], Set<string>>();
  private readonly seenValues = new Set<Value>();

  enter(scope: Scope): void {
    this.own.add(scope.names);
  }

  read({ names }: Scope, name: string, held: Value | Deferred | undefined): void {
    if (this.own.has(names) || this.seenNames.get(names)?.has(name)) return;
    this.seenNames.set(names, (this.seenNames.get(names) ?? new Set<string>()).add(name));
    this.checks.push(() =>
      Object.is(names.get(name), held) ? undefined : `${name} changes while an iterator that reads it is in use`,
    );
    if (held !== undefined && !isDeferred(held)) this.watch(held);
  }

  bind({ names }: Scope): void {
    this.bindsOutside ||= !this.own.has(names);
  }

  watch(root: Value): void {
    const pending = [root];
    for (const value of pending) {
      if (typeof value !== "object" || value === null || this.seenValues.has(value)) continue;
      spend(1);
      this.seenValues.add(value);
      if (is(value, "list", "dict", "set")) this.checks.push(watchContainer(value));
      if (is(value, "iterator")) this.iterators.push(value);
      if (is(value, "iterator", "view")) this.checks.push(...(value.staleness ?? []));
      for (const each of is(value, "function") ? value.defaults.values() : contents(value)) pending.push(each);
    }
  }
}

/** A generator is run at all only where something is likely to read it, since it may have no end. */
export function isLikelyRead(node: Node, scope: Scope): boolean {
  return (
    isDrained(node, scope) ||
    [Kind.Call, Kind.Keyword, Kind.For, Kind.ForClause, Kind.AugmentedAssign].includes(
      scope.file.facts.kind(scope.file.facts.parent(node)),
    )
  );
}

function isDrained(node: Node, { file: { facts } }: Scope): boolean {
  const parent = facts.parent(node);
  const kind = facts.kind(parent);
  if (kind === Kind.Assign)
    return facts.kind(facts.target(parent)) === Kind.Tuple || facts.kind(facts.target(parent)) === Kind.List;
  if (kind !== Kind.Call || facts.children(parent).length !== 2) return kind === Kind.Star || kind === Kind.YieldFrom;
  const callee = facts.callee(parent);
  if (facts.kind(callee) === Kind.Name) return DRAINING_BUILTINS.test(facts.text(callee)) && facts.scopeOf(callee) < 0;
  return (
    facts.kind(callee) === Kind.Attribute &&
    facts.text(callee) === "join" &&
    facts.kind(facts.object(callee)) === Kind.String
  );
}

/** `node` makes an iterator from `given`; `produce` gives its items, or why they are not known. */
export function runAhead(
  evaluator: Evaluator,
  node: Node,
  scope: Scope,
  given: readonly Value[],
  produce: () => Value[] | string,
): Value {
  if (isDrained(node, scope)) {
    const items = produce();
    return typeof items === "string" ? evaluator.skip(node, scope, items) : { kind: "iterator", items };
  }
  const recording = new Recording();
  for (const each of given) recording.watch(each);
  const doubts = evaluator.doubts;
  let items: Value[] | string;
  evaluator.recordings.push(recording);
  try {
    items = produce();
  } catch (error) {
    if (!(error instanceof Raised)) throw error;
    items = `an iterator may raise an exception (${evaluator.place(node, scope)})`;
  } finally {
    evaluator.recordings.pop();
  }
  for (const each of recording.iterators) each.invalidated ??= "it is an iterator that was partly read";
  const made: Value =
    typeof items === "string" ? unknown(items) : { kind: "iterator", items, staleness: recording.checks };
  const acts = recording.bindsOutside || doubt(made) !== undefined || evaluator.doubts !== doubts;
  if (!acts) return made;
  // A condition that is not known must keep its own words, by which its outcomes are tried.
  const reason =
    (typeof items === "string" ? items : items.map(doubt).find(Boolean)) ??
    `it depends on when an iterator is read (${evaluator.place(node, scope)})`;
  evaluator.doubts++;
  evaluator.invalidator.keep(node, scope, reason);
  evaluator.invalidator.noteUnknownCall();
  return unknown(reason, given);
}
