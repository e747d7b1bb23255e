/** The values that an annotation allows. */
import type { SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { assignedValue, type Meaning } from "../names/names";
import { container, holding, KEYS, tupleOf } from "./containers";
import type { Evaluator } from "./evaluator";
import { Cell } from "./solver";
import type { ClassValue, Value } from "./values";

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
export function annotated(evaluator: Evaluator, file: SourceFile, annotation: Node, receiver?: ClassValue): Cell {
  const { facts } = file;
  let owner = facts.owner(annotation);
  while (owner !== MODULE_NODE && facts.kind(owner) !== Kind.Class) owner = facts.owner(owner);
  const { values } = evaluator;
  const self = receiver
    ? values.instance(receiver.cls, receiver.isExact)
    : owner === MODULE_NODE
      ? evaluator.unknown
      : values.instance(file.place(owner), false);
  return new Cell(
    (cell) => addValues(evaluator, cell, typeOf(evaluator, file, annotation, 0), self, 0),
    file,
    annotation,
    undefined,
    "annotation",
  );
}

/** An instance of the class that a value is. */
export function instanceOf({ values, names, unknown }: Evaluator, type: Value): Value {
  if (type.kind === "class") return values.instance(type.cls, false);
  return type.kind === "library" && names.isKnownLibrary(type.name) ? values.object(type.name) : unknown;
}

function typeOf(evaluator: Evaluator, file: SourceFile, node: Node, depth: number): Type {
  const { facts } = file;
  const inner = (each: Node): Type => typeOf(evaluator, file, each, depth + 1);
  if (depth > MAX_DEPTH) return ANY;
  switch (facts.kind(node)) {
    case Kind.Name:
    case Kind.Attribute: {
      const meanings = evaluator.names.resolve(file, node);
      // A class may be named before it is defined, where annotations are not evaluated.
      return meanings.length ? { meanings, parameters: [] } : parseType(evaluator, file, facts.text(node));
    }
    case Kind.Subscript: {
      const index = facts.after(node + 1);
      return {
        ...inner(node + 1),
        parameters: (facts.kind(index) === Kind.Tuple ? facts.children(index) : [index]).map(inner),
      };
    }
    case Kind.Binary:
      return {
        meanings: [UNION],
        parameters: facts.children(node).map((each) => inner(facts.kind(each) === Kind.Operation ? each + 1 : each)),
      };
    case Kind.String:
      return parseType(evaluator, file, facts.text(node));
    case Kind.Constant:
      return NONE;
    default:
      return ANY;
  }
}

/** Names, subscripts and `|`; the names are the module's. */
function parseType({ names }: Evaluator, file: SourceFile, text: string): Type {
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
        parameters.push(union());
      } while (tokens[at] === ",");
      at++;
    }
    return token === "None" || token === "..." ? NONE : meanings.length ? { meanings, parameters } : ANY;
  };
  const union = (): Type => {
    const parameters = [primary()];
    while (tokens[at] === "|" && ++at) parameters.push(primary());
    return parameters.length === 1 ? parameters[0] : { meanings: [UNION], parameters };
  };
  return union();
}

function addValues(evaluator: Evaluator, cell: Cell, { meanings, parameters }: Type, self: Value, depth: number): void {
  const { solver, values, names, unknown } = evaluator;
  const add = (type: Type | undefined, into = cell): void =>
    addValues(evaluator, into, depth < MAX_DEPTH ? (type ?? ANY) : ANY, self, depth + 1);
  const cellOf = (type: Type | undefined) => (): Cell => new Cell((inner) => add(type, inner));
  for (const meaning of meanings) {
    const cls = names.classes.of(meaning);
    if (cls) {
      solver.add(cell, values.instance(cls, false));
    } else if (meaning.kind === "binding" && depth < MAX_DEPTH) {
      const statement = meaning.file.facts.parent(meaning.node);
      const alias =
        meaning.file.facts.kind(statement) === Kind.TypeAlias
          ? meaning.file.facts.lastChild(statement)
          : assignedValue(meaning);
      add(alias === NO_NODE ? ANY : typeOf(evaluator, meaning.file, alias, 0));
    } else if (meaning.kind !== "library") {
      solver.add(cell, unknown);
    } else {
      const name = TYPING.exec(meaning.name)?.[1].toLowerCase() ?? "";
      if (name === "union" || name === "optional") parameters.forEach((each) => add(each));
      else if (WRAPPERS.has(name)) add(parameters[0]);
      else if (name === "coroutine") add(parameters[2]);
      else if (name === "self") solver.add(cell, self);
      else if (name === "type")
        solver.each(cellOf(parameters[0])(), cell, (each) =>
          solver.add(cell, each.kind === "instance" ? values.class(each.cls, false) : unknown),
        );
      else if (name === "tuple" && parameters.length > 0 && parameters[1] !== NONE)
        solver.add(cell, tupleOf(parameters.map(cellOf)));
      else if (name === "tuple" || SEQUENCES.test(name))
        solver.add(
          cell,
          holding(`builtins.${name.endsWith("set") ? "set" : "list"}`, cellOf(parameters[0]), siteOf(evaluator, cell)),
        );
      else if (MAPPINGS.test(name)) {
        const entries = [
          { key: KEYS, source: cellOf(parameters[0]) },
          { key: undefined, source: cellOf(parameters[1]) },
        ];
        solver.add(
          cell,
          container("builtins.dict", () => entries, siteOf(evaluator, cell)),
        );
      } else if (/^(?:typing|collections\.abc)|^builtins\.object$/.test(meaning.name)) solver.add(cell, unknown);
      else solver.add(cell, instanceOf(evaluator, values.library(names.knowledge.canonical(meaning.name))));
    }
  }
}

/** With callers in view, what is put into an annotated container counts too. */
function siteOf({ inflow }: Evaluator, { file, node }: Cell): { site: object | undefined } {
  return { site: inflow && file?.place(node) };
}
