/** The language server, for any client on any platform: negotiates what it offers and keeps the client up to date. */
import {
  CodeActionKind,
  type Connection,
  type ConnectionOptions,
  DidChangeConfigurationNotification,
  DidChangeWatchedFilesNotification,
  type InitializeParams,
  type ServerCapabilities,
  TextDocumentSyncKind,
} from "vscode-languageserver";
import { URI } from "vscode-uri";
import { version } from "../../package.json";
import { MountedFiles } from "../host/mounts";
import { holdsRules } from "../index/discovery";
import { serveActions, takesLiterals } from "./actions";
import { Announcer } from "./announcer";
import { Background } from "./background";
import { Baseline } from "./baseline";
import { serveCommands } from "./commands";
import { Comparisons } from "./comparisons";
import { Diagnostics } from "./diagnostics";
import { Documents } from "./documents";
import { Gate } from "./gate";
import { serveHierarchies } from "./hierarchies";
import { serveHover } from "./hover";
import { serveLenses } from "./lenses";
import { Moves } from "./moves";
import { serveNavigation } from "./navigation";
import { APPLY_EDIT, CHECK_WORKSPACE, EXPLAIN_CODE, type InitializationOptions } from "./protocol";
import { serveRequests } from "./requests";
import { routed } from "./routing";
import { logFailure, type Platform, type Session } from "./session";
import { Uris } from "./uris";
import { Workspace } from "./workspace";

const NOISE = /\/(\.git|\.hg|node_modules|__pycache__|\.mypy_cache|\.pytest_cache|\.ruff_cache)(\/|$)/;

export function serve(connect: (options: ConnectionOptions) => Connection, platform: Platform): void {
  const gate = new Gate();
  const connection = connect({ messageStrategy: gate });
  gate.listen(connection);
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
    serveCommands(session, diagnostics);
    serveRequests(session);
    followWorkspace(session, platform, params, announcer);
    return { capabilities: capabilities(session, diagnostics), serverInfo: { name: "pyglass", version } };
  });
  connection.listen();
}

async function createSession(connection: Connection, platform: Platform, params: InitializeParams): Promise<Session> {
  const options: InitializationOptions = params.initializationOptions ?? {};
  let files!: MountedFiles;
  const own = await platform.createEngine((stored) => (files = new MountedFiles(stored)));
  const uris = new Uris(platform.hasDisk);
  const workspace = new Workspace(connection, own, files, uris, platform, options.settings);
  const engine = routed(own, (path) => workspace.archives.at(path)?.engine);
  const extension = Boolean(options.extension);
  const documents = new Documents(uris, (path) => workspace.filesAt(path), extension);
  return {
    connection,
    engine,
    uris,
    documents,
    workspace,
    moves: new Moves(engine),
    baseline: new Baseline(engine),
    comparisons: new Comparisons(platform, workspace, documents, own),
    background: new Background((error) => logFailure(connection, error)),
    client: params.capabilities,
    extension,
    docUri: (code) =>
      extension
        ? `command:${EXPLAIN_CODE}?${encodeURIComponent(JSON.stringify([code]))}`
        : `${platform.installation}/docs/codes/${code}.md`,
  };
}

function capabilities({ client }: Session, diagnostics: Diagnostics): ServerCapabilities {
  return {
    textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental },
    // All cells are asked for, since a cell's number counts those of Markdown too.
    notebookDocumentSync: {
      notebookSelector: [{ notebook: { pattern: "**/*.[iI][pP][yY][nN][bB]" } }],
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
    codeActionProvider: !takesLiterals(client) || {
      codeActionKinds: [CodeActionKind.QuickFix, CodeActionKind.RefactorRewrite, CodeActionKind.SourceFixAll],
    },
    executeCommandProvider: {
      commands: takesLiterals(client) ? [CHECK_WORKSPACE] : [CHECK_WORKSPACE, APPLY_EDIT],
      workDoneProgress: true,
    },
    diagnosticProvider: diagnostics.arePulled
      ? { identifier: "pyglass", interFileDependencies: true, workspaceDiagnostics: false }
      : undefined,
    workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
  };
}

/** The URIs of the folders, from the newest of LSP's three ways to name them. */
function firstFolders({ workspaceFolders, rootUri, rootPath }: InitializeParams): string[] {
  if (workspaceFolders?.length) return workspaceFolders.map(({ uri }) => uri);
  if (rootUri) return [rootUri];
  return rootPath ? [URI.file(rootPath).toString()] : [];
}

/** Follows the client's folders, settings and files. */
function followWorkspace(session: Session, platform: Platform, params: InitializeParams, announcer: Announcer): void {
  const { connection, documents, engine, workspace, uris, extension } = session;
  const offered = session.client.workspace ?? {};
  const clientWatches = offered.didChangeWatchedFiles?.dynamicRegistration === true;
  const fail = (error: unknown): void => logFailure(connection, error);
  let stopWatching: (() => void) | undefined;

  const filesChanged = (paths: readonly string[]): void => {
    const relevant = [...new Set(paths)].filter(
      (path) => holdsRules(path) || !NOISE.test(path.slice(workspace.rootOf(path)?.length)),
    );
    if (relevant.length === 0) return;
    workspace.filesChanged(relevant).then(() => {
      documents.filesChanged(relevant);
      announcer.workspaceChanged(relevant);
    }, fail);
  };
  const setFolders = async (folders: readonly string[]): Promise<void> => {
    const loaded = workspace.setFolders(folders);
    announcer.statusChanged();
    await loaded;
    announcer.workspaceChanged();
    engine.warmUp().catch(fail);
    stopWatching?.();
    if (!clientWatches) stopWatching = platform.watch?.(folders, engine, filesChanged);
  };
  const pulls = offered.configuration === true && !extension;
  let settingsVersion = 0;
  /** An empty section means that the user has none, or has reset it: then those from the start hold. */
  const setSettings = (section: unknown): void => {
    settingsVersion++;
    const isEmpty = Object.keys(section ?? {}).length === 0;
    workspace.setSettings(isEmpty ? params.initializationOptions?.settings : section);
    announcer.workspaceChanged();
  };
  const pullSettings = async (): Promise<void> => {
    const asked = ++settingsVersion;
    const section = await connection.workspace.getConfiguration("pyglass");
    if (asked === settingsVersion) setSettings(section);
  };

  connection.onInitialized(() => {
    setFolders(firstFolders(params).map((uri) => uris.toPath(uri))).catch(fail);
    if (pulls) pullSettings().catch(fail);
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
  connection.onDidChangeConfiguration(({ settings }) => {
    if (pulls && !settings?.pyglass) pullSettings().catch(fail);
    else if (settings) setSettings(settings.pyglass);
  });
  connection.onDidChangeWatchedFiles(({ changes }) => filesChanged(changes.map(({ uri }) => uris.toPath(uri))));
  connection.onShutdown(async () => {
    stopWatching?.();
    announcer.stop();
    await Promise.all([engine.dispose(), workspace.archives.set([])]);
  });
}
