// `npm start [FOLDER]`: installs, builds, and opens a folder in VS Code with the extension.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { startCodeServer } from "./code-server.mjs";
import { findProgram, install, main, root, run, vsix } from "./tools.mjs";

await main(async () => {
  const example = join(root, "examples/bookshop");
  const folder = process.argv[2] ? resolve(process.env.INIT_CWD ?? ".", process.argv[2]) : example;
  // With warnings and counts in it, so that the first screen shows Pyglass at work.
  const firstFile = folder === example ? join(example, "scripts/report.py") : undefined;
  if (!existsSync(folder)) throw new Error(`${folder} does not exist.`);
  install();

  const code = findProgram("code", "code-insiders", "codium");
  if (code) {
    run("npm", ["run", "--silent", "build"]);
    return run(code, ["--new-window", `--extensionDevelopmentPath=${root}`, folder, ...(firstFile ? [firstFile] : [])]);
  }

  run("npm", ["run", "--silent", "package"], { stdio: ["ignore", "ignore", "inherit"] });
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
