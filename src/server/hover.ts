/** The hover: signature, docstring, value or purity, callers and implementors; on an import, what it does. */
import type { Hover } from "vscode-languageserver";
import type { Definition, SymbolInfo, Target } from "../base/answers";
import type { ImportCost, ImportSummary } from "../base/effects";
import type { Location, Position } from "../base/positions";
import { calledBy, describeCost, shorten, shortName } from "../base/words";
import type { AskOptions } from "../engine/api";
import { hasPythonExtension } from "../index/discovery";
import { isEditable } from "./guards";
import { markdown, type Markup, PLAIN } from "./markup";
import { LINKED_COMMANDS } from "./protocol";
import { handler, isFunction, isOn, moduleSubject, namePlace, type Session, subjectOf, where } from "./session";
import {
  capitalise,
  countImplementors,
  countSenders,
  joinWords,
  kindWords,
  ORIGIN_WORDS,
  sortSenders,
  tierWords,
} from "./words";

const MAX_OTHER_TARGETS = 6;
const MAX_EFFECTS = 4;
const MAX_LOADED = 4;
const DECORATOR_LENGTH = 72;
const VERDICT_WORDS: Readonly<Record<ImportCost["verdict"], string>> = {
  deferrable: "It can wait:",
  needed: "It is needed here:",
  acts: "It acts, so it should stay:",
  unknown: "Whether it can wait is unknown:",
};

type Paragraphs = (string | false | undefined)[];

export function serveHover(session: Session): void {
  const formats = session.client.textDocument?.hover?.contentFormat ?? [];
  const markup = formats.includes("markdown") ? markdown(session.extension) : PLAIN;
  session.connection.onHover(
    handler(session, "hover", ({ textDocument, position: at }, token) => {
      const { path, position } = session.documents.locate(textDocument.uri, at);
      return path.endsWith(".toml") ? null : new HoverWriter(session, markup, { token }).write(path, position);
    }),
  );
}

class HoverWriter {
  constructor(
    private readonly session: Session,
    private readonly markup: Markup,
    private readonly options: AskOptions,
  ) {}

  async write(path: string, position: Position): Promise<Hover | null> {
    const { engine, documents } = this.session;
    const name = (await engine.nameAt(path, position, this.options)).value;
    const imported = await engine.safety.importAt(path, position, this.options);
    const sections = [
      name ? await this.targets(name.targets) : [],
      imported ? [...(await this.cost(path, position)), ...this.importSummary(imported)] : [],
    ]
      .map((paragraphs) => paragraphs.filter(Boolean).join("\n\n"))
      .filter(Boolean);
    if (sections.length === 0) return null;
    return {
      contents: { kind: this.markup.kind, value: sections.join(`\n\n${this.markup.rule}\n\n`) },
      range: documents.place({ path, range: (name ?? imported)!.range }).range,
    };
  }

  private async targets(targets: readonly Target[]): Promise<Paragraphs> {
    const { markup, session } = this;
    const [first, ...others] = targets.filter(({ symbol }) => symbol);
    if (!first) return [];
    if (first.tier === "by-name")
      return [
        markup.text("What this is here is not known. By name, it may be:"),
        this.alternatives([first, ...others]),
      ];
    const symbol = first.symbol!;
    if (symbol.kind === "variable")
      return this.variable(
        symbol,
        others.filter((other) => other.symbol!.kind !== "variable"),
      );
    const definition = session.engine.definition(symbol.id);
    const docstring =
      definition?.docstring ?? (symbol.kind === "module" ? session.engine.outline(symbol.path)?.docstring : undefined);
    const isCalled = isFunction(symbol) || symbol.kind === "class";
    return [
      markup.block(definition && symbol.kind !== "module" ? signature(definition) : `module ${symbol.qualifiedName}`),
      (first.tier === "possible" || symbol.origin) &&
        markup.text(
          capitalise(
            joinWords(
              first.tier === "possible" &&
                (first.isGuess ? "a guess, from the attributes used on it" : "one possible meaning"),
              symbol.origin && ORIGIN_WORDS[symbol.origin],
            ),
          ),
        ),
      docstring ? markup.text(shorten(docstring.trim().split(/\n\s*\n/, 1)[0], 240)) : undefined,
      isFunction(symbol) && (await this.purity(symbol)),
      ...(isCalled ? await this.senders(symbol) : []),
      others.length > 0 && `${markup.text("It may also be:")}\n${this.alternatives(others)}`,
    ];
  }

  /** `run` is what a call of the variable may run: a callback, or a stored method. */
  private async variable(symbol: SymbolInfo, run: readonly Target[]): Promise<Paragraphs> {
    const { markup } = this;
    const value = await this.value(symbol);
    return [
      value && markup.block(value.code),
      value && symbol.origin && markup.text(capitalise(ORIGIN_WORDS[symbol.origin])),
      run.length === 0 ? value?.note : `${markup.strong(`${symbol.name} may be:`)}\n${this.alternatives(run)}`,
    ];
  }

  private alternatives(targets: readonly Target[]): string {
    const rows = targets
      .slice(0, MAX_OTHER_TARGETS)
      .map(
        ({ symbol, ...target }) =>
          `- ${this.markup.link(shortName(symbol!), namePlace(this.session, symbol!))} ${this.markup.text(joinWords(this.session.workspace.describe(symbol!.path), tierWords(target)))}`,
      );
    return [...rows, ...(targets.length > rows.length ? [`- and ${targets.length - rows.length} more`] : [])].join(
      "\n",
    );
  }

  private async value({ id, path, name }: SymbolInfo): Promise<{ code: string; note?: string } | undefined> {
    const { engine } = this.session;
    if (!isOn(this.session, "values") || !engine.outline(path)?.definitions.some((each) => each.id === id))
      return undefined;
    const answer = await engine.safety.value(path, name, this.options);
    if (answer.known)
      return {
        code: `${name}: ${answer.type} = ${answer.repr.length > 600 ? `${answer.repr.slice(0, 600)}…` : answer.repr}`,
      };
    return { code: name, note: `${this.markup.strong("Value unknown:")} ${this.markup.text(answer.reason)}` };
  }

  private async purity({ id }: SymbolInfo): Promise<string | undefined> {
    const purity = isOn(this.session, "purity") ? await this.session.engine.safety.purity(id, this.options) : undefined;
    if (!purity) return undefined;
    if (purity.kind === "pure") return this.markup.strong("Pure");
    const cause = purity.chain.at(-1);
    const brief = purity.reason.replace(/ → .+ → /, " → … → ");
    const reason = cause ? this.link(brief, cause) : this.markup.text(brief);
    return `${this.markup.strong(purity.kind === "impure" ? "Impure:" : "Purity unknown:")} ${reason}`;
  }

  private async senders(symbol: SymbolInfo): Promise<Paragraphs> {
    const {
      markup,
      session: { engine, workspace },
    } = this;
    const senders = await engine.senders(symbol.id, this.options);
    const implementors = await engine.implementors(symbol.id, this.options);
    const sorted = sortSenders(senders.value);
    const shown = [sorted.calls, sorted.references, sorted.byName].flatMap((some) =>
      some.slice(0, workspace.settings.hoverCallers),
    );
    const rows = shown.slice(0, workspace.settings.hoverCallers).map((sender) => {
      const how = kindWords(sender) || (sender.kind === "reference" && "reference");
      return `- ${this.link(shortName(sender.caller), sender)} ${markup.text(joinWords(where(this.session, sender), tierWords(sender), how))}`;
    });
    const subject = subjectOf(symbol);
    const implemented = countImplementors(implementors.value);
    const extent = senders.partial ? " so far" : senders.truncated ? ", maybe more: a limit was reached" : "";
    const heading = markup.strong(capitalise(countSenders(sorted))) + extent;
    // Neither a test's request nor a template is a reason why the framework calls.
    const framework = sorted.calls.find(
      ({ by, isInTests, path }) => by && hasPythonExtension(path) && (!isInTests || path === symbol.path),
    );
    return [
      framework && `${markup.strong(`${capitalise(calledBy(framework))}:`)} ${markup.text(framework.why!)}`,
      [heading, ...rows].join("\n"),
      joinWords(
        senders.value.length > 0 && markup.command("Show all", LINKED_COMMANDS.senders, subject),
        markup.command(implemented, LINKED_COMMANDS.implementors, subject) || implemented,
      ),
    ];
  }

  /** Nothing for what has no source and must stay, such as most imports of the standard library. */
  private async cost(path: string, position: Position): Promise<Paragraphs> {
    const { markup, session } = this;
    const costs = isEditable(session, path) ? await session.engine.safety.importCosts(path, this.options) : undefined;
    const onLine = (costs ?? []).filter(
      ({ range }) => range.start.line <= position.line && position.line <= range.end.line,
    );
    const cost =
      onLine.findLast(({ range: { start } }) => start.line < position.line || start.character <= position.character) ??
      onLine.at(0);
    if (!cost || (!cost.isCounted && cost.verdict === "needed")) return [];
    const { text, location } = cost.reason;
    const shown = cost.loads.some((name) => name !== cost.module) ? cost.loads : [];
    const names = shown.length
      ? ` (${[...shown.slice(0, MAX_LOADED), ...(shown.length > MAX_LOADED ? ["…"] : [])].join(", ")})`
      : "";
    const amount = cost.loads.length ? `${describeCost(cost)} that only this import loads${names}` : describeCost(cost);
    return [
      `${markup.strong("Cost:")} ${markup.text(amount)}`,
      `${markup.strong(VERDICT_WORDS[cost.verdict])} ${location ? this.link(text, location) : markup.text(text)}`,
    ];
  }

  private importSummary({ summary, trace }: ImportSummary): Paragraphs {
    const { markup } = this;
    const effects = trace?.effects.filter(({ severity }) => severity !== "hint") ?? [];
    const rows = effects
      .slice(0, MAX_EFFECTS)
      .map(
        (effect) =>
          `- ${this.link(where(this.session, effect), effect)} ${markup.text(effect.when ? `${effect.message}, if ${effect.when}` : effect.message)}`,
      );
    return [
      [markup.strong(summary), ...rows].join("\n"),
      trace && markup.command("Show the import trace", LINKED_COMMANDS.trace, moduleSubject(trace.module)),
    ];
  }

  private link(label: string, location: Location): string {
    return this.markup.link(label, this.session.documents.place(location));
  }
}

function signature(definition: Definition): string {
  const keyword = definition.kind === "class" ? "class" : definition.isAsync ? "async def" : "def";
  const head = `${keyword} ${shortName(definition)}`;
  const oneLine = head + shorten(definition.signature, 2000);
  const decorators = definition.decorators
    .slice(0, 5)
    .map((decorator) => `@${shorten(decorator.replace(/^@/, ""), DECORATOR_LENGTH)}\n`);
  return decorators.join("") + oneLine;
}
