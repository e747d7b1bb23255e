/** Calls: of the project's functions, of modelled library functions and methods, and of the unknown. */
import { Flag, Kind, ParameterFlag, Part } from "../ir/kinds";
import type { Node } from "../ir/tree";
import type { Entry, Slot } from "../knowledge/entries";
import { toSlot } from "../knowledge/knowledge";
import { callContainerMethod, onlyReads, type Invoke } from "./containers";
import { evaluateLiteral, loadByPath, localsAfterExec, MODULE_OF_SPEC, parseTree, runCode } from "./dynamic-code";
import type { Evaluator } from "./evaluator";
import { evaluate, getAttribute } from "./expressions";
import { spend } from "./fuel";
import { pathText } from "./project-files";
import { isLikelyRead, runAhead } from "./run-ahead";
import { isDeferred, moduleScope } from "./invalidator";
import { execute, YIELDED } from "./statements";
import { BYTES_METHODS, STRING_METHODS } from "./strings";
import {
  asString,
  describesPlatform,
  dict,
  doubt,
  is,
  iterate,
  known,
  list,
  lookUp,
  positionalArgs,
  Raised,
  take,
  tuple,
  unknown,
  Unsure,
  unsure,
  type Args,
  type FunctionValue,
  type Method,
  type Scope,
  type Unknown,
  type Value,
} from "./values";

export function evaluateCall(evaluator: Evaluator, node: Node, scope: Scope): Value {
  const { facts } = scope.file;
  const callee = evaluate(evaluator, facts.callee(node), scope);
  const positional: Value[] = [];
  const keywords = new Map<string, Value>();
  let rest: Unknown | undefined;
  for (const argument of facts.children(node).slice(1)) {
    const kind = facts.kind(argument);
    const value = evaluate(
      evaluator,
      kind === Kind.Keyword || kind === Kind.Star || kind === Kind.DoubleStar ? facts.operand(argument) : argument,
      scope,
    );
    const spread = evaluator.attempt([value], () => {
      if (kind === Kind.Keyword) keywords.set(facts.text(argument), value);
      else if (kind === Kind.Star) for (const item of iterate(value)) positional.push(item);
      else if (kind !== Kind.DoubleStar) positional.push(value);
      else if (!is(known(value), "dict")) unsure("** needs a dict");
      else if (is(value, "dict")) for (const [key, item] of value.entries.values()) keywords.set(asString(key), item);
      return null;
    });
    if (is(spread, "unknown")) rest = unknown(rest?.reason ?? spread.reason, [rest ?? null, spread]);
  }
  return call(evaluator, callee, { positional, keywords, rest }, node, scope);
}

export function call(evaluator: Evaluator, callee: Value, args: Args, site: Node, scope: Scope): Value {
  const invoke: Invoke = (inner, ...positional) => call(evaluator, inner, positionalArgs(...positional), site, scope);
  let cause: Unsure | undefined;
  try {
    const isOwnModel = is(callee, "library") && lookUp(evaluator.options.models ?? {}, callee.name);
    if (args.rest && !isOwnModel) unsure(args.rest.reason);
    const result = is(callee, "function")
      ? callFunction(evaluator, callee, args, site, scope)
      : is(callee, "method")
        ? callMethod(evaluator, callee, args, invoke)
        : is(callee, "library")
          ? callLibrary(evaluator, callee.name, args, invoke, site, scope)
          : undefined;
    if (result !== undefined) return result;
  } catch (error) {
    if (!(error instanceof Unsure)) throw error;
    cause = error;
  }
  return callUnknown(evaluator, callee, args, cause, site, scope);
}

function callUnknown(
  evaluator: Evaluator,
  callee: Value,
  args: Args,
  cause: Unsure | undefined,
  site: Node,
  scope: Scope,
): Value {
  const { invalidator, names } = evaluator;
  const { facts } = scope.file;
  const given = [...args.positional, ...args.keywords.values(), args.rest ?? null];
  const called =
    facts.kind(site) === Kind.Call ? `${evaluator.source(facts.callee(site), scope).slice(0, 60)}()` : "the code";
  const place = `${called} at ${evaluator.place(site, scope)}`;
  const changed = cause && is(callee, "method") ? cause.reason : `${place} may change it`;
  const entry = is(callee, "library") ? names.knowledge.entry(callee.name) : {};
  if (entry.effect === "exit") throw new Raised("builtins.SystemExit", evaluator.place(site, scope));
  const readsOnly = is(callee, "method")
    ? !is(callee.receiver, "list", "dict", "set", "iterator", "native", "module") ||
      onlyReads(callee.receiver, callee.name)
    : onlyReadsArguments(entry, args);
  evaluator.doubts++;
  if (entry.reflects && given.length < 3) invalidator.openScope(moduleScope(scope), changed);
  for (const each of readsOnly
    ? given.filter((value) => is(value, "function", "class", "method", "iterator", "native"))
    : [callee, ...given]) {
    invalidator.escape(each, changed);
  }
  if (!readsOnly || given.some((value) => is(value, "unknown"))) invalidator.noteUnknownCall();
  const isPlatform = is(callee, "library") ? describesPlatform(callee.name) : is(callee, "unknown") && callee.platform;
  const reason = cause?.reason ?? doubt(callee) ?? `it depends on ${place}`;
  if (facts.kind(site) === Kind.Call) invalidator.noteSkippedCall(site, scope, reason);
  return unknown(
    reason,
    [callee, ...given].filter((each) => typeof each === "object" && each !== null),
    cause?.platform || isPlatform,
  );
}

/** A callback could change the other arguments, as in `reduce(list.append, items, target)`. */
function onlyReadsArguments({ effect, when, now = [] }: Entry, { positional, keywords }: Args): boolean {
  const isGiven = ({ position = Infinity, keyword = "" }: Slot): boolean =>
    position < positional.length || keywords.has(keyword);
  const effects = [effect, ...(when?.effect && isGiven(when) ? [when.effect] : [])];
  return (
    !now.map(toSlot).some(isGiven) &&
    effects.every(
      (each) => each && !["memory", "mutates", "registration", "dynamic-code", "unknown-call"].includes(each),
    )
  );
}

function callFunction(
  evaluator: Evaluator,
  callee: FunctionValue,
  args: Args,
  site: Node,
  caller: Scope,
): Value | undefined {
  const { facts } = callee.scope.file;
  const isGenerator = facts.has(callee.node, Flag.Generator);
  if (facts.has(callee.node, Flag.Async) || (isGenerator && !isLikelyRead(site, caller))) return undefined;
  const stale = moduleScope(known(callee).scope).staleness?.();
  if (stale) unsure(stale);
  const yields = isGenerator ? [...facts.all(Kind.Yield, callee.node), ...facts.all(Kind.YieldFrom, callee.node)] : [];
  const isPlain = (node: Node): boolean =>
    facts.hasChildren(node) && facts.kind(facts.parent(node)) === Kind.ExpressionStatement;
  if (!yields.every(isPlain)) return undefined;
  const names = bindParameters(callee, args);
  const run = (): Value => {
    const scope = evaluator.enter(callee.node, callee.scope, names);
    const jump = evaluator.nested(() => execute(evaluator, facts.body(callee.node), scope));
    return jump?.kind === "lost"
      ? evaluator.skip(facts.body(callee.node), scope, jump.reason)
      : jump?.kind === "return"
        ? jump.value
        : null;
  };
  if (!isGenerator) return run();
  const yielded = list([]);
  names.set(YIELDED, yielded);
  return runAhead(
    evaluator,
    site,
    caller,
    [callee, ...args.positional, ...args.keywords.values()],
    () => doubt(run()) ?? doubt(yielded) ?? yielded.items,
  );
}

function bindParameters(
  {
    node,
    scope: {
      file: { facts },
    },
    defaults,
  }: FunctionValue,
  args: Args,
): Scope["names"] {
  const names: Scope["names"] = new Map();
  const positional = [...args.positional];
  const keywords = new Map(args.keywords);
  for (const parameter of facts.children(facts.child(node, Part.Parameters))) {
    const name = facts.text(parameter);
    const kind: ParameterFlag = facts.flags(parameter);
    let value: Value | undefined;
    if (kind === ParameterFlag.VarPositional) {
      value = tuple(positional.splice(0));
    } else if (kind === ParameterFlag.VarKeyword) {
      value = dict(keywords);
      keywords.clear();
    } else if (kind !== ParameterFlag.KeywordOnly && positional.length) {
      value = positional.shift();
      if (kind === ParameterFlag.Positional && keywords.has(name)) unsure(`a call gives the argument ${name} twice`);
    } else {
      value = (kind !== ParameterFlag.PositionalOnly && keywords.has(name) ? keywords : defaults).get(name);
      if (kind !== ParameterFlag.PositionalOnly) keywords.delete(name);
    }
    if (value === undefined || facts.kind(facts.boundName(parameter)) !== Kind.Name)
      return unsure(`a call lacks the argument ${name}`);
    names.set(name, value);
  }
  return positional.length || keywords.size ? unsure("a call has too many arguments") : names;
}

function callMethod(evaluator: Evaluator, { receiver, name }: Method, args: Args, invoke: Invoke): Value | undefined {
  if (typeof receiver === "string" || is(receiver, "bytes")) {
    const text = typeof receiver === "string" ? receiver : receiver.text;
    spend(1, text.length);
    return lookUp(typeof receiver === "string" ? STRING_METHODS : BYTES_METHODS, name)?.(text, args);
  }
  if (is(receiver, "native")) return known(receiver).call(name, args);
  if (is(receiver, "module") && name === "get") {
    // Python binds some names, such as `__spec__`, that we do not.
    const [key, otherwise = null] = take(args, "", "");
    const held = evaluator.member(receiver.scope, asString(key));
    return held !== undefined
      ? held
      : asString(key).startsWith("__")
        ? unknown(`it depends on ${asString(key)}`)
        : otherwise;
  }
  if (!is(receiver, "list", "tuple", "dict", "set", "frozenset")) return undefined;
  const result = callContainerMethod(receiver, name, args, invoke);
  if (receiver.exposed && !onlyReads(receiver, name)) {
    for (const each of [...args.positional, ...args.keywords.values()])
      evaluator.invalidator.escape(each, receiver.exposed);
  }
  return result;
}

function callLibrary(
  evaluator: Evaluator,
  name: string,
  args: Args,
  invoke: Invoke,
  site: Node,
  scope: Scope,
): Value | undefined {
  const { importer, options } = evaluator;
  const [first, second] = args.positional;
  const top = moduleScope(scope);
  switch (name) {
    case "builtins.globals":
    case "builtins.locals":
    case "builtins.vars":
      if (is(first, "module")) return { ...first, isNamespace: true };
      if (first === undefined && (scope === top || name === "builtins.globals"))
        return { ...importer.moduleOf(top), isNamespace: true };
      return (
        (first === undefined ? localsAfterExec(site, scope) : undefined) ??
        unknown(
          "it depends on a namespace",
          first === undefined ? [...scope.names.values()].flatMap((each) => (isDeferred(each) ? [] : [each])) : [first],
        )
      );
    case "builtins.getattr":
      return is(first, "module", "class") && typeof second === "string"
        ? getAttribute(evaluator, first, second)
        : undefined;
    case "importlib.import_module":
    case "builtins.__import__": {
      if (args.positional.length + args.keywords.size > 1) return undefined;
      const module = importer.load(asString(first), scope.file);
      return name === "builtins.__import__" ? importer.load(asString(first).split(".")[0], scope.file) : module;
    }
    case "builtins.compile":
      return known(first ?? null);
    case "ast.parse":
      return args.positional.length === 1 && !args.keywords.size ? parseTree(evaluator, first, scope) : undefined;
    case "ast.literal_eval":
    case "builtins.eval":
      return args.positional.length === 1 ? evaluateLiteral(evaluator, first, scope) : undefined;
    case "builtins.exec":
    case "builtins.execfile":
      return runCode(
        evaluator,
        name === "builtins.exec" ? first : options.files.readText(pathText(first)),
        args.positional.slice(1),
        scope,
      );
    case "runpy.run_path": {
      const namespace = dict([
        ["__name__", "<run_path>"],
        ["__file__", pathText(first)],
      ]);
      runCode(evaluator, options.files.readText(pathText(first)), [namespace], scope);
      return namespace;
    }
    case "imp.load_source":
    case "importlib.util.spec_from_file_location":
    case "importlib.machinery.SourceFileLoader":
      return loadByPath(evaluator, name, args);
    case "importlib.util.module_from_spec":
      return is(first, "native") ? first.attribute?.(MODULE_OF_SPEC) : undefined;
    case "builtins.map":
    case "builtins.filter":
      if (is(first, "function", "method") && !isLikelyRead(site, scope)) return undefined;
      return runAhead(evaluator, site, scope, args.positional, () => iterate(evaluator.model(name)!(args, invoke)));
    case "sys.modules.get":
      return importer.registered(first, scope);
  }
  const model = evaluator.model(name);
  const method = /^builtins\.str\.(\w+)$/.exec(name)?.[1];
  if (!model && method)
    return lookUp(STRING_METHODS, method)?.(asString(first), { ...args, positional: args.positional.slice(1) });
  return model?.(args, invoke);
}
