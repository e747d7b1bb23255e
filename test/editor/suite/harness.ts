/** A tiny test runner that works in any extension host, and helpers to read the extension's views. */
import * as vscode from "vscode";
import type { Pyglass } from "../../../src/extension/activate";
import type { Node, RowTree } from "../../../src/extension/tree";

export interface Outcome {
  readonly name: string;
  readonly error?: string;
}

export async function runAll(tests: Record<string, () => Promise<void>>): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const [name, test] of Object.entries(tests)) {
    const timeout = new Promise((_, reject) =>
      setTimeout(() => reject(new Error("It did not end within 40 s")), 40_000),
    );
    outcomes.push(
      await Promise.race([test(), timeout]).then(
        () => ({ name }),
        (error) => ({ name, error: String(error.stack ?? error) }),
      ),
    );
  }
  return outcomes;
}

/** Waits until `read` gives `expected`, or text that matches it. */
export async function eventually(read: () => unknown, expected: unknown): Promise<void> {
  let last: string | undefined;
  for (const end = Date.now() + 15_000; Date.now() < end; await new Promise((resolve) => setTimeout(resolve, 50))) {
    const value = await (async () => read())().catch(String);
    last = JSON.stringify(value);
    if (
      expected instanceof RegExp
        ? expected.test(typeof value === "string" ? value : last)
        : last === JSON.stringify(expected)
    )
      return;
  }
  throw new Error(`Expected ${expected instanceof RegExp ? expected : JSON.stringify(expected)}, but got ${last}`);
}

export const command = vscode.commands.executeCommand;
export const pyglass = () => vscode.extensions.getExtension<Pyglass>("pyglass.pyglass")!.activate();
export const file = (name: string) => vscode.Uri.joinPath(vscode.workspace.workspaceFolders![0].uri, name);
export const write = (name: string, text: string) =>
  vscode.workspace.fs.writeFile(file(name), new TextEncoder().encode(text));
export const warnings = (uri: vscode.Uri) =>
  vscode.languages
    .getDiagnostics(uri)
    .filter(({ severity }) => severity <= 1)
    .map(({ range, message }) => `${range.start.line} ${message}`);

export async function show(name: string, line = 0, character = 0) {
  return vscode.window.showTextDocument(file(name), {
    selection: new vscode.Range(line, character, line, character),
    viewColumn: 1,
  });
}

export async function nodes(tree: RowTree, ...labels: string[]): Promise<Node[]> {
  let children = await tree.getChildren();
  for (const label of labels) {
    const node = children.find(({ row }) => row.label === label);
    if (!node) throw new Error(`No row ${label} among ${children.map(({ row }) => row.label)}`);
    children = await tree.getChildren(node);
  }
  return children;
}

export async function labels(view: keyof Pyglass["trees"], ...way: string[]): Promise<string[]> {
  return (await nodes((await pyglass()).trees[view], ...way)).map(({ row }) => row.label);
}

export async function hover(uri: vscode.Uri, line: number, character: number): Promise<string> {
  const hovers = await command<vscode.Hover[]>(
    "vscode.executeHoverProvider",
    uri,
    new vscode.Position(line, character),
  );
  return hovers
    .flatMap(({ contents }) => contents.map((content) => (content as vscode.MarkdownString).value))
    .join()
    .replaceAll("\\", "");
}
