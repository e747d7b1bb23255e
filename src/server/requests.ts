/** Our own requests, which the extension's views and commands make. */
import type { CancellationToken } from "vscode-languageserver";
import { unique } from "../base/collections";
import { describeError } from "../base/errors";
import { findInstalled } from "../host/installed";
import { guardObstacles, safeGuards } from "./guards";
import { importable } from "./importable";
import { symbolsAt } from "./navigation";
import type { Place, Requests } from "./protocol";
import { impactOf } from "./rows/application";
import { rowsAsText, rowsOf } from "./rows/rows";
import { searchRows } from "./rows/implementors";
import { keysTo } from "./rows/modules";
import { cancellable, isOn, namePlace, type Session } from "./session";
import { aimAt } from "./subjects";

type Handlers = {
  [Method in keyof Requests]: (
    params: Requests[Method]["params"],
    token: CancellationToken,
  ) => Requests[Method]["result"] | Promise<Requests[Method]["result"]>;
};

export function serveRequests(session: Session): void {
  const { connection, engine, documents, moves, workspace } = session;
  const handlers: Handlers = {
    "pyglass/rows": ({ query, limit }, token) => rowsOf(session, query, limit, { token }),
    "pyglass/rowsAsText": ({ query }, token) => rowsAsText(session, query, { token }),
    "pyglass/search": ({ text, archive }, token) => searchRows(session, text, archive, { token }),
    "pyglass/text": ({ uri }) => documents.text(uri) ?? null,
    "pyglass/setOpened": (opened) => workspace.setOpened(opened),
    "pyglass/importable": (params) => importable(session, params.package),
    "pyglass/subjectAt": ({ uri, position }, token) => aimAt(session, uri, position, { token }),
    "pyglass/guards": ({ folder }, token) => safeGuards(session, folder && documents.path(folder), token),
    "pyglass/guardObstacles": ({ folder }, token) => guardObstacles(session, folder && documents.path(folder), token),

    "pyglass/dependencies": (_, token) => engine.packages.dependencies({ token }),

    async "pyglass/definition"({ uri, position }, token) {
      const found = isOn(session, "definition")
        ? await symbolsAt(session, { textDocument: { uri }, position }, { token })
        : [];
      return found.map((symbol) => namePlace(session, symbol));
    },

    async "pyglass/installed"({ archive }) {
      const root = workspace.archives.at(documents.path(archive))?.root;
      const name = root === undefined ? undefined : (await engine.safety.metadata(root))?.fields.name;
      const found =
        name?.kind === "known" && findInstalled(workspace.files, workspace.searchPaths, name.value as string);
      return found ? session.uris.toUri(found) : null;
    },

    "pyglass/rewrite": ({ uri, before, after }) =>
      workspace.rewrite(documents.path(uri), before, after).then(() => null, describeError),

    "pyglass/setBaseline"({ files }) {
      session.baseline.set(new Map(files.map(({ uri, before }) => [documents.path(uri), before])));
      return null;
    },

    async "pyglass/testIds"({ query }, token) {
      const { value } = await impactOf(session, query, { token, complete: true });
      return unique(value.flatMap(({ tests }) => tests.map(({ name }) => name))).sort();
    },

    "pyglass/keysTo"({ uri, position: where }) {
      const { path, position } = documents.locate(uri, where);
      return keysTo(session, path, position);
    },

    async "pyglass/definitionsOnly"({ uri }, token) {
      const path = moves.path(documents.path(uri)) ?? documents.path(uri);
      const view = await engine.safety.definitionsOnly(path, { token });
      if (!view) return null;
      return {
        text: view.text,
        caveats: view.caveats.map(({ text, location }) => ({
          text,
          range: location?.path === path ? location.range : undefined,
        })),
      };
    },

    async "pyglass/graph"({ subject, tiers, expanded }, token) {
      const { buildCallGraph, buildImportGraph, toSvg } = await import("../engine/graph");
      const graph = subject.isModule
        ? await buildImportGraph(engine, moves.path(subject.path) ?? subject.path, { tiers, expanded, token, depth: 2 })
        : await buildCallGraph(engine, moves.id(subject.id) ?? subject.id, {
            tiers,
            expanded,
            token,
            depth: 1,
            looksAhead: true,
          });
      const places = graph.nodes.flatMap(({ id, location }): [string, Place][] =>
        location ? [[id, documents.place(location)]] : [],
      );
      return {
        svg: toSvg(graph, { interactive: true }),
        summary: graph.summary,
        places: Object.fromEntries(places),
        partial: graph.partial,
      };
    },

    "pyglass/report"() {
      const refused = workspace.archives.all.flatMap(({ path, refused }) =>
        refused.map((member) => ({ ...member, path: `${path}: ${member.path}` })),
      );
      return {
        ...engine.status(),
        skipped: [
          ...workspace.skipped,
          ...workspace.archives.all.flatMap((archive) => archive.engine.status().skipped),
          ...refused,
        ],
        ignoredPaths: engine.ignored(),
        roots: workspace.roots,
        environments: workspace.environments.map(({ prefix }) => prefix),
        searchPaths: workspace.searchPaths,
      };
    },
  };
  for (const [method, answer] of Object.entries(handlers)) {
    connection.onRequest(method, (params: never, token: CancellationToken) =>
      cancellable<unknown>(() => answer(params, token)),
    );
  }
}
