/**
 * Joins the rules of Python to the solver. A rule is a plain function from code to a set of values; wherever it could go
 * round in a cycle, or needs what other code hands on, it reads a slot.
 */
import { remember } from "../base/collections";
import { MAX_CUT_ROUNDS, MAX_OBJECT_ROUNDS, MAX_ROUNDS } from "../base/limits";
import type { SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import type { Hierarchy } from "../names/hierarchy";
import type { Meaning, Names } from "../names/names";
import { Declarations, isPlainDefinition } from "./declarations";
import { libraryValue } from "./rules/attributes";
import { derive } from "./rules/derived";
import { runTask } from "./rules/tasks";
import { Scope } from "./scope";
import { isDerived, isIndex, roundFor, SlotKind } from "./slots";
import { type Problem, type SetId, type Slot, Solver } from "./solver/solver";
import type { Tracer } from "./tracer";
import { unitOf } from "./units";
import { Anchors, RemovedNode } from "./values/anchors";
import { type Argument, type Context, contextAround, type Invocation } from "./values/context";
import { EMPTY, flatMap, union } from "./values/sets";
import type { ValueSet } from "./values/value";
import { type StoredValues, ValueTable } from "./values/value-table";
import { admit, FEW_VALUES, isMeetingPoint, widenInstances } from "./values/widening";

/** What an evaluator of the whole program starts from. It is empty for a fresh solve. */
export interface ProgramState {
  readonly anchors: Anchors;
  readonly fingerprints: Map<Slot, number>;
  readonly values?: StoredValues;
  readonly solver?: readonly Int32Array[];
}

/** What one computation, or the questions from outside, have evaluated and offered so far. */
class Pass {
  scopes: Map<Context | SourceFile | number, Scope> | undefined;
  latest: Scope | undefined;
  offers: Map<Slot, ValueSet> | undefined;
}

const NO_OFFERS: readonly number[] = [];

export class Evaluator implements Problem {
  readonly anchors: Anchors;
  readonly values: ValueTable;
  readonly solver: Solver;
  /**
   * Whether arguments are followed into parameters, and stores into objects. If not, a parameter is unknown; that needs
   * only the code that a question leads to, and is all that `resolved` rests on.
   */
  readonly seesCallers: boolean;
  declarations: Declarations;
  /** Set while an explanation repeats a computation. */
  tracer: Tracer | undefined;
  private pass = new Pass();

  constructor(
    public names: Names,
    hierarchy: Hierarchy,
    private readonly program?: ProgramState,
  ) {
    this.seesCallers = program !== undefined;
    this.anchors = program?.anchors ?? new Anchors();
    this.values = new ValueTable(this.anchors, names.modules, program?.values);
    this.solver = new Solver(this, program?.solver);
    this.declarations = new Declarations(this, names, hierarchy, program?.fingerprints);
  }

  get unknown(): ValueSet {
    return this.values.unknown.only;
  }

  /** Goes on with a later revision of the project. */
  moveTo(names: Names, hierarchy: Hierarchy): void {
    this.names = names;
    this.declarations = new Declarations(this, names, hierarchy, this.program?.fingerprints);
    this.values.forgetObjects(names.modules);
    this.forgetAnswers();
  }

  /** What questions have evaluated holds only until the solver goes on. */
  forgetAnswers(): void {
    this.pass = new Pass();
  }

  /** Where the code around a node is evaluated. */
  scope(file: SourceFile, node: Node, given: Context | undefined): Scope {
    const { pass } = this;
    const context = given?.definition.file === file ? given : undefined;
    const { latest } = pass;
    const isLike = latest?.file === file && latest.context === context;
    if (isLike && latest.unit !== MODULE_NODE && file.facts.contains(latest.unit, node)) return latest;
    const unit = this.seesCallers ? unitOf(file.facts, node) : MODULE_NODE;
    if (isLike && latest.unit === unit) return latest;
    const key = context ?? (this.seesCallers ? this.anchors.at(file, unit) : file);
    let scope = pass.scopes?.get(key);
    if (!scope) {
      this.declarations.dependOnCode(file, unit);
      (pass.scopes ??= new Map()).set(key, (scope = new Scope(this, file, unit, context)));
    }
    return (pass.latest = scope);
  }

  /** What an expression may be, or what a target may be given. */
  evaluate(file: SourceFile, node: Node, context?: Context): ValueSet {
    return this.scope(file, node, context).evaluate(node);
  }

  argument({ file, context }: Invocation, argument: Argument | undefined): ValueSet {
    if (argument === undefined) return this.unknown;
    return typeof argument === "number" ? this.evaluate(file, argument, context) : argument;
  }

  meaning(meaning: Meaning, context?: Context): ValueSet {
    switch (meaning.kind) {
      case "binding":
        return this.variable(meaning.file, meaning.node, context);
      case "module":
        return this.values.module(meaning.module).only;
      case "library":
        return libraryValue(this, meaning.name).only;
      case "unknown":
        return this.unknown;
    }
  }

  /** What a target, or another expression, is given; through a slot, so it may lie anywhere and depend on its reader. */
  variable(file: SourceFile, binding: Node, context?: Context): ValueSet {
    const { facts } = file;
    const parent = facts.parent(binding);
    const isDefinedName = facts.kind(parent) === Kind.Function || facts.kind(parent) === Kind.Class;
    // A function's own name lies inside its node but belongs to the scope around it.
    const around = context && contextAround(context, file, isDefinedName ? parent : binding);
    if (!isPlainDefinition(file, parent))
      return this.read(SlotKind.Variable, this.anchors.at(file, binding), this.values.contextId(around));
    const place = file.place(parent);
    return (facts.kind(parent) === Kind.Class ? this.values.class(place, true) : this.values.function(place, around))
      .only;
  }

  read(kind: SlotKind, first: number, second = 0): ValueSet {
    const slot = this.solver.slot(kind, first, second);
    const held = this.values.set(this.solver.read(slot));
    const values =
      this.seesCallers && held.length > FEW_VALUES && !isIndex(kind) ? this.declarations.thinned(held) : held;
    this.tracer?.noteRead(slot, values);
    return values;
  }

  /** For a slot whose second key is a name. */
  readNamed(kind: SlotKind, first: number, name: string | undefined): ValueSet {
    return this.read(kind, first, this.values.strings.idOf(name));
  }

  /** Only a task may offer. */
  offer(kind: SlotKind, first: number, second: number, values: ValueSet): void {
    if (values.length === 0) return;
    const slot = this.solver.slot(kind, first, second);
    const offers = (this.pass.offers ??= new Map<Slot, ValueSet>());
    offers.set(slot, union(offers.get(slot) ?? EMPTY, values));
    this.tracer?.noteOffer(slot, values);
  }

  /** Runs `work` with nothing evaluated yet, and drops what it offers. */
  apart<T>(tracer: Tracer | undefined, work: () => T): T {
    const [outerPass, outerTracer] = [this.pass, this.tracer];
    this.pass = new Pass();
    this.tracer = tracer;
    try {
      return work();
    } finally {
      this.pass = outerPass;
      this.tracer = outerTracer;
    }
  }

  /** Applies the rule of a task or of a derived slot. */
  applyRule(slot: Slot): ValueSet {
    const { solver } = this;
    const kind: SlotKind = solver.kindOf(slot);
    if (kind !== SlotKind.Task) return derive(this, kind, solver.firstOf(slot), solver.secondOf(slot));
    runTask(this, slot);
    return EMPTY;
  }

  isDerived(kind: SlotKind): boolean {
    return isDerived(kind);
  }

  roundFor(kind: SlotKind, earliest: number): number {
    return roundFor(kind, earliest);
  }

  compute(slot: Slot): readonly number[] {
    const { pass: outerPass, tracer: outerTracer, values } = this;
    const pass = (this.pass = new Pass());
    this.tracer = undefined;
    try {
      const own = this.applyRule(slot);
      if (!pass.offers) return own.length > 0 ? [slot, values.setId(this.widened(own))] : NO_OFFERS;
      const offered: number[] = [];
      // An argument goes to a parameter of each function that its call may run.
      const ids = new Map<ValueSet, SetId>();
      for (const [target, set] of pass.offers) {
        const isWhole = set.length === 1 || isIndex(this.solver.kindOf(target));
        offered.push(target, isWhole ? values.setId(set) : remember(ids, set, () => values.setId(this.widened(set))));
      }
      return offered;
    } catch (error) {
      if (error instanceof RemovedNode) return NO_OFFERS;
      throw error;
    } finally {
      this.pass = outerPass;
      this.tracer = outerTracer;
    }
  }

  union(left: SetId, right: SetId): SetId {
    const { values } = this;
    const before = values.set(left);
    const all = union(before, values.set(right));
    return all.length === before.length ? left : values.setId(all);
  }

  merge(slot: Slot, held: SetId, offered: readonly SetId[], round: number): SetId {
    const { values } = this;
    const before = values.set(held);
    const arrived = flatMap(offered, (id) => values.set(id));
    let after = union(before, arrived);
    if (after.length === before.length) return held;
    if (!isIndex(this.solver.kindOf(slot))) {
      const isLate = this.seesCallers && round > MAX_OBJECT_ROUNDS;
      const isSpent = round > MAX_CUT_ROUNDS && before.includes(values.cut);
      const isClosed = round > MAX_ROUNDS || (this.seesCallers && (isSpent || isMeetingPoint(values, before)));
      after = isClosed ? union(before, values.cut.only) : admit(values, before, arrived, isLate);
    }
    if (after.length === before.length) return held;
    return offered.length === 1 && after === arrived ? offered[0] : values.setId(after);
  }

  private widened(set: ValueSet): ValueSet {
    return widenInstances(this.values, set, (cls) => this.declarations.lineage(cls).order);
  }
}
