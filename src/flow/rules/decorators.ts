/** A decorated name still stands for its definition; what the decorator returns is added beside it. */
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isAccessor } from "../../semantics/descriptors";
import type { Scope } from "../scope";
import { Invocation } from "../values/context";
import { EMPTY, flatMap, map, unionAll } from "../values/sets";
import { Trait, type Value, type ValueSet } from "../values/value";
import { calleesOf, returned } from "./calls";
import { evaluateName } from "./expressions";
import { storedAttribute } from "./stores";

/** The attribute under which `@name.register` keeps the variants of a function that dispatches on its argument. */
export const VARIANTS = "<variants>";
const DISPATCHERS = /^functools\.singledispatch(?:method)?$/;

/** What the name of a Function or a Class is bound to. `onCall` sees each decorator that is called, and what it gets. */
export function decorated(
  scope: Scope,
  definition: Node,
  onCall?: (decorator: Node, given: ValueSet) => void,
): ValueSet {
  const { evaluator, file, facts, context } = scope;
  const { values, declarations } = evaluator;
  const place = file.place(definition);
  let current = (facts.kind(definition) === Kind.Class ? values.class(place, true) : values.function(place, context))
    .only;
  for (const decorator of facts.decorators(definition).reverse()) {
    const expression = facts.operand(decorator);
    if (isAccessor(file, decorator) && facts.kind(facts.object(expression)) === Kind.Name) {
      current = evaluateName(scope, facts.object(expression));
      continue;
    }
    const { trait } = declarations.decorator(file.place(decorator));
    // A descriptor class of the project's own keeps the function, and calls it.
    if (!trait || trait & Trait.Property) onCall?.(decorator, current);
    if (trait) current = map(current, (value) => (value.kind === "function" ? values.withTraits(value, trait) : value));
    else if (facts.kind(definition) !== Kind.Class)
      current = unionAll([current, replacements(scope, decorator, current)]);
  }
  return current;
}

/** What a decorator may put in the place of a function. */
function replacements(scope: Scope, decorator: Node, inner: ValueSet): ValueSet {
  const { evaluator, file, facts, context } = scope;
  const { values, declarations } = evaluator;
  const expression = facts.operand(decorator);
  const definition = file.place(facts.decorated(decorator));
  // Only the definition is handed on, or each wrapper would be wrapped again.
  const given = inner.filter((value) => value.kind !== "function" || !(value.traits & Trait.Wrapper));
  const invocation = Invocation.implicit(file, decorator, context, [given]);
  const asReplacement = (value: Value): Value | undefined => {
    if (value.kind === "instance") return value;
    if (value.kind !== "function" || value.definition === definition) return undefined;
    if (value.traits & Trait.Property) return value;
    // Past the depth at which calls are told apart, other decorated functions come back too.
    return isDecoratedItself(value.definition) ? undefined : values.withTraits(value, Trait.Wrapper);
  };
  const results = flatMap(calleesOf(evaluator, scope.evaluate(expression), invocation), (callee) => {
    if (callee.kind === "function")
      return callee.traits & Trait.Wrapper ? EMPTY : map(returned(evaluator, callee, invocation), asReplacement);
    if (callee.kind === "class") return values.instance(callee.cls, true).only;
    return keepsFunction(scope, expression) ? EMPTY : evaluator.unknown;
  });
  const { libraries } = declarations.decorator(file.place(decorator));
  const made = libraries.map((name) => declarations.knowledge.entry(name).makes).find(Boolean);
  const variants = libraries.some((name) => DISPATCHERS.test(name))
    ? storedAttribute(evaluator, values.function(definition, undefined), VARIANTS)
    : EMPTY;
  return unionAll([results, made ? values.object(made).only : EMPTY, variants]);
}

function isDecoratedItself({ file: { facts }, node }: Place): boolean {
  return facts.frame(node) === MODULE_NODE && facts.isDecorated(node);
}

/** A decorator of the project or of a library that we know is taken to run the function, whatever else it does. */
function keepsFunction({ evaluator: { declarations }, file, facts }: Scope, expression: Node): boolean {
  let root = expression;
  while (facts.kind(root) === Kind.Call || facts.kind(root) === Kind.Attribute) root = facts.child(root, 0);
  const meanings = facts.kind(root) === Kind.Name ? declarations.meanings(file, root) : [];
  return (
    meanings.length > 0 &&
    meanings.every((each) => {
      if (each.kind === "library") return declarations.isKnownLibrary(each.name);
      return each.kind === "module" || (each.kind === "binding" && each.file.facts.scopeOf(each.node) === MODULE_NODE);
    })
  );
}
