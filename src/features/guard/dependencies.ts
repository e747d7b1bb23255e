/**
 * How a module's top-level statements depend on each other when it is imported.
 *
 *     size = int(input())          # 0
 *     def area(): return size**2   # 1  reads size later, when it is called
 *     total = area()               # 2  reads size now, through area: it depends on 0
 *
 * A statement that mentions a function is taken to run it. That is too much for a callback that is only stored, but
 * such a function would be left without its variable anyway.
 */
import { append, remember } from "../../base/collections";
import { changesOf, type Change } from "../../effects/changes";
import type { Effects, Reach, TopLevel } from "../../effects/effects";
import { holders } from "../../effects/holders";
import { Chance, type Act, type Run } from "../../effects/sites";
import type { SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import type { Behaviour } from "../../knowledge/entries";
import { MAKE_TYPES } from "../../knowledge/reflection";
import { assignedValue } from "../../names/names";
import { isPlainGuard } from "./edits";
import type { Deed } from "./resources";

export interface Footprint {
  readonly node: Node;
  /** The module's variables that it binds itself. */
  readonly binds: ReadonlySet<string>;
  /** The Names of module variables that its own code reads as it runs. */
  readonly reads: readonly Node[];
  /** Those that its functions and lambdas read or bind when they are called. */
  readonly laterUses: readonly Node[];
  /** A `def`, a `class`, a type made by a call, a lambda or a table of lambdas that it binds at module level. */
  readonly definition: Node | undefined;
  /** An import statement among those that it runs itself. */
  readonly firstImport: Node | undefined;
}

export interface Changes {
  /** Set by a function that it calls, under `global`. */
  readonly rebound: ReadonlySet<string>;
  readonly changed: ReadonlySet<string>;
  /** May be changed by unknown code that gets it, or that gets a function which changes it. */
  readonly touched: ReadonlySet<string>;
  /** Changed by a function that runs in a thread or an event loop which it starts. */
  readonly concurrent: ReadonlySet<string>;
  /** The variables of other modules that it changes within two calls. */
  readonly foreign: readonly Change[];
  /** It changes some module's variable within two calls, or registers something with a library. */
  readonly leavesTrace: boolean;
  /** The classes that hold an object, such as a parser, which changes itself as their methods use it. */
  readonly internal: ReadonlySet<string>;
  /** For each variable that is rebound or changed, the statement whose code names it there. */
  readonly writers: ReadonlyMap<string, Footprint | undefined>;
}

/** `chance` is that of the likeliest way to it. */
export interface LikelyDeed extends Deed {
  readonly chance: Chance;
}

export const DISPLAYS = [Kind.List, Kind.Tuple, Kind.Dict, Kind.Pair];
const CALLS_BACK: readonly Behaviour[] = ["blocking", "process", "arguments", "unknown-call"];

/** `LIMIT` or `__version__`; one letter is more often a script's variable. */
export function isConstantName(name: string): boolean {
  return /^_*[A-Z][A-Z\d_]+$|^__\w+__$/.test(name);
}

function holdsLambda(facts: Facts, value: Node): boolean {
  const kind = facts.kind(value);
  return (
    kind === Kind.Lambda || (DISPLAYS.includes(kind) && facts.children(value).some((part) => holdsLambda(facts, part)))
  );
}

/** `namedtuple("Point", "x y")`. */
export function makesType(facts: Facts, value: Node): boolean {
  if (facts.kind(value) !== Kind.Call || !MAKE_TYPES.has(facts.text(facts.callee(value)))) return false;
  const isQuery = facts.text(facts.callee(value)) === "type" && facts.child(value, 2) === NO_NODE;
  return facts.kind(facts.child(value, 1)) === Kind.String && !isQuery;
}

export class Dependencies {
  /** Without the guards, whose bodies an import does not run. */
  readonly statements: readonly Footprint[];
  private readonly byNode = new Map<Node, Footprint>();
  private readonly binders = new Map<string, Footprint[]>();
  private readonly topLevels: ReadonlyMap<Node, TopLevel>;
  private readonly reaches = new Map<Footprint, ReadonlySet<Footprint>>();
  private readonly changes = new Map<Footprint, Changes>();
  /** For each variable, the variables that the statements which bind it mention, and those of them that hold functions. */
  private readonly sources = new Map<string, { readonly names: Set<string>; readonly holders: Footprint[] }>();
  private readonly entered = new Map<Footprint, Reach["runs"]>();
  private readonly aliases = new Map<string, readonly string[]>();
  private readonly objects = new Map<string, boolean>();
  private readonly throughCalls = new Map<Footprint, ReadonlySet<string>>();
  private usedByDefinitions: ReadonlySet<string> | undefined;

  constructor(
    readonly effects: Effects,
    readonly file: SourceFile,
  ) {
    const { facts } = file;
    this.topLevels = new Map(effects.statements(file).map((each) => [each.run.node, each]));
    this.statements = facts
      .children(MODULE_NODE)
      .filter((node) => !isPlainGuard(facts, node))
      .map((node) => this.footprint(node));
    for (const statement of this.statements) {
      this.byNode.set(statement.node, statement);
      const { binds, reads, laterUses, definition } = statement;
      for (const name of binds) {
        append(this.binders, name, statement);
        const { names, holders } = remember(this.sources, name, () => ({
          names: new Set<string>(),
          holders: [] as Footprint[],
        }));
        for (const use of [...reads, ...laterUses]) names.add(facts.text(use));
        if (definition !== undefined || laterUses.length) holders.push(statement);
      }
    }
  }

  at(node: Node): Footprint | undefined {
    const { facts } = this.file;
    let top = node;
    while (facts.parent(top) > MODULE_NODE) top = facts.parent(top);
    return this.byNode.get(top);
  }

  bindersOf(name: string): readonly Footprint[] {
    return this.binders.get(name) ?? [];
  }

  isDefinition(name: string): boolean {
    return this.sources.get(name)?.holders.some(({ definition }) => definition !== undefined) ?? false;
  }

  isUsedByDefinition(name: string): boolean {
    const { facts } = this.file;
    this.usedByDefinitions ??= new Set(
      this.statements.flatMap(({ definition, laterUses }) =>
        definition === undefined ? [] : laterUses.map((use) => facts.text(use)),
      ),
    );
    return this.usedByDefinitions.has(name);
  }

  /** A definition, an import or the docstring, none of which ever goes under a guard. */
  isFixed({ node, definition, firstImport }: Footprint): boolean {
    const { facts } = this.file;
    return (
      definition !== undefined ||
      firstImport !== undefined ||
      facts.kind(node) === Kind.TypeAlias ||
      facts.operand(node) === facts.docstring(MODULE_NODE)
    );
  }

  /** Whether a Name is given an application that a server finds by importing the module. */
  isServed(binding: Node): boolean {
    const { flow } = this.effects;
    const { classes, knowledge } = flow.evaluator.names;
    return flow
      .values(this.file, binding)
      .flatMap((value) =>
        value.kind === "object"
          ? [value.type]
          : value.kind === "instance"
            ? classes.lineage(value.cls).libraryBases
            : [],
      )
      .some((type) => knowledge.entry(type).served);
  }

  /** Undefined if an import cannot reach it. */
  topLevel(statement: Footprint): TopLevel | undefined {
    return this.topLevels.get(statement.node);
  }

  behaviours(statement: Footprint): Act[] {
    return this.topLevel(statement)?.triggers.flatMap(({ acts }) => acts.map(({ act }) => act)) ?? [];
  }

  /** What it does itself, and not in a function that it calls. */
  ownActs(statement: Footprint): readonly Act[] {
    const run = this.topLevel(statement)?.run;
    return run ? this.effects.sites(run).acts : [];
  }

  /** Its own run, and then those of all that it calls. */
  runs(statement: Footprint): Run[] {
    return [...this.enteredBy(statement).keys()];
  }

  /** All that it does, itself and through calls. Its own acts count as certain, whatever condition they are under. */
  deeds(statement: Footprint): LikelyDeed[] {
    const own = this.topLevel(statement)?.run;
    return [...this.enteredBy(statement)].flatMap(([run, way]) =>
      this.effects.sites(run).acts.map((act) => ({ act, run, chance: run === own ? way : Math.max(way, act.chance) })),
    );
  }

  private enteredBy(statement: Footprint): Reach["runs"] {
    const run = this.topLevel(statement)?.run;
    return remember(this.entered, statement, () => (run ? this.effects.reach(run).runs : new Map<Run, Chance>()));
  }

  /** The statements whose functions it may run: those that it names, those that these name, and so on. */
  reach(statement: Footprint): ReadonlySet<Footprint> {
    const { facts } = this.file;
    return remember(this.reaches, statement, () =>
      this.behind([...statement.reads, ...statement.laterUses].map((use) => facts.text(use))),
    );
  }

  /** The statements whose functions can be got at through these variables. */
  behind(variables: readonly string[]): ReadonlySet<Footprint> {
    const found = new Set<Footprint>();
    const seen = new Set(variables);
    for (const variable of seen) {
      const { names = [], holders = [] } = this.sources.get(variable) ?? {};
      for (const name of names) seen.add(name);
      for (const holder of holders) found.add(holder);
    }
    return found;
  }

  /** The variables that it reads in the functions that it really calls, and in its own lambdas and generators. */
  readsThroughCalls(statement: Footprint): ReadonlySet<string> {
    return remember(this.throughCalls, statement, () => {
      const { facts } = this.file;
      const runs = this.runs(statement)
        .slice(1)
        .filter((run) => run.file === this.file);
      const isOpaque = this.behaviours(statement).some(({ behaviour }) => behaviour === "unknown-call");
      const own = statement.definition === undefined ? statement.laterUses : [];
      const uses = [
        ...own,
        ...runs.flatMap((run) => this.at(run.node)?.laterUses.filter((use) => facts.contains(run.node, use)) ?? []),
        ...(isOpaque && statement.definition === undefined
          ? [...this.reach(statement)].flatMap((each) => each.laterUses)
          : []),
      ];
      return new Set(uses.map((use) => facts.text(use)));
    });
  }

  changesOf(statement: Footprint): Changes {
    return remember(this.changes, statement, () => {
      const { file, effects } = this;
      const { facts } = file;
      const run = this.topLevel(statement)?.run;
      const every = run ? changesOf(effects, run, Chance.Conditional) : [];
      const all = every.filter((change) => change.scope === MODULE_NODE);
      // A closure's variable is reached through the names that its maker's statement binds.
      const closures = every.some((change) => change.scope !== MODULE_NODE && change.parameter === undefined)
        ? statement.reads
            .flatMap((use) => this.bindersOf(facts.text(use)))
            .filter((each) => this.makesClosure(each))
            .flatMap(({ binds }) => [...binds])
        : [];
      const own = all.filter((change) => change.file === file);
      const calls = this.ownActs(statement).filter(
        ({ node, behaviour }) => facts.kind(node) === Kind.Call && !["ambient", "logs", "output"].includes(behaviour),
      );
      const handed = calls.flatMap(({ node, behaviour }) => [
        ...(facts.kind(facts.callee(node)) === Kind.Attribute ? [facts.receiver(node)] : []),
        ...(behaviour === "unknown-call"
          ? facts
              .children(node)
              .slice(1)
              .map((each) => (facts.kind(each) === Kind.Keyword ? facts.operand(each) : each))
          : []),
      ]);
      const variables = (nodes: readonly Node[]): string[] =>
        nodes
          .flatMap((node) => holders(effects.flow.evaluator.names, file, node))
          .filter((each) => each.file === file && each.scope === MODULE_NODE)
          .map(({ name }) => name);
      const unseen = this.unseenChanges(statement);
      const calledBack = new Set([
        ...variables(unseen).filter((name) => this.holdsObject(name)),
        ...unseen
          .filter((node) => facts.has(node, Flag.Store) && facts.kind(node) === Kind.Name)
          .map((node) => facts.text(node)),
      ]);
      const writer = ({ name, hops, site }: Change): Footprint | undefined => {
        const place = [...hops, site].findLast(
          (each) => each.file === file && facts.mentions(name, facts.frame(each.node)).length > 0,
        );
        return place && this.at(place.node);
      };
      const isInternal = ({ name, hops, site }: Change): boolean =>
        hops.length > 2 &&
        !this.holdsObject(name) &&
        site.file.facts.text(site.node) === "self" &&
        !(site.file === file && this.at(site.node)?.binds.has(name));
      return {
        internal: new Set(own.filter(isInternal).map(({ name }) => name)),
        leavesTrace:
          all.some(({ hops }) => hops.length <= 2) ||
          this.behaviours(statement).some(({ behaviour }) => behaviour === "registration"),
        writers: new Map(own.map((change) => [change.name, writer(change)])),
        rebound: new Set(own.filter((change) => change.rebinds).map((change) => change.name)),
        changed: this.withAliases([
          ...own.filter((change) => !change.rebinds).map((change) => change.name),
          ...closures,
        ]),
        concurrent: this.ownActs(statement).some(({ behaviour }) => behaviour === "blocking") ? calledBack : new Set(),
        foreign: all.filter((change) => change.file !== file && change.hops.length <= 2),
        touched: new Set([...variables(handed).filter((name) => this.holdsObject(name)), ...calledBack]),
      };
    });
  }

  private makesClosure({ node }: Footprint): boolean {
    const {
      file,
      effects: { flow },
    } = this;
    const made = file.facts.kind(node) === Kind.Assign ? flow.values(file, file.facts.lastChild(node)) : [];
    return made
      .flatMap((value) => (value.kind === "container" ? flow.elements(value) : [value]))
      .some(({ kind }) => kind === "function");
  }

  /** What the functions that it names would change, if a thread, an event loop or unknown code ran them. */
  private unseenChanges(statement: Footprint): Node[] {
    const { file, effects } = this;
    if (!this.behaviours(statement).some(({ behaviour }) => CALLS_BACK.includes(behaviour))) return [];
    const functions = [statement, ...this.reach(statement)].flatMap(({ node }) =>
      [Kind.Function, Kind.Lambda].flatMap((kind) => file.facts.all(kind, node)),
    );
    return functions.flatMap((node) =>
      effects.sites(effects.body(file.place(node))).changes.map((change) => change.node),
    );
  }

  /** False for what no call can change: a definition, an import, a number or a string. */
  private holdsObject(name: string): boolean {
    const { facts } = this.file;
    const bindings = facts.variables(MODULE_NODE).get(name)?.bindings ?? [];
    return remember(this.objects, name, () =>
      bindings.some((node) => {
        const value = assignedValue({ file: this.file, node });
        const kind = facts.kind(value === NO_NODE ? facts.parent(node) : value);
        return ![
          Kind.Function,
          Kind.Class,
          Kind.Alias,
          Kind.Lambda,
          Kind.String,
          Kind.FormattedString,
          Kind.Number,
          Kind.Constant,
        ].includes(kind);
      }),
    );
  }

  /** After `b = a`, `b = [a]` or `b = Holder(a)`, what changes `a` changes `b`. */
  private withAliases(names: readonly string[]): ReadonlySet<string> {
    const found = new Set(names);
    for (const name of found)
      for (const alias of remember(this.aliases, name, () => this.aliasesOf(name))) found.add(alias);
    return found;
  }

  private aliasesOf(name: string): string[] {
    const { facts } = this.file;
    return facts.mentions(name).flatMap((use) => {
      if (facts.kind(use) !== Kind.Name || facts.has(use, Flag.Store) || facts.owner(use) !== MODULE_NODE) return [];
      let outer = facts.parent(use);
      while (DISPLAYS.includes(facts.kind(outer)) || facts.kind(outer) === Kind.Keyword) outer = facts.parent(outer);
      const isConstructor =
        facts.kind(outer) === Kind.Call &&
        !facts.isCallee(use) &&
        this.effects.flow.callees(this.file, outer).some(({ kind }) => kind === "class");
      if (isConstructor) outer = facts.parent(outer);
      const isAssigned = facts.kind(outer) === Kind.Assign && facts.kind(facts.target(outer)) === Kind.Name;
      return isAssigned ? [facts.text(facts.target(outer))] : [];
    });
  }

  private footprint(statement: Node): Footprint {
    const { facts } = this.file;
    const binds = new Set<string>();
    const [reads, laterUses]: Node[][] = [[], []];
    let definition: Node | undefined;
    let firstImport: Node | undefined;
    let deferredUntil = statement;
    for (let node = statement; node < facts.after(statement); node++) {
      const kind = facts.kind(node);
      if (kind === Kind.Block && facts.isFunction(facts.parent(node)))
        deferredUntil = Math.max(deferredUntil, facts.after(node));
      if (isPlainGuard(facts, node)) node = facts.after(node) - 1;
      if ((kind === Kind.Import || kind === Kind.ImportFrom) && node >= deferredUntil) firstImport ??= node;
      if (kind !== Kind.Name) continue;
      const scope = facts.scopeOf(node);
      const isStore = facts.has(node, Flag.Store);
      // A class body reads the module's variable until it has bound its own.
      if (scope > MODULE_NODE && (isStore || facts.kind(scope) !== Kind.Class)) continue;
      const parent = facts.parent(node);
      if (node < deferredUntil) {
        laterUses.push(node);
        continue;
      }
      if (!isStore || facts.kind(parent) === Kind.AugmentedAssign) reads.push(node);
      if (!isStore) continue;
      binds.add(facts.text(node));
      const value = parent === statement ? assignedValue({ file: this.file, node }) : NO_NODE;
      const isDefined = facts.kind(parent) === Kind.Function || facts.kind(parent) === Kind.Class;
      if (isDefined || holdsLambda(facts, value) || makesType(facts, value)) definition ??= node;
    }
    return { node: statement, binds, reads, laterUses, definition, firstImport };
  }
}
