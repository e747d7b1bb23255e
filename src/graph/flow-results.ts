import { NOTHING } from "../base/collections";
import type { Flow } from "../flow/flow";
import { type ProgramFlow, unlessRemoved } from "../flow/program/program-flow";
import type { ClassValue, ModuleValue, Value, ValueSet } from "../flow/values/value";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Class } from "../names/classes";
import { definitionsRun } from "./call-targets";

/** Something whose members have source. */
export type Receiver =
  Pick<ClassValue, "kind" | "cls" | "isExact"> | { readonly kind: "module"; readonly module: ModuleValue["module"] };

/** What following values through the workspace has found. While that is still at work, it gives what there is so far. */
export class FlowResults {
  private readonly flow: Flow;
  private readonly targetLists = new WeakMap<ValueSet, readonly Place[]>();

  constructor(readonly program: ProgramFlow) {
    this.flow = program.flow;
  }

  /** The definitions that a Call or a Decorator may run. Calls that run the same values share the list. */
  targets(file: SourceFile, call: Node): readonly Place[] {
    return this.ask(file, () => {
      const callees = this.callees(file, call);
      let targets = this.targetLists.get(callees);
      if (!targets) this.targetLists.set(callees, (targets = definitionsRun(this.flow, callees)));
      return targets;
    });
  }

  /** Whether a limit has refused some of what a Call or a Decorator may run. */
  isCut(file: SourceFile, call: Node): boolean {
    return this.ask(file, () => this.callees(file, call)).some(isCutOff);
  }

  values(file: SourceFile, node: Node): ValueSet {
    return this.ask(file, () => this.flow.values(file, node));
  }

  /** What iterating over an expression gives. */
  elements(file: SourceFile, node: Node): ValueSet {
    return this.ask(file, () => this.flow.values(file, node).flatMap((value) => this.flow.elements(value)));
  }

  /** What flows to the object of an Attribute, or to an operand. */
  receivers(file: SourceFile, object: Node): readonly Receiver[] {
    return this.ask(file, () => this.flow.values(file, object)).flatMap((value): Receiver[] => {
      if (value.kind === "module") return [{ kind: "module", module: value.module }];
      return value.kind === "class" || value.kind === "instance" ? [value] : [];
    });
  }

  /** Whether a limit has refused some of what flows to an object. */
  lacksReceivers(file: SourceFile, object: Node): boolean {
    return this.ask(file, () => this.flow.values(file, object)).some(isCutOff);
  }

  /** For an Attribute of an unknown object, the classes that fit what is done with it. */
  guessedClasses(file: SourceFile, attribute: Node): readonly Class[] {
    if (attribute === NO_NODE) return NOTHING;
    return this.ask(file, () => this.flow.guesses(file, attribute)).flatMap((each) =>
      each.kind === "instance" ? [each.cls] : [],
    );
  }

  /** The calls that run a definition under another name, or under none. */
  indirectCalls(definition: Place): Place[] {
    return this.program
      .indirectCallsOf(definition)
      .filter(({ file, node }) => this.targets(file, node).includes(definition));
  }

  private callees(file: SourceFile, call: Node): ValueSet {
    const { flow } = this;
    if (file.facts.kind(call) === Kind.Call) return flow.callees(file, call);
    return flow.runBy(flow.values(file, file.facts.operand(call)), flow.invocation(file, call, undefined, []));
  }

  /** Nothing is followed in an excerpt, nor in a library's file. */
  private ask<T>(file: SourceFile, question: () => readonly T[]): readonly T[] {
    const { project } = this.program.analysis;
    return project.isCurrent(file) && project.isInWorkspace(file.path)
      ? unlessRemoved<readonly T[]>(NOTHING, question)
      : NOTHING;
  }
}

function isCutOff(value: Value): boolean {
  return value.kind === "unknown" && value.isCut === true;
}
