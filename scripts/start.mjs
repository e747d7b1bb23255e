// `npm start [FOLDER]`: installs, builds, and opens a folder in VS Code with the extension.
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { startCodeServer } from "./code-server.mjs";
import { findProgram, install, main, root, run, vsix } from "./tools.mjs";

/** Over SSH, in a container or in WSL, `code` only passes a request on, and drops --extensionDevelopmentPath from it. */
function isRemote(code) {
  const program = realpathSync(code);
  return basename(dirname(program)) === "remote-cli" || (process.env.WSL_DISTRO_NAME && program.startsWith("/mnt/"));
}

await main(async () => {
  const example = join(root, "examples/bookshop");
  const folder = process.argv[2] ? resolve(process.env.INIT_CWD ?? ".", process.argv[2]) : example;
  // With warnings and counts in it, so that the first screen shows Pyglass at work.
  const firstFile = folder === example ? join(example, "scripts/report.py") : undefined;
  if (!existsSync(folder)) throw new Error(`${folder} does not exist.`);
  install();

  const code = findProgram("code", "code-insiders", "codium");
  const toOpen = ["--new-window", folder, ...(firstFile ? [firstFile] : [])];
  if (code && !isRemote(code)) {
    run("npm", ["run", "--silent", "build"]);
    return run(code, [`--extensionDevelopmentPath=${root}`, ...toOpen]);
  }

  run("npm", ["run", "--silent", "package"], { stdio: ["ignore", "ignore", "inherit"] });
  // Outside a terminal of VS Code, a remote command has no window to talk to.
  if (code && (process.env.VSCODE_IPC_HOOK_CLI || process.env.WSL_DISTRO_NAME)) {
    run(code, ["--install-extension", vsix, "--force"]);
    console.log(`Pyglass is now installed on this remote; "code --uninstall-extension pyglass.pyglass" removes it.`);
    return run(code, toOpen);
  }

  const editor = await startCodeServer({ extensions: [vsix] });
  console.log(
    `\nOpen      ${editor.addressOf(folder, firstFile && { openFile: firstFile })}\nPassword  ${editor.password}\n\nCtrl+C stops it.`,
  );
  await Promise.race([
    editor.exited,
    ...["SIGINT", "SIGTERM", "SIGHUP"].map((signal) => new Promise((end) => process.on(signal, end))),
  ]);
  await editor.stop();
});
