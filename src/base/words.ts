import type { SymbolInfo } from "./answers";

/** `Class.method`, `function`, or a module's dotted name. */
export function shortName({ kind, owner, name, qualifiedName }: SymbolInfo): string {
  if (kind === "module") return qualifiedName;
  return owner ? `${owner}.${name}` : name;
}

/** "1 file", "1,200 files". */
export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${String(amount).replace(/\B(?=(\d{3})+$)/g, ",")} ${amount === 1 ? noun : plural}`;
}

/** The text on one line, cut to `length` with an ellipsis. */
export function shorten(text: string, length: number): string {
  const line = text.slice(0, length * 8).replace(/\s+/g, " ").trim();
  if (line.length <= length && text.length <= length * 8) return line;
  return `${line.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

export function megabytes(bytes: number): string {
  return count(Math.round(bytes / 2 ** 20), "MB", "MB");
}
