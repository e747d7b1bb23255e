/** Which import of a fatal cycle could wait, and so mend it. */
import type { Work } from "../../base/work";
import { type Failure, isOfOrder } from "../../imports/failures";
import type { Place } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE } from "../../ir/tree";
import type { EffectAnalysis } from "../analysis";
import { type Deferral, DeferWriter } from "./edits";
import { unitsOf } from "./units";
import { usesOf } from "./uses";

/** The imports that are tried, from the failing statement outwards. */
const MAX_TRIED = 12;

/** It looks at the files of the cycle alone: whether the fix is safe is for `Deferrer` to say. */
export function* mendsOf(analysis: EffectAnalysis, { first, raised, lack }: Failure): Work<Deferral[]> {
  if (!isOfOrder(lack)) return [];
  const { names, failures } = analysis;
  const awaited = lack.kind === "submodule" ? names.modules.submodule(lack.module, lack.name) : lack.module;
  const start = raised.stack.findIndex((each) => "module" in each && each.module === awaited);
  const { facts } = raised.place.file;
  // `a.x` fails because of the import that binds `a`.
  const root = facts.attributeRoot(raised.place.node);
  const own = facts.kind(root) === Kind.Name ? facts.reaching(root).bindings.map((each) => facts.parent(each)) : [root];
  const sites = [
    ...raised.stack.slice(start + 1).map(({ site }) => site),
    ...own.map((node) => raised.place.file.place(node)),
  ];
  const found: Deferral[] = [];
  for (const { file, node } of [...new Set(sites)].reverse().filter(isTopLevelAlias).slice(0, MAX_TRIED)) {
    const unit = unitsOf(names, file, file.facts.parent(node)).find(({ aliases }) => aliases.includes(node));
    if (!unit || !names.project.isInWorkspace(file.path)) continue;
    const deferral = { unit, uses: usesOf(names, unit, analysis.configuration(file).target) };
    if (deferral.uses.obstacle || new DeferWriter(file).obstacle(deferral)) continue;
    const { fails, called } = yield* failures.tryWithout(
      [first],
      new Set(unit.aliases.map((each) => file.place(each))),
    );
    if (!fails && ![...deferral.uses.homes.keys()].some((home) => called.has(file.place(home)))) found.push(deferral);
  }
  return found.sort((left, right) => Math.sign(left.uses.doubts.length) - Math.sign(right.uses.doubts.length));
}

function isTopLevelAlias({ file: { facts }, node }: Place): boolean {
  return facts.kind(node) === Kind.Alias && facts.parent(facts.parent(node)) === MODULE_NODE;
}
