import { BadInput } from "../base/errors";
import type { FactsCache, FileSystem } from "../base/files";
import { MAX_FILE_BYTES } from "../base/limits";
import { megabytes, wordOffsets } from "../base/words";
import { decode } from "../syntax/decode";

/** A stored file as it was read. */
export class Content {
  private cacheKey: string | undefined;
  private readonly isAscii: boolean;

  constructor(
    /** Dropped once the key is made, since thousands of files may be waiting to be parsed. */
    private bytes: Uint8Array | undefined,
    readonly text: string,
    private readonly cache: FactsCache | undefined,
  ) {
    this.isAscii = text.length === bytes?.length;
  }

  /** Whether the text holds `needle` as a word, as Python compares identifiers. */
  spells(needle: string): boolean {
    const [first] = wordOffsets(this.isAscii ? this.text : this.text.normalize("NFKC"), needle);
    return first !== undefined;
  }

  /** Undefined without a cache. */
  get key(): string | undefined {
    if (this.bytes) this.cacheKey = this.cache?.keyOf(this.bytes);
    this.bytes = undefined;
    return this.cacheKey;
  }
}

const KEPT_CHARACTERS = 48 * 1024 * 1024;

/** Reads and decodes stored files, and keeps the latest. */
export class Storage {
  private readonly kept = new Map<string, Content>();
  private keptCharacters = 0;

  constructor(
    private readonly files: FileSystem,
    private readonly cache: FactsCache | undefined,
  ) {}

  /** Throws an Error that gives the cause. */
  read(path: string): Content {
    const known = this.kept.get(path);
    if (known) return known;
    const bytes = this.files.read(path, MAX_FILE_BYTES + 1);
    if (bytes.length > MAX_FILE_BYTES) throw new BadInput(`it is larger than ${megabytes(MAX_FILE_BYTES)}`);
    const content = new Content(bytes, decode(bytes).text, this.cache);
    this.kept.set(path, content);
    this.keptCharacters += content.text.length;
    for (const oldest of this.kept.keys()) {
      if (this.keptCharacters <= KEPT_CHARACTERS) break;
      this.forget(oldest);
    }
    return content;
  }

  forget(path: string): void {
    this.keptCharacters -= this.kept.get(path)?.text.length ?? 0;
    this.kept.delete(path);
  }
}
