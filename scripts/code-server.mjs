// VS Code in a browser, for machines without the desktop application. It listens on loopback only, behind a password.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { findProgram, run } from "./tools.mjs";

const prefix = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "pyglass-dev/code-server");

/** No welcome page and no chat. Folders open in Restricted Mode, and files are saved only when asked, as on a desktop. */
const PLAIN_SETTINGS = {
  "workbench.startupEditor": "none",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "security.workspace.trust.startupPrompt": "never",
  "chat.disableAIFeatures": true,
  "extensions.ignoreRecommendations": true,
  "remote.autoForwardPorts": false,
  "files.autoSave": "off",
};

/** The one on PATH, or else our own from conda-forge. */
export function provideCodeServer() {
  const own = join(prefix, "bin/code-server");
  const found = findProgram("code-server") ?? (existsSync(own) ? own : undefined);
  if (found) return found;
  const conda = findProgram("micromamba", "mamba", "conda");
  if (!conda || process.platform === "win32") {
    throw new Error(
      [
        "code-server was not found. Install one of these, and try again:",
        "  code-server (Linux and macOS): https://coder.com/docs/code-server/install",
        "  micromamba, mamba or conda, with which this script installs code-server from conda-forge",
        "For `npm start`, VS Code with its `code` command on PATH will do as well.",
      ].join("\n"),
    );
  }
  console.log(`Installing code-server from conda-forge into ${prefix}`);
  run(conda, [
    "create",
    "--yes",
    "--quiet",
    "--prefix",
    prefix,
    "--override-channels",
    "--channel",
    "conda-forge",
    "code-server",
  ]);
  return own;
}

/** Starts it with a fresh profile, which `stop` removes. */
export async function startCodeServer({ extensions = [], settings = {}, env = {} }) {
  const program = provideCodeServer();
  const profile = realpathSync(mkdtempSync(join(tmpdir(), "pyglass-editor-")));
  const password = randomBytes(12).toString("base64url");
  // The flag alone leaves the telemetry of VS Code's built-in extensions on.
  for (const [scope, values] of [
    ["User", { ...PLAIN_SETTINGS, ...settings }],
    ["Machine", {}],
  ]) {
    mkdirSync(join(profile, "data", scope), { recursive: true });
    writeFileSync(
      join(profile, "data", scope, "settings.json"),
      JSON.stringify({ "telemetry.telemetryLevel": "off", ...values }),
    );
  }
  writeFileSync(join(profile, "config.yaml"), `auth: password\npassword: "${password}"\ncert: false\n`, {
    mode: 0o600,
  });
  const args = [
    "--config",
    join(profile, "config.yaml"),
    "--user-data-dir",
    join(profile, "data"),
    "--extensions-dir",
    join(profile, "extensions"),
  ];
  // It needs the Node that was installed with it; and these variables would override the password and the address.
  const { PASSWORD, HASHED_PASSWORD, PORT, CODE_SERVER_HOST, VSCODE_IPC_HOOK_CLI, ...inherited } = process.env;
  const options = {
    env: { ...inherited, ...env, PATH: dirname(program) + delimiter + process.env.PATH, EXTENSIONS_GALLERY: "{}" },
  };
  if (extensions.length > 0)
    run(program, [...args, ...extensions.flatMap((file) => ["--install-extension", file])], {
      ...options,
      stdio: ["ignore", "ignore", "inherit"],
    });

  const child = spawn(
    program,
    [...args, "--bind-addr", "127.0.0.1:0", "--disable-telemetry", "--disable-update-check", "--disable-proxy"],
    {
      ...options,
      stdio: ["ignore", "pipe", "pipe"],
      detached: true,
    },
  );
  const exited = new Promise((resolve) => child.once("exit", resolve));
  const kill = () => {
    try {
      process.kill(-child.pid, "SIGKILL");
    } catch {
      // It has ended already.
    }
  };
  process.once("exit", kill);
  let output = "";
  const url = await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (data) => {
        output = (output + data).slice(-10_000);
        const address = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(output);
        if (address) resolve(address[1]);
      });
    }
    exited.then(() => reject(new Error(`code-server ended before it listened:\n${output}`)));
  });
  const stop = async () => {
    kill();
    await exited;
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  };
  /** `files` maps VS Code's start-up options, such as `openFile`, to paths on this machine. */
  const addressOf = (folder, files = {}) => {
    const pairs = Object.entries(files).map(([key, path]) => [
      key,
      `vscode-remote://${new URL(url).host}${pathToFileURL(path).pathname}`,
    ]);
    return `${url}/?${new URLSearchParams({ folder, ...(pairs.length > 0 && { payload: JSON.stringify(pairs) }) })}`;
  };
  return { url, addressOf, password, profile, exited, stop };
}
