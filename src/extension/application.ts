/** The views and commands about a whole application: Entry Points, Unused Code, and what a change reaches. */
import * as vscode from "vscode";
import { count } from "../base/words";
import type { Row, Subject } from "../server/protocol";
import { uncommittedFiles } from "./git";
import { literal } from "./pickers";
import { open, tell } from "./places";
import { ResultsView } from "./results";
import type { Server } from "./server";
import { RowTree } from "./tree";

export class ApplicationViews implements vscode.Disposable {
  readonly entries: RowTree;
  readonly unused: ResultsView;

  constructor(
    private readonly server: Server,
    private readonly browser: ResultsView,
  ) {
    this.entries = new RowTree(server, "pyglass.entries", { kind: "entries" });
    this.unused = new ResultsView(server, "pyglass.unused");
  }

  /** Opens the entry's function, and lists what it calls. */
  async findEntry(): Promise<void> {
    const picker = vscode.window.createQuickPick<vscode.QuickPickItem & { row: Row }>();
    picker.title = "Go to Entry Point";
    picker.placeholder = "A part of a path, a command, a task, or of its function's name";
    picker.matchOnDescription = picker.busy = true;
    const load = async (): Promise<void> => {
      const { rows, partial } = await this.server.ask("pyglass/rows", {
        query: { kind: "allEntries" },
        limit: Number.MAX_SAFE_INTEGER,
      });
      picker.busy = partial;
      const items = rows.map((row) => ({
        label: literal(row.label),
        description: literal(row.description ?? ""),
        iconPath: new vscode.ThemeIcon(row.icon!),
        row,
      }));
      // Setting the same rows again would move the selection.
      if (JSON.stringify(items) !== JSON.stringify(picker.items)) picker.items = items;
      if (rows.length === 0 && !partial) picker.placeholder = "No entry point was found";
    };
    const refresh = this.server.onDidChange(() => picker.busy && load());
    const chosen = new Promise<Row | undefined>((resolve) => {
      picker.onDidAccept(() => picker.selectedItems.length > 0 && resolve(picker.selectedItems[0].row));
      picker.onDidHide(() => resolve(undefined));
    });
    picker.show();
    const row = await Promise.race([chosen, load().then(() => chosen)]).finally(() =>
      vscode.Disposable.from(refresh, picker).dispose(),
    );
    if (!row) return;
    await this.browser.ask({ title: `Calls made by ${row.label}`, query: { kind: "callees", id: row.subject!.id } });
    await open(row.place!);
  }

  showImpact({ id, name }: Subject): Promise<void> {
    return this.browser.ask({ title: `What a change of ${name} reaches`, query: { kind: "impact", id } });
  }

  async showImpactOfChanges(): Promise<void> {
    const files = await uncommittedFiles();
    if (!files) {
      const cause = vscode.workspace.isTrusted ? "Git shows no repository here" : "Git is off in Restricted Mode";
      return tell(`${cause}, so the uncommitted changes are not known. "What Does Changing This Reach?" needs no Git.`);
    }
    await this.server.ask("pyglass/setBaseline", { files });
    await this.browser.ask({ title: "What the uncommitted changes reach", query: { kind: "changes" } });
  }

  async copyTestIds(): Promise<void> {
    const { query } = this.browser;
    if (query?.kind !== "impact" && query?.kind !== "changes") return;
    const ids = await this.server.ask("pyglass/testIds", { query });
    await vscode.env.clipboard.writeText(ids.join("\n"));
    vscode.window.setStatusBarMessage(`Pyglass: copied the ids of ${count(ids.length, "test")}`, 2000);
  }

  showUnused(): Promise<void> {
    return this.unused.ask({ title: "Unused code", query: { kind: "unused" } });
  }

  dispose(): void {
    this.entries.dispose();
    this.unused.dispose();
  }
}
