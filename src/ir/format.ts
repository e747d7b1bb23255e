/** The binary form of a file's facts: one buffer that passes between threads and into the cache unchanged. */

/** Raise it with any change to the lowering, the binder or this layout; it is part of the cache's key. */
export const FACTS_VERSION = 2;

/** The columns of the node table, in source order (a parent before its children). */
export interface Columns {
  readonly kinds: Uint8Array;
  readonly flags: Uint8Array;
  /** The node after a node's last descendant. */
  readonly afters: Int32Array;
  readonly parents: Int32Array;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  /** An index into the strings, or -1. */
  readonly texts: Int32Array;
  /** By kind: where a Name's or a scope's record is in `records`, an offset in the source, or another node. */
  readonly links: Int32Array;
}

export interface Tables extends Columns {
  readonly records: Int32Array;
  readonly lineStarts: Int32Array;
  /** Start and end of each syntax error. */
  readonly errors: Int32Array;
  /** Start and end of each comment that holds `pyglass`. */
  readonly directives: Int32Array;
  /** The sorted hashes of the names that strings end in, and those strings' indexes. */
  readonly nameHashes: Int32Array;
  readonly nameTexts: Int32Array;
  /** The strings, as a JSON array in UTF-8. */
  readonly strings: Uint8Array;
}

const WORD_TABLES = [
  "afters",
  "parents",
  "starts",
  "ends",
  "texts",
  "links",
  "records",
  "lineStarts",
  "errors",
  "directives",
  "nameHashes",
  "nameTexts",
] as const;
const BYTE_TABLES = ["kinds", "flags", "strings"] as const;
const ALL_TABLES = [...WORD_TABLES, ...BYTE_TABLES];

/** A Name's record: its scope, the test that narrows it, twice the count plus one if it may be unbound, the bindings. */
export const enum Record {
  Scope,
  Narrowing,
  Count,
  Bindings,
}

export function pack(tables: Tables): Uint8Array<ArrayBuffer> {
  const size = ALL_TABLES.reduce((sum, name) => sum + 4 + tables[name].byteLength, 0);
  const bytes = new Uint8Array((size + 3) & ~3);
  new Int32Array(bytes.buffer).set(ALL_TABLES.map((name) => tables[name].length));
  let offset = 4 * ALL_TABLES.length;
  for (const name of ALL_TABLES) {
    const table = tables[name];
    bytes.set(new Uint8Array(table.buffer, table.byteOffset, table.byteLength), offset);
    offset += table.byteLength;
  }
  return bytes;
}

/** Views into `bytes`, which must start at a multiple of four. */
export function unpack(bytes: Uint8Array): Tables {
  const lengths = new Int32Array(bytes.buffer, bytes.byteOffset, ALL_TABLES.length);
  let offset = bytes.byteOffset + lengths.byteLength;
  const tables: { -readonly [Name in keyof Tables]?: Tables[Name] } = {};
  WORD_TABLES.forEach((name, index) => {
    tables[name] = new Int32Array(bytes.buffer, offset, lengths[index]);
    offset += 4 * lengths[index];
  });
  BYTE_TABLES.forEach((name, index) => {
    tables[name] = new Uint8Array(bytes.buffer, offset, lengths[WORD_TABLES.length + index]);
    offset += lengths[WORD_TABLES.length + index];
  });
  return tables as Tables;
}

const DOT = 46;
const COLON = 58;

/** Hashes the last name in `text`, so that `run`, `jobs.run` and `jobs:run` are found together. */
export function hashLastName(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = text.length - 1; index >= 0; index--) {
    const code = text.charCodeAt(index);
    if (code === DOT || code === COLON) break;
    hash = Math.imul(hash ^ code, 0x01000193);
  }
  return hash;
}

/** Whether a text is shaped like `list[Line]` or `Line | None`. Each name in it is indexed, not just the last. */
export function isCompoundType(text: string): boolean {
  return /^[\p{XID_Continue}.]+ ?[[|][\p{XID_Continue}.,|[\]()*'" ]+$/u.test(text);
}
