/** What is done with a name at a place: it is called, derived from, tested against, set, or only read. */
import type { CallShape, DependencyUse } from "../../base/versions";
import type { Analysis } from "../../flow/analysis";
import type { SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";
import { argumentsOf } from "../../names/arguments";
import { assignedValue } from "../../names/names";

const AS_DECORATOR: CallShape = { positional: 1, keywords: [], hasStar: false, hasDoubleStar: false, isAwaited: false };

export function roleOf(
  { names, project }: Analysis,
  file: SourceFile,
  node: Node,
): Pick<DependencyUse, "kind" | "call" | "defines"> {
  const { facts } = file;
  const parent = facts.parent(node);
  if (facts.has(node, Flag.Store | Flag.Delete)) return { kind: "write" };
  if (facts.isCallee(node)) return { kind: "call", call: shapeOf(file, parent) };
  if (facts.kind(parent) === Kind.Decorator) return { kind: "call", call: AS_DECORATOR };
  const isHandedFirst = facts.kind(parent) === Kind.Call && facts.child(parent, 1) === node;
  const receivers = isHandedFirst ? names.resolve(file, facts.callee(parent)) : [];
  if (receivers.some((each) => each.kind === "library" && each.name === "functools.partial")) {
    const shape = shapeOf(file, parent);
    return { kind: "call", call: { ...shape, positional: shape.positional - 1, isPartial: true } };
  }
  const isPart =
    facts.kind(parent) === Kind.Tuple || (facts.kind(parent) === Kind.Subscript && facts.object(parent) === node);
  const whole = isPart ? parent : node;
  const holder = facts.parent(whole);
  if (facts.kind(holder) === Kind.Arguments) {
    const { order } = names.classes.lineage(file.place(facts.parent(holder)));
    const own = order.filter((each) => project.isInWorkspace(each.file.path));
    return { kind: "subclass", defines: own.flatMap((each) => [...each.file.facts.variables(each.node).keys()]) };
  }
  const isTest = facts.kind(holder) === Kind.Call && /^is(?:instance|subclass)$/.test(facts.text(facts.callee(holder)));
  const isChecked = facts.kind(holder) === Kind.Handler || (isTest && facts.child(holder, 2) === whole);
  return { kind: isChecked ? "check" : "reference" };
}

function shapeOf(file: SourceFile, call: Node): CallShape {
  const { facts } = file;
  const { positional, keywords, starred, doubleStarred } = argumentsOf(facts, call);
  const spread = doubleStarred.map((each) => keysOf(file, each));
  return {
    positional: positional.length,
    keywords: [...keywords.keys(), ...spread.flatMap((keys) => keys ?? [])],
    hasStar: starred.length > 0,
    hasDoubleStar: spread.includes(undefined),
    isAwaited: facts.kind(facts.parent(call)) === Kind.Await,
  };
}

/** The keys of a dictionary that is written out, here or in a variable that is only ever spread. */
function keysOf(file: SourceFile, mapping: Node): string[] | undefined {
  const { facts } = file;
  const node = facts.kind(mapping) === Kind.Name ? onlySpreadValue(file, mapping) : mapping;
  const isCall = facts.kind(node) === Kind.Call && facts.text(facts.callee(node)) === "dict";
  if (!isCall && facts.kind(node) !== Kind.Dict) return undefined;
  const keys = facts
    .children(node)
    .slice(Number(isCall))
    .map((entry) => keyOf(facts, entry));
  return keys.every((key) => key !== undefined) ? keys : undefined;
}

function keyOf(facts: Facts, entry: Node): string | undefined {
  const key = facts.kind(entry) === Kind.Pair ? facts.key(entry) : entry;
  return key === entry
    ? facts.kind(key) === Kind.Keyword
      ? facts.text(key)
      : undefined
    : facts.kind(key) === Kind.String
      ? facts.text(key)
      : undefined;
}

function onlySpreadValue(file: SourceFile, name: Node): Node {
  const { facts } = file;
  const binding = facts.onlyBinding(name);
  if (binding === NO_NODE) return NO_NODE;
  const isLeftAlone = facts
    .mentions(facts.text(name), facts.scopeOf(name))
    .every((each) => each === binding || facts.kind(facts.parent(each)) === Kind.DoubleStar);
  return isLeftAlone ? assignedValue({ file, node: binding }) : NO_NODE;
}
