/** The parts that many lists of rows share. */
import type { Step, SymbolInfo, SymbolKind, Tier } from "../../base/answers";
import { unique } from "../../base/collections";
import type { Diagnostic, Severity } from "../../base/effects";
import type { SkippedFile } from "../../base/files";
import { baseName } from "../../base/paths";
import type { Location } from "../../base/positions";
import { count, shorten, shortName } from "../../base/words";
import { hasExtension, hasPythonExtension } from "../../index/discovery";
import type { Row } from "../protocol";
import { namePlace, type Session, subjectOf, where } from "../session";

export interface Listing {
  /** A function stands for a row that is only built if it is on the page. */
  readonly rows: readonly (Row | (() => Row))[];
  readonly partial?: boolean;
  readonly truncated?: boolean;
  readonly summary?: string;
}

export const ICONS: Record<SymbolKind, string> = {
  module: "symbol-namespace",
  class: "symbol-class",
  function: "symbol-function",
  method: "symbol-method",
  variable: "symbol-constant",
};

export const SEVERITY_ICONS: Record<Severity, Pick<Row, "icon" | "color">> = {
  error: { icon: "error", color: "problemsErrorIcon.foreground" },
  warning: { icon: "warning", color: "problemsWarningIcon.foreground" },
  information: { icon: "info", color: "problemsInfoIcon.foreground" },
  hint: { icon: "circle-small" },
};

/** A long label pushes the tier's word out of a narrow sidebar, but never the icon. */
export const TIER_ICONS: Record<Tier, Pick<Row, "icon" | "color">> = {
  resolved: { icon: "pass", color: "charts.green" },
  possible: { icon: "question", color: "charts.yellow" },
  "by-name": { icon: "whole-word", color: "descriptionForeground" },
};

export function symbolRow(session: Session, symbol: SymbolInfo): Row {
  return {
    key: symbol.id,
    label: shortName(symbol),
    icon: ICONS[symbol.kind],
    color: `symbolIcon.${ICONS[symbol.kind].slice("symbol-".length)}Foreground`,
    tooltip: `${symbol.qualifiedName}\n${where(session, { path: symbol.path, range: symbol.nameRange })}`,
    place: namePlace(session, symbol),
    // A template and a project file are callers, but nothing can be asked about them.
    subject: hasExtension(symbol.path) && !hasPythonExtension(symbol.path) ? undefined : subjectOf(symbol),
  };
}

export function stepRows(session: Session, steps: readonly Step[]): Row[] {
  return steps.map((step, index) => ({
    key: `step ${index}`,
    label: step.text,
    description: shortWhere(session, step),
    tooltip: `${step.text}\n${codeAt(session, step)}\n${where(session, step)}`,
    icon: "arrow-small-right",
    place: session.documents.place(step),
  }));
}

export function actingRow(session: Session, statements: readonly Diagnostic[]): Row {
  const children = statements.map((statement): Row => ({
    key: codeAt(session, statement),
    label: codeAt(session, statement),
    description: statement.message,
    ...SEVERITY_ICONS[statement.severity],
    place: session.documents.place(statement),
    children: statement.chain.length > 1 ? stepRows(session, statement.chain) : undefined,
  }));
  return {
    key: "acting",
    label: "Runs on import",
    description: count(children.length, "statement"),
    ...SEVERITY_ICONS.warning,
    children,
    expanded: children.length <= 10,
  };
}

export function categoriesOf(effects: readonly Pick<Diagnostic, "category">[]): string {
  return unique(effects.map(({ category }) => category)).join(", ");
}

export function skippedRow(label: string, files: readonly SkippedFile[]): Row {
  const children = files.map(({ path, reason }): Row => ({
    key: path,
    label: path,
    description: reason,
    icon: "circle-slash",
  }));
  return { key: label, label, description: count(files.length, "file"), icon: "circle-slash", children };
}

/** A row that only says something. */
export function note(label: string, description?: string): Row {
  return { key: "note", label, description, icon: "info" };
}

export function codeAt({ engine }: Session, { path, range }: Location): string {
  // A minified line may be megabytes long, with the call far along it.
  const start = range.start.character > 120 ? range.start.character - 20 : 0;
  return shorten(engine.lineText(path, range.start.line).slice(start, start + 400), 140);
}

export function shortWhere({ documents }: Session, location: Location): string {
  return `${baseName(location.path)}:${documents.lineLabel(location)}`;
}
