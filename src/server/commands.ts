/** The server's commands, for `workspace/executeCommand`. */
import {
  type CancellationToken,
  ErrorCodes,
  LSPErrorCodes,
  ResponseError,
  WorkDoneProgressReporter,
  WorkspaceEdit,
} from "vscode-languageserver";
import { checkWorkspace } from "./check-workspace";
import type { Diagnostics } from "./diagnostics";
import { isUri } from "./parameters";
import { APPLY_EDIT, CHECK_WORKSPACE, type CheckSummary } from "./protocol";
import { cancellable, type Session } from "./session";

export function serveCommands(session: Session, diagnostics: Diagnostics): void {
  const { connection, uris } = session;

  const check = async (
    folder: unknown,
    token: CancellationToken,
    given: WorkDoneProgressReporter,
  ): Promise<CheckSummary> => {
    if (folder !== undefined && !isUri(folder))
      throw new ResponseError(ErrorCodes.InvalidParams, `${CHECK_WORKSPACE} takes the URI of a folder, or nothing`);
    // A client may refuse to show progress, and still wants its answer.
    const own = WorkDoneProgressReporter.isNullInstance(given)
      ? await connection.window.createWorkDoneProgress().catch(() => undefined)
      : undefined;
    const progress = own ?? given;
    progress.begin("Pyglass: checking", 0, undefined, own !== undefined);
    try {
      return await checkWorkspace(session, diagnostics, folder && uris.toPath(folder), {
        progress,
        isCancelled: () => token.isCancellationRequested || own?.token.isCancellationRequested === true,
      });
    } finally {
      progress.done();
    }
  };

  const apply = async (edit: unknown): Promise<null> => {
    if (!WorkspaceEdit.is(edit)) throw new ResponseError(ErrorCodes.InvalidParams, `${APPLY_EDIT} takes an edit`);
    const { applied, failureReason } = await connection.workspace.applyEdit(edit);
    if (!applied) throw new ResponseError(LSPErrorCodes.RequestFailed, failureReason ?? "The edit was not applied");
    return null;
  };

  connection.onExecuteCommand(({ command, arguments: given }, token, progress) => {
    const argument: unknown = given?.[0] ?? undefined;
    if (command === CHECK_WORKSPACE) return cancellable(() => check(argument, token, progress));
    if (command === APPLY_EDIT) return apply(argument);
    throw new ResponseError(ErrorCodes.InvalidParams, `Unknown command ${command}`);
  });
}
