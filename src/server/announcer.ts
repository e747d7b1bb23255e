/** Tells the client of changes and of progress, without flooding it. */
import { CodeLensRefreshRequest, type WorkDoneProgressServerReporter } from "vscode-languageserver";
import { count } from "../base/words";
import type { Diagnostics } from "./diagnostics";
import type { Notifications, Status } from "./protocol";
import { logFailure, type Session } from "./session";

/** Warnings follow a pause in typing at once; views and lenses, which cost more, wait for a longer one. */
const DIAGNOSTICS_DELAY_MS = 120;
const VIEWS_DELAY_MS = 350;
const STATUS_INTERVAL_MS = 200;

type Timer = ReturnType<typeof setTimeout>;

export class Announcer {
  private readonly timers: Partial<Record<"diagnostics" | "views" | "status", Timer>> = {};
  private readonly reportedSkips = new Set<string>();
  private progress: Promise<WorkDoneProgressServerReporter | undefined> | undefined;
  private stopped = false;

  constructor(
    private readonly session: Session,
    private readonly diagnostics: Diagnostics,
  ) {
    const follow = (what: "answers" | "status"): void =>
      what === "answers" ? this.answersChanged() : this.statusChanged();
    session.engine.onDidChange(follow);
    session.workspace.archives.onDidChange = follow;
    session.documents.onDidChange = (path) => {
      diagnostics.invalidate(path);
      // Closing a document may discard edits that other files' problems rested on.
      if (!session.documents.isOpen(path)) diagnostics.sweepSoon([path]);
      this.after("diagnostics", DIAGNOSTICS_DELAY_MS, () => diagnostics.refresh());
    };
  }

  /** Stored files, the folders or the settings have changed, and not just an open document. */
  workspaceChanged(paths: readonly string[] = []): void {
    this.diagnostics.sweepSoon(paths);
    this.answersChanged();
  }

  answersChanged(): void {
    const { background, client, connection } = this.session;
    background.invalidate();
    this.diagnostics.invalidate();
    this.statusChanged();
    this.after("diagnostics", DIAGNOSTICS_DELAY_MS, () => this.diagnostics.refresh());
    this.after("views", VIEWS_DELAY_MS, async () => {
      this.notify("pyglass/changed", {});
      if (client.workspace?.codeLens?.refreshSupport) await connection.sendRequest(CodeLensRefreshRequest.type);
    });
  }

  notify<Method extends keyof Notifications>(method: Method, params: Notifications[Method]): void {
    if (this.session.extension && !this.stopped) void this.session.connection.sendNotification(method, params);
  }

  statusChanged(): void {
    if (!this.timers.status) this.after("status", STATUS_INTERVAL_MS, () => this.sendStatus());
  }

  stop(): void {
    this.stopped = true;
    Object.values(this.timers).forEach(clearTimeout);
  }

  private after(name: keyof Announcer["timers"], delay: number, job: () => Promise<void>): void {
    clearTimeout(this.timers[name]);
    if (this.stopped) return;
    this.timers[name] = setTimeout(() => {
      delete this.timers[name];
      job().catch((error) => logFailure(this.session.connection, error));
    }, delay);
  }

  private async sendStatus(): Promise<void> {
    const { connection, engine, extension, workspace } = this.session;
    const index = engine.status();
    const { skipped } = workspace;
    for (const { path, reason } of skipped) {
      const line = `Skipped ${path}: ${reason}`;
      if (!this.reportedSkips.has(line)) connection.console.warn(line);
      this.reportedSkips.add(line);
    }
    const status: Status = { ...index, phase: workspace.loading ? "indexing" : index.phase, skipped: skipped.length };
    if (extension) this.notify("pyglass/status", status);
    else await this.showProgress(status);
  }

  private async showProgress({ phase, files, indexed }: Status): Promise<void> {
    const { connection, client } = this.session;
    if (!client.window?.workDoneProgress) return;
    if (phase === "indexing") {
      this.progress ??= connection.window.createWorkDoneProgress().then(
        (progress) => {
          progress.begin("Indexing", 0);
          return progress;
        },
        () => undefined,
      );
      (await this.progress)?.report(
        Math.floor((100 * indexed) / Math.max(files, 1)),
        `${indexed} of ${count(files, "file")}`,
      );
    } else {
      const ended = this.progress;
      this.progress = undefined;
      (await ended)?.done();
    }
  }
}
