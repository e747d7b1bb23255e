/** The plain data about two versions of a package, and about what a project uses of one. */
import type { Parameter, ParameterKind, Tier } from "./answers";
import { append } from "./collections";
import { compareText } from "./paths";
import { type PackageEffect, type PlugIn, type Stage, titleOf, type Unread, type VetReport } from "./packages";
import type { Location } from "./positions";

/** `external`: another package's object, or one that has no source. */
export type ApiKind =
  "module" | "class" | "function" | "method" | "class method" | "static method" | "property" | "variable" | "external";

export interface ApiParameter {
  readonly name: string;
  readonly kind: ParameterKind;
  /** As it is written. Null if there is none. */
  readonly default: string | null;
  /** Equal for defaults that differ only in layout or quotes. */
  readonly defaultKey?: string;
}

export interface ApiMember {
  readonly object: ApiObject;
  readonly isPublic: boolean;
  /** `from module import *` brings it. */
  readonly isStarred?: boolean;
}

/** Something that a package offers. It is one object, under however many names. */
export interface ApiObject {
  readonly kind: ApiKind;
  /** Where it is defined. */
  readonly qualifiedName: string;
  readonly location?: Location;
  /** A module's names, without its submodules; a class's own. */
  readonly members: ReadonlyMap<string, ApiMember>;
  /** Why it may have more members. */
  readonly doubt?: string;
  /** The names that a module's `__getattr__` may serve, as the module spells them. */
  readonly lazyNames?: ReadonlySet<string>;
  /** Those in the package, in method resolution order. */
  readonly ancestors?: readonly ApiObject[];
  readonly libraryBases?: readonly string[];
  /** What is known of the ancestors of those. */
  readonly libraryAncestors?: readonly string[];
  /** What a call of a class runs. */
  readonly init?: ApiObject;
  /** Without `self`. Absent if they are not known. */
  readonly parameters?: readonly ApiParameter[];
  /** The function that it hands its `**keywords` on to. */
  readonly forwardsTo?: ApiObject;
  readonly isAsync?: boolean;
  readonly isAbstract?: boolean;
  readonly isReadOnly?: boolean;
  /** A variable that holds a literal, and so cannot be called. */
  readonly isData?: boolean;
}

/** All that is compared of one version. It holds nothing of the engine that made it. */
export interface PackageVersion {
  readonly report: VetReport;
  /** By dotted name. */
  readonly modules: ReadonlyMap<string, ApiObject>;
  /** A requirement of an extra ends in `[extra: NAME]`, and that of Python starts with `python`. */
  readonly requirements: readonly string[];
  /** Why some may be missing. */
  readonly requirementsDoubt?: string;
}

/** `check`: the class in an `except`, `isinstance` or `issubclass`. */
export type UseKind = "import" | "call" | "reference" | "write" | "check" | "subclass" | "override";

export interface CallShape {
  readonly positional: number;
  readonly keywords: readonly string[];
  /** It spreads `*items`, or a `**mapping` whose keys are not known. */
  readonly hasStar: boolean;
  readonly hasDoubleStar: boolean;
  readonly isAwaited: boolean;
  /** They are the arguments of a `functools.partial`, so more may follow. */
  readonly isPartial?: boolean;
}

/** One place where a project uses a name of another package. */
export interface DependencyUse extends Location {
  /** Dotted, from the top-level module. */
  readonly name: string;
  readonly kind: UseKind;
  /**
   * How the place gets to the name. `path`: it spells the last part, on an import. `alias`: an import elsewhere in the
   * file does. `star`: a star import brings it. `value`: it has the object, and `name` is where that is defined.
   */
  readonly by: "path" | "alias" | "star" | "value";
  readonly tier: Tier;
  /** It is a member taken from the class, and not from an instance. */
  readonly isOnClass?: boolean;
  readonly call?: CallShape;
  /** Of an override. */
  readonly signature?: { readonly parameters: readonly Pick<Parameter, "name" | "kind">[]; readonly isAsync: boolean };
  /** The names that a subclass has of its own. */
  readonly defines?: readonly string[];
}

/** The most used name first. */
export function usesByName(uses: readonly DependencyUse[]): [string, DependencyUse[]][] {
  const groups = new Map<string, DependencyUse[]>();
  for (const use of uses) append(groups, use.name, use);
  return [...groups].sort(([left, some], [right, others]) => others.length - some.length || compareText(left, right));
}

/** A top-level module that a project imports and does not hold. */
export interface Dependency {
  readonly name: string;
  /** How many files import it. */
  readonly files: number;
  readonly isStandard: boolean;
}

export type ChangeKind =
  | "removed"
  | "moved"
  | "unexported"
  | "kind"
  | "async"
  | "read-only"
  | "abstract"
  | "base-removed"
  | "base-added"
  | "parameter-removed"
  | "parameter-added"
  | "parameter-renamed"
  | "parameter-moved"
  | "parameter-kind"
  | "parameter-required"
  | "default";

export interface ApiChange {
  readonly kind: ChangeKind;
  /** The shortest public name in the old version. */
  readonly qualifiedName: string;
  /** Code that worked may fail. */
  readonly breaking: boolean;
  /** What follows the name: "lost the parameter timeout". */
  readonly message: string;
  /** The definition in each version. Where a version has none, the place where it would be. */
  readonly before?: Location;
  readonly after?: Location;
  /** The places that it breaks, or where it changes what happens. */
  readonly uses: readonly DependencyUse[];
}

export interface RequirementChanges {
  readonly added: readonly string[];
  readonly removed: readonly string[];
  readonly changed: readonly { readonly name: string; readonly old: string; readonly new: string }[];
  /** Why the lists may be wrong. */
  readonly doubt?: string;
}

export interface PackageDiff {
  readonly old: Pick<VetReport, "root" | "name" | "version">;
  readonly new: Pick<VetReport, "root" | "name" | "version">;
  /** One plain sentence. */
  readonly summary: string;
  /** Those with uses first, then the breaking ones, then by name. */
  readonly changes: readonly ApiChange[];
  /** How many places use the package. Absent if no project was given. */
  readonly usesRead?: number;
  /** The new public names. */
  readonly added: readonly string[];
  readonly requirements: RequirementChanges;
  /** These three hold only what is new. */
  readonly effects: Readonly<Record<Stage, readonly PackageEffect[]>>;
  readonly plugIns: readonly PlugIn[];
  readonly unread: readonly Unread[];
}

/** Such as "requests 2.31.0 → 2.32.0". */
export function titleOfPair({ old, new: next }: PackageDiff): string {
  const isSame = old.name !== null && old.name === next.name && next.version !== null;
  return `${titleOf(old)} → ${isSame ? titleOf({ ...next, name: "" }) : titleOf(next)}`;
}

/** Beside such a version, every name of the other would seem to be new or gone. */
export function isEmptyVersion({ modules, report }: PackageVersion): boolean {
  return modules.size === 0 && report.name === null;
}
