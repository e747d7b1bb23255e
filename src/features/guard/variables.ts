/**
 * What the code that stays would lose of the module's variables.
 *
 *     mode = input()           # a loss: total() would raise a NameError
 *     board[move] = "X"        # none, if the board starts with a value
 */
import { append, remember } from "../../base/collections";
import type { Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import type { SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { assignedValue, type Names } from "../../names/names";
import { bodyName, locate } from "../check/wording";
import type { Audience } from "./audience";
import { DISPLAYS, type Dependencies, type Footprint } from "./dependencies";

/** The methods of the builtin containers that work as well on an empty one. */
const ADDS = /^(append|appendleft|add|extend|update|setdefault|clear)$/;

/** The statements that go under the guard. */
export interface Move {
  has(statement: Footprint): boolean;
  /** Whether one of them is part of the program's run, rather than of the module's set-up. */
  isRun(statement: Footprint): boolean;
  /** Whether they may run a definition's functions. */
  runs(definition: Footprint): boolean;
}

export class Variables {
  private readonly file: SourceFile;
  private readonly facts: Facts;
  /** The reads in the functions that stay. */
  private readonly readers = new Map<string, Node[]>();
  private readonly losses = new Map<string, Reason | undefined>();
  private readonly stores = new Map<string, readonly Node[]>();
  private readonly firstValues = new Map<string, Node>();

  constructor(
    private readonly names: Names,
    private readonly dependencies: Dependencies,
    private readonly audience: Audience,
    private readonly move: Move,
  ) {
    this.file = dependencies.file;
    const facts = (this.facts = this.file.facts);
    const isRead = (use: Node): boolean =>
      !facts.has(use, Flag.Store) || facts.kind(facts.parent(use)) === Kind.AugmentedAssign;
    for (const statement of dependencies.statements) {
      for (const use of move.has(statement) ? [] : statement.laterUses)
        if (isRead(use) && !isCalledAtOnce(facts, facts.frame(use))) append(this.readers, facts.text(use), use);
    }
  }

  lostBinding(statement: Footprint, name: string): Reason | undefined {
    const { facts, dependencies, move } = this;
    const isRun = move.isRun(statement);
    return remember(this.losses, `${name} ${isRun}`, () => {
      const isMoved = (binding: Node): boolean => {
        const binder = facts.frame(binding) === MODULE_NODE ? dependencies.at(binding) : undefined;
        return binder !== undefined && move.has(binder);
      };
      const use = this.readers
        .get(name)
        ?.find((each) => facts.reaching(each).bindings.some(isMoved) && !(isRun && this.worksWithFirstValue(each)));
      return use === undefined
        ? undefined
        : this.at(use, `${this.functionAt(use)} reads ${name}, which an import would no longer set`);
    });
  }

  /** The statement changes a variable in place, or a function that it calls binds it. */
  lostChange(statement: Footprint, name: string): Reason | undefined {
    const { facts, dependencies, move } = this;
    const isDirect = statement.reads.some((use) => facts.text(use) === name);
    const writer = isDirect ? undefined : dependencies.changesOf(statement).writers.get(name);
    const isRun = move.isRun(statement);
    const isRebound = dependencies.changesOf(statement).rebound.has(name);
    const callees = isDirect ? "" : statement.reads.map((use) => facts.text(use)).join();
    if (isRun && !isDirect && dependencies.changesOf(statement).internal.has(name)) return undefined;
    return remember(this.losses, `${name} ${isRun} ${isDirect} ${writer?.node} ${callees}`, () => {
      const loss = `${name}, which an import would no longer fill`;
      const users = (this.readers.get(name) ?? []).filter((use) => !onlyAdds(facts, use));
      // A cache, or a variable that is set on first use.
      const fillsItself = (user: Footprint): boolean =>
        writer !== undefined && (user === writer || dependencies.reach(user).has(writer));
      // What the script's own functions keep between them is set up again by whoever calls them.
      const isScriptsOwn = (user: Footprint): boolean =>
        !isDirect &&
        isRun &&
        (isRebound ? dependencies.reach(statement).has(user) : move.runs(user)) &&
        !this.audience.isUsedOutside(user, statement);
      const setsOnFirstUse = (user: Footprint): boolean =>
        user.laterUses.some((use) => facts.text(use) === name && isMemoryOf(facts, use, user)) &&
        this.storesOf(name).some((store) => facts.contains(user.node, store));
      const reader = users.find((use) => {
        const user = dependencies.at(use)!;
        return (
          !fillsItself(user) &&
          !setsOnFirstUse(user) &&
          !isScriptsOwn(user) &&
          !(isRun && this.worksWithFirstValue(use))
        );
      });
      // Only the function that fills a cache knows how, so it is none to another module or a variable's other readers.
      const isNeeded = (use: Node): boolean =>
        isRebound ||
        (this.audience.isUsedOutside(dependencies.at(use)!) && !users.some((each) => isSentinel(facts, each)));
      const isCache =
        writer !== undefined &&
        users.some((use) => isMemoryOf(facts, use, writer)) &&
        (reader === undefined || !isNeeded(reader)) &&
        !this.audience.importers.useOf(name);
      if (isCache) return undefined;
      if (reader !== undefined) return this.at(reader, `${this.functionAt(reader)} reads ${loss}`);
      const holder = dependencies.statements.find(
        (each) =>
          each.definition !== undefined && each.reads.some((use) => facts.text(use) === name && isKept(facts, use)),
      );
      if (isRun && !isDirect && dependencies.isDefinition(name)) return undefined;
      if (holder) return this.at(holder.definition!, `${facts.text(holder.definition!)} holds ${loss}`);
      if (this.names.exportList(this.file)?.names.has(name)) return this.at(statement.node, `__all__ exports ${loss}`);
      const outside = this.audience.importers.useOf(name);
      if (outside) return { text: `${baseName(outside.file.path)} uses ${loss}`, location: locate(outside) };
      return isDirect && dependencies.isDefinition(name)
        ? this.at(statement.node, `it changes the definition of ${name}`)
        : undefined;
    });
  }

  private at(node: Node, text: string): Reason {
    return { text, location: locate({ file: this.file, node }) };
  }

  private functionAt(node: Node): string {
    return `${bodyName({ file: this.file, node: this.facts.frame(node) })}()`;
  }

  /**
   * A counter that starts at 0 works without the script, and so does a board; a connection that starts as None does not.
   * A value that is overwritten may be a mere placeholder, so it serves only the functions that the script runs.
   */
  private worksWithFirstValue(use: Node): boolean {
    const { facts, dependencies, audience, move } = this;
    const name = facts.text(use);
    const value = remember(this.firstValues, name, () => this.firstValue(name));
    if (value === NO_NODE) return false;
    const user = dependencies.at(use)!;
    const others = this.storesOf(name).filter((each) => facts.parent(each) !== facts.parent(value));
    const isOverwritten = others.some((binding) => facts.kind(facts.parent(binding)) !== Kind.AugmentedAssign);
    const isTally =
      facts.kind(value) === Kind.Number && !isOverwritten && others.every((each) => facts.frame(each) !== MODULE_NODE);
    return isTally || (!audience.isUsedOutside(user) && (!isOverwritten || move.runs(user)));
  }

  private storesOf(name: string): readonly Node[] {
    const { facts } = this;
    const isStore = (node: Node): boolean =>
      facts.kind(node) === Kind.Name && facts.has(node, Flag.Store) && facts.scopeOf(node) === MODULE_NODE;
    return remember(this.stores, name, () => facts.mentions(name).filter(isStore));
  }

  /** What the variable is set to by a statement that stays, if that is something to work with. */
  private firstValue(name: string): Node {
    const { file, facts } = this;
    const binding = this.storesOf(name).find((each) => facts.frame(each) === MODULE_NODE) ?? NO_NODE;
    const [first] = this.dependencies.bindersOf(name) as readonly (Footprint | undefined)[];
    if (!first || this.move.has(first) || facts.statement(binding) !== first.node) return NO_NODE;
    const value = assignedValue({ file, node: binding });
    return value !== NO_NODE && isFilled(facts, value) && !gainsKeys(facts, name, value) ? value : NO_NODE;
  }
}

function isFilled(facts: Facts, value: Node): boolean {
  switch (facts.kind(value)) {
    case Kind.Number:
    case Kind.Comprehension:
      return true;
    case Kind.Constant:
      return facts.text(value) !== "None";
    case Kind.String:
      return facts.text(value) !== "";
    case Kind.List:
    case Kind.Set:
    case Kind.Tuple:
    case Kind.Dict:
      return facts.hasChildren(value);
    case Kind.Unary:
    case Kind.Binary:
      return isFilled(facts, facts.firstChild(value));
    default:
      return false;
  }
}

/** A table's readers may ask for a key that it does not start with. */
function gainsKeys(facts: Facts, name: string, table: Node): boolean {
  if (facts.kind(table) !== Kind.Dict) return false;
  const keys = new Set(facts.children(table).map((pair) => facts.text(facts.key(pair))));
  return facts.mentions(name).some((use) => {
    const access = facts.parent(use);
    if (facts.kind(access) === Kind.Attribute) return ADDS.test(facts.text(access));
    if (facts.kind(access) !== Kind.Subscript || !facts.has(access, Flag.Store)) return false;
    const key = facts.index(access);
    if ([Kind.String, Kind.Number].includes(facts.kind(key))) return !keys.has(facts.text(key));
    // A key that is also looked up, as a board's square is, was there before.
    return !looksUp(facts, name, key) && facts.kind(facts.parent(access)) !== Kind.AugmentedAssign;
  });
}

function looksUp(facts: Facts, table: string, key: Node): boolean {
  const isLookUp = (access: Node): boolean =>
    facts.kind(access) === Kind.Subscript &&
    !facts.has(access, Flag.Store) &&
    facts.frame(access) === facts.frame(key) &&
    facts.text(facts.index(access)) === facts.text(key);
  return facts.kind(key) === Kind.Name && facts.mentions(table).some((use) => isLookUp(facts.parent(use)));
}

/** `items.append(x)` or `table[key] = x`, on a container that a display has made. */
function onlyAdds(facts: Facts, use: Node): boolean {
  const access = facts.parent(use);
  const isMadeBy = (...kinds: Kind[]): boolean =>
    facts.reaching(use).bindings.every((binding) => kinds.includes(facts.kind(facts.lastChild(facts.parent(binding)))));
  if (facts.kind(access) === Kind.Subscript)
    return (
      facts.object(access) === use &&
      facts.kind(facts.parent(access)) === Kind.Assign &&
      facts.has(access, Flag.Store) &&
      isMadeBy(Kind.Dict)
    );
  return (
    facts.kind(access) === Kind.Attribute &&
    ADDS.test(facts.text(access)) &&
    facts.kind(facts.parent(facts.parent(access))) === Kind.ExpressionStatement &&
    isMadeBy(Kind.List, Kind.Set, Kind.Dict)
  );
}

/** The function that fills a variable also reads it, so it does without what an earlier call has left there. */
function isMemoryOf(facts: Facts, use: Node, writer: Footprint): boolean {
  const access = facts.parent(use);
  const isTested = [Kind.Branch, Kind.Compare, Kind.Operation, Kind.Unary, Kind.Boolean].includes(facts.kind(access));
  const isLookedUp = facts.kind(access) === Kind.Attribute && /^(get|setdefault)$/.test(facts.text(access));
  return facts.contains(writer.node, use) && (isTested || isLookedUp);
}

/** In `result is MISSING`, what the object holds does not matter. */
function isSentinel(facts: Facts, use: Node): boolean {
  const operation = facts.parent(use);
  return facts.kind(operation) === Kind.Operation && /^is( not)?$/.test(facts.text(operation));
}

/** A top-level lambda that only `sorted`, `filter` or the like gets, and that is done with when its statement is. */
function isCalledAtOnce(facts: Facts, frame: Node): boolean {
  if (facts.kind(frame) !== Kind.Lambda || facts.frame(frame) !== MODULE_NODE) return false;
  const call =
    facts.kind(facts.parent(frame)) === Kind.Keyword ? facts.parent(facts.parent(frame)) : facts.parent(frame);
  if (
    facts.kind(call) !== Kind.Call ||
    facts.kind(facts.callee(call)) !== Kind.Name ||
    facts.scopeOf(facts.callee(call)) !== NO_NODE
  )
    return false;
  const isRead =
    facts.kind(facts.parent(call)) === Kind.For ||
    /^(list|tuple|set|sum|sorted|join)$/.test(facts.text(facts.callee(facts.parent(call))));
  return (
    /^(sorted|min|max)$/.test(facts.text(facts.callee(call))) ||
    (/^(map|filter)$/.test(facts.text(facts.callee(call))) && isRead)
  );
}

/** The object itself becomes a default or a class's attribute. */
function isKept(facts: Facts, use: Node): boolean {
  let outer = facts.parent(use);
  while (DISPLAYS.includes(facts.kind(outer))) outer = facts.parent(outer);
  return [Kind.Parameter, Kind.Assign, Kind.AnnotatedAssign].includes(facts.kind(outer));
}
