/**
 * What running some code does, through all that it calls.
 *
 *     def retry(action): action()
 *     retry(ping)        # prints: retry → ping → print
 *     retry(noop)        # nothing
 *
 * The calls nearest to a statement are followed with their own arguments (`search.ts`, `runs.ts`). What lies further off
 * is read from one summary for each function, which all statements share (`fold.ts`).
 */
import { remember } from "../base/collections";
import type { Target } from "../base/target";
import { finish, type Work } from "../base/work";
import type { Flow } from "../flow/flow";
import type { Place, SourceFile } from "../index/source-file";
import type { Constants } from "../interpret/constants";
import { MODULE_NODE, type Node } from "../ir/tree";
import { chainFrom, Fold, isFollowedInFold, reaches, type Folded } from "./fold";
import { definitionOf, Runs } from "./runs";
import { chanceAt, hopsTo, search, type Search, type Step } from "./search";
import {
  ACT_KINDS,
  Chance,
  chanceOf,
  cutAt,
  inRunOrder,
  kindOf,
  type Hop,
  type Link,
  type Reached,
  type Run,
  type Sites,
} from "./sites";

export type { Hop, Reached } from "./sites";

/** What one place in a top-level statement sets off. */
export interface Trigger {
  readonly node: Node;
  readonly chance: Chance;
  readonly acts: readonly Reached[];
  /** Set if the place is an import. */
  readonly isImport?: boolean;
  /** Set if it is a call. */
  readonly enters?: Run;
}

export interface TopLevel {
  readonly run: Run;
  /** In the order in which they run. */
  readonly triggers: readonly Trigger[];
}

/** The bodies that a run enters. */
export interface Reach {
  /** Its own first. Each has the chance of the likeliest way there. */
  readonly runs: ReadonlyMap<Run, Chance>;
  /** Where the links of these lead, but for those that a limit has cut. */
  readonly targets: ReadonlyMap<Link, Run>;
}

export class Effects {
  private readonly runs: Runs;
  private readonly fold: Fold;
  private readonly summaries = new Map<Run, readonly Reached[]>();
  private readonly topLevels = new Map<SourceFile, readonly TopLevel[]>();

  constructor(
    readonly flow: Flow,
    target: Target,
  ) {
    this.runs = new Runs(flow, target);
    this.fold = new Fold(this.runs);
  }

  /** The top-level statements that an import can reach. */
  statements(file: SourceFile): readonly TopLevel[] {
    if (!this.topLevels.has(file)) finish(this.prepare(file));
    return this.topLevels.get(file)!;
  }

  /** Works `statements` out with pauses. */
  *prepare(file: SourceFile): Work<void> {
    const found: TopLevel[] = [];
    for (const node of file.facts.children(MODULE_NODE)) {
      // Another question may have finished the file during a pause.
      if (this.topLevels.has(file)) return;
      const run: Run = { file, node };
      const goesOn = this.runs.scanStatement(run);
      for (const link of this.sites(run).links) yield* this.summarise(this.target(link, run));
      found.push({ run, triggers: this.triggers(run) });
      if (!goesOn) break;
      yield;
    }
    remember(this.topLevels, file, () => found);
  }

  /** A function for any caller. */
  body(definition: Place): Run {
    return this.runs.body(definition);
  }

  sites(run: Run): Sites {
    return this.runs.sites(run);
  }

  /** What the expressions of a run must be. */
  constants({ file, parameters }: Pick<Run, "file" | "parameters">): Constants {
    return this.runs.constantsIn(file, parameters);
  }

  /** The callee, with this call's receiver and arguments. */
  target(link: Link, caller: Run): Run {
    return this.runs.target(link, caller).run;
  }

  /** The likeliest, then shortest, chain to each kind of act. */
  acts(root: Run): readonly Reached[] {
    return this.summaries.get(root) ?? finish(this.summarise(root));
  }

  /**
   * Past the search's limit it can hold most of a library, so it is not kept. Whoever asks about many roots can pass a set
   * of `distant` bodies: those in it are left out there, and the others are added to it.
   */
  reach(root: Run, distant = new Set<Run>()): Reach {
    const targets = new Map<Link, Run>();
    const { visits, frontier } = finish(search(this.runs, root, (link, target) => targets.set(link, target)));
    const runs = new Map([...visits].map(([run, { chance }]) => [run, chance]));
    const links = frontier.filter((step) => chanceAt(step) !== Chance.Remote).map(({ link }) => link);
    for (const link of links) {
      const run = this.fold.calleeOf(link);
      if (!targets.has(link)) targets.set(link, run);
      if (distant.has(run)) continue;
      distant.add(run);
      if (runs.get(run) !== Chance.Certain) runs.set(run, Chance.Conditional);
      for (const each of this.sites(run).links) if (isFollowedInFold(each)) links.push(each);
    }
    return { runs, targets };
  }

  /** The import statements, and the calls such as `import_module(name)`, that are sure or likely to run. */
  imports({ runs }: Reach): Place[] {
    return [...runs].flatMap(([run, way]) =>
      this.sites(run).imports.flatMap(({ node, chance }) =>
        Math.max(way, chance) === Chance.Remote ? [] : [run.file.place(node)],
      ),
    );
  }

  private *summarise(root: Run): Work<readonly Reached[]> {
    const known = this.summaries.get(root);
    if (known) return known;
    const found = yield* search(this.runs, root);
    const best = new Map<number, Reached>();
    const chances = new Array<number>(ACT_KINDS).fill(Infinity);
    const take = (reached: Reached): void => {
      best.set(kindOf(reached.act), reached);
      chances[kindOf(reached.act)] = reached.chance;
    };
    for (const visit of found.visits.values()) {
      for (const act of this.sites(visit.run).acts) {
        const chance = Math.max(visit.chance, chanceOf(act));
        if (chance < chances[kindOf(act)]) take({ act, file: visit.run.file, chance, hops: hopsTo(visit) });
      }
    }
    const cut = this.firstCut(found);
    if (cut) take(cut);
    const seen = new Set<Folded>();
    for (const step of found.frontier) {
      const way = chanceAt(step);
      if (way === Chance.Remote) break;
      const body = this.fold.calleeOf(step.link);
      // A call back into what was searched adds nothing but a longer chain.
      if (found.visits.has(body)) continue;
      const folded = this.fold.known(body) ?? (yield* this.fold.of(body));
      if (seen.has(folded)) continue;
      seen.add(folded);
      for (let kind = 0; kind < ACT_KINDS; kind++) {
        for (let chance = way; chance <= Chance.Remote && chance < chances[kind]; chance++)
          if (reaches(folded, kind, chance)) take(through(step, body, chainFrom(folded, kind, chance)));
      }
    }
    return remember(this.summaries, root, () => [...best.values()]);
  }

  /** The first call of which a limit may hide something. */
  private firstCut({ tooDeep, frontier }: Search): Reached | undefined {
    const step =
      tooDeep ??
      frontier.find((each) => chanceAt(each) === Chance.Remote || this.fold.losesSight(each.link, each.caller.run));
    if (!step) return undefined;
    const { caller, link } = step;
    const act = cutAt(link.node, definitionOf(link));
    return { act, file: caller.run.file, chance: act.chance, hops: hopsTo(caller) };
  }

  private triggers(run: Run): Trigger[] {
    const { file } = run;
    const { acts, links, imports } = this.sites(run);
    const found: Trigger[] = [
      ...imports.map(({ node, chance }) => ({ node, chance, acts: [], isImport: true })),
      ...acts.map((act) => ({
        node: act.node,
        chance: act.chance,
        acts: [{ act, file, chance: act.isDoubtful ? Chance.Conditional : Chance.Certain, hops: [] }],
      })),
      ...links.map((link) => {
        const { node, chance } = link;
        const enters = this.target(link, run);
        const hop: Hop = { file, node, enters };
        return {
          node,
          chance,
          enters,
          acts: this.acts(enters).map((each) => ({ ...each, hops: [hop, ...each.hops] })),
        };
      }),
    ];
    return found.sort(inRunOrder(file.facts));
  }
}

/** Puts the way to a step, and the step itself, ahead of a chain from its callee. */
function through({ caller, link }: Step, enters: Run, rest: Reached): Reached {
  return { ...rest, hops: [...hopsTo(caller), { file: caller.run.file, node: link.node, enters }, ...rest.hops] };
}
