/** Two versions of a package, side by side: what changed for callers, in the requirements, and in what runs. */
import { gt, valid } from "@renovatebot/pep440";
import { unique } from "../../base/collections";
import type { SafetySettings } from "../../base/effects";
import { STAGES, type VetReport } from "../../base/packages";
import { compareText } from "../../base/paths";
import type { ApiChange, DependencyUse, PackageDiff, PackageVersion } from "../../base/versions";
import { count } from "../../base/words";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import { readMetadata } from "../metadata/metadata";
import { PackageContents } from "../vet/contents";
import { vet } from "../vet/vet";
import { usesByFinding } from "./broken-uses";
import { Comparison } from "./comparison";
import { newEffects, newUnread } from "./effects";
import { describeInterface } from "./interface";
import { compareRequirements, requirementsOf } from "./requirements";

export function* describeVersion(analysis: Analysis, root: string, settings: SafetySettings): Work<PackageVersion> {
  const metadata = readMetadata(analysis.names, root);
  const contents = new PackageContents(analysis.project, root, metadata);
  const report = yield* vet(analysis, root, settings, contents);
  const paths = [...report.starts.import, ...contents.stubs, ...contents.unread.map(({ path }) => path)];
  return { report, modules: yield* describeInterface(analysis, root, paths), ...requirementsOf(metadata) };
}

/** The names that a project imports a version by. */
export function topLevelNames({ modules }: PackageVersion): string[] {
  return [...modules.keys()].filter((name) => !name.includes("."));
}

/** False if either has no version that PEP 440 can order. */
export function isLater({ report: one }: PackageVersion, { report: other }: PackageVersion): boolean {
  return Boolean(valid(one.version) && valid(other.version) && gt(one.version!, other.version!));
}

/** What a project's engine needs to resolve its imports in the old version. Neither version is a part of the project. */
export function searchOptionsFor(
  old: PackageVersion,
  next: PackageVersion,
): { searchPaths: string[]; followed: string[]; exclude: string[] } {
  const folders = [...old.modules].flatMap(([name, { location }]) => {
    const stem = location?.path.replace(/(?:\/__init__)?\.py[wi]?$/, "");
    return stem ? [stem.slice(0, -name.length - 1)] : [];
  });
  const exclude = [old, next].map(({ report }) => report.root.replace(/[*?[\]{}()!+@]/g, "\\$&"));
  return { searchPaths: unique(folders), followed: topLevelNames(old), exclude };
}

/** `uses` are a project's uses of the old version. */
export function compareVersions(
  old: PackageVersion,
  next: PackageVersion,
  uses?: readonly DependencyUse[],
): PackageDiff {
  const comparison = new Comparison(old.modules, next.modules);
  const hit = usesByFinding(comparison, uses ?? []);
  const changes = [...new Set([...comparison.findings, ...hit.keys()])]
    .map((finding): ApiChange => {
      const { kind, qualifiedName, message, before, after, breaksIfUsed } = finding;
      const lines = new Map((hit.get(finding) ?? []).map((use) => [`${use.path}:${use.range.start.line}`, use]));
      const breaking = finding.breaking || (breaksIfUsed === true && lines.size > 0);
      return { kind, qualifiedName, breaking, message, before, after, uses: [...lines.values()] };
    })
    .sort(
      (left, right) =>
        Number(right.uses.length > 0) - Number(left.uses.length > 0) ||
        Number(right.breaking) - Number(left.breaking) ||
        compareText(left.qualifiedName, right.qualifiedName),
    );
  const [install, startup, imported] = STAGES.map((stage) => newEffects(old.report[stage], next.report[stage]));
  const plugIns = new Set(old.report.plugIns.map(({ group, target }) => `${group} ${target}`));
  const identity = ({ root, name, version }: VetReport): PackageDiff["old"] => ({ root, name, version });
  const found = {
    old: identity(old.report),
    new: identity(next.report),
    changes,
    usesRead: uses?.length,
    added: comparison.added,
    requirements: compareRequirements(old, next),
    effects: { install, startup, import: imported },
    plugIns: next.report.plugIns.filter(({ group, target }) => !plugIns.has(`${group} ${target}`)),
    unread: newUnread(old.report, next.report),
  };
  return { ...found, summary: summarise(found) };
}

function summarise({ changes, usesRead, requirements, effects }: Omit<PackageDiff, "summary">): string {
  const breaking = changes.filter((each) => each.breaking);
  const used = breaking.filter(({ uses }) => uses.length > 0);
  const lines = new Set(used.flatMap(({ uses }) => uses.map(({ path, range }) => `${path}:${range.start.line}`)));
  const yours =
    usesRead === undefined
      ? ""
      : usesRead === 0
        ? "No use of it was found in your code. "
        : used.length === 0
          ? `No break was found in your ${count(usesRead, "use")} of it. `
          : `${count(used.length, "change breaks", "changes break")} ${count(lines.size, "line")} of your code. `;
  const { added, removed, changed } = requirements;
  const counts = [
    count(breaking.length, "breaking change"),
    count(changes.length - breaking.length, "other"),
    count(added.length + removed.length + changed.length, "changed requirement"),
    count(Object.values(effects).flat().length, "new effect"),
  ];
  return `${yours}${counts.join(", ")}.`;
}
