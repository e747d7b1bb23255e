import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { Denotations, type Referent } from "./denotations";
import { nameOf } from "./symbols";

/** The scope outside which a definition cannot be named, or `NO_NODE`. */
export function localScope({ file: { facts }, node }: Place): Node {
  if (
    node === MODULE_NODE ||
    (facts.kind(node) !== Kind.Name && facts.kind(node) !== Kind.Function && facts.kind(node) !== Kind.Class)
  )
    return NO_NODE;
  const scope = facts.scopeOf(facts.kind(node) === Kind.Name ? node : facts.after(node + 1));
  return scope === MODULE_NODE || facts.kind(scope) === Kind.Class ? NO_NODE : scope;
}

export function writtenName({ names }: Analysis, place: Place): string {
  return place.node === MODULE_NODE ? (names.modules.of(place.file.path).name.split(".").pop() ?? "") : nameOf(place);
}

/**
 * Visits each node that spells the name of one of `origins`, or a name that one of them is imported under.
 * `takesExcerpts` is for a visitor that asks only what the node denotes.
 */
export function* eachMention(
  analysis: Analysis,
  origins: readonly Place[],
  takesExcerpts: boolean,
  visit: (file: SourceFile, node: Node, name: string) => void,
): Work<void> {
  const { project } = analysis;
  const [first] = origins;
  const spellings = new Set(origins.map((origin) => writtenName(analysis, origin)));
  const wanted = new Set<Referent>(origins);
  const scope = origins.length === 1 ? localScope(first) : NO_NODE;
  const filesToSearch = function* (name: string): Iterable<SourceFile> {
    if (scope !== NO_NODE || !project.isInWorkspace(first.file.path)) yield first.file;
    if (scope === NO_NODE) yield* takesExcerpts ? project.mentioningInPart(name) : project.mentioning(name);
  };
  for (const name of spellings) {
    for (const file of filesToSearch(name)) {
      const { facts } = file;
      for (const node of facts.mentions(name, scope === NO_NODE ? MODULE_NODE : scope)) {
        const kind = facts.kind(node);
        if (kind === Kind.Alias && facts.has(node, Flag.Renamed)) {
          const { resolved, possible } = analysis.part(Denotations).of(file, node, undefined);
          if ([...resolved, ...possible].some((each) => wanted.has(each))) spellings.add(facts.text(node + 1));
        }
        // A plain import has one span for the name that it takes and the one that it binds.
        const isEcho =
          kind === Kind.Name &&
          facts.kind(facts.parent(node)) === Kind.Alias &&
          facts.text(facts.parent(node)) === name &&
          !facts.has(node - 1, Flag.Renamed);
        if (
          !isEcho &&
          (kind === Kind.Name ||
            kind === Kind.Attribute ||
            kind === Kind.Alias ||
            kind === Kind.Label ||
            kind === Kind.String)
        )
          visit(file, node, name);
      }
      yield;
    }
  }
}
