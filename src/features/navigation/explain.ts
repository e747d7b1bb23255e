/** Why a call may run a function: the way by which the value first came, in words. */
import type { Step } from "../../base/answers";
import type { Location, Position } from "../../base/positions";
import { count, shortName } from "../../base/words";
import type { Analysis } from "../../flow/analysis";
import type { Flow } from "../../flow/flow";
import { Derivation, type Hop } from "../../flow/program/derivation";
import { usedWith } from "../../flow/rules/guesses";
import type { Evaluated } from "../../flow/tracer";
import type { Invocation } from "../../flow/values/context";
import { compareValues } from "../../flow/values/order";
import { type ClassValue, isClassOrInstance, Trait, type Value } from "../../flow/values/value";
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import type { Class } from "../../names/classes";
import { objectNamedBy } from "../../semantics/descriptors";
import { type ImplicitCall, implicitCallsAt } from "../../semantics/implicit-calls";
import { definitionsRun } from "../../graph/call-targets";
import { Denotations } from "../../graph/denotations";
import { tierIn } from "../../graph/resolution";
import { nameNodeAt } from "./references";
import { callRange, calledName } from "../../graph/sites";
import type { View } from "../../graph/view";
import { nameOf, nameRange, Symbols } from "../../graph/symbols";

/** The receivers of receivers that are explained. */
const MAX_RECEIVERS = 20;
const MAX_QUOTE_LENGTH = 50;

export function explain({ analysis, results, isCut }: View, definition: Place, site: Location): Step[] {
  const file = analysis.project.file(site.path);
  if (!file || !results || isCut) return [];
  return new Explanation(analysis, results.program.flow, definition).of(file, site.range.start);
}

class Explanation {
  /** From the site backwards. */
  private readonly steps: Step[] = [];
  private readonly derivation: Derivation;
  private receiversLeft = MAX_RECEIVERS;

  constructor(
    private readonly analysis: Analysis,
    /** That of the whole program. */
    private readonly flow: Flow,
    private readonly definition: Place,
  ) {
    this.derivation = new Derivation(flow.evaluator);
  }

  of(file: SourceFile, start: Position): Step[] {
    const { facts } = file;
    const offset = facts.lines.offset(start);
    const calls = [...facts.all(Kind.Call), ...facts.all(Kind.Decorator)].filter(
      (each) => facts.lines.offset(callRange(file, each).start) === offset,
    );
    const attempts = [
      ...calls.map((call) => () => this.ofCall(file, call)),
      ...implicitCallsFrom(facts, offset)
        .filter(({ methods }) => methods.includes(nameOf(this.definition)))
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
    const invocation = this.flow.invocation(
      file,
      call,
      undefined,
      file.facts.kind(call) === Kind.Call ? undefined : [],
    );
    const callee = this.derivation.of(file, file.facts.callee(call));
    const value = this.flow.values(file, callee.node).find((each) => this.runs(each, invocation));
    if (!value) return false;
    this.add(file, callRange(file, call), `${quote(file, file.facts.callee(call))} is called here`);
    this.follow(callee, value);
    if (value.kind === "class" || value.kind === "instance") this.addKinship(this.definition, value.cls);
    if (this.steps.length === 1 && value.kind === "function" && value.traits & Trait.Wrapper) {
      this.add(
        file,
        file.range(file.facts.callee(call)),
        `a decorator puts ${this.subject(value)} in the place of ${quote(file, file.facts.callee(call))}`,
      );
    }
    // Where nothing hands it on, the doubt lies in what the name stands for.
    if (this.steps.length === 1) this.addNaming(file, file.facts.callee(call));
    return true;
  }

  private ofImplicitCall(file: SourceFile, { receiver, start, end }: ImplicitCall): boolean {
    this.add(
      file,
      file.facts.lines.range(start, end),
      `${nameOf(this.definition)} of ${quote(file, receiver)} is run here`,
    );
    return this.followReceiver(this.derivation.of(file, receiver), NO_NODE, this.definition);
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
    const object = isAttribute
      ? facts.object(node)
      : facts.kind(node) === Kind.String
        ? objectNamedBy(facts, node)
        : NO_NODE;
    const isFollowed =
      object !== NO_NODE &&
      this.followReceiver(this.derivation.of(file, object), isAttribute ? node : NO_NODE, this.definition);
    if (this.steps.length > 1) return isFollowed;
    const { possible, isOpen } = this.analysis.part(Denotations).of(file, node, undefined);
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

  private finish(): Step[] {
    const info = this.analysis.part(Symbols).info(this.definition);
    this.steps.push({ path: info.path, range: info.nameRange, text: `${this.label(this.definition)} is defined here` });
    return this.steps.reverse();
  }

  private runs(value: Value, invocation: Invocation): boolean {
    return definitionsRun(this.flow, this.flow.runBy(value.only, invocation)).includes(this.definition);
  }

  /** Walks back from an expression to where the value is made; for a bound method, goes on with its receiver. */
  private follow(from: Evaluated, value: Value): void {
    const hops = this.derivation.hops(from, value);
    let read: Evaluated | undefined;
    for (const [index, hop] of hops.entries()) {
      const { file, node } = hop;
      if (hop.kind === "guess") return this.addGuess(file, node);
      this.describe(hop, hops.at(index + 1), value);
      const kind = hop.kind === "node" ? file.facts.kind(node) : undefined;
      const isRead =
        kind === Kind.Attribute
          ? !file.facts.has(node, Flag.Store)
          : kind === Kind.Call && calledName(file, node) === "getattr";
      if (hop.kind === "node" && isRead) read = hop;
    }
    if (value.kind !== "function" || !value.receiver || !read) return;
    const { file, node, parts } = read;
    const { facts } = file;
    const isByString = facts.kind(node) === Kind.Call;
    if (isByString)
      this.add(file, file.range(node), `${quote(file, facts.child(node, 2))} may spell ${nameOf(value.definition)}`);
    const object = isByString ? facts.child(node, 1) : facts.object(node);
    const receivers = parts.find(
      (part): part is Evaluated => part.kind === "node" && part.file === file && part.node === object,
    );
    if (receivers && this.receiversLeft-- > 0) this.followReceiver(receivers, NO_NODE, value.definition);
  }

  /** Returns whether the object may be a module, or of a class, that has the member. */
  private followReceiver(object: Evaluated, attribute: Node, member: Place): boolean {
    const { analysis } = this;
    const { file } = object;
    const {
      names: { classes },
      hierarchy,
    } = analysis;
    const owner = holderOf(member);
    const classOf = (value: Value): ClassValue | undefined =>
      value.kind === "super" ? value.receiver : isClassOrInstance(value) ? value : undefined;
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
    const values = object.values.toSorted(compareValues);
    const value = values.find(has) ?? values.find(mayHave);
    if (!value) {
      const isGuessed = attribute !== NO_NODE && this.flow.guesses(file, attribute).length > 0;
      if (isGuessed) this.addGuess(file, attribute);
      return isGuessed;
    }
    this.follow(object, value);
    const receiver = classOf(value);
    if (receiver) this.addKinship(member, receiver.cls);
    return true;
  }

  /** Why a class that does not inherit a member may have it all the same. */
  private addKinship(member: Place, cls: Class): void {
    const { analysis } = this;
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

  /** `source` is the hop that it got the value from. */
  private describe(hop: Hop, source: Hop | undefined, value: Value): void {
    const { file, node } = hop;
    const isMadeHere = source === undefined;
    const { facts } = file;
    const subject = this.subject(value);
    const parent = facts.parent(node);
    const kind = facts.kind(node);
    if (hop.kind === "annotation") {
      this.add(file, file.range(node), `the annotation ${quote(file, node)} allows ${subject}`);
    } else if (hop.kind === "result") {
      const definition = file.place(node);
      this.add(
        file,
        this.analysis.part(Symbols).info(definition).nameRange,
        `${this.label(definition)} returns ${subject}`,
      );
    } else if (hop.kind !== "node") {
      return;
    } else if (facts.kind(parent) === Kind.Parameter && facts.has(node, Flag.Store)) {
      const owner = this.label(file.place(facts.scopeOf(node)));
      this.add(
        file,
        file.range(node),
        isMadeHere
          ? `${facts.text(node)} in ${owner} is ${subject}`
          : `the parameter ${facts.text(node)} of ${owner} receives it`,
      );
      if (source) this.addArgument(hop, source, value);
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

  /** The default or the call that gives a parameter its value. */
  private addArgument(binding: Evaluated, source: Hop, value: Value): void {
    const { file } = binding;
    const { facts } = file;
    const definition = file.place(facts.scopeOf(binding.node));
    const fallback = facts.optional(facts.parent(binding.node), 2);
    if (source.file === file && source.node === fallback)
      return this.add(file, file.range(fallback), `${this.subject(value)} is the default`);
    const call =
      source.kind === "call" ? source : source.kind === "annotation" ? undefined : binding.context?.invocation;
    if (!call) return;
    const { file: inFile, node } = call;
    const kind = inFile.facts.kind(node);
    const verb = kind === Kind.Decorator ? "decorated by" : "passed to";
    const isCall = kind === Kind.Call || kind === Kind.Decorator;
    this.add(
      inFile,
      kind === Kind.Call ? callRange(inFile, node) : inFile.range(node),
      `${this.subject(value)} is ${verb} ${isCall ? quote(inFile, inFile.facts.callee(node)) : this.label(definition)}`,
    );
  }

  private addGuess(file: SourceFile, attribute: Node): void {
    const used = usedWith(file, attribute).join(", ");
    const classes = this.flow
      .guesses(file, attribute)
      .flatMap((each) => (each.kind === "instance" ? [this.label(each.cls)] : []))
      .join(" or ");
    this.add(
      file,
      file.range(file.facts.object(attribute)),
      `a guess: what ${quote(file, file.facts.object(attribute))} is, is not known, but the attributes used on it (${used}) best fit ${classes}`,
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
    return shortName(this.analysis.part(Symbols).info(place));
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

function implicitCallsFrom(facts: Facts, offset: number): ImplicitCall[] {
  const statement = facts.statement(facts.nodeAt(offset));
  const found: ImplicitCall[] = [];
  for (let node = statement; node < facts.after(statement); node++)
    found.push(...implicitCallsAt(facts, node).filter(({ start }) => start === offset));
  return found;
}

function quote(file: SourceFile, node: Node): string {
  const text = file.source(node).replace(/\s+/g, " ");
  return text.length > MAX_QUOTE_LENGTH ? `${text.slice(0, MAX_QUOTE_LENGTH - 1)}…` : text;
}
