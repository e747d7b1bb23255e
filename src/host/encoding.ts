/** Turns changed source back into bytes, in the encoding that it came in. */
import iconv from "iconv-lite";
import { BadInput } from "../base/errors";
import { decode } from "../syntax/decode";

export const CHANGED = "it has changed since it was read";

/** `text` in the encoding of `original`, byte order mark included. */
export function encodeLike(original: Uint8Array, text: string): Uint8Array {
  const { encoding, hasByteOrderMark } = decode(original);
  return iconv.encode(text, encoding, { addBOM: hasByteOrderMark });
}

/** The new bytes of a file whose text goes from `before` to `after`. Throws `BadInput` if anything else would change. */
export function encodeEdited(original: Uint8Array, before: string, after: string): Uint8Array {
  if (decode(original).text !== before) throw new BadInput(CHANGED);
  const again = encodeLike(original, before);
  if (again.length !== original.length || again.some((byte, at) => byte !== original[at]))
    throw new BadInput("its bytes would not survive being encoded again");
  return encodeLike(original, after);
}
