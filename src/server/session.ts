/** What every handler of one connection shares. */
import { type ClientCapabilities, type Connection, LSPErrorCodes, ResponseError } from "vscode-languageserver";
import type { Answer, ModuleInfo, SymbolInfo } from "../base/answers";
import { Cancelled } from "../base/cancel";
import type { FileSystem, IgnoredPath } from "../base/files";
import type { Location } from "../base/positions";
import { shortName } from "../base/words";
import type { ApplicationQuestions, AskOptions, Changes, Navigation, PackageQuestions } from "../engine/api";
import type { Safety } from "../engine/safety";
import type { Surroundings } from "../host/environment";
import type { Background } from "./background";
import type { Baseline } from "./baseline";
import type { Comparisons } from "./comparisons";
import type { Documents } from "./documents";
import type { Moves } from "./moves";
import type { Feature, Place, Subject } from "./protocol";
import type { Uris } from "./uris";
import type { Workspace } from "./workspace";

export type Engine = Changes &
  Navigation & {
    readonly safety: Safety;
    readonly application: ApplicationQuestions;
    readonly packages: PackageQuestions;
    ignored(): readonly IgnoredPath[];
  };

/** What differs between Node and a browser. */
export interface Platform extends Surroundings {
  readonly hasDisk: boolean;
  createEngine(wrapFiles: (files: FileSystem) => FileSystem): Promise<Engine>;
  /** The URI of the folder that holds `docs/`. */
  readonly installation?: string;
  /** Replaces a file on the disk. Throws `BadInput` if it leaves the file alone. */
  rewrite?(path: string, before: string, after: string): void;
  /** For clients that cannot watch files. Returns the undo. */
  watch?(folders: readonly string[], engine: Engine, listener: (paths: string[]) => void): () => void;
}

export const INIT = /\/__init__\.pyi?$/;

export interface Session {
  readonly connection: Connection;
  /** Routes a question about an archive to that archive's engine. */
  readonly engine: Engine;
  readonly uris: Uris;
  readonly documents: Documents;
  readonly workspace: Workspace;
  readonly moves: Moves;
  readonly baseline: Baseline;
  readonly comparisons: Comparisons;
  readonly background: Background;
  readonly client: ClientCapabilities;
  /** The client is our own extension. */
  readonly extension: boolean;
  /** Where the page about a diagnostic's code is. */
  docUri(code: string): string;
}

/** A name is looked for in the archive that is given by a member's URI; else in the workspace, if that has any file. */
export function engineForNames({ engine, uris, workspace }: Session, member: string | undefined): Engine {
  const archive = member === undefined ? undefined : workspace.archives.at(uris.toPath(member));
  return (archive ?? (engine.paths().length === 0 ? workspace.archives.all[0] : undefined))?.engine ?? engine;
}

export function isOn({ workspace }: Session, feature: Feature): boolean {
  return workspace.settings.features[feature] !== false;
}

/** A handler that answers null while its feature is off, and says in LSP's way that it was cancelled. */
export function handler<Args extends unknown[], Result>(
  session: Session,
  feature: Feature,
  answer: (...args: Args) => Result | Promise<Result>,
): (...args: Args) => Promise<Result | null> {
  return (...args) => (isOn(session, feature) ? cancellable(() => answer(...args)) : Promise.resolve(null));
}

export async function cancellable<Result>(answer: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await answer();
  } catch (error) {
    throw error instanceof Cancelled ? new ResponseError(LSPErrorCodes.RequestCancelled, "Cancelled") : error;
  }
}

const PATIENCE_MS = 3000;

/** For lists that a client will not ask for again: the complete answer, or what is known after a few seconds. */
export async function patiently<T>(
  token: AskOptions["token"],
  ask: (options: AskOptions) => Promise<Answer<T>>,
): Promise<Answer<T>> {
  const end = performance.now() + PATIENCE_MS;
  const timed = {
    get isCancellationRequested() {
      return token?.isCancellationRequested || performance.now() > end;
    },
  };
  try {
    return await ask({ token: timed, complete: true });
  } catch (error) {
    if (error instanceof Cancelled) return ask({ token });
    throw error;
  }
}

export function logFailure(connection: Connection, error: unknown): void {
  if (!(error instanceof Cancelled)) connection.console.error((error as Error)?.stack ?? String(error));
}

export function namePlace({ documents }: Session, { path, nameRange }: SymbolInfo): Place {
  return documents.place({ path, range: nameRange });
}

export function where({ workspace, documents }: Session, location: Location): string {
  return `${workspace.describe(location.path)}:${documents.lineLabel(location)}`;
}

export function subjectOf(symbol: SymbolInfo): Subject {
  return {
    id: symbol.id,
    name: shortName(symbol),
    path: symbol.path,
    isModule: symbol.kind === "module",
    isVariable: symbol.kind === "variable",
  };
}

export function moduleSubject({ id, name, path }: ModuleInfo): Subject {
  return { id, name, path, isModule: true };
}

export function isFunction({ kind }: SymbolInfo): boolean {
  return kind === "function" || kind === "method";
}
