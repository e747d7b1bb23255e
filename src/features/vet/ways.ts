/** Every act that a run reaches, with the ways to it. `Effects.acts` keeps one act of each kind, and a vet needs them all. */
import { append } from "../../base/collections";
import type { Effects, Hop, Reach } from "../../effects/effects";
import { Chance, type Link, type Run } from "../../effects/sites";
import type { Frame } from "../../graph/frameworks/helpers";
import { Kind } from "../../ir/kinds";

/** A helper such as `run(command)` may be called with another command each time. */
const MAX_WAYS = 32;
const MAX_STEPS = 500;

interface Edge {
  readonly caller: Run;
  readonly link: Link;
  readonly callee: Run;
}

export interface Way {
  /** Outermost first. */
  readonly hops: readonly Hop[];
  /** That of the least likely hop. */
  readonly chance: Chance;
  /** The calls whose arguments the parameters hold. */
  readonly frame: Frame | undefined;
}

export class Ways {
  /** Nearest first. */
  readonly runs: readonly Run[];
  /** The first edge of each run lies on a shortest way to it. */
  private readonly edges = new Map<Run, Edge[]>();

  constructor(
    effects: Effects,
    private readonly root: Run,
    { runs, targets }: Reach,
  ) {
    const found = new Set([root]);
    for (const caller of found) {
      for (const link of effects.sites(caller).links) {
        const callee = targets.get(link);
        if (!callee || !runs.has(callee) || callee === root) continue;
        append(this.edges, callee, { caller, link, callee });
        found.add(callee);
      }
    }
    this.runs = [...found];
  }

  shortest(run: Run): Way {
    const edges: Edge[] = [];
    for (let each = run; each !== this.root; each = edges[0].caller) edges.unshift(this.edges.get(each)![0]);
    return wayOf(edges);
  }

  /** Shortest first. */
  all(run: Run): Way[] {
    const found: Way[] = [];
    const open: Edge[][] = [[]];
    for (const edges of open) {
      const start = edges.at(0)?.caller ?? run;
      if (start === this.root && found.push(wayOf(edges)) >= MAX_WAYS) break;
      for (const edge of open.length < MAX_STEPS ? (this.edges.get(start) ?? []) : [])
        if (edge.caller !== run && edges.every(({ caller }) => caller !== edge.caller)) open.push([edge, ...edges]);
    }
    return found.length > 0 ? found : [this.shortest(run)];
  }
}

function wayOf(edges: readonly Edge[]): Way {
  let frame: Frame | undefined;
  for (const { caller, link, callee } of edges) {
    const isWritten = link.invocation?.isWritten && caller.file.facts.kind(link.node) === Kind.Call;
    const call = caller.file.place(link.node);
    frame = isWritten ? { callee: callee.file.place(callee.node), call, outer: frame } : undefined;
  }
  return {
    hops: edges.map(({ caller, link, callee }) => ({ file: caller.file, node: link.node, enters: callee })),
    chance: Math.max(Chance.Certain, ...edges.map(({ link }) => link.chance)),
    frame,
  };
}
