import { expect, test } from "vitest";
import { project } from "../support/command";

test.each([
  ["git init -q; pyglass check app"],
  ["git init -q; cd app; pyglass check"],
  ["git init -q; git init -q app; pyglass check app"],
  ["export GITHUB_WORKSPACE=$PWD; cd app; pyglass check"],
  ["git init -q; export GITHUB_WORKSPACE=$(dirname $PWD); cd app; pyglass check job.py"],
  ["pyglass check app"],
])("paths start from the repository's top: %s", (command) => {
  const { shell } = project({ "app/job.py": "print(1)\n" });
  expect(shell(`${command} --format github`).stdout).toMatch(/^::warning file=app\/job\.py,/);
  const [{ results, tool }] = JSON.parse(shell(`${command} --format sarif`).stdout).runs;
  expect(results[0].locations[0].physicalLocation.artifactLocation.uri).toBe("app/job.py");
  for (const { fullDescription, help } of tool.driver.rules) expect(fullDescription.text && help.text).toMatch(/\.$/);
});
