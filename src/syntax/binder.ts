/**
 * Finds the bindings that reach each use of a variable, in one walk of each frame.
 *
 *     def greet(): ...      # 1
 *     greet()               # 1
 *     if polite:
 *         greet = bow       # 2
 *     greet()               # 1 or 2
 *
 * A loop is not walked twice: every store in it is taken to reach its head. So is every store in a `try` block
 * its handlers. Functions wait until the frame around them is done, since they run later.
 */
import { lowerBound } from "../base/collections";
import type { Draft } from "../ir/builder";
import { Flag, Kind, Part } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { narrow, type Point, type Undo, widen } from "./narrowing";
import { joinStates, mergeSorted, Path, type State, stateOf, UNBOUND } from "./reaching";
import { NEVER_BOUND_RECORD, Records } from "./records";
import { firstIterable, type Frame, type Scope, Scopes, type Variable } from "./scopes";

/** Links each Name and each module and class to its record, and returns the records. */
export function bind(tree: Draft): Int32Array {
  return new Binder(tree).run();
}

interface Loop {
  breaks: Path | undefined;
}

const STILL_IN_FORCE = 0x7fffffff;

class Binder implements Point {
  readonly scopes: Scopes;
  scope: Scope;
  path: Path;
  private readonly records = new Records();
  private readonly functions: Node[] = [MODULE_NODE];
  /** For each binding, the last call of its frame that was made while it was in force. */
  private readonly lastCallSeen: Int32Array;
  private readonly finalStates: [Scope, State[]][] = [];
  private moduleStates: readonly State[] = [];
  private outerRecords = new Map<Variable, number>();
  private loop: Loop | undefined;
  private lastCall: Node = NO_NODE;
  /** Above zero inside an operand that may be skipped. */
  private optionalDepth = 0;

  constructor(readonly tree: Draft) {
    this.scopes = new Scopes(tree);
    this.scope = this.scopes.module;
    this.path = new Path([]);
    this.lastCallSeen = new Int32Array(tree.size);
  }

  run(): Int32Array {
    for (const node of this.functions) this.bindFrame(node);
    for (const [scope, states] of this.finalStates) this.tree.link(scope.node, this.records.table(scope, states));
    return this.records.finish();
  }

  private bindFrame(node: Node): void {
    const tree = this.tree;
    this.scope = this.scopes.of(node);
    this.path = new Path(this.scope.frame.variables);
    this.outerRecords = new Map();
    this.lastCall = NO_NODE;
    if (node !== MODULE_NODE) {
      for (const parameter of tree.children(tree.child(node, Part.Parameters))) this.visit(parameter + 1);
    }
    this.visitChildren(tree.body(node));
    if (node === MODULE_NODE) {
      this.keepFinalStates(this.scope);
      this.moduleStates = this.path.states;
    }
    this.noteStillInForce();
  }

  private noteStillInForce(): void {
    for (const state of this.path.states)
      for (const binding of state.bindings) this.lastCallSeen[binding] = STILL_IN_FORCE;
  }

  private keepFinalStates(scope: Scope): void {
    this.finalStates.push([scope, [...scope.variables.values()].map((variable) => this.path.states[variable.slot])]);
  }

  private visitChildren(node: Node): void {
    const tree = this.tree;
    for (let child = node + 1, after = tree.after(node); child < after; child = tree.after(child)) this.visit(child);
  }

  private visit(node: Node): void {
    const tree = this.tree;
    switch (tree.kind(node)) {
      case Kind.Name:
        this.name(node);
        return this.visitChildren(node);
      case Kind.Call:
        this.visitChildren(node);
        this.lastCall = node;
        return;
      case Kind.Assign:
      case Kind.AnnotatedAssign:
      case Kind.Walrus:
        return this.assignment(node);
      case Kind.AugmentedAssign:
        return this.augmentedAssignment(node);
      case Kind.Function:
      case Kind.Lambda:
      case Kind.Class:
        return this.definition(node);
      case Kind.Comprehension:
        return this.comprehension(node);
      case Kind.If:
        return this.branches(node);
      case Kind.While:
      case Kind.For:
        return this.repeat(node);
      case Kind.Try:
        return this.attempt(node);
      case Kind.Match:
        return this.match(node);
      case Kind.Conditional:
        return this.conditional(node);
      case Kind.Boolean:
        return this.shortCircuit(node);
      case Kind.Assert:
        this.visitChildren(node);
        return void narrow(this, node + 1, true);
      case Kind.Break:
        if (this.loop) this.loop.breaks = this.path.fork().join(this.loop.breaks);
        return this.endPath();
      case Kind.Continue:
        return this.endPath();
      case Kind.Return:
      case Kind.Raise:
        this.visitChildren(node);
        // A closure that is returned here sees these bindings, whatever the rest of the function binds.
        if (
          this.scope.frame.node !== MODULE_NODE &&
          this.functions[this.functions.length - 1] > this.scope.frame.node
        ) {
          this.noteStillInForce();
        }
        return this.endPath();
      default:
        return this.visitChildren(node);
    }
  }

  private endPath(): void {
    this.path.hasEnded = true;
  }

  private name(name: Node): void {
    const tree = this.tree;
    if (tree.has(name, Flag.Store)) {
      tree.link(name, this.records.empty(this.scopes.target(name).scope));
      return this.store(name);
    }
    this.read(name);
    if (tree.has(name, Flag.Delete)) this.assign(this.scopes.target(name), UNBOUND);
  }

  private read(name: Node): void {
    const textId = this.tree.textId(name);
    const variable = this.scopes.lookUp(textId, this.scope);
    if (!variable) return this.tree.link(name, NEVER_BOUND_RECORD);
    if (variable.scope.frame !== this.scope.frame) return this.tree.link(name, this.outerRecord(variable));
    const state = this.path.states[variable.slot];
    const global =
      state.mayBeUnbound && variable.scope.kind === Kind.Class ? this.scopes.module.variables.get(textId) : undefined;
    if (!global) return this.tree.link(name, this.records.of(variable, state));
    // A class body reads the module's variable until it has bound its own.
    const outer = global.scope.frame === this.scope.frame ? this.path.states[global.slot] : this.seenFromInside(global);
    const bindings = mergeSorted(outer.bindings, state.bindings);
    this.tree.link(
      name,
      this.records.of(state.bindings.length ? variable : global, stateOf(bindings, outer.mayBeUnbound)),
    );
  }

  private store(name: Node): void {
    const variable = this.scopes.target(name);
    const state = stateOf([name], false);
    if (variable.scope.frame !== this.scope.frame) return;
    const isCertain = this.optionalDepth === 0 || variable.scope.kind === Kind.Comprehension;
    this.assign(variable, isCertain ? state : joinStates(this.path.states[variable.slot], state, variable));
  }

  private assign(variable: Variable, state: State): void {
    if (variable.scope.frame !== this.scope.frame) return;
    for (const binding of this.path.states[variable.slot].bindings) {
      this.lastCallSeen[binding] = Math.max(this.lastCallSeen[binding], this.lastCall);
    }
    this.path.states[variable.slot] = state;
  }

  private assignment(node: Node): void {
    const tree = this.tree;
    const [first, ...rest] = tree.children(node);
    if (tree.kind(node) !== Kind.AnnotatedAssign) {
      this.visit(rest.pop() as Node);
      for (const target of [first, ...rest]) this.visit(target);
      return;
    }
    for (const part of rest) this.visit(part);
    // A bare annotation leaves the value as it is.
    const isBare = rest.length === 1 ? 1 : 0;
    this.optionalDepth += isBare;
    this.visit(first);
    this.optionalDepth -= isBare;
  }

  private augmentedAssignment(node: Node): void {
    const target = node + 1;
    if (this.tree.kind(target) !== Kind.Name) return this.visitChildren(node);
    this.read(target);
    this.visit(this.tree.after(target));
    this.store(target);
  }

  private definition(node: Node): void {
    const tree = this.tree;
    const [decorators, name, typeParameters, parameters, returns, body] = tree.children(node);
    this.visit(decorators);
    this.visit(typeParameters);
    if (tree.kind(node) === Kind.Class) {
      this.visit(parameters);
      const { scope, loop } = this;
      this.scope = this.scopes.of(node);
      this.loop = undefined;
      this.visit(body);
      this.keepFinalStates(this.scope);
      this.scope = scope;
      this.loop = loop;
    } else {
      for (const parameter of tree.children(parameters)) {
        for (const part of tree.children(parameter).slice(1)) this.visit(part);
      }
      this.visit(returns);
      this.functions.push(node);
    }
    this.visit(name);
  }

  private comprehension(node: Node): void {
    const tree = this.tree;
    const outer = this.scope;
    const first = firstIterable(tree, node);
    if (first !== NO_NODE) this.visit(first);
    this.scope = this.scopes.of(node);
    this.optionalDepth++;
    const undo: Undo[] = [];
    for (const clause of tree.children(node).slice(1)) {
      if (tree.kind(clause) === Kind.ForClause) {
        if (tree.after(clause + 1) !== first) this.visit(tree.after(clause + 1));
        this.visit(clause + 1);
      } else {
        this.visit(clause);
        undo.push(...narrow(this, clause + 1, true));
      }
    }
    this.visit(node + 1);
    widen(this.path, undo);
    this.optionalDepth--;
    this.scope = outer;
  }

  private branches(node: Node): void {
    const tree = this.tree;
    let taken: Path | undefined;
    for (const branch of tree.children(node)) {
      if (tree.kind(branch) !== Kind.Branch) {
        this.visit(branch);
        continue;
      }
      this.visit(branch + 1);
      const skipped = this.path.fork();
      narrow(this, branch + 1, true);
      this.visit(tree.after(branch + 1));
      taken = this.path.join(taken);
      this.path = skipped;
      narrow(this, branch + 1, false);
    }
    this.path = this.path.join(taken);
  }

  private repeat(node: Node): void {
    const tree = this.tree;
    const parts = tree.children(node);
    const isFor = tree.kind(node) === Kind.For;
    const [body, otherwise] = parts.slice(isFor ? 2 : 1) as [Node, Node | undefined];
    if (isFor) this.visit(parts[1]);
    this.admitStores(node, tree.after(body));
    if (!isFor) this.visit(parts[0]);
    const exhausted = this.path.fork();
    if (isFor) this.visit(parts[0]);
    else narrow(this, parts[0], true);
    const outer = this.loop;
    const loop: Loop = (this.loop = { breaks: undefined });
    this.visit(body);
    this.loop = outer;
    this.path = exhausted;
    if (!isFor && tree.kind(parts[0]) === Kind.Constant && tree.text(parts[0]) === "True") this.endPath();
    if (otherwise !== undefined) this.visit(otherwise);
    this.path = this.path.join(loop.breaks);
  }

  private attempt(node: Node): void {
    const tree = this.tree;
    const [body, ...clauses] = tree.children(node);
    const entry = this.path.fork();
    this.visit(body);
    const otherwise = clauses.find((clause) => tree.kind(clause) === Kind.Else);
    if (otherwise !== undefined) this.visit(otherwise);
    let finished = this.path;
    this.path = entry;
    this.admitStores(body, tree.after(body));
    for (const handler of clauses.filter((clause) => tree.kind(clause) === Kind.Handler)) {
      this.path = entry.fork();
      this.visit(handler);
      finished = finished.join(this.path);
    }
    this.path = finished;
    const final = clauses.find((clause) => tree.kind(clause) === Kind.Finally);
    if (final !== undefined) this.finalClause(node, final, entry);
  }

  /** The clause sees every path, but only those that finished go on after it. */
  private finalClause(attempt: Node, final: Node, entry: Path): void {
    const finished = this.path;
    this.path = entry;
    this.admitStores(attempt, final);
    this.visit(final);
    for (const store of this.storesBetween(final, this.tree.after(final))) {
      const { slot } = this.scopes.target(store);
      finished.states[slot] = this.path.states[slot];
    }
    finished.hasEnded ||= this.path.hasEnded;
    this.path = finished;
  }

  private match(node: Node): void {
    const tree = this.tree;
    const [subject, ...cases] = tree.children(node);
    this.visit(subject);
    let taken: Path | undefined;
    for (const each of cases) {
      const skipped = this.path.fork();
      this.visitChildren(each);
      taken = this.path.join(taken);
      this.path = skipped;
      if (tree.has(each + 1, Flag.Irrefutable) && tree.optional(each, 1) === NO_NODE) this.endPath();
    }
    this.path = this.path.join(taken);
  }

  private conditional(node: Node): void {
    const [value, test, alternative] = this.tree.children(node);
    this.visit(test);
    this.optionalDepth++;
    for (const operand of [value, alternative]) {
      const undo = narrow(this, test, operand === value);
      this.visit(operand);
      widen(this.path, undo);
    }
    this.optionalDepth--;
  }

  private shortCircuit(node: Node): void {
    const [first, ...rest] = this.tree.children(node);
    const goesOnIf = this.tree.text(node) === "and";
    this.visit(first);
    const undo = narrow(this, first, goesOnIf);
    this.optionalDepth++;
    for (const operand of rest) {
      this.visit(operand);
      undo.push(...narrow(this, operand, goesOnIf));
    }
    this.optionalDepth--;
    widen(this.path, undo);
  }

  private storesBetween(first: Node, after: Node): Node[] {
    const { stores } = this.scope.frame;
    return stores.slice(lowerBound(stores, first), lowerBound(stores, after));
  }

  /** Lets each store in a range of nodes reach the present point. */
  private admitStores(first: Node, after: Node): void {
    const states = this.path.states;
    for (const store of this.storesBetween(first, after)) {
      const variable = this.scopes.target(store);
      states[variable.slot] = joinStates(states[variable.slot], stateOf([store], false), variable);
    }
  }

  /** An outer frame's variable has the bindings that stay, and those in force at a call after this function is defined. */
  private seenFromInside(variable: Variable): State {
    let frame: Frame = this.scope.frame;
    while (frame.outer && frame.outer !== variable.scope.frame) frame = frame.outer;
    const bindings = variable.stores.filter((store) => this.lastCallSeen[store] > Math.max(store, frame.node));
    const final = variable.scope === this.scopes.module ? this.moduleStates[variable.slot] : undefined;
    return stateOf(bindings, final?.mayBeUnbound ?? bindings.length === 0);
  }

  private outerRecord(variable: Variable): number {
    let record = this.outerRecords.get(variable);
    if (record === undefined)
      this.outerRecords.set(variable, (record = this.records.of(variable, this.seenFromInside(variable))));
    return record;
  }
}
