import { parentPort } from "node:worker_threads";
import { BadInput } from "../../base/errors";
import { lower } from "../../syntax/lower";
import { loadParser } from "./binaries";

/** "ready" once, then for each text its facts or the reason why it has none. Any other failure ends the worker. */
export type WorkerReply = "ready" | Uint8Array | { readonly reason: string };

void loadParser(__dirname).then((parser) => {
  const reply = (message: WorkerReply, transfer: ArrayBuffer[] = []): void =>
    parentPort?.postMessage(message, transfer);
  reply("ready");
  parentPort?.on("message", (text: string) => {
    try {
      const facts = lower(parser, text);
      reply(facts, [facts.buffer]);
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      reply({ reason: error.message });
    }
  });
});
