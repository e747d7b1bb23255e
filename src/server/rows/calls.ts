/** Rows about calls: who calls a function, why, what it calls, and how it is reached. */
import type { Answer, CallSite, EntryPoint, Sender, SymbolId, Target } from "../../base/answers";
import { append } from "../../base/collections";
import type { Location } from "../../base/positions";
import { count, shortName } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { Row, SendersQuery } from "../protocol";
import { engineForNames, type Session, where } from "../session";
import {
  capitalise,
  countSenders,
  joinWords,
  KIND_WORDS,
  kindWords,
  sortSenders,
  TIER_MEANINGS,
  TIER_WORDS,
  tierMeaning,
  tierWords,
} from "../words";
import { codeAt, type Listing, note, shortWhere, stepRows, symbolRow } from "./common";
import { unmatchedListing } from "./implementors";

const ENTRY_WORDS: Record<EntryPoint, { text: string; icon: string }> = {
  import: { text: "on import", icon: "warning" },
  guard: { text: "when run as a script", icon: "play" },
  script: { text: "a script", icon: "terminal" },
  test: { text: "a test", icon: "beaker" },
  uncalled: { text: "which has no known caller", icon: "debug-disconnect" },
  cycle: { text: "in a cycle with no known way in", icon: "sync" },
};

/** Call sites by caller; then references and matches by name, each in a group of its own. */
export async function senderRows(session: Session, query: SendersQuery, options: AskOptions): Promise<Listing> {
  const { value, partial, truncated } = await sendersOf(session, query, options);
  const sorted = sortSenders(value);
  const byCaller = new Map<SymbolId, Sender[]>();
  for (const sender of chosen(value, query)) append(byCaller, sender.caller.id, sender);
  const rows = [...byCaller.values()].map((sites) => () => callerRow(session, query, sites));
  if (query.group) return { rows, partial };
  const groups = [
    {
      group: "references",
      label: "References",
      icon: "references",
      senders: sorted.references,
      tooltip: "Read, written, passed on or named in a string here, but not called.",
    },
    { group: "by-name", label: "By name", icon: "question", senders: sorted.byName, tooltip: TIER_MEANINGS["by-name"] },
  ] as const;
  const groupRows = groups
    .filter(({ senders }) => senders.length > 0)
    .map(({ group, senders, ...row }): Row => ({
      ...row,
      key: group,
      description: String(senders.length),
      role: "group",
      children: { ...query, group },
      expanded: rows.length === 0,
    }));
  const all = rows.length > 100 ? [...groupRows, ...rows] : [...rows, ...groupRows];
  const mayBeTypo = all.length === 0 && !partial && query.kind === "sendersOfName";
  const unmatched = mayBeTypo ? await unmatchedListing(session, query, options) : undefined;
  return (
    unmatched ?? {
      rows: all.length > 0 ? all : [note(partial ? "No callers found so far" : "No callers found")],
      partial,
      truncated,
      summary: all.length > 0 ? `${capitalise(countSenders(sorted))}.` : undefined,
    }
  );
}

/** One caller's lines of code, and then who calls that caller. */
export async function siteRows(
  session: Session,
  query: SendersQuery,
  callerId: SymbolId,
  options: AskOptions,
): Promise<Listing> {
  const { value, partial } = await sendersOf(session, query, options);
  const sites = chosen(value, query).filter(({ caller }) => caller.id === callerId);
  const caller = sites[0]?.caller;
  const rows = sites.map((site) => (): Row => ({
    ...siteRow(session, site),
    children: site.tier === "possible" && query.kind === "senders" ? [whyRow(query.id, site)] : undefined,
    expanded: sites.length === 1,
  }));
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

export async function calleeRows(session: Session, id: SymbolId, options: AskOptions): Promise<Listing> {
  const { value, partial, truncated } = await session.engine.callees(id, options);
  return {
    rows: value.map((site) => () => calleeRow(session, site)),
    summary: value.length > 0 ? `${count(value.length, "call")}.` : "It calls nothing.",
    partial,
    truncated,
  };
}

export async function reachRows(session: Session, id: SymbolId, options: AskOptions): Promise<Listing> {
  const {
    value: { chains, importedBy, omitted },
    partial,
    truncated,
  } = await session.engine.reach(id, options);
  const goal = session.engine.definition(id);
  const rows = chains
    .filter(({ steps }) => steps.length > 0)
    .map(({ entry, tier, steps }, index): Row => ({
      key: `${entry} ${steps[0].caller.id}`,
      label: `From ${shortName(steps[0].caller)}`,
      description: joinWords(ENTRY_WORDS[entry].text, TIER_WORDS[tier], count(steps.length, "call")),
      icon: ENTRY_WORDS[entry].icon,
      role: "group",
      expanded: index < 3,
      children: [
        ...steps.map((step, at): Row => ({
          ...callerRow(session, undefined, [step]),
          children: step.tier === "possible" ? [whyRow(steps[at + 1]?.caller.id ?? id, step)] : undefined,
        })),
        ...(goal ? [symbolRow(session, goal)] : []),
      ],
    }));
  const names =
    importedBy
      .slice(0, 3)
      .map(({ name }) => name)
      .join(", ") + (importedBy.length > 3 ? ` or ${importedBy.length - 3} more` : "");
  const onImport = importedBy.length > 0 ? `Importing ${names} reaches it.` : "No import is known to reach it.";
  return {
    rows,
    partial,
    truncated,
    summary: `${rows.length > 0 ? `${count(rows.length, "chain")} from entry points${omitted ? `, and ${omitted} more not shown` : ""}.` : "No chain of known calls leads here."} ${onImport}`,
  };
}

function sendersOf(session: Session, query: SendersQuery, options: AskOptions): Promise<Answer<readonly Sender[]>> {
  return query.kind === "senders"
    ? session.engine.senders(query.id, options)
    : engineForNames(session, query.archive).sendersOfName(query.pattern, options);
}

function chosen(senders: readonly Sender[], { group }: SendersQuery): readonly Sender[] {
  const { calls, references, byName } = sortSenders(senders);
  return group === "references" ? references : group === "by-name" ? byName : calls;
}

function callerRow(session: Session, query: SendersQuery | undefined, sites: readonly Sender[]): Row {
  const [first] = sites;
  const code = codeAt(session, first);
  return {
    ...symbolRow(session, first.caller),
    description: joinWords(tierWords(first), kindWords(first), sites.length > 1 && `${sites.length}×`, code),
    tooltip: `${code}\n${where(session, first)}\n\n${tierMeaning(first)}`,
    place: session.documents.place(first),
    role: sites.length > 1 ? "group" : "result",
    children: query && { kind: "sites", of: query, caller: first.caller.id },
  };
}

function whyRow(id: SymbolId, { path, range }: Location): Row {
  return {
    key: "why",
    label: "Why?",
    description: "how it gets here",
    icon: "lightbulb",
    expanded: true,
    children: { kind: "explain", id, sender: { path, range } },
  };
}

function siteRow(session: Session, site: Sender): Row {
  const code = codeAt(session, site);
  return {
    key: code,
    label: code,
    description: joinWords(shortWhere(session, site), tierWords(site), kindWords(site)),
    tooltip: `${code}\n${where(session, site)}\n\n${tierMeaning(site)}`,
    icon: "debug-stackframe-dot",
    place: session.documents.place(site),
    role: "result",
  };
}

function calleeRow(session: Session, site: CallSite): Row {
  const code = codeAt(session, site);
  const known = site.targets.filter(({ tier }) => tier !== "by-name");
  const label = known.length === 1 ? targetName(known[0]) : (site.name ?? code);
  const tier = known.length === 0 ? "unknown" : tierWords(known[0]);
  const targets = site.targets.map((target): Row => ({
    ...(target.symbol
      ? symbolRow(session, target.symbol)
      : { key: target.qualifiedName, label: target.qualifiedName, icon: "library" }),
    description: joinWords(
      tierWords(target),
      target.symbol ? session.workspace.describe(target.symbol.path) : "no source",
    ),
    children: target.symbol && target.symbol.kind !== "class" ? { kind: "callees", id: target.symbol.id } : undefined,
  }));
  return {
    key: `${label} ${code}`,
    label,
    description: joinWords(
      tier,
      site.truncated ? "cut by a limit" : site.open && known.length > 0 && "and maybe others",
      KIND_WORDS[site.kind],
      code,
    ),
    tooltip: `${code}\n${where(session, site)}`,
    icon: known.length === 0 ? "question" : known.some(({ symbol }) => symbol) ? "call-outgoing" : "library",
    place: session.documents.place(site),
    role: "result",
    children: site.targets.some(({ symbol }) => symbol) ? targets : undefined,
  };
}

function targetName({ symbol, qualifiedName }: Target): string {
  return symbol ? shortName(symbol) : qualifiedName.replace(/^builtins\./, "");
}
