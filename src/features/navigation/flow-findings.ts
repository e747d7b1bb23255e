/** What value flow found in one file, as plain data: it outlives the solver, which takes many times the memory. */
import { append, NOTHING, remember } from "../../base/collections";
import { Invocation } from "../../flow/context";
import type { DeepFlow } from "../../flow/deep-flow";
import type { Cell } from "../../flow/solver";
import type { ClassValue, ModuleValue, Value } from "../../flow/values";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import type { Class } from "../../names/classes";
import { CallTargets, definitionsRun, isShared } from "./call-targets";
import { nameOf } from "./symbols";

/** Something whose members have source. */
export type Receiver =
  Pick<ClassValue, "kind" | "cls" | "isExact"> | { readonly kind: "module"; readonly module: ModuleValue["module"] };

export interface Findings {
  readonly file: SourceFile;
  /** For a Call or a Decorator, the definitions that it may run beyond those that bindings, imports and types give. */
  readonly targets: ReadonlyMap<Node, readonly Place[]>;
  /** For a definition, the calls that run it under another name, or under none. */
  readonly indirect: ReadonlyMap<Place, readonly Node[]>;
  /** What an object or an operand may be, by `cellKey`. */
  readonly receivers: ReadonlyMap<number, readonly Receiver[]>;
  /** For an Attribute of an unknown object, the classes that fit what is done with it. */
  readonly guesses: ReadonlyMap<Node, readonly Class[]>;
}

interface Outcome {
  readonly name: string;
  /** What only value flow finds. */
  readonly added: readonly Place[];
  /** All that the call runs under another name than its own. */
  readonly unnamed: readonly Place[];
}

/** Reads findings off a solver that is done. */
export class Collector {
  /** Most objects are one value, and share its list. */
  private readonly receivers = new Map<Value, readonly Receiver[]>();

  constructor(private readonly deep: DeepFlow) {}

  collect(file: SourceFile): Findings {
    return { file, ...this.calls(file), ...this.objects(file) };
  }

  private calls(file: SourceFile): Pick<Findings, "targets" | "indirect"> {
    const { facts } = file;
    const { flow } = this.deep;
    const targets = new Map<Node, readonly Place[]>();
    const indirect = new Map<Place, Node[]>();
    const shared = new Map<readonly Value[], Outcome>();
    for (const call of facts.all(Kind.Call)) {
      const called = flow.values(file, call + 1);
      const known = shared.get(called);
      const outcome = known?.name === facts.text(call + 1) ? known : this.outcomeOf(file, call);
      if (isShared(file, call, called)) shared.set(called, outcome);
      if (outcome.added.length > 0) targets.set(call, outcome.added);
      for (const place of outcome.unnamed) append(indirect, place, call);
    }
    for (const decorator of facts.all(Kind.Decorator)) {
      const called = flow.evaluator.existingCell(file, decorator + 1)?.values ?? [];
      const run = definitionsRun(flow, flow.runBy(called, new Invocation(file, decorator, undefined, [])));
      if (run.length > 0) targets.set(decorator, run);
    }
    return { targets, indirect };
  }

  private outcomeOf(file: SourceFile, call: Node): Outcome {
    const { analysis, flow } = this.deep;
    const name = file.facts.text(call + 1);
    const { resolved, possible } = analysis.part(CallTargets).at(file, call);
    const local = new Set([...resolved, ...possible].filter((each) => typeof each !== "string"));
    const added = definitionsRun(flow, flow.callees(file, call)).filter((place) => !local.has(place));
    return { name, added, unnamed: [...local, ...added].filter((place) => nameOf(place) !== name) };
  }

  private objects(file: SourceFile): Pick<Findings, "receivers" | "guesses"> {
    const { deep } = this;
    const receivers = new Map<number, readonly Receiver[]>();
    const guesses = new Map<Node, readonly Class[]>();
    deep.eachObject(file, (key, cell) => {
      const known = receivers.has(key) ? NOTHING : this.receiversIn(cell);
      if (known.length > 0) receivers.set(key, known);
    });
    for (const attribute of file.facts.all(Kind.Attribute)) {
      const classes = deep.guessedReceivers(file, attribute);
      if (classes.length > 0) guesses.set(attribute, classes);
    }
    return { receivers, guesses };
  }

  private receiversIn({ values }: Cell): readonly Receiver[] {
    const lists = values
      .map((value) => remember(this.receivers, value, () => detached(value)))
      .filter((list) => list.length > 0);
    return lists.length === 1 ? lists[0] : (NOTHING as readonly Receiver[]).concat(...lists);
  }
}

function detached(value: Value): readonly Receiver[] {
  if (value.kind === "module") return [{ kind: "module", module: value.module }];
  return value.kind === "class" || value.kind === "instance"
    ? [{ kind: value.kind, cls: value.cls, isExact: value.isExact }]
    : NOTHING;
}
