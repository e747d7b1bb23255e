/**
 * What a statement sets up outside its module, and that the code which stays relies on.
 *
 *     os.chdir("data")                      # guard this, and
 *     def load(): return open("table")      # this opens another file
 */
import type { Reason } from "../../base/effects";
import { baseName } from "../../base/paths";
import type { Change } from "../../effects/changes";
import type { Effects } from "../../effects/effects";
import type { Act, Run } from "../../effects/sites";
import type { Place, SourceFile } from "../../index/source-file";
import { Flag, Kind } from "../../ir/kinds";
import { MODULE_NODE, NO_NODE, type Node } from "../../ir/tree";
import { isBuiltinName, isStandardModule } from "../../knowledge/python";
import { argumentsOf } from "../../names/arguments";
import { ENTRY_POINT } from "../check/findings";
import { bodyName, locate } from "../check/wording";
import type { Dependencies, Footprint } from "./dependencies";
import { Paths } from "./paths";

export const WORKING_FOLDER = "the working folder";
const MAKES_FOLDER = /mkdir|makedirs|copytree|extract|unpack/;
const REMOVES = /remove|unlink|rmtree|rmdir/;
const WRITES_TEXT = /(^|\.)(open|write\w*|close|flush|dump)$|^(print|a file)$/;
const SETS_UP = /init|set_?up|ensure|prepare/i;

const touchesFile = ({ behaviour }: Act): boolean => behaviour === "file-read" || behaviour === "file-write";

export function isStandardImport({ facts }: SourceFile, alias: Node): boolean {
  const statement = facts.parent(alias);
  return isStandardModule(facts.text(facts.kind(statement) === Kind.Import ? alias : statement).split(".")[0]);
}

/** Whether it uses a library whose plain values and operators depend on `state`, which leaves no act to go by. */
export function computesWith(effects: Effects, root: Run, state: string): boolean {
  const { flow } = effects;
  const depends = (name: string): boolean => {
    const entry = flow.evaluator.names.knowledge.entry(name);
    return entry.state === state && entry.effect === "pure";
  };
  return [...effects.reach(root).runs.keys()].some(({ file, node, context }) => {
    const { facts } = file;
    const isRead = (use: Node): boolean =>
      !facts.has(use, Flag.Store) && (facts.frame(use) === MODULE_NODE || facts.isFunction(node));
    return [...facts.all(Kind.Name, node), ...facts.all(Kind.Attribute, node)]
      .filter(isRead)
      .flatMap((use) => flow.values(file, use, context))
      .some((value) =>
        value.kind === "library" ? depends(value.name) : value.kind === "object" && depends(value.type),
      );
  });
}

/** The key in `table["key"]` or `table.get("key")`. */
function keyOf({ facts }: SourceFile, node: Node): string | undefined {
  const key = facts.kind(node) === Kind.Call || facts.kind(node) === Kind.Subscript ? facts.child(node, 1) : NO_NODE;
  return key !== NO_NODE && facts.kind(key) === Kind.String && /^\w+$/.test(facts.text(key))
    ? facts.text(key).toUpperCase()
    : undefined;
}

export class OuterState {
  private readonly file: SourceFile;

  constructor(private readonly dependencies: Dependencies) {
    this.file = dependencies.file;
  }

  /** What an entry point such as `main()` sets up is for its own run. */
  loss(statement: Footprint, stays: (user: Footprint) => boolean): Reason | undefined {
    const {
      file: { facts },
      dependencies,
    } = this;
    const own = dependencies.ownActs(statement);
    const isEntryPoint = facts
      .all(Kind.Call, statement.node)
      .some((call) => ENTRY_POINT.test(facts.text(facts.callee(call))));
    const setUps = (isEntryPoint ? own : dependencies.behaviours(statement)).filter(
      ({ behaviour }) => behaviour === "global-state" || behaviour === "registration",
    );
    const states = new Set(
      setUps.flatMap(({ state, label }) => state ?? (label.startsWith("builtins.") ? "the builtins" : [])),
    );
    const makesFile = ({ behaviour, node, label }: Act): boolean =>
      behaviour === "file-write" && facts.kind(node) === Kind.Call && !REMOVES.test(label);
    const writes = own.filter(makesFile);
    const helpers = isEntryPoint
      ? []
      : dependencies.runs(statement).filter((run) => run.file === this.file && run.node !== statement.node);
    const helpersWrites = helpers.flatMap((run) => dependencies.effects.sites(run).acts.filter(makesFile));
    const foreign = isEntryPoint ? [] : dependencies.changesOf(statement).foreign;
    if (!states.size && !writes.length && !helpersWrites.length && !foreign.length) return undefined;
    const users = dependencies.statements.filter(
      (user) => stays(user) && (user.definition !== undefined || user.node > statement.node),
    );
    // The functions that only the script calls are called again with it.
    const functions = users
      .filter((user) => own.length > 0 || !dependencies.reach(statement).has(user))
      .flatMap(({ node }) => facts.all(Kind.Function, node));
    // Importers can call a helper as the script does, unless it is the module's own set-up or serves only them.
    const isSetUp = facts.all(Kind.Call, statement.node).some((call) => SETS_UP.test(facts.text(facts.callee(call))));
    const unserved = helpersWrites.length ? functions.filter((each) => isSetUp || !this.isCalledOnImport(each)) : [];
    const lostFile = (write: Act, among: readonly Node[]): Reason | undefined =>
      this.reason(
        firstOf(among, (each) => this.useOfFile(write, each)),
        "uses a file or a folder that an import would no longer make",
      );
    return (
      firstOf(states, (state) =>
        this.reason(
          firstOf(functions, (each) => this.relianceOn(state, statement, each)),
          `relies on ${state}, which an import would no longer set up`,
        ),
      ) ??
      firstOf(writes, (write) => lostFile(write, functions)) ??
      firstOf(helpersWrites, (write) =>
        lostFile(
          write,
          unserved.filter(
            (each) =>
              !this.runsOf(this.file.place(each)).some(
                (run) => run.file === this.file && facts.contains(run.node, write.node),
              ),
          ),
        ),
      ) ??
      firstOf(foreign, (change) =>
        this.reason(
          firstOf(users, (each) => this.useOfVariable(change, each)),
          `relies on ${change.name} in ${baseName(change.file.path)}, which an import would no longer fill`,
        ),
      )
    );
  }

  private reason(node: Node | undefined, text: string): Reason | undefined {
    if (node === undefined) return undefined;
    const { file } = this;
    const frame = file.facts.isFunction(node) ? node : file.facts.frame(node);
    const subject =
      frame === MODULE_NODE ? `line ${file.range(node).start.line + 1}` : `${bodyName({ file, node: frame })}()`;
    return {
      text: `${subject} ${text}`,
      location: locate({ file, node: frame === node ? file.facts.child(node, 1) : node }),
    };
  }

  private runsOf(definition: Place): Run[] {
    const { effects } = this.dependencies;
    return [...effects.reach(effects.body(definition)).runs.keys()];
  }

  private isCalledOnImport(definition: Node): boolean {
    const { dependencies } = this;
    return dependencies.statements.some(
      (each) => each.definition === undefined && dependencies.reach(each).has(dependencies.at(definition)!),
    );
  }

  private relianceOn(state: string, setUp: Footprint, definition: Node): Node | undefined {
    const {
      file,
      dependencies: { effects },
    } = this;
    const { facts } = file;
    switch (state) {
      case "the import path":
        return facts.all(Kind.Alias, definition).find((alias) => !isStandardImport(file, alias));
      case "the recursion limit":
        return facts.mentions(facts.text(definition), facts.body(definition)).find((node) => facts.isCallee(node));
      case "the builtins":
        return facts
          .all(Kind.Name, definition)
          .find(
            (name) =>
              facts.scopeOf(name) === NO_NODE &&
              !isBuiltinName(facts.text(name)) &&
              !effects.flow.evaluator.names.meanings(file, name).length,
          );
    }
    const runs = this.runsOf(file.place(definition));
    if (state === WORKING_FOLDER) return runs.some((run) => this.usesRelativePath(run)) ? definition : undefined;
    const actsOn = (some: readonly Run[], sets: boolean): (string | undefined)[] =>
      some.flatMap((run) =>
        effects
          .sites(run)
          .acts.filter((act) => act.state === state && (act.behaviour === "global-state") === sets)
          .map(({ node }) => (state === "the environment" ? keyOf(run.file, node) : undefined)),
      );
    const set = actsOn(this.dependencies.runs(setUp), true);
    const isRead = actsOn(runs, false).some(
      (key) => key === undefined || !set.length || set.includes(undefined) || set.includes(key),
    );
    return isRead || computesWith(effects, effects.body(file.place(definition)), state) ? definition : undefined;
  }

  /** It names one to a library, or may hand one to a function that works on files. */
  private usesRelativePath(run: Run): boolean {
    const { effects } = this.dependencies;
    const { facts } = run.file;
    const paths = new Paths(effects.flow, run.file);
    const { acts, links } = effects.sites(run);
    const usesPath = (act: Act): boolean =>
      touchesFile(act) || (act.state === WORKING_FOLDER && act.behaviour !== "global-state");
    // A stream's path was judged where it was opened.
    const isOnStream = ({ label, node }: Act): boolean =>
      facts.kind(node) !== Kind.Call ||
      (label !== "open" &&
        /^(file\.|a file$|print$)|\.(load|dump)$/.test(label) &&
        acts.some((each) => each.label === "open"));

    return (
      acts.some((act) => usesPath(act) && !isOnStream(act) && !paths.isAnchored(act.node)) ||
      links.some((link) => {
        const { node } = link;
        if (
          facts.kind(node) !== Kind.Call ||
          ![...effects.reach(effects.target(link, run)).runs.keys()].some((each) =>
            effects.sites(each).acts.some(usesPath),
          )
        )
          return false;
        const { positional, keywords } = argumentsOf(facts, node);
        return [...positional, ...keywords.values()].some(
          (each) => ![Kind.Constant, Kind.Number].includes(facts.kind(each)) && !paths.startsAnchored(each),
        );
      })
    );
  }

  /** A call on the file that `write` makes, on its folder, or on something in a folder that it makes. */
  private useOfFile(write: Act, definition: Node): Node | undefined {
    const {
      file,
      dependencies: { effects },
    } = this;
    const { facts } = file;
    const paths = new Paths(effects.flow, file);
    const made = paths.segments(write);
    const isFolder = MAKES_FOLDER.test(write.label);
    // Writing makes a file anew, but not its folder.
    const startsAfresh = ({ behaviour, label, node }: Act): boolean =>
      behaviour === "file-write" &&
      WRITES_TEXT.test(label) &&
      !facts.all(Kind.String, node).some((text) => /^r[bt]?\+/.test(facts.text(text)));
    const uses = (act: Act): boolean => {
      if (!touchesFile(act) || (!isFolder && WRITES_TEXT.test(write.label) && startsAfresh(act))) return false;
      const used = paths.segments(act);
      return made.some(
        (each, at) =>
          used.includes(each) &&
          (at === made.length - 1 || each === used.at(-1) || (isFolder && each !== "<__file__>")),
      );
    };
    return effects.sites(effects.body(file.place(definition))).acts.find(uses)?.node;
  }

  /** It names another module's variable, or a function there that reads it and cannot fill it by itself. */
  private useOfVariable({ file: owner, name, site }: Change, user: Footprint): Node | undefined {
    const {
      file,
      dependencies: { effects },
    } = this;
    const { facts } = file;
    const { names } = effects.flow.evaluator;
    const isVariable = (use: Node): boolean =>
      owner.facts.kind(use) === Kind.Name && owner.facts.scopeOf(use) === MODULE_NODE;
    const needs = (definition: Place): boolean => {
      const runs = this.runsOf(definition);
      const mentions = runs.flatMap((run) =>
        run.file === owner ? owner.facts.mentions(name, run.node).filter(isVariable) : [],
      );
      return (
        mentions.length > 0 &&
        !mentions.some((use) => owner.facts.has(use, Flag.Store)) &&
        !runs.some((run) => run.file === site.file && run.file.facts.contains(run.node, site.node))
      );
    };
    const uses = [...user.reads, ...user.laterUses].map((use) =>
      facts.isAttributeObject(use) ? facts.parent(use) : use,
    );
    return [...uses, ...facts.mentions(name, user.node).filter((node) => facts.kind(node) === Kind.Alias)].find((use) =>
      (facts.kind(use) === Kind.Alias ? names.alias(file, use) : names.resolve(file, use)).some((meaning) => {
        if (meaning.kind !== "binding" || meaning.file !== owner) return false;
        const definition = owner.facts.parent(meaning.node);
        return (
          owner.facts.text(meaning.node) === name ||
          (owner.facts.kind(definition) === Kind.Function && needs(owner.place(definition)))
        );
      }),
    );
  }
}

function firstOf<T, R>(items: Iterable<T>, find: (item: T) => R | undefined): R | undefined {
  for (const item of items) {
    const found = find(item);
    if (found !== undefined) return found;
  }
  return undefined;
}
