/** Definition, references, implementation and symbols. */
import {
  type DocumentSymbol,
  type SymbolInformation,
  SymbolKind as LspKind,
  type TextDocumentPositionParams,
} from "vscode-languageserver";
import type { Definition, SymbolInfo, SymbolKind } from "../base/answers";
import type { Position } from "../base/positions";
import { shorten } from "../base/words";
import type { AskOptions } from "../engine/api";
import { describeDefinition } from "./details";
import { tellIfIncomplete } from "./incomplete";
import type { Place } from "./protocol";
import { handler, namePlace, patiently, type Session } from "./session";

const MAX_WORKSPACE_SYMBOLS = 200;
/** The Outline cannot be refreshed, so it waits longer for values and purity than the sidebar does. */
const OUTLINE_PATIENCE_MS = 300;

export const LSP_KINDS: Record<SymbolKind, LspKind> = {
  module: LspKind.Module,
  class: LspKind.Class,
  function: LspKind.Function,
  method: LspKind.Method,
  variable: LspKind.Variable,
};

/** The definitions that the name at a position means; by name only where nothing better is known. */
export async function symbolsAt(
  session: Session,
  params: TextDocumentPositionParams,
  options: AskOptions,
): Promise<SymbolInfo[]> {
  const { path, position } = session.documents.locate(params.textDocument.uri, params.position);
  const targets = (await session.engine.nameAt(path, position, options)).value?.targets ?? [];
  const known = targets.filter(({ tier }) => tier !== "by-name");
  return (known.length > 0 ? known : targets).flatMap(({ symbol }) => symbol ?? []);
}

async function inStandardLibrary(
  { documents, engine, workspace }: Session,
  params: TextDocumentPositionParams,
  options: AskOptions,
): Promise<Place[]> {
  const folder = workspace.environments.find(({ standardLibrary }) => standardLibrary)?.standardLibrary;
  if (folder === undefined) return [];
  const { path, position } = documents.locate(params.textDocument.uri, params.position);
  const found: Place[] = [];
  for (const { qualifiedName } of (await engine.nameAt(path, position, options)).value?.targets ?? [])
    found.push(...(await engine.standardSource(qualifiedName, folder, options)).map((each) => documents.place(each)));
  return found;
}

export function serveNavigation(session: Session): void {
  const { connection, engine, documents, workspace } = session;

  connection.onDefinition(
    handler(session, "definition", async (params, token) => {
      const symbols = await symbolsAt(session, params, { token });
      return symbols.length
        ? symbols.map((symbol) => namePlace(session, symbol))
        : inStandardLibrary(session, params, { token });
    }),
  );

  connection.onReferences(
    handler(session, "references", async ({ textDocument, position: where, context }, token) => {
      const { path, position } = documents.locate(textDocument.uri, where);
      const options = {
        token,
        includeDeclaration: context?.includeDeclaration ?? false,
        includeByName: workspace.settings.referencesByName,
      };
      const answer = await engine.findReferences(path, position, options);
      tellIfIncomplete(session, "references", answer);
      return answer.value.map((location) => documents.place(location));
    }),
  );

  connection.onImplementation(
    handler(session, "implementation", async (params, token) => {
      const [symbol] = await symbolsAt(session, params, { token });
      if (!symbol) return [];
      const implementors = await patiently(token, (options) => engine.implementors(symbol.id, options));
      tellIfIncomplete(session, "implementations", implementors);
      const subclasses =
        symbol.kind === "class" ? (await engine.subtypes(symbol.id, { token, complete: true })).value : [];
      const related = implementors.value
        .filter(({ relation }) => relation !== "namesake" && relation !== "overridden")
        .map((each) => each.symbol);
      return [...new Map([...related, ...subclasses].map((each) => [each.id, namePlace(session, each)])).values()];
    }),
  );

  connection.onDocumentSymbol(
    handler(session, "outline", async ({ textDocument: { uri } }) => {
      const definitions = definitionsIn(session, uri);
      if (!session.client.textDocument?.documentSymbol?.hierarchicalDocumentSymbolSupport) {
        return flatten(definitions).map((definition) => symbolInformation(session, definition));
      }
      const convert =
        (topLevel: boolean) =>
        (definition: Definition): DocumentSymbol => ({
          name: definition.name,
          detail: shorten(describeDefinition(session, definition, topLevel), 120),
          kind: LSP_KINDS[definition.kind],
          range: documents.place(definition).range,
          selectionRange: namePlace(session, definition).range,
          children: definition.children.map(convert(false)),
        });
      return (await session.background.build(() => definitions.map(convert(true)), OUTLINE_PATIENCE_MS)).value;
    }),
  );

  connection.onWorkspaceSymbol(
    handler(session, "workspaceSymbols", async ({ query }, token) =>
      (await engine.search(query, MAX_WORKSPACE_SYMBOLS, { token })).value.map((symbol) =>
        symbolInformation(session, symbol),
      ),
    ),
  );
}

/** The top-level definitions of a document, which may be one cell of a notebook. */
export function definitionsIn({ documents, engine, uris }: Session, uri: string): readonly Definition[] {
  const path = documents.path(uri);
  const definitions = (path.endsWith(".toml") ? undefined : engine.outline(path))?.definitions ?? [];
  return path === uris.toPath(uri)
    ? definitions
    : definitions.filter((definition) => documents.place(definition).uri === uri);
}

/** The definitions that hold a position's line, outermost first. */
export function definitionsAround({ engine }: Session, path: string, { line }: Position): Definition[] {
  const within = (definitions: readonly Definition[]): Definition[] => {
    const holder = definitions.find(({ range }) => range.start.line <= line && line <= range.end.line);
    return holder ? [holder, ...within(holder.children)] : [];
  };
  return within(engine.outline(path)?.definitions ?? []);
}

export function flatten(definitions: readonly Definition[]): Definition[] {
  return definitions.flatMap((definition) => [definition, ...flatten(definition.children)]);
}

function symbolInformation(session: Session, symbol: SymbolInfo): SymbolInformation {
  const containerName = symbol.qualifiedName.slice(0, -symbol.name.length - 1);
  return { name: symbol.name, kind: LSP_KINDS[symbol.kind], containerName, location: namePlace(session, symbol) };
}
