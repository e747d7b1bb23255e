/** The calls that Python makes without their being written: operators, attribute hooks, `with`, and making a class. */
import { type Access, accessOf, decoratorTrait, DESCRIPTOR_METHODS, propertyArgument } from "../semantics/descriptors";
import type { Flow } from "../flow/flow";
import { ATTRIBUTE_HOOKS, type ImplicitCall, implicitCallsAt, isDirect, truthTest } from "../semantics/implicit-calls";
import { isClassOrInstance, Trait, type ClassValue, type Value } from "../flow/values/value";
import type { Place } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { argumentsOf } from "../names/arguments";
import type { Member } from "../names/classes";
import { assignedValue, type Names } from "../names/names";
import type { Calls } from "./calls";
import { Chance, type Run, type Sites } from "./sites";

/** No other expression can be an instance of the project's classes, but for the rare result of an operator. */
const MAY_BE_INSTANCE = [Kind.Name, Kind.Attribute, Kind.Call, Kind.Subscript];

export class Protocols {
  private readonly facts: Facts;
  private readonly names: Names;

  constructor(
    private readonly flow: Flow,
    private readonly run: Run,
    private readonly calls: Calls,
    private readonly sites: Sites,
  ) {
    this.facts = run.file.facts;
    this.names = flow.evaluator.names;
  }

  createClass(node: Node, chance: Chance): void {
    const { classes } = this.names;
    const { values } = this.flow.evaluator;
    const cls = this.run.file.place(node);
    const made = values.class(cls, true);
    const { metaclass, libraryBases } = classes.lineage(cls);
    const prepare =
      metaclass && classes.lookUp(metaclass, "__prepare__")
        ? this.flow.attribute(values.class(metaclass, true), "__prepare__")
        : [];
    const assigned = [...this.facts.variables(node).values()].flatMap(({ bindings }) =>
      bindings.map((each) => assignedValue({ file: cls.file, node: each })),
    );
    const hasMembers =
      libraryBases.some((base) => /^enum\.\w*(Enum|Flag)$/.test(base)) && assigned.some((value) => value !== NO_NODE);
    const constructed = [...(metaclass ? [values.class(metaclass, true)] : []), ...(hasMembers ? [made] : [])];
    for (const target of [...prepare, ...constructed.flatMap((each) => this.flow.constructors(each))]) {
      if (target.kind === "function") this.sites.links.push({ node, chance, target });
    }
    if (metaclass) this.sites.latent.push({ node, target: metaclass });
    for (const call of implicitCallsAt(this.facts, node, "__set_name__")) this.first(call, call.receiver, chance);
    this.linkAll(classes.lookUp(cls, "__init_subclass__", cls), made, node, chance);
  }

  /** `item` is a WithItem. */
  enter(item: Node, chance: Chance): void {
    const manager = this.facts.operand(item);
    const methods = implicitCallsAt(this.facts, item).flatMap((call) => call.methods);
    for (const value of this.calls.values(manager)) {
      if (value.kind === "container") this.calls.drive(value, item, chance);
      if (value.kind !== "instance") continue;
      // Without these methods it can only have come through `closing`.
      for (const method of this.has(value, methods[0]) ? methods : ["close"])
        this.calls.method(value, method, item, manager, chance);
    }
  }

  attribute(node: Node, chance: Chance): void {
    const { facts } = this;
    this.access(facts.object(node), facts.text(node), accessOf(facts, node), node, chance);
  }

  /** `getattr(owner, "name")` and its kin do what the attribute would, and `type(name, bases, {})` what a class statement would. */
  reflection(call: Node, chance: Chance): void {
    const { facts } = this;
    const callee = facts.callee(call);
    const builtin = facts.kind(callee) === Kind.Name && facts.scopeOf(callee) === NO_NODE ? facts.text(callee) : "";
    const bases = builtin === "type" && facts.child(call, 3) !== NO_NODE ? this.calls.values(facts.child(call, 2)) : [];
    for (const base of bases.flatMap((each) => this.flow.elements(each))) {
      if (base.kind === "class")
        this.linkAll(this.names.classes.lookUp(base.cls, "__init_subclass__"), base, call, chance);
    }
    const isAccess = /^(?:get|has|set|del)attr$/.test(builtin);
    const [owner, name] = isAccess ? (argumentsOf(facts, call).positional as readonly (Node | undefined)[]) : [];
    if (name !== undefined && facts.kind(name) === Kind.String)
      this.access(owner!, facts.text(name), accessOf(facts, name), call, chance);
  }

  /** `from module import name` asks the module's `__getattr__` for what it lacks. */
  importFrom(statement: Node, chance: Chance): void {
    const { facts, names } = this;
    const source = names.imported(this.run.file, facts.text(statement));
    for (const alias of source.kind === "module" ? facts.all(Kind.Alias, statement) : []) {
      if (source.kind === "module")
        this.moduleHook(this.flow.evaluator.values.module(source.module), facts.text(alias), alias, chance);
    }
  }

  subscript(node: Node, chance: Chance): void {
    const { facts, calls } = this;
    const object = facts.object(node);
    if (accessOf(facts, node) !== "get") this.sites.changes.push({ node: object, chance });
    const implied = implicitCallsAt(facts, node).filter(isDirect);
    for (const value of calls.values(object)) {
      for (const {
        methods: [method],
        lookup,
        isFallback,
        given,
      } of implied) {
        if (lookup === "class") {
          if (value.kind === "class") this.linkAll(this.names.classes.lookUp(value.cls, method), value, node, chance);
        } else if (!isFallback) calls.method(value, method, node, object, chance, given);
        else if (value.kind === "instance")
          calls.method(value, method, node, object, Math.max(chance, Chance.Conditional), given);
      }
    }
  }

  /** `node` is an Operation, a Unary or an AugmentedAssign. */
  operator(node: Node, chance: Chance): void {
    const { facts, calls } = this;
    let isHandled = false;
    for (const { receiver, methods, isFallback, given } of implicitCallsAt(facts, node)) {
      for (const value of this.instances(receiver, true)) {
        const method = methods.find((each) => this.has(value, each));
        if (!method) continue;
        // A method that was found first can still decline.
        calls.method(value, method, node, receiver, isFallback && isHandled ? Chance.Remote : chance, given);
        isHandled ||= !isFallback;
      }
    }
    const operator = facts.text(node);
    if (operator === "in" || operator === "not in") calls.drain(facts.operand(node), chance);
  }

  /** `name += [...]` changes a list in place. */
  augment(statement: Node, chance: Chance): void {
    const value = this.facts.lastChild(statement);
    const isContainer = (each: Value): boolean => each.kind === "container" && each.type !== "builtins.tuple";
    if (this.calls.values(value).some(isContainer)) this.sites.changes.push({ node: statement + 1, chance });
    this.calls.drain(value, chance);
    this.operator(statement, chance);
  }

  /** The facts do not say which attributes a class pattern reads, so any property may run. */
  pattern(subject: Node, pattern: Node): void {
    const {
      facts,
      calls,
      flow,
      names: { classes },
    } = this;
    const named = facts
      .children(pattern)
      .filter((each) => !facts.has(each, Flag.Store))
      .flatMap((each) => calls.values(each));
    if (!named.some(({ kind }) => kind === "class" || kind === "library")) return;
    const subjects = calls
      .values(subject)
      .flatMap((value) => (value.kind === "container" ? flow.elements(value) : [value]));
    for (const cls of new Set(
      [...named, ...subjects].flatMap((value) => (isClassOrInstance(value) ? [value.cls] : [])),
    )) {
      for (const name of classes
        .lineage(cls)
        .order.flatMap(({ file, node }) => [...file.facts.variables(node).keys()])) {
        const member = classes.lookUp(cls, name);
        for (const target of member ? this.accessors(member, name, "get") : [])
          this.sites.latent.push({ node: pattern, target });
      }
    }
  }

  test(node: Node, chance: Chance): void {
    this.first(truthTest(this.facts, node, node), node, chance);
  }

  interpolate(node: Node, chance: Chance): void {
    for (const call of implicitCallsAt(this.facts, node)) this.first(call, node, chance);
  }

  raise(node: Node, chance: Chance): void {
    const { facts, calls } = this;
    if (!facts.hasChildren(node)) return;
    const exception = facts.operand(node);
    const isCall = facts.kind(exception) === Kind.Call;
    const isExit = (type: string): boolean => type === "builtins.SystemExit";
    const raised = calls.values(isCall ? facts.callee(exception) : exception);
    const exits = raised.some((value) =>
      value.kind === "library"
        ? isExit(value.name)
        : value.kind === "object"
          ? isExit(value.type)
          : isClassOrInstance(value) && this.names.classes.lineage(value.cls).libraryBases.some(isExit),
    );
    if (exits) calls.act(node, chance, "exit", "SystemExit");
    for (const value of isCall ? [] : raised) {
      for (const target of value.kind === "class" ? this.flow.constructors(value) : [])
        this.sites.links.push({ node, chance: Chance.Remote, target });
    }
  }

  private instances(node: Node, anyKind = false): ClassValue[] {
    const kind = this.facts.kind(node);
    const isWorthAsking =
      MAY_BE_INSTANCE.includes(kind) || (anyKind && (kind === Kind.Operation || kind === Kind.Binary));
    return isWorthAsking
      ? this.calls.values(node).filter((value): value is ClassValue => value.kind === "instance")
      : [];
  }

  private has({ cls }: ClassValue, method: string): boolean {
    return this.names.classes.lookUp(cls, method) !== undefined;
  }

  /** Calls the first of the methods that the operand has. */
  private first({ receiver: operand, methods }: ImplicitCall, site: Node, chance: Chance): void {
    for (const value of this.instances(operand)) {
      const method = methods.find((each) => this.has(value, each));
      if (method) this.calls.method(value, method, site, operand, chance);
    }
  }

  private linkAll(member: Member | undefined, owner: ClassValue, node: Node, chance: Chance): void {
    const { file } = member?.owner ?? this.run;
    for (const binding of member?.bindings ?? [])
      this.calls.linkMember(file.place(file.facts.parent(binding)), owner, node, chance);
  }

  private access(receiver: Node, name: string, verb: Access, node: Node, chance: Chance): void {
    const { names, calls } = this;
    if (verb !== "get") this.sites.changes.push({ node: receiver, chance });
    for (const owner of calls.values(receiver)) {
      if (owner.kind === "library" && verb !== "get" && !owner.receiver) {
        const entry = names.knowledge.entry(`${owner.name}.${name}`);
        calls.act(node, chance, entry.assigned ?? "registration", `${owner.name}.${name}`, entry);
      }
      if (owner.kind === "module" && verb === "get") this.moduleHook(owner, name, node, chance);
      if (owner.kind !== "instance") continue;
      const member = names.classes.lookUp(owner.cls, name);
      const isMissing =
        verb === "get" && !member && this.has(owner, "__getattr__") && !names.classes.has(owner.cls, name);
      const hook = isMissing ? "__getattr__" : ATTRIBUTE_HOOKS[verb];
      calls.method(owner, hook, node, receiver, isMissing ? this.lazily(node, chance) : chance);
      for (const accessor of member ? this.accessors(member, name, verb) : [])
        calls.linkMember(accessor, owner, node, chance, receiver);
      for (const descriptor of member ? this.descriptors(member) : []) {
        calls.method(descriptor, DESCRIPTOR_METHODS[verb], node, undefined, chance);
      }
    }
  }

  /** The functions of a property, be it written with decorators or as `property(getter, setter)`. */
  private accessors({ owner: { file, node: cls }, bindings }: Member, name: string, verb: Access): Place[] {
    const { facts } = file;
    const isWanted = (decorator: Node): boolean =>
      verb === "get"
        ? (decoratorTrait(this.names, file, decorator) & Trait.Property) !== 0
        : facts.text(facts.operand(decorator)) === (verb === "set" ? "setter" : "deleter");
    const decorated = facts
      .mentions(name, cls)
      .filter(
        (node) =>
          facts.kind(node) === Kind.Function && facts.owner(node) === cls && facts.decorators(node).some(isWanted),
      );
    const given = bindings
      .map((node) => assignedValue({ file, node }))
      .filter((value) => facts.kind(value) === Kind.Call)
      .flatMap((call) => {
        const accessor = propertyArgument(this.names, file, call, verb);
        return accessor === undefined || accessor === NO_NODE ? [] : this.flow.values(file, accessor);
      });
    return [
      ...decorated.map((node) => file.place(node)),
      ...given.flatMap((value) => (value.kind === "function" ? [value.definition] : [])),
    ];
  }

  private descriptors({ owner: { file }, bindings }: Member): Value[] {
    return bindings
      .map((node) => assignedValue({ file, node }))
      .filter((value) => file.facts.kind(value) === Kind.Call)
      .flatMap((value) => this.flow.values(file, value))
      .filter(({ kind }) => kind === "instance");
  }

  private moduleHook(owner: Value, name: string, node: Node, chance: Chance): void {
    const { names } = this;
    if (
      owner.kind !== "module" ||
      /^__\w+__$/.test(name) ||
      names.member(owner.module, name).length ||
      !names.member(owner.module, "__getattr__").length
    )
      return;
    for (const target of this.flow.attribute(owner, "__getattr__")) {
      if (target.kind === "function") this.sites.links.push({ node, chance: this.lazily(node, chance), target });
    }
  }

  /** `__getattr__` mostly loads something on first use, and a function is seldom that first use. */
  private lazily(node: Node, chance: Chance): Chance {
    return this.facts.frame(node) === MODULE_NODE ? chance : Chance.Remote;
  }
}
