/**
 * The statements that make up a module's script, and how safe it is to guard each.
 *
 * Statements are guarded where they stand, so as a script the file does the same in the same order. What needs care is
 * the import: a statement takes with it each later one that depends on it, and is only as safe as the least safe of them.
 */
import type { Reason } from "../../base/effects";
import type { SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isCategory, type Behaviour } from "../../knowledge/entries";
import type { Names } from "../../names/names";
import { locate, locateStatement } from "../check/wording";
import { isConstantName, type Dependencies, type Footprint } from "./dependencies";
import { isPlainGuard } from "./edits";
import { Hazards } from "./hazards";
import { computesWith, isStandardImport, WORKING_FOLDER } from "./outer-state";

export interface Verdict {
  readonly refusal?: Reason;
  readonly risks: readonly Reason[];
}

interface Member {
  /** The later statements that must go with it. */
  readonly dependents: Footprint[];
  /** Those that may rely on it, but cannot go with it. */
  readonly suspicions: Reason[];
}

export const MOST_RISKS = 5;
const SEES_SET_UP: readonly Behaviour[] = ["ambient", "file-read", "unknown-call", "registration"];
const LEAVES_FILES: readonly Behaviour[] = ["file-write", "process"];

export class Script {
  private readonly file: SourceFile;
  private readonly hazards: Hazards;
  private readonly members = new Map<Footprint, Member>();
  private readonly verdicts = new Map<Footprint, Verdict>();
  /** The latest member that bound, changed or touched each variable. */
  private readonly bound = new Map<string, Footprint>();
  private readonly changed = new Map<string, Footprint>();
  private readonly touched = new Map<string, Footprint>();
  /** The process-wide state that members have set. */
  private readonly states = new Set<string>();
  private lastSetUp: Footprint | undefined;
  private lastWrite: Footprint | undefined;

  /** Goes forward to find what depends on the `acting` statements, then back to sum the verdicts up. */
  constructor(
    private readonly names: Names,
    private readonly dependencies: Dependencies,
    acting: ReadonlySet<Node>,
  ) {
    this.file = dependencies.file;
    this.hazards = new Hazards(names, dependencies);
    for (const statement of dependencies.statements) {
      if (this.members.size || acting.has(statement.node)) this.consider(statement, acting.has(statement.node));
    }
    for (const [statement, { dependents, suspicions }] of [...this.members].reverse()) {
      const inherited = dependents.map((each) => this.verdicts.get(each)!);
      const refusal =
        this.hazards.refusal(statement, acting.has(statement.node)) ?? inherited.find((each) => each.refusal)?.refusal;
      const risks = refusal
        ? []
        : [
            ...this.hazards.risks(statement, dependents),
            ...this.lostConstants(statement),
            ...suspicions,
            ...inherited.flatMap((each) => each.risks),
          ];
      this.verdicts.set(statement, { refusal, risks: [...new Set(risks)].slice(0, MOST_RISKS) });
    }
  }

  /** For the statement together with all that depends on it. */
  verdict(statement: Node): Verdict | undefined {
    return this.verdicts.get(this.dependencies.at(statement)!);
  }

  /** These statements, what depends on them, and the script's temporaries that would part two blocks. */
  choose(statements: readonly Node[]): Set<Node> {
    const chosen = new Set(statements.map((node) => this.dependencies.at(node)!));
    for (const each of chosen) for (const dependent of this.members.get(each)!.dependents) chosen.add(dependent);
    let gap: Footprint[] | undefined;
    for (const statement of this.dependencies.statements.toReversed()) {
      if (!chosen.has(statement)) {
        gap?.push(statement);
        continue;
      }
      const between = gap ?? [];
      if (between.every((each) => this.onlyFeeds(each, chosen, between))) for (const each of between) chosen.add(each);
      gap = [];
    }
    return new Set([...chosen].map(({ node }) => node));
  }

  private consider(statement: Footprint, acts: boolean): void {
    const { file } = this;
    const { facts } = file;
    const indirect = this.members.size ? [...this.dependencies.readsThroughCalls(statement)] : [];
    const used = [...statement.reads.map((use) => facts.text(use)), ...indirect];
    const imports = facts
      .all(Kind.Alias, statement.node)
      .filter((alias) => facts.frame(alias) === MODULE_NODE && !isStandardImport(file, alias));
    const needs = this.needs(statement, used, indirect);
    // What the module offers cannot follow the script under the guard on a mere suspicion.
    const stays = !needs.size && !acts && !this.isTemporary(statement);
    for (const each of this.suspects(statement, acts, used, imports)) {
      const text = `line ${this.lineOf(statement)} may rely on what line ${this.lineOf(each)} does`;
      if (stays)
        this.members.get(each)!.suspicions.push({ text, location: locateStatement({ file, node: statement.node }) });
      else needs.add(each);
    }
    if (needs.size || acts) return this.admit(statement, needs);
    for (const name of facts.kind(statement.node) === Kind.Assign ? statement.binds : []) {
      for (const latest of [this.bound, this.changed, this.touched]) latest.delete(name);
    }
  }

  /** The members that bind or change what it reads. */
  private needs(statement: Footprint, used: readonly string[], indirect: readonly string[]): Set<Footprint> {
    const { facts } = this.file;
    const bindings = statement.reads
      .flatMap((use) => facts.reaching(use).bindings)
      .filter((binding) => facts.frame(binding) === MODULE_NODE);
    const reflects = this.hazards.reflections.some(
      (node) => facts.contains(statement.node, node) && facts.frame(node) === MODULE_NODE,
    );
    const sources = [
      ...bindings.map((binding) => this.dependencies.at(binding)),
      ...indirect.map((name) => this.bound.get(name)),
      ...used.map((name) => this.changed.get(name)),
      ...(reflects ? this.bound.values() : []),
    ];
    return new Set(sources.filter((each): each is Footprint => each !== undefined && this.members.has(each)));
  }

  /** The members that it may rely on through an unknown call, the environment or a file. */
  private suspects(
    statement: Footprint,
    acts: boolean,
    used: readonly string[],
    imports: readonly Node[],
  ): Footprint[] {
    const allActs = this.dependencies.behaviours(statement);
    const behaviours = allActs.map(({ behaviour }) => behaviour);
    const isMissing = (alias: Node): boolean =>
      this.names.alias(this.file, alias).every(({ kind }) => kind === "library" || kind === "unknown");
    // An act that has to stay would run without the folders and the settings that came before it.
    const worksOutside =
      acts &&
      allActs.some(
        ({ behaviour, state }) =>
          LEAVES_FILES.includes(behaviour) || behaviour === "network" || state === WORKING_FOLDER,
      );
    const run = this.dependencies.topLevel(statement)?.run;
    const computes = (): boolean =>
      run !== undefined && [...this.states].some((state) => computesWith(this.dependencies.effects, run, state));
    return [
      ...used.map((name) => this.touched.get(name)),
      worksOutside || imports.length || behaviours.some((each) => SEES_SET_UP.includes(each)) || computes()
        ? this.lastSetUp
        : undefined,
      worksOutside || behaviours.includes("file-read") || imports.some(isMissing) ? this.lastWrite : undefined,
    ].filter((each) => each !== undefined);
  }

  private admit(statement: Footprint, needs: Set<Footprint>): void {
    const behaviours = this.dependencies.behaviours(statement);
    const { rebound, changed, touched } = this.dependencies.changesOf(statement);
    if (behaviours.some(({ isSetUp }) => isSetUp)) {
      // Chained, so that whatever relies on the later set-up relies on both.
      if (this.lastSetUp) needs.add(this.lastSetUp);
      this.lastSetUp = statement;
      for (const { isSetUp, state } of behaviours) if (isSetUp && state) this.states.add(state);
    }
    if (behaviours.some(({ behaviour }) => LEAVES_FILES.includes(behaviour))) this.lastWrite = statement;
    for (const each of needs) this.members.get(each)!.dependents.push(statement);
    this.members.set(statement, { dependents: [], suspicions: [] });
    for (const name of statement.binds) this.bound.set(name, statement);
    for (const name of [...rebound, ...changed]) this.changed.set(name, statement);
    for (const name of touched) this.touched.set(name, statement);
  }

  /** A constant that only shares an `if`, a `try` or a `with` with the script, and owes it nothing. */
  private lostConstants(statement: Footprint): Reason[] {
    const { file, dependencies } = this;
    const { facts } = file;
    if (![Kind.If, Kind.Try, Kind.With].includes(facts.kind(statement.node))) return [];
    const isBoundByScript = (binding: Node): boolean =>
      facts.frame(binding) === MODULE_NODE &&
      facts.kind(facts.parent(binding)) !== Kind.Alias &&
      this.members.has(dependencies.at(binding)!);
    const triggers = dependencies.topLevel(statement)?.triggers ?? [];
    const isFree = (node: Node): boolean =>
      !statement.reads.some((use) => facts.contains(node, use) && facts.reaching(use).bindings.some(isBoundByScript)) &&
      !triggers.some(
        (each) => facts.contains(node, each.node) && each.acts.some(({ act }) => isCategory(act.behaviour)),
      );
    const standsAlone = (binding: Node): boolean => {
      const assignment = facts.statement(binding);
      for (let outer = facts.parent(assignment); outer !== MODULE_NODE; outer = facts.parent(outer)) {
        const tests =
          facts.kind(outer) === Kind.If
            ? facts.children(outer).filter((clause) => facts.kind(clause) === Kind.Branch && clause < binding)
            : [];
        if (
          [Kind.For, Kind.While, Kind.Match].includes(facts.kind(outer)) ||
          isPlainGuard(facts, outer) ||
          !tests.every((clause) => isFree(facts.test(clause)))
        )
          return false;
      }
      return [Kind.Assign, Kind.AnnotatedAssign].includes(facts.kind(assignment)) && isFree(assignment);
    };
    return [...statement.binds].filter(isConstantName).flatMap((name) => {
      const bindings = facts
        .mentions(name, statement.node)
        .filter(
          (each) =>
            facts.kind(each) === Kind.Name && facts.has(each, Flag.Store) && facts.scopeOf(each) === MODULE_NODE,
        );
      const text = `the block also sets the constant ${name}, which an import would no longer do`;
      return bindings.length && bindings.every(standsAlone)
        ? [{ text, location: locate({ file, node: bindings[0] }) }]
        : [];
    });
  }

  private lineOf({ node }: Footprint): number {
    return this.file.range(node).start.line + 1;
  }

  /** It is no definition, import, docstring or constant, and later code reads each name that it binds. */
  private isTemporary({ node, definition, binds }: Footprint): boolean {
    const { facts } = this.file;
    if (
      definition !== undefined ||
      facts.all(Kind.Alias, node).length ||
      facts.kind(facts.firstChild(node)) === Kind.String
    )
      return false;
    const isLaterRead = (use: Node): boolean =>
      use >= facts.after(node) && facts.kind(use) === Kind.Name && !facts.has(use, Flag.Store);
    return [...binds].every((name) => !isConstantName(name) && facts.mentions(name).some(isLaterRead));
  }

  /** Whether all that it binds and changes is for the chosen statements, or for its neighbours in `gap`. */
  private onlyFeeds(statement: Footprint, chosen: ReadonlySet<Footprint>, gap: readonly Footprint[]): boolean {
    const {
      dependencies,
      hazards,
      file: { facts },
    } = this;
    if (
      !this.isTemporary(statement) ||
      dependencies.behaviours(statement).some(({ behaviour }) => behaviour === "registration")
    )
      return false;
    const { rebound, changed, touched } = dependencies.changesOf(statement);
    const names = [...statement.binds, ...changed, ...touched];
    const isForScript = (use: Node): boolean => {
      const user = facts.kind(use) === Kind.Name ? dependencies.at(use) : undefined;
      return !user || chosen.has(user) || gap.includes(user);
    };
    return (
      names.length > 0 &&
      !rebound.size &&
      names.every((name) => !hazards.isUsedByFunction(name) && facts.mentions(name).every(isForScript)) &&
      !hazards.refusal(statement, false) &&
      !hazards.risks(statement, gap).length
    );
  }
}
