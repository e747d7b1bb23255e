// npm run bench -- FOLDER...   Times indexing, questions and edits, each beside bare tree-sitter on the same files.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";

/** @import { Row } from "./scenarios.mjs" */

const PYTHON_LIBRARY = "import os; print(os.path.dirname(os.__file__))";
const given = process.argv.slice(2).filter((each) => !each.startsWith("--"));
const skipped = process.argv.filter((each) => each.startsWith("--no-")).map((each) => each.slice("--no-".length));
const folders = given.length
  ? given.map((each) => resolve(each))
  : [execFileSync("python3", ["-c", PYTHON_LIBRARY], { encoding: "utf8" }).trim()];

/**
 * Each scenario has a process of its own, so that its peak memory is its own.
 * @type {(scenario: string, folder: string, cache: string) => { rows: Row[], files: number, lines: number }}
 */
function measure(scenario, folder, cache) {
  const script = join(import.meta.dirname, "scenarios.mjs");
  return JSON.parse(
    execFileSync(process.execPath, ["--expose-gc", script, scenario, folder, cache], {
      encoding: "utf8",
      stdio: ["ignore", "pipe", "inherit"],
    }),
  );
}

for (const folder of folders) {
  const cache = mkdtempSync(join(tmpdir(), "pyglass-bench-"));
  try {
    const peer = measure("parse", folder, cache);
    const rows = [];
    for (const scenario of ["cold", "warm", "questions", "calls", "edits"].filter((each) => !skipped.includes(each))) {
      rows.push(...measure(scenario, folder, cache).rows);
    }
    console.log(
      `\n${basename(folder)}: ${peer.files.toLocaleString("en")} files, ${peer.lines.toLocaleString("en")} lines`,
    );
    console.log(
      `${"".padEnd(44)}${["ms", "× peer", "peak MB", "µs/line", "bytes/line"].map((each) => each.padStart(11)).join("")}`,
    );
    for (const { label, milliseconds, peerMilliseconds = peer.rows[0].milliseconds, megabytes = NaN, isPerLine } of [
      ...peer.rows,
      ...rows,
    ]) {
      const perLine = (/** @type {number} */ amount) => (isPerLine ? amount / peer.lines : undefined);
      const cells = [
        milliseconds,
        milliseconds / peerMilliseconds,
        megabytes,
        perLine(milliseconds * 1000),
        perLine(megabytes * 2 ** 20),
      ];
      const show = (/** @type {number | undefined} */ value) =>
        value === undefined || Number.isNaN(value) ? "" : value >= 100 ? value.toFixed(0) : value.toPrecision(3);
      console.log(label.padEnd(44) + cells.map((value) => show(value).padStart(11)).join(""));
    }
  } finally {
    rmSync(cache, { recursive: true });
  }
}
