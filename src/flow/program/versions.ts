/** Compares two versions of a file: which node became which, and which units have changed. */
import { append } from "../../base/collections";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { mentionsOfSysPath } from "../../names/path-expressions";
import { isWholePattern } from "../rules/bindings";
import { outermostFunctions } from "../units";

export interface Difference {
  /** For each old node, the new one or `NO_NODE`. Any match of like nodes is right; a good one saves work. */
  readonly moved: Int32Array;
  /** The old version's outermost functions whose bodies differ. */
  readonly changedBodies: readonly Node[];
  /** Something has changed that can alter what a name means, here or in another file. */
  readonly changesDeclarations: boolean;
}

/** With one of these, a function's body can bind a module's name, or steer its imports. */
const DECLARING_NAMES = ["globals", "locals", "vars", "setattr", "exec", "execfile", "__all__", "__dict__", "__path__"];

export function compareVersions(old: Facts, next: Facts): Difference {
  const moved = new Int32Array(old.size).fill(NO_NODE);
  matchDefinitions(old, MODULE_NODE, next, MODULE_NODE, moved);
  if (!haveSameOutline(old, next)) return { moved, changedBodies: [], changesDeclarations: true };
  const changedBodies = [...outermostFunctions(old)].filter((each) => !isSameCode(old, each, next, moved[each]));
  const changesDeclarations = changedBodies.some((each) => mayDeclare(old, each) || mayDeclare(next, moved[each]));
  return { moved, changedBodies, changesDeclarations };
}

/** Matches the nodes of two definitions by kind and name, the first with the first, and then those of the definitions inside. */
function matchDefinitions(old: Facts, from: Node, next: Facts, to: Node, moved: Int32Array): void {
  if (isSameCode(old, from, next, to)) {
    for (let node = from; node < old.after(from); node++) moved[node] = to + node - from;
    return;
  }
  moved[from] = to;
  const candidates = new Map<string, Node[]>();
  for (const node of ownNodes(next, to).reverse()) append(candidates, matchKey(next, node), node);
  for (const node of ownNodes(old, from)) {
    const match = candidates.get(matchKey(old, node))?.pop();
    if (match === undefined) continue;
    if (isDefinition(old, node)) matchDefinitions(old, node, next, match, moved);
    else moved[node] = match;
  }
}

function ownNodes(facts: Facts, definition: Node): Node[] {
  const nodes: Node[] = [];
  for (
    let node = definition + 1;
    node < facts.after(definition);
    node = isDefinition(facts, node) ? facts.after(node) : node + 1
  )
    nodes.push(node);
  return nodes;
}

function matchKey(facts: Facts, node: Node): string {
  const kind = facts.kind(node);
  if (isDefinition(facts, node)) return `${kind} ${facts.text(node)}`;
  const name = facts.text(kind === Kind.Call ? facts.callee(node) : node);
  return `${kind} ${facts.flags(node)} ${facts.kind(facts.parent(node))} ${name}`;
}

function isDefinition(facts: Facts, node: Node): boolean {
  return facts.isFunction(node) || facts.kind(node) === Kind.Class;
}

function isSameCode(old: Facts, from: Node, next: Facts, to: Node): boolean {
  const size = old.after(from) - from;
  if (next.after(to) - to !== size) return false;
  for (let at = 0; at < size; at++)
    if (old.after(from + at) - from !== next.after(to + at) - to || !isSameNode(old, from + at, next, to + at))
      return false;
  return true;
}

/** Whether both are the same but for the bodies of their outermost functions. */
function haveSameOutline(old: Facts, next: Facts): boolean {
  const isFunctionBody = (facts: Facts, node: Node): boolean =>
    facts.kind(node) === Kind.Block && facts.kind(facts.parent(node)) === Kind.Function;
  // Where each node seen so far went, to tell that they are nested alike.
  const seen = new Map<Node, Node>([[NO_NODE, NO_NODE]]);
  let [mine, theirs] = [MODULE_NODE, MODULE_NODE];
  while (mine < old.size && theirs < next.size) {
    if (!isSameNode(old, mine, next, theirs) || seen.get(old.parent(mine)) !== next.parent(theirs)) return false;
    seen.set(mine, theirs);
    [mine, theirs] = isFunctionBody(old, mine) ? [old.after(mine), next.after(theirs)] : [mine + 1, theirs + 1];
  }
  return mine === old.size && theirs === next.size;
}

function isSameNode(old: Facts, mine: Node, next: Facts, theirs: Node): boolean {
  if (
    old.kind(mine) !== next.kind(theirs) ||
    old.flags(mine) !== next.flags(theirs) ||
    old.text(mine) !== next.text(theirs)
  )
    return false;
  const isCapture = old.kind(old.parent(mine)) === Kind.Pattern && old.has(mine, Flag.Store);
  return !isCapture || isWholePattern(old, mine) === isWholePattern(next, theirs);
}

function mayDeclare(facts: Facts, definition: Node): boolean {
  return (
    facts.all(Kind.Global, definition).length + facts.all(Kind.Class, definition).length > 0 ||
    DECLARING_NAMES.some((name) => facts.mentions(name, definition).length > 0) ||
    mentionsOfSysPath(facts, definition).length > 0
  );
}
