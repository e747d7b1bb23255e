import type { Job, Project } from "../index/project";
import { canExcerpt } from "../syntax/excerpt";
import { lower } from "../syntax/lower";
import type { Host, ParserPool } from "./host";
import type { Scheduler } from "./scheduler";

/** Less text than this is parsed here sooner than a worker can start. */
const CHARACTERS_WORTH_A_POOL = 300_000;
/** What this thread parses while a worker warms up. */
const HEAD_START_CHARACTERS = 150_000;
const GRACE_MILLISECONDS = 5;
/** The pool is handed work only between this thread's own files, so each worker holds a few. */
const JOBS_PER_WORKER = 12;
/** A longer text would keep a question waiting, so it goes to the pool where there is one. */
const MAX_CHARACTERS_HERE = 200_000;
const FILES_PER_MEMORY_CHECK = 16;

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

  /** Indexes the files that spell a name ahead of the rest, sharing them so that all threads end together. */
  async indexMentions(name: string, takesExcerpts: boolean): Promise<void> {
    const { project, scheduler } = this;
    const paths = project
      .unindexedWith(name)
      .filter((path) => !takesExcerpts || !canExcerpt(project.text(path) ?? "", name));
    const jobs = paths.flatMap((path) => (this.inPool.has(path) ? [] : (project.takeJob(path) ?? [])));
    const here: Job[] = [];
    let lead = -HEAD_START_CHARACTERS;
    for (const job of jobs.sort((left, right) => right.content.text.length - left.content.text.length)) {
      const { length } = job.content.text;
      if (this.pool && lead >= 0) {
        this.lowerInPool(this.pool, job);
        lead -= length / this.pool.size;
      } else {
        here.push(job);
        lead += length;
      }
    }
    for (const job of here) {
      this.keepWithinMemory();
      this.start(job, false);
      if (scheduler.isDue) await scheduler.breathe();
    }
    await Promise.all(paths.flatMap((path) => this.inPool.get(path) ?? []));
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await this.host.pool?.rest();
  }

  private async work(): Promise<void> {
    // The question that made a client start us is usually right behind its first message.
    await this.scheduler.breathe();
    await new Promise((resolve) => setTimeout(resolve, GRACE_MILLISECONDS));
    await this.scheduler.idle();
    while (!this.isDone && !this.isStopped) {
      await this.lowerAll([...this.project.unindexed], () => {
        this.onProgress(false);
        return this.scheduler.idle();
      });
      await Promise.all(this.inPool.values());
    }
    if (this.isStopped) return;
    this.onProgress(true);
    void this.host.pool?.rest();
    this.host.cache?.flush();
  }

  /** Looks ahead far enough to tell whether the cache has missed enough for the pool to pay. */
  private async lowerAll(paths: readonly string[], pause: () => Promise<void>): Promise<void> {
    const ahead: Job[] = [];
    let [next, characters, usesPool] = [0, 0, this.inPool.size > 0];
    while (!this.isStopped && (next < paths.length || ahead.length > 0)) {
      if (next < paths.length && (ahead.length === 0 || !usesPool)) {
        if (next % FILES_PER_MEMORY_CHECK === 0) this.keepWithinMemory();
        const path = paths[next++];
        const job = this.project.unindexed.has(path) && !this.inPool.has(path) ? this.project.takeJob(path) : undefined;
        if (job) ahead.push(job);
        usesPool ||= (characters += job?.content.text.length ?? 0) > CHARACTERS_WORTH_A_POOL;
      } else {
        this.start(ahead.shift() as Job, usesPool);
      }
      if (this.scheduler.isDue) await pause();
    }
  }

  private keepWithinMemory(): void {
    if (this.host.isShortOfMemory?.())
      this.project.abandonUnindexed("memory is short; exclude folders that you do not need");
  }

  private start(job: Job, usesPool: boolean): void {
    const { pool } = this;
    if (!this.project.unindexed.has(job.path) || this.inPool.has(job.path)) return;
    if (
      pool &&
      ((usesPool && this.inPool.size < pool.size * JOBS_PER_WORKER) || job.content.text.length > MAX_CHARACTERS_HERE)
    )
      return this.lowerInPool(pool, job);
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
    this.inPool.set(
      job.path,
      done.finally(() => this.inPool.delete(job.path)),
    );
  }
}
