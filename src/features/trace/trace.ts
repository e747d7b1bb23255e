/** "What happens if I import this?": every effect in order, through parent packages and imported modules. */
import type { ModuleInfo } from "../../base/answers";
import type { ImportFailure, ImportSummary, ImportTrace, TracedEffect } from "../../base/effects";
import { count, listed } from "../../base/words";
import type { Work } from "../../base/work";
import { modulesRunBy } from "../../effects/imports";
import type { Raised } from "../../imports/raised";
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { isStandardModule } from "../../knowledge/python";
import type { EffectAnalysis } from "../analysis";
import { causeOf, chainOfFailure, locateFailing } from "../check/failure-wording";
import { isWarning } from "../check/findings";
import { underCondition } from "../check/wording";
import { isOpaque, type Noted } from "./record";
import { Tracer } from "./tracer";

export type DescribeModule = (path: string) => ModuleInfo;

export function* trace(analysis: EffectAnalysis, file: SourceFile, describe: DescribeModule): Work<ImportTrace> {
  const tracer = new Tracer(analysis, file);
  const raised = yield* tracer.run();
  const { record, graph } = tracer;
  // `sys.exit()` is among the effects already, and is no failure.
  const failure = raised && raised.exception !== "SystemExit" ? failureOf(tracer, raised) : null;
  const told = record.effects.map((each) =>
    each.isSure && !isOpaque(each) && tracer.when(each)
      ? { ...each, isSure: false, does: underCondition(each.does) }
      : each,
  );
  const latent = [...record.latent.values()];
  const traced = (noted: Noted): TracedEffect => {
    const { at, module, category, severity, message, via, chain } = noted;
    return { ...at, module: module.name, category, severity, message, via, chain, when: tracer.when(noted) };
  };
  return {
    module: describe(file.path),
    ...judge(tracer, told, latent, failure),
    failure,
    modules: [...record.modules].map(([module, { path }]) => ({ ...describe(path), when: graph.when(module) })),
    imports: [...record.imports.values()],
    effects: told.map(traced),
    latent: latent.map(traced),
    unfollowed: [...record.unfollowed.values()],
    cycles: record.cycles,
    truncated: record.isTruncated,
  };
}

/** It is the last of the effects too. */
function failureOf(tracer: Tracer, raised: Raised): ImportFailure {
  const { names } = tracer.analysis;
  const { exception, lack, place, stack } = raised;
  const [at, chain] = [locateFailing(place), chainOfFailure(names, raised)];
  const module =
    stack.findLast((each) => "module" in each)?.module ?? names.modules.of((stack.at(0)?.site ?? place).file.path);
  const does = lack ? `raises ${exception}` : "raises an exception";
  tracer.record.effects.push({
    at,
    category: "exit",
    severity: lack ? "error" : "warning",
    message: `${does} when imported: ${lack ? causeOf(raised) : "raise"}`,
    chain: chain.slice(stack.findLastIndex((each) => "module" in each) + 1),
    does,
    isSure: true,
    module,
    via: tracer.wayTo(module),
    conditions: [],
  });
  return { ...at, exception, message: causeOf(raised), chain };
}

function judge(
  { module, record }: Tracer,
  effects: readonly Noted[],
  latent: readonly Noted[],
  failure: ImportFailure | null,
): Pick<ImportTrace, "verdict" | "summary"> {
  const acts = effects.filter(({ severity }) => isWarning(severity));
  const opaque = effects.filter(isOpaque);
  const lesser = effects.filter((effect) => !isWarning(effect.severity) && !isOpaque(effect));
  const does = (some: readonly Noted[]): string => {
    const sure = new Set(some.filter(({ isSure }) => isSure).map(({ category }) => category));
    return listed([
      ...new Set(some.filter((each) => each.isSure || !sure.has(each.category)).map((each) => each.does)),
    ]);
  };
  const doubts = listed([
    ...(opaque.length ? [count(opaque.length, "call")] : []),
    ...(record.unfollowed.size ? [count(record.unfollowed.size, "import")] : []),
  ]);
  // A condition is no doubt: it is known what happens if it holds.
  const isUnsure = Boolean(doubts) || latent.length > 0 || record.effects.some(({ isSure }) => !isSure);
  const cause = failure && acts.at(-1)?.severity === "error" ? `: ${failure.message}` : "";
  const summary = [
    acts.length
      ? `Importing ${module.name} ${does(acts)}${cause}.`
      : lesser.length
        ? `Importing ${module.name} ${does(lesser)}.`
        : isUnsure
          ? `No effect of importing ${module.name} was found.`
          : `Importing ${module.name} only defines names${record.logs ? ", logs" : ""} and works in memory.`,
    ...(doubts ? [`${doubts} could not be followed.`] : []),
    ...(latent.length && !acts.length ? [`It sets up code that ${latent[0].does}.`] : []),
  ].join(" ");
  return { verdict: acts.length ? "acts" : isUnsure ? "unknown" : "quiet", summary };
}

export function* importAt(
  analysis: EffectAnalysis,
  file: SourceFile,
  offset: number,
  describe: DescribeModule,
): Work<ImportSummary | undefined> {
  const { facts } = file;
  const node = facts.nodeAt(offset);
  const statement: Node = facts.statement(node);
  if (statement === MODULE_NODE || (facts.kind(statement) !== Kind.Import && facts.kind(statement) !== Kind.ImportFrom))
    return undefined;
  const aliases = facts.all(Kind.Alias, statement);
  const alias = aliases.find((each) => facts.contains(each, node)) ?? aliases[0];
  const { name, module } = modulesRunBy(analysis.names, file, statement, alias).at(-1) ?? { name: "" };
  const source = module && analysis.names.fileOf(module);
  const range = file.range(node);
  if (source) {
    const found = yield* trace(analysis, source, describe);
    return { range, module: module.name, summary: found.summary, trace: found };
  }
  const summary = isStandardModule(name.split(".")[0])
    ? `${name} is part of the standard library.`
    : module && !module.isCompiled && module.path === undefined
      ? `${name} is a namespace package, which runs nothing.`
      : `What importing ${name} does is unknown: ${module?.isCompiled ? "it is compiled, and has no source" : "its source was not found"}.`;
  return { range, module: name, summary };
}
