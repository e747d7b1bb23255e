/** What the parameters of each message must hold, as far as our handlers rely on them. */
import { Position, Range } from "vscode-languageserver";
import { URI } from "vscode-uri";
import type { Query, Requests } from "./protocol";

/** Says what is wrong with a value, which the message calls `name`. */
type Rule = (value: unknown, name: string) => string | undefined;
type Fields = Readonly<Record<string, Rule>>;

const must =
  (expected: string, holds: (value: unknown) => boolean): Rule =>
  (value, name) =>
    holds(value) ? undefined : `${name} must be ${expected}`;

const optional =
  (rule: Rule): Rule =>
  (value, name) =>
    value === undefined || value === null ? undefined : rule(value, name);

const listOf =
  (rule: Rule): Rule =>
  (value, name) =>
    Array.isArray(value)
      ? value.map((item, index) => rule(item, `${name}[${index}]`)).find(Boolean)
      : `${name} must be a list`;

const object =
  (fields: Fields): Rule =>
  (value, name) =>
    typeof value === "object" && value !== null && !Array.isArray(value)
      ? Object.entries(fields)
          .map(([key, rule]) => rule((value as Record<string, unknown>)[key], `${name}.${key}`))
          .find(Boolean)
      : `${name} must be an object`;

export function isUri(value: unknown): value is string {
  try {
    return typeof value === "string" && Boolean(URI.parse(value, true));
  } catch {
    return false;
  }
}

const isWhole = ({ line, character }: Position): boolean => Number.isInteger(line) && Number.isInteger(character);

const text = must("a string", (value) => typeof value === "string");
const uri = must("a URI", isUri);
const position = must("a line and a character, from 0", (value) => Position.is(value) && isWhole(value));
const range = must("a range", (value) => Range.is(value));
const textDocument = object({ uri });
const inDocument = object({ textDocument });
const atPosition = object({ textDocument, position });
const ofItem = object({ item: object({ data: text }) });
const subject = object({ id: text, path: text });

const query: Rule = (value, name) => {
  const kind = (value as Query | undefined)?.kind;
  return kind && Object.hasOwn(QUERIES, kind) ? object(QUERIES[kind])(value, name) : `${name}.kind is not known`;
};

const QUERIES: Record<Query["kind"], Fields> = {
  workspace: {},
  folder: { path: text, root: text },
  module: { path: text },
  trace: { path: text },
  metadata: { path: text },
  library: { path: text },
  definition: { id: text },
  implementors: { id: text },
  callees: { id: text },
  reach: { id: text },
  senders: { id: text },
  sendersOfName: { pattern: text, archive: optional(uri) },
  implementorsOfName: { pattern: text, archive: optional(uri) },
  entries: { of: optional(text) },
  allEntries: {},
  unused: { of: optional(text) },
  impact: { id: text },
  changes: {},
  comparison: {
    versions: must("two URIs", (value) => Array.isArray(value) && value.length === 2 && value.every(isUri)),
  },
  uses: { module: text },
  sites: { of: query, caller: text },
  explain: { id: text, sender: object({ path: text, range }) },
};

const OWN: Record<keyof Requests, Rule> = {
  "pyglass/rows": object({ query, limit: optional(must("a number", (value) => typeof value === "number")) }),
  "pyglass/rowsAsText": object({ query }),
  "pyglass/keysTo": object({ uri, position }),
  "pyglass/subjectAt": object({ uri, position: optional(position) }),
  "pyglass/guards": object({ folder: optional(uri) }),
  "pyglass/guardObstacles": object({ folder: optional(uri) }),
  "pyglass/rewrite": object({ uri, before: text, after: text }),
  "pyglass/search": object({ text, archive: optional(uri) }),
  "pyglass/text": object({ uri }),
  "pyglass/definitionsOnly": object({ uri }),
  "pyglass/definition": object({ uri, position }),
  "pyglass/dependencies": optional(object({})),
  "pyglass/installed": object({ archive: uri }),
  "pyglass/graph": object({ subject, tiers: listOf(text), expanded: optional(listOf(text)) }),
  "pyglass/setOpened": object({ archives: listOf(uri), modules: listOf(text) }),
  "pyglass/importable": object({ package: text }),
  "pyglass/setBaseline": object({ files: listOf(object({ uri, before: text })) }),
  "pyglass/testIds": object({ query }),
  "pyglass/report": optional(object({})),
};

const RULES = new Map<string, Rule>(
  Object.entries({
    ...OWN,
    initialize: object({
      capabilities: object({}),
      rootPath: optional(text),
      rootUri: optional((value, name) => (value === "" ? undefined : uri(value, name))),
      workspaceFolders: optional(listOf(object({ uri }))),
    }),
    "textDocument/hover": atPosition,
    "textDocument/definition": atPosition,
    "textDocument/references": atPosition,
    "textDocument/implementation": atPosition,
    "textDocument/prepareCallHierarchy": atPosition,
    "textDocument/prepareTypeHierarchy": atPosition,
    "textDocument/documentSymbol": inDocument,
    "textDocument/codeLens": inDocument,
    "textDocument/diagnostic": inDocument,
    "textDocument/codeAction": object({ textDocument, range, context: object({ only: optional(listOf(text)) }) }),
    "callHierarchy/incomingCalls": ofItem,
    "callHierarchy/outgoingCalls": ofItem,
    "typeHierarchy/supertypes": ofItem,
    "typeHierarchy/subtypes": ofItem,
    "codeLens/resolve": object({ data: object({ subject }) }),
    "workspace/symbol": object({ query: text }),
    "workspace/executeCommand": object({ command: text, arguments: optional(listOf(() => undefined)) }),
    "textDocument/didOpen": object({ textDocument: object({ uri, text }) }),
    "textDocument/didChange": object({
      textDocument,
      contentChanges: listOf(object({ text, range: optional(range) })),
    }),
    "textDocument/didClose": inDocument,
    "workspace/didChangeWatchedFiles": object({ changes: listOf(object({ uri })) }),
  }),
);

export function parameterProblem(method: string, params: unknown): string | undefined {
  return RULES.get(method)?.(params, "params");
}
