import type { Draft } from "../ir/builder";
import { Flag, Kind, Part } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";

/** The code that runs in one go: a module or a function, with the class bodies and comprehensions in it. */
export class Frame {
  readonly variables: Variable[] = [];
  /** The Names stored to in this frame's own variables, in source order. */
  readonly stores: Node[] = [];

  constructor(
    readonly node: Node,
    readonly outer: Frame | undefined,
  ) {}
}

export interface Variable {
  readonly scope: Scope;
  /** Its index in the frame. */
  readonly slot: number;
  readonly stores: Node[];
  /** Stores from inner functions, through `global` or `nonlocal`. */
  readonly foreignStores: Node[];
}

export class Scope {
  /** By text id. */
  readonly variables = new Map<number, Variable>();
  declarations: Map<number, Kind.Global | Kind.Nonlocal> | undefined;

  constructor(
    readonly node: Node,
    readonly kind: Kind,
    readonly outer: Scope | undefined,
    readonly frame: Frame,
  ) {}

  declare(textId: number): Variable {
    let variable = this.variables.get(textId);
    if (!variable) {
      variable = { scope: this, slot: this.frame.variables.length, stores: [], foreignStores: [] };
      this.frame.variables.push(variable);
      this.variables.set(textId, variable);
    }
    return variable;
  }
}

/** Settles which variable each Name means, by Python's scope rules. */
export class Scopes {
  readonly module = new Scope(MODULE_NODE, Kind.Module, undefined, new Frame(MODULE_NODE, undefined));
  private readonly byNode = new Map<Node, Scope>([[MODULE_NODE, this.module]]);
  private readonly stored = new Map<Node, Variable>();
  private readonly nonlocalStores: [Node, Scope][] = [];

  constructor(private readonly tree: Draft) {
    this.walk(MODULE_NODE + 1, tree.size, this.module);
    // The enclosing function may bind a nonlocal name further down, so these wait for the rest.
    for (const [name, scope] of this.nonlocalStores) {
      const textId = tree.textId(name);
      this.store(name, scope, this.lookUp(textId, scope) ?? this.module.declare(textId));
    }
  }

  of(node: Node): Scope {
    return this.byNode.get(node) as Scope;
  }

  /** The variable that a Name is stored to or deleted from. */
  target(name: Node): Variable {
    return this.stored.get(name) as Variable;
  }

  lookUp(textId: number, from: Scope): Variable | undefined {
    for (let scope: Scope | undefined = from; scope; scope = scope.outer) {
      if (scope.kind === Kind.Class && scope !== from) continue;
      if (scope.declarations?.get(textId) === Kind.Global) return this.module.variables.get(textId);
      const variable = scope.variables.get(textId);
      if (variable) return variable;
    }
    return undefined;
  }

  private walk(first: Node, after: Node, scope: Scope): void {
    const tree = this.tree;
    for (let node = first; node < after; node++) {
      switch (tree.kind(node)) {
        case Kind.Name:
          if (tree.has(node, Flag.Store | Flag.Delete)) this.declare(node, scope);
          break;
        case Kind.Global:
        case Kind.Nonlocal:
          if (scope === this.module) break;
          for (const label of tree.children(node)) {
            (scope.declarations ??= new Map()).set(tree.textId(label), tree.kind(node));
          }
          break;
        case Kind.Function:
        case Kind.Lambda:
        case Kind.Class:
          this.definition(node, scope);
          node = tree.after(node) - 1;
          break;
        case Kind.Comprehension:
          this.comprehension(node, scope);
          node = tree.after(node) - 1;
          break;
        default:
      }
    }
  }

  private definition(node: Node, outer: Scope): void {
    const tree = this.tree;
    const body = tree.body(node);
    const isClass = tree.kind(node) === Kind.Class;
    const scope = this.add(node, outer, isClass ? outer.frame : new Frame(node, outer.frame));
    const parameters = tree.child(node, Part.Parameters);
    this.walk(node + 1, isClass ? body : parameters, outer);
    if (!isClass) {
      for (const parameter of tree.children(parameters)) {
        this.walk(parameter + 1, tree.after(parameter + 1), scope);
        this.walk(tree.after(parameter + 1), tree.after(parameter), outer);
      }
      this.walk(tree.after(parameters), body, outer);
    }
    this.walk(body, tree.after(node), scope);
  }

  private comprehension(node: Node, outer: Scope): void {
    const tree = this.tree;
    const scope = this.add(node, outer, outer.frame);
    const iterable = firstIterable(tree, node);
    if (iterable === NO_NODE) return this.walk(node + 1, tree.after(node), scope);
    this.walk(node + 1, iterable, scope);
    this.walk(iterable, tree.after(iterable), outer);
    this.walk(tree.after(iterable), tree.after(node), scope);
  }

  private add(node: Node, outer: Scope, frame: Frame): Scope {
    const scope = new Scope(node, this.tree.kind(node), outer, frame);
    this.byNode.set(node, scope);
    return scope;
  }

  private declare(name: Node, from: Scope): void {
    let scope = from;
    if (this.tree.kind(this.tree.parent(name)) === Kind.Walrus) {
      while (scope.kind === Kind.Comprehension && scope.outer) scope = scope.outer;
    }
    const textId = this.tree.textId(name);
    const declaration = scope.declarations?.get(textId);
    if (declaration === Kind.Nonlocal) this.nonlocalStores.push([name, scope]);
    else this.store(name, scope, (declaration === Kind.Global ? this.module : scope).declare(textId));
  }

  private store(name: Node, scope: Scope, variable: Variable): void {
    this.stored.set(name, variable);
    if (this.tree.has(name, Flag.Delete)) return;
    if (variable.scope.frame === scope.frame) {
      variable.stores.push(name);
      scope.frame.stores.push(name);
    } else {
      variable.foreignStores.push(name);
    }
  }
}

/** The one part of a comprehension that is evaluated outside its scope. */
export function firstIterable(tree: Draft, comprehension: Node): Node {
  const clause = tree.child(comprehension, 1);
  return clause !== NO_NODE && tree.kind(clause) === Kind.ForClause ? tree.child(clause, 1) : NO_NODE;
}
