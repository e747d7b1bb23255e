import { Cancelled } from "../base/cancel";

const MAX_REMEMBERED = 50_000;
const SLICE_MS = 10;

/**
 * Details that a list can do without for a moment: badges, values, purity. A list shows what was last known,
 * the rest is worked out one at a time, and the client is told if anything came out differently.
 */
export class Background {
  private readonly known = new Map<string, { revision: number; value: unknown }>();
  private readonly queue = new Map<string, () => Promise<unknown>>();
  private revision = 0;
  private running: Promise<void> | undefined;
  /** A list went out before its details. */
  private owed = false;

  onLateDetails: () => void = () => {};

  constructor(private readonly fail: (error: unknown) => void) {}

  invalidate(): void {
    this.revision++;
    this.queue.clear();
  }

  peek<T>(key: string, compute: () => Promise<T>): T | undefined {
    const entry = this.known.get(key);
    if (entry?.revision !== this.revision) this.queue.set(key, compute);
    return entry?.value as T | undefined;
  }

  /** Builds a list, and builds it again if its details come within the time. */
  async build<T>(make: () => T, patienceMs: number): Promise<{ value: T; partial: boolean }> {
    const first = make();
    if (this.queue.size === 0) return { value: first, partial: false };
    this.running ??= this.drain();
    let timer: ReturnType<typeof setTimeout> | undefined;
    await Promise.race([this.running, new Promise((resolve) => (timer = setTimeout(resolve, patienceMs)))]);
    clearTimeout(timer);
    const value = make();
    const partial = this.queue.size > 0;
    if (partial) {
      this.owed = true;
      this.running ??= this.drain();
    }
    return { value, partial };
  }

  private async drain(): Promise<void> {
    if (this.known.size > MAX_REMEMBERED) this.known.clear();
    let changed = false;
    let sliceStart = performance.now();
    for (const [key, compute] of this.queue) {
      const revision = this.revision;
      const value = await compute().catch((error) => {
        if (!(error instanceof Cancelled)) this.fail(error);
      });
      changed ||= JSON.stringify(value) !== JSON.stringify(this.known.get(key)?.value);
      this.known.set(key, { revision, value });
      this.queue.delete(key);
      if (performance.now() - sliceStart > SLICE_MS) {
        await new Promise((resolve) => setTimeout(resolve));
        sliceStart = performance.now();
      }
    }
    this.running = undefined;
    if (changed && this.owed) this.onLateDetails();
    this.owed = false;
  }
}
