/**
 * Who may evaluate an annotation later. That fails once its name is imported only for type checkers.
 *
 *     def main(path: "Path"): ...
 *     typer.run(main)                # looks Path up in the module
 */
import type { Place, SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind, Part } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { IGNORE_ANNOTATIONS, READ_ANNOTATIONS } from "../../knowledge/reflection";
import type { Names } from "../../names/names";

/** The methods that give a class, or an instance of it, its signature. */
const SIGNATURES = /^__(?:init|new|call)__$/;
const HOLDERS = [Kind.Call, Kind.Keyword, Kind.List, Kind.Tuple, Kind.Set, Kind.Pair];

/** The whole annotation that a node is a part of, or `NO_NODE`. */
export function annotationAround(facts: Facts, node: Node): Node {
  for (let inner = node; inner > MODULE_NODE && facts.kind(inner) !== Kind.Block; inner = facts.parent(inner)) {
    const outer = facts.parent(inner);
    const kind = facts.kind(outer);
    const slot =
      kind === Kind.Function ? Part.Returns : kind === Kind.Parameter || kind === Kind.AnnotatedAssign ? 1 : -1;
    if (slot >= 0 && facts.child(outer, slot) === inner) return inner;
  }
  return NO_NODE;
}

/** The `b` of `a.b`, of `a.b(c)` and of `a.b[c]`. */
export function lastName(facts: Facts, node: Node): string {
  return facts.text([Kind.Call, Kind.Subscript].includes(facts.kind(node)) ? facts.firstChild(node) : node);
}

/** Where something may get at the type that a node is a part of. It searches the workspace. */
export function readerOf(names: Names, { file, node }: Place): Place | undefined {
  const { facts } = file;
  const reader = [...READ_ANNOTATIONS].flatMap((name) => facts.mentions(name)).at(0);
  if (reader !== undefined) return file.place(reader);
  const statement = facts.statement(node);
  // An alias or a TypeVar may end up in any annotation.
  if (annotationAround(facts, node) === NO_NODE) {
    const isKept = [Kind.Assign, Kind.AnnotatedAssign, Kind.TypeAlias].includes(facts.kind(statement));
    return isKept && !facts.isFunction(facts.owner(statement)) ? file.place(statement) : undefined;
  }
  const owner = facts.owner(statement);
  const isMember = facts.kind(owner) === Kind.Class;
  if (facts.kind(statement) === Kind.AnnotatedAssign) {
    // Whoever gets a class may read its fields, as Pydantic does those of a dataclass or a mixin.
    const isProtocol = isMember && names.classes.lineage(file.place(owner)).isProtocol;
    return isMember && !isProtocol ? file.place(owner) : undefined;
  }
  const decorator = (isMember ? [statement, owner] : [statement])
    .flatMap((definition) => facts.decorators(definition))
    .find((each) => !IGNORE_ANNOTATIONS.has(lastName(facts, facts.operand(each))));
  if (decorator !== undefined) return file.place(decorator);
  return handedOn(names, file, isMember && SIGNATURES.test(facts.text(statement)) ? owner : statement);
}

/** Where a definition is an argument, or an item of a collection. A method is told by its name, in its own file. */
function handedOn(names: Names, file: SourceFile, definition: Node): Place | undefined {
  const name = file.facts.text(definition);
  const isGlobal = file.facts.owner(definition) === MODULE_NODE;
  const isIt = (other: SourceFile, use: Node): boolean =>
    !isGlobal || names.resolve(other, use).some((each) => each.kind === "binding" && each.file === file);
  for (const other of isGlobal ? names.project.mentioning(name) : [file]) {
    const use = other.facts.mentions(name).find((each) => isHanded(other.facts, each) && isIt(other, each));
    if (use !== undefined) return other.place(use);
  }
  return undefined;
}

function isHanded(facts: Facts, use: Node): boolean {
  if (![Kind.Name, Kind.Attribute].includes(facts.kind(use)) || facts.isCallee(use)) return false;
  const holder = facts.parent(use);
  if (!HOLDERS.includes(facts.kind(holder))) return false;
  const taker = facts.kind(holder) === Kind.Call ? holder : facts.parent(holder);
  if (facts.kind(taker) === Kind.Call) return !IGNORE_ANNOTATIONS.has(lastName(facts, taker));
  return ![Kind.Subscript, Kind.Handler].includes(facts.kind(taker));
}
