import type { Job, Project } from "../index/project";
import { lower } from "../syntax/lower";
import type { Host, ParserPool } from "./host";
import type { Scheduler } from "./scheduler";

/** Less than this is parsed sooner here than a worker can start. */
const FILES_WORTH_A_POOL = 24;
/** A longer text would keep a question waiting, so it goes to the pool where there is one. */
const MAX_CHARACTERS_HERE = 60_000;

/** Works out the facts of the files that have none, in the background: here between questions, and in the pool. */
export class Indexer {
  private pool: ParserPool | undefined;
  private readonly inPool = new Map<string, Promise<void>>();
  private running: Promise<void> | undefined;
  private isStopped = false;

  constructor(
    private readonly project: Project,
    private readonly host: Host,
    private readonly scheduler: Scheduler,
    private readonly onProgress: (isDone: boolean) => void,
  ) {
    this.pool = host.pool;
  }

  get isDone(): boolean {
    return this.project.unindexed.size === 0;
  }

  /** Resolves when every file has facts or is skipped. */
  run(): Promise<void> {
    return (this.running ??= this.work().finally(() => (this.running = undefined)));
  }

  /** Indexes some files ahead of the rest. */
  async index(paths: readonly string[]): Promise<void> {
    const jobs = paths.flatMap((path) => this.project.takeJob(path) ?? []).sort((left, right) => right.content.text.length - left.content.text.length);
    await this.share(jobs.length >= FILES_WORTH_A_POOL || this.inPool.size > 0, (wantsSmall) => (wantsSmall ? jobs.pop() : jobs.shift()), () => this.scheduler.breathe());
    // Waiting for the pool's turn to come to a file is slower than parsing it again.
    for (const path of paths) this.project.file(path);
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await this.host.pool?.rest();
  }

  private async work(): Promise<void> {
    const { project } = this;
    await this.scheduler.idle();
    while (!this.isDone && !this.isStopped) {
      const paths = [...project.unindexed].values();
      const large: Job[] = [];
      let misses = 0;
      const usesPool = project.unindexed.size >= FILES_WORTH_A_POOL;
      const next = (wantsSmall: boolean): Job | undefined | null => {
        if (!wantsSmall && large.length > 0) return large.pop();
        const { value: path } = paths.next();
        if (path === undefined) return large.pop();
        const job = project.unindexed.has(path) && !this.inPool.has(path) ? project.takeJob(path) : undefined;
        if (!job) return null;
        // A warm start has a few misses, which do not pay for starting a worker.
        if (++misses <= FILES_WORTH_A_POOL / 4 && this.inPool.size === 0 && !wantsSmall) return this.lowerHere(job), null;
        if (wantsSmall && usesPool && this.pool && job.content.text.length > MAX_CHARACTERS_HERE && large.length < FILES_WORTH_A_POOL) return large.push(job), null;
        return job;
      };
      await this.share(usesPool, next, async () => {
        this.onProgress(false);
        await this.scheduler.idle();
      });
      await Promise.all(this.inPool.values());
    }
    if (this.isStopped) return;
    this.onProgress(true);
    void this.host.pool?.rest();
    this.host.cache?.flush();
  }

  /** `next` gives a job, null if it has none yet, and undefined at the end. */
  private async share(usesPool: boolean, next: (wantsSmall: boolean) => Job | undefined | null, pause: () => Promise<void>): Promise<void> {
    while (!this.isStopped) {
      const pool = usesPool && this.pool && this.inPool.size < this.pool.capacity ? this.pool : undefined;
      const job = next(!pool);
      if (job === undefined) return;
      if (job && pool && !this.inPool.has(job.path)) this.lowerInPool(pool, job);
      else if (job) this.lowerHere(job);
      if (this.scheduler.isDue) await pause();
    }
  }

  private lowerHere(job: Job): void {
    try {
      this.project.finishJob(job, lower(this.host.parser, job.content.text));
    } catch (error) {
      this.project.finishJob(job, error instanceof Error ? error : new Error(String(error)));
    }
  }

  private lowerInPool(pool: ParserPool, job: Job): void {
    const done = pool.lower(job.content.text).then(
      (result) => this.project.finishJob(job, result),
      // The file stays unindexed, so the next round takes it here.
      () => void (this.pool = undefined),
    );
    this.inPool.set(job.path, done.finally(() => this.inPool.delete(job.path)));
  }
}
