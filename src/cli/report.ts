/** Text for people, as the command and the MCP server give it: the answer, its rows, and what was left out. */
import { append } from "../base/collections";
import { LIMIT_REACHED, numeral } from "../base/words";
import { ExitStatus, plain, style, warn, writeLines } from "./output";
import type { Workspace } from "./workspace";

/** What brings back something that a report leaves out. */
export type Switch = "tests" | "by-name" | "limit" | "hints" | "no-baseline";

export interface Omission {
  /** Such as "12 in tests". */
  readonly what: string;
  readonly shownBy: Switch;
}

/** Its lines are safe for a terminal already. */
export interface Report {
  /** The answer and its counts, in a sentence or two. */
  readonly headline: string;
  /** A row that is not indented heads those after it. */
  readonly rows: readonly string[];
  readonly omissions?: readonly Omission[];
  /** A limit of the analysis was met, which no switch lifts. */
  readonly isCut?: boolean;
  /** It has found what the command's status 1 stands for. */
  readonly fails?: boolean;
  /** The files that could not be read. The command names them on standard error, whatever its output. */
  readonly skipped?: readonly { readonly file: string; readonly reason: string }[];
  /** Remarks on the question, such as a near name for a typo. The command puts them on standard error. */
  readonly remarks?: readonly string[];
}

const FLAGS: Readonly<Record<Switch, string>> = {
  tests: "--tests",
  "by-name": "--by-name",
  limit: "--limit all",
  hints: "--hints",
  "no-baseline": "--no-baseline",
};

export async function printReport(report: Report): Promise<void> {
  if (report.fails) process.exitCode ||= ExitStatus.Findings;
  await writeLines([report.headline, ...report.rows, ...lastLine(report).map(style.dim)]);
  for (const remark of report.remarks ?? []) warn(remark);
}

/** What was left out and how to see it, in the reader's own spelling of the switches. None if the report is whole. */
export function lastLine({ omissions = [], isCut }: Report, spellings = FLAGS): string[] {
  const parts = omissions.map(({ what, shownBy }) => `${what} (${spellings[shownBy]})`);
  const sentences = [
    ...(parts.length > 0 ? [`Left out: ${parts.join(", ")}.`] : []),
    ...(isCut ? [LIMIT_REACHED] : []),
  ];
  return sentences.length > 0 ? [sentences.join(" ")] : [];
}

/** The rows of some results under the names of their files, which come in the order of their first results. */
export function byFile<T>(
  workspace: Workspace,
  results: readonly T[],
  placeOf: (result: T) => { readonly path: string; readonly line: number },
  describe: (result: T) => readonly [string, ...string[]],
): string[] {
  const files = new Map<string, T[]>();
  for (const result of results) append(files, placeOf(result).path, result);
  return [...files].flatMap(([path, inFile]) => {
    inFile.sort((left, right) => placeOf(left).line - placeOf(right).line);
    const width = String(placeOf(inFile.at(-1)!).line + 1).length;
    const rows = inFile.flatMap((result) => {
      const [first, ...details] = describe(result);
      const number = style.dim(String(placeOf(result).line + 1).padStart(width));
      return [`  ${number}  ${first}`, ...details.map((each) => `${" ".repeat(width + 6)}${each}`)];
    });
    return [style.cyan(plain(workspace.shown(path))), ...rows];
  });
}

/** A heading over some rows, if there are any. */
export function section(heading: string, rows: readonly string[]): string[] {
  return rows.length > 0 ? [style.bold(heading), ...rows] : [];
}

/** ": 3 resolved, 1 possible", without the parts that are zero. */
export function breakdown(parts: readonly (readonly [number, string])[]): string {
  const shown = parts.filter(([amount]) => amount > 0).map(([amount, words]) => `${numeral(amount)} ${words}`);
  return shown.length > 0 ? `: ${shown.join(", ")}` : "";
}
