/** Streams the members of a tar, gzipped or not. Only those that are read are held in memory. */
import { createTarDecoder } from "modern-tar";
import { BadInput } from "../../base/errors";
import { MAX_UNPACKED_BYTES } from "../../base/limits";
import { megabytes } from "../../base/words";
import type { Member } from "./member";

const KINDS: Record<string, Member["kind"]> = { file: "file", directory: "folder", link: "link", symlink: "link" };
const PIECE = 16 * 1024;

export async function* tarMembers(bytes: Uint8Array): AsyncGenerator<Member> {
  let offset = 0;
  let stream = new ReadableStream<Uint8Array>({
    pull: (controller) =>
      offset < bytes.length ? controller.enqueue(bytes.subarray(offset, (offset += PIECE))) : controller.close(),
  });
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) stream = stream.pipeThrough(new DecompressionStream("gzip") as never);
  const entries = stream.pipeThrough(createTarDecoder({ strict: true })).getReader();
  let unpacked = 0;
  try {
    for (let next = await entries.read(); !next.done; next = await entries.read()) {
      const {
        header: { name, size, type = "file" },
        body,
      } = next.value;
      yield { name, size, kind: KINDS[type] ?? "other", read: () => collect(body, size) };
      if ((unpacked += size) > MAX_UNPACKED_BYTES)
        throw new BadInput(`with ${name}, it unpacks to more than ${megabytes(MAX_UNPACKED_BYTES)}`);
      // The decoder reads ahead, and cancelling one body would drop that of the next member.
      if (!body.locked) await body.pipeTo(new WritableStream());
    }
  } finally {
    await entries.cancel().catch(() => {});
  }
}

async function collect(body: ReadableStream<Uint8Array>, size: number): Promise<Uint8Array> {
  const content = new Uint8Array(size);
  const pieces = body.getReader();
  for (let filled = 0, next = await pieces.read(); !next.done; filled += next.value.length, next = await pieces.read())
    content.set(next.value, filled);
  return content;
}
