/** The panel that shows a call graph or an import graph. The server lays it out; the webview pans and zooms. */
import * as vscode from "vscode";
import type { GraphPicture, GraphRequest, Subject } from "../server/protocol";
import type { Drawing, Gesture } from "./graph-messages";
import { open } from "./places";
import { isCancellation, type Server } from "./server";

export class GraphPanel implements vscode.Disposable {
  private panel: vscode.WebviewPanel | undefined;
  private request: GraphRequest | undefined;
  private places: GraphPicture["places"] = {};
  private pending: vscode.CancellationTokenSource | undefined;
  private readonly subscription: vscode.Disposable;

  constructor(
    private readonly server: Server,
    private readonly extensionUri: vscode.Uri,
  ) {
    this.subscription = server.onDidChange(() => this.draw());
  }

  async show(subject: Subject): Promise<void> {
    this.request = { subject, tiers: this.request?.tiers ?? ["resolved", "possible"], expanded: [] };
    this.panel ??= this.createPanel();
    this.panel.title = `${subject.isModule ? "Imports" : "Calls"}: ${subject.name}`;
    this.panel.reveal();
    await this.draw();
  }

  dispose(): void {
    this.subscription.dispose();
    this.panel?.dispose();
  }

  private createPanel(): vscode.WebviewPanel {
    const panel = vscode.window.createWebviewPanel("pyglass.graph", "Graph", vscode.ViewColumn.Beside, {
      enableScripts: true,
      retainContextWhenHidden: true,
      localResourceRoots: [],
    });
    panel.iconPath = vscode.Uri.joinPath(this.extensionUri, "media/icon.png");
    panel.webview.onDidReceiveMessage((gesture: Gesture) => this.follow(gesture));
    panel.onDidChangeViewState(() => this.draw());
    panel.onDidDispose(() => (this.panel = undefined));
    void this.page().then((html) => {
      if (this.panel === panel) panel.webview.html = html;
    });
    return panel;
  }

  /** The style and the script stand in the page under a nonce, so that the policy can forbid every load. */
  private async page(): Promise<string> {
    const [html, style, script] = await Promise.all(
      ["media/graph.html", "media/graph.css", "dist/graph-view.js"].map(async (path) =>
        new TextDecoder().decode(await vscode.workspace.fs.readFile(vscode.Uri.joinPath(this.extensionUri, path))),
      ),
    );
    const parts: Record<string, string> = { nonce: crypto.randomUUID(), style, script };
    return html.replace(/\{\{(\w+)\}\}/g, (_, name: string) => parts[name]);
  }

  private async follow(gesture: Gesture): Promise<void> {
    const request = this.request!;
    if (gesture.kind === "open") {
      const beside = this.panel?.viewColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
      if (Object.hasOwn(this.places, gesture.node)) await open(this.places[gesture.node], true, beside);
      return;
    }
    if (gesture.kind === "filter") this.request = { ...request, tiers: gesture.tiers };
    if (gesture.kind === "toggle") {
      const others = request.expanded.filter((node) => node !== gesture.node);
      this.request = {
        ...request,
        expanded: others.length < request.expanded.length ? others : [...others, gesture.node],
      };
    }
    await this.draw();
  }

  private async draw(): Promise<void> {
    const { panel, request } = this;
    if (!panel?.visible || !request) return;
    this.pending?.cancel();
    const { token } = (this.pending = new vscode.CancellationTokenSource());
    try {
      const { svg, summary, places, partial } = await this.server.ask("pyglass/graph", request, token);
      if (token.isCancellationRequested || this.panel !== panel) return;
      this.places = places;
      const drawing: Drawing = {
        subject: request.subject.id,
        svg,
        summary: partial ? `${summary} Still looking…` : summary,
        tiers: request.subject.isModule ? null : request.tiers,
      };
      await panel.webview.postMessage(drawing);
    } catch (error) {
      if (!isCancellation(error)) this.server.log.error(error as Error);
    }
  }
}
