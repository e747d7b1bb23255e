/** What iterates over its arguments: builtins, `itertools` and `random`. */
import { elementAt, elementsOf, holding, indexed, LIST } from "../rules/containers";
import { flatMap, union, unionAll } from "../values/sets";
import type { ValueSet } from "../values/value";
import { firstArgument, gives, listOf, type Model, type ModelCall, type Models, rowsOf, withCallers } from "./model";

/** `starmap` is followed for rows of up to this many arguments. */
const STARMAP_COLUMNS = [0, 1, 2, 3];

export function iterationModels(): Models {
  const sameElements = listOf((call) => call.elementsAt(0));
  const anyElement = gives((call) => (call.count === 1 ? call.elementsAt(0) : unionAll(call.from(0))));
  const nextOrDefault = gives((call) => unionAll([call.elementsAt(0), ...call.from(1)]));
  const callsKey = (call: ModelCall): void => {
    const key = call.keyword("key");
    if (key) call.run(key, call.callback([call.elementsAt(0)]));
  };
  return {
    "builtins.sorted": { ...sameElements, perform: callsKey },
    "builtins.reversed itertools.islice itertools.cycle": sameElements,
    "builtins.iter": listOf((call) =>
      call.count === 2 && call.evaluator.seesCallers
        ? call.resultOf(call.at(0), call.callback([]))
        : call.elementsAt(0),
    ),
    "builtins.filter": { ...listOf((call) => call.elementsAt(1)), perform: callsWithElements },
    "itertools.takewhile itertools.dropwhile itertools.filterfalse": listOf((call) => call.elementsAt(1)),
    "builtins.next": nextOrDefault,
    "builtins.anext": withCallers(nextOrDefault),
    "builtins.aiter": withCallers(firstArgument),
    "builtins.min builtins.max": { ...anyElement, perform: callsKey },
    "random.choice heapq.heappop": anyElement,
    "builtins.enumerate": rowsOf((call) => [
      () => call.evaluator.values.object("builtins.int").only,
      () => call.elementsAt(0),
    ]),
    "builtins.zip itertools.zip_longest itertools.product": zipped(),
    "builtins.map": mapped(),
    "itertools.chain": listOf((call) => elementsOf(call.evaluator, call.allPositional)),
    "itertools.chain.from_iterable": listOf((call) => elementsOf(call.evaluator, call.elementsAt(0))),
    "itertools.combinations itertools.combinations_with_replacement itertools.permutations itertools.pairwise itertools.batched itertools.tee":
      withCallers({
        result: (call) => call.container(LIST),
        entries: (call, level) => holding(() => (level === 0 ? call.container(LIST, 1) : call.elementsAt(0))),
      }),
    "itertools.repeat": withCallers(listOf((call) => call.at(0))),
    "itertools.compress random.sample random.choices": withCallers(sameElements),
    "itertools.groupby": withCallers({ ...grouped(), perform: callsKey }),
    "itertools.starmap": {
      perform: (call) => {
        const column = (index: number): ValueSet =>
          flatMap(call.elementsAt(1), (row) => elementAt(call.evaluator, row, index));
        call.run(call.at(0), call.callback(STARMAP_COLUMNS.map(column)));
      },
    },
    "functools.reduce": {
      perform: (call) => {
        const [items, first] = [call.elementsAt(1), call.count > 2 ? call.at(2) : call.elementsAt(1)];
        const total = union(first, call.resultOf(call.at(0), call.callback([first, items])));
        call.run(call.at(0), call.callback([total, items]));
      },
    },
  };
}

/** `map(function, items, ...)`. */
export function mapped(): Model {
  return {
    ...listOf((call) => call.resultOf(call.at(0), call.callback(call.elementsFrom(1)))),
    perform: callsWithElements,
  };
}

function callsWithElements(call: ModelCall): void {
  call.run(call.at(0), call.callback(call.elementsFrom(1)));
}

function zipped(): Model {
  const rows = rowsOf((call) => Array.from({ length: call.count }, (_, index) => () => call.elementsAt(index)));
  return {
    ...rows,
    entries: (call, level) => (call.count ? rows.entries!(call, level) : holding(() => call.evaluator.unknown)),
  };
}

/** A list (level 0) of pairs (1) of a key and a group (2). */
function grouped(): Model {
  const keys = (call: ModelCall): ValueSet =>
    call.written(1, "key") === undefined
      ? call.elementsAt(0)
      : call.resultOf(call.at(1, "key"), call.callback([call.elementsAt(0)]));
  return {
    result: (call) => call.container(LIST),
    entries: (call, level) => {
      if (level === 1) return indexed([() => keys(call), () => call.container(LIST, 2)]);
      return holding(() => (level === 0 ? call.container("builtins.tuple", 1) : call.elementsAt(0)));
    },
  };
}
