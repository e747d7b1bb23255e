/** Modules that are named by a string or a path. */
import type { SourceFile } from "../index/source-file";
import { Kind } from "../ir/kinds";
import type { Node } from "../ir/tree";
import { argumentFor, parametersOf } from "../names/arguments";
import type { Module } from "../names/modules";
import { spelledPath } from "../names/path-expressions";
import type { Argument, Context, Invocation } from "./context";
import type { Evaluator } from "./evaluator";
import type { Cell } from "./solver";
import { isExactText, matchesText, type Value } from "./values";

/** The module that `import name` would give `file`. A name that is partly known gives each module that fits. */
export function importByName(evaluator: Evaluator, file: SourceFile, name: Value): Cell {
  const { names, values, solver, unknown } = evaluator;
  if (name.kind !== "text" || name.text + (name.suffix ?? "") === "") return evaluator.constant(unknown);
  if (isExactText(name)) {
    const own = names.modules.of(file.path);
    return name.text === own.name
      ? evaluator.constant(values.module(own))
      : evaluator.meaning(names.imported(file, name.text));
  }
  return evaluator.derive(name, "<modules>", (cell) => {
    solver.add(cell, unknown);
    for (const path of names.project.paths) {
      const module = names.modules.of(path);
      if (matchesText(name, module.name)) solver.add(cell, values.module(module));
    }
  });
}

/** `importlib.import_module(name, package)`. */
export function importModule(evaluator: Evaluator, invocation: Invocation): Cell {
  const {
    file,
    arguments: { positional, keywords },
  } = invocation;
  return evaluator.map(evaluator.argument(invocation, positional[0] ?? keywords.get("name")), (name) => {
    if (name.kind !== "text" || !name.text.startsWith(".")) return importByName(evaluator, file, name);
    return evaluator.map(evaluator.argument(invocation, positional[1] ?? keywords.get("package")), (anchor) => {
      const { modules } = evaluator.names;
      const own = modules.of(file.path);
      // `__package__` is no known string, and is the usual anchor.
      const parts = isExactText(anchor)
        ? anchor.text.split(".")
        : own.name.split(".").slice(0, own.folders.length ? undefined : -1);
      const level = /^\.+/.exec(name.text)?.[0].length ?? 0;
      const absolute = [...parts.slice(0, parts.length - level + 1), name.text.slice(level)].join(".");
      return importByName(evaluator, file, evaluator.values.text(absolute.replace(/^\./, ""), name.suffix));
    });
  });
}

/** `__import__("a.b")` gives `a`, unless it is given a `fromlist`. */
export function dunderImport(evaluator: Evaluator, invocation: Invocation): Cell {
  const {
    file,
    arguments: { positional, keywords },
  } = invocation;
  const givesLeaf = positional.length > 3 || keywords.has("fromlist");
  return evaluator.map(evaluator.argument(invocation, positional[0]), (name) => {
    const isCut = !givesLeaf && name.kind === "text" && name.text.includes(".");
    return importByName(evaluator, file, isCut ? evaluator.values.text(name.text.split(".", 1)[0]) : name);
  });
}

/** The module whose file an argument spells. */
export function moduleAtPath(
  evaluator: Evaluator,
  invocation: Invocation,
  argument: Argument | undefined,
): Module | undefined {
  const { names } = evaluator;
  const { file, context } = invocation;
  const passed = typeof argument === "number" && context ? passedFor(context, argument) : undefined;
  if (passed !== undefined && context?.invocation) return moduleAtPath(evaluator, context.invocation, passed);
  const written = typeof argument === "number" ? spelledPath(file, argument) : undefined;
  const places = written === undefined ? [] : names.modules.placesOf(file, written);
  const path = places.find((each) => names.modules.isNear(file, each) && names.project.file(each));
  return path === undefined ? undefined : names.modules.of(path);
}

/** What the call of a context passes for the parameter that a node reads, bare or in `str(...)`. */
function passedFor(
  {
    definition: {
      file: { facts },
      node: definition,
    },
    invocation,
    bound,
  }: Context,
  node: Node,
): Argument | undefined {
  const name = facts.kind(node) === Kind.Call && facts.text(node + 1) === "str" ? facts.lastChild(node) : node;
  const bindings = facts.kind(name) === Kind.Name ? facts.reaching(name).bindings : [];
  const index = bindings.length === 1 ? parametersOf(facts, definition).indexOf(facts.parent(bindings[0])) : -1;
  return invocation && index >= 0
    ? argumentFor(facts, facts.parent(bindings[0]), index, invocation.arguments, bound)
    : undefined;
}

/** What a dotted name in a string leads to, as `pkgutil.resolve_name` finds it. */
export function locate(evaluator: Evaluator, file: SourceFile, name: Value): Cell {
  const meanings = isExactText(name) ? evaluator.names.resolveDotted(file, name.text) : [];
  return meanings.length
    ? evaluator.union(meanings.map((meaning) => evaluator.meaning(meaning)))
    : evaluator.constant(evaluator.unknown);
}
