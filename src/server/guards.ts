/** The safe guard fixes of a whole folder. */
import { isInside } from "../base/paths";
import type { AskOptions } from "../engine/api";
import { isNotebook } from "../host/notebooks";
import { pause } from "./background";
import type { FileGuard } from "./protocol";
import type { Session } from "./session";

/** Without a folder, for the whole workspace. */
export async function safeGuards(
  session: Session,
  folder: string | undefined,
  token: AskOptions["token"],
): Promise<FileGuard[]> {
  const { engine, uris, workspace } = session;
  const guards: FileGuard[] = [];
  await engine.whenIndexed();
  for (const path of engine.paths()) {
    if (!isEditable(session, path) || !(folder ? isInside(path, folder) : workspace.rootOf(path))) continue;
    const acting = await engine.safety.actingStatements(path, { token });
    if (acting.length === 0) continue;
    await pause();
    const plan = await engine.safety.guard(path, {}, { token, complete: true });
    if (plan?.kind !== "safe") continue;
    guards.push({
      uri: uris.toUri(path),
      label: workspace.describe(path),
      effect: acting[0].message,
      text: engine.text(path)!,
      edits: plan.edits,
    });
  }
  return guards;
}

export function isEditable({ uris }: Session, path: string): boolean {
  return !isNotebook(path) && !uris.isInArchive(path);
}
