/** Which other modules of the workspace import a module, and which of its names they use. */
import { memoized, remember } from "../../base/collections";
import { baseName, isInside } from "../../base/paths";
import { lastPart } from "../../base/words";
import { modulesRunBy } from "../../effects/imports";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isModuleOf, type Meaning, type Names } from "../../names/names";
import { isImportCall, loaderByPath, loadersByName } from "./loaders";

const SPELLS_MEMBER = [Kind.Attribute, Kind.String];

/** The last names of the modules that a file's strings name a member of, as in `"shop.cli:main"` and `"shop.tasks.send"`. */
const ownersNamedIn = memoized(
  ({ facts }: SourceFile) =>
    new Set(facts.all(Kind.String).flatMap((text) => /^(?:\w+\.)*(\w+)[:.]\w+$/.exec(facts.text(text))?.[1] ?? [])),
);

export class Importers {
  private readonly uses = new Map<string, Place | undefined>();
  private readonly escapes = new Map<SourceFile, readonly Node[]>();
  private knownCandidates: readonly SourceFile[] | undefined;
  private knownImports: readonly Place[] | undefined;
  private knownComputed: readonly Place[] | undefined;
  private knownLauncher: { readonly place: Place | undefined } | undefined;

  constructor(
    private readonly names: Names,
    private readonly file: SourceFile,
  ) {}

  /** The Aliases and StarImports that run the module, and the Strings that name it to a loader. */
  get imports(): readonly Place[] {
    return (this.knownImports ??= this.candidates.flatMap((other) =>
      this.importsIn(other).map((node) => other.place(node)),
    ));
  }

  /** The calls that import a computed name, which may be the module's. */
  get computedImports(): readonly Place[] {
    return (this.knownComputed ??= loadersByName(this.names, this.file));
  }

  /** Where a module that takes nothing from this one loads it, and so does that only to run it. */
  get launcher(): Place | undefined {
    const { facts } = this.file;
    const offersNothing = !facts.all(Kind.Function).length && !facts.all(Kind.Class).length;
    this.knownLauncher ??= {
      place:
        this.imports.find(
          ({ file }) =>
            baseName(file.path) !== "__init__.py" && this.importsIn(file).every((node) => this.isOnlyRun(file, node)),
        ) ??
        (offersNothing ? this.computedImports.at(0) : undefined) ??
        loaderByPath(this.names, this.file),
    };
    return this.knownLauncher.place;
  }

  useOf(name: string, except?: SourceFile): Place | undefined {
    return remember(this.uses, `${name} ${except?.path}`, () => {
      for (const other of this.candidates.filter((each) => each !== except)) {
        const node = other.facts
          .mentions(name)
          .find(
            (each) =>
              this.meanings(other, each).some(
                (meaning) =>
                  meaning.kind === "binding" &&
                  meaning.file === this.file &&
                  this.file.facts.scopeOf(meaning.node) === MODULE_NODE,
              ) || this.takesFromModule(other, each),
          );
        const named =
          node ??
          (this.escapesIn(other).length
            ? other.facts.mentions(name).find((each) => SPELLS_MEMBER.includes(other.facts.kind(each)))
            : undefined);
        if (named !== undefined) return other.place(named);
      }
      // A module can import itself.
      const own = this.file.facts
        .mentions(name)
        .find(
          (each) =>
            this.file.facts.kind(each) === Kind.Attribute && this.isOwnModule(this.file, this.file.facts.object(each)),
        );
      return own === undefined ? undefined : this.file.place(own);
    });
  }

  /** Where the module's whole namespace is taken, or where code that may hold the module as an object spells the name. */
  possibleUseOf(name: string): Place | undefined {
    const spelledIn = (other: SourceFile, kinds: readonly Kind[], within = MODULE_NODE): Place[] =>
      other.facts
        .mentions(name, within)
        .flatMap((node) => (kinds.includes(other.facts.kind(node)) ? [other.place(node)] : []));
    const escapes = this.candidates.flatMap((other) => this.escapesIn(other).map((node) => other.place(node)));
    const whole = escapes.find(({ file: { facts }, node }) => {
      const user = facts.parent(node);
      if (facts.kind(user) !== Kind.Call) return facts.kind(user) === Kind.Attribute;
      const callee = facts.text(facts.callee(user));
      return callee === "vars" || (callee === "getattr" && facts.kind(facts.child(user, 2)) !== Kind.String);
    });
    const holders = escapes.flatMap(({ file, node }): readonly SourceFile[] => {
      const user = file.facts.parent(node);
      if (file.facts.kind(user) === Kind.Return) return this.names.project.mentioning(name);
      if (file.facts.kind(user) !== Kind.Call) return [];
      return this.names
        .resolve(file, file.facts.callee(user))
        .flatMap((each) => (each.kind === "binding" ? [each.file] : []));
    });
    return [
      ...(whole ? [whole] : []),
      ...this.computedImports.flatMap(({ file, node }) => spelledIn(file, SPELLS_MEMBER, file.facts.frame(node))),
      ...holders.filter((other) => other !== this.file).flatMap((other) => spelledIn(other, [Kind.Attribute])),
    ].at(0);
  }

  private get candidates(): readonly SourceFile[] {
    return (this.knownCandidates ??= this.findCandidates());
  }

  private importsIn(other: SourceFile): Node[] {
    const { names, file } = this;
    const { facts } = other;
    const { name } = names.modules.of(file.path);
    const last = lastPart(name);
    const runs = (node: Node): boolean =>
      modulesRunBy(names, other, facts.parent(node), facts.kind(node) === Kind.Alias ? node : undefined).some(
        ({ module }) => module?.path === file.path,
      );
    const isNamed = (text: Node): boolean => {
      const written = facts.text(text);
      if (isImportCall(other, facts.parent(text))) return isModuleOf(names.imported(other, written), file);
      // As in a list of plug-ins, or in "module:function".
      return written.startsWith(`${name}:`) || (name !== last && `${written}.`.startsWith(`${name}.`));
    };
    return [
      ...[...facts.all(Kind.Alias), ...facts.all(Kind.StarImport)].filter(
        (node) => `${facts.text(facts.parent(node))}.${facts.text(node)}`.split(".").includes(last) && runs(node),
      ),
      ...facts.all(Kind.String).filter((text) => facts.text(text).includes(last) && isNamed(text)),
    ];
  }

  private isOnlyRun(other: SourceFile, node: Node): boolean {
    const { names, file } = this;
    const { facts } = other;
    if (facts.kind(node) === Kind.String) {
      const call = facts.parent(node);
      return isImportCall(other, call) && isDiscarded(other, call);
    }
    const isReloaded = (use: Node): boolean =>
      facts.kind(facts.parent(use)) === Kind.Call && facts.text(facts.callee(facts.parent(use))) === "reload";
    const isRead = (name: string, kind: Kind): boolean =>
      facts.mentions(name).some((use) => facts.kind(use) === kind && !facts.has(use, Flag.Store) && !isReloaded(use));
    if (facts.kind(node) === Kind.StarImport) {
      const offered = [...file.facts.variables(MODULE_NODE).keys()];
      return !names.starImports(file).length && !offered.some((name) => isRead(name, Kind.Name));
    }
    const bound = facts.text(facts.boundName(node));
    const [, ...below] = facts.has(node, Flag.Renamed) ? [] : facts.text(node).split(".");
    if (below.length) return !isRead(below.at(-1)!, Kind.Attribute);
    return (
      names.alias(other, node).some((meaning) => isModuleOf(meaning, file)) &&
      !isRead(bound, Kind.Name) &&
      !names.exportList(other)?.names.has(bound)
    );
  }

  /** What the module itself imports resolves to its origin, so such a use is told by how it is spelled. */
  private takesFromModule(other: SourceFile, node: Node): boolean {
    const { facts } = other;
    const isFromHere = (statement: Node): boolean =>
      facts.kind(statement) === Kind.ImportFrom &&
      isModuleOf(this.names.imported(other, facts.text(statement)), this.file);
    switch (facts.kind(node)) {
      case Kind.Alias:
        return isFromHere(facts.parent(node));
      case Kind.Attribute:
        return this.isOwnModule(other, facts.object(node));
      default:
        return (
          facts.kind(node) === Kind.Name &&
          facts.scopeOf(node) === NO_NODE &&
          !this.names.exportList(this.file) &&
          this.names.starImports(other).some(isFromHere)
        );
    }
  }

  private isOwnModule(other: SourceFile, node: Node): boolean {
    return this.names.resolve(other, node).some((meaning) => isModuleOf(meaning, this.file));
  }

  /** Where the module itself is passed on or stored, so that any attribute or string may name one of its members. */
  private escapesIn(other: SourceFile): readonly Node[] {
    const { facts } = other;
    const isPassedOn = (use: Node): boolean =>
      !facts.has(use, Flag.Store) && (!facts.isAttributeObject(use) || facts.text(facts.parent(use)) === "__dict__");
    const stem = lastPart(this.names.modules.of(this.file.path).name);
    return remember(this.escapes, other, () =>
      [
        ...facts.all(Kind.Name).filter((use) => facts.scopeOf(use) === MODULE_NODE),
        ...facts.mentions(stem).filter((use) => facts.kind(use) === Kind.Attribute),
      ].filter((use) => isPassedOn(use) && this.isOwnModule(other, use)),
    );
  }

  private meanings(other: SourceFile, node: Node): readonly Meaning[] {
    const { names } = this;
    const { facts } = other;
    const parent = facts.parent(node);
    switch (facts.kind(node)) {
      case Kind.Alias:
        return names.alias(other, node);
      case Kind.Name:
        return names.meanings(other, node);
      case Kind.Attribute:
        return this.owners(other, facts.object(node)).flatMap((owner) => names.attribute(owner, facts.text(node)));
      case Kind.String:
        if (facts.kind(parent) !== Kind.Call || facts.text(facts.callee(parent)) !== "getattr")
          return names.resolveDotted(other, facts.text(node));
        return this.owners(other, facts.child(parent, 1)).flatMap((owner) => names.attribute(owner, facts.text(node)));
      default:
        return [];
    }
  }

  /** Also sees through `m = importlib.import_module("name")` and `sys.modules["name"]`. */
  private owners(other: SourceFile, node: Node): readonly Meaning[] {
    const { facts } = other;
    const values =
      facts.kind(node) === Kind.Name
        ? facts.reaching(node).bindings.map((binding) => facts.lastChild(facts.parent(binding)))
        : [node];
    const byString = values
      .filter(
        (value) =>
          isImportCall(other, value) ||
          (facts.kind(value) === Kind.Subscript && facts.text(facts.object(value)) === "modules"),
      )
      .map((call) => this.names.imported(other, facts.text(facts.child(call, 1))));
    return [...this.names.resolve(other, node), ...byString];
  }

  /** The files that spell the module's name or lie in its package, and the same for each that passes it on by a star. */
  private findCandidates(): SourceFile[] {
    const { project, modules } = this.names;
    const found = new Set<SourceFile>();
    const sources = new Set([this.file]);
    for (const source of sources) {
      const { name, folders } = modules.of(source.path);
      const last = lastPart(name);
      // Most files that hold a common word do not name a module by it, and need not be parsed.
      const asModule = new RegExp(
        `(?:import\\s|from\\s|[.,("'\\\\])\\s*${last.replace(/\W/g, ".")}(?!\\w)|^\\s*${last.replace(/\W/g, ".")}\\s*(?:[,)#]|as\\s|$)`,
        "m",
      );
      for (const path of project.unindexedWith(last)) if (asModule.test(project.text(path) ?? "")) project.file(path);
      const inPackage = folders.length
        ? project.paths.filter((path) => isInside(path, folders[0])).map((path) => project.file(path))
        : [];
      for (const other of [
        ...project.indexed().filter((each) => each.facts.mayMention(last) || ownersNamedIn(each).has(last)),
        ...inPackage,
      ]) {
        if (!other) continue;
        found.add(other);
        const passesOn = this.names
          .starImports(other)
          .some((star) => isModuleOf(this.names.imported(other, other.facts.text(star)), source));
        if (passesOn) sources.add(other);
      }
    }
    found.delete(this.file);
    return [...found];
  }
}

function isDiscarded({ facts }: SourceFile, call: Node): boolean {
  return facts.kind(facts.parent(call)) === Kind.ExpressionStatement;
}
