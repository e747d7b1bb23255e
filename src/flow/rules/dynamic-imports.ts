/** Modules that are named by a string or a path. */
import type { SourceFile } from "../../index/source-file";
import { Kind } from "../../ir/kinds";
import { MODULE_NODE, type Node } from "../../ir/tree";
import { argumentFor, parametersOf } from "../../names/arguments";
import type { Module } from "../../names/modules";
import { spelledPath, withoutConversions } from "../../names/path-expressions";
import type { Evaluator } from "../evaluator";
import type { Scope } from "../scope";
import { SlotKind } from "../slots";
import type { Argument, Context, Invocation } from "../values/context";
import { EMPTY, flatMap, map, union } from "../values/sets";
import { isExactText, matchesText, type TextValue, type Value, type ValueSet } from "../values/value";

/** The type of the object that stands for the path of a source file. Its payload is that module. */
const SOURCE_PATH = "os.PathLike";

/** The module that `import name` would give `file`. A name that is partly known gives each module that fits. */
export function importByName(evaluator: Evaluator, file: SourceFile, name: Value): ValueSet {
  if (name.kind !== "text" || name.text + (name.suffix ?? "") === "") return evaluator.unknown;
  if (!isExactText(name)) return evaluator.read(SlotKind.Modules, name.id);
  return evaluator.readNamed(SlotKind.Imported, evaluator.anchors.at(file, MODULE_NODE), name.text);
}

/** The rule of an `Imported` slot. */
export function importedValues(evaluator: Evaluator, file: SourceFile, name: string): ValueSet {
  const names = evaluator.declarations.anyNames();
  const own = names.modules.of(file.path);
  return name === own.name ? evaluator.values.module(own).only : evaluator.meaning(names.imported(file, name));
}

/** The rule of a `Modules` slot. */
export function modulesMatching({ declarations, values, unknown }: Evaluator, name: TextValue): ValueSet {
  const { project, modules } = declarations.anyNames();
  const matching = project.paths.map((path) => modules.of(path)).filter((module) => matchesText(name, module.name));
  return union(
    unknown,
    map(matching, (module) => values.module(module)),
  );
}

/** What a dotted name in a string leads to, as `pkgutil.resolve_name` finds it. */
export function locate(evaluator: Evaluator, file: SourceFile, name: Value): ValueSet {
  const meanings = isExactText(name) ? evaluator.declarations.anyNames().resolveDotted(file, name.text) : [];
  return meanings.length ? flatMap(meanings, (meaning) => evaluator.meaning(meaning)) : evaluator.unknown;
}

/** Adds the source file that an expression spells to its values, so that the path can be followed into a helper. */
export function withSourcePath({ evaluator, file, facts }: Scope, node: Node, values: ValueSet): ValueSet {
  const last = facts.after(node) - 1;
  if (!evaluator.seesCallers || facts.kind(last) !== Kind.String || !facts.text(last).endsWith(".py")) return values;
  const module = spelledModule(evaluator, file, node);
  return module ? union(values, evaluator.values.object(SOURCE_PATH, evaluator.values.module(module)).only) : values;
}

/** The modules whose file an argument names. */
export function modulesAtPath(evaluator: Evaluator, invocation: Invocation, argument: Argument | undefined): ValueSet {
  const { file, context } = invocation;
  if (typeof argument !== "number") return EMPTY;
  const path = withoutConversions(file.facts, argument);
  const passed = context && passedFor(context, path);
  if (passed !== undefined && context?.invocation) return modulesAtPath(evaluator, context.invocation, passed);
  const module = spelledModule(evaluator, file, path);
  if (module) return evaluator.values.module(module).only;
  return map(evaluator.seesCallers ? evaluator.argument(invocation, path) : EMPTY, (value) =>
    value.kind === "object" && value.type === SOURCE_PATH ? value.payload : undefined,
  );
}

function spelledModule({ declarations }: Evaluator, file: SourceFile, node: Node): Module | undefined {
  const { modules, project } = declarations.anyNames();
  declarations.dependOnFile(file);
  const written = spelledPath(file, node);
  const places = written === undefined ? [] : modules.placesOf(file, written);
  const path = places.find((each) => modules.isNear(file, each) && project.file(each));
  return path === undefined ? undefined : modules.of(path);
}

/** What the call of a context passes for the parameter that a node reads. */
function passedFor({ definition, invocation, bound }: Context, node: Node): Argument | undefined {
  const { facts } = definition.file;
  const bindings = facts.kind(node) === Kind.Name ? facts.reaching(node).bindings : [];
  if (!invocation || bindings.length !== 1) return undefined;
  const parameter = facts.parent(bindings[0]);
  const index = parametersOf(facts, definition.node).indexOf(parameter);
  return index >= 0 ? argumentFor(facts, parameter, index, invocation.arguments, bound) : undefined;
}
