/**
 * The parts of the standard library that only carry values from one place to another. They matter to `possible` targets
 * alone, so the quick evaluator is spared them.
 */
import { Flag, Kind } from "../ir/kinds";
import { attribute, namedBy } from "./attributes";
import { entered } from "./bindings";
import { call } from "./calls";
import { container, elementsOf, holding, KEYS, read, tupleOf } from "./containers";
import { Invocation } from "./context";
import { first, type Given, LIST, type Model, modelTable } from "./given";
import { fieldNames, NAMED_TUPLE, namedTuple } from "./records";
import { Cell } from "./solver";
import { textValue } from "./texts";
import { isExactText } from "./values";

const FUTURE = "concurrent.futures.Future";
/** With more, a call of "one of its classes" says too little to be worth following. */
const MAX_METACLASS_USERS = 16;

const listOf = (given: Given, source: () => Cell): Cell => given.made(LIST, source);
const rows: Model = (given) => listOf(given, () => listOf(given, () => given.elementsAt(0)));

/** What the argument at `index` gives when it is called with those after it. */
function resultOfHanded({ evaluator, invocation }: Given, index: number): Cell {
  if (!invocation.isWritten) return evaluator.constant(evaluator.unknown);
  return call(
    evaluator,
    evaluator.argument(invocation, invocation.arguments.positional[index]),
    invocation.without(index + 1),
  );
}

const MODELS = modelTable({
  "builtins.dict.fromkeys": (given) =>
    given.only(
      container(
        "builtins.dict",
        () => [
          { key: KEYS, source: () => given.elementsAt(0) },
          ...given.from(1).map((each) => ({ key: undefined, source: () => each })),
        ],
        { site: given.site },
      ),
    ),
  "collections.ChainMap types.MappingProxyType": (given) =>
    given.only(
      container(
        "builtins.dict",
        () => [...given.from(0), ...given.starred].map((each) => ({ key: undefined, source: () => each, spread: 0 })),
        { site: given.site },
      ),
    ),
  "queue.SimpleQueue queue.LifoQueue queue.PriorityQueue asyncio.Queue asyncio.LifoQueue asyncio.PriorityQueue": (
    given,
  ) => given.only(container(given.callee.name, () => [], { site: given.site })),
  "builtins.iter": (given) => (given.count === 2 ? listOf(given, () => given.calling(given.at(0), [])) : undefined),
  "builtins.anext": (given) => given.evaluator.union([given.elementsAt(0), ...given.from(1)]),
  "builtins.aiter asyncio.as_completed asyncio.shield": first,
  "builtins.vars": (given) =>
    given.count === 1
      ? given.evaluator.map(given.at(0), (value) =>
          value.kind === "class" || value.kind === "module"
            ? attribute(given.evaluator, value, "__dict__")
            : given.only(given.evaluator.unknown),
        )
      : undefined,
  "builtins.object.__getattribute__": (given) => {
    const {
      evaluator,
      callee: { receiver },
    } = given;
    const object =
      given.count === 1 && receiver
        ? given.only(receiver.kind === "super" ? receiver.receiver : receiver)
        : given.at(0);
    return evaluator.map(given.at(given.count - 1), (name) =>
      evaluator.map(object, (value) => namedBy(evaluator, value, name)),
    );
  },
  // A list of names is often written as one string, which is itself no name.
  "builtins.str.split": (given) => {
    const {
      evaluator,
      invocation: {
        file: { facts },
        node,
        isWritten,
      },
    } = given;
    if (
      !isWritten ||
      given.count > 1 ||
      facts.kind(node + 1) !== Kind.Attribute ||
      facts.kind(node + 2) !== Kind.String ||
      facts.has(node + 2, Flag.Long)
    )
      return undefined;
    if (given.count === 1 && facts.kind(facts.child(node, 1)) !== Kind.String) return undefined;
    const parts =
      given.count === 1
        ? facts.text(node + 2).split(facts.text(facts.child(node, 1)))
        : facts
            .text(node + 2)
            .trim()
            .split(/\s+/);
    return given.only(tupleOf(parts.map((part) => () => given.only(textValue(evaluator, part)))));
  },
  "itertools.combinations itertools.combinations_with_replacement itertools.permutations itertools.pairwise itertools.batched itertools.tee":
    rows,
  "itertools.repeat": (given) => listOf(given, () => given.at(0)),
  "itertools.compress random.sample random.choices": (given) => listOf(given, () => given.elementsAt(0)),
  "itertools.groupby": (given) => {
    const key = given.keyword("key") ?? given.from(1).at(0);
    const pair = tupleOf([
      () => (key ? given.calling(key, [given.elementsAt(0)]) : given.elementsAt(0)),
      () => listOf(given, () => given.elementsAt(0)),
    ]);
    return listOf(given, () => given.only(pair));
  },
  "asyncio.gather": (given) =>
    given.starred.length > 0
      ? listOf(given, () => given.evaluator.union([...given.from(0), ...given.starred]))
      : given.only(tupleOf(given.from(0).map((each) => () => each))),
  "asyncio.to_thread": (given) => resultOfHanded(given, 0),
  "contextlib.AsyncExitStack.enter_async_context": (given) =>
    given.evaluator.map(given.at(0), (value) => entered(given.evaluator, value, true)),
  "operator.itemgetter": (given) =>
    given.count === 1
      ? given.convert(0, (key) =>
          given.evaluator.values.object("operator.itemgetter", isExactText(key) ? key : undefined),
        )
      : undefined,
  "operator.itemgetter.__call__": (given) => {
    const {
      evaluator,
      callee: { receiver },
    } = given;
    const key =
      receiver?.kind === "object" && receiver.payload?.kind === "text" ? `'${receiver.payload.text}` : undefined;
    return key === undefined
      ? undefined
      : evaluator.map(given.at(0), (value) =>
          value.kind === "container" ? read(evaluator, value, key) : given.only(evaluator.unknown),
        );
  },
  // A metaclass's instances are the classes that name it.
  "builtins.type.__call__": ({ evaluator, callee: { receiver } }) =>
    receiver?.kind !== "instance"
      ? undefined
      : evaluator.derive(receiver, "<instances>", (cell) => {
          const {
            hierarchy,
            names: { classes },
            solver,
            values,
          } = evaluator;
          const made = [...hierarchy.allClasses()].filter((cls) => classes.lineage(cls).metaclass === receiver.cls);
          if (made.length === 0 || made.length > MAX_METACLASS_USERS) return solver.add(cell, evaluator.unknown);
          for (const cls of made) solver.add(cell, values.instance(cls, true));
        }),
  "dataclasses.field": (given) => {
    const factory = given.keyword("default_factory");
    const { file, node, context } = given.invocation;
    return factory
      ? call(given.evaluator, factory, new Invocation(file, node, context, []))
      : (given.keyword("default") ?? new Cell(undefined));
  },
  "collections.namedtuple": (given) => {
    const {
      evaluator: { values },
      invocation: { file, node, isWritten },
    } = given;
    const names = isWritten ? fieldNames(file.facts, node) : [];
    return names.length > 0 ? given.only(values.object(NAMED_TUPLE, values.text(names.join(",")))) : undefined;
  },
  "collections.namedtuple.__call__": ({ evaluator, invocation, callee: { receiver } }) =>
    receiver?.kind === "object" && receiver.payload?.kind === "text"
      ? evaluator.constant(namedTuple(evaluator, receiver.payload.text.split(","), invocation))
      : undefined,
});

export function handedOnResult(given: Given): Cell | undefined {
  const {
    evaluator,
    callee: { name, receiver },
  } = given;
  if (name.endsWith(".run_until_complete")) return given.at(0);
  if (name.endsWith(".run_in_executor")) return resultOfHanded(given, 1);
  if (name.endsWith("Executor.submit")) return given.only(holding(FUTURE, () => resultOfHanded(given, 0)));
  if (name.endsWith("Executor.map"))
    return listOf(given, () =>
      given.calling(
        given.at(0),
        given.from(1).map((each) => elementsOf(evaluator, each)),
      ),
    );
  if (receiver?.kind === "container" && receiver.type === FUTURE && name.endsWith(".result"))
    return read(evaluator, receiver, undefined);
  return MODELS.get(name)?.(given);
}
