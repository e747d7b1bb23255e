/** The commands about other packages: the changes between two versions, and what the workspace uses of one. */
import * as vscode from "vscode";
import { count } from "../base/words";
import { type ModulesView, pickArchive } from "./modules";
import { literal } from "./pickers";
import { nameOf, tell } from "./places";
import type { ResultsView } from "./results";
import { isAnalysed, type Server } from "./server";
import type { Node } from "./tree";

interface VersionItem extends vscode.QuickPickItem {
  readonly choose: () => Promise<vscode.Uri | undefined>;
}

export class PackageCommands {
  constructor(
    private readonly server: Server,
    private readonly modules: ModulesView,
    private readonly browser: ResultsView,
  ) {}

  /** The target is an archive's row or its file. Both versions stay open in the Modules view. */
  async compare(target: Node | vscode.Uri | undefined, given?: vscode.Uri | vscode.Uri[]): Promise<void> {
    const chosen = target instanceof vscode.Uri ? target : target?.row.closes && vscode.Uri.parse(target.row.closes);
    const one = chosen || (await this.pickVersion("Compare this version…"));
    if (!one || !(await this.open(one))) return;
    // The Explorer passes all that is selected.
    const selected = [given ?? []]
      .flat()
      .filter((uri) => uri instanceof vscode.Uri && uri.toString() !== one.toString());
    const other = selected.length === 1 ? selected[0] : await this.pickVersion(`Compare ${nameOf(one)} with…`, one);
    if (!other || !(await this.open(other))) return;
    await this.browser.ask({
      title: "Changes",
      query: { kind: "comparison", versions: [other.toString(), one.toString()] },
    });
  }

  /** For the dependency that the cursor's line imports, or else one that the user picks. */
  async showUses(): Promise<void> {
    const asked = this.server.ask("pyglass/dependencies", {});
    const dependencies = await vscode.window.withProgress(
      { location: vscode.ProgressLocation.Window, title: "Pyglass: reading imports" },
      () => asked,
    );
    if (dependencies.length === 0) return tell("This workspace imports no other package.");
    const editor = vscode.window.activeTextEditor;
    const line = editor && isAnalysed(editor.document) ? editor.document.lineAt(editor.selection.active).text : "";
    const imported = /^\s*(?:from|import)\s+(\p{ID_Continue}+)/u.exec(line)?.[1];
    const items = dependencies.map(({ name, files, isStandard }) => ({
      label: name,
      description: `${count(files, "file")}${isStandard ? ", standard library" : ""}`,
    }));
    const picked =
      items.find(({ label }) => label === imported) ??
      (await vscode.window.showQuickPick(items, { title: "What do we use of…" }));
    if (picked)
      await this.browser.ask({
        title: `What we use of ${picked.label}`,
        query: { kind: "uses", module: picked.label },
      });
  }

  private async pickVersion(title: string, beside?: vscode.Uri): Promise<vscode.Uri | undefined> {
    const item = (label: string, uri: string, description: string): VersionItem => ({
      label,
      description,
      choose: () => Promise.resolve(vscode.Uri.parse(uri)),
    });
    const named = (icon: string, uri: string): string =>
      `$(${icon}) ${literal(nameOf(vscode.Uri.parse(uri)).replace(/\.dist-info$/, ""))}`;
    const installed = beside && (await this.server.ask("pyglass/installed", { archive: beside.toString() }));
    const pickFolder = async (): Promise<vscode.Uri | undefined> =>
      (await vscode.window.showOpenDialog({ title, canSelectFiles: false, canSelectFolders: true }))?.[0];
    const items: VersionItem[] = [
      ...(installed ? [item(named("library", installed), installed, "installed")] : []),
      ...this.modules.opened.archives
        .filter((uri) => uri !== beside?.toString())
        .map((uri) => item(named("file-zip", uri), uri, "open")),
      { label: "$(search) Another wheel, zip or sdist…", choose: () => pickArchive(title, beside) },
      { label: "$(folder) A folder…", choose: pickFolder },
    ];
    return (await vscode.window.showQuickPick(items, { title }))?.choose();
  }

  /** Gives false if it is an archive that cannot be read, which has been told. */
  private async open(uri: vscode.Uri): Promise<boolean> {
    const isFolder = (await vscode.workspace.fs.stat(uri)).type & vscode.FileType.Directory;
    return Boolean(isFolder) || this.modules.addArchive(uri);
  }
}
