import { packTar } from "modern-tar";
import { expect, test } from "vitest";
import { tarMembers } from "../../src/host/archives/tar";

test("a member that is passed over does not take the next one with it", async () => {
  const sizes = [10, 50_000, 700, 90_000, 0, 3, 20_000, 40_000];
  const tar = await packTar(
    sizes.map((size, at) => ({ header: { name: `${at}`, size }, body: new Uint8Array(size).fill(at) })),
  );
  const read = [];
  for await (const member of tarMembers(tar)) if (Number(member.name) % 2) read.push(await member.read());
  expect(read.map((bytes) => [bytes.length, bytes.at(-1)])).toEqual([
    [50_000, 1],
    [90_000, 3],
    [3, 5],
    [40_000, 7],
  ]);
}, 10_000);
