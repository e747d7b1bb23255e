/** Definitions that only declare another: those of a `.pyi` file, and a function's `@overload` signatures. */
import type { Analysis } from "../../flow/analysis";
import { symbolTable } from "../../graph/symbols";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";

/** The other declarations of a definition: its overloads, and its namesakes in the stub or the source beside its file. */
export function stubTwins(analysis: Analysis, place: Place): Place[] {
  return [...overloadsOf(analysis, place).filter((each) => each !== place), ...inTwinFile(analysis, place)];
}

/** The definition that runs where this one is called. It is mostly the same. */
export function implementationOf(analysis: Analysis, place: Place): Place {
  const source = place.file.path.endsWith(".pyi") ? inTwinFile(analysis, place).at(0) : undefined;
  return overloadsOf(analysis, source ?? place).at(-1) ?? source ?? place;
}

function inTwinFile({ project }: Analysis, { file, node }: Place): Place[] {
  const path = file.path.endsWith(".pyi") ? file.path.slice(0, -1) : `${file.path}i`;
  const twin = project.isInWorkspace(path) ? project.file(path) : undefined;
  const entry = twin && symbolTable(file).byNode.get(node);
  if (!twin || !entry) return [];
  return [...symbolTable(twin).byNode.values()]
    .filter(({ localName }) => localName === entry.localName)
    .map((each) => twin.place(each.node));
}

/** The run of signatures that a function belongs to, and then their implementation if there is one. */
function overloadsOf({ names }: Analysis, place: Place): Place[] {
  const { file, node } = place;
  const { facts } = file;
  if (facts.kind(node) !== Kind.Function || !facts.mayMention("overload")) return [];
  const isSignature = (each: Place): boolean =>
    facts.kind(each.node) === Kind.Function &&
    facts
      .decorators(each.node)
      .flatMap((decorator) => names.resolve(file, facts.operand(decorator)))
      .some((meaning) =>
        meaning.kind === "library"
          ? meaning.name.endsWith(".overload")
          : meaning.kind === "binding" && meaning.file.facts.text(meaning.node) === "overload",
      );
  const entry = symbolTable(file).byNode.get(node);
  let run: Place[] = [];
  for (const namesake of entry?.parent?.children.filter(({ name }) => name === entry.name) ?? []) {
    run.push(file.place(namesake.node));
    if (isSignature(run.at(-1)!)) continue;
    if (run.includes(place)) break;
    run = [];
  }
  return run;
}
