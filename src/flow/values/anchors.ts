/** Ids for nodes that last through edits: when a file changes, its anchors are moved to the matching nodes. */
import type { Place, SourceFile } from "../../index/source-file";
import { NO_NODE, type Node } from "../../ir/tree";
import { KeyTable } from "../solver/tables";

export type Anchor = number;

/** Thrown for an anchor whose node an edit has removed. Whatever is asked about it is no longer wanted. */
export class RemovedNode extends Error {}

const REMOVED = new RemovedNode("the node was removed by an edit");

const enum Column {
  File,
  Node,
}

export class Anchors {
  private readonly table: KeyTable;
  private readonly numbers = new Map<SourceFile, number>();
  private latestFile: SourceFile | undefined;
  private latestNumber = 0;

  /** `files` are by their numbers in `stored`; a removed one is undefined. */
  constructor(
    stored?: Int32Array,
    readonly files: (SourceFile | undefined)[] = [],
  ) {
    this.table = new KeyTable(stored);
    files.forEach((file, number) => file && this.numbers.set(file, number));
  }

  get contents(): Int32Array {
    return this.table.contents;
  }

  /** It stays the same for every version of a file. */
  numberOf(file: SourceFile): number {
    if (file !== this.latestFile) {
      let number = this.numbers.get(file);
      if (number === undefined) this.numbers.set(file, (number = this.files.push(file) - 1));
      this.latestFile = file;
      this.latestNumber = number;
    }
    return this.latestNumber;
  }

  at(file: SourceFile, node: Node): Anchor {
    return this.table.intern(this.numberOf(file), node, 0, 0);
  }

  of({ file, node }: Place): Anchor {
    return this.at(file, node);
  }

  place(anchor: Anchor): Place {
    const node = this.table.get(anchor, Column.Node);
    const file = this.files[this.table.get(anchor, Column.File)];
    if (node === NO_NODE || !file) throw REMOVED;
    return file.place(node);
  }

  /** Replaces a file by its next version, if it has one. `moved` gives each old node's new number, or `NO_NODE`. */
  replace(old: SourceFile, next: SourceFile | undefined, moved: ArrayLike<Node>): void {
    const { table } = this;
    const number = this.numberOf(old);
    const moves: [Anchor, Node][] = [];
    for (let node = 0; node < old.facts.size; node++) {
      const target = next ? moved[node] : NO_NODE;
      const anchor = target === node ? 0 : table.find(number, node, 0, 0);
      if (anchor) moves.push([anchor, target]);
    }
    // Each first gets a key that nothing else has, so that two anchors never share one on the way.
    for (const [anchor] of moves) table.rekey(anchor, number, NO_NODE, anchor, 0);
    for (const [anchor, node] of moves) if (node !== NO_NODE) table.rekey(anchor, number, node, 0, 0);
    this.numbers.delete(old);
    if (next) this.numbers.set(next, number);
    this.files[number] = next;
    this.latestFile = undefined;
  }
}
