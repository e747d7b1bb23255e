/** Why a call may run a function: read off the cells through which the value first came. */
import type { Step } from "../../base/answers";
import type { Location, Position, Range } from "../../base/positions";
import { count, shortName } from "../../base/words";
import type { Work } from "../../base/work";
import { objectNamedBy } from "../../flow/attributes";
import { sourcesFor } from "../../flow/bindings";
import { indirectCallees } from "../../flow/calls";
import { Invocation } from "../../flow/context";
import type { DeepFlow } from "../../flow/deep-flow";
import { type ImplicitCall, implicitSendsAt } from "../../flow/implicit";
import type { Cell } from "../../flow/solver";
import { type ClassValue, Trait, type Value } from "../../flow/values";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { parametersOf } from "../../names/arguments";
import type { Class } from "../../names/classes";
import { definitionsRun } from "./call-targets";
import { Denotations, tierIn } from "./denotations";
import { nameNodeAt } from "./references";
import { callRange, calledName, decoratorRange, type View } from "./sites";
import { nameOf, nameRange, Symbols } from "./symbols";

const MAX_CELLS = 5000;
const MAX_QUOTE_LENGTH = 50;

export function* explain({ analysis, results }: View, definition: Place, site: Location): Work<Step[]> {
  const file = analysis.project.file(site.path);
  const deep = file && results && (yield* results.solverOf(analysis, file));
  return deep ? new Explanation(deep, definition).of(file, site.range.start) : [];
}

class Explanation {
  /** From the site backwards. */
  private readonly steps: Step[] = [];
  private cellsLeft = MAX_CELLS;

  constructor(
    private readonly deep: DeepFlow,
    private readonly definition: Place,
  ) {}

  of(file: SourceFile, start: Position): Step[] {
    const { facts } = file;
    const offset = facts.lines.offset(start);
    const calls = [...facts.all(Kind.Call), ...facts.all(Kind.Decorator)].filter(
      (each) => facts.lines.offset(rangeOfCall(file, each).start) === offset,
    );
    const attempts = [
      ...calls.map((call) => () => this.ofCall(file, call)),
      ...implicitCallsFrom(facts, offset)
        .filter(({ method }) => method === nameOf(this.definition))
        .map((call) => () => this.ofImplicitCall(file, call)),
      () => this.ofName(file, nameNodeAt(file, start)),
    ];
    for (const attempt of attempts) {
      if (attempt()) return this.finish();
      this.steps.length = 0;
    }
    return [];
  }

  private ofCall(file: SourceFile, call: Node): boolean {
    const invocation = new Invocation(file, call, undefined, file.facts.kind(call) === Kind.Call ? undefined : []);
    const callee = this.cellAt(file, call + 1);
    const value = callee.values.find((each) => this.runs(each, invocation));
    if (!value) return false;
    this.add(file, rangeOfCall(file, call), `${quote(file, call + 1)} is called here`);
    this.follow(callee, value);
    if (value.kind === "class" || value.kind === "instance") this.addKinship(this.definition, value.cls);
    if (this.steps.length === 1 && value.kind === "function" && value.traits & Trait.Wrapper) {
      this.add(
        file,
        file.range(call + 1),
        `a decorator puts ${this.subject(value)} in the place of ${quote(file, call + 1)}`,
      );
    }
    // Where nothing hands it on, the doubt lies in what the name stands for.
    if (this.steps.length === 1) this.addNaming(file, call + 1);
    return true;
  }

  private ofImplicitCall(file: SourceFile, { receiver, start, end, method }: ImplicitCall): boolean {
    this.add(file, file.facts.lines.range(start, end), `${method} of ${quote(file, receiver)} is run here`);
    return this.followReceiver(file, receiver, NO_NODE, undefined, this.definition);
  }

  private ofName(file: SourceFile, node: Node): boolean {
    if (node === NO_NODE) return false;
    this.add(file, nameRange(file, node), `${quote(file, node)} is used here`);
    return this.addNaming(file, node);
  }

  /** How a Name, an Attribute or a String comes to stand for the definition. */
  private addNaming(file: SourceFile, node: Node): boolean {
    const { facts } = file;
    const isAttribute = facts.kind(node) === Kind.Attribute;
    const object = isAttribute ? node + 1 : facts.kind(node) === Kind.String ? objectNamedBy(facts, node) : NO_NODE;
    const isFollowed =
      object !== NO_NODE && this.followReceiver(file, object, isAttribute ? node : NO_NODE, undefined, this.definition);
    if (this.steps.length > 1) return isFollowed;
    const { possible, isOpen } = this.deep.analysis.part(Denotations).of(file, node, undefined);
    const others = [
      ...(possible.length > 1 ? [count(possible.length - 1, "other definition")] : []),
      ...(isOpen ? ["something unknown"] : []),
    ];
    if (!possible.includes(this.definition) || others.length === 0) return isFollowed;
    this.add(
      file,
      file.range(node),
      `depending on the path taken, ${quote(file, node)} is bound to it or to ${others.join(" or ")}`,
    );
    return true;
  }

  /** The solver has worked out only what calls need. */
  private cellAt(file: SourceFile, node: Node): Cell {
    const { evaluator } = this.deep.flow;
    const cell = evaluator.cell(file, node);
    evaluator.solver.solve(cell);
    return cell;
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
    if (isByString)
      this.add(
        read.file,
        read.file.range(read.node),
        `${quote(read.file, facts.child(read.node, 2))} may spell ${nameOf(value.definition)}`,
      );
    this.followReceiver(
      read.file,
      isByString ? facts.child(read.node, 1) : read.node + 1,
      NO_NODE,
      read.context,
      value.definition,
    );
  }

  /** Returns whether the object may be a module, or of a class, that has the member. */
  private followReceiver(
    file: SourceFile,
    object: Node,
    attribute: Node,
    context: Cell["context"],
    member: Place,
  ): boolean {
    const { analysis } = this.deep;
    const {
      names: { classes },
      hierarchy,
    } = analysis;
    const owner = holderOf(member);
    const cell = context ? context.cells.get(object) : this.cellAt(file, object);
    const classOf = (value: Value): ClassValue | undefined =>
      value.kind === "super" ? value.receiver : "cls" in value ? value : undefined;
    const has = (value: Value): boolean => {
      if (value.kind === "module")
        return (
          tierIn(analysis.part(Denotations).ofMeanings(analysis.names.member(value.module, nameOf(member))), member) !==
          undefined
        );
      const cls = classOf(value)?.cls;
      return cls !== undefined && classes.derivesFrom(cls, owner);
    };
    const mayHave = (value: Value): boolean => {
      const receiver = classOf(value);
      return receiver?.isExact === false && hierarchy.family(receiver.cls).has(owner);
    };
    const value = cell?.values.find(has) ?? cell?.values.find(mayHave);
    if (!cell || !value) {
      const isGuessed = attribute !== NO_NODE && this.deep.guessedReceivers(file, attribute).length > 0;
      if (isGuessed) this.addGuess(file, attribute);
      return isGuessed;
    }
    this.follow(cell, value);
    const receiver = classOf(value);
    if (receiver) this.addKinship(member, receiver.cls);
    return true;
  }

  /** Why a class that does not inherit a member may have it all the same. */
  private addKinship(member: Place, cls: Class): void {
    const { analysis } = this.deep;
    const { classes } = analysis.names;
    const owner = holderOf(member);
    if (member === cls || classes.derivesFrom(cls, owner) || !analysis.hierarchy.family(cls).has(owner)) return;
    const relation = classes.derivesFrom(owner, cls) ? "is a subclass of" : "is mixed into a subclass of";
    this.add(
      owner.file,
      analysis.part(Symbols).info(owner).nameRange,
      `${this.label(owner)} ${relation} ${this.label(cls)}`,
    );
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
      this.add(
        file,
        this.deep.analysis.part(Symbols).info(definition).nameRange,
        `${this.label(definition)} returns ${subject}`,
      );
    } else if (facts.kind(parent) === Kind.Parameter && facts.has(node, Flag.Store)) {
      const owner = this.label(file.place(facts.scopeOf(node)));
      this.add(
        file,
        file.range(node),
        isMadeHere
          ? `${facts.text(node)} in ${owner} is ${subject}`
          : `the parameter ${facts.text(node)} of ${owner} receives it`,
      );
      if (!isMadeHere) this.addArgument(cell, file, value);
    } else if ([Kind.Name, Kind.Attribute, Kind.Subscript].includes(kind) && facts.has(node, Flag.Store)) {
      if (facts.kind(parent) === Kind.Function || facts.kind(parent) === Kind.Class) {
        const isReplaced =
          value.kind === "instance" || (value.kind === "function" && value.definition !== file.place(parent));
        return isReplaced
          ? this.add(
              file,
              file.range(node),
              `a decorator of ${this.label(file.place(parent))} puts ${subject} in its place`,
            )
          : undefined;
      }
      if (facts.kind(parent) === Kind.Alias) return;
      const isLoop = facts.kind(facts.statement(node)) === Kind.For || facts.kind(parent) === Kind.ForClause;
      this.add(
        file,
        file.range(node),
        isLoop ? `the loop gives it to ${quote(file, node)}` : `${subject} is stored in ${quote(file, node)}`,
      );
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
    const {
      flow: { evaluator },
      inflow,
    } = this.deep;
    const parameter = facts.parent(cell.node);
    const definition = file.place(facts.scopeOf(cell.node));
    const index = parametersOf(facts, definition.node).indexOf(parameter);
    const origin = cell.originOf(value);
    const calls = cell.context?.invocation
      ? [{ invocation: cell.context.invocation, bound: cell.context.bound }]
      : inflow.callsOf(definition);
    const call = calls.find(({ invocation, bound }) =>
      sourcesFor(evaluator, invocation, bound, definition, parameter, index).sources.some((each) => each === origin),
    );
    if (!call) {
      const fallback = facts.optional(parameter, 2);
      if (fallback !== NO_NODE && evaluator.existingCell(file, fallback) === origin)
        this.add(file, file.range(fallback), `${this.subject(value)} is the default`);
      return;
    }
    const { file: inFile, node } = call.invocation;
    const kind = inFile.facts.kind(node);
    const verb = kind === Kind.Decorator ? "decorated by" : "passed to";
    const isCall = kind === Kind.Call || kind === Kind.Decorator;
    this.add(
      inFile,
      kind === Kind.Call ? callRange(inFile, node) : inFile.range(node),
      `${this.subject(value)} is ${verb} ${isCall ? quote(inFile, node + 1) : this.label(definition)}`,
    );
  }

  private addGuess(file: SourceFile, attribute: Node): void {
    const used = this.deep.guesses.usedWith(file, attribute).join(", ");
    const classes = this.deep.guesses
      .receivers(file, attribute)
      .map((cls) => this.label(cls))
      .join(" or ");
    this.add(
      file,
      file.range(attribute + 1),
      `a guess: what ${quote(file, attribute + 1)} is, is not known, but the attributes used on it (${used}) best fit ${classes}`,
    );
  }

  private subject(value: Value): string {
    if (value.kind === "function")
      return `${value.traits & Trait.Wrapper ? "the wrapper " : ""}${this.label(value.definition)}`;
    if (value.kind === "class") return `the class ${this.label(value.cls)}`;
    if (value.kind === "module") return `the module ${value.module.name}`;
    return value.kind === "instance"
      ? `an instance of ${this.label(value.cls)}${value.isExact ? "" : " or of a subclass"}`
      : "it";
  }

  private label(place: Place): string {
    return shortName(this.deep.analysis.part(Symbols).info(place));
  }

  private add({ path }: SourceFile, range: Step["range"], text: string): void {
    if (this.steps.at(-1)?.text !== text) this.steps.push({ path, range, text });
  }
}

/** The class or module that has a definition as a member; `self.name = ...` lies in a method of it. */
function holderOf({ file, node }: Place): Place {
  let owner = file.facts.owner(node);
  while (file.facts.kind(node) === Kind.Attribute && file.facts.isFunction(owner)) owner = file.facts.owner(owner);
  return file.place(owner);
}

function rangeOfCall(file: SourceFile, node: Node): Range {
  return file.facts.kind(node) === Kind.Call ? callRange(file, node) : decoratorRange(file, node);
}

function implicitCallsFrom(facts: Facts, offset: number): ImplicitCall[] {
  const statement = facts.statement(facts.nodeAt(offset));
  const found: ImplicitCall[] = [];
  for (let node = statement; node < facts.after(statement); node++)
    found.push(...implicitSendsAt(facts, node).filter(({ start }) => start === offset));
  return found;
}

function quote(file: SourceFile, node: Node): string {
  const text = file.source(node).replace(/\s+/g, " ");
  return text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH - 1)}…` : text;
}
