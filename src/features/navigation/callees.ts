/** What a definition, or a file, calls. */
import type { CallSite, Target, Tier } from "../../base/answers";
import { remember, unique } from "../../base/collections";
import type { Range } from "../../base/positions";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import { CallGraph, nodesRunBy, sitesAt } from "../../graph/call-graph";
import { isUnfollowed } from "../../graph/implicit-targets";
import { isPlace, mapReferents, type Referent, referentsOf, type Resolution } from "../../graph/resolution";
import { callSite, isCallable, type Site } from "../../graph/sites";
import { Symbols } from "../../graph/symbols";
import type { View } from "../../graph/view";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";
import { implicitCallsAt } from "../../semantics/implicit-calls";

/** An answer, and whether a limit may have kept something out of it. */
export interface Limited<T> {
  readonly value: T;
  readonly truncated: boolean;
}

/** A definition's written calls, and the implicit and handed ones that reach source. */
export function* callees(view: View, definition: Place): Work<Limited<CallSite[]>> {
  const sites = yield* CallGraph.of(view).outgoing(definition);
  return listCalls(view, sites, hasUnfollowed(definition.file, nodesRunBy(view, definition)));
}

/** A file's written calls; with `all`, as `callees` gives them. */
export function callsIn(view: View, file: SourceFile, all: boolean): Limited<CallSite[]> {
  const { facts } = file;
  if (!all)
    return listCalls(
      view,
      facts.all(Kind.Call).map((call) => callSite(view, file, call)),
      false,
    );
  const nodes = Array.from({ length: facts.size }, (_, node) => node);
  return listCalls(
    view,
    nodes.flatMap((node) => sitesAt(view, file, node)),
    hasUnfollowed(file, nodes),
  );
}

/** What a definition calls in writing, each once: the qualified name where the call is resolved, else the name as it is written. */
export function calledNames(view: View, definition: Place): string[] {
  const { file } = definition;
  const { facts } = file;
  const calls = [...nodesRunBy(view, definition)].filter((node) => facts.kind(node) === Kind.Call);
  calls.sort((left, right) => facts.parenthesis(left) - facts.parenthesis(right));
  return unique(
    calls.flatMap((call) => {
      const { name, resolution } = callSite(view, file, call);
      const target = resolution.resolved.at(0);
      return target === undefined ? (name ?? []) : qualifiedNameOf(view.analysis, target);
    }),
  );
}

export function qualifiedNameOf(analysis: Analysis, referent: Referent): string {
  return isPlace(referent) ? analysis.part(Symbols).info(referent).qualifiedName : referent;
}

export function targetsOf(analysis: Analysis, { resolved, possible, guessed }: Resolution): Target[] {
  const guesses = new Set(guessed);
  const target = (referent: Referent, tier: Tier): Target => {
    if (!isPlace(referent)) return { qualifiedName: referent, tier };
    const symbol = analysis.part(Symbols).info(referent);
    return { qualifiedName: symbol.qualifiedName, tier, symbol, ...(guesses.has(referent) && { isGuess: true }) };
  };
  return [...resolved.map((each) => target(each, "resolved")), ...possible.map((each) => target(each, "possible"))];
}

export function byPosition(left: { readonly range: Range }, right: { readonly range: Range }): number {
  return left.range.start.line - right.range.start.line || left.range.start.character - right.range.start.character;
}

function listCalls(view: View, sites: readonly Site[], isTruncated: boolean): Limited<CallSite[]> {
  const { analysis, results } = view;
  const symbols = analysis.part(Symbols);
  // The calls of one name share their resolution, and so their list of targets.
  const lists = new Map<Resolution, readonly Target[]>();
  // A framework's rule tells what an unknown call runs.
  const sent = new Set(sites.flatMap(({ file, node, framework }) => (framework ? [file.place(node)] : [])));
  const value = sites.flatMap(({ file, node, kind, name, range, resolution, framework }): CallSite[] => {
    const isWritten = kind === "call" && file.facts.kind(node) === Kind.Call;
    if (!isWritten && (kind === "call" || kind === "reference")) return [];
    const run = isWritten
      ? resolution
      : mapReferents(resolution, (each) => (isPlace(each) && isCallable(each) ? [each] : []));
    if (referentsOf(run).length === 0 && (!isWritten || sent.has(file.place(node)))) return [];
    const targets = remember(lists, run, () => targetsOf(analysis, run));
    const caller = symbols.info(framework?.owner ?? symbols.caller(file, node));
    const how = framework && { by: framework.by, why: framework.why };
    const truncated = isWritten && results?.isCut(file, node) === true;
    return [
      {
        path: file.path,
        range,
        name,
        kind,
        caller,
        open: run.isOpen,
        targets,
        ...how,
        ...(truncated && { truncated }),
      },
    ];
  });
  const truncated = isTruncated || view.isCut === true || value.some((site) => site.truncated);
  return { value: value.sort(byPosition), truncated };
}

function hasUnfollowed(file: SourceFile, nodes: Iterable<Node>): boolean {
  const { facts } = file;
  return [...nodes].some(
    (node) =>
      facts.kind(node) === Kind.Operation && implicitCallsAt(facts, node).some((call) => isUnfollowed(file, call)),
  );
}
