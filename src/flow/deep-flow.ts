/**
 * Follows values through a region of the workspace: arguments into parameters, stores into attributes and containers.
 * It is solved from nothing, file by file in sorted order, so its limits cut the same values on every run.
 */
import { NOTHING, remember } from "../base/collections";
import type { Work } from "../base/work";
import type { SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { type Class, classOfSelf } from "../names/classes";
import type { Analysis } from "./analysis";
import { attribute, objectNamedBy } from "./attributes";
import { Invocation } from "./context";
import { cellKey } from "./evaluator";
import { Flow } from "./flow";
import { Guesses } from "./guesses";
import { implicitCallsAt, isOnComputedOperand } from "./implicit";
import { ImplicitArguments } from "./implicit-arguments";
import { Inflow } from "./inflow";
import type { Region } from "./regions";
import { Cell } from "./solver";

const STEPS_PER_SLICE = 2000;

export class DeepFlow {
  readonly flow: Flow;
  readonly guesses: Guesses;
  readonly inflow = new Inflow();
  private readonly guessCells = new Map<SourceFile, Map<Node, Cell | undefined>>();
  private readonly methods = new Set<string>();
  private readonly implicitArguments: ImplicitArguments;
  /** The operands whose methods are run implicitly, one for each cell. */
  private readonly operands = new Map<SourceFile, Map<number, Node>>();

  constructor(
    readonly analysis: Analysis,
    readonly region: Region,
  ) {
    this.flow = new Flow(analysis.names, analysis.hierarchy, this.inflow);
    this.guesses = new Guesses(analysis.names, analysis.hierarchy, new Set(region));
    this.implicitArguments = new ImplicitArguments(this.flow.evaluator, this.inflow, this.methods);
  }

  *solve(): Work<void> {
    const { region: files, methods } = this;
    const { solver, unknown } = this.flow.evaluator;
    yield* this.analysis.hierarchy.prepare();
    for (const file of files) {
      const { facts } = file;
      for (const definition of facts.all(Kind.Function)) methods.add(facts.text(definition));
      for (const node of facts.all(Kind.Attribute))
        if (isPatch(facts, node)) this.inflow.patchedNames.add(facts.text(node));
      this.implicitArguments.survey(file);
      yield;
    }
    for (const file of files) {
      this.seed(file);
      yield* this.settle();
    }
    // Only now is it known that nothing was found; each round may need parameters and receivers that no earlier one did.
    const { parameters, reads } = this.inflow;
    for (let waiting: Cell[] = []; parameters.length + reads.length > 0;) {
      for (const cell of parameters.splice(0)) if (cell.values.length === 0) solver.add(cell, unknown, undefined);
      yield* this.settle();
      waiting = [...waiting, ...reads.splice(0)].filter((cell) => !this.guessInto(cell));
      yield* this.settle();
    }
  }

  /** Visits, with its `cellKey`, each object whose member is named or implicitly run, if its value was needed. */
  eachObject(file: SourceFile, visit: (key: number, cell: Cell) => void): void {
    const { facts } = file;
    const look = (object: Node): void => {
      const cell = this.flow.evaluator.existingCell(file, object);
      if (cell) visit(cellKey(file, object), cell);
    };
    for (const attribute of facts.all(Kind.Attribute)) look(attribute + 1);
    for (const object of facts.all(Kind.String).map((string) => objectNamedBy(facts, string)))
      if (object !== NO_NODE) look(object);
    for (const operand of this.operands.get(file)?.values() ?? []) look(operand);
  }

  /** The classes that an Attribute's object is guessed to have, where it is not known. */
  guessedReceivers(file: SourceFile, node: Node): readonly Class[] {
    const object = this.flow.evaluator.existingCell(file, node + 1);
    return object && this.isInDoubt(object) ? this.guesses.receivers(file, node) : NOTHING;
  }

  private *settle(): Work<void> {
    while (!this.flow.evaluator.solver.run(STEPS_PER_SLICE)) yield;
    yield;
  }

  private seed(file: SourceFile): void {
    const { methods } = this;
    const { facts } = file;
    const { evaluator } = this.flow;
    const operands = remember(this.operands, file, () => new Map<number, Node>());
    const demand = (node: Node): void => evaluator.solver.demand(evaluator.cell(file, node));
    for (let node = 0; node < facts.size; node++) {
      const kind = facts.kind(node);
      if (kind === Kind.Name) continue;
      if (kind === Kind.Call) {
        // Without arguments a call hands nothing on, but a list may move its items.
        if (facts.after(node + 1) < facts.after(node) || /^(?:reverse|sort)$/.test(facts.text(node + 1)))
          this.inflow.perform(evaluator.cell(file, node + 1), new Invocation(file, node, undefined));
        else demand(node + 1);
      } else if (kind === Kind.Attribute) {
        if (facts.has(node, Flag.Store) && classOfSelf(facts, node + 1) === NO_NODE)
          this.inflow.noteAttributeStore(file.place(node));
        if (methods.has(facts.text(node))) demand(node + 1);
      } else if (kind === Kind.Subscript && facts.has(node, Flag.Store)) {
        this.inflow.noteItemStore(file, node);
      } else if (kind === Kind.Decorators && facts.after(node) > node + 1) {
        demand(facts.after(node));
      }
      this.implicitArguments.seed(file, node, kind);
      for (const call of implicitCallsAt(facts, node)) {
        if (!methods.has(call.method) || isOnComputedOperand(facts, call)) continue;
        demand(call.receiver);
        operands.set(cellKey(file, call.receiver), call.receiver);
      }
    }
  }

  private isInDoubt(object: Cell): boolean {
    return object.values.length === 0 || object.has(this.flow.evaluator.unknown);
  }

  /** Returns whether the Attribute of this cell is done with. */
  private guessInto(cell: Cell): boolean {
    const { evaluator } = this.flow;
    const file = cell.file as SourceFile;
    if (!this.isInDoubt(evaluator.cell(file, cell.node + 1, cell.context))) return false;
    let cells = this.guessCells.get(file);
    if (!cells) this.guessCells.set(file, (cells = new Map<Node, Cell | undefined>()));
    if (!cells.has(cell.node)) {
      const classes = this.guesses.receivers(file, cell.node);
      const rule = (guess: Cell): void => {
        for (const cls of classes)
          evaluator.solver.flow(
            attribute(evaluator, evaluator.values.instance(cls, false), file.facts.text(cell.node)),
            guess,
          );
      };
      cells.set(cell.node, classes.length ? new Cell(rule, file, cell.node, undefined, "guess") : undefined);
    }
    const guess = cells.get(cell.node);
    if (guess) evaluator.solver.flow(guess, cell);
    return true;
  }
}

/** `imported.name = ...`. */
function isPatch(facts: Facts, attribute: Node): boolean {
  if (!facts.has(attribute, Flag.Store)) return false;
  const root = facts.attributeRoot(attribute);
  return (
    facts.kind(root) === Kind.Name &&
    facts.reaching(root).bindings.some((binding) => facts.kind(facts.parent(binding)) === Kind.Alias)
  );
}
