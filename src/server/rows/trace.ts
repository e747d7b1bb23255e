/** The Import Trace: every effect in order, under the module that runs it. */
import type { TracedEffect } from "../../base/effects";
import { count } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import { TOP_OF_FILE } from "../../base/positions";
import type { Row } from "../protocol";
import type { Session } from "../session";
import { codeAt, ICONS, type Listing, SEVERITY_ICONS, shortWhere, stepRows, where } from "./common";

export async function traceRows(session: Session, path: string, options: AskOptions): Promise<Listing> {
  const { documents, engine } = session;
  const trace = await engine.safety.trace(path, options);
  if (!trace) return { rows: [], summary: "This file is gone, or cannot be read." };

  const runs: TracedEffect[][] = [];
  for (const effect of trace.effects) {
    if (runs.at(-1)?.[0].module === effect.module) runs.at(-1)!.push(effect);
    else runs.push([effect]);
  }
  const unfollowed = trace.unfollowed.map((each): Row => ({
    key: each.module, label: each.module, description: each.reason, icon: "question", place: documents.place(each), role: "result",
    tooltip: `${each.module}: ${each.reason}\n${where(session, each)}`,
  }));
  const cycles = trace.cycles.map((cycle): Row => ({
    key: cycle.modules.join(), label: cycle.modules.join(" → "), description: shortWhere(session, cycle), icon: "sync", place: documents.place(cycle), role: "result",
  }));
  const modules = trace.modules.map(({ id, name, path }): Row => ({
    key: path, label: name, icon: ICONS.module, place: documents.place({ path, range: TOP_OF_FILE }), subject: { id, name, path, isModule: true },
  }));
  const section = (label: string, icon: string, children: Row[], rest: Partial<Row>): Row[] =>
    children.length === 0 ? [] : [{ key: label, label, description: String(children.length), icon, children, ...rest }];
  return {
    summary: trace.summary,
    rows: [
      ...runs.map((run) => () => runRow(session, run)),
      ...section("Not followed", "question", unfollowed, { role: "group", expanded: trace.verdict === "unknown" && unfollowed.length <= 10 }),
      ...section("Cycles", "sync", cycles, { role: "group" }),
      ...section("Modules, in the order in which they start", "list-ordered", modules, {}),
    ],
  };
}

function runRow(session: Session, effects: readonly TracedEffect[]): Row {
  const [{ module, via }] = effects;
  const importedThrough: Row = { key: "via", label: "Imported through", description: count(via.length, "import"), icon: "references", children: stepRows(session, via) };
  return {
    key: module,
    label: module,
    description: [...new Set(effects.map(({ category }) => category))].join(", "),
    icon: ICONS.module,
    role: "group",
    expanded: effects.some(({ severity }) => severity !== "hint"),
    children: [
      ...effects.map((effect): Row => ({
        key: codeAt(session, effect),
        label: effect.message,
        description: codeAt(session, effect),
        tooltip: `${effect.message}\n${codeAt(session, effect)}\n${where(session, effect)}`,
        ...SEVERITY_ICONS[effect.severity],
        place: session.documents.place(effect),
        role: "result",
        children: effect.chain.length > 1 ? stepRows(session, effect.chain) : undefined,
      })),
      ...(via.length > 0 ? [importedThrough] : []),
    ],
  };
}
