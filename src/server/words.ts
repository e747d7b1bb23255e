/** The words for the engine's terms, shared by hovers, lenses and rows. */
import type { Implementor, Origin, Sender, SendKind, Tier } from "../base/answers";
import { calledBy, count } from "../base/words";

export const TIER_WORDS: Record<Tier, string> = { resolved: "resolved", possible: "possible", "by-name": "by name" };

export const TIER_MEANINGS: Record<Tier, string> = {
  resolved: "Resolved: bindings, imports and types lead here.",
  possible: "Possible: an override, or one of the values that flow here.",
  "by-name": "By name: what is meant here is not known, and only the name matches.",
};

export const KIND_WORDS: Record<SendKind, string> = {
  call: "",
  implicit: "implicit",
  handed: "handed to a library",
  framework: "",
  reference: "",
};

/** "possible", or "possible, a guess" where it rests on a guess at an object's class. */
export function tierWords({ tier, isGuess }: { readonly tier: Tier; readonly isGuess?: boolean }): string {
  return TIER_WORDS[tier] + (isGuess ? ", a guess" : "");
}

export function tierMeaning(sender: Sender): string {
  const { tier, isGuess, by, why } = sender;
  if (by) return `${capitalise(calledBy(sender))}: ${why}.`;
  return isGuess
    ? "A guess: the object is not known, but the attributes used on it fit this class."
    : TIER_MEANINGS[tier];
}

export function kindWords({ kind, isWrite, by }: Pick<Sender, "kind" | "isWrite" | "by">): string {
  return isWrite ? "write" : by ? `by ${by}` : KIND_WORDS[kind];
}

export const ORIGIN_WORDS: Record<Origin, string> = {
  lambda: "a lambda",
  setattr: "made by setattr",
  globals: "made through globals()",
  exec: "made by exec",
};

export function isCall({ kind }: Sender): boolean {
  return kind !== "reference";
}

export interface SortedSenders {
  readonly calls: readonly Sender[];
  readonly references: readonly Sender[];
  readonly byName: readonly Sender[];
}

/** In each list the program's come before the tests'. */
export function sortSenders(all: readonly Sender[]): SortedSenders {
  const senders = [...all.filter(({ isInTests }) => !isInTests), ...all.filter(({ isInTests }) => isInTests)];
  const known = senders.filter(({ tier }) => tier !== "by-name");
  return {
    calls: known.filter(isCall),
    references: known.filter((sender) => !isCall(sender)),
    byName: senders.filter(({ tier }) => tier === "by-name"),
  };
}

/** "3 call sites, 1 reference, 2 by name". It never says "no callers" without naming the candidates. */
export function countSenders(senders: SortedSenders, afterCalls = ""): string {
  const others = countOthers(senders);
  const none = others.length > 0 ? "no known callers" : "no callers found";
  return [senders.calls.length > 0 ? count(senders.calls.length, "call site") + afterCalls : none, ...others].join(
    ", ",
  );
}

export function countOthers({ references, byName }: SortedSenders): string[] {
  const writes = references.filter(({ isWrite }) => isWrite).length;
  return [
    ...(references.length > writes ? [count(references.length - writes, "reference")] : []),
    ...(writes > 0 ? [count(writes, "write")] : []),
    ...(byName.length > 0 ? [count(byName.length, "by name", "by name")] : []),
  ];
}

/** "3 implementors, 40 by name". */
export function countImplementors(implementors: readonly Implementor[]): string {
  const byName = implementors.filter(({ tier }) => tier === "by-name").length;
  const related = count(implementors.length - byName, "implementor");
  return byName > 0 ? `${related}, ${count(byName, "by name", "by name")}` : related;
}

export function capitalise(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function joinWords(...parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(" · ");
}
