/**
 * The engine's view of storage. Paths are absolute and use `/`; a Windows path starts with its drive (`c:/src`).
 * Calls are synchronous, so a host with slow storage (the web, an archive) loads it into memory first.
 */
export interface FileSystem {
  /** Follows links. Undefined where nothing exists. */
  stat(path: string): FileStat | undefined;
  /** A link has the kind of its target. Throws an Error that says why the folder cannot be listed. */
  list(folder: string): readonly FolderEntry[];
  /** The first `maxBytes` bytes, or all. Throws an Error that says why the file cannot be read. */
  read(path: string, maxBytes?: number): Uint8Array;
  /** The path with every link followed. */
  realPath(path: string): string;
  /** The kind of archive that a path lies in, if any. All of a `wheel` is installed. */
  archiveAt?(path: string): ArchiveKind | undefined;
  /** What the archive whose modules start at `top` holds beside the files that can be read. */
  membersLeftOut?(top: string): MembersLeftOut | undefined;
}

export interface MembersLeftOut {
  readonly refused: readonly SkippedFile[];
  /** The paths of the members that hold neither Python nor text that a build reads. */
  readonly unkept: readonly string[];
}

export type ArchiveKind = "wheel" | "other";

/** `other` is a FIFO, a socket, a device or a broken link. */
export type EntryKind = "file" | "folder" | "other";

export interface FileStat {
  readonly kind: EntryKind;
  readonly size: number;
  /** Differs whenever the content may differ. Absent where the storage cannot tell. */
  readonly stamp?: string;
}

export interface FolderEntry {
  readonly name: string;
  readonly kind: EntryKind;
  readonly isLink: boolean;
  /** A member that its archive has already named as unreadable. It is listed, so that an import of it is in doubt. */
  readonly isRefused?: boolean;
}

export interface SkippedFile {
  readonly path: string;
  readonly reason: string;
}

/** What was left out on purpose: a Python file, or a folder whose files were not counted. */
export interface IgnoredPath {
  readonly path: string;
  readonly isFolder: boolean;
  /** `tool`: an environment, or a folder such as `node_modules`. */
  readonly by: "ignore-file" | "exclude" | "tool";
}

export interface IgnoredCounts {
  readonly files: number;
  readonly folders: number;
}

export function countIgnored(ignored: readonly IgnoredPath[]): IgnoredCounts {
  const folders = ignored.filter(({ isFolder }) => isFolder).length;
  return { files: ignored.length - folders, folders };
}

/** Facts by the content that they came from. It may forget anything, and gives nothing rather than damaged bytes. */
export interface FactsCache {
  keyOf(content: Uint8Array): string;
  /** The bytes start at a multiple of four. */
  get(key: string): Uint8Array | undefined;
  put(key: string, facts: Uint8Array): void;
  /** Stores what was put. It never throws: a cache that cannot be written is only slower. */
  flush(): void;
}

/** What was solved for a workspace, by a name for that workspace. As with facts, it may forget anything and never throws. */
export interface GraphCache {
  /** The bytes start at a multiple of four. */
  read(name: string): Uint8Array | undefined;
  write(name: string, parts: readonly Uint8Array[]): void;
}
