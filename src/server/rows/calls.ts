/** Rows about what a function calls, and how it is reached. */
import type { CallChain, CallSite, EntryPoint, SymbolId, Target } from "../../base/answers";
import { count, describeImports, shortName } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { Row } from "../protocol";
import { type Session, where } from "../session";
import { joinWords, kindWords, TIER_WORDS, tierWords } from "../words";
import { ENTRY_ICONS } from "./application";
import { codeAt, type Listing, symbolRow, TIER_ICONS } from "./common";
import { callerRow, isExplainable, whyRow } from "./senders";

/** Up to this many chains from tests are shown without a click. */
const FEW_TESTS = 2;

const ENTRY_WORDS: Record<EntryPoint, { text: string; icon: string }> = {
  route: { text: "route", icon: ENTRY_ICONS.route },
  command: { text: "command", icon: ENTRY_ICONS.command },
  task: { text: "task", icon: ENTRY_ICONS.task },
  signal: { text: "signal", icon: ENTRY_ICONS.signal },
  hook: { text: "hook", icon: ENTRY_ICONS.hook },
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
  const { chains, tests = 0, omitted = 0 } = reach;
  const goal = session.engine.definition(id);
  const chainRow = ({ entry, name, tier, steps }: CallChain, index: number): Row => ({
    key: `${entry} ${name} ${steps[0].caller.id}`,
    label: name ?? `From ${shortName(steps[0].caller)}`,
    description: joinWords(ENTRY_WORDS[entry].text, TIER_WORDS[tier], count(steps.length, "call")),
    icon: ENTRY_WORDS[entry].icon,
    role: "group",
    expanded: index < 3,
    children: [
      ...steps.map((step, at): Row => ({
        ...callerRow(session, undefined, [step]),
        children: isExplainable(step) ? [whyRow(steps[at + 1]?.caller.id ?? id, step)] : undefined,
      })),
      ...(goal ? [{ ...symbolRow(session, goal), role: "result" as const }] : []),
    ],
  });
  const ofProgram = chains.filter(({ entry, tier }) => entry !== "test" && tier !== "by-name");
  const byName = chains.filter(({ entry, tier }) => entry !== "test" && tier === "by-name");
  const byNameRow: Row = {
    key: "by-name",
    label: "By name",
    description: String(byName.length),
    tooltip: "Each of these chains passes a template, in which only the name matches.",
    ...TIER_ICONS["by-name"],
    role: "group",
    expanded: ofProgram.length === 0,
    children: byName.map(chainRow),
  };
  const ofTests = chains.filter(({ entry }) => entry === "test");
  const unlisted = tests - ofTests.length;
  const testsRow: Row = {
    key: "tests",
    label: "From tests",
    description: String(tests),
    icon: ENTRY_ICONS.test,
    role: "group",
    expanded: tests <= FEW_TESTS,
    children: [
      ...ofTests.map(chainRow),
      ...(unlisted > 0
        ? [{ key: "all", label: "All that may run it", icon: "list-flat", children: { kind: "impact" as const, id } }]
        : []),
    ],
  };
  const more = omitted - unlisted;
  const found = [
    ofProgram.length > 0 && `${count(ofProgram.length, "chain")} from entry points`,
    byName.length > 0 && `${count(byName.length, "chain")} by name`,
    more > 0 && `${more} not shown`,
    tests > 0 && `${count(tests, "chain")} from tests`,
  ].filter(Boolean);
  return {
    rows: [...ofProgram.map(chainRow), ...(byName.length > 0 ? [byNameRow] : []), ...(tests > 0 ? [testsRow] : [])],
    partial,
    truncated,
    summary:
      `${found.length > 0 ? found.join(", ") : "No chain of known calls leads here"}. ${describeImports(reach, 3)}`.trim(),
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
      kindWords(site),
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
