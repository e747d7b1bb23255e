/** `pyglass implementors`. */
import type { Definition, NameMatches, Relation } from "../base/answers";
import { count } from "../base/words";
import { Extent, type ExtentFlags, FEW_RESULTS } from "./extent";
import { definitionJson } from "./json";
import { heading } from "./outline";
import { plain, style, writeJson } from "./output";
import { breakdown, byFile, type Report } from "./report";
import { describeUndefined, lookUp, remarksOn, warnIfUnmatched } from "./subject";
import type { Workspace } from "./workspace";

interface Found {
  readonly matches: NameMatches;
  readonly all: readonly Definition[];
  readonly listed: readonly Definition[];
  /** By id. What the name itself stands for has none. */
  readonly relations: ReadonlyMap<string, Relation | undefined>;
}

export async function implementorsReport(workspace: Workspace, name: string, flags: ExtentFlags): Promise<Report> {
  const extent = new Extent(workspace, flags, FEW_RESULTS);
  const { matches, all, listed, relations } = await findImplementors(workspace, name, extent);
  const rows = byFile(
    workspace,
    listed,
    ({ path, keywordLine }) => ({ path, line: keywordLine }),
    (each) => {
      const note = [each.owner && `in ${each.owner}`, relations.get(each.id)].filter(Boolean).join(", ");
      return [heading(each) + (note && style.dim(`  ${plain(note)}`))];
    },
  );
  const inTests = all.filter(({ id }) => workspace.engine.isInTests(id)).length;
  const parts = breakdown([
    [all.length - inTests, "in the program"],
    [inTests, "in tests"],
  ]);
  const answer =
    all.length > 0
      ? `${style.bold(plain(name))} has ${count(all.length, "implementor")}${inTests > 0 ? parts : ""}`
      : describeUndefined(name, matches, "nothing here derives from it");
  return extent.report(answer, rows, remarksOn(name, matches));
}

export async function printImplementorsJson(workspace: Workspace, name: string, flags: ExtentFlags): Promise<void> {
  const extent = new Extent(workspace, flags);
  const { matches, listed, relations } = await findImplementors(workspace, name, extent);
  const implementors = listed.map((each) => ({ ...definitionJson(workspace, each), relation: relations.get(each.id) }));
  await writeJson({ implementors, ...extent.json(matches) });
  warnIfUnmatched(name, matches);
}

/** A dotted name also brings what overrides it, what it overrides, and what can stand in for it. */
async function findImplementors(workspace: Workspace, name: string, extent: Extent): Promise<Found> {
  const { engine } = workspace;
  const matches = await lookUp(workspace, name);
  const relations = new Map<string, Relation | undefined>(matches.definitions.map(({ id }) => [id, undefined]));
  for (const { id } of matches.derived) if (!relations.has(id)) relations.set(id, "overrides");
  for (const { id } of name.includes(".") ? matches.definitions : []) {
    for (const { symbol, relation } of extent.of(await engine.implementors(id, { complete: true }))) {
      if (relation !== "namesake" && !relations.has(symbol.id)) relations.set(symbol.id, relation);
    }
  }
  const all = [...relations.keys()].flatMap((id) => engine.definition(id) ?? []);
  return { matches, all, relations, listed: extent.take(extent.withTestsLast(all, ({ id }) => engine.isInTests(id))) };
}
