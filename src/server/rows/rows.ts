/** Answers a query for rows: the one entry to what the three trees show. */
import type { AskOptions } from "../../engine/api";
import type { Query, Row, Rows } from "../protocol";
import type { Session } from "../session";
import { calleeRows, explanationRows, reachRows, senderRows, siteRows } from "./calls";
import type { Listing } from "./common";
import { implementorRows, namesakeRows } from "./implementors";
import { metadataRows } from "./metadata";
import { definitionRows, folderRows, libraryRows, moduleRows, workspaceRows } from "./modules";
import { traceRows } from "./trace";

/** How long a list waits for its badges, values and purity before it goes out without them. */
const PATIENCE_MS = 80;

export async function rowsOf(session: Session, query: Query, limit: number, options: AskOptions): Promise<Rows> {
  const { rows, partial = false, summary } = await list(session, query, options);
  const page = await session.background.build(
    () => rows.slice(0, limit).map((row) => (typeof row === "function" ? row() : row)),
    PATIENCE_MS,
  );
  return { rows: withDistinctKeys(page.value), total: rows.length, partial: partial || page.partial, summary };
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
    for (const { label, description, place, role, children } of rows) {
      const where =
        place && `${session.workspace.describe(session.documents.path(place.uri))}:${place.range.start.line + 1}`;
      if (role || source === query)
        lines.push(indent + [label, description, where && `(${where})`].filter(Boolean).join("  "));
      if (role === "group" && children) await write(children, `${indent}  `);
    }
  };
  await write(query, "");
  return `${lines.join("\n")}\n`;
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
      return namesakeRows(session, query.pattern, options);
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
