/** Rows of definitions that share a name. */
import type { Relation, SymbolId, SymbolInfo } from "../../base/answers";
import { count } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { ByName, Row, Rows } from "../protocol";
import { engineForNames, type Session } from "../session";
import { joinWords, ORIGIN_WORDS, TIER_WORDS } from "../words";
import { type Listing, symbolRow } from "./common";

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
  const { value, partial } = await session.engine.implementors(id, options);
  const namesakes = value.filter(({ relation }) => relation === "namesake").length;
  return {
    rows: value.map(
      ({ symbol, relation, tier }) =>
        () =>
          resultRow(session, symbol, RELATION_WORDS[relation], relation !== "self" && TIER_WORDS[tier]),
    ),
    summary:
      value.length === 0
        ? "This definition is gone."
        : `${count(value.length, "implementor")}${namesakes > 0 ? `, ${namesakes} of them only by name` : ""}.`,
    partial,
  };
}

export async function namesakeRows(
  session: Session,
  { pattern, archive }: ByName,
  options: AskOptions,
): Promise<Listing> {
  const { value, partial } = await engineForNames(session, archive).find(pattern, options);
  // `Model.save` names one method, whose implementors are wanted; a bare name gives them by itself.
  if (value.length === 1 && /^[^*?]+\.[^*?]+$/.test(pattern)) return implementorRows(session, value[0].id, options);
  return {
    rows: value.map((symbol) => () => resultRow(session, symbol)),
    summary:
      value.length > 0
        ? `${count(value.length, "definition")}.`
        : `Nothing in the ${archive ? "archive" : "workspace"} has that name. A * stands for any letters, as in setup_*.`,
    partial,
  };
}

/** What a quick pick suggests while a name or a pattern is being typed. */
export async function searchRows(
  session: Session,
  text: string,
  archive: string | undefined,
  options: AskOptions,
): Promise<Rows> {
  const engine = engineForNames(session, archive);
  if (!text) return { rows: [], total: 0, partial: false };
  const { value, partial } = await (/[*?.]/.test(text)
    ? engine.find(/[*?]/.test(text) ? text : `${text}*`, options)
    : engine.search(text, MAX_SUGGESTIONS, options));
  return {
    rows: value.slice(0, MAX_SUGGESTIONS).map((symbol) => resultRow(session, symbol)),
    total: value.length,
    partial,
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
