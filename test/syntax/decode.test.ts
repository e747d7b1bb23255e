import { expect, test } from "vitest";
import { decode } from "../../src/syntax/decode";

test.each([
  ["x = 1\r\ny = 'caf\xe9'\n", "line 2 is not valid UTF-8"],
  ["\xef\xbb\xbf# \xff\n", "line 1 is not valid UTF-8"],
  ["# coding: shift_jis\n\nx = '\x81'\n", "line 3 is not valid SHIFTJIS"],
  ["x\0=\x001\0", "UTF-16 without a byte order mark"],
])("%j is refused with its cause", (bytes, cause) => expect(() => decode(Buffer.from(bytes, "latin1"))).toThrow(cause));
