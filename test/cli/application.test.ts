/** `entries`, `impact` and `unused` from outside. It needs `npm run build`. */
import { expect, test } from "vitest";
import { project } from "../support/command";

const { run, json } = project({
  "web.py": `from flask import Flask
app = Flask(__name__)
def total():
    return 3
@app.get("/total")
def show():
    return total()
def dead(): ...
`,
  "test_web.py": 'from web import app\nclass TestWeb:\n    def test_total(self): app.test_client().get("/total")\n',
  "change.diff": "--- a/web.py\n+++ b/web.py\n@@ -4 +4 @@\n-    return 2\n+    return 3\n",
});
const ROUTE = { kind: "route", name: "GET /total", qualifiedName: "web.show", file: "web.py", line: 6, by: "Flask" };

test("entries lists a route at its function", () => {
  expect(json("entries").entries).toEqual([ROUTE]);
});

test("impact takes a name, a place or a diff, and prints ids for pytest", () => {
  const tests = [{ file: "test_web.py", line: 3, id: "test_web.py::TestWeb::test_total" }];
  const subject = { qualifiedName: "web.total", file: "web.py", line: 3, entries: [ROUTE], tests, reasons: [] };
  expect(json("impact total web.py:4").subjects).toEqual([subject]);
  expect(run("impact --diff change.diff --tests").stdout).toBe(`${tests[0].id}\n`);
});

test("impact refuses a typo and a file that is no diff, which would select nothing", () => {
  expect(run("impact totl")).toMatchObject({ status: 2, stderr: expect.stringContaining("did you mean web.total?") });
  expect(run("impact --diff web.py")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("web.py: it is no unified diff"),
  });
});

test("unused fails if it would delete something", () => {
  const { status, stdout } = run("unused --json");
  expect([status, JSON.parse(stdout).unused]).toMatchObject([
    1,
    [{ qualifiedName: "web.dead", kind: "function", line: 8, endLine: 8, certainty: "unused" }],
  ]);
  expect(run("unused test_web.py").status).toBe(0);
});
