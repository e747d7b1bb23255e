/** What a command is about when it is given only a place in a file. */
import type { SymbolInfo } from "../base/answers";
import { type Position, TOP_OF_FILE } from "../base/positions";
import type { AskOptions } from "../engine/api";
import { definitionsAround } from "./navigation";
import type { Aim } from "./protocol";
import { isFunction, moduleSubject, type Session, subjectOf } from "./session";

export async function aimAt(
  session: Session,
  uri: string,
  where: Position | undefined,
  options: AskOptions,
): Promise<Aim> {
  const { engine, documents } = session;
  const { path, position } = documents.locate(uri, where ?? TOP_OF_FILE.start);
  const outline = engine.outline(path);
  const own = outline && moduleSubject(outline);
  if (!where) return { subject: own, runnable: own, module: own };

  const name = (await engine.nameAt(path, position, options)).value;
  // A file opens with the cursor on its first import's keyword, which must still mean the file.
  const imported = name && (await engine.safety.importAt(path, position, options))?.trace?.module;
  const targets = name?.targets.filter(({ symbol }) => symbol) ?? [];
  const known = targets.filter(({ tier }) => tier !== "by-name").map(({ symbol }) => symbol!);
  const [named] = known;
  const run = named?.kind === "variable" ? known.filter(({ kind }) => kind !== "variable") : known.slice(0, 1);
  const around = definitionsAround(session, path, position).findLast(({ kind }) => kind !== "variable");
  const isOnlyByName = targets.length > 0 && !named;
  const meant = run.length === 1 ? run[0] : around;
  const runnable = isOnlyByName ? undefined : meant ? subjectOf(meant) : own;
  return {
    name: name?.name,
    subject: !name || (named && isLocal(session, named)) ? runnable : named && subjectOf(named),
    runnable,
    module: imported ? moduleSubject(imported) : own,
  };
}

function isLocal({ engine }: Session, { kind, owner, path, nameRange }: SymbolInfo): boolean {
  const around = kind === "variable" && !owner ? engine.enclosing(path, nameRange.start) : undefined;
  return around !== undefined && isFunction(around);
}
