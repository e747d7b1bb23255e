/**
 * Facts on disk, by the hash of the content that they came from. A pack is written under a temporary name, renamed,
 * and never changed, so processes need no lock; the table and each entry have a checksum, so damage costs only time.
 *
 * A pack: entry count (4 bytes), checksum of the table, the table (key, checksum, offset, length), the entries.
 */
import { createHash, randomUUID } from "node:crypto";
import { closeSync, mkdirSync, openSync, readdirSync, renameSync, rmSync, utimesSync, writevSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import type { FactsCache } from "../../base/files";
import { MAX_CACHE_BYTES } from "../../base/limits";
import { FACTS_VERSION } from "../../ir/format";
import { attempt, evict, readPart } from "./cache-files";

const KEY_BYTES = 32;
const SUM_BYTES = 8;
const HEAD_BYTES = 4 + SUM_BYTES;
const ROW_BYTES = KEY_BYTES + SUM_BYTES + 8;
const MAX_PACK_BYTES = 64 * 1024 * 1024;
const MAX_PACKS = 200;

/** The build defines it as a hash of the lowering's source and of the grammar, so that no change can be forgotten. */
declare const LOWERING_HASH: string | undefined;
const VERSION = `${FACTS_VERSION} ${typeof LOWERING_HASH === "string" ? LOWERING_HASH : ""}`;

interface Row {
  readonly pack: string;
  readonly table: Buffer;
  readonly at: number;
}

export function defaultCacheFolder(environment: NodeJS.ProcessEnv = process.env): string {
  const { PYGLASS_CACHE_DIR: own, XDG_CACHE_HOME: xdg, LOCALAPPDATA: local } = environment;
  if (own) return own;
  if (xdg && isAbsolute(xdg)) return join(xdg, "pyglass");
  if (process.platform === "win32" && local) return join(local, "pyglass", "cache");
  return join(homedir(), process.platform === "darwin" ? "Library/Caches" : ".cache", "pyglass");
}

export class DiskCache implements FactsCache {
  private readonly folder: string;
  private rows: Map<string, Row> | undefined;
  private readonly unwritten = new Map<string, Uint8Array>();
  private unwrittenBytes = 0;
  private readonly usedPacks = new Set<string>();

  constructor(
    folder: string,
    private readonly maxBytes = MAX_CACHE_BYTES,
    private readonly version = VERSION,
  ) {
    this.folder = join(folder, "facts");
  }

  keyOf(content: Uint8Array): string {
    return createHash("sha256").update(`${this.version}\0`).update(content).digest("binary");
  }

  get(key: string): Uint8Array | undefined {
    const row = (this.rows ??= this.readTables()).get(key);
    if (!row) return this.unwritten.get(key);
    const { pack, table, at } = row;
    const facts = readPart(pack, table.readUInt32LE(at + ROW_BYTES - 8), table.readUInt32LE(at + ROW_BYTES - 4));
    if (!facts || !checksum(facts).equals(table.subarray(at + KEY_BYTES, at + KEY_BYTES + SUM_BYTES))) {
      this.rows.delete(key);
      attempt(() => rmSync(pack, { force: true }));
      return undefined;
    }
    this.usedPacks.add(pack);
    return facts;
  }

  put(key: string, facts: Uint8Array): void {
    this.unwritten.set(key, facts);
    if ((this.unwrittenBytes += facts.length) > Math.min(MAX_PACK_BYTES, this.maxBytes / 4)) this.flush();
  }

  flush(): void {
    const now = new Date();
    for (const pack of this.usedPacks) attempt(() => utimesSync(pack, now, now));
    this.usedPacks.clear();
    if (this.unwritten.size === 0) return;
    const temporary = join(this.folder, `${randomUUID()}.tmp`);
    if (!attempt(() => this.writePack(temporary))) attempt(() => rmSync(temporary, { force: true }));
    this.unwritten.clear();
    this.unwrittenBytes = 0;
    attempt(() => evict(this.folder, ".pack", this.maxBytes, MAX_PACKS));
  }

  private writePack(temporary: string): void {
    const table = Buffer.alloc(this.unwritten.size * ROW_BYTES);
    let offset = HEAD_BYTES + table.length;
    [...this.unwritten].forEach(([key, facts], index) => {
      const at = index * ROW_BYTES;
      table.write(key, at, "binary");
      checksum(facts).copy(table, at + KEY_BYTES);
      table.writeUInt32LE(offset, at + ROW_BYTES - 8);
      table.writeUInt32LE(facts.length, at + ROW_BYTES - 4);
      offset += facts.length;
    });
    const count = Buffer.alloc(4);
    count.writeUInt32LE(this.unwritten.size);
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const descriptor = openSync(temporary, "wx", 0o600);
    try {
      if (writevSync(descriptor, [count, checksum(table), table, ...this.unwritten.values()]) < offset)
        throw new Error("the disk is full");
    } finally {
      closeSync(descriptor);
    }
    const pack = temporary.replace(/tmp$/, "pack");
    renameSync(temporary, pack);
    if (this.rows) addRows(this.rows, pack, table);
  }

  private readTables(): Map<string, Row> {
    const rows = new Map<string, Row>();
    attempt(() => {
      for (const pack of readdirSync(this.folder)
        .filter((name) => name.endsWith(".pack"))
        .map((name) => join(this.folder, name))) {
        const head = readPart(pack, 0, HEAD_BYTES);
        const table = head && readPart(pack, HEAD_BYTES, head.readUInt32LE() * ROW_BYTES);
        if (table && checksum(table).equals(head.subarray(4))) addRows(rows, pack, table);
      }
    });
    return rows;
  }
}

function addRows(rows: Map<string, Row>, pack: string, table: Buffer): void {
  for (let at = 0; at < table.length; at += ROW_BYTES)
    rows.set(table.toString("binary", at, at + KEY_BYTES), { pack, table, at });
}

/** Against damage, not against an attacker: the folder is the user's own. */
function checksum(bytes: Uint8Array): Buffer {
  return createHash("sha1").update(bytes).digest().subarray(0, SUM_BYTES);
}
