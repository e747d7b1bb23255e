import { FlowResults } from "../features/navigation/flow-results";
import type { View } from "../features/navigation/sites";
import type { Analysis } from "../flow/analysis";
import type { DeepFlow } from "../flow/deep-flow";
import type { AskOptions } from "./api";
import type { Session } from "./session";

/** After an edit, typing is likely to go on, and a run that is started now would be thrown away. */
const QUIET_MILLISECONDS = 400;

/** Follows values through the workspace in the background, once a question has wanted it. */
export class FlowKeeper {
  private deep: DeepFlow | undefined;
  private results: FlowResults | undefined;
  private running: Promise<void> | undefined;
  private lastEdit = 0;
  private waiters = 0;

  constructor(private readonly session: Session) {}

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  view(analysis: Analysis): View {
    return { analysis, deep: this.deep?.analysis === analysis ? this.deep : undefined, results: this.results };
  }

  noteEdit(): void {
    this.lastEdit = Date.now();
    if (this.deep && !this.session.isCurrent(this.deep.analysis)) this.deep = undefined;
  }

  /** Starts a run unless the last is up to date. */
  want(): void {
    if (this.running || this.isUpToDate) return;
    this.running = this.run().finally(() => {
      this.running = undefined;
      this.session.noteProgress(true);
    });
    this.session.announce("status");
  }

  async whenUpToDate(options: AskOptions | undefined): Promise<void> {
    this.waiters++;
    try {
      for (this.want(); this.running; this.want()) await this.session.unlessCancelled(this.running, options);
    } finally {
      this.waiters--;
    }
  }

  private get isUpToDate(): boolean {
    return this.session.isDisposed || (this.session.indexer.isDone && this.deep?.analysis === this.session.analysis());
  }

  private async run(): Promise<void> {
    const { session } = this;
    while (!this.isUpToDate) {
      await session.indexer.run();
      while (this.waiters === 0 && Date.now() - this.lastEdit < QUIET_MILLISECONDS && this.results) {
        await new Promise((resolve) => setTimeout(resolve, QUIET_MILLISECONDS / 8));
      }
      if (!session.indexer.isDone) continue;
      this.deep = undefined;
      const analysis = session.analysis();
      const outcome = await session.inBackground(analysis, FlowResults.compute(analysis));
      if (outcome) ({ deep: this.deep, results: this.results } = outcome);
    }
  }
}
