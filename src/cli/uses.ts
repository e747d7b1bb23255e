import { lastWhere } from "../base/collections";
import { type DependencyUse, usesByName } from "../base/versions";
import { count, shorten } from "../base/words";
import { plain, style, writeJson } from "./output";
import type { PackageFlags } from "./packages";
import { Page, placeText } from "./page";
import { printReport } from "./report";
import type { Workspace } from "./workspace";

const USUAL_LIMIT = 20;

export async function printUses(workspace: Workspace, name: string, flags: PackageFlags): Promise<void> {
  const { value: all, truncated = false } = await workspace.engine.packages.uses([name], { complete: true });
  const isInTests = ({ path }: DependencyUse): boolean => workspace.isTestFile(path);
  const uses = flags.tests === false ? all.filter((use) => !isInTests(use)) : lastWhere(all, isInTests);
  const groups = usesByName(uses);
  if (flags.json) {
    const names = groups.map(([qualifiedName, some]) => ({
      qualifiedName,
      uses: some.map((use) => useJson(workspace, use)),
    }));
    return writeJson({ names, truncated, skipped: workspace.skipped, ignored: workspace.ignored });
  }
  const page = new Page(flags.limit ?? USUAL_LIMIT);
  const files = count(new Set(uses.map(({ path }) => path)).size, "file");
  const headline = plain(`${count(uses.length, "use")} of ${count(groups.length, "name")} of ${name}, in ${files}`);
  const rows = page
    .take(groups)
    .flatMap(([qualifiedName, some]) => [
      `${style.bold(plain(qualifiedName))} (${some.length})`,
      ...page.take(some, 1 / 5).map((use) => `  ${useLine(workspace, use)}`),
    ]);
  await printReport({ ...page.report(workspace.summary(headline), rows), isCut: truncated });
}

export function useJson(workspace: Workspace, { path, range: { start }, kind, tier }: DependencyUse): object {
  return {
    file: workspace.shown(path),
    line: start.line + 1,
    column: workspace.column(path, start),
    kind,
    confidence: tier,
  };
}

export function useLine({ engine, root }: Workspace, { path, range: { start }, tier }: DependencyUse): string {
  const code = plain(shorten(engine.lineText(path, start.line), 100));
  return `${placeText(root, path, start.line)}  ${code}${tier === "resolved" ? "" : style.dim(`  (${tier})`)}`;
}
