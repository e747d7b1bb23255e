/** A tree view of the server's rows. Children load on expansion, a page at a time. */
import * as vscode from "vscode";
import { ARCHIVE_SCHEME, LINKED_COMMANDS, type Query, type Row, type Rows } from "../server/protocol";
import { isCancellation, type Server } from "./server";

const PAGE = 300;
/** How long after a refresh, or its last request, VS Code is taken to be done with it; and the longest wait for that. */
const CALM_MS = 400;
const PATIENCE_MS = 3000;

export interface Node {
  readonly id: string;
  readonly row: Row;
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
  private turns = Promise.resolve();
  private refreshIsDue = false;
  private loading = 0;
  private lastActivity = 0;
  private pending = new vscode.CancellationTokenSource();

  readonly view: vscode.TreeView<Node>;
  readonly onDidChangeTreeData = this.changed.event;
  /** The top rows have come. */
  readonly onDidLoad = this.loaded.event;

  constructor(private readonly server: Server, readonly viewId: string, private root?: Query) {
    this.view = vscode.window.createTreeView(viewId, { treeDataProvider: this, showCollapseAll: true });
    this.subscriptions = [
      server.onDidChange(() => this.refreshInTurn()),
      vscode.commands.registerCommand(`${viewId}.showMore`, (parent?: Node) => this.showMore(parent)),
    ];
  }

  /** Shows other rows. A late answer to the former question is dropped. */
  show(query: Query | undefined): void {
    this.root = query;
    this.limits.clear();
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
      this.children.set(id, (nodes = this.load(parent).finally(() => {
        this.loading--;
        this.lastActivity = Date.now();
      })));
    }
    return nodes;
  }

  getParent(node: Node): Node | undefined {
    return node.parent;
  }

  getTreeItem({ id, row, parent, showsMore }: Node): vscode.TreeItem {
    const { Collapsed, Expanded, None } = vscode.TreeItemCollapsibleState;
    const item = new vscode.TreeItem(row.label, row.children ? (row.expanded ? Expanded : Collapsed) : None);
    const spoken = [row.label, row.description].filter(Boolean).join(", ");
    item.id = id;
    item.description = row.description;
    item.tooltip = row.tooltip ?? spoken;
    item.accessibilityInformation = { label: spoken };
    item.contextValue = traitsOf(row).filter(Boolean).join(" ");
    if (row.icon) item.iconPath = new vscode.ThemeIcon(row.icon, row.color ? new vscode.ThemeColor(row.color) : undefined);
    if (showsMore) item.command = { title: "Show More", command: `${this.viewId}.showMore`, arguments: [parent] };
    else if (row.place) item.command = { title: "Open", command: LINKED_COMMANDS.open, arguments: [row.place, true] };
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

  reveal(node: Node): Promise<void> {
    return this.inTurn(() => this.view.reveal(node, { select: true, focus: false }));
  }

  dispose(): void {
    vscode.Disposable.from(...this.subscriptions, this.view, this.changed, this.loaded, this.pending).dispose();
  }

  refreshInTurn(): void {
    if (this.refreshIsDue) return;
    this.refreshIsDue = true;
    void this.inTurn(() => {
      this.refreshIsDue = false;
      this.refresh();
    });
  }

  /** A refresh that overlaps a reveal or another refresh makes VS Code lose rows, and with them what was expanded. */
  private inTurn(job: () => unknown): Promise<void> {
    this.turns = this.turns.then(async () => {
      const end = Date.now() + PATIENCE_MS;
      while (Date.now() < end && (this.loading > 0 || Date.now() - this.lastActivity < CALM_MS)) {
        await new Promise((resolve) => setTimeout(resolve, CALM_MS / 8));
      }
      await job();
    }).catch((error) => this.server.log.debug(`${this.viewId}: ${error}`));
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
      const answer = "kind" in source
        ? await this.server.ask("pyglass/rows", { query: source, limit }, token)
        : { rows: source.slice(0, limit), total: source.length, partial: false };
      if (token.isCancellationRequested) return [];
      if (!parent) this.loaded.fire(answer);
      const nodes = answer.rows.map(toNode);
      const rest = answer.total - nodes.length;
      if (rest > 0) {
        const row = { key: "more", label: "Show more", description: `${rest.toLocaleString("en")} left`, icon: "ellipsis" };
        nodes.push({ ...toNode(row), showsMore: true });
      }
      return nodes;
    } catch (error) {
      if (isCancellation(error)) return [];
      this.server.log.error(error as Error);
      return [toNode({ key: "error", label: "Could not load this", description: (error as Error).message, icon: "error" })];
    }
  }
}

/** The words that the menus' `when` clauses look for. */
function traitsOf({ subject, place, folder, closes }: Row): (string | false | undefined)[] {
  const isFile = subject?.isModule && place !== undefined;
  return [
    subject && (subject.isModule ? "module" : subject.isVariable ? "variable" : "definition"),
    isFile && "file",
    isFile && !place.uri.startsWith(ARCHIVE_SCHEME) && !subject.path.endsWith(".ipynb") && "editable",
    folder && "folder",
    closes && "closable",
  ];
}
