/** The Modules view, and the archives and library modules that the user has added to it. */
import * as vscode from "vscode";
import { TOP_OF_FILE } from "../base/positions";
import type { Opened } from "../server/protocol";
import { pickModule } from "./pickers";
import { isAtPreview, nameOf, open, plain, tell } from "./places";
import { isAnalysed, type Server } from "./server";
import { setSwitch } from "./settings";
import { type Node, RowTree } from "./tree";

const FOLLOW_DELAY_MS = 150;
const ARCHIVE_ENDINGS = ["whl", "zip", "egg", "pyz", "gz", "tgz", "tar"];

/** The dialog starts in the folder of `near`. */
export async function pickArchive(title: string, near?: vscode.Uri): Promise<vscode.Uri | undefined> {
  const defaultUri = near && vscode.Uri.joinPath(near, "..");
  return (
    await vscode.window.showOpenDialog({ title, defaultUri, filters: { "Python archives": ARCHIVE_ENDINGS } })
  )?.[0];
}

export class ModulesView implements vscode.Disposable {
  readonly tree: RowTree;
  private readonly subscriptions: vscode.Disposable[];
  private followTimer: ReturnType<typeof setTimeout> | undefined;
  /** Settles once the server has what was open in the last window. */
  restored: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly server: Server,
    private readonly state: vscode.Memento,
  ) {
    this.tree = new RowTree(server, "pyglass.modules", { kind: "workspace" });
    this.subscriptions = [
      this.tree,
      server.onDidGetDetails(() => this.tree.update()),
      server.onDidStart(() => {
        this.restored = this.setOpened(this.opened).catch((error: Error) => server.log.error(error));
      }),
      vscode.window.onDidChangeTextEditorSelection(
        ({ textEditor }) => textEditor === vscode.window.activeTextEditor && this.followSoon(),
      ),
      vscode.window.onDidChangeActiveTextEditor(() => this.followSoon()),
      this.tree.view.onDidChangeVisibility(() => this.followSoon()),
    ];
  }

  async revealCursor(opensView = true): Promise<void> {
    const editor = vscode.window.activeTextEditor;
    if (!editor || !isAnalysed(editor.document)) return;
    const { line, character } = editor.selection.active;
    const keys = await this.server.ask("pyglass/keysTo", {
      uri: editor.document.uri.toString(),
      position: { line, character },
    });
    const node = await this.tree.find(keys);
    // Someone who is exploring a function's callers stays there.
    if (node && !this.tree.view.selection[0]?.id.startsWith(`${node.id}\nsection:`))
      await this.tree.reveal(node, opensView);
  }

  async setFollowCursor(on: boolean): Promise<void> {
    await setSwitch("followCursor", on);
    this.followSoon();
  }

  async openArchive(given?: vscode.Uri): Promise<void> {
    const uri =
      given instanceof vscode.Uri
        ? given
        : (this.archiveInEditor() ?? (await pickArchive("Open a wheel, a zip or an sdist without extracting it")));
    if (uri && (await this.addArchive(uri))) await this.revealOpened(uri.toString());
  }

  /** Gives false if it cannot be read, which has been told. */
  async addArchive(uri: vscode.Uri): Promise<boolean> {
    const { archives, modules } = this.opened;
    const progress = {
      location: vscode.ProgressLocation.Notification,
      title: plain(`Pyglass: opening ${nameOf(uri)}`),
    };
    await vscode.window.withProgress(progress, () =>
      this.setOpened({ archives: [...new Set([uri.toString(), ...archives])], modules }),
    );
    return this.opened.archives.includes(uri.toString());
  }

  async browseModule(): Promise<void> {
    const module = await pickModule(this.server);
    if (!module) return;
    if (module.source === "stub") tell(`${module.name} is compiled and has no source. This is its stub.`);
    if (module.source === "none" && !module.isPackage)
      return tell(`${module.name} is compiled and has no source or stub.`);
    if (module.uri) await open({ uri: module.uri, range: TOP_OF_FILE }, true);
    if (module.origin === "workspace") return this.revealCursor();
    const { archives, modules } = this.opened;
    await this.setOpened({ archives, modules: [...new Set([module.path, ...modules])] });
    await this.revealOpened(module.path);
  }

  close({ row }: Node): Promise<void> {
    const { archives, modules } = this.opened;
    const stays = (item: string): boolean => item !== row.closes;
    return this.setOpened({ archives: archives.filter(stays), modules: modules.filter(stays) });
  }

  dispose(): void {
    clearTimeout(this.followTimer);
    vscode.Disposable.from(...this.subscriptions).dispose();
  }

  get opened(): Opened {
    return this.state.get("opened", { archives: [], modules: [] });
  }

  /** The button above a binary file passes no URI. */
  private archiveInEditor(): vscode.Uri | undefined {
    const { uri } = (vscode.window.tabGroups.activeTabGroup.activeTab?.input ?? {}) as { uri?: vscode.Uri };
    const isArchive = ARCHIVE_ENDINGS.some((ending) => uri?.path.endsWith(`.${ending}`));
    return isArchive && !this.opened.archives.includes(uri!.toString()) ? uri : undefined;
  }

  private async setOpened(opened: Opened): Promise<void> {
    const { failed, refused } = await this.server.ask("pyglass/setOpened", opened);
    const archives = opened.archives.filter((uri) => !failed.some(({ path }) => path === uri));
    await this.state.update("opened", { ...opened, archives });
    this.tree.refresh();
    for (const { path, reason } of failed) {
      void vscode.window.showErrorMessage(plain(`Cannot open ${nameOf(vscode.Uri.parse(path))}: ${reason}`));
    }
    if (refused.length > 0) {
      const others =
        refused.length > 1 ? ` The archive's "Could not be read" row lists ${refused.length - 1} more.` : "";
      void vscode.window.showWarningMessage(
        plain(`Refused the member ${refused[0].path}: ${refused[0].reason}.${others}`),
      );
    }
  }

  private async revealOpened(item: string): Promise<void> {
    const node = (await this.tree.getChildren()).find(({ row }) => row.closes === item);
    if (node) await this.tree.reveal(node);
  }

  private followSoon(): void {
    clearTimeout(this.followTimer);
    if (!this.tree.view.visible || !vscode.workspace.getConfiguration("pyglass").get("followCursor")) return;
    this.followTimer = setTimeout(() => {
      const editor = vscode.window.activeTextEditor;
      // A click on a row moves the cursor too, and must not take the selection away from that row.
      if (editor && !isAtPreview(editor)) this.revealCursor(false).catch((error) => this.server.log.debug(`${error}`));
    }, FOLLOW_DELAY_MS);
  }
}
