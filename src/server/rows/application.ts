/** Rows about a whole application: its entries, what a change reaches, and what is unused. */
import type { Answer } from "../../base/answers";
import {
  type Certainty,
  ENTRY_KINDS,
  type Entry,
  type EntryKind,
  type Impact,
  type Unused,
} from "../../base/application";
import { append, unique } from "../../base/collections";
import { baseName } from "../../base/paths";
import { count, describeUnread, ENTRY_HEADINGS, shortName } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { ImpactQuery, Row } from "../protocol";
import { type Session, where } from "../session";
import { capitalise, joinWords } from "../words";
import { type Listing, note, shortWhere, symbolRow } from "./common";

export const ENTRY_ICONS: Record<EntryKind, string> = {
  route: "globe",
  command: "terminal",
  task: "clock",
  signal: "zap",
  script: "play",
  hook: "plug",
  test: "beaker",
};

/** A group with more rows than this starts closed. */
const FEW = 12;

const CERTAINTIES: Record<Certainty, Pick<Row, "label" | "icon" | "tooltip">> = {
  unused: {
    label: "Unused",
    icon: "trash",
    tooltip: "No entry reaches these, by any call or reference that was found.",
  },
  unsure: { label: "Unsure", icon: "question", tooltip: "Something that cannot be followed may use these." },
  "tests-only": { label: "Only in tests", icon: "beaker", tooltip: "Tests use these, and the program does not." },
};

export async function entryRows(session: Session, kind: EntryKind | undefined, options: AskOptions): Promise<Listing> {
  const { value, partial, truncated } = await session.engine.application.entries(options);
  if (kind)
    return { rows: value.filter((each) => each.kind === kind).map((each) => () => entryRow(session, each)), partial };
  const rows = entryGroups(value, (each) => ({ kind: "entries", of: each })).map((row, index) =>
    index === 0 ? { ...row, expanded: true } : row,
  );
  return { rows: rows.length === 0 && partial ? [note("Looking…")] : rows, partial, truncated };
}

export async function allEntryRows(session: Session, options: AskOptions): Promise<Listing> {
  const { value, partial } = await session.engine.application.entries(options);
  return { rows: value.map((each) => entryRow(session, each)), partial };
}

export async function impactOf(
  session: Session,
  query: ImpactQuery,
  options: AskOptions,
): Promise<Answer<readonly Impact[]>> {
  const { application } = session.engine;
  if (query.kind === "impact") return application.impact([query.id], options);
  return application.impactOfChanges(await session.baseline.changes(), options);
}

export async function impactRows(session: Session, query: ImpactQuery, options: AskOptions): Promise<Listing> {
  const { value, partial, truncated } = await impactOf(session, query, options);
  if (partial) return { rows: [], partial };
  if (value.length === 0) return { rows: [], summary: "No code has changed." };
  const distinct = (pick: (each: Impact) => readonly Entry[]): Entry[] => [
    ...new Map(value.flatMap(pick).map((each) => [keyOf(each), each])).values(),
  ];
  const [entries, tests] = [distinct((each) => each.entries), distinct((each) => each.tests)];
  const reasons = unique(value.flatMap((each) => each.reasons));
  const rows: Row[] = [
    ...entryGroups(entries, (kind) =>
      entries.filter((each) => each.kind === kind).map((each) => entryRow(session, each)),
    ),
    ...(tests.length > 0 ? [testsRow(session, tests)] : []),
    ...(query.kind === "changes" ? [changedRow(session, value)] : []),
    ...reasons.map((reason) => ({
      key: reason,
      label: capitalise(reason),
      tooltip: `More is selected: ${reason}.`,
      icon: "info",
    })),
  ];
  const summary =
    entries.length + tests.length > 0
      ? `${count(entries.length, "entry", "entries")}, ${count(tests.length, "test")}.`
      : "No entry and no test is known to reach it.";
  return { rows, summary, truncated };
}

export async function unusedRows(
  session: Session,
  certainty: Certainty | undefined,
  options: AskOptions,
): Promise<Listing> {
  const { value, partial, truncated } = await session.engine.application.unused(options);
  const withCertainty = (wanted: string): Unused[] => value.filter((each) => each.certainty === wanted);
  if (certainty) return { rows: withCertainty(certainty).map((each) => () => unusedRow(session, each)), partial };
  if (partial) return { rows: [], partial };
  const rows = Object.entries(CERTAINTIES)
    .filter(([key]) => withCertainty(key).length > 0)
    .map(([key, look], index): Row => ({
      ...look,
      key,
      description: String(withCertainty(key).length),
      role: "group",
      expanded: index === 0 || withCertainty(key).length <= FEW,
      children: { kind: "unused", of: key as Certainty },
    }));
  const { skipped, ignored } = session.engine.status();
  const unread = describeUnread(skipped.length, ignored);
  const found = withCertainty("unused").length;
  const summary = found > 0 ? `${count(found, "definition")} that no entry reaches.` : "None was found.";
  return { rows, truncated, summary: unread ? `${summary} Not read: ${unread}.` : summary };
}

function entryGroups(entries: readonly Entry[], childrenOf: (kind: EntryKind) => Row["children"]): Row[] {
  return ENTRY_KINDS.map((kind) => ({ kind, size: entries.filter((each) => each.kind === kind).length }))
    .filter(({ size }) => size > 0)
    .map(({ kind, size }) => ({
      key: kind,
      label: ENTRY_HEADINGS[kind],
      description: String(size),
      icon: ENTRY_ICONS[kind],
      role: "group",
      expanded: size <= FEW,
      children: childrenOf(kind),
    }));
}

function keyOf({ kind, name, symbol }: Entry): string {
  return `${kind} ${name} ${symbol.id}`;
}

function entryRow(session: Session, entry: Entry): Row {
  const { kind, name, by, symbol, origin, isGuess } = entry;
  const isModule = symbol.kind === "module";
  return {
    ...symbolRow(session, symbol),
    key: keyOf(entry),
    label: name,
    description: joinWords(isGuess && "a guess", !isModule && shortName(symbol)),
    tooltip: `${name}\n${symbol.qualifiedName}\nRun by ${by}; registered at ${where(session, origin)}`,
    icon: ENTRY_ICONS[kind],
    color: undefined,
    ...(isModule && { place: session.documents.place(origin) }),
    role: "result",
    children: { kind: "callees", id: symbol.id },
  };
}

function testsRow(session: Session, tests: readonly Entry[]): Row {
  const byFile = new Map<string, Entry[]>();
  for (const test of tests) append(byFile, test.name.split("::", 1)[0], test);
  const files = [...byFile].map(([file, inFile]): Row => ({
    key: file,
    label: baseName(file),
    description: String(inFile.length),
    tooltip: file,
    icon: "file",
    role: "group",
    expanded: tests.length <= FEW,
    children: inFile.map(({ name, symbol }) => ({
      ...symbolRow(session, symbol),
      key: name,
      label: symbol.name,
      description: name.split("::").slice(1, -1).join("."),
      tooltip: name,
      role: "result",
    })),
  }));
  return {
    key: "test",
    label: "Tests",
    description: String(tests.length),
    icon: ENTRY_ICONS.test,
    role: "group",
    expanded: files.length <= FEW,
    children: files,
  };
}

function changedRow(session: Session, changed: readonly Impact[]): Row {
  const children = changed.map(({ qualifiedName, location, entries, tests, reasons }): Row => ({
    key: qualifiedName,
    label: qualifiedName.includes("/") ? baseName(qualifiedName) : qualifiedName.split(".").slice(-2).join("."),
    description: `${count(entries.length, "entry", "entries")}, ${count(tests.length, "test")}`,
    tooltip: [qualifiedName, where(session, location), ...reasons.map(capitalise)].join("\n"),
    icon: "diff-modified",
    place: session.documents.place(location),
  }));
  return {
    key: "changed",
    label: "Changed",
    description: String(children.length),
    icon: "diff",
    expanded: children.length <= FEW,
    children,
  };
}

function unusedRow(session: Session, { symbol, reason }: Unused): Row {
  const location = { path: symbol.path, range: symbol.nameRange };
  return {
    ...symbolRow(session, symbol),
    description: joinWords(shortWhere(session, location), reason),
    tooltip: `${symbol.qualifiedName}\n${where(session, location)}\n\n${capitalise(reason)}.`,
    role: "result",
  };
}
