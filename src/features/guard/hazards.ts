/** What an import would lose if one statement went under the guard. */
import { append } from "../../base/collections";
import type { Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import type { SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { assignedValue, type Names } from "../../names/names";
import { ENTRY_POINT, PREPARES } from "../check/findings";
import { bodyName, locate, locateStatement } from "../check/wording";
import { DISPLAYS, isConstantName, type Dependencies, type Footprint } from "./dependencies";
import { Importers } from "./importers";
import { OuterState } from "./outer-state";

export class Hazards {
  /** The callees, and the `sys.modules` in `sys.modules[__name__]`, outside guards, that can reach the module's variables by name. */
  readonly reflections: readonly Node[];
  private readonly file: SourceFile;
  private readonly facts: Facts;
  private readonly importers: Importers;
  private readonly outerState: OuterState;
  private readonly laterUses = new Map<string, Node[]>();

  constructor(
    private readonly names: Names,
    private readonly dependencies: Dependencies,
  ) {
    const { file } = dependencies;
    const { facts } = file;
    this.file = file;
    this.facts = facts;
    this.importers = new Importers(names, file);
    this.outerState = new OuterState(dependencies);
    for (const statement of dependencies.statements) {
      for (const use of statement.laterUses)
        if (!isCalledAtOnce(facts, facts.frame(use))) append(this.laterUses, facts.text(use), use);
    }
    this.reflections = ["globals", "locals", "vars", "dir", "modules", "eval", "exec"]
      .flatMap((name) => facts.mentions(name))
      .filter((node) => reflects(facts, node) && dependencies.at(node));
  }

  isUsedByFunction(name: string): boolean {
    return this.laterUses.has(name);
  }

  /** `acts` tells a statement with an effect of its own from one that depends on such a statement. */
  refusal({ node, definition, binds }: Footprint, acts: boolean): Reason | undefined {
    const { file, facts } = this;
    if (definition !== undefined) {
      const subject = `the definition of ${facts.text(definition)}`;
      return this.at(
        definition,
        acts ? `the effect is part of ${subject}, which importers need` : `${subject} needs what the script computes`,
      );
    }
    for (const name of binds) {
      if (name === "__all__")
        return { text: "__all__ needs what the script computes", location: locateStatement({ file, node }) };
      if (this.names.exportList(file)?.names.has(name))
        return { text: `${name} is exported in __all__`, location: locateStatement({ file, node }) };
      const use = this.importers.useOf(name);
      if (use) return { text: `${baseName(use.file.path)} uses ${name}`, location: locate(use) };
    }
    return undefined;
  }

  /** `companions` go under the guard with it. */
  risks(statement: Footprint, companions: readonly Footprint[]): Reason[] {
    const stays = (user: Footprint): boolean => user !== statement && !companions.includes(user);
    const { rebound, changed, concurrent } = this.dependencies.changesOf(statement);
    return [
      ...[...statement.binds].map(
        (name) => this.lostBinding(statement, name, stays) ?? this.lostOffer(statement, name),
      ),
      ...[...new Set([...rebound, ...changed, ...concurrent])].map((name) =>
        statement.binds.has(name) ? undefined : this.lostChange(statement, name, stays),
      ),
      this.lostRegistration(statement),
      this.hiddenBinding(statement),
      this.hiddenUse(statement, stays),
      this.outerState.loss(statement, stays),
    ].filter((risk) => risk !== undefined);
  }

  private at(node: Node, text: string): Reason {
    return { text, location: locate({ file: this.file, node }) };
  }

  private functionAt(node: Node): string {
    return `${bodyName({ file: this.file, node: this.facts.frame(node) })}()`;
  }

  /** The reads of a variable in the functions of the statements that `counts` picks. */
  private readers(name: string, counts: (user: Footprint) => boolean): Node[] {
    const { facts } = this;
    const isRead = (use: Node): boolean =>
      !facts.has(use, Flag.Store) || facts.kind(facts.parent(use)) === Kind.AugmentedAssign;
    return (this.laterUses.get(name) ?? []).filter((use) => isRead(use) && counts(this.dependencies.at(use)!));
  }

  private lostBinding({ node }: Footprint, name: string, stays: (user: Footprint) => boolean): Reason | undefined {
    const { facts } = this;
    const use = this.readers(name, stays).find((each) =>
      facts.reaching(each).bindings.some((binding) => facts.contains(node, binding)),
    );
    return use === undefined
      ? undefined
      : this.at(use, `${this.functionAt(use)} reads ${name}, which an import would no longer set`);
  }

  /** A constant or a class that the file never reads is there for its importers, and so is a server's application. */
  private lostOffer({ node }: Footprint, name: string): Reason | undefined {
    const { file, facts, names } = this;
    const mentions = facts.mentions(name).filter((each) => facts.kind(each) === Kind.Name);
    const binding = mentions.find((each) => facts.contains(node, each))!;
    const isUnread =
      mentions.every((each) => facts.has(each, Flag.Store)) && assignedValue({ file, node: binding }) !== NO_NODE;
    if (isUnread && (isConstantName(name) || /^[A-Z][a-z]|^application$/.test(name)))
      return this.at(binding, `nothing here reads ${name}, so it is likely meant for importers`);
    const isServed = this.dependencies.effects.flow
      .values(file, binding)
      .some((value) => value.kind === "object" && names.knowledge.entry(value.type).served);
    return isServed ? this.at(binding, `a server may import the module to find ${name}`) : undefined;
  }

  private lostChange(statement: Footprint, name: string, stays: (user: Footprint) => boolean): Reason | undefined {
    const { facts, dependencies } = this;
    const { rebound, writers, incidental } = dependencies.changesOf(statement);
    const prepares = isPreparation(facts, statement.node);
    if (incidental.has(name) || (rebound.has(name) && !prepares && this.startsWithValue(name))) return undefined;
    const isThroughCall = !statement.reads.some((use) => facts.text(use) === name);
    // What the script's own functions keep between them is set up again by whoever calls them.
    const readers = this.readers(
      name,
      (user) =>
        stays(user) &&
        !(isThroughCall && dependencies.reach(statement).has(user) && (!prepares || user === writers.get(name))),
    );
    const writer = isThroughCall ? writers.get(name) : undefined;
    // A cache, or a variable that is set on first use.
    const fillsItself =
      writer &&
      readers
        .map((use) => dependencies.at(use)!)
        .some((user) => user === writer || dependencies.reach(user).has(writer));
    if (fillsItself) return undefined;
    const loss = `${name}, which an import would no longer fill`;
    if (readers.length) return this.at(readers[0], `${this.functionAt(readers[0])} reads ${loss}`);
    const holder = dependencies.statements.find(
      (each) =>
        each.definition !== undefined && each.reads.some((use) => facts.text(use) === name && isKept(facts, use)),
    );
    if (holder) return this.at(holder.definition!, `${facts.text(holder.definition!)} holds ${loss}`);
    if (this.names.exportList(this.file)?.names.has(name)) return this.at(statement.node, `__all__ exports ${loss}`);
    const outside = this.importers.useOf(name);
    if (outside) return { text: `${baseName(outside.file.path)} uses ${loss}`, location: locate(outside) };
    return !isThroughCall && dependencies.isDefinition(name)
      ? this.at(statement.node, `it changes the definition of ${name}`)
      : undefined;
  }

  /** A counter that starts at 0 works without the script; a connection that starts as None does not. */
  private startsWithValue(name: string): boolean {
    const { file, facts } = this;
    return this.dependencies.bindersOf(name).some(({ node }) => {
      const value = assignedValue({ file, node: facts.target(node) });
      return (
        value !== NO_NODE && [Kind.Number, Kind.Constant].includes(facts.kind(value)) && facts.text(value) !== "None"
      );
    });
  }

  /** `register("ping", ping)` may print, but the module is not whole without it. */
  private lostRegistration(statement: Footprint): Reason | undefined {
    const { facts, dependencies } = this;
    const handed = statement.reads.find((use) => {
      const call = facts.kind(facts.parent(use)) === Kind.Keyword ? facts.parent(facts.parent(use)) : facts.parent(use);
      const isArgument =
        facts.kind(call) === Kind.Call &&
        !facts.isCallee(use) &&
        facts.kind(facts.parent(call)) === Kind.ExpressionStatement;
      return (
        isArgument &&
        dependencies.isDefinition(facts.text(use)) &&
        !ENTRY_POINT.test(facts.text(facts.callee(call))) &&
        !ENTRY_POINT.test(facts.text(use))
      );
    });
    const registers = handed !== undefined && dependencies.changesOf(statement).leavesTrace;
    return registers
      ? this.at(handed, `it also registers ${facts.text(handed)}, which an import would no longer do`)
      : undefined;
  }

  private hiddenBinding({ node }: Footprint): Reason | undefined {
    const { known, hidden } = this.names.dynamicBindings(this.file);
    const binders = [...known.filter(({ object }) => object === NO_NODE), ...hidden].map((each) => each.node);
    const binder = [...binders, ...this.names.starImports(this.file)].find((each) => this.facts.contains(node, each));
    return binder === undefined ? undefined : this.at(binder, "it binds names that cannot be listed");
  }

  private hiddenUse({ binds: [name] }: Footprint, stays: (user: Footprint) => boolean): Reason | undefined {
    const { facts } = this;
    const call = this.reflections.find(
      (node) => facts.frame(node) !== MODULE_NODE && stays(this.dependencies.at(node)!),
    );
    return name === undefined || call === undefined
      ? undefined
      : this.at(
          call,
          `${facts.kind(call) === Kind.Name && facts.isCallee(call) ? `${facts.text(call)}()` : "sys.modules"} can read ${name} without naming it`,
        );
  }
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

/** A call such as `init()` or `load_tables()`, which is there for the module's other functions. */
function isPreparation(facts: Facts, statement: Node): boolean {
  const isCall =
    facts.kind(statement) === Kind.ExpressionStatement && facts.kind(facts.operand(statement)) === Kind.Call;
  if (!isCall) return false;
  const name = facts.text(facts.callee(facts.operand(statement)));
  return PREPARES.test(name) && !ENTRY_POINT.test(name);
}

/** The object itself becomes a default or a class's attribute. */
function isKept(facts: Facts, use: Node): boolean {
  let outer = facts.parent(use);
  while (DISPLAYS.includes(facts.kind(outer))) outer = facts.parent(outer);
  return [Kind.Parameter, Kind.Assign, Kind.AnnotatedAssign].includes(facts.kind(outer));
}

function reflects(facts: Facts, callee: Node): boolean {
  const call = facts.parent(callee);
  if (facts.firstChild(call) !== callee) return false;
  if (facts.text(callee) === "modules")
    return facts.kind(call) === Kind.Subscript && facts.text(facts.index(call)) === "__name__";
  if (facts.kind(callee) !== Kind.Name || facts.kind(call) !== Kind.Call || facts.scopeOf(callee) !== NO_NODE)
    return false;
  const given = facts.children(call).length - 1;
  switch (facts.text(callee)) {
    case "globals":
      return true;
    case "eval":
    case "exec":
      return given === 1 && !facts.all(Kind.Embedded, call).length;
    default:
      return given === 0 && facts.owner(callee) === MODULE_NODE;
  }
}
