import type { Reach, Sender, SymbolInfo } from "./answers";
import type { EntryKind } from "./application";
import { append } from "./collections";
import type { ImportCost, UnfollowedImport } from "./effects";
import type { IgnoredCounts } from "./files";

/** `Class.method`, `function`, `outer.inner`, or a module's dotted name. */
export function shortName({ kind, owner, outer, name, qualifiedName }: SymbolInfo): string {
  if (kind === "module") return qualifiedName;
  const container = owner ?? outer;
  return container ? `${container}.${name}` : name;
}

/** "1,200". */
export function numeral(amount: number): string {
  return String(amount).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** "1 file", "1,200 files". */
export function count(amount: number, noun: string, plural = `${noun}s`): string {
  return `${numeral(amount)} ${amount === 1 ? noun : plural}`;
}

/** "a, b and c". */
export function listed(parts: readonly string[]): string {
  return parts.length > 1 ? `${parts.slice(0, -1).join(", ")} and ${parts.at(-1)}` : (parts[0] ?? "");
}

/** "1 file skipped, 3 files and 1 folder ignored", or nothing. */
export function describeUnread(skipped: number, { files, folders }: IgnoredCounts): string {
  const ignored = [files && count(files, "file"), folders && count(folders, "folder")].filter(Boolean).join(" and ");
  return [skipped && `${count(skipped, "file")} skipped`, ignored && `${ignored} ignored`].filter(Boolean).join(", ");
}

/** Makes a name, a path or a line of the user's code safe to show: no escape sequence or reordering gets through. */
export function plain(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === "\t" ? " " : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** The text on one line, cut to `length` with an ellipsis. */
export function shorten(text: string, length: number): string {
  const line = text
    .slice(0, length * 8)
    .replace(/\s+/g, " ")
    .trim();
  if (line.length <= length && text.length <= length * 8) return line;
  return `${line.slice(0, length - 1).replace(/[\ud800-\udbff]$/, "")}…`;
}

export function megabytes(bytes: number): string {
  return count(Math.round(bytes / 2 ** 20), "MB", "MB");
}

/** Where `word` stands in a text with no ASCII letter, digit or underscore beside it. */
export function* wordOffsets(text: string, word: string): Iterable<number> {
  for (let at = word ? text.indexOf(word) : -1; at >= 0; at = text.indexOf(word, at + 1)) {
    // In a string, `\nname` has a letter before it that is no part of the name.
    if ((!/\w/.test(text.charAt(at - 1)) || text[at - 2] === "\\") && !/\w/.test(text.charAt(at + word.length)))
      yield at;
  }
}

export const LIMIT_REACHED = "A limit was reached, so some may be missing.";

/** The name in what was typed or pasted: `total` in `total()`, `@total` and `def total(cart):`. */
export function nameIn(typed: string): string {
  return typed
    .trim()
    .replace(/^(?:@|(?:async\s+)?def\s+|class\s+)/, "")
    .replace(/\(.*|:$/s, "")
    .trim();
}

/** What the chains to a function say of imports. It names at most `most` modules. */
export function describeImports({ chains, importedBy }: Reach, most = Infinity): string {
  const names = (all: readonly string[]): string =>
    all.slice(0, most).join(", ") + (all.length > most ? ` or ${all.length - most} more` : "");
  if (importedBy.length > 0) return `Importing ${names(importedBy.map(({ name }) => name))} reaches it.`;
  const fromImports = chains.filter(({ entry }) => entry === "import");
  const unsure = fromImports.filter(({ steps }) => steps.every(({ kind }) => kind !== "handed"));
  if (unsure.length > 0)
    return `Importing ${names(unsure.map(({ steps }) => steps[0].caller.qualifiedName))} may reach it.`;
  if (fromImports.length > 0) return "Top-level code leads here through a library, which may make the call later.";
  return chains.length > 0 ? "None of these chains starts at an import." : "";
}

export const ENTRY_HEADINGS: Readonly<Record<EntryKind, string>> = {
  route: "Routes",
  command: "Commands",
  task: "Tasks",
  signal: "Signals",
  script: "Scripts",
  hook: "Hooks",
  test: "Tests",
};

/** "called by Django", or "may be called by a template". */
export function calledBy({ by, tier }: Pick<Sender, "by" | "tier">): string {
  return `${tier === "resolved" ? "called" : "may be called"} by ${by}`;
}

/** The imports that were not followed, with those of one package that have the same reason folded into one. */
export function byPackage(unfollowed: readonly UnfollowedImport[]): { name: string; imports: UnfollowedImport[] }[] {
  const groups = new Map<string, UnfollowedImport[]>();
  for (const each of unfollowed) append(groups, `${/^\.*[^.]*/.exec(each.module)![0]} ${each.reason}`, each);
  return [...groups].map(([key, imports]) => ({
    name: imports.length === 1 ? imports[0].module : `${key.split(" ", 1)[0]} (${count(imports.length, "import")})`,
    imports,
  }));
}

/** What only one import loads: "3 modules, 1,200 lines". */
export function describeCost({ loads, lines, isCounted }: ImportCost): string {
  if (loads.length) return `${count(loads.length, "module")}, ${count(lines, "line")}`;
  return isCounted ? "nothing that is not loaded anyway" : "not counted, as its source is not read";
}

/** The `c` of the dotted name `a.b.c`. */
export function lastPart(dotted: string): string {
  return dotted.slice(dotted.lastIndexOf(".") + 1);
}
