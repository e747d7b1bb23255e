import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { strToU8, zipSync } from "fflate";
import { packTar } from "modern-tar";
import { expect, test } from "vitest";
import { BadInput } from "../../src/base/errors";
import { MAX_ARCHIVE_MEMBERS, MAX_FILE_BYTES } from "../../src/base/limits";
import { mountArchive } from "../../src/host/archives";
import { MemoryFolder, MountedFiles } from "../../src/host/mounts";

async function open(bytes: Uint8Array) {
  const disk = new MemoryFolder("/");
  disk.write("/x/a", bytes);
  const files = new MountedFiles(disk);
  const archive = await mountArchive(files, "/x/a");
  return { ...archive, files, text: (name: string) => new TextDecoder().decode(files.read(`/x/a/${name}`)) };
}

const file = (name: string, text = "") => ({ header: { name, size: text.length }, body: text });
const wheel = zipSync({
  "pkg/__init__.py": strToU8("x = 1\n".repeat(50)),
  "pkg/logo.png": strToU8("png"),
  "pkg-1.dist-info/METADATA": strToU8("Name: pkg"),
});

test("a wheel is a folder at its own path, until it is unmounted", async () => {
  const { files, root, refused, text } = await open(wheel);
  expect([root, refused]).toEqual(["/x/a", []]);
  expect(files.list("/x/a/pkg").map(({ name }) => name)).toEqual(["__init__.py"]);
  expect(text("pkg/__init__.py")).toBe("x = 1\n".repeat(50));
  files.unmount("/x/a");
  expect(files.stat("/x/a")?.kind).toBe("file");
});

test("a zip may follow a shebang", async () => {
  const { text } = await open(Buffer.concat([Buffer.from("#!/usr/bin/env python\n"), wheel]));
  expect(text("pkg-1.dist-info/METADATA")).toBe("Name: pkg");
});

test("an sdist starts at its top folder", async () => {
  const long = `pkg-1.0/${"deep/".repeat(40)}é.py`;
  const { root, text } = await open(
    gzipSync(await packTar([file("pkg-1.0/logo.png", "png"), file("pkg-1.0/setup.py", "a"), file(long, "b")])),
  );
  expect([root, text("pkg-1.0/setup.py"), text(long)]).toEqual(["/x/a/pkg-1.0", "a", "b"]);
});

test("a zip's escaping paths, links and oversized members are refused by name", async () => {
  const { refused, files } = await open(
    zipSync({
      "../up.py": strToU8(""),
      "/root.py": strToU8(""),
      "a\\..\\..\\win.py": strToU8(""),
      "link.py": [strToU8("elsewhere"), { os: 3, attrs: 0o120777 << 16 }],
      "huge.py": new Uint8Array(MAX_FILE_BYTES + 1),
      "fine.py": strToU8(""),
    }),
  );
  expect(refused.map(({ path, reason }) => `${path}: ${reason}`)).toEqual([
    "../up.py: its path leaves the archive",
    "/root.py: its path leaves the archive",
    "a\\..\\..\\win.py: its path leaves the archive",
    "link.py: it is a link",
    "huge.py: it is larger than 64 MB",
  ]);
  expect(files.list("/x/a").flatMap(({ name, isRefused }) => (isRefused ? [] : name))).toEqual(["fine.py"]);
});

test("a tar's links, devices and doubles are named", async () => {
  const { refused, text } = await open(
    await packTar([
      { header: { name: "soft.py", size: 0, type: "symlink", linkname: "../x" } },
      { header: { name: "hard.py", size: 0, type: "link", linkname: "a.py" } },
      { header: { name: "pipe.py", size: 0, type: "fifo" } },
      file("a.py", "first"),
      file("a.py", "last"),
      file("a.py/deep/b.py"),
    ]),
  );
  expect(refused.map(({ path }) => path)).toEqual(["soft.py", "hard.py", "pipe.py", "a.py", "a.py/deep/b.py"]);
  expect(text("a.py")).toBe("last");
});

test("a member that understates its size is refused", async () => {
  const bytes = Buffer.from(zipSync({ "bomb.py": new Uint8Array(5_000_000) }));
  bytes.writeUInt32LE(10, bytes.indexOf("PK\x01\x02", 0, "latin1") + 24);
  expect((await open(bytes)).refused).toEqual([{ path: "bomb.py", reason: "it is larger than it declares" }]);
});

test("an archive that declares too much is refused, though none of that is there to unpack", async () => {
  const listing = (members: number, size: number): Buffer => {
    const one = Buffer.from(zipSync({ "a.py": new Uint8Array() }));
    const [start, end] = ["PK\x01\x02", "PK\x05\x06"].map((mark) => one.indexOf(mark, 0, "latin1"));
    one.writeUInt32LE(size, start + 24);
    const directory = Buffer.alloc((end - start) * members, one.subarray(start, end));
    one.writeUInt32LE(directory.length, end + 12);
    return Buffer.concat([one.subarray(0, start), directory, one.subarray(end)]);
  };
  await expect(open(listing(MAX_ARCHIVE_MEMBERS + 1, 0))).rejects.toThrow("it has more than 200,000 members");
  await expect(open(listing(9, MAX_FILE_BYTES))).rejects.toThrow("it holds more than 512 MB of source");
  const tar = Buffer.from(await packTar([file("data.bin", "x".repeat(100_000))]));
  // The size, in octal, and the header's checksum, which counts its own field as spaces.
  tar.write((5e9).toString(8), 124);
  const sum = tar
    .fill(" ", 148, 156)
    .subarray(0, 512)
    .reduce((all, byte) => all + byte);
  tar.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
  await expect(open(tar)).rejects.toThrow("with data.bin, it unpacks to more than 4,096 MB");
});

test("what is no archive gets a reason", async () => {
  await expect(open(strToU8("hello"))).rejects.toThrow("it is not a zip");
  await expect(open(strToU8("BZh9"))).rejects.toThrow("bzip2 and xz are not supported");
  await expect(open(gzipSync(await packTar([file("a.py", "x")])).subarray(0, 40))).rejects.toThrow("it is damaged");
});

test("a damaged archive opens or is refused, and never crashes", async () => {
  const tar = await packTar([file("p-1/a.py", "x = 1"), file("p-1/b.py", "y = 2")]);
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom<Uint8Array>(wheel, tar, gzipSync(tar)), damage, async (original, changes) => {
      const bytes = new Uint8Array(original);
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      await open(bytes).catch((error) => expect(error).toBeInstanceOf(BadInput));
    }),
    { seed: 7, numRuns: 300 },
  );
});
