/** Where a module uses the names of one import, and whether each use could do with a later import. */
import type { Reason } from "../../base/effects";
import { isAtLeast, type Target } from "../../base/target";
import { steersImports } from "../../imports/hidden-names";
import type { SourceFile } from "../../index/source-file";
import { attributeChain, importedPath } from "../../ir/chains";
import type { Facts } from "../../ir/facts";
import { isForTypeCheckers, isUnderGuard } from "../../ir/guards";
import { Flag, Kind, Part } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import type { Names } from "../../names/names";
import { evaluatesAnnotations, isLazy, LAZY_IMPORTS_VERSION } from "../../semantics/laziness";
import { isQuotedType } from "../../semantics/quoted-types";
import { locate } from "../check/wording";
import type { ImportUnit } from "./units";

/** The decorators and bases that do not evaluate the annotations of what they make. */
const IGNORES_ANNOTATIONS =
  /^(?:property|setter|deleter|staticmethod|classmethod|cached_property|abstractmethod|overload|override|final|wraps|cache|lru_cache|contextmanager|asynccontextmanager|dataclass|object|ABC|Generic|Protocol|NamedTuple)$/;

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
    this.uses = { isByKeyword, doubts: [], homes: new Map(), idle: [], forTypes: new Set(), quoted: new Set() };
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
    for (const string of strings) this.annotate(string, alias, name);
    if (reads.length + strings.length === 0) uses.idle.push(alias);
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
    const match = (each: Node): number => {
      const path = importedPath(facts, each) ?? [];
      return path.every((part, at) => part === chain[at]) ? path.length : 0;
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
      this.annotate(read, alias, name);
      if (evaluatesAnnotations(facts, this.target)) this.quote(annotation, name);
      return;
    }
    const home = outermost === MODULE_NODE ? guardAround(facts, read) : outermost;
    if (home === NO_NODE) return this.refuse(`line ${this.line(read)} uses ${name} on import`, read);
    if (facts.kind(home) === Kind.Lambda && !uses.isByKeyword)
      return this.refuse(`a lambda on line ${this.line(read)} uses ${name}, and cannot hold an import`, read);
    if (facts.text(home) === "__del__")
      this.doubt(`__del__ uses ${name}, and may run when nothing can be imported`, read);
    uses.homes.set(home, (uses.homes.get(home) ?? new Set()).add(alias));
  }

  /** With the name gone from the module, whatever evaluates the annotation later fails. */
  private annotate(node: Node, alias: Node, name: string): void {
    const { facts, uses } = this;
    uses.forTypes.add(alias);
    if (uses.isByKeyword) return;
    const annotation = annotationAround(facts, node);
    const holder = annotation === NO_NODE ? NO_NODE : facts.statement(annotation);
    const definition = facts.kind(holder) === Kind.AnnotatedAssign ? facts.owner(holder) : holder;
    const last = (each: Node): string =>
      facts.text([Kind.Call, Kind.Subscript].includes(facts.kind(each)) ? facts.firstChild(each) : each);
    const makers =
      definition <= MODULE_NODE
        ? []
        : [
            ...facts.decorators(definition).map((decorator) => facts.operand(decorator)),
            ...(facts.kind(definition) === Kind.Class ? facts.children(facts.baseList(definition)) : []),
          ];
    const reader = makers.find((each) => !IGNORES_ANNOTATIONS.test(last(each)));
    const isReadHere = ["get_type_hints", "get_annotations", "__annotations__"].some((each) => facts.mayMention(each));
    const isAlias = holder === NO_NODE && facts.kind(facts.statement(node)) === Kind.Assign;
    if (reader !== undefined || isReadHere || isAlias) {
      const who = reader === undefined ? "something" : last(reader) || "something";
      this.doubt(`${who} may evaluate the annotation on line ${this.line(node)}, which uses ${name}`, node);
    }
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
    const hasOwnNamespace = (callee: Node): boolean =>
      facts.isCallee(callee) && facts.child(facts.parent(callee), 2) !== NO_NODE;
    const lookUp = ["globals", "eval", "exec"]
      .flatMap((each) => facts.mentions(each))
      .find((node) => facts.kind(node) === Kind.Name && facts.scopeOf(node) === NO_NODE && !hasOwnNamespace(node));
    if (lookUp !== undefined)
      this.doubt(`${facts.text(lookUp)} on line ${this.line(lookUp)} may look ${name} up by a string`, lookUp);
    if (new RegExp(`^\\s*(?:>>>|\\.\\.\\.) .*(?<![\\w.])${name}\\b`, "m").test(file.text))
      this.doubt(`a doctest uses ${name}`, alias);
  }
}

/** The whole annotation that a node is a part of, or `NO_NODE`. */
function annotationAround(facts: Facts, node: Node): Node {
  for (let inner = node; inner > MODULE_NODE && facts.kind(inner) !== Kind.Block; inner = facts.parent(inner)) {
    const outer = facts.parent(inner);
    const kind = facts.kind(outer);
    const slot =
      kind === Kind.Function ? Part.Returns : kind === Kind.Parameter || kind === Kind.AnnotatedAssign ? 1 : -1;
    if (slot >= 0 && facts.child(outer, slot) === inner) return inner;
  }
  return NO_NODE;
}

/** The Block of the `__main__` guard around a node, or `NO_NODE`. */
function guardAround(facts: Facts, node: Node): Node {
  let block = NO_NODE;
  for (let inner = node; isUnderGuard(facts, inner); inner = facts.parent(inner)) block = inner;
  return block;
}
