/** How a command goes through the files that it writes. */
import { setImmediate } from "node:timers/promises";
import { count } from "../base/words";
import { warn } from "./output";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** A signal ends the command between two files, so that none is half written and no temporary one stays. */
export async function writeEach<T>(files: readonly T[], write: (file: T) => void | Promise<void>): Promise<void> {
  let done = 0;
  const stopListening = (): void => SIGNALS.forEach((signal) => process.off(signal, stop));
  const stop = (signal: NodeJS.Signals): void => {
    warn(`stopped after ${done} of ${count(files.length, "file")}; run it again to do the rest`);
    // A shell's loop ends only if we die of the signal.
    stopListening();
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.on(signal, stop);
  try {
    for (const file of files) {
      await write(file);
      done++;
      // Signals are heard only between turns of the event loop.
      await setImmediate();
    }
  } finally {
    stopListening();
  }
}
