/** The definitions that no entry reaches. */
import type { Certainty, Unused } from "../../base/application";
import { unique } from "../../base/collections";
import { shortName } from "../../base/words";
import type { Work } from "../../base/work";
import { Application } from "../../graph/frameworks/application";
import { isCallable } from "../../graph/sites";
import { Symbols } from "../../graph/symbols";
import { isTestCode } from "../../graph/tests";
import { reachedFrom } from "../../graph/use-graph/spread";
import { EdgeLists, NO_GUARD, Role, type UseGraph, type Vertex } from "../../graph/use-graph/use-graph";
import type { View } from "../../graph/view";
import type { Place, SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import { Suppressions } from "../check/suppression";
import type { Configurations } from "../configuration/configuration";
import { parseRequirement } from "../contracts/requirement";
import { NamePattern } from "../navigation/search";
import { Doubts } from "./doubts";
import { publicInterface } from "./public-interface";

const NAMES_SHOWN = 2;

export function* unused(view: View, graph: UseGraph, configurations: Configurations): Work<Unused[]> {
  const { analysis } = view;
  const application = Application.of(view);
  const files = analysis.hierarchy.files.filter(({ path }) => !path.endsWith(".pyi"));
  const isOfTests = (file: SourceFile): boolean => isTestCode(analysis, file.place(MODULE_NODE));
  const vertices = (keys: readonly object[]): Vertex[] => keys.map((key) => graph.vertex(key));
  const modules = (wanted: boolean): Place[] =>
    files.filter((file) => isOfTests(file) === wanted).map((file) => file.place(MODULE_NODE));
  const { exported, importable } = publicInterface(view);
  const accepted = files.flatMap((file) => acceptedIn(view, file, configurations));

  // Which templates are rendered is often decided by a library, so each one counts.
  const templates = [...application.templates.all.keys()].map((path) => graph.vertex(`template ${path}`));
  const [offered, ofProgram, ofTests] = [
    vertices([...exported, ...accepted]),
    [...vertices([...modules(false), ...application.ways]), ...templates],
    vertices([...modules(true), ...application.tests]),
  ];
  const marked = (bits: Uint32Array): Vertex[] => [...bits.keys()].filter((vertex) => bits[vertex] !== 0);
  const interfaceParts = marked(yield* reachedFrom(graph, Role.Keeps | Role.Offers, offered));
  const live = yield* reachedFrom(graph, Role.Keeps, [...interfaceParts, ...ofProgram]);
  const doubts = new Doubts(analysis);
  const doubted = new Map(
    importable.map((place) => [place, "it is public in a library, though no package exports it"]),
  );
  for (const file of files) {
    for (const place of file.facts.children(MODULE_NODE).map((node) => file.place(node))) {
      const reason =
        isCallable(place) && !live[graph.vertex(place)] && !isOfTests(file) ? doubts.about(place) : undefined;
      if (reason !== undefined) doubted.set(place, reason);
    }
  }
  const mayBeOffered = marked(yield* reachedFrom(graph, Role.Keeps | Role.Offers, vertices([...doubted.keys()])));
  const likely = yield* reachedFrom(graph, Role.Keeps | Role.Doubts, [...marked(live), ...mayBeOffered]);
  const tested = yield* reachedFrom(graph, Role.Keeps, [...marked(live), ...ofTests]);
  const possible = yield* reachedFrom(graph, Role.Keeps | Role.Doubts, [...marked(likely), ...ofTests]);

  const incoming = new EdgeLists(
    graph.keys.length,
    graph.targets,
    (edge) => (graph.roles[edge] & (Role.Keeps | Role.Doubts)) !== 0,
  );
  const doubtOf = (place: Place, vertex: Vertex, reached: Uint32Array): string | undefined => {
    const isActive = (edge: number): boolean =>
      reached[graph.sources[edge]] !== 0 && (graph.guards[edge] === NO_GUARD || reached[graph.guards[edge]] !== 0);
    const edge = [...incoming.at(vertex)].find((each) => graph.reasons.has(each) && isActive(each));
    return doubted.get(place) ?? (edge === undefined ? undefined : graph.reasons.get(edge));
  };
  const symbols = analysis.part(Symbols);
  const judge = (place: Place): { certainty: Certainty; reason: string } | undefined => {
    const vertex = graph.vertex(place);
    const isTestFile = isOfTests(place.file);
    if (live[vertex] || (tested[vertex] && (isTestFile || likely[vertex]))) return undefined;
    if (tested[vertex]) return { certainty: "tests-only", reason: "only tests use it" };
    if (!possible[vertex]) return { certainty: "unused", reason: whyUnused(view, graph, place, incoming) };
    // What only a doubtful definition uses stands or falls with that one.
    const reason = doubtOf(place, vertex, possible);
    return reason === undefined ? undefined : { certainty: "unsure", reason };
  };
  const found: Unused[] = [];
  for (const file of files) {
    if (configurations.of(file.path).severity["unused-code"] === "off") continue;
    const { facts } = file;
    for (let node = MODULE_NODE; node < facts.size; node++) {
      const verdict =
        facts.kind(node) === Kind.Function || facts.kind(node) === Kind.Class ? judge(file.place(node)) : undefined;
      if (!verdict) continue;
      const doubt = view.isCut ? "value flow was stopped for lack of memory" : doubts.fromUnreadFiles(facts.text(node));
      found.push({
        symbol: symbols.info(file.place(node)),
        ...(doubt && verdict.certainty === "unused" ? { certainty: "unsure", reason: doubt } : verdict),
      });
      // What it holds goes with it, unless that is worse off.
      if (verdict.certainty !== "tests-only" || facts.kind(node) === Kind.Function) node = facts.after(node) - 1;
    }
    yield;
  }
  const classes = found.filter(({ symbol, certainty }) => symbol.kind === "class" && certainty === "tests-only");
  const isCovered = ({ symbol, certainty }: Unused): boolean =>
    certainty === "tests-only" && classes.some((each) => symbol.id.startsWith(`${each.symbol.id}.`));
  return found.filter((each) => !isCovered(each));
}

/** The definitions that a comment or the configuration keeps, or that a contract requires. What they use is kept with them. */
function acceptedIn({ analysis }: View, file: SourceFile, configurations: Configurations): Place[] {
  const { facts } = file;
  const { keep, require, isIsolated } = configurations.of(file.path);
  const suppressions = facts.directives.length > 0 && !isIsolated ? new Suppressions(file) : undefined;
  if (!suppressions && keep.length + require.length === 0) return [];
  const required = require.map((each) => parseRequirement(each)?.name);
  const patterns = keep.map((each) => new NamePattern(each));
  return [...facts.all(Kind.Function), ...facts.all(Kind.Class)]
    .map((node) => file.place(node))
    .filter((place) => {
      const { name, range, keywordLine, qualifiedName } = analysis.part(Symbols).info(place);
      return (
        suppressions?.covers(range.start.line, keywordLine, "unused-code") ||
        (required.includes(name) && facts.owner(place.node) === MODULE_NODE) ||
        patterns.some((each) => each.matchesQualified(qualifiedName))
      );
    });
}

function whyUnused({ analysis }: View, graph: UseGraph, place: Place, incoming: EdgeLists): string {
  const { facts } = place.file;
  const sourcesOf = (vertex: Vertex): unknown[] =>
    [...incoming.at(vertex)].map((edge) => graph.keys[graph.sources[edge]]);
  const users = unique(sourcesOf(graph.vertex(place)))
    .filter((key): key is Place => typeof key === "object" && "node" in key! && isCallable(key as Place))
    .filter(
      (user) =>
        user.file !== place.file || !(facts.contains(place.node, user.node) || facts.contains(user.node, place.node)),
    )
    .map((user) => shortName(analysis.part(Symbols).info(user)));
  if (users.length === 0)
    return facts.kind(place.node) === Kind.Class ? "nothing makes or names it" : "nothing calls or names it";
  return `only unused code uses it: ${users.slice(0, NAMES_SHOWN).join(", ")}${users.length > NAMES_SHOWN ? ` and ${users.length - NAMES_SHOWN} more` : ""}`;
}
