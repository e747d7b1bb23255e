/** Behaviours and chains of calls, in words. */
import type { Step } from "../../base/answers";
import type { Location } from "../../base/positions";
import { shorten } from "../../base/words";
import type { Hop, Reached } from "../../effects/effects";
import type { Act } from "../../effects/sites";
import type { Place } from "../../index/source-file";
import { Kind, Part } from "../../ir/kinds";
import { NO_NODE } from "../../ir/tree";
import type { Activity, Behaviour } from "../../knowledge/entries";

/** Each as the third person, then as it follows "may". */
const PHRASES: Readonly<Record<Exclude<Behaviour, "pure" | "mutates">, readonly [string, string]>> = {
  output: ["prints", "print"],
  input: ["reads input", "read input"],
  "file-read": ["reads a file", "read a file"],
  "file-write": ["writes a file", "write a file"],
  network: ["uses the network", "use the network"],
  process: ["starts a process", "start a process"],
  exit: ["exits", "exit"],
  blocking: ["blocks", "block"],
  arguments: ["reads the command line", "read the command line"],
  "dynamic-code": ["runs computed code", "run computed code"],
  "global-state": ["changes process-wide state", "change process-wide state"],
  registration: ["registers something", "register something"],
  "unknown-call": ["calls code that cannot be followed", "call code that cannot be followed"],
  environment: ["requires an environment variable", "require an environment variable"],
  ambient: ["depends on the clock, the environment or other outside state", "depend on outside state"],
  logs: ["logs", "log"],
  memory: ["calls a library that may keep state", "call a library that may keep state"],
};
const ACTIVITY_PHRASES: Readonly<Record<Activity, readonly [string, string]>> = {
  "loads-model": ["loads a model", "load a model"],
  "starts-threads": ["starts threads", "start threads"],
  "queries-database": ["queries a database", "query a database"],
  "changes-tables": ["creates or drops tables", "create or drop tables"],
  "reads-settings": ["reads its settings from the environment", "read its settings from the environment"],
};
const MOST_NAMES_SHOWN = 6;

export function phrase({ behaviour, entry }: Pick<Act, "behaviour" | "entry">, isCertain = true): string {
  const activity = entry?.effect === behaviour ? entry.activity : undefined;
  const [does, mayDo] = activity ? ACTIVITY_PHRASES[activity] : PHRASES[behaviour as keyof typeof PHRASES];
  return isCertain ? does : `may ${mayDo}`;
}

/** "prints" as "may print". */
export function underCondition(does: string): string {
  const phrases = [...Object.values(PHRASES), ...Object.values(ACTIVITY_PHRASES)];
  const [sure, mayDo] = phrases.find(([each]) => does.startsWith(each)) ?? [];
  return sure ? `may ${mayDo}${does.slice(sure.length)}` : does;
}

export function locate({ file, node }: Place): Location {
  return { path: file.path, range: file.range(node) };
}

/** A simple statement, or a compound one's header: its body's statements stand for themselves. */
export function locateStatement({ file, node }: Place): Location {
  const { facts } = file;
  const isDefinition = facts.kind(node) === Kind.Function || facts.kind(node) === Kind.Class;
  const [block] = isDefinition
    ? [facts.child(node, Part.Body)]
    : facts.all(Kind.Block, node).filter((each) => !facts.isFunction(facts.parent(each)));
  if (block === undefined || block === NO_NODE) return locate({ file, node });
  const end = Math.max(
    facts.start(node),
    ...facts
      .children(facts.parent(block))
      .filter((each) => each < block)
      .map((each) => facts.end(each)),
  );
  const colon = file.text.indexOf(":", end);
  return {
    path: file.path,
    range: facts.lines.range(facts.start(node), colon < 0 || colon > facts.start(block) ? end : colon + 1),
  };
}

export function bodyName({ file: { facts }, node }: Place): string {
  if (facts.kind(node) === Kind.Comprehension) return "<generator>";
  const owner = facts.owner(node);
  return facts.kind(owner) === Kind.Class ? `${facts.text(owner)}.${facts.text(node)}` : facts.text(node);
}

export function arrows(hops: readonly Hop[], ...last: string[]): string {
  const names = [...hops.map((hop) => bodyName(hop.enters)), ...last].map((name) => shorten(name, 60));
  return (names.length > MOST_NAMES_SHOWN ? [...names.slice(0, 3), "…", ...names.slice(-2)] : names).join(" → ");
}

export function chainTo(hops: readonly Hop[], end: Place, text: string): Step[] {
  const at = (place: Place): Location =>
    place.file.facts.kind(place.node) === Kind.Class ? locateStatement(place) : locate(place);
  return [...hops.map((hop) => ({ ...at(hop), text: `calls ${bodyName(hop.enters)}` })), { ...at(end), text }];
}

export function chainOf({ act, file, hops }: Reached): Step[] {
  return chainTo(
    hops,
    { file, node: act.node },
    `${shorten(act.label, 60)} ${act.behaviour === "unknown-call" ? "cannot be followed" : phrase(act)}`,
  );
}
