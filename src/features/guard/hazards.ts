/** What an import would lose if some statements went under the guard. */
import { memoized } from "../../base/collections";
import type { Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import type { SourceFile } from "../../index/source-file";
import type { Facts } from "../../ir/facts";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isCategory } from "../../knowledge/entries";
import { assignedValue, type Names } from "../../names/names";
import { isQuotedType } from "../../semantics/quoted-types";
import { locate, locateStatement } from "../check/wording";
import type { Audience } from "./audience";
import { isConstantName, type Dependencies, type Footprint } from "./dependencies";
import { isPlainGuard } from "./edits";
import { OuterState } from "./outer-state";
import { type Move, Variables } from "./variables";

/** The callees, and the `sys.modules` in `sys.modules[__name__]`, outside guards, that can reach the module's variables by name. */
export const reflectionsIn = memoized((dependencies: Dependencies): readonly Node[] => {
  const { facts } = dependencies.file;
  return ["globals", "locals", "vars", "dir", "modules", "eval", "exec"]
    .flatMap((name) => facts.mentions(name))
    .filter((node) => reflects(facts, node) && dependencies.at(node));
});

const quotedTypes = memoized((facts: Facts) => facts.all(Kind.String).filter((text) => isQuotedType(facts, text)));

export class Hazards {
  private readonly file: SourceFile;
  private readonly facts: Facts;
  private readonly move: Move;
  private readonly variables: Variables;
  private readonly outerState: OuterState;

  /** `members` go under the guard, each for the sake of its `cause`. */
  constructor(
    private readonly names: Names,
    private readonly dependencies: Dependencies,
    private readonly audience: Audience,
    members: ReadonlyMap<Footprint, { readonly cause: Footprint }>,
  ) {
    this.file = dependencies.file;
    const facts = (this.facts = this.file.facts);
    let run: ReadonlySet<Footprint> | undefined;
    const usedBy = ({ reads, laterUses }: Footprint): string[] =>
      [...reads, ...laterUses].map((use) => facts.text(use));
    this.move = {
      has: (statement) => members.has(statement),
      isRun(statement) {
        const { cause } = members.get(statement)!;
        return audience.acts(cause) && audience.isRun(cause);
      },
      runs: (definition) => (run ??= dependencies.behind([...members.keys()].flatMap(usedBy))).has(definition),
    };
    this.variables = new Variables(names, dependencies, audience, this.move);
    this.outerState = new OuterState(dependencies, audience, this.move);
  }

  refusal(statement: Footprint): Reason | undefined {
    const { file, facts, audience } = this;
    const { node, definition, binds } = statement;
    const acts = audience.acts(statement);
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
      const use = audience.importers.useOf(name);
      if (use) return { text: `${baseName(use.file.path)} uses ${name}`, location: locate(use) };
    }
    if (statement.firstImport === undefined) return undefined;
    const line = file.range(statement.firstImport).start.line + 1;
    return this.at(statement.firstImport, `the import on line ${line} would go under the guard`);
  }

  risks(statement: Footprint): Reason[] {
    const { variables } = this;
    const { rebound, changed, concurrent } = this.dependencies.changesOf(statement);
    return [
      ...[...statement.binds].map(
        (name) =>
          variables.lostBinding(statement, name) ??
          this.lostOffer(statement, name) ??
          this.lostType(name) ??
          this.lostToWorker(name),
      ),
      ...[...new Set([...rebound, ...changed, ...concurrent])].map((name) =>
        statement.binds.has(name) ? undefined : variables.lostChange(statement, name),
      ),
      this.lostRegistration(statement),
      this.hiddenBinding(statement),
      this.hiddenUse(statement),
      ...this.outerState.losses(statement),
      ...this.lostConstants(statement),
    ].filter((risk) => risk !== undefined);
  }

  private at(node: Node, text: string): Reason {
    return { text, location: locate({ file: this.file, node }) };
  }

  /** A constant or a class that the file never reads is there for its importers, and so is a server's application. */
  private lostOffer({ node }: Footprint, name: string): Reason | undefined {
    const { file, facts } = this;
    const binding = facts.mentions(name, node).find((each) => facts.kind(each) === Kind.Name)!;
    const isUnread = (): boolean =>
      facts.mentions(name).every((each) => facts.kind(each) !== Kind.Name || facts.has(each, Flag.Store)) &&
      assignedValue({ file, node: binding }) !== NO_NODE;
    if ((isConstantName(name) || /^[A-Z][a-z]|^application$/.test(name)) && isUnread())
      return this.at(binding, `nothing here reads ${name}, so it is likely meant for importers`);
    return this.dependencies.isServed(binding)
      ? this.at(binding, `a server may import the module to find ${name}`)
      : undefined;
  }

  /** `get_type_hints` and the libraries that use it look a quoted annotation's names up in the module. */
  private lostType(name: string): Reason | undefined {
    const { facts, dependencies, move } = this;
    const stays = (text: Node): boolean => {
      const statement = dependencies.at(text);
      return statement !== undefined && !move.has(statement);
    };
    const text = quotedTypes(facts).find(
      (each) =>
        facts
          .text(each)
          .split(/[^\w.]+/)
          .includes(name) && stays(each),
    );
    return text === undefined
      ? undefined
      : this.at(text, `an annotation names ${name}, which an import would no longer set`);
  }

  /** A library may send a function from under a guard to a worker process, which has only what an import sets. */
  private lostToWorker(name: string): Reason | undefined {
    const { facts, dependencies } = this;
    const isHandedOn = (definition: Node): boolean =>
      facts.kind(definition) === Kind.Function &&
      facts
        .mentions(facts.text(definition))
        .some((use) => !facts.isCallee(use) && [Kind.Call, Kind.Keyword].includes(facts.kind(facts.parent(use))));
    const use = facts
      .mentions(name)
      .find(
        (each) =>
          facts.kind(each) === Kind.Name &&
          facts.scopeOf(each) === MODULE_NODE &&
          !dependencies.at(each) &&
          isHandedOn(facts.frame(each)),
      );
    if (use === undefined) return undefined;
    return this.at(use, `${facts.text(facts.frame(use))}() reads ${name}, which a worker process would no longer set`);
  }

  /** A constant that only shares an `if`, a `try` or a `with` with the script, and owes it nothing. */
  private lostConstants(statement: Footprint): Reason[] {
    const { file, dependencies } = this;
    const { facts } = file;
    if (![Kind.If, Kind.Try, Kind.With].includes(facts.kind(statement.node))) return [];
    const isBoundByScript = (binding: Node): boolean =>
      facts.frame(binding) === MODULE_NODE &&
      facts.kind(facts.parent(binding)) !== Kind.Alias &&
      this.move.has(dependencies.at(binding)!);
    const triggers = dependencies.topLevel(statement)?.triggers ?? [];
    const isFree = (node: Node): boolean =>
      !statement.reads.some((use) => facts.contains(node, use) && facts.reaching(use).bindings.some(isBoundByScript)) &&
      !triggers.some(
        (each) => facts.contains(node, each.node) && each.acts.some(({ act }) => isCategory(act.behaviour)),
      );
    const standsAlone = (binding: Node): boolean => {
      const assignment = facts.statement(binding);
      for (let outer = facts.parent(assignment); outer !== MODULE_NODE; outer = facts.parent(outer)) {
        const tests =
          facts.kind(outer) === Kind.If
            ? facts.children(outer).filter((clause) => facts.kind(clause) === Kind.Branch && clause < binding)
            : [];
        if (
          [Kind.For, Kind.While, Kind.Match].includes(facts.kind(outer)) ||
          isPlainGuard(facts, outer) ||
          !tests.every((clause) => isFree(facts.test(clause)))
        )
          return false;
      }
      return [Kind.Assign, Kind.AnnotatedAssign].includes(facts.kind(assignment)) && isFree(assignment);
    };
    return [...statement.binds].filter(isConstantName).flatMap((name) => {
      const bindings = facts
        .mentions(name, statement.node)
        .filter(
          (each) =>
            facts.kind(each) === Kind.Name && facts.has(each, Flag.Store) && facts.scopeOf(each) === MODULE_NODE,
        );
      const text = `the block also sets the constant ${name}, which an import would no longer do`;
      return bindings.length && bindings.every(standsAlone)
        ? [{ text, location: locate({ file, node: bindings[0] }) }]
        : [];
    });
  }

  /** `register("ping", ping)` may print, but the module is not whole without it. `run(main)` only calls what it gets. */
  private lostRegistration(statement: Footprint): Reason | undefined {
    const { file, facts, dependencies } = this;
    const isCalled = (name: string): boolean =>
      dependencies
        .runs(statement)
        .some((run) => run.file === file && dependencies.at(run.node)?.binds.has(name) && run.node !== statement.node);
    const handed = statement.reads.find((use) => {
      const call = facts.kind(facts.parent(use)) === Kind.Keyword ? facts.parent(facts.parent(use)) : facts.parent(use);
      const isArgument =
        facts.kind(call) === Kind.Call &&
        !facts.isCallee(use) &&
        facts.kind(facts.parent(call)) === Kind.ExpressionStatement;
      return isArgument && dependencies.isDefinition(facts.text(use)) && !isCalled(facts.text(use));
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

  private hiddenUse({ binds: [name] }: Footprint): Reason | undefined {
    const { facts } = this;
    const call = reflectionsIn(this.dependencies).find(
      (node) => facts.frame(node) !== MODULE_NODE && !this.move.has(this.dependencies.at(node)!),
    );
    return name === undefined || call === undefined
      ? undefined
      : this.at(
          call,
          `${facts.kind(call) === Kind.Name && facts.isCallee(call) ? `${facts.text(call)}()` : "sys.modules"} can read ${name} without naming it`,
        );
  }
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
