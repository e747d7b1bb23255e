import { readdirSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { applyEdits } from "../../src/base/positions";
import { askPython, open } from "../support/safety";
import { ROOT } from "../support/workspace";

const SETUP = `import os, re, sys
from setuptools import setup
X = {k: [n ** 2 for n in range(3)] for k in "ab"}; Y = f"{X['a'][0]:>{4}}" % ()
class A(dict, metaclass=type):
    @property
    def f(self, /, a=1, *b, **c): yield from b
try:
    with open("setup.cfg") as f: X, *Y = re.findall(r"(\\w+) = ", f.read())
except (OSError, KeyError) as e: del X
finally: exec("Z = lambda: (yield)", globals())
match X:
    case [first, *_] if first: print(first)
while not X: X += [1]; break
setup(name="a" if sys.platform else "b", version=X[1:][0], **{"x": 1})
`;
const SEEDS = {
  "setup.py": [SETUP],
  "main.py": [
    SETUP,
    ...readdirSync("examples", { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".py"))
      .map((name) => readFileSync(`examples/${name}`, "utf8")),
  ],
  "setup.cfg": [
    "[metadata]\nname = a\nversion = attr: main.X\nsummary = file: a, b\n[options]\npackages = find:\npackage_dir =\n  =.\n[options.packages.find]\nexclude = a*\n",
  ],
  "pyproject.toml": [
    '[project]\nname = "a"\ndynamic = ["version"]\nauthors = [{name = "b"}]\n[tool.setuptools]\npackages = {find = {include = ["a"]}}\ndynamic = {version = {attr = "main.X"}}\n',
    '[tool.pyglass]\nscripts = ["a"]\nseverity = {output = "error"}\nknowledge = {"os.{a b}" = {alias = "os.b", now = [0]}}\n[[tool.pyglass.contracts]]\nfiles = ["*"]\nrequire = ["A(a, b=)"]\n',
  ],
};

function mutate(text: string, changes: number[][]) {
  const tokens = text.match(/\w+|\n *|[^]/g) ?? [""];
  for (const [how, at, from] of changes)
    tokens.splice(at % tokens.length, how % 3 ? 1 : 0, ...(how % 3 === 1 ? [] : [tokens[from % tokens.length]]));
  return tokens.join("");
}

test("no question fails on mutated files, and what compiled still does once it is fixed or stripped", async () => {
  const engine = await open(Object.fromEntries(Object.entries(SEEDS).map(([name, [text]]) => [name, text])), {
    contracts: [{ files: ["**"], require: ["A(x)"], definitionsOnly: true }],
  });
  const { safety } = engine;
  const changes = fc.array(fc.tuple(fc.nat(2), fc.noBias(fc.nat(9999)), fc.noBias(fc.nat(9999))), {
    minLength: 1,
    maxLength: 3,
  });
  const rewritten: string[][] = [];
  for (const [name, seeds] of Object.entries(SEEDS)) {
    const path = `${ROOT}/${name}`;
    for (const [round, change] of fc.sample(changes, { seed: 11, numRuns: name === "main.py" ? 300 : 60 }).entries()) {
      const text = mutate(seeds[round % 2 ? round % seeds.length : 0], change);
      engine.setOverlay(path, text);
      const ask = async () => {
        await Promise.all([safety.metadata(ROOT), safety.check(`${ROOT}/main.py`)]);
        if (name !== "main.py") return;
        await Promise.all([
          safety.trace(path),
          safety.value(path, "X"),
          ...engine.outline(path)!.definitions.map(({ id }) => safety.purity(id)),
        ]);
        const plan = await safety.guard(path, { unsafe: true });
        rewritten.push([
          text,
          (await safety.definitionsOnly(path))!.text,
          plan && plan.kind !== "refused" ? applyEdits(text, plan.edits) : text,
        ]);
      };
      await expect(ask(), text).resolves.toBeUndefined();
    }
    engine.setOverlay(path, undefined);
  }
  const program =
    "import json, sys\ndef ok(t):\n    try: return bool(compile(t, '', 'exec'))\n    except SyntaxError: return False\nprint(json.dumps([[ok(t) for t in each] for each in json.load(sys.stdin)]))";
  const compiles = askPython<boolean[][]>(program, rewritten);
  expect(compiles.filter(([original]) => original).length).toBeGreaterThan(25);
  expect(rewritten.filter((_, at) => compiles[at][0] && compiles[at].includes(false))).toEqual([]);
}, 180_000);
