/** One module's top level in a trace: the effects, calls and registrations of each statement. */
import { append, remember } from "../../base/collections";
import type { Category } from "../../base/effects";
import type { Location } from "../../base/positions";
import type { Work } from "../../base/work";
import type { Effects, TopLevel, Trigger } from "../../effects/effects";
import { modulesRunBy } from "../../effects/imports";
import { latentActs } from "../../effects/latent";
import { Chance, type Run } from "../../effects/sites";
import type { Body, Turn } from "../../imports/follower";
import type { ImportSystem } from "../../imports/system";
import type { Place, SourceFile } from "../../index/source-file";
import type { Constants } from "../../interpret/constants";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { Module } from "../../names/modules";
import type { Finding } from "../check/findings";
import { arrows, chainOf, chainTo, locate, locateStatement, phrase } from "../check/wording";
import { importedByName } from "./by-name";
import { CallWalk, type Listener } from "./call-walk";
import type { Happening } from "./record";
import { type Registration, registrationsOf } from "./registrations";
import type { Tracer } from "./tracer";
import { turnsOf } from "./turns";

export class ModuleRun implements Body, Listener {
  readonly constants: Constants;
  readonly system: ImportSystem;
  readonly distant: Set<Run>;
  private readonly effects: Effects;
  private readonly statements: ReadonlyMap<Node, TopLevel>;
  private readonly findings = new Map<Trigger, Finding[]>();
  private readonly turnsByStatement = new Map<Node, Body["turns"]>();
  private readonly entered = new Map<Run, boolean>();
  /** The place and the category of each effect so far. */
  private readonly told = new Set<string>();

  constructor(
    private readonly tracer: Tracer,
    private readonly file: SourceFile,
  ) {
    ({ system: this.system, distant: this.distant } = tracer);
    this.effects = tracer.analysis.effects(file);
    this.constants = this.effects.constants({ file });
    this.statements = new Map(this.effects.statements(file).map((statement) => [statement.run.node, statement]));
    for (const finding of tracer.analysis.findings(file)) append(this.findings, finding.trigger, finding);
  }

  turns(node: Node, isWhole: boolean): readonly Turn[] {
    const statement = this.statements.get(this.system.current.position);
    if (!statement) return [];
    const all = (): Turn[] => [
      ...statement.triggers.map((trigger) => ({ node: trigger.node, take: () => this.take(statement.run, trigger) })),
      ...registrationsOf(this.effects, statement).map((each) => ({ node: each.node, take: () => this.register(each) })),
    ];
    return remember(this.turnsByStatement, statement.run.node, () => turnsOf(this.file.facts, all()))(node, isWhole);
  }

  /** Notes what a top-level statement may do, apart from its findings. */
  done(node: Node): void {
    const { effects, tracer } = this;
    const { latent, called } = tracer.record;
    const statement = this.statements.get(node)?.run;
    this.turnsByStatement.delete(node);
    if (!statement) return;
    const reach = effects.reach(statement, tracer.searchedForLatent);
    for (const reached of latentActs(effects, reach)) {
      const category = reached.act.behaviour as Category;
      const [mayDo, way] = [phrase(reached.act, false), arrows(reached.hops, reached.act.label)];
      const message = `${mayDo} when imported: ${way}`;
      const at = locateStatement(statement);
      if (category === "environment" || latent.has(message) || this.told.has(keyOf(at, category))) continue;
      const does = `${mayDo}: ${way}`;
      latent.set(
        message,
        tracer.noted({ at, category, severity: "hint", message, chain: chainOf(reached), does, isSure: false }),
      );
    }
    for (const [run, chance] of reach.runs) {
      if (chance === Chance.Remote && !called.has(run.file.place(run.node)))
        this.mayImportIn(run, "it is imported only after a failure, or by an override");
    }
  }

  /** Only the imports of a module's `__getattr__` are followed here. Its effects are among the findings. */
  hook(run: Run, effects: Effects): Body {
    const { facts } = run.file;
    const { imports } = effects.sites(effects.body(run.file.place(run.node)));
    const turns = imports
      .filter(({ node }) => facts.kind(node) === Kind.Call)
      .map(({ node }) => ({ node, take: () => this.importByName(run, node) }));
    return { constants: effects.constants(run), turns: turnsOf(facts, turns) };
  }

  tell({ statement, trigger, category, severity, message, reached, does, isSure }: Finding): void {
    const at = this.locate(statement, trigger.node);
    const isHint = severity === "hint" || category === "unknown-call";
    if (!isHint || !this.told.has(keyOf(at, category)))
      this.add({ at, category, severity, message, chain: chainOf(reached), does, isSure });
  }

  *importByName(run: Run, call: Node): Work<void> {
    const { system } = this;
    const site = run.file.place(call);
    for (const { name, modules, condition } of importedByName(this.effects, run, call)) {
      yield* system.under(condition ? [condition] : [], function* () {
        if (modules.length === 0) yield* system.statements.dotted(name, site);
        for (const module of modules) yield* system.load(module.name, module, site);
      });
    }
  }

  enters(definition: Place): void {
    this.tracer.record.called.add(definition);
  }

  cut(body?: Run): void {
    if (!body) this.tracer.record.isTruncated = true;
    for (const run of body ? this.effects.reach(body).runs.keys() : []) {
      if (!this.entered.has(run)) this.mayImportIn(run, "it is imported by a call past the limit");
    }
  }

  private *take(statement: Run, trigger: Trigger): Work<void> {
    const { record } = this.tracer;
    const { facts } = this.file;
    const { node, acts, isImport, enters } = trigger;
    record.logs ||= acts.some(({ act, chance }) => act.behaviour === "logs" && chance !== Chance.Remote);
    record.isTruncated ||= acts.some(({ act }) => act.isCut);
    if (isImport && facts.kind(node) === Kind.Call) yield* this.importByName(statement, node);
    // The import system has asked a module's `__getattr__` already, with the name.
    const isHook =
      enters?.file.facts.text(enters.node) === "__getattr__" && enters.file.facts.parent(enters.node) === MODULE_NODE;
    const walk = new CallWalk(this, this.effects, this.findings.get(trigger) ?? [], this.entered);
    yield* walk.take(statement, isHook ? { ...trigger, enters: undefined } : trigger);
  }

  private register({ node, owner, name, hops, site }: Registration): void {
    const label = `${this.system.names.modules.of(owner.path).name}.${name}`;
    const does = "registers something in another module";
    this.add({
      at: this.locate(this.file.facts.statement(node), node),
      category: "registration",
      severity: "hint",
      message: `${does} when imported: ${arrows(hops, label)}`,
      chain: chainTo(hops, site, `changes ${label}`),
      does,
      isSure: true,
      fills: owner,
    });
  }

  private add(happening: Happening): void {
    this.told.add(keyOf(happening.at, happening.category));
    this.tracer.record.effects.push(this.tracer.noted(happening));
  }

  /** The statement, but each decorator and each parameter of a definition for itself. */
  private locate(statement: Node, node: Node): Location {
    const { file } = this;
    const { facts } = file;
    for (let part = node; part > statement; part = facts.parent(part)) {
      const isOwn = facts.parent(facts.parent(part)) === statement;
      if (isOwn && [Kind.Decorator, Kind.Parameter].includes(facts.kind(part))) return locate({ file, node: part });
    }
    return locateStatement({ file, node: statement });
  }

  private mayImportIn(run: Run, reason: string): void {
    const { file } = run;
    for (const { node } of this.effects.sites(run).imports) {
      const modules: (Module | undefined)[] =
        file.facts.kind(node) === Kind.Call
          ? importedByName(this.effects, run, node).map(
              ({ name, modules }) => modules.at(-1) ?? this.system.names.modules.find(file, name),
            )
          : modulesRunBy(this.system.names, file, node).map(({ module }) => module);
      for (const module of modules)
        if (module?.path !== undefined) this.tracer.mayImport(module, file.place(node), reason);
    }
  }
}

function keyOf({ range: { start } }: Location, category: Category): string {
  return `${start.line}:${start.character} ${category}`;
}
