import type {
  Answer,
  CallSite,
  Definition,
  Implementor,
  IndexStatus,
  ModuleInfo,
  NameAt,
  NameMatches,
  Outline,
  Reach,
  Sender,
  SenderOfName,
  Step,
  SymbolId,
  SymbolInfo,
} from "../base/answers";
import { countIgnored, type IgnoredPath } from "../base/files";
import { LineMap, type Location, type Position, TOP_OF_FILE } from "../base/positions";
import { atOnce, type Work } from "../base/work";
import { calledNames, callees, callsIn, type Limited } from "../features/navigation/callees";
import { matchName } from "../features/navigation/library-names";
import { explain } from "../features/navigation/explain";
import { implementors, subtypes, supertypes } from "../features/navigation/implementors";
import { definition, enclosing, outline } from "../features/navigation/outline";
import { reach, reachOfLibraryName } from "../features/navigation/reach";
import { nameAt, nameNodeAt, references } from "../features/navigation/references";
import { findDefinitions, isNameInUse, NamePattern, searchDefinitions } from "../features/navigation/search";
import { senders, sendersOfName, sendersOfTemplate } from "../features/navigation/senders";
import { standardSource } from "../features/navigation/standard-source";
import { implementationOf } from "../features/navigation/stubs";
import { nameOf, placeOf, Symbols } from "../graph/symbols";
import { isTestCode } from "../graph/tests";
import type { View } from "../graph/view";
import { warmUp } from "../features/navigation/warm-up";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE } from "../ir/tree";
import { typedLine } from "../syntax/typed-lines";
import type {
  ApplicationQuestions,
  AskOptions,
  Changes,
  FindReferencesOptions,
  Navigation,
  PackageQuestions,
  ReachOptions,
  WorkspaceOptions,
} from "./api";
import { Questions } from "./application-questions";
import { FlowKeeper } from "./flow-keeper";
import type { Host } from "./host";
import { Packages } from "./package-questions";
import type { Safety } from "./safety";
import { SafetyQuestions } from "./safety-questions";
import { type Change, Session } from "./session";
import { UserKnowledge } from "./user-knowledge";

/** What an answer needs in order to be complete. */
type Need = "index" | "flow";

/** Find References waits for value flow until that has been at work for this long. After an edit, little is missing. */
const BRIEF_MILLISECONDS = { atFirst: 1000, afterEdit: 250 };
/** With more files than this still to be read, value flow will not be done briefly. */
const FEW_FILES = 200;

const NONE: Limited<never[]> = { value: [], truncated: false };
const UNREACHED: Limited<Reach> = { value: { chains: [], importedBy: [] }, truncated: false };

/** The one API behind the editor, the command line and the library. */
export class Engine implements Changes, Navigation {
  readonly safety: Safety;
  readonly application: ApplicationQuestions;
  readonly packages: PackageQuestions;
  private readonly session: Session;
  private readonly flow: FlowKeeper;
  private readonly userKnowledge = new UserKnowledge();

  constructor(private readonly host: Host) {
    this.session = new Session(host);
    this.flow = new FlowKeeper(this.session, host);
    this.safety = new SafetyQuestions(this.session);
    this.packages = new Packages(this.session, (options, question) => this.answer("flow", options, question));
    this.application = new Questions(this.session, (options, question) => this.answer("flow", options, question));
  }

  configure(options: WorkspaceOptions): void {
    this.change(() => this.session.project.configure(options));
  }

  setOverlay(path: string, text: string | undefined): void {
    this.change(() => this.session.project.setOverlay(path, text));
  }

  filesChanged(paths: readonly string[]): void {
    this.change(() => this.session.project.filesChanged(paths));
  }

  onDidChange(listener: (what: Change) => void): () => void {
    return this.session.onDidChange(listener);
  }

  status(): IndexStatus {
    const { project, indexer } = this.session;
    const files = project.paths.length;
    const phase = !indexer.isDone ? "indexing" : this.flow.isRunning ? "following-values" : "ready";
    return {
      phase,
      files,
      indexed: files - project.unindexed.size,
      fromCache: project.fromCache,
      skipped: project.skipped,
      ignored: countIgnored(project.ignored),
    };
  }

  ignored(): readonly IgnoredPath[] {
    return this.session.project.ignored;
  }

  whenIndexed(): Promise<void> {
    return this.session.whenIndexed();
  }

  whenSettled(): Promise<void> {
    return this.flow.whenUpToDate(undefined);
  }

  async warmUp(): Promise<void> {
    await this.session.whenIndexed();
    const analysis = this.session.analysis();
    await this.session.inBackground(analysis, warmUp(analysis));
  }

  async dispose(): Promise<void> {
    this.session.isDisposed = true;
    this.flow.store();
    this.host.cache?.flush();
    await this.session.indexer.stop();
  }

  paths(): readonly string[] {
    return this.session.project.paths;
  }

  modules(): readonly ModuleInfo[] {
    const symbols = this.session.analysis().part(Symbols);
    return this.session.project.paths.map((path) => symbols.module(path));
  }

  text(path: string): string | undefined {
    return this.session.project.text(path);
  }

  lineText(path: string, line: number): string {
    const { project } = this.session;
    const text = project.text(path) ?? "";
    const lines = (project.isInWorkspace(path) ? project.file(path)?.facts.lines : undefined) ?? LineMap.of(text);
    return typedLine(path, text, line) ?? (line < lines.starts.length ? lines.lineText(text, line) : "");
  }

  outline(path: string): Outline | undefined {
    const file = this.session.project.file(path);
    return file && outline(this.session.analysis(), file);
  }

  definition(id: SymbolId): Definition | undefined {
    const place = placeOf(this.session.project, id);
    return place && definition(this.session.analysis(), place);
  }

  isInTests(id: SymbolId): boolean {
    const place = placeOf(this.session.project, id);
    return place !== undefined && isTestCode(this.session.analysis(), place);
  }

  enclosing(path: string, position: Position): SymbolInfo | undefined {
    const file = this.session.project.file(path);
    return file && enclosing(this.session.analysis(), file, position);
  }

  nameAt(path: string, position: Position, options?: AskOptions): Promise<Answer<NameAt | undefined>> {
    return this.inFile(path, "flow", options, undefined, (view, file) => atOnce(nameAt(view, file, position)));
  }

  standardSource(qualifiedName: string, folder: string, options?: AskOptions): Promise<readonly Location[]> {
    const locate = ({ file, node }: Place): Location => ({
      path: file.path,
      range: node === MODULE_NODE ? TOP_OF_FILE : file.range(node),
    });
    return this.session.ask(options, ({ names }) => atOnce(standardSource(names, folder, qualifiedName).map(locate)));
  }

  async find(pattern: string, options?: AskOptions): Promise<Answer<readonly SymbolInfo[]>> {
    const parsed = new NamePattern(pattern);
    await this.indexMentions(parsed.exactName);
    // Every file that spells a name has been read by now.
    return this.answer(parsed.exactName === undefined ? "index" : undefined, options, function* ({ analysis }) {
      return (yield* findDefinitions(analysis, parsed)).map((place) => analysis.part(Symbols).info(place));
    });
  }

  async match(pattern: string, options?: AskOptions): Promise<Answer<NameMatches>> {
    const parsed = new NamePattern(pattern);
    await this.indexMentions(parsed.exactName);
    return this.answer("index", options, (view) => matchName(view, parsed));
  }

  search(query: string, limit: number, options?: AskOptions): Promise<Answer<readonly SymbolInfo[]>> {
    return this.answer("index", options, ({ analysis }) => searchDefinitions(analysis, query, limit));
  }

  async isNameInUse(name: string, options?: AskOptions): Promise<boolean> {
    await this.indexMentions(name);
    return this.session.ask({ token: options?.token }, (analysis) => isNameInUse(analysis, name));
  }

  implementors(id: SymbolId, options?: AskOptions): Promise<Answer<readonly Implementor[]>> {
    return this.about(id, "flow", options, [], implementors);
  }

  senders(id: SymbolId, options?: AskOptions): Promise<Answer<readonly Sender[]>> {
    const path = id.slice(0, -"#".length);
    if (this.session.project.templates.has(path))
      return this.answer("flow", options, (view) => atOnce(sendersOfTemplate(view, path))).then(withLimit);
    return this.about(id, "flow", options, NONE, senders).then(withLimit);
  }

  async sendersOfName(pattern: string, options?: AskOptions): Promise<Answer<readonly SenderOfName[]>> {
    const parsed = new NamePattern(pattern);
    await this.indexMentions(parsed.exactName);
    return this.answer("flow", options, (view) => sendersOfName(view, parsed)).then(withLimit);
  }

  callees(id: SymbolId, options?: AskOptions): Promise<Answer<readonly CallSite[]>> {
    return this.answer("flow", options, (view) => {
      const place = placeOf(this.session.project, id);
      return place ? callees(view, place) : atOnce(NONE);
    }).then(withLimit);
  }

  calledNames(id: SymbolId, options?: AskOptions): Promise<readonly string[]> {
    return this.session.ask(options, (analysis) => {
      const place = placeOf(this.session.project, id);
      return atOnce(place ? calledNames({ analysis }, place) : []);
    });
  }

  calls(path: string, options?: AskOptions & { readonly all?: boolean }): Promise<Answer<readonly CallSite[]>> {
    return this.inFile(path, "flow", options, NONE, (view, file) =>
      atOnce(callsIn(view, file, options?.all === true)),
    ).then(withLimit);
  }

  async findReferences(
    path: string,
    position: Position,
    options: FindReferencesOptions = {},
  ): Promise<Answer<readonly Location[]>> {
    const file = this.session.project.file(path);
    const node = file ? nameNodeAt(file, position) : NO_NODE;
    const isMember =
      file && (file.facts.kind(node) === Kind.Attribute || file.facts.kind(file.facts.owner(node)) === Kind.Class);
    await this.indexMentions(file?.facts.text(node), !isMember);
    for (;;) {
      if (options.complete) await this.flow.whenUpToDate(options);
      const answer = await this.referencesSoFar(path, position, options);
      this.flow.want();
      if (!answer.partial) return answer;
      if (!options.complete)
        return (await this.awaitFlowBriefly(options)) ? this.referencesSoFar(path, position, options) : answer;
    }
  }

  async references(path: string, position: Position, options?: FindReferencesOptions): Promise<readonly Location[]> {
    return (await this.findReferences(path, position, options)).value;
  }

  supertypes(id: SymbolId, options?: AskOptions): Promise<Answer<readonly SymbolInfo[]>> {
    return this.about(id, undefined, options, [], ({ analysis }, place) => atOnce(supertypes(analysis, place)));
  }

  subtypes(id: SymbolId, options?: AskOptions): Promise<Answer<readonly SymbolInfo[]>> {
    return this.about(id, "index", options, [], ({ analysis }, place) => atOnce(subtypes(analysis, place)));
  }

  async explain(id: SymbolId, sender: Location, options?: AskOptions): Promise<readonly Step[]> {
    const complete = { ...options, complete: true };
    const steps = (view: View, place: Place): Work<Step[]> =>
      atOnce(explain(view, implementationOf(view.analysis, place), sender));
    return (await this.about(id, "flow", complete, [], steps)).value;
  }

  reach(id: SymbolId, options?: ReachOptions): Promise<Answer<Reach>> {
    return this.about(id, "flow", options, UNREACHED, (view, place) => reach(view, place, options?.limit)).then(
      withLimit,
    );
  }

  reachOfLibraryName(name: string, options?: ReachOptions): Promise<Answer<Reach>> {
    return this.answer("flow", options, (view) => reachOfLibraryName(view, name, options?.limit)).then(withLimit);
  }

  private async referencesSoFar(
    path: string,
    position: Position,
    options: FindReferencesOptions,
  ): Promise<Answer<readonly Location[]>> {
    for (;;) {
      const { value } = await this.inFile(
        path,
        undefined,
        options,
        { value: [], partial: false },
        function* (view, file): Work<Answer<Location[]> | undefined> {
          const found = yield* references(view, file, position, options);
          return view.analysis.hierarchy.isIncomplete ? undefined : found;
        },
      );
      if (value) return value;
      // Without all subclasses, even the overrides to look for are not known.
      await this.session.whenIndexed(options);
    }
  }

  /** Whether value flow got done in a short wait. It goes on either way. */
  private async awaitFlowBriefly({ token }: AskOptions): Promise<boolean> {
    const patience = BRIEF_MILLISECONDS[this.flow.hasSettled ? "afterEdit" : "atFirst"] - this.flow.millisecondsAtWork;
    if (patience <= 0 || this.session.project.unindexed.size > FEW_FILES) return false;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const timeUp = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, patience, false)));
    const wait = {
      get isCancellationRequested() {
        return timer === undefined || token?.isCancellationRequested === true;
      },
    };
    try {
      return await Promise.race([this.flow.whenUpToDate({ token: wait }).then(() => true), timeUp]);
    } finally {
      clearTimeout(timer);
      timer = undefined;
    }
  }

  private change(apply: () => void): void {
    const { project, indexer } = this.session;
    const { revision } = project;
    apply();
    if (project.revision === revision) return;
    this.flow.noteEdit();
    if (!indexer.isDone) void indexer.run();
    this.session.announce();
  }

  /** Parses the files that spell a name ahead of the rest. */
  private async indexMentions(name: string | undefined, takesExcerpts = false): Promise<void> {
    const { indexer, scheduler } = this.session;
    if (name && !indexer.isDone) await scheduler.overtake(() => indexer.indexMentions(name, takesExcerpts));
  }

  private async answer<T>(
    need: Need | undefined,
    options: AskOptions | undefined,
    question: (view: View) => Work<T>,
  ): Promise<Answer<T>> {
    const { session, flow, userKnowledge } = this;
    if (need === "flow") await userKnowledge.load();
    for (;;) {
      if (need === "flow" && options?.complete) await flow.whenUpToDate(options);
      const answer = await session.ask(need ? options : { token: options?.token }, function* (analysis): Work<
        Answer<T>
      > {
        const view = { ...flow.view(analysis), configured: userKnowledge.configured(analysis, session.settings) };
        const partial = need === "flow" ? !view.isComplete : need === "index" && !session.indexer.isDone;
        const truncated = need === "flow" && view.isCut;
        return { value: yield* question(view), partial, ...(truncated && { truncated }) };
      });
      if (need === "flow") flow.want();
      if (!answer.partial || !options?.complete) return answer;
    }
  }

  private async about<T>(
    id: SymbolId,
    need: Need | undefined,
    options: AskOptions | undefined,
    nothing: T,
    question: (view: View, place: Place) => Work<T>,
  ): Promise<Answer<T>> {
    const { project } = this.session;
    const known = need && placeOf(project, id);
    await this.indexMentions(known && nameOf(known));
    return this.answer(need, options, (view) => {
      const place = placeOf(project, id);
      return place ? question(view, place) : atOnce(nothing);
    });
  }

  private inFile<T>(
    path: string,
    need: Need | undefined,
    options: AskOptions | undefined,
    nothing: T,
    question: (view: View, file: SourceFile) => Work<T>,
  ): Promise<Answer<T>> {
    return this.answer(need, options, (view) => {
      const file = this.session.project.file(path);
      return file ? question(view, file) : atOnce(nothing);
    });
  }
}

function withLimit<T>({ value: { value, truncated }, ...answer }: Answer<Limited<T>>): Answer<T> {
  return { ...answer, value, ...(truncated && { truncated }) };
}
