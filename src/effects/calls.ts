/** Records what a written or implicit call does: a link to a function with source, or an act from `knowledge`. */
import { decoratorTrait, isAccessor } from "../flow/decorators";
import type { Invocation } from "../flow/context";
import type { Flow } from "../flow/flow";
import { BUILTIN_METHODS } from "../flow/operators";
import { Trait, type ClassValue, type FunctionValue, type Value } from "../flow/values";
import type { Constants } from "../interpret/constants";
import { str } from "../interpret/formatting";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Behaviour, Condition, Entry, Slot } from "../knowledge/entries";
import { toSlot } from "../knowledge/knowledge";
import { argumentsOf } from "../names/arguments";
import { assignedValue, type Names } from "../names/names";
import { Chance, type Run, type Sites } from "./sites";

/** As with operators, these are taken to be the builtin types' methods when the receiver is not known. */
const READING_METHODS = new Set((
  "capitalize casefold center decode encode endswith expandtabs format isalnum isalpha isdigit isidentifier islower " +
  "isspace isupper items keys ljust lower lstrip partition removeprefix removesuffix rfind rjust rpartition rsplit " +
  "rstrip split splitlines startswith strip title upper values zfill").split(" "));
const CHANGING_METHODS = new Set("append appendleft discard extend popitem reverse setdefault sort".split(" "));
/** Other classes use these names for I/O, so the call stays unknown. */
const LIKELY_CHANGING_METHODS = new Set("add clear insert pop remove update".split(" "));
const DOES_NOT_ITERATE = /^builtins\.(print|len|isinstance|type|id|repr|str|callable|\w+attr|super|\w+\.(append|add|insert|setdefault|get))$/;
const LONGEST_ALIAS_CHAIN = 4;

export class Calls {
  private readonly facts: Facts;
  private readonly names: Names;

  constructor(private readonly flow: Flow, private readonly run: Run, private readonly constants: Constants, private readonly sites: Sites) {
    this.facts = run.file.facts;
    this.names = flow.evaluator.names;
  }

  call(node: Node, chance: Chance, isAwaited = this.facts.kind(this.facts.parent(node)) === Kind.Await): void {
    const { facts, flow, run } = this;
    const callees = flow.callees(run.file, node, run.context);
    const receiver = facts.kind(node + 1) === Kind.Attribute ? node + 2 : undefined;
    this.invoke(callees, flow.invocation(run.file, node, run.context), chance, receiver, isAwaited);
  }

  decorate(decorator: Node, chance: Chance): void {
    const { facts, flow, run } = this;
    const definition = run.file.place(facts.parent(facts.parent(decorator)));
    const given = facts.kind(definition.node) === Kind.Class ? flow.evaluator.values.class(definition, true) : flow.function(definition, run.context);
    const invocation = flow.invocation(run.file, decorator, run.context, [[given]]);
    const callees = flow.runBy(this.values(decorator + 1), invocation);
    // What a known library makes for a decorator is covered by the call that made it.
    const isLibrarys = isAccessor(run.file, decorator) || (facts.kind(decorator + 1) === Kind.Call && this.libraryEntries(decorator + 1).some(({ effect }) => effect));
    if (!isLibrarys) this.invoke(callees, invocation, chance);
  }

  createClass(node: Node, chance: Chance): void {
    const { classes } = this.names;
    const { values } = this.flow.evaluator;
    const cls = this.run.file.place(node);
    const made = values.class(cls, true);
    const { metaclass } = classes.lineage(cls);
    if (metaclass) {
      const prepare = classes.lookUp(metaclass, "__prepare__") ? this.flow.attribute(values.class(metaclass, true), "__prepare__") : [];
      for (const target of [...prepare, ...this.flow.constructors(values.class(metaclass, true))]) {
        if (target.kind === "function") this.sites.links.push({ node, chance, target });
      }
    }
    for (const { bindings } of this.facts.variables(node).values()) {
      const values = bindings.map((binding) => assignedValue({ file: cls.file, node: binding })).filter((value) => this.facts.kind(value) === Kind.Call);
      for (const site of values) for (const value of this.values(site)) if (value.kind === "instance") this.method(value, "__set_name__", site, site, chance);
    }
    const hook = classes.lookUp(cls, "__init_subclass__", cls);
    for (const binding of hook?.bindings ?? []) this.linkMember(hook!.owner.file.place(hook!.owner.file.facts.parent(binding)), made, node, chance);
  }

  /** `item` is a WithItem. */
  enter(item: Node, chance: Chance): void {
    const methods = this.facts.has(this.facts.parent(item), Flag.Async) ? ["__aenter__", "__aexit__"] : ["__enter__", "__exit__"];
    for (const value of this.values(item + 1)) {
      if (value.kind === "container") this.drive(value, item, chance);
      if (value.kind === "instance") for (const method of methods) this.method(value, method, item, item + 1, chance);
    }
  }

  iterate(node: Node, chance: Chance, site = node, hops = 0): void {
    const { facts } = this;
    const kind = facts.kind(node);
    if (kind === Kind.Comprehension && facts.text(node) === "generator") {
      return void this.sites.links.push({ node: site, chance, target: { ...this.run, node } });
    }
    if (kind !== Kind.Name && kind !== Kind.Call && kind !== Kind.Attribute && kind !== Kind.Subscript) return;
    const origin = this.origin(node);
    const lazy = facts.kind(origin) === Kind.Call && hops < LONGEST_ALIAS_CHAIN ? this.libraryEntries(origin).find((entry) => entry.lazy) : undefined;
    if (lazy) {
      for (const argument of argumentsOf(facts, origin).positional) this.iterate(argument, chance, site, hops + 1);
      this.callBack(origin, lazy.consumed, chance, site);
    }
    for (const value of this.values(node)) {
      if (value.kind === "container") this.drive(value, site, chance);
      else for (const method of value.kind === "instance" ? ["__iter__", "__next__"] : ["__iter__"]) this.method(value, method, site, node, chance);
    }
  }

  attribute(node: Node, chance: Chance): void {
    const { facts, names } = this;
    const name = facts.text(node);
    const isWritten = facts.has(node, Flag.Store | Flag.Delete);
    if (isWritten) this.sites.changes.push({ node: node + 1, chance });
    for (const owner of this.values(node + 1)) {
      if (owner.kind === "library" && isWritten && !owner.receiver) {
        const { assigned = "registration", setUp } = names.knowledge.entry(`${owner.name}.${name}`);
        this.sites.acts.push({ node, chance, behaviour: assigned, label: `${owner.name}.${name}`, isSetUp: setUp });
      }
      const member = owner.kind === "instance" ? names.classes.lookUp(owner.cls, name) : undefined;
      if (!member || owner.kind !== "instance") continue;
      const { file } = member.owner;
      const isWanted = (decorator: Node): boolean =>
        isWritten ? file.facts.text(decorator + 1) === "setter" : (decoratorTrait(names, file, decorator) & Trait.Property) !== 0;
      for (const definition of file.facts.mentions(name, member.owner.node)) {
        if (file.facts.kind(definition) !== Kind.Function || file.facts.owner(definition) !== member.owner.node) continue;
        if (file.facts.children(definition + 1).some(isWanted)) this.linkMember(file.place(definition), owner, node, chance, node + 1);
      }
    }
  }

  subscript(node: Node, chance: Chance): void {
    const { facts } = this;
    const method = facts.has(node, Flag.Store) ? "__setitem__" : facts.has(node, Flag.Delete) ? "__delitem__" : "__getitem__";
    if (method !== "__getitem__") this.sites.changes.push({ node: node + 1, chance });
    for (const value of this.values(node + 1)) this.method(value, method, node, node + 1, chance, [facts.after(node + 1)]);
  }

  operator(left: Node, method: string, node: Node, chance: Chance): void {
    for (const value of this.values(left)) if (value.kind === "instance") this.method(value, method, node, left, chance, [node + 1]);
  }

  /** `name += [...]` changes a list in place. */
  augment(statement: Node, chance: Chance): void {
    const isContainer = (value: Value): boolean => value.kind === "container" && value.type !== "builtins.tuple";
    if (this.values(this.facts.lastChild(statement)).some(isContainer)) this.sites.changes.push({ node: statement + 1, chance });
  }

  raise(node: Node, chance: Chance): void {
    const { facts } = this;
    const type = facts.after(node) === node + 1 ? NO_NODE : facts.kind(node + 1) === Kind.Call ? node + 2 : node + 1;
    if (type !== NO_NODE && facts.text(type) === "SystemExit") this.act(node, chance, "exit", "SystemExit");
  }

  /** Python 2's `print` and `exec`. */
  oldStatement(node: Node, chance: Chance): void {
    if (this.facts.kind(node) === Kind.Exec) this.act(node, chance, "dynamic-code", "exec");
    else if (!this.facts.has(node, Flag.Redirected) || !this.stream(node + 1, "write", node, chance, "print")) this.act(node, chance, "output", "print");
  }

  private values(node: Node): readonly Value[] {
    return this.flow.values(this.run.file, node, this.run.context);
  }

  private act(node: Node, chance: Chance, behaviour: Behaviour, label: string, isSetUp?: boolean): void {
    if (behaviour !== "pure") this.sites.acts.push({ node, chance, behaviour, label, isSetUp });
  }

  private invoke(callees: readonly Value[], invocation: Invocation, given: Chance, receiver?: Node, isAwaited = false): void {
    const { node } = invocation;
    const isPlain = (callee: Value): boolean => callee.kind !== "unknown" && !(callee.kind === "function" && callee.traits & (Trait.Wrapper | Trait.Override));
    const chance = callees.filter(isPlain).length > 1 ? Math.max(given, Chance.Conditional) : given;
    if (!callees.length) this.unknown(node, chance, receiver);
    for (const callee of callees) {
      if (callee.kind === "function") this.link(callee, invocation, chance, receiver, isAwaited);
      else if (callee.kind === "class") this.construct(callee, invocation, chance);
      else if (callee.kind === "library") this.library(this.refine(callee.name, receiver), invocation, chance, receiver);
      else this.unknown(node, chance, receiver);
    }
  }

  private link(target: FunctionValue, invocation: Invocation, chance: Chance, receiver: Node | undefined, isAwaited: boolean): void {
    const { file, node } = target.definition;
    const name = [...(file.facts.kind(file.facts.owner(node)) === Kind.Class ? [file.facts.owner(node)] : []), node].map((each) => file.facts.text(each));
    const dotted = [this.names.modules.of(file.path).name, ...name].join(".");
    if (this.names.knowledge.isOverridden(dotted) || file.path.endsWith(".pyi")) return this.library(dotted, invocation, chance, receiver);
    if (file.facts.has(node, Flag.Generator) || (file.facts.has(node, Flag.Async) && !isAwaited)) return;
    this.sites.links.push({ node: invocation.node, chance: target.traits & Trait.Override ? Chance.Remote : chance, target, invocation, receiver });
  }

  private linkMember(definition: FunctionValue["definition"], owner: ClassValue, node: Node, chance: Chance, receiver?: Node): void {
    if (!definition.file.facts.isFunction(definition.node)) return;
    const [plain] = this.flow.values(definition.file, definition.file.facts.child(definition.node, 1))
      .filter((value): value is FunctionValue => value.kind === "function" && value.definition === definition);
    this.sites.links.push({ node, chance, receiver, target: this.flow.evaluator.values.form(plain ?? this.flow.function(definition), 0, owner) });
  }

  private construct(cls: ClassValue, invocation: Invocation, chance: Chance): void {
    const { classes } = this.names;
    for (const target of this.flow.constructors(cls)) this.link(target, invocation, chance, undefined, false);
    if (classes.lookUp(cls.cls, "__init__") || classes.lookUp(cls.cls, "__new__")) return;
    const instance = this.flow.evaluator.values.instance(cls.cls, cls.isExact);
    // The `__init__` that `dataclass` writes calls it.
    for (const target of classes.lookUp(cls.cls, "__post_init__") ? this.flow.attribute(instance, "__post_init__") : []) {
      if (target.kind === "function") this.sites.links.push({ node: invocation.node, chance, target });
    }
    const { libraryBases, isUncertain } = classes.lineage(cls.cls);
    if (libraryBases.length) this.library(libraryBases[0], invocation, chance);
    else if (isUncertain) this.unknown(invocation.node, chance);
  }

  /** An implicit call. Unlike a written one, it is no cause for doubt when the receiver is unknown. */
  private method(value: Value, name: string, node: Node, receiver: Node, chance: Chance, given: readonly Node[] = []): void {
    const invocation = this.flow.invocation(this.run.file, node, this.run.context, given);
    if (value.kind === "object" || value.kind === "library") {
      const owner = value.kind === "object" ? value.type : value.name;
      const entry = this.names.knowledge.entry(`${owner}.${name}`);
      const effect = (entry.when && this.holds(entry.when, given[0]) ? entry.when : entry).effect;
      const isTelling = effect && effect !== "memory" && effect !== "mutates" && (value.kind === "object" || name === "__setitem__");
      if (isTelling) this.act(node, chance, effect, owner === "io.IOBase" ? "a file" : owner, entry.setUp);
    } else if (value.kind === "instance" && this.names.classes.lookUp(value.cls, name)) {
      for (const target of this.flow.attribute(value, name)) {
        if (target.kind !== "function" || target.traits & Trait.Override) continue;
        this.sites.links.push({ node, chance, target, invocation, receiver });
      }
    }
  }

  private drive({ producer }: Value & { kind: "container" }, node: Node, chance: Chance): void {
    if (producer) this.sites.links.push({ node, chance, target: { ...producer, depth: this.run.depth + 1 } });
  }

  private unknown(node: Node, chance: Chance, receiver?: Node): void {
    const { facts } = this;
    const method = receiver === undefined ? "" : facts.text(node + 1);
    if (READING_METHODS.has(method)) return;
    if (CHANGING_METHODS.has(method) || LIKELY_CHANGING_METHODS.has(method)) this.sites.changes.push({ node: receiver!, chance });
    if (!CHANGING_METHODS.has(method)) this.act(node, chance, "unknown-call", this.spelling(facts.kind(node) === Kind.Keyword ? node : node + 1));
  }

  private spelling(node: Node): string {
    const { facts } = this;
    const kind = facts.kind(node);
    if (kind === Kind.Attribute) return `${this.spelling(node + 1)}.${facts.text(node)}`;
    if (kind === Kind.Call || kind === Kind.Subscript) return this.spelling(node + 1) + (kind === Kind.Call ? "()" : "[…]");
    return kind === Kind.Name ? facts.text(node) : "(…)";
  }

  private library(name: string, invocation: Invocation, chance: Chance, receiver?: Node): void {
    const { facts } = this;
    const { node, isWritten } = invocation;
    const entry = this.names.knowledge.entry(name);
    const label = name.replace(/^builtins\.|\.__(init|new|call)__$/g, "").replace(/^io\.IOBase/, "file");
    const argument = (slot: Slot | undefined): Node | undefined => (isWritten && slot ? this.argument(node, slot) : undefined);
    const effect = (entry.when?.effect && this.holds(entry.when, argument(entry.when)) ? entry.when : entry).effect ?? "unknown-call";
    const stream = argument(entry.stream ?? entry.source);
    if (stream === undefined) this.act(node, chance, effect === "mutates" ? "pure" : effect, label, entry.setUp);
    else if (!this.stream(stream, entry.stream ? "write" : "read", node, chance, label)) this.act(node, Math.max(chance, Chance.Conditional), effect, label);
    if (!isWritten) return;
    if (name === "importlib.import_module" || name === "builtins.__import__") this.sites.imports.push({ node, chance });
    const { positional } = argumentsOf(facts, node);
    if (effect === "mutates") {
      const isMethod = receiver !== undefined && !this.values(receiver).some((value) => value.kind === "library");
      if (isMethod || positional.length) this.sites.changes.push({ node: isMethod ? receiver : positional[0], chance });
    }
    this.callBack(node, entry.now, chance, node);
    const special = name.startsWith("builtins.") && positional.length ? BUILTIN_METHODS[label] : undefined;
    for (const value of special ? this.values(positional[0]) : []) if (value.kind === "instance") this.method(value, special!, node, positional[0], chance);
    const keeps = entry.lazy || entry.effect === undefined || DOES_NOT_ITERATE.test(name);
    for (const each of keeps ? [] : positional) {
      if (effect === "blocking" && facts.kind(each) === Kind.Call && this.isCoroutine(each)) this.call(each, chance, true);
      else this.iterate(each, chance, node);
    }
  }

  private isCoroutine(call: Node): boolean {
    return this.flow.callees(this.run.file, call, this.run.context).some((callee) =>
      callee.kind === "function" && callee.definition.file.facts.has(callee.definition.node, Flag.Async));
  }

  private callBack(call: Node, slots: Entry["now"], chance: Chance, site: Node): void {
    for (const slot of slots ?? []) {
      const callback = this.argument(call, toSlot(slot));
      if (callback === undefined || this.constants.valueOf(callback) !== undefined) continue;
      const invocation = this.flow.invocation(this.run.file, site, this.run.context, []);
      const values = this.values(callback);
      const callees = this.flow.runBy(values, invocation).filter((callee) => callee.kind !== "unknown");
      if (callees.length) this.invoke(callees, invocation, chance);
      else if (values.some((value) => value.kind === "unknown")) this.act(site, chance, "unknown-call", this.spelling(callback));
    }
  }

  /** Records what reading or writing a stream does. Gives false if the stream is not known. */
  private stream(stream: Node, method: string, node: Node, chance: Chance, label: string): boolean {
    const values = this.values(stream);
    for (const value of values) {
      const effect = value.kind === "object" ? this.names.knowledge.entry(`${value.type}.${method}`).effect : undefined;
      if (effect === "mutates") this.sites.changes.push({ node: stream, chance });
      else if (effect) this.act(node, chance, effect, label);
      else this.method(value, method, node, stream, chance);
    }
    return values.length > 0 && values.every((value) => value.kind === "object" || value.kind === "instance");
  }

  private argument(call: Node, { position, keyword }: Slot): Node | undefined {
    const { positional, keywords } = argumentsOf(this.facts, call);
    return positional[position ?? -1] ?? keywords.get(keyword ?? "");
  }

  private holds(condition: Condition, argument: Node | undefined): boolean {
    if (argument === undefined) return condition.missingToo ?? false;
    const matches = (text: string): boolean => new RegExp(condition.matches).test(text);
    const constant = this.constants.valueOf(argument);
    if (constant !== undefined) return typeof constant !== "object" || constant === null ? matches(str(constant)) : false;
    const values = this.values(argument);
    const isSpelled = values.length > 0 && values.every((value) => value.kind === "text" && value.suffix === undefined);
    return isSpelled ? values.some((value) => value.kind === "text" && matches(value.text)) : (condition.unknownToo ?? false);
  }

  /** The method of the class that the receiver's maker gives for its arguments, as `getLogger()` gives the root logger. */
  private refine(name: string, receiver: Node | undefined): string {
    const maker = receiver === undefined ? NO_NODE : this.origin(receiver);
    if (maker === NO_NODE || this.facts.kind(maker) !== Kind.Call) return name;
    const { when } = this.libraryEntries(maker).find((entry) => entry.when?.returns) ?? {};
    return when && this.holds(when, this.argument(maker, when)) ? when.returns + name.slice(name.lastIndexOf(".")) : name;
  }

  /** The expression that a Name was assigned, if it has just the one binding. */
  private origin(node: Node): Node {
    const bindings = this.facts.kind(node) === Kind.Name ? this.facts.reaching(node).bindings : [];
    const value = bindings.length === 1 && this.facts.frame(bindings[0]) === this.facts.frame(node) ? assignedValue({ file: this.run.file, node: bindings[0] }) : NO_NODE;
    return value === NO_NODE ? node : value;
  }

  private libraryEntries(call: Node): Entry[] {
    return this.values(call + 1).flatMap((callee) => (callee.kind === "library" ? [this.names.knowledge.entry(callee.name)] : []));
  }
}
