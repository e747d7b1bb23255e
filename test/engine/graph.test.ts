import { expect, test } from "vitest";
import { buildCallGraph, buildImportGraph, type Graph, toDot, toMermaid, toSvg } from "../../src/engine/graph";
import { Engine } from "../../src/engine/engine";
import { memoryFiles, parser, ROOT } from "../support/workspace";

const options = { depth: 1, tiers: ["resolved", "possible"], complete: true } as const;

function openEngine(files: Record<string, string>) {
  const engine = new Engine({ files: memoryFiles(files), parser });
  engine.configure({ roots: [ROOT] });
  return engine;
}

function arrows({ nodes, edges }: Graph) {
  const label = (id: string) => nodes.find((node) => node.id === id)!.label;
  return edges.map(({ from, to, tier }) => `${label(from)} ${tier === "resolved" ? "->" : "~>"} ${label(to)}`).sort();
}

async function graphsOf(source: string, name: string) {
  const engine = openEngine({ "a.py": source });
  const id = async (wanted: string) => (await engine.find(wanted, options)).value[0].id;
  return { id, draw: async (more = {}) => buildCallGraph(engine, await id(name), { ...options, ...more }) };
}

test("a call graph grows where it is expanded, and is filtered by tier", async () => {
  const { draw, id } = await graphsOf(
    "def leaf(): ...\ndef work(then):\n    then()\n    work(then)\ndef job(): work(leaf)\ndef main(): job()\n",
    "work",
  );
  expect(arrows(await draw())).toEqual(["job -> work", "work -> work", "work ~> leaf"]);
  expect(arrows(await draw({ tiers: ["resolved"], expanded: [await id("job")] }))).toEqual([
    "job -> work",
    "main -> job",
    "work -> work",
  ]);
});

test("many callers fold, and a fold opens and closes", async () => {
  const { draw } = await graphsOf(
    `def f(): ...\n${Array.from({ length: 100 }, (_, index) => `def c${index}(): f()\n`).join("")}`,
    "f",
  );
  const folds = async (expanded: string[]) => (await draw({ expanded })).nodes.filter(({ isFold }) => isFold);
  const [fold] = await folds([]);
  const [more, fewer] = await folds([fold.id]);
  expect([fold.label, more.label, fewer.label]).toEqual(["88 more callers", "64 more callers", "24 fewer callers"]);
  expect(fewer.id).toBe(fold.id);
  const [last] = (await draw({ foldAfter: 90 })).nodes.filter(({ isFold }) => isFold);
  expect((await draw({ foldAfter: 90, expanded: [last.id] })).nodes.at(-1)!.label).toBe("10 fewer callers");
});

test("a node with nothing behind it, at the tiers that are shown, has no toggle", async () => {
  const { draw } = await graphsOf(
    `def leaf(): print()
def inner(): leaf()
def work(): inner(); leaf()
def job(): work()
def lone(): work()
def run(action): action()
run(job)
`,
    "work",
  );
  const toggled = async (more: object) =>
    (await draw({ looksAhead: true, ...more })).nodes.filter(({ toggle }) => toggle).map(({ label }) => label);
  expect(await toggled({})).toEqual(["job", "inner"]);
  expect(await toggled({ tiers: ["resolved"] })).toEqual(["inner"]);
  expect(await toggled({ tiers: ["resolved"], depth: 2 })).toEqual(["inner"]);
});

test("entries are marked and come first, and tests are the first to fold", async () => {
  const engine = openEngine({
    "a_test.py": "from web import f\ndef test_a(): f()\ndef test_b(): f()\n",
    "web.py": 'import flask\napp = flask.Flask("")\ndef f(): ...\ndef plain(): f()\n@app.get("/")\ndef view(): f()\n',
  });
  const [{ id }] = (await engine.find("f", { complete: true })).value;
  const graph = await buildCallGraph(engine, id, { ...options, depth: 1, foldAfter: 2 });
  expect(graph.nodes.map(({ label }) => label)).toEqual(["f", "view", "plain", "2 more callers"]);
  expect(toSvg(graph)).toMatch(/class="node entry".*▶ route GET \//);
  expect(toDot(graph)).toContain('"view\\n▶ route GET /", color=darkgreen');
  expect(toMermaid(graph)).toContain("style n1 stroke:darkgreen");
});

test("an import graph marks the modules that act", async () => {
  const engine = openEngine({ "a.py": "import b\nimport gone\n", "b.py": "import c\n", "c.py": "print(1)\n" });
  const graph = await buildImportGraph(engine, engine.modules()[0].path, { ...options, depth: 2 });
  expect(arrows(graph)).toEqual(["a -> b", "a ~> gone", "b -> c"]);
  expect(graph.nodes.filter(({ acts }) => acts).map(({ label, detail }) => `${label} ${detail}`)).toEqual([
    "c ⚠ output",
  ]);
});

test("names stay text in every format", () => {
  const label = '"];<script>&\\\n\x1b`';
  const graph = { nodes: [{ id: label, label, detail: "a_b.py" }], edges: [], summary: label, partial: false };
  expect(toSvg(graph, { interactive: true })).toContain('data-id="&#34;];&#60;script&#62;&#38;\\&#10;\ufffd`"');
  expect(toSvg(graph, { interactive: true })).not.toContain("<script");
  expect(toDot(graph)).toContain('n0 [label="\\"];<script>&amp;\\\\\ufffd\ufffd`\\na_b.py"];');
  expect(toMermaid(graph)).toContain('n0["#34;#93;#59;#60;script#62;#38;#92;\ufffd\ufffd#96;<br>a_b.py"]');
});

test("a parent package is drawn once, from the import that runs it", async () => {
  const engine = openEngine({
    "a.py": "import p.x\nimport b\n",
    "b.py": "import p.x\nimport c\n",
    "c.py": "import p\n",
    "p/__init__.py": "",
    "p/x.py": "",
  });
  expect(arrows(await buildImportGraph(engine, engine.modules()[0].path, { ...options, depth: 3 }))).toEqual([
    "a -> b",
    "a -> p",
    "a -> p.x",
    "b -> c",
    "b -> p.x",
    "c -> p",
  ]);
});

test("neighbours are stacked in their order", async () => {
  const { draw } = await graphsOf(
    "def f():\n    one()\n    two()\n    three()\ndef one(): ...\ndef two(): ...\ndef three(): ...\n",
    "f",
  );
  const tops = [...toSvg(await draw()).matchAll(/class="node" transform="translate\([\d.]+,([\d.]+)\)"><title>(\w+)/g)];
  expect(tops.sort((a, b) => Number(a[1]) - Number(b[1])).map(([, , name]) => name)).toEqual(["one", "two", "three"]);
});

test("an import graph goes on to what acts, however deep, and takes in a parent package that acts", async () => {
  const engine = openEngine({
    "p/__init__.py": "input()\n",
    "p/a.py": "import b\n",
    "b.py": "import x, y, c\n",
    "c.py": "import d\n",
    "d.py": "print(1)\n",
    "x.py": "",
    "y.py": "",
  });
  expect(arrows(await buildImportGraph(engine, `${ROOT}/p/a.py`, options))).toEqual([
    "b -> 2 more imports",
    "b -> c",
    "c -> d",
    "p.a -> b",
    "p.a -> p",
  ]);
});
