const MAX_REMEMBERED = 50_000;
const SLICE_MS = 10;

type Jobs = Map<string, { readonly compute: () => Promise<unknown>; readonly stamp?: string }>;

/**
 * Details that a list can do without for a moment: badges, values, purity, counts. A list shows what was last known,
 * the rest is worked out one at a time, the latest list's first, and the client is told if it came out differently.
 */
export class Background {
  private readonly known = new Map<string, { revision: number; stamp?: string; value: unknown }>();
  private queue: Jobs = new Map();
  /** What the list that is being built has missed. */
  private missed: Jobs = new Map();
  private revision = 0;
  private running = false;
  /** A list went out before its details. */
  private owed = false;

  onLateDetails: () => void = () => {};

  constructor(private readonly fail: (error: unknown) => void) {}

  invalidate(): void {
    this.revision++;
    this.queue.clear();
  }

  /** Call it only from a `make` that was given to `build`. A detail with a `stamp` outlives edits while that stays the same. */
  peek<T>(key: string, compute: () => Promise<T>, stamp?: string): T | undefined {
    const entry = this.known.get(key);
    if (stamp ? entry?.stamp !== stamp : entry?.revision !== this.revision) this.missed.set(key, { compute, stamp });
    return entry?.value as T | undefined;
  }

  /** Builds a list, and builds it again with the details that come within the time. */
  async build<T>(make: () => T, patienceMs: number): Promise<{ value: T; partial: boolean }> {
    const first = this.attempt(make);
    if (first.missed.length === 0) return { value: first.value, partial: false };
    const end = performance.now() + patienceMs;
    while (performance.now() < end && first.missed.some((key) => this.queue.has(key))) await pause(2);
    const { value, missed } = this.attempt(make);
    this.owed ||= missed.length > 0;
    return { value, partial: missed.length > 0 };
  }

  private attempt<T>(make: () => T): { value: T; missed: string[] } {
    const missed = (this.missed = new Map());
    const value = make();
    if (missed.size > 0) {
      this.queue = new Map([...missed, ...this.queue]);
      if (!this.running) void this.drain();
    }
    return { value, missed: [...missed.keys()] };
  }

  private async drain(): Promise<void> {
    this.running = true;
    if (this.known.size > MAX_REMEMBERED) this.known.clear();
    let changed = false;
    let sliceStart = performance.now();
    while (this.queue.size > 0) {
      const [[key, { compute, stamp }]] = this.queue;
      const revision = this.revision;
      const value = await compute().catch(this.fail);
      changed ||= JSON.stringify(value) !== JSON.stringify(this.known.get(key)?.value);
      this.known.set(key, { revision, stamp, value });
      if (revision === this.revision) this.queue.delete(key);
      if (performance.now() - sliceStart > SLICE_MS) {
        await pause();
        sliceStart = performance.now();
      }
    }
    this.running = false;
    if (changed && this.owed) this.onLateDetails();
    this.owed = false;
  }
}

/** Lets messages and timers through. */
export function pause(milliseconds = 0): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
