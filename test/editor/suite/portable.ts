/** What must hold in every extension host and on every file system. The workspace is a copy of the example project. */
import { gzipSync, strToU8, zipSync } from "fflate";
import { packTar } from "modern-tar";
import * as vscode from "vscode";
import { command, eventually, file, hover, labels, nodes, pyglass, show, warnings, write } from "./harness";

const callersOfWithVat = () => labels("modules", "shop", "prices.py", "with_vat", "Call sites");

export const portableTests = {
  async "the Modules view lists the project"() {
    await eventually(() => labels("modules"), ["notebooks", "scripts", "shop", "Package metadata"]);
    await eventually(
      () => labels("modules", "shop", "payments.py", "Payment", "charge", "Implementors"),
      ["Payment.charge", "Card.charge", "Voucher.charge", "EReader.charge"],
    );
    await eventually(callersOfWithVat, ["table", "report", "total"]);
  },

  async "a hover names the callers, and a lens counts them"() {
    const { document } = await show("shop/prices.py");
    await eventually(
      () => hover(document.uri, 7, 6),
      /def with_vat\(cents\)[^]*rounded down[^]*3 call sites[^]*\[total\]/,
    );
    await eventually(
      async () =>
        (await command<vscode.CodeLens[]>("vscode.executeCodeLensProvider", document.uri, 9)).map(
          (lens) => lens.command?.title,
        ),
      ["3 call sites", "1 call site"],
    );
  },

  async "a Python 2 script is warned on, listed as a caller, and fixed"() {
    const { document } = await show("scripts/legacy.py");
    await eventually(() => warnings(document.uri), ["5 prints when imported: test → print"]);
    await eventually(() => labels("modules", "scripts", "legacy.py", "test", "Call sites"), /legacy/);
    await command("pyglass.guardFile");
    await eventually(() => document.getText(), /\nif __name__ == "__main__":\n {4}test\(3\)\n$/);
    await eventually(() => warnings(document.uri), []);
    await command("workbench.action.revertAndCloseActiveEditor");
  },

  async "files that are created, renamed and deleted show without a reload"() {
    const source = "from shop.prices import with_vat\ndef extra():\n    with_vat(1)\n";
    await write("zone/new é #1.py", source);
    await eventually(callersOfWithVat, ["table", "report", "total", "extra"]);
    await vscode.workspace.fs.rename(file("zone/new é #1.py"), file("zone/renamed.py"));
    await eventually(() => labels("modules", "zone"), ["renamed.py"]);
    await vscode.workspace.fs.delete(file("zone"), { recursive: true });
    await eventually(callersOfWithVat, ["table", "report", "total"]);
  },

  async "an edit that only moves lines keeps the rows, which lead to the new lines"() {
    const { document } = await show("shop/orders.py");
    const { modules } = (await pyglass()).trees;
    await command("pyglass.modules.focus");
    await eventually(() => modules.view.selection[0]?.row.label, "orders.py");
    const total = async () => (await nodes(modules, "shop", "orders.py"))[0];
    await eventually(async () => (await total()).row.description, "(basket) · pure");
    const before = await total();
    const edit = new vscode.WorkspaceEdit();
    edit.insert(document.uri, new vscode.Position(3, 0), "\n\n");
    await vscode.workspace.applyEdit(edit);
    await eventually(async () => [before === (await total()), before.row.place?.range.start.line], [true, 7]);
    await show("shop/orders.py");
    await command("workbench.action.revertAndCloseActiveEditor");
  },

  async "a file in an East Asian encoding is read"() {
    const ascii = (text: string) => [...new TextEncoder().encode(text)];
    await vscode.workspace.fs.writeFile(
      file("shop/gbk.py"),
      Uint8Array.from([...ascii("# coding: gbk\ndef "), 0xca, 0xe9, ...ascii("(): pass\n")]),
    );
    await eventually(() => labels("modules", "shop", "gbk.py"), ["书"]);
  },

  async "an untitled file is checked and browsed"() {
    const document = await vscode.workspace.openTextDocument({
      language: "python",
      content: "def draft():\n    input()\ndraft()\n",
    });
    await vscode.window.showTextDocument(document);
    await eventually(() => warnings(document.uri), /2 .* when imported: draft → input/);
    await eventually(() => labels("modules", document.uri.path), ["Runs on import", "draft"]);
    await command("workbench.action.revertAndCloseActiveEditor");
  },

  async "the Browser steps through results, and keeps a history"() {
    await show("shop/payments.py", 5, 10);
    await command("pyglass.showImplementors");
    await eventually(() => labels("browser"), /Voucher.charge/);
    for (const [name, line] of [
      ["nextResult", 5],
      ["nextResult", 14],
      ["previousResult", 5],
      ["previousResult", 27],
    ] as const) {
      await command(`pyglass.${name}`);
      await eventually(() => vscode.window.activeTextEditor?.selection.start.line, line);
    }
    await show("shop/orders.py", 18, 6);
    await command("pyglass.showReach");
    await eventually(() => labels("browser", "From shop.orders"), ["shop.orders", "main", "checkout", "print_receipt"]);
    await command("pyglass.back");
    await eventually(() => labels("browser"), /Voucher.charge/);
  },

  async "the import trace and Definitions Only"() {
    await command("pyglass.showImportTrace", file("scripts/weekly.py"));
    await eventually(async () => (await nodes((await pyglass()).trees.trace))[0].row.description, "output, exit");
    const { document } = await show("scripts/report.py");
    await command("pyglass.showDefinitionsOnly");
    await eventually(() => vscode.window.activeTextEditor?.document.getText(), /def report[^]*\n# pyglass: removed: /);
    await eventually(() => vscode.window.activeTextEditor?.document.lineCount, document.lineCount);
    const view = vscode.window.activeTextEditor!.document;
    const name = view.positionAt(view.getText().indexOf("def report") + "def r".length);
    const [found] = await vscode.commands.executeCommand<vscode.Location[]>(
      "vscode.executeDefinitionProvider",
      view.uri,
      name,
    );
    await eventually(() => [found.uri.toString(), found.range.start.line], [view.uri.toString(), name.line]);
    await command("workbench.action.closeActiveEditor");
  },

  async "the caveats of Definitions Only go with its tab"() {
    const caveats = () =>
      vscode.languages
        .getDiagnostics()
        .filter(([uri]) => uri.scheme === "pyglass-definitions")
        .flatMap(([, found]) => found).length;
    await write("scripts/caveat.py", "def f(name=input()): ...\n");
    await eventually(() => labels("modules", "scripts"), /caveat/);
    await command("pyglass.showDefinitionsOnly", file("scripts/caveat.py"));
    await eventually(caveats, 1);
    await command("workbench.action.closeActiveEditor");
    await eventually(caveats, 0);
  },

  async "a row opens a closed notebook at its cell, whose edits count at once"() {
    const [table] = await nodes((await pyglass()).trees.modules, "shop", "prices.py", "with_vat", "Call sites");
    await command("pyglass.open", table.row.place);
    await eventually(
      () => [vscode.window.activeNotebookEditor?.selection.start, vscode.window.activeTextEditor?.selection.start.line],
      [2, 1],
    );
    await eventually(() => vscode.window.tabGroups.activeTabGroup.activeTab?.label, "prices.ipynb");
    const cell = vscode.window.activeNotebookEditor!.notebook.cellAt(2).document;
    await eventually(() => hover(cell.uri, 3, 8), /def table[^]*1 call site/);
    const edit = new vscode.WorkspaceEdit();
    edit.insert(cell.uri, new vscode.Position(0, 0), "def again():\n    with_vat(2)\n");
    await vscode.workspace.applyEdit(edit);
    await eventually(callersOfWithVat, ["again", "table", "report", "total"]);
    await eventually(
      () =>
        vscode.window
          .activeNotebookEditor!.notebook.getCells()
          .flatMap(({ document }) => vscode.languages.getDiagnostics(document.uri)),
      [],
    );
    const undo = new vscode.WorkspaceEdit();
    undo.delete(cell.uri, new vscode.Range(0, 0, 2, 0));
    await vscode.workspace.applyEdit(undo);
    await eventually(callersOfWithVat, ["table", "report", "total"]);
    await command("pyglass.showDefinitionsOnly", (await nodes((await pyglass()).trees.modules, "notebooks"))[0]);
    await eventually(() => vscode.window.activeTextEditor?.document.getText(), /def table[^]*pyglass: removed/);
    await command("workbench.action.closeActiveEditor");
    await command("workbench.action.revertAndCloseActiveEditor");
  },

  async "references into a closed notebook name its cells"() {
    await write(
      "notebooks/more.ipynb",
      JSON.stringify({
        nbformat: 4,
        metadata: {},
        cells: [
          { cell_type: "code", metadata: {}, outputs: [], source: "from shop import prices\nprices.shipping(1)" },
        ],
      }),
    );
    const { document } = await show("shop/prices.py");
    await eventually(async () => {
      const found = await command<vscode.Location[]>(
        "vscode.executeReferenceProvider",
        document.uri,
        new vscode.Position(12, 6),
      );
      const { uri, range } = found.find((each) => each.uri.path.endsWith("more.ipynb"))!;
      return (await vscode.workspace.openTextDocument(uri)).getText(range);
    }, "shipping");
    await eventually(() => vscode.workspace.notebookDocuments.map(({ uri }) => uri.path), []);
  },

  async "a wheel and an sdist open, with sources that are checked"() {
    const source = "import os\nos.system('x')\n";
    await vscode.workspace.fs.writeFile(file("p-1.whl"), zipSync({ "p/__init__.py": strToU8(source) }));
    await vscode.workspace.fs.writeFile(
      file("q-1.tar.gz"),
      gzipSync(await packTar([{ header: { name: "q-1/q/__init__.py", size: source.length }, body: source }])),
    );
    for (const name of ["p-1.whl", "q-1.tar.gz"]) {
      await command("pyglass.openArchive", file(name));
      const { modules } = (await pyglass()).trees;
      await eventually(() => labels("modules", name, name[0]), ["__init__.py"]);
      await command("pyglass.open", (await nodes(modules, name, name[0]))[0].row.place);
      await eventually(() => vscode.window.activeTextEditor?.document.getText(), source);
      await eventually(() => warnings(vscode.window.activeTextEditor!.document.uri), /os\.system/);
      await command("workbench.action.closeActiveEditor");
      await command(
        "pyglass.close",
        (await nodes(modules)).find(({ row }) => row.label === name),
      );
    }
    await eventually(() => labels("modules"), ["notebooks", "scripts", "shop", "Package metadata"]);
  },

  async "a folder's scripts are guarded and saved at once, each in its own encoding"() {
    const read = async (name: string) =>
      [...(await vscode.workspace.fs.readFile(file(name)))].map((byte) => String.fromCharCode(byte)).join("");
    const latin = "# coding: latin-1\nprint('\xe9')\n";
    await Promise.all([write("scripts/batch/a.py", "print(1)\n"), write("scripts/batch/b.py", "input()\r\n")]);
    await vscode.workspace.fs.writeFile(
      file("scripts/batch/latin.py"),
      Uint8Array.from(latin, (letter) => letter.charCodeAt(0)),
    );
    await eventually(() => labels("modules", "scripts", "batch"), ["a.py", "b.py", "latin.py"]);
    let isDone = false;
    void command("pyglass.guardFolder", file("scripts/batch")).then(() => (isDone = true));
    await eventually(async () => (await command("workbench.action.acceptSelectedQuickOpenItem"), isDone), true);
    const guard = 'if __name__ == "__main__":';
    await eventually(
      () => Promise.all(["scripts/batch/a.py", "scripts/batch/b.py", "scripts/batch/latin.py"].map(read)),
      [`${guard}\n    print(1)\n`, `${guard}\r\n    input()\r\n`, latin.replace("print", `${guard}\n    print`)],
    );
  },

  async "checking the workspace flags closed files, and runs none"() {
    const marker = file("marker");
    await write("scripts/mark.py", `open(${JSON.stringify(marker.fsPath)}, "w").write("ran")\n`);
    await eventually(() => labels("modules", "scripts"), /mark\.py/);
    await command("pyglass.checkWorkspace");
    await eventually(() => warnings(file("scripts/mark.py")).length, 1);
    await eventually(
      () =>
        vscode.workspace.fs.stat(marker).then(
          () => "written",
          () => "absent",
        ),
      "absent",
    );
  },
};
