/** Runs the suite of test/editor/suite in VS Code's real extension hosts: Node's, and the browser's. */
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runTests } from "@vscode/test-electron";
import { buildSync } from "esbuild";
import { strToU8, unzipSync, zipSync } from "fflate";
import { expect, onTestFinished, test } from "vitest";
import { findProgram, root, vsix } from "../../scripts/tools.mjs";
import type { Outcome } from "./suite/harness";
import { copyExample, Workbench } from "./workbench.mjs";

const hasScreen = process.platform !== "linux" || Boolean(process.env.DISPLAY ?? process.env.WAYLAND_DISPLAY);
const editor =
  process.env.PYGLASS_EDITOR ??
  (hasScreen && (findProgram("code") || !findProgram("code-server", "micromamba", "mamba", "conda"))
    ? "desktop"
    : "code-server");

function bundle(entry: string, options: object): string {
  return buildSync({
    entryPoints: [join(root, "test/editor/suite", entry)],
    bundle: true,
    write: false,
    format: "cjs",
    external: ["vscode"],
    ...options,
  }).outputFiles![0].text;
}

function expectAllToPass(outcomes: Outcome[], atLeast: number) {
  for (const { name, error } of outcomes) expect.soft(error, name).toBeUndefined();
  expect(outcomes.length).toBeGreaterThanOrEqual(atLeast);
}

function example() {
  const copy = copyExample();
  onTestFinished(copy.remove);
  return copy;
}

async function start(options: object) {
  const workbench = await Workbench.start(options);
  onTestFinished(() => workbench.stop());
  return workbench;
}

test(`the suite passes in the Node extension host (${editor})`, { timeout: 300_000 }, async () => {
  const { scratch, folder } = example();
  // VS Code gives a module the API of the extension whose folder holds it.
  const suite = join(root, "dist/suite.js");
  writeFileSync(suite, bundle("node.ts", { platform: "node" }));
  const env = { PYGLASS_REPORT: join(scratch, "report.json"), XDG_CACHE_HOME: scratch };
  if (editor === "desktop") {
    const launchArgs = [folder, "--disable-extensions", `--user-data-dir=${join(scratch, "profile")}`];
    await runTests({ extensionDevelopmentPath: root, extensionTestsPath: suite, extensionTestsEnv: env, launchArgs });
  } else {
    const workbench = await start({ extensions: [], env });
    await workbench.openFolder(folder, { extensionDevelopmentPath: root, extensionTestsPath: suite });
    await expect.poll(() => existsSync(env.PYGLASS_REPORT), { timeout: 240_000, interval: 250 }).toBe(true);
  }
  expectAllToPass(JSON.parse(readFileSync(env.PYGLASS_REPORT, "utf8")), 16);
});

test(
  "the suite passes in the web extension host, on a virtual file system",
  { timeout: 300_000, tags: ["slow"] },
  async () => {
    const { scratch, folder } = example();
    const packaged = unzipSync(readFileSync(vsix));
    const pack = (name: string, files: Record<string, Uint8Array>, manifest: object) => {
      writeFileSync(
        join(scratch, name),
        zipSync({ ...files, "extension/package.json": strToU8(JSON.stringify(manifest)) }),
      );
      return join(scratch, name);
    };
    // With a server at hand VS Code would prefer the Node entry, so the package goes in without it.
    const { main, extensionKind, ...webOnly } = JSON.parse(Buffer.from(packaged["extension/package.json"]).toString());
    const paths = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((path) =>
      statSync(join(folder, path)).isFile(),
    );
    const EXAMPLE = JSON.stringify(
      Object.fromEntries(paths.map((path) => [path, readFileSync(join(folder, path), "utf8")])),
    );
    const workbench = await start({
      settings: { "window.dialogStyle": "custom" },
      extensions: [
        pack("pyglass.vsix", packaged, webOnly),
        pack(
          "suite.vsix",
          { "extension/suite.js": strToU8(bundle("web.ts", { platform: "browser", define: { EXAMPLE } })) },
          {
            name: "suite",
            publisher: "pyglass",
            version: "1.0.0",
            engines: webOnly.engines,
            browser: "./suite.js",
            activationEvents: ["onFileSystem:memfs"],
            capabilities: { untrustedWorkspaces: { supported: true } },
            contributes: { commands: [{ command: "suite.run", title: "Run the Suite" }] },
          },
        ),
      ],
    });
    await workbench.openFolder("memfs:/bookshop");
    await workbench.page.locator(".explorer-folders-view").getByText("pyproject.toml").waitFor({ timeout: 120_000 });
    await workbench.command("Run the Suite");
    await workbench.page
      .locator(".monaco-dialog-box", { hasText: "The suite has ended." })
      .waitFor({ timeout: 240_000 });
    expectAllToPass(JSON.parse(await workbench.page.evaluate("navigator.clipboard.readText()")), 12);
  },
);
