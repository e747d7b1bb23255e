import { append, NOTHING, remember } from "../base/collections";
import type { SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { type Class, classOfSelf, type Member } from "./classes";
import type { Names } from "./names";

const classNodes = new WeakMap<SourceFile, readonly Node[]>();

/** What derives from what, and who defines which member, over the files that are indexed when it is first asked. */
export class Hierarchy {
  private knownFiles: readonly SourceFile[] | undefined;
  private unindexedThen = 0;
  private children: Map<Class, Class[]> | undefined;
  private readonly descendantLists = new Map<Class, readonly Class[]>();
  private readonly familySets = new Map<Class, ReadonlySet<Class>>();
  private readonly holdersByName = new Map<string, Holders>();

  constructor(private readonly names: Names) {}

  /** Whether any answer has depended on which files are indexed. */
  get wasUsed(): boolean {
    return this.knownFiles !== undefined;
  }

  /** Whether more files have been indexed since. */
  get isBehind(): boolean {
    return this.wasUsed && this.names.project.unindexed.size < this.unindexedThen;
  }

  get files(): readonly SourceFile[] {
    if (!this.knownFiles) {
      this.knownFiles = this.names.project.indexed();
      this.unindexedThen = this.names.project.unindexed.size;
    }
    return this.knownFiles;
  }

  *allClasses(): Iterable<Class> {
    for (const file of this.files) {
      let nodes = classNodes.get(file);
      if (!nodes) classNodes.set(file, (nodes = file.facts.all(Kind.Class)));
      for (const node of nodes) yield file.place(node);
    }
  }

  subclasses(cls: Class): readonly Class[] {
    if (!this.children) {
      this.children = new Map();
      for (const each of this.allClasses()) for (const base of this.names.classes.lineage(each).bases) append(this.children, base, each);
    }
    return this.children.get(cls) ?? NOTHING;
  }

  descendants(cls: Class): readonly Class[] {
    return remember(this.descendantLists, cls, () => {
      const found = new Set(this.subclasses(cls));
      for (const each of found) for (const subclass of this.subclasses(each)) found.add(subclass);
      return [...found];
    });
  }

  /** The classes that an instance of `cls` or of a subclass may inherit from: mixins' siblings too. */
  family(cls: Class): ReadonlySet<Class> {
    return remember(this.familySets, cls, () => {
      const family = new Set<Class>();
      for (const each of [cls, ...this.descendants(cls)]) for (const ancestor of this.names.classes.lineage(each).order) family.add(ancestor);
      return family;
    });
  }

  /** What a subclass finds in place of the member that `cls` has or lacks. */
  overrides(cls: Class, name: string): Member[] {
    if (isPrivate(name) || this.subclasses(cls).length === 0) return [];
    const { classes } = this.names;
    const { order } = classes.lineage(cls);
    const family = this.family(cls);
    const isFound = (owner: Class): boolean =>
      classes.derivesFrom(owner, cls) ||
      this.descendants(owner).some((each) => classes.derivesFrom(each, cls) && classes.lookUp(each, name)?.owner === owner);
    return this.holders(name).definers
      .filter((owner) => family.has(owner) && !order.includes(owner) && isFound(owner))
      .map((owner) => ({ owner, bindings: classes.own(owner, name) }));
  }

  holders(name: string): Holders {
    return remember(this.holdersByName, name, () => {
      const definers = new Set<Class>();
      const storers = new Set<Class>();
      for (const file of this.files) {
        const { facts } = file;
        for (const node of facts.mentions(name)) {
          const kind = facts.kind(node);
          if ((kind !== Kind.Name && kind !== Kind.Attribute) || !facts.has(node, Flag.Store)) continue;
          const owner = kind === Kind.Name ? facts.scopeOf(node) : classOfSelf(facts, node + 1);
          if (facts.kind(owner) !== Kind.Class) continue;
          if (kind === Kind.Attribute) storers.add(file.place(owner));
          else if (facts.variables(owner).get(name)?.bindings.length) definers.add(file.place(owner));
        }
      }
      return { definers: [...definers], storers: [...storers] };
    });
  }
}

export interface Holders {
  /** The classes whose body binds a name. */
  readonly definers: readonly Class[];
  /** Those whose methods store to it on `self`. */
  readonly storers: readonly Class[];
}

/** Python renames `__name` for each class, so it overrides nothing. */
export function isPrivate(name: string): boolean {
  return name.startsWith("__") && !name.endsWith("__");
}
