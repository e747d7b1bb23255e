import {
  isEmptyReport,
  NO_PACKAGE,
  type PackageEffect,
  type PlugIn,
  STAGES,
  type Unread,
  type VetReport,
} from "../base/packages";
import { stepJson } from "./json";
import { inPackage } from "./open-package";
import { ExitStatus, UsageError, writeJson } from "./output";
import type { PackageFlags } from "./packages";
import { printReport } from "./report";
import { vetText } from "./vet-text";
import type { Workspace } from "./workspace";

export function printVet(path: string, flags: PackageFlags): Promise<void> {
  return inPackage(path, flags, async (workspace) => {
    const report = await vet(workspace, path);
    if (report.verdict !== "quiet") process.exitCode = ExitStatus.Findings;
    await (flags.json ? writeJson(vetJson(workspace, report)) : printReport(vetText(report, flags.limit)));
  });
}

/** `written` is the package as the user named it. */
export async function vet({ engine, root }: Workspace, written: string): Promise<VetReport> {
  const report = await engine.packages.vet(root);
  if (isEmptyReport(report)) throw new UsageError(`${written}: ${NO_PACKAGE}`);
  return report;
}

function vetJson(workspace: Workspace, report: VetReport): object {
  const { name, version, verdict, summary, starts, plugIns, unread, notInstalled } = report;
  const shown = (path: string): string => workspace.shown(path);
  return {
    name,
    version,
    verdict,
    summary,
    ...Object.fromEntries(STAGES.map((stage) => [stage, report[stage].map((each) => effectJson(workspace, each))])),
    plugIns: plugIns.map((each) => plugInJson(workspace, each)),
    unread: unread.map((each) => unreadJson(workspace, each)),
    starts: Object.fromEntries(STAGES.map((stage) => [stage, starts[stage].map(shown)])),
    notInstalled: notInstalled.map(shown),
  };
}

export function effectJson(workspace: Workspace, effect: PackageEffect): object {
  const { category, path, range, module, severity, message, subject, isOnFirstImport, via, chain } = effect;
  return {
    category,
    file: workspace.shown(path),
    line: range.start.line + 1,
    module,
    severity,
    message,
    subject,
    onFirstImport: isOnFirstImport,
    via: via.map((step) => stepJson(workspace, step)),
    chain: chain.map((step) => stepJson(workspace, step)),
  };
}

export function unreadJson(workspace: Workspace, { kind, path, line, reason }: Unread): object {
  return { kind, file: workspace.shown(path), line: line === undefined ? null : line + 1, reason };
}

export function plugInJson(workspace: Workspace, { path, ...rest }: PlugIn): object {
  return { ...rest, file: path === undefined ? null : workspace.shown(path) };
}
