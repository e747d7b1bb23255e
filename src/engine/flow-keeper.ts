import { FlowResults } from "../features/navigation/flow-results";
import type { View } from "../features/navigation/sites";
import type { Analysis } from "../flow/analysis";
import type { AskOptions } from "./api";
import type { Session } from "./session";

/** After an edit, typing is likely to go on, and a run that is started now would be thrown away. */
const QUIET_MILLISECONDS = 400;

/** Follows values through the workspace in the background, once a question has wanted it. */
export class FlowKeeper {
  private readonly results: FlowResults;
  /** The revision of the project for which the results are complete. */
  private revision: number | undefined;
  private running: Promise<void> | undefined;
  private wantedPath: string | undefined;
  private lastEdit = 0;
  private waiters = 0;

  constructor(private readonly session: Session) {
    this.results = new FlowResults(session.project);
  }

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  view(analysis: Analysis): View {
    return { analysis, results: this.results, isComplete: this.revision === analysis.revision };
  }

  noteEdit(): void {
    this.lastEdit = Date.now();
    this.results.dropSolver();
  }

  /** Starts a run unless the last is up to date. In a large workspace, what surrounds `path` comes first. */
  want(path = this.wantedPath): void {
    this.wantedPath = path;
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
    return this.session.isDisposed || this.revision === this.session.project.revision;
  }

  private async run(): Promise<void> {
    const { session, results } = this;
    while (!this.isUpToDate) {
      await session.indexer.run();
      while (this.waiters === 0 && Date.now() - this.lastEdit < QUIET_MILLISECONDS && !results.isEmpty) {
        await new Promise((resolve) => setTimeout(resolve, QUIET_MILLISECONDS / 8));
      }
      if (!session.indexer.isDone) continue;
      const analysis = session.analysis();
      if (
        await session.inBackground(
          analysis,
          results.update(analysis, this.wantedPath, () => session.announce()),
        )
      )
        this.revision = analysis.revision;
    }
  }
}
