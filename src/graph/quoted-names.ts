/** The names inside a quoted type that is more than one name, as in `"list[shop.Line] | None"`. */
import { NOTHING } from "../base/collections";
import type { Range } from "../base/positions";
import type { Analysis } from "../flow/analysis";
import type { SourceFile } from "../index/source-file";
import type { Node } from "../ir/tree";
import type { Meaning } from "../names/names";
import { isQuotedType } from "../semantics/quoted-types";
import { Denotations } from "./denotations";
import type { Resolution } from "./resolution";

export interface QuotedName {
  readonly name: string;
  readonly range: Range;
  readonly resolution: Resolution;
}

/** What `Literal` is given is passed over as a whole. */
const NAMES = /\bLiteral\[[^\]]*\]|(\.?)(\p{XID_Continue}+)/gu;

export function quotedNames(analysis: Analysis, file: SourceFile, string: Node): readonly QuotedName[] {
  const { names } = analysis;
  const { facts } = file;
  if (/^[\p{XID_Continue}.]*$/u.test(facts.text(string)) || !isQuotedType(facts, string)) return NOTHING;
  const text = file.stringValue(string);
  const [start, end] = [facts.start(string), facts.end(string)];
  // With a prefix, an escape or more quotes, offsets in the value are not those in the file.
  const isPlain = end - start === text.length + 2;
  const found: QuotedName[] = [];
  let meanings: readonly Meaning[] = NOTHING;
  for (const { 1: dot, 2: name, index } of text.matchAll(NAMES)) {
    if (!name) continue;
    meanings = dot ? meanings.flatMap((owner) => names.attribute(owner, name)) : names.globalMeanings(file, name);
    const at = start + 1 + index + dot.length;
    const range = isPlain ? facts.lines.range(at, at + name.length) : facts.lines.range(start, end);
    if (meanings.length > 0) found.push({ name, range, resolution: analysis.part(Denotations).ofMeanings(meanings) });
  }
  return found;
}
