/** What the Outline and the sidebar say beside a name. The slow parts come from the background. */
import type { Definition } from "../base/answers";
import type { Diagnostic, Purity } from "../base/effects";
import { shorten } from "../base/words";
import { isFunction, isOn, type Session } from "./session";
import { joinWords, ORIGIN_WORDS } from "./words";

export function describeDefinition(session: Session, definition: Definition, topLevel: boolean): string {
  const purity = purityOf(session, definition)?.kind;
  const value = topLevel && definition.kind === "variable" ? valueOf(session, definition) : undefined;
  return joinWords(
    shorten(definition.signature, 80),
    value !== undefined && `= ${value}`,
    purity !== "unknown" && purity,
    definition.origin && ORIGIN_WORDS[definition.origin],
  );
}

export function purityOf(session: Session, definition: Definition): Purity | undefined {
  if (!isFunction(definition) || !isOn(session, "purity")) return undefined;
  return session.background.peek(`purity ${definition.id}`, () => session.engine.safety.purity(definition.id));
}

export function actingStatements({ background, engine, workspace }: Session, path: string): readonly Diagnostic[] {
  const archive = workspace.archives.at(path);
  // No edit changes an archive's modules.
  const stamp = archive && archive.engine.status().phase !== "indexing" ? String(workspace.generation) : undefined;
  // What was known of an earlier build must not show even for a moment.
  return (
    background.peek(`acting ${archive?.edition ?? ""} ${path}`, () => engine.safety.actingStatements(path), stamp) ?? []
  );
}

function valueOf(session: Session, { id, path, name }: Definition): string | undefined {
  if (!isOn(session, "values")) return undefined;
  return session.background.peek(`value ${id}`, async () => {
    const answer = await session.engine.safety.value(path, name);
    return answer.known ? shorten(answer.repr, 80) : undefined;
  });
}
