/** What a newcomer meets first: the walkthrough, the menus and the extension's page. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { contributes } from "../../package.json";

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
