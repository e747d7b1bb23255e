/** LSP's call hierarchy and type hierarchy. An item's `data` is its symbol's id. */
import type { CallHierarchyItem, Range } from "vscode-languageserver";
import type { Answer, SymbolInfo, Tier } from "../base/answers";
import type { Location } from "../base/positions";
import { shortName } from "../base/words";
import { tellIfIncomplete } from "./incomplete";
import { LSP_KINDS, symbolsAt } from "./navigation";
import { handler, namePlace, patiently, type Session } from "./session";
import { isCall, joinWords, TIER_WORDS } from "./words";

export function serveHierarchies(session: Session): void {
  const {
    connection: {
      languages: { callHierarchy, typeHierarchy },
    },
    engine,
    documents,
    workspace,
  } = session;

  const item = (symbol: SymbolInfo, tier?: Tier, mayLack = false): CallHierarchyItem => ({
    name: shortName(symbol),
    kind: LSP_KINDS[symbol.kind],
    detail: joinWords(tier && TIER_WORDS[tier], workspace.describe(symbol.path), mayLack && "the list may lack some"),
    ...documents.place(symbol),
    selectionRange: namePlace(session, symbol).range,
    data: symbol.id,
  });

  /** One entry for each symbol, with the tier of its first call. */
  const group = (
    calls: readonly { symbol: SymbolInfo; tier: Tier; site: Location }[],
    { partial, truncated }: Answer<unknown>,
  ): [CallHierarchyItem, Range[]][] => {
    const groups = new Map<string, [CallHierarchyItem, Range[]]>();
    for (const { symbol, tier, site } of calls) {
      if (!groups.has(symbol.id)) groups.set(symbol.id, [item(symbol, tier, partial || truncated), []]);
      groups.get(symbol.id)![1].push(documents.place(site).range);
    }
    return [...groups.values()];
  };

  callHierarchy.onPrepare(
    handler(session, "callHierarchy", async (params, token) =>
      (await symbolsAt(session, params, { token }))
        .filter(({ kind }) => kind !== "variable")
        .map((symbol) => item(symbol)),
    ),
  );

  callHierarchy.onIncomingCalls(
    handler(session, "callHierarchy", async ({ item: { data } }, token) => {
      const answer = await patiently(token, (options) => engine.senders(data, options));
      const calls = answer.value.filter(isCall).map((site) => ({ symbol: site.caller, tier: site.tier, site }));
      if (calls.length === 0) tellIfIncomplete(session, "callers", answer);
      return group(calls, answer).map(([from, fromRanges]) => ({ from, fromRanges }));
    }),
  );

  callHierarchy.onOutgoingCalls(
    handler(session, "callHierarchy", async ({ item: { data } }, token) => {
      const answer = await patiently(token, (options) => engine.callees(data, options));
      const calls = answer.value.flatMap((site) =>
        site.targets.flatMap(({ symbol, tier }) => (symbol && tier !== "by-name" ? [{ symbol, tier, site }] : [])),
      );
      if (calls.length === 0) tellIfIncomplete(session, "calls", answer);
      return group(calls, answer).map(([to, fromRanges]) => ({ to, fromRanges }));
    }),
  );

  typeHierarchy.onPrepare(
    handler(session, "typeHierarchy", async (params, token) =>
      (await symbolsAt(session, params, { token }))
        .filter(({ kind }) => kind === "class")
        .map((symbol) => item(symbol)),
    ),
  );
  typeHierarchy.onSupertypes(
    handler(session, "typeHierarchy", async ({ item: { data } }, token) =>
      (await engine.supertypes(data, { token, complete: true })).value.map((symbol) => item(symbol)),
    ),
  );
  typeHierarchy.onSubtypes(
    handler(session, "typeHierarchy", async ({ item: { data } }, token) =>
      (await engine.subtypes(data, { token, complete: true })).value.map((symbol) => item(symbol)),
    ),
  );
}
