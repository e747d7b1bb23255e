/** What LSP 3.17 asks of a server, and clients that take only a part of it. */
import { expect, test } from "vitest";
import { ResponseError } from "vscode-languageserver";
import { LineMap } from "../../src/base/positions";
import { connect, soon } from "./client";

const SCRIPT = { "a.py": "import sys\r\ndef f():\r\n    print(1)\r\nf()\r\nx = f" };
const CHECK = { command: "pyglass.server.checkWorkspace" };
const line = (at: number) => ({ start: { line: at, character: 0 }, end: { line: at, character: 0 } });

test("a position past the end of a line or of the text means that end, open or not", async () => {
  const { at, open, places } = await connect(SCRIPT);
  const found = async () =>
    Promise.all(
      [
        [0, 16],
        [4, 99],
        [99, 0],
      ].map(async ([row, column]) => places(await at("definition", "a.py", row, column))),
    );
  expect(await found()).toEqual([[], ["a.py:1"], ["a.py:1"]]);
  await open("a.py");
  expect(await found()).toEqual([[], ["a.py:1"], ["a.py:1"]]);
  expect(LineMap.of("ab\ncd").offset({ line: 0, character: 4 })).toBe(2);
});

test.each([{}, null])("settings that are reset to %j no longer apply, pulled or pushed", async (nothing) => {
  const off = { severity: { output: "off" } };
  let section: unknown = off;
  const pulling = await connect(SCRIPT, {
    capabilities: { workspace: { configuration: true } },
    answers: { "workspace/configuration": () => [section] },
  });
  const pushing = await connect(SCRIPT);
  await pushing.tell("workspace/didChangeConfiguration", { settings: { pyglass: off } });
  const warnings = () =>
    Promise.all([pulling, pushing].map(async ({ ask }) => (await ask("workspace/executeCommand", CHECK)).warnings));
  await expect.poll(warnings, soon).toEqual([0, 0]);
  section = nothing;
  await pulling.tell("workspace/didChangeConfiguration", { settings: null });
  await pushing.tell("workspace/didChangeConfiguration", { settings: { pyglass: nothing } });
  await expect.poll(warnings, soon).toEqual([1, 1]);
});

test("an empty section leaves the settings from the start in force, and a bad one is named", async () => {
  const { ask, notified } = await connect(SCRIPT, {
    capabilities: { workspace: { configuration: true } },
    settings: { severity: { output: "error", prints: "off" } },
  });
  await ask("workspace/executeCommand", CHECK);
  expect(await ask("workspace/executeCommand", CHECK)).toMatchObject({ errors: 1, warnings: 0, problems: 1 });
  expect(JSON.stringify(notified)).toMatch(/pyglass.severity, ..prints.. is no category/);
});

test("rootPath names the folder where nothing newer does", async () => {
  const { tree } = await connect(SCRIPT, {
    initialize: (rootPath) => ({ workspaceFolders: null, rootUri: null, rootPath }),
  });
  expect(await tree()).toEqual(["a.py: acts on import"]);
});

test("progress goes to the request's token, and a client may refuse any other", async () => {
  const { ask, notified, capabilities } = await connect(SCRIPT, {
    capabilities: { window: { workDoneProgress: true } },
    answers: { "window/workDoneProgress/create": () => new ResponseError(-32603, "No") },
  });
  expect(capabilities.executeCommandProvider.workDoneProgress).toBe(true);
  expect(await ask("workspace/executeCommand", CHECK)).toMatchObject({ files: 1, warnings: 1 });
  await ask("workspace/executeCommand", { ...CHECK, workDoneToken: 0 });
  const progress = notified.filter(({ method }) => method === "$/progress").map(({ params }) => params);
  expect(progress.map(({ token, value }) => `${token} ${value.kind}`)).toEqual(["0 begin", "0 report", "0 end"]);
});

test("a client without code-action literals gets commands, which apply the edit", async () => {
  const applied: unknown[] = [];
  const { ask, at, capabilities, uri } = await connect(SCRIPT, {
    capabilities: { workspace: { applyEdit: true } },
    answers: { "workspace/applyEdit": ({ edit }) => (applied.push(edit), { applied: true }) },
  });
  const [first] = await at("codeAction", "a.py", 3, 0, { range: line(3), context: { diagnostics: [] } });
  expect([capabilities.codeActionProvider, Object.keys(first)]).toEqual([true, ["title", "command", "arguments"]]);
  expect(capabilities.executeCommandProvider.commands).toContain(first.command);
  await ask("workspace/executeCommand", first);
  expect(applied).toMatchObject([{ changes: { [uri("a.py")]: expect.any(Array) } }]);
  expect(JSON.stringify(applied)).toContain("__main__");
});

test("bad parameters get -32602, a bad notification is dropped, and a request out of turn gets -32600", async () => {
  const { ask, tell, uri, tree } = await connect(SCRIPT);
  const textDocument = { uri: uri("a.py") };
  const code = (method: string, params?: object) => ask(method, params).then(String, (error) => error.code);
  const bad: [string, object][] = [
    ["textDocument/hover", {}],
    ["textDocument/definition", { textDocument }],
    ["textDocument/references", { textDocument, position: { line: -1, character: 0 } }],
    ["textDocument/hover", { textDocument, position: { line: 0.5, character: 0 } }],
    ["textDocument/documentSymbol", { textDocument: { uri: "no uri" } }],
    ["textDocument/codeAction", { textDocument, range: line(0) }],
    ["callHierarchy/incomingCalls", { item: {} }],
    ["codeLens/resolve", { range: line(0) }],
    ["workspace/symbol", { query: 1 }],
    ["workspace/executeCommand", { command: "other" }],
    ["workspace/executeCommand", { ...CHECK, arguments: [1] }],
    ["pyglass/rows", { query: { kind: "sites", of: { kind: "senders" }, caller: "" } }],
  ];
  for (const [method, params] of bad) expect([method, await code(method, params)]).toEqual([method, -32602]);
  await tell("textDocument/didOpen", { textDocument });
  expect(await tree()).toEqual(["a.py: acts on import"]);
  expect([await code("unknown"), await code("initialize", { capabilities: {} })]).toEqual([-32601, -32600]);
  await ask("shutdown");
  expect(await code("workspace/symbol", { query: "" })).toBe(-32600);
});
