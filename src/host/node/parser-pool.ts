import { Worker } from "node:worker_threads";
import { describeError } from "../../base/errors";
import { MAX_PARSE_SECONDS } from "../../base/limits";
import type { ParserPool } from "../../engine/host";
import type { WorkerReply } from "./parser-worker";

interface Task {
  readonly text: string;
  readonly resolve: (result: Uint8Array | Error) => void;
  readonly reject: (error: Error) => void;
}

const COOLING_MS = 1000;

/** A worker answers its tasks in order, so when it dies or stalls, the first one in hand is the cause. */
class Lane {
  readonly tasks: Task[] = [];
  private worker: Worker | undefined;
  private isReady = false;
  private watchdog: NodeJS.Timeout | undefined;

  constructor(
    private readonly script: string,
    private readonly timeLimit: number,
  ) {}

  add(task: Task): void {
    this.tasks.push(task);
    (this.worker ??= this.start()).postMessage(task.text);
    if (this.tasks.length === 1) this.watch();
  }

  async stop(isIdle = true): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    clearTimeout(this.watchdog);
    const tasks = this.tasks.splice(0);
    for (const task of tasks) task.reject(new Error("the parser was stopped"));
    if (tasks.length > 0 || !isIdle) await worker?.terminate();
    // Node 20 aborts if a thread ends while V8 still optimises its code in the background.
    else setTimeout(() => void worker?.terminate(), COOLING_MS).unref();
  }

  private start(): Worker {
    const worker = new Worker(this.script, { resourceLimits: { maxYoungGenerationSizeMb: 16 } });
    const ifCurrent =
      <T>(handle: (event: T) => void) =>
      (event: T): void =>
        void (this.worker === worker && handle(event));
    this.isReady = false;
    worker.on(
      "message",
      ifCurrent((reply: WorkerReply) => {
        if (reply === "ready") this.isReady = true;
        else this.tasks.shift()?.resolve("reason" in reply ? new Error(reply.reason) : reply);
        this.watch();
      }),
    );
    // An error can overtake the replies that were sent before it. The exit, which follows every error, cannot.
    let reason = "the parser ended while reading it";
    worker.on("error", (error) => (reason = `the parser failed on it: ${describeError(error)}`));
    worker.on(
      "exit",
      ifCurrent(() => this.replace(reason)),
    );
    return worker;
  }

  private watch(): void {
    clearTimeout(this.watchdog);
    if (this.tasks.length === 0) return this.worker?.unref();
    this.worker?.ref();
    this.watchdog = setTimeout(
      () => this.replace(`parsing it took more than ${this.timeLimit / 1000} seconds`),
      this.timeLimit,
    );
  }

  private replace(reason: string): void {
    // A worker that never started says nothing about the files.
    const [culprit, ...rest] = this.isReady ? (this.tasks.splice(0) as [Task?, ...Task[]]) : [];
    void this.stop(false);
    culprit?.resolve(new Error(reason));
    for (const task of rest) this.add(task);
  }
}

export class WorkerPool implements ParserPool {
  private readonly lanes: Lane[];

  constructor(
    script: string,
    readonly size: number,
    timeLimit = MAX_PARSE_SECONDS * 1000,
  ) {
    this.lanes = Array.from({ length: size }, () => new Lane(script, timeLimit));
  }

  lower(text: string): Promise<Uint8Array | Error> {
    const lane = this.lanes.reduce((best, each) => (each.tasks.length < best.tasks.length ? each : best));
    return new Promise((resolve, reject) => lane.add({ text, resolve, reject }));
  }

  async rest(): Promise<void> {
    await Promise.all(this.lanes.map((lane) => lane.stop()));
  }
}
