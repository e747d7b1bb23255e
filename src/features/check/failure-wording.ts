/** An import that fails, in words. */
import leven from "leven";
import type { Step } from "../../base/answers";
import type { Location } from "../../base/positions";
import { isOfOrder } from "../../imports/failures";
import type { Lack, Raised } from "../../imports/raised";
import type { Place } from "../../index/source-file";
import { MODULE_NODE } from "../../ir/tree";
import type { Names } from "../../names/names";
import { bodyName, locate, locateStatement } from "./wording";

const MOST_MODULES_SHOWN = 6;

/** The statement around a place, or the place itself in a later clause of a compound statement. */
export function locateFailing({ file, node }: Place): Location {
  const statement = locateStatement({ file, node: file.facts.statement(node) });
  return file.range(node).end.line <= statement.range.end.line ? statement : locate({ file, node });
}

function lackText({ kind, module, name }: Lack): string {
  if (kind === "early") return `${module.name} has not bound ${name} yet`;
  if (kind === "submodule") return `${module.name} gets ${name} only once that submodule has run`;
  return `${module.name} has no ${kind === "no-module" ? "submodule " : ""}${name}`;
}

/** "a has not bound f yet (a → b → a)". */
export function causeOf({ lack, stack, exception }: Raised): string {
  if (!lack) return `the code raises ${exception} itself`;
  const running = stack.flatMap((each) => ("module" in each ? [each.module.name] : []));
  if (!isOfOrder(lack) || running.length === 0) return lackText(lack);
  const awaited = lack.kind === "submodule" ? `${lack.module.name}.${lack.name}` : lack.module.name;
  const start = running.indexOf(awaited);
  const cycle = [...(start < 0 ? [awaited] : []), ...running.slice(Math.max(start, 0)), awaited];
  const shown = cycle.length > MOST_MODULES_SHOWN ? [...cycle.slice(0, 3), "…", ...cycle.slice(-2)] : cycle;
  return `${lackText(lack)} (${shown.join(" → ")})`;
}

/** The imports and calls that are under way, outermost first. */
export function stepsOf({ modules }: Names, stack: Raised["stack"]): Step[] {
  let importer = stack.length ? modules.of(stack[0].site.file.path).name : "";
  return stack.map((each) => {
    if (!("module" in each)) return { ...locateFailing(each.site), text: `calls ${bodyName(each.definition)}` };
    const text = `${importer} imports ${each.module.name}`;
    importer = each.module.name;
    return { ...locateFailing(each.site), text };
  });
}

export function chainOfFailure(names: Names, { stack, place, lack, exception }: Raised): Step[] {
  return [...stepsOf(names, stack), { ...locateFailing(place), text: lack ? lackText(lack) : `raises ${exception}` }];
}

/** The name of the module that is most like the one that it lacks. */
export function nearName(names: Names, { module, name }: Lack): string | undefined {
  const bound = [...(names.fileOf(module)?.facts.variables(MODULE_NODE).keys() ?? [])];
  const files = module.folders.flatMap((folder) => [...names.project.entries(folder).keys()]);
  const most = Math.max(1, Math.floor(name.length / 2.5));
  return [...bound, ...files.flatMap((file) => /^(\w+)\.py$/.exec(file)?.[1] ?? [])]
    .map((each) => ({ each, distance: leven(each, name) }))
    .filter(({ distance }) => distance > 0 && distance <= most)
    .sort((left, right) => left.distance - right.distance)
    .at(0)?.each;
}
