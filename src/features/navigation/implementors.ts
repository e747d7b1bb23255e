import type { Implementor, Relation, SymbolInfo, Tier } from "../../base/answers";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import { type Class, hasDecorator } from "../../names/classes";
import { isPrivate } from "../../names/hierarchy";
import { CONSTRUCTORS } from "../../semantics/implicit-calls";
import { bindingPlace } from "../../graph/denotations";
import { findDefinitions, NamePattern } from "./search";
import type { View } from "../../graph/view";
import { nameOf, Symbols, symbolTable } from "../../graph/symbols";

export interface Relative {
  readonly place: Place;
  readonly relation: "overrides" | "overridden";
}

const RELATIONS: readonly Relation[] = ["self", "overrides", "overridden", "satisfies", "stands-in", "namesake"];
const TIERS: Readonly<Record<Relation, Tier>> = {
  self: "resolved",
  overrides: "resolved",
  overridden: "resolved",
  satisfies: "possible",
  "stands-in": "possible",
  namesake: "by-name",
};

/** The class that a definition is a member of. */
function ownerOf({ file, node }: Place): Class | undefined {
  const { facts } = file;
  const owner =
    node === MODULE_NODE
      ? MODULE_NODE
      : facts.kind(node) === Kind.String
        ? symbolTable(file).byNode.get(node)?.parent?.node
        : facts.owner(node);
  return owner !== undefined && facts.kind(owner) === Kind.Class ? file.place(owner) : undefined;
}

/** The members that take a member's place in subclasses, and those whose place it takes. */
export function relatives({ names: { classes }, hierarchy }: Analysis, member: Place): Relative[] {
  const owner = ownerOf(member);
  const name = nameOf(member);
  if (!owner || isPrivate(name)) return [];
  const members = (cls: Class, relation: Relative["relation"]): Relative[] =>
    classes.own(cls, name).map((binding) => ({ place: bindingPlace(cls.file, binding), relation }));
  return [
    ...hierarchy.overrides(owner, name).flatMap((each) => members(each.owner, "overrides")),
    ...classes
      .lineage(owner)
      .order.slice(1)
      .flatMap((cls) => members(cls, "overridden")),
  ];
}

export function* implementors(view: View, definition: Place): Work<Implementor[]> {
  const { analysis } = view;
  const relations = new Map<Place, Relation>([[definition, "self"]]);
  const relate = (place: Place, relation: Relation): unknown => relations.has(place) || relations.set(place, relation);
  const isClass = definition.file.facts.kind(definition.node) === Kind.Class;
  for (const { place, relation } of relatives(analysis, definition)) relate(place, relation);
  if (isClass) {
    for (const cls of analysis.hierarchy.descendants(definition)) relate(cls, "overrides");
    const required = requirements(analysis, definition);
    for (const cls of required.length ? analysis.hierarchy.holders(required[0]).definers : []) {
      for (const each of [cls, ...analysis.hierarchy.descendants(cls)])
        if (satisfies(analysis, each, definition)) relate(each, "satisfies");
    }
  }
  const symbols = analysis.part(Symbols);
  const isVariable = symbols.info(definition).kind === "variable";
  // Nearly every class has a constructor, and no call that means one class's could run an unrelated one's.
  const hasNamesakes = definition.node !== MODULE_NODE && !CONSTRUCTORS.includes(nameOf(definition));
  const namesakes = hasNamesakes ? yield* findDefinitions(analysis, new NamePattern(nameOf(definition))) : [];
  const owner = ownerOf(definition);
  const standIns = owner && namesakes.length > 1 ? yield* reachedTogether(view, definition) : new Set<Place>();
  for (const place of namesakes) {
    const other = ownerOf(place);
    if (owner && other && (satisfies(analysis, other, owner) || satisfies(analysis, owner, other)))
      relate(place, "satisfies");
    else if (owner && other && standIns.has(place) && !haveCommonDefiner(analysis, owner, other, nameOf(place)))
      relate(place, "stands-in");
    else if (isVariable || symbols.info(place).kind !== "variable") relate(place, "namesake");
  }
  return [...relations]
    .sort(([, left], [, right]) => RELATIONS.indexOf(left) - RELATIONS.indexOf(right))
    .map(([place, relation]) => ({ symbol: symbols.info(place), relation, tier: TIERS[relation] }));
}

/** All that a Protocol declares, or an abstract class's abstract methods. Empty for any other class. */
function requirements({ names: { classes } }: Analysis, cls: Class): string[] {
  const { isProtocol, order } = classes.lineage(cls);
  const names = new Set(order.flatMap((each) => [...each.file.facts.variables(each.node).keys()]));
  return [...names].filter((name) => {
    const member = classes.lookUp(cls, name);
    if (!member || isProtocol) return member !== undefined && !/^__(?:slots|doc|init)__$/.test(name);
    const { facts } = member.owner.file;
    return member.bindings.some(
      (binding) =>
        facts.kind(facts.parent(binding)) === Kind.Function &&
        hasDecorator(facts, facts.parent(binding), "abstractmethod"),
    );
  });
}

/** Whether a class has all that an interface asks for, without deriving from it. */
function satisfies(analysis: Analysis, cls: Class, wanted: Class): boolean {
  const { classes } = analysis.names;
  const required = requirements(analysis, wanted);
  return required.length > 0 && !classes.derivesFrom(cls, wanted) && required.every((name) => classes.has(cls, name));
}

/** Two overrides of one method are siblings, not stand-ins. */
function haveCommonDefiner({ names: { classes } }: Analysis, left: Class, right: Class, name: string): boolean {
  return classes
    .lineage(left)
    .order.some((each) => classes.own(each, name).length > 0 && classes.derivesFrom(right, each));
}

/** The methods of the receivers that flow into the same calls as this one's. Guessed receivers prove nothing. */
function* reachedTogether({ analysis, results }: View, method: Place): Work<Set<Place>> {
  const name = nameOf(method);
  const together = new Set<Place>();
  for (const file of analysis.project.mentioning(name)) {
    for (const mention of file.facts.mentions(name)) {
      if (file.facts.kind(mention) !== Kind.Attribute) continue;
      const run = (results?.receivers(file, file.facts.object(mention)) ?? []).flatMap((receiver) => {
        const member = receiver.kind === "module" ? undefined : analysis.names.classes.lookUp(receiver.cls, name);
        return member?.bindings.map((binding) => bindingPlace(member.owner.file, binding)) ?? [];
      });
      if (run.includes(method)) for (const place of run) together.add(place);
    }
    yield;
  }
  return together;
}

export function supertypes(analysis: Analysis, cls: Place): SymbolInfo[] {
  const isClass = cls.file.facts.kind(cls.node) === Kind.Class;
  return (isClass ? analysis.names.classes.lineage(cls).bases : []).map((base) => analysis.part(Symbols).info(base));
}

export function subtypes(analysis: Analysis, cls: Place): SymbolInfo[] {
  return analysis.hierarchy.subclasses(cls).map((subclass) => analysis.part(Symbols).info(subclass));
}
