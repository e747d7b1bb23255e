import { BadInput } from "../base/errors";
import { MAX_NESTING } from "../base/limits";
import { type Columns, hashLastName, isCompoundType, pack, type Tables } from "./format";
import { Kind } from "./kinds";
import { NO_NODE, type Node, Tree } from "./tree";

const encoder = new TextEncoder();
const ENDS_IN_NAME = /^[.\p{XID_Continue}:]+$/u;

/** Writes nodes in source order: `open` a node, add its children, `close` it. */
export class Builder {
  size = 0;
  private columns = allocate(1024);
  private current: Node = NO_NODE;
  private depth = 0;
  private readonly textIds = new Map<string, number>();
  private readonly strings: string[] = [];

  open(kind: Kind, start: number, text?: string, flags = 0): Node {
    if (++this.depth > MAX_NESTING) throw new BadInput(`its code is nested more than ${MAX_NESTING} levels deep`);
    return (this.current = this.leaf(kind, start, start, text, flags));
  }

  /** Without `end`, the node ends where its last child does. */
  close(end?: number): void {
    const { afters, ends, parents } = this.columns;
    const node = this.current;
    let last = this.size - 1;
    if (end === undefined) while (last > node && parents[last] !== node) last = parents[last];
    ends[node] = end ?? ends[last];
    afters[node] = this.size;
    this.current = parents[node];
    this.depth--;
  }

  leaf(kind: Kind, start: number, end: number, text?: string, flags = 0): Node {
    const node = this.size++;
    if (node === this.columns.kinds.length) this.grow();
    const columns = this.columns;
    columns.kinds[node] = kind;
    columns.flags[node] = flags;
    columns.afters[node] = node + 1;
    columns.parents[node] = this.current;
    columns.starts[node] = start;
    columns.ends[node] = end;
    columns.texts[node] = text === undefined ? -1 : this.intern(text);
    return node;
  }

  absent(at: number): void {
    this.leaf(Kind.Absent, at, at);
  }

  link(node: Node, link: number): void {
    this.columns.links[node] = link;
  }

  addFlag(node: Node, flag: number): void {
    this.columns.flags[node] |= flag;
  }

  /** Moves every offset of the nodes from `first` on, for code that was parsed from another text than the file's. */
  moveOffsets(first: Node, move: (offset: number) => number): void {
    const { kinds, starts, ends, links } = this.columns;
    for (let node = first; node < this.size; node++) {
      starts[node] = move(starts[node]);
      ends[node] = move(ends[node]);
      const kind: Kind = kinds[node];
      if (kind === Kind.Attribute || kind === Kind.Call) links[node] = move(links[node]);
    }
  }

  /** The nodes so far, for the binder to read and to link. */
  draft(): Draft {
    return new Draft(slice(this.columns, this.size), this.strings);
  }

  finish(sideTables: Pick<Tables, "records" | "lineStarts" | "errors" | "directives">): Uint8Array<ArrayBuffer> {
    // A hash and an index share a double, so that one native sort orders both.
    const INDEXES = 2 ** 21;
    const keys: number[] = [];
    this.strings.forEach((text, index) => {
      if (index >= INDEXES) return;
      if (isCompoundType(text)) {
        const hashes = [...text.matchAll(/\p{XID_Continue}+/gu)].map(([word]) => hashLastName(word));
        for (const hash of new Set(hashes)) keys.push(hash * INDEXES + index);
      } else if (ENDS_IN_NAME.test(text)) keys.push(hashLastName(text) * INDEXES + index);
    });
    const sorted = Float64Array.from(keys).sort();
    const nameHashes = new Int32Array(sorted.length);
    const nameTexts = new Int32Array(sorted.length);
    for (let entry = 0; entry < sorted.length; entry++) {
      nameHashes[entry] = Math.floor(sorted[entry] / INDEXES);
      nameTexts[entry] = sorted[entry] - nameHashes[entry] * INDEXES;
    }
    const strings = encoder.encode(JSON.stringify(this.strings));
    return pack({ ...slice(this.columns, this.size), ...sideTables, nameHashes, nameTexts, strings });
  }

  private intern(text: string): number {
    let id = this.textIds.get(text);
    if (id === undefined) this.textIds.set(text, (id = this.strings.push(text) - 1));
    return id;
  }

  private grow(): void {
    const larger = allocate(2 * this.columns.kinds.length);
    for (const name of Object.keys(larger) as (keyof Columns)[]) larger[name].set(this.columns[name]);
    this.columns = larger;
  }
}

export class Draft extends Tree {
  constructor(
    columns: Columns,
    private readonly strings: readonly string[],
  ) {
    super(columns);
  }

  protected string(index: number): string {
    return this.strings[index];
  }

  link(node: Node, link: number): void {
    this.links[node] = link;
  }
}

function allocate(size: number): Columns {
  const words = (): Int32Array => new Int32Array(size);
  return {
    kinds: new Uint8Array(size),
    flags: new Uint8Array(size),
    afters: words(),
    parents: words(),
    starts: words(),
    ends: words(),
    texts: words(),
    links: words(),
  };
}

function slice({ kinds, flags, afters, parents, starts, ends, texts, links }: Columns, size: number): Columns {
  return {
    kinds: kinds.subarray(0, size),
    flags: flags.subarray(0, size),
    afters: afters.subarray(0, size),
    parents: parents.subarray(0, size),
    starts: starts.subarray(0, size),
    ends: ends.subarray(0, size),
    texts: texts.subarray(0, size),
    links: links.subarray(0, size),
  };
}
