/** A tree view of the server's rows. Children load on expansion, a page at a time. */
import * as vscode from "vscode";
import type { Query, Row, Rows } from "../server/protocol";
import { open } from "./places";
import { isCancellation, type Server } from "./server";
import { lookOf, tooltipOf, toTreeItem } from "./tree-items";

const PAGE = 300;
/** How long after a refresh, or its last request, VS Code is taken to be done with it; and the longest wait for that. */
const CALM_MS = 400;
const PATIENCE_MS = 3000;

export interface Node {
  readonly id: string;
  /** Kept up to date, also where the view has no need to draw it again. */
  row: Row;
  shownTooltip?: string;
  readonly parent: Node | undefined;
  /** Set on the row that ends a page. */
  readonly showsMore?: boolean;
}

export class RowTree implements vscode.TreeDataProvider<Node>, vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<Node | undefined>();
  private readonly loaded = new vscode.EventEmitter<Rows>();
  private readonly subscriptions: vscode.Disposable[];
  private readonly limits = new Map<string, number>();
  /** Shared by the view, "Next Result" and reveal, so that all three see the same nodes. */
  private readonly children = new Map<string, Promise<Node[]>>();
  private readonly collapsed = new Set<string>();
  private turns = Promise.resolve();
  private updateIsDue = false;
  private loading = 0;
  private lastActivity = 0;
  private pending = new vscode.CancellationTokenSource();

  readonly view: vscode.TreeView<Node>;
  readonly onDidChangeTreeData = this.changed.event;
  /** The top rows have come. */
  readonly onDidLoad = this.loaded.event;

  constructor(
    private readonly server: Server,
    readonly viewId: string,
    private root?: Query,
  ) {
    this.view = vscode.window.createTreeView(viewId, { treeDataProvider: this, showCollapseAll: true });
    this.subscriptions = [
      server.onDidChange(() => this.update()),
      this.view.onDidCollapseElement(({ element }) => this.collapsed.add(element.id)),
      this.view.onDidExpandElement(({ element }) => this.collapsed.delete(element.id)),
      vscode.commands.registerCommand(`${viewId}.openRow`, ({ row: { place } }: Node) => place && open(place, true)),
      vscode.commands.registerCommand(`${viewId}.showMore`, (parent?: Node) => this.showMore(parent)),
    ];
  }

  /** Shows other rows. A late answer to the former question is dropped. */
  show(query: Query | undefined): void {
    this.root = query;
    this.limits.clear();
    this.collapsed.clear();
    this.pending.cancel();
    this.pending = new vscode.CancellationTokenSource();
    this.refresh();
  }

  refresh(): void {
    this.children.clear();
    this.lastActivity = Date.now();
    this.changed.fire(undefined);
  }

  showMore(parent: Node | undefined): void {
    const id = this.idOf(parent);
    this.limits.set(id, (this.limits.get(id) ?? PAGE) * 2);
    this.refresh();
  }

  getChildren(parent?: Node): Promise<Node[]> {
    const id = this.idOf(parent);
    let nodes = this.children.get(id);
    if (!nodes) {
      this.loading++;
      this.children.set(
        id,
        (nodes = this.load(parent).finally(() => {
          this.loading--;
          this.lastActivity = Date.now();
        })),
      );
    }
    return nodes;
  }

  getParent(node: Node): Node | undefined {
    return node.parent;
  }

  getTreeItem(node: Node): vscode.TreeItem {
    const item = toTreeItem(node.row);
    item.id = node.id;
    if (node.showsMore)
      item.command = { title: "Show More", command: `${this.viewId}.showMore`, arguments: [node.parent] };
    else if (node.row.place) item.command = { title: "Open", command: `${this.viewId}.openRow`, arguments: [node] };
    return item;
  }

  resolveTreeItem(item: vscode.TreeItem, node: Node): vscode.TreeItem {
    item.tooltip = node.shownTooltip = tooltipOf(node.row);
    return item;
  }

  /** The deepest node on a way of keys, turning pages as needed. */
  async find(keys: readonly string[], parent?: Node): Promise<Node | undefined> {
    if (keys.length === 0) return parent;
    const nodes = await this.getChildren(parent);
    const node = nodes.find(({ row }) => row.key === keys[0]);
    if (node) return this.find(keys.slice(1), node);
    if (!nodes.at(-1)?.showsMore) return parent;
    this.showMore(parent);
    return this.find(keys, parent);
  }

  /**
   * VS Code's reveal always opens the view, and cannot be called back. So one that is not to open it is sent only if it is
   * needed, and if the user is still there when its turn comes.
   */
  reveal(node: Node, opensView = true): Promise<void> {
    const isWanted = (): boolean => opensView || (this.view.visible && this.view.selection[0]?.id !== node.id);
    return this.inTurn(() => isWanted() && this.view.reveal(node, { select: true, focus: false }));
  }

  /** VS Code keeps a view's scroll position, whatever rows come. */
  async scrollToTop(isStillWanted: () => boolean): Promise<void> {
    const first = (await this.getChildren()).at(0);
    await this.inTurn(
      () => first && this.view.visible && isStillWanted() && this.view.reveal(first, { select: false }),
    );
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions, this.view, this.changed, this.loaded, this.pending).dispose();
  }

  /**
   * Loads the open lists again, and tells VS Code only of what looks different. While it redraws a list it has
   * forgotten that list's rows, and a click that expands one of them is lost.
   */
  update(): void {
    if (this.updateIsDue) return;
    this.updateIsDue = true;
    void this.inTurn(async () => {
      this.updateIsDue = false;
      if (!this.view.visible) return this.refresh();
      const changed = await this.reload(undefined);
      if (changed.length > 0) this.lastActivity = Date.now();
      for (const node of changed) this.changed.fire(node);
    });
  }

  /** Gives the nodes that must be drawn again, `undefined` being the root. */
  private async reload(parent: Node | undefined): Promise<(Node | undefined)[]> {
    const id = this.idOf(parent);
    const loaded = this.children.get(id);
    if (!loaded) return [];
    if (this.collapsed.has(id)) {
      this.forget(id);
      return [parent];
    }
    const before = new Map((await loaded).map((node) => [node.id, node]));
    const fresh = await this.load(parent);
    if (this.children.get(id) !== loaded) return [];

    const isSameList =
      fresh.length === before.size && [...before.keys()].every((key, index) => fresh[index].id === key);
    const changed: Node[] = [];
    const nodes = fresh.map((node) => {
      const old = before.get(node.id);
      if (!old) return node;
      before.delete(node.id);
      if (lookOf(old.row) !== lookOf(node.row) || (old.shownTooltip && old.shownTooltip !== tooltipOf(node.row)))
        changed.push(old);
      old.row = node.row;
      return old;
    });
    for (const node of changed) delete node.shownTooltip;
    for (const gone of before.keys()) this.forget(gone);
    this.children.set(id, Promise.resolve(nodes));
    const below = (await Promise.all(nodes.map((node) => this.reload(node)))).flat();
    return isSameList ? [...changed, ...below] : [parent];
  }

  private forget(id: string): void {
    if (!this.children.delete(id)) return;
    for (const key of this.children.keys()) if (key.startsWith(`${id}\n`)) this.children.delete(key);
  }

  /** A refresh that overlaps a reveal or another refresh makes VS Code lose rows, and with them what was expanded. */
  private inTurn(job: () => unknown): Promise<void> {
    this.turns = this.turns
      .then(async () => {
        const end = Date.now() + PATIENCE_MS;
        while (Date.now() < end && (this.loading > 0 || Date.now() - this.lastActivity < CALM_MS)) {
          await new Promise((resolve) => setTimeout(resolve, CALM_MS / 8));
        }
        await job();
      })
      .catch((error) => this.server.log.debug(`${this.viewId}: ${error}`));
    return this.turns;
  }

  private idOf(node: Node | undefined): string {
    return node?.id ?? JSON.stringify(this.root ?? null);
  }

  private async load(parent: Node | undefined): Promise<Node[]> {
    const source = parent ? parent.row.children : this.root;
    if (!source) return [];
    const parentId = this.idOf(parent);
    const limit = this.limits.get(parentId) ?? PAGE;
    const toNode = (row: Row): Node => ({ id: `${parentId}\n${row.key}`, row, parent });
    const { token } = this.pending;
    try {
      const answer =
        "kind" in source
          ? await this.server.ask("pyglass/rows", { query: source, limit }, token)
          : { rows: source.slice(0, limit), total: source.length, partial: false };
      if (token.isCancellationRequested) return [];
      if (!parent) this.loaded.fire(answer);
      const nodes = answer.rows.map(toNode);
      const rest = answer.total - nodes.length;
      if (rest > 0) {
        const row = {
          key: "more",
          label: "Show more",
          description: `${rest.toLocaleString("en")} left`,
          icon: "ellipsis",
        };
        nodes.push({ ...toNode(row), showsMore: true });
      }
      return nodes;
    } catch (error) {
      if (isCancellation(error)) return [];
      this.server.log.error(error as Error);
      return [
        toNode({ key: "error", label: "Could not load this", description: (error as Error).message, icon: "error" }),
      ];
    }
  }
}
