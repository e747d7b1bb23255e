/** Executes statements on the evaluator's heap. */
import { Flag, Kind, Part } from "../ir/kinds";
import { NO_NODE, type Node } from "../ir/tree";
import { call } from "./calls";
import type { Evaluator } from "./evaluator";
import { defineFunction, evaluate, getAttribute, skipAnnotation } from "./expressions";
import { spend } from "./fuel";
import { binary, getItem } from "./operators";
import { isDeferred, ownerOf } from "./invalidator";
import {
  contents,
  doubt,
  is,
  iterate,
  lazySequence,
  list,
  mayBeInstance,
  positionalArgs,
  Raised,
  tuple,
  unknown,
  unsure,
  type ClassValue,
  type Scope,
  type Value,
} from "./values";

/** Why a block ended early. `lost`: code that was not run may have left the enclosing loop or function. */
export type Jump =
  | { readonly kind: "break" | "continue" }
  | { readonly kind: "return"; readonly value: Value }
  | { readonly kind: "lost"; readonly reason: string };

/** In a running generator's names: the list of what it has yielded. No identifier can equal it. */
export const YIELDED = "<yielded>";

export function execute(evaluator: Evaluator, node: Node, scope: Scope): Jump | undefined {
  spend(1);
  const { facts } = scope.file;
  const value = (child: Node): Value => evaluate(evaluator, child, scope);
  switch (facts.kind(node)) {
    case Kind.Block:
    case Kind.Else:
    case Kind.Finally:
      for (let child = facts.firstChild(node); child < facts.after(node); child = facts.after(child)) {
        const jump = execute(evaluator, child, scope);
        if (jump) return jump;
      }
      return undefined;
    case Kind.Pass:
    case Kind.Global:
    case Kind.Nonlocal:
      return undefined;
    case Kind.ExpressionStatement:
      if (
        [Kind.Yield, Kind.YieldFrom].includes(facts.kind(facts.operand(node))) &&
        scope.names.has(YIELDED) &&
        facts.child(facts.operand(node), 0) !== NO_NODE
      ) {
        return void call(
          evaluator,
          getAttribute(
            evaluator,
            scope.names.get(YIELDED) as Value,
            facts.kind(facts.operand(node)) === Kind.Yield ? "append" : "extend",
          ),
          positionalArgs(value(facts.operand(facts.operand(node)))),
          node,
          scope,
        );
      }
      return facts.kind(facts.operand(node)) === Kind.String ? undefined : void value(facts.operand(node));
    case Kind.Assign: {
      const result = value(facts.lastChild(node));
      for (const target of facts.children(node).slice(0, -1)) assign(evaluator, target, result, scope);
      return undefined;
    }
    case Kind.AnnotatedAssign:
      skipAnnotation(evaluator, facts.child(node, 1), scope);
      return facts.child(node, 2) === NO_NODE
        ? undefined
        : void assign(evaluator, facts.target(node), value(facts.child(node, 2)), scope);
    case Kind.AugmentedAssign:
      return void augment(evaluator, node, scope);
    case Kind.Delete:
      for (const target of facts.children(node)) assign(evaluator, target, undefined, scope);
      return undefined;
    case Kind.Import:
    case Kind.ImportFrom:
      return void evaluator.importer.run(node, scope, (name, held) =>
        evaluator.bind(ownerOf(name, scope) ?? scope, facts.text(name), held),
      );
    case Kind.Function:
    case Kind.Class:
      return void define(evaluator, node, scope);
    case Kind.Return:
      return { kind: "return", value: facts.child(node, 0) === NO_NODE ? null : value(facts.operand(node)) };
    case Kind.Break:
      return { kind: "break" };
    case Kind.Continue:
      return { kind: "continue" };
    case Kind.Raise:
      throw raised(evaluator, node, scope);
    case Kind.Assert:
      // `python -O` drops it, so even a false one proves nothing.
      if (value(facts.test(node)) !== true) evaluator.doubts++;
      return undefined;
    case Kind.If:
      return branch(evaluator, node, scope);
    case Kind.For:
    case Kind.While:
      return loop(evaluator, node, scope);
    case Kind.Try:
      return tryStatement(evaluator, node, scope);
    case Kind.With:
      return withStatement(evaluator, node, scope);
    default:
      return giveUp(evaluator, [node], scope, `the statement at ${evaluator.place(node, scope)} is not modelled`);
  }
}

function giveUp(evaluator: Evaluator, nodes: readonly Node[], scope: Scope, reason: string): Jump | undefined {
  const { facts } = scope.file;
  const leaves = (root: Node): boolean => {
    const isLoop = (node: Node): boolean => facts.kind(node) === Kind.For || facts.kind(node) === Kind.While;
    for (let node = root; node < facts.after(root); node = facts.isFunction(node) ? facts.after(node) : node + 1) {
      const kind = facts.kind(node);
      if (kind === Kind.Return || kind === Kind.Yield || kind === Kind.YieldFrom) return true;
      if (kind !== Kind.Break && kind !== Kind.Continue) continue;
      let block = node;
      while (block > root && !(isLoop(facts.parent(block)) && block === loopBody(scope, facts.parent(block))))
        block = facts.parent(block);
      if (block === root) return true;
    }
    return false;
  };
  for (const node of nodes) evaluator.skip(node, scope, reason);
  return nodes.some(leaves) ? { kind: "lost", reason } : undefined;
}

function loopBody({ file: { facts } }: Scope, node: Node): Node {
  return facts.child(node, facts.kind(node) === Kind.For ? 2 : 1);
}

/** `undefined` deletes. */
export function assign(evaluator: Evaluator, target: Node, value: Value | undefined, scope: Scope): void {
  const { facts } = scope.file;
  const kind = facts.kind(target);
  if (kind === Kind.Name) {
    const owner = ownerOf(target, scope) ?? scope;
    return value === undefined
      ? void owner.names.delete(facts.text(target))
      : evaluator.bind(owner, facts.text(target), value);
  }
  if (kind === Kind.Tuple || kind === Kind.List) return unpack(evaluator, target, value, scope);
  const object = evaluate(evaluator, facts.object(target), scope);
  store(
    evaluator,
    target,
    object,
    kind === Kind.Attribute ? facts.text(target) : evaluate(evaluator, facts.index(target), scope),
    value,
    scope,
  );
}

function store(
  evaluator: Evaluator,
  target: Node,
  object: Value,
  key: Value,
  value: Value | undefined,
  scope: Scope,
): void {
  const isAttribute = scope.file.facts.kind(target) === Kind.Attribute;
  if (is(object, "module", "class") && typeof key === "string" && !doubt(object)) {
    return value === undefined ? void object.scope.names.delete(key) : evaluator.bind(object.scope, key, value);
  }
  if (is(object, "list", "dict") && !isAttribute) {
    const args = value === undefined ? positionalArgs(key) : positionalArgs(key, value);
    return void call(
      evaluator,
      getAttribute(evaluator, object, value === undefined ? "__delitem__" : "__setitem__"),
      args,
      target,
      scope,
    );
  }
  const reason = `the store at ${evaluator.place(target, scope)} may change it`;
  evaluator.doubts++;
  if (is(object, "library") && isAttribute)
    evaluator.patched.set(
      evaluator.names.knowledge.canonical(`${object.name}.${scope.file.facts.text(target)}`),
      reason,
    );
  if (is(object, "function") && /^__(code|defaults|kwdefaults)__$/.test(scope.file.facts.text(target)))
    object.invalidated = reason;
  for (const each of [object, value ?? null]) evaluator.invalidator.escape(each, reason);
  evaluator.invalidator.noteUnknownCall();
}

function unpack(evaluator: Evaluator, target: Node, value: Value | undefined, scope: Scope): void {
  const { facts } = scope.file;
  const targets = facts.children(target);
  const star = targets.findIndex((each) => facts.kind(each) === Kind.Star);
  const parts =
    value === undefined
      ? undefined
      : evaluator.attempt([value], () => {
          const items = iterate(value);
          if (star < 0 ? items.length !== targets.length : items.length < targets.length - 1)
            unsure("the number of values to unpack is wrong");
          if (star >= 0) items.splice(star, 0, list(items.splice(star, items.length - targets.length + 1)));
          return tuple(items);
        });
  targets.forEach((each, at) =>
    assign(evaluator, at === star ? facts.operand(each) : each, is(parts, "tuple") ? parts.items[at] : parts, scope),
  );
}

const IN_PLACE_METHODS: Readonly<Record<string, string | undefined>> = {
  "list+": "extend",
  "dict|": "update",
  "set|": "update",
};

function augment(evaluator: Evaluator, node: Node, scope: Scope): void {
  const { facts } = scope.file;
  const target = facts.target(node);
  const operator = facts.text(node);
  const update = (old: Value): Value => {
    const operand = evaluate(evaluator, facts.after(target), scope);
    if (is(old, "list", "dict", "set")) {
      call(
        evaluator,
        getAttribute(evaluator, old, IN_PLACE_METHODS[old.kind + operator] ?? `${operator}=`),
        positionalArgs(operand),
        node,
        scope,
      );
      return old;
    }
    const result = evaluator.attempt([old, operand], () => binary(operator, old, operand));
    if (is(old, "unknown"))
      evaluator.invalidator.escape(result, `the statement at ${evaluator.place(node, scope)} may change it`);
    return result;
  };
  if (facts.kind(target) === Kind.Name) return assign(evaluator, target, update(evaluator.read(target, scope)), scope);
  const object = evaluate(evaluator, facts.object(target), scope);
  const isAttribute = facts.kind(target) === Kind.Attribute;
  const key = isAttribute ? facts.text(target) : evaluate(evaluator, facts.index(target), scope);
  const old = isAttribute
    ? getAttribute(evaluator, object, facts.text(target))
    : evaluator.attempt([object], () => getItem(object, key));
  store(evaluator, target, object, key, update(old), scope);
}

function define(evaluator: Evaluator, node: Node, scope: Scope): void {
  const { facts } = scope.file;
  const decorators = facts
    .decorators(node)
    .map((decorator) => [decorator, evaluate(evaluator, facts.operand(decorator), scope)] as const);
  const bare: Value =
    facts.kind(node) === Kind.Class ? defineClass(evaluator, node, scope) : defineFunction(evaluator, node, scope);
  const decorated = decorators.reduceRight(
    (inner: Value, [site, decorator]) => call(evaluator, decorator, positionalArgs(inner), site, scope),
    bare,
  );
  assign(evaluator, facts.child(node, Part.Name), decorated, scope);
}

/** Only a class whose ancestors are all plain keeps its attributes: a metaclass could do anything to them. */
function defineClass(evaluator: Evaluator, node: Node, outer: Scope): ClassValue {
  const { facts } = outer.file;
  const bases = facts
    .children(facts.child(node, Part.Parameters))
    .map((base) => evaluate(evaluator, base, outer))
    .filter((base) => !(is(base, "library") && base.name === "builtins.object"));
  const made: ClassValue = { kind: "class", bases, scope: evaluator.enter(node, outer) };
  execute(evaluator, facts.body(node), made.scope);
  const isPlain = (base: Value): boolean =>
    is(base, "class") && !base.invalidated && !base.scope.names.has("__init_subclass__");
  const hasDescriptor = [...made.scope.names.values()].some((each) => !isDeferred(each) && mayBeInstance(each));
  if (!bases.every(isPlain) || hasDescriptor) {
    evaluator.invalidator.escape(
      made,
      `the class at ${evaluator.place(node, outer)}, or one of its bases, may change it`,
    );
    evaluator.invalidator.noteUnknownCall();
  }
  return made;
}

function raised(evaluator: Evaluator, node: Node, scope: Scope): Raised {
  const { facts } = scope.file;
  const given = facts.child(node, 0);
  const type =
    given === NO_NODE
      ? null
      : evaluate(evaluator, facts.kind(given) === Kind.Call ? facts.callee(given) : given, scope);
  if (!is(type, "library")) evaluator.doubts++;
  if (given !== NO_NODE)
    evaluator.invalidator.skip(given, scope, `it is handed to an exception (${evaluator.place(node, scope)})`);
  return new Raised(is(type, "library") ? type.name : "an exception", evaluator.place(node, scope));
}

function branch(evaluator: Evaluator, node: Node, scope: Scope): Jump | undefined {
  const { facts } = scope.file;
  const clauses = facts.children(node);
  for (const [at, clause] of clauses.entries()) {
    if (facts.kind(clause) !== Kind.Branch) return execute(evaluator, clause, scope);
    const body = facts.consequence(clause);
    const outcome = evaluator.decide(evaluate(evaluator, facts.test(clause), scope), facts.test(clause), scope);
    if (typeof outcome === "string") return giveUp(evaluator, [body, ...clauses.slice(at + 1)], scope, outcome);
    if (outcome) return execute(evaluator, body, scope);
  }
  return undefined;
}

function loop(evaluator: Evaluator, node: Node, scope: Scope): Jump | undefined {
  const { facts } = scope.file;
  const body = loopBody(scope, node);
  const source = facts.kind(node) === Kind.For ? evaluate(evaluator, facts.child(node, 1), scope) : undefined;
  const items =
    source === undefined ? null : evaluator.attempt([], () => lazySequence("iterator", iterate(source), [source]));
  const abandon = (reason: string): Jump | undefined => {
    evaluator.invalidator.expose(source ?? null, reason);
    return giveUp(evaluator, [node], scope, reason);
  };
  for (let round = 0; ; round++) {
    const goesOn =
      doubt(items) ??
      (items
        ? round < contents(items).length
        : evaluator.decide(evaluate(evaluator, facts.test(node), scope), facts.test(node), scope));
    if (typeof goesOn === "string") return abandon(goesOn);
    if (!goesOn)
      return facts.after(body) < facts.after(node) ? execute(evaluator, facts.after(body), scope) : undefined;
    if (items) assign(evaluator, facts.target(node), contents(items)[round], scope);
    // Python would not have read it all yet.
    if (is(source, "iterator")) source.invalidated = "it is an iterator that was partly read";
    const jump = execute(evaluator, body, scope);
    if (jump?.kind === "lost") return abandon(jump.reason);
    if (jump?.kind === "break") return undefined;
    if (jump?.kind === "return") return jump;
  }
}

function tryStatement(evaluator: Evaluator, node: Node, scope: Scope): Jump | undefined {
  const { facts } = scope.file;
  const final = facts.children(node).find((clause) => facts.kind(clause) === Kind.Finally);
  let jump: Jump | undefined;
  try {
    jump = handle(evaluator, node, scope);
  } catch (error) {
    if (!(error instanceof Raised) || final === undefined) throw error;
    jump = execute(evaluator, final, scope);
    if (jump) return jump;
    throw error;
  }
  return (final === undefined ? undefined : execute(evaluator, final, scope)) ?? jump;
}

function handle(evaluator: Evaluator, node: Node, scope: Scope): Jump | undefined {
  const { facts } = scope.file;
  const [body, ...clauses] = facts.children(node);
  const handlers = clauses.filter((clause) => facts.kind(clause) === Kind.Handler);
  const otherwise = clauses.filter((clause) => facts.kind(clause) === Kind.Else);
  const failure = `an exception may or may not be raised at ${evaluator.place(body, scope)}`;
  const enter = (handler: Node): Jump | undefined => {
    if (facts.optional(handler, 1) !== NO_NODE)
      assign(evaluator, facts.child(handler, 1), unknown("it is an exception"), scope);
    return execute(evaluator, facts.lastChild(handler), scope);
  };
  const doubts = evaluator.doubts;
  let jump: Jump | undefined;
  try {
    jump = execute(evaluator, body, scope);
  } catch (error) {
    if (!(error instanceof Raised) || !handlers.length) throw error;
    if (evaluator.doubts !== doubts) return giveUp(evaluator, [body, ...handlers], scope, failure);
    const caught = evaluator.names.knowledge.ancestry(error.type);
    for (const handler of handlers) {
      const type = evaluate(evaluator, facts.test(handler), scope);
      const names = (is(type, "tuple") ? type.items : [type]).map((each) =>
        is(each, "library") ? each.name.replace(/\.(IO|Environment)Error$/, ".OSError") : undefined,
      );
      if (type === null || names.some((name) => name && caught.includes(name))) return enter(handler);
      if (names.includes(undefined)) return giveUp(evaluator, handlers, scope, failure);
    }
    throw error;
  }
  if (handlers.length && evaluator.doubts !== doubts) {
    const text = `\`${evaluator.source(facts.firstChild(body), scope).slice(0, 60)}\`${facts.children(body).length > 1 ? " and what follows it" : ""} succeeds`;
    const succeeds = evaluator.assume(text, node, scope, `it depends on whether ${text}`);
    if (typeof succeeds === "string") return giveUp(evaluator, [body, ...handlers, ...otherwise], scope, succeeds);
    if (!succeeds) {
      evaluator.skip(body, scope, failure);
      return handlers.length === 1 ? enter(handlers[0]) : giveUp(evaluator, handlers, scope, failure);
    }
  }
  return jump ?? (otherwise.length ? execute(evaluator, otherwise[0], scope) : undefined);
}

function withStatement(evaluator: Evaluator, node: Node, scope: Scope): Jump | undefined {
  const { facts } = scope.file;
  const body = facts.lastChild(node);
  const reason = `the context manager at ${evaluator.place(node, scope)} may change it`;
  const managers = facts
    .children(node)
    .slice(0, -1)
    .map((item) => {
      const manager = evaluate(evaluator, facts.operand(item), scope);
      if (!is(manager, "native")) evaluator.invalidator.escape(manager, reason);
      if (facts.child(item, 1) !== NO_NODE)
        assign(evaluator, facts.child(item, 1), is(manager, "native", "unknown") ? manager : unknown(reason), scope);
      return manager;
    });
  const isOpening = (item: Node): boolean =>
    facts.kind(facts.operand(item)) === Kind.Call && facts.text(facts.callee(facts.operand(item))) === "open";
  if (
    !facts.has(node, Flag.Async) &&
    managers.every((each, at) => is(each, "native") || isOpening(facts.child(node, at)))
  ) {
    return execute(evaluator, body, scope);
  }
  // An unknown manager may swallow an exception, and so end the block anywhere.
  const doubts = evaluator.doubts;
  try {
    const jump = execute(evaluator, body, scope);
    evaluator.invalidator.noteUnknownCall();
    if (evaluator.doubts === doubts) return jump;
  } catch (error) {
    if (!(error instanceof Raised)) throw error;
  }
  return giveUp(evaluator, [body], scope, reason);
}
