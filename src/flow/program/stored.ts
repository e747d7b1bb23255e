/**
 * The flow of the whole program as bytes, for the cache: the length of a header, the header in JSON, and the solver's
 * tables as they are. Each file is named with the key of its facts, so a later start finds what has changed since.
 */
import type { FactsCache } from "../../base/files";
import type { Consulted } from "../../index/project";
import { SourceFile } from "../../index/source-file";
import { Facts } from "../../ir/facts";
import type { Analysis } from "../analysis";
import { Anchors } from "../values/anchors";
import { ProgramFlow } from "./program-flow";

interface Header {
  /** By number; null for one that is gone. */
  readonly files: readonly ({ readonly path: string; readonly key: string } | null)[];
  readonly imports: readonly [number, number][];
  readonly consulted: Consulted;
  /** While this stays the same, so does where the imports of an unchanged file lead. */
  readonly surroundings: string;
  readonly strings: string[];
  readonly freshBytes: number;
  readonly tableLengths: readonly number[];
}

const WORD = Int32Array.BYTES_PER_ELEMENT;

/** The flow must be settled. */
export function encodeProgram({ analysis, flow, state, refused }: ProgramFlow, cache: FactsCache): Uint8Array[] {
  const { solver, values, anchors } = flow.evaluator;
  const { rows, lists, strings } = values.contents;
  const fingerprints = new Int32Array(2 * state.fingerprints.size);
  let at = 0;
  for (const pair of state.fingerprints) fingerprints.set(pair, 2 * at++);
  const tables = [
    anchors.contents,
    fingerprints,
    Int32Array.from(refused.code),
    Int32Array.from(refused.instances),
    rows,
    lists,
    ...solver.contents,
  ];
  const { consulted } = analysis.project;
  const header: Header = {
    files: anchors.files.map((file) => (file ? { path: file.path, key: file.key ?? keepUnsaved(file, cache) } : null)),
    imports: [...state.imports],
    consulted,
    surroundings: surroundingsKey(analysis, consulted, cache),
    strings,
    freshBytes: state.freshBytes,
    tableLengths: tables.map((table) => table.length),
  };
  const json = new TextEncoder().encode(JSON.stringify(header));
  const padding = new Uint8Array(-json.length & (WORD - 1));
  return [Int32Array.of(json.length), json, padding, ...tables].map(
    (part) => new Uint8Array(part.buffer, part.byteOffset, part.byteLength),
  );
}

/** `bytes` start at a multiple of four. Undefined if a fresh solve is needed. */
export function decodeProgram(bytes: Uint8Array, analysis: Analysis, cache: FactsCache): ProgramFlow | undefined {
  const [headerLength] = new Int32Array(bytes.buffer, bytes.byteOffset, 1);
  const header = JSON.parse(new TextDecoder().decode(bytes.subarray(WORD, WORD + headerLength))) as Header;
  let offset = bytes.byteOffset + WORD + Math.ceil(headerLength / WORD) * WORD;
  const [anchorRows, pairs, refusedCode, refusedInstances, rows, lists, ...solver] = header.tableLengths.map(
    (length) => {
      offset += WORD * length;
      return new Int32Array(bytes.buffer, offset - WORD * length, length);
    },
  );
  const files: (SourceFile | undefined)[] = [];
  for (const stored of header.files) {
    const file = stored ? versionOf(stored.path, stored.key, analysis, cache) : undefined;
    if (stored && !file) return undefined;
    files.push(file);
  }
  const fingerprints = new Map<number, number>();
  for (let at = 0; at < pairs.length; at += 2) fingerprints.set(pairs[at], pairs[at + 1]);
  const program = new ProgramFlow(analysis, {
    anchors: new Anchors(anchorRows, files),
    fingerprints,
    imports: new Map(header.imports),
    freshBytes: header.freshBytes,
    refused: { code: new Set(refusedCode), instances: new Set(refusedInstances) },
    values: { rows, lists, strings: header.strings },
    solver,
  });
  if (surroundingsKey(analysis, header.consulted, cache) !== header.surroundings) program.checkImports();
  return program.moveTo(analysis) ? program : undefined;
}

function surroundingsKey({ project, names }: Analysis, { folders, files }: Consulted, cache: FactsCache): string {
  const seen = [
    project.paths,
    folders.map((folder) => [[...project.entries(folder)], names.modules.mappingsAt(folder)]),
    files.map((path) => project.file(path)?.key ?? project.text(path)),
  ];
  return cache.keyOf(new TextEncoder().encode(JSON.stringify(seen)));
}

/** Unsaved text has no facts in the cache, and the next start needs them to tell what differs. */
function keepUnsaved({ facts }: SourceFile, cache: FactsCache): string {
  const key = cache.keyOf(facts.bytes);
  cache.put(key, facts.bytes);
  return key;
}

/** The present file if it is unchanged; else its old facts, if the cache still has them. */
function versionOf(path: string, key: string, { project }: Analysis, cache: FactsCache): SourceFile | undefined {
  const present = project.file(path);
  if (present?.key === key) return present;
  const facts = cache.get(key);
  return facts && new SourceFile(path, Facts.of(facts), () => "");
}
