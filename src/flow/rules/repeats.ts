/**
 * Generated code and long tables of tests write the same call again and again: `S(2)`, `log(a*x)`, `log(b*x)`. Each would
 * hand on the same values, so in a long unit the first stands for the rest.
 */
import { append } from "../../base/collections";
import type { Place } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import { meaningKey } from "../../names/names";
import { KeyTable } from "../solver/tables";
import { isFormula } from "./parameters";

/** Their values follow from their text and their parts. Any other node may make an object of its own, as `[]` does. */
const PLAIN_KINDS = new Set([
  Kind.Attribute,
  Kind.Binary,
  Kind.Call,
  Kind.Constant,
  Kind.DoubleStar,
  Kind.Keyword,
  Kind.Number,
  Kind.Operation,
  Kind.Star,
  Kind.String,
  Kind.Subscript,
  Kind.Tuple,
  Kind.Unary,
]);

/** The first column of a shape's key, where it is no node's kind. */
const enum Mark {
  Part = -1,
  Formula = -2,
  Unique = -3,
  Frame = -4,
}

/** Sorts out the Calls that repeat an earlier one among a unit's nodes, and lists them under that one. */
export function withoutRepeats(unit: Place, all: readonly Node[]): { nodes: Node[]; repeats: Map<Node, Node[]> } {
  const { facts } = unit.file;
  const shapes = new Shapes(unit);
  const firsts = new Map<number, Node>();
  const repeats = new Map<Node, Node[]>();
  const nodes = all.filter((node) => {
    if (facts.kind(node) !== Kind.Call) return true;
    const shape = shapes.ofCall(node);
    const first = firsts.get(shape);
    if (first === undefined) firsts.set(shape, node);
    else append(repeats, first, node);
    return first === undefined;
  });
  return { nodes, repeats };
}

/** Gives one number to the expressions that are written alike and whose names mean the same. */
class Shapes {
  private readonly table = new KeyTable();
  private readonly facts: Facts;
  /** Two for each node of the unit: the exact shape, and the one in which all formulas that are passed are alike. */
  private readonly known: Int32Array;

  constructor(private readonly unit: Place) {
    this.facts = unit.file.facts;
    this.known = new Int32Array(2 * (this.facts.after(unit.node) - unit.node));
  }

  /** `super()` means something else in each function. */
  ofCall(call: Node): number {
    return this.table.intern(Mark.Frame, this.of(call, true), this.facts.frame(call), 0);
  }

  private of(node: Node, isLoose: boolean): number {
    return (this.known[2 * (node - this.unit.node) + Number(isLoose)] ||= this.workOut(node, isLoose));
  }

  private workOut(node: Node, isLoose: boolean): number {
    const { facts, table } = this;
    const kind = facts.kind(node);
    if (kind === Kind.Name)
      return table.intern(kind, facts.textId(node), meaningKey(this.unit.file, node), facts.narrowing(node));
    if (!PLAIN_KINDS.has(kind)) return table.intern(Mark.Unique, node, 0, 0);
    // A parameter is never given a formula, but a container's method may keep one. What is called must be the very same.
    const skipsFormulas = isLoose && kind === Kind.Call && facts.kind(facts.callee(node)) === Kind.Name;
    let shape = table.intern(kind, facts.textId(node), facts.flags(node), 0);
    for (let part = node + 1; part < facts.after(node); part = facts.after(part)) {
      const isSkipped = skipsFormulas && isFormula(facts, part);
      const partShape = isSkipped ? Mark.Formula : this.of(part, isLoose && !facts.isCallee(part));
      shape = table.intern(Mark.Part, shape, partShape, 0);
    }
    return shape;
  }
}
