/** Why a module's function or class may be used though no Python that we have read leads to it. */
import { unique } from "../../base/collections";
import { MAX_ENTRIES_SEARCHED } from "../../base/limits";
import { childOf, relativeTo } from "../../base/paths";
import { count, lastPart, wordOffsets } from "../../base/words";
import type { Analysis } from "../../flow/analysis";
import { projectFolders } from "../../graph/frameworks/scripts";
import { toolLoading } from "../../index/loaders";
import type { Place } from "../../index/source-file";

interface Page {
  readonly name: string;
  readonly text: string;
}

const SETTINGS_FILE = /\.(?:toml|ya?ml|ini|cfg|conf|json|sh|service|tf)$|^(?:Procfile|Dockerfile|Makefile|[Jj]ustfile)/;
const PAGE = /\.(?:md|rst|txt)$/;
const MAX_BYTES = 1024 * 1024;
const LINE_LENGTH = 200;
/** Sphinx and mkdocstrings then list the module's members. */
const LISTS_ALL = /(?:automodule::|:::) $/;
const STARTS_SECTION = /module:: $|^#+ `?$/;
const DOTTED = /\w+(?:[.:]\w+)+/g;
/** Frameworks' own rules say what is used of a migration, a command and a page. */
const OPEN_KINDS = ["configuration", "application", "plugin"];

export class Doubts {
  private mentions: Map<string, string> | undefined;
  private pages: Page[] | undefined;
  private unread: (string | undefined)[] | undefined;

  constructor(private readonly analysis: Analysis) {}

  /** Takes a definition at a module's top level. */
  about({ file, node }: Place): string | undefined {
    const { project, names } = this.analysis;
    const name = file.facts.text(node);
    const module = names.modules.of(file.path).name;
    if (file.facts.errors.length > 0) return "a part of its file does not parse";
    const naming = (this.mentions ??= this.readSettings()).get(`${lastPart(module)}.${name}`);
    if (naming !== undefined) return `${naming} names it`;
    if (name.startsWith("_")) return undefined;
    const loader = file.path.endsWith("/conftest.py") ? undefined : toolLoading(project, file);
    if (loader && OPEN_KINDS.includes(loader.kind)) return `${loader.tool} loads its file, and may call it`;
    // A package with a command may be a library too, and then its documentation tells what it offers.
    const page = module.includes(".")
      ? (this.pages ??= this.readPages()).find(({ text }) => documents(text, module, name))
      : undefined;
    return page && `${page.name} documents it`;
  }

  /** For any definition. */
  fromUnreadFiles(name: string): string | undefined {
    const { project } = this.analysis;
    this.unread ??= project.skipped.map(({ path }) => project.text(path));
    const { length } = this.unread.filter((text) => text?.includes(name) ?? true);
    return length > 0 ? `${count(length, "file")} that could not be read may use it` : undefined;
  }

  /** From `module.name` to the file that spells it, as in `handler: jobs.nightly`. Only a project's own folder is looked at. */
  private readSettings(): Map<string, string> {
    const { project } = this.analysis;
    const found = new Map<string, string>();
    for (const folder of unique([...project.roots, ...projectFolders(this.analysis).keys()])) {
      for (const [name, kind] of project.entries(folder)) {
        const page = kind === "file" && SETTINGS_FILE.test(name) ? this.read(childOf(folder, name)) : undefined;
        for (const [dotted] of page?.text.matchAll(DOTTED) ?? []) {
          const parts = dotted.split(/[.:]/);
          for (let at = 1; at < parts.length; at++) found.set(`${parts[at - 1]}.${parts[at]}`, page!.name);
        }
      }
    }
    return found;
  }

  /** A project's README, and what lies in its `docs`. */
  private readPages(): Page[] {
    const tops = [...projectFolders(this.analysis).keys()];
    const [folders, paths] = [[...tops], [] as string[]];
    for (const folder of folders) {
      if (paths.length + folders.length > MAX_ENTRIES_SEARCHED) break;
      const isTop = tops.includes(folder);
      for (const [name, kind] of this.analysis.project.entries(folder)) {
        if (kind === "folder" && (isTop ? /^docs?$/.test(name) : !/^[._]/.test(name)))
          folders.push(childOf(folder, name));
        else if (kind === "file" && PAGE.test(name) && (!isTop || /^readme/i.test(name)))
          paths.push(childOf(folder, name));
      }
    }
    return paths.flatMap((path) => this.read(path) ?? []);
  }

  private read(path: string): Page | undefined {
    const { project } = this.analysis;
    const text = (project.files.stat(path)?.size ?? Infinity) <= MAX_BYTES ? project.text(path) : undefined;
    return text === undefined ? undefined : { name: relativeTo(path, project.rootOf(path) ?? path), text };
  }
}

/** Whether a page has a definition beside its module's name, or in a section about the module. */
function documents(text: string, module: string, name: string): boolean {
  const hasName = (part: string): boolean => [...wordOffsets(part, name)].length > 0;
  return [...wordOffsets(text, module)].some((at) => {
    const before = text.slice(text.lastIndexOf("\n", at) + 1, at);
    const [after] = text.slice(at + module.length, at + module.length + LINE_LENGTH).split("\n", 1);
    if (after.startsWith(".")) return after.split(/\W/, 2)[1] === name;
    if (LISTS_ALL.test(before)) return true;
    return hasName(after.startsWith(" import ") ? after : STARTS_SECTION.test(before) ? text.slice(at) : "");
  });
}
