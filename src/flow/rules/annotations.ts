/** The values that an annotation allows. */
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { assignedValue, type Meaning, type Names } from "../../names/names";
import type { Evaluator } from "../evaluator";
import { SlotKind } from "../slots";
import { flatMap, map, union } from "../values/sets";
import type { ClassValue, FixedEntry, Value, ValueSet } from "../values/value";
import { KEYS } from "./containers";

/** An annotation, whether it is written as code or in a string. */
interface Type {
  readonly meanings: readonly Meaning[];
  readonly parameters: readonly Type[];
}

const MAX_DEPTH = 8;
const UNION: Meaning = { kind: "library", name: "typing.Union" };
const ANY: Type = { meanings: [{ kind: "unknown" }], parameters: [] };
const NONE: Type = { meanings: [], parameters: [] };
const TYPING = /^(?:typing|typing_extensions|collections\.abc|collections|builtins)\.(\w+)$/;
const WRAPPERS = new Set(["annotated", "final", "classvar", "required", "notrequired", "readonly", "awaitable"]);
const SEQUENCES =
  /^(?:list|set|frozenset|deque|(?:mutable|abstract)?(?:sequence|set)|collection|(?:async)?(?:iterable|iterator|generator))$/;
const MAPPINGS = /^(?:dict|defaultdict|ordereddict|(?:mutable)?mapping)$/;

/** `receiver` is what `Self` stands for. */
export function annotated(evaluator: Evaluator, file: SourceFile, annotation: Node, receiver?: ClassValue): ValueSet {
  const { facts } = file;
  const { values } = evaluator;
  let self: Value = values.unknown;
  if (facts.mayMention("Self")) {
    let owner = facts.owner(annotation);
    while (owner !== MODULE_NODE && facts.kind(owner) !== Kind.Class) owner = facts.owner(owner);
    if (receiver) self = values.instance(receiver.cls, receiver.isExact);
    else if (owner !== MODULE_NODE) self = values.instance(file.place(owner), false);
  }
  return evaluator.read(SlotKind.Annotation, evaluator.anchors.at(file, annotation), self.id);
}

/** An annotation stands for the value where it says something; with callers in view, both count. */
export function declared(evaluator: Evaluator, annotation: ValueSet, actual: (() => ValueSet) | undefined): ValueSet {
  if (!actual) return annotation;
  const known = annotation.filter((value) => value.kind !== "unknown");
  return evaluator.seesCallers || known.length < annotation.length ? union(known, actual()) : known;
}

/** An instance of the class that a value is. */
export function instanceOf({ values, declarations }: Evaluator, type: Value): Value {
  if (type.kind === "class") return values.instance(type.cls, false);
  return type.kind === "library" && declarations.isKnownLibrary(type.name) ? values.object(type.name) : values.unknown;
}

/** The rule of an `Annotation` slot. */
export function annotationValues(evaluator: Evaluator, annotation: Place, self: Value): ValueSet {
  const { file, node } = annotation;
  evaluator.declarations.dependOnCode(file, node);
  const type = typeOf(evaluator.declarations.anyNames(), file, node, 0);
  // With callers in view, what is put into an annotated container counts too.
  return valuesOf(evaluator, type, self, 0, evaluator.seesCallers ? annotation : undefined);
}

function typeOf(names: Names, file: SourceFile, node: Node, depth: number): Type {
  const { facts } = file;
  const inner = (each: Node): Type => typeOf(names, file, each, depth + 1);
  if (depth > MAX_DEPTH) return ANY;
  switch (facts.kind(node)) {
    case Kind.Name:
    case Kind.Attribute: {
      const meanings = names.resolve(file, node);
      // A class may be named before it is defined, where annotations are not evaluated.
      return meanings.length ? { meanings, parameters: [] } : parseType(names, file, facts.text(node));
    }
    case Kind.Subscript: {
      const index = facts.index(node);
      const parameters = (facts.kind(index) === Kind.Tuple ? facts.children(index) : [index]).map(inner);
      return { ...inner(facts.object(node)), parameters };
    }
    case Kind.Binary: {
      const operands = facts
        .children(node)
        .map((each) => (facts.kind(each) === Kind.Operation ? facts.operand(each) : each));
      return { meanings: [UNION], parameters: operands.map(inner) };
    }
    case Kind.String:
      return parseType(names, file, facts.text(node));
    case Kind.Constant:
      return NONE;
    default:
      return ANY;
  }
}

/** Names, subscripts and `|`; the names are the module's. */
function parseType(names: Names, file: SourceFile, text: string): Type {
  const tokens = text.match(/[\p{XID_Continue}.]+|[[\],|]/gu) ?? [];
  let at = 0;
  const primary = (): Type => {
    const token = tokens[at] === "[" ? "" : (tokens[at++] ?? "");
    const [first, ...rest] = token.split(".");
    const meanings = rest.reduce(
      (owners, name) => owners.flatMap((owner) => names.attribute(owner, name)),
      names.globalMeanings(file, first),
    );
    const parameters: Type[] = [];
    if (tokens[at] === "[") {
      do {
        at++;
        parameters.push(alternatives());
      } while (tokens[at] === ",");
      at++;
    }
    return token === "None" || token === "..." ? NONE : meanings.length ? { meanings, parameters } : ANY;
  };
  const alternatives = (): Type => {
    const parameters = [primary()];
    while (tokens[at] === "|" && ++at) parameters.push(primary());
    return parameters.length === 1 ? parameters[0] : { meanings: [UNION], parameters };
  };
  return alternatives();
}

/** `site` identifies the outermost container for later stores. */
function valuesOf(evaluator: Evaluator, type: Type, self: Value, depth: number, site: Place | undefined): ValueSet {
  const { values, unknown, declarations } = evaluator;
  const names = declarations.anyNames();
  const { parameters } = type;
  const inner = (each: Type | undefined, innerSite?: Place): ValueSet =>
    depth < MAX_DEPTH ? valuesOf(evaluator, each ?? ANY, self, depth + 1, innerSite) : unknown;
  const container = (name: string, entries: FixedEntry[], place?: Place): ValueSet =>
    values.container(`builtins.${name}`, { kind: "fixed", entries, place }, { isMutable: place !== undefined }).only;
  return flatMap(type.meanings, (meaning) => {
    const cls = names.classes.of(meaning);
    if (cls) return values.instance(cls, false).only;
    if (meaning.kind === "binding") {
      declarations.dependOnCode(meaning.file, meaning.node);
      const { facts } = meaning.file;
      const statement = facts.parent(meaning.node);
      const alias = facts.kind(statement) === Kind.TypeAlias ? facts.lastChild(statement) : assignedValue(meaning);
      return alias === NO_NODE ? unknown : inner(typeOf(names, meaning.file, alias, 0), site);
    }
    if (meaning.kind !== "library") return unknown;
    const name = TYPING.exec(meaning.name)?.[1].toLowerCase() ?? "";
    if (name === "union" || name === "optional") return flatMap(parameters, (each) => inner(each, site));
    if (WRAPPERS.has(name)) return inner(parameters[0], site);
    if (name === "coroutine") return inner(parameters[2], site);
    if (name === "self") return self.only;
    if (name === "type")
      return map(inner(parameters[0]), (each) =>
        each.kind === "instance" ? values.class(each.cls, false) : values.unknown,
      );
    if (name === "tuple" && parameters.length > 0 && parameters[1] !== NONE)
      return container(
        "tuple",
        parameters.map((each, index) => ({ key: String(index), values: inner(each) })),
      );
    if (name === "tuple" || SEQUENCES.test(name))
      return container(name.endsWith("set") ? "set" : "list", [{ key: undefined, values: inner(parameters[0]) }], site);
    if (MAPPINGS.test(name)) {
      const [keys, items] = [inner(parameters[0]), inner(parameters[1])];
      return container(
        "dict",
        [
          { key: KEYS, values: keys },
          { key: undefined, values: items },
        ],
        site,
      );
    }
    if (/^(?:typing|collections\.abc)|^builtins\.object$/.test(meaning.name)) return unknown;
    return instanceOf(evaluator, values.library(names.knowledge.canonical(meaning.name))).only;
  });
}
