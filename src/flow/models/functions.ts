/** What wraps, binds or hands on a function or an object: `functools`, `operator`, `contextlib`, `weakref`. */
import { annotated } from "../rules/annotations";
import { namedBy } from "../rules/attributes";
import { entered } from "../rules/bindings";
import { constructors } from "../rules/calls";
import { read } from "../rules/containers";
import { storeAttribute } from "../rules/stores";
import { flatMap, map, union } from "../values/sets";
import { isExactText, Trait, type Value, type ValueSet } from "../values/value";
import { firstArgument, gives, type Model, type ModelCall, type Models, withCallers } from "./model";

const MAX_FILLED = 8;

export function functionModels(): Models {
  const withTrait = (trait: number, keyword?: string): Model =>
    gives((call) =>
      map(call.at(0, keyword), (value) =>
        value.kind === "function" ? call.evaluator.values.withTraits(value, trait) : value,
      ),
    );
  const passesThrough = ({ evaluator }: ModelCall): Value => evaluator.values.library("functools.update_wrapper");
  return {
    "builtins.property functools.cached_property": withTrait(Trait.Property, "fget"),
    "builtins.property.__init__": {
      perform: (call) => storeAttribute(call.evaluator, ownerOf(call), "fget", () => call.at(0)),
    },
    "builtins.classmethod": withTrait(Trait.ClassMethod),
    "builtins.staticmethod": withTrait(Trait.Static),
    "contextlib.contextmanager contextlib.asynccontextmanager": withTrait(Trait.Manager),
    "functools.partial": { result: partial, perform: callsWithRest(0).perform },
    "functools.partialmethod": {
      result: partial,
      perform: (call) => {
        const { values } = call.evaluator;
        const asMethods = map(call.at(0), (each) =>
          each.kind === "function" ? values.form(each, each.traits, undefined, 1) : undefined,
        );
        call.run(asMethods, call.callbackWithRest(0));
      },
    },
    "functools.wraps": gives((call) => passesThrough(call).only),
    "functools.lru_cache": gives((call) =>
      call.convert(0, (value) => (value.kind === "function" ? value : passesThrough(call))),
    ),
    "functools.update_wrapper functools.cache functools.singledispatch importlib.reload": firstArgument,
    "copy.copy copy.deepcopy dataclasses.replace weakref.proxy contextlib.closing contextlib.nullcontext":
      firstArgument,
    "types.MethodType": gives((call) =>
      flatMap(call.at(1), (receiver) =>
        call.convert(0, (value) =>
          value.kind === "function" && receiver.kind === "instance"
            ? call.evaluator.values.form(value, value.traits, receiver)
            : value,
        ),
      ),
    ),
    "typing.cast": gives((call) => {
      const type = call.written(0);
      return typeof type === "number"
        ? union(annotated(call.evaluator, call.invocation.file, type), call.at(1))
        : undefined;
    }),
    "contextlib.ExitStack.enter_context": enters(false),
    "contextlib.AsyncExitStack.enter_async_context": withCallers(enters(true)),
    "atexit.register *.addCleanup *ExitStack.callback": callsWithRest(0),
    "weakref.finalize": callsWithRest(1),
    "weakref.ref weakref.WeakMethod weakref.ReferenceType": carrying("weakref.ref"),
    "weakref.ref.__call__": gives((call) => payloadOf(call)?.only),
    "operator.methodcaller": carrying("operator.methodcaller"),
    "operator.attrgetter": carrying("operator.attrgetter"),
    "operator.attrgetter.__call__": gives((call) => {
      const name = payloadOf(call);
      return name && flatMap(call.at(0), (value) => namedBy(call.evaluator, value, name));
    }),
    "operator.itemgetter": withCallers(
      gives((call) =>
        call.count === 1
          ? call.convert(0, (key) =>
              call.evaluator.values.object("operator.itemgetter", isExactText(key) ? key : undefined),
            )
          : undefined,
      ),
    ),
    "operator.itemgetter.__call__": gives((call) => {
      const { evaluator } = call;
      const key = payloadOf(call);
      if (key?.kind !== "text") return undefined;
      return flatMap(call.at(0), (value) =>
        value.kind === "container" ? read(evaluator, value, `'${key.text}`) : evaluator.unknown,
      );
    }),
  };
}

/** It calls the argument at `index` with those after it. */
export function callsWithRest(index: number): Model {
  return { perform: (call) => call.run(call.at(index), call.callbackWithRest(index)) };
}

/** What the object whose method is called was made from. */
export function payloadOf({ callee: { receiver } }: ModelCall): Value | undefined {
  return receiver?.kind === "object" ? receiver.payload : undefined;
}

function ownerOf({ callee: { receiver } }: ModelCall): ValueSet {
  return receiver ? receiver.only : [];
}

function enters(isAsync: boolean): Model {
  return gives((call) => flatMap(call.at(0), (value) => entered(call.evaluator, value, isAsync)));
}

/** An object that remembers its first argument. It holds no other that holds one, so their number stays finite. */
function carrying(type: string): Model {
  return gives((call) => {
    const { values } = call.evaluator;
    return call.convert(0, (value) =>
      values.object(type, value.kind === "object" && value.payload ? values.unknown : value),
    );
  });
}

function partial(call: ModelCall): ValueSet {
  const { evaluator, count } = call;
  const fill = (value: Value, traits = 0): Value =>
    value.kind === "function"
      ? evaluator.values.form(
          value,
          value.traits | traits,
          value.receiver,
          Math.min(MAX_FILLED, value.filled + count - 1),
        )
      : value;
  return flatMap(call.at(0), (value) => {
    if (value.kind !== "class" || !evaluator.seesCallers || count < 2) return fill(value).only;
    // A class cannot count filled arguments, so its constructors come along to take the later ones.
    return union(
      value.only,
      map(constructors(evaluator, value), (each) => fill(each, Trait.Wrapper)),
    );
  });
}
