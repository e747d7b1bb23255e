/** Whether a script can move into a function, where its variables become locals. */
import type { Reason } from "../../base/effects";
import type { SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { locate } from "../check/wording";

const NEEDS_MODULE_SCOPE = /^(globals|locals|vars|dir|exec|eval|execfile|__main__|testmod|timeit|interact)$/;

export function mainFunctionName({ facts }: SourceFile): string {
  let name = "main";
  while (facts.mentions(name).some((node) => facts.kind(node) === Kind.Name))
    name = name === "main" ? "run_script" : `_${name}`;
  return name;
}

export function obstacleToMain(file: SourceFile, block: readonly Node[]): Reason | undefined {
  const { facts } = file;
  const [first, after] = [block[0], facts.after(block.at(-1)!)];
  const isGlobal = (node: Node): boolean => facts.kind(node) === Kind.Name && facts.scopeOf(node) === MODULE_NODE;
  for (let node = first; node < after; node++) {
    const kind = facts.kind(node);
    const reason = (text: string, at = node): Reason => ({ text, location: locate({ file, node: at }) });
    if (
      [Kind.StarImport, Kind.Global, Kind.Exec, Kind.Await].includes(kind) ||
      (kind !== Kind.Keyword && NEEDS_MODULE_SCOPE.test(facts.text(node)))
    ) {
      return reason(`${facts.text(node) || "a statement"} needs the module's own scope`);
    }
    if (!isGlobal(node)) continue;
    const name = facts.text(node);
    if (!facts.has(node, Flag.Store | Flag.Delete)) continue;
    const outside = facts
      .mentions(name)
      .find((use) => (use < first || use >= after) && (isGlobal(use) || facts.kind(use) === Kind.Label));
    if (outside !== undefined)
      return reason(`${name} would become a local, but it is used outside the script`, outside);
    const early = facts
      .mentions(name)
      .find(
        (use) =>
          isGlobal(use) &&
          !facts.has(use, Flag.Store) &&
          facts.frame(use) === MODULE_NODE &&
          !facts.reaching(use).bindings.length,
      );
    if (early !== undefined) return reason(`${name} is read before it is set, which a local does not allow`, early);
  }
  return undefined;
}
