import { execFileSync } from "node:child_process";
import type { SafetySettings } from "../../src/base/effects";
import { Engine } from "../../src/engine/engine";
import { memoryFiles, parser, ROOT, type Fixture } from "./workspace";

export const MAIN = `${ROOT}/main.py`;

/** An engine over a fixture, fully indexed. */
export async function open(fixture: Fixture, settings: SafetySettings = {}): Promise<Engine> {
  const engine = new Engine({ files: memoryFiles(fixture), parser, defer: setImmediate });
  engine.configure({ roots: [ROOT] });
  engine.safety.configure(settings);
  await engine.whenIndexed();
  return engine;
}

/** Runs one of the tests' own programs, which reads JSON and prints JSON. */
export function askPython<T>(program: string, input: unknown): T {
  return JSON.parse(
    execFileSync("python3", ["-W", "ignore", "-c", program], {
      input: JSON.stringify(input),
      maxBuffer: 2 ** 28,
    }).toString(),
  );
}
