/** The Import Trace: every effect in order, under the module that runs it. */
import { unique } from "../../base/collections";
import type { ImportFailure, TracedEffect, UnfollowedImport } from "../../base/effects";
import { TOP_OF_FILE } from "../../base/positions";
import { byPackage, count } from "../../base/words";
import type { AskOptions } from "../../engine/api";
import type { Row } from "../protocol";
import { moduleSubject, type Session, where } from "../session";
import { categoriesOf, codeAt, ICONS, type Listing, SEVERITY_ICONS, shortWhere, stepRows } from "./common";

export async function traceRows(session: Session, path: string, options: AskOptions): Promise<Listing> {
  const { documents, engine } = session;
  const trace = await engine.safety.trace(path, options);
  if (!trace) return { rows: [], summary: "This file is gone, or cannot be read." };

  const runs = neighbours(trace.effects, (a, b) => a.module === b.module);
  // In a large import, hundreds of hints would bury the few effects that matter.
  const stretches = neighbours(runs, (a, b) => isQuiet(a) && isQuiet(b));
  const missed = (each: UnfollowedImport): Row => ({
    key: each.module,
    label: each.module,
    description: each.reason,
    icon: "question",
    place: documents.place(each),
    role: "result",
    tooltip: `${each.module}: ${each.reason}\n${where(session, each)}`,
  });
  const unfollowed = byPackage(trace.unfollowed).map(({ name, imports }): Row =>
    imports.length === 1
      ? missed(imports[0])
      : {
          key: name,
          label: name,
          description: imports[0].reason,
          icon: "question",
          role: "group",
          children: imports.map(missed),
        },
  );
  const cycles = trace.cycles.map((cycle): Row => ({
    key: cycle.modules.join(),
    label: cycle.modules.join(" → "),
    description: shortWhere(session, cycle),
    icon: "sync",
    place: documents.place(cycle),
    role: "result",
  }));
  const modules = trace.modules.map((module): Row => ({
    key: module.path,
    label: module.name,
    description: conditionOf(module),
    tooltip: module.when ? `${module.name}\n${conditionOf(module)}` : undefined,
    icon: ICONS.module,
    place: documents.place({ path: module.path, range: TOP_OF_FILE }),
    subject: moduleSubject(module),
  }));
  const section = (label: string, icon: string, children: Row[], rest: Partial<Row>): Row[] =>
    children.length === 0 ? [] : [{ key: label, label, description: String(children.length), icon, children, ...rest }];
  return {
    summary: trace.summary,
    rows: [
      ...(trace.failure ? [failureRow(session, trace.failure)] : []),
      ...stretches.map(
        (stretch) => () => (stretch.length === 1 ? runRow(session, stretch[0]) : quietRow(session, stretch)),
      ),
      ...section("Not followed", "question", unfollowed, {
        role: "group",
        expanded: trace.verdict === "unknown" && unfollowed.length <= 10,
      }),
      ...section("Cycles", "sync", cycles, { role: "group" }),
      ...section("Modules, in the order in which they start", "list-ordered", modules, {}),
    ],
  };
}

function conditionOf({ when }: { when: string | null }): string | undefined {
  return when ? `if ${when}` : undefined;
}

function failureRow(session: Session, failure: ImportFailure): Row {
  return {
    key: "failure",
    label: `Raises ${failure.exception}`,
    description: failure.message,
    tooltip: `${failure.exception}: ${failure.message}\n${codeAt(session, failure)}\n${where(session, failure)}`,
    ...SEVERITY_ICONS.error,
    place: session.documents.place(failure),
    expanded: true,
    children: failure.chain.length > 1 ? stepRows(session, failure.chain) : undefined,
  };
}

/** Splits a list wherever two neighbours do not belong together. */
function neighbours<T>(items: readonly T[], belong: (a: T, b: T) => boolean): T[][] {
  const groups: T[][] = [];
  items.forEach((item, index) =>
    index > 0 && belong(items[index - 1], item) ? groups.at(-1)!.push(item) : groups.push([item]),
  );
  return groups;
}

function isQuiet(effects: readonly TracedEffect[]): boolean {
  return effects.every(({ severity }) => severity === "hint");
}

function quietRow(session: Session, runs: readonly (readonly TracedEffect[])[]): Row {
  return {
    key: `quiet ${runs[0][0].module}`,
    label: `Hints in ${count(unique(runs.map(([{ module }]) => module)).length, "module")}`,
    description: categoriesOf(runs.flat()),
    icon: "ellipsis",
    role: "group",
    children: runs.map((run) => runRow(session, run)),
  };
}

function runRow(session: Session, effects: readonly TracedEffect[]): Row {
  const [{ module, via, when }] = effects;
  // The sidebar is narrow, so a condition that all of a module's effects share stands beside its name.
  const shared = effects.every((effect) => effect.when === when) ? conditionOf({ when }) : undefined;
  const importedThrough: Row = {
    key: "via",
    label: "Imported through",
    description: count(via.length, "import"),
    icon: "references",
    children: stepRows(session, via),
  };
  return {
    key: module,
    label: module,
    description: shared ?? categoriesOf(effects),
    tooltip: shared && `${module}\n${shared}`,
    icon: ICONS.module,
    role: "group",
    expanded: !isQuiet(effects),
    children: [
      ...effects.map((effect): Row => ({
        key: codeAt(session, effect),
        label: effect.when && !shared ? `${conditionOf(effect)}: ${effect.message}` : effect.message,
        description: codeAt(session, effect),
        tooltip: [effect.message, conditionOf(effect), codeAt(session, effect), where(session, effect)]
          .filter(Boolean)
          .join("\n"),
        ...SEVERITY_ICONS[effect.severity],
        place: session.documents.place(effect),
        role: "result",
        children: effect.chain.length > 1 ? stepRows(session, effect.chain) : undefined,
      })),
      ...(via.length > 0 ? [importedThrough] : []),
    ],
  };
}
