/** Judges what a file's statements were seen to do: which acts are worth telling, and how loudly. */
import type { Category, Severity } from "../../base/effects";
import type { Effects, Reached, Trigger } from "../../effects/effects";
import { Chance } from "../../effects/sites";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isCategory } from "../../knowledge/entries";
import { argumentsOf } from "../../names/arguments";
import type { Configuration } from "../configuration/configuration";
import { arrows, phrase } from "./wording";

export interface Finding {
  readonly topLevel: Node;
  /** The innermost statement. */
  readonly statement: Node;
  readonly trigger: Trigger;
  readonly category: Category;
  readonly severity: Severity;
  /** The settings do not want it as a diagnostic. It still happens. */
  readonly isOff: boolean;
  /** What it does, as a verb and its object: "prints", "may write a file". */
  readonly does: string;
  /** It happens whenever the statement runs. */
  readonly isSure: boolean;
  readonly message: string;
  readonly reached: Reached;
}

export const RANKS: Readonly<Record<Severity, number>> = { error: 3, warning: 2, information: 1, hint: 0 };
const QUIET_SEVERITIES: Partial<Record<string, Severity>> = {
  "file-read": "information",
  "dynamic-code": "information",
  environment: "information",
  registration: "hint",
  "unknown-call": "hint",
};
/** What matters most to someone who is about to import the module comes first. */
export const PRIORITIES: readonly Category[] = [
  "process",
  "network",
  "file-write",
  "input",
  "blocking",
  "arguments",
  "output",
  "exit",
  "global-state",
  "dynamic-code",
  "environment",
  "file-read",
  "registration",
  "unknown-call",
];
/** How scripts name what they start. */
const ENTRY_POINT =
  /(^|_)(main|run|cli|demo|tests?|start|serve|launch|mainloop|selftest)\d*(_|$)|[a-z](Main|Demo|Test)s?$|^(run|test|demo)[A-Z]/;
/** How libraries name what they run to get ready. */
const PREPARES = /^_|init|set_?up|load|config|check|ensure|reset|prepare|populate|update|define|generate|make/i;
const REGISTERS = /regist|install|patch|^(add|set)/i;

export const isWarning = (severity: Severity): boolean => RANKS[severity] >= RANKS.warning;

export function byWeight(left: Finding, right: Finding): number {
  return (
    RANKS[right.severity] - RANKS[left.severity] ||
    left.reached.chance - right.reached.chance ||
    Number(left.category === "unknown-call") - Number(right.category === "unknown-call") ||
    PRIORITIES.indexOf(left.category) - PRIORITIES.indexOf(right.category)
  );
}

/** In the order in which they happen. Suppression comments are not applied. */
export function findingsOf(effects: Effects, file: SourceFile, { severity: settings }: Configuration): Finding[] {
  const { facts } = file;
  const chosen = (key: string): Severity | undefined => (settings[key] === "off" ? undefined : settings[key]);
  const { modules } = effects.flow.evaluator.names;
  const module = modules.of(file.path);
  const isLoose = !module.folders.length && !modules.packagesAbove(module).length;
  const findings = effects.statements(file).flatMap(({ run, triggers }) =>
    triggers.flatMap((trigger) => {
      const statement = statementOf(file, trigger.node);
      const isBare = facts.kind(statement) === Kind.ExpressionStatement && facts.owner(statement) === MODULE_NODE;
      const isStart = isBare && trigger.node === facts.operand(statement) && facts.kind(trigger.node) === Kind.Call;
      const isEntryPoint =
        isStart && (ENTRY_POINT.test(facts.text(facts.callee(trigger.node))) || isFinalCall(file, trigger.node));
      return trigger.acts.flatMap((reached): Finding[] => {
        const {
          act: { behaviour: category, label },
          hops,
          chance,
        } = reached;
        if (
          !isCategory(category) ||
          (category === "environment" && (chance !== Chance.Certain || trigger.chance !== Chance.Certain))
        )
          return [];
        const isOpaque = category === "unknown-call" || category === "dynamic-code";
        const isStoredCallback = chance === Chance.Certain && /^self\.\w+$/.test(label);
        const isLooseScriptCall =
          isLoose && isStart && (hops.length ? isStoredCallback : !looksLikeSetUp(file, trigger.node));
        const isScriptCall = isOpaque && (isEntryPoint || isLooseScriptCall);
        const isNear = hops.length <= 2 && reached.file === file;
        const isLikely =
          chance === Chance.Certain || isEntryPoint || (chance === Chance.Conditional && (isBare || isNear));
        const key = isScriptCall ? "script-call" : category;
        const usual = chosen(key) ?? QUIET_SEVERITIES[key] ?? chosen("import-side-effect") ?? "warning";
        const lowered = chance === Chance.Remote || !isWarning(usual) ? "hint" : "information";
        const isSure = chance === Chance.Certain || isOpaque;
        const does =
          isScriptCall && category === "unknown-call"
            ? "runs code that cannot be followed"
            : phrase(reached.act, isSure);
        return [
          {
            topLevel: run.node,
            statement,
            trigger,
            category,
            reached,
            severity: isScriptCall || isLikely ? usual : lowered,
            isOff: settings[key] === "off" || settings["import-side-effect"] === "off",
            does,
            isSure,
            message: `${does} when imported: ${arrows(hops, label)}`,
          },
        ];
      });
    }),
  );
  const hasScript = findings.some((each) => isWarning(each.severity) && !reportsFailure(file, each));
  return findings.map((each) => {
    const isMinor = isImportFallback(file, each) || (!hasScript && reportsFailure(file, each));
    // A severity that the user has chosen for the category stands.
    if (!isMinor || !isWarning(each.severity) || chosen(each.category)) return each;
    const { act, hops } = each.reached;
    const does = phrase(act, false);
    return {
      ...each,
      severity: "hint",
      does,
      isSure: false,
      message: `${does} when imported: ${arrows(hops, act.label)}`,
    };
  });
}

/** A print in a handler, or in a branch that ends by raising. */
function reportsFailure(file: SourceFile, finding: Finding): boolean {
  const { facts } = file;
  if (isImportFallback(file, finding)) return true;
  if (finding.category !== "output" && !finding.reached.act.entry?.incidental) return false;
  for (let outer = finding.statement; outer > MODULE_NODE; outer = facts.parent(outer)) {
    const raises = facts.kind(outer) === Kind.Block && facts.kind(facts.lastChild(outer)) === Kind.Raise;
    if (raises || facts.kind(outer) === Kind.Handler) return true;
  }
  return false;
}

/** What a handler prints, and how it exits, when an import has failed. */
function isImportFallback({ facts }: SourceFile, { category, statement, reached }: Finding): boolean {
  if (category !== "output" && category !== "exit" && !reached.act.entry?.incidental) return false;
  const imports = (block: Node): boolean =>
    facts.children(block).some((each) => facts.kind(each) === Kind.Import || facts.kind(each) === Kind.ImportFrom);
  for (let outer = statement; outer > MODULE_NODE; outer = facts.parent(outer))
    if (facts.kind(outer) === Kind.Handler && imports(facts.firstChild(facts.parent(outer)))) return true;
  return false;
}

/** Code inside a string or a lambda counts for the statement that is written around it. */
export function statementOf({ facts }: SourceFile, node: Node): Node {
  let statement = facts.statement(node);
  for (let outer = statement; outer > MODULE_NODE; outer = facts.parent(outer)) {
    if (facts.kind(outer) === Kind.Embedded) statement = facts.statement(outer);
  }
  return statement;
}

/** After its last definition, the file calls one of its own public functions for no result. */
function isFinalCall(file: SourceFile, call: Node): boolean {
  const { facts } = file;
  const isOwn =
    facts.kind(facts.callee(call)) === Kind.Name &&
    facts.reaching(facts.callee(call)).bindings.some((binding) => facts.kind(facts.parent(binding)) === Kind.Function);
  if (!isOwn || PREPARES.test(facts.text(facts.callee(call))) || looksLikeSetUp(file, call)) return false;
  return !facts
    .children(MODULE_NODE)
    .some((node) => node > call && (facts.kind(node) === Kind.Function || facts.kind(node) === Kind.Class));
}

/** It hands on one of the module's definitions, or fills an object that the module has made. */
function looksLikeSetUp({ facts }: SourceFile, call: Node): boolean {
  const isBoundBy = (name: Node, ...kinds: Kind[]): boolean =>
    facts.kind(name) === Kind.Name &&
    facts.reaching(name).bindings.some((binding) => kinds.includes(facts.kind(facts.parent(binding))));
  const root = facts.attributeRoot(facts.callee(call));
  const { positional, keywords } = argumentsOf(facts, call);
  const handsOn = [...positional, ...keywords.values()].some((each) => isBoundBy(each, Kind.Function, Kind.Class));
  const fills = !facts.isCallee(root) && isBoundBy(root, Kind.Assign, Kind.AnnotatedAssign, Kind.For);
  return handsOn || fills || REGISTERS.test(facts.text(facts.callee(call)));
}
