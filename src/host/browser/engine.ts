import type { FileSystem } from "../../base/files";
import { MemoryFiles } from "../../base/memory-files";
import { Engine } from "../../engine/engine";
import { type ParserBinaries, PythonParser } from "../../syntax/parser";

/** An engine for a web worker. It has no disk, so all its files are mounted, and it parses on its own thread. */
export async function createBrowserEngine(
  binaries: ParserBinaries,
  wrapFiles: (files: FileSystem) => FileSystem,
): Promise<Engine> {
  // A browser holds a chain of timers back by 4 ms each; a message comes at once.
  const tasks: (() => void)[] = [];
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener("message", () => tasks.shift()?.());
  port1.start();
  return new Engine({
    files: wrapFiles(new MemoryFiles()),
    parser: await PythonParser.load(binaries),
    defer(task) {
      tasks.push(task);
      port2.postMessage(null);
    },
  });
}
