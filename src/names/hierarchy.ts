import { append, NOTHING, remember } from "../base/collections";
import type { SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { type Class, classOfSelf, type Member } from "./classes";
import type { Names } from "./names";

const MANY_NAMES = 200;
const NO_HOLDERS: Holders = { definers: [], storers: [] };
const classNodes = new WeakMap<SourceFile, readonly Node[]>();

/** What derives from what, and who defines which member, over the files that are indexed when it is first asked. */
export class Hierarchy {
  private knownFiles: readonly SourceFile[] | undefined;
  private unindexedThen = 0;
  private children: Map<Class, Class[]> | undefined;
  private readonly descendantLists = new Map<Class, readonly Class[]>();
  private readonly familySets = new Map<Class, ReadonlySet<Class>>();
  private readonly overridesByClass = new Map<Class, Map<string, readonly Member[]>>();
  private readonly holdersByName = new Map<string, MutableHolders>();
  private hasAllHolders = false;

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
  overrides(cls: Class, name: string): readonly Member[] {
    if (isPrivate(name) || this.subclasses(cls).length === 0) return NOTHING;
    return remember(remember(this.overridesByClass, cls, () => new Map<string, readonly Member[]>()), name, () => {
      const { classes } = this.names;
      const { order } = classes.lineage(cls);
      const family = this.family(cls);
      const related = this.holders(name).definers.filter((owner) => family.has(owner) && !order.includes(owner));
      const mixesIn = (owner: Class): boolean => {
        const [mine, theirs] = [this.descendants(cls), this.descendants(owner)];
        return (mine.length < theirs.length ? mine : theirs).some((each) => classes.derivesFrom(each, cls) && classes.lookUp(each, name)?.owner === owner);
      };
      return related.filter((owner) => classes.derivesFrom(owner, cls) || mixesIn(owner)).map((owner) => ({ owner, bindings: classes.own(owner, name) }));
    });
  }

  holders(name: string): Holders {
    // A question about one name searches for it; value flow asks about all of them, and is better served by one pass.
    if (this.holdersByName.size > MANY_NAMES && !this.hasAllHolders) {
      this.holdersByName.clear();
      this.hasAllHolders = true;
      for (const cls of this.allClasses()) this.addHolder(cls, cls.file.facts.variables(cls.node).keys(), this.names.classes.stores(cls).keys());
    }
    if (!this.hasAllHolders && !this.holdersByName.has(name)) {
      this.holdersByName.set(name, { definers: [], storers: [] });
      for (const file of this.files) {
        for (const cls of classesStoring(file, name)) this.addHolder(cls, [name], this.names.classes.stores(cls).has(name) ? [name] : []);
      }
    }
    return this.holdersByName.get(name) ?? NO_HOLDERS;
  }

  private addHolder(cls: Class, defined: Iterable<string>, stored: Iterable<string>): void {
    const holders = (name: string): MutableHolders => remember(this.holdersByName, name, () => ({ definers: [], storers: [] }));
    for (const name of defined) if (this.names.classes.own(cls, name).length > 0) holders(name).definers.push(cls);
    for (const name of stored) holders(name).storers.push(cls);
  }
}

/** The classes whose body or methods store to a name, in source order. */
function classesStoring(file: SourceFile, name: string): Class[] {
  const { facts } = file;
  const owners = new Set<Node>();
  for (const node of facts.mentions(name)) {
    const kind = facts.kind(node);
    if ((kind === Kind.Name || kind === Kind.Attribute) && facts.has(node, Flag.Store)) owners.add(kind === Kind.Name ? facts.scopeOf(node) : classOfSelf(facts, node + 1));
  }
  return [...owners].filter((owner) => facts.kind(owner) === Kind.Class).sort((left, right) => left - right).map((owner) => file.place(owner));
}

interface MutableHolders extends Holders {
  readonly definers: Class[];
  readonly storers: Class[];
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
