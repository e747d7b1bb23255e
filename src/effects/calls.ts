/** Records what a call does: a link to a function with source, or an act from `knowledge`. */
import { isAccessor } from "../semantics/descriptors";
import type { Invocation } from "../flow/values/context";
import type { Flow } from "../flow/flow";
import { type ImplicitCall, implicitCallsAt, iterationOf, recordHookOf } from "../semantics/implicit-calls";
import { isClassOrInstance, Trait, type ClassValue, type FunctionValue, type Value } from "../flow/values/value";
import type { Constants } from "../interpret/constants";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import { topLevelStores } from "../ir/patches";
import type { Behaviour, Entry, Slot } from "../knowledge/entries";
import { toSlot } from "../knowledge/knowledge";
import { argumentsOf } from "../names/arguments";
import type { Names } from "../names/names";
import { Conditions } from "./conditions";
import { Chance, type Run, type Sites } from "./sites";

/** As with operators, these are taken to be the builtin types' methods when the receiver is not known. */
const READING_METHODS = new Set(
  (
    "capitalize casefold center decode encode endswith expandtabs format isalnum isalpha isdigit isidentifier islower " +
    "isspace isupper items keys ljust lower lstrip partition removeprefix removesuffix rfind rjust rpartition rsplit " +
    "rstrip split splitlines startswith strip title upper values zfill"
  ).split(" "),
);
const CHANGING_METHODS = new Set("append appendleft discard extend popitem reverse setdefault sort".split(" "));
/** Other classes use these names for I/O, so the call stays unknown. */
const LIKELY_CHANGING_METHODS = new Set("add clear insert pop remove update".split(" "));
const DOES_NOT_ITERATE =
  /^builtins\.(print|len|isinstance|type|id|repr|str|callable|\w+attr|super|\w+\.(append|add|insert|setdefault|get))$/;
const LONGEST_ALIAS_CHAIN = 4;
const MAY_BE_ITERATOR = [Kind.Name, Kind.Call, Kind.Attribute, Kind.Subscript, Kind.Conditional, Kind.Boolean];
const ON_STREAM: Entry = { file: "stream" };
const IMPORTERS = new Set(["importlib.import_module", "builtins.__import__", "pkgutil.walk_packages"]);
const RESUMES = /^(send|throw|__next__|next)$/;

export function isTakenAsBuiltin(method: string): boolean {
  return READING_METHODS.has(method) || CHANGING_METHODS.has(method);
}

export class Calls {
  private readonly facts: Facts;
  private readonly names: Names;
  private readonly conditions: Conditions;

  constructor(
    private readonly flow: Flow,
    private readonly run: Run,
    private readonly constants: Constants,
    private readonly sites: Sites,
  ) {
    this.facts = run.file.facts;
    this.names = flow.evaluator.names;
    this.conditions = new Conditions(flow, run, constants);
  }

  call(node: Node, chance: Chance, isAwaited = this.facts.kind(this.facts.parent(node)) === Kind.Await): void {
    const { facts, flow, run } = this;
    const callees = flow.callees(run.file, node, run.context);
    const receiver = facts.kind(facts.callee(node)) === Kind.Attribute ? facts.receiver(node) : undefined;
    const invocation = flow.invocation(run.file, node, run.context);
    const patches =
      receiver === undefined
        ? []
        : flow.runBy(this.patches(facts.callee(node)), invocation).filter((each) => !callees.includes(each));
    this.invoke([...callees, ...patches], invocation, chance, receiver, isAwaited);
    if (receiver !== undefined && RESUMES.test(facts.text(facts.callee(node)))) this.drain(receiver, chance, node);
  }

  decorate(decorator: Node, chance: Chance): void {
    const { facts, flow, run } = this;
    const definition = run.file.place(facts.parent(facts.parent(decorator)));
    const given =
      facts.kind(definition.node) === Kind.Class
        ? flow.evaluator.values.class(definition, true)
        : flow.function(definition, run.context);
    const invocation = flow.invocation(run.file, decorator, run.context, [[given]]);
    const callees = flow.runBy(this.values(facts.operand(decorator)), invocation);
    // What a known library makes for a decorator is covered by the call that made it.
    const isMadeByLibrary =
      isAccessor(run.file, decorator) ||
      (facts.kind(facts.operand(decorator)) === Kind.Call &&
        this.conditions.libraryEntries(facts.operand(decorator)).some(({ effect }) => effect));
    if (!isMadeByLibrary) this.invoke(callees, invocation, chance);
  }

  iterate(node: Node, chance: Chance, site = node, hops = 0): void {
    this.drain(node, chance, site, hops);
    for (const value of MAY_BE_ITERATOR.includes(this.facts.kind(node)) ? this.values(node) : []) {
      if (value.kind === "container") continue;
      const [start, next] = iterationOf(this.facts, site, node);
      this.implicit(value, start, chance);
      if (value.kind !== "instance") continue;
      const iterators = this.flow.specialResult(value, start.methods[0]).filter(({ kind }) => kind === "instance");
      for (const iterator of iterators.length ? iterators : [value]) this.implicit(iterator, next, chance);
    }
  }

  /** Runs the first of the call's methods that a value has. */
  private implicit(value: Value, { node, receiver, methods, given }: ImplicitCall, chance: Chance): void {
    const { classes } = this.names;
    // A library's base class may have the first method, and then none stands in for it.
    const hasStandIns = value.kind === "instance" && classes.lineage(value.cls).libraryBases.length === 0;
    const method = hasStandIns ? methods.find((each) => classes.lookUp(value.cls, each)) : methods[0];
    if (method) this.method(value, method, node, receiver, chance, given);
  }

  /** Runs the generators and the lazy iterators that an expression may be. */
  drain(node: Node, chance: Chance, site = node, hops = 0): void {
    const { facts } = this;
    const kind = facts.kind(node);
    if (kind === Kind.Comprehension && facts.text(node) === "generator") {
      return void this.sites.links.push({ node: site, chance, target: { ...this.run, node } });
    }
    if (!MAY_BE_ITERATOR.includes(kind)) return;
    const origin = this.conditions.origin(node);
    const lazy =
      facts.kind(origin) === Kind.Call && hops < LONGEST_ALIAS_CHAIN
        ? this.conditions.libraryEntries(origin).find((entry) => entry.lazy)
        : undefined;
    if (lazy) {
      for (const argument of argumentsOf(facts, origin).positional) this.iterate(argument, chance, site, hops + 1);
      this.callBack(origin, lazy.consumed, chance, site);
    }
    const generators = this.values(node).filter((value) => value.kind === "container" && value.producer);
    for (const value of generators) this.drive(value, site, chance);
    if (kind === Kind.Name && (lazy || generators.length)) this.sites.changes.push({ node, chance });
  }

  drive(value: Value, node: Node, chance: Chance): void {
    if (value.kind === "container" && value.producer) this.sites.links.push({ node, chance, target: value.producer });
  }

  /** Python 2's `print` and `exec`. */
  oldStatement(node: Node, chance: Chance): void {
    if (this.facts.kind(node) === Kind.Exec) this.act(node, chance, "dynamic-code", "exec");
    else if (
      !this.facts.has(node, Flag.Redirected) ||
      !this.stream(this.facts.firstChild(node), "write", node, chance, "print")
    )
      this.act(node, chance, "output", "print");
  }

  values(node: Node): readonly Value[] {
    return this.flow.values(this.run.file, node, this.run.context);
  }

  act(node: Node, chance: Chance, behaviour: Behaviour, label: string, entry?: Entry, library = entry && label): void {
    if (behaviour !== "pure") this.sites.acts.push({ node, chance, behaviour, label, entry, library });
  }

  /** A store to an attribute of a library's object, as in `getcontext().prec = 3`. */
  assign(attribute: Node, chance: Chance): void {
    const { facts } = this;
    const object = facts.object(attribute);
    for (const owner of this.values(object)) {
      if (owner.kind !== "object") continue;
      const name = this.conditions.refine(`${owner.type}.${facts.text(attribute)}`, object);
      const entry = this.names.knowledge.entry(name);
      if (entry.assigned) this.act(attribute, chance, entry.assigned, name, entry);
    }
  }

  /** The states that the manager of a WithItem puts back. */
  restoredBy(item: Node): string[] {
    const manager = this.facts.operand(item);
    const entries = this.facts.kind(manager) === Kind.Call ? this.conditions.libraryEntries(manager) : [];
    return entries.flatMap(({ restores }) => restores ?? []);
  }

  /** What the file's top level has put in place of `module.name` or `Class.name`, ahead of this use. */
  private patches(attribute: Node): readonly Value[] {
    const {
      facts,
      flow,
      run: { file },
    } = this;
    const isPatched = (patched: Value): boolean =>
      this.values(facts.object(attribute)).some(
        (owner) =>
          owner === patched ||
          (patched.kind === "class" &&
            isClassOrInstance(owner) &&
            this.names.classes.derivesFrom(owner.cls, patched.cls)),
      );
    const stores = topLevelStores(facts).get(facts.text(attribute)) ?? [];
    return stores
      .filter(
        (store) =>
          store < attribute &&
          facts.frame(attribute) === MODULE_NODE &&
          flow.values(file, facts.object(store)).some(isPatched),
      )
      .flatMap((store) => flow.values(file, store));
  }

  private invoke(
    callees: readonly Value[],
    invocation: Invocation,
    given: Chance,
    receiver?: Node,
    isAwaited = false,
  ): void {
    const { node } = invocation;
    const isPlain = (callee: Value): boolean =>
      callee.kind !== "unknown" && !(callee.kind === "function" && callee.traits & (Trait.Wrapper | Trait.Override));
    const chance = callees.filter(isPlain).length > 1 ? Math.max(given, Chance.Conditional) : given;
    if (!callees.length) this.unknown(node, chance, receiver);
    for (const callee of callees) {
      if (callee.kind === "function") this.link(callee, invocation, chance, receiver, isAwaited);
      else if (callee.kind === "class") this.construct(callee, invocation, chance);
      else if (callee.kind === "library")
        this.library(this.conditions.refine(callee.name, receiver), invocation, chance, receiver);
      else this.unknown(node, chance, receiver, callee.kind === "unknown" && callee.isCut);
    }
  }

  private link(
    target: FunctionValue,
    invocation: Invocation,
    chance: Chance,
    receiver: Node | undefined,
    isAwaited: boolean,
  ): void {
    const { file, node } = target.definition;
    const name = [
      ...(file.facts.kind(file.facts.owner(node)) === Kind.Class ? [file.facts.owner(node)] : []),
      node,
    ].map((each) => file.facts.text(each));
    const dotted = [this.names.modules.of(file.path).name, ...name].join(".");
    if (this.names.knowledge.isOverridden(dotted) || file.path.endsWith(".pyi"))
      return this.library(dotted, invocation, chance, receiver);
    if (file.facts.has(node, Flag.Generator) || (file.facts.has(node, Flag.Async) && !isAwaited)) {
      return void this.sites.latent.push({ node: invocation.node, target: target.definition });
    }
    this.sites.links.push({
      node: invocation.node,
      chance: target.traits & Trait.Override ? Chance.Remote : chance,
      target,
      invocation,
      receiver,
    });
  }

  linkMember(
    definition: FunctionValue["definition"],
    owner: ClassValue,
    node: Node,
    chance: Chance,
    receiver?: Node,
  ): void {
    if (!definition.file.facts.isFunction(definition.node)) return;
    const [plain] = this.flow
      .values(definition.file, definition.file.facts.child(definition.node, 1))
      .filter((value): value is FunctionValue => value.kind === "function" && value.definition === definition);
    this.sites.links.push({
      node,
      chance,
      receiver,
      target: this.flow.evaluator.values.form(plain ?? this.flow.function(definition), 0, owner),
    });
  }

  private construct(cls: ClassValue, invocation: Invocation, chance: Chance): void {
    const { classes } = this.names;
    this.sites.latent.push({ node: invocation.node, target: cls.cls });
    for (const target of this.flow.constructors(cls)) this.link(target, invocation, chance, undefined, false);
    if (classes.lookUp(cls.cls, "__init__") || classes.lookUp(cls.cls, "__new__")) return;
    const instance = this.flow.evaluator.values.instance(cls.cls, cls.isExact);
    const hook = recordHookOf(classes, cls.cls);
    for (const target of hook ? this.flow.attribute(instance, hook) : []) {
      if (target.kind === "function") this.sites.links.push({ node: invocation.node, chance, target });
    }
    const { libraryBases, isUncertain } = classes.lineage(cls.cls);
    if (libraryBases.length) this.library(libraryBases[0], invocation, chance);
    else if (isUncertain) this.unknown(invocation.node, chance);
  }

  /** An implicit call. Unlike a written one, it is no cause for doubt when the receiver is unknown. */
  method(
    value: Value,
    name: string,
    node: Node,
    receiver: Node | undefined,
    chance: Chance,
    given: readonly Node[] = [],
  ): void {
    if (value.kind === "object" || value.kind === "library") {
      const owner = value.kind === "object" ? value.type : value.name;
      const entry = this.names.knowledge.entry(`${owner}.${name}`);
      const effect = (entry.when && this.conditions.holds(entry.when, given[0]) ? entry.when : entry).effect;
      const isWorthReporting =
        effect && effect !== "memory" && effect !== "mutates" && (value.kind === "object" || name === "__setitem__");
      if (effect === "environment" && isWorthReporting) this.require(node, chance, owner, entry, given[0]);
      else if (isWorthReporting) this.act(node, chance, effect, owner === "io.IOBase" ? "a file" : owner, entry);
    } else if (value.kind === "instance" && this.names.classes.lookUp(value.cls, name)) {
      const invocation = this.flow.invocation(this.run.file, node, this.run.context, given);
      for (const target of this.flow.attribute(value, name)) {
        if (target.kind !== "function" || target.traits & Trait.Override) continue;
        this.sites.links.push({ node, chance, target, invocation, receiver });
      }
    }
  }

  /** `os.environ["KEY"]` raises if the variable is missing, unless the code has provided for that. */
  private require(node: Node, chance: Chance, owner: string, entry: Entry, key: Node): void {
    const { facts } = this;
    const name = this.constants.valueOf(key);
    let isCaught = false;
    for (let inner = node; inner > this.run.node; inner = facts.parent(inner))
      isCaught ||= facts.kind(inner) === Kind.Block && facts.kind(facts.parent(inner)) === Kind.Try;
    const isSetHere = (text: Node): boolean =>
      text < key &&
      (facts.has(facts.parent(text), Flag.Store) || facts.text(facts.callee(facts.parent(text))) === "setdefault");
    const isRequired =
      chance === Chance.Certain && !isCaught && !(typeof name === "string" && facts.mentions(name).some(isSetHere));
    const label = isRequired && typeof name === "string" ? `${owner}[${JSON.stringify(name)}]` : owner;
    this.act(node, chance, isRequired ? "environment" : "ambient", label, entry, owner);
  }

  private unknown(node: Node, chance: Chance, receiver?: Node, isCut = false): void {
    const { facts } = this;
    const method = receiver === undefined ? "" : facts.text(facts.callee(node));
    if (READING_METHODS.has(method)) return;
    if (CHANGING_METHODS.has(method) || LIKELY_CHANGING_METHODS.has(method))
      this.sites.changes.push({ node: receiver!, chance });
    if (CHANGING_METHODS.has(method)) return;
    const label = this.spelling(facts.kind(node) === Kind.Keyword ? node : facts.firstChild(node));
    this.sites.acts.push({ node, chance, behaviour: "unknown-call", label, isCut });
  }

  private spelling(node: Node): string {
    const { facts } = this;
    const kind = facts.kind(node);
    if (kind === Kind.Attribute) return `${this.spelling(facts.object(node))}.${facts.text(node)}`;
    if (kind === Kind.Call || kind === Kind.Subscript)
      return this.spelling(facts.firstChild(node)) + (kind === Kind.Call ? "()" : "[…]");
    return kind === Kind.Name ? facts.text(node) : "(…)";
  }

  private library(name: string, invocation: Invocation, chance: Chance, receiver?: Node): void {
    const { facts } = this;
    const { node, isWritten } = invocation;
    const entry = this.names.knowledge.entry(name);
    const label = labelOf(name);
    const argument = (slot: Slot | undefined): Node | undefined =>
      isWritten && slot ? this.conditions.argument(node, slot) : undefined;
    const tested =
      entry.when?.ofMaker && isWritten ? this.conditions.argumentOfMaker(node, entry.when) : argument(entry.when);
    const stated =
      (entry.when?.effect && this.conditions.holds(entry.when, tested) ? entry.when : entry).effect ?? "unknown-call";
    const isInMemory =
      (stated === "file-read" || stated === "file-write") && this.conditions.isBuffer(argument(entry.path));
    const effect = isInMemory ? "memory" : stated;
    const stream = argument(entry.stream ?? entry.source);
    if (stream === undefined) this.act(node, chance, effect === "mutates" ? "pure" : effect, label, entry, name);
    else if (!this.stream(stream, entry.stream ? "write" : "read", node, chance, label))
      this.act(node, Math.max(chance, Chance.Conditional), effect, label, ON_STREAM, name);
    if (!isWritten) return;
    if (
      entry.when?.effect &&
      entry.when.effect !== effect &&
      !isInMemory &&
      entry.when.doubtful &&
      this.conditions.isUnsettled(node, entry.when)
    ) {
      const act = { node, chance, behaviour: entry.when.effect, label, entry, isDoubtful: true };
      // Where the call nearly always stays in memory, the doubt is worth no diagnostic.
      if (effect === "memory") this.sites.latent.push({ node, target: act });
      else this.sites.acts.push(act);
    }
    if (IMPORTERS.has(name)) this.sites.imports.push({ node, chance });
    const { positional, keywords } = argumentsOf(facts, node);
    if (effect === "mutates") {
      const isMethod = receiver !== undefined && !this.values(receiver).some((value) => value.kind === "library");
      if (isMethod || positional.length) this.sites.changes.push({ node: isMethod ? receiver : positional[0], chance });
    }
    this.callBack(node, entry.now, chance, node);
    this.hold(node, [...(entry.consumed ?? []), ...(entry.held ?? [])]);
    // `Protocols` follows `getattr` and its kin, and the arguments are iterated below.
    for (const call of name.startsWith("builtins.") && !name.endsWith("attr") ? implicitCallsAt(facts, node) : []) {
      if (call.lookup !== "type" || call.methods[0] === "__iter__") continue;
      for (const value of this.values(call.receiver))
        if (value.kind === "instance" || value.kind === "object") this.implicit(value, call, chance);
    }
    const keeps = entry.lazy || entry.effect === undefined || DOES_NOT_ITERATE.test(name);
    for (const each of keeps ? [] : keywords.values()) this.drain(each, chance, node);
    for (const each of keeps ? [] : positional) {
      if (effect === "blocking" && facts.kind(each) === Kind.Call && this.isCoroutine(each))
        this.call(each, chance, true);
      else this.iterate(each, chance, node);
    }
  }

  private isCoroutine(call: Node): boolean {
    return this.flow
      .callees(this.run.file, call, this.run.context)
      .some(
        (callee) => callee.kind === "function" && callee.definition.file.facts.has(callee.definition.node, Flag.Async),
      );
  }

  private callBack(call: Node, slots: Entry["now"], chance: Chance, site: Node): void {
    for (const slot of slots ?? []) {
      const callback = this.conditions.argument(call, toSlot(slot));
      if (callback === undefined || this.constants.valueOf(callback) !== undefined) continue;
      const invocation = this.flow.invocation(this.run.file, site, this.run.context, []);
      const values = this.values(callback);
      const callees = this.flow.runBy(values, invocation).filter((callee) => callee.kind !== "unknown");
      if (callees.length) this.invoke(callees, invocation, chance);
      else if (values.some((value) => value.kind === "unknown"))
        this.act(site, chance, "unknown-call", this.spelling(callback));
    }
  }

  /** Callbacks that the result of a call keeps, and runs as it is used. */
  private hold(call: Node, slots: NonNullable<Entry["held"]>): void {
    for (const value of slots
      .flatMap((slot) => this.conditions.argument(call, toSlot(slot)) ?? [])
      .flatMap((callback) => this.values(callback))) {
      if (value.kind === "function") this.sites.latent.push({ node: call, target: value.definition });
      const behaviour = value.kind === "library" ? this.names.knowledge.entry(value.name).effect : undefined;
      if (behaviour && value.kind === "library") {
        this.sites.latent.push({
          node: call,
          target: { node: call, chance: Chance.Remote, behaviour, label: labelOf(value.name) },
        });
      }
    }
  }

  /** Records what reading or writing a stream does. Gives false if the stream is not known. */
  private stream(stream: Node, method: string, node: Node, chance: Chance, label: string): boolean {
    const values = this.values(stream);
    for (const value of values) {
      const effect = value.kind === "object" ? this.names.knowledge.entry(`${value.type}.${method}`).effect : undefined;
      if (effect === "mutates") this.sites.changes.push({ node: stream, chance });
      else if (effect) this.act(node, chance, effect, label, ON_STREAM);
      else this.method(value, method, node, stream, chance);
    }
    return values.length > 0 && values.every((value) => value.kind === "object" || value.kind === "instance");
  }
}

function labelOf(name: string): string {
  return name.replace(/^builtins\.|\.__(init|new|call)__$/g, "").replace(/^io\.IOBase/, "file");
}
