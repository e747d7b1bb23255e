import { append, memoized, NOTHING, unique } from "../base/collections";
import type { Place, SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind, ParameterFlag, Part } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import type { Meaning, Names } from "./names";

/** A Class node. */
export type Class = Place;

export interface Lineage {
  /** Its direct bases that have source. */
  readonly bases: readonly Class[];
  /** Itself and its ancestors with source, in method resolution order. */
  readonly order: readonly Class[];
  /** The dotted names of its ancestors without source, nearest first, without `object` and its like. */
  readonly libraryBases: readonly string[];
  /** Some ancestor is computed or missing, so any member may be inherited. */
  readonly isUncertain: boolean;
  readonly metaclass: Class | undefined;
  readonly isProtocol: boolean;
}

export interface Member {
  readonly owner: Class;
  readonly bindings: readonly Node[];
}

interface Bases {
  readonly classes: Class[];
  readonly libraries: string[];
  isUncertain: boolean;
}

const ADDS_NO_MEMBERS = /^(?:builtins\.object|abc\.ABC|typing(?:_extensions)?\.(?:Generic|Protocol))$/;
const MAX_ANCESTRY_DEPTH = 100;

const storesOf = memoized(({ file: { facts }, node: cls }: Class): ReadonlyMap<string, readonly Node[]> => {
  const stores = new Map<string, Node[]>();
  for (let node = cls, after = facts.after(cls); node < after; node++) {
    if (
      facts.kind(node) === Kind.Attribute &&
      facts.has(node, Flag.Store) &&
      classOfSelf(facts, facts.object(node)) === cls
    )
      append(stores, facts.text(node), node);
  }
  return stores;
});

/** Bases, resolution order and members. What derives from a class is in `Hierarchy`, as that needs every file. */
export class Classes {
  private readonly lineages = new Map<Class, Lineage>();
  private readonly inProgress = new Set<Class>();
  private cuts = 0;

  constructor(private readonly names: Names) {}

  at(file: SourceFile, node: Node): Class {
    return file.place(node);
  }

  /** The class that a meaning is, if it is a `class` statement's name. */
  of(meaning: Meaning): Class | undefined {
    if (meaning.kind !== "binding") return undefined;
    const statement = meaning.file.facts.parent(meaning.node);
    return meaning.file.facts.kind(statement) === Kind.Class ? meaning.file.place(statement) : undefined;
  }

  lineage(cls: Class): Lineage {
    const known = this.lineages.get(cls);
    this.names.dependencies.note(cls.file.path);
    if (known) return known;
    if (this.inProgress.has(cls) || this.inProgress.size > MAX_ANCESTRY_DEPTH) {
      this.cuts++;
      return { bases: [], order: [cls], libraryBases: [], isUncertain: true, metaclass: undefined, isProtocol: false };
    }
    const cuts = this.cuts;
    this.inProgress.add(cls);
    const lineage = this.names.dependencies.within(cls.file.path, () => this.trace(cls));
    this.inProgress.delete(cls);
    if (cuts === this.cuts || this.inProgress.size === 0) this.lineages.set(cls, lineage);
    return lineage;
  }

  forget(paths: ReadonlySet<string>): void {
    if (paths.size > 0) for (const cls of this.lineages.keys()) if (paths.has(cls.file.path)) this.lineages.delete(cls);
  }

  derivesFrom(cls: Class, ancestor: Class): boolean {
    return this.lineage(cls).order.includes(ancestor);
  }

  /** The bindings of a name in the class's own body. */
  own(cls: Class, name: string): readonly Node[] {
    return cls.file.facts.variables(cls.node).get(name)?.bindings ?? NOTHING;
  }

  /** The first class in the order that binds a name; with `after`, as `super()` in that class looks. */
  lookUp(cls: Class, name: string, after?: Class): Member | undefined {
    const { order } = this.lineage(cls);
    for (let index = after ? order.indexOf(after) + 1 : 0; index < order.length; index++) {
      const bindings = this.own(order[index], name);
      if (bindings.length) return { owner: order[index], bindings };
    }
    return undefined;
  }

  /** The `self.name` and `cls.name` targets in the class's own methods, by name. */
  stores(cls: Class): ReadonlyMap<string, readonly Node[]> {
    return storesOf(cls);
  }

  /** Whether the class or an ancestor binds a name, in its body or on `self`. */
  has(cls: Class, name: string): boolean {
    return this.lineage(cls).order.some((each) => this.own(each, name).length > 0 || this.stores(each).has(name));
  }

  private trace(cls: Class): Lineage {
    const { file, node } = cls;
    const { facts } = file;
    const found: Bases = { classes: [], libraries: [], isUncertain: false };
    let metaclass: Class | undefined;
    for (const argument of facts.children(facts.child(node, Part.Parameters))) {
      if (facts.kind(argument) !== Kind.Keyword) this.addBase(file, argument, found, 0);
      else if (facts.text(argument) === "metaclass") metaclass = this.classIn(file, facts.operand(argument));
    }
    const [python2Metaclass] = this.own(cls, "__metaclass__") as readonly (Node | undefined)[];
    if (python2Metaclass !== undefined)
      metaclass ??= this.classIn(file, facts.lastChild(facts.parent(python2Metaclass)));
    const bases = unique(found.classes).filter((base) => !this.derivesFrom(base, cls));
    const inherited = bases.map((base) => this.lineage(base));
    const libraries = found.libraries.map((name) => this.names.knowledge.canonical(name));
    return {
      bases,
      order: [cls, ...linearize([...inherited.map((each) => each.order), bases])],
      libraryBases: unique([
        ...inherited.flatMap((each) => each.libraryBases),
        ...libraries.filter((name) => !ADDS_NO_MEMBERS.test(name)),
      ]),
      isUncertain: found.isUncertain || inherited.some((each) => each.isUncertain),
      metaclass: metaclass ?? inherited.find((each) => each.metaclass)?.metaclass,
      isProtocol: libraries.some((name) => name.endsWith(".Protocol")),
    };
  }

  private classIn(file: SourceFile, node: Node): Class | undefined {
    return this.names
      .resolve(file, node)
      .map((meaning) => this.of(meaning))
      .find(Boolean);
  }

  private addBase(file: SourceFile, node: Node, found: Bases, depth: number): void {
    const MAX_DEPTH = 4;
    const { facts } = file;
    const kind = facts.kind(node);
    if (kind === Kind.Subscript) return this.addBase(file, facts.object(node), found, depth);
    if (kind === Kind.Call) return this.addComputedBase(file, node, found);
    const meanings = this.names.resolve(file, node);
    if (meanings.length !== 1) found.isUncertain = true;
    for (const meaning of meanings) {
      const cls = this.of(meaning);
      const statement = meaning.kind === "binding" ? meaning.file.facts.parent(meaning.node) : NO_NODE;
      if (cls) found.classes.push(cls);
      else if (meaning.kind === "library") found.libraries.push(meaning.name);
      else if (meaning.kind === "binding" && meaning.file.facts.kind(statement) === Kind.Assign && depth < MAX_DEPTH) {
        this.addBase(meaning.file, meaning.file.facts.lastChild(statement), found, depth + 1);
      } else found.isUncertain = true;
    }
  }

  /** A class factory, such as `with_metaclass(Meta, Base)` or `Base.mixing(Other)`, is taken to keep the classes that it gets. */
  private addComputedBase(file: SourceFile, call: Node, found: Bases): void {
    const { facts } = file;
    const [callee, ...given] = facts.children(call);
    if (["namedtuple", "NamedTuple"].includes(facts.text(callee))) return void found.libraries.push("builtins.tuple");
    found.isUncertain = true;
    found.classes.push(...this.classesReturnedBy(file, callee));
    const parts = given.flatMap((each) => (facts.kind(each) === Kind.Tuple ? facts.children(each) : [each]));
    for (const part of facts.kind(callee) === Kind.Attribute ? [facts.object(callee), ...parts] : parts) {
      const cls = this.classIn(file, part);
      if (cls && !this.isMetaclass(cls)) found.classes.push(cls);
    }
  }

  /** The classes that a function defines and returns. */
  private classesReturnedBy(file: SourceFile, callee: Node): Class[] {
    return this.names.resolve(file, callee).flatMap((meaning) => {
      if (meaning.kind !== "binding") return [];
      const { facts } = meaning.file;
      const definition = facts.parent(meaning.node);
      const exits = facts.kind(definition) === Kind.Function ? facts.returns(definition) : [];
      const named = exits.filter(
        (exit) =>
          facts.hasChildren(exit) &&
          facts.kind(facts.operand(exit)) === Kind.Name &&
          facts.scopeOf(facts.operand(exit)) === definition,
      );
      return named.flatMap((exit) =>
        facts.reaching(facts.operand(exit)).bindings.flatMap((node) => this.of({ ...meaning, node }) ?? []),
      );
    });
  }

  isMetaclass(cls: Class): boolean {
    return this.lineage(cls).libraryBases.some((name) =>
      /^(?:builtins\.type|abc\.ABCMeta|enum\.Enum(?:Meta|Type))$/.test(name),
    );
  }
}

/** C3. Where Python would refuse the order, the first head goes on. */
function linearize(orders: readonly (readonly Class[])[]): readonly Class[] {
  if (orders.length <= 2) return orders[0];
  const merged: Class[] = [];
  for (let rest = orders; (rest = rest.filter((order) => order.length > 0)).length > 0;) {
    const left = rest;
    const next =
      left.map((order) => order[0]).find((head) => !left.some((order) => order.includes(head, 1))) ?? left[0][0];
    merged.push(next);
    rest = left.map((order) => order.filter((each) => each !== next));
  }
  return merged;
}

/** The Class whose method has this Name as its first parameter, or `NO_NODE`. `__new__` makes its `self` itself. */
export function classOfSelf(facts: Facts, name: Node): Node {
  if (facts.kind(name) !== Kind.Name) return NO_NODE;
  const method = facts.scopeOf(name);
  if (facts.kind(method) !== Kind.Function) return NO_NODE;
  const owner = facts.owner(method);
  if (facts.kind(owner) !== Kind.Class) return NO_NODE;
  const receiver = receiverParameter(facts, method);
  if (receiver !== NO_NODE && facts.textId(receiver) === facts.textId(name)) return owner;
  const isNew = facts.reaching(name).bindings.some((binding) => {
    const value = facts.kind(facts.parent(binding)) === Kind.Assign ? facts.lastChild(facts.parent(binding)) : NO_NODE;
    return facts.kind(value) === Kind.Call && facts.text(facts.callee(value)) === "__new__";
  });
  return isNew && facts.text(method) === "__new__" ? owner : NO_NODE;
}

/** A method's `self` or `cls` Parameter, or `NO_NODE`. */
export function receiverParameter(facts: Facts, method: Node): Node {
  const first = facts.child(facts.child(method, Part.Parameters), 0);
  const takesReceiver = first !== NO_NODE && facts.flags(first) <= (ParameterFlag.Positional as number);
  return takesReceiver && !hasDecorator(facts, method, "staticmethod") ? first : NO_NODE;
}

/** By the last name of the decorator as it is written. */
export function hasDecorator(facts: Facts, definition: Node, name: string): boolean {
  return (
    facts.isDecorated(definition) &&
    facts.decorators(definition).some((each) => facts.text(facts.operand(each)) === name)
  );
}
