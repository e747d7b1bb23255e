import { MAX_PROGRAM_FLOW_BYTES } from "../base/limits";
import { FlowResults } from "../graph/flow-results";
import type { View } from "../graph/view";
import type { Analysis } from "../flow/analysis";
import { ProgramFlow } from "../flow/program/program-flow";
import { decodeProgram, encodeProgram } from "../flow/program/stored";
import type { AskOptions } from "./api";
import type { Host } from "./host";
import type { Session } from "./session";

/** After an edit, typing is likely to go on, and what is replayed now would be replayed again. */
const QUIET_MILLISECONDS = 150;
/** Asking the host for its memory is a system call. */
const SLICES_PER_MEMORY_CHECK = 256;

/** Follows values through the workspace in the background, once a question has wanted it, and keeps the result. */
export class FlowKeeper {
  private program: ProgramFlow | undefined;
  private results: FlowResults | undefined;
  /** The revision of the project for which there is no more to do. */
  private revision: number | undefined;
  /** It was stopped for lack of memory, and holds what it had found by then. */
  private isCut = false;
  /** The cache has nothing more to give: what it held was loaded, or was of no use. */
  private hasTriedCache = false;
  /** The solver's count of computations when the cache last got its state. */
  private storedAt: number | undefined;
  private running: Promise<void> | undefined;
  private lastEdit = 0;
  private waiters = 0;
  /** The time spent solving since it was last up to date, without the present spell; and when that spell began. */
  private spentMilliseconds = 0;
  private spellStart: number | undefined;

  constructor(
    private readonly session: Session,
    private readonly host: Host,
  ) {}

  get isRunning(): boolean {
    return this.running !== undefined;
  }

  /** Whether what it holds was once complete. */
  get hasSettled(): boolean {
    return this.revision !== undefined;
  }

  /** How long it has been catching up, which is the best guess at how long it will go on. */
  get millisecondsAtWork(): number {
    return this.spentMilliseconds + (this.spellStart === undefined ? 0 : Date.now() - this.spellStart);
  }

  view(analysis: Analysis): View {
    const results = this.session.indexer.isDone ? this.catchUp(analysis) : undefined;
    const isComplete = results !== undefined && this.revision === analysis.revision;
    return { analysis, results, isComplete, isCut: isComplete && this.isCut };
  }

  noteEdit(): void {
    this.lastEdit = Date.now();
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

  /** Gives the cache what has been solved since it last got any. */
  store(): void {
    const { program, host } = this;
    const solver = program?.flow.evaluator.solver;
    const isSolved = program && program.analysis.revision === this.revision && solver?.isSettled;
    if (!isSolved || !host.cache || !host.graphs || solver.computations === this.storedAt) return;
    host.graphs.write(this.cacheName, encodeProgram(program, host.cache));
    host.cache.flush();
    this.storedAt = solver.computations;
  }

  private get isUpToDate(): boolean {
    return this.session.isDisposed || this.revision === this.session.project.revision;
  }

  private get cacheName(): string {
    const { roots, searchPaths, followed } = this.session.project;
    return JSON.stringify([roots, searchPaths, ...followed]);
  }

  /** Moves what is kept to the present files, or drops it. */
  private catchUp(analysis: Analysis): FlowResults | undefined {
    const { program } = this;
    if (!program || program.analysis === analysis) return this.results;
    this.keep(program.moveTo(analysis) ? program : undefined);
    return this.results;
  }

  private keep(program: ProgramFlow | undefined): void {
    if (program !== this.program) this.storedAt = this.revision = undefined;
    this.program = program;
    this.results = program && new FlowResults(program);
  }

  private load(analysis: Analysis): ProgramFlow {
    const { cache, graphs } = this.host;
    const bytes = this.hasTriedCache ? undefined : graphs?.read(this.cacheName);
    this.hasTriedCache = true;
    const stored = bytes && cache && decodeProgram(bytes, analysis, cache);
    const program = stored || new ProgramFlow(analysis);
    this.keep(program);
    if (stored) this.storedAt = 0;
    return program;
  }

  private async run(): Promise<void> {
    const { session } = this;
    while (!this.isUpToDate) {
      await session.indexer.run();
      while (this.waiters === 0 && this.program && Date.now() - this.lastEdit < QUIET_MILLISECONDS)
        await new Promise((resolve) => setTimeout(resolve, QUIET_MILLISECONDS / 8));
      if (!session.indexer.isDone) continue;
      const analysis = session.analysis();
      const program = this.catchUp(analysis)?.program ?? this.load(analysis);
      let slices = 0;
      const mustStop = (): boolean =>
        slices++ % SLICES_PER_MEMORY_CHECK === 0 &&
        (program.bytes > MAX_PROGRAM_FLOW_BYTES || this.host.isShortOfMemory?.() === true);
      this.spellStart = Date.now();
      const isSettled = await session.inBackground(analysis, program.update(mustStop));
      this.spentMilliseconds = isSettled === undefined ? this.millisecondsAtWork : 0;
      this.spellStart = undefined;
      if (isSettled === undefined || program !== this.program) continue;
      this.results = new FlowResults(program);
      this.revision = analysis.revision;
      this.isCut = !isSettled;
      // A first solve is stored once its answers are out, in case the process is ended without warning.
      if (this.storedAt === undefined) void session.scheduler.idle().then(() => session.isDisposed || this.store());
    }
  }
}
