/** Named tuples, dataclass fields and plain namespaces. */
import { fieldNames } from "../../semantics/records";
import type { Evaluator } from "../evaluator";
import { elementAt, NAMED_TUPLE, valueUnder } from "../rules/containers";
import { storeAttribute } from "../rules/stores";
import type { Invocation } from "../values/context";
import { EMPTY, flatMap, unionAll } from "../values/sets";
import type { ValueSet } from "../values/value";
import { payloadOf } from "./functions";
import { gives, type Model, type ModelCall, type Models, withCallers } from "./model";

export function recordModels(): Models {
  const fieldsOf = (call: ModelCall): string[] => {
    const names = payloadOf(call);
    return names?.kind === "text" ? names.text.split(",") : [];
  };
  return {
    "dataclasses.field": withCallers(
      gives((call) => {
        const factory = call.keyword("default_factory");
        return factory ? call.resultOf(factory, call.callback([])) : (call.keyword("default") ?? EMPTY);
      }),
    ),
    [NAMED_TUPLE]: withCallers(
      gives(({ evaluator: { values }, invocation: { file, node, isWritten } }) => {
        const names = isWritten ? fieldNames(file.facts, node) : [];
        return names.length > 0 ? values.object(NAMED_TUPLE, values.text(names.join(","))).only : undefined;
      }),
    ),
    [`${NAMED_TUPLE}.__call__`]: {
      result: (call) => (fieldsOf(call).length > 0 ? call.container(NAMED_TUPLE) : undefined),
      entries: (call) =>
        fieldsOf(call).flatMap((name, index) => {
          const source = fieldArgument(call.evaluator, call.invocation, name, index);
          return source ? [String(index), `.${name}`].map((key) => ({ key, source })) : [];
        }),
    },
    "types.SimpleNamespace": setsAttributesOf("types.SimpleNamespace"),
    "argparse.Namespace *.set_defaults": setsAttributesOf("argparse.Namespace"),
  };
}

/** What a call gives the field at `index`; undefined if it gives nothing. */
export function fieldArgument(
  evaluator: Evaluator,
  invocation: Invocation,
  name: string,
  index: number,
): (() => ValueSet) | undefined {
  const { positional, keywords, starred, doubleStarred } = invocation.arguments;
  const written = positional.at(index) ?? keywords.get(name);
  if (written !== undefined) return () => evaluator.argument(invocation, written);
  if (starred.length + doubleStarred.length === 0) return undefined;
  return () =>
    unionAll([
      ...starred.map((each, order) =>
        flatMap(evaluator.argument(invocation, each), (value) =>
          elementAt(evaluator, value, order === 0 ? index - positional.length : undefined),
        ),
      ),
      ...doubleStarred.map((each) => valueUnder(evaluator, evaluator.argument(invocation, each), name)),
    ]);
}

/** Its keywords become attributes. All objects of the type are one to us. */
function setsAttributesOf(type: string): Model {
  return {
    perform: ({ evaluator, invocation }) => {
      for (const [name, argument] of invocation.arguments.keywords)
        storeAttribute(evaluator, evaluator.values.object(type).only, name, () =>
          evaluator.argument(invocation, argument),
        );
    },
  };
}
