/**
 * What a name means, with imports followed to their end.
 *
 *     # tools/__init__.py: from .text import squash as tidy
 *     from tools import *
 *     tidy()          # the binding `def squash` in tools/text.py
 */
import { memoized, NOTHING, remember, unique } from "../base/collections";
import type { Project } from "../index/project";
import type { Place, SourceFile } from "../index/source-file";
import type { Facts, Reaching } from "../ir/facts";
import { isForTypeCheckers } from "../ir/guards";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import type { Knowledge } from "../knowledge/knowledge";
import { isBuiltinName, isStandardModule } from "../knowledge/python";
import { Classes } from "./classes";
import { Dependencies } from "./dependencies";
import { type DynamicBindings, dynamicBindings, type ExportList, exportList } from "./exports";
import { type Module, Modules } from "./modules";

export type Meaning =
  /** A Name that is stored to, and not by an import; or the String that spells a dynamic binding. */
  | { readonly kind: "binding"; readonly file: SourceFile; readonly node: Node }
  | { readonly kind: "module"; readonly module: Module }
  /** Something whose source is not followed, by its dotted name: `builtins.print`, `os.path`, a missing package. */
  | { readonly kind: "library"; readonly name: string }
  | { readonly kind: "unknown" };

export const UNKNOWN_MEANING: Meaning = { kind: "unknown" };

const MAX_IMPORT_HOPS = 200;
const MODULE_STRINGS = new Set(["__name__", "__file__", "__doc__", "__package__"]);

const exportListOf = memoized(exportList);
export const starImportsOf = memoized((facts: Facts) => facts.all(Kind.StarImport).map((star) => facts.parent(star)));

export class Names {
  readonly modules: Modules;
  readonly classes: Classes;
  readonly dependencies = new Dependencies();
  private readonly members = new Map<Module, Map<string, readonly Meaning[]>>();
  /** By path. */
  private readonly aliases = new Map<string, Map<Node, readonly Meaning[]>>();
  private readonly imports = new WeakMap<SourceFile, Map<string, Meaning>>();
  private revision: number;
  private readonly pathRevision: number;
  /** The members being looked up, and how often a cycle among them was cut. */
  private readonly inProgress: { readonly module: Module; readonly name: string }[] = [];
  private cuts = 0;

  constructor(
    readonly project: Project,
    readonly knowledge: Knowledge,
  ) {
    this.modules = Modules.of(project);
    this.classes = new Classes(this);
    this.revision = project.revision;
    this.pathRevision = this.modules.pathRevision;
  }

  /** Forgets what rests on the files that have changed. False if imports may lead elsewhere now, so that nothing holds. */
  catchUp(): boolean {
    const { project, modules } = this;
    if (modules !== Modules.of(project) || modules.pathRevision !== this.pathRevision) return false;
    const stale = this.dependencies.invalidate(project.changedSince(this.revision));
    for (const path of stale) {
      this.members.delete(modules.of(path));
      this.aliases.delete(path);
    }
    this.classes.forget(stale);
    this.revision = project.revision;
    return true;
  }

  /** What a Name that is read may mean. Empty if nothing binds it. */
  meanings(file: SourceFile, name: Node): readonly Meaning[] {
    const { facts } = file;
    const reaching = facts.reaching(name);
    if (reaching.scope > MODULE_NODE && (reaching.bindings.length > 0 || facts.kind(reaching.scope) !== Kind.Class)) {
      return this.follow(file, reaching.bindings);
    }
    const before = this.starImports(file).length > 0 && facts.frame(name) === MODULE_NODE ? name : facts.size;
    return this.global(file, facts.text(name), reaching, before);
  }

  /** What a name means at a module's top level once that has run, builtins included. */
  globalMeanings(file: SourceFile, name: string): readonly Meaning[] {
    return this.global(file, name, file.facts.variables(MODULE_NODE).get(name), file.facts.size);
  }

  /** `module.name`: a variable, a star-imported name or a submodule. Empty if it has none. */
  member(module: Module, name: string): readonly Meaning[] {
    const known = remember(this.members, module, () => new Map<string, readonly Meaning[]>());
    const cached = known.get(name);
    this.dependencies.note(module.path);
    if (cached) return cached;
    if (
      this.inProgress.length > MAX_IMPORT_HOPS ||
      this.inProgress.some((each) => each.module === module && each.name === name)
    ) {
      // `from . import sub` in a package asks the package for its own name.
      this.cuts++;
      return this.submoduleMeaning(module, name);
    }
    const cuts = this.cuts;
    this.inProgress.push({ module, name });
    const file = this.fileOf(module);
    const { found, mayBeUnbound } = this.dependencies.within(module.path, () =>
      file ? this.bound(file, name, file.facts.variables(MODULE_NODE).get(name), file.facts.size) : UNBOUND,
    );
    this.inProgress.pop();
    const submodule = mayBeUnbound ? this.submoduleMeaning(module, name) : NOTHING;
    const meanings = distinct([
      ...found,
      ...submodule,
      ...(file && found.length + submodule.length === 0 ? this.fromLibraryStars(file, name) : []),
    ]);
    // An answer that was cut short holds only for the question that it was part of.
    if (cuts === this.cuts || this.inProgress.length === 0) known.set(name, meanings);
    return meanings;
  }

  /** What `import name` gives a file; `name` may start with dots. */
  imported(file: SourceFile, name: string): Meaning {
    return remember(
      remember(this.imports, file, () => new Map<string, Meaning>()),
      name,
      () => {
        const module = this.modules.find(file, name);
        if (name.startsWith(".")) return module ? { kind: "module", module } : UNKNOWN_MEANING;
        // What is known of a library beats reading all of its source.
        const location = module?.path ?? module?.folders[0];
        const isKnown =
          location !== undefined &&
          this.project.isInLibrary(location) &&
          this.project.isInWorkspace(file.path) &&
          this.isKnownLibrary(name) &&
          !this.project.followed.includes(name.split(".", 1)[0]);
        return module && !isKnown ? { kind: "module", module } : { kind: "library", name };
      },
    );
  }

  /** Whether a dotted name lies in the standard library or a package of which we know. */
  isKnownLibrary(name: string): boolean {
    const top = name.split(".", 1)[0];
    return isStandardModule(top) || this.knowledge.covers(top);
  }

  /** What the Name that an Alias binds means. */
  alias(file: SourceFile, alias: Node): readonly Meaning[] {
    // An excerpt has the path of its file, and other nodes.
    const known = this.project.isCurrent(file)
      ? remember(this.aliases, file.path, () => new Map<Node, readonly Meaning[]>())
      : undefined;
    const cached = known?.get(alias);
    this.dependencies.note(file.path);
    if (cached) return cached;
    const { facts } = file;
    const statement = facts.parent(alias);
    const name = facts.text(alias);
    const cuts = this.cuts;
    let meanings: readonly Meaning[];
    if (facts.kind(statement) === Kind.Import) {
      meanings = [this.imported(file, facts.has(alias, Flag.Renamed) ? name : name.split(".", 1)[0])];
    } else {
      const source = this.imported(file, facts.text(statement));
      meanings = this.dependencies.within(
        file.path,
        () => this.ownSubmodule(file, alias, source) ?? this.attribute(source, name),
      );
    }
    if (cuts === this.cuts) known?.set(alias, meanings);
    return meanings;
  }

  /** A member of a module, a library or a class, as far as names alone tell. */
  attribute(owner: Meaning, name: string): readonly Meaning[] {
    if (owner.kind === "library") return [{ kind: "library", name: `${owner.name}.${name}` }];
    let found: readonly Meaning[] = NOTHING;
    if (owner.kind === "module") {
      found = this.member(owner.module, name);
    } else if (owner.kind === "binding" && owner.file.facts.kind(owner.file.facts.parent(owner.node)) === Kind.Class) {
      const member = this.classes.lookUp(this.classes.at(owner.file, owner.file.facts.parent(owner.node)), name);
      if (member) found = this.follow(member.owner.file, member.bindings);
    }
    return found.length ? found : [UNKNOWN_MEANING];
  }

  /** What a Name, or a chain of attributes on one, means through imports, class bodies and plain aliases (`A = B`). */
  resolve(file: SourceFile, node: Node, depth = 0): readonly Meaning[] {
    const MAX_DEPTH = 12;
    const { facts } = file;
    const kind = facts.kind(node);
    if (depth > MAX_DEPTH || (kind !== Kind.Name && kind !== Kind.Attribute)) return [UNKNOWN_MEANING];
    const direct =
      kind === Kind.Name
        ? this.meanings(file, node)
        : this.resolve(file, facts.object(node), depth + 1).flatMap((owner) => this.attribute(owner, facts.text(node)));
    return distinct(
      direct.flatMap((meaning) => {
        const value = meaning.kind === "binding" ? assignedValue(meaning) : NO_NODE;
        const isAlias =
          meaning.kind === "binding" && [Kind.Name, Kind.Attribute].includes(meaning.file.facts.kind(value));
        // Alternatives use up the depth sooner, so that they cannot multiply.
        return isAlias ? this.resolve(meaning.file, value, depth + Math.min(direct.length, MAX_DEPTH)) : [meaning];
      }),
    );
  }

  /** What `package.module.name` or `package.module:name` in a string means. Empty unless it starts at a module with source. */
  resolveDotted(file: SourceFile, dotted: string): readonly Meaning[] {
    const [top, ...rest] = dotted.split(/[.:]/);
    const module = top ? this.modules.find(file, top, false) : undefined;
    return module ? this.descend(module, rest) : NOTHING;
  }

  /** The source of a library name, if it is on the search paths. */
  librarySource(dotted: string): readonly Meaning[] {
    if (this.project.searchPaths.length === 0) return NOTHING;
    const [top, ...rest] = dotted.split(".");
    const module = this.modules.inLibraries(top);
    return module ? this.descend(module, rest) : NOTHING;
  }

  fileOf(module: Module): SourceFile | undefined {
    this.dependencies.note(module.path);
    return module.path === undefined ? undefined : this.project.file(module.path);
  }

  exportList(file: SourceFile): ExportList | undefined {
    return exportListOf(file.facts);
  }

  dynamicBindings(file: SourceFile): DynamicBindings {
    return dynamicBindings(file.facts);
  }

  /** The ImportFrom statements with a star. */
  starImports(file: SourceFile): readonly Node[] {
    return starImportsOf(file.facts);
  }

  /** Whether `from module import *` brings a name, if the module has it. */
  isExported(module: Module, name: string, depth = 0): boolean {
    const MAX_DEPTH = 8;
    const file = this.fileOf(module);
    const list = file && this.exportList(file);
    if (!file || !list) return !name.startsWith("_");
    if (list.names.has(name) || (!list.isComplete && !name.startsWith("_"))) return true;
    return (
      depth < MAX_DEPTH &&
      list.borrowed.some((node) =>
        this.lenders(file, node).some((each) =>
          each.kind === "module" ? this.isExported(each.module, name, depth + 1) : !name.startsWith("_"),
        ),
      )
    );
  }

  /** A package that imports from itself a name that it has not yet bound gets the submodule, whatever it binds later. */
  private ownSubmodule(file: SourceFile, alias: Node, source: Meaning): readonly Meaning[] | undefined {
    const { facts } = file;
    if (source.kind !== "module" || source.module.path !== file.path || facts.frame(alias) !== MODULE_NODE)
      return undefined;
    const name = facts.text(alias);
    const isBound = facts
      .mentions(name)
      .some((each) => each < alias && facts.kind(each) === Kind.Name && facts.has(each, Flag.Store));
    const submodule =
      isBound || this.starImports(file).some((star) => star < alias)
        ? NOTHING
        : this.submoduleMeaning(source.module, name);
    return submodule.length > 0 ? submodule : undefined;
  }

  /** The modules that one of `ExportList.borrowed` stands for. */
  private lenders(file: SourceFile, node: Node): readonly Meaning[] {
    const { facts } = file;
    if (facts.kind(node) === Kind.ImportFrom) return [this.imported(file, facts.text(node))];
    const meanings = this.resolve(file, node);
    return meanings.length > 0 ? meanings : [UNKNOWN_MEANING];
  }

  /** Replaces the bindings that are imports by what they import. */
  follow(file: SourceFile, bindings: readonly Node[]): readonly Meaning[] {
    const { facts } = file;
    const one = (node: Node): readonly Meaning[] =>
      facts.kind(facts.parent(node)) === Kind.Alias
        ? this.alias(file, facts.parent(node))
        : [{ kind: "binding", file, node }];
    return bindings.length === 1 ? one(bindings[0]) : distinct(bindings.flatMap(one));
  }

  /** What a dotted path means below a module. */
  descend(module: Module, parts: readonly string[]): readonly Meaning[] {
    let meanings: readonly Meaning[] = [{ kind: "module", module }];
    parts.forEach((part, index) => {
      meanings = meanings.flatMap((owner) => {
        // A package may bind a submodule's name to a function, but a path goes on through the submodule.
        const submodule =
          owner.kind === "module" && index < parts.length - 1 ? this.submoduleMeaning(owner.module, part) : NOTHING;
        return submodule.length ? submodule : this.attribute(owner, part);
      });
    });
    return meanings.filter((meaning) => meaning.kind !== "unknown");
  }

  private global(file: SourceFile, name: string, reaching: Reaching | undefined, before: Node): readonly Meaning[] {
    const { found, mayBeUnbound } = this.bound(file, name, reaching, before);
    if (!mayBeUnbound) return found;
    if (isBuiltinName(name)) return [...found, { kind: "library", name: `builtins.${name}` }];
    if (found.length) return found;
    if (MODULE_STRINGS.has(name)) return [{ kind: "library", name: `types.ModuleType.${name}` }];
    const submodule = this.importedSubmodule(file, name);
    return submodule.length > 0 ? submodule : this.fromLibraryStars(file, name);
  }

  /** In a package's `__init__.py`, `from .core import *` binds `core` too. */
  private importedSubmodule(file: SourceFile, name: string): readonly Meaning[] {
    return /\/__init__\.pyi?$/.test(file.path) ? this.submoduleMeaning(this.modules.of(file.path), name) : NOTHING;
  }

  /** A module's own bindings of a name, and those of the star imports that follow them and precede `before`. */
  private bound(file: SourceFile, name: string, reaching: Reaching | undefined, before: Node): Bound {
    const { facts } = file;
    const bindings = reaching?.bindings ?? NOTHING;
    const stars = this.starImports(file);
    let mayBeUnbound = reaching?.mayBeUnbound ?? true;
    if (!mayBeUnbound && stars.length === 0) return { found: this.follow(file, bindings), mayBeUnbound };
    const found: Meaning[] = [];
    let declared: readonly Meaning[] = NOTHING;
    let overwrittenUpTo = NO_NODE;
    for (const star of stars.toReversed()) {
      if (star > before || (!mayBeUnbound && star < bindings[0])) continue;
      const source = this.imported(file, facts.text(star));
      const brought =
        source.kind === "module" && this.isExported(source.module, name) ? this.starred(source.module, name) : NOTHING;
      if (brought.length && (isForTypeCheckers(facts, star) || this.isOnlyDeclared(source, name))) {
        if (declared.length === 0) declared = brought;
        continue;
      }
      found.push(...brought);
      if (brought.length && facts.parent(star) === MODULE_NODE) {
        overwrittenUpTo = star;
        mayBeUnbound = false;
        break;
      }
    }
    found.push(
      ...this.follow(
        file,
        bindings.filter((binding) => binding > overwrittenUpTo),
      ),
    );
    // What only a type checker imports still gives an annotation its meaning.
    if (found.length === 0) found.push(...declared);
    if (mayBeUnbound) {
      const { known, hidden } = this.dynamicBindings(file);
      // On the paths that leave it unbound, a computed name may be this one.
      if (found.length > 0 && hidden.length > 0) found.push(UNKNOWN_MEANING);
      for (const each of known)
        if (each.name === name && each.object === NO_NODE) found.push({ kind: "binding", file, node: each.node });
    }
    return { found: distinct(found), mayBeUnbound };
  }

  /** Whether a module binds a name under `if TYPE_CHECKING:` alone. */
  private isOnlyDeclared(module: Meaning, name: string): boolean {
    const facts = module.kind === "module" ? this.fileOf(module.module)?.facts : undefined;
    const bindings = facts?.variables(MODULE_NODE).get(name)?.bindings ?? NOTHING;
    return bindings.length > 0 && bindings.every((binding) => isForTypeCheckers(facts!, binding));
  }

  /** A star brings a submodule only if `__all__` lists it, and no guess at a library's names. */
  private starred(module: Module, name: string): readonly Meaning[] {
    const file = this.fileOf(module);
    if (!file) return NOTHING;
    const isBound = file.facts.variables(MODULE_NODE).has(name) || this.exportList(file)?.names.has(name);
    if (isBound) return this.member(module, name);
    if (this.starImports(file).length === 0 && !file.facts.mayMention(name)) return NOTHING;
    return this.member(module, name).filter((each) => {
      if (each.kind === "module") return each.module !== this.modules.submodule(module, name);
      return (
        each.kind === "binding" ||
        (each.kind === "library" && (!isBuiltinName(name) || this.knowledge.describes(each.name)))
      );
    });
  }

  /** A name that nothing else gives may come from `from library import *`. */
  private fromLibraryStars(file: SourceFile, name: string): readonly Meaning[] {
    const sources = this.starImports(file)
      .map((star) => this.imported(file, file.facts.text(star)))
      .filter((each) => each.kind !== "module");
    const libraries = unique(sources.flatMap((each) => (each.kind === "library" ? [`${each.name}.${name}`] : [])));
    const described = libraries.filter((each) => this.knowledge.describes(each));
    if (described.length) return [{ kind: "library", name: described[described.length - 1] }];
    if (sources.length === 0 || name.startsWith("_")) return NOTHING;
    return sources.length === 1 && libraries.length === 1
      ? [{ kind: "library", name: libraries[0] }]
      : [UNKNOWN_MEANING];
  }

  private submoduleMeaning(module: Module, name: string): readonly Meaning[] {
    const submodule = this.modules.submodule(module, name);
    return submodule ? [{ kind: "module", module: submodule }] : NOTHING;
  }
}

/** Equal for Names of one file that mean the same. */
export function meaningKey({ facts }: SourceFile, name: Node): number {
  const stars = starImportsOf(facts);
  if (stars.length > 0 && name < stars[stars.length - 1]) return -2 * name - 1;
  return facts.isReached(name)
    ? facts.reachingId(name)
    : facts.scopeOf(name) === NO_NODE
      ? -2 * facts.textId(name) - 2
      : -2 * name - 1;
}

interface Bound {
  readonly found: readonly Meaning[];
  readonly mayBeUnbound: boolean;
}

const UNBOUND: Bound = { found: NOTHING, mayBeUnbound: true };

/** The right side of `name = value` or `name: T = value`, or `NO_NODE` for any other binding. */
export function assignedValue({ file: { facts }, node }: Place): Node {
  const statement = facts.parent(node);
  if (facts.kind(statement) === Kind.Assign) return facts.lastChild(statement);
  return facts.kind(statement) === Kind.AnnotatedAssign ? facts.child(statement, 2) : NO_NODE;
}

export function isModuleOf(meaning: Meaning, file: SourceFile): boolean {
  return meaning.kind === "module" && meaning.module.path === file.path;
}

function distinct(meanings: readonly Meaning[]): readonly Meaning[] {
  if (meanings.length < 2) return meanings;
  const identity = (each: Meaning): unknown =>
    each.kind === "binding"
      ? each.file.place(each.node)
      : each.kind === "module"
        ? each.module
        : each.kind === "library"
          ? each.name
          : each;
  return [...new Map(meanings.map((each) => [identity(each), each])).values()];
}
