/** Finds a file again after it was renamed or moved, so that a question about it can still be answered. */
import type { SymbolId } from "../base/answers";
import type { Navigation } from "../engine/api";

/** As many as the history of a view holds, and some for the rows that are expanded. */
const MAX_REMEMBERED = 200;

interface Remembered {
  readonly text: string | undefined;
  readonly names: string;
  /** The workspace's files when it was first asked about. None of them is this file under a new name. */
  readonly neighbours: readonly string[];
}

/** A move reaches us as a file that has gone and one that has come, so the two are matched by what they hold. */
export class Moves {
  private readonly files = new Map<string, Remembered>();

  constructor(private readonly engine: Navigation) {}

  /** Where a file that was asked about before is now. Undefined if it is gone, or two files could be it. */
  path(path: string): string | undefined {
    const known = this.files.get(path);
    const now = this.engine.text(path) === undefined ? known && this.find(path, known) : path;
    if (now === undefined) return undefined;
    this.files.delete(path);
    this.files.set(path, {
      text: this.engine.text(now),
      names: this.namesIn(now),
      neighbours: known?.neighbours ?? this.engine.paths(),
    });
    if (this.files.size > MAX_REMEMBERED) this.files.delete(this.files.keys().next().value!);
    return now;
  }

  /** The id of a definition now. Undefined if it is gone. */
  id(id: SymbolId): SymbolId | undefined {
    const before = pathOf(id);
    const path = this.path(before);
    const now = path && path + id.slice(before.length);
    return now && this.engine.definition(now) ? now : undefined;
  }

  private find(path: string, { text, names, neighbours }: Remembered): string | undefined {
    const old = new Set(neighbours);
    const added = this.engine.paths().filter((each) => !old.has(each));
    const copies = added.filter((each) => this.engine.text(each) === text);
    // A move often comes with a change to the file's imports.
    const alike = copies.length > 0 || !names ? copies : added.filter((each) => this.namesIn(each) === names);
    const [best, second] = alike
      .map((each) => ({ path: each, score: sharedEnding(each, path) }))
      .sort((a, b) => b.score - a.score);
    return best?.score === second?.score ? undefined : best.path;
  }

  private namesIn(path: string): string {
    return (this.engine.outline(path)?.definitions ?? []).map(({ name }) => name).join();
  }
}

export function pathOf(id: SymbolId): string {
  return id.slice(0, Math.max(0, id.lastIndexOf("#")));
}

/** How many of their last steps two paths share. */
function sharedEnding(left: string, right: string): number {
  const [a, b] = [left, right].map((path) => path.split("/").reverse());
  return a.findIndex((name, index) => name !== b[index]);
}
