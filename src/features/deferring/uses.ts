/** Where a module uses the names of one import, and whether each use could do with a later import. */
import type { Reason } from "../../base/effects";
import { isAtLeast, type Target } from "../../base/target";
import { steersImports } from "../../imports/hidden-names";
import type { SourceFile } from "../../index/source-file";
import { attributeChain, importedPath } from "../../ir/chains";
import type { Facts } from "../../ir/facts";
import { isForTypeCheckers, isUnderGuard } from "../../ir/guards";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isPrivate } from "../../names/hierarchy";
import type { Names } from "../../names/names";
import { evaluatesAnnotations, hasFutureAnnotations, isLazy, LAZY_IMPORTS_VERSION } from "../../semantics/laziness";
import { isQuotedType } from "../../semantics/quoted-types";
import { locate } from "../check/wording";
import { annotationAround, lastName } from "./annotations";
import { compilerAround, dictionaryReader, listerOf, stringLookUp } from "./reflection";
import type { ImportUnit } from "./units";

export interface Uses {
  /** The fix writes `lazy`, and moves nothing. */
  readonly isByKeyword: boolean;
  /** Why the import cannot be put off. */
  obstacle?: Reason;
  /** Set if nothing in the file uses any of its names. It is among the doubts. */
  unused?: Reason;
  /** Why putting it off may break something. */
  readonly doubts: Reason[];
  /** The outermost functions, and the blocks of `__main__` guards, each with the Aliases that it needs. */
  readonly homes: Map<Node, Set<Node>>;
  /** The Aliases that nothing in the file uses. */
  readonly idle: Node[];
  /** The Aliases that a type checker needs. */
  readonly forTypes: Set<Node>;
  /** The Names and Strings in types that could no longer be evaluated. */
  readonly inTypes: Node[];
  /** The annotations that must become strings. */
  readonly quoted: Set<Node>;
}

export function isLazyAlready(names: Names, { file, aliases }: ImportUnit, target: Target): boolean {
  return aliases.every((alias) => file.facts.kind(alias) === Kind.Alias && isLazy(names.modules, file, alias, target));
}

/** It looks at the file alone. */
export function usesOf(names: Names, unit: ImportUnit, target: Target): Uses {
  return new UseFinder(names, unit, target).uses;
}

class UseFinder {
  readonly uses: Uses;
  private readonly file: SourceFile;
  private readonly facts: Facts;

  constructor(
    private readonly names: Names,
    private readonly unit: ImportUnit,
    private readonly target: Target,
  ) {
    const { facts } = (this.file = unit.file);
    this.facts = facts;
    const isByKeyword = isAtLeast(target, LAZY_IMPORTS_VERSION) === true;
    this.uses = {
      isByKeyword,
      doubts: [],
      homes: new Map(),
      idle: [],
      forTypes: new Set(),
      inTypes: [],
      quoted: new Set(),
    };
    const { statement, aliases } = unit;
    if (facts.errors.length) this.refuse("the file has a syntax error", statement);
    else if (facts.kind(aliases[0]) === Kind.StarImport) this.refuse("a star import must run at once", statement);
    else if (facts.parent(statement) !== MODULE_NODE) this.refuse("it is part of a compound statement", statement);
    else for (const alias of aliases) this.follow(alias);
    if (!this.uses.obstacle && this.uses.homes.size + this.uses.forTypes.size === 0) {
      this.doubt("nothing here uses it, so it may be there for what it does", statement);
      this.uses.unused = this.uses.doubts.at(-1);
    } else if (this.uses.idle.length && !isByKeyword) {
      const [alias] = this.uses.idle;
      this.doubt(`nothing here uses ${facts.text(facts.boundName(alias))}, so it may be there for importers`, alias);
    }
    if (steersImports(facts))
      this.doubt("the file changes where imports lead, which may not last until the use", statement);
  }

  private refuse(text: string, node: Node): void {
    this.uses.obstacle ??= { text, location: locate({ file: this.file, node }) };
  }

  private doubt(text: string, node: Node): void {
    this.uses.doubts.push({ text, location: locate({ file: this.file, node }) });
  }

  private line(node: Node): number {
    return this.file.range(node).start.line + 1;
  }

  private follow(alias: Node): void {
    const { facts, uses } = this;
    const name = facts.text(facts.boundName(alias));
    const all = facts.mentions(name).filter((node) => facts.kind(node) === Kind.Name && facts.text(node) === name);
    const global = all.filter((node) => this.mayBeGlobal(node));
    const others = global.filter(
      (node) => facts.has(node, Flag.Store | Flag.Delete) && node !== facts.boundName(alias),
    );
    const rebinding = others.find((node) => !importedPath(facts, facts.parent(node)) || !importedPath(facts, alias));
    if (rebinding !== undefined) return this.refuse(`line ${this.line(rebinding)} binds ${name} too`, rebinding);
    const siblings = others.map((node) => facts.parent(node));
    const reads = global.filter((node) => !facts.has(node, Flag.Store) && this.isThrough(node, alias, siblings));
    for (const read of reads) this.place(read, alias, name);
    const word = new RegExp(`(?<![\\w.])${name}\\b`);
    const strings = facts.all(Kind.String).filter((node) => word.test(facts.text(node)) && isQuotedType(facts, node));
    for (const string of strings) this.annotate(string, alias);
    if (reads.length + strings.length === 0) uses.idle.push(alias);
    const reader = dictionaryReader(facts);
    if (reader !== undefined)
      this.doubt(`${facts.text(reader)} on line ${this.line(reader)} may look ${name} up by a string`, reader);
    if (!uses.isByKeyword) this.keepName(alias, name);
  }

  /** A class body falls back on the module's variable. */
  private mayBeGlobal(name: Node): boolean {
    const { facts } = this;
    const scope = facts.scopeOf(name);
    const isRead = !facts.has(name, Flag.Store);
    return scope === MODULE_NODE || (facts.kind(scope) === Kind.Class && isRead && facts.reaching(name).mayBeUnbound);
  }

  /** A use needs this `import a.b`, unless it goes further into the module of another. */
  private isThrough(read: Node, alias: Node, siblings: readonly Node[]): boolean {
    const { facts } = this;
    const chain = attributeChain(facts, read);
    // A package that is handed on may be asked for any submodule.
    if (chain.every((part, at) => part === importedPath(facts, alias)?.[at])) return true;
    const match = (each: Node): number => {
      const path = importedPath(facts, each) ?? [];
      const other = path.findIndex((part, at) => part !== chain[at]);
      return other < 0 ? path.length + 0.5 : other;
    };
    return siblings.every((other) => match(other) <= match(alias));
  }

  private place(read: Node, alias: Node, name: string): void {
    const { facts, uses } = this;
    if (isForTypeCheckers(facts, read)) return void uses.forTypes.add(alias);
    const annotation = annotationAround(facts, read);
    let outermost = facts.frame(read);
    while (facts.frame(outermost) !== MODULE_NODE) outermost = facts.frame(outermost);
    const isOfLocal =
      annotation !== NO_NODE &&
      facts.kind(facts.parent(annotation)) === Kind.AnnotatedAssign &&
      facts.isFunction(facts.owner(read));
    if (isOfLocal) return void uses.forTypes.add(alias);
    if (outermost === MODULE_NODE && annotation !== NO_NODE) {
      this.annotate(read, alias);
      if (evaluatesAnnotations(facts, this.target)) this.quote(annotation, name);
      return;
    }
    const home = outermost === MODULE_NODE ? guardAround(facts, read) : outermost;
    if (home === NO_NODE) return this.refuse(`line ${this.line(read)} uses ${name} on import`, read);
    if (!uses.isByKeyword) this.moveInto(home, read, alias, name);
    // An annotation that is kept as text is evaluated without the function's variables.
    if (annotation !== NO_NODE && !uses.isByKeyword && hasFutureAnnotations(facts)) uses.inTypes.push(read);
    if (facts.text(home) === "__del__")
      this.doubt(`__del__ uses ${name}, and may run when nothing can be imported`, read);
    const compiler = compilerAround(facts, read);
    if (compiler !== undefined)
      this.doubt(
        `${lastName(facts, compiler)} may compile the code that uses ${name} on line ${this.line(read)}`,
        read,
      );
    uses.homes.set(home, (uses.homes.get(home) ?? new Set()).add(alias));
  }

  /** What changes when the name becomes a variable of a function. */
  private moveInto(home: Node, read: Node, alias: Node, name: string): void {
    const { facts } = this;
    if (!facts.isFunction(home)) return;
    if (facts.kind(home) === Kind.Lambda)
      this.refuse(`a lambda on line ${this.line(read)} uses ${name}, and cannot hold an import`, read);
    const owner = facts.owner(read);
    if (facts.kind(owner) === Kind.Class && facts.variables(owner).has(name))
      this.refuse(`the class on line ${this.line(read)} binds ${name} too, so it looks only in the module`, read);
    const isMethod = facts.owner(home) !== MODULE_NODE;
    if (isMethod && [alias, facts.parent(alias)].some((each) => facts.text(each).split(".").some(isPrivate)))
      this.refuse("a class would rename what it imports, as that starts with two underscores", read);
    const lister = listerOf(facts, home);
    if (lister !== undefined)
      this.doubt(`${facts.text(lister)} on line ${this.line(lister)} would hold ${name}`, lister);
  }

  private annotate(node: Node, alias: Node): void {
    this.uses.forTypes.add(alias);
    if (!this.uses.isByKeyword) this.uses.inTypes.push(node);
  }

  private quote(annotation: Node, name: string): void {
    const text = this.file.source(annotation);
    const canQuote = !/[\r\n\\]|^\*/.test(text) && !(text.includes('"') && text.includes("'"));
    if (canQuote && this.facts.all(Kind.Call, annotation).length === 0) this.uses.quoted.add(annotation);
    else
      this.refuse(
        `the annotation on line ${this.line(annotation)} uses ${name}, and cannot be put in quotes`,
        annotation,
      );
  }

  /** What the file itself shows of the name being used from outside, or by a string. */
  private keepName(alias: Node, name: string): void {
    const { facts, file, names, unit } = this;
    const own = names.modules.of(file.path);
    const isOfOwnPackage =
      own.folders.length > 0 && `${unit.name}.`.startsWith(`${own.name}.`) && !name.startsWith("_");
    const isRepeated = facts.has(alias, Flag.Renamed) && facts.text(alias) === name;
    if (names.exportList(file)?.names.has(name)) this.refuse(`__all__ lists ${name}`, alias);
    else if (isOfOwnPackage || isRepeated) this.refuse(`the module offers ${name} to its importers`, alias);
    const declared = facts.mentions(name).find((node) => facts.kind(facts.parent(node)) === Kind.Global);
    if (declared !== undefined) this.refuse(`line ${this.line(declared)} declares ${name} global`, declared);
    const lookUp = stringLookUp(names, file, name);
    if (lookUp !== undefined) this.doubt(`line ${this.line(lookUp)} may look ${name} up by a string`, lookUp);
    const mayBring = (star: Node): boolean => {
      const module = names.modules.find(file, facts.text(star));
      return !module || (names.isExported(module, name) && names.member(module, name).length > 0);
    };
    const star = names.starImports(file).find((each) => each > alias && mayBring(each));
    if (star !== undefined) this.doubt(`the star on line ${this.line(star)} may bind ${name} too`, star);
    if (new RegExp(`^\\s*(?:>>>|\\.\\.\\.) .*(?<![\\w.])${name}\\b`, "m").test(file.text))
      this.doubt(`a doctest uses ${name}`, alias);
  }
}

/** The Block of the `__main__` guard around a node, or `NO_NODE`. */
function guardAround(facts: Facts, node: Node): Node {
  let block = NO_NODE;
  for (let inner = node; isUnderGuard(facts, inner); inner = facts.parent(inner)) block = inner;
  return block;
}
