/** Diagnostics as SARIF 2.1.0 and as GitHub's workflow commands; contracts as a table and as CSV. */
import { pathToFileURL } from "node:url";
import { version } from "../../package.json";
import { CODES, type Diagnostic } from "../base/effects";
import type { ContractResult } from "../base/extracts";
import { memoized } from "../base/collections";
import { childOf, isInside, relativeTo } from "../base/paths";
import type { Location } from "../base/positions";
import { count } from "../base/words";
import { toEnginePath } from "../host/node/files";
import { workTreeOf } from "../index/git";
import { plain, style } from "./output";
import { RULES } from "./rules";
import type { Workspace } from "./workspace";

/**
 * The top of the repository, where GitHub wants paths to start. The job's own repository comes before a submodule's.
 * Outside any, it is the folder that the job runs in.
 */
const topOf = memoized(({ files, root, archives }: Workspace): string => {
  if (archives.roots.includes(root)) return root;
  const here = toEnginePath(".");
  const variable = process.env.GITHUB_WORKSPACE && toEnginePath(process.env.GITHUB_WORKSPACE);
  const job = variable && files.stat(variable) ? [variable, files.realPath(variable)] : [];
  const checkouts = job.filter((folder) => files.stat(childOf(folder, ".git")));
  const tops = [...checkouts, workTreeOf(files, here), workTreeOf(files, root), ...job, here];
  return tops.find((top) => top !== undefined && isInside(root, top)) ?? root;
});

export function sarif(workspace: Workspace, diagnostics: readonly Diagnostic[]): object {
  const top = topOf(workspace);
  // In a SARIF message, brackets make a link and braces a placeholder.
  const message = (text: string): object => ({ text: text.replace(/[\\[\]]/g, "\\$&").replace(/[{}]/g, "$&$&") });
  const artifact = (path: string): object =>
    isInside(path, top)
      ? { uri: relativeTo(path, top).split("/").map(encodeURIComponent).join("/"), uriBaseId: "ROOT" }
      : { uri: pathToFileURL(path).href };
  const location = ({ path, range: { start, end } }: Location): object => ({
    physicalLocation: {
      artifactLocation: artifact(path),
      region: {
        startLine: start.line + 1,
        startColumn: start.character + 1,
        endLine: end.line + 1,
        endColumn: end.character + 1,
      },
    },
  });
  const results = diagnostics.map((each) => ({
    ruleId: each.code,
    ruleIndex: CODES.indexOf(each.code),
    level: each.severity === "error" || each.severity === "warning" ? each.severity : "note",
    message: message(each.message),
    locations: [location(each)],
    partialFingerprints: each.fingerprint && { "pyglassFinding/v1": each.fingerprint },
    codeFlows:
      each.chain.length > 1
        ? [
            {
              threadFlows: [
                {
                  locations: each.chain.map((step) => ({
                    location: { ...location(step), message: message(step.text) },
                  })),
                },
              ],
            },
          ]
        : undefined,
    properties: { category: each.category ?? undefined, fixable: each.fixable },
  }));
  const skipped = workspace.skipped.map(({ file, reason }) => ({
    level: "warning",
    message: message(`skipped ${file}: ${reason}`),
  }));
  return {
    $schema: "https://json.schemastore.org/sarif-2.1.0.json",
    version: "2.1.0",
    runs: [
      {
        tool: {
          driver: {
            name: "Pyglass",
            version,
            rules: CODES.map((id) => ({
              id,
              shortDescription: { text: RULES[id].short },
              fullDescription: { text: RULES[id].full },
              help: { text: RULES[id].help },
            })),
          },
        },
        invocations: [
          {
            executionSuccessful: !workspace.hasReadNothing,
            toolExecutionNotifications: skipped,
            properties: { ignored: workspace.ignored },
          },
        ],
        originalUriBaseIds: { ROOT: { uri: pathToFileURL(childOf(top, "")).href } },
        columnKind: "utf16CodeUnits",
        results,
      },
    ],
  };
}

export function githubLine(
  workspace: Workspace,
  { path, range: { start, end }, severity, code, message }: Diagnostic,
): string {
  const level = severity === "error" || severity === "warning" ? severity : "notice";
  const file = plain(relativeTo(path, topOf(workspace)).replace(/[%\r\n:,]/g, encodeURIComponent));
  const place = `line=${start.line + 1},endLine=${end.line + 1}${start.line === end.line ? `,col=${workspace.column(path, start)}` : ""}`;
  return `::${level} file=${file},${place},title=${code}::${plain(message.replace(/[%\r\n]/g, encodeURIComponent))}`;
}

type Rows = ReadonlyMap<string, readonly ContractResult[]>;

function grid(rows: Rows, cell: (result: ContractResult | undefined) => string): string[][] {
  const requirements = [...new Set([...rows.values()].flat().map(({ requirement }) => requirement))];
  const row = (results: readonly ContractResult[]): string[] =>
    requirements.map((each) => cell(results.find(({ requirement }) => requirement === each)));
  return [["file", ...requirements], ...[...rows].map(([file, results]) => [file, ...row(results)])];
}

export function contractTable(workspace: Workspace, rows: Rows): string[] {
  const cells = grid(rows, (result) => (!result ? "-" : result.met ? "ok" : "FAIL")).map((row) => row.map(plain));
  const widths = cells[0].map((_, column) => cells.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const paint = (cell: string, column: number): string =>
    (column && cell === "FAIL" ? style.red(cell) : cell) + " ".repeat(widths[column] - cell.length);
  const failures = [...rows].flatMap(([file, results]) => [
    ...new Set(results.filter(({ met }) => !met).map(({ reason }) => plain(`${file}: ${reason}`))),
  ]);
  const kept = [...rows.values()].filter((results) => results.length && results.every(({ met }) => met)).length;
  return [
    ...cells.map((row) => row.map(paint).join("  ").trimEnd()),
    "",
    ...failures,
    workspace.summary(`${kept} of ${count(rows.size, "file")} ${kept === 1 ? "keeps" : "keep"} the contract`),
  ];
}

export function contractCsv(rows: Rows): string {
  // A spreadsheet would run a file name such as `=HYPERLINK(...)` as a formula, or read `007` as a number.
  const field = (text: string): string =>
    `"${plain(text)
      .replace(/^\s*[=+\-@]|^[\d.,e/: -]+$/i, "'$&")
      .replaceAll('"', '""')}"`;
  return grid(rows, (result) => (!result ? "" : result.met ? "ok" : `fail: ${result.reason}`))
    .map((row) => `${row.map(field).join(",")}\r\n`)
    .join("");
}
