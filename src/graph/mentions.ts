import { lastPart } from "../base/words";
import type { Work } from "../base/work";
import type { Analysis } from "../flow/analysis";
import type { Place, SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { isPrivate } from "../names/hierarchy";
import { mangled } from "../semantics/descriptors";
import { Denotations } from "./denotations";
import { type Referent, referentsOf } from "./resolution";
import { nameOf } from "./symbols";

const NAMING_KINDS = [Kind.Name, Kind.Attribute, Kind.Alias, Kind.Label, Kind.String, Kind.Keyword];

/** The scope outside which a definition cannot be named, or `NO_NODE`. */
export function localScope({ file: { facts }, node }: Place): Node {
  const kind = facts.kind(node);
  if (kind !== Kind.Name && kind !== Kind.Function && kind !== Kind.Class) return NO_NODE;
  const scope = facts.scopeOf(kind === Kind.Name ? node : facts.definedName(node));
  return scope === MODULE_NODE || facts.kind(scope) === Kind.Class ? NO_NODE : scope;
}

export function writtenName({ names }: Analysis, place: Place): string {
  return place.node === MODULE_NODE ? lastPart(names.modules.of(place.file.path).name) : nameOf(place);
}

export interface MentionSearch {
  readonly names: readonly string[];
  /** A definition whose file is searched even if it is a library's; if it is local, only its scope is. */
  readonly home?: Place;
  /** If given, only the aliases of these are followed. */
  readonly isSought?: (referent: Referent) => boolean;
  /** For a visitor that asks only what a node denotes. */
  readonly takesExcerpts?: boolean;
  /** Gets the Strings such as `"list[Line]"`, once for each spelling that they hold. */
  readonly visitCompound?: (file: SourceFile, string: Node, name: string) => void;
}

/** Visits each node that spells one of some names, or a name that one of them is imported under or mangled to. */
export function* eachMention(
  analysis: Analysis,
  { names, home, isSought, takesExcerpts, visitCompound }: MentionSearch,
  visit: (file: SourceFile, node: Node) => void,
): Work<void> {
  const { project } = analysis;
  const spellings = new Set(names);
  const scope = home ? localScope(home) : NO_NODE;
  const filesToSearch = function* (name: string): Iterable<SourceFile> {
    if (home && (scope !== NO_NODE || !project.isInWorkspace(home.file.path))) yield home.file;
    if (scope === NO_NODE) yield* takesExcerpts ? project.mentioningInPart(name) : project.mentioning(name);
  };
  for (const name of spellings) {
    for (const file of filesToSearch(name)) {
      const { facts } = file;
      if (isPrivate(name)) for (const cls of facts.all(Kind.Class)) spellings.add(mangled(name, facts.text(cls)));
      for (const node of facts.mentions(name, scope === NO_NODE ? MODULE_NODE : scope)) {
        const kind = facts.kind(node);
        const parent = facts.parent(node);
        if (kind === Kind.Alias && facts.has(node, Flag.Renamed)) {
          const isFollowed =
            !isSought || referentsOf(analysis.part(Denotations).of(file, node, undefined)).some(isSought);
          if (isFollowed) spellings.add(facts.text(facts.boundName(node)));
        }
        // A plain import has one span for the name that it takes and the one that it binds.
        const isEcho =
          facts.kind(parent) === Kind.Alias && facts.text(parent) === name && !facts.has(parent, Flag.Renamed);
        if (!isEcho && NAMING_KINDS.includes(kind)) visit(file, node);
      }
      if (visitCompound) for (const string of facts.compoundMentions(name)) visitCompound(file, string, name);
      yield;
    }
  }
}
