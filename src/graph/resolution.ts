/** What a name or a call may mean, and how surely. */
import { NOTHING } from "../base/collections";
import type { Place } from "../index/source-file";

/** A definition, or the dotted name of something without source. */
export type Referent = Place | string;

export interface Resolution {
  readonly resolved: readonly Referent[];
  readonly possible: readonly Referent[];
  /** Those of `possible` that rest only on a guess at an object's class. */
  readonly guessed?: readonly Referent[];
  /** It may also mean something that is not listed. */
  readonly isOpen: boolean;
}

export const UNRESOLVED: Resolution = { resolved: NOTHING, possible: NOTHING, isOpen: true };
export const NOTHING_MEANT: Resolution = { resolved: NOTHING, possible: NOTHING, isOpen: false };

/** Collects the alternatives for a name. It is resolved only if there is just one, and nothing unknown beside it. */
export class Alternatives {
  private readonly main: Referent[] = [];
  private readonly beside: Referent[] = [];
  private firstGuess: number | undefined;
  private heads = 0;
  isOpen = false;

  /** Take it before guessing starts. */
  copy(): Alternatives {
    const { main, beside, heads, isOpen } = this;
    return Object.assign(new Alternatives(), { main: [...main], beside: [...beside], heads, isOpen });
  }

  /** One alternative, which may be several definitions: a class and its `__init__`. */
  add(...referents: readonly Referent[]): void {
    if (!this.main.includes(referents[0])) this.heads++;
    for (const each of referents) if (!this.main.includes(each)) this.main.push(each);
  }

  /** An alternative that is known, and has nothing to list. */
  addEmpty(): void {
    this.heads++;
  }

  addPossible(referent: Referent): void {
    this.beside.push(referent);
  }

  /** What is added as possible from now on is a guess. */
  startGuessing(): void {
    this.firstGuess = this.beside.length;
  }

  get resolution(): Resolution {
    const { main, beside, firstGuess = beside.length } = this;
    const isOpen = this.isOpen || main.length + beside.length === 0;
    const resolved = this.heads === 1 && !isOpen ? main : [];
    if (resolved.length > 0 && beside.length === 0) return { resolved, possible: beside, isOpen };
    const known = new Set([...main, ...beside.slice(0, firstGuess)]);
    const guessed = [...new Set(beside.slice(firstGuess))].filter((each) => !known.has(each));
    return { resolved, possible: [...known, ...guessed].filter((each) => !resolved.includes(each)), guessed, isOpen };
  }
}

export function tierIn({ resolved, possible }: Resolution, referent: Referent): "resolved" | "possible" | undefined {
  return resolved.includes(referent) ? "resolved" : possible.includes(referent) ? "possible" : undefined;
}

export function referentsOf({ resolved, possible }: Resolution): readonly Referent[] {
  return possible.length === 0 ? resolved : [...resolved, ...possible];
}

/** Puts any number of referents in the place of each, at its tier. */
export function mapReferents(resolution: Resolution, map: (referent: Referent) => readonly Referent[]): Resolution {
  const resolved = [...new Set(resolution.resolved.flatMap(map))];
  const possible = [...new Set(resolution.possible.flatMap(map))].filter((each) => !resolved.includes(each));
  return { resolved, possible, guessed: resolution.guessed?.flatMap(map), isOpen: resolution.isOpen };
}

export function asPossible(resolution: Resolution): Resolution {
  return { ...resolution, resolved: NOTHING, possible: referentsOf(resolution) };
}

export function isPlace(referent: Referent): referent is Place {
  return typeof referent !== "string";
}
