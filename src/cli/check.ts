import { lastWhere } from "../base/collections";
import type { Diagnostic, Severity } from "../base/effects";
import type { ContractResult } from "../base/extracts";
import { isInside } from "../base/paths";
import { count } from "../base/words";
import { baselinePath, baselinesOf, countFixed, writeBaseline } from "./baseline";
import { Extent, type ExtentFlags } from "./extent";
import { stepJson } from "./json";
import { ExitStatus, plain, style, UsageError, write, writeJson, writeLines } from "./output";
import { printReport, type Report } from "./report";
import { contractCsv, contractTable, githubLine, sarif } from "./check-formats";
import type { Workspace } from "./workspace";

export interface CheckFlags extends ExtentFlags {
  readonly format?: "text" | "json" | "sarif" | "github" | "table" | "csv";
  readonly isolated?: boolean;
  readonly platform?: string;
  readonly python?: string;
  readonly hints?: boolean;
  readonly require?: readonly string[];
  readonly definitionsOnly?: boolean;
  readonly baseline?: string | false;
  readonly writeBaseline?: string;
}

export interface Checked {
  /** Without those that a baseline accepts. */
  readonly diagnostics: readonly Diagnostic[];
  readonly accepted: readonly Diagnostic[];
  readonly hasBaseline: boolean;
  /** How many of the baseline's findings are gone. */
  readonly fixed: number;
}

const COLOURS = { error: style.red, warning: style.yellow, information: style.cyan, hint: style.dim };

const fails = ({ severity }: Diagnostic): boolean => severity === "error" || severity === "warning";

export async function configurationProblems(workspace: Workspace): Promise<Diagnostic[]> {
  const problems = new Set<Diagnostic>();
  for (const path of workspace.selected)
    for (const problem of await workspace.engine.safety.configurationProblems(path)) problems.add(problem);
  return [...problems];
}

export async function check(workspace: Workspace, flags: CheckFlags): Promise<void> {
  const { require, definitionsOnly, baseline, writeBaseline: toWrite } = flags;
  const hasContract = Boolean(require ?? definitionsOnly);
  const isFolder = workspace.given.some((path) => workspace.files.stat(path)?.kind === "folder");
  workspace.engine.safety.configure({
    isolated: flags.isolated,
    platform: flags.platform,
    python: flags.python,
    onlyFiles: isFolder ? undefined : workspace.given,
    contracts: hasContract ? [{ files: ["**"], require, definitionsOnly }] : [],
    baseline: toWrite === undefined && (typeof baseline === "string" ? baselinePath(workspace, baseline) : baseline),
  });
  if (isFolder) await workspace.engine.whenIndexed();
  const checked = await checkFiles(workspace, isFolder, baseline);
  const { diagnostics } = checked;
  if (toWrite !== undefined) return acceptAll(workspace, toWrite, diagnostics.filter(fails));
  // A file that cannot be read cannot be proved to keep a contract.
  if (diagnostics.some(fails) || (hasContract && workspace.skipped.length)) process.exitCode = ExitStatus.Findings;
  const format =
    flags.format ?? (flags.json ? "json" : hasContract && isFolder && !checked.hasBaseline ? "table" : "text");
  const extent = new Extent(workspace, flags);
  const shown = (): readonly Diagnostic[] => extent.takeGravest(withoutHints(extent, diagnostics, flags));
  switch (format) {
    case "json":
      return writeJson({
        diagnostics: extent.takeGravest(diagnostics).map((each) => diagnosticJson(workspace, each)),
        accepted: checked.hasBaseline ? checked.accepted.map((each) => diagnosticJson(workspace, each)) : undefined,
        ...extent.json(),
      });
    case "sarif":
      await writeJson(sarif(workspace, shown()));
      return extent.warnIfCut();
    case "github":
      await writeLines(shown().map((each) => githubLine(workspace, each)));
      return extent.warnIfCut();
    case "text":
      return printReport(checkReport(workspace, checked, flags));
    case "csv":
      return write(contractCsv(await contractRows(workspace)));
    case "table":
      return writeLines([...contractTable(workspace, await contractRows(workspace)), ...otherProblems(diagnostics)]);
  }
}

/** `givenBaseline` is the one that the command line names. */
export async function checkFiles(
  workspace: Workspace,
  complete: boolean,
  givenBaseline?: string | false,
): Promise<Checked> {
  const baselines = await baselinesOf(workspace);
  const problem = givenBaseline && baselines.at(0)?.problem;
  if (problem) throw new UsageError(`${givenBaseline}: ${problem}`);
  const found = new Set(await configurationProblems(workspace));
  for (const path of workspace.selected)
    for (const diagnostic of await workspace.engine.safety.check(path, { complete })) found.add(diagnostic);
  const isStored = ({ path }: Diagnostic): boolean => workspace.archives.roots.some((root) => isInside(path, root));
  const all = [...found].map((each) => (isStored(each) ? { ...each, fixable: false } : each));
  const accepted = all.filter((each) => each.accepted);
  return {
    diagnostics: all.filter((each) => !each.accepted),
    accepted,
    hasBaseline: baselines.length > 0,
    fixed: countFixed(workspace, baselines, accepted.length),
  };
}

export function checkReport(workspace: Workspace, checked: Checked, flags: CheckFlags): Report {
  const { diagnostics, accepted, hasBaseline, fixed } = checked;
  const extent = new Extent(workspace, flags);
  const inOrder = lastWhere(diagnostics, ({ path }) => !path.endsWith(".toml") && workspace.isTestFile(path));
  const shown = extent.takeGravest(withoutHints(extent, inOrder, flags));
  extent.omit("no-baseline", accepted.length);
  const files = workspace.readable.length;
  const tally = (severity: Severity): string[] => {
    const amount = diagnostics.filter((each) => each.severity === severity).length;
    return amount ? [count(amount, hasBaseline ? `new ${severity}` : severity)] : [];
  };
  const found = [...tally("error"), ...tally("warning")].join(" and ");
  const none = hasBaseline ? "No new warnings" : "No warnings";
  const report = extent.report(
    files || found ? `${found || none} in ${count(files, "file")}` : "No file was checked",
    shown.flatMap((each) => diagnosticLines(workspace, each)),
  );
  const fixable = diagnostics.filter((each) => each.fixable).length;
  const sentences = [
    report.headline,
    ...(fixable ? [`"pyglass fix" can guard ${fixable}.`] : []),
    ...(fixed
      ? [`${count(fixed, "finding")} of the baseline ${fixed === 1 ? "is" : "are"} gone; --write-baseline updates it.`]
      : []),
  ];
  return { ...report, headline: sentences.join(" ") };
}

/** A mistake in the configuration may hide findings, so no baseline accepts one. */
function acceptAll(workspace: Workspace, baseline: string, findings: readonly Diagnostic[]): Promise<void> {
  const mistake = findings.find(({ code }) => code === "bad-configuration");
  if (mistake) throw new UsageError(`${workspace.place(mistake.path, mistake.range.start)}: ${mistake.message}`);
  if (workspace.hasReadNothing) throw new UsageError(`${baseline} was not written`);
  return writeBaseline(workspace, baseline, findings);
}

function withoutHints(extent: Extent, all: readonly Diagnostic[], { hints }: CheckFlags): readonly Diagnostic[] {
  const shown = all.filter(({ severity }) => hints || severity !== "hint");
  extent.omit("hints", all.length - shown.length);
  return shown;
}

function otherProblems(diagnostics: readonly Diagnostic[]): string[] {
  const { length } = diagnostics.filter((each) => fails(each) && each.requirement === undefined);
  return length > 0
    ? [`There ${length === 1 ? "is" : "are"} also ${count(length, "other problem")}; --format text lists all.`]
    : [];
}

async function contractRows(workspace: Workspace): Promise<Map<string, readonly ContractResult[]>> {
  const rows = new Map<string, readonly ContractResult[]>();
  for (const path of workspace.selected) {
    const results = await workspace.engine.safety.contracts(path);
    if (results.length) rows.set(workspace.shown(path), results);
  }
  const requirements = new Set([...rows.values()].flat().map(({ requirement }) => requirement));
  if (!requirements.size && !workspace.skipped.length && !workspace.hasReadNothing)
    throw new UsageError("no contract applies to any file: give --require or --definitions-only");
  for (const { file, reason } of workspace.skipped)
    rows.set(
      file,
      [...requirements].map((requirement) => ({ requirement, met: false, reason })),
    );
  return rows;
}

function diagnosticJson(workspace: Workspace, { path, range: { start, end }, chain, ...rest }: Diagnostic): object {
  return {
    file: workspace.shown(path),
    line: start.line + 1,
    column: workspace.column(path, start),
    endLine: end.line + 1,
    endColumn: workspace.column(path, end),
    ...rest,
    chain: chain.map((step) => stepJson(workspace, step)),
  };
}

function diagnosticLines(
  workspace: Workspace,
  { path, range, severity, message, code, category, chain, fixable }: Diagnostic,
): string[] {
  const label = category ? `${code}: ${category}` : code;
  const [cause] = chain
    .slice(-1)
    .filter(
      (step) =>
        step.path !== path || step.range.start.line < range.start.line || step.range.start.line > range.end.line,
    );
  return [
    `${plain(workspace.place(path, range.start))}: ${COLOURS[severity](severity)}: ${plain(message)} ${style.dim(`[${label}]${fixable ? " (fixable)" : ""}`)}`,
    ...(cause ? [style.dim(`    at ${plain(workspace.place(cause.path, cause.range.start))}`)] : []),
  ];
}
