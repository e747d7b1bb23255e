import fc from "fast-check";
import { expect, test } from "vitest";
import { MAX_EFFECT_RUNS } from "../../src/base/limits";
import { COMPLETE, idOf, shortPlace } from "../support/engine";
import { MAIN, open } from "../support/safety";

/** Each defines `fN`, which gets to `NEXT` in its own way. */
const WAYS = [
  "def fN():\n    NEXT()",
  "def fN():\n    if flip():\n        NEXT()",
  "def applyN(action):\n    action()\ndef fN():\n    applyN(NEXT)",
  "class CN:\n    def run(self):\n        NEXT()\ndef fN():\n    CN().run()",
  "class BN:\n    def __init__(self):\n        NEXT()\nclass CN(BN): pass\ndef fN():\n    CN()",
  "class BN:\n    def run(self):\n        self.step()\nclass CN(BN):\n    def step(self):\n        NEXT()\ndef fN():\n    CN().run()",
  "class CN:\n    def __call__(self):\n        NEXT()\ndef fN():\n    CN()()",
  "class CN:\n    @property\n    def size(self):\n        NEXT()\ndef fN():\n    CN().size",
  "class CN:\n    def __enter__(self):\n        NEXT()\n    def __exit__(self, *rest): pass\ndef fN():\n    with CN(): pass",
  "class CN:\n    def __add__(self, other):\n        NEXT()\ndef fN():\n    CN() + 1",
  "class CN:\n    def __getitem__(self, key):\n        NEXT()\ndef fN():\n    CN()[0]",
  "class CN:\n    def __iter__(self):\n        return NEXT()\ndef fN():\n    for _ in CN(): pass",
  "def wrapN(inner):\n    def outerN():\n        inner()\n    return outerN\n@wrapN\ndef fN():\n    NEXT()",
  "class IN:\n    def __next__(self):\n        NEXT()\nclass CN:\n    def __iter__(self): return IN()\ndef fN():\n    list(CN())",
  "class CN:\n    def __repr__(self):\n        NEXT()\ndef fN():\n    str(CN())",
  "def keyN(item):\n    NEXT()\ndef fN():\n    sorted([1], key=keyN)",
  "def fN():\n    {'a': NEXT}['a']()",
  "def fN():\n    functools.partial(NEXT)()",
  "class BN:\n    def __init_subclass__(cls):\n        NEXT()\ndef fN():\n    class CN(BN): pass",
  "class BN:\n    def __set_name__(self, owner, name):\n        NEXT()\ndef fN():\n    class CN: field = BN()",
  "class CN:\n    def __len__(self):\n        NEXT()\ndef fN():\n    if CN(): pass",
  "@dataclasses.dataclass\nclass CN:\n    def __post_init__(self):\n        NEXT()\ndef fN():\n    CN()",
  "class CN(dict):\n    def __missing__(self, key):\n        NEXT()\ndef fN():\n    CN()['a']",
  "class CN:\n    def __getattr__(self, name):\n        NEXT()\ndef fN():\n    CN().anything",
];

function program(ways: readonly string[]): Record<string, string> {
  const parts = ways.map((way, at) => way.replaceAll("NEXT", `f${at + 1}`).replace(/(?<=\w)N\b/g, String(at)));
  const last = `def f${ways.length}():\n    print()`;
  return {
    "main.py": "from lib import f0\nf0()\n",
    "lib.py": ["import dataclasses, functools", last, ...parts.reverse(), ""].join("\n"),
  };
}

test("each hop of an effect's chain is a sender that navigation reports too", async () => {
  const mixed = fc.sample(fc.array(fc.constantFrom(...WAYS), { minLength: 2, maxLength: 4 }), { seed: 5, numRuns: 40 });
  const missed = new Set<string>();
  for (const ways of [...WAYS.map((way) => [way]), ...mixed]) {
    const engine = await open(program(ways));
    const [{ category, chain }] = await engine.safety.check(MAIN, COMPLETE);
    const { effects } = (await engine.safety.trace(MAIN, COMPLETE))!;
    const hops = (category === "output" ? chain : effects.find((each) => each.category === "output")!.chain).slice(
      0,
      -1,
    );
    expect(hops.length).toBeGreaterThan(ways.length);
    for (const hop of hops) {
      const name = hop.text.replace("calls ", "");
      const senders = (await engine.senders(await idOf(engine, name), COMPLETE)).value;
      if (!senders.some((each) => each.kind !== "reference" && shortPlace(each) === shortPlace(hop)))
        missed.add(name.replace(/\d+/, ""));
    }
  }
  expect([...missed]).toEqual([]);
});

test("sure calls are followed to any depth, and through cycles", async () => {
  const depth = 3 * MAX_EFFECT_RUNS;
  const engine = await open(program(Array(depth).fill("def fN():\n    NEXT()\n    f0()")));
  const [{ severity, category, chain }] = await engine.safety.check(MAIN);
  expect([severity, category, chain.length]).toEqual(["warning", "output", depth + 2]);
  expect((await engine.safety.trace(MAIN))!.truncated).toBe(false);
});

test("conditional calls past the limit are not followed, and the trace says so", async () => {
  const engine = await open(program(Array(3 * MAX_EFFECT_RUNS).fill("def fN():\n    if len(__file__): NEXT()")));
  expect(await engine.safety.trace(MAIN)).toMatchObject({ verdict: "unknown", truncated: true });
});

test("with onlyFiles, an override counts only in a module that those files import", async () => {
  const files = {
    "main.py": "from base import Base\nimport near\ndef go(job: Base): job.run()\ngo(unseen)\n",
    "base.py": "class Base:\n    def run(self): pass\n",
    "near.py": "from base import Base\nclass Near(Base):\n    def run(self): print()\n",
    "far.py": "from base import Base\nclass Far(Base):\n    def run(self): input()\n",
  };
  const categories = async (onlyFiles?: string[]) =>
    (await (await open(files, { onlyFiles })).safety.trace(MAIN))!.effects.map(({ category }) => category).sort();
  expect(await categories()).toEqual(["input", "output"]);
  expect(await categories([MAIN])).toEqual(["output"]);
});
