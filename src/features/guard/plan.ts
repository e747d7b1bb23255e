/**
 * Chooses what goes under `if __name__ == "__main__":`.
 *
 * Statements are guarded where they stand, so as a script the file does the same in the same order. What needs care is
 * the import: a statement takes with it each later one that depends on it, and is only as safe as the least safe of them.
 */
import { append } from "../../base/collections";
import type { GuardPlan, GuardRequest, Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import type { Range } from "../../base/positions";
import type { SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import { assignedValue } from "../../names/names";
import type { EffectAnalysis } from "../analysis";
import { isWarning } from "../check/findings";
import { bodyName, locate, locateStatement } from "../check/wording";
import { Dependencies, type Footprint } from "./dependencies";
import { GuardWriter, toTextEdits, type Replacement } from "./edits";
import { Importers } from "./importers";
import { mainFunctionName, obstacleToMain } from "./main-function";

interface Verdict {
  readonly refusal?: Reason;
  readonly risks: readonly Reason[];
}

interface Graph {
  readonly dependents: ReadonlyMap<Footprint, readonly Footprint[]>;
  /** For each statement, together with all that depends on it. */
  readonly verdicts: ReadonlyMap<Footprint, Verdict>;
}

const MOST_RISKS_SHOWN = 5;

export class GuardPlanner {
  private analysed: Dependencies | undefined;
  private judged: Graph | undefined;
  private reflecting: Node[] | undefined;
  private readonly importers: Importers;
  private readonly laterUsers = new Map<string, Node[]>();

  constructor(private readonly analysis: EffectAnalysis, private readonly file: SourceFile) {
    this.importers = new Importers(analysis.names, file);
  }

  isSafe(statement: Node): boolean {
    const { refusal, risks } = this.verdict(statement);
    return !refusal && !risks.length;
  }

  plan({ range, unsafe, intoMain }: GuardRequest): GuardPlan | undefined {
    const seeds = this.seeds(range);
    if (!seeds.length) return undefined;
    const possible = seeds.filter((seed) => !this.verdict(seed).refusal);
    if (!possible.length) return { kind: "refused", reason: this.verdict(seeds[0]).refusal! };
    const safe = possible.filter((seed) => this.isSafe(seed));
    const taken = unsafe || range || !safe.length ? possible : safe;
    const risks = [...new Map(taken.flatMap((seed) => this.verdict(seed).risks).map((risk) => [risk.text, risk])).values()].slice(0, MOST_RISKS_SHOWN);
    const chosen = this.withTemporaries(this.closure(taken));
    const writer = new GuardWriter(this.file);
    const finish = (replacements: readonly Replacement[], name?: string): GuardPlan => {
      if (!writer.keepsStatements(this.analysis.names.project.parser, replacements, name)) {
        return { kind: "refused", reason: { text: "the file's layout is such that indenting would change its meaning" } };
      }
      const edits = toTextEdits(this.file, replacements);
      return risks.length ? { kind: "unsafe", edits, risks } : { kind: "safe", edits };
    };
    if (!intoMain) return finish(writer.guard(chosen));
    const [block, ...others] = writer.blocks(chosen);
    const reason = risks[0] ?? (others.length || !writer.standsAlone(block) ? { text: "the script is not in one piece" } : obstacleToMain(this.file, block));
    const name = mainFunctionName(this.file);
    return reason ? { kind: "refused", reason } : finish(writer.intoFunction(block, name), name);
  }

  private seeds(range?: Range): Node[] {
    const { file } = this;
    const touches = (node: Node): boolean => !range || (file.range(node).start.line <= range.end.line && range.start.line <= file.range(node).end.line);
    return [...new Set(this.analysis.reported(file).filter(({ severity }) => isWarning(severity)).map(({ topLevel }) => topLevel))].filter(touches);
  }

  private get dependencies(): Dependencies {
    return (this.analysed ??= new Dependencies(this.analysis.effects(this.file), this.file));
  }

  private verdict(statement: Node): Verdict {
    const { file } = this;
    const refuse = (text: string): Verdict => ({ refusal: { text }, risks: [] });
    if (file.facts.errors.length) return refuse("the file has a syntax error");
    if (file.facts.variables(MODULE_NODE).has("__name__")) return refuse("the file sets __name__ itself");
    const footprint = this.dependencies.at(statement);
    return (footprint && (this.judged ??= this.judge()).verdicts.get(footprint)) ?? refuse("it is under a guard already");
  }

  private closure(seeds: readonly Node[]): Set<Footprint> {
    const found = new Set(seeds.map((seed) => this.dependencies.at(seed)!));
    for (const each of found) for (const dependent of this.judged!.dependents.get(each) ?? []) found.add(dependent);
    return found;
  }

  /** Goes forward once to find what depends on the statements with effects, then back to sum their verdicts up. */
  private judge(): Graph {
    const { dependencies, file } = this;
    const { facts } = file;
    for (const statement of dependencies.statements) for (const use of statement.laterUses) append(this.laterUsers, facts.text(use), use);
    const seeds = new Set(this.seeds());
    const dependents = new Map<Footprint, Footprint[]>();
    const own = new Map<Footprint, Reason[]>();
    /** The latest guarded statement that bound, changed or touched each variable. */
    const [bound, changed, touched] = [0, 1, 2].map(() => new Map<string, Footprint>());
    let [lastSetUp, lastWrite]: (Footprint | undefined)[] = [];
    for (const statement of dependencies.statements) {
      if (!dependents.size && !seeds.has(statement.node)) continue;
      const behaviours = dependencies.behaviours(statement);
      const indirect = dependents.size ? [...dependencies.readsThroughCalls(statement)] : [];
      const used = [...statement.reads.map((use) => facts.text(use)), ...indirect];
      const needs = new Set([
        ...statement.reads.flatMap((use) => facts.reaching(use).bindings.map((binding) => (facts.frame(binding) === MODULE_NODE ? dependencies.at(binding) : undefined))),
        ...indirect.map((name) => bound.get(name)),
        ...used.map((name) => changed.get(name)),
        ...(this.reflections().some((node) => facts.contains(statement.node, node) && facts.frame(node) === MODULE_NODE) ? bound.values() : []),
      ].filter((each) => each && each !== statement && dependents.has(each)));
      const isImport = facts.all(Kind.Alias, statement.node).some((alias) => facts.frame(alias) === MODULE_NODE && !isStandardImport(file, alias));
      const hidden = [
        ...used.map((name) => touched.get(name)),
        isImport || behaviours.some(({ behaviour }) => ["ambient", "file-read", "unknown-call", "registration"].includes(behaviour)) ? lastSetUp : undefined,
        behaviours.some(({ behaviour }) => behaviour === "file-read") || (isImport && this.importsMissingModule(statement)) ? lastWrite : undefined,
      ].filter((each) => each !== undefined);
      // What the module offers cannot follow the script under the guard on a mere suspicion.
      const stays = !needs.size && !seeds.has(statement.node) && (statement.definition !== undefined || isImport || !this.isScriptsOwn(statement, true));
      for (const each of hidden) {
        if (stays) own.get(each)!.push({ text: `line ${this.lineOf(statement)} may rely on what line ${this.lineOf(each)} does`, location: locateStatement({ file, node: statement.node }) });
        else needs.add(each);
      }
      if (!needs.size && !seeds.has(statement.node)) {
        for (const name of facts.kind(statement.node) === Kind.Assign ? statement.binds : []) for (const latest of [bound, changed, touched]) latest.delete(name);
        continue;
      }
      for (const each of needs) dependents.get(each!)!.push(statement);
      dependents.set(statement, []);
      own.set(statement, []);
      const changes = dependencies.changesOf(statement);
      for (const name of statement.binds) bound.set(name, statement);
      for (const name of [...changes.rebound, ...changes.changed]) changed.set(name, statement);
      for (const name of changes.touched) touched.set(name, statement);
      if (behaviours.some(({ isSetUp }) => isSetUp)) lastSetUp = chain(lastSetUp, statement, dependents);
      if (behaviours.some(({ behaviour }) => behaviour === "file-write" || behaviour === "process")) lastWrite = statement;
    }
    const verdicts = new Map<Footprint, Verdict>();
    for (const [statement, later] of [...dependents].reverse()) {
      const inherited = later.map((each) => verdicts.get(each)!);
      const refusal = this.refusal(statement, seeds.has(statement.node)) ?? inherited.find((each) => each.refusal)?.refusal;
      const risks = refusal ? [] : [...this.risks(statement, later), ...own.get(statement)!, ...inherited.flatMap((each) => each.risks)];
      verdicts.set(statement, { refusal, risks: [...new Set(risks)].slice(0, MOST_RISKS_SHOWN) });
    }
    return { dependents, verdicts };
  }

  private lineOf({ node }: Footprint): number {
    return this.file.range(node).start.line + 1;
  }

  private importsMissingModule({ node }: Footprint): boolean {
    const { file, analysis: { names } } = this;
    return file.facts.all(Kind.Alias, node).some((alias) => !isStandardImport(file, alias) && names.alias(file, alias).every(({ kind }) => kind === "library" || kind === "unknown"));
  }

  private refusal(statement: Footprint, isSeed: boolean): Reason | undefined {
    const { file } = this;
    const { facts } = file;
    if (statement.definition !== undefined) {
      const name = facts.text(statement.definition);
      const text = isSeed ? `the effect is part of the definition of ${name}, which importers need` : `the definition of ${name} needs what the script computes`;
      return { text, location: locate({ file, node: statement.definition }) };
    }
    for (const name of statement.binds) {
      if (name === "__all__" || this.analysis.names.exportList(file)?.names.has(name)) return { text: `${name} is exported in __all__`, location: locateStatement({ file, node: statement.node }) };
      const use = this.importers.useOf(name);
      if (use) return { text: `${baseName(use.file.path)} uses ${name}`, location: locate(use) };
    }
    return undefined;
  }

  private risks(statement: Footprint, dependents: readonly Footprint[]): Reason[] {
    const { file, dependencies } = this;
    const { facts } = file;
    const risks: Reason[] = [];
    const add = (text: string, node: Node): unknown => risks.push({ text, location: locate({ file, node }) });
    const reader = (name: string, isExempt: (user: Footprint) => boolean = () => false): Node | undefined =>
      this.laterUsers.get(name)?.find((use) => {
        const user = dependencies.at(use)!;
        const isRead = !facts.has(use, Flag.Store) || facts.kind(facts.parent(use)) === Kind.AugmentedAssign;
        return isRead && user !== statement && !dependents.includes(user) && !isExempt(user);
      });
    const nameOfReader = (use: Node): string => `${bodyName({ file, node: facts.frame(use) })}()`;
    for (const name of statement.binds) {
      const use = reader(name);
      const sees = use !== undefined && facts.reaching(use).bindings.some((binding) => facts.contains(statement.node, binding));
      if (sees) add(`${nameOfReader(use)} reads ${name}, which an import would no longer set`, use);
    }
    const { rebound, changed, writers, incidental } = dependencies.changesOf(statement);
    for (const name of new Set([...rebound, ...changed])) {
      if (statement.binds.has(name) || incidental.has(name)) continue;
      // What the script's own functions keep between them is set up again by whoever calls them.
      const isThroughCall = !statement.reads.some((use) => facts.text(use) === name);
      const writer = isThroughCall ? writers.get(name) : undefined;
      const isScripts = (user: Footprint): boolean => isThroughCall && dependencies.reach(statement).has(user);
      // A cache, or a variable that is set on first use: a reader that the script does not run can fill it too.
      const fillsItself = writer && reader(name, (user) => isScripts(user) || (user !== writer && !dependencies.reach(user).has(writer))) !== undefined;
      if (fillsItself || (rebound.has(name) && this.startsWithValue(name))) continue;
      const use = reader(name, isScripts);
      const outside = this.importers.useOf(name);
      if (use !== undefined) add(`${nameOfReader(use)} reads ${name}, which an import would no longer fill`, use);
      else if (outside) risks.push({ text: `${baseName(outside.file.path)} uses ${name}, which an import would no longer fill`, location: locate(outside) });
      else if (!isThroughCall && dependencies.bindersOf(name).some(({ definition }) => definition !== undefined)) add(`it changes the definition of ${name}`, statement.node);
    }
    const { known, hidden } = this.analysis.names.dynamicBindings(file);
    const binder = [...known.filter(({ object }) => object === NO_NODE), ...hidden].find(({ node }) => facts.contains(statement.node, node));
    if (binder || facts.all(Kind.StarImport, statement.node).length) add("it binds names that cannot be listed", binder?.node ?? statement.node);
    const reflection = statement.binds.size ? this.reflections().find((node) => !facts.contains(statement.node, node) && facts.frame(node) !== MODULE_NODE) : undefined;
    if (reflection !== undefined && !dependents.includes(dependencies.at(reflection)!)) add(`${facts.text(reflection)}() can read ${[...statement.binds][0]} without naming it`, reflection);
    const setsEnvironment = dependencies.behaviours(statement).some(({ isSetUp, behaviour }) => isSetUp && behaviour === "global-state");
    const environmentReader = setsEnvironment && !statement.reads.some((use) => dependencies.bindersOf(facts.text(use)).some(({ definition }) => definition !== undefined))
      ? ["environ", "getenv"].flatMap((name) => facts.mentions(name)).find((node) => facts.frame(node) !== MODULE_NODE && dependencies.at(node)) : undefined;
    if (environmentReader !== undefined) add(`${nameOfReader(environmentReader)} reads the environment, which an import would no longer set up`, environmentReader);
    return risks;
  }

  /** A counter that starts at 0 works without the script; a connection that starts as None does not. */
  private startsWithValue(name: string): boolean {
    const { file } = this;
    return this.dependencies.bindersOf(name).some(({ node }) => {
      const value = assignedValue({ file, node: node + 1 });
      return value !== NO_NODE && [Kind.Number, Kind.Constant].includes(file.facts.kind(value)) && file.facts.text(value) !== "None";
    });
  }

  /** The callees of the calls, outside guards, that can reach the module's variables by name. */
  private reflections(): Node[] {
    const { facts } = this.file;
    return (this.reflecting ??= ["globals", "locals", "vars", "eval", "exec"].flatMap((name) => facts.mentions(name)).filter((node) => {
      const call = node - 1;
      if (facts.kind(node) !== Kind.Name || facts.kind(call) !== Kind.Call || facts.scopeOf(node) !== NO_NODE || !this.dependencies.at(node)) return false;
      const given = facts.children(call).length - 1;
      if (facts.text(node) === "globals") return true;
      return facts.text(node).startsWith("e") ? given === 1 && !facts.all(Kind.Embedded, call).length : given === 0 && facts.owner(node) === MODULE_NODE;
    }));
  }

  /** It is no import or constant, and what it binds is read by later top-level code and by nothing else. */
  private isScriptsOwn(statement: Footprint, mayChange = false): boolean {
    const { file, dependencies } = this;
    const { facts } = file;
    if (statement.definition !== undefined || facts.all(Kind.Alias, statement.node).length || facts.kind(statement.node + 1) === Kind.String) return false;
    const isReadLater = (name: string): boolean => facts.mentions(name).some((use) => use >= facts.after(statement.node) && facts.kind(use) === Kind.Name && !facts.has(use, Flag.Store));
    if (![...statement.binds].every((name) => !/^[A-Z_][A-Z\d_]+$|^__/.test(name) && isReadLater(name))) return false;
    if (mayChange) return true;
    const { rebound, changed, touched } = dependencies.changesOf(statement);
    return !rebound.size && ![...changed, ...touched].some((name) => !statement.binds.has(name) && !this.judged?.dependents.has(dependencies.bindersOf(name)[0]))
      && (statement.binds.size > 0 || changed.size + touched.size > 0) && !dependencies.behaviours(statement).some(({ behaviour }) => behaviour === "registration");
  }

  /** Joins two blocks where all that lies between them only feeds the script. */
  private withTemporaries(guarded: ReadonlySet<Footprint>): Set<Node> {
    const { dependencies, file: { facts } } = this;
    const chosen = new Set(guarded);
    const { statements } = dependencies;
    let gap: Footprint[] | undefined;
    for (const statement of statements.toReversed()) {
      if (!chosen.has(statement)) {
        gap?.push(statement);
        continue;
      }
      const between = gap ?? [];
      const isOnlyForScript = (name: string): boolean =>
        !this.laterUsers.has(name) && facts.mentions(name).every((use) => {
          const user = facts.kind(use) === Kind.Name ? dependencies.at(use) : undefined;
          return !user || chosen.has(user) || between.includes(user);
        });
      const joins = between.every((each) => this.isScriptsOwn(each) && [...each.binds].every(isOnlyForScript) && !this.refusal(each, false) && !this.risks(each, between).length);
      if (joins) for (const each of between) chosen.add(each);
      gap = [];
    }
    return new Set([...chosen].map(({ node }) => node));
  }
}

/** Makes `next` depend on `previous`, so that whatever relies on the later one relies on both. */
function chain(previous: Footprint | undefined, next: Footprint, dependents: Map<Footprint, Footprint[]>): Footprint {
  if (previous) dependents.get(previous)!.push(next);
  return next;
}

function isStandardImport({ facts }: SourceFile, alias: Node): boolean {
  const statement = facts.parent(alias);
  return isStandardModule(facts.text(facts.kind(statement) === Kind.Import ? alias : statement).split(".")[0]);
}
