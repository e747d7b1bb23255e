import { ENTRY_KINDS, type Entry } from "../../base/application";
import { compareText } from "../../base/paths";
import { Application } from "../../graph/frameworks/application";
import type { View } from "../../graph/view";

/** The program's entries by kind and name, and with `withTests` the tests after them. */
export function entries(view: View, withTests: boolean): Entry[] {
  const application = Application.of(view);
  const tests = withTests ? application.tests.map((test) => application.entryOfTest(test)) : [];
  return [...sortedEntries(application.ways.map(({ entry }) => entry)), ...tests];
}

/** Routes go by their paths, so that the methods of one path stand together. */
export function sortedEntries(found: readonly Entry[]): Entry[] {
  const distinct = new Map(found.map((entry) => [`${entry.kind} ${entry.name} ${entry.symbol.id}`, entry]));
  const keyOf = ({ kind, name }: Entry): string => (kind === "route" ? name.slice(name.indexOf("/")) : name);
  return [...distinct.values()].sort(
    (left, right) =>
      ENTRY_KINDS.indexOf(left.kind) - ENTRY_KINDS.indexOf(right.kind) ||
      compareText(keyOf(left), keyOf(right)) ||
      compareText(left.name, right.name) ||
      compareText(left.symbol.id, right.symbol.id),
  );
}
