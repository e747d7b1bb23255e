/** Gives a run one temporary folder, and removes it at the end: a support module outlives the test file that loaded it. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export default function setup() {
  const folder = (process.env.TMPDIR = mkdtempSync(join(tmpdir(), "pyglass-tests-")));
  return () => rmSync(folder, { recursive: true, force: true });
}
