// `npm test`: installs what is needed, and runs every suite.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { constants, setPriority } from "node:os";
import { join } from "node:path";
import { provideCodeServer } from "./code-server.mjs";
import { install, main, root, run } from "./tools.mjs";

/** The editor's suites mostly wait for VS Code, so the unit tests take the time that they leave. */
function startUnitTests(logFile) {
  const log = openSync(logFile, "w");
  const child = spawn(process.execPath, ["node_modules/vitest/vitest.mjs", "run"], {
    cwd: root,
    stdio: ["ignore", log, log],
  });
  closeSync(log);
  setPriority(child.pid, constants.priority.PRIORITY_BELOW_NORMAL);
  return once(child, "exit");
}

await main(async () => {
  install();
  run("npm", ["run", "--silent", "package"]);
  provideCodeServer();
  mkdirSync(join(root, "out"), { recursive: true });
  const logFile = join(root, "out/unit-tests.log");
  const unitTests = startUnitTests(logFile);
  try {
    run("npm", ["run", "--silent", "test:editor"]);
  } finally {
    const [status] = await unitTests;
    process.stdout.write(readFileSync(logFile));
    if (status !== 0) process.exitCode = 1;
  }
});
