import { plain, UsageError, writeJson, writeLines } from "./output";
import type { Workspace, WorkspaceFlags } from "./workspace";

export async function printValue(workspace: Workspace, name: string, flags: WorkspaceFlags): Promise<void> {
  const [path] = workspace.given;
  if (workspace.files.stat(path)?.kind === "folder")
    throw new UsageError(`${workspace.shown(path)}: it is a folder; name a module`);
  const answer = await workspace.engine.safety.value(path, name.normalize("NFKC"));
  await (flags.json
    ? writeJson(answer)
    : writeLines([plain(answer.known ? answer.repr : `unknown: ${answer.reason}`)]));
}
