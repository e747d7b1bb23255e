import { remember } from "../base/collections";

/** Which files' remembered names rest on which other files, so that an edit drops only what it can change. */
export class Dependencies {
  private readonly readers = new Map<string, Set<string>>();
  private current: string | undefined;

  /** Works out something that is remembered for the file at `path`. */
  within<T>(path: string | undefined, work: () => T): T {
    const outer = this.current;
    this.current = path;
    try {
      return work();
    } finally {
      this.current = outer;
    }
  }

  /** What is being worked out has used the file at `path`, or something that is remembered for it. */
  note(path: string | undefined): void {
    if (this.current !== undefined && path !== undefined && path !== this.current)
      remember(this.readers, path, () => new Set()).add(this.current);
  }

  /** These paths and all that rest on them. */
  invalidate(paths: Iterable<string>): ReadonlySet<string> {
    const stale = new Set(paths);
    for (const path of stale) {
      for (const reader of this.readers.get(path) ?? []) stale.add(reader);
      this.readers.delete(path);
    }
    return stale;
  }
}
