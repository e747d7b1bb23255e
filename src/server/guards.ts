/** The guard fixes of a whole folder: the safe ones, and what stands in the way of the others. */
import type { Diagnostic, GuardPlan } from "../base/effects";
import { isInside } from "../base/paths";
import type { AskOptions } from "../engine/api";
import { isNotebook } from "../host/notebooks";
import { pause } from "./background";
import type { FileGuard, GuardObstacle } from "./protocol";
import type { Session } from "./session";

type Token = AskOptions["token"];

/** Without a folder, for the whole workspace. */
export async function safeGuards(session: Session, folder: string | undefined, token: Token): Promise<FileGuard[]> {
  const { engine, uris, workspace } = session;
  const guards: FileGuard[] = [];
  for await (const { first, plan } of plansIn(session, folder, token)) {
    if (plan.kind !== "safe") continue;
    const { path, message } = first;
    guards.push({
      uri: uris.toUri(path),
      label: workspace.describe(path),
      effect: message,
      text: engine.text(path)!,
      edits: plan.edits,
    });
  }
  return guards;
}

export async function guardObstacles(
  session: Session,
  folder: string | undefined,
  token: Token,
): Promise<GuardObstacle[]> {
  const obstacles: GuardObstacle[] = [];
  for await (const { first, plan } of plansIn(session, folder, token)) {
    const label = session.workspace.describe(first.path);
    for (const { text, statement = first } of plan.kind === "safe"
      ? []
      : plan.kind === "unsafe"
        ? plan.risks
        : [plan.reason])
      obstacles.push({ ...session.documents.place(statement), label, reason: text });
  }
  return obstacles;
}

/** For each file with a warning, the first of these and the plan for the whole file. */
async function* plansIn(
  session: Session,
  folder: string | undefined,
  token: Token,
): AsyncGenerator<{ readonly first: Diagnostic; readonly plan: GuardPlan }> {
  const { engine, workspace } = session;
  await engine.whenIndexed();
  for (const path of engine.paths()) {
    if (!isEditable(session, path) || !(folder ? isInside(path, folder) : workspace.rootOf(path))) continue;
    const acting = await engine.safety.actingStatements(path, { token });
    if (acting.length === 0) continue;
    await pause();
    const plan = await engine.safety.guard(path, {}, { token, complete: true });
    if (plan) yield { first: acting[0], plan };
  }
}

export function isEditable({ uris }: Session, path: string): boolean {
  return !isNotebook(path) && !uris.isInArchive(path);
}
