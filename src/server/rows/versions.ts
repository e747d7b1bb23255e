/** The Browser's lists about other packages: the changes between two versions, and what the workspace uses of one. */
import { STAGES } from "../../base/packages";
import { type ApiChange, type DependencyUse, titleOfPair, usesByName } from "../../base/versions";
import { count } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { ComparisonQuery, Row } from "../protocol";
import { type Session, where } from "../session";
import { effectRows, plugInRow, section, STAGE_LABELS, unreadRows } from "./archives";
import { codeAt, type Listing, SEVERITY_ICONS, shortWhere, TIER_ICONS } from "./common";

export async function comparisonRows(session: Session, query: ComparisonQuery): Promise<Listing> {
  const diff = await session.comparisons.of(query);
  if (typeof diff === "string") return { rows: [], summary: diff };
  const { changes, added, requirements, effects, plugIns, unread } = diff;
  const changeSection = (label: string, icon: string, some: readonly ApiChange[], expanded: boolean): Row[] =>
    section(
      label,
      icon,
      some.map((change) => changeRow(session, change)),
      { expanded },
    );
  const used = changes.filter(({ uses }) => uses.length > 0);
  const rest = changes.filter(({ uses }) => uses.length === 0);
  const line = (label: string, icon: string, description?: string): Row => ({
    key: label,
    label,
    description,
    icon,
    role: "result",
  });
  return {
    summary: `${titleOfPair(diff)}. ${diff.summary}`,
    rows: [
      ...changeSection("Touch your code", "target", used, true),
      ...STAGES.flatMap((stage) =>
        section(`New: ${STAGE_LABELS[stage].replace("Runs", "runs")}`, "zap", effectRows(session, effects[stage]), {
          expanded: effects[stage].some(({ severity }) => severity === "warning"),
        }),
      ),
      ...changeSection(
        diff.usesRead ? "Breaking, no use found" : "Breaking",
        "warning",
        rest.filter(({ breaking }) => breaking),
        used.length === 0,
      ),
      ...changeSection(
        "Other changes",
        "info",
        rest.filter(({ breaking }) => !breaking),
        false,
      ),
      ...section("Requirements", "package", [
        ...requirements.added.map((text) => line(text, "diff-added", "added")),
        ...requirements.removed.map((text) => line(text, "diff-removed", "removed")),
        ...requirements.changed.map((each) => line(each.new, "diff-modified", `was ${each.old}`)),
        ...(requirements.doubt ? [line("Some are not known", "question", requirements.doubt)] : []),
      ]),
      ...section(
        "New plug-ins",
        "plug",
        plugIns.map((each) => plugInRow(session, each)),
      ),
      ...section("New, and not read", "eye-closed", unreadRows(session, diff.new.root, unread), {
        description: String(unread.length),
      }),
      ...section(
        "New names",
        "diff-added",
        added.map((name) => line(name, "diff-added")),
      ),
    ],
  };
}

/** It opens the two files side by side. A module that is gone has only its old one. */
function changeRow(session: Session, change: ApiChange): Row {
  const { kind, qualifiedName, message, breaking, before, after, uses } = change;
  // A tick would say that the line is fine.
  const touchedRow = (use: DependencyUse): Row => ({
    ...useRow(session, use),
    ...(use.tier === "resolved" && (breaking ? SEVERITY_ICONS.error : SEVERITY_ICONS.information)),
  });
  const [old, next] = [before, after].map((location) => location && session.documents.place(location));
  return {
    key: `${qualifiedName} ${message}`,
    label: shortName(qualifiedName),
    description: message,
    tooltip: `${qualifiedName} ${message}${breaking ? "\nThis can break callers." : ""}`,
    ...SEVERITY_ICONS[breaking ? "warning" : "information"],
    place: next ? { ...next, against: old && (kind === "removed" ? old : { uri: old.uri }) } : old,
    role: uses.length > 0 ? "group" : "result",
    children: uses.length > 0 ? uses.map(touchedRow) : undefined,
    expanded: uses.length <= 10,
  };
}

/** Without its modules, which a narrow sidebar has no room for: `Client.get`, `get`. */
function shortName(qualifiedName: string): string {
  const parts = qualifiedName.split(".");
  const start = parts.findIndex((part, at) => at > 0 && /^_?\p{Lu}/u.test(part));
  return parts.slice(start).join(".");
}

export async function useRows(session: Session, module: string, options: AskOptions): Promise<Listing> {
  const { value: uses, partial, truncated } = await session.engine.packages.uses([module], options);
  const groups = usesByName(uses);
  const files = count(new Set(uses.map(({ path }) => path)).size, "file");
  return {
    partial,
    truncated,
    summary:
      uses.length > 0
        ? `${count(uses.length, "use")} of ${count(groups.length, "name")}, in ${files}.`
        : "No use was found.",
    rows: groups.map(([name, some]) => (): Row => ({
      ...section(
        name.slice(module.length + 1) || name,
        "symbol-misc",
        some.map((use) => useRow(session, use)),
      )[0],
      tooltip: `${name}: ${count(some.length, "use")}`,
    })),
  };
}

function useRow(session: Session, use: DependencyUse): Row {
  const code = codeAt(session, use);
  return {
    key: `${use.path} ${code}`,
    label: code,
    description: `${shortWhere(session, use)} · ${use.kind}${use.tier === "resolved" ? "" : `, ${use.tier}`}`,
    tooltip: `${code}\n${where(session, use)}`,
    ...TIER_ICONS[use.tier],
    place: session.documents.place(use),
    role: "result",
  };
}
