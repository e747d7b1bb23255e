/**
 * Compares definitions and calls with CPython's `ast`, on the top level of its own library.
 * `PYTHON=python3.13 WHOLE_LIBRARY=1` takes another interpreter and every file.
 */
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Facts } from "../../src/ir/facts";
import { Kind } from "../../src/ir/kinds";
import { decode } from "../../src/syntax/decode";
import { lower } from "../../src/syntax/lower";
import { parser } from "../support/workspace";

const python = (args: string[], input = "") =>
  execFileSync(process.env.PYTHON ?? "python3", args, { input, encoding: "utf8", maxBuffer: 2 ** 30 }).trim();

function summarise(facts: Facts, isPython2: boolean): string[] {
  const nameOf = (node: number): string => (node === 0 ? "" : `${nameOf(facts.owner(node))}.${facts.text(node)}`);
  const found = facts.errors.map(({ start }) => `an error at ${facts.lines.line(start) + 1}`);
  for (let node = 0; node < facts.size; node++) {
    const kind = facts.kind(node);
    if (kind === Kind.Embedded) node = facts.after(node) - 1;
    if (kind === Kind.Call)
      found.push(
        `${nameOf(facts.owner(node))} calls ${[Kind.Name, Kind.Attribute].includes(facts.kind(node + 1)) ? facts.text(node + 1) : ""}`,
      );
    if (kind === Kind.Class || facts.isFunction(node))
      found.push(`defines ${nameOf(node)}${isPython2 ? "" : ` at ${facts.lines.line(facts.keywordStart(node)) + 1}`}`);
  }
  return found;
}

function lacking(from: string[], others: string[]): string[] {
  const counts = new Map<string, number>();
  for (const each of others) counts.set(each, (counts.get(each) ?? 0) + 1);
  return from.filter((each) => (counts.set(each, (counts.get(each) ?? 0) - 1).get(each) ?? 0) < 0);
}

test("definitions and calls are those that CPython finds in its library", { timeout: 900_000 }, () => {
  const [major, library] = python([
    "-c",
    "import os, sys; print(sys.version_info[0]); print(os.path.dirname(os.__file__))",
  ]).split(/\r?\n/);
  const names = readdirSync(library, { recursive: Boolean(process.env.WHOLE_LIBRARY), encoding: "utf8" });
  const paths = names
    .filter((name) => name.endsWith(".py") && !name.includes("site-packages"))
    .map((name) => join(library, name));
  const expected = python([join(import.meta.dirname, "summarise.py")], JSON.stringify(paths))
    .split("\n")
    .map((line) => JSON.parse(line));
  // Python 2 reads `print(x)` and `exec(x)` as statements, where we list a call.
  const comparable = (found: string[]) => found.filter((each) => major !== "2" || !/ calls (?:print|exec)$/.test(each));
  const differences = paths.flatMap((path, index) => {
    if (!expected[index]) return [];
    const [theirs, ours] = [
      expected[index],
      summarise(Facts.of(lower(parser, decode(readFileSync(path)).text)), major === "2"),
    ].map(comparable);
    return [
      ...lacking(theirs, ours).map((each) => `${path} lacks: ${each}`),
      ...lacking(ours, theirs).map((each) => `${path} adds: ${each}`),
    ].slice(0, 4);
  });
  const valid = expected.filter(Boolean).length;
  if (process.env.WHOLE_LIBRARY) console.log(`${valid} valid files of ${paths.length}`);
  expect(valid).toBeGreaterThan(100);
  expect(differences).toEqual([]);
});
