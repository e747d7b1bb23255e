/**
 * Which variables see a change to an expression's object.
 *
 *     def scale(rows):
 *         copies = list(rows)
 *         copies.append([])       # depth 0, the new list: no variable outside sees it
 *         copies[0].append(1)     # depth 1, one of its items: `rows` sees it
 */
import type { SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { argumentFor, argumentsOf, parametersOf } from "../names/arguments";
import { classOfSelf } from "../names/classes";
import { assignedValue, type Meaning, type Names } from "../names/names";

export interface Variable {
  readonly file: SourceFile;
  readonly name: string;
  /** The Module or function that owns the variable. */
  readonly scope: Node;
  /** Set if the variable is a parameter. */
  readonly parameter?: Node;
}

/** By how many new containers a result wraps the items of its source: -1 is an item, 0 a copy, 1 a copy in pairs. */
const BUILTIN_WRAPPINGS = new Map(
  Object.entries({
    getattr: -1,
    vars: -1,
    next: -1,
    min: -1,
    max: -1,
    list: 0,
    tuple: 0,
    sorted: 0,
    reversed: 0,
    iter: 0,
    filter: 0,
    dict: 0,
    enumerate: 1,
    zip: 1,
  }),
);
const METHOD_WRAPPINGS = new Map(Object.entries({ get: -1, setdefault: -1, values: 0, copy: 0, items: 1 }));

/** The variables through which an expression's object, or an object that holds it, can be reached. */
export function holders(names: Names, file: SourceFile, node: Node): Variable[] {
  return new Search(names, file).of(node, 0);
}

class Search {
  private readonly seen = new Set<Node>();

  constructor(
    private readonly names: Names,
    private readonly file: SourceFile,
  ) {}

  /** `depth` counts the steps from the expression's object down to the part of it that is changed. */
  of(node: Node, depth: number): Variable[] {
    const { names, file } = this;
    const { facts } = file;
    switch (facts.kind(node)) {
      case Kind.Attribute: {
        const members = names
          .resolve(file, facts.object(node))
          .flatMap((owner) => (owner.kind === "module" ? names.member(owner.module, facts.text(node)) : []));
        const globals = moduleVariables(members);
        return globals.length ? globals : [...this.of(facts.object(node), depth + 1), ...this.sharingClass(node)];
      }
      case Kind.Subscript:
        return this.wrapped(facts.object(node), depth, facts.kind(facts.lastChild(node)) === Kind.Slice ? 0 : -1);
      case Kind.Boolean:
      case Kind.Conditional:
        return facts
          .children(node)
          .filter((_, at) => facts.kind(node) === Kind.Boolean || at !== 1)
          .flatMap((each) => this.of(each, depth));
      case Kind.Walrus:
      case Kind.Pair:
        return this.of(facts.lastChild(node), depth);
      case Kind.List:
      case Kind.Tuple:
      case Kind.Dict:
        return depth ? facts.children(node).flatMap((item) => this.of(item, depth - 1)) : [];
      case Kind.Comprehension:
        return depth ? this.of(facts.firstChild(node), depth - 1) : [];
      case Kind.Call:
        return this.ofCall(node, depth);
      case Kind.Name:
        return this.ofName(node, depth);
      default:
        return [];
    }
  }

  private wrapped(source: Node, depth: number, wrapping: number | undefined): Variable[] {
    return wrapping === undefined || depth <= wrapping ? [] : this.of(source, depth - wrapping);
  }

  private ofCall(call: Node, depth: number): Variable[] {
    const { names, file } = this;
    const { facts } = file;
    const callee = facts.callee(call);
    const name = facts.text(callee);
    const method = name === "super" ? facts.frame(call) : MODULE_NODE;
    const [self] = method === MODULE_NODE ? [] : parametersOf(facts, method);
    if (self !== undefined) return [{ file, name: facts.text(self), scope: method, parameter: self }];
    if (facts.kind(callee) === Kind.Attribute)
      return this.wrapped(facts.object(callee), depth, METHOD_WRAPPINGS.get(name));
    if (facts.kind(callee) !== Kind.Name) return [];
    const given = argumentsOf(facts, call);
    if (facts.scopeOf(callee) === NO_NODE)
      return given.positional.flatMap((each) => this.wrapped(each, depth, BUILTIN_WRAPPINGS.get(name)));
    // A function of this file may give back what it is handed, or a variable of the module.
    const [meaning] = names.meanings(file, callee) as readonly (Meaning | undefined)[];
    const definition = meaning?.kind === "binding" && meaning.file === file ? facts.parent(meaning.node) : NO_NODE;
    if (definition === NO_NODE || facts.kind(definition) !== Kind.Function || this.seen.has(call)) return [];
    this.seen.add(call);
    const results = facts.returns(definition).filter((exit) => facts.hasChildren(exit));
    return results
      .flatMap((exit) => this.of(facts.operand(exit), depth))
      .flatMap((variable) => {
        if (variable.scope !== definition || variable.parameter === undefined) return [variable];
        const argument = argumentFor(
          facts,
          variable.parameter,
          parametersOf(facts, definition).indexOf(variable.parameter),
          given,
          0,
        );
        return argument === undefined ? [] : this.of(argument, depth);
      });
  }

  private ofName(node: Node, depth: number): Variable[] {
    const { names, file, seen } = this;
    const { facts } = file;
    const { scope, bindings } = facts.reaching(node);
    const meanings = scope <= MODULE_NODE ? names.meanings(file, node) : undefined;
    if (meanings?.every(({ kind }) => kind === "library")) return [];
    const own = { file, name: facts.text(node), scope: Math.max(scope, MODULE_NODE) };
    const aliased = bindings
      .filter((binding) => !seen.has(binding) && seen.add(binding))
      .flatMap((binding) =>
        facts.kind(facts.parent(binding)) === Kind.Parameter
          ? [{ ...own, parameter: facts.parent(binding) }]
          : this.ofTarget(binding, depth),
      );
    const isShared = scope <= MODULE_NODE || (facts.isFunction(scope) && scope !== facts.frame(node));
    return [
      ...aliased,
      ...(isShared ? [own] : []),
      ...moduleVariables(meanings ?? []).filter((each) => each.file !== file),
    ];
  }

  /** Where a target takes its object from. */
  private ofTarget(target: Node, depth: number): Variable[] {
    const { file } = this;
    const { facts } = file;
    const parent = facts.parent(target);
    switch (facts.kind(parent)) {
      case Kind.Tuple:
      case Kind.List: {
        const whole = assignedValue({ file, node: parent });
        const [targets, values] = [
          facts.children(parent),
          facts.kind(whole) === Kind.Tuple ? facts.children(whole) : [],
        ];
        return targets.length === values.length
          ? this.of(values[targets.indexOf(target)], depth)
          : this.ofTarget(parent, depth + 1);
      }
      case Kind.For:
      case Kind.ForClause:
        return this.of(facts.iterable(parent), depth + 1);
      case Kind.Walrus:
        return this.of(facts.lastChild(parent), depth);
      case Kind.WithItem:
        return this.of(facts.operand(parent), depth);
      default:
        return this.of(assignedValue({ file, node: target }), depth);
    }
  }

  /** `self.items` is the class's own object, unless some method sets it on the instance. */
  private sharingClass(attribute: Node): Variable[] {
    const {
      names: { classes },
      file,
    } = this;
    const { facts } = file;
    const cls =
      facts.kind(facts.object(attribute)) === Kind.Name && !facts.has(attribute, Flag.Store)
        ? classOfSelf(facts, facts.object(attribute))
        : NO_NODE;
    if (cls === NO_NODE || facts.owner(cls) !== MODULE_NODE) return [];
    const name = facts.text(attribute);
    const isData = facts
      .variables(cls)
      .get(name)
      ?.bindings.some((binding) => facts.kind(facts.parent(binding)) !== Kind.Function);
    return isData && !classes.stores(file.place(cls)).has(name)
      ? [{ file, name: facts.text(cls), scope: MODULE_NODE }]
      : [];
  }
}

function moduleVariables(meanings: readonly Meaning[]): Variable[] {
  return meanings.flatMap((each) =>
    each.kind === "binding" ? [{ file: each.file, name: each.file.facts.text(each.node), scope: MODULE_NODE }] : [],
  );
}
