/** What each of many starts reaches. A start is one bit, so a thousand tests are followed in one pass. */
import type { Work } from "../../base/work";
import { EdgeLists, NO_GUARD, type Role, type UseGraph, type Vertex } from "./use-graph";

const BITS = 32;
/** The starts of one pass, which bounds the memory. */
const WORDS_PER_PASS = 32;
const VERTICES_PER_SLICE = 256;

/** The vertices that some starts reach together. */
export function* reachedFrom(graph: UseGraph, roles: Role, starts: readonly Vertex[]): Work<Uint32Array> {
  const bits = new Uint32Array(graph.keys.length);
  for (const start of starts) bits[start] = 1;
  yield* new Spreader(graph, (edge) => (graph.roles[edge] & roles) !== 0).spread(bits, 1, starts);
  return bits;
}

/** For each goal, which is any of some vertices, the indexes of the starts that reach it. */
export function* startsReaching(
  graph: UseGraph,
  roles: Role,
  starts: readonly Vertex[],
  goals: readonly (readonly Vertex[])[],
): Work<number[][]> {
  const matters = leadingTo(graph, roles, goals.flat());
  const spreader = new Spreader(
    graph,
    (edge) => (graph.roles[edge] & roles) !== 0 && matters[graph.targets[edge]] === 1,
  );
  const live = [...starts.keys()].filter((index) => matters[starts[index]] === 1);
  const found = goals.map((): number[] => []);
  for (let first = 0; first < live.length; first += BITS * WORDS_PER_PASS) {
    const batch = live.slice(first, first + BITS * WORDS_PER_PASS);
    const words = Math.ceil(batch.length / BITS);
    const bits = new Uint32Array(graph.keys.length * words);
    batch.forEach((index, bit) => (bits[starts[index] * words + Math.floor(bit / BITS)] |= 1 << (bit % BITS)));
    yield* spreader.spread(
      bits,
      words,
      batch.map((index) => starts[index]),
    );
    goals.forEach((vertices, goal) => {
      for (let word = 0; word < words; word++) {
        const set = vertices.reduce((all, vertex) => all | bits[vertex * words + word], 0);
        for (let bit = 0; set !== 0 && bit < BITS; bit++)
          if (set & (1 << bit)) found[goal].push(batch[word * BITS + bit]);
      }
    });
  }
  return found;
}

/** 1 for each vertex from which a way leads to a goal, or to a guard on such a way. */
export function leadingTo(graph: UseGraph, roles: Role, goals: readonly Vertex[], countsGuards = true): Uint8Array {
  const incoming = new EdgeLists(graph.keys.length, graph.targets, (edge) => (graph.roles[edge] & roles) !== 0);
  const marks = new Uint8Array(graph.keys.length);
  const pending: Vertex[] = [];
  const mark = (vertex: Vertex): void => {
    if (vertex === NO_GUARD || marks[vertex]) return;
    marks[vertex] = 1;
    pending.push(vertex);
  };
  goals.forEach(mark);
  for (const vertex of pending) {
    for (const edge of incoming.at(vertex)) {
      mark(graph.sources[edge]);
      if (countsGuards) mark(graph.guards[edge]);
    }
  }
  return marks;
}

class Spreader {
  private readonly outgoing: EdgeLists;
  private readonly guarded: EdgeLists;

  constructor(
    private readonly graph: UseGraph,
    isWanted: (edge: number) => boolean,
  ) {
    this.outgoing = new EdgeLists(graph.keys.length, graph.sources, isWanted);
    this.guarded = new EdgeLists(graph.keys.length, graph.guards, isWanted);
  }

  /** `bits` has `words` for each vertex. */
  *spread(bits: Uint32Array, words: number, starts: readonly Vertex[]): Work<void> {
    const { sources, targets, guards, keys } = this.graph;
    const isQueued = new Uint8Array(keys.length);
    let queue = [...new Set(starts)];
    let next: Vertex[] = [];
    const pass = (edge: number): void => {
      const [from, to, guard] = [sources[edge] * words, targets[edge] * words, guards[edge] * words];
      let added = 0;
      for (let word = 0; word < words; word++) {
        const arriving = bits[from + word] & (guard < 0 ? -1 : bits[guard + word]) & ~bits[to + word];
        bits[to + word] |= arriving;
        added |= arriving;
      }
      if (added === 0 || isQueued[targets[edge]]) return;
      isQueued[targets[edge]] = 1;
      next.push(targets[edge]);
    };
    for (let steps = 1; queue.length > 0; [queue, next] = [next, []]) {
      for (const vertex of queue) {
        isQueued[vertex] = 0;
        for (const edge of this.outgoing.at(vertex)) pass(edge);
        for (const edge of this.guarded.at(vertex)) pass(edge);
        if (steps++ % VERTICES_PER_SLICE === 0) yield;
      }
    }
  }
}
