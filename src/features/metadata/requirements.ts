/** Requirements, by PEP 508. */
import { validRange } from "@renovatebot/pep440";
import { append } from "../../base/collections";
import { shorten } from "../../base/words";
import { unsure } from "../../interpret/values";
import { canonicalName, extrasIn, type Marker, parseMarker, spellMarker, underExtra } from "./markers";

interface Requirement {
  /** All before the marker. */
  readonly head: string;
  readonly hasUrl: boolean;
  readonly marker?: Marker;
}

const NAME = String.raw`[a-z\d](?:[\w.-]*[a-z\d])?`;
const NAME_AND_EXTRAS = new RegExp(
  String.raw`^${NAME}[ \t]*(?:\[[ \t]*(?:${NAME}(?:[ \t]*,[ \t]*${NAME})*[ \t]*)?\])?`,
  "i",
);
/** A URL may hold a semicolon, so only a space ends it. */
const URL_OR_VERSIONS = /^[ \t]*(?:@[ \t]*(\S+)|\(([^;()]*)\)|([^;]*))/;

export function isName(text: string): boolean {
  return new RegExp(`^${NAME}$`, "i").test(text);
}

/** The name that a requirement starts with, as indexes compare it. */
export function requirementName(text: string): string {
  return canonicalName(new RegExp(NAME, "i").exec(text)?.[0] ?? text);
}

export function isSpecifier(text: string): boolean {
  // `packaging` allows a comma at the end, and no wildcard after a pre- or post-release.
  return !/[a-z]\d*\.\*|[^\t -~]/i.test(text) && validRange(text.replace(/(?<=\w|\*)\s*,\s*$/, ""));
}

/** Throws `Unsure` if it is none. */
export function parseRequirement(text: string): Requirement {
  const invalid = (): never => unsure(`${shorten(text, 80)} is no valid requirement`);
  const [name] = NAME_AND_EXTRAS.exec(text) ?? invalid();
  const [tail, url, bracketed, bare] = URL_OR_VERSIONS.exec(text.slice(name.length)) as (string | undefined)[];
  const head = name + tail!;
  const rest = text.slice(head.length).trim();
  if (url === undefined && !isSpecifier(bracketed ?? bare!)) invalid();
  const marker = rest ? (rest.startsWith(";") && parseMarker(rest.slice(1))) || invalid() : undefined;
  return { head: head.trimEnd(), hasUrl: url !== undefined, marker };
}

function spell({ head, hasUrl }: Requirement, marker: Marker | true): string {
  return marker === true ? head : `${head}${hasUrl ? " ;" : ";"} ${spellMarker(marker)}`;
}

/** The requirement, where its own marker and these all hold. */
export function withMarkers(text: string, markers: readonly string[]): string {
  const requirement = parseRequirement(text);
  const added = markers
    .filter((each) => each.trim())
    .map((each) => parseMarker(each) ?? unsure(`${shorten(each, 80)} is no valid marker`));
  if (added.length === 0) return text;
  const parts = [...(requirement.marker ? [requirement.marker] : []), ...added];
  return spell(requirement, parts.length > 1 ? { joiner: "and", parts } : parts[0]);
}

/** Sorts a wheel's `Requires-Dist` into what is always required, and what each extra adds. */
export function sortByExtra(
  requirements: readonly string[],
  provided: readonly string[],
): { always: string[]; extras: Record<string, string[]> } {
  const always: string[] = [];
  const names = new Map(provided.map((extra) => [canonicalName(extra), extra]));
  const extras = new Map<string, string[]>(provided.map((extra) => [extra, []]));
  for (const text of requirements) {
    const requirement = parseRequirement(text);
    const { marker } = requirement;
    const named = marker ? extrasIn(marker).filter(Boolean) : [];
    if (!marker || named.length === 0) {
      always.push(text);
      continue;
    }
    const under = (extra: string): string | undefined => {
      const left = underExtra(marker, extra);
      return left === false ? undefined : spell(requirement, left);
    };
    const base = under("");
    if (base !== undefined) always.push(base);
    for (const extra of named) if (!names.has(canonicalName(extra))) names.set(canonicalName(extra), extra);
    for (const extra of names.values()) {
      const added = under(extra);
      if (added !== undefined && added !== base) append(extras, extra, added);
    }
  }
  return { always, extras: Object.fromEntries(extras) };
}
