import type { SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Hierarchy } from "../names/hierarchy";
import { type Meaning, meaningKey, type Names } from "../names/names";
import { libraryValue } from "./attributes";
import { evaluateTarget } from "./bindings";
import { type Argument, type Context, contextAround, type Invocation } from "./context";
import { evaluateExpression, evaluateName, literalValue } from "./expressions";
import type { Inflow } from "./inflow";
import { Cell, type Rule, Solver } from "./solver";
import { type Value, Values } from "./values";

/**
 * Gives each expression a cell. Without an `Inflow` it never asks who calls a function or who else stores to an
 * object, so parameters are unknown; that is quick, and all that `resolved` rests on.
 */
export class Evaluator {
  readonly values = new Values();
  readonly solver: Solver;
  readonly unknown = this.values.unknown;
  private readonly cellsByFile = new Map<SourceFile, FileCells>();
  private latest: FileCells | undefined;
  private readonly evaluate: Rule = (cell) => {
    const file = cell.file as SourceFile;
    if (isTarget(file, cell.node)) evaluateTarget(this, cell, file, cell.node, cell.context);
    else evaluateExpression(this, cell, file, cell.node, cell.context);
  };

  constructor(
    readonly names: Names,
    readonly hierarchy: Hierarchy,
    readonly inflow?: Inflow,
  ) {
    this.solver = new Solver(this.unknown, inflow !== undefined);
  }

  /** What an expression may be, or what a target may be given. */
  cell(file: SourceFile, node: Node, context?: Context): Cell {
    if (!context && isPlainName(file, node)) return this.nameCell(file, node);
    const cells = context?.cells ?? this.cellsOf(file).byNode;
    let cell = cells.get(node);
    if (!cell)
      cells.set(node, (cell = this.sharedCell(file, node, context) ?? new Cell(this.evaluate, file, node, context)));
    return cell;
  }

  /** The cell of a node outside any context, if something has asked for it. */
  existingCell(file: SourceFile, node: Node): Cell | undefined {
    const cells = this.cellsByFile.get(file);
    return isPlainName(file, node) ? cells?.byMeaning.get(meaningKey(file, node)) : cells?.byNode.get(node);
  }

  /** Those in which something has been evaluated. */
  get files(): SourceFile[] {
    return [...this.cellsByFile.keys()];
  }

  argument({ file, context }: Invocation, argument: Argument | undefined): Cell {
    if (argument === undefined) return this.constant(this.unknown);
    return typeof argument === "number" ? this.cell(file, argument, context) : argument;
  }

  constant(value: Value): Cell {
    return (value.constant ??= this.solver.constant(value));
  }

  /** The cell of a value under a key, whose rule runs once. */
  derive(value: Value, key: string, rule: Rule): Cell {
    let cell = value.derived?.get(key);
    if (!cell) (value.derived ??= new Map()).set(key, (cell = new Cell(rule)));
    return cell;
  }

  /** A cell with all that `step` gives for each value of `source`. */
  map(source: Cell, step: (value: Value) => Cell | undefined): Cell {
    return new Cell((cell) => this.mapInto(source, cell, step));
  }

  mapInto(source: Cell, target: Cell, step: (value: Value) => Cell | undefined): void {
    this.solver.each(source, target, (value) => {
      const next = step(value);
      if (next) this.solver.flow(next, target);
    });
  }

  union(sources: readonly Cell[]): Cell {
    return sources.length === 1
      ? sources[0]
      : new Cell((cell) => sources.forEach((source) => this.solver.flow(source, cell)));
  }

  meaning(meaning: Meaning, context?: Context): Cell {
    switch (meaning.kind) {
      case "binding": {
        const { file, node } = meaning;
        if (file.facts.kind(node) === Kind.Name) return this.cell(file, node, bindingContext(context, file, node));
        const dynamic = this.names.dynamicBindings(file).known.find((each) => each.node === node);
        return dynamic ? this.cell(file, dynamic.value) : this.constant(this.unknown);
      }
      case "module":
        return this.constant(this.values.module(meaning.module));
      case "library":
        return this.constant(libraryValue(this, meaning.name));
      case "unknown":
        return this.constant(this.unknown);
    }
  }

  private cellsOf(file: SourceFile): FileCells {
    if (this.latest?.file === file) return this.latest;
    let cells = this.cellsByFile.get(file);
    if (!cells) {
      cells = {
        file,
        byNode: this.inflow ? new DenseCells(file.facts.size) : new Map<Node, Cell>(),
        byMeaning: new Map(),
      };
      this.cellsByFile.set(file, cells);
    }
    return (this.latest = cells);
  }

  private nameCell(file: SourceFile, name: Node): Cell {
    const { byMeaning } = this.cellsOf(file);
    const key = meaningKey(file, name);
    let cell = byMeaning.get(key);
    if (!cell) byMeaning.set(key, (cell = evaluateName(this, file, name, undefined)));
    return cell;
  }

  /** Literals and most names need no cell of their own. */
  private sharedCell(file: SourceFile, node: Node, context: Context | undefined): Cell | undefined {
    if (file.facts.kind(node) === Kind.Binary) return this.cell(file, file.facts.lastChild(node), context);
    if (file.facts.kind(node) !== Kind.Name) {
      const literal = literalValue(this, file, node);
      return literal && this.constant(literal);
    }
    return isPlainName(file, node) ? evaluateName(this, file, node, context) : undefined;
  }
}

interface FileCells {
  readonly file: SourceFile;
  readonly byNode: CellTable;
  /** The uses of a name that mean the same share an entry. */
  readonly byMeaning: Map<number, Cell>;
}

interface CellTable {
  get(node: Node): Cell | undefined;
  set(node: Node, cell: Cell): unknown;
}

/** For when a good part of a file's nodes will have a cell. */
class DenseCells implements CellTable {
  private readonly cells: (Cell | undefined)[];

  constructor(size: number) {
    this.cells = new Array<Cell | undefined>(size).fill(undefined);
  }

  get(node: Node): Cell | undefined {
    return this.cells[node];
  }

  set(node: Node, cell: Cell): void {
    this.cells[node] = cell;
  }
}

/** Equal for the nodes of one file that share a cell outside any context. */
export function cellKey(file: SourceFile, node: Node): number {
  return isPlainName(file, node) ? 2 * meaningKey(file, node) + 1 : 2 * node;
}

function isPlainName({ facts }: SourceFile, node: Node): boolean {
  return facts.kind(node) === Kind.Name && !facts.has(node, Flag.Store) && facts.narrowing(node) === NO_NODE;
}

function isTarget({ facts }: SourceFile, node: Node): boolean {
  switch (facts.kind(node)) {
    case Kind.Name:
    case Kind.Attribute:
    case Kind.Subscript:
    case Kind.Tuple:
    case Kind.List:
    case Kind.Star:
      return facts.has(node, Flag.Store);
    default:
      return false;
  }
}

/** A function's own name lies inside its node but belongs to the scope around it. */
function bindingContext(context: Context | undefined, file: SourceFile, binding: Node): Context | undefined {
  const parent = file.facts.parent(binding);
  return context && contextAround(context, file, file.facts.kind(parent) === Kind.Function ? parent : binding);
}
