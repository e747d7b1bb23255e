/** Templates as callers: what each one names, and which code renders it. */
import { moduleId, type Sender, type SymbolInfo, type Tier } from "../../base/answers";
import { append, memoized, NOTHING, remember, unique } from "../../base/collections";
import { baseName, parentOf, relativeTo } from "../../base/paths";
import { LineMap } from "../../base/positions";
import type { Flow } from "../../flow/flow";
import { isClassOrInstance, type Value } from "../../flow/values/value";
import type { Project } from "../../index/project";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { argumentsIn } from "../../names/arguments";
import { classAround } from "../../names/fixtures";
import { type Chain, readTemplate, type TemplateFacts, type Word } from "../../syntax/templates";
import { callRange, isCallable } from "../sites";
import { nameOf, Symbols } from "../symbols";
import { isTestCode } from "../tests";
import { holderOf } from "../use-graph/use-graph";
import { namesOf, type Registrations } from "./registrations";
import { fits, isBlank, type Sketch, Sketcher } from "./sketches";
import { argumentOf, type Use, type Uses } from "./uses";

export interface Template extends TemplateFacts {
  readonly path: string;
  readonly text: string;
  /** By name. */
  readonly attributes: ReadonlyMap<string, readonly { readonly chain: Chain; readonly word: Word }[]>;
}

const MAX_BINDINGS = 4;

/** A template is read again only when its text has changed. */
const parsed = memoized((_: Project) => new Map<string, Template>());

export class Templates {
  private listed: ReadonlyMap<string, Template> | undefined;
  private byBaseName: Map<string, Template[]> | undefined;
  private includers: Map<Template, Template[]> | undefined;
  private renderers: Map<Template, Place[]> | undefined;

  constructor(
    private readonly uses: Uses,
    private readonly registrations: Registrations,
  ) {}

  /** By path. Empty unless the workspace uses a framework that renders templates. */
  get all(): ReadonlyMap<string, Template> {
    if (this.listed) return this.listed;
    const { project } = this.uses.view.analysis;
    const paths =
      project.templates.size > 0 && this.uses.isPossible("renders") ? [...project.templates].sort() : NOTHING;
    return (this.listed = new Map(paths.map((path) => [path, templateAt(project, path)])));
  }

  /** Those whose path ends in a name. */
  named(name: Sketch): readonly Template[] {
    if (!this.byBaseName) {
      this.byBaseName = new Map();
      for (const each of this.all.values()) append(this.byBaseName, baseName(each.path), each);
    }
    const candidates = name.includes("\0") ? [...this.all.values()] : (this.byBaseName.get(baseName(name)) ?? NOTHING);
    const ending = candidates.filter(({ path }) => fits(`\0/${name.replace(/^\.?\//, "")}`, path));
    const exact = ending.filter(({ path }) => path.endsWith(`templates/${name}`));
    return exact.length > 0 ? exact : ending;
  }

  /** Undefined if it may be any. */
  renderedBy(use: Use): readonly Template[] | undefined {
    const { file, given, rule } = use;
    const sketcher = new Sketcher(this.uses);
    const written = argumentsIn(given, rule.renders);
    const names = written.flatMap((node) => sketcher.words(file, node).flat()).filter((name) => !isBlank(name));
    return names.length > 0 ? unique(names.flatMap((name) => this.named(name))) : undefined;
  }

  /** What a template extends, includes or imports. Undefined if one of them may be any. */
  othersOf({ others }: TemplateFacts): readonly Template[] | undefined {
    return others.includes(null) ? undefined : others.flatMap((name) => this.named(name!));
  }

  /** The Calls that render a template, and the Strings that name it; also through the templates that take it in. */
  private renderersOf(path: string): Place[] {
    const template = this.all.get(path);
    const found = new Set(template ? [template] : []);
    for (const each of found) for (const includer of this.includersOf(each)) found.add(includer);
    return unique([...found].flatMap((each) => this.directRenderersOf(each)));
  }

  sendersOf(definition: Place): Sender[] {
    if (this.all.size === 0) return [];
    const name = nameOf(definition);
    const tags = this.registrations.of(definition).filter(({ kind }) => kind === "tag");
    const cls = name.startsWith("_") ? undefined : classAround(definition);
    return [...this.all.values()].flatMap((template) => [
      ...tags.flatMap((tag) =>
        template.helpers
          .filter(({ text }) => namesOf(tag).includes(text))
          .map((word) => this.sender(template, word, "resolved", tag.by, "a template uses it as a tag or a filter")),
      ),
      ...(cls ? (template.attributes.get(name) ?? NOTHING) : NOTHING).map(({ chain, word }) => {
        const tier = this.mayBeOn(template, chain, word, cls!) ? "possible" : "by-name";
        return this.sender(template, word, tier, "a template", "it is named in a template");
      }),
    ]);
  }

  /** The code that renders a template, as its senders. */
  renderingSenders(path: string): { sender: Sender; caller: Place }[] {
    const { analysis } = this.uses.view;
    return this.renderersOf(path).flatMap(({ file, node }) => {
      const caller = holderOf(file, node);
      if (!isCallable(caller)) return [];
      const use = file.facts.kind(node) === Kind.Call ? this.uses.at(file, node) : undefined;
      const sender: Sender = {
        path: file.path,
        range: use ? callRange(file, node) : file.range(node),
        kind: "framework",
        tier: use && this.renderedBy(use)?.length === 1 ? "resolved" : "possible",
        caller: analysis.part(Symbols).info(caller),
        ...(isTestCode(analysis, caller) && { isInTests: true }),
      };
      return [{ sender, caller }];
    });
  }

  private symbolOf({ path }: Template): SymbolInfo {
    const { project } = this.uses.view.analysis;
    const start = { line: 0, character: 0 };
    const range = { start, end: start };
    const qualifiedName = relativeTo(path, project.rootOf(path) ?? parentOf(path));
    return {
      id: moduleId(path),
      name: baseName(path),
      qualifiedName,
      kind: "module",
      path,
      range,
      nameRange: range,
      keywordLine: 0,
    };
  }

  private sender(template: Template, { text, offset }: Word, tier: Tier, by: string, why: string): Sender {
    const range = LineMap.of(template.text).range(offset, offset + text.length);
    return { path: template.path, range, kind: "framework", tier, caller: this.symbolOf(template), by, why };
  }

  private includersOf(template: Template): readonly Template[] {
    if (!this.includers) {
      this.includers = new Map();
      for (const each of this.all.values())
        for (const name of each.others)
          for (const other of name === null ? NOTHING : this.named(name)) append(this.includers, other, each);
    }
    return this.includers.get(template) ?? NOTHING;
  }

  private directRenderersOf(template: Template): readonly Place[] {
    if (!this.renderers) {
      const renderers = (this.renderers = new Map<Template, Place[]>());
      const uses = this.uses.all("renders");
      for (const use of uses)
        for (const each of this.renderedBy(use) ?? NOTHING) append(renderers, each, use.file.place(use.node));
      for (const file of this.uses.files) {
        const { facts } = file;
        for (const string of facts.all(Kind.String)) {
          for (const each of facts.text(string).includes(".") ? this.named(facts.text(string)) : NOTHING) {
            const isKnown = renderers
              .get(each)
              ?.some((call) => call.file === file && facts.frame(call.node) === facts.frame(string));
            if (!isKnown) append(renderers, each, file.place(string));
          }
        }
      }
    }
    return this.renderers.get(template) ?? NOTHING;
  }

  /** Whether what the rendering code passes leads to an object of a class, up to one word of a chain. */
  private mayBeOn(template: Template, chain: Chain, word: Word, cls: Place): boolean {
    const { analysis, results } = this.uses.view;
    const { classes } = analysis.names;
    const flow = results?.program.flow ?? analysis.flow;
    const upToWord = { ...chain, attributes: chain.attributes.slice(0, chain.attributes.indexOf(word)) };
    return this.valuesOf(flow, template, upToWord, 0)
      .filter(isClassOrInstance)
      .some((value) => classes.derivesFrom(value.cls, cls) || (!value.isExact && classes.derivesFrom(cls, value.cls)));
  }

  private valuesOf(flow: Flow, template: Template, { root, attributes }: Chain, depth: number): readonly Value[] {
    if (!root || depth > MAX_BINDINGS) return NOTHING;
    const bound = [template, ...this.includersOf(template)].flatMap((holder) =>
      holder.bindings
        .filter(({ name }) => name === root.text)
        .flatMap(({ source, isLoop }) => {
          const values = this.valuesOf(flow, holder, source, depth + 1);
          return isLoop ? values.flatMap((value) => flow.elements(value)) : values;
        }),
    );
    const given = this.renderersOf(template.path).flatMap((call) => this.passedBy(flow, call, root.text));
    return attributes.reduce<readonly Value[]>(
      (owners, { text }) =>
        unique(owners.flatMap((owner) => flow.attribute(owner, text))).flatMap((each) => flow.called(each)),
      unique([...bound, ...given]),
    );
  }

  private passedBy(flow: Flow, { file, node }: Place, name: string): readonly Value[] {
    const use = file.facts.kind(node) === Kind.Call ? this.uses.at(file, node) : undefined;
    if (!use) return NOTHING;
    const { context } = use.rule;
    const written = argumentOf(use, context === "keywords" ? [name] : context);
    if (written === undefined) return NOTHING;
    return context === "keywords" ? flow.values(file, written) : flow.valueUnder(flow.values(file, written), name);
  }
}

function templateAt(project: Project, path: string): Template {
  const text = project.text(path) ?? "";
  const known = parsed(project);
  if (known.get(path)?.text !== text) known.delete(path);
  return remember(known, path, () => {
    const facts = readTemplate(text);
    const attributes = new Map<string, { chain: Chain; word: Word }[]>();
    for (const chain of facts.chains)
      for (const word of chain.attributes) append(attributes, word.text, { chain, word });
    return { ...facts, path, text, attributes };
  });
}
