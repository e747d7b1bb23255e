/**
 * What a statement sets up outside its module, and that the code which stays relies on.
 *
 *     os.chdir("data")                      # guard this, and
 *     def load(): return open("table")      # this opens another file
 */
import type { Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import type { Change } from "../../effects/changes";
import type { Act, Run } from "../../effects/sites";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isBuiltinName, isStandardModule } from "../../knowledge/python";
import { ENTRY_POINT } from "../check/findings";
import { bodyName, locate } from "../check/wording";
import type { Dependencies, Footprint } from "./dependencies";

const touchesFile = ({ behaviour }: Act): boolean => behaviour === "file-read" || behaviour === "file-write";

export function isStandardImport({ facts }: SourceFile, alias: Node): boolean {
  const statement = facts.parent(alias);
  return isStandardModule(facts.text(facts.kind(statement) === Kind.Import ? alias : statement).split(".")[0]);
}

export class OuterState {
  private readonly file: SourceFile;

  constructor(private readonly dependencies: Dependencies) {
    this.file = dependencies.file;
  }

  /** What an entry point such as `main()` sets up is for its own run. */
  loss(statement: Footprint, stays: (user: Footprint) => boolean): Reason | undefined {
    const { file: { facts }, dependencies } = this;
    const own = dependencies.ownActs(statement);
    const isEntryPoint = facts.all(Kind.Call, statement.node).some((call) => ENTRY_POINT.test(facts.text(call + 1)));
    const setUps = (isEntryPoint ? own : dependencies.behaviours(statement)).filter(({ behaviour }) => behaviour === "global-state" || behaviour === "registration");
    const states = new Set(setUps.flatMap(({ state, label }) => state ?? (label.startsWith("builtins.") ? "the builtins" : [])));
    const writes = own.filter(({ behaviour, node }) => behaviour === "file-write" && facts.kind(node) === Kind.Call);
    const foreign = isEntryPoint ? [] : dependencies.changesOf(statement).foreign;
    if (!states.size && !writes.length && !foreign.length) return undefined;
    const users = dependencies.statements.filter((user) => stays(user) && (user.definition !== undefined || user.node > statement.node));
    // The functions that only the script calls are called again with it.
    const functions = users.filter((user) => own.length > 0 || !dependencies.reach(statement).has(user)).flatMap(({ node }) => facts.all(Kind.Function, node));
    return firstOf(states, (state) => this.reason(firstOf(functions, (each) => this.relianceOn(state, each)), `relies on ${state}, which an import would no longer set up`))
      ?? firstOf(writes, (write) => this.reason(firstOf(functions, (each) => this.useOfFile(write.node, each)), "uses a file or a folder that an import would no longer make"))
      ?? firstOf(foreign, (change) => this.reason(firstOf(users, (each) => this.useOfVariable(change, each)), `relies on ${change.name} in ${baseName(change.file.path)}, which an import would no longer fill`));
  }

  private reason(node: Node | undefined, text: string): Reason | undefined {
    if (node === undefined) return undefined;
    const { file } = this;
    const frame = file.facts.isFunction(node) ? node : file.facts.frame(node);
    const subject = frame === MODULE_NODE ? `line ${file.range(node).start.line + 1}` : `${bodyName({ file, node: frame })}()`;
    return { text: `${subject} ${text}`, location: locate({ file, node: frame === node ? file.facts.child(node, 1) : node }) };
  }

  private runsOf(definition: Place): Run[] {
    const { effects } = this.dependencies;
    return [...effects.summary(effects.body(definition)).runs.keys()];
  }

  private relianceOn(state: string, definition: Node): Node | undefined {
    const { file, dependencies: { effects } } = this;
    const { facts } = file;
    switch (state) {
      case "the import path":
        return facts.all(Kind.Alias, definition).find((alias) => !isStandardImport(file, alias));
      case "the recursion limit":
        return facts.mentions(facts.text(definition), facts.body(definition)).find((node) => facts.kind(node - 1) === Kind.Call);
      case "the builtins":
        return facts.all(Kind.Name, definition).find((name) => facts.scopeOf(name) === NO_NODE && !isBuiltinName(facts.text(name)) && !effects.flow.evaluator.names.meanings(file, name).length);
    }
    const reads = (act: Act): boolean => (act.state === state && act.behaviour !== "global-state") || (state === "the working folder" && touchesFile(act));
    return this.runsOf(file.place(definition)).some((run) => effects.sites(run).acts.some(reads)) ? definition : undefined;
  }

  /** A call on a file whose path shares a variable or its first part with that of `write`. */
  private useOfFile(write: Node, definition: Node): Node | undefined {
    const { file, dependencies: { effects } } = this;
    const { facts } = file;
    const marks = (call: Node): string[] => {
      const isMethod = facts.kind(call + 1) === Kind.Attribute && effects.flow.values(file, call + 2).some(({ kind }) => kind === "object");
      const path = isMethod ? call + 2 : facts.child(call, 1);
      const names = path === NO_NODE ? [] : facts.all(Kind.Name, path).filter((name) => facts.scopeOf(name) === MODULE_NODE && facts.kind(facts.parent(name)) !== Kind.Attribute);
      const texts = path === NO_NODE || isMethod ? [] : facts.all(Kind.String, path).slice(0, 1).map((text) => `"${/^[./]*[^/]*/.exec(facts.text(text))![0]}`);
      return [...names.map((name) => facts.text(name)), ...texts];
    };
    const made = marks(write);
    const calls = effects.sites(effects.body(file.place(definition))).acts.filter((act) => touchesFile(act) && facts.kind(act.node) === Kind.Call);
    return calls.find(({ node }) => marks(node).some((mark) => made.includes(mark)))?.node;
  }

  /** It names another module's variable, or a function there that reads it and cannot fill it by itself. */
  private useOfVariable({ file: owner, name, site }: Change, user: Footprint): Node | undefined {
    const { file, dependencies: { effects } } = this;
    const { facts } = file;
    const { names } = effects.flow.evaluator;
    const isVariable = (use: Node): boolean => owner.facts.kind(use) === Kind.Name && owner.facts.scopeOf(use) === MODULE_NODE;
    const needs = (definition: Place): boolean => {
      const runs = this.runsOf(definition);
      const mentions = runs.flatMap((run) => (run.file === owner ? owner.facts.mentions(name, run.node).filter(isVariable) : []));
      return mentions.length > 0 && !mentions.some((use) => owner.facts.has(use, Flag.Store))
        && !runs.some((run) => run.file === site.file && run.file.facts.contains(run.node, site.node));
    };
    const uses = [...user.reads, ...user.laterUses].map((use) => (facts.kind(use - 1) === Kind.Attribute ? use - 1 : use));
    return [...uses, ...facts.mentions(name, user.node).filter((node) => facts.kind(node) === Kind.Alias)].find((use) =>
      (facts.kind(use) === Kind.Alias ? names.alias(file, use) : names.resolve(file, use)).some((meaning) => {
        if (meaning.kind !== "binding" || meaning.file !== owner) return false;
        const definition = owner.facts.parent(meaning.node);
        return owner.facts.text(meaning.node) === name || (owner.facts.kind(definition) === Kind.Function && needs(owner.place(definition)));
      }));
  }
}

function firstOf<T, R>(items: Iterable<T>, find: (item: T) => R | undefined): R | undefined {
  for (const item of items) {
    const found = find(item);
    if (found !== undefined) return found;
  }
  return undefined;
}
