/** Turns away the messages that are malformed or come at the wrong time, with the errors that LSP prescribes. */
import {
  type Connection,
  ErrorCodes,
  Message,
  type MessageStrategy,
  type RequestMessage,
  ResponseError,
} from "vscode-languageserver";
import { parameterProblem } from "./parameters";

/** Only a handler can answer a request, so one that is turned away goes on under this name. */
const REFUSED = "$/pyglass/refused";

interface Refusal {
  readonly code: number;
  readonly message: string;
}

export class Gate implements MessageStrategy {
  private phase: "new" | "serving" | "shut down" = "new";
  private connection: Connection | undefined;

  listen(connection: Connection): void {
    this.connection = connection;
    connection.onRequest(REFUSED, ({ code, message }: Refusal) => new ResponseError(code, message));
  }

  handleMessage: MessageStrategy["handleMessage"] = (message, next) => {
    if (!Message.isRequest(message) && !Message.isNotification(message)) return next(message);
    const { method, params } = message;
    const refusal = method === "exit" ? undefined : this.refusal(method, params);
    if (!refusal) {
      if (method === "initialize") this.phase = "serving";
      if (method === "shutdown") this.phase = "shut down";
      return next(message);
    }
    if (Message.isRequest(message)) return next({ ...message, method: REFUSED, params: refusal } as RequestMessage);
    if (refusal.code === ErrorCodes.InvalidParams) this.connection?.console.warn(`Ignored ${refusal.message}`);
  };

  private refusal(method: string, params: unknown): Refusal | undefined {
    if (this.phase === "shut down") return { code: ErrorCodes.InvalidRequest, message: "The server has shut down" };
    if (this.phase === "new" && method !== "initialize")
      return { code: ErrorCodes.ServerNotInitialized, message: "The server is not initialized" };
    if (this.phase === "serving" && method === "initialize")
      return { code: ErrorCodes.InvalidRequest, message: "The server is initialized already" };
    const problem = parameterProblem(method, params);
    return problem ? { code: ErrorCodes.InvalidParams, message: `${method}: ${problem}` } : undefined;
  }
}
