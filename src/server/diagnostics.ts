/** Warnings: pulled by the clients that can, pushed to the others. */
import {
  CancellationTokenSource,
  type Diagnostic as LspDiagnostic,
  DiagnosticRefreshRequest,
  DiagnosticSeverity,
  DocumentDiagnosticReportKind,
  ErrorCodes,
  ResponseError,
} from "vscode-languageserver";
import type { Diagnostic, Severity } from "../base/effects";
import { count } from "../base/words";
import type { AskOptions } from "../engine/api";
import { pause } from "./background";
import { CHECK_WORKSPACE, type CheckSummary } from "./protocol";
import { cancellable, isOn, type Session } from "./session";

const SEVERITY: Record<Severity, DiagnosticSeverity> = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  information: DiagnosticSeverity.Information,
  hint: DiagnosticSeverity.Hint,
};

export class Diagnostics {
  /** Our extension gets them pushed, so that open and closed files share one list of problems. */
  readonly arePulled: boolean;
  /** What the client shows, by URI. */
  private readonly published = new Map<string, string>();
  /** The files in which "Check Workspace" found something. They are kept up to date even while closed. */
  private readonly flagged = new Set<string>();
  private round = new CancellationTokenSource();
  private lastEdited: string | undefined;

  constructor(private readonly session: Session) {
    const { connection, client, extension, documents } = session;
    this.arePulled = client.textDocument?.diagnostic !== undefined && !extension;
    connection.languages.diagnostics.on(({ textDocument: { uri } }, token) =>
      cancellable(async () => ({
        kind: DocumentDiagnosticReportKind.Full,
        items: this.within(uri, await this.check(documents.path(uri), { token })),
      })),
    );
    connection.onExecuteCommand(({ command }) => {
      if (command !== CHECK_WORKSPACE) throw new ResponseError(ErrorCodes.InvalidParams, `Unknown command ${command}`);
      return this.checkWorkspace();
    });
  }

  /** Stops a round of checks that has become stale. */
  invalidate(edited = this.lastEdited): void {
    this.lastEdited = edited;
    this.round.cancel();
  }

  async refresh(): Promise<void> {
    const { connection, client, documents, uris } = this.session;
    const { token } = (this.round = new CancellationTokenSource());
    if (this.arePulled && client.workspace?.diagnostics?.refreshSupport)
      await connection.sendRequest(DiagnosticRefreshRequest.type);
    const open = documents
      .all()
      .sort((a, b) => Number(b.path === this.lastEdited) - Number(a.path === this.lastEdited));
    const closed = [...this.flagged].filter((path) => !open.some((document) => document.path === path));
    const shown = [
      ...(this.arePulled ? [] : open),
      ...closed.map((path) => ({ path, uri: uris.toUri(path), version: null })),
    ];
    const stillShown = new Set(shown.map(({ uri }) => uri));
    for (const uri of [...this.published.keys()]) if (!stillShown.has(uri)) this.publish(uri, []);
    const checked = new Map<string, readonly Diagnostic[]>();
    for (const { path, uri, version } of shown) {
      if (!checked.has(path)) checked.set(path, await this.check(path, { token }));
      if (token.isCancellationRequested) return;
      this.publish(uri, this.within(uri, checked.get(path)!), version);
      await pause();
    }
  }

  async check(path: string, options: AskOptions): Promise<readonly Diagnostic[]> {
    return isOn(this.session, "diagnostics") ? this.session.engine.safety.check(path, options) : [];
  }

  convert({ path, range, code, severity, message, chain }: Diagnostic): LspDiagnostic {
    const { documents, engine, docUri } = this.session;
    // A squiggle under every line of a long loop would bury the code.
    const end =
      range.end.line > range.start.line
        ? { line: range.start.line, character: engine.lineText(path, range.start.line).trimEnd().length }
        : range.end;
    // A lone step on the squiggle's own line only repeats the message.
    const steps =
      chain.length === 1 && chain[0].path === path && chain[0].range.start.line === range.start.line ? [] : chain;
    return {
      range: documents.place({ path, range: { start: range.start, end } }).range,
      severity: SEVERITY[severity],
      source: "pyglass",
      code,
      codeDescription: { href: docUri(code) },
      message,
      relatedInformation: steps.map((step) => ({ location: documents.place(step), message: step.text })),
    };
  }

  /** A notebook's diagnostics are spread over its cells. */
  private within(uri: string, found: readonly Diagnostic[]): LspDiagnostic[] {
    const { documents, uris } = this.session;
    const isCell = documents.path(uri) !== uris.toPath(uri);
    return found.filter((each) => !isCell || documents.place(each).uri === uri).map((each) => this.convert(each));
  }

  private publish(uri: string, diagnostics: LspDiagnostic[], version: number | null = null): void {
    const text = JSON.stringify(diagnostics);
    // An edit moves the client's squiggles, so a new version gets them again even if they are the same.
    if (
      diagnostics.length === 0
        ? !this.published.delete(uri) && version === null
        : this.published.get(uri) === `${version}${text}`
    )
      return;
    if (diagnostics.length > 0) this.published.set(uri, `${version}${text}`);
    void this.session.connection.sendDiagnostics({ uri, diagnostics, version: version ?? undefined });
  }

  private async checkWorkspace(): Promise<CheckSummary> {
    const { connection, engine, documents, uris } = this.session;
    const progress = await connection.window.createWorkDoneProgress();
    progress.begin("Pyglass: checking", 0, undefined, true);
    const summary = { files: 0, problems: 0, filesWithProblems: 0, cancelled: false };
    try {
      await engine.whenIndexed();
      const paths = new Set(engine.modules().map(({ path }) => path));
      const open = new Set(documents.all().map(({ path }) => path));
      let reportedAt = 0;
      this.flagged.clear();
      for (const path of paths) {
        if ((summary.cancelled = progress.token.isCancellationRequested)) break;
        // A bad key would otherwise switch a contract off unseen. Its file joins the end of this loop.
        for (const problem of await engine.safety.configurationProblems(path)) paths.add(problem.path);
        const found = await engine.safety.check(path);
        const problems = found.filter(({ severity }) => severity === "error" || severity === "warning").length;
        summary.files++;
        summary.problems += problems;
        summary.filesWithProblems += Math.sign(problems);
        if (found.some(({ severity }) => severity !== "hint")) {
          this.flagged.add(path);
          if (!open.has(path)) this.publish(uris.toUri(path), this.within(uris.toUri(path), found));
        }
        if (performance.now() - reportedAt > 50) {
          // No file's name goes here: VS Code would turn a link in it into one that runs a command.
          progress.report(
            Math.floor((100 * summary.files) / paths.size),
            `${summary.files} of ${count(paths.size, "file")}`,
          );
          await pause();
          reportedAt = performance.now();
        }
      }
    } finally {
      progress.done();
    }
    return summary;
  }
}
