/** LSP's call hierarchy and type hierarchy. An item's `data` is its symbol's id. */
import { type CallHierarchyIncomingCall, type CallHierarchyItem, type Range, SymbolKind } from "vscode-languageserver";
import type { Answer, Sender, SymbolId, SymbolInfo, Tier } from "../base/answers";
import type { Location } from "../base/positions";
import { count, shortName } from "../base/words";
import { tellIfIncomplete } from "./incomplete";
import { LSP_KINDS, symbolsAt } from "./navigation";
import { handler, namePlace, patiently, type Session } from "./session";
import { isCall, joinWords, sortSenders, TIER_WORDS } from "./words";

/** Before an id in `data`, it marks the item that stands for that symbol's callers by name. */
const FOLD_MARK = "by name: ";
/** More callers by name than this would bury the known ones, so they fold into one item. */
const FEW_BY_NAME = 3;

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
      const isFold: boolean = data.startsWith(FOLD_MARK);
      const id: SymbolId = isFold ? data.slice(FOLD_MARK.length) : data;
      const answer = await patiently(token, (options) => engine.senders(id, options));
      const callers = (sites: readonly Sender[]): CallHierarchyIncomingCall[] =>
        group(
          sites.map((site) => ({ symbol: site.caller, tier: site.tier, site })),
          answer,
        ).map(([from, fromRanges]) => ({ from, fromRanges }));
      const { calls, byName } = sortSenders(answer.value.filter(isCall));
      if (isFold) return callers(byName);
      if (calls.length + byName.length === 0) tellIfIncomplete(session, "callers", answer);
      const unsure = new Set(byName.map(({ caller }) => caller.id)).size;
      const subject = engine.definition(id);
      if (unsure <= FEW_BY_NAME || !subject) return callers([...calls, ...byName]);
      const from: CallHierarchyItem = {
        ...item(subject),
        name: `${count(unsure, "caller")} by name`,
        kind: SymbolKind.Array,
        detail: "only the name matches",
        data: FOLD_MARK + id,
      };
      return [...callers(calls), { from, fromRanges: [from.selectionRange] }];
    }),
  );

  callHierarchy.onOutgoingCalls(
    handler(session, "callHierarchy", async ({ item: { data } }, token) => {
      if (data.startsWith(FOLD_MARK)) return [];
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
