/** The packages that users get. */
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { unzipSync } from "fflate";
import { expect, onTestFinished, test } from "vitest";
import { root, vsix } from "../../scripts/tools.mjs";
import { CODES } from "../../src/base/effects";
import { copyExample } from "./workbench.mjs";

const run = (cwd: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe" });

function expectToInstall(prepare: (scratch: string) => string) {
  const { scratch, folder, remove } = copyExample();
  onTestFinished(remove);
  const user = join(scratch, "user");
  mkdirSync(user);
  writeFileSync(join(user, "package.json"), "{}");
  run(user, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", prepare(scratch));
  expect(run(folder, join(user, "node_modules/.bin/pyglass"), "callers", "shipping")).toContain(
    "shop/orders.py\n  9  total",
  );
}

// It must not build again while the unit tests run the command. The install from a git URL covers the build.
test("the command runs when installed from npm pack", () =>
  expectToInstall((scratch) =>
    join(scratch, run(root, "npm", "pack", "--silent", "--ignore-scripts", "--pack-destination", scratch).trim()),
  ));

test("the command runs when installed from a git URL", { timeout: 240_000, tags: ["slow"] }, () =>
  expectToInstall((scratch) => {
    const repository = join(scratch, "repository");
    for (const path of run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0")) {
      if (path && existsSync(join(root, path))) cpSync(join(root, path), join(repository, path));
    }
    for (const args of [
      ["init"],
      ["add", "."],
      ["-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "Test"],
    ])
      run(repository, "git", ...args);
    return `git+${pathToFileURL(repository)}`;
  }),
);

test("the .vsix is under 2.5 MB, and holds all that its manifest and its diagnostics point to", () => {
  const files = unzipSync(readFileSync(vsix));
  const named = readFileSync(join(root, "package.json"), "utf8").match(/(?<="(\.\/)?)(media|syntaxes)\/[^"]+/g)!;
  const wanted = [
    ...named,
    ...CODES.map((code) => `docs/codes/${code}.md`),
    "LICENSE.txt",
    "dist/THIRD-PARTY-NOTICES.txt",
  ];
  expect(wanted.filter((path) => !files[`extension/${path}`])).toEqual([]);
  expect(statSync(vsix).size).toBeLessThan(2_500_000);
});
