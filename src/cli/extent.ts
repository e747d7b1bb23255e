/** How much of an answer a command gives: `--limit`, the switch for tests, and the note of what is left out. */
import { type Command, InvalidArgumentError } from "commander";
import type { Answer, NameMatches } from "../base/answers";
import { SEVERITIES, type Severity } from "../base/effects";
import { count, numeral } from "../base/words";
import { warn } from "./output";
import type { Omission, Report, Switch } from "./report";
import { matchedNames } from "./subject";
import type { Workspace, WorkspaceFlags } from "./workspace";

export interface ExtentFlags extends WorkspaceFlags {
  readonly limit?: number;
}

/** How many results the text of an answer lists, unless `--limit` says otherwise. JSON lists all. */
export const FEW_RESULTS = 40;
/** So few results in tests are listed unasked, since counting them would take as much room. */
const FEW_TESTS = 2;

export function positive(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number from 1 up.");
  return Number(text);
}

export function parseLimit(text: string): number {
  return text === "all" ? Infinity : positive(text);
}

export function withLimit(command: Command, usual?: number, what = "results"): Command {
  const help = `list at most this many ${what}, or "all"${usual ? ` (default for text: ${usual})` : ""}`;
  return command.option("--limit <count>", help, parseLimit);
}

export function withTestSwitch(command: Command, help = "list what lies in tests too"): Command {
  return command.option("--tests", help).option("--no-tests", "leave out the tests");
}

export class Extent {
  private room: number;
  private readonly leftOut = new Map<Switch, number>();
  private hasMetLimit = false;

  /** `usualLimit` is for text. */
  constructor(
    private readonly workspace: Workspace,
    private readonly flags: ExtentFlags,
    usualLimit = Infinity,
  ) {
    this.room = flags.limit ?? (flags.json ? Infinity : usualLimit);
  }

  get hasRoom(): boolean {
    return this.room > 0;
  }

  /** The value of an answer that one of the engine's own limits may have cut. */
  of<T>({ value, truncated }: Answer<T>): T {
    this.hasMetLimit ||= truncated === true;
    return value;
  }

  /** Text has the program before its tests, and only counts the tests if there is more to tell. JSON keeps its order. */
  withTestsLast<T>(results: readonly T[], isInTests: (result: T) => boolean | undefined): readonly T[] {
    const { json, tests } = this.flags;
    if (json && tests !== false) return results;
    const [ofProgram, ofTests] = [results.filter((each) => !isInTests(each)), results.filter(isInTests)];
    if (tests ?? (ofProgram.length === 0 || ofTests.length <= FEW_TESTS)) return [...ofProgram, ...ofTests];
    this.omit("tests", ofTests.length);
    return ofProgram;
  }

  /** Those of some results that there is still room for. */
  take<T>(results: readonly T[]): readonly T[] {
    const taken = results.length > this.room ? results.slice(0, this.room) : results;
    this.room -= taken.length;
    this.omit("limit", results.length - taken.length);
    return taken;
  }

  /** As `take`, but it is the gravest that stay. They keep their order. */
  takeGravest<T extends { readonly severity: Severity }>(results: readonly T[]): readonly T[] {
    const rank = ({ severity }: T): number => SEVERITIES.indexOf(severity);
    const taken = new Set(this.take(results.toSorted((left, right) => rank(left) - rank(right))));
    return results.filter((each) => taken.has(each));
  }

  omit(shownBy: Switch, amount: number): void {
    if (amount > 0) this.leftOut.set(shownBy, (this.leftOut.get(shownBy) ?? 0) + amount);
  }

  /** The fields that end the JSON. */
  json(matches?: NameMatches): object {
    const { skipped, ignored } = this.workspace;
    const truncated = this.hasMetLimit || this.leftOut.has("limit");
    return { matched: matches && matchedNames(matches), truncated, skipped, ignored };
  }

  /** For output that a program reads, and that has no place to say so. */
  warnIfCut(): void {
    const leftOut = this.leftOut.get("limit");
    if (leftOut) warn(`--limit left out ${leftOut} more`);
    if (this.hasMetLimit) warn("a limit of the analysis was reached, so some results may be missing");
  }

  /** `answer` is a sentence without its full stop, safe for a terminal. */
  report(answer: string, rows: readonly string[], remarks: readonly string[] = []): Report {
    const omissions = OMISSIONS.flatMap(([shownBy, words]): Omission[] => {
      const amount = this.leftOut.get(shownBy);
      return amount ? [{ what: words(amount), shownBy }] : [];
    });
    const { workspace, hasMetLimit: isCut } = this;
    return { headline: workspace.summary(answer), rows, omissions, isCut, remarks, skipped: workspace.skipped };
  }
}

const OMISSIONS: readonly (readonly [Switch, (amount: number) => string])[] = [
  ["limit", (amount) => `${numeral(amount)} more`],
  ["by-name", (amount) => `${numeral(amount)} by name`],
  ["tests", (amount) => `${numeral(amount)} in tests`],
  ["hints", (amount) => count(amount, "hint")],
  ["no-baseline", (amount) => `${numeral(amount)} that the baseline accepts`],
];
