import { append, memoized, NOTHING } from "../base/collections";
import type { Analysis } from "../flow/analysis";
import type { Flow } from "../flow/flow";
import { Trait, type Value } from "../flow/values/value";
import type { Place, SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { classOfSelf } from "../names/classes";
import { Denotations } from "./denotations";
import { mayBeOnObject } from "./library-objects";
import { Alternatives, type Resolution } from "./resolution";

const NOT_SURE = Trait.Override | Trait.Wrapper;

/** The `x.name` targets outside the methods of `x`'s class, by name. */
const outsideStores = memoized(({ facts }: SourceFile): ReadonlyMap<string, readonly Node[]> => {
  const stores = new Map<string, Node[]>();
  for (const node of facts.all(Kind.Attribute)) {
    if (
      facts.has(node, Flag.Store) &&
      facts.kind(facts.object(node)) === Kind.Name &&
      classOfSelf(facts, facts.object(node)) === NO_NODE
    )
      append(stores, facts.text(node), node);
  }
  return stores;
});

/** Whether the file assigns the attribute that is called, on the same variable or on the class that makes the object. */
function isReplaced(file: SourceFile, callee: Node): boolean {
  const { facts } = file;
  if (facts.kind(callee) !== Kind.Attribute) return false;
  const object =
    facts.kind(facts.object(callee)) === Kind.Call ? facts.callee(facts.object(callee)) : facts.object(callee);
  return (
    facts.kind(object) === Kind.Name &&
    (outsideStores(file).get(facts.text(callee)) ?? NOTHING).some(
      (store) =>
        facts.textId(facts.object(store)) === facts.textId(object) &&
        facts.scopeOf(facts.object(store)) === facts.scopeOf(object),
    )
  );
}

/** What calls run, as far as bindings, imports and types tell. */
export class CallTargets {
  private readonly byCalled = new Map<readonly Value[], Resolution>();

  constructor(private readonly analysis: Analysis) {}

  at(file: SourceFile, call: Node): Resolution {
    const { flow } = this.analysis;
    const called = flow.values(file, file.facts.callee(call));
    let resolution = this.byCalled.get(called);
    if (!resolution) {
      resolution = this.of(flow.callees(file, call));
      if (isShared(file, call, called)) this.byCalled.set(called, resolution);
    }
    return resolution.resolved.length > 0 && isReplaced(file, file.facts.callee(call))
      ? { resolved: [], possible: [...resolution.resolved, ...resolution.possible], isOpen: true }
      : resolution;
  }

  of(callees: readonly Value[]): Resolution {
    const { flow, names } = this.analysis;
    const found = new Alternatives();
    for (const callee of callees) {
      if (callee.kind === "function") {
        if (callee.traits & NOT_SURE) found.addPossible(callee.definition);
        else found.add(callee.definition);
      } else if (callee.kind === "class") {
        const constructors = flow.constructors(callee);
        const sure = constructors.filter((each) => !(each.traits & NOT_SURE)).map((each) => each.definition);
        const isOnly = (place: Place): boolean =>
          sure.every(
            (other) => other === place || other.file.facts.text(other.node) !== place.file.facts.text(place.node),
          );
        found.add(callee.cls, ...sure.filter(isOnly));
        for (const each of constructors) found.addPossible(each.definition);
      } else if (callee.kind === "library") {
        found.add(this.analysis.part(Denotations).library(callee.name));
        // A package that is missing may be the project's own, on a path that we do not know.
        if (!names.isKnownLibrary(callee.name) || mayBeOnObject(this.analysis, callee.name)) found.isOpen = true;
      } else {
        found.isOpen = true;
      }
    }
    return found.resolution;
  }
}

/** The calls of one name get the very same list of values, and run the same unless their arguments choose the callee. */
export function isShared({ facts }: SourceFile, call: Node, called: readonly Value[]): boolean {
  return (
    facts.kind(facts.callee(call)) === Kind.Name && called.every((value) => value.kind !== "object" || !value.payload)
  );
}

/** The definitions with source among what is called. */
export function definitionsRun(flow: Flow, callees: readonly Value[]): Place[] {
  const places = new Set<Place>();
  for (const callee of callees) {
    if (callee.kind === "function") places.add(callee.definition);
    if (callee.kind !== "class") continue;
    places.add(callee.cls);
    for (const each of flow.constructors(callee)) places.add(each.definition);
  }
  return [...places];
}
