/** Loading a module by its name or its path. */
import { Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { assignedValue } from "../../names/names";
import { importByName, locate, modulesAtPath } from "../rules/dynamic-imports";
import { storeItem } from "../rules/stores";
import { EMPTY, flatMap, map, union } from "../values/sets";
import { isExactText, type ModuleValue, type Value, type ValueSet } from "../values/value";
import { payloadOf } from "./functions";
import { gives, type Model, type ModelCall, type Models } from "./model";

const SPEC = "importlib.machinery.ModuleSpec";
const LOADER = "importlib.machinery.SourceFileLoader";
/** The steps from `exec` back to the path: variables, `compile`, `read` and `open`. */
const MAX_READING_STEPS = 8;

export function importModels(): Models {
  const imported = (call: ModelCall): ValueSet =>
    flatMap(call.at(0), (name) => importByName(call.evaluator, call.invocation.file, name));
  const fromPath = (index: number, keyword: string, wrap: (call: ModelCall, module: Value) => Value): Model =>
    gives((call) => {
      const modules = modulesAtPath(call.evaluator, call.invocation, call.written(index, keyword));
      if (modules.length > 0) return map(modules, (module) => wrap(call, module));
      // Callers may pass the path yet, and what a slot has been given it keeps.
      return call.evaluator.seesCallers ? call.evaluator.unknown : undefined;
    });
  const holder = (type: string) => (call: ModelCall, module: Value) => call.evaluator.values.object(type, module);
  return {
    "importlib.import_module": gives(importModule),
    "builtins.__import__ importlib.__import__": gives(dunderImport),
    "sys.modules.get": gives(imported),
    "pkgutil.resolve_name pydoc.locate": gives((call) =>
      flatMap(call.at(0), (name) => locate(call.evaluator, call.invocation.file, name)),
    ),
    "imp.load_source": fromPath(1, "pathname", (_, module) => module),
    "runpy.run_path": fromPath(0, "path_name", namespaceOf),
    "runpy.run_module": gives((call) => map(imported(call), (module) => namespaceOf(call, module))),
    "importlib.util.spec_from_file_location": fromPath(1, "location", holder(SPEC)),
    [LOADER]: fromPath(1, "path", holder(LOADER)),
    [`${LOADER}.load_module`]: gives((call) => payloadOf(call)?.only ?? call.evaluator.unknown),
    "importlib.util.spec_from_loader": gives((call) => call.at(1)),
    "importlib.util.find_spec": gives((call) =>
      map(importModule(call), (module) =>
        call.evaluator.values.object(SPEC, module.kind === "module" ? module : undefined),
      ),
    ),
    "importlib.util.module_from_spec": gives((call) =>
      call.convert(0, (spec) => (spec.kind === "object" && spec.payload) || call.evaluator.values.unknown),
    ),
    "builtins.exec": { perform: (call) => runInto(call, modulesRead(call, call.written(0), 0)) },
    "builtins.execfile": {
      perform: (call) => runInto(call, modulesAtPath(call.evaluator, call.invocation, call.written(0))),
    },
  };
}

function namespaceOf({ evaluator }: ModelCall, value: Value): Value {
  return value.kind === "module" ? evaluator.values.module(value.module, "namespace") : value;
}

/** `importlib.import_module(name, package)`. */
function importModule(call: ModelCall): ValueSet {
  const { evaluator, invocation } = call;
  const { file } = invocation;
  return flatMap(call.at(0, "name"), (name) => {
    if (name.kind !== "text" || !name.text.startsWith(".")) return importByName(evaluator, file, name);
    return flatMap(call.at(1, "package"), (anchor) => {
      const own = evaluator.declarations.moduleOf(file);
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
function dunderImport(call: ModelCall): ValueSet {
  const { evaluator, invocation } = call;
  const givesLeaf = call.written(3, "fromlist") !== undefined;
  return flatMap(call.at(0), (name) => {
    const givesTop = !givesLeaf && name.kind === "text" && name.text.includes(".");
    return importByName(
      evaluator,
      invocation.file,
      givesTop ? evaluator.values.text(name.text.split(".", 1)[0]) : name,
    );
  });
}

/** The dictionaries that `exec` is given take over the variables of the modules that it runs. */
function runInto(call: ModelCall, modules: ValueSet): void {
  if (modules.length === 0) return;
  const source = (): ValueSet => map(modules, (module) => namespaceOf(call, module as ModuleValue));
  for (const dictionary of call.from(1).reduce(union, EMPTY)) {
    if (dictionary.kind === "container" && dictionary.site)
      storeItem(call.evaluator, dictionary.site, { key: undefined, source, spread: 0 });
  }
}

/** The modules whose text an expression reads, as `compile(open(path).read(), ...)` and `path.read_text()` do. */
function modulesRead(call: ModelCall, code: Node | ValueSet | undefined, steps: number): ValueSet {
  const { evaluator, invocation } = call;
  const { file } = invocation;
  const { facts } = file;
  if (typeof code !== "number" || code === NO_NODE || steps > MAX_READING_STEPS) return EMPTY;
  if (facts.kind(code) === Kind.Name) {
    return flatMap(
      facts.isFunction(facts.scopeOf(code)) || facts.frame(code) === facts.scopeOf(code)
        ? facts.reaching(code).bindings
        : [],
      (binding) => {
        const holder = facts.parent(binding);
        const source =
          facts.kind(holder) === Kind.WithItem ? facts.operand(holder) : assignedValue({ file, node: binding });
        return modulesRead(call, source, steps + 1);
      },
    );
  }
  if (facts.kind(code) !== Kind.Call) return EMPTY;
  const [callee, first = NO_NODE] = facts.children(code);
  const object = facts.kind(callee) === Kind.Attribute ? facts.object(callee) : NO_NODE;
  const atPath = (path: Node): ValueSet => (path === NO_NODE ? EMPTY : modulesAtPath(evaluator, invocation, path));
  switch (facts.text(callee)) {
    case "compile":
      return modulesRead(call, first, steps + 1);
    case "read":
    case "decode":
      return modulesRead(call, object, steps + 1);
    case "read_text":
    case "read_bytes":
      return atPath(object);
    case "open":
      return union(atPath(first), atPath(object));
    default:
      return EMPTY;
  }
}
