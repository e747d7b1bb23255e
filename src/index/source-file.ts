import type { Range } from "../base/positions";
import type { Facts } from "../ir/facts";
import { Flag } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { valueOfLiterals } from "../syntax/strings";

/** A node with its file. `SourceFile.place` gives the same object each time, so places can be compared and be keys. */
export interface Place {
  readonly file: SourceFile;
  readonly node: Node;
}

/** One version of one file: a change makes a new SourceFile. */
export class SourceFile {
  private places: Map<Node, Place> | undefined;

  constructor(
    readonly path: string,
    readonly facts: Facts,
    /** The text is not kept, as most files are only ever seen through their facts. */
    private readonly readText: () => string,
    /** That of its facts in the cache. Absent for unsaved text, and without a cache. */
    readonly key?: string,
    /** It is run as a program, so its `__name__` is `__main__`. */
    readonly isMain = false,
  ) {}

  /** The same text as `python FILE` runs it. That is another module than the one that an import gives. */
  asMain(): SourceFile {
    return new SourceFile(this.path, this.facts, this.readText, undefined, true);
  }

  get text(): string {
    return this.readText();
  }

  place(node: Node): Place {
    let place = (this.places ??= new Map<Node, Place>()).get(node);
    if (!place) this.places.set(node, (place = { file: this, node }));
    return place;
  }

  range(node: Node): Range {
    return this.facts.lines.range(this.facts.start(node), this.facts.end(node));
  }

  /** The node as it is written. */
  source(node: Node): string {
    return this.text.slice(this.facts.start(node), this.facts.end(node));
  }

  /** The value of a String, however long. */
  stringValue(node: Node): string {
    return this.facts.has(node, Flag.Long) ? valueOfLiterals(this.source(node)) : this.facts.text(node);
  }
}
