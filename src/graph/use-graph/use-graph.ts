/**
 * What may use what, for the whole workspace at once. The call graph answers for one definition; "what is unused" and "what
 * does this change reach" need every edge, and also those that rest only on a name.
 */
import { NOTHING } from "../../base/collections";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";

export type Vertex = number;

/** What an edge counts for. */
export const enum Role {
  /** When its source runs, its target may. */
  Runs = 1,
  /** While its source is needed, so is its target. */
  Keeps = 2,
  Uses = Runs | Keeps,
  /** Its target may be needed, in a way that we cannot follow. */
  Doubts = 4,
  /** Whoever gets its source from a library can use its target. */
  Offers = 8,
  /** A resolved call. */
  Calls = 16,
}

/** The vertices that stand for no code. */
export type Hub =
  /** Any attribute of a name, or any string that spells it; a module's function of that name. */
  | `attribute ${string}`
  | `string ${string}`
  | `global ${string}`
  /** What templates use as a tag, a filter or a function. */
  | `tag ${string}`
  /** An occasion on which hooks run. */
  | `on ${string}`
  /** Every route, command or task; every template. */
  | `any ${string}`
  | `template ${string}`
  /** The import of the file at a path. */
  | `load ${string}`
  /** The module at a path is stored or passed on, so any attribute may be one of its names. */
  | `passed ${string}`
  /** A vertex's run during an import. */
  | `importing ${number}`
  /** A client follows redirects. */
  | "following";

export const NO_GUARD: Vertex = -1;

export class UseGraph {
  /** By vertex: a function, a class, a module's variable or one of its top-level statements; a hub; an entry or a test. */
  readonly keys: unknown[] = [];
  readonly sources: Vertex[] = [];
  readonly targets: Vertex[] = [];
  /** An edge counts only for those who also reach its guard: a method runs only where its class is in play. */
  readonly guards: Vertex[] = [];
  readonly roles: Role[] = [];
  /** By edge, for those that doubt. */
  readonly reasons = new Map<number, string>();
  private readonly vertices = new Map<unknown, Vertex>();
  /** The edges of the latest source, by target, to add none twice. */
  private readonly latest = new Map<Vertex, number>();

  vertex(key: Place | Hub | object): Vertex {
    let vertex = this.vertices.get(key);
    if (vertex === undefined) this.vertices.set(key, (vertex = this.keys.push(key) - 1));
    return vertex;
  }

  existing(key: Place | Hub | object): Vertex | undefined {
    return this.vertices.get(key);
  }

  add(source: Vertex, target: Vertex, role: Role, guard = NO_GUARD, reason?: string): void {
    if (source === target) return;
    if (source !== this.sources.at(-1)) this.latest.clear();
    const known = this.latest.get(target);
    if (known !== undefined && this.guards[known] === guard && reason === undefined)
      return void (this.roles[known] |= role);
    if (reason !== undefined) this.reasons.set(this.sources.length, reason);
    this.latest.set(target, this.sources.length);
    this.sources.push(source);
    this.targets.push(target);
    this.guards.push(guard);
    this.roles.push(role);
  }

  /** The vertex whose code holds a node. */
  ownerOf(file: SourceFile, node: Node): Vertex {
    return this.vertex(holderOf(file, node));
  }
}

/** The innermost Function or Class around a node, header and all; else its top-level statement. */
export function holderOf(file: SourceFile, node: Node): Place {
  const { facts } = file;
  let holder = node;
  for (; holder > MODULE_NODE && facts.parent(holder) !== MODULE_NODE; holder = facts.parent(holder))
    if (facts.kind(holder) === Kind.Function || facts.kind(holder) === Kind.Class) break;
  return file.place(holder);
}

/** The edges of a graph by one of their ends, in two arrays. */
export class EdgeLists {
  private readonly starts: Int32Array;
  private readonly edges: Int32Array;

  /** `ends` has one for each edge. */
  constructor(size: number, ends: readonly Vertex[], isWanted: (edge: number) => boolean) {
    const starts = (this.starts = new Int32Array(size + 2));
    const wanted = (edge: number): boolean => ends[edge] !== NO_GUARD && isWanted(edge);
    for (let edge = 0; edge < ends.length; edge++) if (wanted(edge)) starts[ends[edge] + 2]++;
    for (let vertex = 2; vertex < starts.length; vertex++) starts[vertex] += starts[vertex - 1];
    this.edges = new Int32Array(starts[size + 1]);
    for (let edge = 0; edge < ends.length; edge++) if (wanted(edge)) this.edges[starts[ends[edge] + 1]++] = edge;
  }

  at(vertex: Vertex): ArrayLike<number> & Iterable<number> {
    const [start, end] = [this.starts[vertex], this.starts[vertex + 1]];
    return end > start ? this.edges.subarray(start, end) : NOTHING;
  }
}
