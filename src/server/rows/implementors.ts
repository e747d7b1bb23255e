/** Rows of definitions that share a name. */
import type { NameMatches, Relation, SymbolId, SymbolInfo } from "../../base/answers";
import { count, lastPart, nameIn } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { ByName, Row, Suggestions } from "../protocol";
import { engineForNames, type Session } from "../session";
import { countImplementors, joinWords, ORIGIN_WORDS, TIER_WORDS } from "../words";
import { type Listing, symbolRow, TIER_ICONS } from "./common";

const MAX_SUGGESTIONS = 60;

const RELATION_WORDS: Record<Relation, string> = {
  self: "this one",
  overrides: "overrides it",
  overridden: "overridden by it",
  satisfies: "satisfies it",
  "stands-in": "stands in for it",
  namesake: "",
};

export async function implementorRows(session: Session, id: SymbolId, options: AskOptions): Promise<Listing> {
  const { value, partial, truncated } = await session.engine.implementors(id, options);
  return {
    rows: value.map(({ symbol, relation, tier }) => () => ({
      ...resultRow(session, symbol, RELATION_WORDS[relation], relation !== "self" && TIER_WORDS[tier]),
      ...(relation !== "self" && TIER_ICONS[tier]),
    })),
    summary: value.length === 0 ? "This definition is gone." : `${countImplementors(value)}.`,
    partial,
    truncated,
  };
}

export async function namesakeRows(session: Session, query: ByName, options: AskOptions): Promise<Listing> {
  const { value: matches, partial } = await engineForNames(session, query.archive).match(query.pattern, options);
  const { definitions, libraryNames, derived } = matches;
  // `Model.save` names one method, whose implementors are wanted; a bare name gives them by itself.
  if (definitions.length === 1 && /^[^*?]+\.[^*?]+$/.test(nameIn(query.pattern)))
    return implementorRows(session, definitions[0].id, options);
  if (isUnmatched(matches)) return { rows: [], summary: describeUnmatched(query, matches), partial };
  const heirs = derived.filter(({ id }) => !definitions.some((each) => each.id === id));
  return {
    rows: [
      ...definitions.map((symbol) => () => resultRow(session, symbol)),
      ...heirs.map((symbol) => () => resultRow(session, symbol, RELATION_WORDS.overrides)),
    ],
    summary:
      definitions.length + heirs.length > 0
        ? `${count(definitions.length + heirs.length, "definition")}.`
        : `${libraryNames[0]} is a library's, and nothing here derives from it.`,
    partial,
  };
}

/** What to show in place of an empty list, if the name is likely a typo. */
export async function unmatchedListing(
  session: Session,
  query: ByName,
  options: AskOptions,
): Promise<Listing | undefined> {
  const { value: matches } = await engineForNames(session, query.archive).match(query.pattern, options);
  return isUnmatched(matches) ? { rows: [], summary: describeUnmatched(query, matches) } : undefined;
}

function isUnmatched({ definitions, libraryNames }: NameMatches): boolean {
  return definitions.length + libraryNames.length === 0;
}

function describeUnmatched({ archive }: ByName, { similar }: NameMatches): string {
  const hint =
    similar.length > 0 ? `Did you mean ${similar.join(", ")}?` : "A * stands for any letters, as in setup_*.";
  return `Nothing in the ${archive ? "archive" : "workspace"} has that name. ${hint}`;
}

/** What a quick pick suggests while a name or a pattern is being typed. */
export async function searchRows(
  session: Session,
  typed: string,
  archive: string | undefined,
  options: AskOptions,
): Promise<Suggestions> {
  const engine = engineForNames(session, archive);
  const text = nameIn(typed);
  if (!text) return { rows: [], total: 0, partial: false, isName: false };
  const isPattern = /[*?]/.test(text);
  const { value, partial } = await (isPattern || text.includes(".")
    ? engine.find(isPattern ? text : `${text}*`, options)
    : engine.search(text, MAX_SUGGESTIONS, options));
  const isName =
    isPattern ||
    value.some(({ qualifiedName }) => `.${qualifiedName}`.endsWith(`.${text}`)) ||
    (await engine.isNameInUse(lastPart(text), options));
  return {
    rows: value.slice(0, MAX_SUGGESTIONS).map((symbol) => resultRow(session, symbol)),
    total: value.length,
    partial,
    isName,
  };
}

function resultRow(session: Session, symbol: SymbolInfo, ...words: (string | false)[]): Row {
  return {
    ...symbolRow(session, symbol),
    description: joinWords(
      ...words,
      symbol.origin && ORIGIN_WORDS[symbol.origin],
      session.workspace.describe(symbol.path),
    ),
    role: "result",
  };
}
