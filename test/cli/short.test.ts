/** Text for people is short, and says what it leaves out. It needs `npm run build`. */
import { expect, test } from "vitest";
import { project } from "../support/command";

const { run, json } = project({
  "cart.py": "class Cart:\n    def get(self): ...\ndef pay():\n    Cart().get()\ndef peek(other):\n    other.get()\n",
  "web.py": `from cart import Cart, pay\ndef show():\n    Cart().get()\n${"pay()\n".repeat(41)}`,
  "a_test.py": `from cart import Cart\nprint(1)\ndef test_get():\n${"    Cart().get()\n".repeat(3)}`,
});

test("callers leads with its counts, and folds tests and matches by name", () => {
  expect(run("callers Cart.get").stdout).toBe(`cart.Cart.get is used in 6 places: 2 resolved, 1 by name, 3 in tests.
cart.py
  4  pay  Cart().get()
web.py
  3  show  Cart().get()
Left out: 1 by name (--by-name), 3 in tests (--tests).
`);
  const whole = run("callers Cart.get --by-name --tests").stdout;
  expect(whole.match(/^\S+\.py$/gm)).toEqual(["cart.py", "web.py", "a_test.py"]);
  expect(whole).toContain("6  peek (by name)  other.get()");
  expect(whole).not.toContain("Left out");
});

test("the usual limit cuts text, and never JSON", () => {
  expect(run("callers pay").stdout).toMatch(/\nLeft out: 1 more \(--limit all\)\.\n$/);
  expect(json("callers pay")).toMatchObject({ calls: { length: 41 }, truncated: false });
});

test("--no-tests leaves tests out of JSON, and out of what is checked", () => {
  expect(json("callers Cart.get --no-tests").calls.map(({ file }) => file)).toEqual(["cart.py", "web.py", "cart.py"]);
  expect(run("check a_test.py cart.py").status).toBe(1);
  expect(run("check a_test.py cart.py --no-tests")).toMatchObject({ status: 0, stdout: "No warnings in 1 file.\n" });
});

test("uses folds tests too, and counts the lines that it leaves out", () => {
  const { run } = project({
    "app.py": "import os\nos.getpid()\nos.getpid()\nos.getcwd()\n",
    "test_app.py": `import os\ndef test_it():\n${"    os.getcwd()\n".repeat(1000)}`,
  });
  expect(run("uses os --limit 1").stdout).toBe(`1,005 uses of 3 names of os, in 2 files.
os.getpid (2)
  app.py:2  os.getpid()
Left out: 3 more (--limit all), 1,001 in tests (--tests).
`);
  expect(run("uses os --tests --limit 1").stdout).toContain("os.getcwd (1001)");
});

test("graph draws the imports of a top-level module, and takes the usual switches", () => {
  const { stdout, status } = run("graph web --format dot --limit all --tests");
  expect([status, stdout.match(/ -> /g)?.length]).toEqual([0, 1]);
  expect(stdout).toMatch(/label="web.*label="cart/s);
});

test("impact takes a place that does not exist for a mistake, not for a change that reaches nothing", () => {
  expect(run("impact cart.py:99")).toMatchObject({ status: 2, stderr: "pyglass: cart.py has no line 99\n" });
  expect(run("impact shop/cart.py").stderr).toBe("pyglass: shop/cart.py: there is no such file\n");
});
