/** The language server, for any client on any platform: negotiates what it offers and keeps the client up to date. */
import {
  CodeActionKind,
  type Connection,
  DidChangeConfigurationNotification,
  DidChangeWatchedFilesNotification,
  type InitializeParams,
  type ServerCapabilities,
  TextDocumentSyncKind,
} from "vscode-languageserver";
import { version } from "../../package.json";
import type { FileSystem } from "../base/files";
import type { Surroundings } from "../host/environment";
import { MountedFiles } from "../host/mounts";
import { serveActions } from "./actions";
import { Announcer } from "./announcer";
import { Background } from "./background";
import { Diagnostics } from "./diagnostics";
import { Documents } from "./documents";
import { serveHierarchies } from "./hierarchies";
import { serveHover } from "./hover";
import { serveLenses } from "./lenses";
import { serveNavigation } from "./navigation";
import { CHECK_WORKSPACE, EXPLAIN_CODE, type InitializationOptions } from "./protocol";
import { serveRequests } from "./requests";
import { type Engine, logFailure, type Session } from "./session";
import { Uris } from "./uris";
import { Workspace } from "./workspace";

/** What differs between Node and a browser. */
export interface Platform extends Surroundings {
  readonly hasDisk: boolean;
  createEngine(wrapFiles: (files: FileSystem) => FileSystem): Promise<Engine>;
  /** The URI of the folder that holds `docs/`. */
  readonly installation?: string;
  /** For clients that cannot watch files. Returns the undo. */
  watch?(folders: readonly string[], engine: Engine, listener: (paths: string[]) => void): () => void;
}

const NOISE = /\/(\.git|\.hg|node_modules|__pycache__|\.mypy_cache|\.pytest_cache|\.ruff_cache)(\/|$)/;

export function serve(connection: Connection, platform: Platform): void {
  connection.onInitialize(async (params) => {
    const session = await createSession(connection, platform, params);
    const diagnostics = new Diagnostics(session);
    const announcer = new Announcer(session, diagnostics);
    session.background.onLateDetails = () => announcer.notify("pyglass/details", {});
    session.documents.listen(connection, session.engine);
    serveNavigation(session);
    serveHierarchies(session);
    serveHover(session);
    serveLenses(session);
    serveActions(session, diagnostics);
    serveRequests(session);
    followWorkspace(session, platform, params, announcer);
    return { capabilities: capabilities(diagnostics), serverInfo: { name: "pyglass", version } };
  });
  connection.listen();
}

async function createSession(connection: Connection, platform: Platform, params: InitializeParams): Promise<Session> {
  const options: InitializationOptions = params.initializationOptions ?? {};
  let files!: MountedFiles;
  const engine = await platform.createEngine((stored) => (files = new MountedFiles(stored)));
  const uris = new Uris(platform.hasDisk);
  const extension = Boolean(options.extension);
  return {
    connection,
    engine,
    uris,
    documents: new Documents(uris, (path) => files.notebookLayout(path), extension),
    workspace: new Workspace(connection, engine, files, uris, platform, options.settings),
    background: new Background((error) => logFailure(connection, error)),
    client: params.capabilities,
    extension,
    docUri: (code) =>
      extension
        ? `command:${EXPLAIN_CODE}?${encodeURIComponent(JSON.stringify([code]))}`
        : `${platform.installation}/docs/codes/${code}.md`,
  };
}

function capabilities(diagnostics: Diagnostics): ServerCapabilities {
  return {
    textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental },
    notebookDocumentSync: {
      notebookSelector: [{ notebook: { pattern: "**/*.ipynb" }, cells: [{ language: "python" }] }],
    },
    hoverProvider: true,
    definitionProvider: true,
    referencesProvider: true,
    implementationProvider: true,
    callHierarchyProvider: true,
    typeHierarchyProvider: true,
    documentSymbolProvider: { label: "Pyglass" },
    workspaceSymbolProvider: true,
    codeLensProvider: { resolveProvider: true },
    codeActionProvider: {
      codeActionKinds: [CodeActionKind.QuickFix, CodeActionKind.RefactorRewrite, CodeActionKind.SourceFixAll],
    },
    executeCommandProvider: { commands: [CHECK_WORKSPACE] },
    diagnosticProvider: diagnostics.arePulled
      ? { identifier: "pyglass", interFileDependencies: true, workspaceDiagnostics: false }
      : undefined,
    workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
  };
}

/** Follows the client's folders, settings and files. */
function followWorkspace(session: Session, platform: Platform, params: InitializeParams, announcer: Announcer): void {
  const { connection, engine, workspace, uris, extension } = session;
  const offered = session.client.workspace ?? {};
  const clientWatches = offered.didChangeWatchedFiles?.dynamicRegistration === true;
  const fail = (error: unknown): void => logFailure(connection, error);
  let stopWatching: (() => void) | undefined;

  const filesChanged = (paths: readonly string[]): void => {
    const relevant = [...new Set(paths)].filter((path) => !NOISE.test(path.slice(workspace.rootOf(path)?.length)));
    if (relevant.length > 0) workspace.filesChanged(relevant).catch(fail);
  };
  const setFolders = async (folders: readonly string[]): Promise<void> => {
    const loaded = workspace.setFolders(folders);
    announcer.statusChanged();
    await loaded;
    announcer.answersChanged();
    engine.warmUp().catch(fail);
    stopWatching?.();
    if (!clientWatches) stopWatching = platform.watch?.(folders, engine, filesChanged);
  };
  const setSettings = (settings: unknown): void => {
    workspace.setSettings(settings);
    announcer.answersChanged();
  };
  const pullSettings = async (): Promise<void> => {
    const settings =
      offered.configuration && !extension ? await connection.workspace.getConfiguration("pyglass") : undefined;
    if (settings && Object.keys(settings).length > 0) setSettings(settings);
  };

  connection.onInitialized(() => {
    const folders = params.workspaceFolders?.map(({ uri }) => uri) ?? (params.rootUri ? [params.rootUri] : []);
    setFolders(folders.map((uri) => uris.toPath(uri))).catch(fail);
    pullSettings().catch(fail);
    // Folders come and go, and scripts may have no extension, so no narrower pattern will do.
    if (clientWatches)
      connection.client
        .register(DidChangeWatchedFilesNotification.type, { watchers: [{ globPattern: "**/*" }] })
        .catch(fail);
    if (offered.didChangeConfiguration?.dynamicRegistration && !extension) {
      connection.client.register(DidChangeConfigurationNotification.type, { section: "pyglass" }).catch(fail);
    }
  });
  connection.onNotification(
    "workspace/didChangeWorkspaceFolders",
    ({ event }: { event: Record<"added" | "removed", { uri: string }[]> }) => {
      const [added, removed] = [event.added, event.removed].map((folders) =>
        folders.map(({ uri }) => uris.toPath(uri)),
      );
      setFolders([...workspace.folders.filter((folder) => !removed.includes(folder)), ...added]).catch(fail);
    },
  );
  connection.onDidChangeConfiguration(({ settings }) =>
    settings?.pyglass ? setSettings(settings.pyglass) : pullSettings().catch(fail),
  );
  connection.onDidChangeWatchedFiles(({ changes }) => filesChanged(changes.map(({ uri }) => uris.toPath(uri))));
  connection.onShutdown(async () => {
    stopWatching?.();
    announcer.stop();
    await engine.dispose();
  });
}
