import type { SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Evaluator } from "./evaluator";
import { evaluateTarget } from "./rules/bindings";
import { evaluateExpression, evaluateName, literalValue } from "./rules/expressions";
import { type Context, Invocation } from "./values/context";
import { EMPTY } from "./values/sets";
import type { ValueSet } from "./values/value";
import { bounded } from "./values/widening";

/** Some code in one context, for one computation. It remembers what it has evaluated, which changes no result. */
export class Scope {
  readonly facts: Facts;
  private known: Map<Node, ValueSet> | undefined = undefined;

  constructor(
    readonly evaluator: Evaluator,
    readonly file: SourceFile,
    readonly unit: Node,
    readonly context: Context | undefined,
  ) {
    this.facts = file.facts;
  }

  /** What an expression may be, or what a target may be given. */
  evaluate(node: Node): ValueSet {
    const { tracer } = this.evaluator;
    return tracer ? tracer.follow(this, node, () => this.recall(node)) : this.recall(node);
  }

  hasEvaluated(node: Node): boolean {
    return this.known?.has(node) ?? false;
  }

  /** The Call at a node, as it is written. */
  invocation(call: Node): Invocation {
    return new Invocation(this.file, call, this.context);
  }

  private recall(node: Node): ValueSet {
    const { facts } = this;
    const kind = facts.kind(node);
    const isTarget = isTargetKind(kind) && facts.has(node, Flag.Store);
    if (kind === Kind.Name && !isTarget && facts.narrowing(node) === NO_NODE) return this.recallName(node);
    const literal = literalValue(this, node);
    if (literal) return literal;
    const known = (this.known ??= new Map<Node, ValueSet>());
    let values = known.get(node);
    if (values) return values;
    // Valid code has no cycle that does not go through a slot, but broken code may.
    if (isTarget) known.set(node, EMPTY);
    values = bounded(this.evaluator.values, isTarget ? evaluateTarget(this, node) : evaluateExpression(this, node));
    known.set(node, values);
    return values;
  }

  /** Most names are evaluated once, but an argument is for each function that its call may run. */
  private recallName(name: Node): ValueSet {
    const { facts } = this;
    const isArgument = facts.kind(facts.parent(name)) === Kind.Call && !facts.isCallee(name);
    if (!isArgument) return evaluateName(this, name);
    const known = (this.known ??= new Map<Node, ValueSet>());
    let values = known.get(name);
    if (!values) known.set(name, (values = evaluateName(this, name)));
    return values;
  }
}

function isTargetKind(kind: Kind): boolean {
  return (
    kind === Kind.Name ||
    kind === Kind.Attribute ||
    kind === Kind.Subscript ||
    kind === Kind.Tuple ||
    kind === Kind.List ||
    kind === Kind.Star
  );
}
