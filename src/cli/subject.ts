/** What the name that a command is given stands for. */
import type { NameMatches } from "../base/answers";
import { unique } from "../base/collections";
import { count } from "../base/words";
import { plain, style, warn } from "./output";
import type { Workspace } from "./workspace";

export async function lookUp({ engine }: Workspace, name: string): Promise<NameMatches> {
  return (await engine.match(name, { complete: true })).value;
}

export function matchedNames({ definitions, libraryNames }: NameMatches): string[] {
  return unique([...definitions.map(({ qualifiedName }) => qualifiedName), ...libraryNames]);
}

/** "shop.cart.total", or "total (3 definitions)". */
export function describeSubject(name: string, matches: NameMatches): string {
  const names = matchedNames(matches);
  if (names.length === 1) return style.bold(plain(names[0]));
  return style.bold(plain(name)) + (names.length > 1 ? ` (${count(names.length, "definition")})` : "");
}

/** Tells a typo from a name that nothing uses. */
export function remarksOn(name: string, matches: NameMatches): string[] {
  return matchedNames(matches).length === 0 ? [describeUnmatched(name, matches)] : [];
}

export function warnIfUnmatched(name: string, matches: NameMatches): void {
  remarksOn(name, matches).forEach(warn);
}

export function describeUnmatched(name: string, { similar }: NameMatches): string {
  return `nothing is named ${name}${similar.length > 0 ? `; did you mean ${similar.join(", ")}?` : ""}`;
}

/** The answer where a name has no definition in the workspace. `ofLibrary` ends "json.loads is a library's; …". */
export function describeUndefined(name: string, { libraryNames }: NameMatches, ofLibrary: string): string {
  return plain(
    libraryNames.length > 0 ? `${libraryNames.join(", ")} is a library's; ${ofLibrary}` : `Nothing defines ${name}`,
  );
}
