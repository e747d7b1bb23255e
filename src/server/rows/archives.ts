/** An archive's overview is its vet report: what in it runs by itself, and what cannot be read. */
import {
  groupEffects,
  groupUnread,
  type PackageEffect,
  type PlugIn,
  type Stage,
  STAGES,
  type Unread,
  UNREAD_HEADINGS,
  type VetReport,
} from "../../base/packages";
import { baseName, relativeTo } from "../../base/paths";
import { type Location, TOP_OF_FILE } from "../../base/positions";
import { count } from "../../base/words";
import type { OpenArchive } from "../archives";
import type { Row } from "../protocol";
import { type Session, where } from "../session";
import { codeAt, SEVERITY_ICONS, shortWhere, stepRows } from "./common";

/** The most rows of one list. `pyglass vet` has the rest. */
const MOST_ROWS = 500;
const NO_PROOF = "This is a reading aid, not a malware scanner: code can hide from it.";

export const STAGE_LABELS: Readonly<Record<Stage, string>> = {
  install: "Runs on install",
  startup: "Runs whenever Python starts",
  import: "Runs on import",
};
const VERDICTS: Readonly<Record<VetReport["verdict"], Pick<Row, "label" | "icon" | "color">>> = {
  acts: { label: "Acts", icon: "zap", color: SEVERITY_ICONS.warning.color },
  unknown: { label: "Unknown", icon: "question", color: "charts.yellow" },
  quiet: { label: "Quiet", icon: "info" },
};

export function archiveRows(session: Session, { report, staleBecause }: OpenArchive): Row[] {
  const stale = {
    key: "stale",
    label: "This is an earlier copy",
    description: staleBecause,
    ...SEVERITY_ICONS.warning,
  };
  return [...(staleBecause ? [stale] : []), ...reportRows(session, report)];
}

function reportRows(session: Session, report: OpenArchive["report"]): Row[] {
  if (!report) return [{ key: "verdict", label: "Reading what it runs…", icon: "loading~spin" }];
  if (report instanceof Error)
    return [{ key: "verdict", label: "It could not be vetted", description: report.message, ...SEVERITY_ICONS.error }];
  const { root, verdict, summary, starts, plugIns, unread, notInstalled } = report;
  const leftOut = notInstalled.map((path): Row => ({ key: path, label: relativeTo(path, root), icon: "circle-slash" }));
  return [
    { key: "verdict", ...VERDICTS[verdict], description: summary, tooltip: `${summary}\n\n${NO_PROOF}` },
    ...STAGES.filter((stage) => starts[stage].length > 0).map((stage) => stageRow(session, report, stage)),
    ...section(
      "Plug-ins",
      "plug",
      plugIns.map((each) => plugInRow(session, each)),
    ),
    ...section("Could not be read", "eye-closed", unreadRows(session, root, unread), {
      description: String(unread.length),
      expanded: unread[0]?.kind === "decoded",
    }),
    ...section("Not installed", "circle-slash", leftOut, { tooltip: "These count only where something imports them." }),
  ];
}

function stageRow(session: Session, report: VetReport, stage: Stage): Row {
  const effects = report[stage];
  const files = report.starts[stage];
  const warnings = effects.filter(({ severity }) => severity === "warning").length;
  const among = stage === "import" ? count(files.length, "module") : files.map(baseName).join(", ");
  return {
    key: stage,
    label: STAGE_LABELS[stage],
    description: `${warnings > 0 ? count(warnings, "warning") : "no warning"} in ${among}`,
    ...(warnings > 0 ? SEVERITY_ICONS.warning : { icon: "info" }),
    place: stage === "import" ? undefined : session.documents.place({ path: files[0], range: TOP_OF_FILE }),
    children: effects.length > 0 ? effectRows(session, effects) : undefined,
    expanded: warnings > 0 && stage !== "import",
  };
}

/** Nothing, if it has no rows. */
export function section(label: string, icon: string, rows: readonly Row[], rest: Partial<Row> = {}): Row[] {
  const row: Row = { key: label, label, description: String(rows.length), icon, role: "group", children: cut(rows) };
  return rows.length > 0 ? [{ ...row, ...rest }] : [];
}

function cut(rows: readonly Row[]): readonly Row[] {
  const more = { key: "more", label: `${rows.length - MOST_ROWS} more`, description: "the pyglass command lists all" };
  return rows.length > MOST_ROWS ? [...rows.slice(0, MOST_ROWS), { ...more, icon: "ellipsis" }] : rows;
}

/** The subject is the label where there is one, since a narrow sidebar shows little else. */
export function effectRows(session: Session, effects: readonly PackageEffect[]): readonly Row[] {
  const placeRow = (location: Location): Row => ({
    key: where(session, location),
    label: codeAt(session, location),
    description: shortWhere(session, location),
    icon: "code",
    place: session.documents.place(location),
  });
  const rows = groupEffects(effects).map(([effect, ...rest]): Row => {
    const { message, does, call, subject, severity, via, chain } = effect;
    const steps = via.length + chain.length > 1 ? stepRows(session, [...via, ...chain]) : [];
    const children = [...steps, ...section("More places like it", "references", rest.map(placeRow))];
    return {
      key: message,
      label: subject ?? call,
      description: `${does} · ${shortWhere(session, effect)}`,
      tooltip: `${message}\n${codeAt(session, effect)}\n${where(session, effect)}`,
      ...SEVERITY_ICONS[severity],
      place: session.documents.place(effect),
      role: "result",
      children: children.length > 0 ? children : undefined,
    };
  });
  return cut(rows);
}

export function plugInRow({ documents }: Session, { group, name, target, path }: PlugIn): Row {
  return {
    key: `${group} ${name}`,
    label: target,
    description: `${group}: ${name}`,
    icon: "plug",
    place: path === undefined ? undefined : documents.place({ path, range: TOP_OF_FILE }),
  };
}

export function unreadRows({ documents }: Session, root: string, unread: readonly Unread[]): Row[] {
  const row = ({ kind, name, path, line, reason }: Unread): Row => {
    const start = { line: line ?? 0, character: 0 };
    const isText = line !== undefined || kind === "build";
    return {
      key: `${path} ${name}`,
      label: kind === "dependency" ? name! : relativeTo(path, root),
      description: reason,
      icon: kind === "native" ? "file-binary" : "question",
      place: isText ? documents.place({ path, range: { start, end: start } }) : undefined,
      role: "result",
    };
  };
  return groupUnread(unread).flatMap(([kind, some]) =>
    section(
      UNREAD_HEADINGS[kind],
      "eye-closed",
      some.map(row),
      kind === "decoded" ? { ...SEVERITY_ICONS.warning, expanded: true } : {},
    ),
  );
}
