import type { CallSite, NameMatches, Sender, Step, SymbolInfo, Tier } from "../base/answers";
import type { Location } from "../base/positions";
import { calledBy, count, shorten } from "../base/words";
import { callJson, siteOf, stepJson } from "./json";
import { plain, style, writeJson, writeLines } from "./output";
import { Extent, type LimitFlags, lookUp, matchedNames, warnIfUnmatched } from "./subject";
import type { Workspace } from "./workspace";

export interface CallersFlags extends LimitFlags {
  readonly explain?: boolean;
}

const COMPLETE = { complete: true };
const CODE_LENGTH = 100;
const TIER_HEADINGS: Readonly<Record<Tier, string>> = {
  resolved: "Resolved",
  possible: "Possible (an override, or a value that flows there)",
  "by-name": "By name (the callee is unknown)",
};
export const KIND_NOTES: Readonly<Record<Sender["kind"], string>> = {
  call: "",
  implicit: " (implicit)",
  handed: " (handed to a library)",
  framework: "",
  reference: " (reference)",
};

interface Row {
  readonly sender: Sender;
  readonly definitions: readonly SymbolInfo[];
  readonly steps: readonly Step[] | undefined;
}

function keyOf({ path, range: { start } }: Location): string {
  return `${start.line}:${start.character}:${path}`;
}

export async function printCallers(workspace: Workspace, name: string, flags: CallersFlags): Promise<void> {
  const { engine } = workspace;
  const extent = new Extent(workspace, flags);
  const senders = extent.take(extent.of(await engine.sendersOfName(name, COMPLETE)));
  const matches = await lookUp(workspace, name);
  const rows: Row[] = [];
  for (const sender of senders) {
    const targets = sender.definitions;
    const explains = flags.explain && sender.tier === "possible" && sender.kind !== "framework" && targets.length > 0;
    rows.push({
      sender,
      definitions: targets,
      steps: explains ? await engine.explain(targets[0].id, sender) : undefined,
    });
  }
  if (flags.json) await writeJson({ ...(await listsJson(workspace, name, rows)), ...extent.json(matches) });
  else await writeLines(callerLines(workspace, name, matches, rows));
  warnIfUnmatched(name, matches);
  extent.report();
}

/** What is only read, passed on or written to is no call, so it has lists of its own. */
async function listsJson(workspace: Workspace, name: string, rows: readonly Row[]): Promise<object> {
  const written = new Map<string, CallSite>();
  for (const path of new Set(rows.filter(({ sender }) => sender.kind === "call").map(({ sender }) => sender.path))) {
    for (const site of (await workspace.engine.calls(path, COMPLETE)).value) written.set(keyOf(site), site);
  }
  const toJson = ({ sender, definitions, steps }: Row): object => ({
    ...callJson(
      workspace,
      (sender.kind === "call" && written.get(keyOf(sender))) ||
        siteOf(sender, definitions[0]?.name ?? name, definitions),
    ),
    tier: sender.tier,
    explanation: steps?.map((step) => stepJson(workspace, step)),
  });
  return {
    calls: rows.filter(({ sender }) => sender.kind !== "reference").map(toJson),
    references: rows.filter(({ sender }) => sender.kind === "reference" && !sender.isWrite).map(toJson),
    writes: rows.filter(({ sender }) => sender.isWrite).map(toJson),
  };
}

export function senderLine(workspace: Workspace, sender: Sender): string {
  const {
    path,
    range: { start },
    caller,
    kind,
    isWrite,
    isGuess,
  } = sender;
  const how = sender.by ? ` (${plain(`${calledBy(sender)}: ${sender.why}`)})` : KIND_NOTES[kind];
  const notes = (isWrite ? " (write)" : how) + (isGuess ? " (a guess)" : "");
  const code = plain(shorten(workspace.engine.lineText(path, start.line), CODE_LENGTH));
  return `${style.cyan(plain(workspace.place(path, start)))}  ${plain(caller.qualifiedName)}${style.yellow(notes)}  ${style.dim(code)}`;
}

function callerLines(workspace: Workspace, name: string, matches: NameMatches, rows: readonly Row[]): string[] {
  if (rows.length === 0)
    return [
      matchedNames(matches).length > 0
        ? `No callers found for ${plain(name)}, not even by name.`
        : `Nothing defines or calls ${plain(name)}.`,
    ];
  return Object.entries(TIER_HEADINGS).flatMap(([tier, heading]) => {
    const inTier = rows.filter(({ sender }) => sender.tier === tier);
    return inTier.length === 0
      ? []
      : [
          `${style.bold(heading)}: ${count(inTier.length, "site")}`,
          ...inTier.flatMap(({ sender, steps = [] }) => [
            `  ${senderLine(workspace, sender)}`,
            ...steps.map(
              (step, index) =>
                `      ${index + 1}. ${plain(step.text)}  ${style.dim(plain(workspace.place(step.path, step.range.start)))}`,
            ),
          ]),
        ];
  });
}
