import { MessageType, ShowMessageNotification } from "vscode-languageserver";
import type { Answer } from "../base/answers";
import type { Session } from "./session";

/** LSP's lists of locations cannot say that they are partial or cut, so a message goes with them. */
export function tellIfIncomplete(
  { connection, extension }: Session,
  what: string,
  { partial, truncated }: Answer<unknown>,
): void {
  if (!partial && !truncated) return;
  const message = partial
    ? `Pyglass is still following values, so these ${what} are partial. Ask again in a moment.`
    : `Pyglass reached a limit, so some ${what} may be missing. Show Senders also lists matches by name.`;
  // Asking again does not help with a limit, so where there is a quieter place than a pop-up, it is told there.
  if (extension && !partial) void connection.sendNotification("pyglass/notice", { message });
  else void connection.sendNotification(ShowMessageNotification.type, { type: MessageType.Info, message });
}
