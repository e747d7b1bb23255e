/** "What does this change reach?": the entries and the tests that may run some code. */
import type { Entry, Impact } from "../../base/application";
import { remember, unique } from "../../base/collections";
import type { Work } from "../../base/work";
import { Application } from "../../graph/frameworks/application";
import { startsReaching } from "../../graph/use-graph/spread";
import { type Hub, Role, type UseGraph } from "../../graph/use-graph/use-graph";
import type { View } from "../../graph/view";
import { sortedEntries } from "./entries";
import type { Subject } from "./subjects";

/** The hubs that stand for what we cannot tell, each with what is said of the tests that pass it. */
const VAGUE: readonly (readonly [Hub, string])[] = [
  ["any route", "a request's address is not known, so it may take any route"],
  ["any command", "a runner's arguments are not known, so it may run any command"],
  ["any task", "a task's name is not known, so it may be any task"],
  ["any template", "a template's name is not known, so it may be any template"],
  ["any unnamed template", "no code names a template that leads here, so a library may render it for any request"],
  ["on test", "a framework may run it at any time"],
];

export function* impact(view: View, graph: UseGraph, subjects: readonly Subject[]): Work<Impact[]> {
  const application = Application.of(view);
  const { ways, tests } = application;
  const hubs = VAGUE.map(([hub]) => graph.vertex(hub));
  const starts = [...ways, ...tests].map((each) => graph.vertex(each));
  const goals = subjects.map(({ vertices }) => vertices);
  const atImport = goals.map((vertices) => vertices.flatMap((each) => graph.existing(`importing ${each}`) ?? []));
  const found = yield* startsReaching(
    graph,
    Role.Runs,
    [...starts, ...hubs],
    [...goals, ...atImport, ...hubs.map((hub) => [hub])],
  );
  const isPassed = hubs.map((_, at) =>
    found[2 * goals.length + at].some((index) => index >= ways.length && index < starts.length),
  );
  const testEntries = new Map<number, Entry>();
  return subjects.map(({ qualifiedName, location, reason, reachesAll, countsImports }, at) => {
    const direct = reachesAll ? [...starts.keys()] : found[at];
    const importers = countsImports ? found[goals.length + at] : [];
    const reaching =
      importers.length > 0 ? unique([...direct, ...importers]).sort((left, right) => left - right) : direct;
    const reasons = [
      ...(reason ? [reason] : []),
      ...(reaching.length > direct.length
        ? ["it runs when a module is imported, so all that import that module count"]
        : []),
      ...VAGUE.filter((_, hub) => isPassed[hub] && !reachesAll && direct.includes(starts.length + hub)).map(
        ([, text]) => text,
      ),
      ...(view.isCut ? ["value flow was stopped for lack of memory, so some may be missing"] : []),
    ];
    return {
      qualifiedName,
      location,
      entries: sortedEntries(reaching.filter((index) => index < ways.length).map((index) => ways[index].entry)),
      tests: reaching
        .filter((index) => index >= ways.length && index < starts.length)
        .map((index) => remember(testEntries, index, () => application.entryOfTest(tests[index - ways.length]))),
      reasons,
    };
  });
}
