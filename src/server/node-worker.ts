/** The entry of the extension's worker thread. */
import { parentPort } from "node:worker_threads";
import { createConnection, PortMessageReader, PortMessageWriter } from "vscode-languageserver/node";
import { nodePlatform } from "./node";
import { serve } from "./server";

serve(
  (options) => createConnection(new PortMessageReader(parentPort!), new PortMessageWriter(parentPort!), options),
  nodePlatform(),
);
