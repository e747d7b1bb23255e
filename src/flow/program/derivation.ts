/**
 * The way by which a value first got somewhere. Nothing is kept for this: a slot's offers say which computation gave it
 * the value and in which round, and that computation is repeated with a tracer.
 */
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import type { Evaluator } from "../evaluator";
import { nodesOfTask } from "../rules/tasks";
import { SlotKind } from "../slots";
import type { Slot } from "../solver/solver";
import { type Evaluated, type Trace, Tracer } from "../tracer";
import { comparePlaces } from "../values/order";
import type { Value } from "../values/value";

/** A place that a value has passed. */
export type Hop =
  | Evaluated
  /** A function that returns it, an annotation that allows it, a call that passes it, or an Attribute whose object is guessed. */
  | (Place & { readonly kind: "result" | "annotation" | "call" | "guess" });

export class Derivation {
  constructor(private readonly evaluator: Evaluator) {}

  /** An expression, as questions see it. */
  of(file: SourceFile, node: Node): Evaluated {
    const tracer = new Tracer();
    this.evaluator.apart(tracer, () => this.evaluator.evaluate(file, node));
    return tracer.parts[0] as Evaluated;
  }

  /** From an expression back to where one of its values is made. Each slot on the way leads to an earlier round. */
  hops(from: Evaluated, value: Value): Hop[] {
    const hops: Hop[] = [];
    for (let trace: Trace | undefined = from; trace;) {
      if (trace.kind !== "node") {
        trace = this.throughSlot(trace.slot, value, hops);
        continue;
      }
      const { file, node, parts }: Evaluated = trace;
      hops.push(file.facts.kind(node) === Kind.Return ? { kind: "result", file, node: file.facts.frame(node) } : trace);
      const guess = parts.findIndex((part) => this.isRead(part, SlotKind.Guess));
      trace = lastWith(guess < 0 ? parts : parts.slice(0, guess), value);
      if (!trace && guess >= 0) hops.push({ kind: "guess", file, node });
    }
    return hops;
  }

  /** What gave a slot the value, in the computation that offered it first. */
  private throughSlot(slot: Slot, value: Value, hops: Hop[]): Trace | undefined {
    const { evaluator } = this;
    const { solver, values, anchors } = evaluator;
    const kind: SlotKind = solver.kindOf(slot);
    if (kind === SlotKind.Annotation) hops.push({ kind: "annotation", ...anchors.place(solver.firstOf(slot)) });
    const callee = kind === SlotKind.Result ? values.value(solver.firstOf(slot)) : undefined;
    if (callee?.kind === "function") hops.push({ kind: "result", ...callee.definition });

    const offers = solver.offersTo(slot).filter(({ set }) => values.set(set).includes(value));
    const [first] = offers.sort((left, right) => left.round - right.round || this.compareTasks(left.by, right.by));
    if (!first) return undefined;
    const tracer = new Tracer();
    solver.lookBack(first.round, () => evaluator.apart(tracer, () => evaluator.applyRule(first.by)));
    if (first.by === slot) return lastWith(tracer.parts, value);
    const at = tracer.parts.findIndex(
      (part) => part.kind === "offer" && part.slot === slot && part.values.includes(value),
    );
    const offer = tracer.parts.at(at);
    if (at < 0 || offer?.kind !== "offer") return undefined;
    if (kind === SlotKind.Argument && offer.site) hops.push({ kind: "call", ...offer.site });
    // A decorator is given the definition itself.
    const isDecorator = offer.site?.file.facts.kind(offer.site.node) === Kind.Decorator;
    return isDecorator ? undefined : lastWith(tracer.parts.slice(0, at), value);
  }

  private compareTasks(left: Slot, right: Slot): number {
    const [mine, theirs] = [nodesOfTask(this.evaluator, left), nodesOfTask(this.evaluator, right)];
    return comparePlaces({ ...mine, node: mine.nodes[0] }, { ...theirs, node: theirs.nodes[0] });
  }

  private isRead(trace: Trace, kind: SlotKind): boolean {
    return trace.kind === "read" && this.evaluator.solver.kindOf(trace.slot) === (kind as number);
  }
}

/** An object or a callee is evaluated before what is taken from it, so the last part that has the value is its source. */
function lastWith(parts: readonly Trace[], value: Value): Trace | undefined {
  return parts.findLast((part) => part.kind !== "offer" && part.values.includes(value));
}
