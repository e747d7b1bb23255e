/** Records how a computation gets its values, while an explanation repeats it. */
import { remember } from "../base/collections";
import type { Place } from "../index/source-file";
import type { Node } from "../ir/tree";
import type { Scope } from "./scope";
import type { Slot } from "./solver/solver";
import type { Context } from "./values/context";
import { EMPTY } from "./values/sets";
import type { ValueSet } from "./values/value";

export type Trace = Evaluated | SlotUse;

/** A node, with what was evaluated and read for it, in order. */
export interface Evaluated extends Place {
  readonly kind: "node";
  readonly context: Context | undefined;
  values: ValueSet;
  readonly parts: Trace[];
}

export interface SlotUse {
  readonly kind: "read" | "offer";
  readonly slot: Slot;
  readonly values: ValueSet;
  /** For an offer, the call or the store that makes it. */
  readonly site?: Place;
}

export class Tracer {
  readonly parts: Trace[] = [];
  private current = this.parts;
  private site: Place | undefined;
  private readonly known = new Map<Scope, Map<Node, Evaluated>>();

  follow(scope: Scope, node: Node, evaluate: () => ValueSet): ValueSet {
    const known = remember(this.known, scope, () => new Map<Node, Evaluated>());
    let trace = known.get(node);
    if (!trace) {
      const outer = this.current;
      trace = { kind: "node", file: scope.file, node, context: scope.context, values: EMPTY, parts: [] };
      this.current = trace.parts;
      trace.values = evaluate();
      this.current = outer;
      known.set(node, trace);
    }
    this.current.push(trace);
    return trace.values;
  }

  noteRead(slot: Slot, values: ValueSet): void {
    this.current.push({ kind: "read", slot, values });
  }

  noteSite(site: Place): void {
    this.site = site;
  }

  noteOffer(slot: Slot, values: ValueSet): void {
    this.current.push({ kind: "offer", slot, values, site: this.site });
  }
}
