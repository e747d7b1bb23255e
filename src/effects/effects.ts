/**
 * What running some code does, through all that it calls.
 *
 *     def retry(action): action()
 *     retry(ping)        # prints: retry → ping → print
 *     retry(noop)        # nothing
 *
 * Each body is scanned once for all its calls, and once more for each set of arguments that could change what it does:
 * callbacks, objects and constants that it tests. A search from the statement then finds the likeliest, shortest chain
 * to each kind of act.
 */
import { remember } from "../base/collections";
import { MAX_EFFECT_CONTEXT_DEPTH, MAX_EFFECT_CONTEXTS } from "../base/limits";
import { finish, type Work } from "../base/work";
import { boundCount } from "../flow/values/context";
import type { Flow } from "../flow/flow";
import type { FunctionValue, Value } from "../flow/values/value";
import type { Place, SourceFile } from "../index/source-file";
import { Constants } from "../interpret/constants";
import type { Value as Constant } from "../interpret/values";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { argumentFor, parametersOf } from "../names/arguments";
import { Scanner } from "./scanner";
import { Chance, type Act, type Link, type Run, type Sites } from "./sites";

/** A call on the way to an act: where it is, and the body that it enters. */
export interface Hop extends Place {
  readonly enters: Place;
}

export interface Reached {
  readonly act: Act;
  readonly file: SourceFile;
  /** That of the least likely step. */
  readonly chance: Chance;
  /** Outermost first. */
  readonly hops: readonly Hop[];
}

export interface Summary {
  /** The best chain to each behaviour. */
  readonly acts: readonly Reached[];
  /** The import statements that are sure or likely to run. */
  readonly imports: readonly Place[];
  /** Every body that is entered, with the bodies that its links lead to. */
  readonly runs: ReadonlyMap<Run, readonly Run[]>;
}

/** What one place in a top-level statement sets off. */
export interface Trigger {
  readonly node: Node;
  readonly chance: Chance;
  readonly acts: readonly Reached[];
  readonly imports: readonly Place[];
}

export interface TopLevel {
  readonly run: Run;
  /** In the order in which they run. */
  readonly triggers: readonly Trigger[];
}

interface Visit {
  readonly run: Run;
  readonly chance: Chance;
  readonly from?: { readonly visit: Visit; readonly node: Node };
}

export class Effects {
  private readonly scans = new Map<Run, Sites>();
  private readonly summaries = new Map<Run, Summary>();
  private readonly topLevels = new Map<SourceFile, readonly TopLevel[]>();
  private readonly runs = new Map<string, Run>();
  private readonly targets = new Map<Link, Run>();
  private readonly ids = new Map<unknown, number>();

  constructor(readonly flow: Flow) {}

  /** The top-level statements that an import can reach. */
  statements(file: SourceFile): readonly TopLevel[] {
    if (!this.topLevels.has(file)) finish(this.prepare(file));
    return this.topLevels.get(file)!;
  }

  /** Works `statements` out with pauses. */
  *prepare(file: SourceFile): Work<void> {
    const found: TopLevel[] = [];
    for (const node of file.facts.children(MODULE_NODE)) {
      // Another question may have finished the file during a pause.
      if (this.topLevels.has(file)) return;
      const run: Run = { file, node, depth: 0 };
      const scanner = new Scanner(this.flow, run);
      const goesOn = scanner.scanStatement();
      this.scans.set(run, scanner.sites);
      found.push({ run, triggers: this.triggers(run, scanner.sites) });
      if (!goesOn) break;
      yield;
    }
    remember(this.topLevels, file, () => found);
  }

  /** A function for any caller. */
  body(definition: Place): Run {
    return remember(this.runs, `body ${this.id(definition)}`, () => ({
      file: definition.file,
      node: definition.node,
      depth: 0,
    }));
  }

  sites(run: Run): Sites {
    return remember(this.scans, run, () => {
      const scanner = new Scanner(this.flow, run);
      scanner.scanBody();
      return scanner.sites;
    });
  }

  summary(root: Run): Summary {
    return remember(this.summaries, root, () => {
      const acts = new Map<string, Reached>();
      const imports: Place[] = [];
      const runs = new Map<Run, Run[]>();
      const queues: Visit[][] = [[{ run: root, chance: Chance.Certain }], [], []];
      let contexts = 0;
      for (const queue of queues) {
        for (const visit of queue) {
          const { run } = visit;
          if (runs.has(run)) continue;
          if (run.depth) contexts++;
          const sites = this.sites(run);
          for (const act of sites.acts) {
            const chance = act.isDoubtful ? Chance.Remote : Math.max(visit.chance, act.chance);
            const key = `${act.behaviour} ${act.isSetUp ?? false}`;
            if (chance < (acts.get(key)?.chance ?? Infinity))
              acts.set(key, { act, file: run.file, chance, hops: hopsTo(visit) });
          }
          for (const { node, chance } of sites.imports)
            if (Math.max(chance, visit.chance) < Chance.Remote) imports.push(run.file.place(node));
          runs.set(
            run,
            sites.links.map((link) => {
              const next = this.target(link, run, contexts < MAX_EFFECT_CONTEXTS);
              const chance: Chance = Math.max(visit.chance, link.chance);
              queues[chance].push({ run: next, chance, from: { visit, node: link.node } });
              return next;
            }),
          );
        }
      }
      return { acts: [...acts.values()], imports, runs };
    });
  }

  private triggers(run: Run, { acts, links, imports }: Sites): Trigger[] {
    const { file } = run;
    const { facts } = file;
    const found: Trigger[] = [
      ...imports.map(({ node, chance }) => ({ node, chance, acts: [], imports: [file.place(node)] })),
      ...acts.map((act) => ({
        ...act,
        acts: [{ act, file, chance: act.isDoubtful ? Chance.Conditional : Chance.Certain, hops: [] }],
        imports: [],
      })),
      ...links.map((link) => {
        const enters = this.target(link, run, true);
        const summary = this.summary(enters);
        const hop: Hop = { file, node: link.node, enters };
        return {
          ...link,
          imports: summary.imports,
          acts: summary.acts.map((each) => ({ ...each, hops: [hop, ...each.hops] })),
        };
      }),
    ];
    // A node is done when its last part is, and a decorator when its definition is.
    const end = (node: Node): Node =>
      facts.after(facts.kind(node) === Kind.Decorator ? facts.parent(facts.parent(node)) : node);
    const rank = (node: Node): number => (facts.kind(node) === Kind.Decorator ? facts.size - node : -node);
    return found.sort((left, right) => end(left.node) - end(right.node) || rank(left.node) - rank(right.node));
  }

  private id(value: unknown): number {
    return remember(this.ids, value, () => this.ids.size);
  }

  private target(link: Link, caller: Run, allowsContext: boolean): Run {
    const { target } = link;
    if (!("kind" in target)) {
      const keeps = allowsContext && target.depth <= MAX_EFFECT_CONTEXT_DEPTH && target.context;
      const plain = this.body(target.file.place(target.node));
      return keeps || target.parameters ? remember(this.targets, link, () => (allowsContext ? target : plain)) : plain;
    }
    const closureDepth = target.closure ? caller.depth : 0;
    if (!allowsContext || caller.depth >= MAX_EFFECT_CONTEXT_DEPTH)
      return target.closure ? this.body(target.definition) : this.shared(target, 0);
    return remember(
      this.targets,
      link,
      () =>
        this.specialise(target, link, caller) ?? this.shared(target, closureDepth + Number(Boolean(target.closure))),
    );
  }

  /** The function for all its calls on one receiver, in one closure. */
  private shared(callee: FunctionValue, depth: number): Run {
    const { definition, receiver, closure } = callee;
    if (!receiver && !closure) return this.body(definition);
    const key = [definition, receiver, closure].map((each) => this.id(each)).join();
    return remember(this.runs, key, () => ({
      file: definition.file,
      node: definition.node,
      context: this.flow.enter(callee),
      depth,
    }));
  }

  /** The function for this call's arguments, if any of them can change what it does. */
  private specialise(callee: FunctionValue, { invocation }: Link, caller: Run): Run | undefined {
    if (!invocation) return undefined;
    const { evaluator } = this.flow;
    const { file, node } = callee.definition;
    const { facts } = file;
    const given = invocation.arguments;
    const isSpread = given.starred.length + given.doubleStarred.length > 0 || callee.filled > 0;
    const parameters = new Map<Node, Constant>();
    parametersOf(facts, node).forEach((parameter, index) => {
      const written = argumentFor(facts, parameter, index, given, boundCount(callee));
      const fallback =
        written === undefined && !isSpread && index >= boundCount(callee) ? facts.optional(parameter, 2) : NO_NODE;
      const constant =
        typeof written === "number"
          ? new Constants(evaluator.names, caller.file, caller.parameters).valueOf(written)
          : fallback === NO_NODE
            ? undefined
            : new Constants(evaluator.names, file).valueOf(fallback);
      if (constant !== undefined && canSteer(callee.definition, parameter + 1, constant))
        parameters.set(parameter + 1, constant);
    });
    const spread = caller.depth ? [...given.starred, ...given.doubleStarred] : [];
    const telling = [
      ...given.positional.entries(),
      ...given.keywords,
      ...spread.map((each) => ["*", each] as const),
    ].flatMap(([slot, argument]) => {
      const values = this.flow.argument(invocation, argument);
      return values.some((value) => slot === "*" || this.isTelling(value, caller))
        ? [`${slot}=${values.map((value) => this.id(value)).join("|")}`]
        : [];
    });
    if (!telling.length && !parameters.size) return undefined;
    const key = [
      this.id(callee),
      ...telling,
      ...[...parameters].map(([name, value]) => `${name}:${typeof value}:${String(value)}`),
    ].join();
    return remember(this.runs, `${key} ${caller.depth}`, () => ({
      file,
      node,
      parameters,
      context: this.flow.enter(callee, invocation),
      depth: caller.depth + 1,
    }));
  }

  private isTelling(value: Value, caller: Run): boolean {
    if (value.kind === "object") return !value.type.startsWith("builtins.");
    if (value.kind !== "container") return value.kind !== "unknown" && value.kind !== "text";
    if (value.producer) return true;
    const isTopLevel = !caller.file.facts.isFunction(caller.node);
    return (
      (isTopLevel || caller.depth > 0) &&
      this.flow.elements(value).some((each) => each.kind === "function" || each.kind === "instance")
    );
  }
}

/** Flags are often handed on. Other constants count only where the function tests them or names something by them. */
function canSteer({ file: { facts }, node }: Place, parameter: Node, constant: Constant): boolean {
  if (constant !== null && typeof constant === "object") return false;
  const isFlag = constant === null || typeof constant === "boolean";
  return facts.mentions(facts.text(parameter), node).some((use) => {
    if (use === parameter || facts.kind(use) !== Kind.Name) return false;
    const parent = facts.parent(use);
    const call = facts.kind(parent) === Kind.Keyword ? facts.parent(parent) : parent;
    if (facts.kind(call) === Kind.Call)
      return (
        isFlag ||
        (typeof constant === "string" &&
          (/^(getattr|open)$/.test(facts.text(call + 1)) || /^[rwax][bt+]*$/.test(constant)))
      );
    if (facts.kind(parent) === Kind.Subscript || facts.kind(parent) === Kind.Interpolation)
      return typeof constant === "string" && facts.mayMention("getattr");
    return [Kind.Branch, Kind.Compare, Kind.Operation, Kind.Unary, Kind.Boolean, Kind.Conditional, Kind.While].includes(
      facts.kind(parent),
    );
  });
}

function hopsTo(last: Visit): Hop[] {
  const hops: Hop[] = [];
  for (let visit = last; visit.from; visit = visit.from.visit)
    hops.push({ file: visit.from.visit.run.file, node: visit.from.node, enters: visit.run });
  return hops.reverse();
}
