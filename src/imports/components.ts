/** The strongly connected components of a graph that is found as it is walked. */
import type { Work } from "../base/work";

export class Components<T> {
  private readonly found = new Map<T, ReadonlySet<T>>();

  constructor(private readonly successors: (node: T) => Work<readonly T[]>) {}

  /** All that lead to a node and that it leads to, itself included. The same set for each of them. */
  *of(start: T): Work<ReadonlySet<T>> {
    const edges = new Map<T, readonly T[]>();
    const reached = new Set([start]);
    for (const node of reached) {
      if (this.found.has(node)) continue;
      edges.set(node, yield* this.successors(node));
      for (const next of edges.get(node)!) reached.add(next);
    }
    // There is no pause from here on, so no other question sees a part of a component.
    if (!this.found.has(start)) this.split(start, edges);
    return this.found.get(start)!;
  }

  /** Tarjan's algorithm, without recursion. */
  private split(start: T, edges: ReadonlyMap<T, readonly T[]>): void {
    const numbers = new Map<T, number>();
    const open: T[] = [];
    const enter = (node: T): { node: T; next: number; low: number } => {
      numbers.set(node, open.push(node) - 1);
      return { node, next: 0, low: open.length - 1 };
    };
    for (const path = [enter(start)]; path.length;) {
      const step = path.at(-1)!;
      const successors = edges.get(step.node)!;
      if (step.next < successors.length) {
        const next = successors[step.next++];
        if (this.found.has(next)) continue;
        if (numbers.has(next)) step.low = Math.min(step.low, numbers.get(next)!);
        else path.push(enter(next));
        continue;
      }
      path.pop();
      if (step.low < numbers.get(step.node)!) {
        path.at(-1)!.low = Math.min(path.at(-1)!.low, step.low);
        continue;
      }
      const members = new Set(open.splice(step.low));
      for (const member of members) this.found.set(member, members);
    }
  }
}
