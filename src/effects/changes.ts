/** Which variables some code rebinds or changes in place, itself or through what it calls. */
import { boundCount } from "../flow/context";
import type { Place, SourceFile } from "../index/source-file";
import { Flag, Kind } from "../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../ir/tree";
import { argumentFor, parametersOf } from "../names/arguments";
import { classOfSelf } from "../names/classes";
import { assignedValue, type Meaning, type Names } from "../names/names";
import type { Effects, Hop } from "./effects";
import { Chance, type Link, type Run } from "./sites";

export interface Change {
  readonly file: SourceFile;
  readonly name: string;
  /** The Module or function that owns the variable. */
  readonly scope: Node;
  /** Set if the variable is a parameter. */
  readonly parameter?: Node;
  readonly rebinds: boolean;
  /** Where the change is written, and the calls that lead there. */
  readonly site: Place;
  readonly hops: readonly Hop[];
}

type Variable = Pick<Change, "file" | "name" | "scope" | "parameter">;

/** Their result is a part of their receiver. */
const GIVES_A_PART = new Set(["get", "setdefault", "values", "items"]);

/** The changes that the caller of `root` could see. */
export function changesOf(effects: Effects, root: Run, leastChance = Chance.Remote): Change[] {
  const { names } = effects.flow.evaluator;
  const { runs } = effects.summary(root);
  const found = new Map([...runs.keys()].map((run) => [run, new Map<string, Change>()]));
  const callers = new Map<Run, [Run, Link][]>([...runs.keys()].map((run) => [run, []]));
  const queue: [Run, Change][] = [];
  const add = (run: Run, change: Change): void => {
    const key = `${change.file.path} ${change.scope} ${change.name} ${change.rebinds}`;
    const isOwnLocal = change.parameter === undefined && change.file === run.file && change.scope === run.node;
    // Other modules' variables are many. Far from the change, one of them is enough to tell that some are changed.
    const slot = change.file === root.file || change.parameter !== undefined || change.hops.length <= 2 ? key : "elsewhere";
    if (isOwnLocal || found.get(run)!.has(slot)) return;
    found.get(run)!.set(slot, change);
    queue.push([run, change]);
  };
  for (const [run, targets] of runs) {
    const { links, changes } = effects.sites(run);
    links.forEach((link, at) => (link.chance <= leastChance || run === root) && callers.get(targets[at])?.push([run, link]));
    for (const { node } of changes) {
      const { facts } = run.file;
      const rebinds = facts.kind(node) === Kind.Name && facts.has(node, Flag.Store | Flag.Delete) && facts.scopeOf(node) !== facts.frame(node);
      const variables = rebinds ? [{ file: run.file, name: facts.text(node), scope: facts.scopeOf(node) }] : holders(names, run.file, node);
      for (const variable of variables) add(run, { ...variable, rebinds, site: run.file.place(node), hops: [] });
    }
  }
  for (const [run, change] of queue) {
    for (const [caller, link] of callers.get(run)!) {
      const hops = [{ file: caller.file, node: link.node, enters: run }, ...change.hops];
      const isOwnParameter = change.parameter !== undefined && change.file === run.file && change.scope === run.node;
      const variables = isOwnParameter ? given(link, change.parameter).flatMap((node) => holders(names, caller.file, node)) : [change];
      for (const { file, name, scope, parameter } of variables) add(caller, { ...change, file, name, scope, parameter, hops });
    }
  }
  return [...found.get(root)!.values()];
}

/** The expressions that a call passes for a parameter. */
function given({ target, invocation, receiver }: Link, parameter: Node): Node[] {
  if (!("kind" in target)) return [];
  const { file: { facts }, node } = target.definition;
  const index = parametersOf(facts, node).indexOf(parameter);
  const argument = index === 0 && target.receiver ? receiver : invocation && argumentFor(facts, parameter, index, invocation.arguments, boundCount(target));
  return typeof argument === "number" ? [argument] : [];
}

/** The variables through which an expression's object, or an object that holds it, can be reached. */
export function holders(names: Names, file: SourceFile, node: Node, seen = new Set<Node>()): Variable[] {
  const { facts } = file;
  const inner = (part: Node): Variable[] => holders(names, file, part, seen);
  switch (facts.kind(node)) {
    case Kind.Attribute: {
      const members = names.resolve(file, node + 1).flatMap((owner) => (owner.kind === "module" ? names.member(owner.module, facts.text(node)) : []));
      const globals = moduleVariables(members);
      return globals.length ? globals : [...inner(node + 1), ...sharingClass(names, file, node)];
    }
    case Kind.Subscript:
      return facts.kind(facts.lastChild(node)) === Kind.Slice ? [] : inner(node + 1);
    case Kind.Boolean: case Kind.Conditional:
      return facts.children(node).filter((_, at) => facts.kind(node) === Kind.Boolean || at !== 1).flatMap(inner);
    case Kind.Call: {
      const method = facts.text(node + 1) === "super" ? facts.frame(node) : MODULE_NODE;
      const [self] = method === MODULE_NODE ? [] : parametersOf(facts, method);
      if (self !== undefined) return [{ file, name: facts.text(self), scope: method, parameter: self }];
      return facts.kind(node + 1) === Kind.Attribute && GIVES_A_PART.has(facts.text(node + 1)) ? inner(node + 2) : [];
    }
    case Kind.Name: {
      const { scope, bindings } = facts.reaching(node);
      const own = { file, name: facts.text(node), scope: Math.max(scope, MODULE_NODE) };
      const isLibrary = scope <= MODULE_NODE && names.meanings(file, node).every((meaning) => meaning.kind === "library");
      const aliased = bindings.filter((binding) => !seen.has(binding) && seen.add(binding)).flatMap((binding) => {
        const parent = facts.parent(binding);
        if (facts.kind(parent) === Kind.Parameter) return [{ ...own, parameter: parent }];
        const source = aliasSource(file, binding);
        return source === NO_NODE ? [] : inner(source);
      });
      const isShared = scope <= MODULE_NODE || (facts.isFunction(scope) && scope !== facts.frame(node));
      const imported = scope === MODULE_NODE ? moduleVariables(names.meanings(file, node)).filter((each) => each.file !== file) : [];
      return isLibrary ? [] : [...aliased, ...(isShared ? [own] : []), ...imported];
    }
    default:
      return [];
  }
}

function moduleVariables(meanings: readonly Meaning[]): Variable[] {
  return meanings.flatMap((each) => (each.kind === "binding" ? [{ file: each.file, name: each.file.facts.text(each.node), scope: MODULE_NODE }] : []));
}

/** `self.items` is the class's own object, unless some method sets it on the instance. */
function sharingClass({ classes }: Names, file: SourceFile, attribute: Node): Variable[] {
  const { facts } = file;
  const cls = facts.kind(attribute + 1) === Kind.Name && !facts.has(attribute, Flag.Store) ? classOfSelf(facts, attribute + 1) : NO_NODE;
  const name = facts.text(attribute);
  const isShared = cls !== NO_NODE && facts.owner(cls) === MODULE_NODE && facts.variables(cls).has(name) && !classes.stores(file.place(cls)).has(name)
    && facts.variables(cls).get(name)!.bindings.some((binding) => facts.kind(facts.parent(binding)) !== Kind.Function);
  return isShared ? [{ file, name: facts.text(cls), scope: MODULE_NODE }] : [];
}

/** What a binding takes its object, or a part of it, from. */
function aliasSource(file: SourceFile, binding: Node): Node {
  const { facts } = file;
  let target = binding;
  while (facts.kind(facts.parent(target)) === Kind.Tuple) target = facts.parent(target);
  const parent = facts.parent(target);
  return facts.kind(parent) === Kind.For || facts.kind(parent) === Kind.ForClause ? facts.after(target) : assignedValue({ file, node: target });
}
