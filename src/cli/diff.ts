import { NO_PACKAGE, STAGES } from "../base/packages";
import type { Location } from "../base/positions";
import { type DependencyUse, isEmptyVersion, type PackageDiff, type PackageVersion } from "../base/versions";
import { compareVersions, searchOptionsFor, topLevelNames } from "../features/diff/diff";
import { breaks, diffText } from "./diff-text";
import { inPackage } from "./open-package";
import { ExitStatus, UsageError, writeJson } from "./output";
import type { DiffFlags } from "./packages";
import { printReport } from "./report";
import { useJson } from "./uses";
import { effectJson, plugInJson, unreadJson } from "./vet";
import { inWorkspace, type Workspace } from "./workspace";

/** The workspaces of the two versions, and that of `--used-by`. */
export interface Sides {
  readonly old: Workspace;
  readonly new: Workspace;
  readonly user?: Workspace;
}

export function printDiff(oldPath: string, newPath: string, flags: DiffFlags): Promise<void> {
  return withDiff(oldPath, newPath, flags, (diff, sides) => {
    if (breaks(diff)) process.exitCode = ExitStatus.Findings;
    return flags.json ? writeJson(diffJson(sides, diff)) : printReport(diffText(diff, sides.user, flags.limit));
  });
}

function withDiff(
  oldPath: string,
  newPath: string,
  flags: DiffFlags,
  command: (diff: PackageDiff, sides: Sides) => Promise<void>,
): Promise<void> {
  const describe = async ({ engine, root }: Workspace, written: string): Promise<PackageVersion> => {
    const version = await engine.packages.describe(root);
    if (isEmptyVersion(version)) throw new UsageError(`${written}: ${NO_PACKAGE}`);
    return version;
  };
  return inPackage(oldPath, flags, (old) =>
    inPackage(newPath, flags, async (next) => {
      const [before, after] = [await describe(old, oldPath), await describe(next, newPath)];
      if (flags.usedBy === undefined) return command(compareVersions(before, after), { old, new: next });
      const library = { files: old.files, ...searchOptionsFor(before, after) };
      return inWorkspace([flags.usedBy], { cache: flags.cache, tests: flags.tests, library }, async (user) => {
        const { value } = await user.engine.packages.uses(topLevelNames(before), { complete: true });
        const selected = new Set(user.selected);
        const uses: DependencyUse[] = value.filter(({ path }) => selected.has(path));
        await command(compareVersions(before, after, uses), { old, new: next, user });
      });
    }),
  );
}

function diffJson({ old, new: next, user }: Sides, diff: PackageDiff): object {
  const { summary, changes, added, requirements, effects, plugIns, unread } = diff;
  const place = (workspace: Workspace, location: Location | undefined): object | null =>
    location ? { file: workspace.shown(location.path), line: location.range.start.line + 1 } : null;
  return {
    old: { name: diff.old.name, version: diff.old.version },
    new: { name: diff.new.name, version: diff.new.version },
    summary,
    changes: changes.map(({ kind, qualifiedName, breaking, message, before, after, uses }) => ({
      kind,
      qualifiedName,
      breaking,
      message: `${qualifiedName} ${message}`,
      old: place(old, before),
      new: place(next, after),
      uses: uses.map((use) => useJson(user!, use)),
    })),
    added,
    requirements: { ...requirements, doubt: requirements.doubt ?? null },
    effects: Object.fromEntries(STAGES.map((stage) => [stage, effects[stage].map((each) => effectJson(next, each))])),
    plugIns: plugIns.map((each) => plugInJson(next, each)),
    unread: unread.map((each) => unreadJson(next, each)),
    skipped: user?.skipped,
    ignored: user?.ignored,
  };
}
