import { append, memoized, NOTHING, remember } from "../base/collections";
import type { Work } from "../base/work";
import type { SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import type { Class, Member } from "./classes";
import type { Names } from "./names";

const NO_HOLDERS: Holders = { definers: [], storers: [] };
const classesIn = memoized((file: SourceFile) => file.facts.all(Kind.Class).map((node) => file.place(node)));

/** What derives from what, and who defines which member, over the files that are indexed when it is first asked. */
export class Hierarchy {
  private knownFiles: readonly SourceFile[] | undefined;
  private unindexedThen = 0;
  private children: Map<Class, Class[]> | undefined;
  private readonly descendantLists = new Map<Class, readonly Class[]>();
  private readonly familySets = new Map<Class, ReadonlySet<Class>>();
  private readonly overridesByClass = new Map<Class, Map<string, readonly Member[]>>();
  private holdersByName: ReadonlyMap<string, Holders> | undefined;

  constructor(private readonly names: Names) {}

  /** Whether some answer has rested on a part of the workspace. */
  get isIncomplete(): boolean {
    return this.unindexedThen > 0;
  }

  /** Whether more files have been indexed since. */
  get isBehind(): boolean {
    return this.names.project.unindexed.size < this.unindexedThen;
  }

  get files(): readonly SourceFile[] {
    if (!this.knownFiles) {
      this.knownFiles = this.names.project.indexed();
      this.unindexedThen = this.names.project.unindexed.size;
    }
    return this.knownFiles;
  }

  *allClasses(): Iterable<Class> {
    for (const file of this.files) yield* classesIn(file);
  }

  /** Does in slices what the first question about subclasses would do in one go. */
  *prepare(): Work<void> {
    const { classes } = this.names;
    for (const file of this.files) {
      for (const cls of classesIn(file)) {
        classes.lineage(cls);
        classes.stores(cls);
        file.facts.variables(cls.node);
      }
      yield;
    }
    this.indexHolders();
  }

  subclasses(cls: Class): readonly Class[] {
    if (!this.children) {
      this.children = new Map();
      for (const each of this.allClasses())
        for (const base of this.names.classes.lineage(each).bases) append(this.children, base, each);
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
      for (const each of [cls, ...this.descendants(cls)])
        for (const ancestor of this.names.classes.lineage(each).order) family.add(ancestor);
      return family;
    });
  }

  /** What a subclass finds in place of the member that `cls` has or lacks. */
  overrides(cls: Class, name: string): readonly Member[] {
    if (isPrivate(name) || this.subclasses(cls).length === 0) return NOTHING;
    return remember(
      remember(this.overridesByClass, cls, () => new Map<string, readonly Member[]>()),
      name,
      () => {
        const { classes } = this.names;
        const { order } = classes.lineage(cls);
        const related = this.inFamily(cls, name, "definers").filter((owner) => !order.includes(owner));
        const mixesIn = (owner: Class): boolean => {
          const [mine, theirs] = [this.descendants(cls), this.descendants(owner)];
          return (mine.length < theirs.length ? mine : theirs).some(
            (each) => classes.derivesFrom(each, cls) && classes.lookUp(each, name)?.owner === owner,
          );
        };
        return related
          .filter((owner) => classes.derivesFrom(owner, cls) || mixesIn(owner))
          .map((owner) => ({ owner, bindings: classes.own(owner, name) }));
      },
    );
  }

  /** The classes of a family whose methods store to a name on `self`. */
  storers(cls: Class, name: string): Class[] {
    return this.inFamily(cls, name, "storers");
  }

  holders(name: string): Holders {
    return this.indexHolders().get(name) ?? NO_HOLDERS;
  }

  /** Takes one pass over every class, which pays where many names are asked about. */
  private indexHolders(): ReadonlyMap<string, Holders> {
    if (this.holdersByName) return this.holdersByName;
    const { classes } = this.names;
    const index = new Map<string, { definers: Class[]; storers: Class[] }>();
    const holders = (name: string): { definers: Class[]; storers: Class[] } =>
      remember(index, name, () => ({ definers: [], storers: [] }));
    for (const cls of this.allClasses()) {
      for (const [name, { bindings }] of cls.file.facts.variables(cls.node))
        if (bindings.length > 0) holders(name).definers.push(cls);
      for (const name of classes.stores(cls).keys()) holders(name).storers.push(cls);
    }
    return (this.holdersByName = index);
  }

  private inFamily(cls: Class, name: string, role: keyof Holders): Class[] {
    const { classes } = this.names;
    const family = this.family(cls);
    if (this.holdersByName) return this.holders(name)[role].filter((each) => family.has(each));
    return [...family].filter((each) =>
      role === "definers" ? classes.own(each, name).length > 0 : classes.stores(each).has(name),
    );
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
