/**
 * What each function does for any caller, through all that it calls, worked out once for all statements.
 *
 *     def a(): b()             # output: 2 calls away
 *     def b(): a(); c()        # output: 1 call away
 *     def c(): print()         # output: here
 *
 * A body keeps its distance to the nearest act of each kind. Distances spread from callees to callers until none shrinks,
 * which also settles cycles, and a chain is read off by always taking the first call that leads nearer. Only the calls
 * that are sure to run are followed; any other counts as a cut.
 */
import { append, remember } from "../base/collections";
import type { Work } from "../base/work";
import { definitionOf, type Runs } from "./runs";
import {
  ACT_KINDS,
  Chance,
  chanceOf,
  cutAt,
  kindOf,
  type Act,
  type Hop,
  type Link,
  type Reached,
  type Run,
} from "./sites";

const CHANCES = [Chance.Certain, Chance.Conditional, Chance.Remote];
const NEVER = 2 ** 30;

export interface Folded {
  readonly run: Run;
  readonly acts: readonly Act[];
  readonly calls: { readonly link: Link; readonly callee: Folded }[];
  /** By `cell`: the calls to the nearest act of a kind that is at least that likely. */
  readonly distances: Int32Array;
}

const cell = (chance: Chance, kind: number): number => chance * ACT_KINDS + kind;

export function isFollowedInFold(link: Link): boolean {
  return link.chance === Chance.Certain;
}

export class Fold {
  private readonly folded = new Map<Run, Folded>();

  constructor(private readonly runs: Runs) {}

  /** `body` is a function for any caller. */
  *of(body: Run): Work<Folded> {
    const { runs, folded } = this;
    const found = new Set([body]);
    for (const run of found) {
      if (folded.has(run)) continue;
      if (!runs.isScanned(run)) yield;
      for (const link of runs.sites(run).links) if (isFollowedInFold(link)) found.add(this.calleeOf(link));
    }
    // There is no pause from here on, so no other question sees distances that are not final.
    this.spread([...found].filter((run) => !folded.has(run)).map((run) => this.add(run)));
    return folded.get(body)!;
  }

  known(body: Run): Folded | undefined {
    return this.folded.get(body);
  }

  calleeOf(link: Link): Run {
    return this.runs.body(definitionOf(link));
  }

  /** Whether the callee's body for any caller may miss something that this call does. */
  losesSight(link: Link, caller: Run): boolean {
    return !isFollowedInFold(link) || this.runs.target(link, caller).seesMore;
  }

  private add(run: Run): Folded {
    const { acts: own, links } = this.runs.sites(run);
    const lost = links.find((link) => this.losesSight(link, run));
    const acts = lost ? [...own, cutAt(lost.node, definitionOf(lost))] : own;
    const distances = new Int32Array(CHANCES.length * ACT_KINDS).fill(NEVER);
    for (const act of acts)
      for (const chance of CHANCES) if (chanceOf(act) <= chance) distances[cell(chance, kindOf(act))] = 0;
    return remember(this.folded, run, () => ({ run, acts, calls: [], distances }));
  }

  /** The bodies that were folded earlier call none of `added`, so they stay as they are. */
  private spread(added: readonly Folded[]): void {
    const callers = new Map<Folded, Folded[]>();
    for (const caller of added) {
      for (const link of this.runs.sites(caller.run).links.filter(isFollowedInFold)) {
        const callee = this.folded.get(this.calleeOf(link))!;
        caller.calls.push({ link, callee });
        append(callers, callee, caller);
      }
    }
    // Callees were found after their callers, so going backwards settles most bodies in one visit.
    const waiting = new Set([...callers.keys()].reverse());
    for (const callee of waiting) {
      waiting.delete(callee);
      for (const caller of callers.get(callee) ?? []) {
        for (let at = 0; at < caller.distances.length; at++) {
          if (callee.distances[at] + 1 >= caller.distances[at]) continue;
          caller.distances[at] = callee.distances[at] + 1;
          waiting.add(caller);
        }
      }
    }
  }
}

export function reaches({ distances }: Folded, kind: number, chance: Chance): boolean {
  return distances[cell(chance, kind)] < NEVER;
}

/** The shortest chain to an act that `start` reaches. */
export function chainFrom(start: Folded, kind: number, chance: Chance): Reached {
  const at = cell(chance, kind);
  const hops: Hop[] = [];
  let body = start;
  while (body.distances[at] > 0) {
    const nearer = body.distances[at] - 1;
    const { link, callee } = body.calls.find((each) => each.callee.distances[at] === nearer)!;
    hops.push({ file: body.run.file, node: link.node, enters: callee.run });
    body = callee;
  }
  const act = body.acts.find((each) => kindOf(each) === kind && chanceOf(each) <= chance)!;
  return { act, file: body.run.file, chance, hops };
}
