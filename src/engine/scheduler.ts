const SLICE_MILLISECONDS = 8;

/** Shares one thread between questions and background work. The clock decides only when things run, never what comes out. */
export class Scheduler {
  private sliceEnd = 0;
  private questions = 0;
  private readonly waitingForIdle: (() => void)[] = [];

  constructor(private readonly defer: (task: () => void) => void = (task) => void setTimeout(task, 0)) {}

  /** Whether it is time to let messages in. */
  get isDue(): boolean {
    return Date.now() >= this.sliceEnd;
  }

  startSlice(): void {
    this.sliceEnd = Date.now() + SLICE_MILLISECONDS;
  }

  async breathe(): Promise<void> {
    await new Promise<void>((resolve) => this.defer(resolve));
    this.startSlice();
  }

  /** Where background work pauses: it goes on only when no question is at work. */
  async idle(): Promise<void> {
    await this.breathe();
    while (this.questions > 0) {
      await new Promise<void>((resolve) => this.waitingForIdle.push(resolve));
      await this.breathe();
    }
  }

  /** Runs a question ahead of background work. */
  async overtake<T>(question: () => Promise<T>): Promise<T> {
    if (this.questions++ === 0) this.startSlice();
    try {
      return await question();
    } finally {
      if (--this.questions === 0) for (const resume of this.waitingForIdle.splice(0)) resume();
    }
  }
}
