/** Where a file gets at its own variables without naming them, so that moving an import changes what it finds. */
import { wordOffsets } from "../../base/words";
import type { SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { COMPILE_FUNCTIONS, RUN_STRINGS } from "../../knowledge/reflection";
import type { Names } from "../../names/names";
import { lastName } from "./annotations";

function builtins(facts: Facts, spellings: readonly string[]): Node[] {
  return spellings
    .flatMap((each) => facts.mentions(each))
    .filter((node) => facts.kind(node) === Kind.Name && facts.scopeOf(node) === NO_NODE);
}

/** A `locals()`, `vars()` or `dir()` that lists the variables of a function or of the module. */
export function listerOf(facts: Facts, scope: Node): Node | undefined {
  return builtins(facts, ["locals", "vars", "dir"]).find(
    (node) => facts.isCallee(node) && facts.child(facts.parent(node), 1) === NO_NODE && facts.owner(node) === scope,
  );
}

/** What takes the module's dictionary. A lazy import is only a stand-in there. */
export function dictionaryReader(facts: Facts): Node | undefined {
  return builtins(facts, ["globals"]).at(0) ?? listerOf(facts, MODULE_NODE);
}

/** What may look a global up by a string: `eval`, `sys.modules[__name__]`, `timeit("name()")`. */
export function stringLookUp(names: Names, file: SourceFile, name: string): Node | undefined {
  const { facts } = file;
  const hasOwnNamespace = (callee: Node): boolean =>
    facts.isCallee(callee) && facts.child(facts.parent(callee), 2) !== NO_NODE;
  const findsOwnModule = (use: Node): boolean =>
    lastName(facts, use) === "import_module" || facts.mentions("modules", use).length > 0;
  const runsName = (call: Node): boolean =>
    facts.all(Kind.String, call).some((code) => [...wordOffsets(facts.text(code), name)].length > 0) &&
    names.resolve(file, facts.callee(call)).some((each) => each.kind === "library" && RUN_STRINGS.has(each.name));
  const mayRunStrings = [...RUN_STRINGS].some((each) => facts.mayMention(each.split(".", 1)[0]));
  return (
    builtins(facts, ["eval", "exec"]).find((node) => !hasOwnNamespace(node)) ??
    builtins(facts, ["__name__"]).find((node) => findsOwnModule(facts.parent(node))) ??
    (mayRunStrings ? facts.all(Kind.Call).find(runsName) : undefined)
  );
}

/** The decorator that compiles the code around a node. */
export function compilerAround(facts: Facts, node: Node): Node | undefined {
  for (let owner = facts.owner(node); owner !== MODULE_NODE; owner = facts.owner(owner)) {
    const decorators = facts.decorators(owner).map((each) => facts.operand(each));
    const compiler = decorators.find((each) => COMPILE_FUNCTIONS.has(lastName(facts, each)));
    if (compiler !== undefined) return compiler;
  }
  return undefined;
}
