/** What a new version runs that the old one did not. Lines count for nothing, so that moved code is not new. */
import { append } from "../../base/collections";
import type { PackageEffect, Unread, VetReport } from "../../base/packages";
import { relativeTo } from "../../base/paths";
import { RANKS } from "../check/findings";

/** Each old item stands for one new item. The keys are tried in turn, the most exact first. */
function withoutMatches<T>(
  old: readonly T[],
  next: readonly T[],
  keys: readonly ((item: T, isOld: boolean) => string)[],
  covers: (old: T, next: T) => boolean = () => true,
): T[] {
  const [unused, fresh] = [new Set(old), new Set(next)];
  for (const key of keys) {
    const groups = new Map<string, T[]>();
    for (const item of unused) append(groups, key(item, true), item);
    for (const item of fresh) {
      const match = groups.get(key(item, false))?.find((each) => unused.has(each) && covers(each, item));
      if (match !== undefined && unused.delete(match)) fresh.delete(item);
    }
  }
  return [...fresh];
}

/** An effect is new too if it has become a warning, or if importing the package now runs it. */
export function newEffects(old: readonly PackageEffect[], next: readonly PackageEffect[]): PackageEffect[] {
  const what = ({ category, call, subject }: PackageEffect): string => `${category} ${call} ${subject}`;
  return withoutMatches(
    old,
    next,
    [(each) => `${each.module} ${each.message}`, (each) => `${each.module} ${what(each)}`, what],
    (before, after) =>
      RANKS[before.severity] >= RANKS[after.severity] && before.isOnFirstImport >= after.isOnFirstImport,
  );
}

/** Calls that cannot be followed come and go with every edit. A skipped file stays, since a change may hide in it. */
export function newUnread(old: VetReport, next: VetReport): Unread[] {
  const counts = ({ kind }: Unread): boolean => kind !== "calls";
  // A native file's name holds the version of Python, or a hash.
  const file = (path: string, isOld: boolean): string =>
    relativeTo(path, (isOld ? old : next).root).replace(/(?<=[^/])(?:-[\da-f]{8})?\.[^/]*$/, "");
  return withoutMatches(
    old.unread.filter(({ kind }) => kind !== "skipped"),
    next.unread.filter(counts),
    [({ kind, name, path, reason }, isOld) => name ?? `${kind} ${file(path, isOld)} ${reason}`],
  );
}
