/** The extension's line to the language server, which runs in a worker. */
import * as vscode from "vscode";
import {
  type BaseLanguageClient,
  DidChangeConfigurationNotification,
  type LanguageClientOptions,
  LSPErrorCodes,
  ResponseError,
  RevealOutputChannelOn,
  State,
} from "vscode-languageclient";
import {
  ARCHIVE_SCHEME,
  type InitializationOptions,
  LINKED_COMMANDS,
  type Notifications,
  type Requests,
  type Status,
} from "../server/protocol";
import { serveFiles } from "./files";
import { cellConverters } from "./notebooks";
import { readSettings, watchSettings } from "./settings";

const NOTICE_MS = 10_000;

export type ClientFactory = (options: LanguageClientOptions) => BaseLanguageClient;

export class Server implements vscode.Disposable {
  private readonly client: BaseLanguageClient;
  private readonly changed = new vscode.EventEmitter<object>();
  private readonly detailed = new vscode.EventEmitter<object>();
  private readonly started = new vscode.EventEmitter<void>();
  private readonly statusChanged = new vscode.EventEmitter<Status>();
  private readonly subscriptions: vscode.Disposable[];

  /** Answers that were shown may be out of date. */
  readonly onDidChange = this.changed.event;
  readonly onDidGetDetails = this.detailed.event;
  /** The first start, and each restart. */
  readonly onDidStart = this.started.event;
  readonly onDidChangeStatus = this.statusChanged.event;

  constructor(
    readonly log: vscode.LogOutputChannel,
    createClient: ClientFactory,
  ) {
    const client = (this.client = createClient(clientOptions(log)));
    const pushSettings = (): void => {
      if (!client.isRunning()) return;
      void client.sendNotification(DidChangeConfigurationNotification.type, { settings: { pyglass: readSettings() } });
    };
    const relay = <Method extends keyof Notifications>(
      method: Method,
      to: vscode.EventEmitter<Notifications[Method]>,
    ): vscode.Disposable => client.onNotification(method, (params) => to.fire(params));
    this.subscriptions = [
      relay("pyglass/changed", this.changed),
      relay("pyglass/details", this.detailed),
      relay("pyglass/status", this.statusChanged),
      client.onNotification("pyglass/notice", ({ message }: Notifications["pyglass/notice"]) => {
        vscode.window.setStatusBarMessage(`$(info) ${message}`, NOTICE_MS);
      }),
      client.onDidChangeState(({ newState }) => {
        if (newState === State.Running) this.started.fire();
      }),
      serveFiles(client),
      watchSettings(pushSettings),
    ];
  }

  start(): Promise<void> {
    return this.client.start();
  }

  async restart(): Promise<void> {
    await this.stop();
    await this.start();
  }

  async stop(): Promise<void> {
    if (this.client.isRunning()) await this.client.stop().catch((error: Error) => this.log.warn(error.message));
  }

  ask<Method extends keyof Requests>(
    method: Method,
    params: Requests[Method]["params"],
    token?: vscode.CancellationToken,
  ): Promise<Requests[Method]["result"]> {
    return token ? this.client.sendRequest(method, params, token) : this.client.sendRequest(method, params);
  }

  dispose(): void {
    vscode.Disposable.from(
      ...this.subscriptions,
      this.changed,
      this.detailed,
      this.started,
      this.statusChanged,
    ).dispose();
  }
}

export function isCancellation(error: unknown): boolean {
  return (
    error instanceof vscode.CancellationError ||
    (error instanceof ResponseError && error.code === LSPErrorCodes.RequestCancelled)
  );
}

/** The schemes of the documents that we analyse. A side of a git diff, for one, is left alone. */
function schemes(): string[] {
  const folders = vscode.workspace.workspaceFolders ?? [];
  return [...new Set(["file", "untitled", ARCHIVE_SCHEME, ...folders.map((folder) => folder.uri.scheme)])];
}

export function isAnalysed(document: vscode.TextDocument): boolean {
  return document.languageId === "python" && [...schemes(), "vscode-notebook-cell"].includes(document.uri.scheme);
}

function clientOptions(log: vscode.LogOutputChannel): LanguageClientOptions {
  return {
    documentSelector: [
      ...schemes().flatMap((scheme) => [
        { scheme, language: "python" },
        { scheme, pattern: "**/pyproject.toml" },
      ]),
      { notebook: "*", language: "python" },
    ],
    diagnosticCollectionName: "pyglass",
    uriConverters: cellConverters,
    outputChannel: log,
    revealOutputChannelOn: RevealOutputChannelOn.Never,
    markdown: { isTrusted: { enabledCommands: Object.values(LINKED_COMMANDS) } },
    initializationOptions: (): InitializationOptions => ({ settings: readSettings(), extension: true }),
  };
}
