/** Rows about what a function calls, and how it is reached. */
import type { CallSite, EntryPoint, SymbolId, Target } from "../../base/answers";
import { count, describeImports, shortName } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { Row } from "../protocol";
import { type Session, where } from "../session";
import { joinWords, KIND_WORDS, TIER_WORDS, tierWords } from "../words";
import { codeAt, type Listing, symbolRow, TIER_ICONS } from "./common";
import { callerRow, whyRow } from "./senders";

const ENTRY_WORDS: Record<EntryPoint, { text: string; icon: string }> = {
  import: { text: "on import", icon: "warning" },
  guard: { text: "when run as a script", icon: "play" },
  script: { text: "a script", icon: "terminal" },
  test: { text: "a test", icon: "beaker" },
  uncalled: { text: "which has no known caller", icon: "debug-disconnect" },
  cycle: { text: "in a cycle with no known way in", icon: "sync" },
};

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
  const { value: reach, partial, truncated } = await session.engine.reach(id, options);
  const { chains, omitted } = reach;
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
        ...(goal ? [{ ...symbolRow(session, goal), role: "result" as const }] : []),
      ],
    }));
  return {
    rows,
    partial,
    truncated,
    summary:
      `${rows.length > 0 ? `${count(rows.length, "chain")} from entry points${omitted ? `, and ${omitted} more not shown` : ""}.` : "No chain of known calls leads here."} ${describeImports(reach, 3)}`.trim(),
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
    ...calleeIcon(known),
    place: session.documents.place(site),
    role: "result",
    children: site.targets.some(({ symbol }) => symbol) ? targets : undefined,
  };
}

function calleeIcon(known: readonly Target[]): Pick<Row, "icon" | "color"> {
  if (known.length === 0) return { icon: "circle-large" };
  return known.some(({ symbol }) => symbol) ? TIER_ICONS[known[0].tier] : { icon: "library" };
}

function targetName({ symbol, qualifiedName }: Target): string {
  return symbol ? shortName(symbol) : qualifiedName.replace(/^builtins\./, "");
}
