/** How an object differs from the one that its name gives in the new version. Its members are compared by themselves. */
import type { ApiKind, ApiMember, ApiObject, DependencyUse } from "../../base/versions";
import { lastPart } from "../../base/words";
import { compareSignatures, type Difference } from "./signatures";

const ROUTINES: readonly ApiKind[] = ["function", "method", "class method", "static method"];

/** A module's, or a class's with what it inherits. */
export function memberOf(owner: ApiObject, name: string): ApiMember | undefined {
  if (name === "__init__" && owner.init) return { object: owner.init, isPublic: true };
  return owner.members.get(name) ?? owner.ancestors?.find(({ members }) => members.has(name))?.members.get(name);
}

export function memberNames(cls: ApiObject): Set<string> {
  return new Set(["__init__", ...[cls, ...(cls.ancestors ?? [])].flatMap(({ members }) => [...members.keys()])]);
}

/** `isPublic` tells whether a class of the old version has a public name. */
export function compareObjects(old: ApiObject, next: ApiObject, isPublic: (cls: ApiObject) => boolean): Difference[] {
  if (old.kind === "external" || next.kind === "external") return [];
  const [before, after] = [old, next].map((each) => (each.kind === "class" ? each.init : each));
  const areClasses = old.kind === "class" && next.kind === "class";
  // Python calls the other special methods, always in the same way.
  const isCalledByName = !/^__(?!(?:init|new|call)__)\w+__$/.test(lastPart(old.qualifiedName));
  return [
    ...compareKinds(old, next),
    ...(areClasses ? [...compareBases(old, next, isPublic), ...newlyAbstract(old, next)] : []),
    ...(!areClasses && isCalledByName && before?.parameters && after?.parameters
      ? compareSignatures(before.parameters, after.parameters)
      : []),
    ...(ROUTINES.includes(old.kind) && ROUTINES.includes(next.kind) && Boolean(old.isAsync) !== Boolean(next.isAsync)
      ? [
          {
            kind: "async" as const,
            breaking: true,
            message: next.isAsync ? "is now async" : "is no longer async",
            hits: ({ call, signature }: DependencyUse) =>
              signature ? signature.isAsync !== next.isAsync : call !== undefined && !(call.isAwaited && next.isAsync),
          },
        ]
      : []),
  ];
}

function compareKinds(old: ApiObject, next: ApiObject): Difference[] {
  const isValue = ({ kind }: ApiObject): boolean => kind === "variable" || kind === "property";
  if (isValue(old) && isValue(next)) {
    const message = "can no longer be set";
    const isLocked = next.isReadOnly && !old.isReadOnly;
    return isLocked ? [{ kind: "read-only", breaking: true, message, hits: ({ kind }) => kind === "write" }] : [];
  }
  if (old.kind === next.kind) return [];
  const change = (hits?: Difference["hits"]): Difference[] => [
    {
      kind: "kind",
      breaking: Boolean(hits),
      message: `was a ${old.kind}, and is a ${next.kind}`,
      hits: hits ?? (() => false),
    },
  ];
  // A variable that holds no literal may hold the same function or class as before.
  if (isValue(next))
    return change(next.kind === "property" || next.isData ? ({ kind }) => kind !== "import" : undefined);
  if (isValue(old))
    return change(
      old.kind === "property" || old.isData || next.kind === "method"
        ? ({ kind }) => kind !== "import" && kind !== "call"
        : undefined,
    );
  if (old.kind === "class") return change(({ kind }) => kind === "subclass" || kind === "check");
  const needsInstance = next.kind === "method" && old.kind !== "function";
  return change(needsInstance ? ({ isOnClass, call }) => isOnClass === true && call !== undefined : undefined);
}

function compareBases(old: ApiObject, next: ApiObject, isPublic: (cls: ApiObject) => boolean): Difference[] {
  const basesOf = ({ ancestors = [], libraryBases = [] }: ApiObject): string[] => [
    ...ancestors.map(({ qualifiedName }) => qualifiedName),
    ...libraryBases,
  ];
  // A base that has moved keeps its last name.
  const lacks = (cls: ApiObject, base: string): boolean =>
    ![...basesOf(cls), ...(cls.libraryAncestors ?? [])].some((each) => lastPart(each) === lastPart(base));
  // What a base has lost is told under its own name.
  const kept = (old.ancestors ?? []).filter((each) => isPublic(each) && !lacks(next, each.qualifiedName));
  const lost = [
    ...(old.ancestors ?? []).filter(isPublic).map(({ qualifiedName }) => qualifiedName),
    ...(old.libraryBases ?? []),
  ].filter((base) => lacks(next, base) && !kept.some((ancestor) => !lacks(ancestor, base)));
  const isInherited = (base: string): boolean =>
    (next.ancestors ?? []).some((ancestor) => !lacks(old, ancestor.qualifiedName) && !lacks(ancestor, base));
  const gained = basesOf(next).filter(
    (base) => lacks(old, base) && !lastPart(base).startsWith("_") && !isInherited(base),
  );
  const shown = (bases: readonly string[]): string => bases.map(lastPart).join(", ");
  const differences: Difference[] = [];
  if (lost.length > 0) {
    const doubt = next.doubt ? ` (unsure: ${next.doubt})` : "";
    const message = `no longer derives from ${shown(lost)}${doubt}`;
    // The members that go with a base are changes of their own, unless that base has no source.
    const hides = lost.some((base) => old.libraryBases?.includes(base));
    const hits: Difference["hits"] = ({ kind }) => hides && (kind === "subclass" || kind === "call") && "maybe";
    differences.push({ kind: "base-removed", breaking: true, message, hits, lostBases: lost });
  }
  if (gained.length > 0)
    differences.push({
      kind: "base-added",
      breaking: false,
      message: `now derives from ${shown(gained)}`,
      hits: () => false,
    });
  return differences;
}

function newlyAbstract(old: ApiObject, next: ApiObject): Difference[] {
  return [...memberNames(next)]
    .filter((name) => memberOf(next, name)?.object.isAbstract && !memberOf(old, name)?.object.isAbstract)
    .map((name) => ({
      kind: "abstract",
      breaking: true,
      message: `has the new abstract method ${name}`,
      hits: ({ kind, defines }) => (defines ? !defines.includes(name) : kind === "call"),
    }));
}
