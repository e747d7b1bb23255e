// Lints the project's own Python with Ruff, and checks its layout; `--write` lays it out.
// This is Ruff's WebAssembly build, so that `npm ci` is all the set-up.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PositionEncoding, Workspace } from "@astral-sh/ruff-wasm-nodejs";
import { root } from "./tools.mjs";

const ruff = new Workspace(
  {
    "line-length": 120,
    "target-version": "py311",
    lint: { select: ["E4", "E7", "E9", "F", "B", "ANN"], ignore: ["ANN401", "B010"] },
  },
  PositionEncoding.Utf16,
);
const files = ["bench", "scripts", "test"]
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(folder, name)))
  .filter((file) => file.endsWith(".py"));

for (const file of files) {
  const text = readFileSync(join(root, file), "utf8");
  const laidOut = ruff.format(text);
  const problems = ruff
    .check(text)
    .filter(({ code }) => !(file.startsWith("test") && code?.startsWith("ANN")))
    .map(({ code, message, start_location: { row } }) => `${file}:${row}: ${message} (${code})`);
  if (laidOut !== text && process.argv.includes("--write")) writeFileSync(join(root, file), laidOut);
  else if (laidOut !== text) problems.push(`${file}: it is not laid out; run npm run format`);
  for (const problem of problems) console.error(problem);
  if (problems.length > 0) process.exitCode = 1;
}
