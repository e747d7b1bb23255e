/** Which other module of the workspace uses a module's name. */
import { remember } from "../../base/collections";
import { isInside } from "../../base/paths";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isModuleOf, type Meaning, type Names } from "../../names/names";

const SPELLS_MEMBER = [Kind.Attribute, Kind.String];

export class Importers {
  private readonly uses = new Map<string, Place | undefined>();
  private readonly handsOn = new Map<SourceFile, boolean>();
  private candidates: readonly SourceFile[] | undefined;

  constructor(
    private readonly names: Names,
    private readonly file: SourceFile,
  ) {}

  useOf(name: string): Place | undefined {
    return remember(this.uses, name, () => {
      for (const other of (this.candidates ??= this.findCandidates())) {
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
          (this.handsOnModule(other)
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

  /** The module itself is an argument there, so any attribute or string may name one of its members. */
  private handsOnModule(other: SourceFile): boolean {
    const { facts } = other;
    const isArgument = (use: Node): boolean =>
      facts.kind(use) === Kind.Name && [Kind.Call, Kind.Keyword].includes(facts.kind(facts.parent(use)));
    return remember(this.handsOn, other, () =>
      facts
        .all(Kind.Name)
        .some((use) => isArgument(use) && facts.scopeOf(use) === MODULE_NODE && this.isOwnModule(other, use)),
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

  /** Also sees through `m = importlib.import_module("name")`. */
  private owners(other: SourceFile, node: Node): readonly Meaning[] {
    const { facts } = other;
    const values =
      facts.kind(node) === Kind.Name
        ? facts.reaching(node).bindings.map((binding) => facts.lastChild(facts.parent(binding)))
        : [node];
    const byString = values
      .filter((value) => facts.kind(value) === Kind.Call && /^(import_module|__import__)$/.test(facts.text(value + 1)))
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
      const last = name.slice(name.lastIndexOf(".") + 1);
      for (const path of project.unindexedWith(last)) project.file(path);
      const inPackage = folders.length
        ? project.paths.filter((path) => isInside(path, folders[0])).map((path) => project.file(path))
        : [];
      for (const other of [
        ...project.indexed().filter((each) => each.facts.mayMention(last) || this.names.starImports(each).length),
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
