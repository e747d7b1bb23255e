/** Goes through the statements of a module or a function, as far as they bind names, read them, import and raise. */
import type { Work } from "../base/work";
import type { Place, SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind, Part } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import type { Module } from "../names/modules";
import { evaluatesAnnotations } from "../semantics/laziness";
import { type Condition, conditionsWithin, hasItems, notEmpty, outcome, past, written } from "./conditions";
import type { Body } from "./follower";
import { Handlers } from "./handlers";
import { builtinException } from "./raised";
import type { ImportSystem } from "./system";

/** How control leaves a statement. An exception is thrown. */
export const enum Exit {
  FallsThrough,
  LeavesLoop,
  Returns,
}

const EXITS = /^(?:sys\.exit|builtins\.(?:exit|quit)|os\._exit)$/;

export class Walker {
  readonly file: SourceFile;
  private readonly facts: Facts;
  private readonly module: Module;
  private readonly isModule: boolean;
  /** The conditions that were in force when it began. */
  private readonly base: number;
  private readonly handlers: Handlers;

  /** `frame` is a Module, a Function, a Lambda or a generator expression. */
  constructor(
    private readonly system: ImportSystem,
    private readonly frame: Place,
    private readonly body: Body,
  ) {
    this.file = frame.file;
    this.facts = frame.file.facts;
    this.module = system.names.modules.of(frame.file.path);
    this.isModule = frame.node === MODULE_NODE;
    this.base = system.conditions.length;
    this.handlers = new Handlers(system, this);
  }

  *run(): Work<void> {
    const { facts, frame } = this;
    if (facts.kind(frame.node) === Kind.Comprehension) return yield* this.evaluate(frame.node);
    if (!this.isModule) return void (yield* this.block(facts.body(frame.node)));
    const state = this.system.current;
    for (let node = facts.firstChild(MODULE_NODE); node < facts.size; node = facts.after(node)) {
      state.position = node;
      yield* this.statement(node);
      this.body.done?.(node);
    }
  }

  *block(block: Node): Work<Exit> {
    const { facts } = this;
    for (let node = facts.firstChild(block); node < facts.after(block); node = facts.after(node)) {
      if (this.isLeftOut) return this.exitWithin(block);
      const exit = yield* this.statement(node);
      if (exit) return exit;
    }
    return Exit.FallsThrough;
  }

  /**
   * Runs a block under further conditions, and drops them. Gives what must hold for the code after it to run: an
   * exception makes that no less certain, but a `return` does.
   */
  *branch(entered: readonly Condition[], work: () => Work<Exit>): Work<{ exit: Exit | undefined; rest?: Condition }> {
    const { conditions } = this.system;
    let goesOn: Condition[] = [];
    const depth = conditions.length + entered.length;
    const exit = yield* this.system.under(entered, function* () {
      const exit = yield* work();
      goesOn = conditions.slice(depth);
      return exit;
    });
    const last = entered.at(-1);
    return { exit, rest: last && (exit || goesOn.length) ? past(last, exit ? undefined : goesOn) : undefined };
  }

  *statement(node: Node): Work<Exit> {
    const { facts } = this;
    switch (facts.kind(node)) {
      case Kind.Import:
      case Kind.ImportFrom:
        yield* this.system.statements.run(this.file.place(node), this.isSure && this.isModule);
        yield* this.takeTurns(node, true);
        return Exit.FallsThrough;
      case Kind.If:
        return yield* this.choose(node);
      case Kind.Match:
        return yield* this.match(node);
      case Kind.For:
      case Kind.While:
        return yield* this.loop(node);
      case Kind.Try:
        return yield* this.handlers.attempt(node);
      case Kind.With:
        return yield* this.handlers.manage(node);
      case Kind.Function:
      case Kind.Class:
        if (!this.isPlainFunction(node)) yield* this.define(node);
        if (facts.scopeOf(facts.definedName(node)) === MODULE_NODE) this.bind(facts.definedName(node));
        return Exit.FallsThrough;
      case Kind.AnnotatedAssign: {
        const [target, annotation, value] = facts.children(node) as [Node, Node, Node?];
        if (value !== undefined) for (const part of [value, target]) yield* this.evaluate(part);
        if (!facts.isFunction(facts.owner(node))) yield* this.annotate(annotation);
        return Exit.FallsThrough;
      }
      case Kind.Assert:
        yield* this.evaluate(facts.test(node));
        return Exit.FallsThrough;
      case Kind.TypeAlias:
        yield* this.evaluate(facts.target(node));
        return Exit.FallsThrough;
      case Kind.Break:
      case Kind.Continue:
        return Exit.LeavesLoop;
      case Kind.Broken:
        return yield* this.block(node);
    }
    yield* this.evaluate(node);
    if (facts.kind(node) === Kind.Raise) return this.raise(node);
    if (this.isModule && this.exits(node)) throw this.system.raised("SystemExit", this.file.place(node));
    return facts.kind(node) === Kind.Return ? Exit.Returns : Exit.FallsThrough;
  }

  /** Reads the names of an expression or a simple statement, makes its calls, and binds its targets. */
  *evaluate(whole: Node): Work<void> {
    const { facts, file, system } = this;
    const state = system.stateOf(this.module);
    const readsGlobals = state?.isRunning && (!this.isModule || system.names.starImports(file).length > 0);
    let targets: Node[] | undefined;
    for (let node = whole, after = facts.after(whole); node < after; node++) {
      const kind = facts.kind(node);
      // Code in a string may run in another namespace.
      if (kind === Kind.Embedded) yield* this.handlers.quietly(node);
      if (kind === Kind.Embedded || this.isPutOff(node, kind)) node = facts.after(node) - 1;
      if (kind !== Kind.Name) continue;
      const isGlobal = facts.scopeOf(node) <= MODULE_NODE;
      if (facts.has(node, Flag.Store | Flag.Delete)) {
        if (isGlobal) (targets ??= []).push(node);
        continue;
      }
      const name = node;
      const isPending = isGlobal && state?.pending.has(facts.text(name));
      const isUnbound = isGlobal && readsGlobals && !state.bound.has(facts.text(name));
      const owner = facts.isAttributeObject(name) ? system.lookups.moduleAt(file, name) : undefined;
      if (!isPending && !isUnbound && !owner) continue;
      const { module } = this;
      yield* this.within(name, whole, function* () {
        if (isPending) yield* system.statements.resume(module, facts.text(name), file.place(name));
        if (isUnbound) system.lookups.readGlobal(file, name);
        if (owner) yield* system.lookups.readChain(file, name, owner);
      });
    }
    yield* this.takeTurns(whole, true);
    for (const target of targets ?? []) this.bind(target);
  }

  /** Whether the follower has no use for the code at this point. */
  get isLeftOut(): boolean {
    return !this.isModule && !this.system.follower.isThorough && !this.isSure;
  }

  /** Whether it is sure to get here, once it has begun. */
  private get isSure(): boolean {
    return this.system.conditions.length === this.base;
  }

  /** The body of a lambda, and all of a generator expression but its first iterable. */
  private isPutOff(node: Node, kind: Kind): boolean {
    const { facts } = this;
    if (kind === Kind.Block) return true;
    const outer = facts.parent(node);
    if (facts.kind(outer) !== Kind.Comprehension || facts.text(outer) !== "generator") return false;
    return outer !== this.frame.node && node !== facts.child(outer, 1);
  }

  private bind(target: Node): void {
    const { facts } = this;
    const state = this.system.ownState(this.module);
    const isSure = this.isSure && this.isModule && facts.kind(facts.parent(target)) !== Kind.Walrus;
    const name = facts.text(target);
    if (!facts.has(target, Flag.Delete)) state?.bind(name, isSure);
    else if (isSure) state?.bound.delete(name);
    else if (state?.bound.has(name)) state.bound.set(name, false);
    if (isSure) state?.pending.delete(name);
  }

  private *within(part: Node, whole: Node, work: () => Work<void>): Work<void> {
    const conditions = conditionsWithin(this.file, this.body.constants, part, whole);
    if (conditions?.length) yield* this.system.under(conditions, work);
    else if (conditions) yield* work();
  }

  *takeTurns(node: Node, isWhole: boolean): Work<void> {
    for (const turn of this.body.turns(node, isWhole)) {
      yield* this.within(turn.node, node, function* () {
        yield* turn.take() ?? [];
      });
    }
  }

  private *annotate(annotation: Node): Work<void> {
    const isWritten = annotation !== NO_NODE && this.facts.kind(annotation) !== Kind.Absent;
    if (isWritten && evaluatesAnnotations(this.facts, this.system.target)) yield* this.evaluate(annotation);
  }

  private *define(node: Node): Work<void> {
    const { facts } = this;
    const decorators = facts.decorators(node);
    const list = facts.child(node, Part.Parameters);
    for (const decorator of decorators) yield* this.evaluate(facts.operand(decorator));
    if (facts.kind(node) === Kind.Class) {
      yield* this.evaluate(list);
      yield* this.block(facts.body(node));
      yield* this.takeTurns(node, false);
    } else {
      const parameters = facts.children(list);
      for (const each of parameters)
        if (facts.optional(each, 2) !== NO_NODE) yield* this.evaluate(facts.child(each, 2));
      for (const each of parameters)
        if (facts.optional(each, 1) !== NO_NODE) yield* this.annotate(facts.child(each, 1));
      yield* this.annotate(facts.child(node, Part.Returns));
    }
    for (const decorator of decorators.reverse()) yield* this.takeTurns(decorator, false);
  }

  /** Most definitions evaluate nothing but literals. */
  private isPlainFunction(node: Node): boolean {
    const { facts } = this;
    if (facts.kind(node) !== Kind.Function) return false;
    for (let part = node, body = facts.body(node); part < body; part++)
      if (facts.kind(part) === Kind.Name && !facts.has(part, Flag.Store)) return false;
    return true;
  }

  private *choose(node: Node): Work<Exit> {
    const { facts, file } = this;
    const failed: Condition[] = [];
    const ways: { exit: Exit | undefined; rest?: Condition }[] = [];
    for (const clause of facts.children(node)) {
      const test = facts.kind(clause) === Kind.Branch ? facts.test(clause) : undefined;
      if (test !== undefined) yield* this.system.under(failed, () => this.evaluate(test));
      const truth = test === undefined || this.body.constants.truthOf(test);
      if (truth === false) continue;
      const block = test === undefined ? clause : facts.consequence(clause);
      if (truth && failed.length === 0) return yield* this.block(block);
      ways.push(yield* this.branch(truth ? failed : [...failed, outcome(file, test!, true)], () => this.block(block)));
      if (truth) return this.join(ways, true);
      failed.push(outcome(file, test!, false));
    }
    return this.join(ways, false);
  }

  /** Goes on after some branches. If all of them leave, by an exception or not, so does the statement. */
  join(ways: readonly { exit: Exit | undefined; rest?: Condition }[], isExhaustive: boolean): Exit {
    const exits = ways.map(({ exit }) => exit);
    if (isExhaustive && !exits.includes(Exit.FallsThrough) && exits.some(Boolean))
      return Math.min(...exits.filter((exit) => exit !== undefined));
    this.system.conditions.push(...ways.flatMap(({ rest }) => rest ?? []));
    return Exit.FallsThrough;
  }

  private *match(node: Node): Work<Exit> {
    const { facts, file } = this;
    const [subject, ...cases] = facts.children(node);
    yield* this.evaluate(subject);
    const value = this.body.constants.valueOf(subject);
    const ways = [];
    for (const each of cases) {
      const [pattern, guard, block] = facts.children(each);
      const parts = facts.children(pattern);
      const areTexts =
        typeof value === "string" && parts.length > 0 && parts.every((part) => facts.kind(part) === Kind.String);
      if (areTexts && !parts.some((part) => facts.text(part) === value)) continue;
      const isSure = (areTexts || facts.has(pattern, Flag.Irrefutable)) && facts.kind(guard) === Kind.Absent;
      const enter = function* (this: Walker): Work<Exit> {
        for (const part of [pattern, guard]) yield* this.evaluate(part);
        return yield* this.block(block);
      }.bind(this);
      if (isSure && ways.length === 0) return yield* enter();
      const text = (): string => `${written(file, subject)} matches ${written(file, pattern)}`;
      ways.push(yield* this.branch([{ text }], enter));
      if (isSure) return this.join(ways, true);
    }
    return this.join(ways, false);
  }

  /** The body is gone through once. */
  private *loop(node: Node): Work<Exit> {
    const { facts, file } = this;
    const isFor = facts.kind(node) === Kind.For;
    const [body, otherwise] = facts.children(node).slice(isFor ? 2 : 1) as [Node, Node?];
    const header = isFor ? facts.iterable(node) : facts.test(node);
    yield* this.evaluate(header);
    const truth = isFor ? hasItems(file, header) || undefined : this.body.constants.truthOf(header);
    const entered = truth ? [] : [isFor ? notEmpty(file, header) : outcome(file, header, true)];
    const round = function* (this: Walker): Work<Exit> {
      if (isFor) yield* this.evaluate(facts.target(node));
      return yield* this.block(body);
    }.bind(this);
    const exit = truth === false ? undefined : (yield* this.branch(entered, round)).exit;
    yield* this.takeTurns(node, false);
    if (truth && exit === Exit.Returns) return exit;
    const ends = { text: () => `the loop over ${written(file, header)} runs to its end` };
    const breaks = facts.all(Kind.Break, body).length > 0;
    if (truth !== false && this.exitWithin(body) === Exit.Returns) this.system.conditions.push(ends);
    if (otherwise === undefined) return Exit.FallsThrough;
    return breaks
      ? this.join([yield* this.branch([ends], () => this.block(otherwise))], false)
      : yield* this.block(otherwise);
  }

  /** The furthest that a block may leave. */
  exitWithin(block: Node): Exit {
    const { facts } = this;
    const has = (kind: Kind): boolean => facts.all(kind, block).some((each) => facts.frame(each) === this.frame.node);
    return has(Kind.Return)
      ? Exit.Returns
      : has(Kind.Break) || has(Kind.Continue)
        ? Exit.LeavesLoop
        : Exit.FallsThrough;
  }

  /** A function may have been taken for another, as an abstract method for its override. Its `raise` is not sure. */
  private raise(node: Node): Exit {
    const { facts, file, system } = this;
    const { handled } = this.handlers;
    if (!facts.hasChildren(node) && handled) throw system.raised(handled.exception, handled.place, handled.lack);
    const value = facts.hasChildren(node) ? facts.operand(node) : NO_NODE;
    const type = value !== NO_NODE && facts.kind(value) === Kind.Call ? facts.callee(value) : value;
    const name = type === NO_NODE ? "ImportError" : (builtinException(system.names, file, type) ?? facts.text(type));
    const raised = system.raised(
      name || "Exception",
      file.place(node),
      name === "SystemExit" ? undefined : handled?.lack,
    );
    if (this.isModule || !this.isSure || facts.text(this.frame.node) === "__getattr__") throw raised;
    system.doubt(raised);
    return Exit.Returns;
  }

  private exits(statement: Node): boolean {
    const { facts } = this;
    const call = facts.operand(statement);
    if (facts.kind(statement) !== Kind.ExpressionStatement || facts.kind(call) !== Kind.Call) return false;
    if (!/exit$|^quit$/.test(facts.text(facts.callee(call)))) return false;
    const meanings = this.system.names.resolve(this.file, facts.callee(call));
    return meanings.length === 1 && meanings[0].kind === "library" && EXITS.test(meanings[0].name);
  }
}
