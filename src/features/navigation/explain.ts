/** Why a call may run a function: read off the cells through which the value first came. */
import type { Step } from "../../base/answers";
import type { Location } from "../../base/positions";
import type { Work } from "../../base/work";
import { sourcesFor } from "../../flow/bindings";
import { indirectCallees } from "../../flow/calls";
import { Invocation } from "../../flow/context";
import type { DeepFlow } from "../../flow/deep-flow";
import { implicitCallsAt } from "../../flow/implicit";
import type { Cell } from "../../flow/solver";
import { Trait, type Value } from "../../flow/values";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { parametersOf } from "../../names/arguments";
import { definitionsRun } from "./call-targets";
import { callRange, calledName, type View } from "./sites";
import { nameOf, nameRange, Symbols } from "./symbols";

const MAX_CELLS = 5000;
const MAX_QUOTE_LENGTH = 50;

export function* explain({ analysis, results }: View, definition: Place, site: Location): Work<Step[]> {
  const file = analysis.project.file(site.path);
  const deep = file && results && (yield* results.solverOf(analysis, file));
  return deep ? new Explanation(deep, definition).of(file, file.facts.lines.offset(site.range.start)) : [];
}

class Explanation {
  /** From the site backwards. */
  private readonly steps: Step[] = [];
  private cellsLeft = MAX_CELLS;

  constructor(
    private readonly deep: DeepFlow,
    private readonly definition: Place,
  ) {}

  of(file: SourceFile, offset: number): Step[] {
    const { facts } = file;
    const { evaluator } = this.deep.flow;
    for (const call of facts.all(Kind.Call).filter((each) => facts.lines.offset(callRange(file, each).start) === offset)) {
      const callee = evaluator.existingCell(file, call + 1);
      const value = callee?.values.find((each) => this.runs(each, new Invocation(file, call, undefined)));
      if (!callee || !value) continue;
      this.add(file, callRange(file, call), `${quote(file, call + 1)} is called here`);
      this.follow(callee, value);
      return this.finish();
    }
    for (let node = 0; node < facts.size; node++) {
      const implicit = implicitCallsAt(facts, node).find((call) => call.start === offset && call.method === nameOf(this.definition));
      const isRead = facts.kind(node) === Kind.Attribute && facts.attributeStart(node) === offset;
      if (!implicit && !isRead) continue;
      const range = implicit ? facts.lines.range(implicit.start, implicit.end) : nameRange(file, node);
      this.add(file, range, `${nameOf(this.definition)} of ${quote(file, implicit?.receiver ?? node + 1)} is ${implicit ? "run" : "used"} here`);
      if (this.followReceiver(file, implicit?.receiver ?? node + 1, isRead ? node : NO_NODE, undefined, this.definition)) return this.finish();
      this.steps.length = 0;
    }
    return [];
  }

  private finish(): Step[] {
    const info = this.deep.analysis.part(Symbols).info(this.definition);
    this.steps.push({ path: info.path, range: info.nameRange, text: `${this.label(this.definition)} is defined here` });
    return this.steps.reverse();
  }

  private runs(value: Value, invocation: Invocation): boolean {
    const { flow } = this.deep;
    const callees = indirectCallees(flow.evaluator, value, invocation) ? flow.runBy([value], invocation) : [value];
    return definitionsRun(flow, callees).includes(this.definition);
  }

  /** Walks back from a cell to where the value is made; for a bound method, goes on with its receiver. */
  private follow(from: Cell, value: Value): void {
    let read: Cell | undefined;
    for (let cell: Cell | undefined = from; cell?.has(value) && this.cellsLeft-- > 0; cell = cell.originOf(value)) {
      const { file, node } = cell;
      if (!file) continue;
      const kind = file.facts.kind(node);
      if (cell.role === "guess") return this.addGuess(file, node);
      const isLast = !cell.originOf(value)?.has(value);
      this.describe(cell, file, value, isLast);
      if (kind === Kind.Attribute && !file.facts.has(node, Flag.Store)) read = cell;
      else if (kind === Kind.Call && cell.role === undefined && calledName(file, node) === "getattr") read = cell;
    }
    if (value.kind !== "function" || !value.receiver || !read?.file) return;
    const { facts } = read.file;
    const isByString = facts.kind(read.node) === Kind.Call;
    if (isByString) this.add(read.file, read.file.range(read.node), `${quote(read.file, facts.child(read.node, 2))} may spell ${nameOf(value.definition)}`);
    this.followReceiver(read.file, isByString ? facts.child(read.node, 1) : read.node + 1, NO_NODE, read.context, value.definition);
  }

  /** Returns whether the object may be of a class that has the method. */
  private followReceiver(file: SourceFile, object: Node, attribute: Node, context: Cell["context"], method: Place): boolean {
    const { names: { classes }, hierarchy } = this.deep.analysis;
    const owner = method.file.place(method.file.facts.owner(method.node));
    const cell = context ? context.cells.get(object) : this.deep.flow.evaluator.existingCell(file, object);
    const receivers = (cell?.values ?? []).flatMap((value) => {
      const inner = value.kind === "super" ? value.receiver : value;
      return inner.kind === "instance" || inner.kind === "class" ? [{ value, cls: inner.cls, isExact: inner.isExact }] : [];
    });
    const inheriting = receivers.find(({ cls }) => classes.derivesFrom(cls, owner));
    const receiver = inheriting ?? receivers.find(({ cls, isExact }) => !isExact && hierarchy.family(cls).has(owner));
    if (!cell || !receiver) {
      const isGuessed = attribute !== NO_NODE && this.deep.guessedReceivers(file, attribute).length > 0;
      if (isGuessed) this.addGuess(file, attribute);
      return isGuessed;
    }
    this.follow(cell, receiver.value);
    if (!inheriting) {
      const { nameRange: range } = this.deep.analysis.part(Symbols).info(owner);
      const relation = classes.derivesFrom(owner, receiver.cls) ? "is a subclass of" : "is mixed into a subclass of";
      this.add(owner.file, range, `${this.label(owner)} ${relation} ${this.label(receiver.cls)}`);
    }
    return true;
  }

  private describe(cell: Cell, file: SourceFile, value: Value, isMadeHere: boolean): void {
    const { node, role } = cell;
    const { facts } = file;
    const subject = this.subject(value);
    const parent = facts.parent(node);
    const kind = facts.kind(node);
    if (role === "annotation") {
      this.add(file, file.range(node), `the annotation ${quote(file, node)} allows ${subject}`);
    } else if (role === "result") {
      const definition = file.place(node);
      this.add(file, this.deep.analysis.part(Symbols).info(definition).nameRange, `${this.label(definition)} returns ${subject}`);
    } else if (facts.kind(parent) === Kind.Parameter && facts.has(node, Flag.Store)) {
      const owner = this.label(file.place(facts.scopeOf(node)));
      this.add(file, file.range(node), isMadeHere ? `${facts.text(node)} in ${owner} is ${subject}` : `the parameter ${facts.text(node)} of ${owner} receives it`);
      if (!isMadeHere) this.addArgument(cell, file, value);
    } else if ([Kind.Name, Kind.Attribute, Kind.Subscript].includes(kind) && facts.has(node, Flag.Store)) {
      if (facts.kind(parent) === Kind.Function || facts.kind(parent) === Kind.Class) return;
      const isLoop = facts.kind(facts.statement(node)) === Kind.For || facts.kind(parent) === Kind.ForClause;
      this.add(file, file.range(node), isLoop ? `the loop gives it to ${quote(file, node)}` : `${subject} is stored in ${quote(file, node)}`);
    } else if (kind === Kind.Subscript) {
      this.add(file, file.range(node), `${quote(file, node)} takes it out`);
    } else if (kind === Kind.Call && isMadeHere) {
      this.add(file, file.range(node), `${quote(file, node)} makes ${subject}`);
    } else if (kind === Kind.Name && isMadeHere && facts.narrowing(node) !== NO_NODE) {
      this.add(file, file.range(facts.narrowing(node)), `${quote(file, facts.narrowing(node))} has been tested`);
    }
  }

  /** A name shares its binding's cell, so the call that passes it is looked up, not met on the way. */
  private addArgument(cell: Cell, file: SourceFile, value: Value): void {
    const { facts } = file;
    const { flow: { evaluator }, inflow } = this.deep;
    const parameter = facts.parent(cell.node);
    const definition = file.place(facts.scopeOf(cell.node));
    const index = parametersOf(facts, definition.node).indexOf(parameter);
    const origin = cell.originOf(value);
    const calls = cell.context?.invocation ? [{ invocation: cell.context.invocation, bound: cell.context.bound }] : inflow.callsOf(definition);
    const call = calls.find(({ invocation, bound }) => sourcesFor(evaluator, invocation, bound, definition, parameter, index).sources.some((each) => each === origin));
    if (!call) {
      const fallback = facts.optional(parameter, 2);
      if (fallback !== NO_NODE && evaluator.existingCell(file, fallback) === origin) this.add(file, file.range(fallback), `${this.subject(value)} is the default`);
      return;
    }
    const { file: inFile, node } = call.invocation;
    const kind = inFile.facts.kind(node);
    const verb = kind === Kind.Decorator ? "decorated by" : "passed to";
    const isCall = kind === Kind.Call || kind === Kind.Decorator;
    this.add(inFile, kind === Kind.Call ? callRange(inFile, node) : inFile.range(node), `${this.subject(value)} is ${verb} ${isCall ? quote(inFile, node + 1) : this.label(definition)}`);
  }

  private addGuess(file: SourceFile, attribute: Node): void {
    const used = this.deep.guesses.usedWith(file, attribute).join(", ");
    const classes = this.deep.guesses.receivers(file, attribute).map((cls) => this.label(cls)).join(" or ");
    this.add(file, file.range(attribute + 1), `a guess: what ${quote(file, attribute + 1)} is, is not known, but the attributes used on it (${used}) best fit ${classes}`);
  }

  private subject(value: Value): string {
    if (value.kind === "function") return `${value.traits & Trait.Wrapper ? "the wrapper " : ""}${this.label(value.definition)}`;
    if (value.kind === "class") return `the class ${this.label(value.cls)}`;
    return value.kind === "instance" ? `an instance of ${this.label(value.cls)}${value.isExact ? "" : " or of a subclass"}` : "it";
  }

  private label(place: Place): string {
    const { owner, name } = this.deep.analysis.part(Symbols).info(place);
    return owner === undefined ? name : `${owner}.${name}`;
  }

  private add({ path }: SourceFile, range: Step["range"], text: string): void {
    if (this.steps.at(-1)?.text !== text) this.steps.push({ path, range, text });
  }
}

function quote(file: SourceFile, node: Node): string {
  const text = file.source(node).replace(/\s+/g, " ");
  return text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH - 1)}…` : text;
}
