/**
 * What the rules know of classes and modules. Each answer notes the input slot that it rests on, so an edit repeats just
 * the computations that asked. An input has a fingerprint of its answers, to tell whether an edit has changed them.
 */
import { remember } from "../base/collections";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import type { Knowledge } from "../knowledge/knowledge";
import type { Class, Classes, Lineage, Member } from "../names/classes";
import type { Hierarchy, Holders } from "../names/hierarchy";
import type { Module } from "../names/modules";
import { type Meaning, meaningKey, type Names } from "../names/names";
import { decoratorTrait } from "../semantics/descriptors";
import { adoptedMappings, fieldsOf } from "../semantics/records";
import type { Evaluator } from "./evaluator";
import { SlotKind } from "./slots";
import type { Slot } from "./solver/solver";
import { mix } from "./solver/tables";
import { unitOf } from "./units";
import type { ValueSet } from "./values/value";
import { type Thinned, thinned } from "./values/widening";

interface DecoratorMeaning {
  readonly trait: number;
  /** The library names that it, or the call that makes it, is written with. */
  readonly libraries: readonly string[];
}

/** One is made for each revision of the project. */
export class Declarations {
  readonly knowledge: Knowledge;
  private readonly globals = new Map<SourceFile, Map<number, readonly Meaning[]>>();
  private readonly classSlots = new Map<Class, Slot>();
  private readonly nameSlots = new Map<string, Slot>();
  private readonly codeSlots = new Map<Place, Slot>();
  private readonly headerSlots = new Map<Place, Slot>();
  private readonly fieldLists = new Map<Class, readonly string[]>();
  private readonly decorators = new Map<Place, DecoratorMeaning>();
  private readonly thinnedSets = new Map<ValueSet, Thinned>();

  constructor(
    private readonly evaluator: Evaluator,
    private readonly names: Names,
    private readonly hierarchy: Hierarchy,
    /** By input slot. Absent where the evaluator is dropped at the next edit. */
    private readonly fingerprints: Map<Slot, number> | undefined,
  ) {
    this.knowledge = names.knowledge;
  }

  /** For any other question about names. The computation is then repeated whenever a declaration changes anywhere. */
  anyNames(): Names {
    this.dependOn(SlotKind.Declarations, 0);
    return this.names;
  }

  /** For questions about what derives from what, and about nothing else. */
  classTree(): { readonly hierarchy: Hierarchy; readonly classes: Classes } {
    if (this.fingerprints) this.evaluator.solver.dependOn(this.fingerprinted(SlotKind.ClassTree, 0));
    return { hierarchy: this.hierarchy, classes: this.names.classes };
  }

  /** Takes a Decorator. */
  decorator(place: Place): DecoratorMeaning {
    const { solver, anchors } = this.evaluator;
    if (this.fingerprints) solver.dependOn(this.fingerprinted(SlotKind.DecoratorMeaning, anchors.of(place)));
    return this.meaningOfDecorator(place);
  }

  dependOnCode(file: SourceFile, node: Node): void {
    if (this.fingerprints) this.dependOn(SlotKind.Code, this.evaluator.anchors.at(file, unitOf(file.facts, node)));
  }

  /** As `dependOnCode`, for a place that is asked about often. */
  dependOnDefinition(place: Place): void {
    this.dependOnUnit(this.codeSlots, place, place.node);
  }

  /** A function's parameters and decorators. Those of an outermost function count as its file's declarations. */
  dependOnHeader(place: Place): void {
    this.dependOnUnit(this.headerSlots, place, place.file.facts.parent(place.node));
  }

  dependOnFile(file: SourceFile): void {
    if (this.fingerprints) this.dependOn(SlotKind.FileCode, this.evaluator.anchors.numberOf(file));
  }

  /** What a Name means. It rests on the imports of its file, which invalidate all of that file's code. */
  meanings(file: SourceFile, name: Node): readonly Meaning[] {
    if (file.facts.scopeOf(name) > MODULE_NODE) return this.names.meanings(file, name);
    const known = remember(this.globals, file, () => new Map<number, readonly Meaning[]>());
    const key = meaningKey(file, name);
    let meanings = known.get(key);
    if (!meanings) known.set(key, (meanings = this.names.meanings(file, name)));
    return meanings;
  }

  /** As `meanings`, for an Alias. */
  alias(file: SourceFile, alias: Node): readonly Meaning[] {
    return this.names.alias(file, alias);
  }

  /** As `meanings`, for the module that a file is. */
  moduleOf(file: SourceFile): Module {
    return this.names.modules.of(file.path);
  }

  isKnownLibrary(name: string): boolean {
    return this.names.isKnownLibrary(name);
  }

  lineage(cls: Class): Lineage {
    this.dependOnClass(cls);
    return this.names.classes.lineage(cls);
  }

  derivesFrom(cls: Class, ancestor: Class): boolean {
    return cls === ancestor || this.lineage(cls).order.includes(ancestor);
  }

  /** As `derivesFrom`, for asking about many classes and one ancestor. */
  isDescendant(cls: Class, ancestor: Class): boolean {
    this.dependOnClass(ancestor);
    return this.names.classes.derivesFrom(cls, ancestor);
  }

  /** What readers get of a slot's set. */
  thinned(set: ValueSet): ValueSet {
    let known = this.thinnedSets.get(set);
    if (!known) this.thinnedSets.set(set, (known = thinned(this.evaluator.values, this.names.classes, set)));
    for (const cls of known.ancestors) this.dependOnClass(cls);
    return known.values;
  }

  isMetaclass(cls: Class): boolean {
    this.dependOnClass(cls);
    return this.names.classes.isMetaclass(cls);
  }

  /** The fields that a class without a constructor of its own takes as arguments, in order. */
  fields(cls: Class): readonly string[] {
    this.dependOnClass(cls);
    return this.fieldsOf(cls);
  }

  subclasses(cls: Class): readonly Class[] {
    this.dependOnClass(cls);
    return this.hierarchy.subclasses(cls);
  }

  descendants(cls: Class): readonly Class[] {
    this.dependOnClass(cls);
    return this.hierarchy.descendants(cls);
  }

  lookUp(cls: Class, name: string, after?: Class): Member | undefined {
    this.dependOnMember(cls, name);
    return this.names.classes.lookUp(cls, name, after);
  }

  /** As `lookUp`, for one of the `descendants` of a class that was asked for the same name. That class's shape covers it. */
  lookUpInDescendant(descendant: Class, name: string, after: Class): Member | undefined {
    return this.names.classes.lookUp(descendant, name, after);
  }

  /** What a subclass finds in place of the member that `cls` has or lacks. */
  overrides(cls: Class, name: string): readonly Member[] {
    this.dependOnMember(cls, name);
    return this.hierarchy.overrides(cls, name);
  }

  /** The `self.name` targets in the methods of a class and its ancestors. */
  inheritedStores(cls: Class, name: string): Place[] {
    this.dependOnMember(cls, name);
    return this.storesIn(this.names.classes.lineage(cls).order, name);
  }

  /** As `inheritedStores`, with those that a subclass has or inherits. */
  familyStores(cls: Class, name: string): Place[] {
    this.dependOnMember(cls, name);
    return this.storesIn(this.hierarchy.storers(cls, name), name);
  }

  holders(name: string): Holders {
    this.dependOnName(name);
    return this.hierarchy.holders(name);
  }

  /** Takes an input slot that has one. */
  fingerprint(slot: Slot): number {
    const { solver, anchors, values } = this.evaluator;
    const [kind, key]: [SlotKind, number] = [solver.kindOf(slot), solver.firstOf(slot)];
    if (kind === SlotKind.ClassShape) return this.classFingerprint(anchors.place(key));
    if (kind === SlotKind.MemberName) return this.nameFingerprint(values.strings.text(key));
    if (kind === SlotKind.ClassTree) return this.treeFingerprint();
    const { trait, libraries } = this.meaningOfDecorator(anchors.place(key));
    return libraries.reduce((hash, name) => mix(hash, values.strings.idOf(name)), mix(0, trait));
  }

  /** Where a file's imports lead, and what its module is called. */
  importsFingerprint(file: SourceFile): number {
    const { facts } = file;
    const { values } = this.evaluator;
    const hasStars = this.names.starImports(file).length > 0;
    let hash = values.strings.idOf(this.moduleOf(file).name);
    const add = (meanings: readonly Meaning[]): void => {
      for (const each of meanings) {
        if (each.kind === "binding") hash = this.mixBinding(hash, each.file, each.node);
        else if (each.kind === "module") hash = mix(hash, -values.module(each.module).id);
        else if (each.kind === "library") hash = mix(hash, values.strings.idOf(each.name));
        hash = mix(hash, meanings.length);
      }
    };
    for (const alias of facts.all(Kind.Alias)) add(this.names.alias(file, alias));
    const seen = new Set<number>();
    for (const name of hasStars ? facts.all(Kind.Name) : []) {
      const isGlobal = facts.scopeOf(name) <= MODULE_NODE || facts.kind(facts.scopeOf(name)) === Kind.Class;
      if (!isGlobal || seen.has(meaningKey(file, name))) continue;
      seen.add(meaningKey(file, name));
      add(this.meanings(file, name));
    }
    return hash;
  }

  private meaningOfDecorator(decorator: Place): DecoratorMeaning {
    return remember(this.decorators, decorator, () => {
      const { file, node } = decorator;
      const expression = file.facts.operand(node);
      const named = file.facts.kind(expression) === Kind.Call ? file.facts.callee(expression) : expression;
      const libraries = this.names.resolve(file, named).flatMap((each) => (each.kind === "library" ? [each.name] : []));
      return { trait: decoratorTrait(this.names, file, node), libraries };
    });
  }

  private storesIn(classes: readonly Class[], name: string): Place[] {
    const stores: Place[] = [];
    for (const cls of classes)
      for (const node of this.names.classes.stores(cls).get(name) ?? []) stores.push(cls.file.place(node));
    return stores;
  }

  private fieldsOf(cls: Class): readonly string[] {
    return remember(this.fieldLists, cls, () => fieldsOf(this.names.classes, cls));
  }

  private dependOnUnit(known: Map<Place, Slot>, place: Place, node: Node): void {
    if (!this.fingerprints) return;
    const { solver, anchors } = this.evaluator;
    const { file } = place;
    let slot = known.get(place);
    if (!slot) known.set(place, (slot = solver.slot(SlotKind.Code, anchors.at(file, unitOf(file.facts, node)))));
    solver.dependOn(slot);
  }

  private dependOnMember(cls: Class, name: string): void {
    this.dependOnClass(cls);
    this.dependOnName(name);
  }

  private dependOnClass(cls: Class): void {
    if (!this.fingerprints) return;
    let slot = this.classSlots.get(cls);
    if (!slot)
      this.classSlots.set(cls, (slot = this.fingerprinted(SlotKind.ClassShape, this.evaluator.anchors.of(cls))));
    this.evaluator.solver.dependOn(slot);
  }

  private dependOnName(name: string): void {
    if (!this.fingerprints) return;
    const { solver, values } = this.evaluator;
    let slot = this.nameSlots.get(name);
    if (!slot) this.nameSlots.set(name, (slot = this.fingerprinted(SlotKind.MemberName, values.strings.idOf(name))));
    solver.dependOn(slot);
  }

  private fingerprinted(kind: SlotKind, key: number): Slot {
    const { solver } = this.evaluator;
    let slot = solver.existingSlot(kind, key);
    if (!slot) this.fingerprints?.set((slot = solver.slot(kind, key)), this.fingerprint(slot));
    return slot;
  }

  private dependOn(kind: SlotKind, key: number): void {
    const { solver } = this.evaluator;
    if (this.fingerprints) solver.dependOn(solver.slot(kind, key));
  }

  private classFingerprint(cls: Class): number {
    const { anchors, values } = this.evaluator;
    const { classes } = this.names;
    const mixOrder = (hash: number, each: Class): number =>
      classes.lineage(each).order.reduce((sum, ancestor) => mix(sum, anchors.of(ancestor)), hash);
    const { order, bases, libraryBases, isUncertain, isProtocol, metaclass } = classes.lineage(cls);
    let hash = mixOrder(Number(isUncertain) + 2 * Number(isProtocol) + 4 * bases.length, cls);
    hash = mix(hash, metaclass ? anchors.of(metaclass) : 0);
    for (const text of [...libraryBases, "", ...this.fieldsOf(cls)]) hash = mix(hash, values.strings.idOf(text));
    for (const each of order) for (const node of adoptedMappings(each)) hash = mix(hash, anchors.at(each.file, node));
    // A sum, as the order of the descendants is that of the files.
    for (const each of this.hierarchy.descendants(cls))
      hash = (hash + mixOrder(Number(classes.lineage(each).bases.includes(cls)), each)) | 0;
    return hash;
  }

  private treeFingerprint(): number {
    const { anchors } = this.evaluator;
    let sum = 0;
    for (const cls of this.hierarchy.allClasses()) {
      const { order, bases, metaclass } = this.names.classes.lineage(cls);
      const seed = mix(bases.length, metaclass ? anchors.of(metaclass) : 0);
      sum = (sum + [...order, ...bases].reduce((hash, each) => mix(hash, anchors.of(each)), seed)) | 0;
    }
    return sum;
  }

  private nameFingerprint(name: string): number {
    const { definers, storers } = this.hierarchy.holders(name);
    let hash = 0;
    for (const cls of definers)
      for (const binding of this.names.classes.own(cls, name))
        hash = (hash + this.mixBinding(1, cls.file, binding)) | 0;
    for (const store of this.storesIn(storers, name)) hash = (hash + mix(2, this.evaluator.anchors.of(store))) | 0;
    return hash;
  }

  /** The name of an undecorated definition is evaluated without a look at its code, so a new decorator must show here. */
  private mixBinding(hash: number, file: SourceFile, binding: Node): number {
    const isPlain = isPlainDefinition(file, file.facts.parent(binding));
    return mix(mix(hash, this.evaluator.anchors.at(file, binding)), Number(isPlain));
  }
}

/** A Function or a Class without decorators. */
export function isPlainDefinition({ facts }: SourceFile, node: Node): boolean {
  return (facts.kind(node) === Kind.Function || facts.kind(node) === Kind.Class) && !facts.isDecorated(node);
}
