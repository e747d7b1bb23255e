/**
 * Where nothing is known of a receiver, the attributes that are used on it may still single out a few classes.
 *
 *     def close(door):
 *         door.latch.drop()
 *         door.swing(0)        # of the classes with `swing`, those that also have `latch`
 */
import { NOTHING, remember, unique } from "../base/collections";
import { MAX_GUESSED_CLASSES } from "../base/limits";
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { isCommonAttribute } from "../knowledge/members";
import { type Class, classOfSelf } from "../names/classes";
import type { Hierarchy } from "../names/hierarchy";
import type { Names } from "../names/names";

export class Guesses {
  private readonly byUses = new Map<string, readonly Class[]>();
  private readonly usesByOwner = new Map<Place, ReadonlyMap<string, ReadonlySet<string>>>();
  private readonly memberSets = new Map<Class, ReadonlySet<string>>();

  constructor(
    private readonly names: Names,
    private readonly hierarchy: Hierarchy,
    private readonly files: ReadonlySet<SourceFile>,
  ) {}

  /** The classes of which an Attribute's object, or a subclass, may be an instance. */
  receivers(file: SourceFile, attribute: Node): readonly Class[] {
    const name = file.facts.text(attribute);
    const { definers, storers } = this.hierarchy.holders(name);
    if (definers.length + storers.length === 0 || /^__\w+__$/.test(name)) return NOTHING;
    const others = this.usedWith(file, attribute).filter((each) => each !== name);
    return remember(this.byUses, `${name} ${others.join(" ")}`, () =>
      this.bestMatches(
        unique([...definers, ...storers]).filter((cls) => this.files.has(cls.file)),
        name,
        others,
      ),
    );
  }

  /** The names that are used on an Attribute's object: in its function, or for `self.part` in its class. */
  usedWith(file: SourceFile, attribute: Node): string[] {
    const subject = subjectOf(file, attribute + 1);
    const uses =
      subject &&
      remember(this.usesByOwner, file.place(subject.owner), () => collectUses(file, subject.owner)).get(subject.key);
    return uses ? [...uses].sort() : [file.facts.text(attribute)];
  }

  private bestMatches(holders: readonly Class[], name: string, others: readonly string[]): readonly Class[] {
    const scores = holders.map((cls) => others.filter((each) => this.members(cls).has(each)));
    const best = Math.max(...scores.map((matched) => matched.length));
    // What is used only as a string or a list would be is far more likely one of those.
    const isTelling = (matched: readonly string[]): boolean =>
      !isCommonAttribute(name) || matched.some((each) => !isCommonAttribute(each));
    const fitting = new Set(holders.filter((_, index) => scores[index].length === best && isTelling(scores[index])));
    const roots = [...fitting].filter(
      (cls) => !this.names.classes.lineage(cls).order.some((each) => each !== cls && fitting.has(each)),
    );
    return roots.length <= MAX_GUESSED_CLASSES ? roots : NOTHING;
  }

  /** What the class, its ancestors or its descendants have. */
  private members(cls: Class): ReadonlySet<string> {
    return remember(this.memberSets, cls, () => {
      const members = new Set<string>();
      for (const each of this.hierarchy.family(cls)) {
        for (const name of each.file.facts.variables(each.node).keys()) members.add(name);
        for (const name of this.names.classes.stores(each).keys()) members.add(name);
      }
      return members;
    });
  }
}

/** What makes two expressions the same value: one variable with the same bindings, or one attribute of `self`. */
function subjectOf({ facts }: SourceFile, object: Node): { owner: Node; key: string } | undefined {
  let root = object;
  let path = "";
  for (; facts.kind(root) === Kind.Attribute; root++) path = `.${facts.text(root)}${path}`;
  if (facts.kind(root) !== Kind.Name) return undefined;
  const cls = classOfSelf(facts, root);
  if (cls !== NO_NODE) return { owner: cls, key: `self${path}` };
  const scope = facts.scopeOf(root);
  return scope > MODULE_NODE
    ? { owner: scope, key: `${facts.reachingId(root)}${path}` }
    : { owner: MODULE_NODE, key: facts.text(root) + path };
}

function collectUses(file: SourceFile, owner: Node): ReadonlyMap<string, ReadonlySet<string>> {
  const uses = new Map<string, Set<string>>();
  for (const attribute of file.facts.all(Kind.Attribute, owner)) {
    const subject = subjectOf(file, attribute + 1);
    if (subject?.owner === owner) remember(uses, subject.key, () => new Set<string>()).add(file.facts.text(attribute));
  }
  return uses;
}
