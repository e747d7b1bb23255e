import type { Columns } from "./format";
import { Kind, Part } from "./kinds";

/** An index into a file's node table. */
export type Node = number;

export const NO_NODE: Node = -1;
export const MODULE_NODE: Node = 0;

/**
 * Reads the node table. Nodes are numbered in source order, so a node's first child is `node + 1`
 * and its descendants are the numbers up to `after(node)`.
 */
export abstract class Tree {
  protected readonly kinds: Uint8Array;
  protected readonly flagBits: Uint8Array;
  protected readonly afters: Int32Array;
  protected readonly parents: Int32Array;
  protected readonly starts: Int32Array;
  protected readonly ends: Int32Array;
  protected readonly texts: Int32Array;
  protected readonly links: Int32Array;

  constructor(columns: Columns) {
    this.kinds = columns.kinds;
    this.flagBits = columns.flags;
    this.afters = columns.afters;
    this.parents = columns.parents;
    this.starts = columns.starts;
    this.ends = columns.ends;
    this.texts = columns.texts;
    this.links = columns.links;
  }

  protected abstract string(index: number): string;

  get size(): number {
    return this.kinds.length;
  }

  kind(node: Node): Kind {
    return this.kinds[node];
  }

  flags(node: Node): number {
    return this.flagBits[node];
  }

  has(node: Node, flag: number): boolean {
    return (this.flagBits[node] & flag) !== 0;
  }

  /** The node's string, or "" if it has none. */
  text(node: Node): string {
    const index = this.texts[node];
    return index >= 0 ? this.string(index) : "";
  }

  /** Equal for the nodes of one file that have the same string. */
  textId(node: Node): number {
    return this.texts[node];
  }

  start(node: Node): number {
    return this.starts[node];
  }

  end(node: Node): number {
    return this.ends[node];
  }

  parent(node: Node): Node {
    return this.parents[node];
  }

  after(node: Node): Node {
    return this.afters[node];
  }

  /** Whether `node` is `ancestor` or lies below it. */
  contains(ancestor: Node, node: Node): boolean {
    return ancestor <= node && node < this.afters[ancestor];
  }

  /** `NO_NODE` if there are too few children. */
  child(node: Node, index: number): Node {
    const after = this.afters[node];
    let child = node + 1;
    for (let left = index; left > 0 && child < after; left--) child = this.afters[child];
    return child < after ? child : NO_NODE;
  }

  /** As `child`, but `NO_NODE` for an empty slot too. */
  optional(node: Node, index: number): Node {
    const child = this.child(node, index);
    return child === NO_NODE || this.kinds[child] === (Kind.Absent as number) ? NO_NODE : child;
  }

  children(node: Node): Node[] {
    const children: Node[] = [];
    for (let child = node + 1, after = this.afters[node]; child < after; child = this.afters[child])
      children.push(child);
    return children;
  }

  lastChild(node: Node): Node {
    const after = this.afters[node];
    if (after === node + 1) return NO_NODE;
    let last = after - 1;
    while (this.parents[last] !== node) last = this.parents[last];
    return last;
  }

  /** The nodes of a kind below `within`, in source order. */
  all(kind: Kind, within: Node = MODULE_NODE): Node[] {
    const found: Node[] = [];
    for (let node = within, after = this.afters[within]; node < after; node++) {
      if (this.kinds[node] === (kind as number)) found.push(node);
    }
    return found;
  }

  hasChildren(node: Node): boolean {
    return this.afters[node] > node + 1;
  }

  /** The node must have one. */
  firstChild(node: Node): Node {
    return node + 1;
  }

  /** What a Call calls. */
  callee(call: Node): Node {
    return call + 1;
  }

  /** Whether a node is what its parent calls. */
  isCallee(node: Node): boolean {
    return this.kind(node - 1) === Kind.Call && this.parents[node] === node - 1;
  }

  /** The `a` of an Attribute `a.b` or of a Subscript `a[b]`. */
  object(access: Node): Node {
    return access + 1;
  }

  /** Whether a node is the `a` of an Attribute `a.b`. */
  isAttributeObject(node: Node): boolean {
    return this.kind(node - 1) === Kind.Attribute;
  }

  /** The `a` of a Call `a.b()`. */
  receiver(call: Node): Node {
    return call + 2;
  }

  /** The `b` of a Subscript `a[b]`. */
  index(subscript: Node): Node {
    return this.afters[subscript + 1];
  }

  /**
   * The one expression that a node holds: that of a Return, Yield, Await, Unary, Star, Keyword, Decorator,
   * Interpolation, WithItem, Raise or ExpressionStatement, or an Operation's right side. The node must have one.
   */
  operand(node: Node): Node {
    return node + 1;
  }

  /** The first target of an assignment or a Walrus, or that of a For or a ForClause. */
  target(statement: Node): Node {
    return statement + 1;
  }

  /** What a For or a ForClause loops over. */
  iterable(loop: Node): Node {
    return this.afters[loop + 1];
  }

  /** What a Branch, While, Assert or IfClause tests, a Match matches, or a Handler catches. */
  test(node: Node): Node {
    return node + 1;
  }

  /** The Block that a Branch runs if its test holds. */
  consequence(branch: Node): Node {
    return this.afters[branch + 1];
  }

  /** The `a` of a Pair `a: b`. */
  key(pair: Node): Node {
    return pair + 1;
  }

  /** The Name that a Parameter or an Alias binds. */
  boundName(node: Node): Node {
    return node + 1;
  }

  /** The Name that a Function or a Class binds. */
  definedName(definition: Node): Node {
    return this.afters[definition + 1];
  }

  /** The Arguments that hold a Class's bases. */
  baseList(cls: Node): Node {
    return this.child(cls, Part.Parameters);
  }

  /** A definition's Decorator nodes, outermost first. */
  decorators(definition: Node): Node[] {
    return this.children(definition + 1);
  }

  isDecorated(definition: Node): boolean {
    return this.hasChildren(definition + 1);
  }

  /** The Function or Class that a Decorator stands on. */
  decorated(decorator: Node): Node {
    return this.parents[this.parents[decorator]];
  }

  isFunction(node: Node): boolean {
    const kind = this.kind(node);
    return kind === Kind.Function || kind === Kind.Lambda;
  }

  /** The Block of a function, a lambda or a class; a module is its own. */
  body(definition: Node): Node {
    return definition === MODULE_NODE ? MODULE_NODE : this.child(definition, Part.Body);
  }

  /** The module, class, function or lambda whose body holds `node`. Defaults and decorators lie outside a body. */
  owner(node: Node): Node {
    for (let inner = node; inner > MODULE_NODE;) {
      const outer = this.parents[inner];
      if (this.kind(inner) === Kind.Block && (this.isFunction(outer) || this.kind(outer) === Kind.Class)) return outer;
      inner = outer;
    }
    return MODULE_NODE;
  }

  /** The function, lambda or module whose run evaluates `node`: a class body runs with the code around it. */
  frame(node: Node): Node {
    let owner = this.owner(node);
    while (this.kind(owner) === Kind.Class) owner = this.owner(owner);
    return owner;
  }

  /** The innermost statement around `node`, or `node` if it is one. */
  statement(node: Node): Node {
    let inner = node;
    while (inner > MODULE_NODE) {
      const outer = this.kind(this.parents[inner]);
      if (outer === Kind.Block || outer === Kind.Module) break;
      inner = this.parents[inner];
    }
    return inner;
  }

  /** A function's own Return statements, without those of the functions inside it. */
  returns(definition: Node): Node[] {
    return this.all(Kind.Return, definition).filter((exit) => this.frame(exit) === definition);
  }

  /** The statements directly in the body of any class. */
  classMembers(): Node[] {
    return this.all(Kind.Class).flatMap((cls) => this.children(this.body(cls)));
  }

  /** The `a` of `a.b.c`; any other node is its own. */
  attributeRoot(node: Node): Node {
    let root = node;
    while (this.kind(root) === Kind.Attribute) root++;
    return root;
  }

  /** An Operation's other side: the first operand, or the Operation before it. */
  leftOperand(operation: Node): Node {
    return this.links[operation];
  }

  /** Where the name after an Attribute's dot starts. */
  attributeStart(attribute: Node): number {
    return this.links[attribute];
  }

  /** Where a Call's opening parenthesis is. */
  parenthesis(call: Node): number {
    return this.links[call];
  }

  /** Where a definition's `def`, `async`, `class` or `lambda` starts. */
  keywordStart(definition: Node): number {
    return this.ends[definition + 1];
  }

  /** The innermost node at an offset; a node's end counts as inside it. */
  nodeAt(offset: number): Node {
    let node = MODULE_NODE;
    for (;;) {
      let inner = NO_NODE;
      for (
        let child = node + 1;
        child < this.afters[node] && this.starts[child] <= offset;
        child = this.afters[child]
      ) {
        if (offset <= this.ends[child] && this.starts[child] < this.ends[child]) inner = child;
      }
      if (inner === NO_NODE) return node;
      node = inner;
    }
  }
}
