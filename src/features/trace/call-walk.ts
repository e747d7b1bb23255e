/** Goes through what one place in a top-level statement sets off, and tells each effect in its turn. */
import { MAX_EFFECTS_IN_TURN } from "../../base/limits";
import type { Work } from "../../base/work";
import type { Effects, Hop, Reach, Trigger } from "../../effects/effects";
import { type Act, Chance, chanceOf, kindOf, type Link, type Run } from "../../effects/sites";
import { type Condition, written } from "../../imports/conditions";
import type { Body, Turn } from "../../imports/follower";
import type { ImportSystem } from "../../imports/system";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import { byWeight, type Finding, isWarning } from "../check/findings";
import { arrows, bodyName, phrase } from "../check/wording";
import { turnsOf } from "./turns";

/** How often one walk goes through a body again, for the effects in it. */
const MAX_REPEATS = 200;

/** What a walk needs of the trace. */
export interface Listener {
  readonly system: ImportSystem;
  /** The bodies far from any statement that have been looked into. Once is enough for each. */
  readonly distant: Set<Run>;
  tell(finding: Finding): void;
  importByName(run: Run, call: Node): Work<void>;
  enters(definition: Place): void;
  /** A limit keeps a body from being gone through, or, without one, an effect from being listed. */
  cut(body?: Run): void;
}

export class CallWalk {
  private readonly untold: Set<Finding>;
  private reach: Reach | undefined;
  private acting: ReadonlySet<Run> | undefined;
  private repeats = 0;
  private extras = 0;

  /** `entered` has the bodies that the module has gone through, and whether that was sure to happen. */
  constructor(
    private readonly listener: Listener,
    private readonly effects: Effects,
    private readonly findings: readonly Finding[],
    private readonly entered: Map<Run, boolean>,
  ) {
    this.untold = new Set(findings);
  }

  *take(statement: Run, { node, chance, enters }: Trigger): Work<void> {
    if (enters) {
      this.reach = this.effects.reach(enters, this.listener.distant);
      const isExplained = this.listener.system.localConditions.length > 0 || isInHandler(statement, node);
      const isSure = chance === Chance.Certain || isExplained;
      yield* this.enter({ file: statement.file, node, enters }, enters, [], Chance.Certain, isSure);
    }
    // What lies past the limits, or on the way out of a failure.
    for (const finding of [...this.untold].sort(asWritten)) this.listener.tell(finding);
  }

  private *enter(hop: Hop, run: Run, before: readonly Hop[], chance: Chance, isSure: boolean): Work<void> {
    const { listener, entered } = this;
    const { system } = listener;
    const definition = run.file.place(run.node);
    const isCertain = isSure && system.localConditions.length === 0;
    const isNew = !entered.has(run) || (isCertain && !entered.get(run));
    if (!isNew && !(this.leadsToEffect(run) && this.repeats++ < MAX_REPEATS)) return;
    if (!system.canCall(definition)) return void (isNew && listener.cut(run));
    if (isNew) entered.set(run, isCertain);
    listener.enters(definition);
    const conditions: Condition[] = isSure
      ? []
      : [{ text: () => `${written(hop.file, hop.node)} runs ${bodyName(run)}` }];
    yield* system.under(conditions, () =>
      system.call(hop.file.place(hop.node), definition, this.body(run, [...before, hop], chance)),
    );
  }

  private body(run: Run, hops: readonly Hop[], chance: Chance): Body {
    const { listener } = this;
    const { acts, links, imports } = this.effects.sites(run);
    const base = listener.system.conditions.length;
    const turns: Turn[] = [
      ...acts.map((act) => ({ node: act.node, take: () => this.act(act, run, hops, chance) })),
      ...imports
        .filter(({ node }) => run.file.facts.kind(node) === Kind.Call)
        .map(({ node }) => ({ node, take: () => listener.importByName(run, node) })),
      ...links.map((link) => ({ node: link.node, take: () => this.follow(link, run, hops, chance, base) })),
    ];
    return { constants: this.effects.constants(run), turns: turnsOf(run.file.facts, turns) };
  }

  /** The scanner takes every handler as remote, and the import system may know that this one runs. */
  private *follow(link: Link, caller: Run, hops: readonly Hop[], chance: Chance, base: number): Work<void> {
    const enters = this.reach!.targets.get(link);
    if (!enters || !this.reach!.runs.has(enters)) return;
    const hasConditions = this.listener.system.conditions.length > base;
    const isFallback = !hasConditions && isInHandler(caller, link.node);
    if (link.chance === Chance.Remote && !isFallback) return;
    const isSure = link.chance === Chance.Certain || hasConditions || isFallback;
    yield* this.enter(
      { file: caller.file, node: link.node, enters },
      enters,
      hops,
      Math.max(chance, link.chance),
      isSure,
    );
  }

  /** A hint is told once for each kind, and any other effect each time. */
  private act(act: Act, { file }: Run, hops: readonly Hop[], way: Chance): void {
    const like = this.findings.find(({ reached }) => kindOf(reached.act) === kindOf(act));
    const chance = Math.max(way, chanceOf(act));
    if (!like) return;
    const isFirst =
      this.untold.has(like) && chance <= like.reached.chance && (isListed(like) || like.reached.act === act);
    if (!isFirst && (!isListed(like) || chance === Chance.Remote)) return;
    if (!isFirst && this.extras++ >= MAX_EFFECTS_IN_TURN) return this.listener.cut();
    if (isFirst) this.untold.delete(like);
    const isAsLikely = chance <= like.reached.chance;
    const isSure = like.isSure && isAsLikely;
    const does = like.reached.act === act && isAsLikely ? like.does : phrase(act, isSure);
    this.listener.tell({
      ...like,
      reached: { act, file, chance, hops },
      severity: isAsLikely || !isWarning(like.severity) ? like.severity : "information",
      does,
      isSure,
      message: `${does} when imported: ${arrows(hops, act.label)}`,
    });
  }

  /** Whether a body, or one that it calls, has an effect that is listed each time. */
  private leadsToEffect(run: Run): boolean {
    return (this.acting ??= this.findActing()).has(run);
  }

  private findActing(): Set<Run> {
    const kinds = new Set(this.findings.filter(isListed).map(({ reached }) => kindOf(reached.act)));
    const runs = kinds.size ? [...this.reach!.runs.keys()] : [];
    const acting = new Set(runs.filter((run) => this.effects.sites(run).acts.some((act) => kinds.has(kindOf(act)))));
    for (let size = 0; size < acting.size;) {
      size = acting.size;
      for (const run of runs.toReversed())
        if (this.effects.sites(run).links.some((link) => acting.has(this.reach!.targets.get(link)!))) acting.add(run);
    }
    return acting;
  }
}

function isListed({ severity, category }: Finding): boolean {
  return severity !== "hint" && category !== "unknown-call";
}

function isInHandler({ file: { facts }, node: outermost }: Run, node: Node): boolean {
  for (let outer = node; outer > outermost; outer = facts.parent(outer))
    if (facts.kind(outer) === Kind.Handler) return true;
  return false;
}

/** As the calls on their chains are written. */
function asWritten(left: Finding, right: Finding): number {
  const [first, second] = [left, right].map(({ reached }) => [
    ...reached.hops.map((hop) => hop.node),
    reached.act.node,
  ]);
  const at = first.findIndex((node, index) => node !== second[index]);
  return at < 0 ? byWeight(left, right) : first[at] - (second[at] ?? 0);
}
