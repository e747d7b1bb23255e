/** Cuts a report into pages that an agent can afford. */
import { createHash } from "node:crypto";
import { plain, UsageError } from "../cli/output";
import { lastLine, type Report, section, type Switch } from "../cli/report";

/** About 2,000 tokens: paths and code take three to four characters each. */
const PAGE_CHARACTERS = 6500;
const LINE_CHARACTERS = 400;

/** Pages stand in for `--limit`, so no report is cut by it. */
const SWITCHES: Readonly<Record<Switch, string>> = {
  tests: "tests: true",
  "by-name": "byName: true",
  hints: "hints: true",
  limit: "the next page",
  "no-baseline": "pyglass check --no-baseline",
};

/** Keeps a reader from joining the pages of two different answers, where rows would go missing unseen. */
export class Pager {
  /** For each question, a digest of the answer that is being read. */
  private readonly digests = new Map<string, string>();

  page(question: string, report: Report, page: number): string {
    const digest = createHash("sha256").update(JSON.stringify(report)).digest("base64");
    if (page > 1 && (this.digests.get(question) ?? digest) !== digest)
      throw new UsageError("the files have changed this answer since its last page; start again with page: 1");
    this.digests.set(question, digest);
    return pageOf(report, page);
  }
}

/** Every page has the answer and what was left out. Pages count from 1. */
function pageOf(report: Report, page: number): string {
  const head = [report.headline, ...(report.remarks ?? []).map(plain)].map(clip);
  const skipped = (report.skipped ?? []).map(({ file, reason }) => `  ${plain(`${file}: ${reason}`)}`);
  const pages = paginate(
    [...report.rows, ...section("Skipped", skipped)].map(clip),
    PAGE_CHARACTERS - head.join("\n").length,
  );
  if (page > pages.length) throw new UsageError(`there is no page ${page}; the last is ${pages.length}`);
  const next = page < pages.length ? ` Ask again with page: ${page + 1} for more.` : "";
  const position = pages.length > 1 ? [`Page ${page} of ${pages.length}.${next}`] : [];
  return [...head, ...pages[page - 1], ...lastLine(report, SWITCHES), ...position].join("\n");
}

/** A page that starts among the rows of a file names that file again. */
function paginate(rows: readonly string[], room: number): string[][] {
  const pages: string[][] = [[]];
  let left = room;
  /** The latest row at each depth, down to the present one. */
  let headings: string[] = [];
  for (const row of rows) {
    headings = headings.filter((each) => depthOf(each) < depthOf(row));
    if (row.length >= left && pages.at(-1)!.length > 0) {
      pages.push(headings.map((each) => `${each} (continued)`));
      left = room - pages.at(-1)!.join("\n").length;
    }
    pages.at(-1)!.push(row);
    left -= row.length + 1;
    // Line numbers are padded to one width, so a numbered row heads nothing.
    if (!/^\s*(\d+ |$)/.test(row)) headings.push(row);
  }
  return pages;
}

function depthOf(row: string): number {
  return row.search(/\S|$/);
}

function clip(line: string): string {
  return line.length > LINE_CHARACTERS ? `${[...line].slice(0, LINE_CHARACTERS).join("")}…` : line;
}
