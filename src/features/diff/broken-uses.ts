/** Follows each use's name through both versions, and asks the changes on the way whether they touch it. */
import { append } from "../../base/collections";
import type { ApiObject, DependencyUse } from "../../base/versions";
import { lastPart } from "../../base/words";
import type { Comparison, Finding } from "./comparison";
import { memberOf } from "./objects";

/** A change of a private name is found here too, if a use needs that name. */
export function usesByFinding(comparison: Comparison, uses: readonly DependencyUse[]): Map<Finding, DependencyUse[]> {
  const found = new Map<Finding, DependencyUse[]>();
  const add = (finding: Finding, use: DependencyUse, hit: boolean | "maybe"): void => {
    if (hit) append(found, finding, hit === "maybe" && use.tier === "resolved" ? { ...use, tier: "possible" } : use);
  };
  const withLostBases = [...comparison.findings].filter(({ lostBases }) => lostBases);
  for (const use of uses) {
    for (const [finding, seen] of findingsOnTheWay(comparison, use)) add(finding, use, finding.hits(seen));
    // `except Base` no longer catches a class that has lost that base.
    for (const finding of use.kind === "check" ? withLostBases : [])
      add(finding, use, finding.lostBases!.some((base) => lastPart(base) === lastPart(use.name)) && "maybe");
  }
  return found;
}

/** Each comes with the use as the changed object sees it. */
function* findingsOnTheWay(comparison: Comparison, use: DependencyUse): Iterable<readonly [Finding, DependencyUse]> {
  const parts = use.name.split(".");
  const isSpelled = use.by !== "value";
  const all = (findings: readonly Finding[], seen = use): (readonly [Finding, DependencyUse])[] =>
    findings.map((finding) => [finding, seen]);
  let old: ApiObject | undefined;
  let next: ApiObject | undefined;
  let isOnClass = false;
  for (const [index, part] of parts.entries()) {
    const name = parts.slice(0, index + 1).join(".");
    const isLast = index === parts.length - 1;
    const [owner, newOwner] = [old, next];
    const member = owner && memberOf(owner, part)?.object;
    const isModule = comparison.old.has(name) && (!member || !isLast || member.kind === "external");
    old = isModule ? comparison.old.get(name) : member;
    // A compiled module, a variable's attribute, or what the old version lacks too.
    if (!old || newOwner?.kind === "external") return;
    next = isModule
      ? comparison.next.get(name)
      : ((newOwner && memberOf(newOwner, part)?.object) ?? comparison.next.get(name));
    isOnClass = owner?.kind === "class" && (isSpelled || use.isOnClass === true);
    const isOfClass = owner?.kind === "class";
    if (!next && (newOwner ?? !owner) && (isSpelled || isOfClass)) {
      // An import's own line is where a lost module is spelled.
      yield* all(isModule ? comparison.ofLostModule(old) : comparison.ofLostName(name, old, owner!, newOwner!));
    }
    const unexported = use.by === "star" && comparison.ofUnexported(name);
    if (unexported) yield [unexported, use];
    if (!isModule && !isOfClass && (!next || !isSpelled)) next = comparison.counterpart(old);
    if (!isModule && !next) return;
  }
  if (!old || !next || old.kind === "module") return;
  const { call } = use;
  const takesSelf = isOnClass && old.kind === "method" && call;
  const seen = {
    ...use,
    isOnClass,
    call: takesSelf ? { ...call, positional: Math.max(0, call.positional - 1) } : call,
  };
  yield* all(comparison.ofPair(use.name, old, next), seen);
  if (call && old.init && next.init) yield* all(comparison.ofPair(`${use.name}.__init__`, old.init, next.init));
  if (call) yield* findingsOfForwarded(comparison, use, old.init ?? old, next.init ?? next);
}

/** A keyword that a function only hands on breaks where it arrives. */
function* findingsOfForwarded(
  comparison: Comparison,
  use: DependencyUse,
  ...start: readonly [ApiObject, ApiObject]
): Iterable<readonly [Finding, DependencyUse]> {
  let { keywords } = use.call!;
  let [old, next] = start;
  for (const seen = new Set([old]); old.forwardsTo && next.forwardsTo && !seen.has(old.forwardsTo); seen.add(old)) {
    const taken = [...(old.parameters ?? []), ...(next.parameters ?? [])].map(({ name }) => name);
    keywords = keywords.filter((name) => !taken.includes(name));
    [old, next] = [old.forwardsTo, next.forwardsTo];
    const call = { ...use.call!, positional: 0, keywords, hasStar: false, hasDoubleStar: false };
    for (const finding of comparison.ofPair(old.qualifiedName, old, next))
      if (finding.kind === "parameter-removed" || finding.kind === "parameter-renamed")
        yield [finding, { ...use, call }];
  }
}
