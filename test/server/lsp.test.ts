/** Standard LSP, as any editor sees it. */
import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import { connect, RICH, soon } from "./client";

const SHAPES = {
  "shapes.py":
    'class Shape:\n    def area(self):\n        """How big.\n\n        More."""\n\nclass Disc(Shape):\n    def area(self):\n        return 3\n\nclass Map:\n    def area(self): ...\n',
  "use.py": "from shapes import Disc\n\ndef size():\n    return Disc().area()\n",
};
const SCRIPT = "def test(var):\n    print var\n\ntest(3)\n";
const line = (number: number) => ({ start: { line: number, character: 0 }, end: { line: number, character: 0 } });
const applied = (text: string, action) =>
  TextDocument.applyEdits(TextDocument.create("", "", 0, text), action.edit.documentChanges[0].edits);

test("definition, references, implementation and symbols", async () => {
  const { at, ask, places, uri } = await connect(SHAPES);
  expect(places(await at("definition", "use.py", 3, 19))).toEqual(["shapes.py:7"]);
  expect(places(await at("references", "shapes.py", 7, 9, { context: { includeDeclaration: false } }))).toEqual([
    "use.py:3",
  ]);
  expect(places(await at("implementation", "shapes.py", 1, 9))).toEqual(["shapes.py:1", "shapes.py:7"]);
  const symbols = await ask("textDocument/documentSymbol", { textDocument: { uri: uri("shapes.py") } });
  expect(symbols.map(({ name, children }) => `${name}.${children[0].name}`)).toEqual([
    "Shape.area",
    "Disc.area",
    "Map.area",
  ]);
  await expect
    .poll(async () => (await ask("workspace/symbol", { query: "Dsc" })).map(({ name }) => name), soon)
    .toEqual(["Disc"]);
});

test("call and type hierarchies", async () => {
  const { at, ask } = await connect(SHAPES);
  const [area] = await at("prepareCallHierarchy", "shapes.py", 7, 9);
  const [{ from }] = await ask("callHierarchy/incomingCalls", { item: area });
  expect([from.name, from.detail]).toEqual(["size", "resolved · use.py"]);
  expect((await ask("callHierarchy/outgoingCalls", { item: from })).map(({ to }) => to.name).sort()).toEqual([
    "Disc",
    "Disc.area",
  ]);
  const [shape] = await at("prepareTypeHierarchy", "shapes.py", 0, 7);
  const [disc] = await ask("typeHierarchy/subtypes", { item: shape });
  expect([disc.name, (await ask("typeHierarchy/supertypes", { item: disc }))[0].name]).toEqual(["Disc", "Shape"]);
});

test("a plain client gets plain hovers, flat symbols and lenses without commands", async () => {
  const { at, ask, uri } = await connect(SHAPES, { capabilities: {} });
  await expect
    .poll(async () => (await at("hover", "use.py", 3, 19)).contents.value, soon)
    .toContain("1 call site\n- size use.py:4 · resolved\n\n2 implementors, 1 by name");
  expect((await at("hover", "shapes.py", 1, 9)).contents).toMatchObject({
    kind: "plaintext",
    value: expect.stringMatching(/^def Shape.area\(self\)\n\nHow big.\n/),
  });
  const textDocument = { uri: uri("use.py") };
  expect((await ask("textDocument/documentSymbol", { textDocument }))[0].location.uri).toBe(uri("use.py"));
  const [lens] = await ask("textDocument/codeLens", { textDocument });
  expect((await ask("codeLens/resolve", lens)).command).toMatchObject({
    title: expect.stringContaining("no callers found"),
    command: "",
  });
});

test("a hover carries no link from the user's file", async () => {
  const link = "[x](command:workbench.action.terminal.new)";
  const { at } = await connect(
    { "a.py": `def f(a='''\n\`\`\`\n${link}'''):\n    "${link} <img src=x>"\n` },
    { extension: true },
  );
  const outsideCode = (await at("hover", "a.py", 0, 4)).contents.value.replace(/^(`{3,})python\n[^]*?\n\1$/m, "");
  expect(outsideCode.match(/(?<!\\)\]\(command:[\w.]+/g)).toEqual(["](command:pyglass.showImplementors"]);
  expect(outsideCode).toContain("\\<img");
});

test("hovers give values, purity and what an import does", async () => {
  const { at } = await connect(
    { "a.py": "import b\nSIZE = 6 * 7\ndef f(x):\n    return x\n", "b.py": "print(1)\n" },
    { capabilities: {} },
  );
  expect((await at("hover", "a.py", 1, 1)).contents.value).toBe("SIZE: int = 42");
  expect((await at("hover", "a.py", 2, 4)).contents.value).toContain("Pure");
  expect((await at("hover", "a.py", 0, 7)).contents.value).toMatch(/b\.py:1 prints/);
});

test("warnings are pushed as one types, and taken back on close", async () => {
  const { open, change, published, tell, uri, capabilities } = await connect({ "a.py": "" });
  expect(capabilities.diagnosticProvider).toBeUndefined();
  await open("a.py");
  await change("a.py", SCRIPT);
  await expect
    .poll(() => published("a.py"), soon)
    .toMatchObject([{ code: "import-side-effect", severity: 2, message: "prints when imported: test → print" }]);
  expect(existsSync(new URL(published("a.py")[0].codeDescription.href))).toBe(true);
  await tell("textDocument/didClose", { textDocument: { uri: uri("a.py") } });
  await expect.poll(() => published("a.py"), soon).toEqual([]);
});

test("a client that pulls warnings gets none pushed, and settings apply at once", async () => {
  const { open, ask, tell, uri, at, published } = await connect(
    { "a.py": SCRIPT },
    { capabilities: { textDocument: { diagnostic: {} } } },
  );
  const pull = async () =>
    (await ask("textDocument/diagnostic", { textDocument: { uri: uri("a.py") } })).items.map(
      ({ severity }) => severity,
    );
  await open("a.py");
  expect(await pull()).toEqual([2]);
  await tell("workspace/didChangeConfiguration", {
    settings: { pyglass: { severity: { output: "error" }, features: { hover: false } } },
  });
  expect([await pull(), await at("hover", "a.py", 0, 5)]).toEqual([[1], null]);
  await new Promise((resolve) => setTimeout(resolve, 400));
  expect(published("a.py")).toBeUndefined();
});

test("checking the workspace flags closed files, runs nothing, and follows their changes", async () => {
  const { ask, published, write, root } = await connect({
    "a.py": "import os\nopen(os.path.dirname(__file__) + '/marker', 'w').write('ran')\n",
    "b.py": "x = 1\n",
  });
  expect(await ask("workspace/executeCommand", { command: "pyglass.server.checkWorkspace" })).toEqual({
    files: 2,
    problems: 1,
    errors: 0,
    warnings: 1,
    skipped: 0,
    ignored: { files: 0, folders: 0 },
    filesWithProblems: 1,
    cancelled: false,
  });
  expect([published("a.py").length, existsSync(join(root, "marker"))]).toEqual([1, false]);
  write("a.py", "y = 2\n");
  await expect.poll(() => published("a.py"), soon).toEqual([]);
});

test("checking the workspace names a bad pyproject.toml that is closed, once, until it is mended", async () => {
  const { ask, published, write } = await connect({
    "a.py": "",
    "b.py": "",
    "pyproject.toml": "[tool.pyglass]\nsevrity = 1\n",
  });
  expect(await ask("workspace/executeCommand", { command: "pyglass.server.checkWorkspace" })).toMatchObject({
    problems: 1,
    filesWithProblems: 1,
  });
  expect(published("pyproject.toml")).toMatchObject([{ code: "bad-configuration" }]);
  write("pyproject.toml", "[tool.pyglass]\n");
  await expect.poll(() => published("pyproject.toml"), soon).toEqual([]);
});

test("the guard fix comes as a quick fix and as source.fixAll, beside main() and suppressions", async () => {
  const { open, at } = await connect({ "a.py": SCRIPT });
  await open("a.py");
  const guarded = 'def test(var):\n    print var\n\nif __name__ == "__main__":\n    test(3)\n';
  const actions = await at("codeAction", "a.py", 3, 0, { range: line(3), context: { diagnostics: [] } });
  expect([actions[0].isPreferred, applied(SCRIPT, actions[0])]).toEqual([true, guarded]);
  expect(actions.map((action) => applied(SCRIPT, action))).toEqual(
    expect.arrayContaining([
      expect.stringContaining("def main():"),
      expect.stringContaining("test(3)  # pyglass: ignore[output]"),
    ]),
  );
  const all = await at("codeAction", "a.py", 0, 0, {
    range: line(0),
    context: { diagnostics: [], only: ["source.fixAll"] },
  });
  expect(all.map((action) => applied(SCRIPT, action))).toEqual([guarded]);
});

test("source.fixAll leaves a file that it cannot finish, and the fix for one statement says what remains", async () => {
  const { at } = await connect({ "a.py": "print(1)\nname = input()\ndef greet():\n    return name\n" });
  const actions = (only?: string[]) =>
    at("codeAction", "a.py", 0, 0, { range: line(0), context: { diagnostics: [], only } });
  const [all] = await actions(["source.fixAll"]);
  expect([all.edit, all.disabled.reason]).toEqual([undefined, expect.stringMatching(/^line 2: greet\(\) reads name/)]);
  expect((await actions()).slice(0, 2).map(({ title }) => title)).toEqual([
    'Guard with if __name__ == "__main__": (leaves 1 warning)',
    "Guard all top-level code in this file (risky: preview first)",
  ]);
});

test("a risky fix needs confirmation, or is disabled; a refused one gives its reason", async () => {
  const files = {
    "risky.py": "name = input()\ndef greet():\n    return name\n",
    "used.py": "name = input()\n",
    "user.py": "from used import name\n",
  };
  const first = async (client, name) =>
    (await client.at("codeAction", name, 0, 0, { range: line(0), context: { diagnostics: [] } }))[0];
  const client = await connect(files);
  expect((await first(client, "risky.py")).edit.changeAnnotations.risk).toEqual({
    label: expect.stringContaining("name"),
    needsConfirmation: true,
  });
  expect(await first(client, "used.py")).toMatchObject({ disabled: { reason: expect.stringContaining("name") } });
  const withoutPreview = await first(
    await connect(files, { capabilities: { textDocument: RICH.textDocument } }),
    "risky.py",
  );
  expect([withoutPreview.edit, withoutPreview.disabled.reason]).toEqual([undefined, expect.stringContaining("Risky")]);
});

test("the server watches files for a client that cannot", async () => {
  const { at, places, write, root } = await connect({ "a.py": "def f(): ...\n" });
  const callers = async () => places(await at("references", "a.py", 0, 4, { context: {} }));
  expect(await callers()).toEqual([]);
  write("new/deep/b.py", "import a\na.f()\n");
  await expect.poll(callers, soon).toEqual(["b.py:1"]);
  renameSync(join(root, "new/deep/b.py"), join(root, "new/deep/c.py"));
  await expect.poll(callers, soon).toEqual(["c.py:1"]);
  rmSync(join(root, "new"), { recursive: true });
  await expect.poll(callers, soon).toEqual([]);
});

test("untitled files and a notebook's cells are callers", async () => {
  const { at, open, tell, uri } = await connect({ "a.py": "def f(): ...\n" });
  await open("untitled:Untitled-1", "import a\na.f()\n");
  const texts = ["%matplotlib inline\nfrom a import f", "x = 1\n%time f()"];
  await tell("notebookDocument/didOpen", {
    notebookDocument: {
      uri: uri("n.ipynb"),
      notebookType: "jupyter-notebook",
      version: 1,
      cells: texts.map((_, index) => ({ kind: 2, document: `cell:${index}` })),
    },
    cellTextDocuments: texts.map((text, index) => ({ uri: `cell:${index}`, languageId: "python", version: 1, text })),
  });
  const found = await at("references", "cell:1", 1, 6, { context: {} });
  expect(found.map(({ uri, range: { start } }) => `${uri} ${start.line}:${start.character}`).sort()).toEqual([
    "cell:0 1:14",
    "cell:1 1:6",
    "untitled:Untitled-1 1:2",
  ]);
});

test("it ends cleanly when told to", async () => {
  const { ask, tell, exited } = await connect(SHAPES);
  await ask("shutdown");
  await tell("exit");
  expect(await exited).toBe(0);
});

test("a hover on a called parameter lists what it may run", async () => {
  const { at } = await connect(
    { "a.py": "def ping(): ...\ndef retry(action):\n    action()\nretry(ping)\n" },
    { capabilities: {} },
  );
  await expect
    .poll(async () => (await at("hover", "a.py", 2, 5))?.contents.value, soon)
    .toBe("action may be:\n- ping a.py · possible");
});

test("related information is the chain to the effect, and never only repeats the warning", async () => {
  const { open, published } = await connect({ "a.py": "def f():\n    input()\nf()\nprint(1)\n" });
  await open("a.py");
  await expect
    .poll(
      () =>
        published("a.py")?.map(({ relatedInformation }) =>
          relatedInformation.map(({ location }) => location.range.start.line),
        ),
      soon,
    )
    .toEqual([[2, 1], []]);
});

test("asked to guard a quiet file, it says why it does nothing", async () => {
  const { at } = await connect({ "a.py": "x = 1\n" });
  expect(
    await at("codeAction", "a.py", 0, 0, {
      range: line(0),
      context: { diagnostics: [], only: ["refactor.rewrite.pyglass.guard"] },
    }),
  ).toMatchObject([{ disabled: { reason: "Nothing in this file needs a guard." } }]);
});

test("references that a limit has cut come with a message", async () => {
  const numbers = Array.from({ length: 100 }, (_, n) => n);
  const classes = numbers.map((n) => `class C${n}:\n    def act(self): ...\nuse(C${n}())\n`).join("");
  const { at, notified } = await connect({ "a.py": `def use(thing): thing.act()\n${classes}` });
  const messages = () =>
    notified.filter(({ method }) => method === "window/showMessage").map(({ params }) => params.message);
  await at("references", "a.py", 0, 5);
  expect(messages()).toEqual([]);
  await expect
    .poll(async () => (await at("references", "a.py", 2, 9)) && messages().at(-1), soon)
    .toContain("reached a limit, so some references may be missing");
});
