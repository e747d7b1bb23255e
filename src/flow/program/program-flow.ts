/**
 * Value flow through the whole workspace, kept in step with its files. It turns each change into the input slots that it
 * invalidates, and the solver replays what rests on those.
 */
import { append, remember, unique } from "../../base/collections";
import type { Work } from "../../base/work";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { NO_NODE, type Node } from "../../ir/tree";
import type { Analysis } from "../analysis";
import type { ProgramState } from "../evaluator";
import { Flow } from "../flow";
import { callsOfTask, taskCount } from "../rules/tasks";
import { SlotKind } from "../slots";
import type { SetId, Slot } from "../solver/solver";
import { unitsOf } from "../units";
import { type Anchor, Anchors, RemovedNode } from "../values/anchors";
import type { Carrier } from "../values/value-table";
import { compareVersions } from "./versions";

const STEPS_PER_SLICE = 50;
/** A value's object is twenty times the size of its row, and most are needed by one function only. Past this, all are dropped. */
const MAX_OBJECTS = 100_000;
/** Replaying costs more for each file than solving afresh does, so past this share of changed files it does not pay. */
const MAX_CHANGED_SHARE = 0.3;
const FEW_FILES = 20;
/** Edits leave rows behind that nothing uses. Past this growth, a fresh solve clears them. */
const MAX_GROWTH = 2;
const SMALL_STATE_BYTES = 4 * 1024 * 1024;

export interface Tracking extends ProgramState {
  /** The workspace's files, by their numbers in `anchors`, with the fingerprints of their imports. */
  readonly imports: Map<number, number>;
  /** The size of the state when it was first settled; 0 until then. */
  freshBytes: number;
  /** Gathered from all slots when first asked for. */
  refused?: Refused;
}

export interface Refused {
  /** Functions, classes and displays. */
  readonly code: Set<Anchor>;
  /** By their classes. */
  readonly instances: Set<Anchor>;
}

export class ProgramFlow {
  readonly flow: Flow;
  /** What has changed and not yet been looked into. These outlast an update that an edit cuts short. */
  private readonly changedFacts = new Set<Facts>();
  private readonly changedFiles = new Set<number>();
  private mayChangeDeclarations = false;
  private indirectCallers: Map<Anchor, Slot[][]> | undefined;
  /** The solver has worked since it was last settled, so what was gathered from its slots is behind. */
  private hasWorked = false;
  /** A set never changes, so these outlast edits. */
  private readonly definitions = new Map<SetId, readonly Anchor[]>();
  private readonly carriers = new Map<SetId, readonly Carrier[]>();
  private layoutRevision: number;

  constructor(
    public analysis: Analysis,
    readonly state: Tracking = { anchors: new Anchors(), fingerprints: new Map(), imports: new Map(), freshBytes: 0 },
  ) {
    this.flow = new Flow(analysis.names, analysis.hierarchy, state);
    this.layoutRevision = analysis.project.layoutRevision;
  }

  get bytes(): number {
    const { solver, values, anchors } = this.flow.evaluator;
    const { rows, lists } = values.contents;
    return [...solver.contents, rows, lists, anchors.contents].reduce((sum, table) => sum + table.byteLength, 0);
  }

  get refused(): Refused {
    return (this.state.refused ??= this.findRefused());
  }

  /** Moves on to the files as they are now. False if a fresh solve is needed, or is cheaper; this one is then of no use. */
  moveTo(analysis: Analysis): boolean {
    const { project } = analysis;
    const { anchors, imports, freshBytes } = this.state;
    const isTracked = (file: SourceFile): boolean => imports.has(anchors.numberOf(file));
    const changed = anchors.files.flatMap((file) =>
      file && (!project.isCurrent(file) || (isTracked(file) && !project.isInWorkspace(file.path))) ? [file] : [],
    );
    const hasGrown = freshBytes > 0 && this.bytes > MAX_GROWTH * freshBytes + SMALL_STATE_BYTES;
    // What a library's files import from each other has no fingerprints.
    if (hasGrown || !changed.every(isTracked) || changed.length > FEW_FILES + MAX_CHANGED_SHARE * imports.size)
      return false;
    for (const file of changed)
      this.replace(file, project.isInWorkspace(file.path) ? project.file(file.path) : undefined);
    if (project.layoutRevision !== this.layoutRevision || analysis.names !== this.analysis.names)
      this.noteDeclarations();
    this.layoutRevision = project.layoutRevision;
    this.analysis = analysis;
    this.flow.evaluator.moveTo(analysis.names, analysis.hierarchy);
    return true;
  }

  /** Solves what has changed, unless `mustStop` says so on the way. Returns whether it got to the end. */
  *update(mustStop: () => boolean): Work<boolean> {
    const { evaluator } = this.flow;
    yield* this.takeInFiles();
    yield* this.checkDeclarations();
    while (!evaluator.solver.isSettled) {
      if (mustStop()) break;
      this.hasWorked = true;
      evaluator.solver.run(STEPS_PER_SLICE);
      if (evaluator.values.objectCount > MAX_OBJECTS) evaluator.moveTo(this.analysis.names, this.analysis.hierarchy);
      else evaluator.forgetAnswers();
      yield;
    }
    evaluator.forgetAnswers();
    if (this.hasWorked) this.indirectCallers = this.state.refused = undefined;
    this.hasWorked = false;
    if (!evaluator.solver.isSettled) return false;
    this.state.freshBytes ||= this.bytes;
    return true;
  }

  /** For a stored state: files that it has never read, such as a library that is new, may lead imports elsewhere. */
  checkImports(): void {
    for (const number of this.state.imports.keys()) this.changedFiles.add(number);
  }

  /** The calls that may run a definition under another name, or under none; and some beside them. */
  indirectCallsOf(definition: Place): Place[] {
    const { evaluator } = this.flow;
    this.indirectCallers ??= this.findIndirectCallers();
    return (this.indirectCallers.get(evaluator.anchors.of(definition)) ?? [])
      .flat()
      .flatMap((task) => unlessRemoved([], () => callsOfTask(evaluator, task)));
  }

  /** Whether a limit has kept a function, a class or a display out of a parameter, an attribute or a container that it is put into. */
  wasRefused(definition: Place): boolean {
    return this.refused.code.has(this.state.anchors.of(definition));
  }

  /** As `wasRefused`, for an instance of a class. */
  wasInstanceRefused(cls: Place): boolean {
    return this.refused.instances.has(this.state.anchors.of(cls));
  }

  /** The tasks that run each definition, in lists that are shared by all that those tasks run. */
  private findIndirectCallers(): Map<Anchor, Slot[][]> {
    const { solver } = this.flow.evaluator;
    const tasksByCallees = new Map<SetId, Slot[]>();
    for (const slot of solver.slotsWhere((kind: SlotKind) => kind === SlotKind.IndirectCallees))
      append(tasksByCallees, solver.latest(slot), solver.firstOf(slot));
    const callers = new Map<Anchor, Slot[][]>();
    for (const [callees, tasks] of tasksByCallees)
      for (const anchor of this.definitionsIn(callees)) append(callers, anchor, tasks);
    return callers;
  }

  private findRefused(): Refused {
    const { solver, values } = this.flow.evaluator;
    const refused: Refused = { code: new Set(), instances: new Set() };
    // Many slots are offered the same sets, and end up the same.
    const offeredByHeld = new Map<SetId, Set<SetId>>();
    // What a derived slot refuses shows as `cut` at the calls that read it.
    for (const slot of solver.slotsWhere(
      (kind: SlotKind) => kind >= SlotKind.Argument && kind <= SlotKind.StoredItem,
    )) {
      const held = solver.latest(slot);
      if (!values.includes(held, values.cut)) continue;
      const offered = remember(offeredByHeld, held, () => new Set<SetId>());
      for (const { set } of solver.offersTo(slot)) offered.add(set);
    }
    for (const [held, offered] of offeredByHeld) {
      const kept = new Set(this.definitionsIn(held));
      const carried = new Set(this.carriersIn(held).map(({ id }) => id));
      for (const set of offered) {
        for (const anchor of this.definitionsIn(set)) if (!kept.has(anchor)) refused.code.add(anchor);
        for (const each of this.carriersIn(set))
          if (!carried.has(each.id)) (each.isInstance ? refused.instances : refused.code).add(each.anchor);
      }
    }
    return refused;
  }

  private carriersIn(set: SetId): readonly Carrier[] {
    return remember(this.carriers, set, () => this.flow.evaluator.values.carriersIn(set));
  }

  private definitionsIn(set: SetId): readonly Anchor[] {
    return remember(this.definitions, set, () => unique(this.flow.evaluator.values.definitionsIn(set)));
  }

  private replace(old: SourceFile, next: SourceFile | undefined): void {
    const { anchors, imports } = this.state;
    const number = anchors.numberOf(old);
    const difference = next && compareVersions(old.facts, next.facts);
    const isStructural = difference?.changesDeclarations ?? true;
    const units = difference && !isStructural ? difference.changedBodies : unitsOf(old.facts);
    this.invalidateUnits(old, units);
    anchors.replace(old, next, difference?.moved ?? []);
    if (isStructural) this.noteDeclarations();
    if (units.length === 0) return;
    this.invalidate(SlotKind.FileCode, number);
    this.changedFacts.add(old.facts);
    if (!next) return void imports.delete(number);
    this.changedFacts.add(next.facts);
    this.changedFiles.add(number);
    this.startTasks(next, isStructural ? unitsOf(next.facts) : units.map((unit) => difference?.moved[unit] ?? NO_NODE));
  }

  private noteDeclarations(): void {
    this.mayChangeDeclarations = true;
    this.checkImports();
    this.invalidate(SlotKind.Declarations, 0);
  }

  /** Starts the tasks of new files, and those of files whose imports now lead elsewhere. */
  private *takeInFiles(): Work<void> {
    const { anchors, imports } = this.state;
    const { evaluator } = this.flow;
    const { hierarchy } = this.analysis;
    if (imports.size === 0) yield* hierarchy.prepare();
    // Where one file's imports have changed, a class or an alias in it may mean something else to the others.
    do {
      for (const file of hierarchy.files) {
        const number = anchors.numberOf(file);
        const known = imports.get(number);
        if (!this.changedFiles.delete(number) && known !== undefined) continue;
        const fingerprint = evaluator.declarations.importsFingerprint(file);
        imports.set(number, fingerprint);
        if (fingerprint !== known) {
          if (!this.mayChangeDeclarations) this.noteDeclarations();
          this.invalidateUnits(file, unitsOf(file.facts));
          this.startTasks(file, unitsOf(file.facts));
          if (known === undefined) this.changedFacts.add(file.facts);
        }
        yield;
      }
    } while (hierarchy.files.some((file) => this.changedFiles.has(anchors.numberOf(file))));
    this.changedFiles.clear();
  }

  /** Invalidates the inputs whose fingerprints have changed. */
  private *checkDeclarations(): Work<void> {
    const { solver, declarations, values, anchors } = this.flow.evaluator;
    const changed = [...this.changedFacts];
    const mayDiffer = (slot: Slot): boolean => {
      const [kind, key]: [SlotKind, number] = [solver.kindOf(slot), solver.firstOf(slot)];
      if (kind === SlotKind.MemberName)
        return changed.length > FEW_FILES || changed.some((facts) => facts.mayMention(values.strings.text(key)));
      if (this.mayChangeDeclarations || kind !== SlotKind.DecoratorMeaning) return this.mayChangeDeclarations;
      return unlessRemoved(true, () => this.changedFacts.has(anchors.place(key).file.facts));
    };
    if (changed.length === 0 && !this.mayChangeDeclarations) return;
    for (const [slot, known] of this.state.fingerprints) {
      if (!mayDiffer(slot)) continue;
      const fingerprint = unlessRemoved(undefined, () => declarations.fingerprint(slot));
      if (fingerprint === undefined) this.state.fingerprints.delete(slot);
      else this.state.fingerprints.set(slot, fingerprint);
      if (fingerprint !== known) solver.invalidate(slot);
      yield;
    }
    this.changedFacts.clear();
    this.mayChangeDeclarations = false;
  }

  private startTasks(file: SourceFile, units: readonly Node[]): void {
    const { solver, anchors } = this.flow.evaluator;
    for (const unit of units) {
      for (let number = taskCount(file.place(unit)) - 1; number >= 0; number--)
        solver.start(solver.slot(SlotKind.Task, anchors.at(file, unit), number));
    }
  }

  private invalidateUnits(file: SourceFile, units: readonly Node[]): void {
    for (const unit of units) this.invalidate(SlotKind.Code, this.state.anchors.at(file, unit));
  }

  private invalidate(kind: SlotKind, key: number): void {
    const { solver } = this.flow.evaluator;
    const slot = solver.existingSlot(kind, key);
    if (slot) solver.invalidate(slot);
  }
}

/** Until a replay is done, a slot may still name code that is gone. */
export function unlessRemoved<T>(fallback: T, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof RemovedNode) return fallback;
    throw error;
  }
}
