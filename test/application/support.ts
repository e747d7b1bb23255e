import type { WorkspaceOptions } from "../../src/engine/api";
import { COMPLETE, idOf, open, shortPlace } from "../support/engine";
import { type Fixture, ROOT } from "../support/workspace";

/** An application's answers, as short strings. */
export function application(fixture: Fixture, options: Partial<WorkspaceOptions> = {}) {
  const { engine, files } = open(fixture, options);
  const testsOf = ({ tests }: { tests: readonly { name: string }[] }) =>
    tests.map(({ name }) => name.split("::").at(-1));
  return {
    engine,
    files,
    entries: async () =>
      (await engine.application.entries(COMPLETE)).value.map(
        ({ kind, name, symbol }) => `${kind} ${name} -> ${symbol.name}`,
      ),
    /** Without references. */
    callers: async (name: string) =>
      (await engine.senders(await idOf(engine, name), COMPLETE)).value
        .filter(({ kind }) => kind !== "reference")
        .map((each) => [shortPlace(each), each.tier, each.by ?? each.kind].join(" ")),
    chains: async (name: string) =>
      (await engine.reach(await idOf(engine, name), COMPLETE)).value.chains.map(
        ({ entry, name: entryName, steps }) => `${entry} ${entryName ?? steps[0].caller.name}`,
      ),
    tests: async (name: string) =>
      testsOf((await engine.application.impact([await idOf(engine, name)], COMPLETE)).value[0]),
    /** `first` and `last` count from 1. */
    async changed(file: string, first: number, last = first, removed: string[] = []) {
      const change = { path: `${ROOT}/${file}`, first: first - 1, last: last - 1, removed };
      const { value } = await engine.application.impactOfChanges([change], COMPLETE);
      return { tests: [...new Set(value.flatMap(testsOf))].sort(), reasons: value.flatMap(({ reasons }) => reasons) };
    },
    unused: async () =>
      (await engine.application.unused(COMPLETE)).value.map(
        ({ symbol, certainty }) => `${certainty} ${symbol.owner ? `${symbol.owner}.` : ""}${symbol.name}`,
      ),
  };
}
