/** Code that the evaluated program gets from a string or by a file's path: `exec`, `eval`, `ast` and the loaders. */
import { BadInput } from "../base/errors";
import { SourceFile } from "../index/source-file";
import { Facts } from "../ir/facts";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, type Node } from "../ir/tree";
import { lower } from "../syntax/lower";
import type { Evaluator } from "./evaluator";
import { evaluate } from "./expressions";
import { spend } from "./fuel";
import { pathText } from "./project-files";
import { isDeferred, moduleScope } from "./invalidator";
import { decode } from "./strings";
import {
  asString,
  dict,
  doubt,
  is,
  known,
  list,
  lookUp,
  OTHER_NAMES,
  putEntry,
  take,
  unknown,
  unsure,
  watchContainer,
  type Args,
  type Deferred,
  type Native,
  type Scope,
  type Value,
} from "./values";

/** An attribute that no program can spell. */
export const MODULE_OF_SPEC = "<module>";

/** The ways to run a file as a module. One object stands for both the spec and its loader. */
export function loadByPath({ importer, names, options }: Evaluator, how: string, args: Args): Value {
  const [name, path] = take(args, "name", "location").map(pathText);
  const file =
    (options.files.stat(path) && names.project.file(options.files.absolute(path))) || unsure(`${path} cannot be read`);
  const module = importer.create(file, name, `${file.path} as ${name}`);
  const load = (): Value => (importer.evaluate(module), module);
  const loader: Native = {
    kind: "native",
    type: how,
    attribute: (attribute) => (attribute === "loader" ? loader : attribute === MODULE_OF_SPEC ? module : undefined),
    call: (method, { positional: [target] }) =>
      method === "load_module" ? load() : method === "exec_module" && target === module ? (load(), null) : undefined,
  };
  return how === "imp.load_source" ? load() : loader;
}

function parse(evaluator: Evaluator, code: string, scope: Scope): SourceFile {
  spend(100 + code.length);
  try {
    const file = new SourceFile(scope.file.path, Facts.of(lower(evaluator.names.project.parser, code)), () => code);
    return file.facts.errors.length ? unsure("a string of code has a syntax error") : file;
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    return unsure(`a string of code cannot be read: ${error.message}`);
  }
}

function codeText(code: Value | undefined): string {
  return is(code, "bytes") ? decode(code.text, "utf-8-sig") : asString(code);
}

export function evaluateLiteral(evaluator: Evaluator, code: Value, scope: Scope): Value {
  const file = parse(evaluator, codeText(code).trim(), scope);
  const { facts } = file;
  const isLiteral =
    facts.children(MODULE_NODE).length === 1 &&
    facts.kind(1) === Kind.ExpressionStatement &&
    !facts.all(Kind.Name).length;
  return isLiteral
    ? evaluate(evaluator, 2, { node: MODULE_NODE, file, names: new Map() })
    : unsure("a string of code is no literal");
}

/** Just enough of `ast.parse` for `ast.parse(line).body[0].value.s`, by which scripts read a version. */
export function parseTree(evaluator: Evaluator, code: Value | undefined, scope: Scope): Native {
  const file = parse(evaluator, codeText(code), scope);
  const { facts } = file;
  const node = (type: string, fields: Readonly<Record<string, () => Value>>): Native => ({
    kind: "native",
    type: `ast.${type}`,
    call: () => undefined,
    attribute: (name) => (lookUp(fields, name) ?? unsure("this use of ast is not modelled"))(),
  });
  const statement = (each: Node): Native =>
    node(
      "stmt",
      facts.kind(each) !== Kind.Assign || facts.kind(facts.lastChild(each)) !== Kind.String
        ? {}
        : {
            value() {
              const text = (): Value =>
                evaluate(evaluator, facts.lastChild(each), { node: MODULE_NODE, file, names: new Map() });
              return node("Constant", { s: text, value: text });
            },
          },
    );
  return node("Module", { body: () => list(facts.children(MODULE_NODE).map(statement)) });
}

/** `exec(code, *namespaces)`: the code binds its names in the last namespace. */
export function runCode(
  evaluator: Evaluator,
  code: Value | undefined,
  namespaces: readonly Value[],
  scope: Scope,
): null {
  const file = parse(evaluator, codeText(code), scope);
  const bindsGlobals = file.facts.all(Kind.Global).length > 0;
  if (bindsGlobals && namespaces.length > 1) unsure("exec has two namespaces, and its code binds globals");
  if (namespaces.length === 0 && scope.parent) return runInFunction(evaluator, file, scope);
  const target = namespaces.at(-1) ?? evaluator.importer.moduleOf(scope);
  if (is(target, "module")) return (evaluator.nested(() => evaluator.runModule({ ...target.scope, file })), null);
  if (!is(target, "dict")) return unsure("the namespace of exec is not known");
  const names = new Map<string, Value | Deferred>(
    [...known(target).entries.values()].map(([key, value]) => [asString(key), value]),
  );
  const inner: Scope = { node: MODULE_NODE, file, names };
  evaluator.nested(() => evaluator.runModule(inner));
  target.entries.clear();
  for (const name of names.keys()) putEntry(target, name, evaluator.member(inner, name) ?? null);
  if (names.has(OTHER_NAMES)) evaluator.invalidator.escape(target, doubt(names.get(OTHER_NAMES) as Value)!);
  // Python adds this key, which shows when the whole dict is read.
  putEntry(target, "__builtins__", unknown("it holds the builtins"));
  target.version = (target.version ?? 0) + 1;
  inner.staleness = watchContainer(target);
  // Its functions would bind names in the copy, and not in the dict.
  if (bindsGlobals) evaluator.invalidator.escape(target, "a function that exec has defined may change it");
  return null;
}

/** By a running function's variables: the names that `exec` has bound in it, which only `locals()` shows. */
const boundByExec = new WeakMap<Scope["names"], Scope["names"]>();

function runInFunction(evaluator: Evaluator, file: SourceFile, scope: Scope): null {
  const { facts } = file;
  // Functions would not see the names beside them, and `global` reaches past the copy.
  const isPlain = [Kind.Global, Kind.Function, Kind.Lambda, Kind.Class].every((kind) => !facts.all(kind).length);
  if (!isPlain || !scope.file.facts.isFunction(scope.node) || scope.parent?.parent) unsure("exec runs in a function");
  const earlier = boundByExec.get(scope.names) ?? new Map<string, Value | Deferred>();
  const names = new Map([...moduleScope(scope).names, ...earlier, ...scope.names]);
  const before = new Map(names);
  evaluator.nested(() => evaluator.runModule({ node: MODULE_NODE, file, names }));
  for (const [name, value] of names)
    if (value !== before.get(name) || facts.variables(MODULE_NODE).has(name)) earlier.set(name, value);
  boundByExec.set(scope.names, earlier);
  // From Python 3.13 on, these names are lost.
  evaluator.doubts++;
  return null;
}

/** `locals()` in `locals()[name]`, after an `exec` in the same function. */
export function localsAfterExec(call: Node, scope: Scope): Value | undefined {
  const { facts } = scope.file;
  const bound = boundByExec.get(scope.names);
  const use = facts.parent(call);
  const isRead = facts.kind(use) === Kind.Subscript && !facts.has(use, Flag.Store | Flag.Delete);
  // Another `exec` may have run in code that was not followed.
  if (!bound || !isRead || bound.has(OTHER_NAMES) || moduleScope(scope).names.has(OTHER_NAMES)) return undefined;
  return dict(
    [...bound, ...scope.names].flatMap(([name, value]) => (isDeferred(value) ? [] : [[name, value] as const])),
  );
}
