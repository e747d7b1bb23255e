/** Runs the built command in a scratch folder. It needs `npm run build`. */
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { strToU8, zipSync } from "fflate";

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "pyglass-")));

export const env = {
  ...process.env,
  PYGLASS_NO_CACHE: "1",
  NODE: process.execPath,
  CLI: resolve("dist/cli.js"),
  GITHUB_WORKSPACE: "",
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
  XDG_CONFIG_HOME: scratch,
};

export function project(files: Record<string, string | Uint8Array>) {
  const folder = mkdtempSync(join(scratch, "p"));
  const path = (name: string) => join(folder, name);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
  }
  const options = { cwd: folder, env, encoding: "utf8" } as const;
  const run = (args: string, input?: string) =>
    spawnSync(process.execPath, [env.CLI, ...args.split(" ")], { ...options, input });
  return {
    folder,
    path,
    run,
    read: (name: string) => readFileSync(path(name), "utf8"),
    json: (args: string) => JSON.parse(run(`${args} --json`).stdout),
    shell: (script: string) => spawnSync("sh", ["-c", `pyglass() { "$NODE" "$CLI" "$@"; }\n${script}`], options),
  };
}

export const zip = (files: Record<string, string>) =>
  Buffer.from(zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)]))));
