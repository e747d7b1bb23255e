// `npm start [FOLDER]`: installs, builds, and opens a folder in VS Code with the extension.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { startCodeServer } from "./code-server.mjs";
import { findProgram, install, main, root, run, vsix } from "./tools.mjs";

await main(async () => {
  const folder = process.argv[2] ? resolve(process.env.INIT_CWD ?? ".", process.argv[2]) : join(root, "examples/bookshop");
  if (!existsSync(folder)) throw new Error(`${folder} does not exist.`);
  install();

  const code = findProgram("code", "code-insiders", "codium");
  if (code) {
    run("npm", ["run", "--silent", "build"]);
    return run(code, ["--new-window", `--extensionDevelopmentPath=${root}`, folder]);
  }

  run("npm", ["run", "--silent", "package"], { stdio: ["ignore", "ignore", "inherit"] });
  const editor = await startCodeServer({ extensions: [vsix], settings: { "workbench.startupEditor": "none", "chat.disableAIFeatures": true } });
  console.log(`\nOpen      ${editor.url}/?folder=${encodeURIComponent(folder)}\nPassword  ${editor.password}\n\nCtrl+C stops it.`);
  await Promise.race([editor.exited, ...["SIGINT", "SIGTERM", "SIGHUP"].map((signal) => new Promise((end) => process.on(signal, end)))]);
  await editor.stop();
});
