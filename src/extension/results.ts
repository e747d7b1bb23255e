/** A view that shows the answer to one question at a time, with a history: the Browser and the Import Trace. */
import * as vscode from "vscode";
import { plain } from "../base/words";
import type { Query } from "../server/protocol";
import { literal } from "./pickers";
import { open } from "./places";
import type { Server } from "./server";
import { type Node, RowTree } from "./tree";

const HISTORY_LENGTH = 50;
/** Too long for a line of the sidebar, so it is given places to break at. */
const LONG_WORD = /\S{32,}/g;

function breakable(text: string): string {
  return text.replace(LONG_WORD, (word) => word.replace(/[._]/g, "$&\u200b"));
}

export interface Question {
  readonly title: string;
  readonly query: Query;
}

export class ResultsView implements vscode.Disposable {
  readonly tree: RowTree;
  private history: Question[] = [];
  private index = -1;
  /** Where stepping goes on from. The view's own selection lags behind a step, and a refresh can drop it. */
  private current: Node | undefined;
  private readonly stepped = new Set<string>();

  constructor(
    private readonly server: Server,
    viewId: string,
  ) {
    this.tree = new RowTree(server, viewId);
    this.tree.view.onDidChangeSelection(({ selection: [node] }) => {
      if (node && !this.stepped.delete(node.id)) this.current = node;
    });
    this.tree.onDidLoad(({ summary, partial }) => {
      const text = [summary, partial && "Still looking…"].filter(Boolean).join(" ");
      // A trace's summary names its module, and each line more would hide a row.
      if (summary && this.history[this.index]?.query.kind === "trace") this.tree.view.message = plain(breakable(text));
      else this.say(text);
    });
  }

  /** What it shows now. */
  get query(): Query | undefined {
    return this.history[this.index]?.query;
  }

  async ask(question: Question): Promise<void> {
    const same = JSON.stringify(question.query);
    this.history = [...this.history.filter(({ query }) => JSON.stringify(query) !== same), question].slice(
      -HISTORY_LENGTH,
    );
    await this.go(this.history.length - 1);
    await vscode.commands.executeCommand(`${this.tree.viewId}.focus`);
  }

  /** Moves through the history. */
  async travel(steps: number): Promise<void> {
    if (this.history[this.index + steps]) await this.go(this.index + steps);
  }

  async pickFromHistory(): Promise<void> {
    const items = this.history.map(({ title }, index) => ({ label: literal(title), index })).reverse();
    const picked = await vscode.window.showQuickPick(items, { placeHolder: "Earlier questions" });
    if (picked) await this.go(picked.index);
  }

  clear(): Promise<void> {
    this.history = [];
    return this.go(-1);
  }

  async copy(): Promise<void> {
    const question = this.history[this.index];
    if (!question) return;
    const text = await this.server.ask("pyglass/rowsAsText", { query: question.query });
    await vscode.env.clipboard.writeText(`${question.title}\n${text}`);
    vscode.window.setStatusBarMessage("Pyglass: copied the results", 2000);
  }

  /** Opens the next or the previous result, going round at the ends. */
  async step(direction: 1 | -1): Promise<void> {
    const { current } = this;
    const inside =
      current?.row.role === "group" && direction === 1 ? await this.search(current, undefined, 1) : undefined;
    const node =
      inside ?? (await this.after(current, direction)) ?? (await this.search(undefined, undefined, direction));
    if (!node?.row.place) return;
    this.current = node;
    if (node.id !== current?.id) this.stepped.add(node.id);
    void this.tree.reveal(node);
    await open(node.row.place, true);
  }

  dispose(): void {
    this.tree.dispose();
  }

  private async go(index: number): Promise<void> {
    const replacesAnswer = this.index >= 0;
    this.index = index;
    this.current = undefined;
    this.stepped.clear();
    const question: Question | undefined = this.history[index];
    const { viewId } = this.tree;
    this.say("Looking…");
    this.tree.show(question?.query);
    if (replacesAnswer) void this.tree.scrollToTop(() => this.index === index && !this.current);
    const context = {
      hasQuestion: !!question,
      canGoBack: index > 0,
      canGoForward: index < this.history.length - 1,
      kind: question?.query.kind,
    };
    await Promise.all(
      Object.entries(context).map(([key, value]) =>
        vscode.commands.executeCommand("setContext", `${viewId}.${key}`, value),
      ),
    );
  }

  /** The question stands in the message, which wraps. The title bar has room for only a few letters of it. */
  private say(text: string): void {
    const title = this.history[this.index]?.title;
    this.tree.view.message = title && plain(breakable(title) + (text && `: ${text}`));
  }

  private async after(node: Node | undefined, direction: 1 | -1): Promise<Node | undefined> {
    return node && ((await this.search(node.parent, node, direction)) ?? this.after(node.parent, direction));
  }

  /** The first result under `parent` that lies beyond its child `from`. */
  private async search(parent: Node | undefined, from: Node | undefined, direction: 1 | -1): Promise<Node | undefined> {
    const children = await this.tree.getChildren(parent);
    const ordered = direction === 1 ? children : children.toReversed();
    for (const node of ordered.slice(ordered.findIndex(({ id }) => id === from?.id) + 1)) {
      if (node.showsMore) {
        this.tree.showMore(parent);
        return this.search(parent, from, direction);
      }
      const found = node.row.role === "group" ? await this.search(node, undefined, direction) : node.row.role && node;
      if (found) return found;
    }
    return undefined;
  }
}
