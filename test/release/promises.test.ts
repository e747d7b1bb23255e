/** What was written against 0.1.0 keeps working. `0.1.0.json` was recorded from that release: add to it, and never take away. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json";
import { CODES } from "../../src/base/effects";
import type * as Library from "../../src/library";
import { project } from "../support/command";
import released from "./0.1.0.json";
import { fieldsOf, FILES, QUESTIONS } from "./sample";

const { run, json, read } = project(FILES);
const lost = (promised: string, present: Iterable<string>) => {
  const all = new Set(present);
  return promised.split(" ").filter((each) => !all.has(each));
};

test.each(Object.entries(released.flags))("%s has its flags", (command, flags) =>
  expect(lost(flags, run(`${command} --help`).stdout.match(/(?<=^ {2})--[\w-]+/gm)!)).toEqual([]),
);

test.each(QUESTIONS)("%s has its status and its fields", (question) => {
  const { status, stdout } = run(`${question} --json`);
  const promised = released.answers[question as keyof typeof released.answers];
  expect([status, lost(promised.fields.join(" "), fieldsOf(JSON.parse(stdout)))]).toEqual([promised.status, []]);
});

test("the library has its exports and its methods", async () => {
  const library: typeof Library = createRequire(import.meta.url)(resolve("dist/library.js"));
  const one = await library.openModule("X = 1\n");
  const missing = (names: string, owner: object) =>
    names.split(" ").filter((name) => typeof owner[name as never] !== "function");
  expect([
    ...missing(released.exports, library),
    ...missing(released.engine, one),
    ...missing(released.safety, one.safety),
  ]).toEqual([]);
  await one.dispose();
});

test("the extension has its commands, views, settings and codes", () => {
  const { commands, views, configuration } = manifest.contributes;
  expect([
    ...lost(
      released.commands,
      commands.map(({ command }) => command),
    ),
    ...lost(
      released.views,
      Object.values(views).flatMap((each) => each.map(({ id }) => id)),
    ),
    ...lost(
      released.settings,
      [configuration].flat().flatMap(({ properties }) => Object.keys(properties)),
    ),
    ...lost(released.codes, CODES),
    ...lost(released.requests, readFileSync("src/server/protocol.ts", "utf8").match(/pyglass\/\w+/g)!),
  ]).toEqual([]);
});

test("a stored configuration and stored comments mean what they did, and stay as they are", () => {
  const failing = json("check .").diagnostics.filter(({ severity }) => severity === "error" || severity === "warning");
  expect(failing.map(({ file, line, code, severity }) => `${file}:${line} ${code} ${severity}`)).toEqual(
    released.diagnostics,
  );
  run("fix .");
  expect(read("pyproject.toml")).toBe(FILES["pyproject.toml"]);
  expect(read("accepted.py").match(/# pyglass.*/g)).toEqual(FILES["accepted.py"].match(/# pyglass.*/g));
});
