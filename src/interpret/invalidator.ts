/**
 * Makes unknown whatever code that we do not run could change.
 *
 *     SIZES = [1, 2]; NAME = "a"
 *     if os.environ.get("BIG"):     # not run: SIZES is invalidated; NAME is only read, and stays
 *         SIZES.append(len(NAME))
 *
 * A function that unknown code gets hold of can run during any later unknown call, so the names that it uses are
 * watched, and are invalidated again if they were rebound in between.
 */
import { append, remember } from "../base/collections";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { onlyReads } from "./containers";
import { contents, is, OTHER_NAMES, unknown, type Deferred, type Scope, type Value } from "./values";

/** They neither change nor return an argument, though they may return its items. */
const READING_BUILTINS = new Set([
  "all",
  "any",
  "bool",
  "dict",
  "enumerate",
  "frozenset",
  "isinstance",
  "len",
  "list",
  "print",
  "repr",
  "reversed",
  "set",
  "sorted",
  "str",
  "sum",
  "tuple",
  "zip",
]);
const REFLECTING_BUILTINS = new Set(["globals", "locals", "vars", "exec", "eval", "execfile"]);

/** The attributes of frames and functions that give a module's variables. */
export const NAMESPACE_ATTRIBUTES = new Set(["f_globals", "f_locals", "__globals__"]);

export function moduleScope(scope: Scope): Scope {
  return scope.parent ? moduleScope(scope.parent) : scope;
}

/** The running scope that owns a Name's variable. Undefined for a local of code that is not running. */
export function ownerOf(name: Node, scope: Scope): Scope | undefined {
  const owner = scope.file.facts.scopeOf(name);
  let found: Scope | undefined = scope;
  while (found && found.node !== (owner === NO_NODE ? MODULE_NODE : owner)) found = found.parent;
  return found;
}

export const isDeferred = (value: Value | Deferred | undefined): value is Deferred =>
  typeof value === "object" && value?.kind === "deferred";

export class Invalidator {
  /** Why calls were not run, by the last two names of the callee. */
  readonly skippedCalls = new Map<string, string>();
  private readonly escaped = new Set<unknown>();
  private readonly watchers = new Map<Scope["names"], Map<string, (() => void)[]>>();
  private readonly due = new Set<() => void>();
  private readonly queue: (() => void)[] = [];

  /** `skipImport` is told of each import statement that is not run. */
  constructor(private readonly skipImport: (statement: Node, scope: Scope) => void) {}

  /** Unknown code has the value. */
  escape(value: Value, reason: string): void {
    if (typeof value !== "object" || value === null || this.escaped.has(value)) return;
    this.escaped.add(value);
    if (is(value, "list", "dict", "set", "iterator", "class") || (is(value, "native") && value.isMutable))
      value.invalidated ??= reason;
    this.soon(() => {
      if (is(value, "function")) this.keep(value.scope.file.facts.body(value.node), value.scope, reason);
      if (is(value, "module", "class")) this.openScope(value.scope, reason);
      const inner = is(value, "function")
        ? value.defaults.values()
        : is(value, "class")
          ? value.bases
          : contents(value);
      for (const each of inner) this.escape(each, reason);
    });
  }

  /** Unknown code has the value's items, but cannot change the value itself. */
  expose(value: Value, reason: string): void {
    if (!is(value, "list", "tuple", "dict", "set", "frozenset", "view")) return this.escape(value, reason);
    if (value.exposed) return;
    value.exposed = reason;
    for (const each of contents(value)) this.escape(each, reason);
  }

  /** `node` may have run, any number of times. */
  skip(node: Node, scope: Scope, reason: string): void {
    this.soon(() => this.scan(node, scope, reason, false));
    this.noteUnknownCall();
  }

  /** `node` may run now, or during any later unknown call. */
  keep(node: Node, scope: Scope, reason: string): void {
    this.soon(() => this.scan(node, scope, reason, true));
  }

  noteSkippedCall(call: Node, { file: { facts } }: Scope, reason: string): void {
    const name =
      (facts.kind(facts.callee(call)) === Kind.Attribute ? `${facts.text(facts.receiver(call))}.` : "") +
      facts.text(facts.callee(call));
    if (!this.skippedCalls.has(name)) this.skippedCalls.set(name, reason);
  }

  noteBinding(scope: Scope, name: string): void {
    for (const key of [name, OTHER_NAMES])
      for (const action of this.watchers.get(scope.names)?.get(key) ?? []) this.due.add(action);
  }

  noteUnknownCall(): void {
    const actions = [...this.due];
    this.due.clear();
    for (const action of actions) this.soon(action);
  }

  /** Any name of the scope may have been bound or changed. */
  openScope(scope: Scope, reason: string): void {
    for (const [name, value] of scope.names) {
      if (name !== "__name__" && name !== "__file__") scope.names.set(name, unknown(reason));
      if (!isDeferred(value) && !is(value, "module")) this.escape(value, reason);
    }
    scope.names.set(OTHER_NAMES, unknown(reason));
  }

  /** A queue, because chains of values and functions can be longer than the stack is deep. */
  private soon(action: () => void): void {
    if (this.queue.push(action) > 1) return;
    for (const each of this.queue) each();
    this.queue.length = 0;
  }

  private scan(root: Node, scope: Scope, reason: string, repeats: boolean): void {
    const { facts } = scope.file;
    const act = (owner: Scope, name: string, action: () => void): void => {
      if (repeats)
        append(
          remember(this.watchers, owner.names, () => new Map()),
          name,
          action,
        );
      action();
    };
    const top = moduleScope(scope);
    for (let node = root; node < facts.after(root); node++) {
      const kind = facts.kind(node);
      if (kind === Kind.Call) this.noteSkippedCall(node, scope, reason);
      if (kind === Kind.Import || kind === Kind.ImportFrom) this.skipImport(node, scope);
      if (this.reflects(node, scope)) act(top, OTHER_NAMES, () => this.openScope(top, reason));
      const owner = kind === Kind.Name && ownerOf(node, scope);
      if (!owner) continue;
      const [use, name] = [node, facts.text(node)];
      act(owner, name, () => {
        const value = owner.names.get(name) ?? top.names.get(name);
        const rebinds = facts.has(use, Flag.Store | Flag.Delete);
        const isUsed = !rebinds || facts.kind(facts.parent(use)) === Kind.AugmentedAssign;
        if (rebinds) owner.names.set(name, unknown(reason, value === undefined || isDeferred(value) ? [] : [value]));
        if (isUsed && value !== undefined && !isDeferred(value)) this.use(value, use, scope, reason);
      });
    }
  }

  private reflects(node: Node, { file: { facts } }: Scope): boolean {
    switch (facts.kind(node)) {
      case Kind.StarImport:
      case Kind.Exec:
      case Kind.Broken:
        return true;
      case Kind.Subscript:
        return facts.text(facts.object(node)) === "modules" && facts.text(facts.index(node)) === "__name__";
      case Kind.Attribute:
        return (
          NAMESPACE_ATTRIBUTES.has(facts.text(node)) &&
          (facts.has(facts.parent(node), Flag.Store) || /^(update|setdefault)$/.test(facts.text(facts.parent(node))))
        );
      case Kind.Call: {
        const name = facts.text(facts.callee(node));
        if (
          facts.kind(facts.callee(node)) !== Kind.Name ||
          !REFLECTING_BUILTINS.has(name) ||
          facts.scopeOf(facts.callee(node)) !== NO_NODE
        )
          return false;
        const count = facts.children(node).length - 1;
        if (name === "locals" || name === "vars") return count === 0 && facts.frame(node) === MODULE_NODE;
        return name === "globals" || count < 2;
      }
      default:
        return false;
    }
  }

  /** What the expression around `node` could do to its value. */
  private use(value: Value, node: Node, scope: Scope, reason: string): void {
    const { facts } = scope.file;
    const parent = facts.parent(node);
    const isWritten = facts.has(parent, Flag.Store | Flag.Delete);
    switch (facts.kind(parent)) {
      case Kind.Attribute: {
        const name = facts.text(parent);
        if (!is(value, "module") || name === "__dict__")
          return onlyReads(value, name) ? this.expose(value, reason) : this.escape(value, reason);
        const member = value.scope.names.get(name);
        if (isWritten) value.scope.names.set(name, unknown(reason));
        return member === undefined || isDeferred(member) ? undefined : this.use(member, parent, scope, reason);
      }
      case Kind.Subscript:
        return isWritten && node === facts.object(parent) ? this.escape(value, reason) : this.expose(value, reason);
      case Kind.Call: {
        const callee = facts.callee(parent);
        const isReader =
          facts.kind(callee) === Kind.Name
            ? READING_BUILTINS.has(facts.text(callee)) && facts.scopeOf(callee) === NO_NODE
            : facts.kind(callee) === Kind.Attribute && facts.kind(facts.object(callee)) === Kind.String;
        return isReader ? this.expose(value, reason) : this.escape(value, reason);
      }
      case Kind.For:
      case Kind.ForClause:
      case Kind.Star:
      case Kind.DoubleStar:
      case Kind.Binary:
      case Kind.Operation:
        return this.expose(value, reason);
      case Kind.Compare:
      case Kind.Branch:
      case Kind.While:
      case Kind.IfClause:
      case Kind.Unary:
      case Kind.Interpolation:
        return;
      default:
        return this.escape(value, reason);
    }
  }
}
