/** Warnings: pulled by the clients that can, pushed to the others. */
import {
  CancellationTokenSource,
  type Diagnostic as LspDiagnostic,
  DiagnosticRefreshRequest,
  DiagnosticSeverity,
  DiagnosticTag,
  DocumentDiagnosticReportKind,
} from "vscode-languageserver";
import { Cancelled } from "../base/cancel";
import { append } from "../base/collections";
import type { Diagnostic, Severity } from "../base/effects";
import { isInside, parentOf } from "../base/paths";
import type { AskOptions } from "../engine/api";
import { pause } from "./background";
import { Fading } from "./fading";
import { cancellable, isOn, logFailure, type Session } from "./session";

const SEVERITY: Record<Severity, DiagnosticSeverity> = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  information: DiagnosticSeverity.Information,
  hint: DiagnosticSeverity.Hint,
};

export class Diagnostics {
  /** Our extension gets them pushed, so that open and closed files share one list of problems. */
  readonly arePulled: boolean;
  /** What the client shows, by path and then by URI: a notebook has one for each cell. */
  private readonly published = new Map<string, Map<string, string>>();
  /** The files that are listed even while they are closed, and so are checked again after every change. */
  private readonly flagged = new Set<string>();
  /** The folders that have been checked, `undefined` being the whole workspace. */
  private readonly watched = new Set<string | undefined>();
  /** What has changed on disk since the last sweep. It may have brought a problem to any file. */
  private readonly unswept = new Set<string>();
  private isSweepDue = true;
  /** The configuration files that had a mistake at the last sweep. */
  private configurations: ReadonlySet<string> = new Set();
  /** The workspace's files as a set, and the list that it was made of. */
  private members: { of?: readonly string[]; paths: ReadonlySet<string> } = { paths: new Set() };
  private round = new CancellationTokenSource();
  private lastEdited: string | undefined;
  private readonly fading: Fading;

  constructor(private readonly session: Session) {
    const { connection, client, extension, documents } = session;
    this.fading = new Fading(session);
    this.arePulled = client.textDocument?.diagnostic !== undefined && !extension;
    connection.languages.diagnostics.on(({ textDocument: { uri } }, token) =>
      cancellable(async () => ({
        kind: DocumentDiagnosticReportKind.Full,
        items: this.within(uri, await this.checkWithFading(documents.path(uri), { token })),
      })),
    );
  }

  /** Stops a round of checks that has become stale. */
  invalidate(edited = this.lastEdited): void {
    this.lastEdited = edited;
    this.round.cancel();
  }

  /** Makes the next round look at the closed files too, and first at those in `changed`. Typing alone does not. */
  sweepSoon(changed: readonly string[] = []): void {
    this.isSweepDue = true;
    for (const path of changed) this.unswept.add(path);
    this.round.cancel();
  }

  /** From now on the problems of a folder's closed files are kept up to date. */
  watch(folder: string | undefined): void {
    this.watched.add(folder);
  }

  async refresh(): Promise<void> {
    const { connection, client, documents, engine } = this.session;
    this.round.cancel();
    const { token } = (this.round = new CancellationTokenSource());
    if (this.arePulled && client.workspace?.diagnostics?.refreshSupport)
      connection.sendRequest(DiagnosticRefreshRequest.type).catch((error) => logFailure(connection, error));
    const done = new Set<string>();
    const update = async (paths: Iterable<string>): Promise<void> => {
      for (const path of paths) {
        if (done.has(path)) continue;
        done.add(path);
        const isListed = documents.isOpen(path) ? !this.arePulled : this.isListedWhenClosed(path);
        const found = isListed ? await this.checkWithFading(path, { token }) : [];
        if (token.isCancellationRequested) throw new Cancelled();
        this.show(path, found);
        await pause();
      }
    };
    const open = documents.all().map(({ path }) => path);
    await update([...open.filter((path) => path === this.lastEdited), ...open]);
    await update([...this.unswept].filter((path) => this.isListedWhenClosed(path)));
    await update([...this.published.keys(), ...this.flagged]);
    if (this.isSweepDue) {
      const wereFaulty = [...this.configurations];
      const faulty = await this.faultyConfigurations({ token });
      for (const path of [...wereFaulty, ...faulty]) done.delete(path);
      await update([...wereFaulty, ...faulty]);
      if (this.watched.size > 0) await update(engine.paths().filter((path) => this.isWatched(path)));
      if (token.isCancellationRequested) return;
      this.isSweepDue = false;
      this.unswept.clear();
    }
    // Last, since it needs the whole workspace.
    if (await this.fading.update({ token })) await this.refresh();
  }

  /** The `pyproject.toml` files that apply to some file of the workspace, and have a mistake. */
  async faultyConfigurations({ token }: AskOptions): Promise<string[]> {
    const { engine } = this.session;
    // The search would parse nothing, but it would hold up the first answers.
    await engine.whenIndexed();
    const faulty = new Set<string>();
    for (const path of new Map(engine.paths().map((each) => [parentOf(each), each])).values()) {
      if (token?.isCancellationRequested) throw new Cancelled();
      for (const problem of await engine.safety.configurationProblems(path)) faulty.add(problem.path);
    }
    this.configurations = faulty;
    return [...faulty];
  }

  /** Lists what a check of the workspace has found in a file, unless the file is open and so listed already. */
  showClosed(path: string, found: readonly Diagnostic[]): void {
    if (!this.session.documents.isOpen(path)) this.show(path, found);
    else if (found.length > 0 && !this.isListedWhenClosed(path)) this.flagged.add(path);
  }

  async check(path: string, options: AskOptions): Promise<readonly Diagnostic[]> {
    return isOn(this.session, "diagnostics") ? this.session.engine.safety.check(path, options) : [];
  }

  private async checkWithFading(path: string, options: AskOptions): Promise<readonly Diagnostic[]> {
    const found = await this.check(path, options);
    return this.session.documents.isOpen(path) ? [...found, ...this.fading.in(path)] : found;
  }

  convert({ path, range, code, severity, message, chain }: Diagnostic): LspDiagnostic {
    const { documents, engine, docUri } = this.session;
    // A squiggle under every line of a long loop would bury the code.
    const isFaded = code === "unused-code";
    const end =
      range.end.line > range.start.line && !isFaded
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
      ...(isFaded && { tags: [DiagnosticTag.Unnecessary] }),
      relatedInformation: steps.map((step) => ({ location: documents.place(step), message: step.text })),
    };
  }

  /** A notebook's diagnostics are spread over its cells. */
  private within(uri: string, found: readonly Diagnostic[]): LspDiagnostic[] {
    const { documents, uris } = this.session;
    const isCell = documents.path(uri) !== uris.toPath(uri);
    return found.filter((each) => !isCell || documents.place(each).uri === uri).map((each) => this.convert(each));
  }

  private isWatched(path: string): boolean {
    return [...this.watched].some((folder) => folder === undefined || isInside(path, folder));
  }

  private isListedWhenClosed(path: string): boolean {
    if (this.configurations.has(path)) return true;
    const paths = this.session.engine.paths();
    if (this.members.of !== paths) this.members = { of: paths, paths: new Set(paths) };
    return this.members.paths.has(path) && (this.isWatched(path) || this.flagged.has(path));
  }

  private show(path: string, found: readonly Diagnostic[]): void {
    const { documents } = this.session;
    const lists = new Map<string, LspDiagnostic[]>();
    if (documents.isOpen(path)) {
      const open = this.arePulled ? [] : documents.all().filter((each) => each.path === path);
      for (const { uri } of open) lists.set(uri, this.within(uri, found));
    } else if (found.some(({ severity }) => severity !== "hint")) {
      this.flagged.add(path);
      for (const each of found) append(lists, documents.place(each).uri, this.convert(each));
    } else {
      this.flagged.delete(path);
    }
    this.publish(path, lists);
  }

  private publish(path: string, lists: ReadonlyMap<string, LspDiagnostic[]>): void {
    const { connection, documents } = this.session;
    const [before, after] = [this.published.get(path) ?? new Map<string, string>(), new Map<string, string>()];
    for (const uri of before.keys()) if (!lists.has(uri)) void connection.sendDiagnostics({ uri, diagnostics: [] });
    for (const [uri, diagnostics] of lists) {
      const version = documents.version(uri) ?? undefined;
      // An edit moves the client's squiggles, so a new version gets them again even if they are the same.
      const state = JSON.stringify([version, diagnostics]);
      after.set(uri, state);
      if (before.get(uri) !== state) void connection.sendDiagnostics({ uri, diagnostics, version });
    }
    if (after.size > 0) this.published.set(path, after);
    else this.published.delete(path);
  }
}
