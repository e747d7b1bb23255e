/** What the Browser, the lenses and the call hierarchy say of callers. It needs `npm run build`. */
import { expect, test } from "vitest";
import type { Rows } from "../../src/server/protocol";
import { connect, soon } from "./client";

const labels = ({ rows }: Rows) => rows.map(({ label }) => label);

const SHOP = {
  "a_test.py": "from shop import pay\ndef helper(): pay()\n",
  "tests/cases.py": "from shop import pay\nclass Paying:\n    def setUp(self): pay()\n",
  "shop.py": `def pay(): ...
def run(action): action()
class AVeryLongNameForACheckout:
    def finish(self): pay()
run(pay)
`,
};

test("the program's callers come before the tests', which a setting hides", async () => {
  const { rows, root, tell, at } = await connect(SHOP);
  const query = { kind: "senders", id: `${root}/shop.py#pay` } as const;
  const all = await rows(query);
  expect(labels(all)).toEqual(["finish", "run", "In tests", "References"]);
  expect(labels(await rows(all.rows[2].children))).toEqual(["helper", "Paying.setUp"]);
  expect(all.summary).toBe("4 call sites (1 possible, 2 in tests), 1 reference.");
  expect((await at("hover", "shop.py", 0, 5)).contents.value).toMatch(/finish[^]*run[^]*helper/);
  await tell("workspace/didChangeConfiguration", { settings: { pyglass: { showTests: false } } });
  expect(labels(await rows(query))).toEqual(["finish", "run", "References", "Tests are hidden"]);
});

test("a caller's tier is in its icon, and comes before a long class name", async () => {
  const { rows } = await connect(SHOP);
  const [sure, possible] = (await rows({ kind: "sendersOfName", pattern: "pay" })).rows;
  expect([sure.icon, possible.icon]).toEqual(["pass", "question"]);
  expect(sure.description).toMatch(/^resolved · AVeryLongNameForACheckout/);
});

test.each(["pay", "pay()", "def pay(cart):", "shop.pay()"])("the senders of %s explain themselves", async (pattern) => {
  const { rows } = await connect(SHOP);
  const possible = (await rows({ kind: "sendersOfName", pattern })).rows[1];
  const [why] = (await rows((await rows(possible.children)).rows[0].children)).rows;
  expect(why.label).toBe("Why?");
  expect(labels(await rows(why.children)).join()).toContain("action");
});

test("a typed name that the code uses is no abbreviation", async () => {
  const { ask, rows } = await connect({ "a.py": "def print_receipt(db):\n    print(db.receipt())\n" });
  await rows({ kind: "sendersOfName", pattern: "print" });
  const suggest = async (text: string) => {
    const answer = await ask("pyglass/search", { text });
    return [labels(answer), answer.isName];
  };
  for (const text of ["print", "receipt", "print_receipt()"])
    expect(await suggest(text), text).toEqual([["print_receipt"], true]);
  expect(await suggest("prrec")).toEqual([["print_receipt"], false]);
});

test("the call hierarchy folds the callers by name", async () => {
  const strangers = Array.from({ length: 9 }, (_, n) => `def f${n}(x): x.append(1)\n`).join("");
  const { ask, at } = await connect({
    "a.py": strangers,
    "z.py": "class Log:\n    def append(self, line): ...\ndef write(): Log().append(1)\n",
  });
  const callersOf = async (item: object) =>
    (await ask("callHierarchy/incomingCalls", { item })).map(({ from }: { from: object }) => from);
  const [known, fold, ...rest] = await callersOf((await at("prepareCallHierarchy", "z.py", 1, 9))[0]);
  expect([known.name, fold.name, rest]).toEqual(["write", "9 callers by name", []]);
  expect(await callersOf(fold)).toHaveLength(9);
  expect(await ask("callHierarchy/outgoingCalls", { item: fold })).toEqual([]);
});

async function checkLenses(files: Record<string, string>, name: string, expected: readonly string[]) {
  const { ask, uri } = await connect(files);
  const lenses: object[] = await ask("textDocument/codeLens", { textDocument: { uri: uri(name) } });
  const titles = () => Promise.all(lenses.map(async (lens) => (await ask("codeLens/resolve", lens)).command.title));
  await expect.poll(titles, soon).toEqual(expected);
}

test("an overload has its implementation's callers, but a function that is defined again does not", () =>
  checkLenses(
    {
      "a.py": `from typing import overload as signature
def size(): ...
@signature
def size(x: int): ...
@signature
def size(x: str): ...
def size(x): return x
size(1)
`,
    },
    "a.py",
    ["no callers found", "1 call site", "1 call site", "1 call site"],
  ));

test("a stub has its source's callers", () =>
  checkLenses({ "a.py": "def f(): ...\nf()\n", "a.pyi": "def f() -> None: ...\n" }, "a.pyi", ["1 call site"]));

test("namesakes are counted apart from implementors, and a constructor has none", () => {
  const body = "    def __init__(self): ...\n    def go(self): ...\n";
  const none = "no callers found";
  return checkLenses(
    { "a.py": `class A:\n${body}`, "b.py": `import a\nclass B(a.A):\n${body}class Stranger:\n${body}` },
    "a.py",
    ["no known callers, 1 reference", none, "2 implementors", none, "2 implementors, 1 by name"],
  );
});

test("a chain is copied down to its goal, and the summary agrees with the chains", async () => {
  const { ask, rows, root } = await connect({
    "a.py": "def goal(): ...\ndef run(action): action()\nrun(goal)\n",
    "b.py": 'def goal(): ...\nif __name__ == "__main__": goal()\n',
    "c.py": "import atexit\ndef goal(): ...\natexit.register(goal)\n",
  });
  const reach = (file: string) => ({ kind: "reach", id: `${root}/${file}#goal` }) as const;
  expect((await rows(reach("a.py"))).summary).toMatch(/Importing a may reach it\.$/);
  expect((await rows(reach("b.py"))).summary).toMatch(/None of these chains starts at an import\.$/);
  expect((await rows(reach("c.py"))).summary).toMatch(/which may make the call later\.$/);
  expect(await ask("pyglass/rowsAsText", { query: reach("a.py") })).toMatch(/\n {2}run .*\n {2}goal {2}\(a.py:1\)\n$/);
});
