/** Rows about who calls a function, and why. */
import type { Answer, Sender, SenderOfName, SymbolId } from "../../base/answers";
import { append } from "../../base/collections";
import type { Location } from "../../base/positions";
import { count, shortName } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { Row, SenderGroup, SendersQuery } from "../protocol";
import { engineForNames, type Session, where } from "../session";
import {
  capitalise,
  countSenders,
  joinWords,
  kindWords,
  sortSenders,
  TIER_MEANINGS,
  tierMeaning,
  tierWords,
} from "../words";
import { codeAt, type Listing, note, shortWhere, stepRows, symbolRow, TIER_ICONS } from "./common";
import { unmatchedListing } from "./implementors";

/** At the sidebar's default width, a longer label leaves no room for the tier's word. */
const LABEL_LENGTH = 22;
/** Up to this many calls in tests are shown without a click. */
const FEW_TESTS = 5;
/** Past this many callers, the groups come first, or nobody would scroll to them. */
const MANY_CALLERS = 100;
const MAX_EXPLAINED = 5;

const GROUPS: Record<SenderGroup, Pick<Row, "label" | "icon" | "tooltip">> = {
  tests: { label: "In tests", icon: "beaker", tooltip: "Called by a test, or by code that serves tests." },
  references: {
    label: "References",
    icon: "references",
    tooltip: "Read, written, passed on or named in a string here, but not called.",
  },
  "by-name": { label: "By name", ...TIER_ICONS["by-name"], tooltip: TIER_MEANINGS["by-name"] },
};

/** The program's call sites by caller; then the tests', the references and the matches by name, each in a group. */
export async function senderRows(session: Session, query: SendersQuery, options: AskOptions): Promise<Listing> {
  const { value, partial, truncated } = await sendersOf(session, query, options);
  const grouped = groupSenders(session, value);
  const byCaller = new Map<SymbolId, Sender[]>();
  for (const sender of grouped[query.group ?? "program"]) append(byCaller, sender.caller.id, sender);
  const rows = [...byCaller.values()].map((sites) => () => callerRow(session, query, sites));
  if (query.group) return { rows, partial };
  if (value.length === 0) {
    const mayBeTypo = !partial && query.kind === "sendersOfName";
    const unmatched = mayBeTypo ? await unmatchedListing(session, query, options) : undefined;
    return unmatched ?? { rows: [note(partial ? "No callers found so far" : "No callers found")], partial, truncated };
  }
  const groupRows = (Object.keys(GROUPS) as SenderGroup[])
    .filter((group) => grouped[group].length > 0)
    .map((group): Row => ({
      ...GROUPS[group],
      key: group,
      description: String(grouped[group].length),
      role: "group",
      children: { ...query, group },
      expanded: rows.length === 0 || (group === "tests" && grouped.tests.length <= FEW_TESTS),
    }));
  const hidden = session.workspace.settings.showTests ? 0 : value.filter(({ isInTests }) => isInTests).length;
  const hiddenRows = hidden > 0 ? [note("Tests are hidden", count(hidden, "place"))] : [];
  return {
    rows: [...(rows.length > MANY_CALLERS ? [...groupRows, ...rows] : [...rows, ...groupRows]), ...hiddenRows],
    partial,
    truncated,
    summary: summarise(value),
  };
}

/** One caller's lines of code, and then who calls that caller. */
export async function siteRows(
  session: Session,
  query: SendersQuery,
  callerId: SymbolId,
  options: AskOptions,
): Promise<Listing> {
  const { value, partial } = await sendersOf(session, query, options);
  const sites = groupSenders(session, value)[query.group ?? "program"].filter(({ caller }) => caller.id === callerId);
  const caller = sites[0]?.caller;
  const rows = sites.map((site) => (): Row => {
    const why = isExplainable(site) ? whyRows(query, site) : [];
    return { ...siteRow(session, site), children: why.length > 0 ? why : undefined, expanded: sites.length === 1 };
  });
  if (!caller || caller.kind === "module") return { rows, partial };
  const callers: Row = {
    key: "callers",
    label: `Callers of ${caller.name}`,
    icon: "call-incoming",
    expanded: sites.length <= 10,
    children: { kind: "senders", id: callerId },
  };
  return { rows: [...rows, callers], partial };
}

export async function explanationRows(
  session: Session,
  id: SymbolId,
  sender: Location,
  options: AskOptions,
): Promise<Listing> {
  const steps = await session.engine.explain(id, sender, options);
  return { rows: steps.length > 0 ? stepRows(session, steps) : [note("No steps could be derived")] };
}

export function callerRow(session: Session, query: SendersQuery | undefined, sites: readonly Sender[]): Row {
  const [first] = sites;
  const { caller } = first;
  const code = codeAt(session, first);
  const whole = shortName(caller);
  const container = whole.length > LABEL_LENGTH ? whole.slice(0, -caller.name.length).replace(/\.$/, "") : "";
  return {
    ...symbolRow(session, caller),
    ...TIER_ICONS[first.tier],
    label: container ? caller.name : whole,
    description: joinWords(tierWords(first), container, kindWords(first), sites.length > 1 && `${sites.length}×`, code),
    tooltip: `${whole}: ${code}\n${where(session, first)}\n\n${tierMeaning(first)}`,
    place: session.documents.place(first),
    role: sites.length > 1 ? "group" : "result",
    children: query && { kind: "sites", of: query, caller: caller.id },
  };
}

/** A framework's reason is in the row's tooltip. */
export function isExplainable({ tier, kind }: Sender): boolean {
  return tier === "possible" && kind !== "framework";
}

export function whyRow(id: SymbolId, { path, range }: Location): Row {
  return {
    key: "why",
    label: "Why?",
    description: "how it gets here",
    icon: "lightbulb",
    expanded: true,
    children: { kind: "explain", id, sender: { path, range } },
  };
}

/** A typed name may stand for several definitions, and each gets to the call in its own way. */
function whyRows(query: SendersQuery, site: Sender): Row[] {
  if (query.kind === "senders") return [whyRow(query.id, site)];
  const { definitions } = site as SenderOfName;
  if (definitions.length === 1) return [whyRow(definitions[0].id, site)];
  const rows = definitions
    .slice(0, MAX_EXPLAINED)
    .map((each): Row => ({ ...whyRow(each.id, site), description: shortName(each), expanded: false }));
  const rest = definitions.length - rows.length;
  return rest > 0 ? [...rows, note(`And ${count(rest, "more definition")}`)] : rows;
}

function sendersOf(session: Session, query: SendersQuery, options: AskOptions): Promise<Answer<readonly Sender[]>> {
  return query.kind === "senders"
    ? session.engine.senders(query.id, options)
    : engineForNames(session, query.archive).sendersOfName(query.pattern, options);
}

function groupSenders(
  { workspace }: Session,
  senders: readonly Sender[],
): Record<SenderGroup | "program", readonly Sender[]> {
  const shown = workspace.settings.showTests ? senders : senders.filter(({ isInTests }) => !isInTests);
  const { calls, references, byName } = sortSenders(shown);
  return {
    program: calls.filter(({ isInTests }) => !isInTests),
    tests: calls.filter(({ isInTests }) => isInTests),
    references,
    "by-name": byName,
  };
}

/** "12 call sites (3 possible, 8 in tests), 1 reference." */
function summarise(senders: readonly Sender[]): string {
  const sorted = sortSenders(senders);
  const share = (words: string, isCounted: (sender: Sender) => boolean | undefined): string[] => {
    const { length } = sorted.calls.filter(isCounted);
    return length > 0 ? [count(length, words, words)] : [];
  };
  const shares = [
    ...share("possible", ({ tier }) => tier === "possible"),
    ...share("in tests", ({ isInTests }) => isInTests),
  ];
  return `${capitalise(countSenders(sorted, shares.length > 0 ? ` (${shares.join(", ")})` : ""))}.`;
}

function siteRow(session: Session, site: Sender): Row {
  const code = codeAt(session, site);
  return {
    key: code,
    label: code,
    description: joinWords(shortWhere(session, site), tierWords(site), kindWords(site)),
    tooltip: `${code}\n${where(session, site)}\n\n${tierMeaning(site)}`,
    ...TIER_ICONS[site.tier],
    place: session.documents.place(site),
    role: "result",
  };
}
