// What the other scripts share. It runs before anything is installed, so it uses Node's own modules only.
import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = join(dirname(fileURLToPath(import.meta.url)), "..");
export const vsix = join(root, "pyglass.vsix");
const isWindows = process.platform === "win32";

/** The first of the programs that is on PATH. */
export function findProgram(...names) {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  const files = names.flatMap((name) => (isWindows ? [`${name}.exe`, `${name}.cmd`] : [name]));
  return files.flatMap((file) => folders.map((folder) => join(folder, file))).find((path) => existsSync(path));
}

/** Runs a program to its end, and throws if it fails. */
export function run(program, args, options = {}) {
  // Windows starts a .cmd file only through its shell.
  const shell = isWindows && !program.endsWith(".exe");
  const quote = (word) => (shell && /[\s&^]/.test(word) ? `"${word}"` : word);
  const { status, error } = spawnSync(quote(program), args.map(quote), {
    cwd: root,
    stdio: "inherit",
    shell,
    ...options,
  });
  if (status !== 0)
    throw new Error(`${program} ${args.join(" ")} failed: ${error?.message ?? `exit status ${status}`}`);
}

/** Installs the dependencies, unless they are newer than the lock file. */
export function install() {
  const installed = statSync(join(root, "node_modules/.package-lock.json"), { throwIfNoEntry: false });
  if (installed && installed.mtimeMs >= statSync(join(root, "package-lock.json")).mtimeMs) return;
  run("npm", ["ci", "--prefer-offline", "--no-audit", "--no-fund"]);
}

/** Runs a script's work, and shows a failure as its message alone. */
export async function main(work) {
  try {
    await work();
  } catch (error) {
    console.error(`\n${error.message}`);
    process.exitCode = 1;
  }
}
