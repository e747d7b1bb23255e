/** A package's requirements, and how two lists of them differ. */
import { append } from "../../base/collections";
import type { PackageMetadata } from "../../base/extracts";
import type { PackageVersion, RequirementChanges } from "../../base/versions";
import { strings, tableAt, valuesOf } from "../metadata/fields";
import { canonicalName } from "../metadata/markers";
import { requirementName } from "../metadata/requirements";

const EXTRA = / \[extra: .*\]$/;

export function requirementsOf(
  metadata: PackageMetadata | undefined,
): Pick<PackageVersion, "requirements" | "requirementsDoubt"> {
  const { install_requires: always, extras_require: extras, python_requires: python } = metadata?.fields ?? {};
  const requirements = [
    ...valuesOf(python)
      .flatMap(strings)
      .map((versions) => `python${versions}`),
    ...valuesOf(always).flatMap(strings),
    ...valuesOf(extras)
      .flatMap((table) => Object.entries(tableAt(table) ?? {}))
      .flatMap(([extra, lines]) => strings(lines).map((line) => `${line} [extra: ${canonicalName(extra)}]`)),
  ];
  const unknown = [always, extras].find((field) => field?.kind === "unknown");
  return { requirements: [...new Set(requirements)], requirementsDoubt: unknown?.reason };
}

export function compareRequirements(old: PackageVersion, next: PackageVersion): RequirementChanges {
  const [before, after] = [old, next].map(({ requirements }) => {
    const groups = new Map<string, string[]>();
    for (const text of requirements) append(groups, requirementName(text) + (EXTRA.exec(text)?.[0] ?? ""), text);
    return groups;
  });
  const only = (some: typeof before, others: typeof before): string[] =>
    [...some].flatMap(([name, texts]) => (others.has(name) ? [] : texts));
  const spelled = (texts: readonly string[]): string => texts.map((text) => text.replace(EXTRA, "")).join(" or ");
  const changed = [...before].flatMap(([name, texts]) => {
    const now = after.get(name);
    const isSame = !now || texts.map(normal).sort().join() === now.map(normal).sort().join();
    return isSame ? [] : [{ name, old: spelled(texts), new: spelled(now) }];
  });
  const doubt = old.requirementsDoubt ?? next.requirementsDoubt;
  return { added: only(after, before), removed: only(before, after), changed, doubt };
}

/** Build tools differ in spaces, brackets, quotes and the order of versions. */
function normal(text: string): string {
  const bare = text.replace(EXTRA, "").replace(/^[\w.-]+|[\s()]/g, "");
  const [, extras, versions, marker] = /^(\[.*?\]|)([^;]*)(.*)$/s.exec(bare)!;
  return [extras, versions.split(",").filter(Boolean).sort(), marker.replaceAll("'", '"')].join(" ");
}
