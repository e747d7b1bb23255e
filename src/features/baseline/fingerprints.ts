/**
 * What makes a finding the same one later. Users store these, so what goes in must not change: it is the file's own names
 * and literals, and never a line number, the layout or a message.
 */
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";
import { lowerBound, memoized } from "../../base/collections";
import type { Diagnostic } from "../../base/effects";
import type { Range } from "../../base/positions";
import type { SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import type { Node } from "../../ir/tree";

const HASH_DIGITS = 16;
const WORDS = new Set([Kind.Name, Kind.Attribute, Kind.Keyword, Kind.Label, Kind.Alias, Kind.Number, Kind.String]);

/** Takes a file's diagnostics in order. Those that are alike are numbered, so one more of them is a new finding. */
export function withFingerprints(file: SourceFile, diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const counts = new Map<string, number>();
  return diagnostics.map((diagnostic) => {
    const { code, category } = diagnostic;
    const identity = JSON.stringify([code, category, subjectOf(file, diagnostic)]);
    const hash = bytesToHex(sha256(utf8ToBytes(identity))).slice(0, HASH_DIGITS);
    const occurrence = (counts.get(hash) ?? 0) + 1;
    counts.set(hash, occurrence);
    return { ...diagnostic, fingerprint: `${hash}:${occurrence}` };
  });
}

function subjectOf(file: SourceFile, { code, range, requirement }: Diagnostic): string[] {
  if (code === "missing-definition") return [requirement!];
  // These are about the whole file, wherever they are shown.
  return code === "shadows-stdlib" || code === "syntax-error" ? [] : wordsIn(file, range);
}

/** Sorted, so that they do not depend on the shape of our syntax tree. */
function wordsIn(file: SourceFile, { start, end }: Range): string[] {
  const { facts } = file;
  const { nodes, offsets } = wordsOf(facts);
  const [first, last] = [start, end].map((position) => lowerBound(offsets, facts.lines.offset(position)));
  return nodes
    .slice(first, last)
    .map((node) => wordAt(file, node))
    .sort();
}

/** Formatters respell literals: Black makes `"a"` of `'a'`, `0xFF` of `0Xff`, and `0.5` of `.5`. */
function wordAt(file: SourceFile, node: Node): string {
  const { facts } = file;
  if (facts.kind(node) === Kind.String) return file.stringValue(node);
  if (facts.kind(node) !== Kind.Number) return facts.text(node);
  const digits = facts.text(node).toLowerCase().replaceAll("_", "");
  return /^(0[box].*|\d+)$/.test(digits) ? digits : digits.replace(/[^j]+/, (real) => String(Number(real)));
}

const wordsOf = memoized((facts: Facts): { nodes: Node[]; offsets: number[] } => {
  const nodes: Node[] = [];
  for (let node = 0; node < facts.size; node++) if (WORDS.has(facts.kind(node))) nodes.push(node);
  nodes.sort((left, right) => facts.start(left) - facts.start(right));
  return { nodes, offsets: nodes.map((node) => facts.start(node)) };
});
