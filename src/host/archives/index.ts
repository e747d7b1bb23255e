/** Opens a wheel, a zip or an sdist as a folder at its own path, as `zipimport` does. Nothing is written anywhere. */
import { BadInput, describeError } from "../../base/errors";
import type { ArchiveKind, FileSystem, FolderEntry, MembersLeftOut, SkippedFile } from "../../base/files";
import { MAX_ARCHIVE_BYTES, MAX_ARCHIVE_MEMBERS, MAX_BYTES_IN_MEMORY, MAX_FILE_BYTES } from "../../base/limits";
import { baseName, childOf, isInside, parentOf, resolvePath } from "../../base/paths";
import { count, megabytes } from "../../base/words";
import { isWorthKeeping, MemoryFolder, type MountedFiles } from "../mounts";
import type { Member } from "./member";
import { tarMembers } from "./tar";
import { zipMembers } from "./zip";

/** A larger `.pth` file holds the weights of a model, unless it is where Python would read it. */
const LARGEST_PATH_FILE = 256 * 1024;
/** An installer moves what is in these folders of a wheel beside its packages, and over them. */
const SPREAD_FOLDER = /^[^/]+\.data\/(?:pure|plat)lib\//;
/** What macOS packs beside each file. No module can have such a name. */
const RESOURCE_FORK = /(?:^|\/)\._[^/]*\.(?:py[iw]?|ipynb)$|^__MACOSX\/(?:.*\/)?\._[^/]*$/;
const TWICE = "it is in the archive twice, and only the copy that would be installed is shown";

class ArchiveFolder extends MemoryFolder {
  /** The paths that came from a `SPREAD_FOLDER`. */
  readonly spread = new Set<string>();
  /** The files that cannot be read, with the cause. */
  readonly refusals = new Map<string, string>();
  /** By their names in the archive. */
  readonly refused: SkippedFile[] = [];
  readonly unkept: string[] = [];

  constructor(
    root: string,
    private readonly kind: ArchiveKind,
  ) {
    super(root);
  }

  archiveAt(): ArchiveKind {
    return this.kind;
  }

  membersLeftOut(top: string): MembersLeftOut {
    const refused = this.refused.map(({ path: name, reason }) => {
      const path = childOf(this.root, name);
      return { path: isInside(path, top) ? path : childOf(top, name), reason };
    });
    return { refused, unkept: this.unkept };
  }

  override list(folder: string): readonly FolderEntry[] {
    return super
      .list(folder)
      .map((entry) => (this.refusals.has(childOf(folder, entry.name)) ? { ...entry, isRefused: true } : entry));
  }

  override read(path: string, maxBytes?: number): Uint8Array {
    if (this.refusals.has(path)) throw new BadInput(this.refusals.get(path));
    return super.read(path, maxBytes);
  }
}

export interface Archive {
  readonly path: string;
  /** Where its modules start: for an sdist, its one top folder. */
  readonly root: string;
  /** Members, by their name in the archive. */
  readonly refused: readonly SkippedFile[];
}

/** Throws `BadInput` if the archive as a whole cannot be read. */
export async function mountArchive(
  files: MountedFiles,
  path: string,
  bytes = readArchive(files, path),
): Promise<Archive> {
  const folder = new ArchiveFolder(path, /\.(whl|egg)$/i.test(path) ? "wheel" : "other");
  const { refused } = folder;
  let [members, kept] = [0, 0];
  try {
    for await (const member of membersOf(bytes)) {
      try {
        kept += await keep(member, folder);
      } catch (error) {
        if (!(error instanceof BadInput)) throw error;
        refused.push({ path: member.name, reason: error.message });
      }
      checkLimits(++members, kept);
    }
  } catch (error) {
    throw error instanceof BadInput ? error : new BadInput(`it is damaged (${describeError(error)})`);
  }
  files.mount(folder);
  return { path, root: rootOf(folder), refused };
}

export function checkArchiveSize(size: number): void {
  if (size > MAX_ARCHIVE_BYTES) throw new BadInput(`it is larger than ${megabytes(MAX_ARCHIVE_BYTES)}`);
}

export function readArchive(files: FileSystem, path: string): Uint8Array {
  const stat = files.stat(path);
  if (stat?.kind !== "file") throw new BadInput(stat ? "it is not a file" : "it does not exist");
  checkArchiveSize(stat.size);
  return files.read(path);
}

function membersOf(bytes: Uint8Array): Iterable<Member> | AsyncIterable<Member> {
  const has = (text: string, at = 0): boolean =>
    [...text].every((letter, index) => bytes[at + index] === letter.charCodeAt(0));
  if (has("BZh") || has("\xfd7zXZ")) throw new BadInput("bzip2 and xz are not supported, only zip, tar and tar.gz");
  if (has("\x1f\x8b") || has("ustar", 257)) return tarMembers(bytes);
  // A zip lists its members and their sizes, so one that is past a limit is refused before anything is unpacked.
  const members: Member[] = [];
  let size = 0;
  for (const member of zipMembers(bytes)) {
    if (member.size <= MAX_FILE_BYTES && isWorthKeeping(baseName(member.name))) size += member.size;
    checkLimits(members.push(member), size);
  }
  return members;
}

function checkLimits(members: number, kept: number): void {
  if (members > MAX_ARCHIVE_MEMBERS) throw new BadInput(`it has more than ${count(MAX_ARCHIVE_MEMBERS, "member")}`);
  if (kept > MAX_BYTES_IN_MEMORY) throw new BadInput(`it holds more than ${megabytes(MAX_BYTES_IN_MEMORY)} of source`);
}

/** Stores a member if the engine may want it, and gives the bytes stored. */
async function keep(member: Member, folder: ArchiveFolder): Promise<number> {
  const name = member.name.replaceAll("\\", "/");
  if (/^\/|^[a-z]:|(^|\/)\.\.(\/|$)|\0/i.test(name)) throw new BadInput("its path leaves the archive");
  if (name.length > 4096) throw new BadInput("its path is too long");
  const written = resolvePath("/", name).slice(1);
  if (member.kind === "folder" || !written || RESOURCE_FORK.test(written)) return 0;
  const path = childOf(folder.root, written.replace(SPREAD_FOLDER, ""));
  // A compiled module is listed, so that it can be told from a missing one.
  const isCompiled = /\.(so|pyd)$/.test(name) || (name.endsWith(".pyc") && baseName(parentOf(path)) !== "__pycache__");
  const isInstalledOnPath = folder.archiveAt() === "wheel" && parentOf(path) === folder.root;
  const isPathFile = name.endsWith(".pth") && (member.size <= LARGEST_PATH_FILE || isInstalledOnPath);
  if (member.kind === "file" && !isCompiled && !isPathFile && !isWorthKeeping(baseName(path))) {
    folder.unkept.push(path);
    return 0;
  }
  const earlier = folder.stat(path);
  let above = parentOf(path);
  while (!folder.stat(above)) above = parentOf(above);
  if (earlier?.kind === "folder" || folder.stat(above)?.kind === "file")
    throw new BadInput("it is both a file and a folder");
  if (SPREAD_FOLDER.test(written)) folder.spread.add(path);
  else if (folder.spread.has(path)) throw new BadInput(TWICE);
  folder.refusals.delete(path);
  try {
    folder.write(path, isCompiled && member.kind === "file" ? new Uint8Array() : await contentOf(member));
  } catch (error) {
    if (/\.(py[cw]?|so|pyd)$/.test(path)) {
      folder.write(path, "");
      folder.refusals.set(path, describeError(error));
    }
    throw error;
  }
  if (earlier) throw new BadInput(TWICE);
  return folder.stat(path)!.size;
}

function contentOf(member: Member): Uint8Array | Promise<Uint8Array> {
  if (member.kind !== "file") throw new BadInput(member.kind === "link" ? "it is a link" : "it is not a plain file");
  if (member.size > MAX_FILE_BYTES) throw new BadInput(`it is larger than ${megabytes(MAX_FILE_BYTES)}`);
  return member.read();
}

function rootOf(folder: MemoryFolder): string {
  const [only, ...others] = folder.list(folder.root);
  if (only?.kind !== "folder" || others.length > 0) return folder.root;
  const top = childOf(folder.root, only.name);
  const isProject =
    only.name.includes("-") ||
    ["PKG-INFO", "setup.py", "pyproject.toml"].some((name) => folder.stat(childOf(top, name)));
  return isProject && !only.name.endsWith(".dist-info") ? top : folder.root;
}
