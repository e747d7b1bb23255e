/** A decorated name still stands for its definition; what the decorator returns is added beside it. */
import type { Place, SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import { isDecorated } from "../names/classes";
import type { Meaning, Names } from "../names/names";
import { returned, eachCallee } from "./calls";
import { type Context, Invocation } from "./context";
import type { Evaluator } from "./evaluator";
import { evaluateName } from "./expressions";
import { Cell } from "./solver";
import { Trait, type Value } from "./values";

const LIBRARY_TRAITS: Readonly<Record<string, number | undefined>> = {
  "builtins.staticmethod": Trait.Static,
  "builtins.classmethod": Trait.ClassMethod,
  "builtins.property": Trait.Property,
  "abc.abstractproperty": Trait.Property,
  "abc.abstractclassmethod": Trait.ClassMethod,
  "abc.abstractstaticmethod": Trait.Static,
  "types.DynamicClassAttribute": Trait.Property,
  "contextlib.contextmanager": Trait.Manager,
  "contextlib.asynccontextmanager": Trait.Manager,
};
const ACCESSORS = new Set(["setter", "deleter"]);

/** What the name of a Function or a Class is bound to. */
export function decorated(
  evaluator: Evaluator,
  file: SourceFile,
  definition: Node,
  context: Context | undefined,
): Cell {
  const { facts } = file;
  const { values } = evaluator;
  const place = file.place(definition);
  let current = evaluator.constant(
    facts.kind(definition) === Kind.Class ? values.class(place, true) : values.function(place, context),
  );
  for (const decorator of facts.children(definition + 1).reverse())
    current = apply(evaluator, file, decorator, current, context);
  return current;
}

/** The trait that a Decorator gives a function, or 0. */
export function decoratorTrait(names: Names, file: SourceFile, decorator: Node): number {
  const traitOf = (meaning: Meaning): number => {
    if (meaning.kind === "library")
      return LIBRARY_TRAITS[meaning.name] ?? (/property$/i.test(meaning.name) ? Trait.Property : 0);
    const cls = names.classes.of(meaning);
    if (!cls || names.classes.lookUp(cls, "__call__")) return 0;
    const inherited = names.classes
      .lineage(cls)
      .libraryBases.map((name) => traitOf({ kind: "library", name }))
      .find(Boolean);
    return inherited ?? (names.classes.lookUp(cls, "__get__") ? Trait.Property | Trait.ClassProperty : 0);
  };
  return (
    names
      .resolve(file, decorator + 1)
      .map(traitOf)
      .find(Boolean) ?? 0
  );
}

/** `@name.setter` and `@name.deleter`. */
export function isAccessor({ facts }: SourceFile, decorator: Node): boolean {
  return facts.kind(decorator + 1) === Kind.Attribute && ACCESSORS.has(facts.text(decorator + 1));
}

function apply(
  evaluator: Evaluator,
  file: SourceFile,
  decorator: Node,
  inner: Cell,
  context: Context | undefined,
): Cell {
  const { solver, values, names } = evaluator;
  const { facts } = file;
  const expression = decorator + 1;
  if (isAccessor(file, decorator) && facts.kind(expression + 1) === Kind.Name)
    return evaluateName(evaluator, file, expression + 1, context);
  const trait = decoratorTrait(names, file, decorator);
  const definition = facts.parent(facts.parent(decorator));
  // Only the definition is handed on, or each wrapper would be wrapped again.
  const given = evaluator.map(inner, (value) =>
    value.kind === "function" && value.traits & Trait.Wrapper ? undefined : evaluator.constant(value),
  );
  const invocation = new Invocation(file, decorator, context, [given]);
  if (trait) {
    // A descriptor class of the project's own keeps the function, and calls it.
    if (!context && trait & Trait.Property) evaluator.inflow?.perform(evaluator.cell(file, expression), invocation);
    return evaluator.map(inner, (value) =>
      evaluator.constant(value.kind === "function" ? values.withTraits(value, trait) : value),
    );
  }
  return new Cell((cell) => {
    const callee = evaluator.cell(file, expression, context);
    solver.flow(inner, cell);
    if (!context) evaluator.inflow?.perform(callee, invocation);
    if (facts.kind(definition) === Kind.Class) return;
    const addResult = (value: Value): void => {
      if (value.kind === "instance") solver.add(cell, value);
      if (value.kind !== "function" || (value.definition.file === file && value.definition.node === definition)) return;
      if (value.traits & Trait.Property) solver.add(cell, value);
      // Past the depth at which calls are told apart, other decorated functions come back too.
      else if (isReplacement(value.definition)) solver.add(cell, values.withTraits(value, Trait.Wrapper));
    };
    eachCallee(evaluator, callee, cell, invocation, (value) => {
      if (value.kind === "function" && !(value.traits & Trait.Wrapper))
        solver.each(returned(evaluator, value, invocation), cell, addResult);
      else if (value.kind === "class") solver.add(cell, values.instance(value.cls, true));
      else if (value.kind !== "function" && !keepsFunction(evaluator, file, expression))
        solver.add(cell, evaluator.unknown);
    });
    const made = libraryDecorator(evaluator, file, expression)
      .map((name) => names.knowledge.entry(name).makes)
      .find(Boolean);
    if (made) solver.add(cell, values.object(made));
  });
}

function isReplacement({ file: { facts }, node }: Place): boolean {
  return facts.frame(node) !== MODULE_NODE || !isDecorated(facts, node);
}

/** The library names that a decorator, or the call that makes it, is written with. */
function libraryDecorator({ names }: Evaluator, file: SourceFile, expression: Node): string[] {
  const named = file.facts.kind(expression) === Kind.Call ? expression + 1 : expression;
  return names.resolve(file, named).flatMap((meaning) => (meaning.kind === "library" ? [meaning.name] : []));
}

/** A decorator of the project or of a library that we know is taken to run the function, whatever else it does. */
function keepsFunction(evaluator: Evaluator, file: SourceFile, expression: Node): boolean {
  const { facts } = file;
  let root = expression;
  while (facts.kind(root) === Kind.Call || facts.kind(root) === Kind.Attribute) root++;
  if (facts.kind(root) !== Kind.Name) return false;
  const meanings = evaluator.names.meanings(file, root);
  return (
    meanings.length > 0 &&
    meanings.every((each) =>
      each.kind === "library"
        ? evaluator.names.isKnownLibrary(each.name)
        : each.kind === "module" || (each.kind === "binding" && each.file.facts.scopeOf(each.node) === 0),
    )
  );
}
