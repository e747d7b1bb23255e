/** A package's name, version, requirements and the rest, as rows. */
import type { Json, MetadataField } from "../../base/extracts";
import { count, shorten } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { Place, Row } from "../protocol";
import type { Session } from "../session";
import { type Listing, note } from "./common";

export async function metadataRows(session: Session, folder: string, options: AskOptions): Promise<Listing> {
  const metadata = await session.engine.safety.metadata(folder, options);
  const rows = Object.entries(metadata?.fields ?? {})
    .filter(([name, field]) => field.kind !== "known" || !isEmpty(field.value) || name === "install_requires")
    .map(([name, field]) => fieldRow(name, field, field.location && session.documents.place(field.location)));
  return { rows: rows.length > 0 ? rows : [note("No package is declared here")] };
}

function fieldRow(name: string, field: MetadataField, place: Place | undefined): Row {
  if (field.kind === "known") return { ...valueRow(name, field.value, place), icon: "symbol-property" };
  if (field.kind === "unknown")
    return { key: name, label: name, description: `unknown: ${field.reason}`, icon: "question", place };
  const children = field.alternatives.map(({ condition, value }) => valueRow(`if ${condition}`, value, place));
  return {
    key: name,
    label: name,
    description: count(children.length, "alternative"),
    icon: "git-branch",
    place,
    children,
  };
}

function valueRow(label: string, value: Json, place: Place | undefined): Row {
  const description = isEmpty(value) ? "none" : shorten(flat(value), 120);
  if (value === null || typeof value !== "object" || isEmpty(value)) return { key: label, label, description, place };
  const children = Array.isArray(value)
    ? value.map((item: Json): Row => ({ key: flat(item), label: shorten(flat(item), 120), place }))
    : Object.entries(value).map(([key, item]) => valueRow(key, item, place));
  return { key: label, label, description, place, children };
}

function flat(value: Json): string {
  if (value === null || typeof value !== "object") return String(value);
  return (Array.isArray(value) ? value.map(flat) : Object.keys(value)).join(", ");
}

function isEmpty(value: Json): boolean {
  return value === null || (typeof value === "object" && Object.keys(value).length === 0);
}
