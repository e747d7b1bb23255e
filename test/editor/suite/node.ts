/** The suite for the Node extension host. VS Code calls `run`, which reports through a file. */
import { writeFileSync } from "node:fs";
import type { Worker } from "node:worker_threads";
import * as vscode from "vscode";
import { command, eventually, file, hover, labels, pyglass, runAll, show, warnings, write } from "./harness";
import { portableTests } from "./portable";

async function withSetting(name: string, value: unknown, check: () => Promise<void>) {
  const update = (to: unknown) =>
    vscode.workspace.getConfiguration().update(name, to, vscode.ConfigurationTarget.Global);
  await update(value);
  await check().finally(() => update(undefined));
}

const nodeTests = {
  async "settings apply at once"() {
    const { document } = await show("scripts/report.py");
    const symbols = async () =>
      (await command<vscode.DocumentSymbol[] | undefined>("vscode.executeDocumentSymbolProvider", document.uri))?.map(
        ({ name }) => name,
      ) ?? [];
    await withSetting("pyglass.severity", { output: "off" }, () =>
      eventually(() => warnings(document.uri).map((text) => text.split(" ")[0]), ["16"]),
    );
    await write("vendored/copy.py", "");
    await eventually(() => labels("modules"), /vendored/);
    await withSetting("files.exclude", { "**/vendored": true }, () =>
      eventually(() => labels("modules"), ["notebooks", "scripts", "shop", "Package metadata"]),
    );
    await withSetting("pyglass.features.outline", "off", () =>
      eventually(async () => (await vscode.workspace.applyEdit(touch(document)), symbols()), []),
    );
    await eventually(async () => (await vscode.workspace.applyEdit(touch(document)), symbols()), ["BASKET", "report"]);
    await command("workbench.action.revertAndCloseActiveEditor");
  },

  async "a bad key in pyproject.toml is marked there"() {
    await write("scripts/pyproject.toml", "[tool.pyglass]\nsevrity = 1\n");
    const { document } = await show("scripts/pyproject.toml");
    await eventually(() => warnings(document.uri), /sevrity/);
  },

  async "a server that crashes is started again"() {
    const { worker } = (await pyglass()) as unknown as { worker(): Worker };
    const crashed = worker();
    await crashed.terminate();
    await eventually(() => worker() !== crashed, true);
    await show("shop/prices.py");
    await eventually(() => hover(file("shop/prices.py"), 7, 6), /3 call sites/);
    await eventually(() => labels("modules", "shop"), /prices\.py/);
  },

  async "no key binding clashes with a default one"() {
    const text = (
      await vscode.workspace.openTextDocument(vscode.Uri.parse("vscode://defaultsettings/keybindings.json"))
    ).getText();
    const bindings = [...text.matchAll(/"key": "([^"]+)",\s*"command": "([^"]+)"/g)].map(([, key, name]) => ({
      key,
      ours: name.startsWith("pyglass."),
    }));
    const ours = bindings.filter((binding) => binding.ours).map(({ key }) => key);
    await eventually(
      () => [ours.length, bindings.filter((binding) => !binding.ours && ours.includes(binding.key))],
      [7, []],
    );
  },
};

/** VS Code keeps a document's symbols until it changes. */
function touch(document: vscode.TextDocument) {
  const edit = new vscode.WorkspaceEdit();
  edit.insert(document.uri, new vscode.Position(document.lineCount, 0), "\n");
  return edit;
}

export async function run(): Promise<void> {
  writeFileSync(process.env.PYGLASS_REPORT!, JSON.stringify(await runAll({ ...portableTests, ...nodeTests })));
}
