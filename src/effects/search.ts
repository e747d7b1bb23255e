/**
 * Follows the calls from one run, likeliest and nearest first, each with its own receiver and arguments.
 * It stops at a limit, and leaves the calls that remain to the fold.
 */
import {
  MAX_EFFECT_CALLS,
  MAX_EFFECT_CONDITIONAL_CALLS,
  MAX_EFFECT_CONTEXT_DEPTH,
  MAX_EFFECT_RUNS,
} from "../base/limits";
import type { Work } from "../base/work";
import { definitionOf, hasArguments, type Runs } from "./runs";
import { Chance, type Hop, type Link, type Run } from "./sites";

export interface Visit {
  readonly run: Run;
  /** That of the least likely step on the way here. */
  readonly chance: Chance;
  /** The runs with arguments that it lies within. */
  readonly depth: number;
  readonly from?: Step;
}

export interface Step {
  readonly caller: Visit;
  readonly link: Link;
}

export interface Search {
  /** In the order in which they were found. */
  readonly visits: ReadonlyMap<Run, Visit>;
  /** The steps that were left at the limit, likeliest first. */
  readonly frontier: readonly Step[];
  /** The first step that lay too deep for its objects and callbacks to be followed. */
  readonly tooDeep: Step | undefined;
}

export function chanceAt({ caller, link }: Step): Chance {
  return Math.max(caller.chance, link.chance);
}

/** `onStep` is told where each step that is taken leads. */
export function* search(runs: Runs, root: Run, onStep?: (link: Link, target: Run) => void): Work<Search> {
  const visits = new Map<Run, Visit>();
  const frontier: Step[] = [];
  const queues: Step[][] = [[], [], []];
  let tooDeep: Step | undefined;
  let foreignCalls = 0;
  const enter = (caller: Visit): void => {
    visits.set(caller.run, caller);
    if (caller.run.file !== root.file) foreignCalls += runs.sites(caller.run).links.length;
    for (const link of runs.sites(caller.run).links)
      queues[Math.max(caller.chance, link.chance)].push({ caller, link });
  };
  enter({ run: root, chance: Chance.Certain, depth: Number(hasArguments(root)) });
  for (const queue of queues) {
    for (const step of queue) {
      const mostCalls = chanceAt(step) === Chance.Certain ? MAX_EFFECT_CALLS : MAX_EFFECT_CONDITIONAL_CALLS;
      if (visits.size >= MAX_EFFECT_RUNS || foreignCalls >= mostCalls) {
        frontier.push(step);
        continue;
      }
      const { caller, link } = step;
      const target = runs.target(link, caller.run);
      const isTooDeep = caller.depth >= MAX_EFFECT_CONTEXT_DEPTH && hasArguments(target.run) && !visits.has(target.run);
      const run = isTooDeep ? runs.body(definitionOf(link)) : target.run;
      if (isTooDeep && target.seesMore) tooDeep ??= step;
      onStep?.(link, run);
      if (visits.has(run)) continue;
      if (!runs.isScanned(run)) yield;
      enter({ run, chance: chanceAt(step), depth: hasArguments(run) ? caller.depth + 1 : 0, from: step });
    }
  }
  return { visits, frontier, tooDeep };
}

/** Outermost first. */
export function hopsTo(last: Visit): Hop[] {
  const hops: Hop[] = [];
  for (let visit = last; visit.from; visit = visit.from.caller)
    hops.push({ file: visit.from.caller.run.file, node: visit.from.link.node, enters: visit.run });
  return hops.reverse();
}
