/** What a newcomer meets first: the README, the walkthrough and the extension's page. It needs `npm run build`. */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { contributes } from "../../package.json";
import { env } from "../support/command";

test.each(contributes.walkthroughs[0].steps)(
  "the step $id ticks by its own button",
  ({ description, completionEvents }) =>
    expect(completionEvents).toContain(`onCommand:${/\(command:([^)]+)\)$/.exec(description)![1]}`),
);

test("each question of Ask a Question is a command", () => {
  const asked = [
    ...readFileSync("src/extension/ask.ts", "utf8").matchAll(/question\(\s*"[^"]+",\s*"[^"]+",\s*"(\w+)"/g),
  ];
  expect(contributes.commands.map(({ command }) => command)).toEqual(
    expect.arrayContaining(asked.map(([, name]) => `pyglass.${name}`)),
  );
  expect(asked.length).toBeGreaterThanOrEqual(5);
});

test("the extension's page has no picture or link, since VS Code would not load them", () =>
  expect(readFileSync("media/extension-page.md", "utf8")).not.toMatch(/\]\(|<img/));

test("the trace on the first pages is the command's real output", () => {
  const output = execFileSync(process.execPath, [env.CLI, "trace", "scripts/weekly.py"], {
    cwd: "examples/bookshop",
    env,
    encoding: "utf8",
  });
  for (const page of ["README.md", "media/extension-page.md"])
    expect(readFileSync(page, "utf8")).toContain(`\n${output}\`\`\``);
});
