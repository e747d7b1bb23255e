/** The folder that `definitions --out` writes to, and which of its files are that command's own. */
import { createHash } from "node:crypto";
import { lstatSync, mkdirSync, readFileSync } from "node:fs";
import { MAX_FILE_BYTES } from "../base/limits";
import { baseName, childOf, parentOf } from "../base/paths";
import { REMOVED_MARK } from "../features/definitions/definitions";
import { NodeFiles } from "../host/node/files";
import { writeWhole } from "../host/node/rewrite";
import { decode } from "../syntax/decode";

/** Has the SHA-256 of what was written, by name: an output from which nothing was removed looks like any module. */
const RECORD_NAME = ".written-by-pyglass.json";

export interface Output {
  /** From the folder. */
  readonly name: string;
  readonly content: Uint8Array;
}

const digest = (content: Uint8Array): string => createHash("sha256").update(content).digest("hex");

export class OutputFolder {
  private readonly files = new NodeFiles();
  private readonly record: Map<string, unknown>;

  constructor(private readonly path: string) {
    this.record = this.readRecord();
  }

  /** Where a name leads with every link followed, whether or not it exists yet. */
  realPath(name: string): string {
    const real = (path: string): string =>
      this.files.stat(path) || path === parentOf(path)
        ? this.files.realPath(path)
        : childOf(real(parentOf(path)), baseName(path));
    return real(childOf(this.path, name));
  }

  /** Whether writing would lose nothing. */
  isFree({ name, content }: Output): boolean {
    const path = childOf(this.path, name);
    try {
      const stats = lstatSync(path, { throwIfNoEntry: false });
      if (!stats) return true;
      if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return false;
      const present = readFileSync(path);
      if (present.equals(content)) return true;
      // Version 0.1.0 kept no record, so its output is known by its marks.
      return this.record.has(name)
        ? [this.record.get(name)].flat().includes(digest(present))
        : new RegExp(`(?:^|(?:pass|\\))  )${REMOVED_MARK}`, "m").test(decode(present).text);
    } catch {
      return false;
    }
  }

  /** Comes before the writing, and keeps the digest of what is there, so that a run that is cut short can be repeated. */
  announce(outputs: readonly Output[]): void {
    for (const output of outputs) {
      const path = childOf(this.path, output.name);
      const present = this.files.stat(path) && this.isFree(output) ? [this.files.read(path)] : [];
      this.record.set(output.name, [...new Set([output.content, ...present].map(digest))]);
    }
    mkdirSync(this.path, { recursive: true });
    writeWhole(childOf(this.path, RECORD_NAME), Buffer.from(`${JSON.stringify(Object.fromEntries(this.record))}\n`));
  }

  write(output: Output, isForced: boolean): void {
    const path = childOf(this.path, output.name);
    mkdirSync(parentOf(path), { recursive: true });
    writeWhole(path, output.content, { mayReplace: () => isForced || this.isFree(output) });
  }

  private readRecord(): Map<string, unknown> {
    try {
      const stored = this.files.read(childOf(this.path, RECORD_NAME), MAX_FILE_BYTES);
      return new Map(Object.entries(JSON.parse(decode(stored).text)));
    } catch {
      // There is none yet, or it is damaged; the marks still tell most outputs.
      return new Map();
    }
  }
}
