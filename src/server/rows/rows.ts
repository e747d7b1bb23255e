/** Answers a query for rows: the one entry to what the three trees show. */
import { LIMIT_REACHED } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import { pathOf } from "../moves";
import type { Query, Row, Rows } from "../protocol";
import { type Session, where } from "../session";
import { allEntryRows, entryRows, impactRows, unusedRows } from "./application";
import { calleeRows, reachRows } from "./calls";
import type { Listing } from "./common";
import { implementorRows, namesakeRows } from "./implementors";
import { metadataRows } from "./metadata";
import { definitionRows, folderRows, libraryRows, moduleRows, workspaceRows } from "./modules";
import { explanationRows, senderRows, siteRows } from "./senders";
import { traceRows } from "./trace";
import { comparisonRows, useRows } from "./versions";

/** How long a list waits for its badges, values and purity before it goes out without them. */
const PATIENCE_MS = 80;

const LIMIT_ROW: Row = {
  key: "limit",
  label: "Some may be missing",
  description: "a limit was reached",
  tooltip: LIMIT_REACHED,
  icon: "warning",
};

export async function rowsOf(session: Session, query: Query, limit: number, options: AskOptions): Promise<Rows> {
  const { rows: found, partial = false, truncated, summary } = await listFollowing(session, query, options);
  // A row, since a list inside another has no summary.
  const rows = truncated ? [LIMIT_ROW, ...found] : found;
  const page = await session.background.build(
    () => rows.slice(0, limit).map((row) => (typeof row === "function" ? row() : row)),
    PATIENCE_MS,
  );
  return {
    rows: withDistinctKeys(page.value),
    total: rows.length,
    partial: partial || page.partial,
    truncated,
    summary,
  };
}

/** Every result, indented under its group, with its file and line. */
export async function rowsAsText(session: Session, query: Query, options: AskOptions): Promise<string> {
  const lines: string[] = [];
  const write = async (source: Query | readonly Row[], indent: string): Promise<void> => {
    const { rows, summary, partial } =
      "kind" in source
        ? await rowsOf(session, source, Infinity, options)
        : { rows: source, summary: undefined, partial: false };
    if (summary && source === query) lines.push(partial ? `${summary} The search had not ended.` : summary);
    for (const { key, label, description, place, role, children } of rows) {
      const at = place && where(session, session.documents.location(place));
      if (role || source === query || key === LIMIT_ROW.key)
        lines.push(indent + [label, description, at && `(${at})`].filter(Boolean).join("  "));
      if (role === "group" && children) await write(children, `${indent}  `);
    }
  };
  await write(query, "");
  return `${lines.join("\n")}\n`;
}

/** A question about a definition or a file outlives a move of that file. */
async function listFollowing(session: Session, query: Query, options: AskOptions): Promise<Listing> {
  const { moves, workspace } = session;
  const movedTo = (path: string, listing: Listing): Listing => ({
    ...listing,
    summary: [`Moved to ${workspace.describe(path)}.`, listing.summary].filter(Boolean).join(" "),
  });
  if (query.kind === "trace") {
    const path = moves.path(query.path) ?? query.path;
    const listing = await list(session, { ...query, path }, options);
    return path === query.path ? listing : movedTo(path, listing);
  }
  if (!("id" in query) || query.kind === "explain") return list(session, query, options);
  const id = moves.id(query.id);
  if (!id) return { rows: [], summary: "This definition is gone." };
  const listing = await list(session, { ...query, id }, options);
  return id === query.id ? listing : movedTo(pathOf(id), listing);
}

function list(session: Session, query: Query, options: AskOptions): Listing | Promise<Listing> {
  switch (query.kind) {
    case "workspace":
      return workspaceRows(session);
    case "folder":
      return folderRows(session, query.path, query.root);
    case "library":
      return libraryRows(session, query.path);
    case "module":
      return moduleRows(session, query.path);
    case "definition":
      return definitionRows(session, query.id, options);
    case "metadata":
      return metadataRows(session, query.path, options);
    case "implementors":
      return implementorRows(session, query.id, options);
    case "implementorsOfName":
      return namesakeRows(session, query, options);
    case "senders":
    case "sendersOfName":
      return senderRows(session, query, options);
    case "sites":
      return siteRows(session, query.of, query.caller, options);
    case "explain":
      return explanationRows(session, query.id, query.sender, options);
    case "callees":
      return calleeRows(session, query.id, options);
    case "reach":
      return reachRows(session, query.id, options);
    case "entries":
      return entryRows(session, query.of, options);
    case "allEntries":
      return allEntryRows(session, options);
    case "impact":
    case "changes":
      return impactRows(session, query, options);
    case "unused":
      return unusedRows(session, query.of, options);
    case "comparison":
      return comparisonRows(session, query);
    case "uses":
      return useRows(session, query.module, options);
    case "trace":
      return traceRows(session, query.path, options);
  }
}

/** A name may be defined twice, and a line of code may repeat. */
function withDistinctKeys(rows: readonly Row[]): Row[] {
  const seen = new Map<string, number>();
  return rows.map((row) => {
    const earlier = seen.get(row.key) ?? 0;
    seen.set(row.key, earlier + 1);
    return {
      ...row,
      key: earlier === 0 ? row.key : `${row.key}#${earlier}`,
      ...(Array.isArray(row.children) && { children: withDistinctKeys(row.children) }),
    };
  });
}
