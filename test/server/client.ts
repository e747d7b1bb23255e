/** A small LSP client for `pyglass lsp --stdio`, over a scratch folder. It needs `npm run build`. */
import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { createMessageConnection } from "vscode-languageserver/node";
import { URI } from "vscode-uri";
import type { Query, Row, Rows } from "../../src/server/protocol";

/* eslint-disable @typescript-eslint/no-explicit-any -- tests look into whatever the server sends */

export const RICH = {
  workspace: { workspaceEdit: { documentChanges: true, changeAnnotationSupport: {} } },
  textDocument: {
    hover: { contentFormat: ["markdown"] },
    codeAction: { disabledSupport: true, codeActionLiteralSupport: { codeActionKind: { valueSet: [] } } },
    documentSymbol: { hierarchicalDocumentSymbolSupport: true },
  },
};

export const soon = { timeout: 60_000 };

/** What the client answers to the server's requests, by method. The others get null. */
type Answers = Record<string, (params: any) => unknown>;
type Files = Record<string, string | Uint8Array>;

export async function connect(
  files: Files,
  {
    capabilities = RICH as object,
    settings = {},
    extension = false,
    roots = [""],
    answers = {} as Answers,
    initialize = (_root: string): object => ({}),
  } = {},
) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), "pyglass-")));
  const root = join(scratch, "my é #1%");
  const write = (name: string, content: string | Uint8Array) => {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  };
  mkdirSync(root);
  for (const [name, content] of Object.entries(files)) write(name, content);
  const uri = (name: string) => (name.includes(":") ? name : URI.file(join(root, name)).toString());

  const { VIRTUAL_ENV, CONDA_PREFIX, ...env } = process.env;
  const server = spawn(process.execPath, ["dist/cli.js", "lsp", "--stdio"], {
    env: { ...env, XDG_CACHE_HOME: scratch },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const exited = new Promise((resolve) => server.once("exit", resolve));
  const connection = createMessageConnection(server.stdout, server.stdin);
  const notified: { method: string; params: any }[] = [];
  connection.onNotification((method, params) => void notified.push({ method, params }));
  connection.onRequest((method, params) => answers[method]?.(params) ?? null);
  connection.onUnhandledProgress((params) => void notified.push({ method: "$/progress", params }));
  connection.listen();
  onTestFinished(async () => {
    connection.dispose();
    server.kill();
    await exited;
    rmSync(scratch, { recursive: true, force: true });
  });

  const ask = (method: string, params: object = {}) => connection.sendRequest<any>(method, params);
  const tell = (method: string, params: object = {}) => connection.sendNotification(method, params);
  const initialized = await ask("initialize", {
    processId: process.pid,
    capabilities,
    workspaceFolders: roots.map((name) => ({ name, uri: uri(name) })),
    initializationOptions: { settings, extension },
    ...initialize(root),
  });
  await tell("initialized");

  let version = 0;
  const rows = async (query: Query | readonly Row[] | undefined, limit = 100): Promise<Rows> => {
    if (!query || !("kind" in query)) return { rows: query ?? [], total: query?.length ?? 0, partial: false };
    for (;;) {
      const answer: Rows = await ask("pyglass/rows", { query, limit });
      if (!answer.partial) return answer;
      await new Promise((resolve) => setTimeout(resolve, 30));
    }
  };
  const under = async (...labels: string[]) => {
    let answer = await rows({ kind: "workspace" });
    for (const label of labels) {
      const row = answer.rows.find((each) => each.label === label);
      if (!row) throw new Error(`No row ${label} among ${answer.rows.map((each) => each.label)}`);
      answer = await rows(row.children);
    }
    return answer;
  };
  return {
    root,
    uri,
    write,
    ask,
    tell,
    rows,
    under,
    notified,
    exited,
    capabilities: initialized.capabilities,
    open: (name: string, text = files[name]) =>
      tell("textDocument/didOpen", {
        textDocument: { uri: uri(name), languageId: "python", version: ++version, text },
      }),
    change: (name: string, text: string) =>
      tell("textDocument/didChange", {
        textDocument: { uri: uri(name), version: ++version },
        contentChanges: [{ text }],
      }),
    at: (method: string, name: string, line: number, character: number, more = {}) =>
      ask(`textDocument/${method}`, { textDocument: { uri: uri(name) }, position: { line, character }, ...more }),
    /** The rows under a way of labels in the Modules tree, each as "label: description". */
    tree: async (...labels: string[]) =>
      (await under(...labels)).rows.map(({ label, description }) => (description ? `${label}: ${description}` : label)),
    published: (name: string) =>
      notified.findLast(
        ({ method, params }) => method === "textDocument/publishDiagnostics" && params.uri === uri(name),
      )?.params.diagnostics,
    /** "name:line" for each location. */
    places: (locations: any[]) =>
      locations.map((each) => `${decodeURIComponent(each.uri.split("/").pop())}:${each.range.start.line}`).sort(),
  };
}
