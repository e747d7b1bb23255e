import { Cancelled } from "../base/cancel";
import type { SafetySettings } from "../base/effects";
import type { Work } from "../base/work";
import { Analysis } from "../flow/analysis";
import { Project } from "../index/project";
import { Knowledge } from "../knowledge/knowledge";
import type { AskOptions } from "./api";
import type { Host } from "./host";
import { Indexer } from "./indexer";
import { Scheduler } from "./scheduler";

export type Change = "answers" | "status";

const PROGRESS_MILLISECONDS = 200;

/** What every part of the engine shares: the project, its analysis, and the turn-taking between them and the edits. */
export class Session {
  readonly project: Project;
  readonly scheduler: Scheduler;
  readonly indexer: Indexer;
  isDisposed = false;
  settings: SafetySettings = {};
  private readonly knowledge = Knowledge.standard();
  private current: Analysis | undefined;
  private readonly listeners = new Set<(what: Change) => void>();
  private lastProgress = 0;

  constructor(host: Host) {
    this.project = new Project(host.files, host.parser, host.cache);
    this.scheduler = new Scheduler(host.defer);
    this.indexer = new Indexer(this.project, host, this.scheduler, (isDone) => this.noteProgress(isDone));
  }

  /** The analysis of the files as they are now. */
  analysis(): Analysis {
    if (!this.current || !this.isCurrent(this.current) || this.current.hierarchy.isBehind) {
      this.current = new Analysis(this.project, this.knowledge, this.current);
    }
    return this.current;
  }

  isCurrent(analysis: Analysis): boolean {
    return analysis.revision === this.project.revision;
  }

  async whenIndexed(options?: AskOptions): Promise<void> {
    while (!this.indexer.isDone && !this.isDisposed) await this.unlessCancelled(this.indexer.run(), options);
  }

  /** Runs a question in slices, ahead of background work. If the files change meanwhile, it starts again. */
  async ask<T>(options: AskOptions | undefined, question: (analysis: Analysis) => Work<T>): Promise<T> {
    for (;;) {
      if (options?.complete) await this.whenIndexed(options);
      const answer = await this.scheduler.overtake(() => this.attempt(options, question));
      if (answer) return answer.value;
    }
  }

  /** Runs work whenever no question does. Undefined if the files changed before it was done. */
  async inBackground<T>(analysis: Analysis, work: Work<T>): Promise<T | undefined> {
    while (this.isCurrent(analysis) && !this.isDisposed) {
      const step = work.next();
      if (step.done) return step.value;
      if (!this.scheduler.isDue) continue;
      this.noteProgress(false);
      await this.scheduler.idle();
    }
    return undefined;
  }

  /** A token may have no event, so it is looked at whenever there is progress to tell. */
  async unlessCancelled(work: Promise<unknown>, options: AskOptions | undefined): Promise<void> {
    let stopListening = (): void => undefined;
    const cancelled = new Promise<void>((resolve) => {
      stopListening = this.onDidChange(() => options?.token?.isCancellationRequested && resolve());
    });
    await Promise.race([work, cancelled]).finally(stopListening);
    this.throwIfCancelled(options);
  }

  onDidChange(listener: (what: Change) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  announce(what: Change = "answers"): void {
    for (const listener of [...this.listeners]) listener(what);
  }

  noteProgress(isDone: boolean): void {
    if (!isDone && Date.now() - this.lastProgress < PROGRESS_MILLISECONDS) return;
    this.lastProgress = Date.now();
    this.announce("status");
    if (isDone) this.announce("answers");
  }

  /** Undefined if a change has left files unindexed that a complete answer must wait for. */
  private async attempt<T>(
    options: AskOptions | undefined,
    question: (analysis: Analysis) => Work<T>,
  ): Promise<{ readonly value: T } | undefined> {
    for (;;) {
      this.throwIfCancelled(options);
      if (options?.complete && !this.indexer.isDone) return undefined;
      const analysis = this.analysis();
      const work = question(analysis);
      do {
        const step = work.next();
        if (step.done) return step;
        if (this.scheduler.isDue) await this.scheduler.breathe();
        this.throwIfCancelled(options);
      } while (this.isCurrent(analysis));
    }
  }

  private throwIfCancelled(options: AskOptions | undefined): void {
    if (options?.token?.isCancellationRequested || this.isDisposed) throw new Cancelled();
  }
}
