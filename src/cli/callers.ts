/** `pyglass callers`. */
import type { CallSite, Sender, SenderOfName, Step, Tier } from "../base/answers";
import type { Location } from "../base/positions";
import { calledBy, count, shorten, shortName } from "../base/words";
import { Extent, type ExtentFlags, FEW_RESULTS } from "./extent";
import { callJson, siteOf, stepJson } from "./json";
import { plain, style, writeJson } from "./output";
import { breakdown, byFile, type Report } from "./report";
import { describeSubject, lookUp, matchedNames, remarksOn, warnIfUnmatched } from "./subject";
import type { Workspace } from "./workspace";

export interface CallersFlags extends ExtentFlags {
  readonly explain?: boolean;
  readonly byName?: boolean;
}

const COMPLETE = { complete: true };
const CODE_LENGTH = 80;
export const KIND_NOTES: Readonly<Record<Sender["kind"], string>> = {
  call: "",
  implicit: "implicit",
  handed: "handed to a library",
  framework: "",
  reference: "reference",
};
const TIER_NOTES: Readonly<Record<Tier, string>> = { resolved: "", possible: "possible", "by-name": "by name" };

interface Row {
  readonly sender: SenderOfName;
  readonly steps: readonly Step[] | undefined;
}

export async function callersReport(workspace: Workspace, name: string, flags: CallersFlags): Promise<Report> {
  const extent = new Extent(workspace, flags, FEW_RESULTS);
  const all = extent.of(await workspace.engine.sendersOfName(name, COMPLETE));
  const matches = await lookUp(workspace, name);
  const wanted = extent.withTestsLast(all, ({ isInTests }) => isInTests);
  // Where nothing surer is known, the matches by name are the answer.
  const surer = wanted.filter(({ tier }) => tier !== "by-name");
  const listed = flags.byName || surer.length === 0 ? wanted : surer;
  extent.omit("by-name", wanted.length - listed.length);
  const rows = byFile(
    workspace,
    await explained(workspace, extent.take(listed), flags),
    ({ sender }) => ({ path: sender.path, line: sender.range.start.line }),
    ({ sender, steps = [] }) => [
      describeSender(workspace, sender),
      ...steps.map(
        (step, index) =>
          `${index + 1}. ${plain(step.text)}  ${style.dim(plain(workspace.place(step.path, step.range.start)))}`,
      ),
    ],
  );
  const subject = describeSubject(name, matches);
  const none =
    matchedNames(matches).length > 0
      ? `No callers found for ${subject}, not even by name`
      : `Nothing defines or calls ${subject}`;
  const answer = all.length > 0 ? `${subject} is used in ${count(all.length, "place")}${tally(all)}` : none;
  return extent.report(answer, rows, remarksOn(name, matches));
}

function tally(senders: readonly Sender[]): string {
  const ofProgram = senders.filter(({ isInTests }) => !isInTests);
  const inTier = (tier: Tier): number => ofProgram.filter((each) => each.tier === tier).length;
  return breakdown([
    [inTier("resolved"), "resolved"],
    [inTier("possible"), "possible"],
    [inTier("by-name"), "by name"],
    [senders.length - ofProgram.length, "in tests"],
  ]);
}

/** Who calls, how, and the line of code. */
export function describeSender({ engine }: Workspace, sender: Sender): string {
  const { path, range, caller, kind, tier, isWrite, isGuess } = sender;
  const how = isWrite ? "write" : sender.by ? `${calledBy(sender)}: ${sender.why}` : KIND_NOTES[kind];
  const notes = [isGuess ? "a guess" : sender.by ? "" : TIER_NOTES[tier], how].filter(Boolean).join(", ");
  const who = caller.kind === "module" ? "(top level)" : shortName(caller);
  const code = shorten(engine.lineText(path, range.start.line), CODE_LENGTH);
  return `${plain(who)}${notes && style.yellow(plain(` (${notes})`))}  ${style.dim(plain(code))}`;
}

async function explained({ engine }: Workspace, senders: readonly SenderOfName[], flags: CallersFlags): Promise<Row[]> {
  const rows: Row[] = [];
  for (const sender of senders) {
    const target = sender.definitions.at(0);
    const explains = flags.explain && target && sender.tier === "possible" && sender.kind !== "framework";
    rows.push({ sender, steps: explains ? await engine.explain(target.id, sender) : undefined });
  }
  return rows;
}

/** What is only read, passed on or written to is no call, so it has lists of its own. */
export async function printCallersJson(workspace: Workspace, name: string, flags: CallersFlags): Promise<void> {
  const { engine } = workspace;
  const extent = new Extent(workspace, flags);
  const all = extent.of(await engine.sendersOfName(name, COMPLETE));
  const rows = await explained(workspace, extent.take(extent.withTestsLast(all, ({ isInTests }) => isInTests)), flags);
  const written = new Map<string, CallSite>();
  for (const path of new Set(rows.filter(({ sender }) => sender.kind === "call").map(({ sender }) => sender.path))) {
    for (const site of (await engine.calls(path, COMPLETE)).value) written.set(keyOf(site), site);
  }
  const toJson = ({ sender, steps }: Row): object => ({
    ...callJson(
      workspace,
      (sender.kind === "call" && written.get(keyOf(sender))) ||
        siteOf(sender, sender.definitions[0]?.name ?? name, sender.definitions),
    ),
    tier: sender.tier,
    inTests: sender.isInTests,
    explanation: steps?.map((step) => stepJson(workspace, step)),
  });
  const matches = await lookUp(workspace, name);
  await writeJson({
    calls: rows.filter(({ sender }) => sender.kind !== "reference").map(toJson),
    references: rows.filter(({ sender }) => sender.kind === "reference" && !sender.isWrite).map(toJson),
    writes: rows.filter(({ sender }) => sender.isWrite).map(toJson),
    ...extent.json(matches),
  });
  warnIfUnmatched(name, matches);
}

function keyOf({ path, range: { start } }: Location): string {
  return `${start.line}:${start.character}:${path}`;
}
