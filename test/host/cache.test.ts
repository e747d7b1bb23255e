import {
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { DiskCache } from "../../src/host/node/cache";
import { COMPLETE, open } from "../support/engine";
import { ROOT } from "../support/workspace";

const FILES = { "a.py": "def f(): ...\ndef g(): ...\n", "b.py": "from a import *\nf()\n" };
let folder: string;

beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), "pyglass-cache-"))));
afterEach(() => rmSync(folder, { recursive: true }));

const packs = () => readdirSync(join(folder, "facts")).map((name) => join(folder, "facts", name));

async function run(files: Record<string, string> = FILES, cache = new DiskCache(folder)) {
  const { engine } = open(files, {}, { cache });
  const { value } = await engine.calls(`${ROOT}/b.py`, COMPLETE);
  await engine.dispose();
  return [
    value.flatMap((site) => site.targets.map((target) => target.qualifiedName)).join(),
    engine.status().fromCache,
  ];
}

test("a second start reads its facts from the cache", async () => {
  expect([await run(), await run()]).toEqual([
    ["a.f", 0],
    ["a.f", 2],
  ]);
});

test("a change of the same size is noticed", async () => {
  await run();
  expect(await run({ ...FILES, "b.py": "from a import *\ng()\n" })).toEqual(["a.g", 1]);
});

test("damage anywhere in a pack costs only time", async () => {
  await run();
  const intact = readFileSync(packs()[0]);
  for (let at = 0; at < intact.length; at += 37) {
    for (const pack of packs()) rmSync(pack);
    writeFileSync(
      join(folder, "facts", "x.pack"),
      intact.map((byte, index) => (index === at ? byte ^ 0x55 : byte)),
    );
    const [answer, fromCache] = await run();
    expect([answer, Number(fromCache) < 2]).toEqual(["a.f", true]);
  }
  await run();
  expect(await run()).toEqual(["a.f", 2]);
});

test("a pack that is cut short, and what a killed writer left", async () => {
  await run();
  truncateSync(packs()[0], 130);
  const leftover = join(folder, "facts", "killed.tmp");
  writeFileSync(leftover, "half");
  utimesSync(leftover, 0, 0);
  expect(await run()).toEqual(["a.f", 0]);
  expect(packs()).not.toContain(leftover);
});

test("another version's facts are not used", async () => {
  await run(FILES, new DiskCache(folder, undefined, "older"));
  expect(await run()).toEqual(["a.f", 0]);
});

test("two writers at once both land", async () => {
  await Promise.all([run(), run({ ...FILES, "c.py": "x = 1\n" })]);
  expect(await run({ ...FILES, "c.py": "x = 1\n" })).toEqual(["a.f", 3]);
});

test("a folder that cannot be written is no error", async () => {
  writeFileSync(join(folder, "file"), "");
  expect(await run(FILES, new DiskCache(join(folder, "file", "below")))).toEqual(["a.f", 0]);
});

test("it stays under its cap", async () => {
  for (let round = 0; round < 12; round++)
    await run({ ...FILES, "c.py": `x = ${round}\n`.repeat(20) }, new DiskCache(folder, 10_000));
  expect(packs().reduce((sum, pack) => sum + statSync(pack).size, 0)).toBeLessThanOrEqual(10_000);
});
