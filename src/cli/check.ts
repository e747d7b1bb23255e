import type { Diagnostic } from "../base/effects";
import type { ContractResult } from "../base/extracts";
import { isInside } from "../base/paths";
import { count } from "../base/words";
import { stepJson } from "./json";
import { ExitStatus, plain, style, UsageError, write, writeJson, writeLines } from "./output";
import { contractCsv, contractTable, githubLine, sarif } from "./reports";
import type { Workspace, WorkspaceFlags } from "./workspace";

export interface CheckFlags extends WorkspaceFlags {
  readonly format?: "text" | "json" | "sarif" | "github" | "table" | "csv";
  readonly isolated?: boolean;
  readonly hints?: boolean;
  readonly require?: readonly string[];
  readonly definitionsOnly?: boolean;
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
  const { safety } = workspace.engine;
  const { require, definitionsOnly } = flags;
  const hasContract = Boolean(require ?? definitionsOnly);
  const isFolder = workspace.given.some((path) => workspace.files.stat(path)?.kind === "folder");
  safety.configure({
    isolated: flags.isolated,
    onlyFiles: isFolder ? undefined : workspace.given,
    contracts: hasContract ? [{ files: ["**"], require, definitionsOnly }] : [],
  });
  if (isFolder) await workspace.engine.whenIndexed();
  const paths = workspace.selected;
  const found = new Set(await configurationProblems(workspace));
  for (const path of paths)
    for (const diagnostic of await safety.check(path, { complete: isFolder })) found.add(diagnostic);
  const isStored = ({ path }: Diagnostic): boolean => workspace.archives.roots.some((root) => isInside(path, root));
  const diagnostics = [...found].map((each) => (isStored(each) ? { ...each, fixable: false } : each));
  // A file that cannot be read cannot be proved to keep a contract.
  if (diagnostics.some(fails) || (hasContract && workspace.skipped.length)) process.exitCode = ExitStatus.Findings;
  const format = flags.format ?? (flags.json ? "json" : hasContract && isFolder ? "table" : "text");
  const shown = diagnostics.filter(({ severity }) => flags.hints || severity !== "hint");
  switch (format) {
    case "json":
      return writeJson({
        diagnostics: diagnostics.map((each) => diagnosticJson(workspace, each)),
        skipped: workspace.skipped,
        ignored: workspace.ignored,
      });
    case "sarif":
      return writeJson(sarif(workspace, shown));
    case "github":
      return writeLines(shown.map((each) => githubLine(workspace, each)));
    case "text":
      return writeLines([
        ...shown.flatMap((each) => diagnosticLines(workspace, each)),
        summary(workspace, diagnostics, shown),
      ]);
  }
  const rows = await contractRows(workspace);
  if (format === "csv") return write(contractCsv(rows));
  const others = diagnostics.filter(
    (each) => fails(each) && each.code !== "missing-definition" && each.code !== "forbidden-statement",
  );
  return writeLines([
    ...contractTable(workspace, rows),
    ...(others.length
      ? [
          `There ${others.length === 1 ? "is" : "are"} also ${count(others.length, "other problem")}; --format text lists all.`,
        ]
      : []),
  ]);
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

function summary(workspace: Workspace, all: readonly Diagnostic[], shown: readonly Diagnostic[]): string {
  const files = workspace.readable.length;
  const tally = (severity: Diagnostic["severity"]): string[] => {
    const amount = all.filter((each) => each.severity === severity).length;
    return amount ? [count(amount, severity)] : [];
  };
  const found = [...tally("error"), ...tally("warning")].join(" and ");
  const fixable = all.filter((each) => each.fixable).length;
  return [
    workspace.summary(files || found ? `${found || "No warnings"} in ${count(files, "file")}` : "No file was checked"),
    ...(fixable ? [`"pyglass fix" can guard ${fixable}.`] : []),
    ...(all.length > shown.length ? [`--hints shows ${count(all.length - shown.length, "hint")}.`] : []),
  ].join(" ");
}
