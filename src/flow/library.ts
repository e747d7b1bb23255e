/**
 * What calls into libraries give. The builtins and the parts of the standard library that hand on their arguments are
 * part of the language and are modelled here; for all else, `knowledge` gives the class of the result.
 */
import { Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE } from "../ir/tree";
import { receiverParameter } from "../names/classes";
import { annotated } from "./annotations";
import { attribute, memberNames, namedBy } from "./attributes";
import { entered } from "./bindings";
import { call, constructors } from "./calls";
import {
  asContainer,
  container,
  containerMethodResult,
  elements,
  elementsOf,
  mappingEntries,
  membersOf,
  tupleOf,
} from "./containers";
import { contextAround, Invocation } from "./context";
import { dunderImport, importByName, importModule, locate, moduleAtPath } from "./dynamic-imports";
import type { Evaluator } from "./evaluator";
import { first, Given, LIST, type Model, modelTable } from "./given";
import { handedOnResult } from "./handed-on";
import { Cell } from "./solver";
import { listsTestedFor, prefixesTestedFor, textMethodResult } from "./texts";
import { type Container, type LibraryValue, type ModuleValue, type ObjectValue, Trait, type Value } from "./values";

const MAX_FILLED = 8;
const anyElement: Model = (given) => (given.count === 1 ? given.elementsAt(0) : given.evaluator.union(given.from(0)));
const sameElements =
  (index: number, type?: string): Model =>
  (given) =>
    given.made(type ?? given.callee.name, () => (given.count > index ? given.elementsAt(index) : new Cell(undefined)));
const withTrait =
  (trait: number): Model =>
  (given) =>
    given.convert(0, (value) => (value.kind === "function" ? given.evaluator.values.withTraits(value, trait) : value));
const carrying =
  (type: string): Model =>
  (given) =>
    given.convert(0, (value) => given.evaluator.values.object(type, payloadOf(given.evaluator, value)));

const mapping: Model = ({ evaluator, invocation, callee }) => {
  const hasFactory = callee.name.endsWith("defaultdict") && invocation.arguments.positional.length > 0;
  const { file, node, context } = invocation;
  // What the factory makes is another container than the one that holds it.
  const made = (): Cell =>
    call(
      evaluator,
      evaluator.argument(invocation, invocation.arguments.positional[0]),
      new Invocation(file, node + 1, context, []),
    );
  const entries: Container["entries"] = () => [
    ...mappingEntries(evaluator, invocation.without(hasFactory ? 1 : 0)),
    ...(hasFactory ? [{ key: undefined, source: made }] : []),
  ];
  return evaluator.constant(container(callee.name, entries, { site: file.place(node) }));
};

const fromPath =
  (index: number, keyword: string, wrap: (given: Given, module: ModuleValue) => Value): Model =>
  (given) => {
    const { positional, keywords } = given.invocation.arguments;
    const module = moduleAtPath(given.evaluator, given.invocation, positional[index] ?? keywords.get(keyword));
    return module && given.only(wrap(given, given.evaluator.values.module(module)));
  };
const asLoader =
  (type: string) =>
  (given: Given, module: ModuleValue): Value =>
    given.evaluator.values.object(type, module);
const loaded = (given: Given, holder: Value | undefined): Value =>
  (holder?.kind === "object" && holder.payload) || given.evaluator.unknown;

const MODELS = modelTable({
  "builtins.getattr": (given) => {
    const { evaluator } = given;
    const named = (names: Cell): Cell =>
      evaluator.map(names, (name) => evaluator.map(given.at(0), (value) => namedBy(evaluator, value, name)));
    // Each entry is taken alone, as a cell holds only a few strings.
    const listed = listsTestedFor(evaluator, given.invocation, 1).map((list) =>
      evaluator.map(list, (value) =>
        value.kind === "container" && !value.isMapping
          ? evaluator.union(value.entries().map(({ source }) => named(source())))
          : undefined,
      ),
    );
    const prefixed = evaluator.inflow ? prefixesTestedFor(evaluator, given.invocation, 1).map(named) : [];
    return evaluator.union([named(given.at(1)), ...listed, ...prefixed, ...given.from(2)]);
  },
  "builtins.super": superValue,
  "builtins.type": (given) => {
    const { values, unknown } = given.evaluator;
    const source = given.count === 3 ? given.elementsAt(1) : given.at(0);
    return given.evaluator.map(source, (value) =>
      given.only(
        value.kind === (given.count === 3 ? "class" : "instance") && "cls" in value
          ? values.class(value.cls, given.count === 1 && value.isExact)
          : unknown,
      ),
    );
  },
  "builtins.globals builtins.locals builtins.vars": (given) => {
    const {
      evaluator: { values, names, unknown },
      invocation: { file, node },
    } = given;
    if (given.count > 0)
      return given.convert(0, (value) =>
        value.kind === "module" ? values.module(value.module, "namespace") : unknown,
      );
    const isGlobal = given.callee.name === "builtins.globals" || file.facts.owner(node) === MODULE_NODE;
    return given.only(isGlobal ? values.module(names.modules.of(file.path), "namespace") : unknown);
  },
  "builtins.eval": ({ evaluator, invocation: { file, node, context } }) => {
    const code = file.facts.child(node, 1) + 1;
    const isEmbedded =
      code > 0 && file.facts.kind(code) === Kind.Embedded && file.facts.kind(code + 1) === Kind.ExpressionStatement;
    if (isEmbedded) return evaluator.cell(file, code + 2, context);
    const module = evaluator.values.module(evaluator.names.modules.of(file.path));
    return code > 0 && evaluator.inflow
      ? evaluator.map(evaluator.cell(file, code - 1, context), (name) => namedBy(evaluator, module, name))
      : undefined;
  },
  "builtins.str builtins.unicode sys.intern": (given) =>
    given.convert(0, (value) => (value.kind === "text" ? value : given.evaluator.values.string)),
  "builtins.property functools.cached_property": (given) =>
    given.evaluator.map(given.keyword("fget") ?? given.at(0), (value) =>
      given.only(value.kind === "function" ? given.evaluator.values.withTraits(value, Trait.Property) : value),
    ),
  "builtins.classmethod": withTrait(Trait.ClassMethod),
  "builtins.staticmethod": withTrait(Trait.Static),
  "contextlib.contextmanager contextlib.asynccontextmanager": withTrait(Trait.Manager),
  "builtins.list builtins.tuple builtins.set builtins.frozenset collections.deque weakref.WeakSet queue.Queue":
    sameElements(0),
  "builtins.sorted builtins.reversed builtins.iter itertools.islice itertools.cycle": sameElements(0, LIST),
  "builtins.filter itertools.takewhile itertools.dropwhile itertools.filterfalse": sameElements(1, LIST),
  "builtins.dict collections.OrderedDict collections.defaultdict weakref.WeakValueDictionary weakref.WeakKeyDictionary":
    mapping,
  "builtins.next": (given) => given.evaluator.union([given.elementsAt(0), ...given.from(1)]),
  "builtins.min builtins.max random.choice heapq.heappop": anyElement,
  "builtins.enumerate": (given) => {
    const pair = tupleOf([() => given.only(given.evaluator.values.object("builtins.int")), () => given.elementsAt(0)]);
    return given.made(LIST, () => given.only(pair));
  },
  "builtins.zip itertools.zip_longest itertools.product": (given) => {
    const row = tupleOf(given.from(0).map((each) => () => elementsOf(given.evaluator, each)));
    return given.made(LIST, () => given.only(given.count ? row : given.evaluator.unknown));
  },
  "builtins.map": (given) =>
    given.made(LIST, () =>
      given.calling(
        given.at(0),
        given.from(1).map((each) => elementsOf(given.evaluator, each)),
      ),
    ),
  "itertools.chain": (given) =>
    given.made(LIST, () => elementsOf(given.evaluator, given.evaluator.union([...given.from(0), ...given.starred]))),
  "itertools.chain.from_iterable": (given) => given.made(LIST, () => elementsOf(given.evaluator, given.elementsAt(0))),
  "functools.partial functools.partialmethod": (given) => {
    const { evaluator } = given;
    const fill = (value: Value, traits = 0): Cell =>
      given.only(
        value.kind === "function"
          ? evaluator.values.form(
              value,
              value.traits | traits,
              value.receiver,
              Math.min(MAX_FILLED, value.filled + given.count - 1),
            )
          : value,
      );
    // A class cannot count filled arguments, so its constructors come along to take the later ones.
    return evaluator.map(given.at(0), (value) =>
      value.kind === "class" && evaluator.inflow && given.count > 1
        ? evaluator.union([
            given.only(value),
            evaluator.map(constructors(evaluator, value), (each) => fill(each, Trait.Wrapper)),
          ])
        : fill(value),
    );
  },
  "functools.wraps": (given) => given.only(given.evaluator.values.library("functools.update_wrapper")),
  "functools.lru_cache": (given) =>
    given.convert(0, (value) =>
      value.kind === "function" ? value : given.evaluator.values.library("functools.update_wrapper"),
    ),
  ["functools.update_wrapper functools.cache functools.singledispatch copy.copy copy.deepcopy dataclasses.replace weakref.proxy " +
  "contextlib.closing contextlib.nullcontext asyncio.run asyncio.create_task asyncio.ensure_future asyncio.wait_for importlib.reload"]:
    first,
  "types.MethodType": (given) =>
    given.evaluator.map(given.at(1), (receiver) =>
      given.convert(0, (value) =>
        value.kind === "function" && receiver.kind === "instance"
          ? given.evaluator.values.form(value, value.traits, receiver)
          : value,
      ),
    ),
  "typing.cast": (given) => {
    const type = given.invocation.arguments.positional[0];
    return typeof type === "number"
      ? given.evaluator.union([annotated(given.evaluator, given.invocation.file, type), given.at(1)])
      : undefined;
  },
  "contextlib.ExitStack.enter_context": (given) =>
    given.evaluator.map(given.at(0), (value) => entered(given.evaluator, value, false)),
  "operator.methodcaller": carrying("operator.methodcaller"),
  "operator.attrgetter": carrying("operator.attrgetter"),
  "weakref.ref weakref.WeakMethod weakref.ReferenceType": carrying("weakref.ref"),
  "inspect.getmembers": (given) => {
    const { evaluator } = given;
    const members = (): Cell =>
      evaluator.map(given.at(0), (value) => membersOf(evaluator, value, memberNames(evaluator, value)));
    const pair = tupleOf([() => given.only(evaluator.values.string), members]);
    return given.made(LIST, () => given.only(pair));
  },
  "builtins.type.__subclasses__": (given) => {
    const {
      evaluator: { hierarchy, values },
      callee: { receiver },
    } = given;
    if (receiver?.kind !== "class") return undefined;
    const subclasses = receiver.isExact ? hierarchy.subclasses(receiver.cls) : hierarchy.descendants(receiver.cls);
    return given.made(LIST, () =>
      given.evaluator.union(subclasses.map((each) => given.only(values.class(each, true)))),
    );
  },
  "importlib.import_module": ({ evaluator, invocation }) => importModule(evaluator, invocation),
  "builtins.__import__ importlib.__import__": ({ evaluator, invocation }) => dunderImport(evaluator, invocation),
  "pkgutil.resolve_name pydoc.locate": (given) =>
    given.evaluator.map(given.at(0), (name) => locate(given.evaluator, given.invocation.file, name)),
  "imp.load_source": fromPath(1, "pathname", (_, module) => module),
  "runpy.run_path": fromPath(0, "path_name", (given, { module }) => given.evaluator.values.module(module, "namespace")),
  "runpy.run_module": (given) =>
    given.evaluator.map(
      given.evaluator.map(given.at(0), (name) => importByName(given.evaluator, given.invocation.file, name)),
      (value) => given.only(value.kind === "module" ? given.evaluator.values.module(value.module, "namespace") : value),
    ),
  "importlib.util.spec_from_file_location": fromPath(1, "location", asLoader("importlib.machinery.ModuleSpec")),
  "importlib.machinery.SourceFileLoader": fromPath(1, "path", asLoader("importlib.machinery.SourceFileLoader")),
  "importlib.util.spec_from_loader": (given) => given.at(1),
  "importlib.util.find_spec": (given) =>
    given.evaluator.map(importModule(given.evaluator, given.invocation), (module) =>
      given.only(
        given.evaluator.values.object("importlib.machinery.ModuleSpec", module.kind === "module" ? module : undefined),
      ),
    ),
  "importlib.util.module_from_spec": (given) => given.convert(0, (spec) => loaded(given, spec)),
  "importlib.machinery.SourceFileLoader.load_module": (given) => given.only(loaded(given, given.callee.receiver)),
  "sys.modules.get": (given) =>
    given.evaluator.map(given.at(0), (name) => importByName(given.evaluator, given.invocation.file, name)),
});

/** An object holds no other that holds one, so their number stays finite. */
function payloadOf({ unknown }: Evaluator, value: Value): Value {
  return value.kind === "object" && value.payload ? unknown : value;
}

function superValue(given: Given): Cell {
  const {
    evaluator,
    invocation: { file, node, context },
  } = given;
  const { facts } = file;
  const { values, unknown } = evaluator;
  const of = (after: Value, receiver: Value): Cell => {
    if (after.kind !== "class") return given.only(unknown);
    return given.only(
      values.super(
        after.cls,
        receiver.kind === "class" || receiver.kind === "instance" ? receiver : values.instance(after.cls, false),
      ),
    );
  };
  if (given.count === 2)
    return evaluator.map(given.at(0), (after) => evaluator.map(given.at(1), (receiver) => of(after, receiver)));
  let method = facts.frame(node);
  while (method !== MODULE_NODE && facts.kind(facts.owner(method)) !== Kind.Class) method = facts.frame(method);
  const parameter = method === MODULE_NODE ? NO_NODE : receiverParameter(facts, method);
  if (parameter === NO_NODE) return given.only(unknown);
  const after = values.class(file.place(facts.owner(method)), true);
  return evaluator.map(evaluator.cell(file, parameter + 1, contextAround(context, file, parameter)), (receiver) =>
    of(after, receiver),
  );
}

export function libraryResult(evaluator: Evaluator, callee: LibraryValue, invocation: Invocation): Cell {
  const given = new Given(evaluator, invocation, callee);
  const modelled =
    (evaluator.inflow && handedOnResult(given)) ?? MODELS.get(callee.name)?.(given) ?? methodResult(given);
  if (modelled) return modelled;
  const type = evaluator.names.knowledge.returns(callee.name);
  return evaluator.constant(type ? evaluator.values.object(type) : evaluator.unknown);
}

function methodResult(given: Given): Cell | undefined {
  const {
    evaluator,
    invocation,
    callee: { name, receiver },
  } = given;
  const method = name.slice(name.lastIndexOf(".") + 1);
  if (method === "__new__") {
    return given.convert(0, (value) =>
      value.kind === "class" ? evaluator.values.instance(value.cls, value.isExact) : evaluator.unknown,
    );
  }
  if (receiver?.kind === "text") return textMethodResult(evaluator, receiver, method, invocation);
  if (receiver?.kind === "namespace") {
    const module = evaluator.values.module(receiver.module);
    if (method === "values")
      return given.made(LIST, () => membersOf(evaluator, module, memberNames(evaluator, module)));
    if (method === "items" && evaluator.inflow) {
      const pair = tupleOf([
        () => given.only(evaluator.values.string),
        () => membersOf(evaluator, module, memberNames(evaluator, module)),
      ]);
      return given.made(LIST, () => given.only(pair));
    }
    return method === "get"
      ? evaluator.union([evaluator.map(given.at(0), (key) => namedBy(evaluator, module, key)), ...given.from(1)])
      : undefined;
  }
  if (receiver?.kind === "object" && receiver.payload) {
    if (name === "weakref.ref.__call__") return given.only(receiver.payload);
    const { payload } = receiver;
    if (name === "operator.attrgetter.__call__")
      return evaluator.map(given.at(0), (value) => namedBy(evaluator, value, payload));
  }
  const whole = receiver && asContainer(evaluator, receiver);
  return whole && containerMethodResult(evaluator, whole, method, invocation);
}

/** What calling a library's object runs. */
export function objectCallees(evaluator: Evaluator, object: ObjectValue, invocation: Invocation): Cell {
  const { type, payload } = object;
  if (type === "operator.methodcaller" && payload) {
    return evaluator.map(evaluator.argument(invocation, invocation.arguments.positional[0]), (value) =>
      namedBy(evaluator, value, payload),
    );
  }
  // A plain value cannot be called, so it never comes this way.
  return /^builtins\.(?:str|bytes|int|float|bool)$/.test(type)
    ? evaluator.derive(object, "<callees>", () => undefined)
    : attribute(evaluator, object, "__call__");
}

/** The elements of each value, for `sorted(items, key=f)` and its like, which call `f` with them. */
export function keyArguments(evaluator: Evaluator, callee: LibraryValue, invocation: Invocation): Cell | undefined {
  if (callee.receiver && callee.name === "builtins.list.sort") return elements(evaluator, callee.receiver);
  const takesKey = /^builtins\.(?:sorted|min|max)$|^itertools\.groupby$/.test(callee.name);
  return takesKey
    ? elementsOf(evaluator, evaluator.argument(invocation, invocation.arguments.positional[0]))
    : undefined;
}
