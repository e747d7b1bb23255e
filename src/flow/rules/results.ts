import { memoized } from "../../base/collections";
import { MAX_RESULT_NODES } from "../../base/limits";
import type { Place } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind, Part } from "../../ir/kinds";
import { NO_NODE, type Node } from "../../ir/tree";

/** Where a function's result comes from, as far as its own text tells. */
export interface Result {
  /** Its Return nodes that have a value; in a generator, its Yield and YieldFrom nodes. */
  readonly exits: readonly Node[];
  readonly usesArguments: boolean;
  readonly usesReceiver: boolean;
  /** It depends on little enough to be worked out for each call or receiver. */
  readonly isSmall: boolean;
}

export const resultOf = memoized(traceResult);

function exitsOf(facts: Facts, definition: Node): Node[] {
  const exits: Node[] = [];
  const isGenerator = facts.has(definition, Flag.Generator);
  for (let node = facts.body(definition), after = facts.after(definition); node < after; node++) {
    const kind = facts.kind(node);
    const isExit = isGenerator ? kind === Kind.Yield || kind === Kind.YieldFrom : kind === Kind.Return;
    if (facts.isFunction(node)) node = facts.after(node) - 1;
    else if (isExit && facts.hasChildren(node)) exits.push(node);
  }
  return exits;
}

/** Follows the exits back through the function's variables. */
function traceResult({ file: { facts }, node: definition }: Place): Result {
  const exits = exitsOf(facts, definition);
  const parameters = facts.child(definition, Part.Parameters);
  const receiver = facts.kind(facts.owner(definition)) === Kind.Class ? facts.child(parameters, 0) : NO_NODE;
  const roots = new Set(exits);
  let [usesArguments, usesReceiver] = [false, false];
  let size = 0;
  for (const root of roots) {
    // A closure's body is not evaluated with the result, but it may use any parameter.
    size += facts.isFunction(root) ? 1 : facts.after(root) - root;
    if (size > MAX_RESULT_NODES && usesArguments) break;
    for (const name of facts.all(Kind.Name, root)) {
      if (facts.text(name) === "super") usesReceiver = true;
      for (const binding of facts.scopeOf(name) === definition ? facts.reaching(name).bindings : []) {
        let source = facts.parent(binding);
        while ([Kind.Tuple, Kind.List, Kind.Star].includes(facts.kind(source))) source = facts.parent(source);
        if (source === receiver) usesReceiver = true;
        else if (facts.parent(source) === parameters) usesArguments = true;
        else roots.add(facts.kind(source) === Kind.For ? facts.iterable(source) : source);
      }
    }
  }
  // A static method's first parameter is an argument like any other.
  const isFirstAnArgument = usesReceiver && !/^(?:self|cls)$/.test(facts.text(facts.child(parameters, 0)));
  return { exits, usesArguments: usesArguments || isFirstAnArgument, usesReceiver, isSmall: size <= MAX_RESULT_NODES };
}
