/** Which definitions a written name stands for. Unlike its value, that does not look through assignments. */
import { remember } from "../base/collections";
import type { Analysis } from "../flow/analysis";
import { decoratorTrait, isAccessor, objectNamedBy, OF_OBJECT, unmangled } from "../semantics/descriptors";
import { isQuotedType } from "../semantics/quoted-types";
import { Trait, type Value, type ValueSet } from "../flow/values/value";
import type { Place, SourceFile } from "../index/source-file";
import type { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import type { Class, Member } from "../names/classes";
import type { Meaning } from "../names/names";
import { fieldOwners } from "./fields";
import type { FlowResults, Receiver } from "./flow-results";
import { mayBeOnObject } from "./library-objects";
import { Alternatives, NOTHING_MEANT, type Referent, type Resolution } from "./resolution";
import { symbolTable } from "./symbols";

/** The definition that a stored Name is part of. All the assignments to one variable are one definition. */
export function bindingPlace(file: SourceFile, binding: Node): Place {
  const { facts } = file;
  const parent = facts.parent(binding);
  if (facts.kind(parent) === Kind.Function || facts.kind(parent) === Kind.Class) return file.place(parent);
  if (facts.kind(binding) !== Kind.Name) {
    return file.place(
      [...symbolTable(file).byNode.values()].find((entry) => entry.nameNode === binding)?.node ?? binding,
    );
  }
  const isAssigned =
    binding === facts.target(parent) &&
    (facts.kind(parent) === Kind.Assign || facts.kind(parent) === Kind.AnnotatedAssign);
  if (isAssigned && facts.kind(facts.lastChild(parent)) === Kind.Lambda) return file.place(facts.lastChild(parent));
  const scope = facts.scopeOf(binding);
  const isSameVariable = (each: Node): boolean =>
    facts.kind(each) === Kind.Name &&
    facts.has(each, Flag.Store) &&
    facts.scopeOf(each) === scope &&
    ![Kind.Function, Kind.Class, Kind.Alias].includes(facts.kind(facts.parent(each))) &&
    facts.kind(facts.after(each)) !== Kind.Lambda;
  return file.place(facts.mentions(facts.text(binding), scope).find(isSameVariable) ?? binding);
}

/** A keyword, a class pattern's label or a plain string names a field or nothing. Telling which takes value flow. */
export function namesOnlyField(facts: Facts, node: Node): boolean {
  const kind = facts.kind(node);
  if (kind === Kind.Label) return facts.kind(facts.parent(node)) === Kind.Pattern;
  if (kind !== Kind.String) return kind === Kind.Keyword;
  const isGlobal = facts.text(facts.target(facts.statement(node))) === "__all__" || isQuotedType(facts, node);
  return !isGlobal && !isDotted(facts.text(node)) && objectNamedBy(facts, node) === NO_NODE;
}

function isDotted(text: string): boolean {
  return /[.:]/.test(text);
}

interface Members {
  readonly found: Alternatives;
  readonly resolution: Resolution;
}

export class Denotations {
  private readonly members = new WeakMap<ValueSet, Map<string, Members>>();
  private readonly bindingPlaces = new Map<Place, Place>();

  constructor(private readonly analysis: Analysis) {}

  /** Takes a Name, an Attribute, an Alias, a Label, a Keyword that names a field, or a String. */
  of(file: SourceFile, node: Node, results: FlowResults | undefined): Resolution {
    const { facts } = file;
    const { names } = this.analysis;
    const parent = facts.parent(node);
    if (namesOnlyField(facts, node)) return this.ofField(file, node);
    switch (facts.kind(node)) {
      case Kind.Name:
        if (!facts.has(node, Flag.Store)) return this.ofMeanings(names.meanings(file, node));
        return this.ofMeanings(names.follow(file, [node]));
      case Kind.Attribute:
        return this.ofMember(file, facts.object(node), facts.text(node), results, node);
      case Kind.Alias:
        return this.ofMeanings(
          facts.kind(parent) === Kind.Import ? [names.imported(file, facts.text(node))] : names.alias(file, node),
        );
      case Kind.Label:
        return this.ofMeanings(
          facts.kind(parent) === Kind.ImportFrom
            ? [names.imported(file, facts.text(node))]
            : names.globalMeanings(file, facts.text(node)),
        );
      case Kind.String:
        return this.ofString(file, node, results);
      default:
        return NOTHING_MEANT;
    }
  }

  /** `object.name`. `attribute` is the node that spells it, if one does. */
  ofMember(
    file: SourceFile,
    object: Node,
    name: string,
    results: FlowResults | undefined,
    attribute = NO_NODE,
  ): Resolution {
    const use = attribute === NO_NODE ? 0 : file.facts.flags(attribute) & (Flag.Store | Flag.Delete);
    const receivers = this.analysis.flow.values(file, object);
    const local = this.membersOf(receivers, name, use);
    if (!results || !(local.found.isOpen || receivers.length === 0)) return local.resolution;
    const flowing = results.receivers(file, object);
    const guessed = results.guessedClasses(file, attribute);
    if (flowing.length + guessed.length === 0) return local.resolution;
    const found = local.found.copy();
    found.isOpen = true;
    for (const receiver of flowing) this.addWrittenMembers(found, receiver, name, use, true);
    found.startGuessing();
    for (const cls of guessed)
      this.addWrittenMembers(found, { kind: "instance", cls, isExact: false }, name, use, true);
    return found.resolution;
  }

  ofMeanings(meanings: readonly Meaning[]): Resolution {
    const found = new Alternatives();
    this.addMeanings(found, meanings, false);
    return found.resolution;
  }

  /** A library name's source, where the search paths have it. */
  library(name: string): Referent {
    const [source] = this.analysis.names.librarySource(name) as readonly (Meaning | undefined)[];
    return (source && source.kind !== "library" && this.referent(source)) || name;
  }

  isProperty({ file, node }: Place): boolean {
    return (
      file.facts.kind(node) === Kind.Function &&
      file.facts
        .decorators(node)
        .some(
          (decorator) =>
            isAccessor(file, decorator) ||
            (decoratorTrait(this.analysis.names, file, decorator) & Trait.Property) !== 0,
        )
    );
  }

  /** Thousands of `self.assertEqual` have the same few receivers. */
  private membersOf(receivers: ValueSet, name: string, use: number): Members {
    let known = this.members.get(receivers);
    if (!known) this.members.set(receivers, (known = new Map<string, Members>()));
    return remember(known, use ? `${name} ${use}` : name, () => {
      const found = new Alternatives();
      for (const receiver of receivers) this.addMembers(found, receiver, name, use);
      return { found, resolution: found.resolution };
    });
  }

  private ofField(file: SourceFile, node: Node): Resolution {
    const owners = fieldOwners(this.analysis, file, node);
    const found = new Alternatives();
    const name = file.facts.text(node);
    const isPattern = file.facts.kind(node) === Kind.Label;
    for (const cls of owners)
      this.addWrittenMembers(found, { kind: "instance", cls, isExact: !isPattern }, name, 0, false);
    return owners.length > 0 ? found.resolution : NOTHING_MEANT;
  }

  private ofString(file: SourceFile, string: Node, results: FlowResults | undefined): Resolution {
    const { facts } = file;
    const { names } = this.analysis;
    const text = facts.text(string);
    const object = objectNamedBy(facts, string);
    if (object !== NO_NODE) return this.ofMember(file, object, text, results);
    const meanings = isDotted(text)
      ? names.resolveDotted(file, text.replace(/^.*=\s*/, ""))
      : names.globalMeanings(file, text);
    return meanings.length ? this.ofMeanings(meanings) : NOTHING_MEANT;
  }

  private referent(meaning: Meaning): Referent | undefined {
    switch (meaning.kind) {
      case "binding":
        return this.binding(meaning.file, meaning.node);
      case "module":
        return this.analysis.names.fileOf(meaning.module)?.place(MODULE_NODE) ?? meaning.module.name;
      case "library":
        return this.library(meaning.name);
      case "unknown":
        return undefined;
    }
  }

  private binding(file: SourceFile, node: Node): Place {
    const written = file.place(node);
    let place = this.bindingPlaces.get(written);
    if (!place) this.bindingPlaces.set(written, (place = bindingPlace(file, node)));
    return place;
  }

  private addMeanings(found: Alternatives, meanings: readonly Meaning[], isPossible: boolean): void {
    for (const meaning of meanings) {
      const referent = this.referent(meaning);
      if (referent === undefined) found.isOpen = true;
      else if (isPossible) found.addPossible(referent);
      else found.add(referent);
    }
  }

  private addMembers(found: Alternatives, receiver: Value, name: string, use: number): void {
    const { names, flow } = this.analysis;
    const hasClass = receiver.kind === "class" || receiver.kind === "instance";
    if (receiver.kind === "module")
      return void this.addWrittenMembers(found, { kind: "module", module: receiver.module }, name, use, false);
    if (hasClass && this.addWrittenMembers(found, receiver, name, use, false)) return;
    if (receiver.kind === "library" && mayBeOnObject(this.analysis, `${receiver.name}.${name}`)) found.isOpen = true;
    // What is left is a library's member, `super()` or `__getattr__`, which only the value tells.
    for (const value of hasClass ? flow.fallback(receiver, name) : flow.attribute(receiver, name)) {
      if (value.kind === "library") found.add(this.library(value.name));
      else if (value.kind === "function" && value.traits & (Trait.Override | Trait.Wrapper))
        found.addPossible(value.definition);
      else if (value.kind === "function" && value.definition.file.facts.text(value.definition.node) === name)
        found.add(value.definition);
      else if (value.kind === "unknown") found.isOpen = true;
      else if (receiver.kind === "library") found.add(this.library(`${receiver.name}.${name}`));
    }
    const inherited =
      receiver.kind === "super" ? names.classes.lookUp(receiver.after, name, receiver.after) : undefined;
    if (inherited) for (const place of this.memberPlaces(inherited, use)) found.add(place);
  }

  /** Returns whether the receiver itself has the member. */
  private addWrittenMembers(
    found: Alternatives,
    receiver: Receiver,
    name: string,
    use: number,
    isPossible: boolean,
  ): boolean {
    const { names, hierarchy } = this.analysis;
    if (receiver.kind === "module") {
      this.addMeanings(found, names.attribute(receiver, name), isPossible);
      return true;
    }
    const { classes } = names;
    const { cls, isExact } = receiver;
    const { order, metaclass, isProtocol } = classes.lineage(cls);
    for (const owner of name.includes("__") ? order : []) {
      const written = unmangled(name, owner.file.facts.text(owner.node));
      if (written === undefined || !classes.has(owner, written)) continue;
      return this.addWrittenMembers(
        found,
        { kind: receiver.kind, cls: owner, isExact: true },
        written,
        use,
        isPossible,
      );
    }
    const member =
      classes.lookUp(cls, name) ??
      (receiver.kind === "class" && metaclass && !OF_OBJECT.has(name) ? classes.lookUp(metaclass, name) : undefined);
    const firstStore = (owner: Class): Place[] =>
      (classes.stores(owner).get(name) ?? []).slice(0, 1).map((node) => owner.file.place(node));
    const own = member ? this.memberPlaces(member, use) : order.flatMap(firstStore).slice(-1);
    for (const place of own) {
      if (isPossible) found.addPossible(place);
      else found.add(place);
    }
    if (isProtocol) found.isOpen = true;
    if (isExact) return own.length > 0;
    for (const override of hierarchy.overrides(cls, name))
      for (const place of this.memberPlaces(override, use)) found.addPossible(place);
    if (own.length > 0) return true;
    for (const storer of hierarchy.storers(cls, name)) found.addPossible(firstStore(storer)[0]);
    return false;
  }

  /** Of a property's functions, the one that this use runs. */
  private memberPlaces({ owner: { file }, bindings }: Member, use: number): Place[] {
    const { facts } = file;
    const wanted = use & Flag.Store ? "setter" : use & Flag.Delete ? "deleter" : undefined;
    const places = (binding: Node): Place[] => {
      const definition = facts.parent(binding);
      const accessor =
        facts.kind(definition) === Kind.Function
          ? facts.decorators(definition).find((each) => isAccessor(file, each))
          : undefined;
      const isOther = accessor !== undefined && facts.text(facts.operand(accessor)) !== wanted;
      const property = isOther ? facts.object(facts.operand(accessor)) : NO_NODE;
      const earlier =
        isOther && facts.kind(property) === Kind.Name
          ? facts.reaching(property).bindings.filter((each) => each < definition)
          : [];
      if (earlier.length) return earlier.slice(-1).flatMap(places);
      return this.analysis.names
        .follow(file, [binding])
        .flatMap((meaning) => (meaning.kind === "binding" ? [this.binding(meaning.file, meaning.node)] : []));
    };
    return bindings.flatMap(places);
  }
}
