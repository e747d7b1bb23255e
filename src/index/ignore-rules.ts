/** Which files the ignore files leave out, by gitignore(5). `.ignore` has the same form, and holds for tracked files too. */
import ignore, { type Ignore } from "ignore";
import { BadInput, describeError } from "../base/errors";
import type { FileSystem, FolderEntry, SkippedFile } from "../base/files";
import { childOf, parentOf, relativeTo } from "../base/paths";
import { Repository, workTreeOf } from "./git";

export const IGNORE_FILES = [".gitignore", ".ignore"];
const MAX_BYTES = 1024 * 1024;

interface Patterns {
  readonly folder: string;
  readonly matcher: Ignore;
  readonly isGits: boolean;
}

/** What all the rules of one walk share. */
export interface RuleSource {
  readonly files: FileSystem;
  /** Gets the ignore files that cannot be read. */
  readonly skipped: SkippedFile[];
  readonly repositories: Map<string, Repository>;
}

/** The rules that hold inside one folder. */
export class IgnoreRules {
  private constructor(
    private readonly source: RuleSource,
    /** The nearest first. */
    private readonly patterns: readonly Patterns[] = [],
    private readonly repository?: Repository,
    /** The folder is ignored, and is entered only for its tracked files. */
    private readonly keepsOnlyTracked = false,
  ) {}

  /** What reaches a root from the folders above it, up to the top of its work tree. */
  static above(source: RuleSource, root: string): IgnoreRules {
    const none = new IgnoreRules(source);
    const top = workTreeOf(source.files, root) ?? root;
    const folders: string[] = [];
    for (let each = root; each !== top; each = parentOf(each)) folders.unshift(each);
    let rules = none;
    for (const folder of folders) {
      const parent = parentOf(folder);
      const entries = [".git", ...IGNORE_FILES].flatMap((name) => {
        const kind = source.files.stat(childOf(parent, name))?.kind;
        return kind ? [{ name, kind, isLink: false }] : [];
      });
      rules = rules.inside(parent, entries);
      // Whoever opens an ignored folder wants to see it, and the rules that ignore it would leave nothing.
      if (rules.ignoredBy(folder, true)) return none;
    }
    return rules;
  }

  ignores(path: string, isFolder: boolean): boolean {
    const patterns = this.ignoredBy(path, isFolder);
    if (patterns && !patterns.isGits) return true;
    return (patterns !== undefined || this.keepsOnlyTracked) && !this.repository?.tracks(path);
  }

  /** The rules in a folder that these rules do not ignore. */
  inside(folder: string, entries: readonly FolderEntry[]): IgnoreRules {
    const isTop = entries.some(({ name }) => name === ".git");
    const repository = isTop ? this.repositoryAt(folder) : this.repository;
    const read = (path: string, isGits: boolean): Patterns[] =>
      this.read(path, repository?.ignoresCase ?? false).map((matcher) => ({ folder, matcher, isGits }));
    const own = IGNORE_FILES.toReversed().flatMap((name) => {
      const isGits = name === ".gitignore";
      const entry = entries.find((each) => each.name === name && each.kind === "file");
      // Git follows no link to an ignore file.
      return entry && !(isGits && entry.isLink) ? read(childOf(folder, name), isGits) : [];
    });
    const outer = this.patterns.filter(({ isGits }) => !isTop || !isGits).map((each) => this.entering(each, folder));
    const excluded =
      isTop && repository && this.source.files.stat(repository.excludeFile) ? read(repository.excludeFile, true) : [];
    const keepsOnlyTracked = !isTop && (this.keepsOnlyTracked || this.ignoredBy(folder, true) !== undefined);
    return new IgnoreRules(this.source, [...own, ...outer, ...excluded], repository, keepsOnlyTracked);
  }

  /** The nearest file that speaks of the path decides. */
  private ignoredBy(path: string, isFolder: boolean): Patterns | undefined {
    for (const each of this.patterns) {
      const { ignored, unignored } = each.matcher.test(relativeTo(path, each.folder) + (isFolder ? "/" : ""));
      if (ignored || unignored) return ignored ? each : undefined;
    }
    return undefined;
  }

  /** A matcher ignores all that lies in a folder which it ignores, so it is told when a nearer file has taken that back. */
  private entering(patterns: Patterns, folder: string): Patterns {
    const name = relativeTo(folder, patterns.folder);
    if (!patterns.matcher.ignores(`${name}/`)) return patterns;
    const matcher = newMatcher(this.repository?.ignoresCase ?? false).add(patterns.matcher);
    return { ...patterns, matcher: matcher.add(`!/${name.replace(/[\\*?[]/g, "\\$&")}/`) };
  }

  private repositoryAt(top: string): Repository {
    const { files, repositories } = this.source;
    if (!repositories.has(top)) repositories.set(top, new Repository(files, top));
    return repositories.get(top)!;
  }

  private read(path: string, ignoresCase: boolean): Ignore[] {
    try {
      const bytes = this.source.files.read(path, MAX_BYTES);
      if (bytes.includes(0)) throw new BadInput("git cannot read it either: it has NUL bytes, as UTF-16 does");
      const text = new TextDecoder().decode(bytes);
      if (!text.includes("\n") && text.trim().includes("\r"))
        throw new BadInput("git cannot read it either: its lines end in CR alone");
      return [newMatcher(ignoresCase).add(text)];
    } catch (error) {
      this.source.skipped.push({ path, reason: describeError(error) });
      return [];
    }
  }
}

function newMatcher(ignorecase: boolean): Ignore {
  return ignore({ ignorecase, allowRelativePaths: true });
}
