import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { once } from "node:events";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished, test } from "vitest";
import { COMPLETE, open } from "../support/engine";
import { ROOT } from "../support/workspace";

test("when memory is short the remaining files are skipped with that cause, and opening one reads it", async () => {
  const names = Array.from({ length: 100 }, (_, at) => `m${100 + at}.py`);
  const files = Object.fromEntries(names.map((name) => [name, `print("${"x".repeat(20_000)}")\n`]));
  let looks = 0;
  const { engine } = open(files, {}, { isShortOfMemory: () => ++looks > 3 });
  await engine.whenIndexed();
  const { skipped } = engine.status();
  expect(skipped.length).toBeGreaterThan(40);
  expect(skipped.length).toBeLessThan(80);
  expect(new Set(skipped.map(({ reason }) => reason.split(";")[0]))).toEqual(new Set(["memory is short"]));
  expect(await engine.safety.check(`${ROOT}/m100.py`, COMPLETE)).toHaveLength(1);

  const last = `${ROOT}/m199.py`;
  expect(await engine.safety.check(last, COMPLETE)).toEqual([]);
  engine.setOverlay(last, files["m199.py"]);
  expect(await engine.safety.check(last, COMPLETE)).toHaveLength(1);
  expect(engine.status().skipped).toHaveLength(skipped.length - 1);
});

test("a worker counts its array buffers against its bound, and lives on", async () => {
  const folder = mkdtempSync(join(tmpdir(), "pyglass-memory-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "a.py"), "x = 1\n");
  const script = `
    const { parentPort, workerData: { library, folder, megabytes } } = require("node:worker_threads");
    globalThis.held = new Uint8Array(megabytes * 1024 * 1024);
    require(library).openWorkspace(folder, { cache: false }).then((engine) => {
      parentPort.postMessage(engine.status().skipped.map(({ reason }) => reason));
    });`;
  const skipsWith = async (megabytes: number) => {
    const workerData = { library: resolve("dist/library.js"), folder, megabytes };
    const worker = new Worker(script, { eval: true, workerData, resourceLimits: { maxOldGenerationSizeMb: 200 } });
    const [reasons] = await once(worker, "message");
    await worker.terminate();
    return reasons;
  };
  expect(await skipsWith(1)).toEqual([]);
  expect(await skipsWith(170)).toEqual([expect.stringContaining("memory is short")]);
});
