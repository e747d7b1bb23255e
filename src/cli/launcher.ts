/**
 * dist/cli.js. Compiling the command's bundle takes longer than most answers, so it is loaded with the bytecode that
 * the build left beside it. V8 ignores bytecode from another version of itself.
 */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
// eslint-disable-next-line no-restricted-imports -- it runs our own bundle, and nothing else
import { Script } from "node:vm";

const filename = join(__dirname, "command.js");
const bytecode = join(__dirname, "command.bytecode");

export const script = new Script(`(function (require, __filename, __dirname) {${readFileSync(filename, "utf8")}\n})`, {
  filename,
  cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
});

script.runInThisContext()(require, filename, __dirname);
