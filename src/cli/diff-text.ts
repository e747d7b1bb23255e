/** The comparison of two versions, for people. */
import { STAGE_WORDS, STAGES } from "../base/packages";
import { type ApiChange, type PackageDiff, titleOfPair } from "../base/versions";
import { count, shorten } from "../base/words";
import { plain, style } from "./output";
import { Page, placeText } from "./page";
import type { Report } from "./report";
import { useLine } from "./uses";
import { effectLines, plugInLine, unreadLines } from "./vet-text";
import type { Workspace } from "./workspace";

const USUAL_LIMIT = 15;

/** `user` is the workspace whose uses the changes hold. `limit` is the most entries of each list. */
export function diffText(diff: PackageDiff, user: Workspace | undefined, limit = USUAL_LIMIT): Report {
  const { changes, added, requirements, effects, plugIns, unread } = diff;
  const page = new Page(limit);
  const { root } = diff.new;
  const changeLines = ({ qualifiedName, message, breaking, before, uses }: ApiChange): string[] => {
    const text = plain(shorten(`${qualifiedName} ${message}`, 300));
    const place = before ? `  ${placeText(diff.old.root, before.path, before.range.start.line)}` : "";
    return [
      `${breaking ? `! ${style.yellow(text)}` : `  ${text}`}${place}`,
      ...page.take(uses).map((use) => `      ${useLine(user!, use)}`),
    ];
  };
  const unused = changes.filter(({ uses }) => uses.length === 0);
  const lines = [
    ...requirements.added.map((text) => `+ ${text}`),
    ...requirements.removed.map((text) => `- ${text}`),
    ...requirements.changed.map((each) => `  ${each.name}: ${each.old} → ${each.new}`),
    ...(requirements.doubt ? [`? Some are not known: ${requirements.doubt}`] : []),
  ];
  const rows = [
    ...page.list(
      "Changes that touch your code",
      changes.filter(({ uses }) => uses.length > 0),
      changeLines,
    ),
    ...page.list(
      user ? "Breaking changes with no use found" : "Breaking changes",
      unused.filter(({ breaking }) => breaking),
      changeLines,
      user ? 1 / 3 : 1,
    ),
    ...page.list(
      "Other changes",
      unused.filter(({ breaking }) => !breaking),
      changeLines,
      1 / 3,
    ),
    ...page.list("Requirements", lines, (line) => [plain(shorten(line.slice(1), 200).replace(/^/, `${line[0]} `))]),
    ...STAGES.flatMap((stage) =>
      page.section(`New ${STAGE_WORDS[stage]} (${effects[stage].length})`, effectLines(page, root, effects[stage])),
    ),
    ...page.list("New plug-ins", plugIns, (each) => [plugInLine(each)]),
    ...page.section("New, or skipped, and not read", unreadLines(page, root, unread)),
    ...(added.length > 0
      ? ["", `${count(added.length, "public name is", "public names are")} new; --json lists them.`]
      : []),
  ];
  return { ...page.report(`${plain(titleOfPair(diff))}: ${style.bold(diff.summary)}`, rows), fails: breaks(diff) };
}

/** With a project, only a change that it uses counts. */
export function breaks({ changes, usesRead }: PackageDiff): boolean {
  return changes.some(({ breaking, uses }) => breaking && (usesRead === undefined || uses.length > 0));
}
