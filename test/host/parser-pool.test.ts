import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { WorkerPool } from "../../src/host/node/parser-pool";
import { COMPLETE, open } from "../support/engine";

const folder = mkdtempSync(join(tmpdir(), "pyglass-pool-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** The real worker, made to crash or hang on a word. */
const script = join(folder, "worker.cjs");
writeFileSync(
  script,
  `
  const { parentPort } = require("node:worker_threads");
  const on = parentPort.on.bind(parentPort);
  parentPort.on = (event, handle) => on(event, (text) => {
    if (text.includes("CRASH")) throw new Error("out of bounds");
    if (text.includes("EXIT")) process.exit(1);
    while (text.includes("HANG"));
    handle(text);
  });
  require(${JSON.stringify(join(process.cwd(), "dist/parser-worker.js"))});
`,
);

test("a worker that crashes or hangs is replaced, and only the text that did it fails", async () => {
  const pool = new WorkerPool(script, 1, 4000);
  const results = await Promise.all(
    ["a = 1", "CRASH", "b = 1", "EXIT", "HANG", "(".repeat(700), "c = 1"].map((text) => pool.lower(text)),
  );
  await pool.rest();
  expect(results.map((each) => (each instanceof Error ? each.message : "facts"))).toEqual([
    "facts",
    "the parser failed on it: out of bounds",
    "facts",
    "the parser ended while reading it",
    "parsing it took more than 4 seconds",
    "its brackets are nested more than 600 levels deep",
    "facts",
  ]);
});

const files = Object.fromEntries(Array.from({ length: 60 }, (_, at) => [`m${at}.py`, `def f(): ...\n`]));

test("the file that crashed a worker is skipped and named", async () => {
  const { engine } = open(
    { ...files, "zz.py": `CRASH\n${"x = 1\n".repeat(40_000)}` },
    {},
    { pool: new WorkerPool(script, 1) },
  );
  await engine.whenIndexed();
  expect((await engine.find("f", COMPLETE)).value).toHaveLength(60);
  expect(engine.status().skipped).toEqual([
    { path: "/project/zz.py", reason: "the parser failed on it: out of bounds" },
  ]);
  await engine.dispose();
});

test("if no worker can start, the files are parsed here", async () => {
  const { engine } = open(
    { ...files, "zz.py": "x = 1\n".repeat(40_000) },
    {},
    { pool: new WorkerPool(join(folder, "missing.js"), 1) },
  );
  await engine.whenIndexed();
  expect([(await engine.find("f", COMPLETE)).value.length, engine.status().skipped]).toEqual([60, []]);
  await engine.dispose();
});
