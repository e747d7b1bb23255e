/**
 * Compares what each old name gives with what it gives in the new version.
 *
 *     lib.get  = lib.api.get       →   lib.get = lib._http.get      # moved, and no break: its shortest name works
 *     lib.post = lib.api.post      →   lib.api.post                 # a break: `lib.post` is gone
 *
 * An object with several names, or one that many classes inherit, has each of its changes once.
 */
import { append, remember } from "../../base/collections";
import { compareText } from "../../base/paths";
import type { Location } from "../../base/positions";
import type { ApiObject, PackageVersion } from "../../base/versions";
import { lastPart } from "../../base/words";
import { hasAttribute, isMarkerBase, lacksAttribute } from "../../knowledge/members";
import { compareObjects, memberNames, memberOf } from "./objects";
import type { Difference } from "./signatures";

export interface Finding extends Difference {
  readonly qualifiedName: string;
  readonly before?: Location;
  readonly after?: Location;
}

type Modules = PackageVersion["modules"];

const parentName = (dotted: string): string => dotted.slice(0, Math.max(0, dotted.lastIndexOf(".")));
const isPublicModule = (name: string): boolean => !/(?:^|\.)(?:_|(?:tests?|conftest)(?:\.|$)|test_)/.test(name);

export class Comparison {
  /** The changes of public names. */
  readonly findings = new Set<Finding>();
  /** The public names of each object that a module holds, shortest first. */
  private readonly oldNames: ReadonlyMap<ApiObject, readonly string[]>;
  private readonly newNames: ReadonlyMap<ApiObject, readonly string[]>;
  private readonly pairs = new Map<ApiObject, Map<ApiObject | undefined, readonly Finding[]>>();
  private readonly unexported = new Map<string, Finding>();
  private readonly comparedClasses = new Set<ApiObject>();
  /** The new version's definitions under names that the old one lacks, by their last name. */
  private readonly arrivals = new Map<string, ApiObject[]>();

  constructor(
    readonly old: Modules,
    readonly next: Modules,
  ) {
    [this.oldNames, this.newNames] = [publicNames(old), publicNames(next)];
    for (const [object, names] of this.newNames)
      if (names.every((name) => !objectAt(old, name))) append(this.arrivals, lastPart(names[0]), object);
    for (const [name, module] of old) {
      const isOutermost = !next.has(name) && (!name.includes(".") || next.has(parentName(name)));
      if (isOutermost && isPublicModule(name)) this.report(this.ofLostModule(module));
    }
    // A base comes before its subclasses, so that what they inherit is told under its name.
    const objects = [...this.oldNames].sort(
      ([left], [right]) => (left.ancestors?.length ?? 0) - (right.ancestors?.length ?? 0),
    );
    for (const [object, names] of objects) this.compareNames(object, names);
  }

  /** The new public names that modules hold. */
  get added(): string[] {
    return [...this.arrivals.values()]
      .flat()
      .map((object) => this.newNames.get(object)![0])
      .sort(compareText);
  }

  /** What an old object is in the new version, by any name that still works. */
  counterpart(object: ApiObject): ApiObject | undefined {
    const names = [...(this.oldNames.get(object) ?? []), object.qualifiedName];
    return names.map((name) => objectAt(this.next, name)).find(Boolean) ?? this.arrivalOf(object);
  }

  ofPair(name: string, old: ApiObject, next: ApiObject): readonly Finding[] {
    return this.once(old, next, () =>
      compareObjects(old, next, (cls) => this.oldNames.has(cls)).map((difference) => ({
        ...difference,
        qualifiedName: name,
        before: old.location,
        after: next.location,
      })),
    );
  }

  ofLostModule(module: ApiObject): readonly Finding[] {
    return this.once(module, undefined, () => {
      const { qualifiedName: name, location } = module;
      const offered = [...this.oldNames].filter(([, names]) => names.some((each) => each.startsWith(`${name}.`)));
      const isMoved = offered.length > 0 && offered.every(([, [shortest]]) => objectAt(this.next, shortest));
      const gone = objectAt(this.next, name) ? "is no longer a module" : "is gone";
      const message = isMoved ? `${gone}, but all its public names are still exported` : gone;
      return [{ ...lossOf(isMoved ? "moved" : "removed", !isMoved, message), qualifiedName: name, before: location }];
    });
  }

  /** `name` gave the object, as a member of `owner`, and gives nothing in `newOwner`. */
  ofLostName(name: string, object: ApiObject, owner: ApiObject, newOwner: ApiObject): readonly Finding[] {
    // An override of a library's member is gone, and that member shows again.
    const bases = (newOwner.libraryBases ?? []).filter((base) => !isMarkerBase(base));
    if (bases.some((base) => hasAttribute(base, lastPart(name)))) return [];
    return this.once(object, undefined, () => {
      const names = this.oldNames.get(object) ?? [];
      const still = owner.kind === "module" ? names.find((each) => objectAt(this.next, each)) : undefined;
      const arrival = owner.kind === "module" ? this.arrivalOf(object) : undefined;
      const places = {
        qualifiedName: name,
        before: object.location ?? owner.location,
        after: (still ? objectAt(this.next, still) : arrival)?.location ?? this.gapOf(name, object, owner, newOwner),
      };
      if (still !== undefined && still === names[0])
        return [{ ...lossOf("moved", false, `is gone from here, but is still exported as ${still}`), ...places }];
      if (newOwner.lazyNames?.has(lastPart(name))) {
        const message = "is no longer defined, but the module's __getattr__ may still give it";
        return [{ ...lossOf("removed", false, message), breaksIfUsed: false, hits: () => "maybe", ...places }];
      }
      const now = still ?? (arrival && this.newNames.get(arrival)![0]);
      const giver = bases.find((base) => !lacksAttribute(base, lastPart(name)));
      const reason = newOwner.doubt ?? (giver && `it derives from ${giver}`);
      const doubt = reason ? ` (unsure: ${reason})` : "";
      return [
        { ...lossOf(now ? "moved" : "removed", true, (now ? `is now only ${now}` : "is gone") + doubt), ...places },
      ];
    });
  }

  /** The name has left `__all__`, so a star import no longer brings it. */
  ofUnexported(name: string): Finding | undefined {
    const [before, after] = [this.old, this.next].map((each) =>
      each.get(parentName(name))?.members.get(lastPart(name)),
    );
    if (!before?.isStarred || !after || after.isStarred) return undefined;
    return remember(this.unexported, name, () => ({
      kind: "unexported",
      breaking: false,
      breaksIfUsed: true,
      message: "is no longer in __all__",
      hits: ({ by }) => by === "star",
      qualifiedName: name,
      before: before.object.location,
      after: after.object.location,
    }));
  }

  private compareNames(object: ApiObject, names: readonly string[]): void {
    for (const name of names) {
      const [owner, newOwner] = [this.old, this.next].map((each) => each.get(parentName(name)));
      // A lost module stands for its names, and a compiled one's are not known.
      if (newOwner?.kind !== "module") continue;
      const next = objectAt(this.next, name);
      if (!next) this.report(this.ofLostName(name, object, owner!, newOwner));
      else this.compare(names[0], object, next);
      const unexported = name === names[0] && this.ofUnexported(name);
      if (unexported) this.report([unexported]);
    }
    const next = this.counterpart(object);
    if (!next) return;
    this.compare(names[0], object, next);
    const isKept = names.every((name) => objectAt(this.next, name));
    const isOwn = object.kind !== "external" && lastPart(names[0]) === lastPart(object.qualifiedName);
    if (isKept && isOwn && next.qualifiedName !== object.qualifiedName && names.includes(object.qualifiedName)) {
      const message = `is now defined as ${next.qualifiedName}, and still exported`;
      const places = { qualifiedName: names[0], before: object.location, after: next.location };
      this.report([{ kind: "moved", breaking: false, message, hits: () => false, ...places }]);
    }
  }

  private compare(name: string, old: ApiObject, next: ApiObject): void {
    this.report(this.ofPair(name, old, next));
    if (old.kind !== "class" || next.kind !== "class" || this.comparedClasses.has(old)) return;
    this.comparedClasses.add(old);
    for (const each of memberNames(old)) {
      const [before, after] = [memberOf(old, each), memberOf(next, each)];
      if (!before?.isPublic) continue;
      if (after) this.compare(`${name}.${each}`, before.object, after.object);
      else this.report(this.ofLostName(`${name}.${each}`, before.object, old, next));
    }
  }

  /** Where a lost member would be. One that was imported or inherited is missed where it was defined. */
  private gapOf(name: string, object: ApiObject, owner: ApiObject, newOwner: ApiObject): Location | undefined {
    const { location, qualifiedName } = object;
    if (!location || location.path === owner.location?.path) return gapIn(owner, newOwner, lastPart(name));
    const holder = parentName(qualifiedName);
    const [home, newHome] = [this.old, this.next].map((each) => each.get(holder) ?? objectAt(each, holder));
    return home && newHome && gapIn(home, newHome, lastPart(qualifiedName));
  }

  /** The one new definition that has the name and the kind of one that is gone. */
  private arrivalOf({ kind, qualifiedName }: ApiObject): ApiObject | undefined {
    const found = this.arrivals.get(lastPart(qualifiedName))?.filter((each) => each.kind === kind);
    return found?.length === 1 ? found[0] : undefined;
  }

  private once(old: ApiObject, next: ApiObject | undefined, find: () => readonly Finding[]): readonly Finding[] {
    return remember(
      remember(this.pairs, old, () => new Map<ApiObject | undefined, readonly Finding[]>()),
      next,
      find,
    );
  }

  private report(findings: readonly Finding[]): void {
    for (const finding of findings) this.findings.add(finding);
  }
}

/** Where a name has moved, only the places that spell its path need a change. */
function lossOf(kind: "moved" | "removed", breaking: boolean, message: string): Difference {
  return { kind, breaking, breaksIfUsed: true, message, hits: ({ by }) => kind === "removed" || by !== "alias" };
}

/** What a module holds under a dotted name's last part. */
function objectAt(modules: Modules, name: string): ApiObject | undefined {
  return modules.get(parentName(name))?.members.get(lastPart(name))?.object ?? modules.get(name);
}

function publicNames(modules: Modules): Map<ApiObject, string[]> {
  const names = new Map<ApiObject, string[]>();
  for (const [module, { members }] of modules) {
    for (const [name, { object, isPublic }] of isPublicModule(module) ? members : [])
      // A submodule is compared as a module.
      if (isPublic && !(object.kind === "external" && modules.has(`${module}.${name}`)))
        append(names, object, `${module}.${name}`);
  }
  const depth = (name: string): number => name.split(".").length;
  for (const [{ qualifiedName }, all] of names) {
    const isOwnName = (name: string): number =>
      Number(lastPart(name) === lastPart(qualifiedName)) + Number(name === qualifiedName);
    all.sort(
      (left, right) => depth(left) - depth(right) || isOwnName(right) - isOwnName(left) || compareText(left, right),
    );
  }
  return names;
}

/** Where a lost member would be in the new version: at the nearest one before it that is still in the same file. */
function gapIn(owner: ApiObject, newOwner: ApiObject, name: string): Location | undefined {
  const line = (holder: ApiObject, each: string): number => {
    const location = holder.members.get(each)?.object.location;
    return location && location.path === holder.location?.path ? location.range.start.line : NaN;
  };
  const earlier = [...owner.members.keys()]
    .filter((each) => line(owner, each) < line(owner, name) && line(newOwner, each) >= 0)
    .sort((left, right) => line(owner, right) - line(owner, left));
  return earlier.length > 0 ? newOwner.members.get(earlier[0])!.object.location : newOwner.location;
}
