#!/usr/bin/env node
// Builds pre-commit's clone on first use, then runs the command. `language: node` cannot: it installs from git with
// `npm install -g`, and npm then runs the build without the development packages.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { root } from "./tools.mjs";

const command = join(root, "dist/cli.js");

if (!existsSync(command)) {
  // The shell finds npm.cmd on Windows.
  const build = spawnSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund && npm run build", {
    cwd: root,
    shell: true,
    encoding: "utf8",
  });
  if (build.status !== 0) {
    process.stderr.write(`pyglass: the hook could not be built in ${root}\n${build.stdout}${build.stderr}`);
    process.exit(2);
  }
}
process.exit(spawnSync(process.execPath, [command, ...process.argv.slice(2)], { stdio: "inherit" }).status ?? 2);
