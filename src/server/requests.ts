/** Our own requests, which the extension's views and commands make. */
import type { CancellationToken } from "vscode-languageserver";
import { TOP_OF_FILE } from "../base/positions";
import type { ImportableModule, Place, Requests } from "./protocol";
import { rowsAsText, rowsOf } from "./rows/rows";
import { searchRows } from "./rows/implementors";
import { keysTo } from "./rows/modules";
import { cancellable, type Session, subjectOf } from "./session";

type Handlers = {
  [Method in keyof Requests]: (
    params: Requests[Method]["params"],
    token: CancellationToken,
  ) => Requests[Method]["result"] | Promise<Requests[Method]["result"]>;
};

export function serveRequests(session: Session): void {
  const { connection, engine, documents, workspace } = session;
  const handlers: Handlers = {
    "pyglass/rows": ({ query, limit }, token) => rowsOf(session, query, limit, { token }),
    "pyglass/rowsAsText": ({ query }, token) => rowsAsText(session, query, { token }),
    "pyglass/search": ({ text }, token) => searchRows(session, text, { token }),
    "pyglass/text": ({ uri }) => engine.text(documents.path(uri)) ?? null,
    "pyglass/setOpened": (opened) => workspace.setOpened(opened),
    "pyglass/importable": (params) => importable(session, params.package),

    "pyglass/keysTo"({ uri, position: where }) {
      const { path, position } = documents.locate(uri, where);
      return keysTo(session, path, position);
    },

    async "pyglass/subjectAt"({ uri, position: where }, token) {
      const { path, position } = documents.locate(uri, where ?? TOP_OF_FILE.start);
      const outline = engine.outline(path);
      const own = outline && { id: outline.id, name: outline.name, path, isModule: true };
      if (!where) return { subject: own, module: own };
      const name = (await engine.nameAt(path, position, { token })).value;
      // A file opens with the cursor on its first import's keyword, which must still mean the file.
      const imported = name && (await engine.safety.importAt(path, position, { token }))?.trace?.module;
      const module = imported ? { id: imported.id, name: imported.name, path: imported.path, isModule: true } : own;
      const meant = name?.targets.find(({ tier, symbol }) => symbol && tier !== "by-name")?.symbol;
      const symbol = name ? meant : engine.enclosing(path, position);
      return { name: name?.name, subject: symbol && subjectOf(symbol), module };
    },

    async "pyglass/definitionsOnly"({ uri }, token) {
      const path = documents.path(uri);
      const view = await engine.safety.definitionsOnly(path, { token });
      if (!view) return null;
      return { text: view.text, caveats: view.caveats.map(({ text, location }) => ({ text, range: location?.path === path ? location.range : undefined })) };
    },

    async "pyglass/graph"({ subject, tiers, expanded }, token) {
      const { buildCallGraph, buildImportGraph, toSvg } = await import("../engine/graph");
      const graph = subject.isModule
        ? await buildImportGraph(engine, subject.path, { tiers, expanded, token, depth: 2 })
        : await buildCallGraph(engine, subject.id, { tiers, expanded, token, depth: 1 });
      const places = graph.nodes.flatMap(({ id, location }): [string, Place][] => (location ? [[id, documents.place(location)]] : []));
      return { svg: toSvg(graph, { interactive: true }), summary: graph.summary, places: Object.fromEntries(places), partial: graph.partial };
    },

    "pyglass/report"() {
      const status = engine.status();
      const refused = workspace.archives.flatMap(({ path, refused }) => refused.map((member) => ({ ...member, path: `${path}: ${member.path}` })));
      return {
        ...status,
        skipped: [...status.skipped, ...workspace.mirror.skipped, ...refused],
        roots: workspace.roots,
        environments: workspace.environments.map(({ prefix }) => prefix),
        searchPaths: workspace.searchPaths,
      };
    },
  };
  for (const [method, answer] of Object.entries(handlers)) {
    connection.onRequest(method, (params: never, token: CancellationToken) => cancellable<unknown>(() => answer(params, token)));
  }
}

/** In the order of `sys.path`: the first module of a name hides the others. */
async function importable({ engine, workspace, uris }: Session, parent: string): Promise<ImportableModule[]> {
  const { listModules } = await import("../host/importable");
  const prefix = parent && `${parent}.`;
  const found = new Map<string, ImportableModule>();
  const add = (module: Omit<ImportableModule, "uri">): void => {
    if (!found.has(module.name)) found.set(module.name, { ...module, uri: module.source === "none" ? undefined : uris.toUri(module.path) });
  };
  for (const { name, path } of engine.modules()) {
    if (name.startsWith(prefix) && !name.includes(".", prefix.length)) {
      add({ name, path, isPackage: /\/__init__\.pyi?$/.test(path), source: "source", origin: "workspace" });
    }
  }
  for (const { standardLibrary } of workspace.environments) {
    const folders = standardLibrary ? [standardLibrary, `${standardLibrary}/lib-dynload`] : [];
    for (const module of listModules(workspace.files, folders, parent)) add({ ...module, origin: "standard library" });
  }
  for (const module of listModules(workspace.files, workspace.searchPaths, parent)) add({ ...module, origin: "installed" });
  const rank = ({ name }: ImportableModule): string => name.slice(prefix.length).replace(/^_/, "~").toLowerCase();
  return [...found.values()].sort((a, b) => (rank(a) < rank(b) ? -1 : 1));
}
