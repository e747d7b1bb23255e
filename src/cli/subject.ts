/** What the commands that take a name share: what the name stands for, and whether the answer is whole. */
import { InvalidArgumentError } from "commander";
import type { Answer, NameMatches } from "../base/answers";
import { unique } from "../base/collections";
import { warn } from "./output";
import type { Workspace, WorkspaceFlags } from "./workspace";

export interface LimitFlags extends WorkspaceFlags {
  readonly limit?: number;
}

export function positive(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1 up.");
  return Number(text);
}

export async function lookUp({ engine }: Workspace, name: string): Promise<NameMatches> {
  return (await engine.match(name, { complete: true })).value;
}

export function matchedNames({ definitions, libraryNames }: NameMatches): string[] {
  return unique([...definitions.map(({ qualifiedName }) => qualifiedName), ...libraryNames]);
}

/** Tells a typo from a name that nothing uses. */
export function warnIfUnmatched(name: string, matches: NameMatches): void {
  if (matchedNames(matches).length === 0) warn(describeUnmatched(name, matches));
}

export function describeUnmatched(name: string, { similar }: NameMatches): string {
  return `nothing is named ${name}${similar.length > 0 ? `; did you mean ${similar.join(", ")}?` : ""}`;
}

/** Keeps a command's results within `--limit`, and notes each way in which its answer was cut. */
export class Extent {
  private room: number;
  private leftOut = 0;
  private hasMetLimit = false;

  constructor(
    private readonly workspace: Workspace,
    private readonly flags: LimitFlags,
  ) {
    this.room = flags.limit ?? Infinity;
  }

  /** The value of an answer that one of the engine's own limits may have cut. */
  of<T>({ value, truncated }: Answer<T>): T {
    this.hasMetLimit ||= truncated === true;
    return value;
  }

  /** Those of some results that there is still room for. */
  take<T>(results: readonly T[]): readonly T[] {
    const taken = results.length > this.room ? results.slice(0, this.room) : results;
    this.room -= taken.length;
    this.leftOut += results.length - taken.length;
    return taken;
  }

  /** The fields that end the JSON. */
  json(matches?: NameMatches): object {
    const { skipped, ignored } = this.workspace;
    const truncated = this.hasMetLimit || this.leftOut > 0;
    return { matched: matches && matchedNames(matches), truncated, skipped, ignored };
  }

  /** Says for people what `truncated` says in JSON. */
  report(): void {
    if (this.flags.json) return;
    if (this.leftOut > 0) warn(`${this.leftOut} more left out; --limit sets how many are listed`);
    if (this.hasMetLimit) warn("a limit of the analysis was reached, so some results may be missing");
  }
}
