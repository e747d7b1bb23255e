/** A module without its script: imports, definitions, and what those need. Every line stays where it was. */
import type { Reason } from "../../base/effects";
import type { DefinitionsView } from "../../base/extracts";
import { shorten } from "../../base/words";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import type { EffectAnalysis } from "../analysis";
import { isWarning } from "../check/findings";
import { locate, locateStatement } from "../check/wording";
import { Dependencies, isConstantName, type Footprint } from "../guard/dependencies";
import { applyReplacements, type Replacement } from "../guard/edits";

export const REMOVED_MARK = "# pyglass: removed: ";

export function definitionsOnly(analysis: EffectAnalysis, file: SourceFile): DefinitionsView {
  const { facts } = file;
  const dependencies = new Dependencies(analysis.effects(file), file);
  const warnings = analysis.findings(file).filter(({ severity }) => isWarning(severity));
  const acting = new Set(warnings.map(({ topLevel }) => topLevel));
  const isImport = ({ node }: Footprint): boolean =>
    [Kind.Import, Kind.ImportFrom].some((kind) =>
      facts.all(kind, node).some((each) => facts.frame(each) === MODULE_NODE),
    ) &&
    (!acting.has(node) || warnings.every(({ topLevel, trigger }) => topLevel !== node || trigger.chance > 0));
  const isEssential = (each: Footprint): boolean =>
    each.definition !== undefined ||
    isImport(each) ||
    facts.operand(each.node) === facts.docstring(MODULE_NODE) ||
    facts.kind(each.node) === Kind.TypeAlias;

  // What acts is dropped, and so is whatever is computed from it.
  const script = new Set<Footprint>();
  const tainted = new Set<string>();
  /** What the script changes in its own statements. A function that it calls can be called again. */
  const filled = new Set<string>();
  const inputs = (each: Footprint): string[] => [
    ...each.reads.map((use) => facts.text(use)),
    ...dependencies.readsThroughCalls(each),
  ];
  for (const each of dependencies.statements) {
    const isScript =
      !isEssential(each) &&
      (acting.has(each.node) || (tainted.size > 0 && inputs(each).some((name) => tainted.has(name))));
    for (const name of each.binds) tainted[isScript ? "add" : "delete"](name);
    if (!isScript) continue;
    script.add(each);
    const { rebound, changed } = dependencies.changesOf(each);
    for (const name of [...rebound, ...changed]) tainted.add(name);
    for (const name of changed) if (each.reads.some((use) => facts.text(use) === name)) filled.add(name);
  }

  const isConstant = (each: Footprint): boolean => each.binds.size > 0 && [...each.binds].every(isConstantName);
  const setsUp = (each: Footprint): boolean =>
    dependencies.behaviours(each).some(({ behaviour, entry }) => entry?.setUp && behaviour === "registration");
  const kept = new Set(
    dependencies.statements.filter(
      (each) => isEssential(each) || (!script.has(each) && (isConstant(each) || setsUp(each))),
    ),
  );
  const fillers = new Map<string, Footprint[]>();
  for (const each of dependencies.statements.filter((one) => !kept.has(one) && !script.has(one))) {
    const { rebound, changed, touched } = dependencies.changesOf(each);
    for (const name of [...rebound, ...changed, ...touched]) fillers.set(name, [...(fillers.get(name) ?? []), each]);
  }
  const caveats: Reason[] = [];
  const missing = new Set<string>();
  for (const each of kept) {
    const title =
      each.definition === undefined ? `line ${file.range(each.node).start.line + 1}` : facts.text(each.definition);
    for (const name of each.binds) for (const filler of fillers.get(name) ?? []) kept.add(filler);
    for (const use of [...each.reads, ...each.laterUses]) {
      const name = facts.text(use);
      const { bindings } = facts.reaching(use);
      const binders = bindings
        .filter((binding) => facts.frame(binding) === MODULE_NODE)
        .map((binding) => dependencies.at(binding));
      for (const binder of binders) if (binder && !script.has(binder)) kept.add(binder);
      const loss = binders.some((binder) => !binder || script.has(binder))
        ? "sets"
        : filled.has(name) && !dependencies.isDefinition(name)
          ? "fills"
          : undefined;
      if (loss && !missing.has(`${title} ${name}`)) {
        missing.add(`${title} ${name}`);
        caveats.push({
          text: `${title} needs ${name}, which a removed statement ${loss}`,
          location: locate({ file, node: use }),
        });
      }
    }
    const warning = warnings.find(({ topLevel }) => topLevel === each.node);
    if (warning)
      caveats.push({
        text: `${title} still ${warning.message}`,
        location: locateStatement({ file, node: warning.statement }),
      });
  }
  for (const { start, end } of facts.errors.slice(0, 1)) {
    caveats.push({
      text: "the file has a syntax error, so the result may not run",
      location: { path: file.path, range: facts.lines.range(start, end) },
    });
  }
  const removed = facts.children(MODULE_NODE).filter((node) => !kept.has(dependencies.at(node)!));
  return {
    text: applyReplacements(file.text, markers(file, removed)),
    removed: removed.map((node) => file.range(node)),
    caveats: caveats.sort((left, right) => left.location!.range.start.line - right.location!.range.start.line),
  };
}

function markers(file: SourceFile, removed: readonly Node[]): Replacement[] {
  const { facts, text } = file;
  const { lines } = facts;
  return removed.map((node) => {
    const [start, end] = [facts.start(node), facts.end(node)];
    const written = text.slice(start, end);
    const lineEnds = written.match(/\r\n?|\n/g) ?? [];
    // It is ASCII, and no `coding:` can form in it, so that it cannot upset how the file is decoded.
    const what = shorten(written.split(/[\r\n]/)[0], 60)
      .replace("…", "...")
      .replace(/[^ -~]/g, "?")
      .replace(/coding(?=[:=])/g, "coding ");
    const marker = REMOVED_MARK + what;
    const isFollowed = /^[ \t]*;/.test(text.slice(end, end + 80));
    const follows = text.slice(lines.starts[lines.line(start)], start).trim() !== "";
    if (!isFollowed && !follows) return { start, end, text: marker + lineEnds.join("") };
    // Beside a semicolon, something must hold the statement's place.
    const filler = lineEnds.length ? `(${lineEnds.join("")})` : "pass";
    return { start, end, text: isFollowed ? filler : `${filler}  ${marker}` };
  });
}
