import type { CallSite, Sender, Step, SymbolInfo, Tier } from "../base/answers";
import type { Location } from "../base/positions";
import { count, shorten } from "../base/words";
import { callJson, siteOf, stepJson } from "./json";
import { plain, style, writeJson, writeLines } from "./output";
import type { Workspace, WorkspaceFlags } from "./workspace";

export interface CallersFlags extends WorkspaceFlags {
  readonly explain?: boolean;
}

const COMPLETE = { complete: true };
const CODE_LENGTH = 100;
const TIER_HEADINGS: Readonly<Record<Tier, string>> = {
  resolved: "Resolved",
  possible: "Possible (an override, or a value that flows there)",
  "by-name": "By name (the callee is unknown)",
};
const KIND_NOTES: Readonly<Record<Sender["kind"], string>> = {
  call: "",
  implicit: " (implicit)",
  handed: " (handed to a library)",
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
  const definitions = (await engine.find(name, COMPLETE)).value;
  const rows: Row[] = [];
  for (const sender of (await engine.sendersOfName(name, COMPLETE)).value) {
    const targets = sender.definitions;
    const explains = flags.explain && sender.tier === "possible" && targets.length > 0;
    rows.push({
      sender,
      definitions: targets,
      steps: explains ? await engine.explain(targets[0].id, sender) : undefined,
    });
  }
  await (flags.json ? printJson(workspace, name, rows) : writeLines(callerLines(workspace, name, definitions, rows)));
}

/** What is only passed or stored is no call, so it has a list of its own. */
async function printJson(workspace: Workspace, name: string, rows: readonly Row[]): Promise<void> {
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
  await writeJson({
    calls: rows.filter(({ sender }) => sender.kind !== "reference").map(toJson),
    references: rows.filter(({ sender }) => sender.kind === "reference").map(toJson),
    skipped: workspace.skipped,
  });
}

export function senderLine(workspace: Workspace, { path, range: { start }, caller, kind }: Sender): string {
  const code = plain(shorten(workspace.engine.lineText(path, start.line), CODE_LENGTH));
  return `${style.cyan(plain(workspace.place(path, start)))}  ${plain(caller.qualifiedName)}${style.yellow(KIND_NOTES[kind])}  ${style.dim(code)}`;
}

function callerLines(
  workspace: Workspace,
  name: string,
  definitions: readonly SymbolInfo[],
  rows: readonly Row[],
): string[] {
  if (rows.length === 0)
    return [
      definitions.length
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
