/**
 * Hands their arguments to the methods that a store or an operator runs. Arithmetic is too common to follow, so an
 * operator counts only in place (`event += handler`) or where an operand is written as a function (`pipeline | step`).
 */
import type { SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { argumentsOf } from "../names/arguments";
import { assignedValue } from "../names/names";
import { attribute } from "./attributes";
import { type Argument, Invocation } from "./context";
import { isAccessor } from "./decorators";
import type { Evaluator } from "./evaluator";
import { evaluateName } from "./expressions";
import type { Inflow } from "./inflow";
import { BINARY_METHODS } from "./operators";
import type { Cell } from "./solver";
import type { ClassValue } from "./values";

export class ImplicitArguments {
  /** The attributes that some class guards with a setter or with `__set__`. */
  private readonly guarded = new Set<string>();

  /** `methods` are the names of all functions, and are complete before `seed` is first called. */
  constructor(
    private readonly evaluator: Evaluator,
    private readonly inflow: Inflow,
    private readonly methods: ReadonlySet<string>,
  ) {}

  /** Must see every file before `seed` sees any. */
  survey(file: SourceFile): void {
    const { facts } = file;
    for (const member of facts.classMembers()) {
      if (facts.kind(member) === Kind.Function && isSetter(file, member)) this.guarded.add(facts.text(member));
      const value =
        facts.kind(member) === Kind.Assign || facts.kind(member) === Kind.AnnotatedAssign
          ? assignedValue({ file, node: member + 1 })
          : NO_NODE;
      if (facts.kind(value) === Kind.Call && this.makesDescriptor(file, value))
        this.guarded.add(facts.text(member + 1));
    }
  }

  seed(file: SourceFile, node: Node, kind: Kind): void {
    const { facts } = file;
    if (kind === Kind.Attribute) {
      if (facts.has(node, Flag.Store) && this.guarded.has(facts.text(node))) this.store(file, node);
    } else if (kind === Kind.AugmentedAssign) {
      const method = `__i${BINARY_METHODS[facts.text(node)] ?? ""}__`;
      if (this.methods.has(method)) this.run(file, node, this.before(file, node + 1), method, facts.lastChild(node));
    } else if (kind === Kind.Operation) {
      const stem = BINARY_METHODS[facts.text(node)];
      const left = facts.leftOperand(node);
      if (stem && this.isFunction(file, node + 1))
        this.run(file, node, this.evaluator.cell(file, left), `__${stem}__`, node + 1);
      else if (stem && this.isFunction(file, left))
        this.run(file, node, this.evaluator.cell(file, node + 1), `__r${stem}__`, left);
    }
  }

  private makesDescriptor(file: SourceFile, call: Node): boolean {
    const { names } = this.evaluator;
    return (
      file.facts.text(call + 1) === "property" ||
      names.resolve(file, call + 1).some((meaning) => {
        const cls = names.classes.of(meaning);
        return cls && names.classes.lookUp(cls, "__set__");
      })
    );
  }

  private isFunction(file: SourceFile, node: Node): boolean {
    const { facts } = file;
    if (facts.kind(node) !== Kind.Name) return facts.kind(node) === Kind.Lambda;
    return (
      this.methods.has(facts.text(node)) &&
      this.evaluator.names
        .meanings(file, node)
        .some(
          (each) =>
            each.kind === "binding" && each.file.facts.kind(each.file.facts.parent(each.node)) === Kind.Function,
        )
    );
  }

  /** What the target of an AugmentedAssign held. */
  private before(file: SourceFile, target: Node): Cell | undefined {
    const { evaluator } = this;
    if (file.facts.kind(target) === Kind.Name) return evaluateName(evaluator, file, target, undefined);
    if (file.facts.kind(target) !== Kind.Attribute) return undefined;
    return evaluator.map(evaluator.cell(file, target + 1), (object) =>
      attribute(evaluator, object, file.facts.text(target)),
    );
  }

  private run(file: SourceFile, node: Node, receivers: Cell | undefined, method: string, operand: Argument): void {
    const { evaluator } = this;
    if (!receivers) return;
    evaluator.solver.each(receivers, undefined, (receiver) => {
      if (receiver.kind !== "instance" || !evaluator.names.classes.lookUp(receiver.cls, method)) return;
      this.inflow.perform(attribute(evaluator, receiver, method), new Invocation(file, node, undefined, [operand]));
    });
  }

  private store(file: SourceFile, target: Node): void {
    const { evaluator } = this;
    const objects = evaluator.cell(file, target + 1);
    const seen = new Set<Cell>();
    evaluator.solver.each(objects, undefined, (object) => {
      const setters = object.kind === "instance" ? this.setters(object, file.facts.text(target)) : undefined;
      if (!setters || seen.has(setters)) return;
      seen.add(setters);
      this.inflow.perform(setters, new Invocation(file, target, undefined, [objects, evaluator.cell(file, target)]));
    });
  }

  /** What takes the object and the value when `object.name` is stored to. */
  private setters({ cls }: ClassValue, name: string): Cell | undefined {
    const { evaluator } = this;
    const member = evaluator.names.classes.lookUp(cls, name);
    if (!member) return undefined;
    const {
      owner: { file },
      owner,
      bindings,
    } = member;
    const { facts } = file;
    return evaluator.derive(evaluator.values.class(owner, true), `<set>${name}`, (cell) => {
      for (const definition of facts.children(facts.body(owner.node))) {
        if (facts.kind(definition) !== Kind.Function || facts.text(definition) !== name || !isSetter(file, definition))
          continue;
        evaluator.solver.add(cell, evaluator.values.function(file.place(definition), undefined));
      }
      for (const value of bindings
        .map((node) => assignedValue({ file, node }))
        .filter((each) => facts.kind(each) === Kind.Call)) {
        const { positional, keywords } = argumentsOf(facts, value);
        const setter = facts.text(value + 1) === "property" ? (positional.at(1) ?? keywords.get("fset")) : undefined;
        if (setter !== undefined) evaluator.solver.flow(evaluator.cell(file, setter), cell);
        else
          evaluator.mapInto(evaluator.cell(file, value), cell, (each) =>
            each.kind === "instance" ? attribute(evaluator, each, "__set__") : undefined,
          );
      }
    });
  }
}

function isSetter(file: SourceFile, definition: Node): boolean {
  return file.facts
    .children(definition + 1)
    .some((decorator) => isAccessor(file, decorator) && file.facts.text(decorator + 1) === "setter");
}
