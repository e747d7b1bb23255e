/** The desktop and remote entry: the server runs in a worker thread of the extension host. */
import { Worker } from "node:worker_threads";
import * as vscode from "vscode";
import {
  LanguageClient,
  type MessageTransports,
  PortMessageReader,
  PortMessageWriter,
} from "vscode-languageclient/node";
import { MAX_WORKER_HEAP_BYTES } from "../base/limits";
import { activateWith, type Pyglass } from "./activate";
import { offerToAgents } from "./agents";

export { deactivate } from "./activate";

export async function activate(context: vscode.ExtensionContext): Promise<Pyglass & { worker(): Worker }> {
  let worker: Worker;
  const startServer = async (): Promise<MessageTransports> => {
    void worker?.terminate();
    const thread = (worker = new Worker(context.asAbsolutePath("dist/command.js"), {
      resourceLimits: { maxOldGenerationSizeMb: MAX_WORKER_HEAP_BYTES / 1024 / 1024 },
    }));
    thread.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "ERR_WORKER_OUT_OF_MEMORY") void reportOutOfMemory();
    });
    // The client restarts a server whose port closes, but a worker only says that it has exited.
    thread.once("exit", () => thread.emit("close"));
    return { reader: new PortMessageReader(thread), writer: new PortMessageWriter(thread) };
  };
  const pyglass = await activateWith(
    context,
    (options) => new LanguageClient("pyglass", "Pyglass", startServer, options),
  );
  context.subscriptions.push(...offerToAgents(context, pyglass.server));
  return { ...pyglass, worker: () => worker };
}

async function reportOutOfMemory(): Promise<void> {
  const choice = await vscode.window.showErrorMessage(
    "Pyglass ran out of memory and had to stop. Exclude the folders that you do not browse, so that it needs less.",
    "Exclude Folders",
  );
  if (choice) await vscode.commands.executeCommand("workbench.action.openSettings", "pyglass.exclude");
}
