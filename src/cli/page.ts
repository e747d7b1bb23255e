import { relativeTo } from "../base/paths";
import { numeral } from "../base/words";
import { plain, style } from "./output";
import type { Report } from "./report";

/** Cuts a report's lists to a limit, and keeps count of what that leaves out. */
export class Page {
  private leftOut = 0;

  constructor(private readonly limit: number) {}

  /** A list that matters less gets only a `share` of the limit. */
  take<T>(items: readonly T[], share = 1): readonly T[] {
    const shown = items.slice(0, Math.ceil(this.limit * share));
    this.leftOut += items.length - shown.length;
    return shown;
  }

  /** Nothing, if it has no lines. */
  section(title: string, lines: readonly string[]): string[] {
    return lines.length > 0 ? ["", style.bold(title), ...lines] : [];
  }

  list<T>(title: string, items: readonly T[], linesOf: (item: T) => string[], share = 1): string[] {
    return this.section(`${title} (${items.length})`, this.take(items, share).flatMap(linesOf));
  }

  /** Call it last, once every list has been cut. */
  report(headline: string, rows: readonly string[]): Report {
    return {
      headline,
      rows,
      omissions: this.leftOut > 0 ? [{ what: `${numeral(this.leftOut)} more`, shownBy: "limit" }] : [],
    };
  }
}

/** `line` counts from zero. */
export function placeText(root: string, path: string, line?: number): string {
  return style.cyan(plain(`${relativeTo(path, root) || "."}${line === undefined ? "" : `:${line + 1}`}`));
}
