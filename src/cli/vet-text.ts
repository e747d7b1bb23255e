/** A vet's report for people: one page, worst first. */
import {
  groupEffects,
  groupUnread,
  type PackageEffect,
  type PlugIn,
  titleOf,
  type Stage,
  STAGE_WORDS,
  STAGES,
  type Unread,
  UNREAD_HEADINGS,
  type VetReport,
} from "../base/packages";
import { relativeTo } from "../base/paths";
import { count, shorten } from "../base/words";
import { plain, style } from "./output";
import { Page, placeText } from "./page";
import type { Report } from "./report";

const USUAL_LIMIT = 8;
const COLOURS = { acts: style.red, unknown: style.yellow, quiet: style.bold };

/** `limit` is the most entries of each list. */
export function vetText(report: VetReport, limit = USUAL_LIMIT): Report {
  const { root, verdict, summary, plugIns, unread, notInstalled } = report;
  const page = new Page(limit);
  const warnings = (stage: Stage): number => report[stage].filter(({ severity }) => severity === "warning").length;
  const counts = STAGES.map((stage) => `${warnings(stage)} ${STAGE_WORDS[stage]}`).join(", ");
  const skipped = notInstalled.map((path) => relativeTo(path, root));
  const headline = `${plain(titleOf(report))}: ${COLOURS[verdict](verdict)}. ${plain(summary)}`;
  const rows = [
    `Warnings: ${counts}. Not read: ${unread.length}.`,
    ...STAGES.flatMap((stage) => stageLines(page, report, stage)),
    ...page.list("Plug-ins, which other programs load by themselves", plugIns, (each) => [plugInLine(each)]),
    ...page.section("Could not be read", unreadLines(page, root, unread)),
    "",
    ...(skipped.length > 0 ? [`Not installed, so read only if imported: ${plain(page.take(skipped).join(", "))}`] : []),
    "This is a reading aid, not a malware scanner: code can hide from it.",
  ];
  return { ...page.report(headline, rows), fails: verdict !== "quiet" };
}

function stageLines(page: Page, report: VetReport, stage: Stage): string[] {
  const { root, starts } = report;
  const files = starts[stage];
  if (files.length === 0) return [];
  const from =
    stage === "import" || files.length > 3
      ? count(files.length, stage === "import" ? "module" : "file")
      : plain(files.map((path) => relativeTo(path, root)).join(", "));
  const lines = effectLines(page, root, report[stage]);
  return page.section(`${stageHeading(stage)} (${from})`, lines.length > 0 ? lines : ["  No effect was found."]);
}

function stageHeading(stage: Stage): string {
  return STAGE_WORDS[stage].replace(/^./, (letter) => letter.toUpperCase());
}

export function effectLines(page: Page, root: string, effects: readonly PackageEffect[]): string[] {
  return page.take(groupEffects(effects)).flatMap(([{ path, range, severity, message, via, chain }, ...rest]) => {
    const last = chain.length > 1 ? chain.at(-1) : undefined;
    const notes = [
      last && `the call is at ${placeText(root, last.path, last.range.start.line)}`,
      via[0] && `loaded from ${placeText(root, via[0].path, via[0].range.start.line)}`,
      rest.length > 0 && `${count(rest.length, "more place")} like it`,
    ].filter(Boolean);
    const colour = severity === "warning" ? style.yellow : style.dim;
    return [
      `${severity === "warning" ? "!" : " "} ${placeText(root, path, range.start.line)}  ${colour(plain(message))}`,
      ...(notes.length > 0 ? [`      ${notes.join("; ")}`] : []),
    ];
  });
}

export function unreadLines(page: Page, root: string, unread: readonly Unread[]): string[] {
  return groupUnread(unread).flatMap(([kind, some]) => {
    const heading = `  ${UNREAD_HEADINGS[kind]} (${some.length})`;
    if (kind === "dependency") return [`${heading}: ${plain(page.take(some.map(({ name }) => name)).join(", "))}`];
    const shown = page.take(some, kind === "decoded" ? 1 : 1 / 3);
    return [
      heading,
      ...shown.map(({ path, line, reason }) => `    ${placeText(root, path, line)}  ${plain(shorten(reason, 200))}`),
    ];
  });
}

export function plugInLine({ group, name, target }: PlugIn): string {
  return `  ${plain(shorten(`${group}: ${name} = ${target}`, 200))}`;
}
