/** What the editor shows of a whole application. It needs `npm run build`. */
import { expect, test } from "vitest";
import type { Rows } from "../../src/server/protocol";
import { connect, soon } from "./client";

const labels = ({ rows }: Rows) => rows.map(({ label }) => label);

const WEB = `from flask import Flask
app = Flask(__name__)
def total():
    return 3
@app.get("/total")
def show():
    return total()
def dead():
    pass
`;
const FILES = {
  "web.py": WEB,
  "test_web.py": 'from web import app\ndef test_total(): app.test_client().get("/total")\n',
};

test("an entry expands into what it calls, and its hover says who calls it and why", async () => {
  const { rows, at } = await connect(FILES);
  const [route] = (await rows((await rows({ kind: "entries" })).rows[0].children)).rows;
  expect([route.label, labels(await rows(route.children))]).toEqual(["GET /total", ["total"]]);
  expect((await at("hover", "web.py", 5, 5)).contents.value).toMatch(/Called by Flask:.*it is the route GET .?\/total/);
});

test("the uncommitted changes lead to entries and tests", async () => {
  const { rows, ask, uri } = await connect(FILES);
  await ask("pyglass/setBaseline", { files: [{ uri: uri("web.py"), before: WEB.replace("3", "2") }] });
  expect(await ask("pyglass/testIds", { query: { kind: "changes" } })).toEqual(["test_web.py::test_total"]);
  const found = await rows({ kind: "changes" });
  expect([labels(found), found.summary]).toEqual([["Routes", "Tests", "Changed"], "1 entry, 1 test."]);
});

test("unused code is faded while the setting is on", async () => {
  const { tell, open, published } = await connect(FILES);
  await open("web.py");
  await tell("workspace/didChangeConfiguration", { settings: { pyglass: { fadeUnused: true } } });
  const faded = { code: "unused-code", tags: [1], range: { start: { line: 7 }, end: { line: 8 } } };
  await expect.poll(() => published("web.py"), soon).toMatchObject([faded]);
  await tell("workspace/didChangeConfiguration", { settings: { pyglass: { fadeUnused: false } } });
  await expect.poll(() => published("web.py"), soon).toEqual([]);
});
