/** The flow of each workspace on disk: a file for each, written under a temporary name, with a checksum in front. */
import { createHash, randomUUID } from "node:crypto";
import { closeSync, mkdirSync, openSync, renameSync, rmSync, statSync, utimesSync, writevSync } from "node:fs";
import { join } from "node:path";
import type { GraphCache } from "../../base/files";
import { MAX_CACHED_GRAPH_BYTES, MAX_CACHED_GRAPHS } from "../../base/limits";
import { attempt, evict, readPart } from "./cache-files";

const SUM_BYTES = 20;

/** The build defines it as a hash of all the source that value flow depends on. */
declare const ANALYSIS_HASH: string | undefined;
const VERSION = typeof ANALYSIS_HASH === "string" ? ANALYSIS_HASH : "";

export class DiskGraphCache implements GraphCache {
  private readonly folder: string;

  constructor(
    folder: string,
    private readonly version = VERSION,
  ) {
    this.folder = join(folder, "graphs");
  }

  read(name: string): Uint8Array | undefined {
    const path = this.pathOf(name);
    let bytes: Buffer | undefined;
    attempt(() => (bytes = readPart(path, 0, statSync(path).size)));
    const content = bytes?.subarray(SUM_BYTES);
    if (!bytes || !content || !checksum([content]).equals(bytes.subarray(0, SUM_BYTES))) return undefined;
    attempt(() => utimesSync(path, new Date(), new Date()));
    return content;
  }

  write(name: string, parts: readonly Uint8Array[]): void {
    const size = parts.reduce((sum, part) => sum + part.length, SUM_BYTES);
    if (size > MAX_CACHED_GRAPH_BYTES) return;
    const temporary = join(this.folder, `${randomUUID()}.tmp`);
    const isWritten = attempt(() => {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      const descriptor = openSync(temporary, "wx", 0o600);
      try {
        if (writevSync(descriptor, [checksum(parts), ...parts]) < size) throw new Error("the disk is full");
      } finally {
        closeSync(descriptor);
      }
      renameSync(temporary, this.pathOf(name));
    });
    if (!isWritten) attempt(() => rmSync(temporary, { force: true }));
    attempt(() => evict(this.folder, ".graph", MAX_CACHED_GRAPH_BYTES, MAX_CACHED_GRAPHS));
  }

  private pathOf(name: string): string {
    return join(this.folder, `${createHash("sha256").update(`${this.version}\0${name}`).digest("hex")}.graph`);
  }
}

/** Against damage, not against an attacker: the folder is the user's own. */
function checksum(parts: readonly Uint8Array[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash("sha1")).digest();
}
