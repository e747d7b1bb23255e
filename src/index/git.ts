/** What a git repository's own files say about its work tree. Git itself is never run. */
import type { FileSystem } from "../base/files";
import { MAX_FILE_BYTES } from "../base/limits";
import { childOf, parentOf, relativeTo, resolvePath } from "../base/paths";

const utf8 = new TextDecoder();

/** The top of the work tree that holds a folder. */
export function workTreeOf(files: FileSystem, folder: string): string | undefined {
  for (let each = folder; ; each = parentOf(each)) {
    if (files.stat(childOf(each, ".git"))) return each;
    if (each === parentOf(each)) return undefined;
  }
}

export class Repository {
  readonly excludeFile: string;
  readonly ignoresCase: boolean;
  private readonly indexFile: string;
  private readonly hashBytes: number;
  private tracked: ReadonlySet<string> | undefined;

  constructor(
    private readonly files: FileSystem,
    readonly top: string,
  ) {
    // In a submodule or a linked work tree, `.git` is a file that names the real folder.
    const own = resolvePath(top, /^gitdir: (.+)/.exec(this.text(childOf(top, ".git")))?.[1] ?? ".git");
    const common = resolvePath(own, this.text(childOf(own, "commondir")).trim());
    const configuration = this.text(childOf(common, "config"));
    this.excludeFile = childOf(common, "info/exclude");
    this.indexFile = childOf(own, "index");
    this.ignoresCase = /^[ \t]*ignorecase *= *true/im.test(configuration);
    this.hashBytes = /^[ \t]*objectformat *= *sha256/im.test(configuration) ? 32 : 20;
  }

  /** Whether it is a tracked file, or a folder with one. Git ignores neither, whatever the patterns say. */
  tracks(path: string): boolean {
    this.tracked ??= withFolders(indexedNames(this.bytes(this.indexFile), this.hashBytes));
    return this.tracked.has(relativeTo(path, this.top));
  }

  private text(path: string): string {
    return utf8.decode(this.bytes(path));
  }

  private bytes(path: string): Uint8Array {
    try {
      return this.files.read(path, MAX_FILE_BYTES);
    } catch {
      // Each of these files is optional.
      return new Uint8Array();
    }
  }
}

function withFolders(names: Iterable<string>): Set<string> {
  const all = new Set<string>();
  for (const name of names) for (let each = name; !all.has(each); each = parentOf(each)) all.add(each);
  return all;
}

const HEADER_BYTES = 12;
const STAT_BYTES = 40;
const HAS_EXTENDED_FLAGS = 0x4000;

/** The names in an index of version 2, 3 or 4, by gitformat-index(5). One that is cut short gives those before the cut. */
function* indexedNames(index: Uint8Array, hashBytes: number): Iterable<string> {
  if (index.length < HEADER_BYTES || utf8.decode(index.subarray(0, 4)) !== "DIRC") return;
  const view = new DataView(index.buffer, index.byteOffset, index.length);
  const sharesPrefixes = view.getUint32(4) === 4;
  const name = new Uint8Array(4096);
  let [at, length] = [HEADER_BYTES, 0];
  for (let left = view.getUint32(8); left > 0; left--) {
    const flags = at + STAT_BYTES + hashBytes;
    if (flags + 2 > index.length) return;
    let start = flags + (view.getUint16(flags) & HAS_EXTENDED_FLAGS ? 4 : 2);
    let dropped = length;
    if (sharesPrefixes) {
      dropped = index[start] & 0x7f;
      while (index[start++] & 0x80) dropped = (dropped + 1) * 0x80 + (index[start] & 0x7f);
    }
    const end = index.indexOf(0, start);
    const kept = length - dropped;
    length = kept + end - start;
    if (end < 0 || kept < 0 || length > name.length) return;
    name.set(index.subarray(start, end), kept);
    yield utf8.decode(name.subarray(0, length));
    at = sharesPrefixes ? end + 1 : at + Math.ceil((end + 1 - at) / 8) * 8;
  }
}
