import { MAX_WARMED_NODES } from "../../base/limits";
import type { Work } from "../../base/work";
import type { Analysis } from "../../flow/analysis";
import { Kind } from "../../ir/kinds";
import { Denotations } from "../../graph/denotations";

/** Resolves the classes, and each attribute that has the name of some class's member: what a question about a method needs. */
export function* warmUp(analysis: Analysis): Work<void> {
  const { hierarchy } = analysis;
  const denotations = analysis.part(Denotations);
  yield* hierarchy.prepare();
  if (hierarchy.files.reduce((sum, { facts }) => sum + facts.size, 0) > MAX_WARMED_NODES) return;
  for (const file of hierarchy.files) {
    const { facts } = file;
    for (const attribute of facts.all(Kind.Attribute)) {
      if (facts.isCallee(attribute) && hierarchy.holders(facts.text(attribute)).definers.length > 0)
        denotations.of(file, attribute, undefined);
    }
    yield;
  }
}
